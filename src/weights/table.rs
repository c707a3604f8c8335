//! Builds a unit's table from its parts and their sectors, and checks it.

use super::graph::{gather, pairs, scatter};
use super::identity::{self, Factors, TOLERANCE};
use super::programme::Programme;
use super::{MAX_EDGES, Outcome, Recipe, Signs, Table, Unit, closed_forms, symmetry};
use crate::error::{Result, refuse};

/// Outcomes rarer than this are left out. No random word resolves them.
const NEGLIGIBLE: f64 = 1e-30;

/// The most that one pair of sites may outweigh another. The solver would not see the lighter.
const MAX_PAIR_RATIO: f64 = 1e9;

const ADVICE: &str = "use a higher temperature or a smaller unit";

/// The table of a unit at a temperature. The same arguments always give the same bits.
pub fn derive(unit: &Unit, temperature: f64, recipe: Recipe) -> Result<Table> {
    check_input(unit, temperature, recipe)?;
    let certain = vec![Outcome { bonds: 0, probability: 1.0 }];
    let mut rows = vec![certain; 1 << unit.edges.len()];
    let mut methods = Methods::default();
    for (part, places) in unit.parts() {
        let part_rows = biconnected_rows(&part, temperature, recipe, &mut methods)?;
        for (mask, row) in (0..).zip(&mut rows) {
            *row = product(row, &part_rows[usize::from(gather(mask, &places))], &places);
        }
    }

    let factors = Factors::new(unit, temperature);
    for sector in sectors(unit, recipe.signs) {
        let error = identity::error(&factors, &sector, &rows);
        if error >= TOLERANCE {
            refuse!(
                "the weights of this unit at temperature {temperature} miss the partition-function \
                 identity by {error:.1e}, and the limit is {TOLERANCE:e}; {ADVICE}"
            );
        }
    }
    // The check saw the rows as they were solved. This removes the rounding from their totals.
    for row in &mut rows {
        let total: f64 = row.iter().map(|outcome| outcome.probability).sum();
        row.iter_mut().for_each(|outcome| outcome.probability /= total);
    }
    Ok(Table { rows, method: methods.description() })
}

fn check_input(unit: &Unit, temperature: f64, recipe: Recipe) -> Result<()> {
    let (edges, sites, power) = (unit.edges.len(), unit.sites(), recipe.distance_power);
    if edges > MAX_EDGES {
        refuse!("a unit may have at most {MAX_EDGES} edges, and this one has {edges}");
    }
    if !(temperature.is_finite() && temperature >= 0.0) {
        refuse!("the temperature must be finite and not negative, but is {temperature}");
    }
    for (index, edge) in unit.edges.iter().enumerate() {
        let [i, j] = edge.ends;
        if i == j || i.max(j) >= sites {
            refuse!("edge {index} of the unit must join two of its {sites} sites, not {i} and {j}");
        }
        // The energy of the whole unit must be finite too.
        if !(2.0 * edge.coupling * edges as f64).is_finite() {
            refuse!("edge {index} of the unit cannot have the coupling {:e}", edge.coupling);
        }
    }
    if !power.is_finite() {
        refuse!("the distance power must be finite, but is {power}");
    }
    let (mut lightest, mut heaviest) = (f64::INFINITY, 0.0_f64);
    for pair @ [i, j] in pairs(sites) {
        let distance = unit.distance(pair);
        let weight = libm::pow(distance, power);
        if !(distance.is_finite() && weight.is_finite()) {
            refuse!(
                "sites {i} and {j} of the unit are {distance} apart, \
                 which to the distance power {power} is not finite"
            );
        }
        if weight > 0.0 {
            (lightest, heaviest) = (lightest.min(weight), heaviest.max(weight));
        }
    }
    if heaviest / lightest > MAX_PAIR_RATIO {
        refuse!(
            "the distance power {power} makes one pair of sites count over {MAX_PAIR_RATIO:e} \
             times as much as another; use a power nearer to 0"
        );
    }
    Ok(())
}

fn sectors(unit: &Unit, signs: Signs) -> Vec<Vec<u16>> {
    if signs == Signs::AsGiven {
        return vec![unit.sector(unit.aligned_mask())];
    }
    let mut seen = vec![false; 1 << unit.edges.len()];
    let mut sectors = Vec::new();
    for mask in 0..=unit.all_edges() {
        if !seen[usize::from(mask)] {
            let sector = unit.sector(mask);
            sector.iter().for_each(|&mask| seen[usize::from(mask)] = true);
            sectors.push(sector);
        }
    }
    sectors
}

fn biconnected_rows(
    unit: &Unit,
    temperature: f64,
    recipe: Recipe,
    methods: &mut Methods,
) -> Result<Vec<Vec<Outcome>>> {
    let factors = Factors::new(unit, temperature);
    let symmetries = symmetry::automorphisms(unit, recipe.distance_power != 0.0);
    let mut rows: Vec<Vec<Outcome>> = vec![Vec::new(); 1 << unit.edges.len()];
    for sector in sectors(unit, recipe.signs) {
        if !rows[usize::from(sector[0])].is_empty() {
            continue;
        }
        // Zero excess is optimal however the pairs are weighted, so any distance power may use these.
        if let Some(known) = closed_forms::rows(unit, &sector, temperature, recipe.choice) {
            methods.closed_form = true;
            sector.iter().zip(known).for_each(|(&mask, row)| rows[usize::from(mask)] = row);
            continue;
        }

        methods.programme = true;
        if temperature == 0.0 {
            refuse!(
                "these weights have no closed form for this unit, and the linear programme needs \
                 a temperature above 0; {ADVICE}"
            );
        }
        let keeps_sector = |places: &&[usize]| sector.contains(&scatter(sector[0], places));
        let kept: Vec<&[usize]> =
            symmetries.iter().map(Vec::as_slice).filter(keeps_sector).collect();
        let programme = Programme::new(unit, &factors, &sector, &kept, recipe.distance_power);
        let Some(solved) = programme.rows(&factors, &sector) else {
            refuse!(
                "the linear programme for this unit is too ill-conditioned to solve at \
                 temperature {temperature}; {ADVICE}"
            );
        };
        // One solve serves every frustration pattern that a symmetry turns this one into.
        for places in &symmetries {
            let wanted = recipe.signs == Signs::Any || keeps_sector(&places.as_slice());
            if wanted && rows[usize::from(scatter(sector[0], places))].is_empty() {
                for (&mask, row) in sector.iter().zip(&solved) {
                    let used = row.iter().filter(|each| each.probability > 0.0);
                    let moved =
                        used.map(|&each| Outcome { bonds: scatter(each.bonds, places), ..each });
                    rows[usize::from(scatter(mask, places))] = moved.collect();
                }
            }
        }
    }
    Ok(rows)
}

/// Independent draws from `row` and from the row of a part whose edges sit at `places`.
fn product(row: &[Outcome], part_row: &[Outcome], places: &[usize]) -> Vec<Outcome> {
    let mut joint = Vec::new();
    for second in part_row {
        let bonds = scatter(second.bonds, places);
        joint.extend(row.iter().map(|first| Outcome {
            bonds: first.bonds | bonds,
            probability: first.probability * second.probability,
        }));
    }
    joint.retain(|outcome| outcome.probability > NEGLIGIBLE);
    joint.sort_by_key(|outcome| outcome.bonds);
    joint
}

#[derive(Default)]
struct Methods {
    closed_form: bool,
    programme: bool,
}

impl Methods {
    fn description(&self) -> &'static str {
        match (self.closed_form, self.programme) {
            (_, false) => "closed form",
            (false, true) => "linear programme, fewest merges",
            (true, true) => "closed form where known, else linear programme, fewest merges",
        }
    }
}
