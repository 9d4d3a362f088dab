//! The saved document: every input of every screen.

pub mod examples;

use serde::{Deserialize, Serialize};

use crate::day_ahead::{DayAhead, Negotiation};
use crate::fast_charge::FastCharging;
use crate::grid::Feeder;
use crate::schedule::site::Site;
use crate::schedule::{District, Homes};

/// Every input of every screen.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Scenario {
    pub name: String,
    /// An IANA name, such as `Europe/Oslo`.
    pub time_zone: String,
    /// The symbol or code shown with money.
    pub currency: String,
    pub feeder: Feeder,
    pub fast_charging: FastCharging,
    pub negotiation: Negotiation,
    pub day_ahead: Option<DayAhead>,
    pub homes: Option<Homes>,
    pub site: Option<Site>,
    pub district: Option<District>,
}
