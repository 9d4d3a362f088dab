//! A scenario with the details that it cannot hold itself, kept in step with it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::import::SPREAD;
use super::{Content, Origin, Placement, Planner, Scenario, follow, spread_over_loads};
use crate::Result;
use crate::day_ahead::BookingDetails;
use crate::fast_charge::{ChargingDetails, RequestDetails};
use crate::formats::Kind;
use crate::grid::FeederDetails;
use crate::schedule::PlanDetails;

/// What is saved: a [`Scenario`], with its feeders' ratings in amperes and PV, its cars' curves, its floors and
/// weights on buses, and the chargers of its sessions.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Document {
    pub(crate) scenario: Scenario,
    pub(crate) details: Details,
}

/// A planner's details tell of its own feeder, if it has one.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Details {
    #[serde(skip_serializing_if = "FeederDetails::is_empty")]
    feeder: FeederDetails,
    #[serde(skip_serializing_if = "PlanDetails::is_empty")]
    homes: PlanDetails,
    #[serde(skip_serializing_if = "PlanDetails::is_empty")]
    site: PlanDetails,
    #[serde(skip_serializing_if = "PlanDetails::is_empty")]
    district: PlanDetails,
    #[serde(skip_serializing_if = "ChargingDetails::is_empty")]
    pub charging: ChargingDetails,
    #[serde(skip_serializing_if = "BookingDetails::is_empty")]
    day_ahead: BookingDetails,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) site_months: Option<std::sync::Arc<super::SiteMonths>>,
    /// By fingerprint, of the lists whose figures do not tell whose they are.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) origins: BTreeMap<u32, Origin>,
}

impl Details {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Whether they hold anything that scenario format 2 has no place for.
    pub(super) fn need_format_3(&self) -> bool {
        let has_cars = Planner::ALL.into_iter().any(|planner| !self.of(planner).cars.is_empty());
        let mut feeders = Planner::ALL.into_iter().map(|planner| &self.of(planner).feeder).chain([&self.feeder]);
        let has_voltages = feeders.any(|feeder| !feeder.stored_voltages.is_empty());
        has_cars || has_voltages || !self.charging.is_empty() || !self.day_ahead.is_empty()
    }

    /// The same for format 3.
    pub(super) fn need_format_4(&self) -> bool {
        let has_phases = |own: &PlanDetails| own.feeder.phases.is_some() || own.own_shapes;
        let has_months = self.site_months.is_some() || !self.site.site.is_empty();
        has_months
            || self.feeder.phases.is_some()
            || Planner::ALL.into_iter().any(|planner| has_phases(self.of(planner)))
    }

    fn of(&self, planner: Planner) -> &PlanDetails {
        match planner {
            Planner::Homes => &self.homes,
            Planner::Site => &self.site,
            Planner::District => &self.district,
        }
    }

    fn of_mut(&mut self, planner: Planner) -> &mut PlanDetails {
        match planner {
            Planner::Homes => &mut self.homes,
            Planner::Site => &mut self.site,
            Planner::District => &mut self.district,
        }
    }
}

impl From<Scenario> for Document {
    fn from(scenario: Scenario) -> Self {
        Self { scenario, details: Details::default() }
    }
}

impl Document {
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// Of the feeder that a planner uses, or with none, of the scenario's.
    pub fn feeder_details(&self, planner: Option<Planner>) -> &FeederDetails {
        self.owner(planner).map_or(&self.details.feeder, |planner| &self.details.of(planner).feeder)
    }

    /// What a planner's study is to be told, or with none, a study of the scenario's feeder and its stations.
    pub fn details(&self, planner: Option<Planner>) -> PlanDetails {
        let own = planner.map(|planner| self.details.of(planner).clone()).unwrap_or_default();
        let feeder = if planner == Some(Planner::Site) {
            FeederDetails::default()
        } else {
            self.feeder_details(planner).clone()
        };
        let charging = if planner.is_none() { self.details.charging.clone() } else { ChargingDetails::default() };
        PlanDetails { feeder, charging, time_zone: planner.map(|_| self.scenario.time_zone.clone()), ..own }
    }

    #[doc(hidden)]
    pub fn feeder_details_mut(&mut self, planner: Option<Planner>) -> &mut FeederDetails {
        match self.owner(planner) {
            Some(planner) => &mut self.details.of_mut(planner).feeder,
            None => &mut self.details.feeder,
        }
    }

    /// Its chargers and its settings as they are saved.
    #[doc(hidden)]
    pub fn planner_details(&self, planner: Planner) -> &PlanDetails {
        self.details.of(planner)
    }

    #[doc(hidden)]
    pub fn planner_details_mut(&mut self, planner: Planner) -> &mut PlanDetails {
        self.details.of_mut(planner)
    }

    /// The cars, floors and weights on buses of its fast charging.
    pub fn charging_details(&self) -> &ChargingDetails {
        &self.details.charging
    }

    /// Changes them. An answer lapses when its request gets another car.
    pub fn edit_charging_details(&mut self, change: impl FnOnce(&mut ChargingDetails)) {
        let before = self.details.charging.clone();
        change(&mut self.details.charging);
        let Scenario { fast_charging, negotiation, .. } = &mut self.scenario;
        let car = |details: &ChargingDetails, k| {
            details.requests.get(&k).cloned().unwrap_or_else(RequestDetails::default).car
        };
        for position in (0..fast_charging.requests.len()).filter(|&k| car(&before, k) != car(&self.details.charging, k))
        {
            negotiation.release(fast_charging, position);
        }
    }

    /// Removes a request with its details and its answer, even where another is just like it.
    pub fn remove_request(&mut self, position: usize) {
        let Scenario { fast_charging, negotiation, .. } = &mut self.scenario;
        if position < fast_charging.requests.len() {
            negotiation.release(fast_charging, position);
            fast_charging.requests.remove(position);
            let requests = &mut self.details.charging.requests;
            let later = requests.split_off(&position).into_iter().filter(|(k, _)| *k > position);
            requests.extend(later.map(|(k, own)| (k - 1, own)));
        }
    }

    /// The cars and floors of its day of bookings.
    pub fn booking_details(&self) -> &BookingDetails {
        &self.details.day_ahead
    }

    pub fn booking_details_mut(&mut self) -> &mut BookingDetails {
        &mut self.details.day_ahead
    }

    /// Changes the scenario. Details follow a row that is edited, and go with one that is replaced.
    pub fn edit<T>(&mut self, change: impl FnOnce(&mut Scenario) -> T) -> T {
        let before = (!self.details.is_empty()).then(|| self.scenario.clone());
        let outcome = change(&mut self.scenario);
        if let Some(before) = before {
            self.follow(&before);
        }
        outcome
    }

    /// As [`Scenario::import`], with the details that the reader's notes hold.
    pub fn import(
        &mut self,
        mut content: Content,
        details: &PlanDetails,
        placement: &Placement,
    ) -> Result<Vec<String>> {
        let kind = content.kind();
        if let Some(phases) = &self.details.feeder.phases {
            content.name_buses_as(phases);
        }
        let notes = self.edit(|scenario| scenario.import(content, placement))?;
        match (kind, placement.planner) {
            (Kind::Scenario, _) => self.details = Details::default(),
            (Kind::Feeder, owner) => {
                *self.feeder_details_mut(owner) = details.feeder.clone();
                for planner in Planner::ALL {
                    if self.owner(Some(planner)) == owner {
                        let has_shapes = details.feeder.phases.as_ref().is_some_and(|phases| phases.has_shapes);
                        let own_shapes = has_shapes && !self.scenario.has_load_file(planner);
                        let own = self.details.of_mut(planner);
                        (own.generation_is_pv, own.own_shapes) = (false, own_shapes && planner != Planner::Site);
                    }
                }
            }
            (Kind::Sessions, Some(planner)) => {
                let own = self.details.of_mut(planner);
                (own.chargers, own.cars) = (details.chargers.clone(), details.cars.clone());
                follow::keep_sessions(own, self.scenario.sessions(planner));
            }
            (Kind::Load, Some(planner)) => self.details.of_mut(planner).own_shapes = false,
            (Kind::Stations, _) => {
                let bus_weights = std::mem::take(&mut self.details.charging.bus_weights);
                self.details.charging = ChargingDetails { bus_weights, ..details.charging.clone() };
            }
            (Kind::BookableStations, _) => {
                self.details.day_ahead.station_floors = details.day_ahead.station_floors.clone()
            }
            (Kind::Bookings, _) => {
                self.details.day_ahead.bookings = details.day_ahead.bookings.clone();
                let day = self.scenario.day_ahead.as_ref();
                follow::day_ahead(&mut self.details.day_ahead, day, day);
            }
            _ => {}
        }
        if let Some(planner) = placement.planner.filter(|_| notes.iter().any(|note| note == SPREAD)) {
            self.spread_over_phases(planner);
        }
        Ok(notes)
    }

    /// Cars that were spread over an equivalent's buses go to its homes' own phases instead.
    fn spread_over_phases(&mut self, planner: Planner) {
        if let Some(homes) = self.feeder_details(Some(planner)).phases.as_ref().map(|phases| phases.homes()) {
            let sessions = self.scenario.shared(planner).sessions;
            sessions.iter_mut().for_each(|session| session.bus = None);
            spread_over_loads(sessions, &homes);
        }
    }

    /// The planner, if it has a feeder of its own.
    fn owner(&self, planner: Option<Planner>) -> Option<Planner> {
        planner.filter(|&planner| self.scenario.own_feeder(planner).is_some())
    }

    fn follow(&mut self, before: &Scenario) {
        let after = &self.scenario;
        follow::feeder(&mut self.details.feeder, &before.feeder, &after.feeder);
        follow::charging(&mut self.details.charging, &before.fast_charging, &after.fast_charging, &after.feeder);
        follow::day_ahead(&mut self.details.day_ahead, before.day_ahead.as_ref(), after.day_ahead.as_ref());
        for planner in Planner::ALL {
            let details = self.details.of_mut(planner);
            match (before.own_feeder(planner), after.own_feeder(planner)) {
                (None, None) => {}
                (Some(old), Some(new)) if old.name == new.name => follow::feeder(&mut details.feeder, old, new),
                _ => (details.feeder, details.generation_is_pv) = Default::default(),
            }
            follow::sessions(details, before.sessions(planner), after.sessions(planner));
        }
    }
}
