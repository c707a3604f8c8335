//! Copies a file into the draft of a longer job, on all ranks and a stripe at a time.

use std::ops::Range;

use super::contents::GROWING_AXIS;
use super::file::{File, Route};
use super::region::Boxes;
use super::spec::Spec;
use crate::error::Result;

/// Up to so many bytes between two lines of old data, it is quicker to write the gap too.
const MOST_BRIDGED: usize = 1 << 16;

/// Copies all but `/performance`, and reads the copy back.
/// Returns false if `is_interrupted` said so, which all ranks ask together between stripes.
/// `blank` is what the draft's series hold where nothing has been written.
pub fn copy(
    old: &File,
    draft: &File,
    blank: f64,
    is_interrupted: &dyn Fn() -> bool,
) -> Result<bool> {
    let (rank, ranks, portion) = (draft.network.rank(), draft.network.size(), draft.portion());
    for from in old.specs().filter(|spec| !spec.path.starts_with("performance/")) {
        let Some(to) = draft.spec(&from.path) else { continue };
        let (lines, size) = (Lines::new(from, to), from.element.size());
        let bridges = (lines.new - lines.old) * size <= MOST_BRIDGED;
        let step = match bridges {
            true => (portion.bytes / size) as u128 * lines.old as u128 / lines.new as u128,
            false => (portion.bytes / size).min(lines.old.saturating_mul(portion.pieces)) as u128,
        } as usize;
        let (old_boxes, new_boxes) = (Boxes::of(from.whole()), Boxes::of(to.whole()));
        let total = old_boxes.volume();
        // A small dataset is shared out too, in stripes that are still worth a call.
        let step = step.min(total.div_ceil(ranks).max(MOST_BRIDGED));
        for first in (0..total).step_by(step * ranks) {
            if is_interrupted() {
                return Ok(false);
            }
            let own = total.min(first + rank * step)..total.min(first + (rank + 1) * step);
            let mut boxes = old_boxes.cut(own.clone());
            let mut bytes = draft.network.agree(old.read(from, &boxes, Route::Independent))?;
            if bridges && lines.new > lines.old {
                let blank =
                    if from.path.starts_with("series/") { blank.to_le_bytes() } else { [0; 8] };
                bytes = lines.spread(&own, &bytes, &blank[..size]);
                boxes = new_boxes.cut(lines.moved(own.start)..lines.moved(own.end));
            }
            draft.write(to, &boxes, &bytes, Route::Collective)?;
        }
    }
    draft.sync_unless(is_interrupted)
}

/// The elements from one chain of a series to the next, or from one configuration's snapshots to
/// the next's, before and after. In any other dataset nothing moves.
struct Lines {
    old: usize,
    new: usize,
}

impl Lines {
    fn new(from: &Spec, to: &Spec) -> Lines {
        let [old, new] = [from, to].map(|spec| spec.shape.iter().skip(GROWING_AXIS).product());
        Lines { old, new }
    }

    /// The new place of an old element.
    fn moved(&self, element: usize) -> usize {
        element / self.old * self.new + element % self.old
    }

    /// The bytes of some old elements, with `blank` in the gaps that open between them.
    fn spread(&self, elements: &Range<usize>, bytes: &[u8], blank: &[u8]) -> Vec<u8> {
        let (first, size) = (self.moved(elements.start), blank.len());
        let mut spread = blank.repeat(self.moved(elements.end) - first);
        let mut next = elements.start;
        while next < elements.end {
            let length = size * (elements.end.min((next + 1).next_multiple_of(self.old)) - next);
            spread[size * (self.moved(next) - first)..][..length]
                .copy_from_slice(&bytes[size * (next - elements.start)..][..length]);
            next += length / size;
        }
        spread
    }
}
