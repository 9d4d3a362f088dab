//! The rest of the day as one quadratic program:
//!
//! ```text
//! bill + smoothing·Σ|change in a car's energy| + peak·Σ(energy imported)² + v2g·Σ(energy from cars)² + shortfall
//! ```

use super::day::{Day, Dispatch};
use super::program::{Affine, Program, Solution};
use super::store::{NOISE, Store};
use crate::schedule::{Battery, Convergence, SHORTFALL_PRICE};

const UNBOUNDED: f64 = f64::INFINITY;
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

#[derive(Clone)]
pub(super) struct Powers {
    /// One way in each slot, storing as much as the program's charging and discharging together.
    pub kw: Vec<f64>,
    /// Whether the program went both ways at once to burn energy.
    pub wasteful: bool,
}

/// The variables of one store.
struct Flows {
    charge: Vec<Affine>,
    discharge: Vec<Affine>,
    end_kwh: Affine,
}

impl<'a> Problem<'a> {
    /// What is left to decide for `cars` once `dispatch` has been followed up to `now`.
    pub fn new(day: &'a Day, dispatch: &Dispatch, now: usize, cars: &[usize], expected_kw: Vec<f64>) -> Self {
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
        Self { day, now, stores, cars: histories, peak_kw, expected_kw }
    }

    pub fn solve(&self) -> Option<Answer> {
        let mut program = Program::default();
        // Only a connection limit can keep a car from what its charger could give it.
        let may_fall_short = |k: usize| k < self.cars.len() && self.day.site.connection_kw.is_some();
        let stores = self.stores.iter().enumerate();
        let flows: Vec<Flows> = stores.map(|(k, store)| Flows::new(&mut program, store, may_fall_short(k))).collect();
        let count = self.day.slots.count - self.now;
        let (mut load, mut given_back) = (vec![Affine::default(); count], vec![Affine::default(); count]);
        for (k, (store, flows)) in self.stores.iter().zip(&flows).enumerate() {
            let first = store.first - self.now;
            load[first..].iter_mut().zip(flows.net()).for_each(|(load, kw)| *load += &kw);
            if let Some(&history) = self.cars.get(k) {
                given_back[first..].iter_mut().zip(&flows.discharge).for_each(|(sum, kw)| *sum += kw);
                self.serve_car(&mut program, store, history, flows);
            }
        }
        for kw in given_back {
            program.pay_square(self.day.site.weights.v2g_per_kwh2, kw * self.day.slots.hours());
        }
        let solar = self.supply(&mut program, load);

        let solution = program.solve()?;
        let available = &self.day.solar_kw[self.now..];
        Some(Answer {
            powers: self.stores.iter().zip(&flows).map(|(store, flows)| flows.powers(store, &solution)).collect(),
            solar_kw: solar.iter().zip(available).map(|(used, &most)| solution.of(used).clamp(0.0, most)).collect(),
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
        let rates: Vec<Affine> = history.last_kw.map(Affine::from).into_iter().chain(flows.net()).collect();
        for pair in rates.windows(2) {
            let change = pair[1].clone() - &pair[0];
            program
                .pay_greatest(self.day.site.weights.smoothing_per_kwh * store.hours, [change.clone() * -1.0, change]);
        }
    }

    /// Meets each slot's load from the panels and the grid, and prices it. Returns the solar used.
    fn supply(&self, program: &mut Program, load: Vec<Affine>) -> Vec<Affine> {
        let (day, hours) = (self.day, self.day.slots.hours());
        let (mut solar, mut imports) = (Vec::new(), vec![Affine::from(self.peak_kw)]);
        for ((slot, load), &expected_kw) in (self.now..).zip(load).zip(&self.expected_kw) {
            let used = program.variable(0.0, day.solar_kw[slot]);
            let net = program.named(load - &used, -day.connection_kw, day.connection_kw);
            let import = program.variable(0.0, UNBOUNDED);
            program.at_least(import.clone() - &net, expected_kw);
            program.pay(hours * day.export_price[slot], &net);
            program.pay(hours * (day.price[slot] - day.export_price[slot]), &import);
            program.pay_square(day.site.weights.peak_per_kwh2, import.clone() * hours);
            if expected_kw > 0.0 && day.connection_kw.is_finite() {
                let crowding = net + &Affine::from(RESERVE * expected_kw - day.connection_kw);
                let price = self.crowding_price(hours * (slot - self.now) as f64);
                program.pay_greatest(price * hours, [crowding, 0.0.into()]);
            }
            solar.push(used);
            imports.push(import);
        }
        program.pay_greatest(day.site.demand_charge_per_kw.unwrap_or(0.0), imports);
        solar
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

impl Answer {
    pub fn is_followable(store: &Store, powers: &Powers) -> bool {
        !powers.wasteful && store.keeps_least_rate(&powers.kw)
    }
}

impl Flows {
    /// The level gets a variable only after the steps in which it could reach a limit.
    fn new(program: &mut Program, store: &Store, may_fall_short: bool) -> Self {
        let Battery { start_kwh, min_kwh, max_kwh, charge_efficiency, discharge_efficiency, .. } = store.battery;
        let (mut charge, mut discharge, mut level) = (Vec::new(), Vec::new(), Affine::from(start_kwh));
        let (mut lowest, mut highest) = (start_kwh, start_kwh);
        let mut sheddable: f64 = store.steps.iter().map(|step| -store.gain_kwh(step.low_kw)).sum();
        for (k, step) in store.steps.iter().enumerate() {
            let up = program.variable(step.low_kw.max(0.0), step.high_kw.max(0.0));
            let down = program.variable((-step.high_kw).max(0.0), (-step.low_kw).max(0.0));
            level += &((up.clone() * charge_efficiency - &(down.clone() * discharge_efficiency.recip())) * store.hours);
            charge.push(up);
            discharge.push(down);

            (lowest, highest) = (lowest + store.gain_kwh(step.low_kw), highest + store.gain_kwh(step.high_kw));
            sheddable += store.gain_kwh(step.low_kw);
            let least = if lowest < min_kwh { min_kwh } else { -UNBOUNDED };
            if k + 1 == store.steps.len() {
                level = program.named(level, if may_fall_short { least } else { store.goal_kwh() }, store.ceiling_kwh);
            } else {
                let most =
                    if highest.min(store.ceiling_kwh + sheddable) > max_kwh + NOISE { max_kwh } else { UNBOUNDED };
                if least.is_finite() || most.is_finite() {
                    level = program.named(level, least, most);
                }
            }
        }
        Self { charge, discharge, end_kwh: level }
    }

    fn net(&self) -> impl Iterator<Item = Affine> {
        self.charge.iter().zip(&self.discharge).map(|(up, down)| up.clone() - down)
    }

    fn powers(&self, store: &Store, solution: &Solution) -> Powers {
        let mut powers = Powers { kw: Vec::new(), wasteful: false };
        for ((up, down), step) in self.charge.iter().zip(&self.discharge).zip(&store.steps) {
            let (up, down) = (solution.of(up), solution.of(down));
            let round_trip = store.battery.charge_efficiency * store.battery.discharge_efficiency;
            let kw = if up * round_trip >= down { up - down / round_trip } else { up * round_trip - down };
            powers.wasteful |= up - down - kw > 20.0 * NOISE;
            powers.kw.push(if kw.abs() < NOISE { 0.0 } else { kw.clamp(step.low_kw, step.high_kw) });
        }
        powers
    }
}
