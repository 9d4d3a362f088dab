//! A checked site laid out on its slots, and the powers that a policy decides for it.

use super::billing::{Layout, Premises};
use super::chargers::{self, Turn};
use super::{Site, Storage};
use crate::Result;
use crate::car::Fill;
use crate::error::ensure;
use crate::schedule::engine::{Clock, Interval, Pack, Radial, Stay, Tariff, Yields};
use crate::schedule::sums::total;
use crate::schedule::{Convergence, PlanDetails, Session, Slots, Step};

/// The most that the slots of all stays at a site may add up to.
pub const MAX_CAR_SLOTS: usize = 250_000;
/// The most that the slots still ahead of the cars present may add up to over all online solves.
pub const MAX_ONLINE_CAR_SLOTS: usize = 5_000_000;

pub(in crate::schedule) struct Day<'a> {
    pub site: &'a Site,
    pub slots: Slots,
    pub clock: Clock,
    pub tariff: Tariff,
    pub solar_kw: Vec<f64>,
    pub building_kw: Vec<f64>,
    /// Infinite where there is no limit.
    pub connection_kw: f64,
    pub radial: Radial,
    pub(super) turns: Vec<Option<Turn>>,
    /// Each session's time at its charger.
    pub stays: Vec<Stay>,
    pub fills: Vec<Option<Fill>>,
    /// The site's own, which is there throughout.
    pub battery: Stay,
}

/// What a policy decides.
pub(super) struct DayDispatch {
    pub cars: Vec<Vec<Step>>,
    pub battery: Vec<Step>,
    /// What is used of the solar power.
    pub solar: Vec<Step>,
    /// How each optimization ended.
    pub solves: Vec<Convergence>,
}

impl<'a> Day<'a> {
    pub fn new(site: &'a Site, details: &PlanDetails) -> Result<Self> {
        site.validate()?;
        let slots = Slots::of_plan(site.slots, &site.tariff, &site.sessions)?;
        let car_slots: usize = site.sessions.iter().map(|s| slots.touched(s.arrival, s.departure).len()).sum();
        ensure!(
            car_slots <= MAX_CAR_SLOTS,
            "the stays add up to {car_slots} slots, and the limit for a site is {MAX_CAR_SLOTS}: plan fewer days, or use longer slots"
        );
        let buy = site.tariff.resample(&slots).map_err(|error| error.at("tariff"))?;
        let sell = buy.iter().map(|&price| site.export_price.map_or(price, |paid| paid.min(price))).collect();
        let solar_kw = match &site.solar_kw {
            Some(solar) => solar.resample(&slots).map_err(|error| error.at("solar"))?,
            None => vec![0.0; slots.count],
        };
        let building_kw = match &details.site.building_kw {
            Some(load) => load.resample(&slots).map_err(|error| error.at("load"))?,
            None => vec![0.0; slots.count],
        };
        let turns = match &details.site.wiring {
            Some(_) => Layout::new(&Premises::of_day(site, details, &slots), slots)?.turns,
            None => chargers::assign(&site.sessions, site.chargers),
        };
        let fills = details.fills(&site.sessions)?;
        let stay = |((session, turn), fill): ((&Session, &Option<Turn>), &Option<Fill>)| {
            let arrival = turn.map_or(session.departure, |turn| turn.from);
            let mut stay = Session { arrival, ..session.clone() }.stay(&slots, Radial::CONNECTED).with_v2g(site.v2g);
            // No car is drained for another.
            stay.pack.leaves_with.low = stay.pack.start_kwh.min(stay.pack.target_kwh);
            stay.along(fill.as_ref())
        };
        Ok(Self {
            site,
            slots,
            clock: slots.clock(),
            tariff: Tariff { buy, sell, demand_per_kw: site.demand_charge_per_kw.unwrap_or(0.0) },
            // Meters show an inverter's own use at night as a little negative solar.
            solar_kw: solar_kw.into_iter().map(|kw| kw.max(0.0)).collect(),
            building_kw,
            connection_kw: site.connection_kw.unwrap_or(f64::INFINITY),
            radial: Radial::connection()?,
            stays: site.sessions.iter().zip(&turns).zip(&fills).map(stay).collect(),
            fills,
            battery: site.battery.stay(&slots),
            turns,
        })
    }

    /// Nothing charges, and as much solar is exported as the connection allows.
    pub(super) fn idle(&self) -> DayDispatch {
        DayDispatch {
            cars: self.stays.iter().map(|stay| stay.at(0.0, &self.clock)).collect(),
            battery: self.battery.at(0.0, &self.clock),
            solar: self.clock.steps(self.solar_kw.iter().map(|kw| kw.min(self.connection_kw))),
            solves: Vec::new(),
        }
    }

    /// The cars that are at a charger during a slot.
    pub fn present(&self, slot: usize) -> impl Iterator<Item = usize> {
        let span = self.clock.span(slot);
        (0..self.stays.len()).filter(move |&car| self.stays[car].is_there(&span))
    }
}

impl Storage {
    pub(super) fn stay(self, slots: &Slots) -> Stay {
        let (half_kwh, levels) = (self.capacity_kwh / 2.0, Interval { low: 0.0, high: self.capacity_kwh });
        let pack = Pack {
            start_kwh: half_kwh,
            target_kwh: half_kwh,
            levels,
            leaves_with: Interval { low: half_kwh, ..levels },
            charge_efficiency: self.efficiency,
            discharge_efficiency: self.efficiency,
        };
        let (kw, until) = (if half_kwh > 0.0 { self.power_kw } else { 0.0 }, slots.count as i64 * slots.seconds());
        Stay {
            node: Radial::CONNECTED,
            from: 0,
            until,
            max_kw: kw,
            taper: None,
            v2g_kw: kw,
            min_kw: 0.0,
            pack,
            yields: Yields::Last,
        }
    }
}

impl DayDispatch {
    /// The mean that the site draws in each slot; negative is exported.
    pub fn grid_kw(&self, day: &Day) -> Vec<f64> {
        let mut grid_kw = day.building_kw.clone();
        day.clock.add_means(&self.solar, |slot, kw| grid_kw[slot] -= kw);
        for steps in self.cars.iter().chain([&self.battery]) {
            day.clock.add_means(steps, |slot, kw| grid_kw[slot] += kw);
        }
        grid_kw
    }

    pub fn bill(&self, day: &Day) -> f64 {
        let grid_kw = self.grid_kw(day);
        let energy = total(grid_kw.iter().enumerate().map(|(slot, kw)| day.tariff.cost(slot, day.slots.hours() * kw)));
        energy + day.tariff.demand_per_kw * grid_kw.into_iter().fold(0.0, f64::max)
    }

    pub fn shortfall_kwh(&self, day: &Day) -> f64 {
        total(day.stays.iter().zip(&self.cars).map(|(stay, steps)| stay.shortfall_kwh(steps)))
    }
}
