use super::node_csv::{SCORE, STDOUT, cell};
use super::{input::Posed, terminal};
use locus_core::base::error::{Error, Place, Result};
use locus_core::graph::{Node, mark};
use locus_input::formats::set;
use locus_solve::verify;
use std::{io::Write, path::PathBuf};

/// Check that a set serves every node; if not, count those that it serves, and name one that it does not
#[derive(clap::Args)]
#[command(after_help = "Examples:
  locus verify network.gml servers.txt
  locus verify town.graphml clinics.txt --radius 400 --length length --assignment left.csv")]
pub(super) struct Verify {
    /// Write here, for each need, its nearest server, the distance, and whether it is served
    #[arg(long, value_name = "FILE.csv")]
    assignment: Option<PathBuf>,
    /// Replace FILE.csv even if it holds something else
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    input: Posed,
    /// The servers, one a line under the graph's own names. The first line may be their number
    #[arg(help_heading = None::<&str>)]
    set: PathBuf,
}

impl Verify {
    pub fn run(self, out: &mut dyn Write) -> Result<()> {
        self.assignment.as_ref().map_or(Ok(()), |path| SCORE.check(path, &self.input, self.force))?;
        let (problem, _) = self.input.open(None)?;
        let graph = problem.graph();
        let mut notes = Vec::new();
        let servers = set::read_plan(&self.set, graph, Some(&mut notes))?;
        terminal::notes(&notes);
        let verdict = verify(graph, &servers);
        if !matches!(verdict, Ok(()) | Err(Error::Unserved { .. })) {
            return verdict.in_file(&self.set);
        }
        let rows = graph.adjacency();
        let mut is_served = Vec::from_iter(rows.all_nodes().map(|node| rows.mark(node) & mark::SERVED != 0));
        for node in servers.iter().flat_map(|&server| rows.closed(server)) {
            is_served[node as usize] = true;
        }
        let needs = Vec::from_iter(rows.all_nodes().filter(|&node| rows.mark(node) & mark::NO_NEED == 0));
        if let Some(path) = &self.assignment {
            let nearest = problem.nearest(&servers, false)?;
            let row = |&need: &Node| {
                // A need without a route to any server has empty cells.
                let found =
                    nearest.binary_search_by_key(&need, |found| found.need).ok().map(|at| nearest[at]);
                let (server, distance) =
                    found.map(|found| (cell(graph, found.server), found.distance.to_string())).unzip();
                (cell(graph, need), server, distance, is_served[need as usize])
            };
            SCORE.write(path, out, needs.iter().map(row))?;
        }

        let is_stdout_taken = self.assignment.as_deref().is_some_and(|path| path == STDOUT);
        let out: &mut dyn Write = if is_stdout_taken { &mut std::io::stderr() } else { out };
        let (servers, needs) = (servers.len(), needs.len());
        let tax = servers as f64 / graph.nodes() as f64;
        let (what, share) = match graph.sites() {
            Some(sites) => (
                "places",
                format!("they are {:.2}% of the {sites} sites", 100.0 * servers as f64 / sites as f64),
            ),
            None => (
                if needs == graph.nodes() { "nodes" } else { "needs" },
                format!("tax {tax:.6}, subsidy {:.6}", 1.0 - tax),
            ),
        };
        if verdict.is_ok() {
            writeln!(out, "valid: {servers} servers serve all {needs} {what}; {share}")?;
        } else {
            let served = is_served.iter().filter(|&&is_served| is_served).count();
            let left = needs - served;
            writeln!(out, "{servers} servers serve {served} of {needs} {what}, and leave {left}")?;
        }
        verdict.in_file(&self.set)
    }
}
