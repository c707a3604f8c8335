//! A valid file of every form, for a periodic 4x3 lattice.

use std::io::{Cursor, Read, Write};
use std::path::Path;

use crate::program::Folder;

const SITES: usize = 12;

#[derive(Clone, Copy)]
pub enum Role {
    Couplings,
    Start,
}

/// The content of a file, or of one member of an archive.
#[derive(Clone)]
pub struct Part {
    name: String,
    pub content: Vec<u8>,
}

type Pack = fn(&[Part]) -> Vec<u8>;

pub struct Form {
    pub name: String,
    pub role: Role,
    pub parts: Vec<Part>,
    pub pack: Pack,
    /// Whether damage to the packed file must be noticed.
    pub has_checksum: bool,
}

fn part(name: &str, content: impl Into<Vec<u8>>) -> Part {
    Part { name: name.into(), content: content.into() }
}

fn as_it_is(parts: &[Part]) -> Vec<u8> {
    parts[0].content.clone()
}

fn all_of(mut reader: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    reader.read_to_end(&mut bytes).unwrap();
    bytes
}

fn gzip(parts: &[Part]) -> Vec<u8> {
    all_of(flate2::read::GzEncoder::new(&parts[0].content[..], flate2::Compression::fast()))
}

fn bzip2(parts: &[Part]) -> Vec<u8> {
    all_of(bzip2::read::BzEncoder::new(&parts[0].content[..], bzip2::Compression::fast()))
}

fn zstd(parts: &[Part]) -> Vec<u8> {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.include_checksum(true).unwrap();
    encoder.write_all(&parts[0].content).unwrap();
    encoder.finish().unwrap()
}

fn zip(parts: &[Part]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let methods = [zip::CompressionMethod::Stored, zip::CompressionMethod::Deflated];
    for (part, method) in parts.iter().zip(methods.into_iter().cycle()) {
        let options = zip::write::SimpleFileOptions::default().compression_method(method);
        archive.start_file(&part.name, options).unwrap();
        archive.write_all(&part.content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn npy(kind: &str, shape: &str, data: impl IntoIterator<Item = u8>) -> Vec<u8> {
    let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape}), }}");
    [&b"\x93NUMPY\x01\x00\x76\x00"[..], format!("{header:117}\n").as_bytes(), &Vec::from_iter(data)]
        .concat()
}

fn floats(shape: &str, values: impl IntoIterator<Item = f64>) -> Vec<u8> {
    npy("<f8", shape, values.into_iter().flat_map(f64::to_le_bytes))
}

fn integers(values: impl IntoIterator<Item = usize>) -> Vec<u8> {
    let bytes: Vec<u8> = values.into_iter().flat_map(|it| (it as i32).to_le_bytes()).collect();
    npy("<i4", &format!("{},", bytes.len() / 4), bytes)
}

/// Each site's edge along x, and then its edge along y.
fn edges() -> Vec<(usize, usize, f64)> {
    let ends = |site: usize| [(site, site / 4 * 4 + (site + 1) % 4), (site, (site + 4) % SITES)];
    let weighed = |(number, (i, j))| (i, j, number as f64 / 4.0 - 2.125);
    (0..SITES).flat_map(ends).enumerate().map(weighed).collect()
}

fn matrix() -> Vec<f64> {
    let mut matrix = vec![0.0; SITES * SITES];
    for (i, j, weight) in edges() {
        matrix[SITES * i + j] = weight;
        matrix[SITES * j + i] = weight;
    }
    matrix
}

fn lines(top: &str, line: impl Fn(usize, usize, f64) -> String) -> String {
    edges().into_iter().fold(top.into(), |text, (i, j, weight)| text + &line(i, j, weight))
}

fn texts() -> Vec<(&'static str, String)> {
    let is_along_x = |i: usize, j: usize| i / 4 == j / 4;
    let rows = |width: usize| -> String {
        let row = |row: &[f64]| row.iter().map(|it| format!("{it} ")).collect::<String>() + "\n";
        matrix().chunks(width).map(row).collect()
    };
    let market = |rest: &str| format!("%%MatrixMarket matrix {rest}\n");
    vec![
        ("list", lines("# offset=0\n12 24\n", |i, j, w| format!("{i} {j} {w}\n")) + "3 1\n5 -2\n"),
        ("bare list", lines("", |i, j, w| format!("{} {} {w}\n", i + 1, j + 1))),
        ("CSV", lines(",J,i,j,note\n", |i, j, w| format!("7,{w},{i},{j},\"a, b\"\r\n"))),
        ("decimal commas", lines("", |i, j, w| format!("{i};{j};{w}0\n")).replace('.', ",")),
        ("matrix", rows(SITES)),
        ("dense Matrix Market", market("array real general\n12 12") + &rows(1)),
        (
            "Matrix Market",
            lines(&market("coordinate real general\n12 12 24"), |i, j, w| {
                format!("{} {} {w}\n", i + 1, j + 1)
            }),
        ),
        (
            "by site",
            lines("", |i, j, w| format!("{w}{}", if is_along_x(i, j) { " " } else { "\n" })),
        ),
        (
            "by coordinates",
            lines("x,y,Jx,Jy,h\n", |i, j, w| match is_along_x(i, j) {
                true => format!("{},{},{w},", i % 4, i / 4),
                false => format!("{w},0.5\n"),
            }),
        ),
        (
            "directions",
            lines("4 3\n", |i, j, w| {
                format!("{} {} {} {w}\n", i % 4, i / 4, if is_along_x(i, j) { "E" } else { "S" })
            }),
        ),
    ]
}

fn sparse(format: &str, indices: [(&str, Vec<u8>); 2]) -> Vec<Part> {
    let mut parts = vec![
        part("data.npy", floats("24,", edges().iter().map(|edge| edge.2))),
        part("format.npy", npy("|S3", "", format.bytes())),
        part("shape.npy", integers([SITES; 2])),
    ];
    parts.extend(indices.map(|(name, content)| part(name, content)));
    parts
}

fn workbook() -> Vec<Part> {
    let relation = |kind: &str, target: &str| {
        let kind =
            format!("http://schemas.openxmlformats.org/officeDocument/2006/relationships/{kind}");
        format!(
            "<Relationships><Relationship Id='r1' Type='{kind}' Target='{target}'/></Relationships>"
        )
    };
    let row = |number: usize, kind: &str, values: [f64; 3]| {
        let cell =
            |(column, value)| format!("<c r='{column}{number}' t='{kind}'><v>{value}</v></c>");
        format!(
            "<row r='{number}'>{}</row>",
            "ABC".chars().zip(values).map(cell).collect::<String>()
        )
    };
    let rows: String = (2..)
        .zip(edges())
        .map(|(number, (i, j, w))| row(number, "n", [i as f64, j as f64, w]))
        .collect();
    let titles = row(1, "s", [0.0, 1.0, 2.0]);
    let strings = ["i", "j", "w"].map(|title| format!("<si><t>{title}</t></si>")).concat();
    vec![
        part(
            "xl/worksheets/sheet1.xml",
            format!(
                "<worksheet><dimension ref='A1:C25'/><sheetData>{titles}{rows}</sheetData></worksheet>"
            ),
        ),
        part("xl/sharedStrings.xml", format!("<sst count='3' uniqueCount='3'>{strings}</sst>")),
        part(
            "xl/workbook.xml",
            "<workbook><sheets><sheet name='J' sheetId='1' r:id='r1'/></sheets></workbook>",
        ),
        part("xl/_rels/workbook.xml.rels", relation("worksheet", "worksheets/sheet1.xml")),
        part("_rels/.rels", relation("officeDocument", "xl/workbook.xml")),
    ]
}

/// An export, a run, and a file without any checksums, as h5py writes it.
pub fn write_hdf5_files(folder: &Folder) {
    folder.succeed(0, "export --model gaussian --size 4x3 --to export.h5");
    folder.run(0, "--couplings export.h5 --temperature 9 --replicas 2 --sweeps 2");
    let file = hdf5::File::create(folder.path("foreign.h5")).unwrap();
    let dataset = file.new_dataset::<f64>().shape([2, 3, 4]).create("couplings").unwrap();
    dataset.write_raw(&Vec::from_iter(edges().iter().map(|edge| edge.2))).unwrap();
}

pub fn forms(folder: &Path) -> Vec<Form> {
    let mut forms = Vec::new();
    let mut add = |name: &str, role, parts, pack, has_checksum| {
        forms.push(Form { name: name.into(), role, parts, pack, has_checksum })
    };
    let alone = |content: &[u8]| vec![part("arr_0.npy", content)];
    let edges = edges();
    // These two are longer than the first bytes by which a file's form is told, so that this look cannot find all damage.
    let list = "# an instance\n".repeat(40) + &texts()[0].1;
    let rows = floats("24, 3", edges.iter().flat_map(|&(i, j, w)| [i as f64, j as f64, w]));

    let mut plain: Vec<(&str, Vec<u8>)> = vec![
        ("UTF-16", list.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("array by axis", floats("3, 4, 2", edges.iter().map(|edge| edge.2))),
        ("array by site", floats("12, 2", edges.iter().map(|edge| edge.2))),
        ("array of edges", rows.clone()),
        ("array as matrix", floats("12, 12", matrix())),
    ];
    plain.extend(texts().into_iter().map(|(name, text)| (name, text.into_bytes())));
    for (name, content) in plain {
        add(name, Role::Couplings, alone(&content), as_it_is as Pack, false);
    }
    for (name, pack) in [("gzip", gzip as Pack), ("bzip2", bzip2), ("zstd", zstd), ("zip", zip)] {
        add(&format!("list in {name}"), Role::Couplings, alone(list.as_bytes()), pack, true);
        add(&format!("array in {name}"), Role::Couplings, alone(&rows), pack, true);
    }
    let starts = || integers(edges.iter().map(|edge| edge.0));
    let ends = || integers(edges.iter().map(|edge| edge.1));
    let row_starts = integers((0..=SITES).map(|site| 2 * site));
    for (name, parts) in [
        ("COO", sparse("coo", [("row.npy", starts()), ("col.npy", ends())])),
        ("CSR", sparse("csr", [("indptr.npy", row_starts), ("indices.npy", ends())])),
        ("workbook", workbook()),
    ] {
        add(name, Role::Couplings, parts, zip, true);
    }
    // This is `rows` again. The program is built without an encoder for xz.
    let in_xz = include_bytes!("array.npy.xz");
    add("array in xz", Role::Couplings, alone(in_xz), as_it_is, true);

    let stored = |name: &str| alone(&std::fs::read(folder.join(name)).unwrap());
    add("HDF5 of another program", Role::Couplings, stored("foreign.h5"), as_it_is, false);
    add("HDF5 export", Role::Couplings, stored("export.h5"), as_it_is, true);
    add("couplings of a run", Role::Couplings, stored("run.h5"), as_it_is, true);
    add("spins of a run", Role::Start, stored("run.h5"), as_it_is, true);
    let spins = npy("|i1", "2, 3, 4", (0..2 * SITES).map(|site| [1, u8::MAX][site % 5 % 2]));
    add("array of spins", Role::Start, alone(&spins), as_it_is, false);
    forms
}
