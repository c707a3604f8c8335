//! What the clusters look like: wrapping, connectedness and snapshots.

use crate::program::Folder;
use crate::{TOLERANCE, assert_agrees, exported_edges};

/// `exact` is for one given axis, either, and both, on the infinite square torus.
fn check_wrapping(job: &str, exact: [f64; 3]) {
    let folder = Folder::new();
    folder.run(0, &format!("{job} --size 64x64 --update bond --observe clusters"));
    let point = &folder.summary()["points"][0];
    for (name, exact) in
        ["wrap_x", "wrap_any", "wrap_all", "wrap_y"].into_iter().zip(exact.into_iter().cycle())
    {
        assert_agrees(point, name, exact, 0.01, job);
    }
}

#[test]
fn critical_ising_clusters_wrap_as_conformal_theory_says() {
    check_wrapping(
        "--model ferro --temperature 2.269185 --thermalize 200 --sweeps 40000",
        [0.627139, 0.773576, 0.480702],
    );
}

#[test]
fn nishimori_clusters_wrap_as_in_percolation() {
    check_wrapping(
        "--model pm-j --kappa 0.25 --temperature 1.820478 --start ordered --sweeps 4 --samples 8000",
        [0.521058, 0.690474, 0.351643],
    );
}

#[test]
fn clusters_span_an_open_lattice() {
    let (folder, job) =
        (Folder::new(), "--boundary open --update bond --observe clusters --start ordered");
    // These bonds are those of percolation at p = ½. By duality 17 columns of 16 sites are then crossed half the time.
    folder.run(0, &format!("{job} --model pm-j --kappa 0.25 --size 17x16 --temperature 1.820478 --sweeps 4 --samples 8000"));
    assert_agrees(&folder.summary()["points"][0], "wrap_x", 0.5, 0.01, job);

    let ordered =
        folder.run(4, &format!("{job} --model ferro --size 130x32 --temperature 1.5 --sweeps 20"));
    for name in ["wrap_any", "wrap_all", "spanning_clusters"] {
        assert_eq!(ordered.floats(&format!("series/{name}")), [1.0; 20]);
    }
    assert!(ordered.floats("series/mean_cluster_size").iter().all(|&size| size < 1.0));
}

/// For each distance, the correlation less the signed and less the plain connectedness. Each is a
/// mean over samples, in units of its error.
fn gaps(job: &str) -> Vec<[f64; 2]> {
    const SAMPLES: usize = 60;
    let results = Folder::new().run(
        0,
        &format!("{job} --observe correlations --thermalize 50 --sweeps 100 --samples {SAMPLES}"),
    );
    let counts = results.floats("state/correlations").as_chunks::<4>().0;
    let places = counts.len() / SAMPLES;
    let gap = |place: usize, sign: f64| {
        let values =
            counts[place..].iter().step_by(places).map(|[all, parallel, same, opposed]| {
                (2.0 * parallel - all - same - sign * opposed) / all
            });
        let mean = values.clone().sum::<f64>() / SAMPLES as f64;
        mean / (values.map(|value| (value - mean).powi(2)).sum::<f64>()
            / (SAMPLES * (SAMPLES - 1)) as f64)
            .sqrt()
    };
    (0..places).map(|place| [gap(place, -1.0), gap(place, 1.0)]).collect()
}

#[test]
fn connectedness_gives_the_correlation() {
    let ferro = gaps("--model ferro --size 24x24 --temperature 2.3 --update bond");
    assert!(
        ferro.iter().all(|[signed, plain]| signed == plain && plain.abs() < TOLERANCE),
        "{ferro:?}"
    );
    for job in [
        "--model pm-j --kappa 0.2 --size 24x24 --temperature 1.5",
        "--model fully-frustrated --size 16x16 --temperature 1",
        "--model pm-j --size 6x6x6 --temperature 3",
    ] {
        let gaps = gaps(&format!("{job} --update plaquette"));
        assert!(gaps.iter().all(|[signed, _]| signed.abs() < TOLERANCE), "{job}: {gaps:?}");
        assert!(gaps.iter().any(|[_, plain]| *plain < -10.0), "{job}: {gaps:?}");
    }
}

#[test]
fn a_snapshot_agrees_with_the_couplings_and_with_what_was_measured() {
    let (folder, model, [lx, ly]) = (Folder::new(), "--model pm-j --size 70x10", [70, 10]);
    let edges = exported_edges(&folder, model);
    let results = folder.run(6, &format!("{model} --temperature 1.4 --update bond,plaquette,metropolis --observe clusters,correlations --sweeps 5 --measure-every 5 --snapshot-every 5"));
    let (spins, bonds, labels) = (
        results.bits("snapshots/spins", lx),
        results.bits("snapshots/bonds", lx),
        results.words("snapshots/labels"),
    );

    // The export lists each site's edge along x, and then its edge along y.
    let bonded: Vec<_> = edges
        .iter()
        .enumerate()
        .filter(|(index, edge)| bonds[index % 2 * lx * ly + edge.0])
        .map(|(_, edge)| edge)
        .collect();
    assert!(
        bonded.len() > 100
            && bonded.iter().all(|&&(i, j, coupling)| (spins[i] == spins[j]) == (coupling > 0.0))
    );
    let mut least: Vec<u64> = (0..spins.len() as u64).collect();
    while let Some(&&(i, j, _)) = bonded.iter().find(|edge| least[edge.0] != least[edge.1]) {
        [least[i], least[j]] = [least[i].min(least[j]); 2];
    }
    assert_eq!(labels, least);

    let sizes: Vec<usize> =
        (0..700).map(|root| labels.iter().filter(|&&label| label == root).count()).collect();
    assert_eq!(
        results.floats("series/largest_cluster"),
        [*sizes.iter().max().unwrap() as f64 / 700.0]
    );
    assert_eq!(
        results.floats("series/cluster_count"),
        [sizes.iter().filter(|&&size| size > 0).count() as f64 / 700.0]
    );

    let mut expected = Vec::new();
    for (axis, length) in [lx, ly].into_iter().enumerate() {
        for distance in results.floats("axes/distance").iter().map(|&distance| distance as usize) {
            let partner = |site: usize| {
                if axis == 0 {
                    site / lx * lx + (site + distance) % lx
                } else {
                    (site + distance * lx) % 700
                }
            };
            let pairs = (0..700)
                .filter(|_| 2 * distance <= length)
                .map(|i| (spins[i] == spins[partner(i)], labels[i] == labels[partner(i)]));
            let count = |test: fn((bool, bool)) -> bool| {
                pairs.clone().filter(|&pair| test(pair)).count() as f64
            };
            expected.extend([
                count(|_| true),
                count(|pair| pair.0),
                count(|pair| pair == (true, true)),
                count(|pair| pair == (false, true)),
            ]);
        }
    }
    assert_eq!(results.floats("state/correlations"), expected);
}
