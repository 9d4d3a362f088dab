//! The power flow of a feeder that is given conductor by conductor.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::fast_charge::Optimize;
use super::hosting::HostingCapacity;
use super::on_phases::station_loads;
#[doc(hidden)]
pub use super::on_phases::{CheckPhases, StationLoads};
use super::uptake::Uptake;
use super::{Detailed, Handler, Study, Worker};
use crate::circuit::{Circuit, Device, Element, Flow, GROUND, Length, Regulator, Routes};
use crate::formats::opendss::{Model, Script};
use crate::grid::Phases;
use crate::{Error, Progress, Result};

pub(super) const HANDLERS: &[Handler] = &[
    Handler::of::<UnbalancedFlow>(),
    Handler::of::<SurveyPhases>(),
    Handler::of::<CheckPhases>(),
    Handler::of::<Detailed<Optimize>>(),
    Handler::of::<HostingCapacity>(),
    Handler::of::<Uptake>(),
    Handler::of::<Detailed<Uptake>>(),
];

/// The unbalanced flow of an OpenDSS script at its rated load, after its controls have acted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UnbalancedFlow {
    pub script: Script,
}

/// The same with stations, which the controls do not answer. Its figures are rounded for a page.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SurveyPhases(pub Arc<Phases>, pub StationLoads);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UnbalancedReport {
    pub nodes: Vec<NodeVoltage>,
    pub buses: Vec<BusPhases>,
    /// Lines, transformers and whatever else is in series.
    pub branches: Vec<ElementFlow>,
    pub regulators: Vec<RegulatorState>,
    /// Whether each step of each capacitor is switched in.
    pub capacitors: BTreeMap<String, Vec<bool>>,
    /// What the sources give, which is the load and the loss less the generation.
    pub source_kw: f64,
    pub source_kvar: f64,
    pub load_kw: f64,
    pub generation_kw: f64,
    pub loss_kw: f64,
    /// Among the phases that are live.
    pub v_min_pu: f64,
    pub v_min_node: String,
    pub v_max_pu: f64,
    pub v_max_node: String,
    /// Whether most lines name the unit of their length. The nodes' distances are then in km.
    #[serde(default)]
    pub distances_in_km: bool,
    /// How many objects of each class, and commands of each name, had no bearing on the flow.
    pub passed_over: BTreeMap<String, usize>,
    pub warnings: Vec<String>,
}

/// To the ground.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NodeVoltage {
    /// The bus and the conductor, such as `671.2`.
    pub id: String,
    pub v_pu: f64,
    pub angle_deg: f64,
    /// Unset for a neutral, and where no source feeds it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub route: Option<NodeRoute>,
}

/// The way from a source to a live phase.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct NodeRoute {
    /// Positions among the buses and the nodes: of its own bus, and of the node before it.
    pub bus: usize,
    pub from: Option<usize>,
    /// Along the lines.
    pub distance: f64,
    /// 1, 2 or 3: the phase of the last three-phase bus on its way.
    pub phase: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BusPhases {
    pub id: String,
    /// Its base, between phases.
    pub kv: f64,
    /// The negative sequence over the positive one, where three phases are live.
    pub unbalance: Option<f64>,
    /// Of its lowest live phase.
    #[serde(default)]
    pub v_pu: Option<f64>,
    /// East and north, as the script places it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub place: Option<[f64; 2]>,
}

/// Powers and currents are those into its first terminal.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ElementFlow {
    /// With its class, such as `line.650632`.
    pub id: String,
    /// The positions among the buses of its first terminal and its last.
    #[serde(default)]
    pub buses: [usize; 2],
    pub p_kw: f64,
    pub q_kvar: f64,
    pub loss_kw: f64,
    /// For each phase.
    pub amps: Vec<f64>,
    /// Of its most loaded phase, as a share of the normal rating that the script states.
    pub loading: Option<f64>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RegulatorState {
    pub id: String,
    pub transformer: String,
    pub tap: f64,
    /// Whether the tap is the least or the greatest.
    pub at_last_tap: bool,
    /// What it measures, less the line drop; and the band that it aims for.
    pub volts: f64,
    pub band_volts: [f64; 2],
}

impl UnbalancedFlow {
    pub fn new(script: Script) -> Self {
        Self { script }
    }
}

impl Study for UnbalancedFlow {
    type Output = UnbalancedReport;
    const NAME: &'static str = "unbalanced-flow";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, _: Progress) -> Result<UnbalancedReport> {
        self.script.solved().and_then(|(model, flow)| UnbalancedReport::new(model, &flow))
    }
}

impl Study for SurveyPhases {
    type Output = UnbalancedReport;
    const NAME: &'static str = "survey-phases";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, _: Progress) -> Result<UnbalancedReport> {
        let (mut model, mut flow) = self.0.script.solved()?;
        if !self.1.is_empty() {
            let stations = station_loads(&self.0, &model.circuit, &flow, &self.1)?;
            model.circuit.loads.extend(stations);
            flow = Flow::of(&model.circuit).map_err(|error| error.at("with the stations"))?;
        }
        let mut report = UnbalancedReport::new(model, &flow)?;
        let nodes = report.nodes.iter_mut().flat_map(|node| {
            [&mut node.v_pu, &mut node.angle_deg]
                .into_iter()
                .chain(node.route.as_mut().map(|route| &mut route.distance))
        });
        let buses = report
            .buses
            .iter_mut()
            .flat_map(|bus| [&mut bus.kv].into_iter().chain(&mut bus.unbalance).chain(&mut bus.v_pu));
        let branches =
            report.branches.iter_mut().flat_map(|ElementFlow { p_kw, q_kvar, loss_kw, amps, loading, .. }| {
                [p_kw, q_kvar, loss_kw].into_iter().chain(amps).chain(loading)
            });
        nodes.chain(buses).chain(branches).for_each(|figure| *figure = (*figure * 1e5).round() / 1e5);
        Ok(report)
    }
}

impl UnbalancedReport {
    fn new(Model { circuit, passed_over, warnings, .. }: Model, flow: &Flow) -> Result<Self> {
        let (listed, Routes(routes)) =
            (Vec::from_iter(circuit.buses.iter().flat_map(|bus| &bus.nodes)), Routes::of(&circuit, flow));
        let mut positions = vec![0; circuit.nodes.len()];
        listed.iter().enumerate().for_each(|(position, &&node)| positions[node] = position);
        let node = |node: usize| NodeVoltage {
            id: circuit.node_name(node),
            v_pu: flow.v_pu(node),
            angle_deg: flow.volts[node].arg().to_degrees(),
            route: routes[node].map(|route| NodeRoute {
                bus: circuit.nodes[node].bus,
                from: route.from.map(|from| positions[from]),
                distance: route.distance,
                phase: route.phase + 1,
            }),
        };
        let mut live: Vec<usize> = circuit.buses.iter().flat_map(|bus| flow.phases_and_neutral(bus).0).collect();
        live.sort_by(|&a, &b| flow.v_pu(a).total_cmp(&flow.v_pu(b)));
        let (&lowest, &highest) = live.first().zip(live.last()).ok_or_else(|| Error::new("no node is live"))?;

        let (sources, others): (Vec<_>, Vec<_>) = circuit.elements.iter().partition(|element| element.is_source());
        let source_kva =
            -sources.iter().map(|source| source.drawn_volt_amps(&flow.volts)).sum::<crate::circuit::Complex>() / 1e3;
        let branches: Vec<_> = others
            .iter()
            .filter(|element| !element.is_shunt())
            .map(|element| ElementFlow::new(element, &circuit, flow))
            .collect();
        let (loads, generators): (Vec<_>, Vec<_>) =
            flow.live_loads(&circuit).map(|load| load.drawn_volt_amps(&flow.volts).re / 1e3).partition(|kw| *kw > 0.0);
        let shunts =
            others.iter().filter(|element| element.is_shunt()).map(|shunt| shunt.drawn_volt_amps(&flow.volts).re / 1e3);
        let capacitor = |element: &Element| match &element.device {
            Device::Capacitor { closed, .. } => Some((element.name.clone(), closed.clone())),
            _ => None,
        };
        let bus = |bus: &crate::circuit::Bus| BusPhases {
            id: bus.name.clone(),
            kv: 3_f64.sqrt() * bus.base_volts / 1e3,
            unbalance: flow.unbalance_under(bus, &flow.volts),
            v_pu: flow.phases_and_neutral(bus).0.into_iter().map(|node| flow.v_pu(node)).reduce(f64::min),
            place: bus.place,
        };
        let lengths = circuit.elements.iter().filter_map(|element| element.length);
        let (named, bare): (Vec<_>, Vec<_>) = lengths.partition(|length| matches!(length, Length::Metres(_)));
        Ok(Self {
            distances_in_km: named.len() > bare.len(),
            nodes: listed.into_iter().copied().map(node).collect(),
            buses: circuit.buses.iter().map(bus).collect(),
            regulators: circuit
                .regulators
                .iter()
                .filter_map(|regulator| RegulatorState::new(regulator, &circuit, flow))
                .collect(),
            capacitors: circuit.elements.iter().filter_map(|element| capacitor(element)).collect(),
            source_kw: source_kva.re,
            source_kvar: source_kva.im,
            load_kw: loads.into_iter().chain(shunts).fold(0.0, |sum, kw| sum + kw),
            generation_kw: generators.iter().fold(0.0, |sum, kw| sum - kw),
            loss_kw: branches.iter().fold(0.0, |sum, branch| sum + branch.loss_kw),
            branches,
            v_min_pu: flow.v_pu(lowest),
            v_min_node: circuit.node_name(lowest),
            v_max_pu: flow.v_pu(highest),
            v_max_node: circuit.node_name(highest),
            passed_over,
            warnings,
        })
    }
}

impl ElementFlow {
    fn new(element: &Element, circuit: &Circuit, Flow { volts, .. }: &Flow) -> Self {
        let kva = element.volt_amps(0, volts) / 1e3;
        let mut buses = element.nodes.iter().filter(|&&node| node != GROUND).map(|&node| circuit.nodes[node].bus);
        let first = buses.next().unwrap_or(0);
        Self {
            buses: [first, buses.next_back().unwrap_or(first)],
            id: element.name.clone(),
            p_kw: kva.re,
            q_kvar: kva.im,
            loss_kw: element.drawn_volt_amps(volts).re / 1e3,
            amps: (0..element.phases()).map(|phase| element.amps(phase, volts).norm()).collect(),
            loading: element.loading(volts),
        }
    }
}

impl RegulatorState {
    fn new(regulator: &Regulator, circuit: &Circuit, flow: &Flow) -> Option<Self> {
        let (winding, [volts, _]) = (regulator.tapped(circuit)?, regulator.readings(circuit, &flow.volts));
        Some(Self {
            id: regulator.name.clone(),
            transformer: circuit.elements[regulator.transformer].name.clone(),
            tap: winding.tap,
            at_last_tap: winding.taps.iter().any(|last| (winding.tap - last).abs() < 1e-9),
            volts,
            band_volts: [-0.5, 0.5].map(|side| regulator.target + side * regulator.band),
        })
    }
}
