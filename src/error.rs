//! The one error type: a cause, where it lies, and what to do about it.

use std::fmt;
use std::path::Path;

pub type Result<T> = std::result::Result<T, Error>;

/// Whose fault it is, which decides the exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// A config, file or option that cannot be used.
    Input,
    /// A run or a comparison that failed.
    Failure,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    pub kind: ErrorKind,
    pub cause: String,
    /// A file with its line and column, an option, or a cell and a time.
    pub place: Option<String>,
    pub help: Option<String>,
}

impl Error {
    pub(crate) fn input(cause: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Input, cause: cause.into(), place: None, help: None }
    }

    pub(crate) fn failure(cause: impl Into<String>) -> Self {
        Self { kind: ErrorKind::Failure, ..Self::input(cause) }
    }

    /// A file that could not be written.
    pub(crate) fn writing(path: &Path, error: &std::io::Error) -> Self {
        let help = match error.kind() {
            std::io::ErrorKind::StorageFull | std::io::ErrorKind::QuotaExceeded => {
                "free some disk space, then repeat the command; a run continues with --resume"
            }
            std::io::ErrorKind::FileTooLarge => {
                "raise the limit on file size (ulimit -f) or use another disk; a run continues with --resume"
            }
            _ => "check that the folder exists and that you may write to it",
        };
        Self::failure(format!("cannot write the file: {error}")).at(path.display()).help(help)
    }

    #[must_use]
    pub(crate) fn at(self, place: impl fmt::Display) -> Self {
        Self { place: Some(place.to_string()), ..self }
    }

    #[must_use]
    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    #[doc(hidden)]
    pub fn exit_status(&self) -> u8 {
        match self.kind {
            ErrorKind::Input => 2,
            ErrorKind::Failure => 3,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "error: {}", self.cause)?;
        if let Some(place) = &self.place {
            write!(f, "\n  --> {place}")?;
        }
        if let Some(help) = &self.help {
            write!(f, "\n  help: {help}")?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}
