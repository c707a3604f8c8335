//! The same bits on any number of ranks, under real `mpirun`.

use crate::program::Folder;

fn check(job: &str, counts: &[usize]) {
    let (folder, flags) = (Folder::new(), format!("{job} --sweeps 12"));
    let alone = folder.run(0, &flags);
    assert!(alone.floats("series/energy").windows(2).any(|pair| pair[0] != pair[1]));
    for &ranks in counts {
        let shared = folder.run(ranks, &flags);
        assert_eq!(shared.performance("ranks_per_lattice"), ranks as f64);
        assert_eq!(alone.differences(&shared), [""; 0], "{job} on {ranks} ranks");
    }
    for (variable, other) in folder.run_with_other_kernels(&flags) {
        assert_eq!(alone.differences(&other), [""; 0], "{job} with {variable}");
    }
}

const EVERYTHING: &str = "--replicas 2 --observe clusters,correlations,correlation-length,relaxation --max-lag 4 --snapshot-every 5";

#[test]
fn square_lattices() {
    check(
        "--model pm-j --size 330x202 --temperature 1.4 --update plaquette",
        &[1, 2, 3, 4, 6, 7, 16],
    );
    check(
        "--model aff --x 0.5 --size 260x30 --temperature 1.2,0 --update plaquette,metropolis,bond",
        &[3, 4, 6, 16],
    );
    check(
        &format!(
            "--model pm-j --size 18x18 --temperature 1,1.5 --update block,metropolis,houdayer,tempering,plaquette {EVERYTHING}"
        ),
        &[2, 7, 16],
    );
}

#[test]
fn strips_and_the_clusters_of_two_replicas() {
    let pairs = "--replicas 3 --observe clusters";
    check(
        &format!("--model pm-j --size 260x70 --temperature 0.5,0.1 --update strip,jorg {pairs}"),
        &[1, 2, 3, 4, 16],
    );
    check(
        &format!(
            "--model gaussian --size 130x20 --boundary open --temperature 0.3,0.2 --update strip,houdayer,tempering {pairs}"
        ),
        &[4],
    );
    check(
        &format!(
            "--model pm-j --size 12x10x6 --temperature 1.1,3 --update metropolis,jorg {pairs}"
        ),
        &[3],
    );
}

#[test]
fn tubes() {
    check(
        "--model gaussian --size 130x30x27 --temperature 0.5 --replicas 2 --update tube",
        &[2, 3, 4, 16],
    );
    check(
        "--model pm-j --size 6x9x5 --boundary open --temperature 0.3,1 --update tube,tempering",
        &[1, 6],
    );
}

#[test]
fn cubic_lattices() {
    check("--model pm-j --size 128x128x128 --temperature 3 --update cube", &[8]);
    check(
        &format!(
            "--model pm-j --size 12x10x6 --temperature 2.9,3 --update cube,bond,metropolis,houdayer,tempering,plaquette {EVERYTHING}"
        ),
        &[1, 2, 3, 4, 8],
    );
}

#[test]
fn general_lattices() {
    let jobs = [
        "gaussian --size 200x9",
        "gaussian --size 6x7x5",
        "decorated --size 130x8",
        "kagome --size 129x5 --boundary open",
        "pm-j --size 193x13",
    ];
    for job in jobs {
        check(
            &format!(
                "--model {job} --temperature 1.5 --update bond,metropolis,houdayer,plaquette {EVERYTHING}"
            ),
            &[2, 3, 4, 8],
        );
    }
}

#[test]
fn any_grouping() {
    let folder = Folder::new();
    let flags = format!(
        "--model pm-j --size 16x12 --temperature 1:2:3 --samples 7 --thermalize 3 --sweeps 12 --bin-size 3 {EVERYTHING}"
    );
    let alone = folder.run(0, &flags);
    assert_eq!(
        folder.run(4, &flags).performance("merge/messages"),
        0.0,
        "small lattices pay for no communication"
    );
    for (ranks, each) in [(6, 1), (6, 2), (6, 3), (6, 6), (8, 1)] {
        assert_eq!(
            alone.differences(&folder.run(ranks, &format!("{flags} --ranks-per-lattice {each}"))),
            [""; 0],
            "{ranks} by {each}"
        );
    }
    assert!(
        alone
            .differences(&folder.run(0, &format!("{flags} --seed 2")))
            .contains(&&"series/energy".to_string())
    );
}

#[test]
fn hdf5_confirms_that_every_write_was_collective() {
    let results = Folder::new().run(4, "--model pm-j --size 256x256 --temperature 1.4 --sweeps 3");
    assert!(results.performance("io/writes") >= 6.0);
    assert_eq!(results.performance("io/collective_writes"), results.performance("io/writes"));
}

#[test]
fn cold_loops_merge_in_logarithmically_many_rounds() {
    for ranks in [4, 16] {
        let results = Folder::new().run(ranks, "--model fully-frustrated --size 256x256 --temperature 0.2 --update plaquette --sweeps 30");
        let rounds = results.performance("merge/rounds") / results.performance("merge/calls");
        assert!(
            (3.0..=5.0 + 2.0 * (ranks as f64).log2()).contains(&rounds),
            "{rounds} rounds on {ranks} ranks"
        );
    }
}
