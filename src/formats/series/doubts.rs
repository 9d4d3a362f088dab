//! Whether a series that was read makes sense.

use jiff::tz::TimeZone;

use crate::Setting;
use crate::formats::sense::{rounded, typical};
use crate::formats::{Notes, SeriesKind};
use crate::schedule::{Period, Series};

/// Prices per kWh beyond these are a thousand times too low or too high in most currencies.
const USUAL_PRICES: std::ops::Range<f64> = 0.0005..20.0;
/// The share of solar energy that may fall within two hours of midnight, as in an arctic summer.
const AT_MIDNIGHT: f64 = 0.05;
const HIGHEST_FACTOR: f64 = 10.0;

pub(super) fn check_series(series: &Series, kind: SeriesKind, zone: &TimeZone, notes: &mut Notes) {
    let values = || series.periods.iter().map(|period| period.value);
    match kind {
        SeriesKind::Prices => {
            let is_told = notes.has_asked(Setting::Unit);
            if let Some(price) = typical(values()).filter(|price| !USUAL_PRICES.contains(price) && !is_told) {
                let cause = if price < 1.0 { "per kWh in the file" } else { "per MWh or in cents" };
                let price = rounded(price);
                notes.ask(
                    Setting::Unit,
                    format!("a typical price is {price} per kWh; if the prices are {cause}, set the unit"),
                );
            }
        }
        SeriesKind::Load => {
            if let Some(factor) = typical(values()).filter(|factor| *factor > HIGHEST_FACTOR) {
                notes.ask(Setting::Unit, format!(
                    "a typical factor on the feeder's load is {}; if it is a percentage or a measured load, set the unit to kW",
                    rounded(factor)
                ));
            }
        }
        SeriesKind::Solar => check_midnight(series, zone, notes),
    }
}

pub(super) fn check_rising(series: &Series, kind: SeriesKind, notes: &mut Notes) {
    if only_rises(series) {
        let name = kind.name();
        notes.ask(
            Setting::Column,
            format!(
                "the {name} only ever rises; if it is a meter's running total, choose its column for running_total"
            ),
        );
    }
}

fn only_rises(Series { periods }: &Series) -> bool {
    let steps = || periods.windows(2).map(|pair| pair[1].value - pair[0].value);
    let lasts_hours = periods
        .first()
        .zip(periods.last())
        .is_some_and(|(first, last)| last.end.duration_since(first.start).as_hours() >= 8);
    lasts_hours && steps().all(|step| step >= 0.0) && steps().filter(|step| *step > 0.0).count() >= 6
}

fn check_midnight(series: &Series, zone: &TimeZone, notes: &mut Notes) {
    let energy = |period: &Period| period.value * period.end.duration_since(period.start).as_secs_f64();
    let is_at_midnight = |period: &&Period| {
        let length = period.end.duration_since(period.start);
        length.as_hours() < 12 && matches!(zone.to_datetime(period.start + length / 2).hour(), 22.. | ..2)
    };
    let (all, dark): (f64, f64) =
        (series.periods.iter().map(energy).sum(), series.periods.iter().filter(is_at_midnight).map(energy).sum());
    if dark <= AT_MIDNIGHT * all {
        return;
    }
    let found = format!("{:.0}% of the solar energy comes within two hours of midnight", 100.0 * dark / all);
    let peak = series.periods.iter().map(|period| period.value).fold(0.0, f64::max);
    if series.periods.iter().any(|period| period.value < peak / 100.0) {
        let name = zone.iana_name().unwrap_or("UTC");
        notes.ask(
            Setting::TimeZone,
            format!("{found} in {name}; if the panels or the file keep another time, set that zone"),
        );
    } else {
        notes.ask(Setting::Column, format!("{found}, and it is never dark; if this is a load, choose another column"));
    }
}
