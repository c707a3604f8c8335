//! Keeps the weights of the edges that start in one rank's block of the lattice, and the fields of its sites.

use super::entry::{Defect, Triple};
use super::source::Source;

/// A block of sites, x first. In two dimensions its z starts at 0 and has an extent of 1.
pub struct Subvolume {
    pub start: [u64; 3],
    pub extent: [usize; 3],
}

/// How often the two ends of an edge have been listed together.
#[derive(Clone, Copy)]
enum Listed {
    Never,
    /// Once, and that line gave the weight of this edge.
    ForThisEdge,
    /// Once, and that line gave the weight of the pair's other edge, across a periodic extent of 2.
    ForItsTwin,
    Twice,
}

impl Subvolume {
    /// Of a file that `is_mirrored`, with each `i j w` also as `j i w`, only one half counts.
    pub(super) fn collect(
        &self,
        source: &Source,
        base: u64,
        is_mirrored: bool,
    ) -> Result<Vec<Vec<f64>>, Defect> {
        let (geometry, sites) = (source.geometry, self.extent.iter().product());
        let mut weights: Vec<Vec<f64>> =
            geometry.extents.iter().map(|_| vec![0.0; sites]).collect();
        if sites == 0 {
            return Ok(weights);
        }
        let mut listings = vec![vec![Listed::Never; sites]; geometry.extents.len()];
        source.scan(|entry| {
            if is_mirrored && entry.sites[0] > entry.sites[1] {
                return Ok(());
            }
            let edges = geometry.edges_between(entry.sites, base);
            let has_twin = edges.iter().all(Option::is_some);
            for (order, edge) in edges.into_iter().flatten().enumerate() {
                let Some(site) = self.index_of(edge.start) else { continue };
                let listed = &mut listings[edge.axis][site];
                let takes_weight;
                (*listed, takes_weight) = match *listed {
                    Listed::Never if order == 0 => (Listed::ForThisEdge, true),
                    Listed::Never => (Listed::ForItsTwin, false),
                    Listed::ForThisEdge if has_twin => (Listed::Twice, false),
                    Listed::ForItsTwin => (Listed::Twice, true),
                    Listed::ForThisEdge | Listed::Twice => {
                        return Err(repeated(source, entry, has_twin));
                    }
                };
                if takes_weight {
                    weights[edge.axis][site] = entry.weight;
                }
            }
            Ok(())
        })?;
        Ok(weights)
    }

    pub(super) fn collect_fields(&self, source: &Source, base: u64) -> Result<Vec<f64>, Defect> {
        let mut fields = vec![f64::NAN; self.extent.iter().product()];
        source.scan(|entry| {
            let place = source.geometry.locate(entry.sites[0], base).filter(|_| entry.is_field());
            match place.and_then(|place| self.index_of(place)).map(|site| &mut fields[site]) {
                Some(field) if field.is_nan() => *field = entry.weight,
                Some(_) => {
                    let problem = format!("the field of site {} is repeated", entry.sites[0]);
                    return Err(source.fault(entry.line, problem).in_body());
                }
                None => {}
            }
            Ok(())
        })?;
        Ok(fields.into_iter().map(|field| if field.is_nan() { 0.0 } else { field }).collect())
    }

    fn index_of(&self, place: [u64; 3]) -> Option<usize> {
        (0..3).rev().try_fold(0, |index, axis| {
            let offset = place[axis].checked_sub(self.start[axis])?;
            (offset < self.extent[axis] as u64).then(|| index * self.extent[axis] + offset as usize)
        })
    }
}

/// Reads the file again for the earlier line, which is cheaper than keeping a line number for every edge.
fn repeated(source: &Source, entry: &Triple, has_twin: bool) -> Defect {
    let [first, second] = entry.sites;
    let rule = if has_twin {
        "Across a periodic extent of 2 a pair has only two edges"
    } else {
        "List each edge once, or all of them both ways with equal weights, as in a symmetric matrix"
    };
    let search = source.scan(|earlier| {
        if ![[first, second], [second, first]].contains(&earlier.sites) {
            return Ok(());
        }
        let place =
            if source.is_text() { format!(" from line {}", earlier.line) } else { String::new() };
        let problem = format!("the edge {first} {second} is repeated{place}. {rule}");
        // pandas titles the columns `0,1,2` if they have no names, which reads as an edge.
        let may_be_titles = earlier.sites == [0, 1] && earlier.weight == 2.0;
        let first_line = if may_be_titles { earlier.line } else { u64::MAX };
        Err(Defect { first_line, ..source.fault(entry.line, problem) })
    });
    search.err().unwrap_or_else(|| {
        Defect::whole_file(source.path, "the file changed while it was being read")
    })
}
