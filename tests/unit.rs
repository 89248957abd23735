//! Runs the unit tests that lie beside the code. `src/unit_tests.rs` says why they do not use `#[test]`.

use libtest_mimic::{Arguments, Trial};

fn main() {
    let trial = |test: &'static locus::unit_tests::UnitTest| {
        Trial::test(test.path, || {
            (test.run)();
            Ok(())
        })
    };
    let trials = Vec::from_iter(locus::unit_tests::all().map(trial));
    assert!(!trials.is_empty(), "no unit test is registered");
    libtest_mimic::run(&Arguments::from_args(), trials).exit();
}
