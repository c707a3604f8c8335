//! Keeps the weights of the edges that start in one rank's block of the lattice.

use std::path::Path;

use super::records::{self, Entry};
use super::{Fault, Shape};

/// A block of sites, x first. In two dimensions its z starts at 0 and has an extent of 1.
pub struct Share {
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

impl Share {
    pub(super) fn collect(
        &self,
        path: &Path,
        shape: &Shape,
        base: u64,
    ) -> Result<Vec<Vec<f64>>, Fault> {
        let sites = self.extent.iter().product();
        let mut weights: Vec<Vec<f64>> = shape.extents.iter().map(|_| vec![0.0; sites]).collect();
        if sites == 0 {
            return Ok(weights);
        }
        let mut listings = vec![vec![Listed::Never; sites]; shape.extents.len()];
        records::scan(path, |entry| {
            let edges = shape.edges_between(entry.sites, base);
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
                        return Err(repeated(path, entry, has_twin));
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

    fn index_of(&self, place: [u64; 3]) -> Option<usize> {
        (0..3).rev().try_fold(0, |index, axis| {
            let offset = place[axis].checked_sub(self.start[axis])?;
            (offset < self.extent[axis] as u64).then(|| index * self.extent[axis] + offset as usize)
        })
    }
}

/// Reads the file again for the earlier line, which is cheaper than keeping a line number for every edge.
fn repeated(path: &Path, entry: &Entry, has_twin: bool) -> Fault {
    let [first, second] = entry.sites;
    let rule = if has_twin {
        "Across a periodic extent of 2 a pair has only two edges"
    } else {
        "List each edge once"
    };
    let fault = |earlier: u64| {
        Fault::at(
            path,
            entry.line,
            format!("the edge {first} {second} is repeated from line {earlier}. {rule}"),
        )
    };
    let search = records::scan(path, |earlier| {
        if [[first, second], [second, first]].contains(&earlier.sites) {
            Err(fault(earlier.line))
        } else {
            Ok(())
        }
    });
    search
        .err()
        .unwrap_or_else(|| Fault::whole_file(path, "the file changed while it was being read"))
}
