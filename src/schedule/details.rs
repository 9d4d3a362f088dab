//! What a study is told beside its inputs, such as [`Homes`](super::Homes) or [`Site`](super::site::Site).

use std::collections::HashMap;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use super::wiring::Wiring;
use super::{CarPlan, Series, Session};
use crate::car::{Car, Fill};
use crate::day_ahead::BookingDetails;
use crate::fast_charge::ChargingDetails;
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
    /// Whether a script's loads follow their own shapes, in place of the load shape that is given.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub own_shapes: bool,
    /// The IANA zone by whose clock the sun of a clear day rises and sets, and a script's shapes run. Unset: UTC.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_zone: Option<String>,
    /// The sessions whose cars follow a charging curve.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub cars: Vec<SessionCar>,
    /// For Algorithms 1 and 2.
    #[serde(skip_serializing_if = "ChargingDetails::is_empty")]
    pub charging: ChargingDetails,
    /// For the day-ahead slots.
    #[serde(skip_serializing_if = "BookingDetails::is_empty")]
    pub day_ahead: BookingDetails,
    /// For a day at a site.
    #[serde(skip_serializing_if = "SiteDetails::is_empty")]
    pub site: SiteDetails,
}

/// What else is behind a site's connection.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SiteDetails {
    pub building_kw: Option<Series>,
    pub wiring: Option<Wiring>,
}

impl SiteDetails {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// The car of one session, which is told as for a [`NamedCharger`].
///
/// A session that gives its battery's levels and size needs only the curve.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct SessionCar {
    pub session: String,
    pub arrival: Timestamp,
    pub car: Car,
}

impl SessionCar {
    pub fn new(session: &Session, car: Car) -> Self {
        Self { session: session.id.clone(), arrival: session.arrival, car }
    }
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

    /// Gives each car the charger of its session.
    pub(super) fn name_chargers(&self, sessions: &[Session], cars: &mut [CarPlan]) {
        for (car, name) in cars.iter_mut().zip(self.chargers_of(sessions)) {
            car.charger = name.cloned().or(car.charger.take());
        }
    }

    /// The charger that each session names, if it names one.
    pub(super) fn chargers_of(&self, sessions: &[Session]) -> Vec<Option<&String>> {
        of_each(sessions, self.chargers.iter().map(|charger| (&charger.session, charger.arrival, &charger.name)))
    }

    /// Each session's charge along its car's curve, if it has one.
    pub(crate) fn fills(&self, sessions: &[Session]) -> Result<Vec<Option<Fill>>> {
        let cars = of_each(sessions, self.cars.iter().map(|of| (&of.session, of.arrival, &of.car)));
        let fill = |(session, car): (&Session, Option<&Car>)| {
            car.map_or(Ok(None), |car| session.fill(car)).map_err(|error| error.at(session.label()))
        };
        sessions.iter().zip(cars).map(fill).collect()
    }

    pub(super) fn zone(&self) -> Result<TimeZone> {
        let named = |name: &str| TimeZone::get(name).map_err(|_| Error::new(format!("unknown time zone {name}")));
        self.time_zone.as_deref().map_or(Ok(TimeZone::UTC), named)
    }
}

/// What is told of each session by its id and arrival. Where times have been moved, an id of which
/// just one thing is told is enough.
fn of_each<'a, T: PartialEq>(
    sessions: &[Session],
    told: impl Iterator<Item = (&'a String, Timestamp, &'a T)>,
) -> Vec<Option<&'a T>> {
    let mut by_id = HashMap::<&str, Vec<(Timestamp, &T)>>::new();
    told.for_each(|(id, arrival, thing)| by_id.entry(id).or_default().push((arrival, thing)));
    let mut visits = HashMap::<&str, usize>::new();
    sessions.iter().for_each(|session| *visits.entry(&session.id).or_default() += 1);
    let of = |session: &Session| {
        let own = by_id.get(session.id.as_str())?;
        let is_of_all = own.len() >= visits[session.id.as_str()];
        let only = || (is_of_all && own.iter().all(|(_, thing)| *thing == own[0].1)).then_some(&own[0]);
        own.iter().find(|(arrival, _)| *arrival == session.arrival).or_else(only).map(|(_, thing)| *thing)
    };
    sessions.iter().map(of).collect()
}
