//! What `run --dry-run` prints.

use super::terminal;
use crate::runner::estimate::{Estimate, Time};
use crate::{job::Point, runner::Request};
use indicatif::HumanBytes;
use locus_core::{Result, base::wording::rough_time, system::cpus};
use std::io::Write;

const SECONDS_PER_HOUR: f64 = 3600.0;

pub(super) fn print(request: &Request, out: &mut dyn Write) -> Result<()> {
    let loaded = request.rehearse()?;
    terminal::notes(&loaded.plan.notes);
    let estimate = Estimate::of(&loaded.plan, &loaded.ledger);
    for (point, &time) in loaded.plan.manifest.points.iter().zip(&estimate.times) {
        let Point { experiment, label, nodes, edges, instances, samples, algorithms, .. } = point;
        let work = format!("{instances} instances × {samples} samples × [{}]", algorithms.join(", "));
        writeln!(out, "{experiment}: {label} ({nodes} nodes, {edges} links): {work}, {}", worded(time))?;
    }
    writeln!(out, "samples: {} in all, {} left", loaded.ledger.planned(), estimate.left)?;
    let total @ Time { seconds, is_upper_limit, is_unknown } = estimate.total;
    if is_unknown {
        writeln!(out, "time: {}, as a program without `seconds` did not end in its trial", worded(total))?;
    } else {
        writeln!(
            out,
            "time: {} {:.4} core-hours ({} on one core), from short trials on this machine{}",
            if is_upper_limit { "at most" } else { "about" },
            seconds / SECONDS_PER_HOUR,
            rough_time(seconds),
            if is_upper_limit { "; a search's budget is an upper limit" } else { "" }
        )?;
    }
    writeln!(out, "longest sample: {}", worded(estimate.longest_sample))?;
    let threads = request.threads.unwrap_or_else(cpus::default_threads);
    writeln!(
        out,
        "memory per rank: about {} with {threads} threads, plus {} of mapped graph for each host and {} on rank 0",
        HumanBytes(estimate.bytes_per_rank(threads as u64)),
        HumanBytes(estimate.mapped_bytes),
        HumanBytes(estimate.ledger_bytes)
    )?;
    if loaded.disk.is_some() {
        writeln!(out, "disk for the sets: up to {}", HumanBytes(loaded.disk_bytes_needed()))?;
    }
    Ok(writeln!(out, "output: {}", request.output.display())?)
}

pub(super) fn worded(time: Time) -> String {
    if time.is_unknown {
        return "unknown".into();
    }
    format!("{} {}", if time.is_upper_limit { "at most" } else { "about" }, rough_time(time.seconds))
}
