//! Whether what was read makes sense. A doubt is a warning that names the likely cause and the remedy.

use jiff::tz::TimeZone;

use super::{Notes, SeriesKind};
use crate::Setting;
use crate::schedule::{Period, Series, Session};

/// Prices per kWh beyond these are a thousand times too low or too high in most currencies.
const USUAL_PRICES: std::ops::Range<f64> = 0.0005..20.0;
/// What a car takes in one stay, in kWh, and its charger's rating in kW.
const USUAL_KWH: std::ops::Range<f64> = 0.2..1000.0;
const USUAL_KW: std::ops::Range<f64> = 0.5..1500.0;
/// The share of solar energy that may fall within two hours of midnight, as in an arctic summer.
const AT_MIDNIGHT: f64 = 0.05;
const HIGHEST_FACTOR: f64 = 10.0;

/// The median size of those that are not zero.
fn typical(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut sizes: Vec<f64> = values.map(f64::abs).filter(|size| *size > 0.0).collect();
    sizes.sort_by(f64::total_cmp);
    sizes.get(sizes.len() / 2).copied()
}

/// To three digits.
fn rounded(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
}

pub(super) fn check_series(series: &Series, kind: SeriesKind, zone: &TimeZone, notes: &mut Notes) {
    let values = || series.periods.iter().map(|period| period.value);
    match kind {
        SeriesKind::Prices => {
            let is_told = notes.warnings.iter().any(|warning| notes.setting_for(warning) == Some(Setting::Unit));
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

pub(super) fn check_sessions(sessions: &[Session], notes: &mut Notes) {
    let hours = |session: &Session| session.departure.duration_since(session.arrival).as_secs_f64() / 3600.0;
    let [kwh, kw] =
        [Session::wanted_kwh, |session: &Session| session.max_kw].map(|of| typical(sessions.iter().map(of)));
    let overload = typical(sessions.iter().map(|session| session.wanted_kwh() / (session.max_kw * hours(session))));
    let doubt = if let Some(kwh) = kwh.filter(|kwh| !USUAL_KWH.contains(kwh)) {
        let cause = if kwh < 1.0 { "in a larger unit than it was read in" } else { "in Wh" };
        format!("a typical car takes {} kWh; if the energy is {cause}, set the unit", rounded(kwh))
    } else if let Some(kw) = kw.filter(|kw| !USUAL_KW.contains(kw)) {
        let cause = if kw < 1.0 { "in a larger unit than it was read in" } else { "in W" };
        format!("a typical charger gives {} kW; if the rating is {cause}, set the unit", rounded(kw))
    } else if let Some(times) = overload.filter(|times| *times > 10.0) {
        format!(
            "a typical car asks for {times:.0} times what its charger can give in its stay; if the energy, the rating \
             or the duration is in another unit, set the unit"
        )
    } else {
        return;
    };
    notes.ask(Setting::Unit, doubt);
}
