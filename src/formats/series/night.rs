//! Inverters sleep at night, and then report nothing, or the little that they draw.

use std::collections::BTreeSet;
use std::f64::consts::TAU;

use crate::formats::Notes;
use crate::schedule::Period;

const DAY: f64 = 86_400.0;
/// What is missing this near to noon, in seconds, is an outage.
const AROUND_NOON: f64 = 1.5 * 3600.0;

/// Negative values become 0, and so does what is missing in the dark: rows, or the values of the `blank` periods.
pub(super) fn darken(periods: Vec<Period>, blank: &[Period], notes: &mut Notes) -> Vec<Period> {
    let edges = BTreeSet::from_iter(blank.iter().flat_map(|period| [period.start, period.end]));
    let negative = periods.iter().filter(|period| period.value < 0.0).count();
    if negative > 0 {
        notes.warn(format!("{negative} negative values of solar power were read as 0"));
    }
    let periods: Vec<_> = periods.into_iter().map(|period| Period { value: period.value.max(0.0), ..period }).collect();
    let (noon, mut filled) = (noon_of(&periods), Vec::new());
    for k in 0..=periods.len() {
        let (before, after) = (k.checked_sub(1).map(|k| &periods[k]), periods.get(k));
        let (start, end) =
            (before.map(|period| &period.end).or(edges.first()), after.map(|period| &period.start).or(edges.last()));
        let (start, end) = start.copied().zip(end.copied()).unwrap_or_default();
        let touches = |time: f64, margin: f64| {
            (time + margin - start.as_second() as f64).rem_euclid(DAY)
                < end.duration_since(start).as_secs_f64() + 2.0 * margin
        };
        let borders_dark = [before, after].iter().any(|period| period.is_none_or(|period| period.value == 0.0));
        if start < end && !touches(noon, AROUND_NOON) && (borders_dark || touches(noon + DAY / 2.0, 0.0)) {
            let cuts = BTreeSet::from_iter(edges.range(start..end).copied().chain([start, end]));
            filled.extend(cuts.iter().zip(cuts.iter().skip(1)).map(|(&start, &end)| Period { start, end, value: 0.0 }));
        }
        filled.extend(after);
    }
    if filled.len() > periods.len() {
        notes.warn("the hours of the night that have no value were read as 0 kW");
    }
    filled
}

/// The second of the day, in UTC, around which the energy is centred.
fn noon_of(periods: &[Period]) -> f64 {
    let (sin, cos) = periods.iter().fold((0.0, 0.0), |(sin, cos), period| {
        let seconds = period.end.duration_since(period.start).as_secs_f64();
        let (angle, energy) = (TAU * (period.start.as_second() as f64 + seconds / 2.0) / DAY, period.value * seconds);
        (sin + energy * angle.sin(), cos + energy * angle.cos())
    });
    f64::atan2(sin, cos) / TAU * DAY
}
