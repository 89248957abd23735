//! How much memory there is, and refusing in good time.

use super::number_in;
use crate::base::error::{Result, fail};
use indicatif::HumanBytes;
use std::{fs, path::Path};

pub(super) const KIB: u64 = 1024;
const HEADROOM_PARTS: u64 = 5;

/// Refuses a need that the machine, the control group or `ulimit -v` cannot meet.
pub fn require(bytes: u64, what: &str) -> Result<()> {
    const NOT_WORTH_ASKING: u64 = 32 << 20;
    if bytes > NOT_WORTH_ASKING
        && let Some(available) = available().filter(|&available| available < bytes)
    {
        fail!(
            Memory,
            "{what} needs about {}, past the memory limit here of {}; ask for more memory or a smaller size",
            HumanBytes(bytes),
            HumanBytes(available)
        );
    }
    Ok(())
}

/// Memory for samples that run side by side. The first may take all of it. Estimates can be low, so each further one
/// must leave a fifth free.
#[derive(Clone, Copy)]
pub struct Allowance {
    pub bytes: u64,
    pub used: u64,
}

impl Allowance {
    pub fn of(bytes: u64) -> Allowance {
        Allowance { bytes, used: 0 }
    }

    pub fn of_this_process() -> Allowance {
        Allowance::of(available().unwrap_or(u64::MAX))
    }

    /// What work may fill if it could also do with less.
    pub fn safe_bytes(self) -> u64 {
        self.bytes - self.bytes / HEADROOM_PARTS
    }

    /// The memory of which so many `bytes` may be filled safely.
    pub fn with_room_for(bytes: u64) -> u64 {
        bytes.saturating_add(bytes / (HEADROOM_PARTS - 1))
    }

    pub fn admits(self, more: u64) -> bool {
        self.used.saturating_add(more) <= if self.used == 0 { self.bytes } else { self.safe_bytes() }
    }

    /// How many samples it admits, up to `wanted`, if they take `each` and have `shared` in common.
    pub fn at_once(self, shared: u64, each: u64, wanted: usize) -> usize {
        let fitting = self
            .safe_bytes()
            .checked_sub(shared)
            .map_or(0, |left| left.checked_div(each).unwrap_or(u64::MAX));
        let least = self.admits(shared.saturating_add(each)).into();
        fitting.max(least).min(wanted as u64) as usize
    }
}

/// What this process may still take, if anything says.
pub fn available() -> Option<u64> {
    available_on_host().into_iter().chain(available_to_process()).min()
}

/// What the job's processes on this host may take between them.
pub fn available_on_host() -> Option<u64> {
    let machine = number_after("/proc/meminfo", "MemAvailable:").map(|kib| kib * KIB);
    [machine, control_group_cap(), slurm_grant()].into_iter().flatten().min()
}

/// What `ulimit -v` leaves this process.
pub fn available_to_process() -> Option<u64> {
    let cap = number_after("/proc/self/limits", "Max address space")?;
    Some(cap.saturating_sub(number_after("/proc/self/status", "VmSize:").unwrap_or(0) * KIB))
}

/// What this process has in memory now.
pub fn resident() -> Option<u64> {
    number_after("/proc/self/status", "VmRSS:").map(|kib| kib * KIB)
}

/// A size such as `8G`, or `500` for megabytes. It is none for 0, which asks for all that a node has.
pub fn bytes_in(size: &str) -> Option<u64> {
    let size = size.to_uppercase();
    let (number, unit) =
        size.split_at(size.find(|letter: char| !letter.is_ascii_digit()).unwrap_or(size.len()));
    let power = ["K", "M", "G", "T"].iter().position(|known| unit.starts_with(known));
    let unit_bytes = KIB.pow(1 + power.or(unit.is_empty().then_some(1))? as u32);
    number.parse::<u64>().ok().filter(|&number| number > 0)?.checked_mul(unit_bytes)
}

/// Slurm's word counts even at sites that enforce it by watching, and not by a control group.
fn slurm_grant() -> Option<u64> {
    // A step counts every thread of its cores, even with `--hint=nomultithread`. Memory goes by the job's count.
    let cpus = || number_in("SLURM_CPUS_ON_NODE").into_iter().chain(job_cpus_here()).min();
    let per_cpu = || number_in::<u64>("SLURM_MEM_PER_CPU")?.checked_mul(cpus()?);
    // Zero asks for all that the host has.
    number_in("SLURM_MEM_PER_NODE").or_else(per_cpu).filter(|&mib| mib > 0)?.checked_mul(KIB * KIB)
}

/// This node's entry in a list such as `72(x2),36`.
fn job_cpus_here() -> Option<u64> {
    let list = std::env::var("SLURM_JOB_CPUS_PER_NODE").ok()?;
    let nodes_of = |entry: &str| {
        let (cpus, times) = entry.trim_end_matches(')').split_once("(x").unwrap_or((entry, "1"));
        Some(std::iter::repeat_n(cpus.parse().ok()?, times.parse().ok()?))
    };
    list.split(',').map_while(nodes_of).flatten().nth(number_in("SLURM_NODEID").unwrap_or(0))
}

/// Under `ulimit -v`, keeps the C library from setting aside 64 MiB of address space for each thread, and from keeping that
/// of arrays that were freed.
pub fn spare_address_space() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if available_to_process().is_some() {
        const MAPPED_FROM_BYTES: i32 = 256 << 10;
        // SAFETY: `mallopt` takes plain numbers.
        unsafe {
            libc::mallopt(libc::M_ARENA_MAX, 1);
            libc::mallopt(libc::M_MMAP_THRESHOLD, MAPPED_FROM_BYTES);
        }
    }
}

fn control_group_cap() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").ok()?;
    let caps = groups.lines().filter_map(|line| {
        let (root, file, group) = match line.split_once(":memory:") {
            Some((_, group)) => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            None => ("/sys/fs/cgroup", "memory.max", line.strip_prefix("0::")?),
        };
        let group = Path::new(root).join(group.trim_start_matches('/'));
        group.ancestors().filter_map(|folder| number_after(folder.join(file), "")).min()
    });
    caps.min()
}

pub fn number_after(file: impl AsRef<Path>, label: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::Allowance;

    #[test]
    fn as_many_run_at_once_as_are_admitted_one_after_another() {
        for (bytes, shared, each) in
            (0..300).flat_map(|bytes| [(bytes, 0, 7), (bytes, 40, 25), (bytes, 90, 0)])
        {
            let used = |samples: u64| if samples == 0 { 0 } else { shared + samples * each };
            let is_admitted = |&before: &u64| {
                Allowance { bytes, used: used(before) }.admits(used(before + 1) - used(before))
            };
            assert_eq!(Allowance::of(bytes).at_once(shared, each, 9), (0..9).take_while(is_admitted).count());
        }
    }
}
