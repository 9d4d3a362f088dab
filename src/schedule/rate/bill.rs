//! Each month's bill for what passes the meter.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::{Meter, Peaks};
use crate::schedule::sums::total;

/// One calendar month, or the part of it that was studied. Its demand and fixed charges are due in full either way.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MonthBill {
    /// Such as `2019-03`.
    pub month: String,
    /// The share of it that was studied.
    pub covered: f64,
    /// Energy bought, less energy sold.
    pub energy: f64,
    pub demand: f64,
    /// The fixed charge, and `to_minimum`.
    pub fixed: f64,
    /// What it takes to reach a minimum charge.
    pub to_minimum: f64,
    pub total: f64,
    /// The highest mean import of a demand interval.
    pub peak_kw: f64,
    pub imported_kwh: f64,
    pub exported_kwh: f64,
    /// For each demand charge that holds in it.
    pub peaks: Vec<DemandPeak>,
}

/// What sets one demand charge in one month.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct DemandPeak {
    pub charge: String,
    pub kw: f64,
    /// When the first interval with that demand begins. Unset if none is above the peak so far, or above 0.
    pub at: Option<Timestamp>,
    /// More than `kw` where a ratchet holds.
    pub billed_kw: f64,
    pub cost: f64,
}

impl Meter<'_> {
    /// For the mean import of every slot.
    pub fn bills(&self, grid_kw: &[f64]) -> Vec<MonthBill> {
        let (peaks, prices, hours) = (self.peaks_of(grid_kw), self.prices(grid_kw), self.slots.hours());
        let mut bills: Vec<MonthBill> = Vec::new();
        for (k, month) in self.months.iter().enumerate() {
            let kwh = || month.slots.clone().map(|slot| (slot, hours * grid_kw[slot]));
            let (energy, demands) = (total(kwh().map(|(slot, kwh)| prices.cost(slot, kwh))), self.demands(k, &peaks));
            let demand = total(demands.iter().map(|peak| peak.cost));
            let charged = energy + demand + self.rate.fixed_per_month;
            let to_minimum = self.minimum(k, &bills).map_or(0.0, |least| (least - charged).max(0.0));
            let covered = hours * month.slots.len() as f64 / (24.0 * f64::from(month.first_day.days_in_month()));
            bills.push(MonthBill {
                month: month.first_day.strftime("%Y-%m").to_string(),
                // A change of the clocks takes an hour from a whole month.
                covered: if covered > 0.998 { 1.0 } else { covered },
                energy,
                demand,
                fixed: self.rate.fixed_per_month + to_minimum,
                to_minimum,
                total: charged + to_minimum,
                peak_kw: peaks.highest(k, None).0,
                imported_kwh: total(kwh().map(|(_, kwh)| kwh.max(0.0))),
                exported_kwh: total(kwh().map(|(_, kwh)| (-kwh).max(0.0))),
                peaks: demands,
            });
        }
        bills
    }

    fn demands(&self, month: usize, peaks: &Peaks) -> Vec<DemandPeak> {
        let charges = self.rate.demand.iter().enumerate().filter(|(k, _)| self.months[month].charges >> k & 1 == 1);
        let demand = |(k, charge): (usize, &super::Charge)| {
            let ((kw, interval), billed_kw) = (peaks.highest(month, Some(k)), peaks.billed_kw(month, Some(k)));
            DemandPeak {
                charge: charge.name.clone(),
                kw,
                at: interval.map(|interval| self.slots.start_of(self.intervals[interval].slots.start)),
                billed_kw,
                cost: billed_kw * charge.mean_price(billed_kw, 1.0, 0.0),
            }
        };
        charges.map(demand).collect()
    }

    /// The least that a month may cost after the `earlier` ones.
    fn minimum(&self, month: usize, earlier: &[MonthBill]) -> Option<f64> {
        let (monthly, yearly) = (self.rate.minimum_per_month, self.rate.minimum_per_year);
        let ends_year = yearly > 0.0 && month >= 11 && self.months[month].first_day.month() == 12;
        let rest_of_year = ends_year.then(|| yearly - total(earlier[month - 11..].iter().map(|bill| bill.total)));
        (monthly > 0.0).then_some(monthly).into_iter().chain(rest_of_year).reduce(f64::max)
    }
}
