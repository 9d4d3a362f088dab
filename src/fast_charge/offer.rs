//! Prices, and what a driver gets for waiting.

use serde::{Deserialize, Serialize};

use super::checks::PRICE_RANGE;
use crate::dynamics::Parameter;

/// The time of day, as far as prices go.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Period {
    #[default]
    OffPeak,
    Peak,
}

/// Prices per kWh, for requests that bring none of their own.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct PriceList {
    pub standard_up_to_kw: f64,
    pub standard_off_peak: f64,
    pub standard_peak: f64,
    pub fast_off_peak: f64,
    pub fast_peak: f64,
}

impl Default for PriceList {
    fn default() -> Self {
        Self { standard_up_to_kw: 50.0, standard_off_peak: 0.4, standard_peak: 0.5, fast_off_peak: 0.5, fast_peak: 0.6 }
    }
}

impl PriceList {
    #[rustfmt::skip]
    pub const PARAMETERS: &[Parameter<Self>] = &[
        Parameter::new("Standard rate up to", "kW", [0.0, 1e5], |p| &mut p.standard_up_to_kw,
            "A request for more than this pays the fast price."),
        Parameter::new("Standard, off-peak", "per kWh", PRICE_RANGE, |p| &mut p.standard_off_peak,
            "The price at the standard rate outside peak hours."),
        Parameter::new("Standard, peak", "per kWh", PRICE_RANGE, |p| &mut p.standard_peak,
            "The price at the standard rate in peak hours."),
        Parameter::new("Fast, off-peak", "per kWh", PRICE_RANGE, |p| &mut p.fast_off_peak,
            "The price above the standard rate outside peak hours."),
        Parameter::new("Fast, peak", "per kWh", PRICE_RANGE, |p| &mut p.fast_peak,
            "The price above the standard rate in peak hours."),
    ];

    /// The price for a car that asks to charge or discharge at this rate.
    pub(crate) fn per_kwh(&self, period: Period, demand_kw: f64) -> f64 {
        match (demand_kw.abs() <= self.standard_up_to_kw, period) {
            (true, Period::OffPeak) => self.standard_off_peak,
            (true, Period::Peak) => self.standard_peak,
            (false, Period::OffPeak) => self.fast_off_peak,
            (false, Period::Peak) => self.fast_peak,
        }
    }
}

/// A slower rate, and what the driver gets for taking it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Offer {
    /// Negative when the car sells, as is `power_kw`.
    pub demand_kw: f64,
    /// The rate asked for, where the car's curve keeps its demand below that.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub asked_kw: Option<f64>,
    /// The most that the charger gives. A car with a curve takes less as it fills.
    pub power_kw: f64,
    pub energy_kwh: f64,
    pub price_per_kwh: f64,
    /// The duration at the rate asked for.
    pub demand_minutes: f64,
    /// The duration at the rate offered.
    pub minutes: f64,
    pub wait_minutes: f64,
    pub list_price: f64,
    pub incentive: f64,
    /// What a charging driver pays, never below zero, or what a selling driver is paid.
    pub final_price: f64,
}

impl Offer {
    /// The incentive is to the list price as the wait is to the duration asked for.
    /// The power is constant, and neither rate may be zero.
    pub fn new(energy_kwh: f64, price_per_kwh: f64, demand_kw: f64, power_kw: f64) -> Self {
        let [demand_minutes, minutes] = [demand_kw, power_kw].map(|kw| 60.0 * energy_kwh / kw.abs());
        let list_price = energy_kwh * price_per_kwh;
        let incentive = list_price * (demand_kw / power_kw - 1.0);
        Self {
            demand_kw,
            asked_kw: None,
            power_kw,
            energy_kwh,
            price_per_kwh,
            demand_minutes,
            minutes,
            wait_minutes: minutes - demand_minutes,
            list_price,
            incentive,
            final_price: if demand_kw < 0.0 { list_price + incentive } else { (list_price - incentive).max(0.0) },
        }
    }

    /// The same for a car that charges along a curve, and so takes these times.
    pub(super) fn lasting(self, demand_minutes: f64, minutes: f64) -> Self {
        let wait_minutes = (minutes - demand_minutes).max(0.0);
        let incentive = self.list_price * wait_minutes / demand_minutes;
        Self {
            demand_minutes,
            minutes,
            wait_minutes,
            incentive,
            final_price: (self.list_price - incentive).max(0.0),
            ..self
        }
    }

    /// What a driver who declines gets: their demand, at the list price.
    pub fn declined(&self) -> Self {
        let Self { demand_kw: power_kw, demand_minutes: minutes, list_price: final_price, .. } = *self;
        Self { power_kw, minutes, wait_minutes: 0.0, incentive: 0.0, final_price, ..*self }
    }

    /// Whether the car discharges into the grid.
    pub fn sells(&self) -> bool {
        self.demand_kw < 0.0
    }

    /// What the offer costs the operator: the incentive, but at most a buyer's list price.
    pub(crate) fn payout(&self) -> f64 {
        (self.final_price - self.list_price).abs()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offers_match_the_published_tables() {
        for (kwh, price, asked, offered, wait, incentive) in [
            (45.0, 0.4, 50.0, 45.0, 6.00, 2.00),
            (45.0, 0.6, 75.0, 67.1, 4.24, 3.18),
            (90.0, 0.4, 50.0, 42.5, 19.06, 6.35),
            (90.0, 0.5, 100.0, 85.0, 9.53, 7.94),
            (90.0, 0.5, -175.0, -164.88, 1.89, 2.76),
        ] {
            let offer = Offer::new(kwh, price, asked, offered);
            assert!((offer.wait_minutes - wait).abs() < 0.005, "{offer:?}");
            assert!((offer.incentive - incentive).abs() < 0.005, "{offer:?}");
        }
    }

    #[test]
    fn a_buyer_pays_less_but_never_below_zero_and_a_seller_earns_more() {
        assert_eq!(Offer::new(40.0, 0.5, 50.0, 40.0).final_price, 15.0);
        assert_eq!(Offer::new(40.0, 0.5, 50.0, 10.0).final_price, 0.0);
        assert_eq!(Offer::new(40.0, 0.5, -50.0, -40.0).final_price, 25.0);
    }

    #[test]
    fn the_price_follows_the_rate_and_the_period() {
        let prices = |period| [50.0, 75.0, -175.0].map(|kw| PriceList::default().per_kwh(period, kw));
        assert_eq!(prices(Period::OffPeak), [0.4, 0.5, 0.5]);
        assert_eq!(prices(Period::Peak), [0.5, 0.6, 0.6]);
    }
}
