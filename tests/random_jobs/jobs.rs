//! Random valid jobs, in which any features may meet.

use std::fmt::Write;

use crate::dice::Dice;
use crate::lattices::Lattice;
use crate::program::Folder;

/// Every job's sweeps are a multiple of this, and so of its bins.
pub const SWEEP_UNIT: usize = 6;

pub struct Job {
    pub lattice: Lattice,
    /// The job file, without `sweeps` and `samples`.
    pub text: String,
    pub sweeps: usize,
    /// The least `sweeps` that are valid.
    pub fewest_sweeps: usize,
    pub samples: usize,
    pub replicas: usize,
    pub is_packed: bool,
    pub ages: bool,
    /// The conditions that hold in the end.
    pub last_temperatures: Vec<f64>,
    pub last_field: f64,
    start: Start,
}

enum Start {
    WithoutFile,
    Array(Vec<i8>),
    /// With its flags.
    EarlierRun(String),
}

impl Job {
    /// Tiny jobs are warm, so that they reach equilibrium with any moves.
    pub fn random(dice: &mut Dice, is_tiny: bool) -> Job {
        let lattice = Lattice::random(dice, is_tiny);
        let is_packed = lattice.has_random_signs && lattice.sites() < 3000 && !dice.one_in(3);
        let replicas = dice.pick(&[1, 2, 2, 3]);
        let count = 1 + dice.below(3);
        let ladder = |dice: &mut Dice| {
            let first = dice.pick(if is_tiny { &[2.5, 3.0, 4.0] } else { &[0.7, 1.2, 3.0] });
            Vec::from_iter((0..count).map(|step| first + 0.25 * step as f64))
        };
        let update = random_update(dice, &lattice, is_packed, replicas, count);
        let mut job = Job {
            text: format!(
                "{}seed = {}\nreplicas = {replicas}\nupdate = {update:?}\npack = '{}'\n",
                lattice.keys,
                dice.below(1000),
                if is_packed { "samples" } else { "sites" }
            ),
            sweeps: 0,
            fewest_sweeps: SWEEP_UNIT,
            samples: if is_packed { dice.pick(&[2, 33, 258]) } else { dice.pick(&[1, 1, 2, 3]) },
            replicas,
            is_packed,
            ages: !is_packed && dice.one_in(5),
            last_temperatures: ladder(dice),
            last_field: 0.0,
            start: Start::WithoutFile,
            lattice,
        };
        writeln!(job.text, "temperature = {:?}", job.last_temperatures).unwrap();
        if !is_packed && dice.one_in(3) {
            job.last_field = dice.pick(&[-0.4, 0.1, 1.0]);
            writeln!(job.text, "field = {}", job.last_field).unwrap();
        }
        let has_schedule = !is_packed && dice.one_in(3);
        job.add_measurements(dice, &update, has_schedule);
        job.add_start(dice);
        job.text += &job.lattice.cell_table;
        if has_schedule {
            job.add_schedule(dice, ladder);
        }
        job.sweeps = job.fewest_sweeps + SWEEP_UNIT * dice.below(3);
        job
    }

    fn add_measurements(&mut self, dice: &mut Dice, update: &[&str], has_schedule: bool) {
        let has_any = |names: &[&str]| update.iter().any(|each| names.contains(each));
        let has_bonds = has_any(&["bond", "plaquette", "cube", "block"]);
        let is_stationary = !self.ages && !has_schedule;
        let possible = [
            ("clusters", !self.is_packed && (has_bonds || has_any(&["houdayer", "jorg"]))),
            ("correlations", has_bonds && is_stationary),
            ("correlation-length", true),
            ("relaxation", is_stationary),
        ];
        let chosen = possible.into_iter().filter(|&(_, may)| may && dice.one_in(2));
        let mut observe: Vec<&str> = chosen.map(|(word, _)| word).collect();
        if self.ages {
            observe.push("ageing");
            if dice.one_in(2) {
                self.text += "waiting_times = [0, 3]\n";
            }
        } else {
            for (key, values) in
                [("thermalize", [0, 5]), ("measure_every", [1, 2]), ("bin_size", [1, 3])]
            {
                writeln!(self.text, "{key} = {}", dice.pick(&values)).unwrap();
            }
        }
        if has_bonds && self.lattice.sites() > 16 && dice.one_in(3) {
            self.text += "snapshot_every = 4\n";
        }
        if !observe.is_empty() {
            writeln!(self.text, "observe = {observe:?}").unwrap();
        }
    }

    fn add_start(&mut self, dice: &mut Dice) {
        match dice.below(6) {
            0 => self.text += "start = 'ordered'\n",
            1 => {
                self.text += "start = 'start.npy'\n";
                let spins = (0..self.lattice.sites()).map(|_| dice.pick(&[1, -1]));
                self.start = Start::Array(spins.collect());
            }
            2 => {
                self.text += "start = 'start.h5'\n";
                let samples = dice.pick(&[1, self.samples]);
                let replicas = dice.pick(&[1, self.replicas]);
                self.start = Start::EarlierRun(format!(
                    "--samples {samples} --replicas {replicas} --temperature 2 --update heat-bath --sweeps 2"
                ));
            }
            _ => {}
        }
    }

    /// Its first sweep keeps the job's own conditions, which would otherwise be refused as unused.
    fn add_schedule(&mut self, dice: &mut Dice, ladder: impl Fn(&mut Dice) -> Vec<f64>) {
        self.text += "[[schedule]]\nsweeps = 1\n";
        let stages = 1 + dice.below(2);
        self.fewest_sweeps = SWEEP_UNIT * stages;
        for stage in 0..stages {
            let sweeps = SWEEP_UNIT - usize::from(stage == 0);
            writeln!(self.text, "[[schedule]]\nsweeps = {sweeps}").unwrap();
            let changes_field = dice.one_in(2);
            if changes_field {
                let first = dice.pick(&[0.0, 0.6]);
                self.last_field = dice.pick(&[0.0, -0.3, 0.6]);
                writeln!(self.text, "field = {:?}", [first, self.last_field]).unwrap();
            }
            if !changes_field || dice.one_in(2) {
                let first = ladder(dice);
                self.last_temperatures = ladder(dice);
                let ends = [&first, &self.last_temperatures];
                writeln!(self.text, "temperature = {ends:?}").unwrap();
            }
        }
    }

    /// Writes `job.toml` and the files that it names, and `lattice.toml` with the lattice alone.
    pub fn lay_out(&self, folder: &Folder) {
        folder.write("job.toml", &self.text);
        folder.write("lattice.toml", &[&self.lattice.keys[..], &self.lattice.cell_table].concat());
        self.lattice.coupling_file.iter().for_each(|text| folder.write("couplings.txt", text));
        match &self.start {
            Start::WithoutFile => {}
            Start::Array(spins) => npyz::to_file_1d(folder.path("start.npy"), spins).unwrap(),
            Start::EarlierRun(flags) => {
                folder.succeed(0, &format!("run lattice.toml {flags} --output start.h5"));
            }
        }
    }

    pub fn flags(&self) -> String {
        format!("job.toml --sweeps {} --samples {}", self.sweeps, self.samples)
    }

    /// Two to nine ranks, with the flags that divide them.
    pub fn random_ranks(&self, dice: &mut Dice) -> (usize, String) {
        loop {
            let mut each = 1;
            for (axis, &extent) in self.lattice.extents.iter().enumerate() {
                let most = if axis == 0 { extent.div_ceil(64) } else { extent };
                each *= dice.pick(&[1, 2, 2, 3]).min(most);
            }
            let groups = if self.samples > 1 { dice.pick(&[1, 1, 2]) } else { 1 };
            let mut flags = format!("--ranks-per-lattice {each}");
            if self.is_packed && self.last_temperatures.len() >= groups && dice.one_in(2) {
                write!(flags, " --temperature-groups {groups}").unwrap();
            }
            if (2..=9).contains(&(each * groups)) {
                return (each * groups, flags);
            }
        }
    }
}

fn random_update(
    dice: &mut Dice,
    lattice: &Lattice,
    is_packed: bool,
    replicas: usize,
    temperatures: usize,
) -> Vec<&'static str> {
    let mut alone = vec!["metropolis", "heat-bath"];
    let mut exchanges = Vec::new();
    if !is_packed {
        alone.push("bond");
        alone.extend(&lattice.special_moves);
        exchanges.extend((replicas > 1).then_some("jorg"));
    }
    exchanges.extend((replicas > 1).then_some("houdayer"));
    exchanges.extend((temperatures > 1).then_some("tempering"));
    let mut update = vec![dice.pick(&alone)];
    let all = [alone, exchanges.repeat(2)].concat();
    for _ in 0..dice.below(4) {
        update.insert(dice.below(update.len() + 1), dice.pick(&all));
    }
    update
}
