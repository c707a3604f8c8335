//! Reads the results in a file, which a job may be writing at the same time.

use std::collections::BTreeMap;
use std::path::Path;
use std::time::Duration;

use super::checksum;
use super::contents::{Contents, Entry, GROWING_AXIS, OUTPUT_PATHS, Part};
use super::description::read_constant;
use super::faults::{damaged, of_path};
use super::file::{File, Route};
use super::header::Header;
use super::layout::FIELDS;
use super::lock::Lock;
use super::performance::Performance;
use super::progress::{Checkpoint, Records};
use super::region::Boxes;
use crate::error::Result;
use crate::moves::{self, Role};
use crate::network::Solo;
use crate::summary::{Hamiltonian, SampleData, Study, Summary, summarize};

pub struct Reader {
    pub header: Header,
    contents: Contents,
    file: File,
}

/// A read that overlaps a checkpoint can see a mix of two, which its checksum shows. So a failure
/// means damage only if it lasts.
fn patiently<T>(path: &Path, read: impl Fn() -> Result<T>) -> Result<T> {
    for _ in 0..200 {
        let was_running = Lock::is_held(path);
        match read() {
            Err(_) if was_running => std::thread::sleep(Duration::from_millis(5)),
            result => return result,
        }
    }
    read()
}

impl Reader {
    pub fn open(path: &Path) -> Result<Reader> {
        std::fs::File::open(path)
            .map_err(|error| of_path(format_args!("cannot open {}", path.display()), error))?;
        let file = File::open_alone(path, &OUTPUT_PATHS)?;
        Ok(Reader { header: Header::read(&file)?, contents: Contents::of(&file)?, file })
    }

    pub fn performance(&self) -> Result<Performance> {
        Performance::read(&self.file)
    }

    /// What the progress records of all samples come to, if `add` takes in each in turn.
    pub fn fold_records<T: Default>(&self, add: impl Fn(&mut T, Records)) -> Result<T> {
        patiently(&self.file.path, || {
            let (mut sum, samples) = (T::default(), 0..self.contents.samples);
            Records::visit(&self.file, &self.contents, samples, |each| add(&mut sum, each))?;
            Ok(sum)
        })
    }

    /// The temperatures and the datasets of `/axes`, by their paths.
    fn constants(&self) -> Result<BTreeMap<String, Vec<f64>>> {
        let (file, mut constants) = (&self.file, BTreeMap::new());
        for spec in file.specs().filter(|spec| spec.path.starts_with("axes/")) {
            constants.insert(spec.path.clone(), read_constant(file, spec)?);
        }
        let temperatures =
            file.spec("temperatures").map(|spec| file.read_whole(spec)).transpose()?;
        match temperatures.filter(|values| *values == self.header.record.temperatures()) {
            Some(values) => constants.insert("temperatures".into(), values),
            None => return Err(damaged(&file.path, "/temperatures")),
        };
        Ok(constants)
    }

    /// Without the first `discard` sweeps after thermalisation.
    pub fn summary(&self, discard: u64) -> Result<Summary> {
        let latest = self.fold_records(|all: &mut Vec<_>, records| all.push(records.latest))?;
        let study = self.study(&latest)?.discarding(discard)?;
        summarize(&study, |sample| self.sample(sample, &latest[sample]))
    }

    /// `checkpoints` has the latest of each sample.
    fn study(&self, checkpoints: &[Checkpoint]) -> Result<Study> {
        let Header { record, size, sites, edges, .. } = &self.header;
        let axis = |(path, values): (String, _)| Some((path.strip_prefix("axes/")?.into(), values));
        let roles: Vec<Role> = moves::known(record.update()).map(|kind| kind.role).collect();
        let has = |name| self.contents.entry(name).is_some();
        let spans = has("series/spanning_clusters");
        let (ageing_times, has_field) =
            (record.ageing_times(), record.has_field() || self.file.spec(FIELDS).is_some());
        let flaws = [
            ("odd_rows", size.get(1).is_some_and(|&ly| record.has_odd_rows(ly))),
            ("ties", record.may_miss_states(size)),
            ("dynamics", !ageing_times.is_empty() && roles.iter().any(|&role| role != Role::Flips)),
            ("no_spans", record.is_open() && has("series/wrap_x") && !spans),
            ("exchanged", has("relaxation") && roles.iter().any(|role| role.exchanges())),
        ];
        let flaws = flaws.into_iter().filter_map(|(kind, holds)| holds.then_some(kind));
        Ok(Study {
            title: record.title(),
            temperatures: record.temperatures().into(),
            extents: size.clone(),
            sites: *sites,
            edges: *edges,
            replicas: record.replicas(),
            measure_every: record.measure_every(),
            bin_size: record.bin_size(),
            discarded_rows: 0,
            planned_rows: self.contents.room(Part::Series),
            rows: checkpoints.iter().map(|checkpoint| checkpoint.rows).collect(),
            gaussian: record.is_standard_gaussian() && !has_field,
            has_field,
            hamiltonian: Hamiltonian::of(&record.to_string(), self.file.spec(FIELDS).is_some()),
            starts_at_random: record.starts_at_random(),
            ageing_times,
            stage_ends: record.stage_ends(),
            disordered: record.is_disordered(),
            may_be_glass: record.may_be_glass(),
            tempers: roles.contains(&Role::Tempering),
            couples_replicas: roles.iter().any(|role| role.pairs_replicas()),
            flips_clusters: roles.iter().any(|role| role.flips_many()),
            spans,
            flaws: self.header.stream_warning().into_iter().chain(flaws).collect(),
            measured_move: record.measured_move(),
            axes: self.constants()?.into_iter().filter_map(axis).collect(),
        })
    }

    /// The series up to a checkpoint, and the latest totals.
    pub fn sample(&self, sample: usize, checkpoint: &Checkpoint) -> Result<SampleData> {
        let mut data = SampleData::default();
        for (entry, values) in self.read_part(checkpoint, sample, Part::Series)? {
            let shape = &entry.spec(checkpoint.edition).shape;
            let (width, length) =
                (shape[2], checkpoint.rows * shape[GROWING_AXIS + 1..].iter().product::<usize>());
            let chains =
                |of_temperature: &[f64]| of_temperature.chunks(length).map(Vec::from).collect();
            let name = entry.name.trim_start_matches("series/").into();
            data.series.insert(name, values.chunks(width * length).map(chains).collect());
        }
        let (sweeps, totals) = patiently(&self.file.path, || {
            let records = Records::read(&self.file, &self.contents, &Solo, sample..sample + 1)?[0];
            let twin = records.spare.filter(|spare| spare.sweeps == records.latest.sweeps);
            let totals =
                self.read_part(&records.latest, sample, Part::Totals).or_else(|error| match twin {
                    Some(twin) => self.read_part(&twin, sample, Part::Totals),
                    None => Err(error),
                });
            Ok((records.latest.sweeps, totals?))
        })?;
        data.measurements = self.header.record.measurements(sweeps);
        data.totals.extend(totals.into_iter().map(|(entry, values)| (entry.name.clone(), values)));
        Ok(data)
    }

    fn read_part(
        &self,
        checkpoint: &Checkpoint,
        sample: usize,
        part: Part,
    ) -> Result<Vec<(&Entry, Vec<f64>)>> {
        let (mut datasets, mut sum) = (Vec::new(), 0u64);
        for entry in self.contents.entries.iter().filter(|entry| entry.part == part) {
            let (spec, region) =
                (entry.spec(checkpoint.edition), entry.region(sample, &checkpoint.stretch()));
            let values: Vec<f64> =
                self.file.read(spec, &Boxes::of(region.clone()), Route::Independent)?;
            let bytes = bytemuck::cast_slice(&values);
            sum = sum.wrapping_add(checksum::of_region(&entry.name, spec.element, &region, bytes));
            datasets.push((entry, values));
        }
        if sum != checkpoint.checksums[part as usize] {
            let name = Part::NAMES[part as usize];
            return Err(damaged(&self.file.path, format_args!("the {name} of sample {sample}")));
        }
        Ok(datasets)
    }
}
