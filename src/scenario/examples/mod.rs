//! The built-in examples.

pub mod day_ahead;
pub mod fast_charge;
pub mod planners;

use super::Scenario;
use crate::formats::plain;
use crate::grid::Feeder;
use crate::{Error, Result};

/// The name and the title of each built-in scenario. They stand apart from [`named`], so that the
/// page can list them without carrying their data.
pub const TITLES: [(&str, &str); 4] = [
    ("stations-10", "10 stations with V2G"),
    ("stations-10-charging", "10 stations, all charging"),
    ("stations-3", "3 stations"),
    ("multi-port", "A station with four ports"),
];

/// The 33-bus feeder of Baran and Wu.
pub fn ieee33() -> Feeder {
    plain::feeder("IEEE 33-bus", include_str!("../data/ieee33.csv")).expect("the tests read every built-in file")
}

/// A built-in scenario: the default one, with one part replaced.
pub fn named(name: &str) -> Result<Scenario> {
    let unknown = || Error::new(format!("there is no example named {name}"));
    let (_, title) = TITLES.into_iter().find(|(known, _)| *known == name).ok_or_else(unknown)?;
    let mut scenario = Scenario { name: title.into(), ..Scenario::default() };
    match name {
        "stations-10" => {}
        "stations-10-charging" => scenario.fast_charging = fast_charge::stations_10_charging(),
        "stations-3" => scenario.fast_charging = fast_charge::stations_3(),
        "multi-port" => scenario.fast_charging = fast_charge::multi_port(),
        _ => return Err(unknown()),
    }
    Ok(scenario)
}
