//! Which of a feeder's generation follows the sun, and what it gives in each slot.

use std::borrow::Cow;

use super::generate::clear_day;
use super::sums::{rounded, total};
use super::{Period, PlanDetails, Series, Slots};
use crate::Result;
use crate::error::ensure;
use crate::grid::{Bus, Feeder};

pub(super) struct Sunshine<'a> {
    /// With its PV taken out of its generation.
    pub feeder: Cow<'a, Feeder>,
    /// By slot and bus, or empty.
    pub solar_kw: Vec<Vec<f64>>,
    /// What was assumed.
    pub warnings: Vec<String>,
}

impl<'a> Sunshine<'a> {
    /// `series` is the solar power of the whole feeder. Its PV shares that by rating, or with no
    /// series follows a clear day. On a feeder with no PV, the buses share it by load.
    pub fn new(feeder: &'a Feeder, details: &PlanDetails, series: Option<&Series>, slots: &Slots) -> Result<Self> {
        let pv = |bus: &Bus| {
            let marked_kw =
                if details.generation_is_pv { Some(&bus.generation_kw) } else { details.feeder.pv_kw.get(&bus.id) };
            marked_kw.map_or(0.0, |kw| kw.min(bus.generation_kw).max(0.0))
        };
        let pv_kw: Vec<f64> = feeder.buses.iter().map(pv).collect();
        let (all_pv_kw, mut feeder) = (total(pv_kw.iter().copied()), Cow::Borrowed(feeder));
        if all_pv_kw > 0.0 {
            feeder.to_mut().buses.iter_mut().zip(&pv_kw).for_each(|(bus, kw)| bus.generation_kw -= kw);
        }
        let (mut warnings, rating) = (Vec::new(), rounded(all_pv_kw, 1));
        let solar_kw = match (series, all_pv_kw > 0.0) {
            (None, false) => Ok(Vec::new()),
            (None, true) => {
                warnings.push(format!(
                    "With no solar series, the feeder's {rating} kW of PV follow a clear day from 06:00 to 18:00."
                ));
                shared(&clear_sky(slots, details, all_pv_kw)?, &pv_kw, slots)
            }
            (Some(series), true) => {
                warnings
                    .push(format!("The solar series is taken as what the feeder's {rating} kW of PV give together."));
                shared(series, &pv_kw, slots)
            }
            (Some(series), false) => {
                shared(series, &Vec::from_iter(feeder.buses.iter().map(|bus| bus.load_kw.max(0.0))), slots)
            }
        };
        let fixed_kw = rounded(total(feeder.buses.iter().map(|bus| bus.generation_kw.max(0.0))), 1);
        if fixed_kw > 0.0 {
            warnings.push(format!(
                "{fixed_kw} kW of generation is not marked as PV, and is taken to run all day and all night. If it is solar, set the generation to PV."
            ));
        }
        Ok(Self { solar_kw: solar_kw.map_err(|error| error.at("solar"))?, feeder, warnings })
    }
}

/// In quarter hours, so that long slots get their mean.
fn clear_sky(slots: &Slots, details: &PlanDetails, peak_kw: f64) -> Result<Series> {
    let quarters = Slots { minutes: 15, count: (slots.count * slots.minutes as usize).div_ceil(15), ..*slots };
    let period = |k: usize| Period { start: quarters.start_of(k), end: quarters.start_of(k + 1), value: 0.0 };
    let mut series = clear_day(&Series { periods: (0..quarters.count).map(period).collect() }, &details.zone()?);
    series.periods.iter_mut().for_each(|period| period.value *= peak_kw);
    Ok(series)
}

/// By slot and bus, in proportion to the `sizes`.
fn shared(series: &Series, sizes: &[f64], slots: &Slots) -> Result<Vec<Vec<f64>>> {
    let all: f64 = sizes.iter().sum();
    ensure!(all > 0.0, "it is shared among the buses by their load, and the feeder has none");
    Ok(series.resample(slots)?.iter().map(|kw| sizes.iter().map(|size| kw * size / all).collect()).collect())
}
