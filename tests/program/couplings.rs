//! Runs on coupling files, and their export.

use crate::bad_input::assert_refused;
use crate::exact::{Edge, enumerate};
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

/// The lowest total energy that a short tempered run finds on a 3x3 file, and what the run said.
fn lowest_energy(folder: &Folder, ranks: usize, file: &[u8]) -> (f64, String) {
    std::fs::write(folder.path("given"), file).unwrap();
    let job = "run --couplings given --convention ferro-positive --size 3x3 --temperature 0.5:2:4 --sweeps 100";
    std::fs::remove_file(folder.path("run.h5")).ok();
    let said = folder.messages(ranks, &format!("{job} -o run.h5"));
    (9.0 * folder.results("run.h5").floats("state/lowest_energy")[0], said)
}

fn lines<T>(items: impl IntoIterator<Item = T>, line: impl Fn(T) -> String) -> String {
    items.into_iter().map(|item| line(item) + "\n").collect()
}

#[test]
fn each_form_has_the_ground_state_of_its_edges() {
    let folder = Folder::new();
    // Each site's edge along x is followed by its edge along y.
    let edges = exported_edges(&folder, "--model gaussian --size 3x3");
    let ground = enumerate(9, &edges, 1.0).ground_energy;
    let market = "%MatrixMarket matrix coordinate real general\n9 9 18\n".to_string()
        + &lines(&edges, |(i, j, w)| format!("{} {} {w}", i + 1, j + 1));
    let directed = |&(i, j, w): &Edge| {
        format!("{} {} {} {w}", i % 3, i / 3, if i / 3 == j / 3 { "E" } else { "S" })
    };
    for file in [
        format!("\u{feff}%{market}").into_bytes(),
        format!("\u{feff}%{market}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        market.into_bytes(),
        format!("I,J,j\n{}", lines(&edges, |(i, j, w)| format!("{i},{j},{w}"))).into_bytes(),
        lines(edges.chunks(2), |pair| format!("{} {}", pair[0].2, pair[1].2)).into_bytes(),
        format!("3 3\n{}", lines(&edges, directed)).into_bytes(),
    ] {
        for ranks in [0, 3] {
            let (energy, said) = lowest_energy(&folder, ranks, &file);
            assert!((energy - ground).abs() < 1e-12, "{energy} for {ground}: {said}");
            assert!(!said.contains("warning") && !said.contains("notice"), "{said}");
        }
    }

    for (scale, notice) in [(1e5, "T is at most"), (1e-5, "T is at least")] {
        let scaled = lines(&edges, |(i, j, w)| format!("{i} {j} {}", scale * w));
        let (energy, said) = lowest_energy(&folder, 3, scaled.as_bytes());
        assert!((energy / scale - ground).abs() < 1e-12 && said.contains(notice), "{said}");
    }
}

#[test]
fn tables_by_site_are_shared_among_ranks_along_every_axis() {
    let (folder, size) = (Folder::new(), "--size 128x3x3");
    let edges = exported_edges(&folder, &format!("--model gaussian {size}"));
    let row = |three: &[Edge]| format!("{} {} {}", three[0].2, three[1].2, three[2].2);
    folder.write("by-site.txt", &lines(edges.chunks(3), row));
    let directed = |(number, (i, _, w)): (usize, &Edge)| {
        format!("{} {} {} {} {w}", i % 128, i / 128 % 3, i / 384, ["x", "y", "z"][number % 3])
    };
    folder.write("directions.txt", &lines(edges.iter().enumerate().rev(), directed));
    let run = |ranks, file: &str| {
        let flags = "--convention ferro-positive --temperature 1 --sweeps 3";
        folder.run(ranks, &format!("--couplings {file} {size} {flags}"))
    };
    let expected = run(0, "edges.txt");
    for file in ["by-site.txt", "directions.txt"] {
        assert_eq!(run(8, file).differences(&expected), [""; 0], "{file}");
    }
}

#[test]
fn fields_alone_give_free_spins() {
    let folder = Folder::new();
    let fields = [0.4, -1.3, 0.0, 0.7, 2.1, -0.2, -0.9, 1.1, 0.5];
    let of_fields = lines(fields.iter().enumerate(), |(site, h)| format!("{site} {site} {h}"));
    let edges = exported_edges(&folder, "--model ferro --size 3x3");
    let zeros = lines(&edges, |(i, j, _)| format!("{i} {j} -0"));
    let ground: f64 = fields.iter().map(|h: &f64| -h.abs()).sum();
    for (ranks, file) in [(0, format!("{zeros}{of_fields}")), (3, format!("9 0\n{of_fields}"))] {
        let (energy, said) = lowest_energy(&folder, ranks, file.as_bytes());
        assert!((energy - ground).abs() < 1e-12 && !said.contains("warning"), "{energy}: {said}");
    }

    let job = "--couplings given --convention ferro-positive --size 3x3 --temperature 1.5";
    let exact = fields.iter().map(|h| -h * (h / 1.5).tanh()).sum::<f64>() / 9.0;
    for update in ["metropolis", "bond", "plaquette", "strip", "heat-bath,jorg,houdayer"] {
        folder.run(0, &format!("{job} --update {update} --replicas 2 --sweeps 5000"));
        assert_agrees(&folder.summary()["points"][0], "energy", exact, 0.01, update);
    }
    folder.write("given", &zeros);
    assert_refused(&folder, 0, &format!("run {job} -o zero.h5"), "all couplings and fields");
}

#[test]
fn a_faulty_file_ends_all_ranks_with_advice_that_helps() {
    let folder = Folder::new();
    exported_edges(&folder, "--model gaussian --size 4x4 --boundary open,periodic");
    let text = std::fs::read_to_string(folder.path("edges.txt")).unwrap();
    let body = text.split_once('\n').unwrap().1;
    let job = "run --couplings given --convention max-cut --temperature 1 --sweeps 1 -o run.h5";
    for (file, size, cause) in [
        (format!("# vartype=BINARY\n{body}"), "--size 4x4", "x = (1 + s) / 2"),
        (format!("1 2 nan\n{body}"), "--size 4x4", "`nan` is not a finite number\n"),
        (body.into(), "", "fits --size 4x4 --boundary open,periodic\n"),
    ] {
        folder.write("given", &file);
        assert_refused(&folder, 2, &format!("{job} {size}"), cause);
    }
    let said = folder.messages(2, &format!("{job} --size 4x4"));
    assert!(
        said.contains("pass --boundary open,periodic") && !said.contains("truncated"),
        "{said}"
    );
    let said =
        folder.messages(0, &format!("{job} --size 4x4 --boundary open,periodic --overwrite"));
    assert!(!said.contains("warning"), "{said}");
}

#[test]
fn the_default_moves_are_the_same_in_any_units() {
    let folder = Folder::new();
    let edges = exported_edges(&folder, "--model pm-j --size 12x10");
    let job = |strength: f64, temperatures: &[f64]| {
        folder.write("j.txt", &lines(&edges, |(i, j, w)| format!("{i} {j} {}", w * strength)));
        let typed: Vec<String> =
            temperatures.iter().map(|t| format!("{:.6}", t * strength)).collect();
        let file = "--couplings j.txt --convention ferro-positive --size 12x10";
        format!("run {file} --temperature {} --replicas 2", typed.join(","))
    };
    let moves = |arguments: String| {
        let said = folder.messages(0, &arguments);
        said.split_once(" sweeps of ").unwrap().1.split(' ').next().unwrap().to_string()
    };
    // Each of these lies at a limit between two defaults, or turns on whether all |J| are equal.
    for temperatures in [&[0.5, 1.5][..], &[0.6, 1.0], &[1.0]] {
        let of =
            |strength| moves(job(strength, temperatures) + " --sweeps 2 -o new.h5 --overwrite");
        let expected = of(1.0);
        for strength in [0.3, 0.7, 1.1] {
            assert_eq!(of(strength), expected, "|J| = {strength}, T / |J| = {temperatures:?}");
        }
    }

    // Earlier releases chose strips for ±0.3, and their files keep them.
    let (job, strips) = (job(0.3, &[0.5, 1.5]), "strip,(metropolis,houdayer,tempering)*8");
    folder.succeed(0, &format!("{job} --update {strips} --sweeps 2 -o old.h5"));
    assert_eq!(moves(format!("{job} --sweeps 4 -o old.h5")), strips);
}
