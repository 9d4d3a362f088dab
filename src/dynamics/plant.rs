//! Stations on a feeder, at rest.

use super::Design;
use super::converter::{Converter, State};
use super::station::Station;
use crate::error::ensure;
use crate::grid::{BASE_KVA, BusDraw, Complex, Network};
use crate::numerics::Matrix;
use crate::{Error, Result};

/// Derivatives by a station's power are central differences over this share of its rating, along
/// the exact tangent of the power flow. What is differenced is so nearly linear that they hold
/// eight digits.
const DIFFERENCE_STEP: f64 = 1e-3;

#[derive(Clone, Debug)]
pub(crate) struct Plant {
    pub network: Network,
    pub converters: Vec<Converter>,
    pub design: Design,
    idle: OperatingPoint,
}

/// A solved power flow with the stations at rest.
#[derive(Clone, Debug)]
pub(crate) struct OperatingPoint {
    /// The net power of each station.
    pub power_kw: Vec<f64>,
    pub voltages: Vec<Complex>,
}

/// The points on either side of another, as one station's power changes.
pub(super) struct Neighbours {
    pub points: [OperatingPoint; 2],
    /// From the first to the second.
    pub span_kw: f64,
}

impl OperatingPoint {
    pub fn v_min_pu(&self) -> f64 {
        self.voltages.iter().map(|voltage| voltage.norm()).fold(f64::INFINITY, f64::min)
    }
}

impl Plant {
    pub fn new(network: Network, stations: &[Station], design: &Design) -> Result<Self> {
        let place = |station: &Station| {
            let bus = network.bus(&station.bus).map_err(|error| error.at(station.label()))?;
            Ok(Converter::new(station, bus, design))
        };
        let converters = stations.iter().map(place).collect::<Result<_>>()?;
        Self::assemble(network, converters, *design)
    }

    /// The same stations on a network with the same buses.
    pub fn on(&self, network: Network) -> Result<Self> {
        Self::assemble(network, self.converters.clone(), self.design)
    }

    fn assemble(network: Network, converters: Vec<Converter>, design: Design) -> Result<Self> {
        let power_kw = vec![0.0; converters.len()];
        let voltages = network.flow(&draws(&converters, &power_kw))?;
        Ok(Self { network, converters, design, idle: OperatingPoint { power_kw, voltages } })
    }

    /// With no car at any station.
    pub fn idle(&self) -> &OperatingPoint {
        &self.idle
    }

    /// Where the feeder comes to rest with each station at this net power.
    pub fn settle(&self, power_kw: &[f64]) -> Result<OperatingPoint> {
        let draws = self.draws(power_kw);
        let near_idle = self.network.flow_from(self.idle.voltages.clone(), &draws);
        let voltages = near_idle.map_or_else(|| self.network.flow(&draws), Ok)?;
        let point = OperatingPoint { power_kw: power_kw.to_vec(), voltages };
        for (converter, state) in self.converters.iter().zip(self.states(&point)) {
            check_modulation(converter, state).map_err(|error| converter.blame(error))?;
        }
        Ok(point)
    }

    pub fn draws(&self, power_kw: &[f64]) -> Vec<BusDraw> {
        draws(&self.converters, power_kw)
    }

    /// Each station's state. Angles are counted on from the idle ones, so they never wrap around.
    pub(super) fn states(&self, point: &OperatingPoint) -> Vec<State> {
        let state = |(converter, &kw): (&Converter, &f64)| {
            let (idle, voltage) = (self.idle.voltages[converter.bus], point.voltages[converter.bus]);
            converter.equilibrium(voltage.norm(), idle.arg() + (voltage / idle).arg(), kw)
        };
        self.converters.iter().zip(&point.power_kw).map(state).collect()
    }

    pub fn vsi(&self, point: &OperatingPoint) -> Vec<f64> {
        self.network.vsi(&point.voltages)
    }

    pub fn vsi_min(&self, point: &OperatingPoint) -> f64 {
        self.vsi(point).into_iter().fold(f64::INFINITY, f64::min)
    }

    /// The change in each bus's VSI (rows) per kW at each station (columns).
    pub fn vsi_slopes(&self, point: &OperatingPoint) -> Result<Matrix> {
        let mut slopes = Vec::new();
        for Neighbours { points, span_kw } in self.neighbours(point)? {
            let [below, above] = points.map(|point| self.vsi(&point));
            slopes.extend(above.iter().zip(below).map(|(above, below)| (above - below) / span_kw));
        }
        Ok(Matrix::from_vec(self.network.bus_count(), self.converters.len(), slopes))
    }

    /// For each station in turn.
    pub(super) fn neighbours(&self, point: &OperatingPoint) -> Result<impl Iterator<Item = Neighbours>> {
        let sensitivity = self.network.sensitivity(&point.voltages, &self.draws(&point.power_kw))?;
        Ok(self.converters.iter().enumerate().map(move |(k, converter)| {
            let step_kw = DIFFERENCE_STEP * converter.rating_kw;
            let changes = sensitivity.to_power(converter.bus, (step_kw / BASE_KVA).into());
            let points = [-1.0, 1.0].map(|side| {
                let mut moved = point.clone();
                moved.power_kw[k] += side * step_kw;
                moved.voltages.iter_mut().zip(&changes).for_each(|(voltage, change)| *voltage += change * side);
                moved
            });
            Neighbours { points, span_kw: 2.0 * step_kw }
        }))
    }
}

impl Converter {
    /// Names this station as the place of an error.
    pub(super) fn blame(&self, error: Error) -> Error {
        error.at(format!("station {}", self.name))
    }
}

fn draws(converters: &[Converter], power_kw: &[f64]) -> Vec<BusDraw> {
    converters.iter().zip(power_kw).map(|(converter, &kw)| converter.draw(kw)).collect()
}

fn check_modulation(converter: &Converter, state: State) -> Result<()> {
    let modulation = converter.modulation_at_rest(state);
    ensure!(
        modulation < 1.0,
        "the converter would need a modulation of {modulation:.2}, and its limit is 1: the bus voltage is too far from nominal, or the filter is too large"
    );
    Ok(())
}
