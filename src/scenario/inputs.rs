//! The inputs themselves, as they were first released.

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use super::source::Source;
use crate::day_ahead::{DayAhead, Negotiation};
use crate::fast_charge::FastCharging;
use crate::formats::zone_named;
use crate::grid::Feeder;
use crate::schedule::site::Site;
use crate::schedule::{District, Homes};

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
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub sources: Vec<Source>,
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
            sources: Vec::new(),
        }
    }

    /// The zone that `time_zone` names, or UTC if it names none. A file with such a name does not open.
    pub fn zone(&self) -> TimeZone {
        zone_named(&self.time_zone).unwrap_or(TimeZone::UTC)
    }
}
