use super::input::Posed;
use locus_core::Result;
use locus_core::graph::{Graph, csr_file, mark};
use std::{fmt, io::Write};

/// Describe a graph, how its file was read, and the problem on it
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  locus info network.tar.bz2\n  locus info links.csv --columns from,to --json"
)]
pub(super) struct Info {
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: Posed,
}

impl Info {
    pub fn run(self, out: &mut dyn Write) -> Result<()> {
        let (problem, opened) = self.input.open(None)?;
        let graph = opened.network.graph();
        let counts = (!problem.is_plain()).then(|| Counts::of(problem.graph()));
        let dropped = opened.dropped;
        let nodes = graph.nodes();
        let edges = graph.edges();
        let max_degree = graph.adjacency().max_degree();
        let isolated = graph.adjacency().degrees().filter(|&degree| degree == 0).count();
        let mean_degree = 2.0 * edges as f64 / nodes as f64;
        let hash = csr_file::content_hash(graph);
        let format = opened.format.map_or("model".into(), |format| format.to_string());
        if self.json {
            let mut info = serde_json::json!({
                "format": format, "nodes": nodes, "edges": edges, "mean_degree": mean_degree,
                "max_degree": max_degree, "isolated": isolated, "loops_dropped": dropped.loops,
                "duplicates_dropped": dropped.duplicates, "hash": hash, "notes": opened.notes,
            });
            if let Some(counts) = counts {
                info["problem"] = serde_json::json!(counts);
                info["problem"]["hash"] = csr_file::content_hash(problem.graph()).into();
            }
            return super::print_json(&info, out);
        }
        writeln!(out, "format       {format}\nnodes        {nodes}\nlinks        {edges}")?;
        writeln!(out, "mean degree  {mean_degree:.4}\nmax degree   {max_degree}\nisolated     {isolated}")?;
        writeln!(out, "hash         {hash}")?;
        Ok(counts.map_or(Ok(()), |counts| writeln!(out, "problem      {counts}"))?)
    }
}

/// The size of a problem.
#[derive(serde::Serialize)]
pub(super) struct Counts {
    needs: usize,
    /// Those that no existing server reaches.
    open_needs: usize,
    /// The nodes that may be chosen.
    sites: usize,
    existing: usize,
    /// Of a site and an open need within its reach.
    pairs: usize,
    #[serde(skip)]
    is_two_sided: bool,
}

impl Counts {
    pub fn of(problem: &Graph) -> Counts {
        let rows = problem.adjacency();
        let without = |bits| rows.all_nodes().filter(|&node| rows.mark(node) & bits == 0).count();
        Counts {
            needs: without(mark::NO_NEED),
            open_needs: without(mark::NOT_OPEN),
            sites: without(mark::NO_CHOICE),
            existing: rows.existing().len(),
            pairs: rows.reaches().map(|reach| reach as usize).sum(),
            is_two_sided: problem.sites().is_some(),
        }
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Counts { needs, open_needs, sites, existing, pairs, is_two_sided } = self;
        let what = if *is_two_sided { "places" } else { "needs" };
        write!(out, "{needs} {what}, {sites} sites to choose from, {pairs} pairs within reach")?;
        if *existing > 0 {
            write!(out, "; {existing} existing servers serve {} {what}", needs - open_needs)?;
        }
        Ok(())
    }
}
