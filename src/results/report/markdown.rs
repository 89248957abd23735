//! Reports for a paper: one table of a whole result, and what it takes to repeat it.

use super::{failure_counts, known, rows, text::note_if_partial};
use crate::job::{Declaration, NetworkId, Point};
use crate::results::{Ledger, Run};
use indexmap::IndexSet;
use locus_core::{Result, base::wording::rough_time};
use std::io::Write;

const PAPER: &str = "Y.-F. Sun and H.-J. Zhou, \"Serving by local consensus in the public service location game\", \
                     Scientific Reports (2016), doi:10.1038/srep32502";
const TIMING: &str = "Wall time and CPU time were measured for each sample. For a built-in algorithm they include its verification, \
                      and a sample with a time limit ran on one thread. For another program they include reading the graph, and CPU \
                      time and memory cover all its processes.";
const NOT_KNOWN: &str = "not recorded";

/// A row for each algorithm on each graph. The rows of a graph stay together, whichever experiments have it. If
/// labels alone would not tell the rows or the problems apart, the experiments are named too.
pub fn table(ledger: &Ledger, out: &mut dyn Write) -> Result<()> {
    if note_if_partial(ledger, out)? {
        writeln!(out)?;
    }
    let mut rows = rows::of(ledger);
    let problems: IndexSet<_> = ledger.manifest.points.iter().map(Point::problems).collect();
    rows.sort_by_cached_key(|row| problems.get_index_of(&row.point.problems()));
    let distinct: IndexSet<_> = rows.iter().map(|row| (&row.point.label, row.algorithm)).collect();
    let labels: IndexSet<_> = rows.iter().map(|row| &row.point.label).collect();
    let meanings: IndexSet<_> =
        ledger.manifest.points.iter().map(|point| (&point.label, point.problems())).collect();
    writeln!(
        out,
        "| Graph | Algorithm | Samples | Time | CPU time | ns a link | Memory | Tax | Gap | Mean size | Best size | Failed |"
    )?;
    writeln!(out, "| --- | --- | ---: | ---: | ---: | ---: | ---: | ---: | ---: | ---: | ---: | ---: |")?;
    for row in &rows {
        let mut graph = as_text(&row.point.label);
        if distinct.len() < rows.len() || labels.len() < meanings.len() {
            graph = format!("{}: {graph}", as_text(&row.point.experiment));
        }
        graph += if row.point.is_single_instance() { " (one instance)" } else { "" };
        let seconds = row.summary.seconds_mean;
        let per_link = seconds.and_then(|seconds| known(1e9 * seconds / row.summary.edges as f64));
        let error = known(row.tax.error).map_or(String::new(), |error| format!(" ± {error:.6}"));
        let cells = [
            Some(graph),
            Some(as_text(row.algorithm)),
            Some(row.samples_done()),
            seconds.map(rough_time),
            known(row.summary.cpu_seconds_mean).map(rough_time),
            per_link.map(|nanoseconds| format!("{nanoseconds:.1}")),
            row.series.peak_bytes.map(|bytes| format!("{:.0} MB", bytes as f64 / 1e6)),
            known(row.tax.mean).map(|tax| format!("{tax:.6}{error}")),
            known(row.summary.gap).map(|gap| format!("{:.2}%", 100.0 * gap)),
            known(row.summary.servers_mean).map(|mean| format!("{mean:.1}")),
            known(row.summary.best_mean)
                .map(|best| if row.point.instances > 1 { format!("{best:.1}") } else { best.to_string() }),
            Some(row.summary.failed.to_string()),
        ];
        writeln!(out, "| {} |", cells.map(Option::unwrap_or_default).join(" | "))?;
    }
    Ok(())
}

pub fn methods(ledger: &Ledger, out: &mut dyn Write) -> Result<()> {
    let manifest = &ledger.manifest;
    if note_if_partial(ledger, out)? {
        writeln!(out)?;
    }
    writeln!(out, "## Methods\n\n{}", paragraph(ledger).join(" "))?;

    writeln!(out, "\n### Program and hardware\n")?;
    for run in ledger.runs.iter().map(describe_run).collect::<IndexSet<String>>() {
        writeln!(out, "- {run}")?;
    }

    writeln!(
        out,
        "\n### Graphs\n\nA model, the seed and an instance's number name one graph in every release."
    )?;
    writeln!(out, "A file's hash covers its links and names, and `locus info` prints it.\n")?;
    for point in &manifest.points {
        describe_point(point, out)?;
    }

    writeln!(out, "\n### Algorithms\n")?;
    for label in manifest.points.iter().flat_map(|point| &point.algorithms).collect::<IndexSet<_>>() {
        let Declaration { options, program, .. } = &manifest.declarations[label];
        writeln!(out, "- {}: {}", as_text(label), listed(assignments(options), "no options"))?;
        if let Some(program) = program {
            let on_path = program.program.command.first().zip(program.on_path.as_ref());
            let files = on_path
                .into_iter()
                .chain(&program.files)
                .map(|(name, hash)| format!("{name} with hash {hash}"));
            let command = as_text(&program.command());
            writeln!(
                out,
                "  - Another program. Command: {command}\n  - Its files: {}",
                listed(files, "none")
            )?;
        }
    }
    Ok(())
}

/// Its sentences.
fn paragraph(ledger: &Ledger) -> Vec<String> {
    let mut sentences = vec![format!(
        "The game and its mechanisms are those of {PAPER}. Every set was verified. The seed was {}. {TIMING}",
        ledger.manifest.seed
    )];
    for (label, Declaration { options, program, .. }) in &ledger.manifest.declarations {
        let label = as_text(label);
        let limit = |(key, what): (&str, &str)| {
            let (_, value) = options.iter().find(|option| option.0 == key && option.1 != "0")?;
            Some(format!("{value}{what}"))
        };
        let limits =
            [("seconds", " s for each sample"), ("grace", " s to answer TERM"), ("memory", " of memory")];
        let limits = Vec::from_iter(limits.into_iter().filter_map(limit));
        if program.is_some() || !limits.is_empty() {
            sentences.push(format!("{label} had {}.", listed(limits, "no limit on time or memory")));
        }
        if program.as_ref().is_some_and(|version| !version.program.takes_seed()) {
            sentences.push(format!(
                "{label} got no {{seed}}, so its samples may be repeats or may not be reproducible."
            ));
        }
    }
    let failures = failure_counts(ledger);
    sentences.extend(failures.iter().map(|count| format!("{}.", as_text(count))));
    let on_failures = "Mean sizes leave those out, and mean times include them.";
    sentences.push(if failures.is_empty() { "No sample failed." } else { on_failures }.into());
    sentences
}

fn describe_run(run: &Run) -> String {
    format!(
        "locus {}, commit {}. Processor: {}. Instruction set: {}. Hosts: {}; ranks: {}; threads each: {}.",
        as_text(&run.program_version),
        listed(&run.program_commit, NOT_KNOWN),
        listed(&run.processors, NOT_KNOWN),
        listed(&run.instruction_sets, NOT_KNOWN),
        run.hosts.len(),
        run.ranks,
        run.threads,
    )
}

fn describe_point(point: &Point, out: &mut dyn Write) -> Result<()> {
    let Point { nodes, edges, instances, samples, .. } = point;
    let file = |hash| format!("a file of {nodes} nodes and {edges} links, with hash {hash}");
    let origin = match point.graph.network() {
        NetworkId::Model(model) => {
            format!(
                "the model {} with {}",
                model.name(),
                listed(assignments(model.parameters()), "no parameters")
            )
        }
        NetworkId::File(hash) if point.settings.is_empty() => file(hash),
        NetworkId::File(hash) => format!(
            "a problem on a file of {nodes} nodes. As `locus convert` stores it, without any refusers, it has hash {hash}"
        ),
        NetworkId::Rewired(hash) => format!("shuffles, with the same degrees, of {}", file(hash)),
        NetworkId::Files => match &point.sweep {
            Some(sweep) => {
                format!("a file for each instance, with {}", listed(assignments(&sweep.parameters), ""))
            }
            None => "a file for each instance".into(),
        },
    };
    let problem = if point.settings.is_empty() {
        String::new()
    } else {
        format!(" Problem: {}.", listed(assignments(&point.settings), ""))
    };
    writeln!(
        out,
        "- {} in experiment {}: {origin}.{problem} Instances: {instances}; samples on each: {samples}; algorithms: {}.",
        as_text(&point.label),
        as_text(&point.experiment),
        point.algorithms.iter().map(|label| as_text(label)).collect::<Vec<_>>().join("; "),
    )?;
    for file in &point.instance_files {
        let name = as_text(&file.name);
        writeln!(out, "  - {name}: {} nodes and {} links, with hash {}", file.nodes, file.edges, file.hash)?;
    }
    Ok(())
}

fn assignments(settings: &[(String, String)]) -> impl Iterator<Item = String> {
    settings.iter().map(|(key, value)| format!("{key}={value}"))
}

fn listed(items: impl IntoIterator<Item = impl AsRef<str>>, if_none: &str) -> String {
    let items: Vec<String> = items.into_iter().map(|item| as_text(item.as_ref())).collect();
    if items.is_empty() { if_none.into() } else { items.join(", ") }
}

/// Keeps a user's text from ending a cell or a line, and from being read as markup.
fn as_text(text: &str) -> String {
    let letters: Vec<char> = text.chars().collect();
    let is_alphanumeric = |at: usize| letters.get(at).is_some_and(|letter| letter.is_alphanumeric());
    let is_in_word = |at: usize| at > 0 && is_alphanumeric(at - 1) && is_alphanumeric(at + 1);
    let mut escaped = String::new();
    for (at, &letter) in letters.iter().enumerate() {
        if "\\`*[]<>|&~$#".contains(letter) || letter == '_' && !is_in_word(at) {
            escaped.push('\\');
        }
        escaped.push(if letter.is_control() { ' ' } else { letter });
    }
    escaped
}
