//! Checksums that add up: that of a dataset is the sum of those of any boxes that tile it.
//!
//! They are part of the file format, and must never change.

use super::region::Region;
use super::spec::Element;
use crate::cpu::widest;
use crate::network::Network;
use crate::random::mix;

pub fn of_text(text: &str) -> u64 {
    of_words(text.bytes().map(u64::from))
}

/// 0 for words that are all 0, as in a record that has never been written.
pub fn of_words(words: impl IntoIterator<Item = u64>) -> u64 {
    words.into_iter().fold(0, |sum, word| mix(sum.rotate_left(1) ^ word))
}

pub fn of_floats(values: &[f64]) -> u64 {
    of_words(values.iter().map(|value| value.to_bits()))
}

/// For bytes that are about to be compared with themselves. It is never stored.
pub fn of_bytes(bytes: &[u8]) -> u64 {
    let (words, rest) = bytes.as_chunks::<8>();
    let of_whole_words = below(0, Element::Word, &[0..words.len(); 1], &mut &bytes[..]);
    of_whole_words ^ of_words(rest.iter().map(|&byte| byte.into()))
}

/// `name` is the dataset's path, without the group if that is `state` or `journal`.
pub fn of_region(name: &str, element: Element, region: &Region, mut bytes: &[u8]) -> u64 {
    if bytes.is_empty() { 0 } else { below(of_text(name), element, region, &mut bytes) }
}

/// The key takes in the index along every axis but the last, which is the position.
fn below(key: u64, element: Element, axes: &[std::ops::Range<usize>], bytes: &mut &[u8]) -> u64 {
    let (first, count) = (key.wrapping_add(axes[0].start as u64), axes[0].len());
    let key_at = move |place: usize| mix(first.wrapping_add(place as u64));
    if axes.len() > 1 {
        let sums = (0..count).map(|place| below(key_at(place), element, &axes[1..], bytes));
        return sums.fold(0, u64::wrapping_add);
    }
    let row = bytes.split_off(..count * element.size()).expect("the bytes fill the region");
    widest(
        #[inline(always)]
        move |_| {
            let mut sum = 0u64;
            if element.size() == 1 {
                for (place, &byte) in row.iter().enumerate() {
                    sum = sum.wrapping_add(mix(u64::from(byte) ^ key_at(place)));
                }
            } else {
                for (place, &word) in row.as_chunks().0.iter().enumerate() {
                    sum = sum.wrapping_add(mix(u64::from_le_bytes(word) ^ key_at(place)));
                }
            }
            sum
        },
    )
}

/// Adds up the checksums of all ranks.
pub fn add_up(network: &dyn Network, own: &mut [u64]) {
    if network.size() > 1 && !own.is_empty() {
        let mut sums: Vec<i128> = own.iter().map(|&sum| sum.into()).collect();
        network.sum(&mut sums);
        own.iter_mut().zip(sums).for_each(|(own, sum)| *own = sum as u64);
    }
}
