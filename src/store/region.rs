//! Boxes in a dataset, and how they relate to its elements in the order of the file.

use std::ops::Range;

/// A box in a dataset: a range along each axis.
pub type Region = Vec<Range<usize>>;

pub fn volume(region: &[Range<usize>]) -> usize {
    region.iter().map(Range::len).product()
}

/// How many elements of a box follow one another in a dataset of this shape.
pub fn piece_length(region: &[Range<usize>], shape: &[usize]) -> usize {
    let last_cut = region.iter().zip(shape).rposition(|(range, &length)| range.len() < length);
    volume(&region[last_cut.unwrap_or(0)..])
}

/// Boxes of one dataset, in the order of the file.
#[derive(Clone, Debug, Default)]
pub struct Boxes(Vec<Region>);

impl Boxes {
    pub fn of(region: Region) -> Boxes {
        Boxes::from_iter([region])
    }

    /// Successive samples become one box, since HDF5 is slow to unite many.
    pub fn push(&mut self, region: Region) {
        match self.0.last_mut() {
            _ if volume(&region) == 0 => {}
            Some(last) if last[0].end == region[0].start && last[1..] == region[1..] => {
                last[0].end = region[0].end
            }
            _ => self.0.push(region),
        }
    }

    pub fn regions(&self) -> &[Region] {
        &self.0
    }

    pub fn volume(&self) -> usize {
        self.0.iter().map(|region| volume(region)).sum()
    }

    /// The boxes of those elements whose places among all these lie in `elements`.
    pub fn cut(&self, elements: Range<usize>) -> Boxes {
        let (mut cut, mut first) = (Boxes::default(), 0);
        for region in &self.0 {
            let end = first + volume(region);
            let within = |place: usize| place.clamp(first, end) - first;
            cut.push_part(region.clone(), 0, within(elements.start)..within(elements.end));
            first = end;
        }
        cut
    }

    /// Some elements of a box are the end of one slice along `axis`, whole slices, and the start
    /// of another. The axes before it have the length 1.
    fn push_part(&mut self, region: Region, axis: usize, elements: Range<usize>) {
        let (slice, mut next) = (volume(&region[axis + 1..]), elements.start);
        while next < elements.end {
            let (index, within) = (region[axis].start + next / slice, next % slice);
            let (whole_slices, mut part) = ((elements.end - next) / slice, region.clone());
            if within == 0 && whole_slices > 0 {
                part[axis] = index..index + whole_slices;
                self.push(part);
                next += whole_slices * slice;
            } else {
                let count = (slice - within).min(elements.end - next);
                part[axis] = index..index + 1;
                self.push_part(part, axis + 1, within..within + count);
                next += count;
            }
        }
    }

    /// The number of separate stretches of the file that the boxes take.
    pub fn pieces(&self, shape: &[usize]) -> usize {
        let place = |region: &Region, corner: fn(&Range<usize>) -> usize| {
            region
                .iter()
                .zip(shape)
                .fold(0, |place, (range, length)| place * length + corner(range))
        };
        let touching = self.0.windows(2).filter(|pair| {
            place(&pair[0], |range| range.end - 1) + 1 == place(&pair[1], |range| range.start)
        });
        let apart = self.0.iter().map(|region| volume(region) / piece_length(region, shape));
        apart.sum::<usize>() - touching.count()
    }
}

impl FromIterator<Region> for Boxes {
    fn from_iter<I: IntoIterator<Item = Region>>(regions: I) -> Boxes {
        let mut boxes = Boxes::default();
        regions.into_iter().for_each(|region| boxes.push(region));
        boxes
    }
}
