//! All that passes between the controllers. No car and no street bus is ever named.

use crate::grid::Complex;
use crate::schedule::engine::Interval;

/// From a street or station to the feeder, one for each period.
#[derive(Clone, Copy)]
pub(super) struct Total {
    /// The net power of its cars.
    pub cars_kw: f64,
    /// All it takes from its supply bus, homes and losses included, in kW and kvar.
    pub intake: Complex,
}

/// From the feeder to a street or station, one for each period. Powers are the net power of its cars.
#[derive(Clone, Copy)]
pub(super) struct Advice {
    pub supply_pu: f64,
    /// Binding.
    pub restricted_kw: Interval,
    /// While the feeder is overloaded: the most to draw, as far as no car loses energy by it.
    pub asked_kw: Option<f64>,
    /// What would lose least on the feeder.
    pub suggested_kw: f64,
    /// At a power P, the feeder loses `slope`·(P − suggested) + `resistance`·(P − suggested)² more than at that.
    pub slope: f64,
    pub resistance: f64,
}

impl Advice {
    /// The feeder's loss in kW, less that under the suggestion.
    pub fn loss_kw(&self, cars_kw: f64) -> f64 {
        let beyond = cars_kw - self.suggested_kw;
        beyond * (self.slope + self.resistance * beyond)
    }
}
