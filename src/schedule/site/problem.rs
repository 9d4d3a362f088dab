//! The rest of the day as one quadratic program:
//!
//! ```text
//! bill + smoothing·Σ|change in a car's energy| + peak·Σ(energy imported)² + v2g·Σ(energy from cars)² + shortfall
//! ```

use std::ops::Range;

use super::day::{Day, Dispatch};
use super::flows::{Flows, Powers};
use super::program::{Affine, Program};
use super::store::Store;
use crate::schedule::{Convergence, SHORTFALL_PRICE};

/// A limited connection keeps room for this many times the load expected, since cars come in bursts.
const RESERVE: f64 = 2.0;

#[derive(Clone)]
pub(super) struct Problem<'a> {
    pub day: &'a Day<'a>,
    /// The first slot to plan.
    pub now: usize,
    /// The cars, and last the site's battery.
    pub stores: Vec<Store>,
    cars: Vec<History>,
    /// The highest import so far, whose demand charge is already due.
    peak_kw: f64,
    /// The load of cars yet to come, in each slot from `now` on.
    expected_kw: Vec<f64>,
    /// Runs of slots that are planned as one. A run's variables are sums over its slots.
    periods: Vec<Range<usize>>,
}

/// The load of cars yet to come, in each slot from now on.
pub(super) struct Outlook {
    pub expected_kw: Vec<f64>,
}

impl Outlook {
    /// For how many slots a plan is followed if no car arrives: until one was expected to.
    pub fn good_for(&self) -> usize {
        self.expected_kw.iter().take_while(|&&kw| kw == 0.0).count()
    }
}

/// What a car's past means for its future.
#[derive(Clone, Copy)]
struct History {
    arrival_kwh: f64,
    last_kw: Option<f64>,
}

#[derive(Clone)]
pub(super) struct Answer {
    /// In the order of the stores.
    pub powers: Vec<Powers>,
    pub solar_kw: Vec<f64>,
    pub convergence: Convergence,
}

impl<'a> Problem<'a> {
    /// What is left to decide for `cars` once `dispatch` has been followed up to `now`.
    pub fn new(day: &'a Day, dispatch: &Dispatch, now: usize, cars: &[usize], outlook: Outlook) -> Self {
        let (mut stores, mut histories) = (Vec::new(), Vec::new());
        for &car in cars {
            let stay = &day.stays[car];
            let past_kw = &dispatch.cars_kw[car][..now.saturating_sub(stay.first)];
            let mut store = Store::car(stay, past_kw);
            store.fix_if_forced(day.site.connection_kw.is_none());
            stores.push(store);
            histories.push(History { arrival_kwh: stay.battery.start_kwh, last_kw: past_kw.last().copied() });
        }
        stores.push(Store::site(day.site.battery, day.slots.count, day.slots.hours(), &dispatch.battery_kw[..now]));
        let peak_kw = dispatch.grid_kw(day)[..now].iter().copied().fold(0.0, f64::max);
        // A mean over several slots says nothing of a limit or a least rate in each.
        let slot_by_slot = day.site.connection_kw.is_some() || stores.iter().any(Store::has_least_rate);
        let exact_until = if slot_by_slot { day.slots.count } else { now + outlook.good_for() };
        let periods = periods(&day.price, now, exact_until);
        Self { day, now, stores, cars: histories, peak_kw, expected_kw: outlook.expected_kw, periods }
    }

    pub fn solve(&self) -> Option<Answer> {
        let mut program = Program::default();
        let mut load = vec![Affine::default(); self.periods.len()];
        let (mut given_back, mut all_flows) = (load.clone(), Vec::new());
        for (k, store) in self.stores.iter().enumerate() {
            // Only a connection limit can keep a car from what its charger could give it.
            let may_fall_short = k < self.cars.len() && self.day.site.connection_kw.is_some();
            let flows = Flows::new(&mut program, store, &self.periods, may_fall_short);
            flows.runs.iter().for_each(|run| load[run.period] += &run.net());
            if let Some(&history) = self.cars.get(k) {
                flows.runs.iter().for_each(|run| given_back[run.period] += &run.discharge);
                self.serve_car(&mut program, store, history, &flows);
            }
            all_flows.push(flows);
        }
        for (period, kw) in self.periods.iter().zip(given_back) {
            program.pay_square(self.day.site.weights.v2g_per_kwh2 / period.len() as f64, kw * self.day.slots.hours());
        }
        let solar_shares = self.supply(&mut program, load);

        let solution = program.solve()?;
        let solar_kw = self.periods.iter().zip(&solar_shares).flat_map(|(period, share)| {
            let share = solution.of(share).clamp(0.0, 1.0);
            self.day.solar_kw[period.clone()].iter().map(move |kw| share * kw)
        });
        Some(Answer {
            powers: self.stores.iter().zip(&all_flows).map(|(store, flows)| flows.powers(store, &solution)).collect(),
            solar_kw: solar_kw.collect(),
            convergence: solution.convergence,
        })
    }

    /// Prices a car's shortfall and its changes of rate.
    fn serve_car(&self, program: &mut Program, store: &Store, history: History, flows: &Flows) {
        if self.day.site.connection_kw.is_some() {
            // Leaving with less than it came with counts twice, so that no car is drained for another.
            let goal_kwh = store.goal_kwh();
            for level in [Some(goal_kwh), Some(history.arrival_kwh).filter(|&kwh| kwh < goal_kwh)].into_iter().flatten()
            {
                program.pay_greatest(self.shortfall_price(), [Affine::from(level) - &flows.end_kwh, 0.0.into()]);
            }
        }
        let rates = flows.runs.iter().map(|run| run.net() * (run.steps.len() as f64).recip());
        let rates: Vec<Affine> = history.last_kw.map(Affine::from).into_iter().chain(rates).collect();
        for pair in rates.windows(2) {
            let change = pair[1].clone() - &pair[0];
            program
                .pay_greatest(self.day.site.weights.smoothing_per_kwh * store.hours, [change.clone() * -1.0, change]);
        }
    }

    /// Meets each period's load from the panels and the grid, and prices it. Returns the shares of solar used.
    fn supply(&self, program: &mut Program, load: Vec<Affine>) -> Vec<Affine> {
        let (day, hours) = (self.day, self.day.slots.hours());
        let (mut solar_shares, mut imports) = (Vec::new(), vec![Affine::from(self.peak_kw)]);
        for (period, load) in self.periods.iter().zip(load) {
            let (slot, count) = (period.start, period.len() as f64);
            let solar_kw: f64 = day.solar_kw[period.clone()].iter().sum();
            let expected_kw: f64 = self.expected_kw[slot - self.now..period.end - self.now].iter().sum();
            let used = program.variable(0.0, solar_kw);
            let net = program.named(load - &used, -day.connection_kw, day.connection_kw);
            let import = program.variable(0.0, f64::INFINITY);
            program.at_least(import.clone() - &net, expected_kw);
            program.pay(hours * day.export_price[slot], &net);
            program.pay(hours * (day.price[slot] - day.export_price[slot]), &import);
            program.pay_square(day.site.weights.peak_per_kwh2 / count, import.clone() * hours);
            if expected_kw > 0.0 && day.connection_kw.is_finite() {
                let crowding = net + &Affine::from(RESERVE * expected_kw - day.connection_kw);
                let price = self.crowding_price(hours * (slot - self.now) as f64);
                program.pay_greatest(price * hours, [crowding, 0.0.into()]);
            }
            solar_shares.push(used * solar_kw.max(f64::MIN_POSITIVE).recip());
            imports.push(import * count.recip());
        }
        program.pay_greatest(day.site.demand_charge_per_kw.unwrap_or(0.0), imports);
        solar_shares
    }

    /// For a kWh of the room kept for cars yet to come. It is just below the shortfall's price, so
    /// that cars that are here come first, and falls with time, so that those leaving soonest do.
    fn crowding_price(&self, hours_ahead: f64) -> f64 {
        0.95 * self.shortfall_price() / (1.0 + 0.01 * hours_ahead)
    }

    /// Raised where prices or a demand charge would otherwise make it pay to leave cars short.
    fn shortfall_price(&self) -> f64 {
        let dearest = self.day.price.iter().fold(1.0, |most, price| price.abs().max(most));
        SHORTFALL_PRICE * dearest + 2.0 * self.day.site.demand_charge_per_kw.unwrap_or(0.0) / self.day.slots.hours()
    }
}

/// Single slots up to `exact_until`. What lies beyond will be planned again before its time comes,
/// so the periods there grow with their distance from `now`, but never span a change of price.
fn periods(price: &[f64], now: usize, exact_until: usize) -> Vec<Range<usize>> {
    let (mut periods, mut start) = (Vec::new(), now);
    while start < price.len() {
        let longest = if start < exact_until { 1 } else { (3 * (start - now) / 4).max(1) };
        let end = start + price[start..].iter().take(longest).take_while(|&&other| other == price[start]).count();
        periods.push(start..end);
        start = end;
    }
    periods
}
