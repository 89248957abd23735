//! What a user can say about a placement problem, as flags, job keys or Python keywords.

use crate::formats::{ReadOptions, UNNAMED, Wanted};
use locus_core::base::error::{Result, fail};
use std::path::{Path, PathBuf};

/// How a problem differs from the paper's. The default is the paper's.
#[derive(clap::Args, Clone, Debug, Default, PartialEq)]
#[command(next_help_heading = "The problem", about = None, long_about = None)]
pub struct Placement {
    /// A server reaches only along arcs, from a link's first end to its second
    #[arg(long)]
    pub directed: bool,
    /// Every link leads both ways, and the shorter of two ways counts. Without --radius this is the default
    #[arg(long)]
    pub undirected: bool,
    /// With --directed: an arc from a to b lets b serve a, as when people travel to the server
    #[arg(long)]
    pub reverse: bool,
    /// A server serves all nodes within this many links [default: 1]. With --radius, 1 means that links are not chained, and `any` that they are
    #[arg(long, value_name = "K", value_parser = Placement::hops_in)]
    pub hops: Option<u32>,
    /// A server serves all nodes within this distance, by shortest paths over --length
    #[arg(long, value_name = "R", allow_negative_numbers = true)]
    pub radius: Option<f64>,
    /// The column or attribute that holds each link's length, by name or by column number. A matrix needs none
    #[arg(long, value_name = "NAME")]
    pub length: Option<String>,
    /// Each link goes from a site, which may serve, to a place, which needs service
    #[arg(long)]
    pub two_sided: bool,
    /// The nodes that serve already, one name a line
    #[arg(long, value_name = "FILE")]
    pub existing: Option<PathBuf>,
    /// The nodes that may not serve
    #[arg(long, value_name = "FILE")]
    pub forbidden: Option<PathBuf>,
    /// The only nodes that need service
    #[arg(long, value_name = "FILE")]
    pub needs: Option<PathBuf>,
    /// Each node, with this probability, serves nobody but itself
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    pub refusers: Option<f64>,
    /// Leave out the needs that nobody may serve, and count them
    #[arg(long)]
    pub skip_unreachable: bool,
}

impl Placement {
    /// The value of `hops` that chains any number of links within the radius.
    pub const ANY_HOPS: u32 = u32::MAX;

    fn hops_in(text: &str) -> Result<u32, &'static str> {
        if text == "any" {
            Ok(Placement::ANY_HOPS)
        } else {
            text.parse().map_err(|_| "give a whole number, or `any`")
        }
    }

    /// A copy of `options` that also asks the reader for the directions, lengths and sides that this problem needs.
    pub fn reading(&self, options: &ReadOptions) -> ReadOptions {
        let Placement { directed, undirected, reverse, two_sided, radius, hops, .. } = *self;
        let length = self.length.clone().or(radius.map(|_| UNNAMED.into()));
        let wanted = Wanted { directed, undirected, reverse, two_sided, length, has_hops: hops.is_some() };
        ReadOptions { wanted, ..options.clone() }
    }

    /// `hops`, unless the reach is the same without it.
    pub(crate) fn limiting_hops(&self) -> Option<u32> {
        self.hops.filter(|&hops| hops != if self.radius.is_some() { Placement::ANY_HOPS } else { 1 })
    }

    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        let faults = [
            (self.hops == Some(0), "--hops must be 1 or more"),
            (
                self.radius.is_some_and(|radius| !(0.0..f64::INFINITY).contains(&radius)),
                "--radius must be a number, 0 or more",
            ),
            (
                self.refusers.is_some_and(|share| !(0.0..=1.0).contains(&share)),
                "--refusers must be a share from 0 to 1",
            ),
            (
                self.radius.is_some() && self.limiting_hops() > Some(1),
                "--hops and --radius both give the reach; keep one, or give --hops 1 for a table of whole trips",
            ),
            (
                self.reverse && self.two_sided,
                "--reverse does not swap the sides of --two-sided; --columns does",
            ),
            (self.hops == Some(Placement::ANY_HOPS) && self.radius.is_none(), "--hops any needs --radius"),
            (self.directed && self.undirected, "--directed and --undirected contradict each other; keep one"),
            (self.reverse && !self.directed, "--reverse needs --directed"),
            (
                self.length.is_some() && self.radius.is_none(),
                "--length needs --radius, to say how far a server reaches",
            ),
            (
                self.two_sided && self.hops > Some(1),
                "with --two-sided a site reaches only its own places; leave out --hops",
            ),
            (
                self.two_sided && self.refusers > Some(0.0),
                "with --two-sided a site cannot serve itself; leave out --refusers",
            ),
        ];
        match faults.into_iter().find(|fault| fault.0) {
            Some((_, fault)) => fail!(Parameter, "{fault}"),
            None => Ok(()),
        }
    }

    /// Fails if the problem needs directions, lengths or sides, which only a file has. `what` describes the graph.
    #[doc(hidden)]
    pub fn check_without_file(&self, what: &str) -> Result<()> {
        if self.reading(&ReadOptions::default()).wanted.is_any() {
            fail!(
                Parameter,
                "{what} has no directions, lengths or sides, so --directed, --radius and --two-sided do not apply; \
                 --hops gives a wider reach"
            );
        }
        Ok(())
    }

    /// The lists of existing servers, of forbidden sites and of needs.
    #[doc(hidden)]
    pub fn lists(&self) -> [Option<&Path>; 3] {
        [&self.existing, &self.forbidden, &self.needs].map(Option::as_deref)
    }

    /// Each job key that is given, with its value. The value of a list is its file's name. `undirected` and `hops = "any"`
    /// only confirm how a file is read, so they are left out, and a job that gains them stays the same job.
    #[doc(hidden)]
    pub fn settings(&self) -> Vec<(String, String)> {
        let name = |list: Option<&Path>| Some(list?.file_name()?.to_string_lossy().into());
        let [existing, forbidden, needs] = self.lists().map(name);
        let all = [
            ("directed", self.directed.then(|| "true".into())),
            ("reverse", self.reverse.then(|| "true".into())),
            ("two_sided", self.two_sided.then(|| "true".into())),
            ("hops", self.hops.filter(|&hops| hops != Placement::ANY_HOPS).map(|hops| hops.to_string())),
            ("radius", self.radius.map(|radius| radius.to_string())),
            ("length", self.length.clone()),
            ("existing", existing),
            ("forbidden", forbidden),
            ("needs", needs),
            ("refusers", self.refusers.map(|share| share.to_string())),
            ("skip_unreachable", self.skip_unreachable.then(|| "true".into())),
        ];
        all.into_iter().filter_map(|(key, value)| Some((key.into(), value?))).collect()
    }

    /// The settings that differ from the paper's, as in `hops=2,refusers=0.1`.
    #[doc(hidden)]
    pub fn label(&self) -> String {
        let hops = self.limiting_hops();
        let differing =
            Placement { hops, refusers: self.refusers.filter(|&share| share > 0.0), ..self.clone() };
        Vec::from_iter(differing.settings().iter().map(|(key, value)| format!("{key}={value}"))).join(",")
    }
}
