//! A damaged job or journal gives a run or an error, and never a panic or a hang.

use super::mutating::mutated;
use crate::support::{Sandbox, rounds, seeded};

#[test]
#[ignore = "takes long: make test-slow"]
fn slow_a_mutated_job_is_planned_or_refused() {
    let sandbox = Sandbox::with_mixed_job();
    let sound = sandbox.read("job.toml");
    let (mut planned, mut refused) = (0, 0);
    for round in rounds(150) {
        sandbox.write("job.toml", mutated(&sound, &mut seeded("job", round)));
        let outcome = sandbox.locus("run job.toml --dry-run");
        if outcome.status == Some(0) {
            outcome.prints(&["in all"]);
            planned += 1;
        } else {
            outcome.fails(&["job.toml"]);
            refused += 1;
        }
    }
    assert!(planned >= 5 && refused >= 50, "{planned} planned and {refused} refused");
}

#[test]
fn a_mutated_journal_resumes_to_the_same_samples() {
    let sandbox = Sandbox::with_job(&crate::support::job("er:n=50,c=3", 400, &["lc", "br"]));
    sandbox.locus("run job.toml").ok();
    let (sound, samples) = (sandbox.read("job.h5.journal"), sandbox.samples("job.h5"));
    for round in rounds(60) {
        sandbox.remove("job.h5");
        sandbox.write("job.h5.journal", mutated(&sound, &mut seeded("journal", round)));
        sandbox.locus("run job.toml").ok();
        assert!(sandbox.samples("job.h5") == samples, "round {round}");
    }
}
