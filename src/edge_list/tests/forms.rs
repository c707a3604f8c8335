//! The forms of text other than a plain list, what files declare, and the advice for faulty ones.

use super::*;

fn read_as(text: &str, geometry: &Geometry, reading: &Reading) -> Result<Loaded, Defect> {
    let file = tempfile::Builder::new().suffix("-edges.txt").tempfile().unwrap();
    std::fs::write(&file, text).unwrap();
    read(file.path(), geometry, reading, &whole(geometry))
}

fn load_text(text: &str, geometry: &Geometry) -> Result<Loaded, Defect> {
    read_as(text, geometry, &Reading::default())
}

#[track_caller]
fn assert_read(text: &str, geometry: &Geometry) {
    let loaded = load_text(text, geometry).unwrap_or_else(|fault| panic!("{fault:?}\n{text}"));
    assert_eq!(loaded.weights, weights_of(geometry, &edges(geometry)), "{text}");
    assert!(loaded.fields.is_none() && loaded.remarks.len() == 1, "{loaded:?}\n{text}");
}

/// A row for each site of [`SQUARE`], from its x and y and its weights along x and y.
fn by_site(row: impl Fn(usize, usize, f64, f64) -> String) -> String {
    let weights = weights_of(&SQUARE, &edges(&SQUARE));
    (0..12).map(|site| row(site % 4, site / 4, weights[0][site], weights[1][site]) + "\n").collect()
}

fn directions() -> String {
    by_site(|x, y, east, south| format!("{x} {y} E {east}\n{x} {y} S {south}"))
}

#[test]
fn a_matrix_market_banner_is_found_in_any_spelling() {
    let body = format!("% a comment\n12 12 24\n{}", plain(&SQUARE, 1));
    for start in [
        "%%MatrixMarket",
        "\u{feff}%%MatrixMarket",
        "%MatrixMarket",
        "%% matrixmarket",
        "\n  %%MATRIXMARKET",
        "% saved by hand\n%%Matrix Market",
    ] {
        let text = format!("{start} matrix coordinate real general\n{body}");
        assert_read(&text, &SQUARE);
        assert_read(&text.replace('.', ","), &SQUARE);
        let in_utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        assert_eq!(read_whole(in_utf16, &SQUARE), Ok(weights_of(&SQUARE, &edges(&SQUARE))));
    }
    assert_read(&format!("% MatrixMarket was its source\n{}", plain(&SQUARE, 1)), &SQUARE);
    assert_refused(read_whole(&body, &SQUARE), 2, "may be the size of a matrix");
    let skipping = Reading { skip_lines: 2, ..Reading::default() };
    assert_eq!(read_as(&body, &SQUARE, &skipping).unwrap().fields, None);
    let skew = format!("%MatrixMarket matrix coordinate real skew-symmetric\n{body}");
    assert_refused(read_whole(skew, &SQUARE), 1, "general or symmetric");
}

#[test]
fn binary_variables_and_offsets_are_refused_and_harmless_comments_are_not() {
    let body = plain(&SQUARE, 1);
    let skipping = Reading { skip_lines: 1, ..Reading::default() };
    for header in [
        "# vartype=BINARY",
        "#vartype: Vartype.BINARY",
        "p qubo 0 12 0 24",
        "c QUBO of a lattice",
        "% variable_domain = boolean",
        "# x_i in {0,1}",
        "# ObjectiveOffset 0",
        "format,qubo",
    ] {
        let text = format!("{header}\n{body}");
        assert_refused(read_whole(&text, &SQUARE), 1, "declares 0/1 variables");
        assert!(!read_as(&text, &SQUARE, &skipping).unwrap_err().message.contains("--skip-lines"));
    }
    for header in [
        "# offset=-3.5",
        "# vartype=SPIN, offset: -3.5",
        "c offset -3.5",
        "% Energy offset = -35e-1",
        "# constant term: -3,5",
        "energy_offset,-3.5",
    ] {
        let text = format!("{header}\n{body}");
        assert_refused(read_whole(&text, &SQUARE), 1, "add -3.5 to each total energy");
        assert!(read_as(&text, &SQUARE, &skipping).is_ok());
    }
    assert_refused(read_whole(format!("{body}# offset 2"), &SQUARE), 25, "an energy offset");
    let market = format!("%%MatrixMarket matrix coordinate real general\n% QUBO\n12 12 24\n{body}");
    assert_refused(read_whole(market, &SQUARE), 2, "declares 0/1 variables");

    for comment in [
        "# vartype=SPIN offset=0.0",
        "# binary couplings, type=binary",
        "# J in {0,1}",
        "# index offset 1",
        "# lattice constant 3.2",
        "# Jx, Jy",
        "Anisotropic Jx Jy",
        "# QUBO converted to an Ising model",
    ] {
        assert_read(&format!("{comment}\n{body}"), &SQUARE);
    }
    let ferro_positive = Reading { is_ferro_positive: true, ..Reading::default() };
    for (comment, warning) in
        [("c a sample .qubo file", "speaks of a QUBO"), ("# vartype=SPIN", "--convention max-cut")]
    {
        let loaded = read_as(&format!("{comment}\n{body}"), &SQUARE, &ferro_positive).unwrap();
        assert!(loaded.remarks[1].contains(warning), "{loaded:?}");
    }
}

#[test]
fn the_case_of_a_title_tells_a_site_from_the_coupling() {
    let sites_first = written(&SQUARE, |i, j, w| format!("{i},{j},{w}\n"));
    for titles in ["I,J,j", "i,j,J", "I,j,J", "I,J,J", "I,J,W"] {
        assert_read(&format!("{titles}\n{sites_first}"), &SQUARE);
    }
    let weight_first = written(&SQUARE, |i, j, w| format!("{w},{i},{j}\n"));
    for titles in ["j,I,J", "J,i,j"] {
        assert_read(&format!("{titles}\n{weight_first}"), &SQUARE);
    }
}

#[test]
fn every_table_by_site_gives_the_same_weights() {
    let bare = by_site(|_, _, east, south| format!("{east} {south}"));
    let titled = |titles: &str, rows: String| format!("{titles}\n{rows}");
    for text in [
        bare.clone(),
        bare.replace(' ', ","),
        bare.replace('.', ","),
        bare.replace('.', ",").replace(' ', ";"),
        titled("# a sample\nseed 17\n4 3", bare.clone()),
        titled("12", bare.clone()),
        titled("# Jy Jx", by_site(|_, _, east, south| format!("{south} {east}"))),
        titled(",J_x,J_y", by_site(|x, y, east, south| format!("{},{east},{south}", x + 4 * y))),
        titled(
            "y x Jx Jy",
            by_site(|x, y, east, south| format!("{} {} {east} {south}", y + 1, x + 1)),
        ),
        titled("# columns: Jy, Jx", by_site(|_, _, east, south| format!("{south} {east}"))),
        titled("y,x", by_site(|_, _, east, south| format!("{south},{east}"))),
        titled("Jx Jy\nmeV meV", bare.clone()),
        directions(),
        titled("4 3", directions().lines().rev().map(|row| row.to_lowercase() + "\n").collect()),
        directions().replace('E', "x").replace('S', "y").replace(' ', ";").replace('.', ","),
        titled(
            "J,dir,y,x,note",
            by_site(|x, y, east, south| format!("{east},right,{y},{x},a\n{south},down,{y},{x},b")),
        ),
    ] {
        assert_read(&text, &SQUARE);
    }
    let with_fields = by_site(|x, _, east, south| format!("{x} {east} {south}"));
    let fields = load_text(&titled("h Jx Jy", with_fields), &SQUARE).unwrap().fields.unwrap();
    assert_eq!(fields, [0.0, 1.0, 2.0, 3.0].repeat(3));

    // Signs are no site numbers, even if few are negative. An extent of 2 has two edges between a pair.
    let cube = Geometry { extents: &[2, 2, 2], periodic: [true; 3] };
    let weights = read_whole("1 1 1\n1 1 -1\n".to_string() + &"1 0 1\n".repeat(6), &cube).unwrap();
    assert_eq!(weights.concat().iter().sum::<f64>(), 16.0);
    assert_eq!((weights[2][1], weights[1][0], weights[1][2]), (-1.0, 1.0, 0.0));
}

#[test]
fn a_faulty_table_is_refused_and_a_faulty_list_is_no_table() {
    let bare = by_site(|_, _, east, south| format!("{east} {south}"));
    for (text, line, phrase) in [
        (format!("{bare}1.5 2"), 13, "more rows than the 12 sites"),
        (bare.split_once('\n').unwrap().1.into(), u64::MAX, "but this has 11"),
        (format!("Jx Jy\nn/a 1\n{bare}"), 2, "`n/a` is not a finite number"),
        (format!("3 4\n{}", directions()), 1, "span --size 4x3"),
        (directions().replace("0 0 S", "0 0 N"), 2, "the direction `N`"),
        (directions().replace("3 2 S", "4 2 S"), 24, "x = 4 is outside"),
        (directions().replace("0 0 E", "O 0 E"), 1, "`O` is not a site number"),
        (directions() + "0 0 E 1", 25, "repeated from line 1"),
    ] {
        assert_refused(read_whole(text, &SQUARE), line, phrase);
    }
    let misnamed = Reading { columns: Some(vec!["a".into(), "b".into()]), ..Reading::default() };
    assert!(read_as(&bare, &SQUARE, &misnamed).unwrap_err().message.contains("--columns must"));
    let larger = Geometry { extents: &[4, 4], ..SQUARE };
    assert_refused(read_whole(directions(), &larger), u64::MAX, "span --size 4x3");
    let open = Geometry { periodic: [false; 3], ..SQUARE };
    assert_refused(read_whole(&bare, &open), 4, "crosses the open boundary");
    let cut = load_text(directions().split_once('\n').unwrap().1, &SQUARE).unwrap();
    assert!(cut.remarks[1].contains("may be truncated: 1 of 24"), "{cut:?}");

    // These lists have a row of three numbers for each site of the lattice that is tried.
    let tried = Geometry { extents: &[4, 3, 2], ..SQUARE };
    for list in [
        plain(&SQUARE, 1).replacen("1 2", "1.5 -2", 1),
        written(&SQUARE, |i, j, w| format!("{w} {i} {j}\n")),
    ] {
        assert_refused(read_whole(list, &tried), 1, "is not a site number");
    }
}

#[test]
fn skipping_is_never_advised_for_an_edge_or_a_field() {
    let body = plain(&SQUARE, 1);
    let rest = body.split_once('\n').unwrap().1;
    for text in [
        format!("1 2 nan\n{rest}"),
        format!("1 2 #N/A\n{rest}"),
        format!("1 2\n{rest}"),
        format!("1 Z 0.5\n{rest}"),
        format!("1 7 0.5\n{rest}"),
        format!("1 2 0.5\n{body}"),
        format!("1 1 nan\n{body}"),
        format!("1 1 2\n1 1 3\n{body}"),
    ] {
        let message = read_whole(&text, &SQUARE).unwrap_err().message;
        assert!(!message.contains("--skip-lines"), "{message}");
    }
    assert_refused(read_whole(format!("4 3 0.5 17\n{body}"), &SQUARE), 1, "pass --skip-lines 1");
}

#[test]
fn a_field_may_have_a_decimal_comma() {
    let text = format!("{}2;0,5\n3;-1,5\n", plain(&SQUARE, 1).replace(' ', ";").replace('.', ","));
    assert_eq!(load_text(&text, &SQUARE).unwrap().fields.unwrap()[..4], [0.0, 0.5, -1.5, 0.0]);
}

#[test]
fn the_open_axes_of_a_file_are_named() {
    for open_axes in 1..8 {
        let periodic = [0, 1, 2].map(|axis| open_axes >> axis & 1 == 0);
        let actual = Geometry { extents: &[4, 4, 4], periodic };
        let loaded = load_text(&plain(&actual, 0), &Geometry { periodic: [true; 3], ..actual });
        let warning = &loaded.unwrap().remarks[1];
        assert!(warning.ends_with(&format!("pass --boundary {}", actual.boundary())), "{warning}");
    }
}
