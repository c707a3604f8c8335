//! The commands, their flags and their help.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use clap::{Arg, ArgAction, Command, ValueHint, value_parser};

use crate::error::{Result, refuse};
use crate::input::keys::{self, FLAGS};
use crate::job::values::whole;

const EXAMPLES: &str = "\
Examples:
  spinweld run --model ferro --size 256x256 --temperature 2.269 --thermalize 200 --output ferro.h5
  spinweld summary ferro.h5
  mpirun -n 4 spinweld run job.toml --seed 7
  spinweld run --model pm-j --size 8x8x8 --temperature 1.1:2.0:10 --replicas 2 --samples 100 \\
      --thermalize 1000 --sweeps 10000 --bin-size 100 --output glass.h5
  spinweld run glass.h5 --sweeps 20000
  spinweld plan job.toml --ranks 4096

Each flag of `run` is also a key of the job file (measure_every = 10), and overrides it.
Exit status: 0 finished, 2 bad input, 75 stopped early with a checkpoint, 1 anything else.";

/// The keys that decide a sample's couplings, beyond those of the model.
const EXPORT_KEYS: [&str; 2] = ["seed", "overwrite"];

const WEIGHTS_KEYS: [&str; 8] =
    ["model", "x", "kappa", "size", "temperature", "beta", "weights", "distance_power"];

const LISTS: [&str; 7] =
    ["--temperature", "--beta", "--size", "--update", "--observe", "--boundary", "--waiting-times"];

/// Names a file of further arguments, one on each line. The Python package passes long lists so,
/// since Linux limits an argument to 128 KiB. Users have job files, so the help leaves it out.
const ARGUMENT_FILE: &str = "--arguments-in=";

pub fn command() -> Command {
    let json = Arg::new("json").long("json").action(ArgAction::SetTrue).help("Print JSON");
    let path =
        |name| Arg::new(name).value_parser(value_parser!(PathBuf)).value_hint(ValueHint::FilePath);
    let file = path("FILE").required(true).help("The output of a run, finished or not");
    let with_job = |name, about, takes: fn(&str) -> bool| {
        let flags = FLAGS.iter().filter(move |flag| takes(flag.get_id().as_str()));
        Command::new(name)
            .about(about)
            .arg(
                path("JOB").help("A TOML job file, or an output file, whose own job is then taken"),
            )
            .args(flags)
    };
    let ranks = Arg::new("ranks")
        .long("ranks")
        .value_name("N")
        .value_parser(value_parser!(u32).range(1..1 << 31));
    let sample = Arg::new("sample").long("sample").value_name("K").value_parser(value_parser!(u64));
    let unit = Arg::new("unit").long("unit").value_name("UNIT").value_parser([
        "bond",
        "plaquette",
        "cube",
        "block",
    ]);
    let discard = Arg::new("discard")
        .long("discard")
        .value_name("N")
        .value_parser(|text: &str| whole(&text.into(), 0..=u64::MAX))
        .default_value("0")
        .help("Leave out the first N sweeps after thermalisation");
    let commands = [
        with_job("run", "Run a job, or continue it", |_| true).after_help(EXAMPLES),
        Command::new("summary")
            .about("Print the results with their errors")
            .args([&file, &discard, &json]),
        Command::new("status")
            .about("Print a job's progress, speed and time left")
            .args([&file, &json]),
        with_job("plan", "Print what a job would need, without running it", |_| true)
            .args([ranks.default_value("1").help("The number of ranks to plan for"), json.clone()]),
        with_job("weights", "Print the bond weights of a model's unit", |key| {
            WEIGHTS_KEYS.contains(&key)
        })
        .args([unit.default_value("plaquette").help("The unit"), json]),
        with_job("export", "Write the couplings of one sample to a file", |key| {
            keys::is_of_model(key) || EXPORT_KEYS.contains(&key)
        })
        .arg(sample.default_value("0").help("The sample, counted from 0"))
        .arg(
            path("to")
                .long("to")
                .value_name("FILE")
                .required(true)
                .help("HDF5 if it ends in .h5, else an edge list"),
        ),
        Command::new("jobscripts").about("Write the job scripts for Slurm into a folder").arg(
            path("FOLDER")
                .value_hint(ValueHint::DirPath)
                .required(true)
                .help("A folder that all nodes see. Files that are already there are kept"),
        ),
        Command::new("completions").about("Print a shell's completion script").arg(
            Arg::new("SHELL").required(true).value_parser(value_parser!(clap_complete::Shell)),
        ),
    ];
    Command::new("spinweld")
        .version(env!("CARGO_PKG_VERSION"))
        .about(env!("CARGO_PKG_DESCRIPTION"))
        .after_help(EXAMPLES)
        .max_term_width(110)
        .arg_required_else_help(true)
        .subcommand_required(true)
        .subcommands(commands)
}

/// The command line, with the contents of an [`ARGUMENT_FILE`] in its place.
pub fn words() -> Result<Vec<OsString>> {
    let mut words = Vec::new();
    for word in std::env::args_os() {
        let Some(path) = word.to_str().and_then(|word| word.strip_prefix(ARGUMENT_FILE)) else {
            words.push(word);
            continue;
        };
        match std::fs::read_to_string(path) {
            Ok(text) => words.extend(text.lines().map(OsString::from)),
            Err(error) => refuse!("cannot read the arguments in {path}: {error}"),
        }
    }
    let texts: Vec<String> = words.iter().map(|word| word.to_string_lossy().into_owned()).collect();
    check_lists(&texts)?;
    Ok(with_negative_values_attached(words))
}

/// Turns `--field -1e-3` into `--field=-1e-3`. The parser knows only the plainest negative numbers, and takes all
/// others, and lists and ranges of them, for unknown flags.
fn with_negative_values_attached(words: Vec<OsString>) -> Vec<OsString> {
    let is_negative = |word: &str| {
        let begins_number = |letter: char| letter.is_ascii_digit() || letter == '.';
        word.strip_prefix('-')
            .is_some_and(|rest| rest.starts_with(begins_number) || rest.parse::<f64>().is_ok())
    };
    let awaits_value = |word: &str| word.len() > 2 && word.starts_with("--") && !word.contains('=');
    let mut attached: Vec<OsString> = Vec::new();
    for word in words {
        match attached.last_mut() {
            Some(flag)
                if flag.to_str().is_some_and(awaits_value)
                    && word.to_str().is_some_and(is_negative) =>
            {
                flag.extend(["=".into(), word])
            }
            _ => attached.push(word),
        }
    }
    attached
}

/// Refuses a list that is written with spaces, whose second item would be taken for the job file.
fn check_lists(words: &[String]) -> Result<()> {
    for (place, flag) in words.iter().enumerate() {
        if !LISTS.contains(&&flag[..]) {
            continue;
        }
        let is_item = |word: &&String| {
            !word.starts_with('-')
                && !word.contains('/')
                && !word.ends_with(".toml")
                && !word.ends_with(".h5")
                && !Path::new(word).is_file()
        };
        let typed: Vec<&str> =
            words[place + 1..].iter().take_while(is_item).map(String::as_str).collect();
        if typed.len() > 1 {
            let items: Vec<&str> = typed
                .iter()
                .map(|item| item.trim_matches(','))
                .filter(|item| !["", "x"].contains(item))
                .collect();
            let are_extents =
                flag == "--size" && items.iter().all(|item| item.parse::<u64>().is_ok());
            refuse!(
                "{flag} {} has spaces; write {flag} {}",
                typed.join(" "),
                items.join(if are_extents { "x" } else { "," })
            );
        }
    }
    Ok(())
}
