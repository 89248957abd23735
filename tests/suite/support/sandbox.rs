//! A scratch folder in which the `locus` command is called as a user would.

use super::process::{Outcome, Running, call_of, processes, wait_until};
use super::results::{self, Samples};
use super::{MIXED_JOB, fixture, project};
use std::{fs, path::PathBuf, process::Command};

pub const LOCUS: &str = env!("CARGO_BIN_EXE_locus");

pub struct Sandbox(tempfile::TempDir);

impl Sandbox {
    pub fn new() -> Sandbox {
        Sandbox(tempfile::tempdir().unwrap())
    }

    /// With `job.toml`.
    pub fn with_job(text: &str) -> Sandbox {
        let sandbox = Sandbox::new();
        sandbox.write("job.toml", text);
        sandbox
    }

    pub fn with_mixed_job() -> Sandbox {
        let sandbox = Sandbox::with_job(MIXED_JOB);
        sandbox.copy_fixture("cases/towns.csv");
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn has(&self, name: &str) -> bool {
        self.path(name).exists()
    }

    pub fn remove(&self, name: &str) {
        fs::remove_file(self.path(name)).unwrap();
    }

    pub fn copy_fixture(&self, name: &str) {
        self.write(name.rsplit('/').next().unwrap(), fs::read(fixture(name)).unwrap());
    }

    /// Builds a C fixture, and returns what to put before a command to preload it.
    pub fn preloading(&self, source: &str) -> String {
        self.run(&format!("cc -shared -fPIC -o preloaded.so {:?} -ldl", fixture(source))).ok();
        format!("env LD_PRELOAD={:?}", self.path("preloaded.so"))
    }

    pub fn samples(&self, name: &str) -> Samples {
        results::samples(&self.path(name))
    }

    /// What an unbroken run of `job.toml` on one thread gives.
    pub fn reference(&self) -> Samples {
        let output = tempfile::tempdir().unwrap();
        self.locus(&format!("run job.toml --threads 1 -o {}/r.h5", output.path().display())).ok();
        results::samples(&output.path().join("r.h5"))
    }

    /// A line of bash, in which `locus` and `$LOCUS` are the program under test and `mpirun` is Open
    /// MPI's, kept to loopback.
    pub fn shell(&self, line: &str) -> Command {
        let tools = [project().join("tests/scripts/bin"), PathBuf::from(LOCUS).parent().unwrap().into()];
        let path = std::env::var_os("PATH").unwrap();
        // For a bare name and a changed `PATH`, Rust would fork this large process, which is slow.
        let mut command = Command::new("/bin/bash");
        command.args(["-c", line]).current_dir(self.0.path()).env("LOCUS", LOCUS).env_remove("LOCUS_CACHE");
        if ["LOCUS_TEST_CLUSTER", "LOCUS_TEST_HOSTS"].iter().all(|name| std::env::var_os(name).is_none()) {
            // So that Slurm's commands fail at once, and look for no real cluster.
            command.env("SLURM_CONF", "/dev/null");
        }
        command.env(
            "PATH",
            std::env::join_paths(tools.into_iter().chain(std::env::split_paths(&path))).unwrap(),
        );
        command
    }

    /// Starts one command, so that signals reach it rather than a shell.
    pub fn start(&self, line: &str) -> Running {
        Running::start(self.shell(&format!("exec {line}")))
    }

    pub fn run(&self, line: &str) -> Outcome {
        Running::start(self.shell(line)).finish()
    }

    pub fn locus(&self, arguments: &str) -> Outcome {
        self.start(&format!("locus {arguments}")).finish()
    }

    /// Starts a requeued job without the two minutes for which Slurm holds it.
    pub fn start_requeued_job(&self, id: &str) {
        // A step's daemon may outlive its turn, and holds a socket that the next turn needs.
        let daemon = format!("slurmstepd: [{id}.");
        wait_until("the last turn's daemons to end", || {
            !processes().any(|process| call_of(&process).starts_with(&daemon))
        });
        // Slurm refuses a job that starts again in the second in which it was requeued.
        self.run(&format!("sleep 2; scontrol update JobId={id} StartTime=now")).ok();
    }
}
