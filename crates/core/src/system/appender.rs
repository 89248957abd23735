//! Appending to a file from a thread of its own, so that a slow disk holds up no caller.

use crate::base::error::no_thread;
use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

pub struct Appender {
    requests: Sender<Request>,
    state: Arc<State>,
}

enum Request {
    Append(Vec<u8>),
    /// Answered once all before it is written, and synced if the file is.
    Flush(Sender<()>),
}

struct State {
    file: File,
    backlog: AtomicUsize,
    /// Nothing is written after the first failure, so that the file has no gap.
    failure: OnceLock<io::Error>,
}

impl Appender {
    /// With `sync_within`, what is written is synced that long after, so that it outlasts a crash of the host.
    pub fn start(file: File, sync_within: Option<Duration>) -> io::Result<Appender> {
        let (requests, received) = channel();
        let state = Arc::new(State { file, backlog: 0.into(), failure: OnceLock::new() });
        let writer = state.clone();
        std::thread::Builder::new().spawn(move || writer.serve(&received, sync_within)).map_err(no_thread)?;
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

    /// Fills `bytes` with what was appended from `start` on.
    pub fn read_back(&self, bytes: &mut [u8], start: u64) -> io::Result<()> {
        if self.backlog() > 0 { self.flush() } else { self.check() }?;
        self.state.file.read_exact_at(bytes, start)
    }

    pub fn check(&self) -> io::Result<()> {
        self.state.failure.get().map_or(Ok(()), |error| Err(io::Error::new(error.kind(), error.to_string())))
    }
}

impl State {
    fn serve(&self, requests: &Receiver<Request>, sync_within: Option<Duration>) {
        // None while there is nothing to sync.
        let mut sync_due: Option<Instant> = None;
        loop {
            let wait = sync_due.map_or(Duration::MAX, |due| due.saturating_duration_since(Instant::now()));
            let mut flushing = None;
            match requests.recv_timeout(wait) {
                Ok(Request::Append(bytes)) => {
                    self.attempt(|mut file| file.write_all(&bytes));
                    self.backlog.fetch_sub(bytes.len(), Relaxed);
                    sync_due = sync_due.or(sync_within.map(|time| Instant::now() + time));
                }
                Ok(Request::Flush(done)) => flushing = Some(done),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return,
            }
            if sync_due.is_some_and(|due| flushing.is_some() || due <= Instant::now()) {
                self.attempt(File::sync_data);
                sync_due = None;
            }
            if let Some(done) = flushing {
                // Whoever asked may have given up.
                let _ = done.send(());
            }
        }
    }

    fn attempt(&self, operation: impl FnOnce(&File) -> io::Result<()>) {
        if self.failure.get().is_none()
            && let Err(error) = operation(&self.file)
        {
            self.failure.get_or_init(|| error);
        }
    }
}
