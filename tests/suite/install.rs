//! Other builds, installed as users install them and run outside the checkout: `make test-install`.

use crate::support::{LOCUS, Sandbox, project};
use std::path::Path;

/// Unoptimised, and on top of the test build's dependencies, so that each takes seconds.
const QUICK: &str =
    "--debug --locked --offline --config profile.dev.package.locus.opt-level=0 --target-dir build --root .";

/// With the packaged crate unpacked in `crate/`, and the checkout's last commit at `$URL`.
fn installed(environment: &str, source: &str) -> Sandbox {
    let sandbox = Sandbox::with_mixed_job();
    let (project, built) = (project().display(), Path::new(LOCUS).parent().unwrap().display());
    let script = format!(
        "set -e; URL='file://{project}'
         mkdir build crate; cp -a '{built}' build/debug
         cargo package --manifest-path '{project}/Cargo.toml' --offline --no-verify --allow-dirty --target-dir build
         tar -xf build/package/locus-*.crate -C crate --strip-components=1
         if [[ -n '{environment}' ]]; then rm -r build/debug/.fingerprint/mpi-sys-*; fi
         {environment} cargo install {} {source}; rm -r build crate",
        if source.contains("--git") { QUICK.replace("--offline", "") } else { QUICK.into() }
    );
    sandbox.run(&script).ok();
    sandbox.run("bin/locus example fig5 | sed s/960/2/ > fig5.toml && bin/locus run fig5.toml && locus run fig5.toml -o own.h5").ok();
    assert_eq!(sandbox.samples("fig5.h5"), sandbox.samples("own.h5"));
    sandbox
}

#[test]
#[ignore = "builds locus again"]
fn with_open_mpi() {
    for source in ["--git \"$URL\" locus", "--path crate"] {
        let sandbox = installed("", source);
        sandbox.run("mpirun -n 2 bin/locus run job.toml").ok().says(&["ranks: 2"]);
        sandbox
            .run("on-loopback mpiexec.mpich -n 2 bin/locus run job.toml")
            .fails(&["wrong launcher", "mpirun.openmpi"]);
    }
}

#[test]
#[ignore = "builds locus again"]
fn without_mpi() {
    for source in ["--git \"$URL\" locus", "--path crate"] {
        let sandbox = installed("", &format!("--no-default-features {source}"));
        sandbox.run("mpirun -n 2 bin/locus run job.toml").fails(&["built without MPI", "--shard"]);
        sandbox.run("bin/locus submit job.toml --ntasks 2 --dry-run").exits(2).says(&["--array"]);
    }
}

#[test]
#[ignore = "builds locus again"]
fn with_mpich() {
    let sandbox = installed("MPICC=mpicc.mpich", "--path crate");
    sandbox.run("bin/locus --version").ok().prints(&["MPICH"]);
    sandbox.run("mpirun -n 2 bin/locus run job.toml").fails(&["wrong launcher", "mpiexec.mpich"]);
    sandbox.run("on-loopback mpiexec.mpich -n 3 bin/locus run job.toml").ok().says(&["ranks: 3"]);
    assert!(sandbox.samples("job.h5") == sandbox.reference());

    sandbox.write("long.toml", crate::support::job("er:n=5000,c=10", 4, &["bpd:sweeps=100000"]));
    let mut running = sandbox.start("on-loopback mpiexec.mpich -n 2 bin/locus run long.toml");
    assert!(running.says("ranks: 2"));
    crate::support::process::signal(running.id(), libc::SIGUSR1);
    running.finish().exits(75);
}
