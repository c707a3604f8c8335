//! Runs on coupling files, and their export.

use crate::bad_input::assert_refused;
use crate::exact::enumerate;
use crate::program::Folder;
use crate::{assert_agrees, direct_energy, exported_edges};

#[test]
fn exported_couplings_give_the_model_s_own_run() {
    for (model, lattice) in [
        ("pm-j", "--size 130x6"),
        ("gaussian", "--size 5x2x6"),
        ("pm-j", "--size 9x7 --boundary open"),
    ] {
        let (folder, flags) =
            (Folder::new(), "--temperature 1.3 --update plaquette,metropolis --sweeps 20");
        let original = folder.run(0, &format!("--model {model} {lattice} {flags}"));
        for (file, given) in
            [("j.txt", format!("--convention ferro-positive {lattice}")), ("j.h5", String::new())]
        {
            folder.succeed(3, &format!("export --model {model} {lattice} --to {file}"));
            let copy = folder.run(2, &format!("--couplings {file} {given} {flags}"));
            assert!(
                copy.bits("state/spins", 8) == original.bits("state/spins", 8),
                "{model} {lattice} from {file}"
            );
            let energies =
                copy.floats("series/energy").iter().zip(original.floats("series/energy"));
            assert!(energies.into_iter().all(|(a, b)| (a - b).abs() < 1e-13));
        }
    }
}

#[test]
fn a_diluted_max_cut_file_has_the_energy_of_its_lines() {
    for scale in [|_| 1.0, |index: usize| (1 + index % 3) as f64] {
        let folder = Folder::new();
        let all = exported_edges(&folder, "--model pm-j --size 5x4").into_iter().enumerate();
        let edges: Vec<_> = all
            .filter(|(index, _)| index % 7 != 0)
            .map(|(index, (i, j, coupling))| (i, j, coupling * scale(index)))
            .collect();
        folder.write(
            "cut.txt",
            &edges
                .iter()
                .map(|(i, j, coupling)| format!("{j}\t{i}\t{}\r\n", -coupling))
                .collect::<String>(),
        );
        for update in
            ["bond", "plaquette", "plaquette --weights fewest-merges", "block", "metropolis"]
        {
            let flags = format!(
                "--couplings cut.txt --convention max-cut --size 5x4 --temperature 2 --update {update} --thermalize 100 --sweeps 30000"
            );
            let results = folder.run(0, &flags);
            assert_eq!(
                results.floats("series/energy")[29999],
                direct_energy(&edges, &results.bits("state/spins", 5)) / 20.0
            );
            assert_agrees(
                &folder.summary()["points"][0],
                "energy",
                enumerate(20, &edges, 2.0).energy,
                0.02,
                &flags,
            );
        }
    }
}

#[test]
fn the_output_stands_alone() {
    let folder = Folder::new();
    exported_edges(&folder, "--model gaussian --size 6x6");
    let flags = "--couplings edges.txt --convention ferro-positive --size 6x6 --temperature 1";
    let long = folder.run(0, &format!("{flags} --sweeps 20"));
    folder.succeed(0, &format!("run {flags} --sweeps 10 --output short.h5"));
    assert_refused(
        &folder,
        0,
        &format!("run {} --output short.h5", flags.replace("ferro-positive", "max-cut")),
        "couplings",
    );

    std::fs::remove_file(folder.path("edges.txt")).unwrap();
    folder.succeed(2, &format!("run {flags} --sweeps 20 --output short.h5"));
    assert_eq!(long.differences(&folder.results("short.h5")), [""; 0]);
    assert_eq!(
        long.differences(&folder.run(0, "--couplings short.h5 --temperature 1 --sweeps 20")),
        [""; 0]
    );
}
