//! Synthetic inputs: seeded fleets, and a day of sunshine.

use std::f64::consts::TAU;

use fastrand::Rng;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::{Battery, MAX_SESSIONS, Need, Period, Series, Session, Slots};
use crate::error::ensure;
use crate::grid::{Bus, Feeder};
use crate::{Error, Result};

const MAX_HOMES: usize = 500_000;

/// Cars that come home in the evening and leave in the morning.
///
/// Each home keeps its car whatever the shares are, so raising `car_share` only adds cars.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct HomesFleet {
    pub seed: u64,
    /// The share of homes that have a car.
    pub car_share: f64,
    /// The share of cars that can give energy back.
    pub v2g_share: f64,
    /// One home's part of a bus's load, which sets the number of homes there.
    pub home_kw: f64,
    pub charger_kw: f64,
}

/// Cars that come to a public site as in Qureshi, Ghosh and Panigrahi (2021).
///
/// Arrivals are Poisson, stays exponential, and requests normal with a mean of 6.9 kWh and a
/// deviation of 4.9 kWh, held within 2 to 20 kWh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SiteFleet {
    pub seed: u64,
    /// From 08:00 to 17:00.
    pub busy_arrivals_per_hour: f64,
    pub quiet_arrivals_per_hour: f64,
    pub mean_stay_hours: f64,
    /// Both ways.
    pub charger_kw: f64,
}

impl HomesFleet {
    /// How many homes the feeder's load stands for. A bus with any load has at least one.
    pub fn homes(&self, feeder: &Feeder) -> usize {
        feeder.buses.iter().fold(0, |sum, bus| sum.saturating_add(self.homes_at(bus)))
    }

    /// How many of them have a car.
    pub fn cars(&self, feeder: &Feeder) -> usize {
        (self.car_share * self.homes(feeder) as f64).round() as usize
    }

    /// The cars of the first night within `slots`, with clock times in `zone`.
    pub fn sessions(&self, feeder: &Feeder, slots: &Slots, zone: &TimeZone) -> Result<Vec<Session>> {
        let mut queue = self.queue(feeder, slots, zone)?;
        queue.sort_unstable_by_key(|(home, _)| *home);
        Ok(queue.into_iter().map(|(_, session)| session).collect())
    }

    /// The same in the order in which homes get their cars, each with the number of its home.
    pub(super) fn queue(&self, feeder: &Feeder, slots: &Slots, zone: &TimeZone) -> Result<Vec<(usize, Session)>> {
        slots.validate()?;
        within("the share of homes with a car", self.car_share, 0.0, 1.0)?;
        within("the share of cars with V2G", self.v2g_share, 0.0, 1.0)?;
        within("a home's load in kW", self.home_kw, 0.1, 1e4)?;
        within("the charger's power in kW", self.charger_kw, 0.1, 1e4)?;
        let (homes, cars) = (self.homes(feeder), self.cars(feeder));
        ensure!(
            homes <= MAX_HOMES && cars <= MAX_SESSIONS,
            "the feeder's load makes {homes} homes, and the limits are {MAX_HOMES} homes and {MAX_SESSIONS} cars: raise the load of a home"
        );

        let mut rng = Rng::with_seed(self.seed);
        let buses = feeder.buses.iter().flat_map(|bus| std::iter::repeat_n(bus, self.homes_at(bus)));
        // Each home draws one number, which is both its place in the queue for a car and that car's seed.
        let mut owners: Vec<(u64, usize, &Bus)> =
            buses.enumerate().map(|(home, bus)| (rng.u64(..), home, bus)).collect();
        owners.sort_unstable_by_key(|owner| owner.0);
        owners.truncate(cars);
        let midnight = first_night(slots, zone)?;
        let session = |(seed, home, bus): (u64, usize, &Bus)| {
            let car = self.car(format!("home{}", home + 1), Rng::with_seed(seed), midnight, slots);
            (home, Session { bus: Some(bus.id.clone()), ..car })
        };
        Ok(owners.into_iter().map(session).collect())
    }

    fn homes_at(&self, bus: &Bus) -> usize {
        if bus.load_kw > 0.0 { ((bus.load_kw / self.home_kw).round() as usize).max(1) } else { 0 }
    }

    fn car(&self, id: String, mut rng: Rng, midnight: Timestamp, slots: &Slots) -> Session {
        let arrival = after(midnight, normal(&mut rng, -6.85, 2.0).clamp(-12.0, -1.0)).clamp(slots.start, slots.end());
        let departure = after(midnight, normal(&mut rng, 7.75, 1.3).clamp(5.0, 11.5)).clamp(arrival, slots.end());
        let capacity = f64::from(rng.u32(16..=90));
        let battery = Battery {
            capacity_kwh: Some(capacity),
            min_kwh: tenths(0.2 * capacity),
            charge_efficiency: 0.9,
            discharge_efficiency: 1.0 / 1.1,
            ..Battery::new(tenths((0.3 + 0.3 * rng.f64()) * capacity), tenths(0.85 * capacity))
        };
        let v2g_kw = (rng.f64() < self.v2g_share).then_some(self.charger_kw);
        Session { v2g_kw, ..Session::new(id, arrival, departure, self.charger_kw, Need::Battery(battery)) }
    }
}

impl SiteFleet {
    /// The cars that arrive within `slots`, with clock times in `zone`. All have left by the end.
    pub fn sessions(&self, slots: &Slots, zone: &TimeZone) -> Result<Vec<Session>> {
        let Self { seed, busy_arrivals_per_hour, quiet_arrivals_per_hour, mean_stay_hours, charger_kw } = *self;
        slots.validate()?;
        within("the arrivals an hour by day", busy_arrivals_per_hour, 0.0, 1000.0)?;
        within("the arrivals an hour by night", quiet_arrivals_per_hour, 0.0, 1000.0)?;
        within("the mean stay in hours", mean_stay_hours, 0.01, 1000.0)?;
        within("the charger's power in kW", charger_kw, 0.1, 1e4)?;

        // Candidates come at the higher rate, and are thinned to the rate of their hour.
        let highest = busy_arrivals_per_hour.max(quiet_arrivals_per_hour);
        let (mut rng, mut sessions, mut hours) = (Rng::with_seed(seed), Vec::new(), 0.0);
        loop {
            hours += exponential(&mut rng) / highest;
            if hours >= slots.hours() * slots.count as f64 {
                return Ok(sessions);
            }
            let arrival = after(slots.start, hours);
            let busy = (8..17).contains(&zone.to_datetime(arrival).hour());
            if rng.f64() * highest >= if busy { busy_arrivals_per_hour } else { quiet_arrivals_per_hour } {
                continue;
            }
            ensure!(sessions.len() < MAX_SESSIONS, "more than {MAX_SESSIONS} cars would arrive: lower the rates");
            let departure = after(arrival, (mean_stay_hours * exponential(&mut rng)).max(0.02)).min(slots.end());
            let battery = Battery {
                capacity_kwh: Some(40.0),
                min_kwh: 8.0,
                max_kwh: 38.0,
                charge_efficiency: 0.95,
                discharge_efficiency: 0.95,
                ..Battery::new(15.0, tenths(15.0 + normal(&mut rng, 6.9, 4.9).clamp(2.0, 20.0)))
            };
            let session = Session::new(
                format!("ev{}", sessions.len() + 1),
                arrival,
                departure,
                charger_kw,
                Need::Battery(battery),
            );
            sessions.push(Session { v2g_kw: Some(charger_kw), ..session });
        }
    }
}

impl Default for HomesFleet {
    fn default() -> Self {
        Self { seed: 1, car_share: 1.0, v2g_share: 0.5, home_kw: 3.0, charger_kw: 6.6 }
    }
}

impl Default for SiteFleet {
    fn default() -> Self {
        Self {
            seed: 1,
            busy_arrivals_per_hour: 28.0,
            quiet_arrivals_per_hour: 12.0,
            mean_stay_hours: 2.5,
            charger_kw: 3.3,
        }
    }
}

/// Sunshine from 06:00 to 18:00 that peaks at 1, over the same periods as `like`.
pub fn clear_day(like: &Series, zone: &TimeZone) -> Series {
    let sunshine = |period: &Period| {
        let middle = zone.to_datetime(period.start + period.end.duration_since(period.start) / 2);
        let hour = f64::from(middle.hour()) + f64::from(middle.minute()) / 60.0;
        Period { value: (TAU * (hour - 6.0) / 24.0).sin().max(0.0), ..*period }
    };
    Series { periods: like.periods.iter().map(sunshine).collect() }
}

/// The midnight that follows the start of the plan.
fn first_night(slots: &Slots, zone: &TimeZone) -> Result<Timestamp> {
    let midnight = slots.start.to_zoned_datetime(zone.clone()).tomorrow().and_then(|day| day.start_of_day());
    Ok(midnight.map_err(|error| Error::new(error.to_string()))?.timestamp())
}

/// So many hours later, to the whole minute below.
fn after(instant: Timestamp, hours: f64) -> Timestamp {
    instant.checked_add(SignedDuration::from_mins((hours * 60.0).floor() as i64)).unwrap_or(Timestamp::MAX)
}

fn tenths(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}

fn within(name: &str, value: f64, least: f64, most: f64) -> Result<()> {
    ensure!((least..=most).contains(&value), "{name} must be {least} to {most}, not {value}");
    Ok(())
}

/// With a mean of 1, and never 0.
fn exponential(rng: &mut Rng) -> f64 {
    -(1.0 - rng.f64()).ln() + f64::MIN_POSITIVE
}

/// By the Box–Muller transform.
pub(crate) fn normal(rng: &mut Rng, mean: f64, deviation: f64) -> f64 {
    mean + deviation * (2.0 * exponential(rng)).sqrt() * (TAU * rng.f64()).cos()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::testing::random_feeder;

    fn day_from(start: &str) -> Slots {
        Slots { start: start.parse().unwrap(), minutes: 15, count: 96 }
    }

    fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
        let count = values.len() as f64;
        values.sum::<f64>() / count
    }

    #[test]
    fn a_greater_share_only_adds_cars() {
        let (feeder, slots) = (random_feeder(3, 30), day_from("2026-07-07T10:00Z"));
        let zone = TimeZone::get("Europe/Oslo").unwrap();
        let fleet =
            |car_share| HomesFleet { car_share, ..HomesFleet::default() }.sessions(&feeder, &slots, &zone).unwrap();
        let (all, some) = (fleet(1.0), fleet(0.4));
        let load_kw: f64 = feeder.buses.iter().map(|bus| bus.load_kw).sum();
        assert!((all.len() as f64 - load_kw / 3.0).abs() < 15.0);
        assert!((some.len() as f64 / all.len() as f64 - 0.4).abs() < 0.001);
        assert!(some.iter().all(|session| all.contains(session)) && fleet(0.0).is_empty());
        assert_eq!(Session::validate_all(&all), Ok(()));
        let hour = |time| f64::from(zone.to_datetime(time).hour()) + 0.5;
        assert!((mean(all.iter().map(|session| hour(session.arrival))) - 17.15).abs() < 0.3);
        assert!((mean(all.iter().map(|session| hour(session.departure))) - 7.75).abs() < 0.3);
    }

    #[test]
    fn site_days_follow_the_published_distributions() {
        let slots = day_from("2026-07-07T00:00Z");
        let day = |seed| SiteFleet { seed, ..SiteFleet::default() }.sessions(&slots, &TimeZone::UTC).unwrap();
        assert!(day(1) == day(1) && day(1) != day(2));
        let cars: Vec<Session> = (0..20).flat_map(day).collect();
        assert_eq!(Session::validate_all(&cars), Ok(()));
        let during = |hours: std::ops::Range<i8>| -> Vec<&Session> {
            cars.iter().filter(|car| hours.contains(&TimeZone::UTC.to_datetime(car.arrival).hour())).collect()
        };
        let (night, busy) = (during(0..8), during(8..17));
        assert!((night.len() as f64 / 160.0 - 12.0).abs() < 0.9 && (busy.len() as f64 / 180.0 - 28.0).abs() < 1.2);
        let stay_hours = mean(night.iter().map(|car| car.departure.duration_since(car.arrival).as_secs_f64() / 3600.0));
        assert!((stay_hours - 2.5).abs() < 0.2, "{stay_hours}");
        // Holding the normal within 2 to 20 kWh raises its mean to 7.3 kWh.
        assert!((mean(cars.iter().map(Session::wanted_kwh)) - 7.3).abs() < 0.15);
    }

    #[test]
    fn a_clear_day_follows_the_clock() {
        let hours = Series::regular("2026-07-06T21:30Z".parse().unwrap(), 60, [0.0; 24]);
        let sunshine = clear_day(&hours, &TimeZone::get("Europe/Oslo").unwrap());
        let found = [0, 8, 12, 19].map(|hour| sunshine.periods[hour].value);
        assert!(found.iter().zip([0.0, 0.5, 1.0, 0.0]).all(|(a, b)| (a - b).abs() < 1e-12), "{found:?}");
    }

    #[test]
    fn refuses_settings_out_of_range_and_takes_an_empty_day() {
        let (slots, feeder) = (day_from("2026-07-07T00:00Z"), random_feeder(1, 5));
        let closed = SiteFleet { busy_arrivals_per_hour: 0.0, quiet_arrivals_per_hour: 0.0, ..SiteFleet::default() };
        assert_eq!(closed.sessions(&slots, &TimeZone::UTC), Ok(Vec::new()));
        assert!(SiteFleet { mean_stay_hours: f64::NAN, ..closed }.sessions(&slots, &TimeZone::UTC).is_err());
        let error = HomesFleet { car_share: 1.5, ..HomesFleet::default() }.sessions(&feeder, &slots, &TimeZone::UTC);
        assert!(error.unwrap_err().cause().contains("share of homes"));
    }
}
