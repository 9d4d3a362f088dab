//! A tariff laid out on slots: which month, energy charge and demand charges each slot is in.

use std::ops::Range;

use jiff::Timestamp;
use jiff::civil::{Date, DateTime};
use jiff::tz::TimeZone;

use super::{Charge, UtilityRate};
use crate::error::ensure;
use crate::schedule::engine::Tariff;
use crate::schedule::{Period, Series, Slots};
use crate::{Error, Result};

pub(crate) struct Meter<'a> {
    pub rate: &'a UtilityRate,
    pub slots: Slots,
    pub months: Vec<Month>,
    pub intervals: Vec<DemandInterval>,
    /// For each slot: its demand interval, its energy charge, and its price from a file.
    pub interval_of: Vec<usize>,
    energy_of: Vec<Option<usize>>,
    listed: Vec<f64>,
    /// The first month's highest demand before the first slot.
    peak_so_far_kw: f64,
}

pub(crate) struct Month {
    pub first_day: Date,
    pub slots: Range<usize>,
    /// A bit for each demand charge that holds in any of its intervals.
    pub charges: u64,
}

/// The slots over whose mean demand is measured.
pub(crate) struct DemandInterval {
    pub slots: Range<usize>,
    pub month: usize,
    /// A bit for each demand charge that holds.
    pub charges: u64,
}

/// The highest demand of each month: within the hours of each charge, and then at any time.
#[derive(Clone)]
pub(crate) struct Peaks<'a> {
    meter: &'a Meter<'a>,
    /// With the interval that set it.
    highest: Vec<Vec<(f64, Option<usize>)>>,
}

impl<'a> Meter<'a> {
    /// A slot is billed as its first moment is. Demand is measured over one slot at least.
    pub fn new(rate: &'a UtilityRate, slots: Slots, zone: &TimeZone, peak_so_far_kw: f64) -> Result<Self> {
        rate.validate()?;
        let (minutes, interval) = (slots.minutes, rate.demand_minutes);
        ensure!(
            rate.demand.is_empty() || minutes >= interval || interval % minutes == 0,
            "demand is measured over {interval} minutes, which slots of {minutes} minutes do not divide"
        );
        let listed =
            rate.prices.as_ref().map_or_else(|| Ok(vec![0.0; slots.count]), |prices| prices.resample(&slots))?;
        let (months, intervals, interval_of, energy_of) = Default::default();
        let mut meter = Self { rate, slots, months, intervals, interval_of, energy_of, listed, peak_so_far_kw };
        slots.starts().for_each(|start| meter.push(zone.to_datetime(start)));
        match meter.energy_of.iter().position(Option::is_none).filter(|_| rate.prices.is_none()) {
            Some(first) => Err(meter.lack_of_price(first, zone)),
            None => Ok(meter),
        }
    }

    fn push(&mut self, moment: DateTime) {
        let (slot, rate) = (self.energy_of.len(), self.rate);
        let holds = |charge: &Charge| charge.hours.iter().any(|hours| hours.holds(moment));
        let is_new_month = self.months.last().is_none_or(|month| month.first_day < moment.date().first_of_month());
        if is_new_month {
            self.months.push(Month { first_day: moment.date().first_of_month(), slots: slot..slot, charges: 0 });
        }
        let month = self.months.len() - 1;
        if is_new_month || moment.minute() as u32 % rate.demand_minutes < self.slots.minutes {
            let charges = rate.demand.iter().enumerate().map(|(k, charge)| u64::from(holds(charge)) << k).sum();
            self.intervals.push(DemandInterval { slots: slot..slot, month, charges });
            self.months[month].charges |= charges;
        }
        let interval = self.intervals.len() - 1;
        (self.months[month].slots.end, self.intervals[interval].slots.end) = (slot + 1, slot + 1);
        self.interval_of.push(interval);
        self.energy_of.push(rate.energy.iter().rposition(holds));
    }

    fn lack_of_price(&self, first: usize, zone: &TimeZone) -> Error {
        let end = first + self.energy_of[first..].iter().take_while(|charge| charge.is_none()).count();
        let [from, to] = [first, end].map(|slot| zone.to_datetime(self.slots.start_of(slot)).strftime("%A %F %H:%M"));
        Error::new(format!("it has no price from {from} to {to}: add one for those hours"))
    }

    pub fn interval_at(&self, slot: usize) -> &DemandInterval {
        &self.intervals[self.interval_of[slot]]
    }

    /// With nothing drawn yet.
    pub fn peaks(&self) -> Peaks<'_> {
        let demand = &self.rate.demand;
        let mut highest = vec![vec![(0.0, None); demand.len() + 1]; self.months.len()];
        let has_flat = demand.iter().any(Charge::is_flat);
        let counts_so_far = demand.iter().map(|charge| charge.is_flat() || !has_flat).chain([true]);
        for (peak, _) in highest.iter_mut().take(1).flatten().zip(counts_so_far).filter(|(_, counts)| *counts) {
            peak.0 = self.peak_so_far_kw;
        }
        Peaks { meter: self, highest }
    }

    /// After the mean import of every slot.
    pub fn peaks_of(&self, grid_kw: &[f64]) -> Peaks<'_> {
        let mut peaks = self.peaks();
        (0..self.intervals.len()).for_each(|k| peaks.note(k, self.intervals[k].mean(grid_kw)));
        peaks
    }

    /// What is paid for a kWh sold in a slot, unless it is netted against those bought.
    pub fn export_price(&self, slot: usize) -> Option<f64> {
        self.rate.export_price.or_else(|| self.rate.energy[self.energy_of[slot]?].export_price)
    }

    /// The power of a slot that its energy charge is for.
    fn charged_kw(&self, slot: usize, grid_kw: f64) -> f64 {
        if self.export_price(slot).is_some() { grid_kw.max(0.0) } else { grid_kw }
    }

    /// What a kWh costs and earns in each slot, at the mean over the tiers that these imports reach in its month.
    pub fn prices(&self, grid_kw: &[f64]) -> Tariff {
        let (peaks, mut buy, mut sell) = (self.peaks_of(grid_kw), Vec::new(), Vec::new());
        for (k, month) in self.months.iter().enumerate() {
            let kwh =
                self.slots.hours() * month.slots.clone().map(|slot| self.charged_kw(slot, grid_kw[slot])).sum::<f64>();
            let (days, demand_kw) = (f64::from(month.first_day.days_in_month()), peaks.billed_kw(k, None));
            let means = Vec::from_iter(self.rate.energy.iter().map(|charge| charge.mean_price(kwh, days, demand_kw)));
            for slot in month.slots.clone() {
                let price = self.listed[slot] + self.energy_of[slot].map_or(0.0, |charge| means[charge]);
                buy.push(price + self.rate.adder_per_kwh);
                sell.push(self.export_price(slot).unwrap_or(price));
            }
        }
        Tariff { buy, sell, demand_per_kw: 0.0 }
    }
}

impl DemandInterval {
    /// Of a value for every slot.
    pub fn mean(&self, values: &[f64]) -> f64 {
        values[self.slots.clone()].iter().sum::<f64>() / self.slots.len() as f64
    }

    /// The positions of its demand charges.
    pub fn charges(&self) -> impl Iterator<Item = usize> + use<> {
        let charges = self.charges;
        (0..(u64::BITS - charges.leading_zeros()) as usize).filter(move |k| charges >> k & 1 == 1)
    }
}

impl Peaks<'_> {
    /// Takes in the mean import of an interval.
    pub fn note(&mut self, interval: usize, kw: f64) {
        let own = &self.meter.intervals[interval];
        for charge in own.charges().chain([self.meter.rate.demand.len()]) {
            // A plan holds many intervals at its peak, and the first of them is named.
            let peak = &mut self.highest[own.month][charge];
            *peak = (peak.0.max(kw), if kw > peak.0 + 1e-3 { Some(interval) } else { peak.1 });
        }
    }

    /// Within the hours of a demand charge, or with none, at any time; and the interval that set it.
    pub(super) fn highest(&self, month: usize, charge: Option<usize>) -> (f64, Option<usize>) {
        self.highest[month][charge.unwrap_or(self.meter.rate.demand.len())]
    }

    /// The same, or what the ratchet makes of it.
    pub fn billed_kw(&self, month: usize, charge: Option<usize>) -> f64 {
        let own_kw = self.highest(month, charge).0;
        let Some(ratchet) = self.meter.rate.ratchet else { return own_kw };
        let earlier = month.saturating_sub(ratchet.months_back)..month;
        let counted = earlier.filter(|&k| ratchet.of.has(self.meter.months[k].first_day.month()));
        counted.map(|k| ratchet.share * self.highest(k, None).0).fold(own_kw, f64::max)
    }
}

impl UtilityRate {
    /// What a kWh of the first tier costs from `start` to `end`, for the planners of a single day.
    pub fn energy_prices(&self, start: Timestamp, end: Timestamp, zone: &TimeZone) -> Result<Series> {
        const MOST_DAYS: i64 = 400;
        let minutes = end.duration_since(start).as_mins().max(0);
        ensure!(minutes <= MOST_DAYS * 24 * 60, "prices are worked out for at most {MOST_DAYS} days");
        let listed_step = self.prices.as_ref().map_or(60, Series::step_minutes);
        let step = [60, 30, 15, 5]
            .into_iter()
            .find(|&step| self.changes_only_every(step) && listed_step.is_multiple_of(step))
            .unwrap_or(1);
        let slots = Slots { start, minutes: step, count: (minutes as usize).div_ceil(step as usize) };
        let energy_only = Self { demand: Vec::new(), ..self.clone() };
        let buy = Meter::new(&energy_only, slots, zone, 0.0)?.prices(&vec![0.0; slots.count]).buy;
        let period = |(slot, value)| Period { start: slots.start_of(slot), end: slots.start_of(slot + 1), value };
        Ok(Series { periods: buy.into_iter().enumerate().map(period).collect() })
    }
}
