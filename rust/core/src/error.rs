//! The ways in which a call can fail.

use std::fmt;
use std::sync::Arc;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Error {
    /// The caller's input is wrong. The text names the cause and the cure.
    Invalid(String),
    /// The work was cancelled.
    Interrupted,
    /// The caller's own code failed when it was called back.
    Callback(Foreign),
}

/// An error that only the caller understands.
#[derive(Debug, Clone)]
pub struct Foreign(pub Arc<dyn std::error::Error + Send + Sync>);

impl PartialEq for Foreign {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Foreign {}

pub type Result<T> = std::result::Result<T, Error>;

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Invalid(cause) => formatter.write_str(cause),
            Self::Interrupted => formatter.write_str("interrupted"),
            Self::Callback(Foreign(cause)) => write!(formatter, "{cause}"),
        }
    }
}

impl std::error::Error for Error {}

/// Returns [`Error::Invalid`] with the formatted text unless the condition holds.
#[macro_export]
macro_rules! require {
    ($condition:expr, $($text:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::Invalid(format!($($text)+)).into());
        }
    };
}
