//! Whether what was read makes sense. A doubt is a warning that names the likely cause and the remedy.

use super::Notes;
use crate::Setting;
use crate::schedule::Session;

/// What a car takes in one stay, in kWh, and its charger's rating in kW.
const USUAL_KWH: std::ops::Range<f64> = 0.2..1000.0;
const USUAL_KW: std::ops::Range<f64> = 0.5..1500.0;

/// The median size of those that are not zero.
pub(super) fn typical(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut sizes: Vec<f64> = values.map(f64::abs).filter(|size| *size > 0.0).collect();
    sizes.sort_by(f64::total_cmp);
    sizes.get(sizes.len() / 2).copied()
}

/// To three digits.
pub(super) fn rounded(value: f64) -> f64 {
    format!("{value:.2e}").parse().unwrap_or(value)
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
