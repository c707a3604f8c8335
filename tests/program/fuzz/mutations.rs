//! Random damage to the bytes of a file.

use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg64;

/// What parsers tend to stumble over.
const NUMBERS: [&str; 14] = [
    "0",
    "1",
    "12",
    "-1",
    "1e308",
    "1e-320",
    "nan",
    "2147483647",
    "4294967295",
    "963761198400",
    "9007199254740991",
    "9223372036854775807",
    "18446744073709551615",
    "99999999999999999999999",
];
const MARKS: [&str; 14] =
    ["\n", "\r", " ", "\t", ",", ";", "\"", "#", "%", "\0", "\u{feff}", "\u{e9}", "(", "["];
const WORDS: [u64; 6] = [0, 1, 0x7fff_ffff, 0xffff_ffff, 1 << 62, u64::MAX];

/// Makes one to three changes.
pub fn mutate(bytes: &mut Vec<u8>, rng: &mut Pcg64) {
    for _ in 0..rng.random_range(1..=3) {
        if bytes.is_empty() {
            return;
        }
        // Headers matter most, and are short.
        let reach = if rng.random_ratio(1, 3) { bytes.len().min(128) } else { bytes.len() };
        let start = rng.random_range(0..reach);
        let end = bytes.len().min(start + rng.random_range(1..=24));
        match rng.random_range(0..9) {
            0 => bytes[start] ^= 1 << rng.random_range(0..8),
            1 => bytes[start] = rng.random(),
            2 => bytes.truncate(start),
            3 => drop(bytes.drain(start..end)),
            4 => drop(bytes.splice(start..start, bytes[start..end].to_vec())),
            5 => {
                let mark = MARKS.choose(rng).unwrap().repeat(*[1, 1, 2, 40].choose(rng).unwrap());
                bytes.splice(start..start, mark.bytes());
            }
            6 => {
                let word = &WORDS.choose(rng).unwrap().to_le_bytes()[..1 << rng.random_range(1..4)];
                bytes[start..].iter_mut().zip(word).for_each(|(byte, new)| *byte = *new);
            }
            _ => replace_number(bytes, start, NUMBERS.choose(rng).unwrap()),
        }
    }
}

/// Replaces the first run of digits from `start` on. Spaces before the line's end make room, so that a padded
/// header keeps its length.
fn replace_number(bytes: &mut Vec<u8>, start: usize, number: &str) {
    let Some(first) = (start..bytes.len()).find(|&at| bytes[at].is_ascii_digit()) else { return };
    let digits = bytes[first..].iter().take_while(|byte| byte.is_ascii_digit()).count();
    bytes.splice(first..first + digits, number.bytes());
    let growth = number.len().saturating_sub(digits);
    let line_end = (first..bytes.len()).find(|&at| bytes[at] == b'\n');
    if let Some(end) = line_end.filter(|&end| bytes[..end].ends_with(&vec![b' '; growth])) {
        bytes.drain(end - growth..end);
    }
}
