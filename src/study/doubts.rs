//! Whether inputs make sense beside each other. Each file is checked alone as it is read.

use crate::schedule::site::Site;

/// A power this many times another's limit is more likely in another unit than true.
const FAR_ABOVE: f64 = 10.0;
/// With no connection to go by, solar power is held against this many times all the chargers.
const BEYOND_CHARGERS: f64 = 100.0;

/// Each doubt with its likely cause and the remedy, as a plan's warnings are written.
pub(super) fn of_site(site: &Site) -> Vec<String> {
    let ratings = || site.sessions.iter().map(|session| session.max_kw);
    let solar_kw = site.solar_kw.iter().flat_map(|solar| &solar.periods).map(|period| period.value).fold(0.0, f64::max);
    let (least_kw, all_kw) = (ratings().fold(f64::INFINITY, f64::min), ratings().sum::<f64>());
    let connection_kw = site.connection_kw.filter(|kw| *kw > 0.0);
    let exceeded = match connection_kw {
        Some(kw) => (solar_kw > FAR_ABOVE * kw).then(|| format!("the connection of {kw} kW")),
        None => {
            (all_kw > 0.0 && solar_kw > BEYOND_CHARGERS * all_kw).then(|| format!("the {all_kw:.0} kW of all chargers"))
        }
    };
    let solar = exceeded.map(|limit| {
        format!(
            "Solar power reaches {solar_kw:.0} kW, far above {limit}. If its file is in W or Wh, or is a running \
             total, read it again with that unit or column."
        )
    });
    let chargers = connection_kw.filter(|kw| least_kw.is_finite() && least_kw > BEYOND_CHARGERS * kw).map(|kw| {
        format!(
            "Every charger is rated far above the connection of {kw} kW. If the ratings are in W, read the sessions \
             again with that unit; if the connection is in MW, give it in kW."
        )
    });
    solar.into_iter().chain(chargers).collect()
}
