//! Work that may fail on one rank must end the same way on all.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Ranks;
use crate::error::{Error, ErrorKind, Result};

type SentError = (bool, String, Option<String>, Option<String>);

impl dyn Ranks + '_ {
    pub fn is_first(&self) -> bool {
        self.rank() == 0
    }

    /// Every rank's value, or the error of the lowest rank that has one. Collective.
    pub fn gather_results<T: Serialize + DeserializeOwned>(&self, ours: Result<T>) -> Result<Vec<T>> {
        if self.size() == 1 {
            return Ok(vec![ours?]);
        }
        let sent = ours.map_err(|error| (error.kind == ErrorKind::Input, error.cause, error.place, error.help));
        let read = |bytes: &Vec<u8>| {
            let received: std::result::Result<T, SentError> = serde_json::from_slice(bytes).map_err(|_| {
                Error::failure("the ranks are out of step").help("look for an earlier error from one of them")
            })?;
            received.map_err(|(is_input, cause, place, help)| Error {
                kind: if is_input { ErrorKind::Input } else { ErrorKind::Failure },
                cause,
                place,
                help,
            })
        };
        self.gather(&serde_json::to_vec(&sent).unwrap_or_default()).iter().map(read).collect()
    }

    /// This rank's value, unless any rank has an error. Collective.
    pub fn agree<T>(&self, ours: Result<T>) -> Result<T> {
        self.gather_results(ours.as_ref().map(|_| ()).map_err(Error::clone))?;
        ours
    }

    /// Rank 0 does the work, and all learn how it went. Collective.
    pub fn on_first(&self, work: impl FnOnce() -> Result<()>) -> Result<()> {
        self.agree(if self.is_first() { work() } else { Ok(()) })
    }
}
