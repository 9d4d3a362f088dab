//! What a simulation keeps of each station: curves thinned to what a plot needs.

use std::f64::consts::SQRT_2;

use serde::{Deserialize, Serialize};

use super::Plant;
use super::assembly::{Assembly, PortLoad};
use super::converter::{Converter, DC_VOLTS, State, dc_amps};
use crate::Result;
use crate::error::ensure;
use crate::numerics::Polyline;

/// A DC link that leaves this range, as a share of its setpoint, has collapsed.
const DC_LINK_RANGE: [f64; 2] = [0.25, 2.0];
/// Curves are thinned to within this share of the setpoint or the rating.
const CURVE_TOLERANCE: f64 = 1e-4;
/// About what a battery's voltage moves between idle and full power.
const BATTERY_SWING_VOLTS: f64 = 20.0;

/// Curves are (seconds, value), thinned to what a plot needs. A jump is two points at one time.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StationTransient {
    pub name: String,
    pub bus: String,
    /// In volts, over every step.
    pub vdc_min: f64,
    pub vdc_max: f64,
    pub dc_link_volts: Vec<(f64, f64)>,
    /// The active part of the line current at 400 V, RMS; negative when selling.
    pub grid_amps: Vec<(f64, f64)>,
    /// What all ports together take from the DC link.
    pub battery_amps: Vec<(f64, f64)>,
    /// Empty unless the ports' converters are modelled.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ports: Vec<PortTransient>,
}

/// One car's battery, at its terminals.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PortTransient {
    /// The position of its request.
    pub request: usize,
    pub battery_volts: Vec<(f64, f64)>,
    pub battery_amps: Vec<(f64, f64)>,
}

/// Gathers one station's curves.
pub(super) struct Recorder<'a> {
    converter: &'a Converter,
    vdc_min: f64,
    vdc_max: f64,
    /// DC-link voltage, grid current and the ports' current.
    curves: [Polyline; 3],
    /// Each modelled port's request, and its battery's voltage and current.
    ports: Vec<(usize, [Polyline; 2])>,
}

impl<'a> Recorder<'a> {
    pub fn new(converter: &'a Converter, modelled: &[PortLoad]) -> Self {
        let (amps, curve) = (dc_amps(converter.rating_kw), |scale: f64| Polyline::new(CURVE_TOLERANCE * scale));
        let mut curves = [DC_VOLTS, amps, amps].map(curve);
        curves.iter_mut().zip([DC_VOLTS, 0.0, 0.0]).for_each(|(curve, at_rest)| curve.push(0.0, at_rest));
        let port = |port: &PortLoad| (port.request, [BATTERY_SWING_VOLTS, dc_amps(port.rating_kw)].map(curve));
        Self { converter, vdc_min: DC_VOLTS, vdc_max: DC_VOLTS, curves, ports: modelled.iter().map(port).collect() }
    }

    /// An error if the DC link has collapsed.
    pub fn record(&mut self, seconds: f64, station: &Assembly, x: &[f64], di: f64) -> Result<()> {
        let State { igd, vdc, .. } = self.converter.in_si_units(State::read(x));
        let values = [vdc, igd / SQRT_2, station.link_amps(x, di)];
        self.curves.iter_mut().zip(values).for_each(|(curve, value)| curve.push(seconds, value));
        for ((_, curves), (bridge, state)) in self.ports.iter_mut().zip(station.ports(x)) {
            curves.iter_mut().zip(bridge.at_battery(state)).for_each(|(curve, value)| curve.push(seconds, value));
        }
        (self.vdc_min, self.vdc_max) = (self.vdc_min.min(vdc), self.vdc_max.max(vdc));
        let ([least, most], name) = (DC_LINK_RANGE.map(|share| share * DC_VOLTS), &self.converter.name);
        ensure!(vdc >= least, "the DC link of station {name} collapsed, falling below {least} V");
        ensure!(vdc <= most, "the DC link of station {name} ran away, rising above {most} V");
        Ok(())
    }

    pub fn finish(self, plant: &Plant) -> StationTransient {
        let Self { converter, vdc_min, vdc_max, curves, ports } = self;
        let [dc_link_volts, grid_amps, battery_amps] = curves.map(Polyline::finish);
        let (name, bus) = (converter.name.clone(), plant.network.ids[converter.bus].clone());
        let port = |(request, curves): (usize, [Polyline; 2])| {
            let [battery_volts, battery_amps] = curves.map(Polyline::finish);
            PortTransient { request, battery_volts, battery_amps }
        };
        let ports = ports.into_iter().map(port).collect();
        StationTransient { name, bus, vdc_min, vdc_max, dc_link_volts, grid_amps, battery_amps, ports }
    }
}
