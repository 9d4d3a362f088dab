//! The rest of the day as a program for the engine:
//!
//! ```text
//! bill + smoothing·Σ|change in a car's energy| + peak·Σ(energy imported)² + v2g·Σ(energy from cars)² + shortfall
//! ```
//!
//! The cars are stays, and so are the battery, and the panels wherever they may have to be turned down.

use std::ops::Range;

use super::Weights;
use super::day::{Day, DayDispatch};
use crate::schedule::engine::{
    Clock, Costs, Effort, Interval, Pack, Peak, Program, Quantity, Radial, Row, Smoothing, Stay, TreeLimits, Yields,
};
use crate::schedule::{SHORTFALL_PRICE, Step};
use crate::{Progress, Result};

/// A limited connection keeps room for this many times the load expected, since cars come in bursts.
const RESERVE: f64 = 2.0;
/// How many times a car's shortfall counts: the battery's, and that of a car below the level it came with.
const BATTERY_WORTH: f64 = 4.0;
const DRAINED_WORTH: f64 = 2.0;
/// Solar counts for this share of the dearest price more than it earns, so that none is wasted where it earns nothing.
const SOLAR_BONUS: f64 = 1e-5;

/// The load of cars yet to come, in each slot from `now` on.
pub(super) struct ExpectedLoad {
    pub now: usize,
    pub expected_kw: Vec<f64>,
}

pub(super) struct Rest<'a> {
    day: &'a Day<'a>,
    /// Positions in the sessions.
    cars: Vec<usize>,
    /// Those cars, the battery, and the panels in each period that has them.
    stays: Vec<Stay>,
    periods: Vec<Period>,
    clock: Clock,
    /// Whether the connection could be full.
    limited: bool,
    firm_until: i64,
}

/// A run of slots at one price that is planned as one. Powers are its means.
struct Period {
    slots: Range<usize>,
    expected_kw: f64,
    solar_kw: f64,
    /// Whether the panels are a stay. Otherwise all they give is used.
    may_curtail: bool,
}

impl ExpectedLoad {
    /// For how many slots a plan is followed if no car arrives: until one was expected to.
    pub fn good_for(&self) -> usize {
        self.expected_kw.iter().take_while(|&&kw| kw == 0.0).count()
    }
}

impl<'a> Rest<'a> {
    /// What is left to decide for `cars` once `dispatch` has been followed up to now.
    pub fn new(day: &'a Day, dispatch: &DayDispatch, cars: Vec<usize>, outlook: ExpectedLoad) -> Self {
        let (now, second) = (outlook.now, |slot: usize| day.clock.edges()[slot]);
        let mut stays: Vec<Stay> =
            cars.iter().map(|&car| day.stays[car].rest(&dispatch.cars[car], second(now))).collect();
        let battery = day.battery.rest(&dispatch.battery, second(now));
        let all_kw = |kw: fn(&Stay) -> f64| stays.iter().chain([&battery]).map(kw).sum::<f64>();
        let brightest_kw = day.solar_kw[now..].iter().copied().fold(0.0, f64::max);
        let limited = all_kw(|stay| stay.max_kw).max(all_kw(|stay| stay.v2g_kw) + brightest_kw) > day.connection_kw;

        let firm_until = restrain(day, &mut stays, second(now + outlook.good_for()));
        // A mean over several slots says nothing of a limit or a least rate in each.
        let exacting = stays.iter().filter(|stay| day.site.connection_kw.is_some() || stay.min_kw > 0.0);
        let exact_until = day.clock.touched(0..exacting.map(|stay| stay.until).fold(firm_until, i64::max)).end;
        let period = |slots: Range<usize>| {
            let mean = |values: &[f64]| values[..slots.len()].iter().sum::<f64>() / slots.len() as f64;
            let (expected_kw, solar_kw) =
                (mean(&outlook.expected_kw[slots.start - now..]), mean(&day.solar_kw[slots.start..]));
            Period {
                may_curtail: solar_kw > 0.0 && (limited || day.tariff.sell[slots.start] < 0.0),
                slots,
                expected_kw,
                solar_kw,
            }
        };
        let periods: Vec<Period> = runs(&day.tariff.buy, now, exact_until).into_iter().map(period).collect();
        let clock = Clock::new(periods.iter().map(|period| second(period.slots.start)).chain([battery.until]));
        stays.push(battery);
        stays.extend(periods.iter().zip(clock.spans()).filter(|(period, _)| period.may_curtail).map(panels));
        Self { day, cars, stays, periods, clock, limited, firm_until }
    }

    /// Replaces the powers of the cars, the battery and the panels from now on, and tells whether it
    /// did. A car that would leave with more than it may keeps its last plan, and behind a connection limit, so do all.
    pub fn plan(&self, weights: Weights, dispatch: &mut DayDispatch) -> Result<bool> {
        let Day { tariff, radial, connection_kw, .. } = self.day;
        let price: Vec<f64> = self.periods.iter().map(|period| tariff.sell[period.slots.start]).collect();
        let bonus = SOLAR_BONUS * tariff.dearest().max(1e-3);
        let solar_price: Vec<f64> = price.iter().map(|price| price + bonus).collect();
        let program = Program {
            clock: &self.clock,
            tree: &radial.tree,
            stays: &self.stays,
            costs: self.costs(weights, dispatch, &price, &solar_price),
            rows: self.rows(weights),
            peak: self.peak(dispatch),
            shortfall_price: self.shortfall_price(weights),
        };
        let limit = TreeLimits::connection(radial, Interval::either_way(*connection_kw));
        let mut limits = vec![limit; if self.limited { self.periods.len() } else { 0 }];
        let schedule =
            program.plan(&mut limits, Effort { firm_until: self.firm_until, ..Effort::full(Progress::SILENT) })?;

        let (cars, own) = schedule.steps.split_at(self.cars.len());
        let fits = |k: &usize| !is_overfilled(&self.stays[*k], &cars[*k]);
        if connection_kw.is_finite() && !(0..cars.len()).all(|k| fits(&k)) {
            return Ok(false);
        }
        (0..cars.len()).filter(fits).for_each(|k| Step::overwrite(&mut dispatch.cars[self.cars[k]], &cars[k]));
        Step::overwrite(&mut dispatch.battery, &own[0]);
        let (mut panels, mut solar) = (own[1..].iter(), Vec::new());
        for (period, all) in
            self.periods.iter().zip(self.clock.steps(self.periods.iter().map(|period| period.solar_kw)))
        {
            match period.may_curtail.then(|| panels.next()).flatten() {
                Some(steps) => solar.extend(steps.iter().map(|step| Step { kw: -step.kw, ..*step })),
                None => solar.push(all),
            }
        }
        Step::overwrite(&mut dispatch.solar, &solar);
        dispatch.solves.push(schedule.convergence);
        Ok(true)
    }

    /// Every stay pays the price of energy sold. What buying costs beyond that is in the rows.
    fn costs<'p>(
        &self,
        weights: Weights,
        dispatch: &DayDispatch,
        price: &'p [f64],
        solar_price: &'p [f64],
    ) -> Vec<Costs<'p>> {
        let (day, tie_break) = (self.day, self.day.tariff.tie_break());
        let plain = |stay: &Stay| Costs::new(price, if weights.peak_per_kwh2 > 0.0 { 0.0 } else { tie_break(stay) });
        let car = |(&car, stay): (&usize, &Stay)| {
            let is_weighed = weights.smoothing_per_kwh > 0.0 || (weights.v2g_per_kwh2 > 0.0 && stay.v2g_kw > 0.0);
            let slot_before = Step::during(&dispatch.cars[car], stay.from - day.slots.seconds()..stay.from);
            let before_kw = slot_before.map(|step| step.kw * step.hours() / day.slots.hours()).reduce(|a, b| a + b);
            let smoothing = Smoothing { price: weights.smoothing_per_kwh * day.slots.hours(), before_kw };
            let is_drained = stay.pack.start_kwh < day.stays[car].pack.leaves_with.low;
            Costs {
                smoothing: is_weighed.then_some(smoothing),
                worth: if is_drained { DRAINED_WORTH } else { 1.0 },
                ..plain(stay)
            }
        };
        let battery = Costs { worth: BATTERY_WORTH, ..plain(&self.stays[self.cars.len()]) };
        let all = self
            .cars
            .iter()
            .zip(&self.stays)
            .map(car)
            .chain([battery])
            .chain(std::iter::repeat(Costs::new(solar_price, 0.0)));
        all.take(self.stays.len()).collect()
    }

    fn rows(&self, weights: Weights) -> Vec<Row> {
        let (Day { tariff, connection_kw, .. }, slot_hours) = (self.day, self.day.slots.hours());
        let (any_v2g, mut rows) = (self.stays[..self.cars.len()].iter().any(|stay| stay.v2g_kw > 0.0), Vec::new());
        let shortfall_price = self.shortfall_price(weights);
        for (k, Period { slots, expected_kw, solar_kw, may_curtail }) in self.periods.iter().enumerate() {
            let (hours, free_kw) = (slot_hours * slots.len() as f64, if *may_curtail { 0.0 } else { *solar_kw });
            let markup = (tariff.buy[slots.start] - tariff.sell[slots.start]) * hours;
            if markup > 0.0 || weights.peak_per_kwh2 > 0.0 {
                let steepening = weights.peak_per_kwh2 * slot_hours * hours;
                rows.push(Row { steepening, ..Row::above(k, free_kw - expected_kw, markup) });
            }
            if any_v2g && weights.v2g_per_kwh2 > 0.0 && self.clock.span(k).start < self.firm_until {
                rows.push(Row {
                    quantity: Quantity::Given,
                    ..Row::cost(0, k, weights.v2g_per_kwh2 * slot_hours * hours, 0.0)
                });
            }
            if tariff.demand_per_kw > 0.0 {
                rows.push(Row::under_peak(k, expected_kw - free_kw));
            }
            if *expected_kw > 0.0 && connection_kw.is_finite() {
                // Just below the shortfall's price, so that cars that are here come first, and
                // falling with time, so that those leaving soonest do.
                let hours_ahead = slot_hours * (slots.start - self.periods[0].slots.start) as f64;
                let crowding = 0.95 * shortfall_price / (1.0 + 0.01 * hours_ahead);
                rows.push(Row::above(k, free_kw + connection_kw - RESERVE * expected_kw, crowding * hours));
            }
        }
        rows
    }

    /// The demand charge on the highest import so far is already due.
    fn peak(&self, dispatch: &DayDispatch) -> Peak {
        let price = self.day.tariff.demand_per_kw;
        let past_kw = if price > 0.0 { dispatch.grid_kw(self.day) } else { Vec::new() };
        Peak { price, least_kw: past_kw.into_iter().take(self.periods[0].slots.start).fold(0.0, f64::max) }
    }

    /// Raised where prices, a demand charge or the weights would otherwise make it pay to leave cars short.
    fn shortfall_price(&self, weights: Weights) -> f64 {
        let (tariff, hours) = (&self.day.tariff, self.day.slots.hours());
        let expected_kw = self.periods.last().map_or(0.0, |period| period.expected_kw);
        let most_kwh = hours * (expected_kw + self.stays.iter().map(|stay| stay.max_kw).sum::<f64>());
        let by_weights = 20.0 * (weights.peak_per_kwh2 * most_kwh + weights.smoothing_per_kwh);
        (SHORTFALL_PRICE * tariff.dearest().max(1.0)).max(by_weights) + 2.0 * tariff.demand_per_kw / hours
    }
}

/// Keeps cars from getting beyond their target where the connection might keep a later plan from
/// taking that back. Returns until when this plan must be fit to follow, which is at least `good_until`.
fn restrain(day: &Day, stays: &mut [Stay], good_until: i64) -> i64 {
    let mut order: Vec<&mut Stay> =
        stays.iter_mut().filter(|stay| stay.pack.levels.high > stay.pack.leaves_with.high).collect();
    order.sort_by_key(|stay| (!is_overfilled(stay, &[]), -stay.until));
    let (mut export_kw, mut firm_until) = (day.connection_kw, good_until);
    for stay in order.into_iter().filter(|_| day.connection_kw.is_finite()) {
        export_kw -= stay.v2g_kw;
        let is_safe = export_kw >= 0.0 && stay.min_kw == 0.0;
        if !is_safe && stay.until > good_until {
            stay.pack.levels.high = stay.pack.leaves_with.high.max(stay.pack.start_kwh);
        }
        if is_overfilled(stay, &[]) {
            stay.yields = Yields::Last;
            firm_until = firm_until.max(if is_safe { 0 } else { stay.until });
        }
    }
    firm_until
}

fn is_overfilled(stay: &Stay, steps: &[Step]) -> bool {
    stay.level_kwh(steps) > stay.pack.leaves_with.high + 1e-5
}

/// The panels during one period: a store that can only give, and has more than it can give in that time.
fn panels((period, span): (&Period, Range<i64>)) -> Stay {
    let levels = Interval { low: 0.0, high: 2.0 * period.solar_kw * (span.end - span.start) as f64 / 3600.0 };
    let pack = Pack {
        start_kwh: levels.high,
        target_kwh: 0.0,
        levels,
        leaves_with: levels,
        charge_efficiency: 1.0,
        discharge_efficiency: 1.0,
    };
    let (node, Range { start: from, end: until }) = (Radial::CONNECTED, span);
    Stay {
        node,
        from,
        until,
        max_kw: 0.0,
        v2g_kw: period.solar_kw,
        min_kw: 0.0,
        pack,
        taper: None,
        yields: Yields::First,
    }
}

/// Single slots up to `exact_until`. What lies beyond will be planned again before its time comes,
/// so the runs there grow with their distance from `now`, but never span a change of price.
fn runs(price: &[f64], now: usize, exact_until: usize) -> Vec<Range<usize>> {
    let (mut runs, mut start) = (Vec::new(), now);
    while start < price.len() {
        let longest = if start < exact_until { 1 } else { (3 * (start - now) / 2).max(1) };
        let end = start + price[start..].iter().take(longest).take_while(|&&other| other == price[start]).count();
        runs.push(start..end);
        start = end;
    }
    runs
}
