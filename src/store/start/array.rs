//! Spins in a NumPy file, of which each rank reads contiguous stripes.

use std::io::BufReader;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::counts::Counts;
use crate::error::{Error, Result, refuse};
use crate::job::Job;
use crate::lattice::{Domain, even_part};
use crate::network::Network;
use crate::numpy::Array;
use crate::random::mix;
use crate::store::region::Boxes;
use crate::store::spec::{Element, Spec};
use crate::store::stripes::{Holders, Portion, Stripes};
use crate::store::{STRIPE_BYTES, checksum};

pub struct SpinArray {
    path: PathBuf,
    pub(super) counts: Counts,
    /// The shape of one configuration.
    shape: Vec<usize>,
}

fn open(path: &Path) -> Result<Array<BufReader<std::fs::File>>> {
    let file =
        std::fs::File::open(path).map(|file| BufReader::with_capacity(STRIPE_BYTES / 4, file));
    file.and_then(Array::open).map_err(|error| {
        Error::Input(format!(
            "--start {} is neither the output of a run nor a readable .npy array: {error}. \
             Spins in text, in .npz or in a compressed file must be saved with numpy.save first",
            path.display()
        ))
    })
}

fn unreadable(path: &Path, error: std::io::Error) -> Error {
    Error::Input(format!("cannot read --start {}: {error}", path.display()))
}

impl SpinArray {
    pub fn open(path: &Path, job: &Job) -> Result<SpinArray> {
        let mut array = open(path)?;
        array.check_length().map_err(|error| unreadable(path, error))?;
        let name = path.display();
        let basis = job.lattice.model.cell.sites.len() as u64;
        let shape: Vec<u64> = (basis > 1)
            .then_some(basis)
            .into_iter()
            .chain(job.lattice.size.iter().rev().copied())
            .collect();
        let leading = array
            .shape
            .strip_suffix(&shape[..])
            .or(array.shape.strip_suffix(&[job.lattice.sites()]));
        let [samples, temperatures, replicas] = match leading
            .filter(|lengths| !lengths.contains(&0))
        {
            Some(&[]) => [1; 3],
            Some(&[replicas]) => [1, 1, replicas as usize],
            Some(&[samples, temperatures, replicas]) => {
                [samples, temperatures, replicas].map(|length| length as usize)
            }
            _ => refuse!(
                "--start {name} has the shape {:?}, but the job takes {shape:?} with x last, or [{}] by site number. \
                 Before those may come [replica], or [sample, temperature, replica]",
                array.shape,
                job.lattice.sites()
            ),
        };
        if array.is_fortran {
            refuse!("--start {name} is in Fortran order; save it after numpy.ascontiguousarray");
        }
        let shape = shape.into_iter().map(|length| length as usize).collect();
        Ok(SpinArray {
            path: path.into(),
            counts: Counts { samples, temperatures, replicas },
            shape,
        })
    }

    /// Tells `visit` whether each of some elements is up.
    fn scan(&self, elements: Range<usize>, mut visit: impl FnMut(usize, bool)) -> Result<()> {
        let (mut array, name) = (open(&self.path)?, self.path.display());
        let unreadable = |error| unreadable(&self.path, error);
        array.skip(elements.start as i64).map_err(unreadable)?;
        for element in elements {
            match array.next().map_err(unreadable)? {
                spin @ (1.0 | -1.0) => visit(element, spin > 0.0),
                other => refuse!(
                    "--start {name} holds {other}, but a spin is 1 or -1; for 0 and 1, save 2 * array - 1"
                ),
            }
        }
        Ok(())
    }

    /// The ranks check the whole file between them.
    pub fn checksum(&self, network: &dyn Network) -> Result<u64> {
        let Counts { samples, temperatures, replicas } = self.counts;
        let count = [samples, temperatures, replicas]
            .iter()
            .chain(&self.shape)
            .fold(1, |all: usize, &length| all.saturating_mul(length));
        let (own, mut sum) = (even_part(&(0..count), network.size(), network.rank()), [0u64]);
        network.agree(self.scan(own, |element, is_up| {
            sum[0] = sum[0].wrapping_add(mix(2 * element as u64 + u64::from(is_up)))
        }))?;
        checksum::add_up(network, &mut sum);
        Ok(sum[0])
    }

    /// Fills this rank's planes from the configuration with this number.
    pub fn read(&self, domain: &Domain, number: usize, spins: &mut [u64]) -> Result<()> {
        let spec = Spec { path: String::new(), element: Element::Sign, shape: self.shape.clone() };
        let (stripes, boxes) =
            (Stripes::new(Holders::of(domain), spec.element), Boxes::of(spec.whole()));
        let (first, mut bytes) = (number * boxes.volume(), vec![0; stripes.block_bytes(&boxes)]);
        for round in stripes.rounds(&spec, &boxes, Portion { bytes: STRIPE_BYTES, pieces: 1 }) {
            let (own, mut stripe) = (stripes.own(&round), Vec::new());
            domain.network.agree(
                self.scan(first + own.start..first + own.end, |_, is_up| stripe.push(is_up.into())),
            )?;
            stripes.distribute(&round, &stripe, &mut bytes);
        }
        let block = &domain.block;
        spins.fill(0);
        for (plane, bytes) in spins.chunks_mut(block.words).zip(bytes.chunks(block.volume())) {
            block
                .bits()
                .zip(bytes)
                .for_each(|(bit, &is_up)| plane[bit / 64] |= u64::from(is_up) << (bit % 64));
        }
        Ok(())
    }
}
