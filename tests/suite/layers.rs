//! The layers of docs/development.md hold in the source.

use crate::support::project;
use std::path::{Path, PathBuf};

/// Each may use only those before it.
const LAYERS: [&str; 15] = [
    "base", "system", "graph", "formats", "generate", "problem", "theory", "solve", "ensemble", "job",
    "results", "slurm", "runner", "cli", "python",
];
/// Pairs that the order would allow, and that are kept apart all the same.
const APART: [(&str, &str); 4] =
    [("solve", "problem"), ("theory", "generate"), ("solve", "formats"), ("solve", "generate")];

fn sources(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

/// Without comments and unit tests.
fn code(path: &Path) -> String {
    if path.ends_with("tests.rs") || path.parent().is_some_and(|folder| folder.ends_with("tests")) {
        return String::new();
    }
    let text = std::fs::read_to_string(path).unwrap();
    let lines = text.split("\nmod tests {").next().unwrap().lines();
    lines.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

/// The first word of each path that starts with `crate::`, also inside braces.
fn modules_used(code: &str) -> Vec<&str> {
    let mut paths = Vec::new();
    for rest in code.split("crate::").skip(1) {
        match rest.strip_prefix('{') {
            Some(group) => paths.extend(group.split(';').next().unwrap().split(',')),
            None => paths.push(rest),
        }
    }
    paths
        .iter()
        .filter_map(|path| path.trim().split(|letter: char| !letter.is_alphanumeric()).next())
        .collect()
}

#[test]
fn each_layer_uses_only_those_before_it_and_only_the_command_prints() {
    let folders = std::fs::read_dir(project().join("src"))
        .unwrap()
        .filter(|entry| entry.as_ref().unwrap().path().is_dir());
    assert_eq!(folders.count(), LAYERS.len());
    let mut arrows = 0;
    for (height, layer) in LAYERS.into_iter().enumerate() {
        for path in sources(&project().join("src").join(layer)) {
            let code = code(&path);
            for used in modules_used(&code).into_iter().filter(|used| LAYERS.contains(used)) {
                assert!(
                    LAYERS[..=height].contains(&used) && !APART.contains(&(layer, used)),
                    "{path:?} uses {used}"
                );
                arrows += 1;
            }
            let prints =
                ["print!", "println!", "dbg!", "stdout()", "stderr()"].iter().any(|call| code.contains(call));
            assert!(layer == "cli" || !prints, "{path:?} prints");
        }
    }
    assert!(arrows > 200, "only {arrows} uses were found");
}

/// The library is never compiled as a test, so such a function would be left out in silence.
#[test]
fn no_unit_test_has_the_attribute_test() {
    for path in sources(&project().join("src")) {
        let text = std::fs::read_to_string(&path).unwrap();
        assert!(!text.lines().any(|line| ["#[test]", "#[cfg(test)]"].contains(&line.trim())), "{path:?}");
    }
}
