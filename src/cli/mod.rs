//! The command line: starts MPI if a launcher is present, runs one command, and reports its end.

mod arguments;
mod export;
mod jobs;
mod jobscripts;
mod plan;
mod status;
mod weights;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;
use std::rc::Rc;

use clap::ArgMatches;

use crate::error::{Error, Result};
use crate::network::launcher::{Launch, needs_mpi};
use crate::network::{Network, Solo, mpi};
use crate::run::{self, Ending, Stop};
use crate::store::Reader;
use jobs::Task;

/// `EX_TEMPFAIL`: the job is unfinished, and running it again continues it.
const STOPPED: u8 = 75;

/// The commands that need no MPI, even under a launcher.
const SERIAL: [&str; 6] = ["summary", "status", "plan", "weights", "jobscripts", "completions"];

/// The whole `spinweld` program. It is no part of the library's interface.
pub fn main() -> ExitCode {
    run::return_freed_memory();
    let name = std::env::args_os().nth(1).unwrap_or_default();
    let (launch, stop) = (Launch::detect(), (name == "run").then(Stop::listen));
    if SERIAL.iter().any(|&serial| name == serial) {
        let is_echo = launch.is_some_and(|launch| launch.is_echo());
        return if is_echo { ExitCode::SUCCESS } else { execute(Rc::new(Solo), stop) };
    }
    if !needs_mpi() {
        return execute(Rc::new(Solo), stop);
    }

    if let Some(advice) = launch.as_ref().and_then(Launch::advice) {
        run::say(&Solo, advice);
    }
    let runtime = mpi::Runtime::start();
    let world = runtime.world();
    if let Some(launch) = launch.filter(|launch| launch.size > 1 && world.size() == 1) {
        if launch.rank > 0 {
            // A launcher ends all processes when one fails, perhaps before the first has spoken.
            std::thread::sleep(std::time::Duration::from_secs(1));
            return ExitCode::from(2);
        }
        return report(&*world, Err(launch.mismatch()));
    }
    let print_panic = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        print_panic(panic);
        mpi::abort(1)
    }));
    let status = execute(world, stop);
    if status == ExitCode::FAILURE {
        // Ending MPI shuts HDF5 down, which crashes if it has failed to close a file.
        std::mem::forget(runtime);
    }
    status
}

fn execute(world: Rc<dyn Network>, stop: Option<Stop>) -> ExitCode {
    let words = match world.agree(arguments::words()) {
        Ok(words) => words,
        Err(error) => return report(&*world, Err(error)),
    };
    match arguments::command().try_get_matches_from(words) {
        Ok(matches) => report(&*world, dispatch(&matches, &world, stop)),
        Err(message) => {
            if world.rank() == 0 {
                message.print().ok();
            }
            ExitCode::from(message.exit_code() as u8)
        }
    }
}

fn report(world: &dyn Network, result: Result<Ending>) -> ExitCode {
    if let Err(error) = &result {
        run::say(world, format_args!("error: {error}"));
    }
    // No rank may exit, and have the launcher end the others, until the first has spoken.
    world.max(&mut [0]);
    ExitCode::from(match result {
        Ok(Ending::Finished) => 0,
        Ok(Ending::Stopped) => STOPPED,
        Err(Error::Input(_)) => 2,
        Err(Error::Failure(_)) => 1,
    })
}

fn dispatch(matches: &ArgMatches, world: &Rc<dyn Network>, stop: Option<Stop>) -> Result<Ending> {
    let (name, matches) = matches.subcommand().expect("a command is required");
    let file = || matches.get_one::<PathBuf>("FILE").expect("the file is required");
    match name {
        "run" => {
            let (tasks, stop) =
                (jobs::tasks(matches, &**world)?, stop.unwrap_or_else(Stop::listen));
            // No size may fail for its input after others have taken hours.
            for Task { job, options, .. } in tasks.iter().skip(1) {
                run::prepare(job, options, &**world)?;
            }
            for Task { job, options, remarks, .. } in tasks {
                if run::run(job, &options, &remarks, world, &stop)? == Ending::Stopped {
                    return Ok(Ending::Stopped);
                }
            }
        }
        "export" => export::export(matches, world)?,
        "summary" => {
            let discard = *matches.get_one("discard").expect("it has a default");
            show(matches, &Reader::open(file())?.summary(discard)?)?;
        }
        "status" => show(matches, &status::Status::of(file())?)?,
        "plan" => {
            let ranks = *matches.get_one::<u32>("ranks").expect("it has a default");
            let plan = |task: &Task| plan::Plan::new(task, ranks as usize);
            show(
                matches,
                &plan::Plans(
                    jobs::tasks(matches, &**world)?.iter().map(plan).collect::<Result<_>>()?,
                ),
            )?;
        }
        "weights" => show(matches, &weights::reports(matches)?)?,
        "jobscripts" => {
            let folder: &PathBuf = matches.get_one("FOLDER").expect("it is required");
            print(&jobscripts::write(folder)?)?;
        }
        _ => {
            let (shell, mut script) = (
                *matches.get_one::<clap_complete::Shell>("SHELL").expect("it is required"),
                Vec::new(),
            );
            clap_complete::generate(shell, &mut arguments::command(), "spinweld", &mut script);
            print(&String::from_utf8_lossy(&script))?;
        }
    }
    Ok(Ending::Finished)
}

/// Prints as text, or as JSON if `--json` was given.
fn show(matches: &ArgMatches, value: &(impl std::fmt::Display + serde::Serialize)) -> Result<()> {
    if !matches.get_flag("json") {
        return print(&value.to_string());
    }
    print(&serde_json::to_string_pretty(value).map_err(|error| Error::Failure(error.to_string()))?)
}

fn print(text: &str) -> Result<()> {
    match writeln!(std::io::stdout(), "{}", text.trim_end()) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Error::Failure(format!("cannot print: {error}")))
        }
        _ => Ok(()),
    }
}
