//! Stations, the cars at them, and what the operator cares about.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use super::settings::LAST_EVENT_SECONDS;
use super::{Limits, Offer, Period, PriceList, Sag, checks};
use crate::dynamics::station::{ROUNDING, Station};
use crate::dynamics::{Design, Parameter};
use crate::error::ensure;
use crate::{Error, Result};

/// The most stations in one study: the work grows with the cube of their number.
pub const MAX_STATIONS: usize = 100;
/// The most requests in one study.
pub const MAX_REQUESTS: usize = 1000;

/// The fast-charging inputs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct FastCharging {
    pub stations: Vec<Station>,
    /// Results keep this order. Several requests at one station are its ports; a station with
    /// none is idle.
    pub requests: Vec<Request>,
    pub algorithm: Algorithm,
    /// γi, the weight on paying little. Damping has what the two weights leave of 1.
    pub incentive_weight: f64,
    /// γv, the weight on the weakest bus's VSI. Algorithm 1 takes it as 0.
    pub voltage_weight: f64,
    /// No car is offered less than this share of its demand.
    pub floor: f64,
    /// The most that all incentives may add up to.
    pub budget: Option<f64>,
    pub period: Period,
    pub prices: PriceList,
    pub design: Design,
    /// How long to simulate; unset, until the last event has died away.
    pub simulated_seconds: Option<f64>,
    pub sag: Option<Sag>,
    /// By how much the robustness check raises all other load.
    pub load_rise_percent: f64,
    pub limits: Limits,
}

/// One car at one port.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Request {
    /// The name of its station.
    pub station: String,
    /// Negative to discharge into the grid.
    pub demand_kw: f64,
    pub energy_kwh: f64,
    /// Unset, the price list applies.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub price_per_kwh: Option<f64>,
    /// When it plugs in, in a simulation; unset, at the start.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plug_in_seconds: Option<f64>,
    /// When it leaves, in a simulation; unset, it stays.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plug_out_seconds: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Algorithm {
    /// Damping against incentives, for charging cars only.
    One,
    /// Adds voltage stability and cars that discharge.
    Two,
}

impl Default for FastCharging {
    fn default() -> Self {
        Self {
            stations: Vec::new(),
            requests: Vec::new(),
            algorithm: Algorithm::One,
            incentive_weight: 0.5,
            voltage_weight: 0.33,
            floor: 0.85,
            budget: None,
            period: Period::default(),
            prices: PriceList::default(),
            design: Design::default(),
            simulated_seconds: None,
            sag: None,
            load_rise_percent: 30.0,
            limits: Limits::default(),
        }
    }
}

impl FastCharging {
    /// Default settings for these stations: Algorithm 2 if a car discharges, otherwise Algorithm 1.
    pub fn new(stations: Vec<Station>, requests: Vec<Request>) -> Self {
        let mut inputs = Self { stations, requests, ..Self::default() };
        inputs.choose_weights(None, None);
        inputs
    }

    /// Sets the weights, and picks Algorithm 2 if a car discharges or the voltage has weight.
    ///
    /// With neither weight given, the algorithm's terms count about equally. With one given, the
    /// other is 0.
    pub fn choose_weights(&mut self, incentive: Option<f64>, voltage: Option<f64>) {
        let two = self.requests.iter().any(|request| request.demand_kw < 0.0) || voltage.is_some_and(|v| v != 0.0);
        self.algorithm = if two { Algorithm::Two } else { Algorithm::One };
        (self.incentive_weight, self.voltage_weight) = match (incentive, voltage) {
            (None, None) => (if two { 0.33 } else { 0.5 }, 0.33),
            _ => (incentive.unwrap_or(0.0), voltage.unwrap_or(0.0)),
        };
    }

    /// The weights in force on damping, incentives and voltage. They sum to 1.
    pub fn weights(&self) -> [f64; 3] {
        let voltage = if self.algorithm == Algorithm::Two { self.voltage_weight } else { 0.0 };
        let damping = 1.0 - self.incentive_weight - voltage;
        [if damping < ROUNDING { 0.0 } else { damping }, self.incentive_weight, voltage]
    }

    /// The request's own price, or else the price list's.
    pub fn price_per_kwh(&self, request: &Request) -> f64 {
        request.price_per_kwh.unwrap_or_else(|| self.prices.per_kwh(self.period, request.demand_kw))
    }

    /// What it means for this request to be served at a constant `power_kw`.
    pub fn offer(&self, request: &Request, power_kw: f64) -> Offer {
        Offer::new(request.energy_kwh, self.price_per_kwh(request), request.demand_kw, power_kw)
    }

    /// The position of the station with this name.
    pub fn station_index(&self, name: &str) -> Result<usize> {
        let found = self.stations.iter().position(|station| station.name == name);
        found.ok_or_else(|| Error::new(format!("there is no station named {name}")))
    }

    /// Checks everything that does not depend on the feeder.
    pub fn validate(&self) -> Result<()> {
        let (stations, requests) = (self.stations.len(), self.requests.len());
        ensure!(stations <= MAX_STATIONS, "there are {stations} stations; the limit is {MAX_STATIONS}");
        ensure!(requests <= MAX_REQUESTS, "there are {requests} requests; the limit is {MAX_REQUESTS}");
        self.validate_settings()?;
        let mut names = HashSet::new();
        for (k, station) in self.stations.iter().enumerate() {
            ensure!(!station.name.trim().is_empty(), "the station in row {} has no name", k + 1);
            ensure!(names.insert(&station.name), "two stations are named {}", station.name);
            station.validate().map_err(|error| error.at(station.label()))?;
        }
        for (k, request) in self.requests.iter().enumerate() {
            self.validate_request(request).map_err(|error| error.at(request.label(k)))?;
        }
        self.stations.iter().try_for_each(|station| {
            let ports = self.requests.iter().filter(|request| request.station == station.name);
            station.check_demands(ports.map(|request| request.demand_kw)).map_err(|error| error.at(station.label()))
        })
    }

    fn validate_request(&self, request: &Request) -> Result<()> {
        self.station_index(&request.station)?;
        request.validate()?;
        ensure!(
            request.demand_kw > 0.0 || self.algorithm == Algorithm::Two,
            "this car discharges, and Algorithm 1 is for charging only: choose Algorithm 2"
        );
        Ok(())
    }

    pub(crate) fn validate_settings(&self) -> Result<()> {
        let [_, incentive, voltage] = self.weights();
        checks::weights(incentive, voltage)?;
        checks::floor(self.floor)?;
        if let Some(budget) = self.budget {
            ensure!(budget >= 0.0 && budget.is_finite(), "the budget must be 0 or more, not {budget}");
        }
        if let Some(seconds) = self.simulated_seconds {
            let longest = 2.0 * LAST_EVENT_SECONDS;
            ensure!(
                (0.001..=longest).contains(&seconds),
                "the simulation must last 0.001 to {longest} s, not {seconds}"
            );
        }
        let rise = self.load_rise_percent;
        ensure!((-100.0..=1000.0).contains(&rise), "the rise in load must be -100 to 1000%, not {rise}");
        self.sag.map_or(Ok(()), |sag| Parameter::check_all(Sag::PARAMETERS, sag))?;
        Parameter::check_all(PriceList::PARAMETERS, self.prices)?;
        Parameter::check_all(Limits::PARAMETERS, self.limits)?;
        self.design.validate()
    }
}

impl Request {
    /// A car that is there from the start and pays by the price list.
    pub fn new(station: impl Into<String>, demand_kw: f64, energy_kwh: f64) -> Self {
        let station = station.into();
        Self { station, demand_kw, energy_kwh, price_per_kwh: None, plug_in_seconds: None, plug_out_seconds: None }
    }

    /// What messages call the request at this position.
    pub(super) fn label(&self, position: usize) -> String {
        format!("request {} at station {}", position + 1, self.station)
    }

    /// Checks the request's own numbers.
    pub fn validate(&self) -> Result<()> {
        let kw = self.demand_kw;
        ensure!(kw != 0.0, "the demand is zero: give a rate in kW (negative to discharge), or remove the request");
        ensure!((0.01..=1e5).contains(&kw.abs()), "the demand must be 0.01 to 100000 kW either way, not {kw}");
        checks::energy(self.energy_kwh)?;
        self.price_per_kwh.map_or(Ok(()), checks::price)?;
        for seconds in [self.plug_in_seconds, self.plug_out_seconds].into_iter().flatten() {
            let last = LAST_EVENT_SECONDS;
            ensure!((0.0..=last).contains(&seconds), "a car must plug in and out at 0 to {last} s, not {seconds}");
        }
        let (plug_in, plug_out) = (self.plug_in_seconds.unwrap_or(0.0), self.plug_out_seconds.unwrap_or(f64::INFINITY));
        ensure!(plug_out > plug_in, "the car must plug out ({plug_out} s) after it plugs in ({plug_in} s)");
        Ok(())
    }
}
