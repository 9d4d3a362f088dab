//! What a file holds, and how it enters a scenario.

use std::collections::HashSet;

use jiff::civil::Date;
use serde::{Deserialize, Serialize};

use super::{Planner, Scenario, Source, Values, with_night};
use crate::day_ahead::{BookableStation, Booking, Negotiation};
use crate::error::ensure;
use crate::fast_charge::{Algorithm, FastCharging};
use crate::formats::{Kind, Reader, SeriesKind};
use crate::grid::{Feeder, Phases};
use crate::schedule::{Series, Session};
use crate::{Error, Result};

pub(super) const SPREAD: &str =
    "the sessions name no bus, so they were spread over the feeder in proportion to its loads";

/// What was read from a file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Content {
    Feeder(Feeder),
    Stations(Box<FastCharging>),
    BookableStations(Vec<BookableStation>),
    Bookings(Vec<Booking>),
    Sessions(Vec<Session>),
    Series(SeriesKind, Series),
    Scenario(Box<Scenario>),
}

impl Content {
    pub(super) fn kind(&self) -> Kind {
        match self {
            Self::Feeder(_) => Kind::Feeder,
            Self::Stations(_) => Kind::Stations,
            Self::BookableStations(_) => Kind::BookableStations,
            Self::Bookings(_) => Kind::Bookings,
            Self::Sessions(_) => Kind::Sessions,
            Self::Series(SeriesKind::Prices, _) => Kind::Prices,
            Self::Series(SeriesKind::Load, _) => Kind::Load,
            Self::Series(SeriesKind::Solar, _) => Kind::Solar,
            Self::Scenario(_) => Kind::Scenario,
        }
    }

    /// Writes the buses of stations as a script's equivalent does. One that cannot take a station stays, for a study to name.
    pub(super) fn name_buses_as(&mut self, phases: &Phases) {
        let rename = |bus: &mut String| *bus = phases.station_bus(bus).unwrap_or_else(|_| bus.clone());
        match self {
            Self::Stations(charging) => charging.stations.iter_mut().for_each(|station| rename(&mut station.bus)),
            Self::BookableStations(stations) => {
                for station in stations {
                    // Bookings may know it by its bus as that was written.
                    station.name.get_or_insert_with(|| station.bus.clone());
                    rename(&mut station.bus);
                }
            }
            _ => {}
        }
    }

    /// Reads a file as this kind. A feeder with no name of its own is called after the file.
    pub fn read(reader: &mut Reader, kind: Kind, file_name: &str) -> Result<Self> {
        let mut series = |kind| reader.series(kind).map(|series| Self::Series(kind, series));
        match kind {
            Kind::Prices => series(SeriesKind::Prices),
            Kind::Load => series(SeriesKind::Load),
            Kind::Solar => series(SeriesKind::Solar),
            Kind::Feeder => {
                reader.feeder(file_name.rsplit_once('.').map_or(file_name, |(stem, _)| stem)).map(Self::Feeder)
            }
            Kind::Stations => reader.stations().map(Box::new).map(Self::Stations),
            Kind::BookableStations => reader.bookable_stations().map(Self::BookableStations),
            Kind::Bookings => reader.bookings().map(Self::Bookings),
            Kind::Sessions => reader.sessions().map(Self::Sessions),
            Kind::Scenario => Scenario::read(reader).map(Box::new).map(Self::Scenario),
        }
    }
}

/// Where content goes.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Placement {
    pub file_name: String,
    /// Sessions and series need one. A feeder without one is the scenario's own.
    pub planner: Option<Planner>,
    /// The day of a series that stands for the day planned.
    pub series_day: Option<Date>,
}

impl Scenario {
    /// Takes content in, and returns what the user should know. After an error nothing has changed.
    pub fn import(&mut self, content: Content, placement: &Placement) -> Result<Vec<String>> {
        self.all_or_nothing(|scenario| scenario.take(content, placement))
    }

    pub(super) fn all_or_nothing<T>(&mut self, change: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let mut changed = self.clone();
        let outcome = change(&mut changed)?;
        changed.check_size()?;
        *self = changed;
        Ok(outcome)
    }

    fn take(&mut self, content: Content, placement: &Placement) -> Result<Vec<String>> {
        let planner = placement.planner.ok_or_else(|| Error::new("choose the planner that it is for"));
        match content {
            Content::Scenario(scenario) => *self = *scenario,
            Content::Feeder(feeder) => match placement.planner {
                Some(planner) => return self.take_planners_feeder(planner, feeder),
                None => (self.feeder, self.negotiation) = (feeder, Negotiation::default()),
            },
            Content::Stations(read) => {
                let charging = &mut self.fast_charging;
                if read.algorithm == Algorithm::Two && charging.algorithm == Algorithm::One {
                    (charging.algorithm, charging.incentive_weight, charging.voltage_weight) =
                        (read.algorithm, read.incentive_weight, read.voltage_weight);
                }
                (charging.stations, charging.requests) = (read.stations, read.requests);
                self.negotiation = Negotiation::default();
            }
            Content::BookableStations(stations) => self.day_ahead.get_or_insert_default().stations = stations,
            Content::Bookings(bookings) => {
                let day = self.day_ahead.get_or_insert_default();
                day.choices.retain(|agreement| bookings.contains(&agreement.booking));
                (day.bookings, day.settings.first_slot, day.settings.slot_count) = (bookings, None, None);
            }
            Content::Sessions(sessions) => return self.take_sessions(planner?, sessions),
            Content::Series(kind, series) => {
                let series = if kind == SeriesKind::Solar { with_night(series) } else { series };
                let (name, values) =
                    (placement.file_name.clone(), Values::Recorded { series, day: placement.series_day });
                return self.set_source(Source { planner: planner?, kind, name, values });
            }
        }
        Ok(Vec::new())
    }

    /// Cars whose buses are those of the scenario's feeder, and not of the planner's own, are planned there.
    fn take_sessions(&mut self, planner: Planner, mut sessions: Vec<Session>) -> Result<Vec<String>> {
        let belong_elsewhere = self.own_feeder(planner).is_some_and(|own| !mostly_on(&sessions, own))
            && mostly_on(&sessions, &self.feeder);
        let moved = belong_elsewhere.then(|| {
            self.shared(planner).feeder.map(Option::take);
            format!("the cars are planned on {}, which has their buses", self.feeder.name)
        });
        let own = self.shared(planner).feeder.cloned();
        let spread = own.and_then(|own| spread_over_loads(&mut sessions, own.as_ref().unwrap_or(&self.feeder)));
        *self.shared(planner).sessions = sessions;
        Ok(moved.into_iter().chain(spread).chain(self.refit(planner, None)?).collect())
    }

    /// Cars that were mostly on buses of another feeder move to this one. A few unknown buses are
    /// more likely slips, which the planner will name.
    fn take_planners_feeder(&mut self, planner: Planner, feeder: Feeder) -> Result<Vec<String>> {
        let inputs = self.shared(planner);
        ensure!(inputs.feeder.is_some(), "the {} planner takes no feeder", planner.name());
        if !mostly_on(inputs.sessions, &feeder) {
            inputs.sessions.iter_mut().for_each(|session| session.bus = None);
        }
        let spread = spread_over_loads(inputs.sessions, &feeder);
        inputs.feeder.map(|own| own.replace(feeder));
        Ok(spread.into_iter().collect())
    }
}

/// Whether at least half the sessions name a bus of this feeder, or phases of one as a script's sessions do.
pub(super) fn mostly_on(sessions: &[Session], feeder: &Feeder) -> bool {
    let buses: HashSet<&String> = feeder.buses.iter().map(|bus| &bus.id).collect();
    let is_known = |bus: &String| {
        buses.contains(bus) || bus.split('.').next().is_some_and(|bus| buses.contains(&bus.to_lowercase()))
    };
    let known = sessions.iter().filter(|session| session.bus.as_ref().is_some_and(is_known));
    2 * known.count() >= sessions.len()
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
    Some(SPREAD.into())
}
