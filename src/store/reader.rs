//! Reads the results in a file, which a job may be writing at the same time.

use std::path::Path;
use std::time::Duration;

use super::checksum;
use super::file::{Access, File, Transfer};
use super::layout::{Content, Layout, Part};
use super::{Checkpoint, Header, Live, Lock};
use crate::error::Result;
use crate::job::Extra;
use crate::model::Disorder;
use crate::network::Solo;
use crate::summary::{SampleData, Study};

pub struct Reader {
    pub header: Header,
    pub checkpoints: Vec<Checkpoint>,
    layout: Layout,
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
        let (header, file) = Header::open(path, Access::Read, &Solo)?;
        let layout = header.layout();
        layout.verify_constants(&file)?;
        let checkpoints = patiently(path, || Checkpoint::read(&file, &layout, 0..layout.samples))?;
        Ok(Reader { header, checkpoints, layout, file })
    }

    pub fn live(&self) -> Result<Live> {
        Live::read(&self.file)
    }

    pub fn study(&self) -> Study {
        let (job, model) = (&self.header.job, &self.header.job.lattice.model);
        let observes_bonds = job.observes(Extra::Clusters) || job.observes(Extra::Correlations);
        Study {
            title: job.lattice.title(),
            temperatures: job.temperatures.clone(),
            extents: job.lattice.size.clone(),
            sites: job.lattice.sites(),
            edges: self.header.edges,
            replicas: job.replicas,
            measure_every: job.measure_every,
            bin_size: job.bin_size,
            planned_rows: job.rows(),
            rows: self.checkpoints.iter().map(|checkpoint| checkpoint.rows).collect(),
            gaussian: model.disorder == Disorder::Gaussian
                && model.cell.edges.iter().all(|edge| edge.coupling.abs() == 1.0),
            disordered: model.is_disordered(),
            measured_move: job
                .measured_move()
                .filter(|_| observes_bonds)
                .map(|place| job.move_name(place).to_string()),
            axes: self
                .layout
                .schema
                .axes()
                .into_iter()
                .map(|(name, values)| (name.into(), values))
                .collect(),
        }
    }

    /// The series as they were when the file was opened, and the latest totals.
    pub fn sample(&self, sample: usize) -> Result<SampleData> {
        let mut data = SampleData { series: Default::default(), totals: Default::default() };
        let checkpoint = &self.checkpoints[sample];
        for (name, width, values) in self.read_part(checkpoint, sample, Part::Series)? {
            let chains: Vec<Vec<f64>> =
                values.chunks(checkpoint.rows).map(<[f64]>::to_vec).collect();
            let mut chains = chains.into_iter();
            data.series.insert(
                name,
                self.header
                    .job
                    .temperatures
                    .iter()
                    .map(|_| chains.by_ref().take(width).collect())
                    .collect(),
            );
        }
        let totals = patiently(&self.file.path, || {
            self.read_part(
                &Checkpoint::read(&self.file, &self.layout, sample..sample + 1)?[0],
                sample,
                Part::Totals,
            )
        })?;
        data.totals.extend(totals.into_iter().map(|(name, _, values)| (name, values)));
        Ok(data)
    }

    /// Each dataset's name, the number of replicas or pairs if it is a series, and its values.
    fn read_part(
        &self,
        checkpoint: &Checkpoint,
        sample: usize,
        part: Part,
    ) -> Result<Vec<(String, usize, Vec<f64>)>> {
        let (mut datasets, mut sums) = (Vec::new(), [0u64; 4]);
        for entry in self.layout.entries.iter().filter(|entry| entry.part() == part) {
            let region = checkpoint.region(entry, sample, None);
            let values: Vec<f64> =
                self.file.read(&entry.path(checkpoint.copy), &region, Transfer::Independent)?;
            let sum = checksum::of_region(
                &entry.spec.path,
                entry.spec.element,
                &region,
                bytemuck::cast_slice(&values),
            );
            sums[part as usize] = sums[part as usize].wrapping_add(sum);
            let width = if let Content::Series(places) = &entry.content { places.len() } else { 0 };
            datasets.push((entry.spec.path.trim_start_matches("series/").into(), width, values));
        }
        checkpoint.compare(&self.file, sample, sums, &[part as usize])?;
        Ok(datasets)
    }
}
