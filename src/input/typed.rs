//! What the user typed, in a job file and as flags, before any of it is interpreted.

use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use toml::{Table, Value};

use super::keys::{self, flag};
use crate::error::{Error, Result, refuse};
use crate::job::forms::{Form, Start, WordOrFile};
use crate::job::names::mistyped;
use crate::job::values::{each_size, spelled};
use crate::text::{END_OF_FILE_MARK, decoded, odd_character, odd_character_note};

#[derive(Clone, Default)]
pub struct Input {
    /// By key. That of a flag is a string.
    pub(super) values: Table,
    pub(super) cell: Option<Value>,
    pub(super) schedule: Option<Value>,
    /// The job file, if there is one.
    pub(super) source: Option<PathBuf>,
    /// The output file that these come from, if they do.
    pub(super) stored_in: Option<PathBuf>,
    /// Whether the couplings are still those that it holds.
    pub(super) has_stored_couplings: bool,
    /// The seed that was given, if this size's own has been derived from it.
    pub(super) common_seed: Option<u64>,
}

impl Input {
    pub fn from_file(path: &Path) -> Result<Input> {
        let located = |problem: String| Error::Input(format!("{}: {problem}", path.display()));
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| decoded(BufReader::new(file))?.read_to_end(&mut bytes))
            .map_err(|error| located(format!("cannot read the job file: {error}")))?;
        // Bytes of a legacy code page do no harm in a comment.
        let text = String::from_utf8_lossy(&bytes).replace("\r\n", "\n").replace('\r', "\n");
        let mut input = Input::from_toml(text.trim_end_matches(END_OF_FILE_MARK))
            .map_err(|error| located(error.to_string()))?;
        let is_garbled = |name: &&String| input.text(name).contains(char::REPLACEMENT_CHARACTER);
        if let Some(name) = input.values.keys().find(is_garbled) {
            return Err(located(format!("`{name}` is not in UTF-8; save the file as that")));
        }
        input.source = Some(path.into());
        // A file beside the job file is found from any directory.
        for name in ["couplings", "start"] {
            let beside =
                path.parent().zip(input.file(name)).map(|(folder, file)| folder.join(file));
            if let Some(beside) = beside.filter(|beside| beside.exists()) {
                input.set(name, &*beside.to_string_lossy());
            }
        }
        Ok(input)
    }

    /// The job that an output file holds in its `record`, with that file as its output.
    pub fn from_record(record: &str, path: &Path) -> Result<Input> {
        let mut input = Input::from_toml(record)
            .map_err(|error| Error::Input(format!("the job in {}: {error}", path.display())))?;
        input.set("output", &*path.to_string_lossy());
        (input.stored_in, input.has_stored_couplings) = (Some(path.into()), true);
        Ok(input)
    }

    pub fn from_toml(text: &str) -> Result<Input> {
        let mut table: Table = text.parse().map_err(|error| syntax_error(text, &error))?;
        if table.contains_key("temperature") && table.contains_key("beta") {
            refuse!("`beta` takes the place of `temperature`; give one of them");
        }
        let mut input = Input {
            cell: table.remove("cell"),
            schedule: table.remove("schedule"),
            ..Input::default()
        };
        for (name, value) in table {
            if !keys::names().any(|known| known == name) {
                let note = odd_character_note(&name);
                match mistyped(&name, keys::names().chain(["cell", "schedule"])) {
                    Some(near) => {
                        refuse!("unknown key `{name}`{note}; the nearest known one is `{near}`")
                    }
                    None => {
                        refuse!("unknown key `{name}`{note}; spinweld run --help lists them all")
                    }
                }
            }
            let lists = if name == "size" { each_size(&value) } else { vec![value.clone()] };
            if !lists.iter().all(is_flat) {
                refuse!("`{name}` takes a number, a string or a list of them, not {value}");
            }
            input.set(&name, value);
        }
        Ok(input)
    }

    /// It overrides any earlier way of saying the same.
    pub fn set(&mut self, name: &str, value: impl Into<Value>) {
        let (mut value, before) = (value.into(), self.text(name));
        match name {
            "temperature" | "beta" => {
                self.values.retain(|key, _| !["temperature", "beta"].contains(&key))
            }
            // No shell has seen a job file.
            "couplings" | "start" | "output" => {
                if let Some(rest) = spelled(&value, ",").strip_prefix("~/")
                    && let Some(home) = std::env::home_dir()
                {
                    value = home.join(rest).to_string_lossy().into_owned().into();
                }
            }
            _ => {}
        }
        self.values.insert(name.into(), value);
        self.has_stored_couplings &= !keys::is_of_model(name) || self.text(name) == before;
    }

    /// Drops all that has no bearing on a sample's couplings.
    pub fn couplings_only(mut self) -> Input {
        self.values.retain(|name, _| name == "seed" || keys::is_of_model(name));
        Input { schedule: None, ..self }
    }

    /// The file that `couplings` or `start` names, if it names one.
    pub(super) fn file(&self, name: &str) -> Option<PathBuf> {
        let is_file = name != "start"
            || matches!(WordOrFile::read(self.values.get(name)?), Ok(Start::File(_)));
        (is_file && self.has(name)).then(|| self.text(name).into())
    }

    pub fn has(&self, name: &str) -> bool {
        self.values.contains_key(name)
    }

    /// As a flag would spell it, and empty if it was not given.
    pub(super) fn text(&self, name: &str) -> String {
        let Some(value) = self.values.get(name) else { return String::new() };
        let text = match value {
            Value::Array(_) if name == "size" => {
                each_size(value).iter().map(|size| spelled(size, "x")).collect::<Vec<_>>().join(",")
            }
            _ => spelled(value, ","),
        };
        text.trim().into()
    }

    /// The dimension of the job file's own cell, as far as it can be told before checking it.
    pub fn cell_dimension(&self) -> Option<usize> {
        Some(self.cell.as_ref()?.get("sites")?.get(0)?.as_array()?.len())
    }

    /// One of the structs of `job/settings.rs`, with the defaults for what was not given.
    pub(super) fn read<Group: DeserializeOwned>(&self) -> Result<Group> {
        // One at a time first, so that the message can name the one at fault.
        for (name, value) in &self.values {
            let alone = Table::from_iter([(name.clone(), value.clone())]);
            alone.try_into::<Group>().map_err(|error| self.refusal(name, error.message()))?;
        }
        let mut all = keys::defaults();
        all.extend(self.values.clone());
        Ok(all.try_into().expect("the defaults are valid"))
    }

    pub(super) fn refusal(&self, name: &str, problem: &str) -> Error {
        let text = self.text(name);
        let note = odd_character_note(&text.replace('\u{2212}', "-"));
        Error::Input(format!("{} `{text}`{note}: {problem}", flag(name)))
    }

    pub(super) fn require(&self, name: &str) -> Result<()> {
        if !self.has(name) {
            refuse!("{} is missing ({})", flag(name), keys::help(name));
        }
        Ok(())
    }

    /// Refuses a setting, if it was given, that applies only on a `condition` that does not hold.
    pub fn forbid(&self, name: &str, condition: &str) -> Result<()> {
        if self.has(name) {
            refuse!("{} applies only {condition}", flag(name));
        }
        Ok(())
    }
}

/// Text that was pasted from a web page or a PDF file has characters that the parser's own message cannot show.
fn syntax_error(text: &str, error: &toml::de::Error) -> Error {
    let message = error.to_string().trim_end().to_string();
    let Some(before) = error.span().and_then(|span| text.get(..span.start)) else {
        return Error::Input(message);
    };
    let number = before.matches('\n').count() + 1;
    let line = text.lines().nth(number - 1).unwrap_or_default();
    // Comments and strings may hold any character but a control character.
    let (mut quote, mut is_comment) = (None, false);
    let odd = (1..).zip(line.chars()).find_map(|(column, letter)| {
        match letter {
            _ if quote == Some(letter) => quote = None,
            '"' | '\'' if quote.is_none() => quote = Some(letter),
            '#' if quote.is_none() => is_comment = true,
            _ => {}
        }
        let is_curly = ('\u{2018}'..='\u{201f}').contains(&letter);
        let matters = letter.is_control() || !is_comment && (quote.is_none() || is_curly);
        Some((column, odd_character(letter).filter(|_| matters)?))
    });
    Error::Input(match odd {
        Some((column, name)) => format!(
            "line {number} has {name} in column {column}. Delete it, or type the plain character that it stands for"
        ),
        None => message,
    })
}

fn is_flat(value: &Value) -> bool {
    let is_single = |item: &Value| !item.is_table() && !item.is_array();
    value.as_array().map_or(is_single(value), |list| list.iter().all(is_single))
}
