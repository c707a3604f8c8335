//! The settings that say which lattice and couplings a job is about.

use std::path::{Path, PathBuf};

use super::Settings;
use super::names::{name_of, one_of};
use super::values::{self, list, real, size_text, whole};
use crate::edge_list::Reading;
use crate::error::{Result, refuse};
use crate::lattice::Grid;
use crate::model::{Builtin, Cell, Disorder, Model, Shape, UnitKind};

/// Site numbers, and the positions of random draws, keep bits to spare below this.
const MOST_SITES: u64 = 1 << 50;

pub(super) const BOUNDARIES: [(&str, bool); 2] = [("periodic", true), ("open", false)];

/// With what turns the file's numbers into J.
pub(super) const CONVENTIONS: [(&str, f64); 2] = [("ferro-positive", 1.0), ("max-cut", -1.0)];

/// Gives the size that a coupling file states, if it is one that does.
pub type Probe = dyn Fn(&Path) -> Result<Option<Vec<u64>>>;

#[derive(Clone, Debug, PartialEq)]
pub struct CouplingFile {
    pub path: PathBuf,
    pub sign: f64,
    pub reading: Reading,
    /// An output file that holds these couplings, and is read in the place of `path`.
    pub copy: Option<PathBuf>,
}

#[derive(Clone, Debug)]
pub struct Lattice {
    pub model: Model,
    pub size: Vec<u64>,
    pub builtin: Option<Builtin>,
    pub file: Option<CouplingFile>,
    /// The job file's own `[cell]`, as it was given.
    pub(super) own_cell: Option<toml::Value>,
}

impl Lattice {
    pub fn resolve(settings: &Settings, probe: &Probe) -> Result<Lattice> {
        let builtin = settings.get("model", one_of(&Builtin::NAMES))?;
        let path = settings.get("couplings", |text| Ok(PathBuf::from(text)))?;
        match (builtin, &path, &settings.cell) {
            (None, None, None) => {
                refuse!("the job needs --model, --couplings or a [cell]; see spinweld run --help")
            }
            (Some(_), Some(_), _) | (_, Some(_), Some(_)) => {
                refuse!("--couplings takes the place of --model and of a [cell]")
            }
            (Some(model), _, Some(_)) if !matches!(model, Builtin::PmJ | Builtin::Gaussian) => {
                refuse!(
                    "a [cell] can be combined only with --model pm-j or gaussian, which disorder its couplings"
                )
            }
            _ => {}
        }
        settings.only_if("kappa", builtin == Some(Builtin::PmJ), "to --model pm-j")?;
        settings.only_if("x", builtin == Some(Builtin::Aff), "to --model aff")?;
        settings.only_if("convention", path.is_some(), "with --couplings")?;

        let probed = path.as_deref().filter(|_| !settings.has_stored_couplings);
        let stated = probed.map(probe).transpose()?.flatten();
        for name in ["index_base", "columns", "skip_lines"] {
            settings.only_if(name, path.is_some() && stated.is_none(), "to an edge list")?;
        }
        let file =
            path.map(|path| CouplingFile::resolve(path, settings, stated.is_some())).transpose()?;
        let size = match (stated, settings.get("size", values::size)?) {
            (Some(stated), Some(size)) if stated != size => {
                refuse!(
                    "--size is {}, but the coupling file is for {}",
                    size_text(&size),
                    size_text(&stated)
                )
            }
            (Some(stated), _) => stated,
            (None, _) => settings.require("size", values::size)?,
        };

        let cell = match &settings.cell {
            Some(cell) => Cell::from_toml(cell.clone())?,
            None => builtin.unwrap_or(Builtin::Ferro).cell(size.len()),
        };
        if cell.dimension != size.len() {
            refuse!(
                "this model has {} dimensions, but --size {} has {}",
                cell.dimension,
                size_text(&size),
                size.len()
            );
        }
        let sites = size
            .iter()
            .try_fold(cell.sites.len() as u64, |sites, &extent| sites.checked_mul(extent));
        if sites.is_none_or(|sites| sites > MOST_SITES) {
            refuse!(
                "--size {} exceeds the limit of 2^{} sites",
                size_text(&size),
                MOST_SITES.ilog2()
            );
        }
        let model = Model {
            cell,
            disorder: match builtin {
                Some(Builtin::PmJ) => {
                    Disorder::Signs(settings.get("kappa", real(0.0..=1.0))?.unwrap_or(0.5))
                }
                Some(Builtin::Gaussian) => Disorder::Gaussian,
                _ if file.is_some() => Disorder::File,
                _ => Disorder::None,
            },
            odd_row_coupling: match builtin {
                Some(Builtin::Aff) => Some(-settings.require("x", real(0.0..=1.0))?),
                Some(Builtin::FullyFrustrated) => Some(-1.0),
                _ => None,
            },
            periodic: settings.get("boundary", one_of(&BOUNDARIES))?.unwrap_or(true),
        };
        Ok(Lattice { model, size, builtin, file, own_cell: settings.cell.clone() })
    }

    pub fn sites(&self) -> u64 {
        self.size.iter().product::<u64>() * self.model.cell.sites.len() as u64
    }

    pub fn title(&self) -> String {
        let path = self.file.as_ref().map(|file| file.path.display().to_string());
        let name =
            self.builtin.map(|builtin| name_of(&Builtin::NAMES, &builtin)).or(path.as_deref());
        let boundary = name_of(&BOUNDARIES, &self.model.periodic);
        title(name, self.kappa(), self.x(), &size_text(&self.size), boundary)
    }

    pub(super) fn kappa(&self) -> Option<f64> {
        if let Disorder::Signs(kappa) = self.model.disorder { Some(kappa) } else { None }
    }

    pub(super) fn x(&self) -> Option<f64> {
        self.model
            .odd_row_coupling
            .filter(|_| self.builtin == Some(Builtin::Aff))
            .map(|coupling| -coupling)
    }

    /// Why this is not the model that it is named after, if it is not.
    pub fn flaw(&self) -> Option<String> {
        let ([lx, ly], true) = (&self.size[..2], self.model.periodic) else { return None };
        (self.model.odd_row_coupling.is_some() && ly % 2 == 1).then(|| {
            format!(
                "{} needs an even Ly, as in --size {lx}x{}, or open boundaries: its rows alternate, so an \
                 odd torus has a row of plaquettes without frustration, and is another model",
                self.title(),
                ly + 1
            )
        })
    }

    /// Refuses a move whose units the model lacks or the lattice is too small for.
    pub fn check_units(&self, kind: UnitKind) -> Result<()> {
        let (cell, grid, name) = (&self.model.cell, Grid::whole(&self.size), kind.name());
        if cell.tilings(kind).is_empty() {
            refuse!(
                "{} has no {name} units: cube is for the cubic lattice, block for the square one, \
                 and a [cell] needs its own [[cell.{name}]]",
                self.title()
            );
        }
        let mut shapes = cell.tilings(kind).iter().flat_map(|tiling| Shape::all_in(tiling, cell));
        if shapes.all(|shape| shape.count(&grid) == 0) {
            refuse!("no {name} fits into --size {}", size_text(&self.size));
        }
        Ok(())
    }
}

/// `name` is that of the model or of the coupling file.
pub(super) fn title(
    name: Option<&str>,
    kappa: Option<f64>,
    x: Option<f64>,
    size: &str,
    boundary: &str,
) -> String {
    let parameter =
        kappa.map(|kappa| format!(" (kappa {kappa})")).or(x.map(|x| format!(" (X {x})")));
    let boundary = if boundary == "periodic" { String::new() } else { format!(" {boundary}") };
    format!("{}{} {size}{boundary}", name.unwrap_or("own cell"), parameter.unwrap_or_default())
}

impl CouplingFile {
    fn resolve(path: PathBuf, settings: &Settings, is_hdf5: bool) -> Result<CouplingFile> {
        let sign = match (settings.get("convention", one_of(&CONVENTIONS))?, is_hdf5) {
            (Some(-1.0), true) => {
                refuse!("{} holds J itself, so --convention max-cut does not apply", path.display())
            }
            (Some(sign), _) => sign,
            (None, true) => 1.0,
            (None, false) if !path.exists() => {
                refuse!("the coupling file {} does not exist", path.display())
            }
            (None, false) => refuse!(
                "say what the numbers in {} mean: --convention ferro-positive (H = -ΣJss) or \
                 --convention max-cut (E = +Σwss). The sign is never guessed",
                path.display()
            ),
        };
        let reading = Reading {
            index_base: settings.get("index_base", whole(0..=1))?,
            columns: settings.get("columns", list(|name| Ok(name.to_string())))?,
            skip_lines: settings.get("skip_lines", whole(0..=1 << 32))?.unwrap_or(0),
        };
        let copy = settings.stored_in.clone().filter(|_| settings.has_stored_couplings);
        Ok(CouplingFile { path, sign, reading, copy })
    }
}
