//! Brings couplings from a file to the ranks, and from the ranks to a file.

use std::io::{BufWriter, Write};
use std::path::Path;
use std::rc::Rc;

use super::say;
use crate::edge_list::{self, Geometry, Loaded, Subvolume};
use crate::error::{Error, Result};
use crate::input::Record;
use crate::job::Lattice;
use crate::lattice::Domain;
use crate::model::{Couplings, Given, Terms, Values};
use crate::network::Network;
use crate::store::{self, Reader};

/// `output` is the job's file and its record. If the coupling file is gone, the copy there serves.
/// The first rank tells the user how a list was understood.
pub fn read_couplings(
    lattice: &Lattice,
    output: Option<(&Path, &Record)>,
    world: &Rc<dyn Network>,
    domain: &Domain,
) -> Result<Option<Given>> {
    let Some(file) = &lattice.file else { return Ok(None) };
    // A run stores its couplings with any antiperiodic boundaries already in them.
    let of_run = |path: &Path| {
        Given::new(&lattice.model, domain, &store::read_couplings(path, world, domain)?).map(Some)
    };
    if let Some(copy) = &file.copy {
        return of_run(copy);
    }
    let find_hdf5 = || {
        let stands_in = |(output, record): (&Path, &Record)| {
            !file.path.exists()
                && Reader::open(output)
                    .is_ok_and(|reader| reader.header.record.has_couplings_of(record))
        };
        Ok([output.is_some_and(stands_in), store::probe_couplings(&file.path)?.is_some()])
    };
    let [is_gone, is_hdf5] =
        world.on_first(find_hdf5)?.unwrap_or_default().map(|found| world.any(found));

    let terms = match output {
        Some((output, _)) if is_gone => return of_run(output),
        _ if is_hdf5 => store::read_couplings(&file.path, world, domain)?,
        _ => {
            let geometry = Geometry {
                extents: &lattice.size,
                periodic: lattice.model.open_axes().map(|open| !open),
            };
            let share = Subvolume { start: domain.block.start, extent: domain.block.extent };
            let read = edge_list::read(&file.path, &geometry, &file.reading, &share);
            let Loaded { weights, fields, remarks } = world
                .agree_on_least(read.map_err(|fault| (fault.line, Error::Input(fault.message))))?;
            remarks.iter().for_each(|remark| say(&**world, remark));
            let signed = |lists: Vec<Vec<f64>>| {
                Values::Real(lists.into_iter().flatten().map(|it| file.sign * it).collect())
            };
            Terms { couplings: signed(weights), fields: fields.map(|fields| signed(vec![fields])) }
        }
    };
    Ok(Some(Given::new(&lattice.model, domain, &terms)?.twisted(&lattice.model, &domain.block)))
}

/// As HDF5 if the name ends in `.h5`, and otherwise as an edge list.
pub fn export_couplings(path: &Path, domain: &Domain, couplings: &Couplings) -> Result<()> {
    let (terms, network) = (couplings.terms(domain), &*domain.network);
    if path.extension().is_some_and(|extension| extension == "h5") {
        return store::export_couplings(path, domain, &terms);
    }
    let mut edges = [couplings.count(&domain.block).into()];
    network.sum(&mut edges);
    // The ranks append their lines in turn, so that none holds the whole lattice.
    for rank in 0..network.size() {
        let header = (rank == 0).then(|| format!("{} {}", domain.block.grid.cells(), edges[0]));
        let written = if rank == network.rank() {
            append_lines(path, header, domain, &terms)
        } else {
            Ok(())
        };
        network
            .agree(written.map_err(|error| {
                Error::Input(format!("cannot write {}: {error}", path.display()))
            }))?;
    }
    Ok(())
}

fn append_lines(
    path: &Path,
    header: Option<String>,
    domain: &Domain,
    Terms { couplings, fields }: &Terms,
) -> std::io::Result<()> {
    let file = if header.is_some() {
        std::fs::File::create(path)
    } else {
        store::open_shared(path, std::fs::File::options().append(true))
    };
    let (mut out, block) = (BufWriter::new(file?), &domain.block);
    header.iter().try_for_each(|header| writeln!(out, "{header}"))?;
    for (index, bit) in block.bits().enumerate() {
        let (cell, mut stride) = (block.cell(bit), 1);
        let site = block.number(cell) + 1;
        for (axis, &extent) in block.grid.extents[..block.grid.dimension].iter().enumerate() {
            let is_last = block.start[axis] + cell[axis] as u64 + 1 == extent;
            let next = site + stride - if is_last { stride * extent } else { 0 };
            let coupling = couplings.get(axis * block.volume() + index);
            if coupling != 0.0 {
                writeln!(out, "{site} {next} {coupling}")?;
            }
            stride *= extent;
        }
        if let Some(field) =
            fields.as_ref().map(|fields| fields.get(index)).filter(|&field| field != 0.0)
        {
            writeln!(out, "{site} {site} {field}")?;
        }
    }
    // Only then may a rank on another node append, and only then does NFS report a full disk.
    out.into_inner()?.sync_data()
}
