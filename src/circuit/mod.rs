//! A feeder conductor by conductor, and its unbalanced power flow. Everything is in volts, amperes and siemens.
//!
//! A node is one conductor at a bus. Every [`Element`] is an admittance matrix between nodes, and every
//! [`Load`] a current on top. One factorization of their sum then serves many flows.

mod balanced;
mod conductors;
mod controls;
mod customer;
mod element;
mod equivalent;
mod flow;
mod gauge;
mod hosting;
mod islands;
mod load;
mod nodes;
mod operating;
mod outlet;
mod regulation;
mod routes;
mod transformer;
mod watch;

use std::rc::Rc;

pub use crate::numerics::Complex;
pub use conductors::{Conductor, Earth, Screen, Wire, kron, line_constants};
pub use controls::{CapacitorControl, Measure, PhaseChoice, Regulator};
pub use customer::{Customer, CustomerKind, Shape, Times};
pub use element::{Device, Element, Length, Rating};
pub use flow::Flow;
pub use gauge::Gauge;
pub use hosting::Hosting;
pub use load::{Law, Load, Response};
pub use nodes::{Bus, GROUND, MAX_NODES, Matrix, Node};
pub use operating::{Operating, Operator, Tangent};
pub use outlet::{Outlet, Outlets};
pub use routes::Routes;
pub use transformer::{Connection, Transformer, Winding};
pub use watch::Limit;

#[derive(Clone, Debug)]
pub struct Circuit {
    pub buses: Vec<Bus>,
    pub nodes: Vec<Node>,
    /// Copies of a circuit share those that no control has changed.
    pub elements: Vec<Rc<Element>>,
    /// Generators too.
    pub loads: Vec<Load>,
    pub customers: Vec<Customer>,
    pub regulators: Vec<Regulator>,
    pub capacitor_controls: Vec<CapacitorControl>,
}

impl Default for Circuit {
    fn default() -> Self {
        let (buses, elements, loads, customers, regulators, capacitor_controls) = Default::default();
        let nodes = vec![Node { bus: 0, conductor: 0 }];
        Self { buses, nodes, elements, loads, customers, regulators, capacitor_controls }
    }
}

impl Circuit {
    pub fn add_bus(&mut self, name: &str, base_volts: f64) -> usize {
        self.buses.push(Bus { name: name.into(), nodes: Vec::new(), base_volts, place: None });
        self.buses.len() - 1
    }

    /// It is added if it is new. Conductor 0 is the ground.
    pub fn node(&mut self, bus: usize, conductor: u16) -> usize {
        let mut known = [GROUND].into_iter().chain(self.buses[bus].nodes.iter().copied());
        known.find(|&node| self.nodes[node].conductor == conductor).unwrap_or_else(|| {
            self.buses[bus].nodes.push(self.nodes.len());
            self.nodes.push(Node { bus, conductor });
            self.nodes.len() - 1
        })
    }

    pub fn bus_of(&self, node: usize) -> &Bus {
        &self.buses[self.nodes[node].bus]
    }

    /// Such as `671.2`.
    pub fn node_name(&self, node: usize) -> String {
        format!("{}.{}", self.bus_of(node).name, self.nodes[node].conductor)
    }
}

impl Customer {
    pub fn bus(&self, circuit: &Circuit) -> usize {
        let [from, to] = circuit.loads[self.legs.start].nodes;
        circuit.nodes[if from == GROUND { to } else { from }].bus
    }
}
