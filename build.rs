//! Tells the program which commit it is built from, as `LOCUS_COMMIT`. That is empty where nothing says.

use std::{fs, path::Path, process::Command};

const DIGITS: usize = 12;

fn main() {
    for source in ["src", "Cargo.toml", "Cargo.lock"] {
        println!("cargo::rerun-if-changed={source}");
    }
    let commit = of_packaged_crate().or_else(of_checkout);
    let text = commit.map(|(hash, is_modified)| {
        let short: String = hash.chars().take(DIGITS).collect();
        if is_modified { short + "-modified" } else { short }
    });
    println!("cargo::rustc-env=LOCUS_COMMIT={}", text.unwrap_or_default());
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
    let is_modified = !git(&["status", "--porcelain", "--", "src"])?.is_empty();
    // A commit changes no source, so the label stays true. Only a release is worth building again to lose `-modified`.
    if is_modified && std::env::var("PROFILE").is_ok_and(|profile| profile == "release") {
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
