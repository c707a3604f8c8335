//! `spinweld jobscripts`: writes the Slurm scripts, which are compiled into the program.

use std::fs::{self, OpenOptions};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use crate::error::{Error, Result};

struct Script {
    name: &'static str,
    text: &'static str,
}

macro_rules! scripts {
    ($($name:literal),*) => {
        [$(Script { name: $name, text: include_str!(concat!("../../jobscripts/", $name)) }),*]
    };
}

const SCRIPTS: [Script; 7] =
    scripts!["site.sh", "submit", "common.sh", "long.sh", "array.sh", "strong.sh", "weak.sh"];

/// The one script that users are meant to edit.
const SETTINGS: &str = "site.sh";

/// Writes the scripts that `folder` lacks, and returns what to tell the user.
///
/// No file is ever replaced, since an edited script cannot be told from another version's.
pub fn write(folder: &Path) -> Result<String> {
    fs::create_dir_all(folder).map_err(|error| {
        Error::Input(format!("cannot make the folder {}: {error}", folder.display()))
    })?;
    let mut lines = Vec::new();
    for script in &SCRIPTS {
        let path = folder.join(script.name);
        let shown = path.display();
        lines.push(match script.create(&path) {
            Ok(()) => format!("wrote {shown}"),
            Err(error) if error.kind() != ErrorKind::AlreadyExists => {
                return Err(Error::Failure(format!("cannot write {shown}: {error}")));
            }
            Err(_) if script.is_in(&path) => format!("kept  {shown}, which is up to date"),
            Err(_) if script.name == SETTINGS => format!("kept  {shown}, with your settings"),
            Err(_) => format!(
                "kept  {shown}, which was edited or is from another version. \
                 For this version's, remove it and repeat the command"
            ),
        });
    }
    lines.push(format!(
        "Your account, partition and modules belong in {}. For the usage, run {}",
        folder.join(SETTINGS).display(),
        folder.join("submit").display()
    ));
    Ok(lines.join("\n"))
}

impl Script {
    /// Fails with `AlreadyExists` if anything has that name.
    fn create(&self, path: &Path) -> io::Result<()> {
        // The user's umask narrows these permissions.
        let mode = if self.text.starts_with("#!") { 0o777 } else { 0o666 };
        let mut file = OpenOptions::new().write(true).create_new(true).mode(mode).open(path)?;
        file.write_all(self.text.as_bytes()).and_then(|()| file.sync_all()).inspect_err(|_| {
            // A script that a full disk cut short would later be kept as an edited one.
            fs::remove_file(path).ok();
        })
    }

    fn is_in(&self, path: &Path) -> bool {
        fs::read(path).is_ok_and(|bytes| bytes == self.text.as_bytes())
    }
}
