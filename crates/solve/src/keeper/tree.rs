//! The processes that descend from the keeper.

use crate::system::{self, KIB, KILL};
use std::{fs, time::Duration};

fn descendants(of: i32) -> Vec<i32> {
    let threads = fs::read_dir(format!("/proc/{of}/task")).into_iter().flatten().flatten();
    let lists = threads.flat_map(|thread| fs::read_to_string(thread.path().join("children")));
    let children = Vec::from_iter(String::from_iter(lists).split_whitespace().flat_map(str::parse));
    children.iter().flat_map(|&child| [child].into_iter().chain(descendants(child))).collect()
}

fn field(process: i32, file: &str, name: &str) -> Option<String> {
    let text = fs::read_to_string(format!("/proc/{process}/{file}")).ok()?;
    Some(text.split_once(name)?.1.split_whitespace().next()?.into())
}

/// Their resident memory. Pages that they share count once only past `most`, as finding those is slow.
pub fn bytes(most: f64) -> u64 {
    let all = descendants(std::process::id() as i32);
    let kib = |one, file, name| field(one, file, name)?.parse::<u64>().ok();
    let resident = |&one: &i32| kib(one, "status", "\nVmRSS:");
    let own = |one: &i32| kib(*one, "smaps_rollup", "\nPss:").or_else(|| resident(one));
    let bytes = KIB * all.iter().filter_map(resident).sum::<u64>();
    if bytes as f64 > most && all.len() > 1 { KIB * all.iter().filter_map(own).sum::<u64>() } else { bytes }
}

pub fn catches(process: i32, signal: i32) -> bool {
    let caught = field(process, "status", "\nSigCgt:").and_then(|mask| u64::from_str_radix(&mask, 16).ok());
    caught.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

/// Kills and reaps them, with any that they start meanwhile. The `program` leads a process group.
pub fn kill_all(program: i32) {
    system::signal(-program, KILL);
    loop {
        while system::reap().is_some() {}
        let killed =
            descendants(std::process::id() as i32).into_iter().filter(|&one| system::signal(one, KILL));
        if killed.count() == 0 {
            return;
        }
        std::thread::sleep(Duration::from_millis(1));
    }
}
