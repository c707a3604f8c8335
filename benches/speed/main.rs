//! The figures of docs/performance.md and docs/scaling.md, as Markdown tables.
//!
//! `cargo bench --bench speed` runs all sections, and `-- NAME…` only those.

mod flips;
mod kernels;
mod other_build;
#[allow(dead_code)]
#[path = "../../tests/support/program.rs"]
mod program;
mod textbook;
mod whole_runs;

use kernels::{AFF, BOND, BOND_3D, CLUSTERS, CUBE, GENERAL, GLASS, METROPOLIS, compare};

fn median<const N: usize>(mut values: [f64; N]) -> f64 {
    values.sort_by(f64::total_cmp);
    values[N / 2]
}

fn print_heading() {
    println!("| work | cells | ns a spin | textbook | ratio, per edge |\n|---|---|---|---|---|");
}

fn usual() {
    print_heading();
    compare(1024, 2, &[BOND, AFF, GLASS, CLUSTERS, METROPOLIS]);
    compare(128, 3, &[BOND_3D, CUBE]);
    compare(512, 2, &GENERAL);
}

fn large() {
    print_heading();
    compare(4096, 2, &[BOND, AFF, GLASS]);
    compare(8192, 2, &[BOND, AFF, GLASS]);
    compare(256, 3, &[BOND_3D, CUBE]);
}

/// Those that this machine has worked, and those that its host has given to others meanwhile.
fn processor_ticks() -> [f64; 2] {
    let text = std::fs::read_to_string("/proc/stat").unwrap();
    let ticks: Vec<f64> =
        text.split_whitespace().skip(1).take(8).map(|count| count.parse().unwrap()).collect();
    [ticks[..3].iter().sum(), ticks[7]]
}

fn main() {
    let sections: [(&str, fn()); 12] = [
        ("usual", usual),
        ("large", large),
        ("phases", whole_runs::phases),
        ("sizes", whole_runs::sizes),
        ("portable", whole_runs::portable),
        ("two-ranks", whole_runs::two_ranks),
        ("checkpoints", whole_runs::checkpoints),
        ("baseline", other_build::baseline),
        ("flips", flips::flips),
        ("packs", flips::packs),
        ("ladder", flips::ladder),
        ("changes", other_build::changes),
    ];
    let asked: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    for name in &asked {
        assert!(
            sections.iter().any(|(known, _)| known == name),
            "the sections are {:?}",
            sections.map(|(name, _)| name)
        );
    }
    for (name, section) in sections
        .into_iter()
        .filter(|(name, _)| asked.is_empty() || asked.iter().any(|each| each == name))
    {
        println!("\n## {name}\n");
        let before = processor_ticks();
        section();
        let [worked, stolen] = [0, 1].map(|kind| processor_ticks()[kind] - before[kind]);
        println!(
            "\nThe host withheld {:.1}% of the processor time.",
            100.0 * stolen / (worked + stolen)
        );
    }
}
