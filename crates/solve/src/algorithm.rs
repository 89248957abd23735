//! A mechanism with its options, found by name, whose every solution is checked.

use super::observable::check_name;
use super::{Cost, Grouping, LOWER_BOUND, MECHANISMS, Mechanism, Observable, Outline, Prepared};
use super::{Program, Solution, Value, Workspace, program, verify};
use locus_core::base::error::{Error, Place, Result, fail};
use locus_core::base::spec::{Entry, Spec, Spelling};
use locus_core::{Stop, graph::Graph, graph::Node, stream::Stream};
use std::{fmt, str::FromStr, sync::Arc};

/// The mechanisms that a label or a job file may name. The default is those of locus.
#[derive(Clone, Debug, Default)]
pub struct Mechanisms {
    added: Vec<Arc<Entry<dyn Mechanism>>>,
    programs: Vec<(String, Program)>,
    #[doc(hidden)]
    pub allows_programs: bool,
}

impl Mechanisms {
    /// Adds a mechanism under `name`. `build` reads its `options`, which then make up its label.
    pub fn with(
        mut self,
        name: &'static str,
        options: &'static [&'static str],
        build: fn(&mut Spec) -> Result<Arc<dyn Mechanism>>,
    ) -> Result<Mechanisms> {
        self.check_new_name(name)?;
        for option in options {
            check_name("option", option)?;
        }
        self.added.push(Arc::new(Entry { name, options, build }));
        Ok(self)
    }

    /// Sets whether a job file may have `[programs]`. Allow it only for a file whose commands you trust.
    pub fn allowing_programs(self, allows_programs: bool) -> Mechanisms {
        Mechanisms { allows_programs, ..self }
    }

    #[doc(hidden)]
    pub fn with_program(mut self, name: &str, program: Program) -> Result<Mechanisms> {
        self.check_new_name(name)?;
        self.programs.push((name.into(), program));
        Ok(self)
    }

    fn check_new_name(&self, name: &str) -> Result<()> {
        if self.entries().any(|entry| entry.name == name) {
            fail!(Parameter, "there is a mechanism `{name}` already; choose another name");
        }
        check_name("mechanism", name)
    }

    /// The algorithm that `text` spells, such as `bpd:x=8`.
    pub fn algorithm(&self, text: &str) -> Result<Algorithm> {
        let spec = Spec::parse(text)?;
        if let Some((_, written)) = self.programs.iter().find(|(name, _)| *name == spec.name) {
            let (spelling, (filled, mechanism)) =
                spec.read_by(&written.options(), |spec| program::build(written, spec))?;
            let program = Some(Arc::new([written.clone(), filled]));
            return Ok(Algorithm { spelling, mechanism, observables: Vec::new(), program });
        }
        let programs = self.programs.iter().map(|(name, _)| name.as_str());
        let (spelling, mechanism) = spec.build("algorithm", self.entries(), programs)?;
        let observables = mechanism.observables();
        for (index, observable) in observables.iter().enumerate() {
            observable.check()?;
            if observables[..index].iter().any(|earlier| earlier.name == observable.name) {
                fail!(Parameter, "{} declares `{}` twice", spelling.canonical, observable.name);
            }
        }
        Ok(Algorithm { spelling, mechanism, observables, program: None })
    }

    fn entries(&self) -> impl Iterator<Item = &Entry<dyn Mechanism>> + Clone {
        MECHANISMS.iter().chain(self.added.iter().map(Arc::as_ref))
    }
}

/// A mechanism with its options, such as `lc` or `bpd:x=8`.
#[derive(Clone, Debug)]
pub struct Algorithm {
    spelling: Spelling,
    mechanism: Arc<dyn Mechanism>,
    observables: Vec<Observable>,
    /// If it is another program: its command as written, and with the options filled in.
    #[doc(hidden)]
    pub program: Option<Arc<[Program; 2]>>,
}

impl Algorithm {
    /// Draws one sample and verifies it. Once `stop` is due, `search` returns its best, and `bpd` none.
    pub fn sample_until(
        &self,
        graph: &Graph,
        stream: &mut Stream,
        workspace: &mut Workspace,
        stop: &Stop,
    ) -> Result<Option<Solution>> {
        self.check_problem(graph.adjacency().is_covering())?;
        let solution = self.mechanism.run(graph.adjacency(), stream, workspace, stop);
        Ok(self.verified(graph, solution.map(|solution| vec![solution]), workspace, stop)?.pop())
    }

    /// Draws one sample for each of `streams` and verifies them. Returns no samples if `stop` cut the group short.
    #[doc(hidden)]
    pub fn sample_group(
        &self,
        graph: &Graph,
        prepared: &Prepared,
        streams: &mut [Stream],
        workspace: &mut Workspace,
        stop: &Stop,
    ) -> Result<Vec<Solution>> {
        let solutions = self.mechanism.run_group(graph.adjacency(), prepared, streams, workspace, stop);
        if let Some(solutions) = solutions.as_ref().filter(|solutions| solutions.len() != streams.len()) {
            fail!(
                Run,
                "{self} gave {} samples for {} streams, which is a bug in it",
                solutions.len(),
                streams.len()
            );
        }
        self.verified(graph, solutions, workspace, stop)
    }

    fn verified(
        &self,
        graph: &Graph,
        solutions: Option<Vec<Solution>>,
        workspace: &mut Workspace,
        stop: &Stop,
    ) -> Result<Vec<Solution>> {
        workspace.failure.take().map_or(Ok(()), Err)?;
        if let Some(failed) =
            workspace.failed.as_ref().filter(|_| solutions.is_none() && self.program.is_some())
        {
            return Err(Error::Program(Box::new(failed.failure.clone())));
        }
        let Some(mut solutions) = solutions else {
            if !stop.is_due() {
                fail!(Run, "{self} gave up without being asked to stop");
            }
            return Ok(Vec::new());
        };
        for solution in &mut solutions {
            if !solution.servers.is_sorted() {
                solution.servers.sort_unstable();
            }
            add_existing(&mut solution.servers, graph.adjacency().existing());
        }
        verify::check_all(graph, &solutions, workspace.get())
            .and_then(|()| solutions.iter().try_for_each(|solution| self.check_observables(solution)))
            .at(format_args!("{self} gave a wrong answer, which is a bug in that mechanism"))?;
        Ok(solutions)
    }

    /// Refuses a covering if the rule is not defined there.
    #[doc(hidden)]
    pub fn check_problem(&self, is_covering: bool) -> Result<()> {
        if is_covering && !self.mechanism.solves_coverings() {
            fail!(
                Parameter,
                "{self} is defined only where every node needs service, every node may serve and reach is mutual; \
                 for this problem use lc, greedy or search"
            );
        }
        Ok(())
    }

    /// How the algorithm draws groups of samples on such a graph, or none if it draws no groups.
    pub fn grouping(&self, graph: Outline) -> Option<Grouping> {
        self.mechanism.grouping(graph)
    }

    #[doc(hidden)]
    pub fn mechanism(&self) -> &dyn Mechanism {
        &*self.mechanism
    }

    fn check_observables(&self, solution: &Solution) -> Result<()> {
        for (index, (name, value)) in solution.observables.iter().enumerate() {
            let Some(declared) = self.observables.iter().find(|declared| declared.name == *name) else {
                fail!(Run, "it reports `{name}`, which it does not declare");
            };
            if !declared.admits(value) {
                fail!(
                    Run,
                    "`{name}` is declared as {:?}, and its value is of another kind or range",
                    declared.kind
                );
            }
            if solution.observables[..index].iter().any(|earlier| earlier.0 == *name) {
                fail!(Run, "it reports `{name}` twice");
            }
        }
        if solution.observable(LOWER_BOUND).and_then(Value::last) > Some(solution.servers.len() as f64) {
            fail!(Run, "its lower bound lies above its own set");
        }
        Ok(())
    }

    /// What keys the random streams.
    #[doc(hidden)]
    pub fn stream_key(&self) -> &str {
        &self.spelling.shortest
    }

    /// The label, which says all that decides the behaviour. Options at their defaults are left out.
    pub fn canonical(&self) -> &str {
        &self.spelling.canonical
    }

    /// The mechanism's name, without options.
    pub fn name(&self) -> &str {
        &self.spelling.name
    }

    /// Every option and its value, defaults included.
    pub fn options(&self) -> &[(String, String)] {
        &self.spelling.options
    }

    /// What each of the algorithm's solutions reports beside its set.
    pub fn observables(&self) -> &[Observable] {
        &self.observables
    }

    /// Whether the algorithm returns its best set so far when it is stopped.
    pub fn is_anytime(&self) -> bool {
        self.mechanism.is_anytime()
    }

    /// The option `seconds` of `search` or of a program.
    #[doc(hidden)]
    pub fn seconds(&self) -> Option<f64> {
        let (_, text) = self.options().iter().find(|(key, _)| key == "seconds" && self.is_anytime())?;
        text.parse().ok().filter(|&seconds| seconds > 0.0)
    }

    /// A warning for the user, if the frequencies with which nodes serve under this algorithm are easy to misread.
    #[doc(hidden)]
    pub fn note_on_frequencies(&self) -> Option<String> {
        (self.name() == "search").then(|| {
            "`search` does not draw the smallest sets evenly, so a frequency of 1 or 0 does not show that a node always \
             or never serves; `locus roles` proves which do"
                .into()
        })
    }

    /// Roughly what one sample takes on a graph of this size.
    pub fn cost(&self, nodes: u64, edges: u64) -> Cost {
        self.mechanism.cost(nodes as f64, 2.0 * edges as f64)
    }
}

/// Adds the `existing` servers that `servers` lacks. Both lists are ascending, and `servers` stays so.
fn add_existing(servers: &mut Vec<Node>, existing: &[Node]) {
    let lacking = Vec::from_iter(existing.iter().filter(|server| servers.binary_search(server).is_err()));
    if !lacking.is_empty() {
        servers.extend(lacking);
        servers.sort_unstable();
    }
}

impl FromStr for Algorithm {
    type Err = Error;

    fn from_str(text: &str) -> Result<Algorithm> {
        Mechanisms::default().algorithm(text)
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(self.canonical())
    }
}
