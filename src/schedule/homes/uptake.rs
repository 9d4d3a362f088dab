//! How many of a feeder's homes can have a car, over seeded draws of which homes get theirs first.

use serde::{Deserialize, Serialize};

use super::planner::Planner;
use super::{Homes, Method};
use crate::error::ensure;
use crate::grid::Feeder;
use crate::schedule::check::{Claims, Replay};
use crate::schedule::day_limits::{Supply, truly};
use crate::schedule::engine::{Effort, Stay};
use crate::schedule::generate::HomesFleet;
use crate::schedule::{PlanDetails, Session, Slots};
use crate::{Progress, Result};

const MAX_DRAWS: usize = 100;
/// Counts are found to within this share of the homes, or to one car.
const PRECISION: f64 = 0.01;
/// A car that misses less than this, beyond what it would on its own, is not short.
const SHORT_KWH: f64 = 0.05;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UptakeReport {
    pub homes: usize,
    /// The share of homes that can have a car before a limit breaks, if all charge on arrival.
    pub uncoordinated: Spread,
    /// The same before a car goes short, if a plan holds the limits.
    pub planned: Spread,
    pub draws: Vec<Draw>,
    pub warnings: Vec<String>,
}

/// Over the draws.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spread {
    pub least: f64,
    pub median: f64,
    pub most: f64,
}

/// How many cars fit in one order of the homes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Draw {
    pub seed: u64,
    pub uncoordinated_cars: usize,
    pub planned_cars: usize,
    /// What more uncoordinated cars break.
    pub breach: Option<String>,
}

/// The sessions of `homes` are replaced by the `fleet`'s, and its seed is the first of so many `draws`.
pub(crate) fn uptake(
    feeder: &Feeder,
    homes: &Homes,
    details: &PlanDetails,
    (fleet, draws): (HomesFleet, usize),
    progress: Progress,
) -> Result<UptakeReport> {
    ensure!((1..=MAX_DRAWS).contains(&draws), "the draws must be 1 to {MAX_DRAWS}, not {draws}");
    let street = details.feeder.homes(homes.feeder.as_ref().unwrap_or(feeder));
    let (slots, count) = (Slots::of_plan(homes.slots, &homes.tariff, &homes.sessions)?, fleet.homes(&street));
    ensure!(count > 0, "the feeder has no load, and so no homes");
    let details = &PlanDetails { cars: Vec::new(), chargers: Vec::new(), ..details.clone() };
    let mut warnings = Vec::new();
    let mut draw = |k: usize| {
        let fleet = HomesFleet { seed: fleet.seed.wrapping_add(k as u64), car_share: 1.0, ..fleet };
        let queue = fleet.queue(&street, &slots, &details.zone()?)?.into_iter();
        let sessions = queue.map(|(_, session)| in_whole_slots(session, &slots)).collect();
        let homes = Homes { sessions, slots: Some(slots), ..homes.clone() };
        let planner = Planner::new(feeder, &homes, details)?;
        if k == 0 {
            warnings = [planner.day.base(&planner.bounds)?.1, planner.day.warnings.clone()].concat();
        }
        let report = || progress.report(k as f64 / draws as f64, &format!("Draw {} of {draws}", k + 1));
        let (uncoordinated_cars, breach) = most_cars(count, |cars| planner.breach(cars).inspect(|_| report()))?;
        let is_short = |cars| truly!(&planner.day, |supply| planner.leaves_short(supply, cars));
        let (planned_cars, _) = most_cars(count, |cars| Ok(is_short(cars)?.then(report)))?;
        Ok(Draw { seed: fleet.seed, uncoordinated_cars, planned_cars, breach })
    };
    let draws = (0..draws).map(&mut draw).collect::<Result<Vec<_>>>()?;
    let spread =
        |cars: fn(&Draw) -> usize| Spread::of(draws.iter().map(|draw| cars(draw) as f64 / count as f64).collect());
    let (uncoordinated, planned) = (spread(|draw| draw.uncoordinated_cars), spread(|draw| draw.planned_cars));
    Ok(UptakeReport { homes: count, uncoordinated, planned, draws, warnings })
}

/// A stay that is widened to the edges of its slots takes one power flow a slot.
fn in_whole_slots(session: Session, slots: &Slots) -> Session {
    let touched = slots.clock().touched(slots.window(session.arrival, session.departure));
    Session { arrival: slots.start_of(touched.start), departure: slots.start_of(touched.end), ..session }
}

/// By bisection: the most of `all` cars with which there is no `fault`, and the fault with more.
fn most_cars<T>(all: usize, fault: impl Fn(usize) -> Result<Option<T>>) -> Result<(usize, Option<T>)> {
    let (mut sound, mut faulty, mut found) = (0, all, fault(all)?);
    if found.is_none() {
        return Ok((all, None));
    }
    while (faulty - sound) as f64 > (PRECISION * all as f64).max(1.0) {
        let cars = sound.midpoint(faulty);
        match fault(cars)? {
            None => sound = cars,
            fault => (faulty, found) = (cars, fault),
        }
    }
    Ok((sound, found))
}

impl Planner<'_> {
    /// The first limit that so many of the first cars break by charging on arrival.
    fn breach(&self, cars: usize) -> Result<Option<String>> {
        let (day, mut replay) = (&self.day, Replay::default());
        let drawn = Vec::from_iter(day.stays[..cars].iter().map(|stay| stay.uncoordinated(&day.clock)));
        let claims = Some(Claims { bands: &self.bounds.bands, cap_kw: None });
        day.grid().replay(&day.sessions[..cars], &day.slots, &drawn, claims, 0.0, &mut replay)?;
        Ok(replay.breaches.into_iter().next())
    }

    fn leaves_short<'a>(&self, supply: impl Supply<'a>, cars: usize) -> Result<bool> {
        let (clock, mut limits) = (&self.day.clock, supply.limits(&self.bounds)?);
        let stays = supply.placed(self.day.stays[..cars].iter().map(|stay| stay.with_v2g(self.homes.v2g)));
        let schedule =
            self.schedule(supply, Method::Network, &stays, clock, &mut limits, Effort::full(Progress::SILENT))?;
        let on_its_own = |stay: &Stay| stay.shortfall_kwh(&stay.uncoordinated(clock));
        Ok(stays
            .iter()
            .zip(&schedule.steps)
            .any(|(stay, steps)| stay.shortfall_kwh(steps) > on_its_own(stay) + SHORT_KWH))
    }
}

impl Spread {
    /// Of at least one value.
    fn of(mut shares: Vec<f64>) -> Self {
        shares.sort_by(f64::total_cmp);
        let last = shares.len() - 1;
        Self { least: shares[0], median: shares[last / 2].midpoint(shares[shares.len() / 2]), most: shares[last] }
    }
}
