//! The numbers in a NumPy `.npy` stream.

use std::cmp::Ordering;
use std::io::{self, Read, Seek};

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

/// The first bytes of every such file.
pub const MARK: &[u8] = b"\x93NUMPY";

/// NumPy's own limit on the length of a header.
const LONGEST_HEADER: u32 = 10_000;

/// The header's parser takes a time that grows exponentially with the depth of brackets. Plain arrays have 2.
const DEEPEST_BRACKETS: i32 = 4;

const MOST_ELEMENTS: u64 = 1 << 56;

pub struct Array<R> {
    pub shape: Vec<u64>,
    pub is_fortran: bool,
    kind: TypeChar,
    width: usize,
    is_big_endian: bool,
    bytes: R,
}

/// Reads a header, but first bounds the memory and the time that a damaged one could take.
fn read_header(bytes: &mut impl Read) -> io::Result<NpyHeader> {
    let damaged = || io::Error::other("the array's header is cut short or damaged");
    let mut header = Vec::new();
    let mut append = |header: &mut Vec<u8>, count: u32| {
        let read = bytes.by_ref().take(count.into()).read_to_end(header)?;
        if read == count as usize { Ok(()) } else { Err(damaged()) }
    };
    append(&mut header, 8)?;
    if !header.starts_with(MARK) {
        return Err(io::Error::other("it does not begin as a .npy file does"));
    }
    let major_version = header[MARK.len()];
    append(&mut header, if major_version == 1 { 2 } else { 4 })?;
    let text_start = header.len();
    let length = header[8..].iter().rfold(0, |length, &byte| length << 8 | u32::from(byte));
    if length > LONGEST_HEADER {
        return Err(damaged());
    }
    append(&mut header, length)?;

    let text = String::from_utf8_lossy(&header[text_start..]);
    let mut depth = 0;
    let is_too_deep = text.chars().any(|letter| {
        depth += i32::from("([{".contains(letter));
        depth = (depth - i32::from(")]}".contains(letter))).max(0);
        depth > DEEPEST_BRACKETS
    });
    let shape = text.split_once("shape").map_or("", |(_, rest)| rest);
    let lengths = shape.split(|letter: char| !letter.is_ascii_digit()).filter(|it| !it.is_empty());
    let elements = lengths
        .map(|length| length.parse().unwrap_or(u64::MAX).max(1))
        .fold(1, u64::saturating_mul);
    if is_too_deep || elements > MOST_ELEMENTS {
        return Err(damaged());
    }
    // The parser's own message has several lines.
    NpyHeader::from_reader(&header[..]).map_err(|_| damaged())
}

fn cut_short() -> io::Error {
    io::Error::other("the array is cut short")
}

fn followed_by_more() -> io::Error {
    io::Error::other("more data follow the array. A file must hold one array alone")
}

impl<R: Read> Array<R> {
    pub fn open(mut bytes: R) -> io::Result<Array<R>> {
        let header = read_header(&mut bytes)?;
        let unsupported = || {
            let kind = header.dtype().descr();
            io::Error::other(format!(
                "the array has the type {kind}; save it as plain numbers, with astype(float)"
            ))
        };
        let DType::Plain(plain) = header.dtype() else { return Err(unsupported()) };
        let (kind, width) = match (plain.type_char(), plain.size_field()) {
            (kind @ TypeChar::Float, width @ (4 | 8))
            | (kind @ (TypeChar::Int | TypeChar::Uint), width @ 1..=8) => (kind, width as usize),
            _ => return Err(unsupported()),
        };
        Ok(Array {
            shape: header.shape().into(),
            is_fortran: header.order() == Order::Fortran,
            is_big_endian: plain.endianness() == Endianness::Big,
            kind,
            width,
            bytes,
        })
    }

    pub fn next(&mut self) -> io::Result<f64> {
        let mut word = [0; 8];
        self.bytes.read_exact(&mut word[..self.width]).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => cut_short(),
            _ => error,
        })?;
        if self.is_big_endian {
            word[..self.width].reverse();
        }
        let (bits, spare) = (u64::from_le_bytes(word), 64 - 8 * self.width);
        Ok(match (self.kind, self.width) {
            (TypeChar::Float, 4) => f32::from_bits(bits as u32).into(),
            (TypeChar::Float, _) => f64::from_bits(bits),
            (TypeChar::Int, _) => ((bits << spare) as i64 >> spare) as f64,
            _ => bits as f64,
        })
    }

    fn count(&self) -> u64 {
        self.shape.iter().fold(1, |count: u64, &length| count.saturating_mul(length))
    }

    /// Each element with its indices, of which there are at most four, in the order of the file. The last
    /// comes only if the stream then ends, which is when compressed data are held to their checksum.
    pub fn elements(mut self) -> impl Iterator<Item = io::Result<([u64; 4], f64)>> {
        let count = self.count();
        let axes = self.shape.len().min(4);
        (0..count).map(move |number| {
            let mut indices = [0; 4];
            let mut rest = number;
            for step in 0..axes {
                let axis = if self.is_fortran { step } else { axes - 1 - step };
                (indices[axis], rest) = (rest % self.shape[axis], rest / self.shape[axis]);
            }
            let value = self.next()?;
            if number + 1 == count && self.bytes.read(&mut [0])? > 0 {
                return Err(followed_by_more());
            }
            Ok((indices, value))
        })
    }

    /// In the order of the file.
    pub fn values(self) -> io::Result<Vec<f64>> {
        self.elements().map(|element| element.map(|(_, value)| value)).collect()
    }
}

impl<R: Read + Seek> Array<R> {
    /// Checks that the elements fill the rest of the stream exactly. None may have been read, and none can be afterwards.
    pub fn check_length(&mut self) -> io::Result<()> {
        let start = self.bytes.stream_position()?;
        let held = self.bytes.seek(io::SeekFrom::End(0))?.saturating_sub(start);
        match held.cmp(&self.count().saturating_mul(self.width as u64)) {
            Ordering::Less => Err(cut_short()),
            Ordering::Equal => Ok(()),
            Ordering::Greater => Err(followed_by_more()),
        }
    }

    /// Passes over so many elements.
    pub fn skip(&mut self, elements: i64) -> io::Result<()> {
        self.bytes.seek_relative(elements * self.width as i64)
    }
}
