//! What a script comes to: a solved circuit, and the balanced feeder that stands for it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Script;
use crate::Result;
use crate::circuit::{Circuit, Customer, CustomerKind, Flow, GROUND};
use crate::grid::{Feeder, FeederDetails, Phases};

pub(crate) struct Model {
    pub circuit: Circuit,
    /// Whether its regulators and capacitor controls may act.
    pub has_controls: bool,
    /// How many objects of each class, and commands of each name, have no bearing on the flow.
    pub passed_over: BTreeMap<String, usize>,
    pub warnings: Vec<String>,
}

impl Script {
    /// Its circuit at rated load after its controls have acted, and its flow.
    pub(crate) fn solved(&self) -> Result<(Model, Flow)> {
        let mut model = self.model()?;
        let Model { circuit, warnings, has_controls, .. } = &mut model;
        let (flow, has_settled) = if *has_controls { circuit.regulate()? } else { (Flow::of(circuit)?, true) };
        if !has_settled {
            warnings.push("the controls hunt, so taps and capacitors are as they were last: widen their bands".into());
        }
        let reversed = circuit.regulators.iter().filter(|own| *has_controls && own.would_reverse(circuit, &flow.volts));
        for regulator in reversed {
            let name = &regulator.name;
            warnings.push(format!("power flows backward through {name}, but its settings for that are not modelled"));
        }
        let is_dead = |bus: &&crate::circuit::Bus| !bus.nodes.is_empty() && flow.phases_and_neutral(bus).0.is_empty();
        let dead: Vec<_> = circuit.buses.iter().filter(is_dead).collect();
        warnings.extend(dead.first().map(|first| match dead.len() {
            1 => format!("no source feeds bus {}", first.name),
            count => format!("no source feeds bus {} and {} more", first.name, count - 1),
        }));
        Ok((model, flow))
    }

    /// The script as any study takes a feeder: its balanced equivalent, and details that hold the script itself.
    /// Also gives what to warn of.
    pub fn into_feeder(self, name: &str) -> Result<(Feeder, FeederDetails, Vec<String>)> {
        let (Model { circuit, warnings, .. }, flow) = self.solved()?;
        let (feeder, pv_kw) = circuit.equivalent(&flow);
        feeder.validate().map_err(|error| error.at("its balanced equivalent"))?;
        let loads = || {
            let is_live = |customer: &&Customer| flow.feeds(&circuit.loads[customer.legs.start]);
            circuit.customers.iter().filter(|customer| customer.kind == CustomerKind::Load).filter(is_live)
        };
        let has_three = |bus: &&crate::circuit::Bus| flow.phases_and_neutral(bus).0.len() == 3;
        let phases = Phases {
            script: self,
            three_phase_buses: circuit.buses.iter().filter(has_three).map(|bus| bus.name.clone()).collect(),
            has_shapes: loads().any(|load| load.shape.is_some()),
            loads: loads()
                .map(|load| (outlet_name(load, &circuit, &flow), (1e4 * load.kva.re).round() / 1e4))
                .collect(),
        };
        let details = FeederDetails { pv_kw, phases: Some(Arc::new(phases)), ..FeederDetails::default() };
        Ok((Feeder { name: name.into(), ..feeder }, details, warnings))
    }
}

/// One leg goes by its phases, as `34.1` or `34.1.2`, and more by their bus.
fn outlet_name(load: &Customer, circuit: &Circuit, flow: &Flow) -> String {
    let bus = &circuit.buses[load.bus(circuit)];
    let (phases, _) = flow.phases_and_neutral(bus);
    let nodes = if load.legs.len() == 1 { circuit.loads[load.legs.start].nodes } else { [GROUND; 2] };
    let named = nodes.into_iter().filter(|node| phases.contains(node));
    named.fold(bus.name.clone(), |name, node| format!("{name}.{}", circuit.nodes[node].conductor))
}
