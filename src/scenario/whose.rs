//! Tells the user's own inputs from an example's.
//!
//! An example is known by its figures, so a scenario of any format is told apart, and an input that is edited becomes
//! the user's. A document records an origin only where the figures would mislead: for a fleet that was drawn, and for a
//! file of the user's that equals an example.

use serde::{Deserialize, Serialize};

use super::examples::fast_charge::{kiosk, multi_port, stations_3, stations_10};
use super::examples::workplace::battery;
use super::planner::{EARLIER, EXAMPLE_SHAPE, FLAT_LOAD, MADE_UP_PRICES};
use super::{Document, Origin, PieceKind, Planner, SiteMonths, Values};
use crate::crc32;
use crate::day_ahead::{BookableStation, Booking};
use crate::fast_charge::{FastCharging, Station};
use crate::formats::SeriesKind;
use crate::grid::Feeder;
use crate::schedule::site::Storage;
use crate::schedule::{Series, Session};

/// The names of the built-in feeders, and how many buses each has.
const EXAMPLE_FEEDERS: [(&str, usize); 4] =
    [("IEEE 33-bus", 33), ("IEEE 13-node", 13), ("1197-bus district", 1197), ("Unbalanced street", 57)];

/// Those of every built-in list and series. Saved scenarios hold these, so an example that changes keeps its old one.
const EXAMPLE_FINGERPRINTS: [u32; 15] = [
    0x602f_ce50, // 600 cars at home
    0xb825_e46c, // 6000 cars at home
    0xf105_3601, // the street's cars
    0x6481_a95d, // prices at home
    0x7c81_6723, // the load of a home
    0xe6af_74f7, // the site's cars
    0xb9ee_3ac6, // the site's prices
    0xcd42_12d1, // the site's solar
    0xbbb9_cd6d, // the district's cars at 31%
    0x8f33_dabd, // the district's cars at 62%
    0xf8b9_175b, // the district's prices
    0xf4f9_6caf, // 20 bookings
    0x180b_a33c, // their stations
    0x97c5_17ff, // 200 bookings
    0xfde2_a813, // their stations
];

/// One of the things that a result rests on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Input {
    pub subject: Subject,
    /// Its name or its size.
    pub what: String,
    pub whose: Whose,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Subject {
    Feeder,
    Stations,
    Bookings,
    Sessions,
    Prices,
    Tariff,
    LoadShape,
    Building,
    Solar,
    Battery,
    Wiring,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Whose {
    Yours,
    Example,
    /// A stand-in for what a study cannot do without.
    Assumed,
    Missing,
}

impl Subject {
    pub fn name(self) -> &'static str {
        match self {
            Self::Feeder => "Feeder",
            Self::Stations => "Stations",
            Self::Bookings => "Bookings",
            Self::Sessions => "Sessions",
            Self::Prices => "Prices",
            Self::Tariff => "Tariff",
            Self::LoadShape => "Load shape",
            Self::Building => "Building",
            Self::Solar => "Solar",
            Self::Battery => "Battery",
            Self::Wiring => "Wiring",
        }
    }
}

impl Whose {
    fn example_if(is_example: bool) -> Self {
        if is_example { Self::Example } else { Self::Yours }
    }
}

impl Input {
    fn new(subject: Subject, what: impl Into<String>, whose: Whose) -> Self {
        Self { subject, what: what.into(), whose }
    }

    fn missing(subject: Subject) -> Self {
        Self::new(subject, "none", Whose::Missing)
    }

    fn of_list(subject: Subject, count: usize, whose: Whose) -> Self {
        if count == 0 { Self::missing(subject) } else { Self::new(subject, count.to_string(), whose) }
    }

    fn of_battery(battery: Storage, is_example: bool) -> Self {
        match battery.capacity_kwh.min(battery.power_kw) > 0.0 {
            true => Self::new(Subject::Battery, format!("{} kWh", battery.capacity_kwh), Whose::example_if(is_example)),
            false => Self::missing(Subject::Battery),
        }
    }

    pub fn is_yours(&self) -> bool {
        self.whose == Whose::Yours
    }
}

/// A checksum of figures that neither a time zone nor a change of feeder alters.
pub(super) trait Fingerprint {
    fn fingerprint(&self) -> u32;
}

fn to_thousandths(figures: impl Iterator<Item = f64>) -> u32 {
    crc32(&Vec::from_iter(figures.flat_map(|figure| ((1000.0 * figure).round() as i64).to_le_bytes())))
}

impl Fingerprint for [Session] {
    fn fingerprint(&self) -> u32 {
        let stay = |session: &Session| session.departure.duration_since(session.arrival).as_secs_f64();
        to_thousandths(self.iter().flat_map(|session| [stay(session), session.wanted_kwh()]))
    }
}

impl Fingerprint for [Booking] {
    fn fingerprint(&self) -> u32 {
        to_thousandths(self.iter().map(|booking| booking.energy_kwh))
    }
}

impl Fingerprint for [BookableStation] {
    fn fingerprint(&self) -> u32 {
        to_thousandths(self.iter().flat_map(|station| [station.rating_kw, station.price_per_kwh]))
    }
}

impl Fingerprint for Series {
    fn fingerprint(&self) -> u32 {
        to_thousandths(self.periods.iter().map(|period| period.value))
    }
}

pub(super) fn is_example_feeder(feeder: &Feeder) -> bool {
    EXAMPLE_FEEDERS.contains(&(feeder.name.as_str(), feeder.buses.len()))
}

/// The names of the stations that are an example's, wherever they have been moved. A lone likeness is taken for chance.
pub(super) fn example_stations(charging: &FastCharging) -> Vec<String> {
    let traits = |of: &FastCharging, station: &Station| {
        let first = of.requests.iter().find(|request| request.station == station.name);
        (station.rating_kw, first.map(|request| (request.energy_kwh, request.price_per_kwh)))
    };
    let shared_with = |example: FastCharging| {
        let is_here = |station: &&Station| {
            let mut namesakes = charging.stations.iter().filter(|own| own.name == station.name);
            namesakes.any(|own| traits(charging, own) == traits(&example, station))
        };
        let names = Vec::from_iter(example.stations.iter().filter(is_here).map(|station| station.name.clone()));
        (2 * names.len() > example.stations.len()).then_some(names)
    };
    [stations_10, stations_3, multi_port, kiosk]
        .into_iter()
        .find_map(|example| shared_with(example()))
        .unwrap_or_default()
}

#[doc(hidden)]
impl Document {
    /// The feeder that a planner uses, or with none, the scenario's.
    pub fn feeder_input(&self, planner: Option<Planner>) -> Input {
        let feeder = planner.and_then(|planner| self.scenario.own_feeder(planner)).unwrap_or(&self.scenario.feeder);
        Input::new(Subject::Feeder, &feeder.name, Whose::example_if(is_example_feeder(feeder)))
    }

    pub fn fast_charging_inputs(&self) -> Vec<Input> {
        let charging = &self.scenario.fast_charging;
        let (count, examples) = (charging.stations.len(), example_stations(charging).len());
        let stations = match examples {
            some if 0 < some && some < count => {
                Input::new(Subject::Stations, format!("{some} of {count}"), Whose::Example)
            }
            _ => Input::of_list(Subject::Stations, count, Whose::example_if(examples > 0)),
        };
        vec![self.feeder_input(None), stations]
    }

    pub fn day_ahead_inputs(&self) -> Vec<Input> {
        vec![self.feeder_input(None), self.bookable_input(), self.bookings_input()]
    }

    pub fn planner_inputs(&self, planner: Planner) -> Vec<Input> {
        let mut inputs = Vec::from_iter((planner != Planner::Site).then(|| self.feeder_input(Some(planner))));
        inputs.push(self.sessions_input(planner));
        inputs.extend(planner.series().iter().map(|&kind| self.series_input(planner, kind)));
        if let Some(site) = self.scenario.site.as_ref().filter(|_| planner == Planner::Site) {
            let beside_examples = inputs.iter().any(|input| input.whose == Whose::Example);
            inputs.push(Input::of_battery(site.battery, beside_examples && site.battery == Storage::default()));
        }
        inputs
    }

    /// Whether any of the user's inputs has times, which another time zone would put at other hours.
    pub fn has_own_times(&self) -> bool {
        let planned = Planner::ALL.into_iter().flat_map(|planner| self.planner_inputs(planner));
        let billed = self.site_months().into_iter().flat_map(|months| {
            let has_dated_prices = months.site.tariff.prices.is_some();
            months.inputs().into_iter().filter(move |input| input.subject != Subject::Tariff || has_dated_prices)
        });
        let has_times = |input: &Input| !matches!(input.subject, Subject::Feeder | Subject::Battery | Subject::Wiring);
        planned.chain(billed).chain([self.bookings_input()]).filter(has_times).any(|input| input.is_yours())
    }
}

impl Document {
    fn whose(&self, fingerprint: u32) -> Whose {
        Whose::example_if(match self.details.origins.get(&fingerprint) {
            Some(origin) => *origin == Origin::Example,
            None => EXAMPLE_FINGERPRINTS.contains(&fingerprint),
        })
    }

    /// Notes where a list that the scenario now holds came from, and forgets those that it no longer holds.
    pub(super) fn record(&mut self, fingerprint: u32, origin: Origin) {
        let mut held = Vec::from(Planner::ALL.map(|planner| self.scenario.sessions(planner).fingerprint()));
        held.extend(
            self.scenario.day_ahead.iter().flat_map(|day| [day.stations.fingerprint(), day.bookings.fingerprint()]),
        );
        let origins = &mut self.details.origins;
        origins.retain(|known, _| *known != fingerprint && held.contains(known));
        if EXAMPLE_FINGERPRINTS.contains(&fingerprint) != (origin == Origin::Example) {
            origins.insert(fingerprint, origin);
        }
    }

    pub(super) fn bookable_input(&self) -> Input {
        let stations = self.scenario.day_ahead.as_ref().map_or(&[][..], |day| &day.stations);
        Input::of_list(Subject::Stations, stations.len(), self.whose(stations.fingerprint()))
    }

    pub(super) fn bookings_input(&self) -> Input {
        let bookings = self.scenario.day_ahead.as_ref().map_or(&[][..], |day| &day.bookings);
        Input::of_list(Subject::Bookings, bookings.len(), self.whose(bookings.fingerprint()))
    }

    pub(super) fn sessions_input(&self, planner: Planner) -> Input {
        let sessions = self.scenario.sessions(planner);
        Input::of_list(Subject::Sessions, sessions.len(), self.whose(sessions.fingerprint()))
    }

    pub(super) fn series_input(&self, planner: Planner, kind: SeriesKind) -> Input {
        let subject = match kind {
            SeriesKind::Prices => Subject::Prices,
            SeriesKind::Load => Subject::LoadShape,
            SeriesKind::Solar => Subject::Solar,
        };
        if kind == SeriesKind::Load && self.scenario.has(planner) && self.planner_details(planner).own_shapes {
            return Input::new(subject, "the script’s", self.feeder_input(Some(planner)).whose);
        }
        let by_figures = |series: &Series| match EXAMPLE_FINGERPRINTS.contains(&series.fingerprint()) {
            true => Input::new(subject, "synthetic", Whose::Example),
            false => Input::new(subject, "as entered", Whose::Yours),
        };
        let Some(series) = self.scenario.series(planner, kind) else { return Input::missing(subject) };
        match self.scenario.source(planner, kind).map(|source| (source.name.as_str(), &source.values)) {
            None => by_figures(series),
            Some((EARLIER | EXAMPLE_SHAPE, Values::Recorded { series, .. })) => by_figures(series),
            Some((MADE_UP_PRICES, _)) => Input::new(subject, "made up", Whose::Assumed),
            Some((FLAT_LOAD, _)) => Input::new(subject, "flat", Whose::Assumed),
            Some((name, _)) => Input::new(subject, name, Whose::Yours),
        }
    }
}

#[doc(hidden)]
impl SiteMonths {
    pub fn inputs(&self) -> Vec<Input> {
        let input = |(kind, subject)| match self.origins.get(&kind) {
            Some(Origin::Own(name)) => Input::new(subject, name, Whose::Yours),
            Some(Origin::Example) => Input::new(subject, "synthetic", Whose::Example),
            None if self.has(kind) => Input::new(subject, "as saved", Whose::Yours),
            None => Input::missing(subject),
        };
        let pieces = [
            (PieceKind::Sessions, Subject::Sessions),
            (PieceKind::Tariff, Subject::Tariff),
            (PieceKind::Building, Subject::Building),
            (PieceKind::Solar, Subject::Solar),
            (PieceKind::Wiring, Subject::Wiring),
        ];
        let is_example = self.has_example_equipment() && self.site.battery == battery();
        pieces.map(input).into_iter().chain([Input::of_battery(self.site.battery, is_example)]).collect()
    }
}
