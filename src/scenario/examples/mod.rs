//! The built-in examples.

pub mod day_ahead;
pub mod fast_charge;
mod opening;
pub mod planners;
mod street;
pub mod workplace;

pub use opening::ieee33;

use super::{Document, Scenario};
use crate::{Error, Result};

/// The name and the title of each built-in scenario. They stand apart from [`named`], so that the
/// page can list them without carrying their data.
pub const TITLES: [(&str, &str); 14] = [
    ("stations-10", "10 stations with V2G"),
    ("stations-10-charging", "10 stations, all charging"),
    ("stations-3", "3 stations"),
    ("multi-port", "A station with four ports"),
    ("bookings-20", "Day ahead: 20 bookings"),
    ("morning-rush", "Day ahead: morning rush"),
    ("midday-rush", "Day ahead: midday rush"),
    ("evening-rush", "Day ahead: evening rush"),
    ("busy-day", "Day ahead: 200 bookings"),
    ("homes-600", "Homes: 600 cars"),
    ("homes-6000", "Homes: 6000 cars"),
    ("site-day", "Site: a day with solar"),
    ("district-31", "District: cars at 31% of homes"),
    ("district-62", "District: cars at 62% of homes"),
];

/// The same for those that a [`Scenario`] alone cannot hold.
const DETAILED_TITLES: [(&str, &str); 1] = [("street", "Homes: an unbalanced street")];

/// The name and the title of every example that [`document`] gives.
pub fn titles() -> impl Iterator<Item = (&'static str, &'static str)> {
    TITLES.into_iter().chain(DETAILED_TITLES)
}

/// Any built-in example, with its details.
pub fn document(name: &str) -> Result<Document> {
    match name {
        "street" => street::document(DETAILED_TITLES[0].1),
        _ => named(name).map(Document::from),
    }
}

/// A built-in scenario: the default one, with one part replaced.
pub fn named(name: &str) -> Result<Scenario> {
    let unknown = || Error::new(format!("there is no example named {name}"));
    let (_, title) = TITLES.into_iter().find(|(known, _)| *known == name).ok_or_else(unknown)?;
    let mut scenario = Scenario { name: title.into(), ..Scenario::default() };
    let zone = scenario.zone();
    match name {
        "stations-10" => {}
        "stations-10-charging" => scenario.fast_charging = fast_charge::stations_10_charging(),
        "stations-3" => scenario.fast_charging = fast_charge::stations_3(),
        "multi-port" => scenario.fast_charging = fast_charge::multi_port(),
        "bookings-20" => scenario.day_ahead = Some(day_ahead::bookings_20()),
        "morning-rush" => scenario.day_ahead = Some(day_ahead::morning_rush()),
        "midday-rush" => scenario.day_ahead = Some(day_ahead::midday_rush()),
        "evening-rush" => scenario.day_ahead = Some(day_ahead::evening_rush()),
        "busy-day" => scenario.day_ahead = Some(day_ahead::busy_day()),
        "homes-600" => scenario.homes = Some(planners::homes_600(&zone)?),
        "homes-6000" => scenario.homes = Some(planners::homes_6000(&zone)?),
        "site-day" => scenario.site = Some(planners::site_day(&zone)?),
        "district-31" => scenario.district = Some(planners::district_31(&zone)?),
        "district-62" => scenario.district = Some(planners::district_62(&zone)?),
        _ => return Err(unknown()),
    }
    Ok(scenario)
}
