//! Sets a planner's solar power by one number, its peak.

use leptos::prelude::*;
use steadycharge::scenario::Scenario;
use steadycharge::schedule::Series;
use steadycharge::schedule::generate::clear_day;

use super::section::ScenarioSection;
use crate::kit::Bound;

/// A new peak scales the solar that `parts` finds; with none to scale, a clear day is laid over the tariff.
pub fn solar_peak<T: Default + 'static>(
    section: ScenarioSection<T>,
    parts: fn(&T) -> (&Option<Series>, &Series),
    store: fn(&mut T, Option<Series>),
) -> Bound<Option<f64>> {
    let peak = Memo::new(move |_| section.with(|section| parts(section).0.as_ref().map(peak_kw)));
    Bound::new(peak, move |kw: Option<f64>| {
        let zone = section.store.with(Scenario::zone);
        section.edit(|section| {
            let (solar, tariff) = parts(section);
            let shape = solar.clone().filter(|solar| peak_kw(solar) > 0.0).unwrap_or_else(|| clear_day(tariff, &zone));
            store(section, kw.map(|kw| scaled(shape, kw)));
        });
    })
}

fn peak_kw(solar: &Series) -> f64 {
    solar.periods.iter().map(|period| period.value).fold(0.0, f64::max)
}

fn scaled(mut solar: Series, kw: f64) -> Series {
    let factor = kw / peak_kw(&solar);
    if factor.is_finite() {
        solar.periods.iter_mut().for_each(|period| period.value *= factor);
    }
    solar
}
