//! What energy and peaks cost.

use super::Stay;

/// Prices for each period of a clock.
#[derive(Clone, Debug)]
pub(crate) struct Tariff {
    /// Per kWh bought.
    pub buy: Vec<f64>,
    /// Per kWh sold; never more than `buy`.
    pub sell: Vec<f64>,
    /// Paid once, on the highest mean import of any period.
    pub demand_per_kw: f64,
}

impl Tariff {
    /// The same price either way, and no demand charge.
    pub fn net_metered(price: Vec<f64>) -> Self {
        Self { sell: price.clone(), buy: price, demand_per_kw: 0.0 }
    }

    /// What `kwh` drawn in a period cost; negative is earned.
    pub fn cost(&self, period: usize, kwh: f64) -> f64 {
        kwh * if kwh > 0.0 { self.buy[period] } else { self.sell[period] }
    }

    /// The largest price either way.
    pub fn dearest(&self) -> f64 {
        self.buy.iter().chain(&self.sell).fold(0.0, |most, price| price.abs().max(most))
    }

    /// A wear, per kW² and hour, that decides between plans of equal cost for a stay, and nothing else.
    pub fn tie_break(&self) -> impl Fn(&Stay) -> f64 + use<> {
        let price = Some(self.dearest()).filter(|price| *price > 0.0).unwrap_or(1.0);
        move |stay| 1e-5 * price / stay.max_kw.max(stay.v2g_kw).max(1e-3)
    }
}
