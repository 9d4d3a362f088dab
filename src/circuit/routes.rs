//! The way from a source to each live node.

use super::{Circuit, Flow, GROUND, Length};

/// By node. One that is no live phase has no route.
pub struct Routes(pub Vec<Option<Route>>);

#[derive(Clone, Copy, Debug)]
pub struct Route {
    /// The node before it, unless it is a source's.
    pub from: Option<usize>,
    /// Along the lines, in km. A length with no unit counts as it is.
    pub distance: f64,
    /// 0, 1 or 2: the phase of the last three-phase bus on its way. A secondary numbers its conductors anew.
    pub phase: usize,
}

impl Routes {
    pub fn of(circuit: &Circuit, flow: &Flow) -> Self {
        // For each live phase: its rank at its bus, and whether that bus has three.
        let mut ranks = vec![None; circuit.nodes.len()];
        for bus in &circuit.buses {
            let (mut phases, _) = flow.phases_and_neutral(bus);
            phases.sort_by_key(|&node| circuit.nodes[node].conductor);
            phases.iter().enumerate().for_each(|(rank, &node)| ranks[node] = Some((rank % 3, phases.len() == 3)));
        }
        let (mut routes, mut order) = (vec![None; ranks.len()], Vec::new());
        let mut neighbours = vec![Vec::new(); ranks.len()];
        for element in circuit.elements.iter().filter(|element| !element.is_shunt()) {
            let length = element.length.map_or(0.0, |length| match length {
                Length::Metres(metres) => metres / 1e3,
                Length::Bare(length) => length,
            });
            for phase in 0..element.phases() {
                let nodes = element.paths(phase).flatten().filter(|&node| node != GROUND && ranks[node].is_some());
                let nodes = Vec::from_iter(nodes);
                for &node in &nodes {
                    let elsewhere = nodes.iter().filter(|&&other| circuit.nodes[other].bus != circuit.nodes[node].bus);
                    neighbours[node].extend(elsewhere.map(|&other| (other, length)));
                    if element.is_source() && routes[node].is_none() {
                        routes[node] = ranks[node].map(|(phase, _)| Route { from: None, distance: 0.0, phase });
                        order.push(node);
                    }
                }
            }
        }
        let mut visited = 0;
        while let Some((node, Some(route))) = order.get(visited).map(|&node| (node, routes[node])) {
            visited += 1;
            for &(next, length) in &neighbours[node] {
                if routes[next].is_none() {
                    let phase = if let Some((rank, true)) = ranks[next] { rank } else { route.phase };
                    routes[next] = Some(Route { from: Some(node), distance: route.distance + length, phase });
                    order.push(next);
                }
            }
        }
        Self(routes)
    }
}
