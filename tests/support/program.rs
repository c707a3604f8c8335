//! Runs the `spinweld` program as a user would, and reads its files.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// A scratch folder in which commands run.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    /// With 0 ranks there is no launcher. A command that hangs is ended, with status 124.
    pub fn command(&self, ranks: usize, arguments: &str) -> Command {
        let mut command =
            Command::new(Path::new(env!("CARGO_MANIFEST_DIR")).join("scripts/on-loopback"));
        command.current_dir(self.0.path()).args(["timeout", "900"]);
        if ranks > 0 {
            command.args(["mpirun", "-n", &ranks.to_string()]);
        }
        if ranks > 2 {
            command.env("OMPI_MCA_mpi_yield_when_idle", "1");
        }
        command.arg(env!("CARGO_BIN_EXE_spinweld")).args(arguments.split_whitespace());
        command
    }

    pub fn attempt(&self, ranks: usize, arguments: &str) -> Output {
        self.command(ranks, arguments).output().unwrap()
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn succeed(&self, ranks: usize, arguments: &str) -> String {
        let output = self.attempt(ranks, arguments);
        assert!(
            output.status.success(),
            "{arguments}: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        String::from_utf8(output.stdout).unwrap()
    }

    /// The standard error of a command that must succeed.
    #[track_caller]
    pub fn messages(&self, ranks: usize, arguments: &str) -> String {
        let output = self.attempt(ranks, arguments);
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(output.status.success(), "{arguments}: {said}");
        said
    }

    /// Runs a job afresh into `run.h5`.
    #[track_caller]
    pub fn run(&self, ranks: usize, flags: &str) -> Results {
        std::fs::remove_file(self.path("run.h5")).ok();
        self.succeed(ranks, &format!("run {flags} --output run.h5"));
        self.results("run.h5")
    }

    pub fn summary(&self) -> serde_json::Value {
        serde_json::from_str(&self.succeed(0, "summary run.h5 --json")).unwrap()
    }

    /// The same job without vectors, and without AVX-512, each with the variable that asks for that.
    pub fn run_with_other_kernels(&self, flags: &str) -> [(&'static str, Results); 2] {
        ["SPINWELD_PORTABLE", "SPINWELD_NO_AVX512"].map(|variable| {
            let mut command = self.command(0, &format!("run {flags} --output {variable}.h5"));
            assert!(command.env(variable, "1").output().unwrap().status.success());
            (variable, self.results(&format!("{variable}.h5")))
        })
    }

    pub fn results(&self, name: &str) -> Results {
        let (file, mut datasets) = (
            hdf5::File::with_options()
                .with_fapl(|list| list.file_locking(false))
                .open(self.path(name))
                .unwrap(),
            BTreeMap::new(),
        );
        let mut groups = vec![file.as_group().unwrap()];
        while let Some(group) = groups.pop() {
            groups.extend(group.groups().unwrap());
            for dataset in group.datasets().unwrap() {
                let values = match dataset.dtype().unwrap() {
                    kind if kind.is::<u64>() => Values::Words(dataset.read_raw().unwrap()),
                    kind if kind.is::<u8>() => Values::Bytes(dataset.read_raw().unwrap()),
                    _ => Values::Floats(dataset.read_raw().unwrap()),
                };
                datasets.insert(dataset.name()[1..].to_string(), values);
            }
        }
        Results(datasets)
    }
}

#[derive(PartialEq)]
enum Values {
    Floats(Vec<f64>),
    Words(Vec<u64>),
    Bytes(Vec<u8>),
}

/// Every dataset of a file, flattened.
pub struct Results(BTreeMap<String, Values>);

impl Results {
    pub fn floats(&self, name: &str) -> &[f64] {
        let Values::Floats(values) = &self.0[name] else { panic!("{name} holds no floats") };
        values
    }

    pub fn words(&self, name: &str) -> &[u64] {
        let Values::Words(values) = &self.0[name] else { panic!("{name} holds no words") };
        values
    }

    /// A dataset of packed bits whose rows have `width` of them.
    pub fn bits(&self, name: &str, width: usize) -> Vec<bool> {
        let Values::Bytes(bytes) = &self.0[name] else { panic!("{name} holds no bytes") };
        bytes
            .chunks(width.div_ceil(8))
            .flat_map(|row| (0..width).map(|x| row[x / 8] >> (x % 8) & 1 == 1))
            .collect()
    }

    pub fn performance(&self, name: &str) -> f64 {
        self.floats(&format!("performance/{name}"))[0]
    }

    /// The datasets that differ or that only one has, timings aside.
    pub fn differences<'a>(&'a self, other: &'a Results) -> Vec<&'a String> {
        let names = self.0.keys().chain(other.0.keys().filter(|name| !self.0.contains_key(*name)));
        names
            .filter(|name| {
                !name.starts_with("performance/") && self.0.get(*name) != other.0.get(*name)
            })
            .collect()
    }
}

/// The edges of a square or cubic model, in sample 0 unless its flags choose another.
pub fn exported_edges(folder: &Folder, model: &str) -> Vec<(usize, usize, f64)> {
    folder.succeed(0, &format!("export {model} --to edges.txt --overwrite"));
    let text = std::fs::read_to_string(folder.path("edges.txt")).unwrap();
    let edge = |line: &str| {
        let words: Vec<f64> = line.split(' ').map(|word| word.parse().unwrap()).collect();
        (words[0] as usize - 1, words[1] as usize - 1, words[2])
    };
    text.lines().skip(1).map(edge).collect()
}
