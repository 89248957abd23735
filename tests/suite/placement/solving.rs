//! The mechanisms, the roles and the assignment against their definitions.

use super::literal::{Literal, Set, as_lists, members, set_of};
use crate::support::sampling::{fits, lower_bound, mean_tax};
use crate::support::{Sandbox, model, rounds, seeded};
use locus::ensemble::{Instance, Network, Problem, Sampler};
use locus::graph::Node;
use locus::{Stop, problem::Placement};
use locus_solve::{Role, Roles, Solution, verify};
use std::time::Duration;

const SINGLES: usize = 16;

fn draw(instance: &Instance, algorithm: &str, samples: usize) -> Vec<Solution> {
    let mut drawn = Vec::new();
    Sampler::new(instance, &algorithm.parse().unwrap(), 1)
        .draw_many(samples as u64, Some(1), &Stop::default(), |sample| {
            assert!(
                algorithm == "search" || (sample.number as usize) < SINGLES || sample.group > 1,
                "it is not in lanes"
            );
            drawn.push(sample.solution);
        })
        .unwrap();
    drawn
}

fn roles(problem: &Problem, stop: &Stop) -> Vec<Role> {
    let roles = Roles::new(problem.graph());
    roles.prove(Some(2), stop).unwrap();
    problem.graph().adjacency().all_nodes().map(|node| roles.of(node)).collect()
}

fn role_among(optima: &[Set], node: usize) -> Role {
    match optima.iter().filter(|&set| set >> node & 1 == 1).count() {
        0 => Role::Never,
        count if count == optima.len() => Role::Always,
        _ => Role::Sometimes,
    }
}

#[test]
fn search_roles_and_assignments_agree_with_brute_force_under_every_option() {
    let sandbox = Sandbox::new();
    let (mut solved, mut refused, mut without_servers) = (0, 0, 0);
    for round in rounds(3000) {
        let literal = Literal::random(12, &mut seeded("placement", round));
        let game = literal.game();
        let optima = game.optima();
        let problem = match literal.pose(&sandbox) {
            Ok(problem) => problem,
            Err(error) => {
                let message = error.to_string();
                let mut stranded = members(game.unserved((1 << literal.nodes) - 1));
                assert!(
                    stranded.any(|need| message.contains(&format!("{need} needs service that nobody"))),
                    "{error}: {literal:?}"
                );
                refused += 1;
                continue;
            }
        };
        let found = draw(problem.instance(), "search", 1).remove(0);
        assert!(optima.contains(&set_of(&found.servers)), "{literal:?}");
        assert_eq!(lower_bound(&found), optima[0].count_ones() as usize, "{literal:?}");
        let expected: Vec<Role> = (0..literal.nodes).map(|node| role_among(&optima, node)).collect();
        assert_eq!(roles(&problem, &Stop::default()), expected, "{literal:?}");

        let distances = literal.distances();
        let assignment = problem.assignment(&found.servers).unwrap();
        assert!(assignment.iter().map(|row| row.need as usize).eq(members(literal.all_needs())));
        for row in assignment {
            let from = |server: Node| distances[server as usize][row.need as usize];
            let nearest = found.servers.iter().filter_map(|&server| from(server)).reduce(f64::min);
            assert!(found.servers.contains(&row.server), "{literal:?}");
            assert_eq!([from(row.server), nearest], [Some(row.distance); 2], "{literal:?}");
        }
        for algorithm in ["lc", "greedy:polish=true"] {
            let odds = game.odds(algorithm == "lc", true);
            let drawn = draw(problem.instance(), algorithm, 2 * SINGLES);
            assert!(
                drawn.iter().all(|found| odds.contains_key(&set_of(&found.servers))),
                "{algorithm} {literal:?}"
            );
        }
        solved += 1;
        without_servers += usize::from(found.servers.is_empty());
    }
    assert!(solved > 2000 && refused > 100 && without_servers > 10, "{solved} {refused} {without_servers}");
}

#[test]
fn the_verifier_accepts_exactly_the_solutions() {
    let sandbox = Sandbox::new();
    let mut accepted = 0;
    for round in rounds(300) {
        let literal = Literal::random(7, &mut seeded("verifying", round));
        let (game, Ok(problem)) = (literal.game(), literal.pose(&sandbox)) else { continue };
        let places: Set = literal.sites.map_or(0, |sites| Set::MAX << sites);
        for set in 0..1 << literal.nodes {
            let is_allowed =
                set & literal.existing == literal.existing && set & (literal.forbidden | places) == 0;
            let verdict = verify(problem.graph(), &Vec::from_iter(members(set).map(|node| node as Node)));
            assert_eq!(verdict.is_ok(), is_allowed && game.unserved(set) == 0, "{set:b} {literal:?}");
            accepted += usize::from(verdict.is_ok());
        }
    }
    assert!(accepted > 1000);
}

/// Directed problems with existing and forbidden sites, on which consensus and greedy have clearly different odds.
fn telling_problems() -> impl Iterator<Item = Literal> {
    let is_telling = |literal: &Literal| {
        let game = literal.game();
        if !literal.placement.directed
            || literal.existing == 0
            || literal.forbidden == 0
            || game.optima().is_empty()
        {
            return false;
        }
        let [consensus, greedy] = [true, false].map(|is_consensus| game.odds(is_consensus, false));
        let differs = |(set, share): (&Set, &f64)| (share - greedy.get(set).unwrap_or(&0.0)).abs() > 0.04;
        consensus.iter().any(differs) && consensus.values().chain(greedy.values()).all(|&share| share > 2e-3)
    };
    (0..).map(|round| Literal::random(13, &mut seeded("odds", round))).filter(is_telling)
}

#[test]
fn both_kernels_of_lc_and_greedy_fit_their_exact_odds_on_directed_problems_with_fixed_sites() {
    const DRAWS: usize = 20_000;
    let sandbox = Sandbox::new();
    for literal in telling_problems().take(4) {
        let problem = literal.pose(&sandbox).unwrap();
        for (name, polish) in [("lc", true), ("lc", false), ("greedy", true), ("greedy", false)] {
            let algorithm = format!("{name}:polish={polish}");
            let odds = as_lists(literal.game().odds(name == "lc", polish));
            let singles = crate::support::sampling::samples(problem.graph(), &algorithm).take(DRAWS);
            assert!(fits(singles.map(|found| found.servers), &odds), "{algorithm} {literal:?}");
            let lanes = Vec::from_iter(
                draw(problem.instance(), &algorithm, DRAWS).into_iter().map(|found| found.servers),
            );
            assert!(fits(lanes.iter().cloned(), &odds), "{algorithm} in lanes {literal:?}");
            assert!(polish || !fits(lanes.into_iter(), &as_lists(literal.game().odds(name != "lc", false))));
        }
    }
}

/// Each need becomes so many twins that may not serve. That multiplies every impact alike and leaves the odds as they
/// were, so it reaches the kernels' paths for high impacts and long rows.
#[test]
fn exact_odds_hold_at_high_impacts() {
    let sandbox = Sandbox::new();
    for (literal, twins) in telling_problems().zip([3, 12, 70]) {
        let game = literal.game();
        let mut rows = String::from("site,place\n");
        for (site, &reach) in game.reaches.iter().enumerate() {
            rows += &format!("{site},\n");
            rows.extend(members(reach).flat_map(|need| {
                (0..twins).map(move |twin| format!("{site},{}\n", 100 * (need + 1) + twin))
            }));
        }
        sandbox
            .write("existing", members(literal.existing).map(|site| format!("{site}\n")).collect::<String>());
        let mut placement = Placement::default();
        (placement.two_sided, placement.existing) = (true, Some(sandbox.path("existing")));
        let options =
            locus::formats::ReadOptions { columns: Some("site,place".into()), ..Default::default() };
        let loaded =
            locus_input::formats::read_from(&mut rows.as_bytes(), "", &placement.reading(&options)).unwrap();
        let problem = Network::of_file(loaded, 1, 0).pose(&placement, None).unwrap();
        for (algorithm, is_consensus) in [("lc", true), ("greedy", false)] {
            let odds = as_lists(game.odds(is_consensus, is_consensus));
            let singles = crate::support::sampling::samples(problem.graph(), algorithm).take(4000);
            for drawn in [singles.collect(), draw(problem.instance(), algorithm, 4000)] {
                assert!(
                    fits(drawn.into_iter().map(|found| found.servers), &odds),
                    "{algorithm} with {twins} twins"
                );
            }
        }
    }
}

#[test]
fn a_problem_is_the_same_on_any_number_of_threads_and_its_kernels_agree_on_graphs_with_hubs() {
    let mut placement = Placement::default();
    (placement.hops, placement.refusers) = (Some(2), Some(0.3));
    let network = Network::of_graph(model("sf:n=5000,c=3,gamma=2.5"), 1, 0);
    let [problem, on_three] = [1, 3].map(|threads| network.pose(&placement, Some(threads)).unwrap());
    assert_eq!(problem.graph().adjacency(), on_three.graph().adjacency());
    for algorithm in ["lc", "greedy"] {
        let lanes = &draw(problem.instance(), algorithm, 80)[SINGLES..];
        let in_lanes =
            lanes.iter().map(|found| found.servers.len()).sum::<usize>() as f64 / lanes.len() as f64;
        crate::support::assert_near(
            5000.0 * mean_tax(problem.graph(), algorithm, 64),
            in_lanes,
            1.5,
            algorithm,
        );
    }
}

#[test]
#[ignore = "takes long: make test-slow"]
fn slow_roles_of_larger_graphs_agree_with_one_search_for_each_node_and_a_stop_leaves_them_unknown() {
    let sandbox = Sandbox::new();
    let mut placement = Placement::default();
    let mut seen = Vec::new();
    for text in ["er:n=70,c=4", "rr:n=40,c=3", "sf:n=90,c=5", "er:n=60,c=7"] {
        let network = Network::of_graph(model(text), 1, 0);
        let optimum = |placement: &Placement| {
            let found = draw(network.pose(placement, Some(1)).ok()?.instance(), "search", 1).remove(0);
            assert_eq!(lower_bound(&found), found.servers.len());
            Some(lower_bound(&found))
        };
        let problem = network.pose(&Placement::default(), None).unwrap();
        let fewest = optimum(&Placement::default());
        let hasty = roles(&problem, &Stop::default().within(Some(Duration::ZERO)));
        assert!(hasty.iter().all(|&role| role == Role::Unknown));
        for (node, role) in (0..).zip(roles(&problem, &Stop::default())) {
            sandbox.write("node", &*network.graph().names().get(node));
            let [can_serve, can_idle] = [true, false].map(|serves| {
                let list = |is_given: bool| is_given.then(|| sandbox.path("node"));
                (placement.existing, placement.forbidden) = (list(serves), list(!serves));
                optimum(&placement) == fewest
            });
            assert_eq!((role != Role::Never, role != Role::Always), (can_serve, can_idle), "{text} {node}");
            seen.push(role);
        }
    }
    assert!([Role::Always, Role::Sometimes, Role::Never].iter().all(|role| seen.contains(role)));
}

#[test]
fn search_closes_the_gap_of_a_wide_reach() {
    // Without branch and cut, this budget leaves a gap of one server on each.
    for problem in ["geometric:n=1000,c=7 --hops 3", "geometric:n=1200,c=8 --hops 2"] {
        let found = Sandbox::new().locus(&format!("solve {problem} --algo search:steps=1e7 --json")).json();
        assert_eq!(found["optimal"], true, "{problem}");
    }
}
