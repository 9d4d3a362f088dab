//! What Algorithms 1 and 2 minimize, and over what.
//!
//! ```text
//! J1 = x0ᵀ·P·x0      J2 = Σ β·(rate − demand)²      J3 = the largest weight·(1 − VSI)
//! ```
//!
//! Each term is scaled to run from 0 at its best corner of the box between floor and demand to 1
//! at its worst. Bounds and the budget narrow the search but leave those scales alone, so that
//! objectives can be compared from one round of a negotiation to the next.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use serde::{Deserialize, Serialize};

use super::{ChargingDetails, Demand, FastCharging};
use crate::dynamics::station::ROUNDING;
use crate::dynamics::{H2Slopes, OperatingPoint, Plant};
use crate::error::ensure;
use crate::grid::{Feeder, least};
use crate::numerics::{Lqr, Matrix};
use crate::{Error, Result};

/// Rates that went to shares and back differ by no more than this in all.
const SAME_KW: f64 = 1e-10;

/// The rates one request may be given, in place of those from the floor to its demand.
/// Signs are ignored.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct RateBounds {
    /// Its position among the requests.
    pub request: usize,
    pub least_kw: f64,
    pub most_kw: f64,
}

impl RateBounds {
    /// A request whose rate is settled.
    pub fn fixed(request: usize, power_kw: f64) -> Self {
        Self { request, least_kw: power_kw, most_kw: power_kw }
    }
}

/// A request as the search sees it. Its rate is a share of its demand.
#[derive(Clone, Debug)]
pub(super) struct ScaledPort {
    pub station: usize,
    pub demand: Demand,
    pub least: f64,
    pub most: f64,
}

impl ScaledPort {
    /// J2 at a share of 0.
    pub fn penalty(&self) -> f64 {
        self.demand.price_per_kwh * self.demand.kw.powi(2)
    }
}

/// Maps a term to 0 at its best corner and 1 at its worst.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Scale {
    pub best: f64,
    /// Zero for a term with no range, which drops out.
    pub factor: f64,
}

impl Scale {
    fn new(best: f64, worst: f64) -> Self {
        let range = (worst - best).abs();
        Self { best, factor: if range > 1e-8 * worst.abs() && range > 1e-12 { 1.0 / range } else { 0.0 } }
    }
}

/// The stations at some powers, under their optimal controller. Its slopes are worked out once, when first needed.
pub(super) struct Regulated {
    pub point: OperatingPoint,
    pub lqr: Lqr,
    h2_slopes: OnceCell<Result<H2Slopes>>,
    vsi_slopes: OnceCell<Result<Matrix>>,
}

impl Regulated {
    fn new(plant: &Plant, station_kw: &[f64], nearby: Option<&Lqr>) -> Result<Rc<Self>> {
        let point = plant.settle(station_kw)?;
        let lqr = plant.lqr_from(&point, nearby)?;
        Ok(Rc::new(Self { point, lqr, h2_slopes: OnceCell::new(), vsi_slopes: OnceCell::new() }))
    }

    pub fn h2_slopes(&self, plant: &Plant) -> Result<H2Slopes> {
        self.h2_slopes.get_or_init(|| plant.h2_slopes(&self.point, &self.lqr)).clone()
    }

    pub fn vsi_slopes(&self, plant: &Plant) -> Result<Matrix> {
        self.vsi_slopes.get_or_init(|| plant.vsi_slopes(&self.point)).clone()
    }
}

/// All that does not depend on the three weights, so one problem serves any number of them.
pub(crate) struct Problem {
    pub(super) plant: Plant,
    pub(super) ports: Vec<ScaledPort>,
    /// In the feeder's order.
    pub(super) bus_weights: Vec<f64>,
    /// What the incentives may add up to, where that leaves any choice.
    pub(super) budget: Option<f64>,
    pub(super) at_demand: Rc<Regulated>,
    /// At J1's best corner, where many searches end.
    at_best: Rc<Regulated>,
    /// Where the last search ended, and the next may start.
    pub(super) latest: RefCell<Rc<Regulated>>,
    h2_pi_demand: OnceCell<Option<f64>>,
    pub(super) scales: [Scale; 3],
}

impl Problem {
    pub fn new(
        feeder: &Feeder,
        inputs: &FastCharging,
        details: &ChargingDetails,
        bounds: &[RateBounds],
    ) -> Result<Self> {
        let (inputs, demands) = details.demands(inputs)?;
        let plant = inputs.plant(feeder)?;
        let bus_weights = details.weights_on(&plant.network)?;
        let port = |(request, demand): (&super::Request, Demand)| {
            Ok(ScaledPort { station: inputs.station_index(&request.station)?, least: demand.floor, most: 1.0, demand })
        };
        let mut ports = inputs.requests.iter().zip(demands).map(port).collect::<Result<Vec<_>>>()?;
        let [low, high] = [f64::min, f64::max].map(|pick: fn(f64, f64) -> f64| {
            station_sums(&plant, &ports, ports.iter().map(|port| pick(port.demand.kw, port.least * port.demand.kw)))
        });
        let at_demand = Regulated::new(&plant, &station_sums(&plant, &ports, inputs.demand_kw()), None)?;

        // J1 grows with the size of each station's net power, whichever way that flows.
        let corner = |pick: fn(f64, f64) -> f64| {
            let station_kw: Vec<f64> = low.iter().zip(&high).map(|(&low, &high)| pick(low, high)).collect();
            regulate(&plant, &station_kw, &[&at_demand])
        };
        let at_best = corner(|low, high| 0_f64.max(low).min(high))?;
        let at_worst = corner(|low, high| if high >= -low { high } else { low })?;
        // A corner beyond collapse counts as the collapse itself, where the VSI is 0.
        let j3 = |station_kw: &[f64]| {
            let vsi = plant.settle(station_kw).map_or(vec![0.0; bus_weights.len()], |point| plant.vsi(&point));
            strains(&bus_weights, &vsi).fold(f64::MIN, f64::max)
        };
        let scales = [
            Scale::new(at_best.lqr.h2, at_worst.lqr.h2),
            Scale::new(0.0, ports.iter().map(|port| port.penalty() * (1.0 - port.least).powi(2)).sum()),
            Scale::new(j3(&low), j3(&high)),
        ];

        bounds.iter().try_for_each(|bounds| apply_bounds(&mut ports, bounds))?;
        let budget = inputs.budget.map_or(Ok(None), |budget| apply_budget(&mut ports, budget))?;
        let (latest, h2_pi_demand) = (RefCell::new(Rc::clone(&at_demand)), OnceCell::new());
        Ok(Self { plant, ports, bus_weights, budget, at_demand, at_best, latest, h2_pi_demand, scales })
    }

    /// Unset if the stations are unstable under PI control alone.
    pub(super) fn h2_pi_demand(&self) -> Option<f64> {
        *self.h2_pi_demand.get_or_init(|| self.at_demand.lqr.model.h2_under(None))
    }

    /// The stations with each request at a share of its demand.
    pub(super) fn regulate(&self, shares: &[f64], nearby: Option<&Rc<Regulated>>) -> Result<Rc<Regulated>> {
        let station_kw = station_sums(&self.plant, &self.ports, self.power_kw(shares));
        let latest = self.latest.borrow();
        let known: Vec<_> = nearby.into_iter().chain([&self.at_demand, &self.at_best, &latest]).collect();
        regulate(&self.plant, &station_kw, &known)
    }

    pub(super) fn power_kw(&self, shares: &[f64]) -> Vec<f64> {
        self.ports.iter().zip(shares).map(|(port, share)| port.demand.kw * share).collect()
    }

    /// The sum of all incentives.
    pub(super) fn incentive(&self, shares: &[f64]) -> f64 {
        self.ports.iter().zip(shares).fold(0.0, |sum, (port, &share)| sum + port.demand.incentive(share))
    }

    pub(super) fn is_affordable(&self, shares: &[f64]) -> bool {
        self.budget.is_none_or(|budget| self.incentive(shares) <= budget)
    }
}

/// One of `known` if it is at these powers, and otherwise found from the nearest of them.
fn regulate(plant: &Plant, station_kw: &[f64], known: &[&Rc<Regulated>]) -> Result<Rc<Regulated>> {
    let distance = |known: &Regulated| known.point.power_kw.iter().zip(station_kw).map(|(a, b)| (a - b).abs()).sum();
    let nearest = known[least(known.iter().map(|known| distance(known)))];
    if distance(nearest) <= SAME_KW {
        return Ok(Rc::clone(nearest));
    }
    Regulated::new(plant, station_kw, Some(&nearest.lqr))
}

/// Each bus's weight·(1 − VSI), of which J3 is the largest.
pub(super) fn strains(weights: &[f64], vsi: &[f64]) -> impl Iterator<Item = f64> {
    weights.iter().zip(vsi).map(|(weight, vsi)| weight * (1.0 - vsi))
}

fn station_sums(plant: &Plant, ports: &[ScaledPort], power_kw: impl IntoIterator<Item = f64>) -> Vec<f64> {
    let mut sums = vec![0.0; plant.converters.len()];
    ports.iter().zip(power_kw).for_each(|(port, kw)| sums[port.station] += kw);
    sums
}

fn apply_bounds(ports: &mut [ScaledPort], bounds: &RateBounds) -> Result<()> {
    let number = bounds.request.saturating_add(1);
    let port = ports.get_mut(bounds.request).ok_or_else(|| Error::new(format!("there is no request {number}")))?;
    let [least, most] = [bounds.least_kw, bounds.most_kw].map(|kw| (kw / port.demand.kw).abs());
    ensure!(
        1e-3 <= least && least <= most && most <= 1.0 + ROUNDING,
        "the bounds of request {number}, {} to {} kW, must be above zero, in order, and within its demand of {} kW",
        bounds.least_kw,
        bounds.most_kw,
        port.demand.kw
    );
    (port.least, port.most) = (least.min(1.0), most.min(1.0));
    Ok(())
}

/// By how much incentives that are settled may pass this budget.
pub(crate) fn budget_rounding(budget: f64) -> f64 {
    1e-6 * budget + ROUNDING
}

/// The budget, or `None` if it is spent already and the requests that cost anything are pinned.
fn apply_budget(ports: &mut [ScaledPort], budget: f64) -> Result<Option<f64>> {
    let owed: f64 = ports.iter().map(|port| port.demand.incentive(port.most)).sum();
    let rounding = budget_rounding(budget);
    ensure!(owed <= budget + rounding, "the rates already settled cost {owed:.2}, more than the budget of {budget}");
    if owed < budget - rounding {
        return Ok(Some(budget));
    }
    ports.iter_mut().filter(|port| port.demand.list_price() > 0.0).for_each(|port| port.least = port.most);
    Ok(None)
}
