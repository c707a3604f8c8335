//! Couplings and fields as HDF5 datasets, of which each rank reads and writes its own share.

use std::io::Read;
use std::path::Path;
use std::rc::Rc;

use bytemuck::{cast_slice, pod_collect_to_vec};

use super::attributes::{number, put, put_list};
use super::checksum;
use super::create::{Draft, Incumbent};
use super::faults::{damaged, not_as_written, of_path};
use super::file::{Access, File, Route};
use super::layout::{Dataset, FIELDS};
use super::region::Boxes;
use super::spec::{Element, Spec};
use super::stripes::Holders;
use super::transfer::Share;
use crate::error::{Error, Result, refuse};
use crate::lattice::Domain;
use crate::model::{Terms, Values};
use crate::network::Network;

const PATH: &str = "couplings";

fn bytes(values: &Values) -> &[u8] {
    match values {
        Values::Signs(signs) => cast_slice(signs),
        Values::Real(values) => cast_slice(values),
    }
}

fn datasets<'a>(domain: &Domain, terms: &'a Terms) -> Vec<(Dataset, &'a [u8])> {
    let size = &domain.block.grid.extents[..domain.block.grid.dimension];
    let couplings = (
        Dataset::couplings(size, Element::of_couplings(&terms.couplings)),
        bytes(&terms.couplings),
    );
    [couplings]
        .into_iter()
        .chain(terms.fields.iter().map(|fields| (Dataset::fields(size), bytes(fields))))
        .collect()
}

fn stored_spec(file: &File) -> Result<Spec> {
    let path = file.path.display();
    let Some(spec @ Spec { shape, .. }) = file.spec(PATH) else {
        refuse!("{path} holds no /couplings; `spinweld export` writes those of a model");
    };
    if !(3..=4).contains(&shape.len())
        || shape[0] + 1 != shape.len()
        || shape.iter().any(|&length| length < 2)
    {
        refuse!(
            "/couplings in {path} must have the shape [2, Ly, Lx] or [3, Lz, Ly, Lx], not {shape:?}"
        );
    }
    let element = if spec.element == Element::Sign { Element::Sign } else { Element::Float };
    Ok(Spec { element, ..spec.clone() })
}

pub fn is_hdf5(path: &Path) -> Result<bool> {
    if !path.is_file() {
        return Ok(false);
    }
    let mut signature = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(8).read_to_end(&mut signature))
        .map_err(|error| of_path(format_args!("cannot read {}", path.display()), error))?;
    Ok(signature == b"\x89HDF\r\n\x1a\n")
}

/// Whether it is an HDF5 file with anything but couplings in it, or one that cannot be looked into.
pub fn holds_more_than_couplings(path: &Path) -> Result<bool> {
    let is_export = |file: File| {
        file.spec(PATH).is_some() && file.inspect(|root| number(root, "format_version")) == Ok(None)
    };
    Ok(is_hdf5(path)? && !File::open_alone(path, &[PATH]).is_ok_and(is_export))
}

/// The size of the lattice whose couplings a file holds, if it is an HDF5 file.
pub fn probe_couplings(path: &Path) -> Result<Option<Vec<u64>>> {
    if !is_hdf5(path)? {
        return Ok(None);
    }
    let spec = stored_spec(&File::open_alone(path, &[PATH])?)?;
    Ok(Some(spec.shape[1..].iter().rev().map(|&length| length as u64).collect()))
}

/// Of the whole lattice.
pub fn couplings_checksum(domain: &Domain, terms: &Terms) -> u64 {
    let of_each = datasets(domain, terms).into_iter().map(|(dataset, bytes)| {
        let spec = dataset.spec();
        let own = spec.on_rank(spec.whole(), &domain.block.grid, domain.network.rank());
        checksum::of_region(&spec.path, spec.element, &own, bytes)
    });
    let mut sum = [of_each.fold(0, u64::wrapping_add)];
    checksum::add_up(&*domain.network, &mut sum);
    sum[0]
}

/// All ranks of `world` read together, each for its own group's lattice.
pub fn read_couplings(path: &Path, world: &Rc<dyn Network>, domain: &Domain) -> Result<Terms> {
    let file = File::open(path, Access::Read, world, &[PATH, FIELDS])?;
    let couplings = stored_spec(&file)?;
    let fields = file.spec(FIELDS).map(|spec| Spec { element: Element::Float, ..spec.clone() });
    if let Some(Spec { shape, .. }) = fields.as_ref().filter(|it| it.shape != couplings.shape[1..])
    {
        refuse!(
            "/fields in {} must have the shape {:?}, not {shape:?}",
            path.display(),
            &couplings.shape[1..]
        );
    }
    let read_one = |spec: &Spec, route| {
        let share = Share { spec, boxes: &Boxes::of(spec.whole()), holders: Holders::of(domain) };
        let bytes = file.read_share(&share, route, true, |_, _| {})?;
        Ok(match spec.element {
            Element::Sign => Values::Signs(bytemuck::cast_vec(bytes)),
            _ => Values::Real(pod_collect_to_vec(&bytes)),
        })
    };
    let read = |route| -> Result<Terms> {
        Ok(Terms {
            couplings: read_one(&couplings, route)?,
            fields: fields.as_ref().map(|spec| read_one(spec, route)).transpose()?,
        })
    };
    // A file from another program has no checksum that would show a misreading.
    let Some(stored) = file.inspect(|root| number(root, "couplings_checksum"))? else {
        return read(Route::Independent);
    };
    for route in [Route::Collective, Route::Independent] {
        let terms = read(route)?;
        if !world.any(couplings_checksum(domain, &terms) != stored) {
            return Ok(terms);
        }
    }
    Err(damaged(path, "the couplings"))
}

/// Writes into the draft of `target`. The first group of ranks has all that is needed.
pub fn write_couplings(
    target: &Path,
    world: &Rc<dyn Network>,
    domain: &Domain,
    terms: &Terms,
) -> Result<()> {
    let file = File::open(&Draft::path_for(target), Access::Write, world, &[PATH, FIELDS])?;
    for (dataset, bytes) in datasets(domain, terms) {
        let (spec, is_first) = (dataset.spec(), world.rank() < domain.network.size());
        let (boxes, bytes) =
            if is_first { (Boxes::of(spec.whole()), bytes) } else { Default::default() };
        file.write_share(
            &Share { spec: &spec, boxes: &boxes, holders: Holders::of(domain) },
            bytes,
        )?;
    }
    file.sync()
}

/// Writes a file of couplings alone.
pub fn export_couplings(target: &Path, domain: &Domain, terms: &Terms) -> Result<()> {
    let (network, grid, checksum) =
        (&domain.network, &domain.block.grid, couplings_checksum(domain, terms));
    let draft = network.on_first(|| {
        let datasets: Vec<Dataset> =
            datasets(domain, terms).into_iter().map(|(dataset, _)| dataset).collect();
        Draft::of(target, &datasets, 0.0, |file| {
            put_list(file, "size", &grid.extents[..grid.dimension])?;
            put(file, "couplings_checksum", checksum)
        })
    })?;
    write_couplings(target, network, domain, terms)?;
    let publish = |draft: Draft| {
        let path = Draft::path_for(target);
        let stored = File::open_alone(&path, &[PATH, FIELDS])
            .and_then(|file| file.inspect(|root| number(root, "couplings_checksum")));
        match stored {
            Ok(Some(stored)) if stored == checksum => draft.publish(&Incumbent::Replaced),
            Err(Error::Failure(failure)) => Err(Error::Failure(failure)),
            _ => Err(not_as_written(&path, "its structure is damaged")),
        }
    };
    network.agree(draft.map_or(Ok(()), publish))
}
