//! Appending to a file from a thread of its own, so that a slow disk holds up no caller.

use crate::base::error::no_thread;
use std::fs::File;
use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

const SYNC_EVERY: Duration = Duration::from_secs(2);

/// Whether what is written must outlast a crash of the host.
#[derive(Clone, Copy, PartialEq)]
pub enum Durability {
    Synced,
    Scratch,
}

pub struct Appender {
    requests: Sender<Request>,
    state: Arc<State>,
}

enum Request {
    Append(Vec<u8>),
    /// Answered once all before it is written, and synced if the file is.
    Flush(Sender<()>),
}

#[derive(Default)]
struct State {
    backlog: AtomicUsize,
    /// Nothing is written after the first failure, so that the file has no gap.
    failure: OnceLock<io::Error>,
}

impl Appender {
    pub fn start(file: File, durability: Durability) -> io::Result<Appender> {
        let (requests, received) = channel();
        let state = Arc::new(State::default());
        let writer = Writer { file, durability, state: state.clone(), sync_due: None };
        std::thread::Builder::new().spawn(move || writer.serve(&received)).map_err(no_thread)?;
        Ok(Appender { requests, state })
    }

    /// Returns at once. A failure shows in [`Appender::check`].
    pub fn append(&self, bytes: Vec<u8>) {
        self.state.backlog.fetch_add(bytes.len(), Relaxed);
        self.requests.send(Request::Append(bytes)).expect("the writer lives as long as its sender");
    }

    /// The bytes that still wait for the disk.
    pub fn backlog(&self) -> usize {
        self.state.backlog.load(Relaxed)
    }

    /// Waits for the disk.
    pub fn flush(&self) -> io::Result<()> {
        let (done, answer) = channel();
        self.requests.send(Request::Flush(done)).map_err(io::Error::other)?;
        answer.recv().map_err(io::Error::other)?;
        self.check()
    }

    pub fn check(&self) -> io::Result<()> {
        self.state.failure.get().map_or(Ok(()), |error| Err(io::Error::new(error.kind(), error.to_string())))
    }
}

struct Writer {
    file: File,
    durability: Durability,
    state: Arc<State>,
    /// None while there is nothing to sync.
    sync_due: Option<Instant>,
}

impl Writer {
    fn serve(mut self, requests: &Receiver<Request>) {
        loop {
            let wait =
                self.sync_due.map_or(Duration::MAX, |due| due.saturating_duration_since(Instant::now()));
            match requests.recv_timeout(wait) {
                Ok(Request::Append(bytes)) => self.append(&bytes),
                Ok(Request::Flush(done)) => {
                    self.sync();
                    // Whoever asked may have given up.
                    let _ = done.send(());
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return,
            }
            if self.sync_due.is_some_and(|due| due <= Instant::now()) {
                self.sync();
            }
        }
    }

    fn append(&mut self, bytes: &[u8]) {
        self.attempt(|mut file| file.write_all(bytes));
        self.state.backlog.fetch_sub(bytes.len(), Relaxed);
        if self.durability == Durability::Synced {
            self.sync_due.get_or_insert(Instant::now() + SYNC_EVERY);
        }
    }

    fn sync(&mut self) {
        if self.sync_due.take().is_some() {
            self.attempt(File::sync_data);
        }
    }

    fn attempt(&self, operation: impl FnOnce(&File) -> io::Result<()>) {
        if self.state.failure.get().is_none()
            && let Err(error) = operation(&self.file)
        {
            self.state.failure.get_or_init(|| error);
        }
    }
}
