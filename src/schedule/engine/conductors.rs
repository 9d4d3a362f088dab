//! A feeder that is unbalanced or meshed, through the slots of a plan and before any car is added.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::Tree;
use crate::circuit::{Circuit, Gauge, Load, Operating, Outlet};

pub(crate) struct Conductors {
    /// Voltages first. For each of those, its bus as a position in the feeder, and its phase.
    pub gauges: Vec<Gauge>,
    pub buses: Vec<usize>,
    pub phases: Vec<usize>,
    /// The nodes of the engine. The first, its root, has no legs.
    pub outlets: Vec<Outlet>,
    pub tree: Tree,
    /// For each session: its outlet, and its bus as a position in the feeder.
    pub places: Vec<(usize, usize)>,
    pub slots: Vec<Rc<Operating>>,
    pub leeway_pu: f64,
    /// Whether it has more than one phase.
    pub is_unbalanced: bool,
    /// For each of the circuit's buses, its position in the feeder.
    pub(in crate::schedule) positions: Vec<Option<usize>>,
}

impl Conductors {
    /// What draws these powers at the outlets.
    pub fn cars(&self, kw: impl Iterator<Item = f64>) -> Vec<Load> {
        let drawing = self.outlets.iter().zip(kw).filter(|(_, kw)| *kw != 0.0);
        drawing.flat_map(|(outlet, kw)| outlet.loads(kw.into())).collect()
    }

    /// The node or the element of a gauge.
    pub fn name(&self, gauge: usize) -> String {
        let circuit = self.slots[0].circuit();
        match self.gauges[gauge] {
            Gauge::Voltage { nodes: [node, _], .. } if self.is_unbalanced => circuit.node_name(node),
            Gauge::Voltage { nodes: [node, _], .. } => circuit.bus_of(node).name.clone(),
            Gauge::Loading { element, .. } => circuit.elements[element].name.clone(),
            Gauge::Supply => "the source".into(),
        }
    }

    /// A slot with the load at each of the feeder's buses multiplied, and the controls as they were. `None` if it collapses.
    pub fn misjudged(&self, slot: usize, factors: &[f64]) -> Option<Operating> {
        let mut operating = Operating::clone(&self.slots[slot]);
        let circuit = self.slots[slot].circuit();
        for load in operating.loads.iter_mut().filter(|load| load.volt_amps.re > 0.0) {
            let factor = self.positions[circuit.nodes[load.nodes[0]].bus].map_or(1.0, |bus| factors[bus]);
            load.shares = load.shares.map(|share| share * factor);
        }
        operating.settled()
    }

    /// What the loads are switched to draw in a slot, and what the generators give, in kW at each of so many buses.
    pub fn switched_kw(&self, slot: usize, buses: usize) -> [Vec<f64>; 2] {
        let (operating, mut sums) = (&self.slots[slot], [vec![0.0; buses], vec![0.0; buses]]);
        for load in &operating.loads {
            let (kw, bus) = (load.shares[0] * load.volt_amps.re / 1e3, operating.circuit().nodes[load.nodes[0]].bus);
            self.positions[bus].into_iter().for_each(|bus| sums[usize::from(kw < 0.0)][bus] += kw.abs());
        }
        sums
    }

    /// For each regulated transformer, its tap in each slot.
    pub fn taps(&self) -> BTreeMap<String, Vec<f64>> {
        self.by_name(|circuit| circuit.taps().collect())
    }

    /// For each switched capacitor, which of its steps are in during each slot.
    pub fn capacitors(&self) -> BTreeMap<String, Vec<Vec<bool>>> {
        self.by_name(|circuit| circuit.steps().map(|(name, steps)| (name, steps.to_vec())).collect())
    }

    fn by_name<T>(&self, of: impl Fn(&Circuit) -> BTreeMap<&str, T>) -> BTreeMap<String, Vec<T>> {
        let mut all = BTreeMap::<String, Vec<T>>::new();
        for (name, value) in self.slots.iter().flat_map(|slot| of(slot.circuit())) {
            all.entry(name.into()).or_default().push(value);
        }
        all
    }
}
