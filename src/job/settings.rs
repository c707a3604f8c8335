//! What the user typed, from a job file and from flags, before any of it is interpreted.

use std::collections::BTreeMap;
use std::io::{BufReader, Read};
use std::path::{Path, PathBuf};

use toml::Value;

use super::Record;
use super::keys::{KEYS, Topic, flag};
use super::names::mistyped;
use crate::error::{Error, Result, refuse};
use crate::text::{END_OF_FILE_MARK, decoded};

#[derive(Clone, Default)]
pub struct Settings {
    /// Each value as its flag would spell it, so that one parser serves both.
    values: BTreeMap<&'static str, String>,
    pub(super) cell: Option<Value>,
    /// The job file, if there is one.
    pub(super) source: Option<PathBuf>,
    /// The output file that these come from, if they do.
    pub(super) stored_in: Option<PathBuf>,
    /// Whether the couplings are still those that it holds.
    pub(super) has_stored_couplings: bool,
    /// The seed that was given, if this size's own has been derived from it.
    pub(super) common_seed: Option<u64>,
}

impl Settings {
    pub fn from_file(path: &Path) -> Result<Settings> {
        let located = |problem: String| Error::Input(format!("{}: {problem}", path.display()));
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| decoded(BufReader::new(file))?.read_to_end(&mut bytes))
            .map_err(|error| located(format!("cannot read the job file: {error}")))?;
        // Bytes of a legacy code page do no harm in a comment.
        let text = String::from_utf8_lossy(&bytes).replace("\r\n", "\n").replace('\r', "\n");
        let mut settings = Settings::from_toml(text.trim_end_matches(END_OF_FILE_MARK))
            .map_err(|error| located(error.to_string()))?;
        let is_garbled = |(_, value): &(_, &String)| value.contains(char::REPLACEMENT_CHARACTER);
        if let Some((name, _)) = settings.values.iter().find(is_garbled) {
            return Err(located(format!("`{name}` is not in UTF-8; save the file as that")));
        }
        settings.source = Some(path.into());
        // A coupling file beside the job file is found from any directory.
        if let (Some(couplings), Some(folder)) =
            (settings.values.get_mut("couplings"), path.parent())
        {
            let beside = folder.join(&*couplings);
            if beside.exists() {
                *couplings = beside.to_string_lossy().into_owned();
            }
        }
        Ok(settings)
    }

    /// The job that an output file holds, with that file as its output.
    pub fn from_record(record: &Record, path: &Path) -> Result<Settings> {
        let mut settings = Settings::from_toml(&record.to_string())
            .map_err(|error| Error::Input(format!("the job in {}: {error}", path.display())))?;
        settings.set("output", path.to_string_lossy());
        (settings.stored_in, settings.has_stored_couplings) = (Some(path.into()), true);
        Ok(settings)
    }

    pub fn from_toml(text: &str) -> Result<Settings> {
        let table: toml::Table = text
            .parse()
            .map_err(|error: toml::de::Error| Error::Input(error.to_string().trim_end().into()))?;
        if table.contains_key("temperature") && table.contains_key("beta") {
            refuse!("`beta` takes the place of `temperature`; give one of them");
        }
        let mut settings = Settings::default();
        for (name, value) in table {
            if name == "cell" {
                settings.cell = Some(value);
                continue;
            }
            let Some(key) = KEYS.iter().find(|key| key.name == name) else {
                match mistyped(&name, KEYS.iter().map(|key| key.name).chain(["cell"])) {
                    Some(near) => {
                        refuse!("unknown key `{name}`; the nearest known one is `{near}`")
                    }
                    None => refuse!("unknown key `{name}`; spinweld run --help lists them all"),
                }
            };
            let text = if name == "size" { spelled_sizes(&value) } else { spelled(&value, ",") };
            let Some(text) = text else {
                refuse!("`{name}` takes a number, a string or a list of them, not {value}");
            };
            settings.set(key.name, text);
        }
        Ok(settings)
    }

    /// It overrides any earlier way of saying the same.
    pub fn set(&mut self, name: &'static str, value: impl Into<String>) {
        let mut value = value.into();
        match name {
            "temperature" | "beta" => {
                self.values.retain(|&key, _| !["temperature", "beta"].contains(&key))
            }
            // No shell has seen a job file.
            "couplings" | "output" => {
                if let (Some(rest), Some(home)) = (value.strip_prefix("~/"), std::env::home_dir()) {
                    value = home.join(rest).to_string_lossy().into_owned();
                }
            }
            _ => {}
        }
        let bears_on_couplings =
            KEYS.iter().any(|key| key.name == name && key.topic == Topic::Model);
        self.has_stored_couplings &= !bears_on_couplings || self.text(name) == value;
        self.values.insert(name, value);
    }

    /// As typed, and empty if it was not.
    pub(super) fn text(&self, name: &str) -> &str {
        self.values.get(name).map_or("", |text| text.trim())
    }

    pub fn set_default(&mut self, name: &'static str, value: &str) {
        self.values.entry(name).or_insert_with(|| value.into());
    }

    /// Drops all that has no bearing on a sample's couplings.
    pub fn couplings_only(mut self) -> Settings {
        self.values.retain(|&name, _| {
            name == "seed" || KEYS.iter().any(|key| key.name == name && key.topic == Topic::Model)
        });
        self
    }

    pub fn has(&self, name: &str) -> bool {
        self.values.contains_key(name)
    }

    /// The dimension of the job file's own cell, as far as it can be told before checking it.
    pub fn cell_dimension(&self) -> Option<usize> {
        Some(self.cell.as_ref()?.get("sites")?.get(0)?.as_array()?.len())
    }

    /// Parses a value if it was given. `parse` says what is wrong with a bad one.
    pub fn get<T>(
        &self,
        name: &str,
        parse: impl FnOnce(&str) -> std::result::Result<T, String>,
    ) -> Result<Option<T>> {
        let Some(text) = self.values.get(name) else { return Ok(None) };
        match parse(text.trim()) {
            Ok(value) => Ok(Some(value)),
            Err(problem) => refuse!("--{} `{text}`: {problem}", flag(name)),
        }
    }

    pub fn require<T>(
        &self,
        name: &str,
        parse: impl FnOnce(&str) -> std::result::Result<T, String>,
    ) -> Result<T> {
        let help = || KEYS.iter().find(|key| key.name == name).map_or("", |key| key.help);
        self.get(name, parse)?
            .ok_or_else(|| Error::Input(format!("--{} is missing ({})", flag(name), help())))
    }

    /// Refuses a setting that would have no effect.
    pub fn only_if(&self, name: &str, applies: bool, condition: &str) -> Result<()> {
        if self.has(name) && !applies {
            refuse!("--{} applies only {condition}", flag(name));
        }
        Ok(())
    }
}

/// `[8, 8]` is one size, and `["8x8", "16x16"]` and `[[8, 8], [16, 16]]` are two.
fn spelled_sizes(value: &Value) -> Option<String> {
    let each: Option<Vec<String>> =
        value.as_array().and_then(|items| items.iter().map(|item| spelled(item, "x")).collect());
    match each.filter(|each| each.iter().all(|size| size.contains(['x', 'X', '×']))) {
        Some(sizes) => Some(sizes.join(",")),
        None => spelled(value, "x"),
    }
}

fn spelled(value: &Value, separator: &str) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Array(items) => {
            let items =
                items.iter().map(|item| spelled(item, separator).filter(|_| !item.is_array()));
            Some(items.collect::<Option<Vec<_>>>()?.join(separator))
        }
        Value::Table(_) => None,
        _ => Some(value.to_string()),
    }
}
