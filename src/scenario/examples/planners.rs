//! Examples for the homes, site and district planners. Their clock times are read in the zone given.
//!
//! The fleets, tariffs, solar and load shapes are synthetic. The files are large, so the page asks
//! a worker for them and calls nothing here but [`Inputs::put_into`].

use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use crate::Result;
use crate::formats::{SeriesKind, plain};
use crate::scenario::{Planner, Scenario};
use crate::schedule::site::Site;
use crate::schedule::{District, Homes, Series};

/// Names one of the functions here.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Example {
    Homes600,
    Homes6000,
    SiteDay,
    District31,
    District62,
}

/// The inputs of one planner.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Inputs {
    Homes(Homes),
    Site(Site),
    District(District),
}

impl Example {
    pub fn load(self, zone: &TimeZone) -> Result<Inputs> {
        match self {
            Self::Homes600 => homes_600(zone).map(Inputs::Homes),
            Self::Homes6000 => homes_6000(zone).map(Inputs::Homes),
            Self::SiteDay => site_day(zone).map(Inputs::Site),
            Self::District31 => district_31(zone).map(Inputs::District),
            Self::District62 => district_62(zone).map(Inputs::District),
        }
    }
}

impl Inputs {
    pub(in crate::scenario) fn planner(&self) -> Planner {
        match self {
            Self::Homes(_) => Planner::Homes,
            Self::Site(_) => Planner::Site,
            Self::District(_) => Planner::District,
        }
    }

    /// Replaces that planner's part of the scenario.
    pub fn put_into(self, scenario: &mut Scenario) {
        match self {
            Self::Homes(homes) => scenario.homes = Some(homes),
            Self::Site(site) => scenario.site = Some(site),
            Self::District(district) => scenario.district = Some(district),
        }
    }
}

/// 600 homes on the IEEE 13-node feeder, each with a car, half of them with V2G.
pub fn homes_600(zone: &TimeZone) -> Result<Homes> {
    homes(include_str!("../data/homes-600.csv"), zone)
}

/// The same feeder with ten times the cars, each a tenth of the size.
pub fn homes_6000(zone: &TimeZone) -> Result<Homes> {
    homes(include_str!("../data/homes-6000.csv"), zone)
}

/// 452 cars at a site with 40 kW of solar and a battery.
pub fn site_day(zone: &TimeZone) -> Result<Site> {
    let sessions = plain::sessions(include_str!("../data/site-day.csv"), zone)?;
    let tariff = plain::series(include_str!("../data/site-tariff.csv"), SeriesKind::Prices, zone)?;
    let solar_kw = plain::series(include_str!("../data/site-solar.csv"), SeriesKind::Solar, zone)?;
    Ok(Site { solar_kw: Some(solar_kw), ..Site::new(sessions, tariff) })
}

/// 22 streets and four stations on 1197 buses, with a car at 31% of homes.
pub fn district_31(zone: &TimeZone) -> Result<District> {
    district(include_str!("../data/district-31.csv"), 1850.0, zone)
}

/// The same district with a car at 62% of homes.
pub fn district_62(zone: &TimeZone) -> Result<District> {
    district(include_str!("../data/district-62.csv"), 2150.0, zone)
}

fn homes(sessions: &str, zone: &TimeZone) -> Result<Homes> {
    let feeder = plain::feeder("IEEE 13-node", include_str!("../data/ieee13.csv"))?;
    Ok(Homes { feeder: Some(feeder), sessions: plain::sessions(sessions, zone)?, ..night(zone)? })
}

/// The prices and the load of a night at home, with no cars.
pub(super) fn night(zone: &TimeZone) -> Result<Homes> {
    let tariff = plain::series(include_str!("../data/home-tariff.csv"), SeriesKind::Prices, zone)?;
    Ok(Homes::new(Vec::new(), tariff, home_load(zone)?))
}

fn district(sessions: &str, demand_cap_kw: f64, zone: &TimeZone) -> Result<District> {
    let feeder = plain::feeder("1197-bus district", include_str!("../data/district.csv"))?;
    let tariff = plain::series(include_str!("../data/district-tariff.csv"), SeriesKind::Prices, zone)?;
    let district = District::new(plain::sessions(sessions, zone)?, tariff, home_load(zone)?);
    Ok(District { feeder: Some(feeder), demand_cap_kw: Some(demand_cap_kw), ..district })
}

fn home_load(zone: &TimeZone) -> Result<Series> {
    plain::series(include_str!("../data/home-load.csv"), SeriesKind::Load, zone)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_example_loads_at_the_clock_times_of_its_zone() {
        let zone = TimeZone::get("Australia/Perth").unwrap();
        let examples = [
            (Example::Homes600, 600, 12),
            (Example::Homes6000, 6000, 12),
            (Example::SiteDay, 452, 0),
            (Example::District31, 452, 12),
            (Example::District62, 904, 12),
        ];
        for (example, cars, first_hour) in examples {
            let (Inputs::Homes(Homes { sessions, tariff, .. })
            | Inputs::Site(Site { sessions, tariff, .. })
            | Inputs::District(District { sessions, tariff, .. })) = example.load(&zone).unwrap();
            assert_eq!((sessions.len(), zone.to_datetime(tariff.periods[0].start).hour()), (cars, first_hour));
        }
    }
}
