//! The power flow of a feeder that is given conductor by conductor.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{Study, Worker};
use crate::circuit::{Circuit, Device, Element, Flow, Regulator};
use crate::formats::opendss::{Model, Script};
use crate::{Error, Progress, Result};

/// The unbalanced flow of an OpenDSS script at its rated load, after its controls have acted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct UnbalancedFlow {
    pub script: Script,
}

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
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BusPhases {
    pub id: String,
    /// Its base, between phases.
    pub kv: f64,
    /// The negative sequence over the positive one, where three phases are live.
    pub unbalance: Option<f64>,
}

/// Powers and currents are those into its first terminal.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ElementFlow {
    /// With its class, such as `line.650632`.
    pub id: String,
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

/// The script's circuit after its controls have acted, and its flow.
pub(super) fn solved(script: &Script) -> Result<(Model, Flow)> {
    let mut model = script.model()?;
    let Model { circuit, warnings, has_controls, .. } = &mut model;
    let (flow, has_settled) = if *has_controls { circuit.regulate()? } else { (Flow::of(circuit)?, true) };
    if !has_settled {
        warnings.push("the controls hunt, so taps and capacitors are as they were last: widen their bands".into());
    }
    for regulator in
        circuit.regulators.iter().filter(|regulator| *has_controls && regulator.would_reverse(circuit, &flow.volts))
    {
        warnings.push(format!(
            "power flows backward through {}, but its settings for that are not modelled",
            regulator.name
        ));
    }
    let dead: Vec<_> =
        circuit.buses.iter().filter(|bus| !bus.nodes.is_empty() && flow.phases_and_neutral(bus).0.is_empty()).collect();
    warnings.extend(dead.first().map(|first| match dead.len() {
        1 => format!("no source feeds bus {}", first.name),
        count => format!("no source feeds bus {} and {} more", first.name, count - 1),
    }));
    Ok((model, flow))
}

impl Study for UnbalancedFlow {
    type Output = UnbalancedReport;
    const NAME: &'static str = "unbalanced-flow";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, _: Progress) -> Result<UnbalancedReport> {
        let (Model { circuit, passed_over, warnings, .. }, flow) = solved(&self.script)?;
        let node = |node: usize| NodeVoltage {
            id: circuit.node_name(node),
            v_pu: flow.v_pu(node),
            angle_deg: flow.volts[node].arg().to_degrees(),
        };
        let mut live: Vec<usize> = circuit.buses.iter().flat_map(|bus| flow.phases_and_neutral(bus).0).collect();
        live.sort_by(|&a, &b| flow.v_pu(a).total_cmp(&flow.v_pu(b)));
        let (&lowest, &highest) = live.first().zip(live.last()).ok_or_else(|| Error::new("no node is live"))?;

        let is_source = |element: &&Element| matches!(element.device, Device::Source { .. });
        let (sources, others): (Vec<_>, Vec<_>) = circuit.elements.iter().partition(is_source);
        let source_kva =
            -sources.iter().map(|source| source.drawn_volt_amps(&flow.volts)).sum::<crate::circuit::Complex>() / 1e3;
        let branches: Vec<_> = others
            .iter()
            .filter(|element| !element.is_shunt())
            .map(|element| ElementFlow::new(element, &flow))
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
            unbalance: flow.unbalance(bus),
        };
        Ok(UnbalancedReport {
            nodes: circuit.buses.iter().flat_map(|bus| bus.nodes.iter().copied().map(node)).collect(),
            buses: circuit.buses.iter().map(bus).collect(),
            regulators: circuit
                .regulators
                .iter()
                .filter_map(|regulator| RegulatorState::new(regulator, &circuit, &flow))
                .collect(),
            capacitors: circuit.elements.iter().filter_map(capacitor).collect(),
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
    fn new(element: &Element, Flow { volts, .. }: &Flow) -> Self {
        let kva = element.volt_amps(0, volts) / 1e3;
        Self {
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
