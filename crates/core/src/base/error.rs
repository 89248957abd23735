//! The library's error type. Each message says what is wrong, where, and what to do.

use std::{fmt::Display, io, path::Path};

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Everything that can go wrong in locus.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A model, an algorithm or an option is misspelt or impossible.
    #[error("{0}")]
    Parameter(String),
    /// A file does not hold what it should.
    #[error("{0}")]
    Input(String),
    /// The request is past a documented limit.
    #[error("{0}")]
    Limit(String),
    /// A set is not a solution.
    #[error("node {name} is unserved: no server has it within reach")]
    Unserved {
        /// The node, under the input's own name.
        name: String,
    },
    /// A run cannot start or go on.
    #[error("{0}")]
    Run(String),
    /// The operating system refused.
    #[error("{0}")]
    Io(#[from] io::Error),
    /// Another error, and where it happened.
    #[error("{place}: {cause}")]
    At {
        /// A file, a line or a job key.
        place: String,
        /// What happened there.
        cause: Box<Error>,
    },
    /// Another rank, or the disk, does not answer. Nothing is wrong with the job, and running it again may succeed.
    #[error("{0}")]
    Unreachable(String),
    /// The request is past the memory at hand.
    #[error("{0}")]
    Memory(String),
    /// An input file does not exist.
    #[error("{0}")]
    NotFound(String),
    /// A program that stands for an algorithm gave no valid set.
    #[error("{}", .0.on("GRAPH"))]
    Program(Box<ProgramFailure>),
}

/// Why a program gave no set, and how to call it in the same way again.
#[derive(Clone, Debug)]
pub struct ProgramFailure {
    /// One line, and then the end of the program's own messages.
    #[doc(hidden)]
    pub cause: String,
    /// These two are quoted for a shell. The command has its seed and its options filled in.
    #[doc(hidden)]
    pub folder: String,
    #[doc(hidden)]
    pub command: String,
}

impl ProgramFailure {
    /// The whole message. `arguments` give `locus solve` the same graph and time.
    #[doc(hidden)]
    pub fn on(&self, arguments: &str) -> String {
        let ProgramFailure { cause, folder, command } = self;
        format!("{cause}\nTo repeat this sample:\n  cd {folder} && locus solve {arguments} -- {command}")
    }
}

impl Error {
    /// Says where this error happened.
    pub fn at(self, place: impl Display) -> Error {
        Error::At { place: place.to_string(), cause: Box::new(self) }
    }

    /// The error without its places.
    #[doc(hidden)]
    pub fn cause(&self) -> &Error {
        match self {
            Error::At { cause, .. } => cause.cause(),
            other => other,
        }
    }
}

/// Explains why a thread did not start.
pub fn no_thread(error: io::Error) -> io::Error {
    let advice = "raise the limit on processes (ulimit -u) or on memory, or lower --threads";
    io::Error::new(error.kind(), format!("cannot start a thread: {error}; {advice}"))
}

/// Adds the place to an error on its way up.
pub trait Place<T>: Sized {
    fn at(self, place: impl Display) -> Result<T>;

    fn in_file(self, path: &Path) -> Result<T> {
        self.at(path.display())
    }

    fn on_line(self, line: u64) -> Result<T> {
        self.at(format_args!("line {line}"))
    }
}

impl<T, E: Into<Error>> Place<T> for Result<T, E> {
    #[inline]
    fn at(self, place: impl Display) -> Result<T> {
        self.map_err(|error| error.into().at(place))
    }
}

/// Returns early with an error of the given kind and a formatted message.
#[macro_export]
macro_rules! fail {
    ($kind:ident, $($message:tt)*) => { return Err($crate::Error::$kind(format!($($message)*))) };
}
pub use fail;
