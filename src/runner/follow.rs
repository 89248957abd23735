//! The main thread of every rank but the first.

use super::message::{Message, Report, Seat};
use super::{Ending, Request, crew::Crew, world::World};
use crate::Stop;
use std::time::{Duration, Instant};

/// The longest that a finished sample waits to be sent.
const REPORT_EVERY: Duration = Duration::from_millis(500);

pub(super) fn follow(world: &mut World, request: &Request, stop: &Stop) -> Ending {
    world.send([0], &Message::Hello(Seat::here(request)));
    let mut crew: Option<Crew> = None;
    let mut reported_at = Instant::now();
    let mut has_asked_to_stop = false;
    loop {
        while let Some((_, message)) = world.poll() {
            match message {
                Message::Start { plan, threads } => match Crew::start(plan, threads) {
                    Ok(started) => crew = Some(started),
                    Err(error) => {
                        send(world, Report { failure: Some(error.to_string()), ..Report::default() })
                    }
                },
                Message::Batch(batch) => {
                    crew.iter().zip([batch]).for_each(|(crew, batch)| crew.assign(batch))
                }
                Message::NoMore => crew.iter_mut().for_each(Crew::expect_no_more),
                Message::Halt => {
                    let last = crew.take().as_ref().map(Crew::report).unwrap_or_default();
                    send(world, Report { is_last: true, ..last });
                }
                Message::Exit(ending) => return ending,
                Message::Hello(_) | Message::Report(_) => unreachable!("only rank 0 is sent these"),
            }
        }
        let Some(crew) = &crew else {
            std::thread::sleep(world.pause());
            continue;
        };
        let has_news = crew.wait(world.pause());
        let wants_stop = stop.is_due() && !std::mem::replace(&mut has_asked_to_stop, true);
        if has_news || wants_stop || reported_at.elapsed() > REPORT_EVERY {
            let report = Report { wants_stop, ..crew.report() };
            if wants_stop || report.batches_done > 0 || report.failure.is_some() || !report.samples.is_empty()
            {
                send(world, report);
            }
            reported_at = Instant::now();
        }
    }
}

fn send(world: &mut World, report: Report) {
    world.send([0], &Message::Report(report));
}
