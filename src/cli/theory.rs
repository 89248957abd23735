use super::input::Input;
use locus_core::theory::{best_response, replica};
use locus_core::{Result, graph::Degrees};
use std::io::Write;

/// Predict the tax of best response from the degrees, and for er and rr the lowest tax
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  locus theory rr:n=1e5,c=10\n  locus theory network.txt --json")]
pub(super) struct Theory {
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    input: Input,
}

impl Theory {
    pub fn run(self, out: &mut dyn Write) -> Result<()> {
        let model = self.input.model()?;
        let degrees = match &model {
            Some(model) => model.degrees(),
            None => {
                let counts = self.input.open_plain("theory")?.graph().adjacency().degree_counts();
                Degrees::from_weights(counts.into_iter().map(|count| count as f64))
            }
        };
        let ensemble = model.as_ref().and_then(|model| model.mean_field_degrees());
        let is_mean_field = model.is_none() || ensemble.is_some();
        let tax = is_mean_field.then(|| best_response::best_response(&degrees));
        let closed_form = ensemble.as_ref().and_then(best_response::closed_form);
        let minimum = ensemble.as_ref().and_then(replica::minimum);
        let predictions = [
            ("mean_degree", "mean degree", Some(degrees.mean())),
            ("best_response", "best response n1", tax),
            ("best_response_closed_form", "  in closed form", closed_form),
            ("replica_symmetric_minimum", "lowest n1, replica-symmetric", minimum),
        ];
        if self.json {
            let json = predictions.iter().map(|&(key, _, value)| (key, value)).collect();
            return super::print_json(&json, out);
        }
        for (_, label, value) in predictions {
            if let Some(value) = value {
                writeln!(out, "{label:30}{value:.6}")?;
            }
        }
        Ok(())
    }
}
