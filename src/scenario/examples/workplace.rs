//! A synthetic June at an office with 27 chargers, solar panels and a small battery.

use std::f64::consts::PI;

use fastrand::Rng;
use jiff::civil::{Date, Weekday, date};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use crate::formats::{Options, Reader, zone_named};
use crate::scenario::{Origin, PieceKind, SiteMonths};
use crate::schedule::generate::normal;
use crate::schedule::site::Storage;
use crate::schedule::site::billing::Premises;
use crate::schedule::{Need, Period, Series, Session};
use crate::{Error, Result};

const FIRST_DAY: Date = date(2026, 6, 1);
const SOLAR_KW: f64 = 30.0;

/// Its clock times are read in the zone of this name.
pub fn month(time_zone: &str) -> Result<SiteMonths> {
    let (zone, options, mut rng) = (zone_named(time_zone)?, Options::default(), Rng::with_seed(2026));
    let open = |text: &str| Reader::open(text.as_bytes(), &options);
    let mut site = Premises::new(open(include_str!("../data/workplace-tariff.csv"))?.tariff()?, Vec::new());
    site.tariff.name = "Made-up business tariff".into();
    site.wiring = Some(open(include_str!("../data/workplace-wiring.csv"))?.wiring(230.0)?);
    site.battery = battery();
    let (mut building, mut solar) = (Series::default(), Series::default());
    for day in FIRST_DAY.series(jiff::Span::new().days(1)).take(30) {
        let day = Day::new(day, &zone)?;
        let (warmth, clearness) = (rng.f64(), 1.0 - 0.7 * rng.f64().powi(2));
        for hour in 0..24 {
            let (start, end, middle) = (day.at(f64::from(hour)), day.at(f64::from(hour + 1)), f64::from(hour) + 0.5);
            let tenths = |kw: f64| Period { start, end, value: (10.0 * kw).round() / 10.0 };
            building.periods.push(tenths(day.building_kw(middle, warmth) * (0.97 + 0.06 * rng.f64())));
            solar.periods.push(tenths(SOLAR_KW * clearness * arch(middle, 5.5, 20.5).powi(2)));
        }
        day.add_cars(&mut site.sessions, &mut rng);
    }
    (site.building_kw, site.solar_kw) = (Some(building), Some(solar));
    Ok(SiteMonths { site, origins: PieceKind::ALL.map(|kind| (kind, Origin::Example)).into(), ..SiteMonths::default() })
}

pub(in crate::scenario) fn battery() -> Storage {
    Storage { capacity_kwh: 60.0, power_kw: 30.0, ..Storage::default() }
}

struct Day {
    midnight: Timestamp,
    is_working: bool,
}

impl Day {
    fn new(day: Date, zone: &TimeZone) -> Result<Self> {
        let midnight = zone.to_timestamp(day.into()).map_err(|error| Error::new(error.to_string()))?;
        Ok(Self { midnight, is_working: !matches!(day.weekday(), Weekday::Saturday | Weekday::Sunday) })
    }

    /// An hour of the day, to five minutes.
    fn at(&self, hour: f64) -> Timestamp {
        self.midnight + SignedDuration::from_mins(5 * (12.0 * hour).round() as i64)
    }

    /// What is always on, the working day, and cooling in the afternoon.
    fn building_kw(&self, hour: f64, warmth: f64) -> f64 {
        let in_use = 38.0 * arch(hour, 6.0, 19.5).sqrt() + (12.0 + 22.0 * warmth) * arch(hour, 10.0, 19.0);
        24.0 + if self.is_working { in_use } else { 0.12 * in_use }
    }

    /// Staff come in the morning and stay the day. Visitors come at any time, for a few hours.
    fn add_cars(&self, sessions: &mut Vec<Session>, rng: &mut Rng) {
        let (staff, visitors) =
            if self.is_working { (rng.usize(16..=22), rng.usize(2..=5)) } else { (0, rng.usize(0..=2)) };
        let draw = |car: usize| {
            let (arrival, stay) = match car < staff {
                true => (normal(rng, 8.3, 0.8).clamp(6.0, 11.0), normal(rng, 8.4, 1.0).clamp(4.0, 11.0)),
                false => (9.0 + 6.0 * rng.f64(), 1.5 + 2.5 * rng.f64()),
            };
            (self.at(arrival), self.at(arrival + stay), normal(rng, 15.0, 7.0).clamp(4.0, 40.0).min(6.0 * stay))
        };
        let mut cars = Vec::from_iter((0..staff + visitors).map(draw));
        cars.sort_by_key(|car| car.0);
        for (arrival, departure, kwh) in cars {
            let need = Need::EnergyKwh((10.0 * kwh).round() / 10.0);
            sessions.push(Session::new(format!("car{}", sessions.len() + 1), arrival, departure, 7.2, need));
        }
    }
}

/// Half a sine wave from one hour to another, and 0 outside.
fn arch(hour: f64, from: f64, to: f64) -> f64 {
    (PI * ((hour - from) / (to - from)).clamp(0.0, 1.0)).sin().max(0.0)
}
