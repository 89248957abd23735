//! Other builds, installed as users install them and run outside the checkout: `make test-install`.

use crate::support::process::{Running, signal};
use crate::support::{LOCUS, Sandbox, job, project};
use std::{path::Path, sync::Mutex};

/// The packaged crates and the checkout's last commit, as `cargo install` is told of them.
const CRATE: &str = r#"--offline --config "$packages/patch.toml" --path crate"#;
const GIT: &str = r#"--locked --git "file://$PROJECT" locus"#;

/// Unoptimised, and on a copy of the test build's dependencies, so that each build takes seconds.
const INSTALL: &str = r#"set -e
    export CARGO_INCREMENTAL=0 CARGO_TARGET_DIR=$SCRATCH/install
    [[ -d $CARGO_TARGET_DIR ]] || { mkdir "$CARGO_TARGET_DIR"; cp -a "$BUILT" "$CARGO_TARGET_DIR/debug"; }
    cargo package --manifest-path "$PROJECT/Cargo.toml" --workspace --offline --no-verify --allow-dirty
    # The packages stand in for those of the registry. Their paths stay the same, so that they are built once.
    packages=$SCRATCH/packages; mkdir -p "$packages"; ln -s "$packages/locus" crate
    echo '[patch.crates-io]' > "$packages/patch.toml"
    for name in locus locus-core locus-input locus-solve; do
        mkdir -p "$packages/$name"
        tar -xf "$CARGO_TARGET_DIR/package/$name-$VERSION.crate" -C "$packages/$name" --strip-components=1
        [[ $name == locus ]] || echo "$name.path = '$packages/$name'" >> "$packages/patch.toml"
    done
    printf '\n[workspace]\n' >> crate/Cargo.toml
    # Cargo does not notice a change of MPICC.
    forget_mpi() { [[ -z $MPICC ]] || rm -rf "$CARGO_TARGET_DIR"/debug/.fingerprint/mpi-sys-*; }
    forget_mpi; trap forget_mpi EXIT
    "$PROJECT/jobs/with-modules" cargo install --debug --root . \
        --config=profile.dev.package.locus{,-core,-input,-solve}.opt-level=0 "#;

fn installed(environment: &[(&str, &str)], arguments: &str) -> Sandbox {
    static BUILDING: Mutex<()> = Mutex::new(());
    let sandbox = Sandbox::with_mixed_job();
    let mut install = sandbox.shell(&format!("{INSTALL}{arguments}"));
    install.env("PROJECT", project()).env("BUILT", Path::new(LOCUS).parent().unwrap());
    install.env("VERSION", env!("CARGO_PKG_VERSION"));
    install.env("SCRATCH", env!("CARGO_TARGET_TMPDIR")).envs(environment.iter().copied());
    let turn = BUILDING.lock();
    Running::start(install).finish().ok();
    drop(turn);
    sandbox.run("bin/locus example fig5 | sed s/960/2/ > fig5.toml && bin/locus run fig5.toml && locus run fig5.toml -o own.h5").ok();
    assert_eq!(sandbox.samples("fig5.h5"), sandbox.samples("own.h5"));
    sandbox
}

#[test]
#[ignore = "builds locus again"]
fn with_open_mpi() {
    for source in [GIT, CRATE] {
        let sandbox = installed(&[], source);
        let commit = sandbox.run(&format!("git -C {:?} rev-parse --short=12 HEAD", project())).ok().stdout;
        sandbox.run("bin/locus --version").ok().prints(&[&format!("commit {}", commit.trim())]);
        sandbox.run("mpirun -n 2 bin/locus run job.toml").ok().says(&["ranks: 2"]);
        sandbox
            .run("on-loopback mpiexec.mpich -n 2 bin/locus run job.toml")
            .fails(&["wrong launcher", "mpirun.openmpi"]);
    }
}

#[test]
#[ignore = "builds locus again"]
fn without_mpi() {
    for source in [GIT, CRATE] {
        let sandbox = installed(&[], &format!("--no-default-features {source}"));
        sandbox.run("mpirun -n 2 bin/locus run job.toml").fails(&["built without MPI", "--shard"]);
        sandbox.run("bin/locus submit job.toml --ntasks 2 --dry-run").exits(2).says(&["--array"]);
    }
}

#[test]
#[ignore = "builds locus again"]
fn with_hdf5_in_a_prefix_of_its_own() {
    // The system's library under a name of the same length, which the loader cannot find by itself.
    let copy = r#"set -e; mkdir lib64; cp -rL "$(pkg-config --cflags-only-I hdf5 | cut -c3- | xargs)" include
        library=$(realpath "$(pkg-config --libs-only-L hdf5 | cut -c3- | xargs)/libhdf5.so")
        name=$(readelf -d "$library" | grep -oP 'soname: \[\K[^]]+')
        sed "s/$name/${name/hdf5/HDF5}/g" "$library" > "lib64/${name/hdf5/HDF5}"
        ln -s "${name/hdf5/HDF5}" lib64/libhdf5.so"#;
    let prefix = Sandbox::new();
    prefix.run(copy).ok();
    let sandbox = installed(&[("HDF5_DIR", prefix.path("").to_str().unwrap())], CRATE);
    sandbox.run("ldd bin/locus").ok().prints(&[prefix.path("lib64/libHDF5").to_str().unwrap()]);
}

#[test]
#[ignore = "builds locus again, and needs root and Slurm"]
fn with_mpich() {
    // Open MPI stands in for Cray's library, which the bindings would prefer.
    let cray = Sandbox::new();
    cray.run("mkdir -p lib/pkgconfig && cp $(pkg-config --path ompi) lib/pkgconfig/mpich.pc").ok();

    let sandbox =
        installed(&[("MPICC", "mpicc.mpich"), ("CRAY_MPICH_DIR", cray.path("").to_str().unwrap())], CRATE);
    sandbox.run("bin/locus --version").ok().prints(&["MPICH"]);
    sandbox.run("mpirun -n 2 bin/locus run job.toml").fails(&["wrong launcher", "mpiexec.mpich"]);
    sandbox.run("on-loopback mpiexec.mpich -n 3 bin/locus run job.toml").ok().says(&["ranks: 3"]);
    assert!(sandbox.samples("job.h5") == sandbox.reference());

    sandbox
        .run("on-loopback mpiexec.mpich -pmi-port -n 2 bin/locus run job.toml -o port.h5")
        .ok()
        .says(&["ranks: 2"]);
    sandbox
        .run("on-loopback mpiexec.mpich -pmi-port -n 2 locus run job.toml -o port.h5")
        .fails(&["wrong launcher"]);

    // The batch script picks --mpi=pmi2 for this build.
    let slurm = format!("{:?} bash -c", project().join("tests/scripts/with-slurm"));
    sandbox.run(&format!("{slurm} 'bin/locus submit job.toml -o slurm.h5 --ntasks 2 -- --wait'")).ok();
    sandbox.run("cat slurm.h5.*.log").ok().prints(&["ranks: 2"]);
    sandbox
        .run(&format!("{slurm} 'srun -n 2 --mpi=pmi2 bin/locus run job.toml -o srun.h5'"))
        .ok()
        .says(&["ranks: 2"]);
    let failed = sandbox.run(&format!("{slurm} 'srun -n 2 --mpi=pmix bin/locus run job.toml -o pmix.h5'"));
    assert!(!failed.fails(&["wrong launcher", "--mpi=pmi2"]).stderr.contains("--mpi=pmix"));
    assert!(["slurm.h5", "srun.h5"].iter().all(|name| sandbox.samples(name) == sandbox.samples("job.h5")));

    sandbox.write("long.toml", job("er:n=5000,c=10", 4, &["bpd:sweeps=100000"]));
    // Each rank reports its own status, since after a signal this launcher's is 0 or theirs by chance.
    sandbox.write("rank.sh", "trap : USR1; bin/locus run long.toml; echo $? >> statuses");
    let mut running = sandbox.start("on-loopback mpiexec.mpich -n 2 bash rank.sh");
    assert!(running.says("ranks: 2"));
    signal(running.id(), libc::SIGUSR1);
    running.finish().says(&["stopped with 0 of 4 samples saved"]);
    assert_eq!(sandbox.text("statuses"), "75\n75\n");
}
