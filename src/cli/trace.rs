use super::input::Input;
use locus_core::{Result, graph::Node};
use locus_solve::lc::trace::{Action, trace};
use std::io::Write;

/// Show local consensus on a small graph, step by step
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  locus trace er:n=12,c=3\n  locus trace small.txt --json > trace.json")]
pub(super) struct Trace {
    /// Print JSON, which `locus-plot fig4` draws
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: Input,
}

impl Trace {
    pub fn run(self, out: &mut dyn Write) -> Result<()> {
        let opened = self.input.open_plain("a trace")?;
        let mut stream = opened.instance().stream(self.input.seed, "trace", 0);
        let graph = opened.graph();
        let steps = trace(graph, &mut stream)?;
        let names: Vec<_> = graph.adjacency().all_nodes().map(|node| graph.names().get(node)).collect();
        if self.json {
            let links: Vec<_> = graph.adjacency().links().collect();
            let json = serde_json::json!({ "names": names, "links": links, "steps": steps });
            return Ok(writeln!(out, "{json}")?);
        }
        let listed =
            |nodes: &[Node]| nodes.iter().map(|&node| &*names[node as usize]).collect::<Vec<_>>().join(", ");
        for (number, step) in (1..).zip(&steps) {
            let impacts: Vec<String> =
                names.iter().zip(&step.impacts).map(|(name, f)| format!("{name}={f}")).collect();
            writeln!(out, "step {number}\n  impacts     {}", impacts.join(" "))?;
            let among = listed(&step.candidates);
            let chosen = listed(step.chosen.as_slice());
            match step.action {
                Action::Serve => writeln!(out, "  candidates  {among}\n  serves      {chosen}")?,
                Action::Polish => writeln!(out, "  not needed  {among}\n  polished    {chosen}")?,
                Action::Done => writeln!(out, "  servers     {}", listed(&step.servers))?,
            }
        }
        Ok(())
    }
}
