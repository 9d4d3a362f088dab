//! The saved document: every input of every screen.

pub mod examples;
mod file;
mod horizon;

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use crate::day_ahead::{DayAhead, Negotiation};
use crate::fast_charge::FastCharging;
use crate::grid::Feeder;
use crate::schedule::site::Site;
use crate::schedule::{District, Homes, Session};
use crate::{Error, Result};
pub use horizon::Horizon;

/// Every input of every screen.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scenario {
    pub name: String,
    /// An IANA name, such as `Europe/Oslo`.
    pub time_zone: String,
    /// The symbol or code shown with money.
    pub currency: String,
    pub feeder: Feeder,
    pub fast_charging: FastCharging,
    #[serde(default)]
    pub negotiation: Negotiation,
    pub day_ahead: Option<DayAhead>,
    pub homes: Option<Homes>,
    pub site: Option<Site>,
    pub district: Option<District>,
}

impl Scenario {
    /// A scenario in UTC and dollars with nothing for the day-ahead screen or the planners.
    pub fn new(name: impl Into<String>, feeder: Feeder, fast_charging: FastCharging) -> Self {
        Self {
            name: name.into(),
            time_zone: "UTC".into(),
            currency: "$".into(),
            feeder,
            fast_charging,
            negotiation: Negotiation::default(),
            day_ahead: None,
            homes: None,
            site: None,
            district: None,
        }
    }

    /// The zone that `time_zone` names, or UTC if it names none. A file with such a name does not open.
    pub fn zone(&self) -> TimeZone {
        zone_named(&self.time_zone).unwrap_or(TimeZone::UTC)
    }
}

impl Default for Scenario {
    /// The example that the site opens on.
    fn default() -> Self {
        Self::new("10 stations with V2G", examples::ieee33(), examples::stations_10())
    }
}

/// The zone of an IANA name, from the rules built into the program and never from the computer's.
pub fn zone_named(name: &str) -> Result<TimeZone> {
    let zone = TimeZone::get(name).ok().filter(|zone| !zone.is_unknown());
    zone.ok_or_else(|| Error::new(format!("\"{name}\" is not a time zone; use a name such as Europe/Oslo or UTC")))
}

/// If no session has a bus, deals them out over the feeder's loads in proportion, and says so.
pub fn spread_over_loads(sessions: &mut [Session], feeder: &Feeder) -> Option<String> {
    let loaded = || feeder.buses.iter().filter(|bus| bus.load_kw > 0.0);
    let total_kw: f64 = loaded().map(|bus| bus.load_kw).sum();
    if sessions.is_empty() || total_kw == 0.0 || sessions.iter().any(|session| session.bus.is_some()) {
        return None;
    }
    let reach: Vec<_> = loaded()
        .scan(0.0, |share, bus| {
            *share += bus.load_kw / total_kw;
            Some((*share, &bus.id))
        })
        .collect();
    for (k, session) in sessions.iter_mut().enumerate() {
        // Steps of the golden ratio fill evenly, and keep cars that arrive together apart.
        let share = (0.5 + k as f64 * 0.618_033_988_749_895).fract();
        let bus = reach.partition_point(|(reached, _)| *reached < share).min(reach.len() - 1);
        session.bus = Some(reach[bus].1.clone());
    }
    Some("the sessions name no bus, so they were spread over the feeder in proportion to its loads".into())
}
