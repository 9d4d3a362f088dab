//! Checks by the unbalanced flow what was found on a feeder's balanced equivalent.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::{Study, Worker};
use crate::circuit::{Circuit, Complex, CustomerKind, Flow, Gauge, Load, Operator, Outlets};
use crate::day_ahead::{Slots, SlotsReport};
use crate::fast_charge::Plan;
use crate::grid::{Extremes, Feeder, Phases};
use crate::{Error, Progress, Result};

/// The bus of each station and the kW that it draws.
pub type StationLoads = Vec<(String, f64)>;

/// The unbalanced flow with each set of stations, for a page that has its rates from the small engine.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct CheckPhases(pub std::sync::Arc<Phases>, pub Vec<StationLoads>);

impl Study for CheckPhases {
    type Output = Vec<Extremes>;
    const NAME: &'static str = "check-phases";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, _: Progress) -> Result<Vec<Extremes>> {
        let mut check = Check::new(&self.0)?;
        self.1.iter().map(|stations| Ok(check.flow(None, stations)?.0)).collect()
    }
}

pub(super) struct Check<'a> {
    phases: &'a Phases,
    circuit: Circuit,
    flow: Flow,
    operator: Operator,
    gauges: Vec<Gauge>,
}

impl<'a> Check<'a> {
    pub fn new(phases: &'a Phases) -> Result<Self> {
        let (model, flow) = phases.script.solved()?;
        let operator = Operator::new(model.circuit.clone(), flow.clone(), model.has_controls);
        Ok(Self { phases, gauges: Gauge::all(&model.circuit, &flow), circuit: model.circuit, flow, operator })
    }

    /// Gives a plan the voltages of the lowest phase at each bus.
    pub fn plan(mut self, mut plan: Plan) -> Result<Plan> {
        let stations = |kw: fn(&crate::fast_charge::Offer) -> f64| {
            Vec::from_iter(plan.requests.iter().map(|request| (request.bus.clone(), kw(&request.offer))))
        };
        let (_, idle) = self.flow(None, &[])?;
        let (asked, at_demand) = self.flow(None, &stations(|offer| offer.demand_kw))?;
        let (planned, at_rates) = self.flow(None, &stations(|offer| offer.power_kw))?;
        for bus in plan.buses.iter_mut().filter(|bus| idle.contains_key(&bus.id)) {
            [bus.v_idle_pu, bus.v_demand_pu, bus.v_pu] = [&idle, &at_demand, &at_rates].map(|lowest| lowest[&bus.id]);
        }
        Ok(Plan { v_min_demand_pu: asked.v_min_pu, v_min_pu: planned.v_min_pu, phases: Some(planned), ..plan })
    }

    /// Gives each slot of each timetable its unbalanced flow.
    pub fn slots(mut self, slots: &Slots, mut report: SlotsReport, progress: Progress) -> Result<SlotsReport> {
        let SlotsReport { options, other_station, chosen, .. } = &mut report;
        for (k, timetable) in options.iter_mut().chain(other_station).chain(chosen).enumerate() {
            progress.report(k as f64 / 5.0, "Checking each phase");
            for slot in &mut timetable.slots {
                let cars = timetable.bookings.iter().filter(|car| car.terms.start == slot.start);
                let stations = Vec::from_iter(cars.map(|car| (car.bus.clone(), car.terms.power_kw)));
                let (feeder, _) = slots.in_slot(&[], slot.start)?;
                let flow = self.flow(Some([&slots.feeder, &feeder]), &stations);
                slot.phases = Some(flow.map_err(|error| error.at(format!("slot {}", slot.start)))?.0);
            }
        }
        Ok(report)
    }

    /// Its extremes, and the lowest voltage at each bus. Each bus's load is `scaled` as from one feeder to another.
    /// Controls answer that load, and not the stations.
    fn flow(
        &mut self,
        scaled: Option<[&Feeder; 2]>,
        stations: &[(String, f64)],
    ) -> Result<(Extremes, HashMap<String, f64>)> {
        let collapse = || Error::new("the voltage collapses in the unbalanced flow: a phase cannot carry this load");
        let operating = self.operator.operate(self.loads(scaled)).ok_or_else(collapse)?;
        let stations = station_loads(self.phases, &self.circuit, &self.flow, stations)?;
        let (circuit, volts) = (operating.circuit(), operating.with(&stations).ok_or_else(collapse)?);
        let unbalance =
            circuit.buses.iter().filter_map(|bus| self.flow.unbalance_under(bus, &volts)).fold(0.0, f64::max);
        let mut extremes =
            Extremes { v_min_pu: f64::MAX, v_min_node: String::new(), v_max_pu: 0.0, unbalance, loading: None };
        let mut lowest = HashMap::new();
        for &gauge in &self.gauges {
            match (gauge, gauge.read(circuit, &volts)) {
                (Gauge::Voltage { nodes: [node, _], .. }, v_pu) => {
                    let at_bus = lowest.entry(circuit.bus_of(node).name.clone()).or_insert(v_pu);
                    (*at_bus, extremes.v_max_pu) = (v_pu.min(*at_bus), v_pu.max(extremes.v_max_pu));
                    if v_pu < extremes.v_min_pu {
                        (extremes.v_min_pu, extremes.v_min_node) = (v_pu, circuit.node_name(node));
                    }
                }
                (Gauge::Loading { element, .. }, share)
                    if extremes.loading.as_ref().is_none_or(|most| share > most.0) =>
                {
                    extremes.loading = Some((share, circuit.elements[element].name.clone()));
                }
                _ => {}
            }
        }
        Ok((extremes, lowest))
    }

    fn loads(&self, scaled: Option<[&Feeder; 2]>) -> Vec<Load> {
        let pairs = scaled.into_iter().flat_map(|[rated, now]| rated.buses.iter().zip(&now.buses));
        let loaded = pairs.filter(|(rated, _)| rated.load_kw != 0.0);
        let factors: HashMap<_, _> = loaded.map(|(rated, now)| (&rated.id, now.load_kw / rated.load_kw)).collect();
        let mut loads = self.circuit.loads.clone();
        for load in self.circuit.customers.iter().filter(|own| own.kind == CustomerKind::Load && !own.is_fixed) {
            let factor = factors.get(&self.circuit.buses[load.bus(&self.circuit)].name).copied().unwrap_or(1.0);
            loads[load.legs.clone()].iter_mut().for_each(|leg| leg.shares = [factor; 2]);
        }
        loads
    }
}

/// Each station draws at unity power factor, evenly from three phases.
pub(super) fn station_loads(
    phases: &Phases,
    circuit: &Circuit,
    flow: &Flow,
    stations: &[(String, f64)],
) -> Result<Vec<Load>> {
    let (outlets, mut loads) = (Outlets::of(circuit, flow), Vec::new());
    for (bus, kw) in stations {
        loads.extend(outlets.named(&phases.station_bus(bus)?)?.1.loads(Complex::from(kw)));
    }
    Ok(loads)
}
