//! The released commands, flags, job keys, columns and JSON fields.

use crate::support::{Sandbox, fixture, tsv};
use serde_json::Value;

/// Whether `value` has the field at a dotted `path`. In a list, any item may have it.
fn has_field(value: &Value, path: &str) -> bool {
    match (value, path.split_once('.')) {
        (Value::Array(items), _) => items.iter().any(|item| has_field(item, path)),
        (_, Some((first, rest))) => has_field(&value[first], rest),
        (_, None) => value.get(path).is_some(),
    }
}

/// Runs the release's job into `job.h5`, and then checks each call in the release's table.
fn check_calls(sandbox: &Sandbox, release: &str) {
    sandbox.copy_fixture(&format!("released/{release}.toml"));
    sandbox.locus(&format!("run {release}.toml -o job.h5")).ok();
    for row in tsv(&fixture(&format!("released/{release}.tsv"))) {
        let printed = sandbox.locus(&row[0]).ok().stdout;
        let json = serde_json::from_str::<Value>(&printed);
        for expected in row[1].split(' ') {
            let is_there = match &json {
                Ok(json) => has_field(json, expected),
                Err(_) => printed.split([' ', ',', '\n']).any(|word| word == expected),
            };
            assert!(is_there, "`locus {}` no longer has {expected}", row[0]);
        }
    }
}

#[test]
fn calls_of_4a584de() {
    let sandbox = Sandbox::new();
    sandbox.write("links.csv", "w;p;q\n5;a;b\n");
    check_calls(&sandbox, "4a584de");
}

#[test]
fn calls_of_d776bb3() {
    let sandbox = Sandbox::new();
    sandbox.write("roads.csv", "source,target,metres,lanes\na,b,1,2\nb,c,1.5,2\nc,d,1,1\n");
    sandbox.write("existing.txt", "a\n");
    sandbox.write("forbidden.txt", "b\n");
    sandbox.write("needs.txt", "c\nd\n");
    check_calls(&sandbox, "d776bb3");
}
