//! The list of all settings, as their declarations in `job/settings.rs` give it.

use std::sync::LazyLock;

use clap::{Arg, Args, Command, value_parser};
use toml::Table;

use crate::job::{ModelSettings, Options, Settings};
use crate::{moves, observe};

/// The flag of each key, whose id is the key's name.
pub static FLAGS: LazyLock<Vec<Arg>> = LazyLock::new(|| {
    let declared = [ModelSettings::augment_args, Settings::augment_args, Options::augment_args];
    let all = declared.into_iter().fold(Command::new(""), |all, augment| augment(all));
    all.get_arguments().cloned().map(completed).collect()
});

fn completed(flag: Arg) -> Arg {
    let help = flag.get_help().map(ToString::to_string).unwrap_or_default();
    let help = help
        .replace("{moves}", &moves::names(|_| true).join(", "))
        .replace("{extras}", &observe::words().join(", "));
    match flag.get_action().takes_values() {
        // The text is left for the setting's form to read.
        true => flag.help(help).value_parser(value_parser!(String)),
        false => flag,
    }
}

pub fn names() -> impl Iterator<Item = &'static str> {
    FLAGS.iter().map(|flag| flag.get_id().as_str())
}

fn find(name: &str) -> Option<&'static Arg> {
    FLAGS.iter().find(|flag| flag.get_id() == name)
}

/// Whether it is one of [`ModelSettings`].
pub fn is_of_model(name: &str) -> bool {
    find(name).and_then(Arg::get_help_heading) == Some("Model")
}

/// Whether it is one of [`Options`].
pub fn is_option(name: &str) -> bool {
    find(name).and_then(Arg::get_help_heading) == Some("Running")
}

pub(super) fn help(name: &str) -> String {
    find(name).and_then(Arg::get_help).map(ToString::to_string).unwrap_or_default()
}

/// How a key is written on the command line.
pub(super) fn flag(name: &str) -> String {
    format!("--{}", name.replace('_', "-"))
}

pub(super) fn defaults() -> Table {
    let default = |flag: &Arg| {
        Some((flag.get_id().to_string(), flag.get_default_values().first()?.to_str()?.into()))
    };
    FLAGS.iter().filter_map(default).collect()
}
