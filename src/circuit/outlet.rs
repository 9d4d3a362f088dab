//! Where a charger can be connected: between which nodes, and at what rated voltage.

use std::collections::HashMap;

use super::islands::Grounding;
use super::{Bus, Circuit, Complex, Flow, GROUND, Load, Response};
use crate::error::ensure;
use crate::{Error, Result};

/// Its power is shared evenly by its legs.
#[derive(Clone, Debug, PartialEq)]
pub struct Outlet {
    pub legs: Vec<[usize; 2]>,
    pub volts: f64,
}

/// Finds the outlets of a circuit by name.
pub struct Outlets<'a> {
    circuit: &'a Circuit,
    flow: &'a Flow,
    buses: HashMap<&'a str, usize>,
}

impl Outlet {
    /// From each live phase of a bus to neutral, or between its phases where it is not grounded.
    pub fn whole(bus: &Bus, flow: &Flow) -> Self {
        let (phases, neutral) = flow.phases_and_neutral(bus);
        let is_loose = phases.first().is_some_and(|&node| flow.islands.grounding[node] != Grounding::Solid);
        let between = |legs| Self { legs, volts: 3_f64.sqrt() * bus.base_volts };
        match phases[..] {
            [a, b] if is_loose => between(vec![[a, b]]),
            [a, b, c] if is_loose => between(vec![[a, b], [b, c], [c, a]]),
            _ => Self { legs: phases.into_iter().map(|phase| [phase, neutral]).collect(), volts: bus.base_volts },
        }
    }

    /// What draws so many kW and kvar there at any voltage.
    pub fn loads(&self, kva: Complex) -> impl Iterator<Item = Load> {
        let volt_amps = 1e3 * kva / self.legs.len() as f64;
        self.legs.iter().map(move |&nodes| Load::new(nodes, self.volts, volt_amps, Response::CONSTANT_POWER))
    }
}

impl<'a> Outlets<'a> {
    pub fn of(circuit: &'a Circuit, flow: &'a Flow) -> Self {
        Self { circuit, flow, buses: circuit.buses.iter().enumerate().map(|(k, bus)| (&*bus.name, k)).collect() }
    }

    /// The position of a bus. Names in a script are in lower case, and match in any case.
    pub fn bus(&self, name: &str) -> Result<usize> {
        let found = self.buses.get(name).or_else(|| self.buses.get(&*name.to_lowercase()));
        found.copied().ok_or_else(|| Error::new(format!("unknown bus {name}: the feeder has no bus of that name")))
    }

    /// `34` is all phases of that bus, `34.1` one of them to neutral, and `34.1.2` lies between two. Also gives the bus.
    pub fn named(&self, name: &str) -> Result<(usize, Outlet)> {
        let dotted = name.split_once('.').filter(|_| !self.buses.contains_key(name));
        let position = self.bus(dotted.map_or(name, |(bus, _)| bus))?;
        let bus = &self.circuit.buses[position];
        let (whole, (phases, neutral)) = (Outlet::whole(bus, self.flow), self.flow.phases_and_neutral(bus));
        ensure!(!phases.is_empty(), "no source feeds bus {}", bus.name);
        let Some((_, conductors)) = dotted else { return Ok((position, whole)) };
        let live = || Vec::from_iter(phases.iter().map(|&node| self.circuit.node_name(node))).join(", ");
        let node = |number: &str| {
            let is_named = |&node: &usize| number.parse() == Ok(self.circuit.nodes[node].conductor);
            let found = phases.iter().copied().chain([neutral, GROUND]).find(is_named);
            found.ok_or_else(|| Error::new(format!("there is no live node {name}: that bus has {}", live())))
        };
        let mut nodes = conductors.split('.').map(node).collect::<Result<Vec<_>>>()?;
        let return_path = nodes.pop_if(|last| !phases.contains(last));
        let is_sound = nodes.iter().enumerate().all(|(k, node)| phases.contains(node) && !nodes[..k].contains(node));
        ensure!(is_sound && !nodes.is_empty(), "{name} must name one, two or three different phases, of {}", live());
        let outlet = match (&nodes[..], return_path) {
            (&[from, to], None) => {
                Outlet { legs: vec![[from, to]], volts: (self.flow.volts[from] - self.flow.volts[to]).norm() }
            }
            ([_, _, _], None) if phases.len() == 3 => whole,
            _ => {
                let has_neutral = whole.legs[0][1] == neutral;
                ensure!(has_neutral, "bus {0} has no neutral: connect between two phases, as in {0}.1.2", bus.name);
                Outlet { legs: nodes.iter().map(|&phase| [phase, return_path.unwrap_or(neutral)]).collect(), ..whole }
            }
        };
        Ok((position, outlet))
    }
}
