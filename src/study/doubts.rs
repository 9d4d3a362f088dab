//! Whether inputs make sense beside each other. Each file is checked alone as it is read.

use crate::grid::Feeder;
use crate::schedule::site::Site;
use crate::schedule::{Plan, Series, Session};
use crate::{Error, Result};

/// A power this many times another's limit is more likely in another unit than true.
const FAR_ABOVE: f64 = 10.0;
/// With no connection to go by, solar power is held against this many times all the chargers.
const BEYOND_CHARGERS: f64 = 100.0;

/// Each doubt with its likely cause and the remedy, as a plan's warnings are written.
pub(super) fn of_site(site: &Site) -> Vec<String> {
    let ratings = || site.sessions.iter().map(|session| session.max_kw);
    let solar_kw = peak(site.solar_kw.as_ref());
    let (least_kw, all_kw) = (ratings().fold(f64::INFINITY, f64::min), ratings().sum::<f64>());
    let connection_kw = site.connection_kw.filter(|kw| *kw > 0.0);
    let exceeded = match connection_kw {
        Some(kw) => (solar_kw > FAR_ABOVE * kw).then(|| format!("the connection of {kw} kW")),
        None => {
            (all_kw > 0.0 && solar_kw > BEYOND_CHARGERS * all_kw).then(|| format!("the {all_kw:.0} kW of all chargers"))
        }
    };
    let solar = exceeded.map(|limit| too_much_solar(solar_kw, &limit));
    let chargers = connection_kw.filter(|kw| least_kw.is_finite() && least_kw > BEYOND_CHARGERS * kw).map(|kw| {
        format!(
            "Every charger is rated far above the connection of {kw} kW. If the ratings are in W, read the sessions \
             again with that unit; if the connection is in MW, give it in kW."
        )
    });
    solar.into_iter().chain(chargers).collect()
}

/// Likewise for cars and solar power on a feeder.
pub(super) fn of_feeder(feeder: &Feeder, sessions: &[Session], solar_kw: Option<&Series>) -> Vec<String> {
    let (load_kw, solar_kw) = (feeder.buses.iter().map(|bus| bus.load_kw.abs()).sum::<f64>(), peak(solar_kw));
    let least_kw = sessions.iter().map(|session| session.max_kw).fold(f64::INFINITY, f64::min);
    let (load, is_loaded) = (format!("the feeder's load of {load_kw:.1} kW"), load_kw > 0.0);
    let solar = (is_loaded && solar_kw > FAR_ABOVE * load_kw).then(|| too_much_solar(solar_kw, &load));
    let chargers = (is_loaded && least_kw.is_finite() && least_kw > BEYOND_CHARGERS * load_kw).then(|| {
        format!("Every charger is rated far above {load}. If the ratings are in W, or the loads in MW, read that file again with its unit.")
    });
    solar.into_iter().chain(chargers).collect()
}

fn peak(series: Option<&Series>) -> f64 {
    series.iter().flat_map(|series| &series.periods).map(|period| period.value).fold(0.0, f64::max)
}

fn too_much_solar(solar_kw: f64, limit: &str) -> String {
    format!(
        "Solar power reaches {solar_kw:.0} kW, far above {limit}. If its file is in W or Wh, or is a running \
         total, read it again with that unit or column."
    )
}

/// A plan with its doubts ahead of its other warnings, or an error with the first of them as a likely cause.
pub(super) fn beside<T>(report: Result<T>, doubts: Vec<String>, plan: impl FnOnce(&mut T) -> &mut Plan) -> Result<T> {
    let mut report = report.map_err(|error| match doubts.first() {
        Some(doubt) => Error::new(format!("{error}. {}", doubt.trim_end_matches('.'))).of_kind(error.kind()),
        None => error,
    })?;
    plan(&mut report).warnings.splice(..0, doubts);
    Ok(report)
}
