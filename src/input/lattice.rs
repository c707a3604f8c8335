//! From the settings of the model to a lattice.

use std::path::{Path, PathBuf};

use super::Input;
use crate::edge_list::{Reading, fitting_flags};
use crate::error::{Result, refuse};
use crate::job::values::size_text;
use crate::job::{Convention, CouplingFile, Lattice, ModelSettings};
use crate::model::{Boundary, Builtin, Cell, Disorder, Model};

/// Site numbers, and the positions of random draws, keep bits to spare below this.
const MOST_SITES: u64 = 1 << 50;

/// Gives the size that a coupling file states, if it is one that does.
pub type Probe = dyn Fn(&Path) -> Result<Option<Vec<u64>>>;

impl Input {
    pub(super) fn lattice(&self, probe: &Probe) -> Result<Lattice> {
        let mut settings: ModelSettings = self.read()?;
        let (builtin, path) = (settings.builtin, settings.couplings.clone());
        match (builtin, &path, &self.cell) {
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

        let probed = path.as_deref().filter(|_| !self.has_stored_couplings);
        let stated = probed.map(probe).transpose()?.flatten();
        let file = path
            .map(|path| self.coupling_file(path, &mut settings, stated.is_some()))
            .transpose()?;
        match stated {
            Some(stated) if self.has("size") && stated != settings.size => {
                refuse!(
                    "--size is {}, but the coupling file is for {}",
                    size_text(&settings.size),
                    size_text(&stated)
                )
            }
            Some(stated) => settings.size = stated,
            None if self.has("size") => {}
            None => match file.as_ref().and_then(|file| fitting_size(file, &settings.boundary)) {
                Some(flags) => refuse!("--size is missing. The coupling file fits {flags}"),
                None => self.require("size")?,
            },
        }

        let cell = match &self.cell {
            Some(cell) => Cell::from_toml(cell.clone())?,
            None => builtin.unwrap_or(Builtin::Ferro).cell(settings.size.len()),
        };
        check_size(&settings.size, &cell)?;
        let model = Model {
            cell,
            disorder: match builtin {
                Some(Builtin::PmJ) => Disorder::Signs(settings.kappa),
                Some(Builtin::Gaussian) => Disorder::Gaussian,
                _ if file.is_some() => Disorder::File,
                _ => Disorder::None,
            },
            odd_row_coupling: match builtin {
                Some(Builtin::Aff) => self.require("x").map(|()| settings.x.map(|x| -x))?,
                Some(Builtin::FullyFrustrated) => Some(-1.0),
                _ => None,
            },
            boundaries: self.boundaries(&mut settings)?,
        };
        Ok(Lattice { settings, model, file, own_cell: self.cell.clone() })
    }

    /// Those of each axis. Where all are alike, the settings name them once.
    fn boundaries(&self, settings: &mut ModelSettings) -> Result<[Boundary; 3]> {
        let (kinds, axes) = (&mut settings.boundary, settings.size.len());
        if ![1, axes].contains(&kinds.len()) {
            let problem = format!("expected one kind for all axes, or one for each of the {axes}");
            return Err(self.refusal("boundary", &problem));
        }
        if kinds.iter().all(|&kind| kind == kinds[0]) {
            kinds.truncate(1);
        }
        Ok([0, 1, 2]
            .map(|axis| if axis < axes { kinds[axis % kinds.len()] } else { Boundary::Periodic }))
    }

    fn coupling_file(
        &self,
        path: PathBuf,
        settings: &mut ModelSettings,
        is_hdf5: bool,
    ) -> Result<CouplingFile> {
        let convention = match (settings.convention, is_hdf5) {
            (Some(Convention::MaxCut), true) => {
                refuse!("{} holds J itself, so --convention max-cut does not apply", path.display())
            }
            (Some(convention), _) => convention,
            (None, true) => Convention::FerroPositive,
            (None, false) if !path.exists() => {
                refuse!("the coupling file {} does not exist", path.display())
            }
            (None, false) => refuse!(
                "say what the numbers in {} mean: --convention ferro-positive (H = -ΣJss) or \
                 --convention max-cut (E = +Σwss). The sign is never guessed",
                path.display()
            ),
        };
        settings.convention = Some(convention);
        Ok(CouplingFile {
            path,
            sign: if convention == Convention::MaxCut { -1.0 } else { 1.0 },
            is_hdf5,
            reading: Reading {
                index_base: settings.index_base,
                columns: settings.columns.clone(),
                skip_lines: settings.skip_lines,
                is_ferro_positive: convention == Convention::FerroPositive,
            },
            copy: self.stored_in.clone().filter(|_| self.has_stored_couplings),
        })
    }
}

/// The flags of the lattice that a coupling file seems to be for.
fn fitting_size(file: &CouplingFile, boundaries: &[Boundary]) -> Option<String> {
    let mut kinds = boundaries.iter().cycle();
    let periodic = [(); 3].map(|()| kinds.next() != Some(&Boundary::Open));
    fitting_flags(&file.path, periodic, &file.reading)
}

fn check_size(size: &[u64], cell: &Cell) -> Result<()> {
    if cell.dimension != size.len() {
        refuse!(
            "this model has {} dimensions, but --size {} has {}",
            cell.dimension,
            size_text(size),
            size.len()
        );
    }
    let sites =
        size.iter().try_fold(cell.sites.len() as u64, |sites, &extent| sites.checked_mul(extent));
    if sites.is_none_or(|sites| sites > MOST_SITES) {
        refuse!("--size {} exceeds the limit of 2^{} sites", size_text(size), MOST_SITES.ilog2());
    }
    Ok(())
}
