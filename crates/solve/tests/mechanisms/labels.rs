//! A label says all that decides the behaviour, for every option of every mechanism and model.
//!
//! What is built has no state but its fields, so two that print alike with `Debug` behave alike.

use locus_core::Result;
use locus_core::base::spec::{Entry, Spec};
use locus_input::generate::{MODELS, Model};
use locus_solve::{Algorithm, MECHANISMS};
use std::{collections::HashMap, collections::HashSet, fmt::Debug};

/// Every default is among these, in more than one spelling.
const VALUES: &[&str] = &[
    "true", "false", "0", "-0", "1", "2", "3", "3.0", "4", "10", "1e1", "20", "25", "0.001", "0.25", "0.5",
    "3e7", "30000000", "fast", "plain", "paper", "strict", "single", "rounds",
];

/// Each option alone and each pair of options, at each of [`VALUES`], on top of the `required` ones.
fn spellings(name: &str, options: &[&'static str], required: &[(&'static str, &'static str)]) -> Vec<String> {
    let mut settings = vec![None];
    for &option in options {
        settings.extend(VALUES.iter().map(|&value| Some((option, value))));
    }
    let mut texts = Vec::new();
    for first in &settings {
        for second in &settings {
            let mut given: Vec<(&str, &str)> = first.iter().chain(second).copied().collect();
            for &(key, value) in required {
                if options.contains(&key) && given.iter().all(|setting| setting.0 != key) {
                    given.push((key, value));
                }
            }
            let given: Vec<String> = given.iter().map(|(key, value)| format!("{key}={value}")).collect();
            texts.push(format!("{name}:{}", given.join(",")));
        }
    }
    texts
}

fn check<T: Debug + ?Sized>(
    entry: &Entry<T>,
    required: &[(&'static str, &'static str)],
    label: impl Fn(&str) -> Result<String>,
) {
    let parse = |text: &str| -> Result<(String, String)> {
        let (_, built) = Spec::parse(text)?.read_by(entry.options, entry.build)?;
        Ok((label(text)?, format!("{built:?}")))
    };
    let mut label_of: HashMap<String, String> = HashMap::new();
    for text in spellings(entry.name, entry.options, required) {
        let Ok((label, behaviour)) = parse(&text) else { continue };
        assert_eq!(parse(&label).unwrap(), (label.clone(), behaviour.clone()), "the label of {text}");
        assert_eq!(*label_of.entry(behaviour).or_insert(label.clone()), label, "one behaviour, two labels");
    }
    assert!(!label_of.is_empty(), "no spelling of {} was accepted", entry.name);
    for option in entry.options {
        let prefix = format!("{option}=");
        let values: HashSet<Option<&str>> = label_of
            .values()
            .map(|label| label.split([':', ',']).find(|part| part.starts_with(&prefix)))
            .collect();
        assert!(values.len() > 1, "{option} of {} never changed the behaviour", entry.name);
    }
}

#[test]
fn a_label_says_all_that_decides_a_mechanism() {
    for entry in MECHANISMS {
        check(entry, &[], |text| Ok(text.parse::<Algorithm>()?.to_string()));
    }
}

#[test]
fn a_label_says_all_that_decides_a_model() {
    let required = [("n", "20"), ("c", "4"), ("m", "2"), ("p", "0.5"), ("side", "3")];
    for entry in MODELS {
        check(entry, &required, |text| Ok(text.parse::<Model>()?.to_string()));
    }
}
