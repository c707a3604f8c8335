//! Tells a file's kind by its first bytes, and decompresses it.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use zip::ZipArchive;
use zip::result::ZipError;

/// Enough to hold the mark of a tar archive.
const PEEKED: u64 = 512;

/// The most memory that xz data may ask for, in KiB. `xz -9` needs a quarter of it.
const XZ_MEMORY: u32 = 260 << 10;

const EXPORT: &str = "Save the couplings as text lines `i j w`";

/// Kinds that cannot be read: where their mark is, the mark, their name, and the way out.
const FOREIGN: [(usize, &[u8], &str, &str); 14] = [
    (0, b"MATLAB", "a MATLAB file", "Save the matrix as text, with writematrix(J, 'J.csv')"),
    (0, b"PAR1", "a Parquet file", "Save the table with to_csv"),
    (0, b"ARROW1", "a Feather file", "Save the table with to_csv"),
    (0, b"\x80\x03", "a Python pickle", "Save the couplings with numpy.save or to_csv"),
    (0, b"\x80\x04", "a Python pickle", "Save the couplings with numpy.save or to_csv"),
    (0, b"\x80\x05", "a Python pickle", "Save the couplings with numpy.save or to_csv"),
    (0, b"\xd0\xcf\x11\xe0", "an old Excel file", "Save the sheet as CSV or .xlsx"),
    (0, b"\x89HDF", "a compressed HDF5 file", "Unpack it"),
    (0, b"7z\xbc\xaf", "a 7-Zip archive", "Unpack it"),
    (0, b"PK\x03\x04", "a zip archive or .npz file that was packed once more", "Unpack it"),
    (
        0,
        b"DIMOD",
        "a binary file of dimod",
        "Save the model of spins with dimod.serialization.coo.dump",
    ),
    (257, b"ustar", "a tar archive", "Unpack it"),
    (0, b"{", "JSON", EXPORT),
    (0, b"[[", "JSON", EXPORT),
];

pub type ByteStream<'a> = Box<dyn BufRead + 'a>;

/// The first bytes, and the whole stream again.
pub fn peek<'a>(mut stream: impl BufRead + 'a) -> io::Result<(Vec<u8>, ByteStream<'a>)> {
    let mut start = Vec::new();
    stream.by_ref().take(PEEKED).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(io::Cursor::new(start).chain(stream))))
}

/// What a file is and what to do about it, if it is of a kind that cannot be read.
pub fn foreign(start: &[u8]) -> Option<String> {
    let has_mark =
        |place: usize, mark| start.get(place..).is_some_and(|rest| rest.starts_with(mark));
    let (.., name, cure) = FOREIGN.iter().find(|(place, mark, ..)| has_mark(*place, mark))?;
    Some(format!("this is {name}, which cannot be read. {cure}"))
}

fn open_raw(path: &Path) -> io::Result<(Vec<u8>, ByteStream<'static>)> {
    if !path.metadata()?.is_file() {
        return Err(io::Error::other(
            "they are read more than once, so this must be a file, not a pipe or a directory",
        ));
    }
    peek(BufReader::with_capacity(1 << 16, File::open(path)?))
}

pub fn is_archive(path: &Path) -> io::Result<bool> {
    Ok(open_raw(path)?.0.starts_with(b"PK\x03\x04"))
}

/// The content of a file that may be compressed, and may expand to `limit` bytes.
pub fn open(path: &Path, limit: u64) -> io::Result<ByteStream<'static>> {
    let (start, file) = open_raw(path)?;
    let (name, unpacked): (_, Box<dyn Read>) = match start[..] {
        [0x1f, 0x8b, ..] => ("gzip", Box::new(flate2::bufread::MultiGzDecoder::new(file))),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => {
            ("bzip2", Box::new(bzip2::bufread::MultiBzDecoder::new(file)))
        }
        [0xfd, b'7', b'z', b'X', b'Z', ..] => {
            ("xz", Box::new(lzma_rust2::XzReader::new_mem_limit(file, true, XZ_MEMORY)))
        }
        [0x28, 0xb5, 0x2f, 0xfd, ..] => ("zstd", Box::new(zstd::Decoder::with_buffer(file)?)),
        _ => return Ok(file),
    };
    Ok(Box::new(BufReader::with_capacity(1 << 16, Limited { name, unpacked, limit, length: 0 })))
}

pub struct Archive {
    zip: ZipArchive<BufReader<File>>,
    limit: u64,
}

fn damaged_archive(error: ZipError) -> io::Error {
    io::Error::other(match error {
        ZipError::Io(_) | ZipError::InvalidArchive(_) => {
            format!("the zip archive is cut short or damaged ({error})")
        }
        _ => format!(
            "the zip archive is damaged, or of a kind that must be unpacked first ({error})"
        ),
    })
}

impl Archive {
    pub fn open(path: &Path, limit: u64) -> io::Result<Archive> {
        let zip = ZipArchive::new(BufReader::new(File::open(path)?));
        Ok(Archive { zip: zip.map_err(damaged_archive)?, limit })
    }

    /// The names of its files, without those that macOS adds.
    pub fn names(&self) -> Vec<String> {
        let is_content = |name: &String| !name.ends_with('/') && !name.starts_with("__MACOSX/");
        self.zip.file_names().flatten().map(String::from).filter(is_content).collect()
    }

    pub fn member(&mut self, name: &str) -> io::Result<ByteStream<'_>> {
        let unpacked = self.zip.by_name(name).map_err(damaged_archive)?;
        Ok(Box::new(BufReader::new(Limited {
            name: "zip",
            unpacked,
            limit: self.limit,
            length: 0,
        })))
    }

    /// Fails if all its files together expand beyond the limit.
    pub fn check_expansion(mut self) -> io::Result<()> {
        let mut length = 0;
        for name in self.names() {
            let unpacked = self.zip.by_name(&name).map_err(damaged_archive)?;
            let mut member = Limited { name: "zip", unpacked, limit: self.limit, length };
            length += io::copy(&mut member, &mut io::sink())?;
        }
        Ok(())
    }
}

struct Limited<R> {
    name: &'static str,
    unpacked: R,
    limit: u64,
    length: u64,
}

impl<R: Read> Read for Limited<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let name = self.name;
        let count = self.unpacked.read(buffer).map_err(|error| {
            io::Error::other(format!("the {name} data are cut short or damaged ({error})"))
        })?;
        self.length += count as u64;
        if self.length > self.limit {
            return Err(io::Error::other(format!(
                "the {name} data expand beyond the limit of {}, which is more than this lattice can need. \
                 If they are sound, unpack them",
                crate::text::bytes_text(self.limit as f64)
            )));
        }
        Ok(count)
    }
}
