//! A site over days or months, as its operator describes it.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::edge::{Policy, Site, Storage};
use super::rate::{Charge, Hours, UtilityRate};
use super::wiring::Wiring;
use super::{PlanDetails, Series, Session, Slots};
use crate::error::ensure;
use crate::{Error, Result};

/// The most slots in one bill: over 400 days of five minutes.
pub const MAX_BILLED_SLOTS: usize = 120_000;
/// The most that the slots of all its stays may add up to.
pub const MAX_STAY_SLOTS: usize = 8_000_000;

/// All that is behind one meter, and its tariff. It has no equipment but what is given.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Premises {
    pub tariff: UtilityRate,
    pub sessions: Vec<Session>,
    /// The time zone, and the sessions' chargers and curves.
    #[serde(skip_serializing_if = "PlanDetails::is_empty")]
    pub details: PlanDetails,
    /// What is drawn beside the cars. The bill covers its time, or without it that of the sessions.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub building_kw: Option<Series>,
    /// Whether the building's load has no dates of its own, and stands for those of the sessions.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub building_is_typical: bool,
    /// What the panels can give.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solar_kw: Option<Series>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub wiring: Option<Wiring>,
    pub battery: Storage,
    /// The most that may flow through the connection at any instant, either way.
    pub connection_kw: Option<f64>,
    /// Cars take them in the order of arrival and keep them until they leave. Unset: enough for all.
    pub chargers: Option<usize>,
    /// Whether cars that can give energy back may do so.
    pub v2g: bool,
    pub control: Control,
    /// It divides an hour.
    pub slot_minutes: u32,
    /// The first month's highest demand before the time that is billed.
    pub peak_so_far_kw: Option<f64>,
}

/// How the chargers and the battery are run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Control {
    /// Optimizes again at each arrival. It knows the tariff, the building's load and the solar, and no later arrival.
    #[default]
    Online,
    /// Optimizes knowing every arrival.
    Foresight,
    /// Full power, first to the cars that leave first.
    #[serde(rename = "edf")]
    EarliestDeadline,
    /// Full power, first to the cars with the least time to spare.
    #[serde(rename = "llf")]
    LeastLaxity,
    /// Full power, first to the cars that came first.
    Uncoordinated,
}

impl Default for Premises {
    fn default() -> Self {
        Self {
            tariff: UtilityRate::default(),
            sessions: Vec::new(),
            details: PlanDetails::default(),
            building_kw: None,
            building_is_typical: false,
            solar_kw: None,
            wiring: None,
            battery: Storage { capacity_kwh: 0.0, power_kw: 0.0, ..Storage::default() },
            connection_kw: None,
            chargers: None,
            v2g: true,
            control: Control::default(),
            slot_minutes: 5,
            peak_so_far_kw: None,
        }
    }
}

impl Premises {
    /// Run online on slots of five minutes, in UTC, with no building, equipment or limit.
    pub fn new(tariff: UtilityRate, sessions: Vec<Session>) -> Self {
        Self { tariff, sessions, ..Self::default() }
    }

    /// A day at a site whose details name a building or a wiring.
    pub(super) fn of_day(site: &Site, details: &PlanDetails, slots: &Slots) -> Self {
        let demand = site.demand_charge_per_kw.map(|price| Charge::new("demand", Hours::ALWAYS, price));
        let tariff = UtilityRate {
            demand: demand.into_iter().collect(),
            demand_minutes: 1,
            export_price: site.export_price,
            ..UtilityRate::of_prices(site.tariff.clone())
        };
        Self {
            details: details.clone(),
            building_kw: details.site.building_kw.clone(),
            solar_kw: site.solar_kw.clone(),
            wiring: details.site.wiring.clone(),
            battery: site.battery,
            connection_kw: site.connection_kw,
            chargers: site.chargers,
            v2g: site.v2g,
            slot_minutes: slots.minutes,
            ..Self::new(tariff, site.sessions.clone())
        }
    }

    pub(super) fn has_battery(&self) -> bool {
        self.battery.capacity_kwh > 0.0 && self.battery.power_kw > 0.0
    }

    /// Checks the sessions and the settings.
    pub(super) fn validate(&self) -> Result<()> {
        Session::validate_all(&self.sessions)?;
        let Self { battery, connection_kw, chargers, .. } = *self;
        Site { battery, connection_kw, chargers, ..Site::default() }.validate()?;
        let peak_kw = self.peak_so_far_kw.unwrap_or(0.0);
        ensure!((0.0..=1e6).contains(&peak_kw), "the peak so far must be 0 to 1000000 kW, not {peak_kw}");
        Ok(())
    }

    /// The slots of the bill, which begin on the clock's multiples of their length.
    pub fn slots(&self) -> Result<Slots> {
        let (minutes, zone) = (self.slot_minutes, self.details.zone()?);
        ensure!(minutes > 0 && 60 % minutes == 0, "the minutes of a slot must divide an hour, not be {minutes}");
        let length = 60 * i64::from(minutes);
        let past_edge =
            |time: Timestamp| (time.as_second() + i64::from(zone.to_offset(time).seconds())).rem_euclid(length);
        let down = |time: Timestamp| time.as_second() - past_edge(time);
        let up = |time: Timestamp| down(time) + if past_edge(time) > 0 { length } else { 0 };
        let (start, end) = match (self.building_kw.as_ref().and_then(Series::span), self.time_of_sessions()) {
            (Some((start, end)), _) => (up(start), down(end)),
            (None, Some((start, end))) => (down(start), up(end).max(down(start) + length)),
            (None, None) => return Err(Error::new("there is nothing to bill: give a load, or sessions")),
        };
        let count = usize::try_from((end - start) / length).unwrap_or(0);
        ensure!(count > 0, "the load covers less than one slot of {minutes} minutes");
        ensure!(
            count <= MAX_BILLED_SLOTS,
            "{} days are {count} slots of {minutes} minutes, and the limit is {MAX_BILLED_SLOTS}: bill a year at a time, or use longer slots",
            (end - start) / 86_400
        );
        let at = |second| Timestamp::UNIX_EPOCH.checked_add(SignedDuration::from_secs(second));
        let start = at(end).and(at(start)).map_err(|_| Error::new("the dates are out of range"))?;
        Ok(Slots { start, minutes, count })
    }

    /// From the first arrival to the last departure.
    pub(crate) fn time_of_sessions(&self) -> Option<(Timestamp, Timestamp)> {
        let first = self.sessions.iter().map(|session| session.arrival).min();
        first.zip(self.sessions.iter().map(|session| session.departure).max())
    }
}

impl Control {
    /// Those that optimize, then the baselines.
    pub const ALL: [Self; 5] =
        [Self::Online, Self::Foresight, Self::EarliestDeadline, Self::LeastLaxity, Self::Uncoordinated];

    /// What tables call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Online => "Online",
            Self::Foresight => "Foresight",
            Self::EarliestDeadline => "Earliest deadline first",
            Self::LeastLaxity => "Least laxity first",
            Self::Uncoordinated => "Uncoordinated",
        }
    }

    pub(super) fn optimizes(self) -> bool {
        matches!(self, Self::Online | Self::Foresight)
    }
}

impl From<Policy> for Control {
    fn from(policy: Policy) -> Self {
        match policy {
            Policy::Online => Self::Online,
            Policy::Foresight => Self::Foresight,
            Policy::EarliestDeadline => Self::EarliestDeadline,
            Policy::Uncoordinated => Self::Uncoordinated,
        }
    }
}
