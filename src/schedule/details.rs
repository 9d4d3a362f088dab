//! What a planner is told beside its [`Homes`](super::Homes), [`Site`](super::site::Site) or [`District`](super::District).

use std::collections::HashMap;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use super::{CarPlan, Session};
use crate::grid::FeederDetails;
use crate::{Error, Result};

/// The default adds nothing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PlanDetails {
    /// Of the feeder that is planned on.
    #[serde(skip_serializing_if = "FeederDetails::is_empty")]
    pub feeder: FeederDetails,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub chargers: Vec<NamedCharger>,
    /// Whether the feeder's generation is all PV, also where its file does not say so.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub generation_is_pv: bool,
    /// The IANA zone by whose clock the sun of a clear day rises and sets. Unset: UTC.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_zone: Option<String>,
}

/// The charger of one session. Cars come back, so a session is told by its id and its arrival.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct NamedCharger {
    pub session: String,
    pub arrival: Timestamp,
    pub name: String,
}

impl NamedCharger {
    /// The charger `name` for the session with this id and arrival.
    pub fn new(session: impl Into<String>, arrival: Timestamp, name: impl Into<String>) -> Self {
        Self { session: session.into(), arrival, name: name.into() }
    }
}

impl PlanDetails {
    /// Whether they add nothing.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Gives each car the charger of its session. Where times have been moved, an id that has just one charger is enough.
    pub(super) fn name_chargers(&self, sessions: &[Session], cars: &mut [CarPlan]) {
        let mut by_id = HashMap::<&str, Vec<&NamedCharger>>::new();
        self.chargers.iter().for_each(|charger| by_id.entry(&charger.session).or_default().push(charger));
        for (session, car) in sessions.iter().zip(cars) {
            let Some(own) = by_id.get(session.id.as_str()) else { continue };
            let only = || own.iter().all(|charger| charger.name == own[0].name).then_some(&own[0]);
            if let Some(charger) = own.iter().find(|charger| charger.arrival == session.arrival).or_else(only) {
                car.charger = Some(charger.name.clone());
            }
        }
    }

    pub(super) fn zone(&self) -> Result<TimeZone> {
        let named = |name: &str| TimeZone::get(name).map_err(|_| Error::new(format!("unknown time zone {name}")));
        self.time_zone.as_deref().map_or(Ok(TimeZone::UTC), named)
    }
}
