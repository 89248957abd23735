//! Exit statuses.

/// How a process ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    Done = 0,
    Failed = 1,
    WrongCall = 2,
    /// Early, with progress saved.
    Stopped = 75,
}
