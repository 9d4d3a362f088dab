//! A radial feeder as the solver's tree, and its state under a load by either voltage model.

use super::Tree;
use crate::Result;
use crate::error::ensure;
use crate::grid::{BASE_KVA, Bus, Complex, Feeder, FeederDetails, Network, Role, Sweep};

/// The root of the tree stands for the grid above the sources; every other node is a bus.
///
/// Drops are in pu², referred through the taps to the source: V² at a node falls by `gain` times its drop.
pub(crate) struct Radial {
    pub tree: Tree,
    pub gain: Vec<f64>,
    /// With no load of its own.
    network: Network,
    sweep: Sweep,
    /// The bus of node 1, node 2 and so on.
    buses: Vec<usize>,
    nodes: Vec<usize>,
}

/// By node.
#[derive(Clone)]
pub(super) struct State {
    pub v_squared: Vec<f64>,
    /// kW and kvar toward the node, at the busier end of its line. At the root, all that is supplied.
    ///
    /// On a line that is rated by its current, it is what that current would carry at nominal voltage.
    pub power: Vec<Complex>,
    pub loss_kw: f64,
    /// By bus, to start the next power flow from.
    pub voltages: Vec<Complex>,
}

impl Radial {
    pub const CONNECTED: usize = 1;

    pub fn new(feeder: &Feeder, details: &FeederDetails) -> Result<Self> {
        let network = Network::new(feeder)?.with_details(details).with_load_scaled(0.0);
        ensure!(network.is_radial(), "the feeder has a loop");
        let (mut fed, mut waiting) = (vec![Vec::new(); network.bus_count()], Vec::new());
        for &bus in network.order.iter().rev() {
            network.parent(bus).map_or(&mut waiting, |parent| &mut fed[parent]).push(bus);
        }
        let (mut tree, mut gain, mut buses, mut nodes) = (Tree::root_only(), vec![1.0], Vec::new(), vec![0; fed.len()]);
        while let Some(bus) = waiting.pop() {
            let parent = network.parent(bus).map_or(0, |parent| nodes[parent]);
            let (own_gain, resistance) = network.feeding[bus].map_or((1.0, 0.0), |k| {
                let line = &network.lines[k];
                let (tap, drop) = (line.ratio.norm_sqr(), 2.0 * line.impedance.re / BASE_KVA);
                // The impedance lies on the `to` side of the tap.
                let at_to = if line.to == bus { gain[parent] / tap } else { gain[parent] };
                (if line.to == bus { at_to } else { at_to * tap }, drop / at_to)
            });
            nodes[bus] = tree.push(parent, resistance);
            gain.push(own_gain);
            buses.push(bus);
            waiting.append(&mut fed[bus]);
        }
        Ok(Self { tree, gain, sweep: Sweep::new(&network), network, buses, nodes })
    }

    /// One bus with nothing but the grid above it. Its node is [`Self::CONNECTED`].
    pub fn connection() -> Result<Self> {
        let source = Bus { role: Role::Source { v_pu: 1.0, angle_deg: 0.0 }, ..Bus::new("connection", 1.0) };
        Self::new(&Feeder { buses: vec![source], ..Feeder::default() }, &FeederDetails::default())
    }

    /// The node of the bus at this position in the feeder.
    pub fn node(&self, bus: usize) -> usize {
        self.nodes[bus]
    }

    /// The position in the feeder of any node but the root.
    pub fn bus(&self, node: usize) -> usize {
        self.buses[node - 1]
    }

    pub fn bus_id(&self, node: usize) -> &str {
        &self.network.ids[self.bus(node)]
    }

    /// The position in the feeder of the branch into a node, unless it is the root or a source.
    pub fn branch(&self, node: usize) -> Option<usize> {
        self.network.feeding[*self.buses.get(node.checked_sub(1)?)?]
    }

    /// The node of the bus with this name.
    pub fn node_named(&self, id: &str) -> Result<usize> {
        self.network.bus(id).map(|bus| self.node(bus))
    }

    pub(super) fn branch_label(&self, node: usize) -> Option<String> {
        let (line, ids) = (&self.network.lines[self.branch(node)?], &self.network.ids);
        Some(format!("branch {}–{}", ids[line.from], ids[line.to]))
    }

    pub(super) fn rating_kva(&self, node: usize) -> Option<f64> {
        Some(self.network.lines[self.branch(node)?].rating? * BASE_KVA)
    }

    /// Whether load can change the voltage of a node.
    pub(super) fn floats(&self, node: usize) -> bool {
        node > 0 && self.network.roles[self.bus(node)] == Role::Load
    }

    pub(super) fn unloaded_voltages(&self) -> Vec<Complex> {
        self.network.unloaded_voltages()
    }

    /// With `load` in kW and kvar at each bus. The sources keep the voltages of the `guess`.
    pub(super) fn ac(&self, load: &[Complex], guess: Vec<Complex>) -> Option<State> {
        let voltages =
            self.sweep.flow(&self.network, &Vec::from_iter(load.iter().map(|load| load / BASE_KVA)), guess)?;
        let mut v_squared = vec![1.0; self.tree.len()];
        let (mut power, mut loss_kw) = (vec![Complex::ZERO; self.tree.len()], 0.0);
        for node in 1..self.tree.len() {
            let bus = self.bus(node);
            v_squared[node] = voltages[bus].norm_sqr();
            let Some(line) = self.branch(node).map(|k| &self.network.lines[k]) else {
                power[0] += self.net_load(bus, load, v_squared[node]);
                continue;
            };
            let (at_from, at_to) = line.powers(&voltages);
            let (sent, received) = if line.to == bus { (at_from, -at_to) } else { (at_to, -at_from) };
            let rated = |power: Complex, end: usize| match line.rated_by_current {
                true => power / voltages[end].norm_sqr().sqrt(),
                false => power,
            };
            let (near, far) = (rated(sent, line.other_end(bus)), rated(received, bus));
            power[node] = if near.norm_sqr() >= far.norm_sqr() { near } else { far } * BASE_KVA;
            loss_kw += (sent - received).re * BASE_KVA;
            if self.branch(self.tree.parent[node]).is_none() {
                power[0] += sent * BASE_KVA;
            }
        }
        Some(State { v_squared, power, loss_kw, voltages })
    }

    /// By LinDistFlow, with shunts drawing what they do at 1 pu.
    pub(super) fn linear(&self, load: &[Complex]) -> State {
        let (mut power, mut v_squared) = (vec![Complex::ZERO; self.tree.len()], vec![1.0; self.tree.len()]);
        let line = |node| self.branch(node).map(|k| &self.network.lines[k]);
        for node in (1..self.tree.len()).rev() {
            let charging = line(node).map_or(Complex::ZERO, |line| line.half_shunt.conj() * BASE_KVA);
            power[node] += self.net_load(self.bus(node), load, 1.0) + charging;
            let sent = power[node] + charging;
            power[self.tree.parent[node]] += sent;
        }
        for node in 1..self.tree.len() {
            let (bus, above) = (self.bus(node), v_squared[self.tree.parent[node]]);
            v_squared[node] = match (self.network.roles[bus], line(node)) {
                (Role::Source { v_pu, .. } | Role::Controlled { v_pu }, _) => v_pu * v_pu,
                (Role::Load, line) => line.map_or(above, |line| {
                    let (tap, drop) =
                        (line.ratio.norm_sqr(), 2.0 * (line.impedance.conj() * power[node]).re / BASE_KVA);
                    if line.to == bus { above / tap - drop } else { (above - drop) * tap }
                }),
            };
        }
        for node in (1..self.tree.len()).filter(|&node| self.is_rated_by_current(node)) {
            power[node] /= v_squared[node].max(0.25).sqrt();
        }
        State { v_squared, power, loss_kw: 0.0, voltages: Vec::new() }
    }

    /// The active power toward a node, however its line is rated.
    pub(super) fn true_kw(&self, state: &State, node: usize) -> f64 {
        state.power[node].re * if self.is_rated_by_current(node) { state.v_squared[node].sqrt() } else { 1.0 }
    }

    fn is_rated_by_current(&self, node: usize) -> bool {
        self.branch(node).is_some_and(|k| self.network.lines[k].rated_by_current)
    }

    fn net_load(&self, bus: usize, load: &[Complex], v_squared: f64) -> Complex {
        load[bus] + (self.network.shunt[bus].conj() * v_squared - self.network.generation[bus]) * BASE_KVA
    }
}
