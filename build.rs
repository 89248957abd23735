//! Tells the program which commit it is built from, as `LOCUS_COMMIT`. That is empty where nothing says.

use std::{fs, path::Path, process::Command};

const DIGITS: usize = 12;

fn main() {
    println!("cargo::rerun-if-changed=src");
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
    let branch = git(&["symbolic-ref", "--quiet", "HEAD"]).unwrap_or_else(|| "HEAD".into());
    for name in ["HEAD", "logs/HEAD", &branch] {
        // Cargo would build again every time for a file that is absent.
        if let Some(path) = git(&["rev-parse", "--git-path", name]).filter(|path| Path::new(path).exists()) {
            println!("cargo::rerun-if-changed={path}");
        }
    }
    Some((hash, !git(&["status", "--porcelain", "--", "src"])?.is_empty()))
}

fn git(arguments: &[&str]) -> Option<String> {
    let output = Command::new("git").arg("--no-optional-locks").args(arguments).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().into())
}
