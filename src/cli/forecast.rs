//! What `submit` says will happen, and how the allocation would be wasted. All of it rests on estimates.

use super::{dry_run::worded, terminal::say};
use crate::runner::estimate::{Estimate, Time};
use crate::slurm::Allocation;
use indicatif::HumanBytes;
use locus_core::{base::wording::rough_time, system::memory::Allowance};

/// Beyond this, more than half of the threads idle.
const WORST_SLOWDOWN: f64 = 2.0;
const MIB: u64 = 1 << 20;
const GIB: u64 = 1 << 30;

/// Each of so many `shards` gets the `allocation`.
pub(super) fn tell(allocation: &Allocation, shards: u64, estimate: &Estimate) {
    let &Allocation { ranks, ranks_per_node, threads, cpus, memory, turn, working_time, longest_turn } =
        allocation;
    let in_array = if shards > 1 { format!(", in each of {shards} shards") } else { String::new() };
    say(format_args!("ranks × threads: {ranks} × {threads}{in_array}"));

    let per_node = estimate.mapped_bytes + estimate.ledger_bytes;
    let wanted = Allowance::with_room_for(
        estimate.bytes_per_rank(threads).saturating_mul(ranks_per_node).saturating_add(per_node),
    );
    let granted = memory.map_or("no limit is known".into(), |(bytes, source)| {
        format!("{source} gives {}", HumanBytes(bytes))
    });
    say(format_args!("memory of a node: it should have {}, and {granted}", HumanBytes(wanted)));

    let all_ranks = ranks.saturating_mul(shards);
    let bytes_per_rank =
        memory.map_or(u64::MAX, |(bytes, _)| bytes.saturating_sub(per_node) / ranks_per_node);
    let wall = estimate.wall_time(all_ranks, threads, bytes_per_rank);
    let turns = match turn.zip(working_time) {
        Some((turn, working)) => {
            let turns = (wall.seconds / working.as_secs_f64().max(1.0)).ceil().max(1.0);
            let plural = if turns > 1.0 { "s" } else { "" };
            format!("{turns} turn{plural} of {}", rough_time(turn.as_secs_f64()))
        }
        None => "1 turn, as no time limit is known".into(),
    };
    let turns = if wall.is_unknown { "turns that must each hold a sample of every program" } else { &turns };
    say(format_args!("wall time: {}, in {turns}", worded(wall)));

    let cure = format!(
        "give --mem {}G or --mem-per-cpu {}M, or use fewer CPUs on more nodes",
        wanted.div_ceil(GIB),
        wanted.div_ceil(MIB).div_ceil(cpus)
    );
    let least = estimate.least_bytes + per_node;
    let slowdown = wall.seconds / estimate.wall_time(all_ranks, threads, u64::MAX).seconds;
    match memory {
        Some((bytes, source)) if bytes < least => say(format_args!(
            "warning: {source} cannot hold one sample, which needs about {}; {cure}",
            HumanBytes(least)
        )),
        _ if slowdown > WORST_SLOWDOWN => say(format_args!(
            "warning: most threads would idle for lack of memory, so the job takes {slowdown:.1} times as long; {cure}"
        )),
        _ => {}
    }
    if let Some(longest) = longest_turn.filter(|&longest| turn > Some(longest)) {
        say(format_args!(
            "warning: the partition allows at most {}, so the job may never start; shorten --time",
            rough_time(longest.as_secs_f64())
        ));
    }
    let longest @ Time { seconds, .. } = estimate.longest_sample;
    if working_time.is_some_and(|time| time.as_secs_f64() < seconds) {
        say(format_args!(
            "warning: --time may not hold one sample, which takes {} on one core and is not resumed part-way",
            worded(longest)
        ));
    }
    // The job lasts at least as long as its longest sample.
    let busy = (estimate.total.seconds / seconds).ceil().clamp(1.0, estimate.left as f64) as u64;
    let all_cpus = all_ranks.saturating_mul(threads);
    if 2 * busy < all_cpus && !wall.is_unknown {
        say(format_args!(
            "warning: most of the {all_cpus} CPUs would idle: the {} samples left keep about {busy} busy, and a sample of \
             bpd or search shares only its own rank's",
            estimate.left
        ));
    }
}
