//! The scenario as a versioned JSON file.

use serde::{Deserialize, Serialize};

use super::{Details, Document, Planner, Scenario, zone_named};
use crate::error::ensure;
use crate::formats::{MAX_FILE_BYTES, Reader};
use crate::grid::{MAX_BRANCHES, MAX_BUSES};
use crate::schedule::MAX_SESSIONS;
use crate::{Error, ErrorKind, Result, day_ahead, fast_charge};

/// Raise it when a file of today's version would be misread or refused, and convert older files in
/// [`Document::from_json`]. The tests keep a file of every version.
const VERSION: u32 = 5;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File<S, D> {
    steadycharge_scenario: u32,
    scenario: S,
    #[serde(skip_serializing_if = "Option::is_none")]
    details: Option<D>,
}

/// What a file of any version has.
#[derive(Deserialize)]
struct Versioned {
    steadycharge_scenario: u32,
}

/// In the oldest format that holds it all, which the most releases open.
fn write(scenario: &Scenario, details: Option<&Details>) -> String {
    let steadycharge_scenario = match details {
        Some(details) if !details.origins.is_empty() => 5,
        Some(details) if details.need_format_4() => 4,
        _ if scenario.negotiation.needs_format_3() || details.is_some_and(Details::need_format_3) => 3,
        Some(_) => 2,
        None => 1,
    };
    serde_json::to_string(&File { steadycharge_scenario, scenario, details }).expect("every key of a scenario is text")
}

impl Document {
    /// The text of its file.
    pub fn to_json(&self) -> String {
        write(&self.scenario, Some(&self.details).filter(|details| !details.is_empty()))
    }

    /// The document in an opened file, whatever its encoding.
    pub fn read(reader: &Reader) -> Result<Self> {
        Self::from_json(reader.scenario_json()?)
    }

    /// Opens a file, and checks its version, shape and size.
    ///
    /// Values are left to the studies, which name what is wrong with them: work that was saved half
    /// done must still open.
    pub fn from_json(json: &str) -> Result<Self> {
        ensure!(json.len() <= MAX_FILE_BYTES, "the scenario is larger than the limit of {} MB", MAX_FILE_BYTES >> 20);
        let version = serde_json::from_str::<Versioned>(json).map_err(damaged)?.steadycharge_scenario;
        if version > VERSION {
            let cause = format!(
                "the scenario was saved by a newer Steadycharge (format {version}; this one reads up to {VERSION}): update to open it"
            );
            return Err(Error::new(cause).of_kind(ErrorKind::NewerFormat));
        }
        ensure!(version > 0, "there is no scenario format 0");
        let File { scenario, details, .. } = serde_json::from_str::<File<Scenario, Details>>(json).map_err(damaged)?;
        zone_named(&scenario.time_zone)?;
        scenario.check_size().map(|()| Self { scenario, details: details.unwrap_or_default() })
    }
}

impl Scenario {
    /// The text of its file.
    pub fn to_json(&self) -> String {
        write(self, None)
    }

    /// As [`Document::read`], without the details.
    pub fn read(reader: &Reader) -> Result<Self> {
        Document::read(reader).map(|document| document.scenario)
    }

    /// As [`Document::from_json`], without the details.
    pub fn from_json(json: &str) -> Result<Self> {
        Document::from_json(json).map(|document| document.scenario)
    }

    pub(super) fn check_size(&self) -> Result<()> {
        let day = self.day_ahead.as_ref();
        let feeders: Vec<_> =
            Planner::ALL.iter().filter_map(|&planner| self.own_feeder(planner)).chain([&self.feeder]).collect();
        let counts = [
            ("buses", feeders.iter().map(|feeder| feeder.buses.len()).max(), MAX_BUSES),
            ("branches", feeders.iter().map(|feeder| feeder.branches.len()).max(), MAX_BRANCHES),
            ("stations", Some(self.fast_charging.stations.len()), fast_charge::MAX_STATIONS),
            ("requests", Some(self.fast_charging.requests.len()), fast_charge::MAX_REQUESTS),
            ("stations to book", day.map(|day| day.stations.len()), day_ahead::MAX_STATIONS),
            ("bookings", day.map(|day| day.bookings.len()), day_ahead::MAX_BOOKINGS),
            (
                "sessions in one plan",
                Planner::ALL.iter().map(|&planner| self.sessions(planner).len()).max(),
                MAX_SESSIONS,
            ),
        ];
        for (things, count, limit) in counts {
            let count = count.unwrap_or(0);
            ensure!(count <= limit, "there are {count} {things}; the limit is {limit}");
        }
        Ok(())
    }
}

fn damaged(error: serde_json::Error) -> Error {
    let detail: String = error.to_string().chars().take(400).collect();
    Error::new(format!("the scenario is damaged: {detail}"))
}
