//! What a car can take, and what each slower rate costs its driver in time and the operator in money.

use super::Offer;
use crate::car::Fill;

/// A request or a booking with its curve, floor and price worked in.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Demand {
    pub asked_kw: f64,
    /// The lesser of the rate asked and the curve's highest point on the way. Negative to sell.
    pub kw: f64,
    pub energy_kwh: f64,
    pub price_per_kwh: f64,
    /// The least share of `kw` that is offered.
    pub floor: f64,
    /// Unset, the power is constant.
    pub fill: Option<Fill>,
    /// The duration at `kw`.
    minutes: f64,
}

impl Demand {
    /// `price_at` gives the price per kWh for a demand.
    pub fn new(asked_kw: f64, energy_kwh: f64, fill: Option<Fill>, floor: f64, price_at: impl Fn(f64) -> f64) -> Self {
        let kw = fill.as_ref().map_or(asked_kw, |fill| fill.peak_kw().min(asked_kw));
        let demand = Self { asked_kw, kw, energy_kwh, price_per_kwh: price_at(kw), floor, fill, minutes: 0.0 };
        Self { minutes: demand.minutes_at(kw), ..demand }
    }

    pub fn list_price(&self) -> f64 {
        self.energy_kwh * self.price_per_kwh
    }

    pub fn minutes_at(&self, kw: f64) -> f64 {
        self.fill.as_ref().map_or(60.0 * self.energy_kwh / kw.abs(), |fill| fill.minutes(kw))
    }

    /// The least rate at which it ends in this time.
    pub fn least_kw_within(&self, minutes: f64) -> f64 {
        self.fill.as_ref().map_or(self.energy_kwh / (minutes / 60.0), |fill| fill.least_kw_within(minutes))
    }

    /// What it takes in this time at its demand.
    pub fn kwh_within(&self, minutes: f64) -> f64 {
        let along = |fill: &Fill| fill.until(fill.percent_after(self.kw, minutes)).energy_kwh();
        self.fill.as_ref().map_or((self.kw * (minutes / 60.0)).min(self.energy_kwh), along)
    }

    pub fn offer(&self, kw: f64) -> Offer {
        let constant = Offer::new(self.energy_kwh, self.price_per_kwh, self.kw, kw);
        let Some(fill) = &self.fill else { return constant };
        let asked_kw = (self.asked_kw != self.kw).then_some(self.asked_kw);
        Offer { asked_kw, ..constant.lasting(self.minutes, fill.minutes(kw)) }
    }

    /// The incentive at this share of the demand.
    pub fn incentive(&self, share: f64) -> f64 {
        self.list_price() * self.longer_by(share)
    }

    /// The wait at this share of the demand, over the duration at the demand.
    pub fn longer_by(&self, share: f64) -> f64 {
        let longer = self.fill.as_ref().map_or(1.0 / share, |fill| fill.minutes(share * self.kw) / self.minutes);
        (longer - 1.0).max(0.0)
    }

    /// A smooth bound on it for a solver: by how much that lies above it, and the bound's first and
    /// second derivatives by the share.
    pub fn smoothed_incentive(&self, share: f64) -> [f64; 3] {
        let factors = self.fill.as_ref().map_or([0.0, -share.powi(-2), 2.0 * share.powi(-3)], |fill| {
            let kw = share * self.kw;
            let ([first, second], [excess, more_first, more_second]) =
                (fill.minutes_slopes(kw), fill.fillet(kw, self.kw));
            [excess, (first + more_first) * self.kw, (second + more_second) * self.kw.powi(2)]
                .map(|of| of / self.minutes)
        });
        factors.map(|factor| factor * self.list_price())
    }
}
