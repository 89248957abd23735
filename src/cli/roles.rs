use super::node_csv::{ROLES, STDOUT, cell};
use super::terminal::{self, Progress};
use super::{Ending, input::Posed};
use locus_core::{Result, Stop, base::stop::SIGNALS, graph::Node};
use locus_solve::{Role, Roles};
use std::{io::Write, path::PathBuf, time::Duration};

/// Prove for each node whether it serves in every smallest set, in some or in none
#[derive(clap::Args)]
#[command(
    after_help = "The roles are always, sometimes and never. What is not proved by the time limit is unknown.

Example:
  locus roles genes.tsv --directed --time-limit 10m -o roles.csv"
)]
pub(super) struct ProveRoles {
    /// Threads [default: the CPUs granted]
    #[arg(long, value_parser = super::thread_count)]
    threads: Option<usize>,
    /// Stop after this long, such as 10m
    #[arg(long, value_parser = super::duration)]
    time_limit: Option<Duration>,
    /// Write the table here
    #[arg(short, long, value_name = "FILE.csv", default_value = STDOUT)]
    output: PathBuf,
    /// Replace FILE.csv even if it holds something else
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    input: Posed,
}

impl ProveRoles {
    pub fn run(self, out: &mut dyn Write) -> Result<Ending> {
        ROLES.check(&self.output, &self.input, self.force)?;
        let stop = Stop::default().within(self.time_limit);
        let Some((problem, _)) = self.input.open_until(self.threads, &stop)? else {
            return Ok(Ending::Stopped);
        };
        let graph = problem.graph();
        let stop = stop.also_on(&SIGNALS)?;
        let roles = Roles::new(graph);
        let show = |progress: &mut Progress| {
            let unknown = roles.count(Role::Unknown);
            progress.show((graph.nodes() - unknown) as u64, Some(format!("{unknown} to prove")));
        };
        Progress::of("nodes", 0, graph.nodes() as u64).during(show, || roles.prove(self.threads, &stop))?;

        let row = |node| (cell(graph, node), roles.of(node).name());
        ROLES.write(&self.output, out, graph.adjacency().all_nodes().map(row))?;
        // Places cannot serve, so they are not counted.
        let (what, count) = graph.sites().map_or(("nodes", graph.nodes()), |sites| ("sites", sites));
        let [always, sometimes, never, unknown] = [Role::Always, Role::Sometimes, Role::Never, Role::Unknown]
            .map(|role| (0..count as Node).filter(|&node| roles.of(node) == role).count());
        terminal::say(format_args!("{always} {what} always serve, {sometimes} sometimes, and {never} never"));
        if unknown == 0 {
            return Ok(Ending::Done);
        }
        terminal::say(format_args!("stopped with {unknown} roles unknown; allow more time"));
        Ok(Ending::Stopped)
    }
}
