//! Three hosts under `mpirun` and under a real Slurm: `make test-root`.
//!
//! Each test has a cluster of its own, which `tests/scripts/with-hosts` makes and which ends with it.

mod dealing;
mod sick;
mod sites;

use crate::support::process::{PATIENCE, Running, call_of, processes, signal, wait_until};
use crate::support::{Sandbox, job, project};
use std::path::{Path, PathBuf};
use std::{env, fs};

/// Short, so that a silent rank is soon given up. `LOCUS_PATIENCE=20` tries the default.
const RANK_PATIENCE_SECONDS: &str = "4";
/// Some seconds of work, so that a fault strikes long before the job ends.
const SAMPLES: u32 = 2400;

/// Runs the calling test again on the head of a new cluster, where it calls `test`.
fn on_three_hosts(test: impl FnOnce(Cluster)) {
    on_a_site_with(&[], test)
}

/// The same, with `variables` for `with-hosts` and for the test.
fn on_a_site_with(variables: &[(&str, &str)], test: impl FnOnce(Cluster)) {
    if let Some(home) = env::var_os("LOCUS_TEST_HOSTS") {
        let sandbox = Sandbox::with_job(&job("er:n=20000,c=10", SAMPLES, &["lc"]));
        return test(Cluster { sandbox, home: home.into() });
    }
    let mut command = std::process::Command::new(project().join("tests/scripts/with-hosts"));
    command.env("LOCUS_PATIENCE", env::var("LOCUS_PATIENCE").unwrap_or(RANK_PATIENCE_SECONDS.into()));
    command.envs(variables.iter().copied());
    command.arg(env::current_exe().unwrap()).args(["--ignored", "--exact", "--nocapture"]);
    command.arg(std::thread::current().name().unwrap());
    // The inner test must be the first to give up, since it knows what it waits for.
    let outcome = Running::start(command).finish_within(2 * PATIENCE);
    print!("{}", outcome.ok().prints(&["1 passed"]).stdout);
}

#[derive(Clone, Copy, Debug)]
enum Fault {
    Killed,
    Frozen,
    CutOff,
}

/// With `job.toml`. Ranks 0 to 2 run on hosts n1 to n3.
struct Cluster {
    sandbox: Sandbox,
    home: PathBuf,
}

impl Drop for Cluster {
    /// The cluster ends with the test, so a failure shows what it would take to find the cause.
    fn drop(&mut self) {
        if std::thread::panicking() {
            let daemons = "squeue -l; sinfo -R; tail -n 20 $LOCUS_TEST_HOSTS/slurm*.log";
            eprintln!("{}{}", self.log(), self.sandbox.run(daemons).stdout);
        }
    }
}

impl Cluster {
    fn mpirun(&self) -> Running {
        self.sandbox.start("mpirun -H n1,n2,n3 locus run job.toml --threads 1")
    }

    fn submit(&self, launcher: &str) -> String {
        let submitted = self.sandbox.locus(&format!("submit job.toml --nodes 3 --launcher {launcher}")).ok();
        submitted.stdout.split_whitespace().last().unwrap().into()
    }

    fn done(&self) -> u32 {
        self.sandbox.locus("status --done job.h5").stdout.trim().parse().unwrap_or(0)
    }

    /// The processes of locus that run a job on `host`.
    fn ranks_on(&self, host: &str) -> Vec<u32> {
        let network = |process: &str| fs::read_link(Path::new("/proc").join(process).join("ns/net")).ok();
        let of_host = network(fs::read_to_string(self.home.join(format!("{host}.pid"))).unwrap().trim());
        let is_rank = |process: &String| {
            let call = call_of(process);
            let words: Vec<&str> = call.split('\0').collect();
            words[0].ends_with("locus") && words[1] == "run" && network(process) == of_host
        };
        processes().filter(is_rank).filter_map(|process| process.parse().ok()).collect()
    }

    /// Strikes `host` once the run is under way.
    fn inflict(&self, fault: Fault, host: &str) {
        let before = self.done();
        wait_until("a new sample", || self.done() > before);
        let ranks = self.ranks_on(host);
        assert_eq!(ranks.len(), 1, "{}", self.log());
        match fault {
            Fault::Killed => signal(ranks[0], libc::SIGKILL),
            Fault::Frozen => signal(ranks[0], libc::SIGSTOP),
            Fault::CutOff => {
                let chain =
                    |hook| format!("chain {hook} {{ type filter hook {hook} priority 0; policy drop; }}\n");
                self.sandbox.write(
                    "cut.nft",
                    format!("table inet cut {{\n{}{}}}\n", chain("input"), chain("output")),
                );
                self.sandbox.run(&format!("on {host} nft -f cut.nft")).ok();
            }
        }
    }

    fn heal(&self, host: &str) {
        self.sandbox.run(&format!("on {host} nft flush ruleset")).ok();
        for rank in self.ranks_on(host) {
            signal(rank, libc::SIGCONT);
        }
    }

    /// Slurm's state of the job once its script has ended: PENDING if it was requeued.
    fn state_after_turn(&self, id: &str) -> String {
        let mut shown = String::new();
        wait_until("the end of the turn", || {
            shown = self.sandbox.run(&format!("scontrol show job {id}")).ok().stdout;
            !shown.contains("JobState=RUNNING") && !shown.contains("JobState=COMPLETING")
        });
        shown.split("JobState=").nth(1).unwrap().split(' ').next().unwrap().into()
    }

    fn log(&self) -> String {
        self.sandbox.run("cat *.log").stdout
    }

    fn assert_samples_are_right(&self) {
        assert!(self.sandbox.samples("job.h5") == self.sandbox.reference(), "{}", self.log());
    }
}
