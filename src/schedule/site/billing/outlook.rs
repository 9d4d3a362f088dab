//! Where cars yet to come are likely to find a limit full, judged from the cars that have come so far.
//!
//! They are expected as they came on the last days of the same kind. Until there has been such a day, the next hours
//! are taken to mirror the last. Each car counts with its mean power over its stay.

use jiff::SignedDuration;
use jiff::civil::Weekday;
use jiff::tz::TimeZone;

use super::horizon::ControlHorizon;
use super::layout::{Layout, hours};

const DAY: i64 = 86_400;
/// So many days of the same kind are looked for, among so many before.
const LIKE_DAYS: usize = 4;
const DAYS_BACK: i64 = 14;
/// Room is kept for this many times the load expected, since cars come in bursts.
const RESERVE: f64 = 4.0;

/// From 0 to 1, for each period: how crowded each line of the wiring will be, and then the connection.
#[derive(Default)]
pub(super) struct Outlook {
    crowding: Vec<Vec<f64>>,
}

impl Outlook {
    /// For a horizon that begins now. Each of those `present` comes with its level.
    pub fn new(layout: &Layout, zone: &TimeZone, horizon: &ControlHorizon, present: &[(usize, f64)]) -> Self {
        let limits = &layout.lines.limits;
        if limits.is_empty() && layout.connection_kw.is_infinite() {
            return Self::default();
        }
        let (now, periods) = (horizon.clock.edges()[0], horizon.periods.len());
        let [mut known, mut expected] = [(); 2].map(|()| vec![Vec::new(); limits.len() + 1]);
        // Spreads stored energy over a stay that is moved on by some seconds.
        let add = |loads: &mut [Vec<f64>], unit: usize, kwh: f64, from: i64, shift: i64| {
            let (stay, span) = (&layout.units[unit].stay, from + shift..layout.units[unit].stay.until + shift);
            let kw = stay.pack.plug_kw(kwh) / hours(span.end - span.start);
            let circuits = layout.taps(unit).iter().filter(|tap| limits[tap.line].is_circuit);
            for (line, per_kw) in circuits.map(|tap| (tap.line, tap.amperes.re)).chain([(limits.len(), 1.0)]) {
                loads[line].resize(periods, 0.0);
                for k in horizon.clock.touched(span.clone()) {
                    let period = &horizon.periods[k];
                    let shared = hours(span.end.min(period.span.end) - span.start.max(period.span.start));
                    loads[line][k] += per_kw * kw * shared / period.hours;
                }
            }
        };
        let asked_kwh = |car: usize| layout.units[car].stay.reachable_kwh() - layout.units[car].stay.pack.start_kwh;
        let (shifts, end) = (like_days(layout, zone, now), horizon.clock.edges()[periods]);
        for &shift in &shifts {
            for &car in layout.arriving(now - shift, now.min(end - shift)) {
                add(&mut expected, car, asked_kwh(car) / shifts.len() as f64, layout.units[car].stay.from, shift);
            }
        }
        for &(car, level_kwh) in present.iter().filter(|(unit, _)| Some(*unit) != layout.battery()) {
            let (unit, from) = (&layout.units[car], layout.units[car].stay.from);
            add(&mut known, car, unit.missing_kwh(level_kwh).min(unit.room_kwh(now)), now, 0);
            if shifts.is_empty() && from < now {
                add(&mut expected, car, asked_kwh(car), from, 2 * (now - from));
            }
        }

        for (line, (expected, known)) in expected.iter_mut().zip(&known).enumerate() {
            for (k, (load, period)) in expected.iter_mut().zip(&horizon.periods).enumerate() {
                let room = limits.get(line).map_or(layout.connection_kw - period.base_kw, |line| line.max_a).max(1e-3);
                let fullness = (RESERVE * *load + known.get(k).unwrap_or(&0.0)) / room;
                *load = (*load / room).min(1.0) * (fullness - 1.0).clamp(0.0, 1.0);
            }
        }
        Self { crowding: expected }
    }

    /// That of the most crowded limit which a unit is behind.
    pub fn crowding(&self, layout: &Layout, unit: usize, period: usize) -> f64 {
        let lines = layout.taps(unit).iter().map(|tap| tap.line).chain([layout.lines.limits.len()]);
        lines.filter_map(|line| self.crowding.get(line)?.get(period).copied()).fold(0.0, f64::max)
    }
}

/// How many seconds ago the last working days were, or on a weekend the last days of a weekend, since the first car came.
fn like_days(layout: &Layout, zone: &TimeZone, now: i64) -> Vec<i64> {
    let is_weekend = |second: i64| {
        let day = zone.to_datetime(layout.slots.start + SignedDuration::from_secs(second)).weekday();
        matches!(day, Weekday::Saturday | Weekday::Sunday)
    };
    let Some(&first) = layout.arriving(-1, now).first() else { return Vec::new() };
    let since = layout.units[first].stay.from - DAY / 4;
    let shifts = (1..=DAYS_BACK).map(|days| days * DAY).take_while(|shift| now - shift >= since);
    shifts.filter(|shift| is_weekend((now - shift).max(0)) == is_weekend(now)).take(LIKE_DAYS).collect()
}
