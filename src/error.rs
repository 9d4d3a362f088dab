//! The one error type: a cause in the user's words, the place it applies to, and a kind for programs.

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
    #[serde(default, skip_serializing_if = "ErrorKind::is_other")]
    kind: ErrorKind,
}

/// What a program can do about an [`Error`]. The words of a cause may change; its kind does not.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum ErrorKind {
    /// Nothing but show it.
    #[default]
    Other,
    /// A file leaves something open, which this setting answers.
    Unsettled(Setting),
    /// A later version saved the file, and would open it.
    NewerFormat,
}

/// What the user can set to answer an error or a warning: most are [`Options`](crate::formats::Options) for reading a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Setting {
    Area,
    /// The power on which a feeder is in per unit.
    Base,
    Column,
    DateOrder,
    Decimal,
    Encoding,
    /// What a file holds.
    Kind,
    MaxKw,
    MinKw,
    MostPeriods,
    Protocol,
    Sheet,
    TimeZone,
    Unit,
}

impl ErrorKind {
    fn is_other(&self) -> bool {
        *self == Self::Other
    }
}

impl Error {
    /// An error with a cause, written in lower case and without a full stop.
    pub fn new(cause: impl Into<String>) -> Self {
        Self { places: Vec::new(), cause: cause.into(), kind: ErrorKind::Other }
    }

    /// A question that `setting` answers.
    pub(crate) fn asking(setting: Setting, cause: impl Into<String>) -> Self {
        Self::new(cause).of_kind(ErrorKind::Unsettled(setting))
    }

    pub(crate) fn of_kind(self, kind: ErrorKind) -> Self {
        Self { kind, ..self }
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

    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn has_place(&self) -> bool {
        !self.places.is_empty()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.has_place() {
            write!(f, "{}: ", self.places.join(", "))?;
        }
        f.write_str(&self.cause)
    }
}

impl std::error::Error for Error {}

/// Returns an [`Error`] with the formatted cause unless the condition holds.
///
/// State what must be true, as in `kw > 0.0`, and a NaN is refused too. With `ask Setting::…`
/// before the cause, the error is a question that this setting answers.
macro_rules! ensure {
    ($condition:expr, ask $setting:expr, $($cause:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::asking($setting, format!($($cause)+)));
        }
    };
    ($condition:expr, $($cause:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::Error::new(format!($($cause)+)));
        }
    };
}
pub(crate) use ensure;
