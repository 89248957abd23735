//! Each step and each final state is one that the paper's rules allow.

use super::literal::Game;
use crate::support::sampling::{Kernel, sample, samples, with_kernels};
use crate::support::{linked, model, random_graph, seeded};
use locus_core::{Stop, graph::Node};
use locus_solve::lc::{servers_in_order, trace::Action, trace::trace};
use locus_solve::{Algorithm, Value, Workspace, verify};

const KERNELS: [Kernel; 2] = [Kernel::Single, Kernel::Lanes];

#[test]
fn each_step_of_the_lc_kernel_picks_a_literal_candidate() {
    for index in 0..3000 {
        let mut stream = seeded("steps", index);
        let graph = random_graph(if index % 10 == 0 { 300 } else { 30 }, &mut stream);
        let mut game = Game::new(graph.adjacency());
        for server in servers_in_order(graph.adjacency(), &mut stream) {
            assert!(game.candidates().contains(&server), "graph {index}, node {server}");
            game.is_server[server as usize] = true;
        }
        assert!(game.candidates().is_empty(), "graph {index}");
    }
}

/// Whether some order of `servers` takes one of the `choices` at each step, and leaves none.
fn can_be_played<'g>(game: &mut Game<'g>, choices: fn(&Game<'g>) -> Vec<Node>, servers: &[Node]) -> bool {
    let offered = choices(game);
    if offered.is_empty() {
        return game.servers() == servers;
    }
    offered.into_iter().filter(|node| servers.contains(node)).any(|node| {
        game.is_server[node as usize] = true;
        let played = can_be_played(game, choices, servers);
        game.is_server[node as usize] = false;
        played
    })
}

/// The lanes report no order, so one is searched for.
#[test]
fn sets_from_the_lanes_come_from_literal_steps() {
    for index in 0..1000 {
        let graph = random_graph(18, &mut seeded("steps", index));
        let mut game = Game::new(graph.adjacency());
        for found in Kernel::Lanes.draw(&graph, "lc:polish=false", 4) {
            assert!(can_be_played(&mut game, Game::candidates, &found.servers), "lc on graph {index}");
        }
        for found in Kernel::Lanes.draw(&graph, "greedy", 4) {
            assert!(
                can_be_played(&mut game, Game::of_highest_impact, &found.servers),
                "greedy on graph {index}"
            );
        }
    }
}

/// Impacts stay high for many steps here, so the kernels pass through each of their ways to track them.
#[test]
fn sets_on_dense_graphs_come_from_literal_steps() {
    for text in ["er:n=3000,c=600", "er:n=2000,c=500", "er:n=900,c=140", "sf:n=1200,c=100,gamma=2.5"] {
        let graph = model(text);
        let mut game = Game::new(graph.adjacency());
        for solution in KERNELS.iter().flat_map(|kernel| kernel.draw(&graph, "greedy", 2)) {
            assert!(can_be_played(&mut game, Game::of_highest_impact, &solution.servers), "greedy on {text}");
        }
        for solution in KERNELS.iter().flat_map(|kernel| kernel.draw(&graph, "lc:polish=false", 2)) {
            assert!(can_be_played(&mut game, Game::candidates, &solution.servers), "lc on {text}");
        }
        assert!(!can_be_played(&mut game, Game::of_highest_impact, &sample(&graph, "br").servers));
    }
}

#[test]
fn a_trace_shows_the_literal_candidates_and_the_polish() {
    let mut polished = 0;
    for index in 0..1000 {
        let mut stream = seeded("trace", index);
        let graph = random_graph(25, &mut stream);
        let mut game = Game::new(graph.adjacency());
        for step in trace(&graph, &mut stream).unwrap() {
            assert_eq!(step.servers, game.servers());
            assert_eq!(
                step.candidates,
                if step.action == Action::Serve { game.candidates() } else { game.spare() }
            );
            step.chosen.iter().for_each(|&node| game.is_server[node as usize] ^= true);
            polished += usize::from(step.action == Action::Polish);
        }
        assert!(game.candidates().is_empty() && game.spare().is_empty());
    }
    assert!(polished > 20, "{polished}");
}

#[test]
fn polish_leaves_no_spare_server_and_best_response_ends_at_rest() {
    for index in 0..500 {
        let graph = random_graph(60, &mut seeded("ends", index));
        let algorithms = ["lc", "greedy:polish=true", "bpd:fraction=0.1", "br", "br:start=0.3", "br:start=1"];
        for (algorithm, kernel) in with_kernels(&algorithms) {
            let mut game = Game::new(graph.adjacency());
            kernel.draw(&graph, algorithm, 1)[0]
                .servers
                .iter()
                .for_each(|&server| game.is_server[server as usize] = true);
            assert!(game.spare().is_empty(), "{algorithm} on graph {index}");
            assert!(!algorithm.starts_with("br") || game.is_at_rest(), "{algorithm} on graph {index}");
        }
    }
}

#[test]
fn a_history_runs_from_the_start_to_the_final_size() {
    let graph = random_graph(500, &mut seeded("history", 1));
    for solution in samples(&graph, "br:start=1,record=true").take(20) {
        let Some(Value::Counts(history)) = solution.observable("history") else { panic!("no history") };
        assert_eq!(history[0] as usize, graph.nodes());
        assert_eq!(*history.last().unwrap() as usize, solution.servers.len());
    }
}

#[test]
fn a_used_workspace_gives_what_a_new_one_does() {
    let mut used = Workspace::default();
    for index in 0..400 {
        let graph = random_graph(150, &mut seeded("workspace", index));
        for text in [
            "lc",
            "lc:rule=strict",
            "br",
            "greedy:polish=true",
            "br:start=0.2",
            "bpd:fraction=0.2",
            "search:steps=300",
        ] {
            let algorithm: Algorithm = text.parse().unwrap();
            let draw = |workspace: &mut Workspace| {
                algorithm.sample_until(&graph, &mut seeded(text, index), workspace, &Stop::default()).unwrap()
            };
            assert_eq!(draw(&mut used), draw(&mut Workspace::default()), "{text} on graph {index}");
        }
    }
}

#[test]
fn the_verifier_names_what_is_wrong() {
    let path = linked(5, [(0, 1), (1, 2), (2, 3), (3, 4)]);
    let complaint = |servers: &[u32]| verify(&path, servers).unwrap_err().to_string();
    verify(&path, &[3, 0]).unwrap();
    assert!(complaint(&[0, 4]).contains("node 2 is unserved"));
    assert!(complaint(&[1, 3, 1]).contains("listed twice"));
    assert!(complaint(&[1, 3, 5]).contains("not among"));
}
