use super::{input::Posed, terminal};
use locus_core::{Result, fail, system::atomic};
use locus_input::formats::{is_csr, write::Output};
use std::path::PathBuf;

/// Write a graph as .csr, which opens at once, as a .txt edge list or as PACE .gr
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  locus convert roads.gr.xz roads.csr\n  locus convert roads.gr.xz reach.csr --hops 5\n  locus convert er:n=1e6,c=10 er.txt --seed 7"
)]
pub(super) struct Convert {
    #[command(flatten)]
    input: Posed,
    /// The file to write; its ending gives the format
    #[arg(value_name = "OUT", help_heading = None::<&str>)]
    output: PathBuf,
    /// Replace OUT even if it is no .csr file
    #[arg(long, help_heading = None::<&str>)]
    force: bool,
}

impl Convert {
    pub fn run(self) -> Result<()> {
        let format = Output::of(&self.output)?;
        self.input.check_output(&self.output)?;
        let has_content =
            self.output.metadata().is_ok_and(|file| file.len() > 0) && !atomic::is_stream(&self.output);
        if has_content && !self.force && !is_csr(&self.output) {
            fail!(
                Parameter,
                "{} exists, and is no .csr file; choose another output, or give --force",
                self.output.display()
            );
        }
        let (problem, _) = self.input.open(None)?;
        let graph = problem.graph();
        // A link takes two names and two separators as text.
        let digits = u64::from(graph.nodes().ilog10()) + 1;
        let bytes =
            if format == Output::Csr { graph.link_bytes() } else { 2 * (digits + 1) * graph.edges() as u64 };
        terminal::with_bytes_shown("MB written", "wchar:", bytes, || format.write(graph, &self.output))?;
        if format == Output::Pace && graph.names().first_number() != Some(1) {
            terminal::note("a .gr file numbers its nodes from 1, so their names are not kept");
        }
        if !problem.is_plain() && !graph.adjacency().is_covering() {
            terminal::note(
                "each link of the new graph joins two nodes within reach, and their distance is not kept. Use it \
                 without --hops or --radius, and use the original file for --assignment",
            );
        }
        let rows = match graph.adjacency().is_covering() {
            true => "their reach".into(),
            false => format!("{} links", graph.edges()),
        };
        terminal::say(format_args!("wrote {} nodes and {rows} to {}", graph.nodes(), self.output.display()));
        Ok(())
    }
}
