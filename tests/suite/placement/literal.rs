//! A placement problem as its definition reads, with all distances in a table and sets as bits.

use crate::support::Sandbox;
use locus::ensemble::{Network, Problem};
use locus::{graph::Node, problem::Placement};
use locus_core::stream::{self, Stream};
use locus_input::formats::{self, ReadOptions};
use rand::RngExt;
use std::collections::{BTreeMap, HashMap};

pub const SEED: u64 = 5;

pub type Set = u32;

pub fn members(set: Set) -> impl Iterator<Item = usize> + Clone {
    (0..Set::BITS as usize).filter(move |node| set >> node & 1 == 1)
}

pub fn set_of(nodes: &[Node]) -> Set {
    nodes.iter().map(|node| 1 << node).sum()
}

#[derive(Debug)]
pub struct Literal {
    pub nodes: usize,
    /// With their lengths. Both ends are among the `nodes`.
    pub links: Vec<(usize, usize, f64)>,
    pub placement: Placement,
    /// The first so many nodes, in a two-sided problem.
    pub sites: Option<usize>,
    pub existing: Set,
    pub forbidden: Set,
    pub needs: Option<Set>,
}

impl Literal {
    /// Each option is on about as often as off.
    pub fn random(most_nodes: usize, stream: &mut Stream) -> Literal {
        let nodes = stream.random_range(2..=most_nodes);
        let sites = stream.random_bool(0.2).then(|| stream.random_range(1..nodes));
        let (firsts, seconds) = sites.map_or((0..nodes, 0..nodes), |sites| (0..sites, sites..nodes));
        let mut pairs = Vec::new();
        for _ in 0..stream.random_range(0..3 * nodes) {
            pairs.push((stream.random_range(firsts.clone()), stream.random_range(seconds.clone())));
        }
        // A table knows only the nodes that are in some row.
        pairs.extend((0..nodes).map(|node| {
            sites.map_or((node, node), |sites| if node < sites { (node, sites) } else { (0, node) })
        }));
        let links =
            pairs.into_iter().map(|(a, b)| (a, b, f64::from(stream.random_range(0..8u8)) / 2.0)).collect();

        let mut placement =
            Placement { directed: stream.random(), two_sided: sites.is_some(), ..Placement::default() };
        match stream.random_range(0..3) {
            0 if sites.is_none() => placement.hops = Some(stream.random_range(1..4)),
            1 => {
                (placement.radius, placement.length) =
                    (Some(stream.random_range(0..6u8).into()), Some("metres".into()))
            }
            _ => {}
        }
        placement.refusers =
            (sites.is_none() && stream.random_bool(0.3)).then(|| stream.random_range(0.0..0.6));
        let mut some_of = |among: std::ops::Range<usize>, share: f64| {
            stream
                .random::<bool>()
                .then(|| among.filter(|_| stream.random_bool(share)).map(|node| 1 << node).sum::<Set>())
        };
        let existing = some_of(firsts.clone(), 0.15).unwrap_or(0);
        let forbidden = some_of(firsts, 0.25).unwrap_or(0) & !existing;
        Literal { nodes, links, placement, sites, existing, forbidden, needs: some_of(seconds, 0.7) }
    }

    /// Through the files that a user would write.
    pub fn pose(&self, sandbox: &Sandbox) -> locus::Result<Problem> {
        let mut placement = self.placement.clone();
        placement.undirected = !placement.directed;
        placement.hops =
            placement.hops.or(placement.radius.filter(|_| !placement.two_sided).map(|_| Placement::ANY_HOPS));
        let list = |name: &str, set: Option<Set>| {
            sandbox.write(
                name,
                members(set?).fold("node\n".to_string(), |list, node| format!("{list}{node}\n")),
            );
            Some(sandbox.path(name))
        };
        placement.existing = list("existing", Some(self.existing).filter(|&set| set != 0));
        placement.forbidden = list("forbidden", Some(self.forbidden).filter(|&set| set != 0));
        placement.needs = list("needs", self.needs);
        let options = ReadOptions {
            columns: Some("from,to".into()),
            weight: Some("none".into()),
            ..ReadOptions::default()
        };
        let text = self.table();
        let loaded = formats::read_from(&mut text.as_bytes(), "", &placement.reading(&options))?;
        Network::of_file(loaded, SEED, 0).pose(&placement, Some(1))
    }

    pub fn table(&self) -> String {
        let rows: String = self.links.iter().map(|(a, b, length)| format!("{a},{b},{length}\n")).collect();
        format!("from,to,metres\n{rows}")
    }

    /// The same problem in a job, beside the lists that [`Literal::pose`] has written.
    pub fn job_keys(&self) -> String {
        let Placement { directed, two_sided, hops, radius, refusers, .. } = self.placement;
        let keys = [
            Some(format!("directed = {directed}\ntwo_sided = {two_sided}")),
            hops.map(|hops| format!("hops = {hops}")),
            radius.map(|radius| format!("radius = {radius}\nlength = 'metres'")),
            refusers.map(|share| format!("refusers = {share}")),
            (self.existing != 0).then(|| "existing = 'existing'".into()),
            (self.forbidden != 0).then(|| "forbidden = 'forbidden'".into()),
            self.needs.map(|_| "needs = 'needs'".into()),
        ];
        Vec::from_iter(keys.into_iter().flatten()).join("\n")
    }

    pub fn all_needs(&self) -> Set {
        self.needs.unwrap_or((self.sites.unwrap_or(0)..self.nodes).map(|node| 1 << node).sum())
    }

    /// From each node to each that is within its reach, by Floyd and Warshall.
    pub fn distances(&self) -> Vec<Vec<Option<f64>>> {
        let Placement { directed, two_sided, hops, radius, refusers, .. } = self.placement;
        let all = 0..self.nodes;
        let mut far = vec![vec![f64::INFINITY; self.nodes]; self.nodes];
        for &(a, b, length) in &self.links {
            let length = if radius.is_some() { length } else { 1.0 };
            far[a][b] = far[a][b].min(length);
            if !directed && !two_sided {
                far[b][a] = far[a][b];
            }
        }
        for via in all.clone() {
            far[via][via] = 0.0;
            for a in all.clone() {
                for b in all.clone() {
                    far[a][b] = far[a][b].min(far[a][via] + far[via][b]);
                }
            }
        }
        let reach = radius.unwrap_or(hops.unwrap_or(1).into());
        let mut dice = stream::for_instance(SEED, "refusers", 0);
        let row = |a: usize| {
            let refuses = dice.random::<f64>() < refusers.unwrap_or(0.0) && self.existing >> a & 1 == 0;
            (0..self.nodes)
                .map(|b| (far[a][b] <= reach && (!refuses || a == b)).then_some(far[a][b]))
                .collect()
        };
        all.map(row).collect()
    }

    pub fn game(&self) -> Game {
        let needs = self.all_needs();
        let may_serve =
            |node: usize| self.forbidden >> node & 1 == 0 && node < self.sites.unwrap_or(self.nodes);
        let reach_of = |(node, row): (usize, &Vec<Option<f64>>)| {
            members(needs).filter(|&need| may_serve(node) && row[need].is_some()).map(|need| 1 << need).sum()
        };
        Game {
            reaches: self.distances().iter().enumerate().map(reach_of).collect(),
            needs,
            existing: self.existing,
        }
    }
}

pub struct Game {
    /// The needs that each node would serve.
    pub reaches: Vec<Set>,
    needs: Set,
    existing: Set,
}

pub type Odds = BTreeMap<Set, f64>;

impl Game {
    pub fn unserved(&self, servers: Set) -> Set {
        members(servers).fold(self.needs, |left, server| left & !self.reaches[server])
    }

    /// All the smallest sets. There are none if some need cannot be served.
    pub fn optima(&self) -> Vec<Set> {
        let is_solution = |&set: &Set| set & self.existing == self.existing && self.unserved(set) == 0;
        let mut solutions: Vec<Set> = (0..1 << self.reaches.len()).filter(is_solution).collect();
        let fewest = solutions.iter().map(|set| set.count_ones()).min();
        solutions.retain(|set| Some(set.count_ones()) == fewest);
        solutions
    }

    /// The probability of each final set.
    pub fn odds(&self, is_consensus: bool, polish: bool) -> Odds {
        let everyone = 0..self.reaches.len();
        let moves = |servers: Set| -> Vec<Set> {
            let unserved = self.unserved(servers);
            let impact = |node: usize| (self.reaches[node] & unserved).count_ones();
            let is_rival = |node: usize, other: usize| {
                !is_consensus || self.reaches[node] & self.reaches[other] & unserved != 0
            };
            let is_candidate = |&node: &usize| {
                impact(node) > 0
                    && everyone.clone().all(|other| !is_rival(node, other) || impact(other) <= impact(node))
            };
            everyone.clone().filter(is_candidate).map(|node| servers | 1 << node).collect()
        };
        let drops = |servers: Set| -> Vec<Set> {
            let smaller = members(servers & !self.existing).map(|server| servers & !(1 << server));
            smaller.filter(|&set| polish && self.unserved(set) == 0).collect()
        };
        to_the_end(to_the_end(Odds::from([(self.existing, 1.0)]), moves), drops)
    }
}

/// Takes one of the `steps` uniformly, until there is none.
fn to_the_end(mut open: Odds, steps: impl Fn(Set) -> Vec<Set>) -> Odds {
    let mut ended = Odds::new();
    while !open.is_empty() {
        for (set, share) in std::mem::take(&mut open) {
            let next = steps(set);
            if next.is_empty() {
                *ended.entry(set).or_default() += share;
            }
            for &step in &next {
                *open.entry(step).or_default() += share / next.len() as f64;
            }
        }
    }
    ended
}

pub fn as_lists(odds: Odds) -> HashMap<Vec<Node>, f64> {
    odds.into_iter().map(|(set, share)| (members(set).map(|node| node as Node).collect(), share)).collect()
}
