//! Files are written from known weights, in many forms, and read back whole and in shares.

mod forms;

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::*;

type Weights = Vec<Vec<f64>>;

const SQUARE: Geometry = Geometry { extents: &[4, 3], periodic: [true; 3] };

fn whole(geometry: &Geometry) -> Subvolume {
    Subvolume {
        start: [0; 3],
        extent: [0, 1, 2]
            .map(|axis| geometry.extents.get(axis).map_or(1, |&extent| extent as usize)),
    }
}

fn read_share(
    bytes: impl AsRef<[u8]>,
    geometry: &Geometry,
    base: Option<u64>,
    share: &Subvolume,
) -> Result<Weights, Defect> {
    let file = tempfile::Builder::new().suffix("-edges.txt").tempfile().unwrap();
    std::fs::write(&file, bytes).unwrap();
    let reading = Reading { index_base: base, ..Reading::default() };
    read(file.path(), geometry, &reading, share).map(|loaded| loaded.weights)
}

fn read_whole(bytes: impl AsRef<[u8]>, geometry: &Geometry) -> Result<Weights, Defect> {
    read_share(bytes, geometry, None, &whole(geometry))
}

/// Each edge as (axis, start, end, weight), with a weight that no other has.
fn edges(geometry: &Geometry) -> Vec<(usize, u64, u64, f64)> {
    let mut edges = Vec::new();
    for site in 0..geometry.sites() {
        let mut stride = 1;
        for (axis, &extent) in geometry.extents.iter().enumerate() {
            let weight = edges.len() as f64 / 4.0 - 2.125;
            if site / stride % extent + 1 < extent {
                edges.push((axis, site, site + stride, weight));
            } else if geometry.periodic[axis] {
                edges.push((axis, site, site - (extent - 1) * stride, weight));
            }
            stride *= extent;
        }
    }
    edges
}

fn weights_of(geometry: &Geometry, edges: &[(usize, u64, u64, f64)]) -> Weights {
    let mut weights = vec![vec![0.0; geometry.sites() as usize]; geometry.extents.len()];
    edges.iter().for_each(|&(axis, site, _, weight)| weights[axis][site as usize] = weight);
    weights
}

fn written(geometry: &Geometry, line: impl Fn(u64, u64, f64) -> String) -> String {
    edges(geometry).into_iter().map(|(_, start, end, weight)| line(start, end, weight)).collect()
}

fn plain(geometry: &Geometry, base: u64) -> String {
    written(geometry, |i, j, w| format!("{} {} {w}\n", i + base, j + base))
}

fn assert_refused(outcome: Result<Weights, Defect>, line: u64, phrase: &str) {
    let fault = outcome.expect_err(phrase);
    assert!(
        fault.line == line && fault.message.contains(phrase),
        "expected line {line} and {phrase:?}: {fault:?}"
    );
    let place =
        if line == u64::MAX { "-edges.txt".into() } else { format!("-edges.txt, line {line}: ") };
    assert!(fault.message.contains(&place), "{fault:?}");
}

#[test]
fn every_form_gives_the_same_weights() {
    let body = plain(&SQUARE, 1);
    let fields: String = (1..=12).map(|site| format!("{site} {site} 0.0 \n")).collect();
    let texts = [
        plain(&SQUARE, 0),
        format!("12 24\n{body}"),
        format!("12\n{fields}{body}"),
        format!("12 24\n{body}{fields}"),
        format!("12 36\n{fields}{body}"),
        format!("12 0\n11 0\n{body}"),
        format!(
            "# 4 3\n\n% a\nc 1 2\n// b\n! d\n12 24 # N M\n \t\n{}",
            body.replace('\n', " # 5\n\n")
        ),
        format!("source,target,weight\n12,24,\n{},,\n", body.replace(' ', ",")),
        body.trim_end().into(),
        body.replace(' ', "\t").replace('\n', "\r\n"),
        body.replace(' ', "; ").replace('\n', "\r"),
        body.replace('-', "\u{2212}"),
        body.replace(' ', ";").replace('.', ","),
        body.lines().map(|line| format!("\"{line}\"\n")).collect(),
        format!("\u{feff}{body}"),
        written(&SQUARE, |i, j, w| format!("\"{j}\",\"{i}\",\"{w:+}\"\n")),
        written(&SQUARE, |i, j, w| format!("{:.18e} {:.18e} {w:.18E}\n", i as f64, j as f64)),
        written(&SQUARE, |i, j, w| format!("  {i:4} {j:4} {w:E}\n").replace('E', "D")),
    ];
    let mut files = Vec::from(texts.map(String::into_bytes));
    files.push([b"# caf\xe9\n", body.as_bytes()].concat());
    for mark in ["\u{feff}", ""] {
        for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            files.push(
                format!("{mark}{}", body.replace('\n', "\r\n"))
                    .encode_utf16()
                    .flat_map(to_bytes)
                    .collect(),
            );
        }
    }
    for file in files {
        let text = String::from_utf8_lossy(&file);
        assert_eq!(read_whole(&file, &SQUARE), Ok(weights_of(&SQUARE, &edges(&SQUARE))), "{text}");
    }
}

#[test]
fn any_share_of_a_shuffled_and_diluted_file_is_read() {
    let mut rng = Pcg64::seed_from_u64(1);
    for _ in 0..300 {
        let extents: Vec<u64> =
            (0..rng.random_range(2..=3)).map(|_| rng.random_range(2..=5)).collect();
        let (geometry, base) =
            (Geometry { extents: &extents, periodic: rng.random() }, rng.random_range(0..=1));
        let mut kept = edges(&geometry);
        kept.shuffle(&mut rng);
        kept.truncate(rng.random_range(1..=kept.len()));
        let mut text = format!("{} {}\n", geometry.sites(), kept.len());
        for &(axis, start, end, weight) in &kept {
            let order_matters = geometry.periodic[axis] && extents[axis] == 2;
            let (first, second) =
                if order_matters || rng.random() { (start, end) } else { (end, start) };
            text += &format!("{} {} {weight}\n", first + base, second + base);
        }
        let size = whole(&geometry).extent;
        let start = size.map(|size| rng.random_range(0..size));
        let extent = [0, 1, 2].map(|axis| rng.random_range(1..=size[axis] - start[axis]));
        let place =
            |site: usize| [site % size[0], site / size[0] % size[1], site / size[0] / size[1]];
        let is_inside = |site| {
            (0..3)
                .all(|axis| (start[axis]..start[axis] + extent[axis]).contains(&place(site)[axis]))
        };
        let cut = |all: Vec<f64>| {
            (0..all.len()).filter(|&site| is_inside(site)).map(|site| all[site]).collect()
        };
        let expected: Weights = weights_of(&geometry, &kept).into_iter().map(cut).collect();

        let share = Subvolume { start: start.map(|start| start as u64), extent };
        assert_eq!(
            read_share(&text, &geometry, Some(base), &share).as_ref(),
            Ok(&expected),
            "{geometry}\n{text}"
        );
        match read_share(&text, &geometry, None, &share) {
            Ok(detected) => assert_eq!(detected, expected, "{geometry}\n{text}"),
            Err(fault) => {
                assert!(fault.message.contains("Give --index-base"), "{fault:?}");
                assert!(
                    read_share(&text, &geometry, Some(1 - base), &share).is_ok(),
                    "{geometry}\n{text}"
                );
            }
        }
    }
}

#[test]
fn a_pair_across_an_extent_of_two_has_two_edges() {
    let geometry = Geometry { extents: &[3, 2], periodic: [true; 3] };
    let row = |y| Subvolume { start: [0, y, 0], extent: [3, 1, 1] };
    let text = "0 3 1\n0 3 2\n4 1 3\n1 4 4\n5 2 5\n";
    assert_eq!(read_share(text, &geometry, None, &row(0)).unwrap()[1], [1.0, 4.0, 0.0]);
    assert_eq!(read_share(text, &geometry, None, &row(1)).unwrap()[1], [2.0, 3.0, 5.0]);
    for y in 0..2 {
        assert_refused(
            read_share(format!("{text}3 0 6"), &geometry, None, &row(y)),
            6,
            "only two edges",
        );
    }
    assert_refused(
        read_whole(text, &Geometry { periodic: [false; 3], ..geometry }),
        2,
        "repeated from line 1",
    );
}

#[test]
fn the_index_base_is_asked_for_only_if_both_fit() {
    assert_refused(read_whole("12\n1 2 7\n", &SQUARE), u64::MAX, "Give --index-base");
    // Neither 0 nor 12 appears, but each of these pairs is in one row under only one numbering.
    assert_eq!(read_whole("12\n3 4 7\n", &SQUARE).unwrap()[0][2], 7.0);
    assert_eq!(read_whole("12\n4 5 7\n", &SQUARE).unwrap()[0][4], 7.0);
    assert_refused(
        read_share(plain(&SQUARE, 0), &SQUARE, Some(1), &whole(&SQUARE)),
        1,
        "fits --index-base 0",
    );
    assert_refused(
        read_share(plain(&SQUARE, 0), &SQUARE, Some(2), &whole(&SQUARE)),
        u64::MAX,
        "0 or 1, not 2",
    );
}

#[test]
fn fields_are_read_in_either_form_and_never_taken_for_broken_edges() {
    let fields = |text: String, share: &Subvolume| {
        let file = tempfile::Builder::new().suffix("-edges.txt").tempfile().unwrap();
        std::fs::write(&file, text).unwrap();
        read(file.path(), &SQUARE, &Reading::default(), share).map(|loaded| loaded.fields)
    };
    let (body, all) = (plain(&SQUARE, 1), whole(&SQUARE));
    let mut expected = vec![0.0; 12];
    (expected[0], expected[5]) = (2.0, -0.5);
    for text in [
        format!("1 1 2\n{body}6 6 -0.5\n"),
        format!("1 2\n6 -0.5\n{body}"),
        format!("6 -0.5\n1 2\n{body}"),
        format!("12 26\n{body}6 -0.5\n1 2\n"),
    ] {
        assert_eq!(fields(text.clone(), &all), Ok(Some(expected.clone())), "{text}");
        let row = Subvolume { start: [1, 1, 0], extent: [3, 1, 1] };
        assert_eq!(fields(text, &row), Ok(Some(vec![-0.5, 0.0, 0.0])));
    }
    assert_eq!(fields(format!("1 0\n2 2 0\n{body}"), &all), Ok(None));

    let (front, back) = body.split_at(body.find('\n').unwrap() + 1);
    for (text, line, phrase) in [
        (format!("{front}6 7\n7 8\n{back}"), 2, "before or after all edges"),
        (format!("{body}6 7\n"), 25, "expected two sites and a weight"),
        (format!("6 6 1\n{body}6 6 1\n"), 26, "the field of site 6 is repeated"),
        (format!("{body}13 13 1\n"), 25, "site 13 is outside"),
    ] {
        assert_refused(fields(text, &all).map(|_| Vec::new()), line, phrase);
    }
}

#[test]
fn a_bad_line_is_named() {
    for (line, phrase) in [
        ("2 1 1", "the edge 2 1 is repeated from line 3"),
        ("1 6 1", "sites 1 and 6 are not neighbours"),
        ("12 13 1", "site 13 is outside"),
        ("0 1 1", "site 0 is outside"),
        ("1 18446744073709551615 1", "is outside"),
        ("1 2 NaN", "`NaN` is not a finite number"),
        ("1 2 -inf", "not a finite number"),
        ("1 2 1e999", "not a finite number"),
        ("1 2 1.#INF", "not a finite number"),
        ("1,0,#DIV/0!", "the weight `#DIV/0!` is not a finite number"),
        ("1 2 1/2", "not a finite number"),
        ("1.5 2 1", "`1.5` is not a site number"),
        ("-1 2 1", "`-1` is not a site number"),
        ("1 2", "expected two sites and a weight"),
        ("1;2;0,5", "decimal point"),
        ("the end", "Start a comment with #"),
        ("\0\u{1}", "not an edge list"),
    ] {
        for (header, ending) in [("12 24", "\n"), ("", "\r\n")] {
            let text =
                format!("# comment\n{header}\n{}{line}\n", plain(&SQUARE, 1)).replace('\n', ending);
            assert_refused(read_whole(text, &SQUARE), 27, phrase);
        }
    }
    assert_refused(read_whole("l 2 1\n2 3 1\n", &SQUARE), 1, "`l` is not a site number");
    assert_refused(read_whole("2 3\n1 2 1\n", &SQUARE), 1, "it lacks its weight");
    assert_refused(read_whole("1 2\n2 3 1\n", &SQUARE), 1, "expected two sites and a weight");
}

#[test]
fn a_repeated_edge_outranks_the_wrong_count_that_other_ranks_see() {
    let text = format!("12 24\n{}1 2 1\n", plain(&SQUARE, 1));
    let row = |y| Subvolume { start: [0, y, 0], extent: [4, 1, 1] };
    assert_refused(read_share(&text, &SQUARE, None, &row(0)), 26, "repeated from line 2");
    let wrong_count = "line 1: the header states 24 edges, but the file lists 25";
    assert_refused(read_share(&text, &SQUARE, None, &row(1)), u64::MAX, wrong_count);
}

#[test]
fn an_empty_share_checks_the_file() {
    let nothing = Subvolume { start: [0; 3], extent: [0; 3] };
    assert_eq!(read_share(plain(&SQUARE, 1), &SQUARE, None, &nothing), Ok(vec![vec![]; 2]));
    assert_refused(read_share("1 2 1\n1 7 1\n", &SQUARE, None, &nothing), 2, "not neighbours");
}

#[test]
fn the_lattice_that_fits_is_named() {
    let torus = |extents| Geometry { extents, periodic: [true; 3] };
    let open = |extents| Geometry { extents, periodic: [false; 3] };
    for (actual, tried, flags) in [
        (torus(&[6, 4]), torus(&[4, 6]), "--size 6x4"),
        (torus(&[4, 4, 4]), torus(&[8, 8]), "--size 4x4x4"),
        (torus(&[4, 2, 6]), torus(&[8, 8]), "--size 4x2x6"),
        (torus(&[5, 5]), torus(&[4, 4]), "--size 5x5"),
        (torus(&[4, 4]), torus(&[4, 4, 4]), "--size 4x4"),
        (open(&[4, 4]), open(&[4, 8]), "--size 4x4"),
        (torus(&[4, 4]), open(&[4, 4]), "--size 4x4 --boundary periodic"),
        (open(&[5, 3]), torus(&[3, 5]), "--size 5x3 --boundary open"),
    ] {
        for (header, base) in
            [(String::new(), 0), (String::new(), 1), (format!("{}\n", actual.sites()), 1)]
        {
            let message =
                read_whole(header + &plain(&actual, base), &tried).unwrap_err().message + ".";
            assert!(message.contains(&format!("fits {flags}.")), "{message}");
        }
    }
    assert!(read_whole(format!("64\n{}", plain(&torus(&[4, 4]), 0)), &torus(&[4, 4, 4])).is_ok());
    let stray_edge = read_whole(plain(&SQUARE, 1) + "1 6 1", &SQUARE).unwrap_err();
    assert!(!stray_edge.message.contains("fits"), "{stray_edge:?}");
}

#[test]
fn files_without_edges_are_refused() {
    for text in ["", "# nothing\n", "12 0\n", "1 1 0\n"] {
        assert_refused(read_whole(text, &SQUARE), u64::MAX, "no edges");
    }
    assert_refused(read_whole("1 ".repeat(1 << 20), &SQUARE), 1, "not an edge list");
    let directory = tempfile::tempdir().unwrap();
    for path in [directory.path(), &directory.path().join("absent")] {
        assert!(
            read(path, &SQUARE, &Reading::default(), &whole(&SQUARE))
                .unwrap_err()
                .message
                .contains("cannot read")
        );
    }
}
