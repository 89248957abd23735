//! Compiles the keeper, which the library carries as bytes. So it is at hand in the command, in Python and in any Rust program.

use std::{env, path::Path, process::Command};

fn main() {
    println!("cargo::rerun-if-changed=src/keeper");
    let variable = |name| env::var(name).expect("cargo sets it");
    let status = Command::new(variable("RUSTC"))
        .args("src/keeper/main.rs --edition=2024 -Copt-level=1 -Cpanic=abort -Cstrip=symbols".split(' '))
        .args(["--target", &variable("TARGET")])
        .args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")))
        .arg("-o")
        .arg(Path::new(&variable("OUT_DIR")).join("keeper"))
        .status();
    assert!(status.is_ok_and(|status| status.success()), "the keeper does not compile");
}
