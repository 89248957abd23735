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

#[test]
fn calls_of_4a584de() {
    let sandbox = Sandbox::new();
    sandbox.copy_fixture("released/4a584de.toml");
    sandbox.write("links.csv", "w;p;q\n5;a;b\n");
    sandbox.locus("run 4a584de.toml -o job.h5").ok();
    for row in tsv(&fixture("released/4a584de.tsv")) {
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
