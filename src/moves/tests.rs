//! One step of each move leaves the Boltzmann distribution of a tiny torus as it is: exactly, for
//! the rules, and within sampling error for the kernels that carry them out.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::flips::Rule;
use super::tempering::swap_chance;
use super::{MoveKind, kinds};
use crate::job::Job;
use crate::lattice::{Domain, Grid};
use crate::network::Solo;
use crate::random::{Chain, Purpose, uniform};
use crate::simulation::Engine;

/// From keys that `; ` separates.
pub fn job(keys: &str) -> Job {
    crate::Job::from_toml(&keys.replace("; ", "\n")).unwrap().0
}

/// With one move as its whole sweep, even one that no user could run alone. `None` if the move refuses.
pub fn job_of_move(keys: &str, kind: &MoveKind) -> Option<Job> {
    let mut job = job(keys);
    job.settings.update = vec![kind.name.into()];
    (kind.check)(&job).is_ok().then_some(job)
}

fn only(name: &str, keys: &str) -> Tiny {
    Tiny::of(job_of_move(keys, kinds().find(|kind| kind.name == name).unwrap()).unwrap())
}

pub struct Tiny {
    pub engine: Engine,
    /// The two sites and J of each edge, by the cell's edge and the bit that holds it.
    pub edges: BTreeMap<(usize, usize), (usize, usize, f64)>,
    pub sites: usize,
}

impl Tiny {
    pub fn new(keys: &str) -> Tiny {
        Tiny::of(job(keys))
    }

    pub fn of(job: Job) -> Tiny {
        let (grid, sites) = (Grid::whole(&job.lattice.size), job.lattice.sites() as usize);
        let mut engine = Engine::new(job, Domain::new(grid, Rc::new(Solo)), None).unwrap();
        engine.set_couplings(0).unwrap();
        let (block, couplings) = (&engine.system.domain.block, &engine.system.couplings);
        let mut edges = BTreeMap::new();
        for (index, edge) in couplings.edges().iter().enumerate() {
            let values = couplings.at_bits(block, index);
            for bit in block.bits() {
                let holder = block.cell(bit);
                let start = [0, 1, 2].map(|a| {
                    (holder[a] + block.extent[a]).wrapping_add_signed(-edge.offset[a] as isize)
                        % block.extent[a]
                });
                let site =
                    |basis: usize, cell| basis * block.volume() + block.number(cell) as usize;
                edges.insert(
                    (index, bit),
                    (site(edge.from, start), site(edge.to, holder), values[bit]),
                );
            }
        }
        Tiny { engine, edges, sites }
    }

    pub fn energy(&self, state: usize) -> f64 {
        self.edges
            .values()
            .map(
                |&(i, j, coupling)| {
                    if (state >> i ^ state >> j) & 1 == 0 { -coupling } else { coupling }
                },
            )
            .sum::<f64>()
            - self.engine.job.field * (2.0 * f64::from(state.count_ones()) - self.sites as f64)
    }

    pub fn boltzmann(&self, temperature: f64) -> Vec<f64> {
        let weights: Vec<f64> =
            (0..1 << self.sites).map(|state| (-self.energy(state) / temperature).exp()).collect();
        let total: f64 = weights.iter().sum();
        weights.iter().map(|weight| weight / total).collect()
    }

    /// The word and the lane of each site.
    pub fn places(&self) -> Vec<(usize, usize)> {
        let block = &self.engine.system.domain.block;
        let bits = (0..self.sites / block.volume())
            .flat_map(|basis| block.bits().map(move |bit| 64 * block.words * basis + bit));
        bits.map(|bit| (bit / 64, bit % 64)).collect()
    }
}

#[track_caller]
pub fn assert_same_distribution(found: &[f64], expected: &[f64]) {
    let worst = found.iter().zip(expected).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max);
    assert!(worst < 1e-11, "a probability is off by {worst}");
}

#[test]
fn the_rules_of_single_flips_are_stationary() {
    let models = ["'pm-j'", "'gaussian'", "'aff'; x = 0.3"];
    for (model, rule) in models
        .into_iter()
        .flat_map(|model| [(model, Rule::Metropolis { tie: 0.75 }), (model, Rule::HeatBath)])
    {
        let tiny = Tiny::new(&format!(
            "model = {model}; size = '4x2'; temperature = 1.3; update = 'metropolis'"
        ));
        let mut distribution = tiny.boltzmann(1.3);
        for site in 0..tiny.sites {
            let flow = |state: usize| {
                distribution[state]
                    * rule.acceptance(tiny.energy(state ^ 1 << site) - tiny.energy(state), 1.3)
            };
            distribution = (0..1 << tiny.sites)
                .map(|state| distribution[state] - flow(state) + flow(state ^ 1 << site))
                .collect();
        }
        assert_same_distribution(&distribution, &tiny.boltzmann(1.3));
    }
}

#[test]
fn the_rule_of_tempering_is_stationary() {
    let tiny = Tiny::new("model = 'gaussian'; size = '3x2'; temperature = 1");
    for temperatures in [[0.7, 1.9], [2.0, 1.1]] {
        let [first, second] = temperatures.map(|temperature| tiny.boltzmann(temperature));
        let flow = |a: usize, b: usize| {
            first[a] * second[b] * swap_chance(temperatures, [a, b].map(|state| tiny.energy(state)))
        };
        let pairs = || (0..64).flat_map(|a| (0..64).map(move |b| (a, b)));
        let after: Vec<f64> =
            pairs().map(|(a, b)| first[a] * second[b] - flow(a, b) + flow(b, a)).collect();
        assert_same_distribution(
            &after,
            &pairs().map(|(a, b)| first[a] * second[b]).collect::<Vec<_>>(),
        );
    }
}

/// Draws all of a job's configurations from their exact distributions, sweeps once, and tests the
/// joint outcome by χ², with the rare states pooled.
fn assert_job_stationary(mut job: Job, keys: &str) {
    const TRIALS: u64 = 150_000;
    job.settings.thermalize = TRIALS;
    let mut tiny = Tiny::of(job);
    let (job, places) = (&tiny.engine.job, tiny.places());
    let exact: Vec<Vec<f64>> = (0..job.configurations())
        .map(|each| tiny.boltzmann(job.temperatures[each / job.replicas]))
        .collect();
    let joint = exact.iter().fold(vec![1.0], |joint, next| {
        next.iter().flat_map(|b| joint.iter().map(move |a| a * b)).collect()
    });
    let bounds: Vec<f64> =
        joint.iter().scan(0.0, |sum, chance| Some(std::mem::replace(sum, *sum + chance))).collect();

    let (mut sample, mut counts, mut moved) =
        (tiny.engine.new_sample(0), vec![0.0; joint.len()], 0);
    for trial in 0..TRIALS {
        let point = uniform(Chain::new(9, Purpose::Start).key().word(trial));
        let before = bounds.partition_point(|&bound| bound <= point) - 1;
        for (index, spins) in sample.spins.iter_mut().enumerate() {
            spins.fill(0);
            for (site, &(word, lane)) in places.iter().enumerate() {
                spins[word] |= (before as u64 >> (index * tiny.sites + site) & 1) << lane;
            }
        }
        tiny.engine.sweep(&mut sample);
        let bits = sample
            .spins
            .iter()
            .flat_map(|spins| places.iter().map(|&(word, lane)| spins[word] >> lane & 1));
        let after = bits.rev().fold(0, |state, bit| state << 1 | bit as usize);
        counts[after] += 1.0;
        moved += u64::from(after != before);
    }
    assert!(moved > TRIALS / 10, "{keys}: hardly anything moves");

    let cells = joint.iter().map(|chance| chance * TRIALS as f64).zip(counts);
    let (mut cells, rare): (Vec<(f64, f64)>, Vec<_>) =
        cells.partition(|&(expected, _)| expected >= 10.0);
    cells.extend(rare.into_iter().reduce(|a, b| (a.0 + b.0, a.1 + b.1)));
    let chi_squared: f64 =
        cells.iter().map(|(expected, count)| (count - expected).powi(2) / expected).sum();
    // The cube root of χ² is close to normal (Wilson and Hilferty).
    let (freedom, variance) = (cells.len() as f64 - 1.0, 2.0 / 9.0 / (cells.len() as f64 - 1.0));
    let deviation = ((chi_squared / freedom).cbrt() - 1.0 + variance) / variance.sqrt();
    assert!(deviation.abs() < 4.5, "{keys}: χ² is {chi_squared} for {freedom} degrees of freedom");
}

fn assert_kernels_stationary(keys: &str) {
    assert_job_stationary(job(keys), keys);
}

#[test]
fn every_registered_move_is_stationary() {
    let jobs = [
        "size = '4x2'; temperature = 2.4",
        "size = '4x2'; temperature = 2.4; replicas = 2",
        "size = '2x2'; temperature = [1.5, 2, 4]",
        "size = '2x2x2'; temperature = 3.3",
        "size = '4x4'; temperature = 1.4",
    ];
    for (kind, field) in kinds().flat_map(|kind| [(kind, 0.0), (kind, -0.4)]) {
        let job = jobs.iter().find_map(|keys| {
            job_of_move(&format!("model = 'pm-j'; field = {field}; {keys}"), kind)
        });
        assert_job_stationary(job.expect("add a tiny job that the move accepts"), kind.name);
    }
}

#[test]
fn the_kernels_of_single_configurations_are_stationary() {
    let models = [
        "'pm-j'; size = '4x2'",
        "'pm-j'; size = '3x3'",
        "'pm-j'; size = '2x2x2'",
        "'pm-j'; size = '4x3'; boundary = 'open'",
        "'aff'; x = 0.4; size = '2x4'",
        "'aff'; x = 0; size = '3x4'",
        "'aff'; x = 0; size = '2x4'",
        "'gaussian'; size = '4x2'",
        "'triangular'; size = '3x3'",
        "'kagome'; size = '2x2'",
    ];
    for model in models {
        for update in [
            "'bond'",
            "'metropolis'",
            "'heat-bath'",
            "'plaquette'; weights = 'paper'",
            "'plaquette'; weights = 'fewest-merges'",
        ] {
            assert_kernels_stationary(&format!(
                "model = {model}; temperature = 2.1; update = {update}"
            ));
        }
    }
    for (model, width) in
        [(models[0], 8), (models[1], 1), (models[3], 2), (models[4], 2), (models[7], 3)]
    {
        assert_kernels_stationary(&format!(
            "model = {model}; temperature = 1.6; update = 'strip*2'; strip_width = {width}"
        ));
    }
    for model in [
        "'gaussian'; size = '3x2x2'",
        "'pm-j'; size = '2x4x2'",
        "'gaussian'; size = '2x2x3'; boundary = 'open'",
    ] {
        assert_kernels_stationary(&format!(
            "model = {model}; temperature = 1.8; update = 'tube*2'"
        ));
    }
    for model in ["'pm-j'", "'gaussian'"] {
        assert_kernels_stationary(&format!(
            "model = {model}; size = '2x2x2'; temperature = 3; update = 'cube'"
        ));
    }
    for model in ["'pm-j'; size = '4x4'", "'aff'; x = 0.5; size = '3x4'"] {
        assert_kernels_stationary(&format!("model = {model}; temperature = 1.2; update = 'block'"));
    }
}

#[test]
fn the_kernels_are_stationary_in_a_field_and_with_other_boundaries() {
    // This field makes ties. It also ties nearly every cluster to the ghost, so that too little moves for a test of `plaquette`.
    for update in ["metropolis", "heat-bath"] {
        assert_kernels_stationary(&format!(
            "model = 'pm-j'; size = '2x2x2'; field = 2; temperature = 2.3; update = '{update}'"
        ));
    }
    for model in [
        "'pm-j'; size = '2x2x2'; field = 0.3",
        "'pm-j'; size = '3x3'; field = 0.7",
        "'pm-j'; size = '4x2'; boundary = 'open,periodic'; field = 1",
        "'gaussian'; size = '4x2'; field = -0.6",
        "'kagome'; size = '2x2'; field = 0.5",
        "'aff'; x = 0.4; size = '2x4'; boundary = 'antiperiodic'",
        "'triangular'; size = '3x3'; boundary = 'antiperiodic,periodic'",
    ] {
        for update in ["metropolis", "heat-bath", "plaquette"] {
            assert_kernels_stationary(&format!(
                "model = {model}; temperature = 2.3; update = '{update}'"
            ));
        }
    }
}

#[test]
fn the_kernels_of_pairs_are_stationary() {
    for model in
        ["'gaussian'; size = '4x2'", "'pm-j'; size = '2x2x2'", "'aff'; x = 0.4; size = '2x4'"]
    {
        let keys = format!("model = {model}; temperature = 2.5; replicas = 2");
        assert_job_stationary(only("jorg", &keys).engine.job, &keys);
    }
    assert_kernels_stationary(
        "model = 'gaussian'; size = '4x2'; temperature = 1.5; replicas = 2; update = 'metropolis,houdayer'",
    );
    assert_kernels_stationary(
        "model = 'gaussian'; size = '2x2'; temperature = 2; replicas = 3; update = 'metropolis,houdayer'",
    );
    assert_kernels_stationary(
        "model = 'gaussian'; size = '2x2'; temperature = [1, 1.4, 4]; update = 'metropolis,tempering'",
    );
}

#[test]
fn houdayer_keeps_the_sum_of_the_energies_and_the_overlap() {
    let mut tiny =
        only("houdayer", "model = 'gaussian'; size = '7x6'; temperature = 1; replicas = 2");
    let (places, mut sample) = (tiny.places(), tiny.engine.new_sample(0));
    let state = |spins: &Vec<u64>| {
        places
            .iter()
            .rfold(0, |state, &(word, lane)| state << 1 | (spins[word] >> lane & 1) as usize)
    };
    let [a, b] = [0, 1].map(|replica| state(&sample.spins[replica]));
    let mut seen = std::collections::BTreeSet::new();
    for _ in 0..50 {
        tiny.engine.sweep(&mut sample);
        let [c, d] = [0, 1].map(|replica| state(&sample.spins[replica]));
        assert_eq!(c ^ d, a ^ b);
        assert!((tiny.energy(c) + tiny.energy(d) - tiny.energy(a) - tiny.energy(b)).abs() < 1e-12);
        seen.insert(c);
    }
    assert!(seen.len() > 2, "the clusters flip independently");
}

#[test]
fn a_sweep_carries_configurations_up_the_ladder_at_the_right_rates() {
    const TRIALS: u64 = 20_000;
    let (temperatures, states) = ([2.0, 3.0, 9.0], [0b0000, 0b0001, 0b0110]);
    let mut tiny = only(
        "tempering",
        &format!("model = 'ferro'; size = '2x2'; temperature = {temperatures:?}"),
    );
    let (places, mut sample) = (tiny.places(), tiny.engine.new_sample(0));
    let planes = states.map(|state: usize| {
        (0..4).fold(0, |plane, site| plane | (state as u64 >> site & 1) << places[site].1)
    });
    // How often the coldest configuration ends at each temperature.
    let mut counts = [0; 3];
    for _ in 0..TRIALS {
        sample.spins.iter_mut().zip(planes).for_each(|(spins, plane)| spins[0] = plane);
        tiny.engine.sweep(&mut sample);
        counts[sample.spins.iter().position(|spins| spins[0] == planes[0]).unwrap()] += 1;
    }
    let [first, second] = [1, 2].map(|upper| {
        let energies = [states[0], states[upper]].map(|state| tiny.energy(state));
        swap_chance([temperatures[upper - 1], temperatures[upper]], energies)
    });
    for (count, chance) in
        counts.into_iter().zip([1.0 - first, first * (1.0 - second), first * second])
    {
        crate::random::tests::assert_share(count, TRIALS, chance);
    }
}

/// A move that does nothing is stationary too.
#[test]
fn a_sweep_exchanges_each_region_half_of_the_time() {
    const TRIALS: u64 = 4000;
    let mut tiny = only("houdayer", "model = 'pm-j'; size = '8x2'; temperature = 1; replicas = 2");
    let (places, mut sample) = (tiny.places(), tiny.engine.new_sample(0));
    let regions = [[1, 2, 9], [4, 12, 13]]
        .map(|sites| sites.iter().fold(0, |plane, &site| plane | 1 << places[site].1));
    let mut counts = BTreeMap::new();
    for _ in 0..TRIALS {
        (sample.spins[0][0], sample.spins[1][0]) = (0, regions[0] | regions[1]);
        tiny.engine.sweep(&mut sample);
        assert_eq!(sample.spins[0][0] ^ sample.spins[1][0], regions[0] | regions[1]);
        *counts.entry(sample.spins[0][0]).or_default() += 1;
    }
    for outcome in [0, regions[0], regions[1], regions[0] | regions[1]] {
        crate::random::tests::assert_share(
            counts.get(&outcome).copied().unwrap_or(0),
            TRIALS,
            0.25,
        );
    }
}

#[test]
fn the_unit_of_energy_changes_no_spin() {
    let cell = |strengths: [f64; 3]| {
        let edges = ["1, 0", "0, 1", "1, 1"].iter().zip(strengths);
        let edges = edges.map(|(offset, j)| {
            format!("{{ from = 0, to = 0, offset = [{offset}], coupling = -{j:?} }}")
        });
        format!("[cell]\nsites = [[0, 0]]\nedges = [{}]", edges.collect::<Vec<_>>().join(", "))
    };
    for (whole, tenths) in [([1.0; 3], [0.1; 3]), ([1.0, 2.0, 3.0], [0.1, 0.2, 0.3])] {
        for (update, temperature) in
            [("metropolis", 0.0), ("heat-bath", 0.0), ("metropolis,bond", 2.0)]
        {
            let [first, second] = [(whole, temperature), (tenths, temperature / 10.0)].map(
                |(strengths, temperature)| {
                    let mut tiny = Tiny::new(&format!(
                        "size = '12x12'; temperature = {temperature:?}; update = '{update}'; {}",
                        cell(strengths)
                    ));
                    let mut sample = tiny.engine.new_sample(0);
                    for _ in 0..50 {
                        tiny.engine.sweep(&mut sample);
                    }
                    sample.spins
                },
            );
            assert_eq!(first, second, "{update} on {tenths:?}");
        }
    }
}

#[test]
fn a_round_trip_goes_to_the_last_temperature_and_back() {
    // Equal energies make every swap certain, so each configuration goes round in three sweeps.
    let keys = "model = 'ferro'; size = '2x2'; temperature = [1, 2, 3]; start = 'ordered'";
    let mut tiny = only("tempering", keys);
    let mut sample = tiny.engine.new_sample(0);
    let trips = [(); 6].map(|()| {
        tiny.engine.sweep(&mut sample);
        sample.totals["round_trips"][0]
    });
    assert_eq!(trips, [0.0, 0.0, 0.0, 1.0, 2.0, 3.0]);
    assert_eq!(sample.totals["headings"], [1.0, 2.0, 2.0]);
    assert_eq!(sample.totals["swaps"], [6.0; 4]);
}
