use locus_core::Result;
use std::io::Write;

/// Print tab completions for a shell
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  locus completions bash > ~/.local/share/bash-completion/completions/locus"
)]
pub(super) struct Completions {
    /// The shell
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self, out: &mut dyn Write) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut super::grammar(), "locus", &mut script);
        Ok(out.write_all(&script)?)
    }
}
