//! The day-ahead plan by each method.

use super::{BusCars, Homes, HomesReport, Method, VoltageModel};
use crate::error::ensure;
use crate::grid::Feeder;
use crate::schedule::day::Day;
use crate::schedule::day_limits::{AsRadial, Supply, truly};
use crate::schedule::engine::{Bounds, Clock, Costs, Effort, Program, Schedule, Stay, limiting_cause};
use crate::schedule::ground::DayInputs;
use crate::schedule::plan::weights_warning;
use crate::schedule::sums::total;
use crate::schedule::{CarPlan, Convergence, Outcome, PlanDetails};
use crate::{Progress, Result};

/// How far inside the band an AC plan aims, in pu.
const AC_MARGIN: f64 = 1e-5;
/// What wear costs the drivers is worked out where it is more than this share of their bills.
const MUCH_WEAR: f64 = 0.1;

/// Checked inputs.
pub(in crate::schedule) struct Planner<'a> {
    pub homes: &'a Homes,
    pub day: Day<'a>,
    pub bounds: Bounds,
}

/// The plan that `homes` asks for beside uncoordinated charging, and if `compare`, beside all others.
pub(crate) fn plan(
    feeder: &Feeder,
    homes: &Homes,
    details: &PlanDetails,
    compare: bool,
    progress: Progress,
) -> Result<HomesReport> {
    let planner = Planner::new(feeder, homes, details)?;
    let (day, (_, mut warnings)) = (&planner.day, planner.day.base(&planner.bounds)?);
    let any_v2g = homes.sessions.iter().any(|session| session.v2g_kw.is_some_and(|kw| kw > 0.0));
    let asked = (homes.method, homes.v2g && any_v2g && homes.method != Method::Uncoordinated);
    let others = [Method::Price, Method::Network].into_iter().flat_map(|method| [(method, false), (method, true)]);
    let others = others.filter(|&way| way == asked || (compare && (any_v2g || !way.1)));
    let ways: Vec<(Method, bool)> = [(Method::Uncoordinated, false)].into_iter().chain(others).collect();
    let position = |way| ways.iter().position(|&other| other == way);

    let (mut outcomes, mut chosen) = (Vec::new(), (Vec::new(), None));
    for (k, &(method, v2g)) in ways.iter().enumerate() {
        let share = |k: usize| k.saturating_sub(1) as f64 / ways.len().saturating_sub(1).max(1) as f64;
        let (cars, convergence) = planner.plan_by(method, v2g, progress.part(share(k), share(k + 1)))?;
        let held_back = any_v2g && !v2g && method != Method::Uncoordinated;
        let mut outcome =
            planner.outcome(&format!("{}{}", method.name(), if held_back { ", no V2G" } else { "" }), &cars)?;
        outcome.shorten(k == 0 || (method, v2g) == asked);
        outcomes.push(outcome);
        if (method, v2g) == asked {
            chosen = (cars, convergence);
        }
    }
    let ((cars, convergence), chosen) = (chosen, position(asked).unwrap_or(0));
    let mut as_balanced = None;
    if compare && day.has_phases() && homes.method == Method::Network {
        // The equivalent may collapse where the true feeder does not, and the comparison is then left out.
        if let Ok((cars, _)) = planner.plan_on(AsRadial(day), Method::Network, asked.1, Progress::SILENT) {
            as_balanced = Some(outcomes.len());
            let mut outcome = planner.outcome("As if balanced", &cars)?;
            outcome.shorten(false);
            outcomes.push(outcome);
        }
    }
    if day.conductors.is_some() && homes.voltage_model == VoltageModel::Linear {
        warnings.push("The linear model knows no phases or loops, so the limits are held in the AC power flow.".into());
    }
    warnings.extend(planner.wear_warning(&outcomes[chosen], feeder)?);
    let own_kw = |(slot, factors): (usize, &Vec<f64>)| total(day.load(slot, factors).iter().map(|load| load.re));
    let solar_kw = |slot| day.solar_kw.get(slot).map_or(0.0, |kw: &Vec<f64>| total(kw.iter().copied()));
    Ok(HomesReport {
        plan: day.plan(cars, &outcomes[chosen], convergence, warnings),
        price_only: position((Method::Price, homes.v2g && any_v2g)),
        as_balanced,
        price: day.tariff.buy.clone(),
        base_kw: day.load_factor.iter().enumerate().map(own_kw).collect(),
        solar_kw: (0..day.slots.count).map(solar_kw).collect(),
        buses: buses_with_cars(day),
        outcomes,
        chosen,
    })
}

impl<'a> Planner<'a> {
    pub fn new(feeder: &'a Feeder, homes: &'a Homes, details: &'a PlanDetails) -> Result<Self> {
        homes.voltage_band.validate()?;
        let wear = homes.wear_per_kw2;
        ensure!((0.0..=1e3).contains(&wear), "the cost of wear must be 0 to 1000, not {wear}");
        let day = Day::new(DayInputs {
            feeder: homes.feeder.as_ref().unwrap_or(feeder),
            details,
            sessions: &homes.sessions,
            slots: homes.slots,
            tariff: &homes.tariff,
            load_shape: &homes.load_shape,
            solar_kw: homes.solar_kw.as_ref(),
        })?;
        let ac = homes.voltage_model == VoltageModel::Ac || day.conductors.is_some();
        let bands = vec![homes.voltage_band; day.feeder.buses.len()];
        Ok(Self { bounds: Bounds { bands, cap_kw: None, ac, margin: if ac { AC_MARGIN } else { 0.0 } }, homes, day })
    }

    /// Those of each slot, or none if the method does not heed the feeder.
    pub fn limits<'s, S: Supply<'s>>(&self, supply: S, method: Method) -> Result<Vec<S::Limits>> {
        if method == Method::Network { supply.limits(&self.bounds) } else { Ok(Vec::new()) }
    }

    pub fn plan_by(
        &self,
        method: Method,
        v2g: bool,
        progress: Progress,
    ) -> Result<(Vec<CarPlan>, Option<Convergence>)> {
        truly!(&self.day, |supply| self.plan_on(supply, method, v2g, progress))
    }

    fn plan_on<'s>(
        &self,
        supply: impl Supply<'s>,
        method: Method,
        v2g: bool,
        progress: Progress,
    ) -> Result<(Vec<CarPlan>, Option<Convergence>)> {
        let Day { sessions, slots, clock, tariff, .. } = &self.day;
        let stays = supply.placed(self.day.stays.iter().map(|stay| stay.with_v2g(v2g)));
        let mut limits = self.limits(supply, method)?;
        let Schedule { steps, convergence } =
            self.schedule(supply, method, &stays, clock, &mut limits, Effort::full(progress))?;
        let car = |k: usize| {
            let limit = || limiting_cause(&stays[k], &steps[k], clock, &limits);
            CarPlan::new((&sessions[k], &self.day.fills[k]), slots, &steps[k], &tariff.buy, limit)
        };
        Ok(((0..stays.len()).map(car).collect(), (method != Method::Uncoordinated).then_some(convergence)))
    }

    /// Least cost for the `stays` in the last slots, which are those of `clock`, within whatever `limits` there are.
    pub fn schedule<'s, S: Supply<'s>>(
        &self,
        supply: S,
        method: Method,
        stays: &[Stay],
        clock: &Clock,
        limits: &mut [S::Limits],
        effort: Effort,
    ) -> Result<Schedule> {
        if method == Method::Uncoordinated {
            let steps = stays.iter().map(|stay| stay.uncoordinated(clock)).collect();
            return Ok(Schedule { steps, convergence: Convergence::TRIVIAL });
        }
        let Day { tariff, slots, .. } = &self.day;
        let (price, tie_break) = (&tariff.buy[slots.count - clock.len()..], tariff.tie_break());
        let wear = Some(self.homes.wear_per_kw2 / slots.hours()).filter(|wear| *wear > 0.0);
        let costs = stays.iter().map(|stay| Costs::new(price, wear.unwrap_or_else(|| tie_break(stay))));
        Program::new(clock, supply.tree(), stays, costs.collect()).plan(limits, effort)
    }

    /// Its cost is the drivers' bills and the wear.
    pub fn outcome(&self, name: &str, cars: &[CarPlan]) -> Result<Outcome> {
        let outcome = self.day.outcome(name, cars, &self.bounds.bands)?;
        let wear = self.homes.wear_per_kw2 * total(cars.iter().flat_map(|car| &car.kw).map(|kw| kw * kw));
        Ok(Outcome { cost: outcome.bill + wear, wear, ..outcome })
    }

    /// What to say if sparing the batteries costs the drivers much.
    fn wear_warning(&self, outcome: &Outcome, feeder: &Feeder) -> Result<Option<String>> {
        let Homes { method, v2g, .. } = *self.homes;
        if method == Method::Uncoordinated || outcome.wear <= MUCH_WEAR * outcome.bill.abs() {
            return Ok(None);
        }
        let homes = Homes { wear_per_kw2: 0.0, ..self.homes.clone() };
        let (cars, _) = Planner::new(feeder, &homes, self.day.details)?.plan_by(method, v2g, Progress::SILENT)?;
        Ok(weights_warning("The weights on battery wear", outcome.bill, total(cars.iter().map(|car| car.bill))))
    }
}

fn buses_with_cars(day: &Day) -> Vec<BusCars> {
    let distances = day.radial.tree.distances();
    let entry = |(index, bus): (usize, &crate::grid::Bus)| {
        // A drop is 2·R·P/V², so its resistance is in ohms after multiplying by V²/2 in kW.
        let distance_ohm = distances[day.radial.node(index)] * bus.kv * bus.kv * 1e3 / 2.0;
        BusCars { id: bus.id.clone(), index, cars: 0, wanted_kwh: 0.0, distance_ohm }
    };
    let mut buses: Vec<BusCars> = day.feeder.buses.iter().enumerate().map(entry).collect();
    for (session, stay) in day.sessions.iter().zip(&day.stays) {
        let bus = &mut buses[day.radial.bus(stay.node)];
        bus.cars += 1;
        bus.wanted_kwh += session.wanted_kwh();
    }
    buses.retain(|bus| bus.cars > 0);
    buses.sort_by(|a, b| distances[day.radial.node(a.index)].total_cmp(&distances[day.radial.node(b.index)]));
    buses
}
