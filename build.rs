//! Records in the program where MPI and HDF5 were found, so that it runs without `LD_LIBRARY_PATH`.
//! Many clusters' modules no longer set that variable. Where it is set, it still comes first.

use std::env;
use std::path::{Path, PathBuf};

/// The variables by which the libraries are found.
const VARIABLES: [&str; 6] =
    ["MPICC", "MPI_PKG_CONFIG", "CRAY_MPICH_DIR", "HDF5_DIR", "PKG_CONFIG_PATH", "LIBRARY_PATH"];

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    for name in VARIABLES {
        println!("cargo::rerun-if-env-changed={name}");
    }
    // A missing library is for the crates that link it to report.
    let mut folders = Vec::new();
    if let Ok(mpi) = build_probe_mpi::probe() {
        folders.extend(mpi.libs.iter().filter_map(|name| folder_of(name, &mpi.lib_paths)));
    }
    folders.extend(folder_of("hdf5", &hdf5_folders()));
    folders.dedup();
    for folder in folders.iter().filter(|folder| !is_system_folder(folder)) {
        println!("cargo::rustc-link-arg=-Wl,--enable-new-dtags,-rpath,{}", folder.display());
    }
}

/// Those that the crate `hdf5-metno-sys` gives the linker.
fn hdf5_folders() -> Vec<PathBuf> {
    if let Some(root) = env::var_os("HDF5_DIR") {
        return vec![Path::new(&root).join("lib")];
    }
    let found = pkg_config::Config::new().cargo_metadata(false).probe("hdf5");
    found.map(|library| library.link_paths).unwrap_or_default()
}

/// Where the linker finds a shared library: in one of `folders`, or else by `LIBRARY_PATH`.
fn folder_of(library: &str, folders: &[PathBuf]) -> Option<PathBuf> {
    let fallbacks = env::var_os("LIBRARY_PATH").unwrap_or_default();
    let mut all = folders.iter().cloned().chain(env::split_paths(&fallbacks));
    all.find(|folder| folder.is_absolute() && folder.join(format!("lib{library}.so")).exists())
}

/// The loader looks there anyway. Naming such a folder would put the system's copy of one library
/// ahead of a module's.
fn is_system_folder(folder: &Path) -> bool {
    let architecture = env::var("CARGO_CFG_TARGET_ARCH").unwrap_or_default();
    let names = ["lib".into(), "lib64".into(), format!("lib/{architecture}-linux-gnu")];
    names.iter().any(|name| ["/", "/usr"].iter().any(|root| Path::new(root).join(name) == folder))
}
