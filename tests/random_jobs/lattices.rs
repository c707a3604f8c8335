//! Random lattices: built-in models, a user's cells and coupling files, with any boundaries.

use std::fmt::Write;

use crate::dice::Dice;
use crate::exact::Edge;

pub struct Lattice {
    /// Lines of the job file, and its table `[cell]`, which must follow all plain keys.
    pub keys: String,
    pub cell_table: String,
    /// The text of `couplings.txt`, if the keys name it.
    pub coupling_file: Option<String>,
    pub extents: Vec<usize>,
    pub sites_in_cell: usize,
    /// The moves that only some lattices take.
    pub special_moves: Vec<&'static str>,
    /// Whether its samples could be packed.
    pub has_random_signs: bool,
    pub couplings: Couplings,
}

/// How a test can know a sample's Hamiltonian.
pub enum Couplings {
    Known { edges: Vec<Edge>, fields: Vec<f64> },
    Exported,
    Unknown,
}

#[derive(Clone, Copy, PartialEq)]
struct CellEdge {
    from: usize,
    to: usize,
    offset: [isize; 3],
    coupling: f64,
}

impl Lattice {
    /// A tiny one has at most 16 sites.
    pub fn random(dice: &mut Dice, is_tiny: bool) -> Lattice {
        match dice.below(10) {
            0..4 => Lattice::built_in(dice, is_tiny),
            4..8 => Lattice::own_cell(dice, is_tiny),
            _ => Lattice::from_file(dice, is_tiny),
        }
    }

    pub fn sites(&self) -> usize {
        self.sites_in_cell * self.extents.iter().product::<usize>()
    }

    fn plain(extents: Vec<usize>, boundaries: &[&str]) -> Lattice {
        let size: Vec<String> = extents.iter().map(usize::to_string).collect();
        Lattice {
            keys: format!("size = '{}'\nboundary = '{}'\n", size.join("x"), boundaries.join(",")),
            cell_table: String::new(),
            coupling_file: None,
            extents,
            sites_in_cell: 1,
            special_moves: Vec::new(),
            has_random_signs: false,
            couplings: Couplings::Unknown,
        }
    }

    fn built_in(dice: &mut Dice, is_tiny: bool) -> Lattice {
        let models =
            ["pm-j", "pm-j", "gaussian", "ferro", "aff", "triangular", "kagome", "decorated"];
        let model = dice.pick(&models[..if is_tiny { 5 } else { 8 }]);
        let dimension = if models[..4].contains(&model) { 2 + dice.below(2) } else { 2 };
        let mut extents = random_extents(dice, dimension, 1, is_tiny);
        if model == "aff" {
            extents[1] -= extents[1] % 2;
        }
        let mut lattice = Lattice::plain(extents, &random_boundaries(dice, dimension));
        writeln!(lattice.keys, "model = '{model}'").unwrap();
        match model {
            "pm-j" => writeln!(lattice.keys, "kappa = {}", dice.pick(&[0.5, 0.1])).unwrap(),
            "aff" => writeln!(lattice.keys, "x = {}", dice.pick(&[0.5, 1.0])).unwrap(),
            "kagome" => lattice.sites_in_cell = 3,
            "decorated" => lattice.sites_in_cell = 5,
            _ => {}
        }
        lattice.has_random_signs = model == "pm-j";
        lattice.special_moves.push("plaquette");
        if models[..5].contains(&model) {
            lattice.couplings = Couplings::Exported;
            lattice.special_moves.push(if dimension == 2 { "strip" } else { "tube" });
        }
        // Their tables take seconds to build.
        if model == "pm-j" && lattice.extents.iter().all(|&extent| extent >= 4) && dice.one_in(8) {
            lattice.special_moves = vec![if dimension == 2 { "block" } else { "cube" }];
        }
        lattice
    }

    fn own_cell(dice: &mut Dice, is_tiny: bool) -> Lattice {
        let dimension = 2 + dice.below(2);
        let sites_in_cell = dice.pick(&[1, 1, 2, 5 - dimension]);
        let extents = random_extents(dice, dimension, sites_in_cell, is_tiny);
        let boundaries = random_boundaries(dice, dimension);
        let strengths = dice.pick(&[&[1.0][..], &[1.0], &[0.3], &[0.4, 1.0, 1.3]]);
        let mut cell: Vec<CellEdge> = Vec::new();
        let count = 1 + dice.below(2 + sites_in_cell);
        while cell.len() < count {
            let mut step = |axis| if axis < dimension { dice.pick(&[-1, 0, 0, 1]) } else { 0 };
            let edge = CellEdge {
                offset: [step(0), step(1), step(2)],
                from: dice.below(sites_in_cell),
                to: dice.below(sites_in_cell),
                coupling: dice.pick(strengths) * dice.pick(&[1.0, -1.0]),
            };
            let ends = |edge: &CellEdge| (edge.from, edge.to, edge.offset);
            let reversed = (edge.to, edge.from, edge.offset.map(|step| -step));
            let is_known = cell.iter().any(|known| [ends(&edge), reversed].contains(&ends(known)));
            if !is_known && ends(&edge) != reversed {
                cell.push(edge);
            }
        }

        let mut lattice = Lattice { sites_in_cell, ..Lattice::plain(extents, &boundaries) };
        let positions = (0..sites_in_cell).map(|site| vec![site as f64 / 4.0; dimension]);
        let mut table = format!("[cell]\nsites = {:?}\nedges = [\n", Vec::from_iter(positions));
        for CellEdge { from, to, offset, coupling } in &cell {
            let offset = &offset[..dimension];
            writeln!(table, "{{from={from}, to={to}, offset={offset:?}, coupling={coupling}}},")
                .unwrap();
        }
        table += "]\n";
        // A unit of the edges that leave the first edge's site.
        let star = (0..count).filter(|&edge| cell[edge].from == cell[0].from);
        let unit: Vec<Vec<usize>> =
            star.map(|edge| [edge, 0, 0, 0][..=dimension].to_vec()).collect();
        if dice.one_in(2) {
            writeln!(table, "[[cell.plaquette]]\nunits = [{unit:?}]").unwrap();
            lattice.special_moves.push("plaquette");
        }
        lattice.cell_table = table;

        match dice.below(if is_tiny { 10 } else { 4 }) {
            0 | 1 => {
                lattice.keys += "model = 'pm-j'\n";
                lattice.has_random_signs = true;
            }
            2 => lattice.keys += "model = 'gaussian'\n",
            _ => {
                let edges = tile(&cell, &lattice.extents, &boundaries);
                lattice.couplings = Couplings::Known { edges, fields: vec![0.0; lattice.sites()] };
            }
        }
        lattice
    }

    /// Some edges may be missing, and some sites may have a field. Both may happen in only one corner, and so on one rank.
    fn from_file(dice: &mut Dice, is_tiny: bool) -> Lattice {
        let dimension = if is_tiny { 2 } else { 2 + dice.below(2) };
        // With an extent of 2, a list could not tell the two edges between a pair of sites apart.
        let mut extents = random_extents(dice, dimension, 1, is_tiny);
        extents.iter_mut().for_each(|extent| *extent = (*extent).max(3));
        if is_tiny {
            extents[0] = extents[0].min(16 / extents[1]);
        }
        let boundaries = Vec::from_iter((0..dimension).map(|_| dice.pick(&["periodic", "open"])));
        let along = |axis: usize| CellEdge {
            from: 0,
            to: 0,
            offset: std::array::from_fn(|each| isize::from(each == axis)),
            coupling: 1.0,
        };
        let mut edges = tile(&Vec::from_iter((0..dimension).map(along)), &extents, &boundaries);
        let mut lattice = Lattice::plain(extents, &boundaries);

        let odd_values = dice.pick(&[&[1.0][..], &[0.0], &[0.0, 0.35, 1.2], &[0.5, 1.5]]);
        let odd_sites = dice.pick(&[2, lattice.sites()]);
        let has_fields = dice.one_in(2);
        let mut text = String::new();
        for (first, second, coupling) in &mut edges {
            let is_odd = *first < odd_sites && dice.one_in(2);
            *coupling = dice.pick(&[1.0, -1.0]) * if is_odd { dice.pick(odd_values) } else { 1.0 };
            writeln!(text, "{first} {second} {coupling}").unwrap();
        }
        let mut fields = vec![0.0; lattice.sites()];
        for (site, field) in fields.iter_mut().enumerate().take(odd_sites).filter(|_| has_fields) {
            *field = dice.pick(&[-0.7, 0.2, 0.5]);
            writeln!(text, "{site} {site} {field}").unwrap();
        }
        lattice.keys +=
            "couplings = 'couplings.txt'\nconvention = 'ferro-positive'\nindex_base = 0\n";
        lattice.coupling_file = Some(text);
        lattice.special_moves = vec!["plaquette", if dimension == 2 { "strip" } else { "tube" }];
        lattice.couplings = Couplings::Known { edges, fields };
        lattice
    }
}

/// Ranks can cut x only beyond 64 cells, and do so only if the other axes are short.
fn random_extents(dice: &mut Dice, dimension: usize, sites: usize, is_tiny: bool) -> Vec<usize> {
    loop {
        let mut extents: Vec<usize> = (0..dimension).map(|_| 2 + dice.below(7)).collect();
        if !is_tiny {
            match dice.below(8) {
                0..3 => extents[0] = dice.pick(&[65, 128, 130, 200, 256]),
                3 => extents.iter_mut().for_each(|extent| *extent = 4 * dice.pick(&[1, 2, 3, 8])),
                // Single flips on so many cells draw only the rare ones.
                4 => extents = [&[256, 66][..], &[128, 12, 12]][dimension - 2].to_vec(),
                _ => {}
            }
        }
        if !is_tiny || sites * extents.iter().product::<usize>() <= 16 {
            return extents;
        }
    }
}

fn random_boundaries(dice: &mut Dice, dimension: usize) -> Vec<&'static str> {
    let kinds = &["periodic", "open", "antiperiodic"][..if dice.one_in(2) { 1 } else { 3 }];
    (0..dimension).map(|_| dice.pick(kinds)).collect()
}

/// All the edges of a lattice, by the manual's site numbers.
fn tile(cell: &[CellEdge], extents: &[usize], boundaries: &[&str]) -> Vec<Edge> {
    let cells: usize = extents.iter().product();
    let place = |near: usize, edge: &CellEdge| {
        let mut coupling = edge.coupling;
        let mut far = 0;
        let mut stride = 1;
        for ((&extent, &boundary), step) in extents.iter().zip(boundaries).zip(edge.offset) {
            let moved = (near / stride % extent) as isize + step;
            match boundary {
                _ if (0..extent as isize).contains(&moved) => {}
                "open" => return None,
                "antiperiodic" => coupling = -coupling,
                _ => {}
            }
            far += stride * moved.rem_euclid(extent as isize) as usize;
            stride *= extent;
        }
        Some((near + cells * edge.from, far + cells * edge.to, coupling))
    };
    (0..cells).flat_map(|near| cell.iter().filter_map(move |edge| place(near, edge))).collect()
}
