//! Which nodes a source feeds, and which have a path to the ground.

use super::{Circuit, Complex, Device, Element, GROUND};

/// How the nodes that metal joins to one node stand to the ground.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Grounding {
    Floating,
    /// Only through capacitances or loads.
    Loose,
    Solid,
}

/// For each node.
#[derive(Clone, Debug)]
pub(super) struct Islands {
    pub is_fed: Vec<bool>,
    pub grounding: Vec<Grounding>,
}

/// Disjoint sets of nodes. The ground joins none.
struct Sets(Vec<usize>);

impl Sets {
    fn root(&mut self, mut node: usize) -> usize {
        while self.0[node] != node {
            self.0[node] = self.0[self.0[node]];
            node = self.0[node];
        }
        node
    }

    fn join(&mut self, nodes: impl IntoIterator<Item = usize>) {
        let mut nodes = nodes.into_iter().filter(|&node| node != GROUND);
        let Some(first) = nodes.next().map(|node| self.root(node)) else { return };
        for node in nodes {
            let root = self.root(node);
            self.0[root] = first;
        }
    }

    /// Gives every node the greatest of the values in its set.
    fn spread<T: Ord + Copy>(&mut self, mut values: Vec<T>) -> Vec<T> {
        for node in 0..values.len() {
            let root = self.root(node);
            values[root] = values[root].max(values[node]);
        }
        (0..values.len()).map(|node| values[self.root(node)]).collect()
    }
}

impl Element {
    /// The pairs of nodes that one of its phases runs between: one, or a transformer's one for each winding.
    pub(super) fn paths(&self, phase: usize) -> impl Iterator<Item = [usize; 2]> + Clone {
        let count = if let Device::Transformer(transformer) = &self.device { transformer.windings.len() } else { 1 };
        let ends = move |winding| match &self.device {
            Device::Transformer(transformer) => transformer.coil(winding, phase),
            _ => [phase, self.conductors() + phase],
        };
        let is_closed = |ends: &[usize; 2]| ends.iter().all(|end| !self.open.contains(end));
        (0..count).map(ends).filter(is_closed).map(|ends| ends.map(|end| self.nodes[end]))
    }

    fn leaks_to_ground(&self) -> bool {
        match &self.device {
            Device::Line { charging, .. } => charging.iter().any(|y| *y != Complex::ZERO),
            Device::Transformer(transformer) => transformer.antifloat != 0.0,
            _ => false,
        }
    }
}

impl Islands {
    pub fn of(circuit: &Circuit) -> Self {
        let count = circuit.nodes.len();
        let [mut metal, mut power] = [(); 2].map(|()| Sets((0..count).collect()));
        let (mut is_fed, mut grounding) = (vec![false; count], vec![Grounding::Floating; count]);
        let mut raise =
            |ends: [usize; 2], to: Grounding| ends.into_iter().for_each(|end| grounding[end] = grounding[end].max(to));
        for element in &circuit.elements {
            let is_capacitor = matches!(element.device, Device::Capacitor { .. });
            let to_ground = if is_capacitor { Grounding::Loose } else { Grounding::Solid };
            let otherwise = if element.leaks_to_ground() { Grounding::Loose } else { Grounding::Floating };
            for paths in (0..element.phases()).map(|phase| element.paths(phase)) {
                power.join(paths.clone().flatten());
                for ends in paths {
                    metal.join(ends);
                    raise(ends, if ends.contains(&GROUND) { to_ground } else { otherwise });
                    is_fed[ends[0]] |= element.is_source();
                }
            }
            if let Device::Transformer(transformer) = &element.device {
                let earthed = (0..).zip(&transformer.windings).filter(|(_, winding)| winding.neutral.is_some());
                earthed
                    .for_each(|(k, _)| raise(transformer.coil(k, 0).map(|end| element.nodes[end]), Grounding::Solid));
            }
        }
        for load in circuit.loads.iter().filter(|load| load.fixed_admittance() != Complex::ZERO) {
            // A load's star point is fed and held through it.
            if load.nodes.contains(&GROUND) {
                raise(load.nodes, Grounding::Loose);
            } else {
                metal.join(load.nodes);
            }
        }
        is_fed[GROUND] = false;
        Self { is_fed: power.spread(is_fed), grounding: metal.spread(grounding) }
    }
}
