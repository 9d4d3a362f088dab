//! The built-in examples.

pub mod day_ahead;
pub mod fast_charge;
pub mod planners;

use crate::formats::plain;
use crate::grid::Feeder;

/// The 33-bus feeder of Baran and Wu.
pub fn ieee33() -> Feeder {
    plain::feeder("IEEE 33-bus", include_str!("../data/ieee33.csv")).expect("the tests read every built-in file")
}

pub(super) fn stations_10() -> crate::fast_charge::FastCharging {
    plain::stations(include_str!("../data/stations-10.csv")).expect("the tests read every built-in file")
}
