//! Couplings as an HDF5 dataset, of which each rank reads and writes its own share.

use std::io::Read;
use std::path::Path;

use bytemuck::cast_slice;

use super::checksum;
use super::create::Draft;
use super::file::{Access, Batch, File, Transfer, unreadable};
use super::header::{put, put_list};
use super::layout::{Element, Spec, lattice_axes};
use super::progress::damaged;
use crate::error::{Result, refuse};
use crate::lattice::Domain;
use crate::model::Values;
use crate::network::{Network, Solo};

const PATH: &str = "couplings";

pub(super) fn spec(size: &[u64], element: Element) -> Spec {
    Spec {
        path: PATH.into(),
        element,
        shape: [vec![size.len()], lattice_axes(size, element)].concat(),
    }
}

pub(super) fn element(values: &Values) -> Element {
    if matches!(values, Values::Signs(_)) { Element::Sign } else { Element::Float }
}

fn bytes(values: &Values) -> &[u8] {
    match values {
        Values::Signs(signs) => cast_slice(signs),
        Values::Real(values) => cast_slice(values),
    }
}

fn own_spec(domain: &Domain, values: &Values) -> Spec {
    spec(&domain.block.grid.extents[..domain.block.grid.dimension], element(values))
}

pub(super) fn stored_spec(file: &File) -> Result<Spec> {
    let path = file.path.display();
    let Ok(dataset) = file.handle.dataset(PATH) else {
        refuse!("{path} holds no /couplings; `spinweld export` writes those of a model");
    };
    let shape = dataset.shape();
    if !(3..=4).contains(&shape.len())
        || shape[0] + 1 != shape.len()
        || shape.iter().any(|&length| length < 2)
    {
        refuse!(
            "/couplings in {path} must have the shape [2, Ly, Lx] or [3, Lz, Ly, Lx], not {shape:?}"
        );
    }
    let is_signs = dataset.dtype().map_err(|error| unreadable(&file.path, error))?.is::<i8>();
    Ok(Spec {
        path: PATH.into(),
        element: if is_signs { Element::Sign } else { Element::Float },
        shape,
    })
}

/// The size of the lattice whose couplings a file holds, if it is an HDF5 file.
pub fn probe_couplings(path: &Path) -> Result<Option<Vec<u64>>> {
    let mut signature = [0; 8];
    let is_read = path.is_file()
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut signature)).is_ok();
    if !is_read || &signature != b"\x89HDF\r\n\x1a\n" {
        return Ok(None);
    }
    let spec = stored_spec(&File::open(path, Access::Read, &Solo)?)?;
    Ok(Some(spec.shape[1..].iter().rev().map(|&length| length as u64).collect()))
}

/// Of the whole lattice.
pub fn couplings_checksum(domain: &Domain, values: &Values) -> u64 {
    let spec = own_spec(domain, values);
    let own = checksum::of_region(PATH, spec.element, &spec.of_block(&domain.block), bytes(values));
    checksum::add_up(&*domain.network, [own])[0]
}

/// All ranks of `world` read together, each for its own group's lattice.
pub fn read_couplings(path: &Path, world: &dyn Network, domain: &Domain) -> Result<Values> {
    let file = File::open(path, Access::Read, world)?;
    let spec = stored_spec(&file)?;
    let (file, region) = (file.with([&spec])?, spec.of_block(&domain.block));
    let values = world.agree(match spec.element {
        Element::Sign => file.read(PATH, &region, Transfer::Collective).map(Values::Signs),
        _ => file.read(PATH, &region, Transfer::Collective).map(Values::Real),
    })?;
    // A file from another program has no checksum.
    let stored =
        file.handle.attr("couplings_checksum").and_then(|attribute| attribute.read_scalar::<u64>());
    let is_whole = stored.map_or(true, |stored| stored == couplings_checksum(domain, &values));
    world.agree(if is_whole { Ok(values) } else { Err(damaged(&file, "the couplings")) })
}

/// Writes into the draft of `target`. The first group of ranks has all that is needed.
pub fn write_couplings(
    target: &Path,
    world: &dyn Network,
    domain: &Domain,
    values: &Values,
) -> Result<()> {
    let spec = own_spec(domain, values);
    let file = File::open_draft(target, &spec, world)?;
    let is_first = world.rank() < domain.network.size();
    let batch = if is_first {
        Batch::of(spec.of_block(&domain.block), bytes(values).to_vec())
    } else {
        Batch::default()
    };
    world.agree(file.write(PATH, &batch, Transfer::Collective))?;
    file.sync(world)
}

/// Writes a file of couplings alone.
pub fn export_couplings(target: &Path, domain: &Domain, values: &Values) -> Result<()> {
    let (network, grid, checksum) =
        (&*domain.network, &domain.block.grid, couplings_checksum(domain, values));
    let draft = network.on_first(|| {
        Draft::of(target, &[own_spec(domain, values)], |file| {
            put_list(file, "size", &grid.extents[..grid.dimension])?;
            put(file, "couplings_checksum", checksum)
        })
    })?;
    write_couplings(target, network, domain, values)?;
    network.agree(draft.map_or(Ok(()), Draft::publish))
}
