//! The root attributes, which say what a file holds.

use std::path::Path;

use hdf5::H5Type;
use hdf5::types::VarLenUnicode;

use super::checksum;
use super::file::{Access, File, unreadable};
use super::layout::{Element, Layout};
use super::progress::damaged;
use crate::error::{Error, Result, refuse};
use crate::job::Job;
use crate::model::Values;
use crate::network::{Network, Solo};
use crate::random::STREAM_VERSION;

const FORMAT_VERSION: u64 = 1;

#[derive(Clone)]
pub struct Header {
    pub job: Job,
    pub edges: u64,
    pub stream_version: u64,
    /// In a run on a coupling file, how the couplings are stored and their checksum.
    pub(super) couplings: Option<(Element, u64)>,
}

pub fn put<T: H5Type>(place: &hdf5::Location, name: &str, value: T) -> hdf5::Result<()> {
    place.new_attr::<T>().create(name)?.write_scalar(&value)
}

pub fn put_list<T: H5Type>(place: &hdf5::Location, name: &str, values: &[T]) -> hdf5::Result<()> {
    place.new_attr::<T>().shape(values.len()).create(name)?.write_raw(values)
}

pub fn unicode(text: &str) -> hdf5::Result<VarLenUnicode> {
    text.parse().map_err(|_| "the text holds a null character".into())
}

impl Header {
    pub fn new(job: &Job, edges: u64, couplings: Option<(&Values, u64)>) -> Header {
        let couplings =
            couplings.map(|(values, checksum)| (super::couplings::element(values), checksum));
        Header { job: job.clone(), edges, stream_version: STREAM_VERSION, couplings }
    }

    pub fn layout(&self) -> Layout {
        Layout::new(&self.job, self.couplings.map(|(element, _)| element))
    }

    /// Each reason why this job cannot continue the file of `stored`.
    pub fn differences(&self, stored: &Header) -> Vec<String> {
        let mut differences = self.job.differences(&stored.job);
        if self.couplings != stored.couplings {
            differences.push("couplings (their values, or their convention)".into());
        }
        differences
    }

    pub(super) fn write(&self, file: &hdf5::File) -> hdf5::Result<()> {
        let job = self.job.to_toml();
        put(file, "format_version", FORMAT_VERSION)?;
        put(file, "stream_version", self.stream_version)?;
        put(file, "version", unicode(env!("CARGO_PKG_VERSION"))?)?;
        put(file, "job", unicode(&job)?)?;
        // HDF5 keeps strings in a heap without checksums, and can crash on one that is damaged.
        put_list(file, "job_bytes", job.as_bytes())?;
        put_list(file, "size", &self.job.lattice.size)?;
        put(file, "sites", self.job.lattice.sites())?;
        put(file, "edges", self.edges)?;
        put(file, "job_checksum", checksum::of_text(&job))?;
        put(file, "couplings_checksum", self.couplings.map_or(0, |(_, checksum)| checksum))
    }

    /// Opens an output file with all its datasets, on all ranks of `network`.
    pub fn open(path: &Path, access: Access, network: &dyn Network) -> Result<(Header, File)> {
        // One rank looks first, since a failure within a collective call could leave others waiting.
        if network.size() > 1 {
            network.on_first(|| Header::open(path, access, &Solo).map(drop))?;
        }
        let file = File::open(path, access, network)?;
        let header = Header::read(&file)?;
        let file = file.with(&header.layout().specs())?;
        Ok((header, file))
    }

    fn read(file: &File) -> Result<Header> {
        let (root, path) = (&file.handle, file.path.display());
        let broken = |error| unreadable(&file.path, error);
        let number = |name| {
            root.attr(name).and_then(|attribute| attribute.read_scalar::<u64>()).map_err(broken)
        };
        if !root.attr_names().map_err(broken)?.iter().any(|name| name == "format_version") {
            refuse!("{path} is not the output of a spinweld run");
        }
        match number("format_version")? {
            FORMAT_VERSION => {}
            later => refuse!(
                "{path} has format version {later}, and this spinweld reads up to {FORMAT_VERSION}; use a later release"
            ),
        }
        let bytes = root
            .attr("job_bytes")
            .and_then(|attribute| attribute.read_raw::<u8>())
            .map_err(broken)?;
        let text = String::from_utf8_lossy(&bytes);
        if checksum::of_text(&text) != number("job_checksum")? {
            return Err(damaged(file, "the job"));
        }
        let job = Job::from_record(&text)
            .map_err(|error| Error::Input(format!("the job in {path}: {error}")))?;
        let couplings = match job.lattice.file {
            Some(_) => {
                Some((super::couplings::stored_spec(file)?.element, number("couplings_checksum")?))
            }
            None => None,
        };
        Ok(Header {
            job,
            edges: number("edges")?,
            stream_version: number("stream_version")?,
            couplings,
        })
    }
}
