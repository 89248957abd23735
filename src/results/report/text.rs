//! Reports for the terminal.

use super::differences::{self, Difference};
use super::known;
use super::rows::{self, Row};
use crate::job::{Manifest, Point, Shard};
use crate::results::{Ledger, statistics::Histogram, statistics::shape};
use locus_core::Result;
use locus_core::base::wording::{figure, rough_time};
use locus_solve::Algorithm;
use std::io::Write;

/// Prints the means of each point. With `details`, it also prints the shape of each distribution and the differences.
pub fn text(ledger: &Ledger, details: bool, out: &mut dyn Write) -> Result<()> {
    note_if_partial(ledger, out)?;
    let mut all_differences = differences::by_point(ledger);
    let mut rows = rows::of(ledger).into_iter();
    let mut gap = "";
    for point in &ledger.manifest.points {
        let rows =
            Vec::from_iter(rows.by_ref().take(point.algorithms.len()).filter(|row| row.series.done > 0));
        let own_differences = details.then(|| all_differences.next()).flatten().unwrap_or_default();
        let Point { experiment, label, .. } = point;
        let instances = match point.instances {
            _ if rows.is_empty() => continue,
            _ if point.is_single_instance() => "; one instance, so the error is not the ensemble's".into(),
            1 => String::new(),
            count => format!(", {count} instances"),
        };
        write!(out, "{}", std::mem::replace(&mut gap, "\n"))?;
        writeln!(
            out,
            "{experiment}: {label} ({} nodes, {} links{instances})",
            rows[0].summary.nodes, rows[0].summary.edges
        )?;
        table(&rows, out)?;
        observables(&rows, &ledger.manifest, out)?;
        if details {
            shapes(&rows, out)?;
            differences(own_differences, point, out)?;
        }
    }
    Ok(())
}

/// Prints a note if the result is partial. Returns true if it printed one.
pub fn note_if_partial(ledger: &Ledger, out: &mut dyn Write) -> Result<bool> {
    let is_shard = ledger.manifest.shard != Shard::WHOLE;
    if is_shard {
        writeln!(out, "PARTIAL: shard {} of the job; `locus merge` joins the shards", ledger.manifest.shard)?;
    }
    if !ledger.is_complete() {
        writeln!(
            out,
            "PARTIAL: {} of {} samples; run the job again for the rest",
            ledger.done(),
            ledger.planned()
        )?;
    }
    Ok(is_shard || !ledger.is_complete())
}

fn with_error(value: f64, error: Option<f64>, decimals: usize) -> String {
    format!("{value:+.decimals$}{}", error.map_or(String::new(), |error| format!(" ± {error:.decimals$}")))
}

/// It takes a pass over all samples, which the short report at the end of a run does without.
fn shapes(rows: &[Row], out: &mut dyn Write) -> Result<()> {
    for row in rows {
        let [within, _, between, skewness, skewness_se, kurtosis, kurtosis_se] =
            shape::of_tax(row.point, row.series).map(|figure| known(figure.1));
        let parts = [
            within.zip(between).map(|(within, between)| {
                format!("sd {within:.6} between samples and {between:.6} between instances")
            }),
            skewness.map(|skewness| format!("skewness {}", with_error(skewness, skewness_se, 3))),
            kurtosis.map(|kurtosis| format!("excess kurtosis {}", with_error(kurtosis, kurtosis_se, 3))),
        ];
        let parts: Vec<String> = parts.into_iter().flatten().collect();
        if !parts.is_empty() {
            writeln!(out, "  n1 of {}: {}", row.algorithm, parts.join(", "))?;
        }
    }
    Ok(())
}

fn differences(mut all: Vec<Difference>, point: &Point, out: &mut dyn Write) -> Result<()> {
    const MOST_LINES: usize = 15;
    let is_cut = all.len() > MOST_LINES;
    if is_cut {
        all.retain(|found| found.baseline == point.algorithms[0]);
        writeln!(
            out,
            "  differences from the first algorithm; --differences gives those of other pairs too"
        )?;
    }
    for found in all {
        let paired = if found.instances > 1 {
            format!(", paired over {} instances", found.instances)
        } else {
            String::new()
        };
        let difference = with_error(found.n1_difference, found.n1_difference_se, 6);
        let elsewhere = match found.baseline_experiment == point.experiment {
            true => String::new(),
            false => format!(" in {}", found.baseline_experiment),
        };
        let failed = match (found.failed, found.baseline_failed) {
            (0, 0) => String::new(),
            (own, other) => format!(", without {own} and {other} failed samples"),
        };
        writeln!(
            out,
            "  n1 of {} − {}{elsewhere}: {difference}{paired}{failed}",
            found.algorithm, found.baseline
        )?;
    }
    Ok(())
}

fn observables(rows: &[Row], manifest: &Manifest, out: &mut dyn Write) -> Result<()> {
    for row in rows {
        let declared = &manifest.declarations[row.algorithm];
        // A built-in mechanism is asked, because a journal or an older result holds no warning.
        let (plot, warning) = match row.algorithm.parse::<Algorithm>() {
            _ if row.observables.is_empty() => (None, row.series.warning.clone()),
            Ok(algorithm) => (algorithm.mechanism().plot(), row.series.warning_by(&algorithm)),
            Err(_) => (declared.plot.as_deref(), row.series.warning.clone()),
        };
        if let Some(plot) = plot {
            let warning = warning.map_or(String::new(), |warning| format!(", but {warning}"));
            writeln!(out, "  `locus-plot {plot}` draws the {plot} of {}{warning}", row.algorithm)?;
        } else if let Some(warning) = warning {
            writeln!(out, "  {warning}")?;
        }
        let is_plotted =
            |name: &str| plot.is_some() && declared.observables.iter().any(|own| own.name == name);
        for (name, summary) in row.observables.iter().filter(|(name, _)| !is_plotted(name)) {
            // A series that always runs down to zero has nothing to say here.
            let Some(mean) = summary.mean.filter(|&mean| mean != 0.0 || !summary.is_series) else { continue };
            let which = if summary.is_series { "last of " } else { "" };
            let error = summary.se.map_or(String::new(), |error| format!(" ± {}", figure(error)));
            writeln!(out, "  {which}{name} of {}: {}{error}", row.algorithm, figure(mean))?;
        }
    }
    Ok(())
}

fn table(rows: &[Row], out: &mut dyn Write) -> Result<()> {
    let width = rows.iter().map(|row| row.algorithm.len()).fold("algorithm".len(), usize::max);
    let mut line = |name: &str, cells: [&str; 8]| {
        writeln!(out, "  {name:width$}{}", cells.map(|cell| format!(" {cell:>11}")).concat().trim_end())
    };
    let gap_heading = if rows.iter().any(|row| known(row.summary.gap).is_some()) { "over bound" } else { "" };
    let failed_heading = if rows.iter().any(|row| row.summary.failed > 0) { "failed" } else { "" };
    line("algorithm", ["samples", "n1", "± error", "sd", "best", "per sample", gap_heading, failed_heading])?;
    for row in rows {
        let done = row.samples_done();
        let [mean, error, sd] = [row.tax.mean, row.tax.error, row.tax.deviation]
            .map(|x| known(x).map_or("-".into(), |x| format!("{x:.6}")));
        let best = row.summary.best.map_or("-".into(), |best| best.to_string());
        let time = row.summary.seconds_mean.map_or("-".into(), rough_time);
        let gap = known(row.summary.gap).map_or(String::new(), |gap| format!("{:.2}%", 100.0 * gap));
        let failed = if failed_heading.is_empty() { String::new() } else { row.summary.failed.to_string() };
        line(row.algorithm, [&done, &mean, &error, &sd, &best, &time, &gap, &failed])?;
    }
    Ok(())
}

pub fn histograms(ledger: &Ledger, out: &mut dyn Write) -> Result<()> {
    const LONGEST_BAR: u64 = 40;
    for (point, algorithm, series) in ledger.all_series() {
        let Some(histogram) = Histogram::of(point, series).filter(|found| found.counts.len() > 1) else {
            continue;
        };
        let highest = histogram.counts.iter().fold(1, |highest, &count| count.max(highest));
        writeln!(out, "  P(n1) of {algorithm} on {} in {}", point.label, point.experiment)?;
        for (edges, count) in histogram.edges(point.nodes).windows(2).zip(&histogram.counts) {
            let bar = "█".repeat((count * LONGEST_BAR).div_ceil(highest) as usize);
            writeln!(out, "  {:.6} {bar} {count}", (edges[0] + edges[1]) / 2.0)?;
        }
        writeln!(out)?;
    }
    Ok(())
}
