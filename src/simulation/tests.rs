//! What whole sweeps do, and what they send, counted on the network of threads.

use std::ops::Range;
use std::rc::Rc;

use super::{Engine, Running};
use crate::clusters::Traffic;
use crate::job::Job;
use crate::lattice::{Domain, Grid};
use crate::model::UnitKind;
use crate::moves::tests::{Tiny, job, job_of_move};
use crate::moves::{self, MoveKind, Role};
use crate::network::threads::on_ranks;
use crate::network::{Network, Solo};
use crate::system::{Held, Sample};

fn sweep(engine: &mut Engine, sample: &mut Sample, sweeps: u64) {
    for _ in 0..sweeps {
        engine.sweep(sample);
    }
}

/// Some samples of one pack, or one alone, on one rank.
pub fn running(job: &Job, samples: Range<usize>) -> Running {
    let domain = Domain::new(Grid::whole(&job.lattice.size), Rc::new(Solo));
    in_team(job, domain, Rc::new(Solo), samples)
}

fn in_team(job: &Job, domain: Domain, team: Rc<dyn Network>, samples: Range<usize>) -> Running {
    let mut running = Running::new(Engine::new(job.clone(), domain, None).unwrap(), team);
    running.samples = samples.clone().map(|sample| running.engine.new_sample(sample)).collect();
    running.begin(samples.start / job.samples_together()).unwrap();
    running
}

/// All that are registered, but for the large units: they run the code of plaquettes, and take seconds to build.
pub fn quick_moves() -> impl Iterator<Item = &'static MoveKind> {
    moves::kinds()
        .filter(|kind| !matches!(kind.role, Role::Units(UnitKind::Cube | UnitKind::Block)))
}

struct Counts {
    /// Of the last sweep, the greatest on any rank.
    merge: Traffic,
    other_rounds: u64,
    /// The median over ranks of the bytes in that sweep's merges.
    usual_bytes: u64,
    /// Every series' last values.
    row: Vec<f64>,
}

fn count(keys: &str, ranks: usize, sweeps: u64) -> Counts {
    let job = job(&format!("thermalize = {}; {keys}", sweeps - 1));
    let grid = Grid::divided(&job.lattice.size, ranks).unwrap();
    let mut all = on_ranks(ranks, |network| {
        let mut engine = Engine::new(job.clone(), Domain::new(grid, network), None).unwrap();
        engine.set_couplings(0).unwrap();
        let mut sample = engine.new_sample(0);
        sweep(&mut engine, &mut sample, sweeps - 1);
        let so_far = |engine: &Engine| {
            let Traffic { calls, rounds, messages, bytes } = engine.system.clusters.traffic();
            [calls, rounds, messages, bytes, engine.system.domain.rounds()]
        };
        let before = so_far(&engine);
        engine.sweep(&mut sample);
        let after = so_far(&engine);
        (
            std::array::from_fn::<_, 5, _>(|count| after[count] - before[count]),
            engine.observer.row.values,
        )
    });
    let [calls, rounds, messages, bytes, other_rounds] =
        std::array::from_fn(|count| all.iter().map(|(counts, _)| counts[count]).max().unwrap());
    all.sort_by_key(|([_, _, _, bytes, _], _)| *bytes);
    let ([_, _, _, usual_bytes, _], row) = all.swap_remove(ranks / 2);
    Counts { merge: Traffic { calls, rounds, messages, bytes }, other_rounds, usual_bytes, row }
}

#[test]
fn rounds_do_not_grow_with_temperatures_and_replicas() {
    let observe = "observe = 'clusters,correlations,relaxation'; snapshot_every = 1";
    for (model, units) in
        [("'pm-j'; size = '128x8x8'", "plaquette"), ("'gaussian'; size = '128x40'", "plaquette")]
    {
        let keys = format!(
            "model = {model}; update = 'metropolis,houdayer,bond,{units},tempering'; {observe}"
        );
        let [few, many] =
            ["temperature = '1,2'; replicas = 2", "temperature = '1:2:7'; replicas = 5"]
                .map(|configurations| count(&format!("{keys}; {configurations}"), 8, 2));
        assert!(
            few.merge.rounds > 9 && few.other_rounds > 9 && many.merge.bytes > 4 * few.merge.bytes
        );
        assert_eq!(
            (few.merge.rounds, few.other_rounds),
            (many.merge.rounds, many.other_rounds),
            "{model}"
        );
    }
}

/// Prints a row of the table in docs/scaling.md for each job, whose blocks have 64 cells along x
/// and `across` along the other axes.
fn check_many_ranks(across: [u64; 2], ranks_per_axis: &[[u64; 2]], sweeps: u64) {
    let jobs = [
        (
            "critical ferro",
            2,
            "model = 'ferro'; temperature = 2.269185; start = 'ordered'; update = 'bond'",
        ),
        (
            "fully frustrated, T = 0.2",
            2,
            "model = 'fully-frustrated'; temperature = 0.2; update = 'plaquette'",
        ),
        ("pm-j, bond, T = 3.93", 3, "model = 'pm-j'; temperature = 3.93; update = 'bond'"),
        ("pm-j, plaquette, T = 1.1", 3, "model = 'pm-j'; temperature = 1.1; update = 'plaquette'"),
    ];
    for (name, dimension, keys) in jobs {
        for cuts in ranks_per_axis.iter().map(|cuts| cuts[dimension - 2]) {
            let mut size = vec![cuts * across[dimension - 2]; dimension];
            size[0] = 64 * cuts;
            let (keys, ranks) =
                (format!("{keys}; size = {size:?}"), cuts.pow(dimension as u32) as usize);
            let Counts { merge, usual_bytes, row, .. } = count(&keys, ranks, sweeps);
            let Traffic { rounds, messages, bytes, .. } = merge;
            println!("| {name} | {ranks} | {rounds} | {messages} | {usual_bytes} | {bytes} |");
            assert!(
                rounds
                    <= 1 + 2 * dimension as u64 + 2 * u64::from(ranks.next_power_of_two().ilog2())
            );
            assert_eq!(row, count(&keys, 1, sweeps).row, "{name} on {ranks} ranks");
        }
    }
}

#[test]
fn a_thousand_ranks_merge_in_logarithmically_many_rounds() {
    check_many_ranks([8, 2], &[[32, 10]], 2);
}

#[test]
#[ignore = "long"]
fn merge_counts_on_thousands_of_ranks() {
    check_many_ranks([64, 64], &[[4, 2], [8, 4], [32, 10], [64, 12]], 40);
}

const LATTICES: [&str; 6] = [
    "model = 'pm-j'; size = '128x6'",
    "model = 'gaussian'; size = '70x3x4'",
    "model = 'aff'; x = 0.5; size = '66x4'",
    "model = 'kagome'; size = '65x3'; boundary = 'open'",
    "model = 'pm-j'; size = '130x6'; boundary = 'antiperiodic,open'; field = 0.3",
    "model = 'pm-j'; size = '70x3x4'; field = -0.3",
];

/// Each quick move with each of those lattices that it accepts.
fn cases() -> impl Iterator<Item = (&'static str, &'static MoveKind)> {
    quick_moves().flat_map(|kind| {
        let accepts = |lattice: &&str| {
            job_of_move(&format!("{lattice}; temperature = [1, 2]; replicas = 2"), kind).is_some()
        };
        let lattices: Vec<&str> = LATTICES.into_iter().filter(accepts).collect();
        assert!(!lattices.is_empty(), "add a lattice that {} accepts", kind.name);
        lattices.into_iter().map(move |lattice| (lattice, kind))
    })
}

#[test]
fn every_move_and_observable_gives_the_same_bits_on_any_ranks() {
    // That has times of its own, and so its own test.
    let observe = crate::observe::words().join(",").replace(",ageing", "");
    for (lattice, kind) in cases() {
        // In the heat even the costliest changes are taken.
        let job = job(&format!(
            "{lattice}; temperature = [2, 2.1, 500]; replicas = 3; sweeps = 6; bin_size = 2; \
             update = 'bond,{}'; observe = '{observe}'",
            kind.name
        ));
        let results = [[1; 3], [2, 2, 1]].map(|cuts| {
            let grid = Grid { cuts, ..Grid::whole(&job.lattice.size) };
            on_ranks(grid.ranks(), |network| {
                let mut engine =
                    Engine::new(job.clone(), Domain::new(grid, network), None).unwrap();
                engine.set_couplings(0).unwrap();
                let mut sample = engine.new_sample(0);
                sweep(&mut engine, &mut sample, 7);
                let state = super::Schema::new(&job, |_| true).state.into_iter();
                let totals =
                    state.filter(|it| it.held != Held::Spins).map(|it| &sample.totals[it.name]);
                totals.chain([&sample.new_rows[..]]).collect::<Vec<_>>().concat()
            })
        });
        // A series that is never filled is NaN, and fails this too.
        assert!(results[1].iter().all(|each| *each == results[0][0]), "{lattice}: {}", kind.name);
    }
}

/// The measurements of four sweeps.
fn rows_on(job: &Job, cuts: [usize; 3]) -> Vec<f64> {
    let grid = Grid { cuts, ..Grid::whole(&job.lattice.size) };
    let mut all = on_ranks(grid.ranks(), |network| {
        let mut running = in_team(job, Domain::new(grid, Rc::clone(&network)), network, 0..1);
        (0..4).for_each(|_| _ = running.sweep().unwrap());
        running.samples.remove(0).new_rows
    });
    all.remove(0)
}

#[test]
fn large_lattices_give_the_same_flips_on_any_ranks() {
    let lattices = [
        ("model = 'pm-j'; size = '512x6x20'", [[1, 1, 3], [4, 1, 7], [2, 2, 1]]),
        ("model = 'pm-j'; size = '512x34'", [[1, 3, 1], [2, 2, 1], [3, 2, 1]]),
        ("model = 'pm-j'; size = '512x34'; field = 0.2", [[1, 3, 1], [2, 2, 1], [3, 2, 1]]),
        ("model = 'triangular'; size = '131x129'", [[1, 2, 1], [3, 1, 1], [2, 3, 1]]),
        ("model = 'gaussian'; size = '12x11x7'", [[1, 3, 1], [1, 1, 2], [1, 4, 3]]),
    ];
    for (lattice, all_cuts) in lattices {
        let job = job(&format!(
            "{lattice}; temperature = [0.9, 1.3, 3]; update = 'metropolis,heat-bath'"
        ));
        let whole = rows_on(&job, [1; 3]);
        assert!(all_cuts.into_iter().all(|cuts| rows_on(&job, cuts) == whole), "{lattice}");
    }
}

#[test]
fn ageing_measures_the_same_however_the_lattice_is_cut() {
    for (lattice, all_cuts) in [
        (
            "model = 'pm-j'; size = '200x26x9'; boundary = 'open,periodic,open'",
            [[4, 1, 1], [1, 13, 1], [2, 2, 9]],
        ),
        (
            "model = 'kagome'; size = '130x12'; boundary = 'periodic,open'",
            [[3, 1, 1], [1, 12, 1], [2, 5, 1]],
        ),
        ("model = 'gaussian'; size = '12x11x7'", [[1, 11, 1], [1, 1, 7], [1, 4, 3]]),
    ] {
        let job = job(&format!(
            "{lattice}; temperature = [0.9, 2]; replicas = 3; observe = 'ageing'; waiting_times = [0, 2]"
        ));
        let whole = rows_on(&job, [1; 3]);
        assert!(all_cuts.into_iter().all(|cuts| rows_on(&job, cuts) == whole), "{lattice}");
    }
}

#[test]
fn tubes_give_the_same_spins_however_the_lattice_is_cut() {
    let job = job("model = 'gaussian'; size = '200x26x5'; temperature = 0.8; update = 'tube'");
    let [whole, cut @ ..] =
        [[1; 3], [3, 1, 1], [4, 13, 1], [2, 2, 5]].map(|cuts| rows_on(&job, cuts));
    assert!(cut.iter().all(|rows| *rows == whole));
}

#[test]
fn every_move_takes_new_temperatures() {
    for (lattice, kind) in cases() {
        let spins_after = |first: &str, then: Option<[f64; 2]>| {
            let keys = format!("{lattice}; temperature = {first}; replicas = 2");
            let mut engine = Tiny::of(job_of_move(&keys, kind).unwrap()).engine;
            then.into_iter().for_each(|new| engine.set_temperatures(new.into()).unwrap());
            let mut sample = engine.new_sample(0);
            // One at a time, so that even a move that only swaps leaves a trace of each.
            let spins = (0..20).map(|_| (engine.sweep(&mut sample), sample.spins.clone()).1);
            spins.collect::<Vec<_>>()
        };
        let (cold, hot) = (spins_after("[0.5, 1]", None), spins_after("[80, 90]", None));
        assert!(spins_after("[80, 90]", Some([0.5, 1.0])) == cold, "{lattice}: {}", kind.name);
        assert!(cold != hot || kind.role == Role::ReplicaExchange, "{lattice}: {}", kind.name);
    }
}

#[test]
fn every_move_takes_a_new_field() {
    for (lattice, kind) in cases().filter(|(lattice, _)| !lattice.contains("field")) {
        let spins_after = |keys: &str| {
            let keys = format!("{lattice}; temperature = [1, 2]; replicas = 2; {keys}");
            let mut running = running(&job_of_move(&keys, kind).unwrap(), 0..1);
            running.samples[0].sweeps = 5;
            Vec::from_iter(
                (0..20).map(|_| (running.sweep().unwrap(), running.samples[0].spins.clone()).1),
            )
        };
        let switched = spins_after(
            "thermalize = 5; field = 0.25; schedule = [{ sweeps = 20, field = -0.75 }]",
        );
        assert!(switched == spins_after("field = -0.75"), "{lattice}: {}", kind.name);
        assert!(
            switched != spins_after("field = 0.25") || kind.role.exchanges(),
            "{lattice}: {}",
            kind.name
        );
    }
}
