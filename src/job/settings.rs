//! What the user typed, from a job file and from flags, before any of it is interpreted.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use toml::Value;

use super::keys::{KEYS, Topic, flag};
use super::values::nearest;
use crate::error::{Error, Result, refuse};

#[derive(Clone, Default)]
pub struct Settings {
    /// Each value as its flag would spell it, so that one parser serves both.
    values: BTreeMap<&'static str, String>,
    pub(super) cell: Option<Value>,
    /// The job file, if there is one.
    pub(super) source: Option<PathBuf>,
}

impl Settings {
    pub fn from_file(path: &Path) -> Result<Settings> {
        let located = |problem: String| Error::Input(format!("{}: {problem}", path.display()));
        let mut text = String::new();
        std::fs::File::open(path)
            .and_then(|file| {
                let mut decoder =
                    encoding_rs_io::DecodeReaderBytesBuilder::new().strip_bom(true).build(file);
                std::io::Read::read_to_string(&mut decoder, &mut text)
            })
            .map_err(|error| located(format!("cannot read the job file: {error}")))?;
        let mut settings =
            Settings::from_toml(&text).map_err(|error| located(error.to_string()))?;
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

    pub fn from_toml(text: &str) -> Result<Settings> {
        let table: toml::Table = text
            .parse()
            .map_err(|error: toml::de::Error| Error::Input(error.to_string().trim_end().into()))?;
        let mut settings = Settings::default();
        for (name, value) in table {
            if name == "cell" {
                settings.cell = Some(value);
                continue;
            }
            let Some(key) = KEYS.iter().find(|key| key.name == name) else {
                let known = KEYS.iter().map(|key| key.name).chain(["cell"]);
                refuse!(
                    "unknown key `{name}`; the nearest known one is `{}`",
                    nearest(&name, known)
                );
            };
            let Some(text) = spelled(&value, if name == "size" { "x" } else { "," }) else {
                refuse!("`{name}` takes a number, a string or a list of them, not {value}");
            };
            settings.set(key.name, text);
        }
        Ok(settings)
    }

    pub fn set(&mut self, name: &'static str, value: impl Into<String>) {
        self.values.insert(name, value.into());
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
