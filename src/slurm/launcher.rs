//! Starting the ranks of a job in a way that both the MPI library and the site understand.

use super::{PATIENCE, Settings, answer_of, environment::left_by_another_job};
use clap::{Args, ValueEnum};
use locus_core::system::number_in;
use std::path::{Path, PathBuf};
use std::{env, fs, process::Command};

/// How the ranks are started.
#[derive(Args)]
#[command(about = None, long_about = None)]
pub struct Launching {
    /// What starts the ranks [default: srun, if it has an interface for the MPI library]
    #[arg(long)]
    launcher: Option<Launcher>,

    /// The interface for srun, such as pmix [default: what suits the MPI library and the site]
    #[arg(long, value_name = "TYPE")]
    mpi: Option<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Launcher {
    Srun,
    Mpirun,
}

impl Launching {
    /// The flags that were given, to pass them on.
    pub(super) fn flags(&self) -> impl Iterator<Item = String> {
        let launcher = self.launcher.and_then(|launcher| launcher.to_possible_value());
        let launcher = launcher.map(|launcher| format!("--launcher={}", launcher.get_name()));
        launcher.into_iter().chain(self.mpi.as_ref().map(|interface| format!("--mpi={interface}")))
    }

    /// The launcher for this MPI `library`, and a note if it is not the one that was expected.
    pub fn command(&self, library: &str) -> (Command, Option<String>) {
        let stale = left_by_another_job();
        let variable = |name: &str| {
            env::var(name).ok().filter(|value| !value.is_empty() && !stale.iter().any(|old| old == name))
        };
        let launcher = self.launcher.or_else(|| Launcher::from_str(&variable("LOCUS_LAUNCHER")?, false).ok());
        let stated_tasks = number_in::<u64>("SLURM_NTASKS").or(number_in("SLURM_NTASKS_PER_NODE"));
        let nodes = number_in::<u64>("SLURM_JOB_NUM_NODES").unwrap_or(1);
        let is_one_rank = stated_tasks.unwrap_or(1) == 1 && nodes == 1;
        let chosen = self.mpi.clone().or(variable("SLURM_MPI_TYPE")).or(is_one_rank.then(|| "none".into()));
        let is_intel = library.contains("Intel");
        let given_library = variable("I_MPI_PMI_LIBRARY").map(PathBuf::from);
        let pmi_library =
            is_intel.then(|| given_library.or_else(|| slurms_pmi_library(chosen.as_deref()))).flatten();
        let interface = match launcher {
            Some(Launcher::Mpirun) => None,
            _ => chosen.or_else(|| suitable_interface(library, pmi_library.as_deref())),
        };
        let note = (interface.is_none() && launcher != Some(Launcher::Mpirun))
            .then(|| format!("srun has no interface here for {library}, so mpirun starts the ranks"));
        let mut command = Command::new(if interface.is_some() { "srun" } else { "mpirun" });
        for name in &stale {
            command.env_remove(name);
        }
        match interface {
            Some(interface) => {
                configure_srun(&mut command, &interface);
                command.envs(pmi_library.map(|path| ("I_MPI_PMI_LIBRARY", path)));
                // Where a script states no tasks, srun would fill a whole node with them.
                command.envs(stated_tasks.is_none().then(|| ("SLURM_NTASKS", nodes.to_string())))
            }
            // The ranks on a host share out its CPUs among themselves.
            None if is_intel => command.env("I_MPI_PIN", "off"),
            None => command.args(["--bind-to", "none"]),
        };
        (command, note)
    }
}

fn configure_srun(srun: &mut Command, interface: &str) {
    // The variable lets a rank tell which interface has failed.
    srun.arg(format!("--mpi={interface}")).env("SLURM_MPI_TYPE", interface);
    // srun does not inherit this in every release.
    srun.args(number_in::<u32>("SLURM_CPUS_PER_TASK").map(|cpus| format!("--cpus-per-task={cpus}")));
    // By default the other ranks outlive a dead one.
    srun.env("SLURM_KILL_BAD_EXIT", "1");
    // After `sbatch --export=NONE`, the ranks would otherwise lack what the set-up has loaded.
    srun.env("SLURM_EXPORT_ENV", "ALL");
    // Slurm 22.05's default fence does not wait for other hosts, and a message to a rank that is still starting crashes
    // Open MPI.
    srun.env("SLURM_PMIX_FENCE", env::var_os("SLURM_PMIX_FENCE").unwrap_or("ring".into()));
}

/// An interface of srun that the `library` speaks and the site has.
fn suitable_interface(library: &str, pmi_library: Option<&Path>) -> Option<String> {
    let cluster = Settings::of_cluster();
    let default = cluster.text("MpiDefault").filter(|&default| default != "(null)").unwrap_or("none");
    let is = |name| library.contains(name);
    let wanted = if is("Open MPI") || is("with PMIx") {
        "pmix"
    } else if is("CRAY") {
        "cray_shasta"
    } else if is("Intel") {
        let file = pmi_library?.file_name()?.to_string_lossy();
        ["pmix", "pmi2"].into_iter().find(|name| file.starts_with(&format!("lib{name}"))).unwrap_or("none")
    } else if is("MPICH") || is("MVAPICH") {
        let links_pmix = fs::read_to_string("/proc/self/maps").is_ok_and(|maps| maps.contains("libpmix"));
        if links_pmix { "pmix" } else { "pmi2" }
    } else if default == "none" {
        "pmi2"
    } else {
        default
    };
    // The default may name a version, such as pmix_v4.
    if default.starts_with(wanted) {
        return Some(default.into());
    }
    // Old releases print the list as an error.
    let list =
        answer_of("srun", &["--mpi=list"], PATIENCE).map(|answer| [answer.stdout, answer.stderr].concat());
    if list.is_none_or(|list| list.is_empty() || String::from_utf8_lossy(&list).contains(wanted)) {
        return Some(wanted.into());
    }
    let takes_default = is("CRAY") || (is("Open MPI") && env::var_os("LOCUS_TRUST_LAUNCHER").is_some());
    takes_default.then(|| default.into())
}

/// Intel MPI must be told where the library of srun's `interface` is. This looks beside srun.
fn slurms_pmi_library(interface: Option<&str>) -> Option<PathBuf> {
    let name = interface.unwrap_or("pmi2").split('_').next()?;
    let srun =
        env::split_paths(&env::var_os("PATH")?).find_map(|folder| folder.join("srun").canonicalize().ok())?;
    let prefix = glob::Pattern::escape(srun.parent()?.parent()?.to_str()?);
    ["lib*", "lib*/*"]
        .iter()
        .find_map(|folder| glob::glob(&format!("{prefix}/{folder}/lib{name}.so")).ok()?.flatten().next())
}
