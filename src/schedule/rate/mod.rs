//! A utility's tariff: what energy and each month's peaks cost.

mod bill;
mod hours;
mod meter;

use serde::{Deserialize, Serialize};

use super::Series;
use crate::Result;
use crate::error::ensure;
pub use bill::{DemandPeak, MonthBill};
pub use hours::{Hours, Months, Weekdays};
pub(crate) use meter::{Meter, Peaks};

/// The most demand charges in one tariff.
pub const MAX_DEMAND_CHARGES: usize = 64;
/// The most windows of all its charges together.
pub const MAX_WINDOWS: usize = 2000;
const LARGEST: f64 = 1e9;

/// Its hours are those of the site's clock.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct UtilityRate {
    pub name: String,
    /// Per kWh. Where two hold at once, the later in the list counts.
    pub energy: Vec<Charge>,
    /// Per kWh, from a price file. Any `energy` charge comes on top.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prices: Option<Series>,
    /// On top of every kWh bought.
    pub adder_per_kwh: f64,
    /// Paid per kWh sold. Unset: that of the energy charge, or failing that what a kWh costs, less the adder.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub export_price: Option<f64>,
    /// Per kW of the month's highest demand within its hours. Each is billed by itself.
    pub demand: Vec<Charge>,
    /// Demand is the mean import over so many minutes of the clock.
    pub demand_minutes: u32,
    pub fixed_per_month: f64,
    pub minimum_per_month: f64,
    /// Made up in December, if the bill covers the whole year.
    pub minimum_per_year: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ratchet: Option<Ratchet>,
    /// The charges that the tariff has and the bill leaves out, such as that for reactive power.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub unmodelled: Vec<String>,
}

/// A price for energy or for demand, and when it holds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Charge {
    pub name: String,
    pub hours: Vec<Hours>,
    /// At least one. The last has no end.
    pub tiers: Vec<Tier>,
    /// Paid per kWh sold during an energy charge's hours.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub export_price: Option<f64>,
}

/// A block of the month's energy or demand. It ends at the lesser of its two bounds.
///
/// Energy tiers count the kWh of the whole month, which each charge's hours share in proportion.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Tier {
    pub price: f64,
    /// In kWh, or for demand in kW.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub up_to: Option<f64>,
    /// In kWh for each kW of the month's billed demand.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub up_to_per_kw: Option<f64>,
    /// Whether the bounds are for each day of the month.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub daily: bool,
}

/// Each demand that is billed is at least a share of the peaks of earlier months.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Ratchet {
    pub share: f64,
    pub months_back: usize,
    /// The months whose peaks count.
    pub of: Months,
}

impl Default for UtilityRate {
    fn default() -> Self {
        Self {
            name: String::new(),
            energy: Vec::new(),
            prices: None,
            adder_per_kwh: 0.0,
            export_price: None,
            demand: Vec::new(),
            demand_minutes: 15,
            fixed_per_month: 0.0,
            minimum_per_month: 0.0,
            minimum_per_year: 0.0,
            ratchet: None,
            unmodelled: Vec::new(),
        }
    }
}

impl UtilityRate {
    /// Nothing but the prices of a file.
    pub fn of_prices(prices: Series) -> Self {
        Self { prices: Some(prices), ..Self::default() }
    }

    /// Checks its size and every value.
    pub fn validate(&self) -> Result<()> {
        let (charges, minutes) = (|| self.energy.iter().chain(&self.demand), self.demand_minutes);
        let (demand, windows) = (self.demand.len(), charges().map(|charge| charge.hours.len().max(1)).sum::<usize>());
        ensure!(demand <= MAX_DEMAND_CHARGES, "it has {demand} demand charges, and the limit is {MAX_DEMAND_CHARGES}");
        ensure!(windows <= MAX_WINDOWS, "it has {windows} windows, and the limit is {MAX_WINDOWS}");
        ensure!(
            minutes > 0 && 60 % minutes == 0,
            "the minutes of a demand interval must divide an hour, not be {minutes}"
        );
        let amounts = [
            ("the adder", self.adder_per_kwh),
            ("the export price", self.export_price.unwrap_or(0.0)),
            ("the fixed charge", self.fixed_per_month),
            ("the monthly minimum", self.minimum_per_month),
            ("the yearly minimum", self.minimum_per_year),
        ];
        for (name, value) in amounts {
            ensure!(value.abs() <= LARGEST, "{name} is out of range ({value:e})");
        }
        if let Some(Ratchet { share, .. }) = self.ratchet {
            ensure!((0.0..=1.0).contains(&share), "the ratchet's share must be 0 to 1, not {share}");
        }
        charges().try_for_each(|charge| charge.validate().map_err(|error| error.at(&charge.name)))?;
        self.prices.as_ref().map_or(Ok(()), Series::validate)
    }

    /// Whether every window begins and ends on a multiple of so many minutes.
    pub(crate) fn changes_only_every(&self, minutes: u32) -> bool {
        let mut windows = self.energy.iter().chain(&self.demand).flat_map(|charge| &charge.hours);
        windows.all(|hours| hours.edges().iter().all(|minute| minute % minutes == 0))
    }
}

impl Charge {
    /// One price during these hours.
    pub fn new(name: impl Into<String>, hours: Hours, price: f64) -> Self {
        Self { name: name.into(), hours: vec![hours], tiers: vec![Tier::new(price)], export_price: None }
    }

    fn validate(&self) -> Result<()> {
        const MOST_TIERS: usize = 50;
        ensure!((1..=MOST_TIERS).contains(&self.tiers.len()), "it must have 1 to {MOST_TIERS} prices");
        for price in self.tiers.iter().map(|tier| tier.price).chain(self.export_price) {
            ensure!(price.abs() <= LARGEST, "a price is out of range ({price:e})");
        }
        for bound in self.tiers.iter().flat_map(|tier| [tier.up_to, tier.up_to_per_kw]).flatten() {
            ensure!(bound >= 0.0, "a tier must end at 0 or more, not at {bound}");
        }
        Ok(())
    }

    /// Where each tier ends, with its price, in a month of so many `days` whose billed demand is `demand_kw`.
    pub(crate) fn blocks(&self, days: f64, demand_kw: f64) -> impl Iterator<Item = (f64, f64)> {
        self.tiers.iter().enumerate().map(move |(k, tier)| {
            let bounds = tier.up_to.into_iter().chain(tier.up_to_per_kw.map(|hours| hours * demand_kw));
            let end = bounds.filter(|_| k + 1 < self.tiers.len()).fold(f64::INFINITY, f64::min);
            (if tier.daily { days * end } else { end }, tier.price)
        })
    }

    /// The mean price of so many kWh or kW.
    fn mean_price(&self, amount: f64, days: f64, demand_kw: f64) -> f64 {
        let (mut reached, mut cost) = (0.0, 0.0);
        for (end, price) in self.blocks(days, demand_kw) {
            let end = end.min(amount).max(reached);
            (reached, cost) = (end, cost + price * (end - reached));
        }
        if amount > 0.0 { cost / amount } else { self.tiers[0].price }
    }

    /// Whether it holds around the clock, all week, in the months that it has.
    fn is_flat(&self) -> bool {
        self.hours.iter().all(|hours| hours.days == Weekdays::ALL && hours.from == hours.to)
    }
}

impl Tier {
    /// One with no end.
    pub fn new(price: f64) -> Self {
        Self { price, ..Self::default() }
    }
}

impl Ratchet {
    /// On the peaks of all of the last so many months.
    pub fn new(share: f64, months_back: usize) -> Self {
        Self { share, months_back, of: Months::ALL }
    }
}
