//! The root attributes, which say what job a file holds.

use super::attributes::{list, number, put, put_list, unicode};
use super::checksum;
use super::faults::{damaged, malformed};
use super::file::File;
use super::spec::Element;
use crate::error::{Result, refuse};
use crate::input::Record;
use crate::job::Job;
use crate::model::Terms;
use crate::simulation::{PHILOX_STREAMS, StreamFaults};
use crate::summary::RULES;

const FORMAT_VERSION: u64 = 1;

/// The earlier run that a job has started from.
#[derive(Clone, Copy, Default, PartialEq, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub struct StartRun {
    /// Of its job, whatever its length.
    pub job_checksum: u64,
    /// With these its job makes the same spins again. They are 0 if none would.
    pub sweeps: u64,
    pub samples: u64,
}

impl StartRun {
    pub fn of(header: &Header, is_finished: bool) -> StartRun {
        let job_checksum = StartRun::job_checksum(header);
        // A new file would not have an older one's random streams.
        if !is_finished || header.stream_version < PHILOX_STREAMS {
            return StartRun { job_checksum, sweeps: 0, samples: 0 };
        }
        let record = &header.record;
        StartRun { job_checksum, sweeps: record.sweeps(), samples: record.samples() as u64 }
    }

    pub fn job_checksum(header: &Header) -> u64 {
        let couplings = header.couplings.map_or(0, |(_, checksum)| checksum);
        let settings = checksum::of_text(&header.record.identity());
        checksum::of_words([settings, couplings, header.start_checksum])
    }
}

#[derive(Clone)]
pub struct Header {
    pub record: Record,
    pub size: Vec<u64>,
    pub sites: u64,
    pub edges: u64,
    pub stream_version: u64,
    /// In a run on a coupling file, how the couplings are stored, and their checksum with that of its fields.
    pub couplings: Option<(Element, u64)>,
    /// See [`Job::start_checksum`].
    pub start_checksum: u64,
    /// An older file does not record it.
    pub start_run: Option<StartRun>,
}

impl Header {
    pub fn new(
        job: &Job,
        edges: u64,
        stream_version: u64,
        couplings: Option<(&Terms, u64)>,
    ) -> Header {
        Header {
            record: Record::of(job),
            size: job.lattice.size.clone(),
            sites: job.lattice.sites(),
            edges,
            stream_version,
            couplings: couplings
                .map(|(terms, checksum)| (Element::of_couplings(&terms.couplings), checksum)),
            start_checksum: job.start_checksum,
            start_run: None,
        }
    }

    /// The kind of warning that the file's random streams deserve, if they may have given two draws the same numbers.
    pub fn stream_warning(&self) -> Option<&'static str> {
        let record = &self.record;
        let faults = StreamFaults {
            version: self.stream_version,
            update: record.update(),
            replicas: record.replicas(),
            sites_in_cell: (self.sites / self.size.iter().product::<u64>()) as usize,
            is_packed: record.is_packed(),
            has_old_flips: record.has_old_flips(),
        };
        if faults.in_every_sweep() {
            return Some("shared_draws");
        }
        let remembered = RULES.start_remembered + record.replicas() as u64;
        let measures_early =
            record.measurements(remembered) > 0 || !record.ageing_times().is_empty();
        (faults.in_first_sweeps() && measures_early).then_some("shared_first_draws")
    }

    /// Each reason, other than its length, why this job is not that of `stored`.
    pub fn differences(&self, stored: &Header) -> Vec<String> {
        let mut differences = self.record.differences(&stored.record);
        if self.couplings != stored.couplings {
            differences.push("couplings (their values, or their convention)".into());
        }
        if self.start_checksum != stored.start_checksum && differences.is_empty() {
            differences.push("start (the spins in its file)".into());
        }
        differences
    }

    pub(super) fn write(&self, file: &hdf5::File) -> hdf5::Result<()> {
        let job = self.record.to_string();
        put(file, "format_version", FORMAT_VERSION)?;
        put(file, "stream_version", self.stream_version)?;
        put(file, "version", unicode(env!("CARGO_PKG_VERSION"))?)?;
        put(file, "job", unicode(&job)?)?;
        // HDF5 keeps strings in a heap without checksums, and can crash on one that is damaged.
        put_list(file, "job_bytes", job.as_bytes())?;
        put_list(file, "size", &self.size)?;
        put(file, "sites", self.sites)?;
        put(file, "edges", self.edges)?;
        put(file, "job_checksum", checksum::of_text(&job))?;
        if self.start_checksum != 0 {
            put(file, "start_checksum", self.start_checksum)?;
        }
        if let Some(run) = self.start_run {
            put_list(file, "start_run", &bytemuck::cast::<_, [u64; 3]>(run))?;
        }
        put(file, "couplings_checksum", self.couplings.map_or(0, |(_, checksum)| checksum))
    }

    /// The file must have been opened with `/couplings`.
    pub fn read(file: &File) -> Result<Header> {
        let path = file.path.display();
        match file.inspect(|root| number(root, "format_version"))? {
            Some(FORMAT_VERSION) => {}
            None => refuse!("{path} is not the output of a spinweld run"),
            Some(later) => refuse!(
                "{path} has format version {later}, and this spinweld reads up to {FORMAT_VERSION}; use a later release"
            ),
        }
        let start_checksum = file.inspect(|root| number(root, "start_checksum"))?.unwrap_or(0);
        let start_run = file.inspect(|root| list(root, "start_run"))?;
        let start_run = start_run.and_then(|words| <[u64; 3]>::try_from(words).ok());
        let number = |name| file.inspect(|root| root.attr(name)?.read_scalar::<u64>());
        let bytes = file.inspect(|root| root.attr("job_bytes")?.read_raw::<u8>())?;
        let text = String::from_utf8_lossy(&bytes);
        if checksum::of_text(&text) != number("job_checksum")? {
            return Err(damaged(&file.path, "the job"));
        }
        let couplings_checksum = number("couplings_checksum")?;
        Ok(Header {
            record: Record::parse(&text).map_err(|cause| malformed(&file.path, cause))?,
            size: file.inspect(|root| root.attr("size")?.read_raw())?,
            sites: number("sites")?,
            edges: number("edges")?,
            stream_version: number("stream_version")?,
            couplings: file.spec("couplings").map(|spec| (spec.element, couplings_checksum)),
            start_checksum,
            start_run: start_run.map(bytemuck::cast),
        })
    }
}
