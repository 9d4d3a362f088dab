//! What a series can hold.

use serde::{Deserialize, Serialize};

use crate::formats::table::Field;
use crate::formats::vocabulary::series::{LOAD, LOAD_FIELDS, PRICE, PRICE_FIELDS, SOLAR, SOLAR_FIELDS};

/// What a series is of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum SeriesKind {
    /// Per kWh.
    Prices,
    /// The factor on a feeder's load.
    Load,
    /// In kW.
    Solar,
}

impl SeriesKind {
    /// What messages call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Prices => "prices",
            Self::Load => "load shape",
            Self::Solar => "solar power",
        }
    }

    /// The unit of its values once read.
    pub fn unit(self) -> &'static str {
        match self {
            Self::Prices => "per kWh",
            Self::Load => "times the feeder's load",
            Self::Solar => "kW",
        }
    }

    pub(in crate::formats) fn fields(self) -> (&'static [Field], Field) {
        match self {
            Self::Prices => (PRICE_FIELDS, PRICE),
            Self::Load => (LOAD_FIELDS, LOAD),
            Self::Solar => (SOLAR_FIELDS, SOLAR),
        }
    }
}
