//! Watching a decimation while it runs: whether its messages settle, and whether it will end in time.

use super::{layout::MessageLayout, message::Lanes};
use locus_core::Stop;
use std::time::{Duration, Instant};

/// Messages have not settled if their [`swing`] is above this at the end of the warm-up. It is at most 2. Up to about 1.15,
/// as on sparse small worlds, a stronger damping costs servers. From 1.5 it saves them.
pub(super) const UNSETTLED: f64 = 1.3;
/// The damping that suits such messages.
pub(super) const STRONG_DAMPING: f64 = 0.6;
/// From one round to the next, the haste changes by at most this factor.
const MOST_CHANGE: f64 = 2.0;
/// The servers that are left cost about this share of the last round's time for each, because the graph shrinks.
const LATER_COST: f64 = 0.6;

/// What a decimation may change by itself. The default changes nothing.
#[derive(Default)]
pub(crate) struct Steering {
    /// Whether to go on with [`STRONG_DAMPING`] if the messages do not settle.
    pub chooses_damping: bool,
    pub pace: Option<Pace>,
    pub watch: crate::Watch,
    /// The decimation leaves the swing here, if its messages did not settle.
    pub unsettled: Option<f64>,
}

/// Makes the rounds fix more nodes if they would otherwise end too late.
pub struct Pace {
    deadline: Instant,
    expected_servers: usize,
    haste: f64,
    pub(super) has_hurried: bool,
    /// When the last round ended, and the servers by then.
    last: Option<(Instant, usize)>,
}

impl Pace {
    /// The pace at which a decimation ends shortly before the deadline of `stop`.
    pub fn before(stop: &Stop, expected_servers: usize) -> Option<Pace> {
        const SHARE_OF_TIME: f64 = 0.9;
        stop.time_left().map(|left| Pace::new(left.mul_f64(SHARE_OF_TIME), expected_servers))
    }

    fn new(time: Duration, expected_servers: usize) -> Pace {
        Pace { deadline: Instant::now() + time, expected_servers, haste: 1.0, has_hurried: false, last: None }
    }

    /// How many times the usual number of nodes this round should fix, with so many `servers` so far.
    pub(super) fn haste(&mut self, servers: usize) -> f64 {
        let now = Instant::now();
        if let Some((then, before)) = self.last.replace((now, servers)) {
            let rounds_left = self.expected_servers.saturating_sub(servers) / (servers - before).max(1);
            let needed = LATER_COST * (rounds_left + 1) as f64 * (now - then).as_secs_f64();
            let lateness = needed / self.deadline.saturating_duration_since(now).as_secs_f64();
            self.haste = (self.haste * lateness.clamp(1.0 / MOST_CHANGE, MOST_CHANGE)).max(1.0);
        }
        self.has_hurried |= self.haste > 1.0;
        self.haste
    }
}

/// How much one sweep has changed the nodes' probabilities of serving, as a share of their sum.
pub(super) fn swing(layout: &MessageLayout, odds_before: &[Lanes], odds: &[Lanes]) -> f64 {
    let probability = |odds_against: f32| f64::from(1.0 / (1.0 + odds_against));
    let (mut change, mut sum) = (0.0, 0.0);
    for (block, (before, now)) in odds_before.iter().zip(odds).enumerate() {
        for lane in 0..layout.nodes_of(block).len() {
            change += (probability(now[lane]) - probability(before[lane])).abs();
            sum += f64::midpoint(probability(now[lane]), probability(before[lane]));
        }
    }
    change / sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_late_decimation_hurries_and_one_with_time_to_spare_does_not() {
        let hastes = |time| {
            let mut pace = Pace::new(time, 1000);
            [0, 1, 2, 3].map(|servers| {
                pace.last = pace.last.map(|(then, before)| (then - Duration::from_millis(1), before));
                pace.haste(servers)
            })
        };
        assert_eq!(hastes(Duration::ZERO), [1.0, 2.0, 4.0, 8.0]);
        assert_eq!(hastes(locus_core::Stop::OPEN_ENDED), [1.0; 4]);
    }
}
