//! What Algorithms 1 and 2 are told beside their [`FastCharging`].

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Demand, FastCharging, Request, checks};
use crate::car::Car;
use crate::error::ensure;
use crate::grid::Network;
use crate::{Error, Result};

const MOST_BUS_WEIGHT: f64 = 1000.0;

/// Cars, floors and weights on buses. The default adds nothing.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ChargingDetails {
    /// By the position of the request.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub requests: BTreeMap<usize, RequestDetails>,
    /// By the station's name, for its requests that have no floor of their own.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub station_floors: BTreeMap<String, f64>,
    /// Algorithm 2 lowers the largest weight × (1 − VSI) of any bus. A bus that is left out weighs 1.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub bus_weights: BTreeMap<String, f64>,
}

/// The car behind one request or booking, and how far its driver may be slowed.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RequestDetails {
    #[serde(skip_serializing_if = "Car::is_empty")]
    pub car: Car,
    /// The least share of its demand that it is offered. Unset, its station's or else the common one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub floor: Option<f64>,
}

impl RequestDetails {
    /// Whether they add nothing.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

impl From<Car> for RequestDetails {
    fn from(car: Car) -> Self {
        Self { car, floor: None }
    }
}

impl ChargingDetails {
    /// Whether they add nothing.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Gives a request these details, or none if they are empty.
    pub fn set(&mut self, position: usize, details: RequestDetails) {
        if details.is_empty() {
            self.requests.remove(&position);
        } else {
            self.requests.insert(position, details);
        }
    }

    /// The checked inputs with each car asking for its demand: the lesser of the rate asked and its curve's
    /// highest point on the way. That is all that the studies of the dynamics need to know of a curve.
    pub fn at_demand(&self, inputs: &FastCharging) -> Result<FastCharging> {
        self.demands(inputs).map(|(capped, _)| capped)
    }

    /// The same, and each request as the offers see it.
    pub(crate) fn demands(&self, inputs: &FastCharging) -> Result<(FastCharging, Vec<Demand>)> {
        if let Some(position) = self.requests.keys().find(|&&position| position >= inputs.requests.len()) {
            return Err(Error::new(format!(
                "a car is given for request {}, and there is none",
                position.saturating_add(1)
            )));
        }
        for (name, &floor) in &self.station_floors {
            let station = &inputs.stations[inputs.station_index(name)?];
            checks::floor(floor).map_err(|error| error.at(station.label()))?;
        }
        let demands = (0..inputs.requests.len()).map(|k| self.demand(inputs, k)).collect::<Result<Vec<_>>>()?;
        let capped = |(request, demand): (&Request, &Demand)| Request { demand_kw: demand.kw, ..request.clone() };
        let capped =
            FastCharging { requests: inputs.requests.iter().zip(&demands).map(capped).collect(), ..inputs.clone() };
        capped.validate().map(|()| (capped, demands))
    }

    /// Of the request at `position`, which exists.
    pub(crate) fn demand(&self, inputs: &FastCharging, position: usize) -> Result<Demand> {
        let (request, own) = (&inputs.requests[position], self.requests.get(&position).cloned().unwrap_or_default());
        let demand = || {
            request.validate()?;
            own.floor.map_or(Ok(()), checks::floor)?;
            let fill = own.car.fill(request.demand_kw, request.energy_kwh)?;
            let floor = own.floor.unwrap_or(self.floor_at(&request.station, inputs));
            let price = |demand_kw| inputs.price_per_kwh(&Request { demand_kw, ..request.clone() });
            Ok(Demand::new(request.demand_kw, request.energy_kwh, fill, floor, price))
        };
        demand().map_err(|error: Error| error.at(request.label(position)))
    }

    /// The floor of a car that has none of its own.
    pub(crate) fn floor_at(&self, station: &str, inputs: &FastCharging) -> f64 {
        self.station_floors.get(station).copied().unwrap_or(inputs.floor)
    }

    /// The weight of every bus.
    pub(super) fn weights_on(&self, network: &Network) -> Result<Vec<f64>> {
        let mut weights = vec![1.0; network.bus_count()];
        for (bus, &weight) in &self.bus_weights {
            let is_sound = (0.0..=MOST_BUS_WEIGHT).contains(&weight);
            ensure!(is_sound, "the weight of bus {bus} must be 0 to {MOST_BUS_WEIGHT}, not {weight}");
            weights[network.bus(bus).map_err(|error| error.at("the weights on buses"))?] = weight;
        }
        Ok(weights)
    }
}
