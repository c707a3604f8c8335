//! The first pass over a file: whether it suits the lattice, and whether it counts sites from 0 or from 1.

use std::path::Path;

use super::fit::{Fit, tightest_fit};
use super::records::{self, Header};
use super::{Fault, Shape};

pub struct Survey<'a> {
    path: &'a Path,
    shape: &'a Shape<'a>,
    header: Option<Header>,
    edges: u64,
    fields: u64,
    highest_site: u64,
    /// If the file counts from 0, and if it counts from 1.
    misfits: [Misfits; 2],
}

/// The lines that the lattice does not admit.
#[derive(Default)]
struct Misfits {
    count: u64,
    first: Option<(u64, [u64; 2])>,
}

impl<'a> Survey<'a> {
    pub fn of(path: &'a Path, shape: &'a Shape<'a>) -> Result<Self, Fault> {
        let (mut edges, mut fields, mut highest_site, mut misfits) =
            (0, 0, 0, <[Misfits; 2]>::default());
        let header = records::scan(path, |entry| {
            *(if entry.is_field() { &mut fields } else { &mut edges }) += 1;
            highest_site = entry.sites.into_iter().fold(highest_site, u64::max);
            for (_, misfits) in
                (0..).zip(&mut misfits).filter(|(base, _)| !shape.admits(entry.sites, *base))
            {
                misfits.count += 1;
                misfits.first.get_or_insert((entry.line, entry.sites));
            }
            Ok(())
        })?;
        if edges == 0 {
            return Err(Fault::whole_file(
                path,
                "the file lists no edges. Each needs a line `i j w`",
            ));
        }
        let survey = Self { path, shape, header, edges, fields, highest_site, misfits };
        match header {
            Some(Header { line, sites, edges }) if sites != shape.sites() => {
                let problem = format!(
                    "the header states {sites} sites, but --size {shape} has {}",
                    shape.sites()
                );
                let advice = match survey.advice() {
                    none if none.is_empty() && edges.is_some() => {
                        ". If this line is an edge, it lacks its weight".into()
                    }
                    advice => advice,
                };
                Err(Fault::at(path, line, problem + &advice))
            }
            _ => Ok(survey),
        }
    }

    /// The number of the first site, provided that every line then suits the lattice.
    pub fn index_base(&self, stated: Option<u64>) -> Result<u64, Fault> {
        let counts = self.misfits.each_ref().map(|misfits| misfits.count);
        let base = match stated {
            Some(base @ (0 | 1)) => base,
            Some(base) => {
                return Err(Fault::whole_file(
                    self.path,
                    format!("--index-base is 0 or 1, not {base}"),
                ));
            }
            None if counts == [0, 0] => {
                let problem = "the sites may be numbered from 0 or from 1: both fit. Give --index-base 0 or 1";
                return Err(Fault::whole_file(self.path, problem));
            }
            // A majority, so that one mistyped site does not put the blame on the sound lines.
            None => u64::from(counts[1] <= counts[0]),
        };
        let Some((line, sites)) = self.misfits[base as usize].first else { return Ok(base) };
        let advice = if counts.contains(&0) {
            format!(". The file fits --index-base {}", 1 - base)
        } else {
            self.advice()
        };
        Err(Fault::at(self.path, line, self.describe_misfit(sites, base) + &advice))
    }

    /// Missing edges are allowed, so only a header or a much better fit can show that some are missing by mistake.
    pub fn check_completeness(&self, base: u64) -> Result<(), Fault> {
        match self.header {
            // Some programs count the field lines as edges.
            Some(Header { line, edges: Some(stated), .. })
                if ![self.edges, self.edges + self.fields].contains(&stated) =>
            {
                let problem =
                    format!("the header states {stated} edges, but the file lists {}", self.edges);
                Err(Fault { line: u64::MAX, ..Fault::at(self.path, line, problem) })
            }
            Some(_) => Ok(()),
            None => self.check_last_layer_is_reached(self.highest_site - base + 1),
        }
    }

    /// Every edge of an 8x8 torus is also one of 8x8x8.
    fn check_last_layer_is_reached(&self, reached: u64) -> Result<(), Fault> {
        let (shape, sites) = (self.shape, self.shape.sites());
        if reached > sites - sites / shape.extents[shape.extents.len() - 1] {
            return Ok(());
        }
        let is_mostly_listed = |fit: &Fit| 2 * self.edges > fit.shape().edges();
        let Some(fit) = tightest_fit(self.path, &[reached], self.edges).filter(is_mostly_listed)
        else {
            return Ok(());
        };
        let problem = format!(
            "the file uses only {reached} of the {sites} sites of --size {shape}, and fits {}. \
             If the other sites really have no couplings, add a first line `{sites}`",
            fit.flags(shape)
        );
        Err(Fault::whole_file(self.path, problem))
    }

    fn describe_misfit(&self, sites: [u64; 2], base: u64) -> String {
        let shape = self.shape;
        if let Some(site) = sites.into_iter().find(|&site| shape.locate(site, base).is_none()) {
            let last = shape.sites() - 1 + base;
            return format!(
                "site {site} is outside the {shape} lattice, whose sites are {base} to {last}"
            );
        }
        let ([first, second], boundary) = (sites, shape.boundary());
        format!(
            "sites {first} and {second} are not neighbours on the {boundary} {shape} lattice, counting from {base}"
        )
    }

    /// A sentence that names the lattice which the file was probably written for, or nothing.
    fn advice(&self) -> String {
        let site_counts = match self.header {
            Some(header) => vec![header.sites],
            None => {
                vec![self.highest_site, self.highest_site.saturating_add(1), self.shape.sites()]
            }
        };
        let fit = tightest_fit(self.path, &site_counts, self.edges);
        fit.map_or_else(String::new, |fit| format!(". The file fits {}", fit.flags(self.shape)))
    }
}
