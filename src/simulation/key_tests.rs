//! Lists the key of every stream that whole jobs draw from, and looks for one that comes twice.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::tests::quick_moves;
use super::{Engine, PHILOX_STREAMS, Running, StreamFaults};
use crate::job::Job;
use crate::lattice::{Domain, Grid};
use crate::moves::{self, Role};
use crate::network::Solo;
use crate::random::watch::{Derived, keys_of};

/// The draws of one sweep. The test itself says where they are from, not the counters under test.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Origin {
    seed: u64,
    start_checksum: u64,
    sample: usize,
    /// `None` for the start, and for a pack's shuffle.
    sweep: Option<u64>,
}

/// All the uses of each key.
#[derive(Default)]
struct Uses(BTreeMap<[u64; 2], Vec<(Origin, Derived)>>);

impl Uses {
    /// Adds the first sweeps of the first few samples or packs.
    fn add(&mut self, job: &Job, version: u64, packs: usize, sweeps: u64) {
        let domain = Domain::new(Grid::whole(&job.lattice.size), Rc::new(Solo));
        let mut engine = Engine::new(job.clone(), domain, None).unwrap();
        engine.continue_streams(version);
        let mut running = Running::new(engine, Rc::new(Solo));
        for pack in 0..packs {
            let sample = pack * job.samples_together();
            for sweep in [None].into_iter().chain((0..sweeps).map(Some)) {
                let derived = keys_of(|| match sweep {
                    None => {
                        running.samples = vec![running.engine.new_sample(sample)];
                        running.begin(pack).unwrap();
                    }
                    Some(_) => _ = running.sweep().unwrap(),
                });
                assert!(!derived.is_empty());
                let origin =
                    Origin { seed: job.seed, start_checksum: job.start_checksum, sample, sweep };
                for derived in derived {
                    self.0.entry(derived.key).or_default().push((origin, derived));
                }
            }
        }
    }

    fn shared(&self) -> impl Iterator<Item = &[(Origin, Derived)]> {
        self.0.values().filter(|uses| uses.len() > 1).map(|uses| &uses[..])
    }
}

/// Every sequence of one or two moves, and some longer ones, on lattices of every kind.
fn jobs(replicas: usize) -> Vec<Job> {
    let lattices = [
        "'pm-j'; size = '4x4'",
        "'pm-j'; size = '4x4'; pack = 'samples'; samples = 1000",
        "'gaussian'; size = '5x3'",
        "'ferro'; size = '4x4x4'",
        "'triangular'; size = '4x4'",
        "'kagome'; size = '2x2'",
        "'decorated'; size = '2x2'",
        "'kagome'; size = '2x2'; field = 0.3",
        "'pm-j'; size = '4x4'; boundary = 'open'; schedule = [{ sweeps = 9, field = [0, 1] }]",
    ];
    let names: Vec<&str> = quick_moves().map(|kind| kind.name).collect();
    let mut updates: Vec<String> = names.iter().map(|&name| name.into()).collect();
    for first in &names {
        updates.extend(names.iter().map(|second| format!("{first},{second}")));
        updates.push(format!("metropolis,heat-bath,{first}"));
    }
    updates.extend(
        ["metropolis,houdayer,plaquette,tempering", "bond*3,metropolis*3"].map(String::from),
    );
    let alone = moves::names(Role::acts_alone);
    updates.retain(|update| update.split(',').any(|each| alone.contains(&each)));

    let mut jobs = Vec::new();
    for lattice in lattices {
        for update in &updates {
            let keys = format!(
                "model = {lattice}; update = '{update}'; temperature = [2, 3]; replicas = {replicas}"
            );
            // A move may refuse some lattices.
            jobs.extend(crate::Job::from_toml(&keys.replace("; ", "\n")).map(|job| job.0));
        }
    }
    jobs
}

#[test]
fn no_two_draws_share_a_key() {
    let jobs = jobs(3);
    for kind in quick_moves() {
        assert!(jobs.iter().any(|job| job.has_move(kind.name)), "add a lattice for {}", kind.name);
    }
    for mut job in jobs {
        let mut uses = Uses::default();
        for (seed, start_checksum) in [(0, 0), (1, 0), (0, 1)] {
            job.settings.seed = seed;
            job.start_checksum = start_checksum;
            uses.add(&job, PHILOX_STREAMS, 3, 4);
        }
        assert_eq!(uses.shared().next(), None, "{}: {}", job.lattice.title(), job.update_text());
    }
}

#[test]
fn old_files_are_warned_wherever_a_sample_draws_from_one_key_twice() {
    let mut reached = 0;
    for mut job in [1, 2, 3].into_iter().flat_map(jobs) {
        // The oldest single flips use their trailing bits for every flip.
        job.old_flips = !job.is_packed() && job.greatest_field() == 0.0 && job.replicas == 2;
        let mut uses = Uses::default();
        uses.add(&job, 3, 2, 8);
        let is_reached = uses.shared().any(|uses| {
            let samples: BTreeSet<usize> = uses.iter().map(|(origin, _)| origin.sample).collect();
            samples.len() < uses.len()
        });
        let faults = StreamFaults::of(&job, 3);
        let name =
            format!("{}, {} replicas: {}", job.lattice.title(), job.replicas, job.update_text());
        assert!(faults.in_first_sweeps() || !is_reached, "{name}");
        assert!(!StreamFaults::of(&job, PHILOX_STREAMS).in_first_sweeps());
        reached += usize::from(is_reached);
    }
    assert!(reached > 100, "the old streams have the fault that these tests look for");
}
