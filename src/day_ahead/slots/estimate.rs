//! A slot's H2 and VSI in microseconds, for the search.
//!
//! Stations couple almost only through their voltages, so H2 ≈ Σ g·P² over the stations, with g
//! linear in the station's own power and voltage. Voltages and VSI are linear in the powers, with
//! slopes from one power flow per station and slot.

use super::Booked;
use super::booked::Visit;
use super::objective::Objective;
use crate::dynamics::Plant;
use crate::grid::{Network, least};
use crate::{Progress, Result};

const MAX_SWEEPS: usize = 20;
/// Rates are final once none changes by more than this share.
const RATE_TOLERANCE: f64 = 1e-3;

pub(super) struct Estimate {
    responses: Vec<Response>,
    /// The voltage at each station.
    voltages: Vec<Linear>,
    /// The VSI of each bus that may be the weakest.
    weak_buses: Vec<Linear>,
}

/// A value with no cars, and its change per kW at each station.
struct Linear {
    idle: f64,
    per_kw: Vec<f64>,
}

/// A station's H2 over the square of its power.
#[derive(Clone, Copy)]
struct Response {
    constant: f64,
    per_kw: f64,
    per_pu: f64,
}

pub(super) fn every_slot(booked: &Booked, progress: Progress) -> Result<Vec<Estimate>> {
    let middle = booked.network(booked.clock.count / 2)?;
    let responses = (0..booked.stations.len()).map(|station| Response::fit(booked, &middle, station));
    let responses = responses.collect::<Result<Vec<_>>>()?;
    let buses = booked.stations.iter().map(|station| middle.bus(&station.bus)).collect::<Result<Vec<_>>>()?;
    let estimate = |slot: usize| {
        progress.report(slot as f64 / booked.clock.count as f64, "Measuring the feeder");
        Estimate::new(booked, &booked.plant(slot)?, &buses, responses.clone())
    };
    (0..booked.clock.count).map(estimate).collect()
}

/// Tries one car's power, and less where the feeder cannot carry that.
fn probe<T>(port_kw: f64, measure: impl Fn(f64) -> Result<T>) -> Result<(f64, T)> {
    let at = |kw: f64| measure(kw).map(|measured| (kw, measured));
    at(port_kw).or_else(|_| at(port_kw / 4.0)).or_else(|_| at(port_kw / 100.0))
}

impl Response {
    /// Fits a plane through three solutions of the station alone on the feeder.
    fn fit(booked: &Booked, network: &Network, station: usize) -> Result<Self> {
        let alone = &booked.stations[station..=station];
        let bus = network.bus(&alone[0].bus)?;
        let solve = |load: f64, kw: f64| {
            let plant = Plant::new(network.with_load_scaled(load), alone, &booked.inputs.design)?;
            let point = plant.settle(&[kw])?;
            Ok((plant.lqr(&point)?.h2 / (kw * kw), point.voltages[bus].norm()))
        };
        let (kw, (g, v)) = probe(booked.inputs.day.stations[station].port_kw(), |kw| solve(1.0, kw))?;
        let (g_light, v_light) = solve(0.5, kw).unwrap_or((g, v));
        let (g_half, v_half) = solve(1.0, kw / 2.0)?;
        let per_pu = if (v_light - v).abs() > 1e-6 { (g_light - g) / (v_light - v) } else { 0.0 };
        let per_kw = (g - g_half - per_pu * (v - v_half)) / (kw / 2.0);
        Ok(Self { constant: g - per_kw * kw - per_pu * v, per_kw, per_pu })
    }
}

impl Linear {
    fn at(&self, visits: &[Visit]) -> f64 {
        self.idle + visits.iter().map(|visit| self.per_kw[visit.station] * visit.kw).sum::<f64>()
    }
}

impl Estimate {
    fn new(booked: &Booked, plant: &Plant, buses: &[usize], responses: Vec<Response>) -> Result<Self> {
        let stations = &booked.inputs.day.stations;
        let probes = stations.iter().enumerate().map(|(k, station)| {
            let alone =
                |kw: f64| (0..stations.len()).map(|other| if other == k { kw } else { 0.0 }).collect::<Vec<_>>();
            probe(station.port_kw(), |kw| plant.settle(&alone(kw)).map(|point| (plant.vsi(&point), point.voltages)))
        });
        let probes = probes.collect::<Result<Vec<_>>>()?;
        let (idle_vsi, idle_voltages) = (plant.vsi(plant.idle()), &plant.idle().voltages);
        let voltage = |&bus: &usize| {
            let idle = idle_voltages[bus].norm();
            Linear {
                idle,
                per_kw: probes.iter().map(|(kw, (_, voltages))| (voltages[bus].norm() - idle) / kw).collect(),
            }
        };
        let vsi = |bus: usize| {
            let idle = idle_vsi[bus];
            Linear { idle, per_kw: probes.iter().map(|(kw, (vsi, _))| (vsi[bus] - idle) / kw).collect() }
        };
        // The weakest bus with no car, with one, and with a crowd at or near one station.
        let weakest =
            |vsi: &[f64], cars: f64| least(idle_vsi.iter().zip(vsi).map(|(idle, v)| idle + cars * (v - idle)));
        let mut weak: Vec<usize> =
            probes.iter().flat_map(|(_, (vsi, _))| [0.0, 1.0, 4.0, 16.0].map(|cars| weakest(vsi, cars))).collect();
        weak.sort_unstable();
        weak.dedup();
        Ok(Self {
            responses,
            voltages: buses.iter().map(voltage).collect(),
            weak_buses: weak.into_iter().map(vsi).collect(),
        })
    }

    /// What a slot with these visits adds to the objective.
    pub fn cost(&self, booked: &Booked, objective: &Objective, visits: &[Visit]) -> f64 {
        let incentives = visits.iter().map(|visit| booked.incentive(visit)).sum();
        objective.of_slot(self.h2(visits), self.vsi_min(visits), incentives)
    }

    pub fn vsi_min(&self, visits: &[Visit]) -> f64 {
        self.weakest(visits).1
    }

    /// Sets the rates that cost least, by Newton steps on one car at a time.
    pub fn set_rates(&self, booked: &Booked, objective: &Objective, visits: &mut [Visit]) {
        let mut h2 = self.h2(visits);
        for _ in 0..MAX_SWEEPS {
            let (bus, mut vsi) = self.weakest(visits);
            let mut settled = true;
            for k in 0..visits.len() {
                let Visit { car, station, kw, least_kw, most_kw, .. } = visits[k];
                let (g, station_kw) = self.response(visits, station);
                let (rise, fall) = (2.0 * g * station_kw, -bus.per_kw[station]);
                let demand = &booked.cars[car].demand;
                let [_, paid, bend] =
                    demand.smoothed_incentive(kw / demand.kw).map(|of| objective.payout * of / demand.kw);
                let drop = (objective.best_vsi - vsi).max(0.0);
                let slope = 2.0 * (objective.h2 * h2 * rise + objective.drop * drop * fall) + paid;
                let curvature = 2.0 * (objective.h2 * (rise * rise + 2.0 * g * h2) + objective.drop * fall * fall)
                    + bend / demand.kw;
                if curvature > 0.0 {
                    visits[k].kw = (kw - slope / curvature).clamp(least_kw, most_kw);
                    let step = visits[k].kw - kw;
                    (h2, vsi) = (h2 + step * (rise + g * step), vsi - fall * step);
                    settled &= step.abs() <= RATE_TOLERANCE * kw;
                }
            }
            if settled {
                break;
            }
        }
    }

    fn h2(&self, visits: &[Visit]) -> f64 {
        let share = |visit: &Visit| {
            let (g, station_kw) = self.response(visits, visit.station);
            g * station_kw * visit.kw
        };
        visits.iter().map(share).sum()
    }

    /// A station's g and its power.
    fn response(&self, visits: &[Visit], station: usize) -> (f64, f64) {
        let kw: f64 = visits.iter().filter(|visit| visit.station == station).map(|visit| visit.kw).sum();
        let Response { constant, per_kw, per_pu } = self.responses[station];
        ((constant + per_kw * kw + per_pu * self.voltages[station].at(visits)).max(0.0), kw)
    }

    fn weakest(&self, visits: &[Visit]) -> (&Linear, f64) {
        let bus = &self.weak_buses[least(self.weak_buses.iter().map(|bus| bus.at(visits)))];
        (bus, bus.at(visits))
    }
}
