//! Child processes that can be watched and signalled, and that never hang a test.

use std::io::{Read, Seek};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread::sleep};
use tempfile::NamedTempFile;

/// Far more than any test needs. It turns a hang into a failure, and measures no speed.
pub const PATIENCE: Duration = Duration::from_secs(400);

pub struct Running {
    child: Child,
    stdout: NamedTempFile,
    stderr: NamedTempFile,
    command: String,
}

#[derive(Debug)]
pub struct Outcome {
    pub command: String,
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

#[track_caller]
pub fn wait_until(what: &str, holds: impl FnMut() -> bool) {
    assert!(comes_within(PATIENCE, holds), "gave up waiting for {what}");
}

fn comes_within(patience: Duration, mut holds: impl FnMut() -> bool) -> bool {
    let started = Instant::now();
    while !holds() {
        if started.elapsed() > patience {
            return false;
        }
        sleep((started.elapsed() / 100).clamp(Duration::from_micros(500), Duration::from_millis(200)));
    }
    true
}

/// The entries of `/proc`. On the test hosts it shows their cluster's processes alone.
pub fn processes() -> impl Iterator<Item = String> {
    fs::read_dir("/proc").unwrap().filter_map(|entry| entry.ok()?.file_name().into_string().ok())
}

pub fn call_of(process: &str) -> String {
    fs::read_to_string(format!("/proc/{process}/cmdline")).unwrap_or_default()
}

pub fn signal(process: u32, signal: i32) {
    // SAFETY: `kill` takes plain numbers.
    unsafe { libc::kill(process as i32, signal) };
}

impl Running {
    pub fn start(mut command: Command) -> Running {
        let [stdout, stderr] = [(); 2].map(|()| NamedTempFile::new().unwrap());
        command.stdin(Stdio::null()).stdout(stdout.reopen().unwrap()).stderr(stderr.reopen().unwrap());
        let shown = format!("{:?}", command.get_args().last().unwrap_or_default());
        Running { child: command.spawn().unwrap(), stdout, stderr, command: shown }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn is_alive(&mut self) -> bool {
        self.child.try_wait().unwrap().is_none()
    }

    /// The processes that this one started, such as a launcher's ranks, in order.
    pub fn children(&self) -> Vec<u32> {
        let parent_of = |process: &u32| {
            let stat = fs::read_to_string(format!("/proc/{process}/stat")).ok()?;
            stat.rsplit_once(") ")?.1.split(' ').nth(1)?.parse::<u32>().ok()
        };
        let all =
            fs::read_dir("/proc").unwrap().filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
        let mut children: Vec<u32> = all.filter(|process| parent_of(process) == Some(self.id())).collect();
        children.sort_unstable();
        children
    }

    pub fn has_said(&self, text: &str) -> bool {
        contents(&self.stderr).contains(text)
    }

    /// Waits for `text` on standard error. False if the process ended without it.
    pub fn says(&mut self, text: &str) -> bool {
        wait_until(text, || self.has_said(text) || !self.is_alive());
        self.has_said(text)
    }

    /// Waits until the process has a handler for `signal`.
    pub fn wait_to_catch(&self, signal: i32) {
        wait_until("a signal handler", || {
            let status = fs::read_to_string(format!("/proc/{}/status", self.id())).unwrap();
            let caught = status.lines().find_map(|line| line.strip_prefix("SigCgt:")).unwrap();
            status.starts_with("Name:\tlocus")
                && u64::from_str_radix(caught.trim(), 16).unwrap() >> (signal - 1) & 1 == 1
        });
    }

    pub fn finish(self) -> Outcome {
        self.finish_within(PATIENCE)
    }

    pub fn finish_within(mut self, patience: Duration) -> Outcome {
        let has_ended = comes_within(patience, || !self.is_alive());
        let (stdout, stderr) = (contents(&self.stdout), contents(&self.stderr));
        assert!(has_ended, "gave up waiting for {}\n{stdout}\n{stderr}", self.command);
        Outcome { command: self.command.clone(), status: self.child.wait().unwrap().code(), stdout, stderr }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        if self.is_alive() {
            self.children().into_iter().for_each(|child| signal(child, libc::SIGKILL));
            let _ = self.child.kill().and_then(|()| self.child.wait());
        }
    }
}

fn contents(file: &NamedTempFile) -> String {
    let (mut file, mut bytes) = (file.as_file(), Vec::new());
    file.rewind().and_then(|()| file.read_to_end(&mut bytes)).unwrap();
    String::from_utf8_lossy(&bytes).into()
}

impl Outcome {
    #[track_caller]
    pub fn exits(self, status: i32) -> Outcome {
        assert_eq!(self.status, Some(status), "{}\n{}\n{}", self.command, self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn ok(self) -> Outcome {
        self.exits(0)
    }

    /// Each of `texts` is on standard error.
    #[track_caller]
    pub fn says(self, texts: &[&str]) -> Outcome {
        texts.iter().for_each(|text| assert!(self.stderr.contains(text), "no `{text}` in {self:#?}"));
        self
    }

    /// Each of `texts` is on standard output.
    #[track_caller]
    pub fn prints(self, texts: &[&str]) -> Outcome {
        texts.iter().for_each(|text| assert!(self.stdout.contains(text), "no `{text}` in {self:#?}"));
        self
    }

    #[track_caller]
    pub fn fails(self, texts: &[&str]) -> Outcome {
        self.exits(1).says(texts)
    }

    #[track_caller]
    pub fn json(self) -> serde_json::Value {
        serde_json::from_str(&self.ok().stdout).unwrap()
    }
}
