//! The first pass over a file: whether it suits the lattice, and whether it counts sites from 0 or from 1.

use super::Geometry;
use super::entry::{Arrangement, Counts, Defect, Stated, Triple};
use super::fit::{Fit, tightest_fit};
use super::source::Source;
use super::words::as_whole;
use crate::random::mix;
use crate::text::counted;

pub struct Overview<'a> {
    source: &'a Source<'a>,
    geometry: &'a Geometry<'a>,
    stated: Stated,
    edges: u64,
    /// The lines of fields, and those among them that are not 0.
    fields: u64,
    acting_fields: u64,
    highest_site: u64,
    first_entry: Option<Triple>,
    /// Digests of the entries with i < j, less those of the others. It needs no memory to see a symmetry.
    imbalance: u64,
    /// If the file counts from 0, and if it counts from 1.
    numberings: [SiteNumbers; 2],
}

#[derive(Default)]
struct SiteNumbers {
    /// The lines that the lattice does not admit.
    misfits: u64,
    first_misfit: Option<(u64, [u64; 2])>,
    /// Whether some line names a pair that has only one edge.
    has_single_edge: bool,
    /// Along each axis, whether some line needs a periodic boundary.
    wraps: [bool; 3],
}

impl<'a> Overview<'a> {
    pub fn of(source: &'a Source<'a>) -> Result<Self, Defect> {
        let (geometry, stated, numberings) =
            (source.geometry, Stated::default(), Default::default());
        let mut overview = Overview {
            source,
            geometry,
            stated,
            edges: 0,
            fields: 0,
            acting_fields: 0,
            highest_site: 0,
            first_entry: None,
            imbalance: 0,
            numberings,
        };
        overview.stated = source.scan(|entry| {
            overview.add(entry);
            Ok(())
        })?;
        Ok(overview)
    }

    /// Refuses a file that holds nothing, or whose header does not suit the lattice.
    pub fn checked(mut self) -> Result<Self, Defect> {
        if self.edges == 0 && !self.has_fields() {
            return Err(Defect::whole_file(
                self.source.path,
                "the file lists no edges. Each needs a line `i j w`",
            ));
        }
        let sites = self.geometry.sites();
        match self.stated.header {
            // Above any edges, `N 0` is no header, but says that the last site has no field.
            Some(Counts { edges: Some(0), .. }) if self.edges > 0 => self.stated.header = None,
            Some(header) if header.sites == sites => {}
            Some(Counts { line, sites: count, edges: None }) if self.has_count(count) => {
                self.stated.header = Some(Counts { line, sites, edges: Some(count) });
            }
            Some(header) => return Err(self.wrong_header(header)),
            None => self.check_first_entry()?,
        }
        Ok(self)
    }

    /// A Matrix Market file that has lost its banner begins with `N N M`, which reads as a field on the last site.
    fn check_first_entry(&self) -> Result<(), Defect> {
        let sites = self.geometry.sites();
        let is_size = |first: &Triple| {
            let others = self.edges + self.fields - 1;
            let is_count = |count: u64| count == others || self.fields == 1 && count >= sites;
            first.sites == [sites; 2] && as_whole(first.weight).is_some_and(is_count)
        };
        let is_list = self.stated.form == Arrangement::List && self.source.may_have_preamble();
        let Some(Triple { line, weight, .. }) =
            self.first_entry.filter(|it| is_list && is_size(it))
        else {
            return Ok(());
        };
        let problem = format!(
            "`{sites} {sites} {weight}` may be the size of a matrix or a field on site {sites}. \
             For a size, pass --skip-lines {line}; for a field, move the line to the end"
        );
        Err(self.source.fault(line, problem).in_body())
    }

    fn add(&mut self, entry: &Triple) {
        let [low, high] = [u64::min, u64::max].map(|pick| pick(entry.sites[0], entry.sites[1]));
        self.highest_site = self.highest_site.max(high);
        self.first_entry.get_or_insert(*entry);
        for (base, numbering) in (0..).zip(&mut self.numberings) {
            match self.geometry.edges_between(entry.sites, base) {
                [Some(edge), None] | [None, Some(edge)] => {
                    let extent = self.geometry.extents[edge.axis];
                    numbering.has_single_edge = true;
                    numbering.wraps[edge.axis] |= edge.start[edge.axis] + 1 == extent;
                }
                _ if self.geometry.admits(entry.sites, base) => {}
                _ => {
                    numbering.misfits += 1;
                    numbering.first_misfit.get_or_insert((entry.line, entry.sites));
                }
            }
        }
        if entry.is_field() {
            self.acting_fields += u64::from(entry.weight != 0.0);
            return self.fields += 1;
        }
        self.edges += 1;
        // Adding zero turns −0 into 0.
        let digest = [low, high, (entry.weight + 0.0).to_bits()]
            .into_iter()
            .fold(1, |sum, word| mix(sum ^ word).wrapping_add(1));
        self.imbalance = self.imbalance.wrapping_add(if entry.sites[0] == low {
            digest
        } else {
            digest.wrapping_neg()
        });
    }

    /// Some programs count the field lines as edges, and some count a pair once that they list twice.
    fn has_count(&self, stated: u64) -> bool {
        [self.edges, self.distinct_edges()]
            .iter()
            .any(|&edges| stated == edges || stated == edges + self.fields)
    }

    fn wrong_header(&self, Counts { line, sites, edges }: Counts) -> Defect {
        let geometry = self.geometry;
        let problem = format!(
            "the header states {sites} sites, but --size {geometry} has {}",
            geometry.sites()
        );
        let advice = match (self.advice(), edges) {
            (none, Some(_)) if none.is_empty() => {
                ". If this line is an edge, it lacks its weight; if it is a field, write it as `i i h`".into()
            }
            (advice, None) => {
                format!(". If it counts edges, the file lists {}{advice}", self.edges)
            }
            (advice, _) => advice,
        };
        self.source.fault(line, problem + &advice)
    }

    pub fn has_fields(&self) -> bool {
        self.acting_fields > 0
    }

    /// Whether each `i j w` also comes as `j i w`. In a list of pairs that all have two edges, these are two.
    pub fn is_mirrored(&self, base: u64) -> bool {
        self.imbalance == 0
            && self.edges > 0
            && (matches!(self.stated.form, Arrangement::Matrix(_))
                || self.numberings[base as usize].has_single_edge)
    }

    /// The number of the first site, provided that every line then suits the lattice.
    pub fn index_base(&self) -> Result<u64, Defect> {
        let whole_file = |problem: String| Err(Defect::whole_file(self.source.path, problem));
        let counts = self.numberings.each_ref().map(|numbering| numbering.misfits);
        let is_list = self.stated.form == Arrangement::List;
        let base = match (self.source.reading.index_base, self.stated.form) {
            _ if self.source.is_numbered_table() => 0,
            (Some(_), _) if !is_list => {
                return whole_file("--index-base applies only to a list of edges".into());
            }
            (Some(base @ (0 | 1)), _) | (None, Arrangement::Matrix(base)) => base,
            (Some(base), _) => return whole_file(format!("--index-base is 0 or 1, not {base}")),
            (None, Arrangement::Lattice | Arrangement::Directions) => 0,
            (None, _) if counts == [0, 0] => {
                return whole_file("the sites may be numbered from 0 or from 1: both fit. Give --index-base 0 or 1".into());
            }
            // A majority, so that one mistyped site does not put the blame on the sound lines.
            (None, _) => u64::from(counts[1] <= counts[0]),
        };
        let Some((line, sites)) = self.numberings[base as usize].first_misfit else {
            return Ok(base);
        };
        let advice = if is_list && counts.contains(&0) {
            format!(". The file fits --index-base {}", 1 - base)
        } else {
            self.advice()
        };
        Err(self.source.fault(line, self.describe_misfit(sites, base) + &advice))
    }

    /// Missing edges are allowed, so only a header or a much better fit can show that some are missing by mistake.
    pub fn check_completeness(&self, base: u64) -> Result<(), Defect> {
        match self.stated.header {
            Some(Counts { line, edges: Some(stated), .. }) if !self.has_count(stated) => {
                let problem =
                    format!("the header states {stated} edges, but the file lists {}", self.edges);
                Err(Defect { line: u64::MAX, ..self.source.fault(line, problem).in_body() })
            }
            None if self.stated.form == Arrangement::List => {
                self.check_last_layer_is_reached(self.highest_site - base + 1)
            }
            _ => Ok(()),
        }
    }

    pub fn remarks(&self, base: u64) -> Vec<String> {
        let (path, geometry, is_mirrored) =
            (self.source.path.display(), self.geometry, self.is_mirrored(base));
        let (edges, all) = (self.edges_read(base), geometry.edges());
        let is_list = self.stated.form == Arrangement::List;
        let numbering = is_list.then(|| format!("counting sites from {base}"));
        let manner =
            self.stated.manner.iter().chain(&numbering).map(|manner| format!(", {manner}"));
        let fields = match self.acting_fields {
            0 => String::new(),
            count => format!(" and a field on {}", counted(count, "site")),
        };
        let mut remarks = vec![format!(
            "{path}: read {edges} of the lattice's {all} edges{fields}{}",
            manner.collect::<String>()
        )];
        if is_mirrored {
            remarks.push(format!(
                "notice: {path} has every edge in both directions, as a symmetric matrix does. Each pair counts once"
            ));
        }
        if self.may_lack_edges(base) {
            remarks.push(format!("warning: {path} {}", self.describe_gaps(base)));
        }
        remarks.extend(self.stated.doubt.clone());
        remarks
    }

    fn edges_read(&self, base: u64) -> u64 {
        if self.is_mirrored(base) { self.edges / 2 } else { self.edges }
    }

    /// Whether edges are missing, and nothing in the file shows that this is meant.
    pub fn may_lack_edges(&self, base: u64) -> bool {
        matches!(self.stated.form, Arrangement::List | Arrangement::Directions)
            && self.edges_read(base) < self.geometry.edges()
            && self.stated.header.is_none_or(|header| header.edges.is_none())
    }

    fn describe_gaps(&self, base: u64) -> String {
        let (geometry, edges) = (self.geometry, self.edges_read(base));
        let (missing, wraps) = (geometry.edges() - edges, self.numberings[base as usize].wraps);
        let is_filled = |other: &Geometry| {
            other.edges() == edges && (0..3).all(|axis| other.periodic[axis] || !wraps[axis])
        };
        if let Some(filled) = geometry.with_any_boundary().find(is_filled) {
            return format!(
                "lacks just the {missing} edges across a boundary, which get J = 0. If that is meant, pass --boundary {}",
                filled.boundary()
            );
        }
        let cure = match self.stated.form {
            Arrangement::List => {
                format!("begin the file with the line `{} {edges}`", geometry.sites())
            }
            _ => "list them with the weight 0".into(),
        };
        format!(
            "may be truncated: {missing} of {} edges are missing, and get J = 0. If that is meant, {cure}",
            geometry.edges()
        )
    }

    /// The flags of the lattice that the file fits best, whatever lattice it was scanned for.
    pub fn fitting_flags(&self) -> Option<String> {
        let mut site_counts = vec![self.highest_site, self.highest_site.saturating_add(1)];
        site_counts.extend(self.stated.header.map(|header| header.sites));
        site_counts.push(self.geometry.sites());
        let fit = tightest_fit(self.source, &site_counts, self.distinct_edges())?;
        Some(fit.flags(self.geometry))
    }

    /// At least so many different edges are listed.
    fn distinct_edges(&self) -> u64 {
        if self.imbalance == 0 { self.edges / 2 } else { self.edges }
    }

    /// Every edge of an 8x8 torus is also one of 8x8x8.
    fn check_last_layer_is_reached(&self, reached: u64) -> Result<(), Defect> {
        let (geometry, sites) = (self.geometry, self.geometry.sites());
        if reached > sites - sites / geometry.extents[geometry.extents.len() - 1] {
            return Ok(());
        }
        let is_mostly_listed = |fit: &Fit| 2 * self.edges > fit.geometry().edges();
        let Some(fit) =
            tightest_fit(self.source, &[reached], self.distinct_edges()).filter(is_mostly_listed)
        else {
            return Ok(());
        };
        let problem = format!(
            "the file uses only {reached} of the {sites} sites of --size {geometry}, and fits {}. \
             If the other sites really have no couplings, add a first line `{sites}`",
            fit.flags(geometry)
        );
        Err(Defect::whole_file(self.source.path, problem))
    }

    fn describe_misfit(&self, sites: [u64; 2], base: u64) -> String {
        let geometry = self.geometry;
        if let Some(site) = sites.into_iter().find(|&site| geometry.locate(site, base).is_none()) {
            let last = geometry.sites() - 1 + base;
            return format!(
                "site {site} is outside the {geometry} lattice, whose sites are {base} to {last}"
            );
        }
        let ([first, second], boundary) = (sites, geometry.boundary());
        format!(
            "sites {first} and {second} are not neighbours on the {boundary} {geometry} lattice, counting from {base}"
        )
    }

    /// A sentence that names the lattice which the file was probably written for, or nothing.
    fn advice(&self) -> String {
        let site_counts = match self.stated.header {
            Some(header) => vec![header.sites],
            None => {
                vec![self.highest_site, self.highest_site.saturating_add(1), self.geometry.sites()]
            }
        };
        let fit = tightest_fit(self.source, &site_counts, self.distinct_edges());
        fit.map_or_else(String::new, |fit| format!(". The file fits {}", fit.flags(self.geometry)))
    }
}
