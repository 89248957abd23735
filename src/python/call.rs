//! Long work on a thread of its own, while the caller's thread releases the GIL and looks for Ctrl-C.
//!
//! No signal handler is installed: Python's own raises the exception, here as in a notebook.

use locus_core::{Error, Result, Stop};
use locus_core::{base::error::no_thread, system::locked, system::parallel};
use pyo3::exceptions::{PyFileNotFoundError, PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::thread::{self, JoinHandle};
use std::{io, sync::Mutex, time::Duration};

const LOOK_EVERY: Duration = Duration::from_millis(50);
/// How long Ctrl-C waits for work to save what it has.
const SAVING_TIME: Duration = Duration::from_millis(700);

/// The threads of interrupted work that is still saving and holds its output, each with the id of its process.
static SAVING: Mutex<Vec<(u32, JoinHandle<bool>)>> = Mutex::new(Vec::new());

/// What becomes of work that is interrupted.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum OnInterrupt {
    /// The work is asked to stop, and nobody waits for it.
    Abandoned,
    /// The work saves what it has. The next `Awaited` work waits until it has finished.
    Awaited,
}

/// Nodes and links, up to which a graph is read, posed or verified sooner than a thread starts.
pub(super) const SMALL_GRAPH: usize = 2000;

/// Does work that `is_quick` on this thread alone, and any other [`interruptibly`].
pub(super) fn at_once_if<T: Send + 'static>(
    is_quick: bool,
    py: Python,
    work: impl FnOnce(&Stop) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    match is_quick {
        true => parallel::alone_if(true, || work(&Stop::default())).map_err(exception),
        false => interruptibly(py, OnInterrupt::Abandoned, work),
    }
}

pub(super) fn interruptibly<T: Send + 'static>(
    py: Python,
    ending: OnInterrupt,
    work: impl FnOnce(&Stop) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let stop = Stop::default();
    let heeded = stop.clone();
    let earlier =
        if ending == OnInterrupt::Awaited { std::mem::take(&mut *locked(&SAVING)) } else { Vec::new() };
    let (sender, receiver) = channel();
    let worker = thread::Builder::new()
        .spawn(move || {
            for (process, earlier) in earlier {
                // A forked process inherits the handles but not the threads, so it must not join them.
                if process == std::process::id() { drop(earlier.join()) } else { std::mem::forget(earlier) }
            }
            sender.send(work(&heeded)).is_ok()
        })
        .map_err(no_thread)?;
    let receiver = Mutex::new(receiver);
    let wait = |time| py.detach(|| locked(&receiver).recv_timeout(time));
    loop {
        match wait(LOOK_EVERY) {
            Ok(outcome) => return outcome.map_err(exception),
            Err(RecvTimeoutError::Disconnected) => {
                return Err(PyRuntimeError::new_err("a thread panicked, which is a bug in locus"));
            }
            Err(RecvTimeoutError::Timeout) => {}
        }
        if let Err(interrupt) = py.check_signals() {
            stop.request();
            if ending == OnInterrupt::Awaited && wait(SAVING_TIME).is_err() {
                locked(&SAVING).push((std::process::id(), worker));
            }
            return Err(interrupt);
        }
    }
}

/// The Python exception for `error`.
pub(super) fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error.cause() {
        Error::NotFound(_) => PyFileNotFoundError::new_err(message),
        Error::Memory(_) => PyMemoryError::new_err(message),
        Error::Parameter(_) | Error::Input(_) | Error::Limit(_) | Error::Unserved { .. } => {
            PyValueError::new_err(message)
        }
        Error::Io(cause) => io::Error::new(cause.kind(), message).into(),
        _ => PyRuntimeError::new_err(message),
    }
}
