//! The power flow behind a check: of a balanced feeder bus by bus, or of an unbalanced one node by node.

use crate::circuit::Gauge;
use crate::grid::{BASE_KVA, Complex, Network, Sweep};
use crate::schedule::engine::Conductors;
use crate::schedule::{Session, SlotFlow, VoltageBand};
use crate::{Error, Result};

/// The feeder at one instant.
pub(super) struct FeederReading {
    pub supplied_kw: f64,
    pub loss_kw: f64,
    /// By point: a bus, or one of its phases.
    pub v_pu: Vec<f64>,
    /// By line, or by conductor.
    pub loading: Vec<Option<f64>>,
}

/// A feeder through the day, before any car is added.
pub(super) trait FeederMeter {
    /// How many places cars can stand at, and that of each session.
    fn places(&self, sessions: &[Session]) -> Result<(usize, Vec<usize>)>;

    /// With the cars' net power at each place. `None` if the voltage collapses.
    fn read(&mut self, slot: usize, cars_kw: &mut dyn Iterator<Item = f64>) -> Option<FeederReading>;

    /// The position in the feeder of a point's bus.
    fn bus(&self, point: usize) -> usize;

    /// Such as `bus 7` or `node 7.2`.
    fn point_label(&self, point: usize) -> String;

    fn line_label(&self, line: usize) -> String;

    /// By how much the cars may worsen a voltage that is at its limit without them.
    fn leeway_pu(&self) -> f64 {
        0.0
    }

    /// Nothing if it knows no phases.
    fn lowest_by_phase(&self, _: &[f64]) -> Vec<Option<f64>> {
        Vec::new()
    }

    /// Turns a slot's voltages by point into those by bus.
    fn gather(&self, _: &mut SlotFlow, _: &[VoltageBand]) {}
}

pub(super) struct Balanced<'a> {
    network: &'a Network,
    /// The factor on the feeder's own load, by slot and bus.
    load_factor: &'a [Vec<f64>],
    /// By slot and bus, or empty.
    solar_kw: &'a [Vec<f64>],
    /// The network under the last load, and its voltages then.
    loaded: Network,
    voltages: Vec<Complex>,
    sweep: Sweep,
}

pub(super) struct Unbalanced<'a> {
    pub conductors: &'a Conductors,
}

impl<'a> Balanced<'a> {
    pub fn new(network: &'a Network, load_factor: &'a [Vec<f64>], solar_kw: &'a [Vec<f64>]) -> Self {
        let (loaded, voltages, sweep) = (network.clone(), network.unloaded_voltages(), Sweep::new(network));
        Self { network, load_factor, solar_kw, loaded, voltages, sweep }
    }
}

impl FeederMeter for Balanced<'_> {
    fn places(&self, sessions: &[Session]) -> Result<(usize, Vec<usize>)> {
        let bus = |session: &Session| {
            let id = session.bus.as_deref().ok_or_else(|| Error::new("it has no bus"));
            id.and_then(|id| self.network.bus(id)).map_err(|error| error.at(session.label()))
        };
        Ok((self.network.bus_count(), sessions.iter().map(bus).collect::<Result<_>>()?))
    }

    fn read(&mut self, slot: usize, cars_kw: &mut dyn Iterator<Item = f64>) -> Option<FeederReading> {
        for (bus, (load, cars_kw)) in self.loaded.load.iter_mut().zip(cars_kw).enumerate() {
            let solar_kw = self.solar_kw.get(slot).map_or(0.0, |kw| kw[bus]);
            *load = self.network.load[bus] * self.load_factor[slot][bus] + (cars_kw - solar_kw) / BASE_KVA;
        }
        let (loaded, no_more) = (&self.loaded, vec![Complex::ZERO; self.voltages.len()]);
        let from = |guess| self.sweep.flow(loaded, &no_more, guess);
        self.voltages = from(self.voltages.clone()).or_else(|| from(loaded.unloaded_voltages()))?;
        Some(FeederReading {
            supplied_kw: loaded.supplied_kw(&self.voltages, &[]),
            loss_kw: loaded.loss_kw(&self.voltages),
            v_pu: self.voltages.iter().map(|v| v.norm_sqr().sqrt()).collect(),
            loading: loaded.lines.iter().map(|line| line.loading(&self.voltages)).collect(),
        })
    }

    fn bus(&self, point: usize) -> usize {
        point
    }

    fn point_label(&self, point: usize) -> String {
        format!("bus {}", self.network.ids[point])
    }

    fn line_label(&self, line: usize) -> String {
        self.network.branch_label(&self.network.lines[line])
    }
}

impl FeederMeter for Unbalanced<'_> {
    fn places(&self, sessions: &[Session]) -> Result<(usize, Vec<usize>)> {
        let Conductors { outlets, places, .. } = self.conductors;
        Ok((outlets.len(), places[..sessions.len()].iter().map(|&(outlet, _)| outlet).collect()))
    }

    fn read(&mut self, slot: usize, cars_kw: &mut dyn Iterator<Item = f64>) -> Option<FeederReading> {
        let (Conductors { gauges, buses, slots, .. }, cars) = (self.conductors, self.conductors.cars(cars_kw));
        let (operating, volts) = (&slots[slot], slots[slot].with(&cars)?);
        let read = |gauge: &Gauge| gauge.read(operating.circuit(), &volts);
        let (supplied_kw, (voltages, others)) = (read(&Gauge::Supply), gauges.split_at(buses.len()));
        let drawn_kw: f64 = operating.loads.iter().chain(&cars).map(|load| load.drawn_volt_amps(&volts).re / 1e3).sum();
        let loading = others.iter().map(|gauge| matches!(gauge, Gauge::Loading { .. }).then(|| read(gauge))).collect();
        let v_pu = voltages.iter().map(read).collect();
        Some(FeederReading { supplied_kw, loss_kw: supplied_kw - drawn_kw, v_pu, loading })
    }

    fn bus(&self, point: usize) -> usize {
        self.conductors.buses[point]
    }

    fn point_label(&self, point: usize) -> String {
        format!("node {}", self.conductors.name(point))
    }

    fn line_label(&self, line: usize) -> String {
        self.conductors.name(self.conductors.buses.len() + line)
    }

    fn leeway_pu(&self) -> f64 {
        self.conductors.leeway_pu
    }

    fn gather(&self, flow: &mut SlotFlow, bands: &[VoltageBand]) {
        let mut by_bus = vec![None::<f64>; bands.len()];
        for (&bus, &v_pu) in self.conductors.buses.iter().zip(&flow.v_pu) {
            let VoltageBand { min_pu, max_pu } = bands[bus];
            let badness = |v_pu: f64| if v_pu > max_pu { v_pu - max_pu } else { min_pu - v_pu };
            by_bus[bus] = by_bus[bus].filter(|other| badness(*other) >= badness(v_pu)).or(Some(v_pu));
        }
        // The bus behind a source's impedance is the equivalent's own, and reads as the source's terminal.
        flow.v_pu = by_bus.iter().map(|v_pu| v_pu.unwrap_or(flow.v_pu[0])).collect();
    }

    fn lowest_by_phase(&self, v_pu: &[f64]) -> Vec<Option<f64>> {
        let mut lowest = vec![None::<f64>; 3];
        for (&phase, &v_pu) in self.conductors.phases.iter().zip(v_pu) {
            lowest[phase] = Some(lowest[phase].map_or(v_pu, |other| other.min(v_pu)));
        }
        lowest
    }
}
