//! Tells what a table holds: each reader claims it for a reason, or passes.

use serde::{Deserialize, Serialize};

use super::sessions::claim::Visits;
use super::spelling::{listed, quoted};
use super::table::{Column, Columns, Holds, Table};
use super::vocabulary::{feeder, stations};
use super::{Options, SeriesKind, series, sessions};
use crate::error::ensure;
use crate::{Error, Result, Setting};

/// What a file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Feeder,
    /// Fast-charging stations with their requests.
    Stations,
    BookableStations,
    Bookings,
    Sessions,
    Prices,
    Load,
    Solar,
    Scenario,
}

impl Kind {
    pub const ALL: [Self; 9] = [
        Self::Feeder,
        Self::Stations,
        Self::BookableStations,
        Self::Bookings,
        Self::Sessions,
        Self::Prices,
        Self::Load,
        Self::Solar,
        Self::Scenario,
    ];

    /// What messages call it.
    pub fn description(self) -> &'static str {
        match self {
            Self::Feeder => "a feeder",
            Self::Stations => "stations with requests",
            Self::BookableStations => "stations to book",
            Self::Bookings => "bookings",
            Self::Sessions => "charging sessions",
            Self::Prices => "prices",
            Self::Load => "a load shape",
            Self::Solar => "solar power",
            Self::Scenario => "a scenario",
        }
    }

    /// The kind of series, if it is one.
    pub fn series(self) -> Option<SeriesKind> {
        match self {
            Self::Prices => Some(SeriesKind::Prices),
            Self::Load => Some(SeriesKind::Load),
            Self::Solar => Some(SeriesKind::Solar),
            _ => None,
        }
    }
}

/// What a file is taken to hold, and why.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Claim {
    pub kind: Kind,
    /// Such as `"RRP" is a price`.
    pub reason: String,
}

/// A reader's reason to take a table, if it has one.
type Claimant = fn(&Table, &Options) -> Result<Option<String>>;

/// Lists of equipment may have dates of their own, such as that of commissioning, so they are asked first.
const OF_EQUIPMENT: [(Kind, Claimant); 3] =
    [(Kind::Feeder, lines), (Kind::Stations, requests), (Kind::BookableStations, stations)];
/// Those of tables with times, from the most particular down.
const OF_TIMES: [(Kind, Claimant); 6] = [
    (Kind::Sessions, sessions::claim::sessions),
    (Kind::Bookings, sessions::claim::bookings),
    (Kind::Prices, series::claim::prices),
    (Kind::Load, series::claim::load),
    (Kind::Solar, series::claim::solar),
    (Kind::Load, series::claim::metered),
];

impl Claim {
    /// The first claim on a table. One with times that nothing claims is a question for the user.
    pub(super) fn on(table: &Table, options: &Options) -> Result<Self> {
        let has_times = Visits::of(table, options)?.has_dates() || series::claim::has_times(table, options)?;
        for (kind, claimant) in OF_EQUIPMENT.iter().chain(OF_TIMES.iter().filter(|_| has_times)) {
            if let Some(reason) = claimant(table, options)? {
                return Ok(Self { kind: *kind, reason });
            }
        }
        ensure!(!table.rows.is_empty(), "the table has a header but no rows");
        let headings = listed(table.headings.iter().map(|heading| quoted(&heading.text)));
        ensure!(
            has_times,
            "the columns {headings} are not those of a feeder, stations, bookings, sessions or a series"
        );
        let cause = format!(
            "nothing in the columns {headings} says whether they hold prices, a load or solar power: say which"
        );
        Err(Error::asking(Setting::Kind, cause))
    }
}

fn lines(table: &Table, options: &Options) -> Result<Option<String>> {
    let columns = Columns::find(table, feeder::FIELDS, options)?;
    let Ok([from, to]) = columns.need_all([feeder::FROM, feeder::TO]) else { return Ok(None) };
    let has_ohms = columns.has(&feeder::R) || columns.has(&feeder::R_PER_KM);
    if from.holds(Holds::Date) || from.holds(Holds::Clock) || (!has_ohms && Visits::of(table, options)?.has_dates()) {
        return Ok(None);
    }
    Ok(Some(format!("{} and {} join buses", quoted(&from.heading.text), quoted(&to.heading.text))))
}

fn stations(table: &Table, options: &Options) -> Result<Option<String>> {
    let (columns, visits) = (Columns::find(table, stations::FIELDS, options)?, Visits::of(table, options)?);
    let is_rated = columns.has(&stations::RATING);
    let is_timed = if is_rated {
        visits.has_dates() && visits.has_stays()
    } else {
        visits.has_dates() || series::claim::has_times(table, options)?
    };
    Ok(columns
        .get(&stations::BUS)
        .filter(|_| !is_timed)
        .map(|bus| format!("each row is at {}, at no date", quoted(&bus.heading.text))))
}

fn requests(table: &Table, options: &Options) -> Result<Option<String>> {
    let demand = Columns::find(table, stations::FIELDS, options)?.get(&stations::DEMAND);
    let reason =
        |(placed, demand): (String, Column)| format!("{placed}, and asks for {}", quoted(&demand.heading.text));
    Ok(stations(table, options)?.zip(demand).map(reason))
}
