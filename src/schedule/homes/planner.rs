//! The day-ahead plan by each method.

use super::{BusCars, Homes, HomesReport, Method, VoltageModel};
use crate::error::ensure;
use crate::grid::Feeder;
use crate::schedule::day::Day;
use crate::schedule::network::{Bounds, Effort, Limits, Schedule, drawn_in, limiting_cause, plan_within, trim};
use crate::schedule::plan::total;
use crate::schedule::solver::{Car, Problem};
use crate::schedule::stay::Stay;
use crate::schedule::{CarPlan, Convergence, Outcome, Series};
use crate::{Progress, Result};

/// How far inside the band an AC plan aims, in pu.
const AC_MARGIN: f64 = 1e-5;

/// Checked inputs.
pub(super) struct Planner<'a> {
    pub homes: &'a Homes,
    pub day: Day<'a>,
    pub bounds: Bounds,
    /// What a kW costs for the length of each slot.
    slot_price: Vec<f64>,
}

/// The plan that `homes` asks for beside uncoordinated charging, and if `compare`, beside all others.
pub(crate) fn plan(
    feeder: &Feeder,
    homes: &Homes,
    _: &crate::schedule::PlanDetails,
    compare: bool,
    progress: Progress,
) -> Result<HomesReport> {
    let planner = Planner::new(feeder, homes)?;
    let (day, (_, warnings)) = (&planner.day, planner.day.base(&planner.bounds)?);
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
    let own_kw = |(slot, factors): (usize, &Vec<f64>)| total(day.load(slot, factors).iter().map(|load| load.re));
    let solar_kw = |slot| day.solar_kw.get(slot).map_or(0.0, |kw: &Vec<f64>| total(kw.iter().copied()));
    Ok(HomesReport {
        plan: day.plan(cars, &outcomes[chosen], convergence, warnings),
        price_only: position((Method::Price, homes.v2g && any_v2g)),
        price: day.price.clone(),
        base_kw: day.load_factor.iter().enumerate().map(own_kw).collect(),
        solar_kw: (0..day.slots.count).map(solar_kw).collect(),
        buses: buses_with_cars(day),
        outcomes,
        chosen,
    })
}

impl<'a> Planner<'a> {
    pub fn new(feeder: &'a Feeder, homes: &'a Homes) -> Result<Self> {
        homes.voltage_band.validate()?;
        let wear = homes.wear_per_kw2;
        ensure!((0.0..=1e3).contains(&wear), "the cost of wear must be 0 to 1000, not {wear}");
        let feeder = homes.feeder.as_ref().unwrap_or(feeder);
        let mut day = Day::new(feeder, &homes.sessions, homes.slots, &homes.tariff, &homes.load_shape)?;
        if let Some(solar_kw) = &homes.solar_kw {
            day.solar_kw = on_rooftops(solar_kw, &day).map_err(|error| error.at("solar"))?;
        }
        let ac = homes.voltage_model == VoltageModel::Ac;
        let bands = vec![homes.voltage_band; feeder.buses.len()];
        Ok(Self {
            bounds: Bounds { bands, cap_kw: None, ac, margin: if ac { AC_MARGIN } else { 0.0 } },
            slot_price: day.price.iter().map(|price| price * day.slots.hours()).collect(),
            homes,
            day,
        })
    }

    pub(crate) fn plan_by(
        &self,
        method: Method,
        v2g: bool,
        progress: Progress,
    ) -> Result<(Vec<CarPlan>, Option<Convergence>)> {
        let Day { sessions, slots, nodes, .. } = &self.day;
        let stays: Vec<Stay> = sessions.iter().map(|session| Stay::new(session, slots).with_v2g(v2g)).collect();
        let mut limits = if method == Method::Network { self.day.limits(&self.bounds)? } else { Vec::new() };
        let Schedule { kw, convergence } = self.schedule(method, &stays, nodes, &mut limits, Effort::full(progress))?;
        let car = |(k, kw): (usize, &Vec<f64>)| {
            let limit = || limiting_cause(&stays[k], nodes[k], kw, &limits);
            CarPlan::new(&sessions[k], slots, kw, &self.day.price, limit)
        };
        Ok((kw.iter().enumerate().map(car).collect(), (method != Method::Uncoordinated).then_some(convergence)))
    }

    /// Least cost for the `stays` at the `nodes`, within whatever `limits` there are.
    pub fn schedule(
        &self,
        method: Method,
        stays: &[Stay],
        nodes: &[usize],
        limits: &mut [Limits],
        effort: Effort,
    ) -> Result<Schedule> {
        if method == Method::Uncoordinated {
            return Ok(Schedule {
                kw: stays.iter().map(Stay::uncoordinated).collect(),
                convergence: Convergence::TRIVIAL,
            });
        }
        let car = |(stay, &node)| Car::new(stay, node, &self.slot_price[stay.slots()], self.homes.wear_per_kw2);
        let cars: Vec<Car> = stays.iter().zip(nodes).map(car).collect();
        let charging: Vec<Vec<f64>> = cars.iter().map(|car| car.most.charge.clone()).collect();
        let discharging: Vec<Vec<f64>> =
            cars.iter().map(|car| car.most.discharge.iter().map(|kw| -kw).collect()).collect();
        for limits in limits.iter_mut() {
            limits.expect(drawn_in(limits, stays.iter().zip(nodes), &charging));
            limits.expect(drawn_in(limits, stays.iter().zip(nodes), &discharging));
        }
        let problem = Problem::new(&self.day.radial.tree, &cars, &[]);
        let rehearse = self.bounds.ac && limits.iter().any(|limits| limits.rows(0.0).next().is_some());
        let mut schedule = plan_within(problem, limits, Effort { rehearse, ..effort })?;
        let firm = effort.firm_slots.min(limits.len());
        trim(stays, nodes, &mut schedule.kw, &mut limits[..firm]);
        Ok(schedule)
    }

    /// Its cost is the drivers' bills and the wear.
    pub fn outcome(&self, name: &str, cars: &[CarPlan]) -> Result<Outcome> {
        let cost = |car: &CarPlan| car.bill + self.homes.wear_per_kw2 * total(car.kw.iter().map(|kw| kw * kw));
        self.day.outcome(name, cars, total(cars.iter().map(cost)), &self.bounds.bands)
    }
}

/// By slot and bus.
fn on_rooftops(solar_kw: &Series, day: &Day) -> Result<Vec<Vec<f64>>> {
    let loads = || day.feeder.buses.iter().map(|bus| bus.load_kw.max(0.0));
    let all_kw: f64 = loads().sum();
    ensure!(all_kw > 0.0, "it is shared among the buses by their load, and the feeder has none");
    Ok(solar_kw.resample(&day.slots)?.iter().map(|kw| loads().map(|load| kw * load / all_kw).collect()).collect())
}

fn buses_with_cars(day: &Day) -> Vec<BusCars> {
    let distances = day.radial.tree.distances();
    let entry = |(index, bus): (usize, &crate::grid::Bus)| {
        // A drop is 2·R·P/V², so its resistance is in ohms after multiplying by V²/2 in kW.
        let distance_ohm = distances[day.radial.node(index)] * bus.kv * bus.kv * 1e3 / 2.0;
        BusCars { id: bus.id.clone(), index, cars: 0, wanted_kwh: 0.0, distance_ohm }
    };
    let mut buses: Vec<BusCars> = day.feeder.buses.iter().enumerate().map(entry).collect();
    for (session, &node) in day.sessions.iter().zip(&day.nodes) {
        let bus = &mut buses[day.radial.bus(node)];
        bus.cars += 1;
        bus.wanted_kwh += session.wanted_kwh();
    }
    buses.retain(|bus| bus.cars > 0);
    buses.sort_by(|a, b| distances[day.radial.node(a.index)].total_cmp(&distances[day.radial.node(b.index)]));
    buses
}
