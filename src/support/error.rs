//! The one error type of the crate.

/// Why a kernel gave no result.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    /// The caller's arguments cannot be served. The message is written for users.
    #[error("{0}")]
    Input(String),
    /// The input is valid, but not with the setting of one option. The message gives the cause and
    /// names no option, since only the caller knows how its users spell them.
    #[error("{0}")]
    Unsuitable(String),
    /// The result would pass the size that the caller allowed.
    #[error("the result is too large")]
    TooLarge,
    /// [`Control::cancel`](crate::support::parallel::Control::cancel) was called.
    #[error("cancelled")]
    Cancelled,
}

pub type Result<T> = std::result::Result<T, Error>;

/// Refuses the input with `message` unless `holds`.
pub(crate) fn require(holds: bool, message: &str) -> Result<()> {
    if holds {
        Ok(())
    } else {
        Err(Error::Input(message.into()))
    }
}

/// Refuses the setting of an option, for this `cause`.
pub(crate) fn unsuitable<T>(cause: impl Into<String>) -> Result<T> {
    Err(Error::Unsuitable(cause.into()))
}

/// Nothing in place of such a refusal.
pub(crate) fn if_suitable<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(Error::Unsuitable(_)) => Ok(None),
        other => other.map(Some),
    }
}
