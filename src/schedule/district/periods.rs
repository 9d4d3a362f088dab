//! The periods over which the controllers talk.

use crate::schedule::day::Day;
use crate::schedule::engine::Clock;
use crate::schedule::sums::total;

/// So many cars are coordinated in a few milliseconds.
pub(super) const FEW_CARS: usize = 60;

/// The periods for which controllers send totals: the slots, of which some may be cut where cars come and go.
pub(super) struct Periods {
    pub clock: Clock,
    pub hours: Vec<f64>,
    /// The slot in which each lies, and its price per kWh.
    pub slots: Vec<usize>,
    pub price: Vec<f64>,
    /// Whether controllers cut them further for their own limits, or hold their means back, which is quicker.
    pub may_cut: bool,
}

impl Periods {
    pub(super) fn new(day: &Day, clock: Clock) -> Self {
        let slots: Vec<usize> = clock.spans().map(|span| day.clock.at(span.start)).collect();
        Self {
            hours: clock.hours(),
            price: slots.iter().map(|&slot| day.tariff.buy[slot]).collect(),
            may_cut: day.stays.len() <= FEW_CARS,
            slots,
            clock,
        }
    }

    /// The energy of a power in each.
    pub fn kwh(&self, kw: impl Iterator<Item = f64>) -> f64 {
        total(kw.zip(&self.hours).map(|(kw, hours)| kw * hours))
    }
}
