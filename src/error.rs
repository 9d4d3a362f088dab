//! The one error type: a cause in the user's words, and the place it applies to.

use std::fmt;

use serde::{Deserialize, Serialize};

/// The result of anything that can fail in the engine.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an input was refused or a computation could not finish.
///
/// It prints as `feeder.csv, line 3: r_ohm is empty`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Error {
    places: Vec<String>,
    cause: String,
}

impl Error {
    /// An error with a cause, written in lower case and without a full stop.
    pub fn new(cause: impl Into<String>) -> Self {
        Self { places: Vec::new(), cause: cause.into() }
    }

    /// Adds the place that encloses those already named: first the line, then its file.
    #[must_use]
    pub fn at(mut self, place: impl Into<String>) -> Self {
        self.places.insert(0, place.into());
        self
    }

    /// The cause alone, without its place.
    pub fn cause(&self) -> &str {
        &self.cause
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.places.is_empty() {
            write!(f, "{}: ", self.places.join(", "))?;
        }
        f.write_str(&self.cause)
    }
}

impl std::error::Error for Error {}

/// Returns an [`Error`] with the formatted cause unless the condition holds.
///
/// State what must be true, as in `kw > 0.0`, and a NaN is refused too.
macro_rules! ensure {
    ($condition:expr, $($cause:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::new(format!($($cause)+)));
        }
    };
}
pub(crate) use ensure;
