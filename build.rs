//! Tells the program which commit it is built from, as `LOCUS_COMMIT`. That is empty where nothing says. Also
//! tells it where its HDF5 is.

use std::{env, fs, path::Path, process::Command};

const DIGITS: usize = 12;

fn main() {
    for source in
        ["src", "crates", "Cargo.toml", "Cargo.lock"].into_iter().filter(|source| Path::new(source).exists())
    {
        println!("cargo::rerun-if-changed={source}");
    }
    let commit = of_packaged_crate().or_else(of_checkout);
    let text = commit.map(|(hash, is_modified)| {
        let short: String = hash.chars().take(DIGITS).collect();
        if is_modified { short + "-modified" } else { short }
    });
    println!("cargo::rustc-env=LOCUS_COMMIT={}", text.unwrap_or_default());
    add_run_path_of_hdf5();
    check_choice_of_mpi();
}

/// The loader does not look in a prefix of HDF5's own.
fn add_run_path_of_hdf5() {
    println!("cargo::rerun-if-env-changed=HDF5_DIR");
    let Some(prefix) = env::var_os("HDF5_DIR") else { return };
    // `jobs/with-modules` may have made `lib` a link. The program must not need that link.
    if let Ok(folder) = Path::new(&prefix).join("lib").canonicalize() {
        println!("cargo::rustc-link-arg=-Xlinker\ncargo::rustc-link-arg=-rpath={}", folder.display());
    }
}

/// The MPI bindings ignore `MPICC` if one of these variables is set, and a build script cannot change that.
fn check_choice_of_mpi() {
    let is_set = |variable| env::var_os(variable).is_some_and(|value| !value.is_empty());
    for variable in ["CRAY_MPICH_DIR", "MPI_PKG_CONFIG"] {
        if is_set("CARGO_FEATURE_MPI") && is_set("MPICC") && is_set(variable) {
            println!(
                "cargo::error=MPICC and {variable} both choose the MPI library. Unset one, or build with `make build`, \
                 which follows MPICC. Then remove the target folder, as cargo does not notice the change"
            );
        }
    }
}

/// The hash, and whether the source differs from it.
fn of_packaged_crate() -> Option<(String, bool)> {
    let info = fs::read_to_string(".cargo_vcs_info.json").ok()?;
    let hash = info.split_once("\"sha1\"")?.1.split('"').nth(1)?;
    Some((hash.into(), info.contains("\"dirty\": true")))
}

fn of_checkout() -> Option<(String, bool)> {
    // Without this test, a copy of the source inside another repository would take that one's commit.
    if !Path::new(".git").exists() {
        return None;
    }
    let hash = git(&["rev-parse", "HEAD"])?;
    let is_modified = !git(&["status", "--porcelain", "--", "src", "crates"])?.is_empty();
    // A commit changes no source, so the label stays true. Only a release is worth building again to lose `-modified`.
    if is_modified && env::var("PROFILE").is_ok_and(|profile| profile == "release") {
        // Cargo would build again every time for a file that is absent.
        let log = git(&["rev-parse", "--git-path", "logs/HEAD"]).filter(|log| Path::new(log).exists());
        log.inspect(|log| println!("cargo::rerun-if-changed={log}"));
    }
    Some((hash, is_modified))
}

fn git(arguments: &[&str]) -> Option<String> {
    let output = Command::new("git").arg("--no-optional-locks").args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().into())
}
