//! A circuit at one time of a day: its loads then, and its taps and capacitors held where those loads put them.

use std::rc::Rc;

use super::load::draw;
use super::{Circuit, Complex, Flow, GROUND, Gauge, Load, Outlet};
use crate::Result;

/// On the change of any voltage in one iteration, in pu.
const TOLERANCE: f64 = 2e-8;
/// How often the loads' answer to a change of voltage is fed back into a sensitivity.
const FEEDBACKS: usize = 4;
/// A load's law is differentiated over this share of its voltage, which is wide since a law may jump.
const NUDGE: f64 = 1e-2;

/// A circuit with one setting of its controls, factored once for every time that has it.
struct Held {
    circuit: Circuit,
    flow: Flow,
}

/// Takes a circuit from one time to the next.
pub struct Operator {
    /// Every setting so far, the present one last.
    settings: Vec<Rc<Held>>,
    has_controls: bool,
    volts: Vec<Complex>,
}

#[derive(Clone)]
pub struct Operating {
    held: Rc<Held>,
    /// Those that a source feeds.
    pub loads: Vec<Load>,
    pub volts: Vec<Complex>,
}

/// A flow to first order.
pub struct Tangent<'a> {
    held: &'a Held,
    volts: &'a [Complex],
    /// For each load, its nodes and the terms of ΔI = `y`·Δu + `slope`·Re(`along`·Δu), for the voltage u across it.
    loads: Vec<([usize; 2], [Complex; 3])>,
}

impl Operator {
    /// From a solved circuit. Without `has_controls`, its taps and capacitors never move.
    pub fn new(circuit: Circuit, flow: Flow, has_controls: bool) -> Self {
        Self { volts: flow.volts.clone(), settings: vec![Rc::new(Held { circuit, flow })], has_controls }
    }

    /// The circuit under the next `loads`, which begin with its own, after its controls have acted.
    pub fn operate(&mut self, loads: Vec<Load>) -> Option<Operating> {
        let on = |held: &Rc<Held>, guess: &[Complex]| {
            let loads = loads.iter().filter(|load| held.flow.feeds(load)).cloned().collect();
            Operating { held: Rc::clone(held), loads, volts: guess.to_vec() }.settled()
        };
        let last = self.settings.last()?;
        let mut now = on(last, &self.volts);
        if self.has_controls && now.as_ref().is_none_or(|now| !last.circuit.is_content(&now.volts)) {
            let moved = self.regulated(&loads).ok()?;
            now = on(&moved, &self.volts);
            self.settings.push(moved);
        }
        now.inspect(|now| self.volts.clone_from(&now.volts))
    }

    fn regulated(&self, loads: &[Load]) -> Result<Rc<Held>> {
        let mut circuit = Circuit { loads: loads.to_vec(), ..self.settings[self.settings.len() - 1].circuit.clone() };
        let (flow, _) = circuit.regulate()?;
        let is_same = |held: &&Rc<Held>| {
            let mut taps = held.circuit.taps().zip(circuit.taps());
            taps.all(|(one, other)| (one.1 - other.1).abs() < 1e-9) && held.circuit.steps().eq(circuit.steps())
        };
        let known = self.settings.iter().find(is_same).cloned();
        Ok(known.unwrap_or_else(|| Rc::new(Held { circuit, flow })))
    }
}

impl Operating {
    pub fn circuit(&self) -> &Circuit {
        &self.held.circuit
    }

    /// With its voltages found anew, after its loads were changed. `None` if they collapse.
    pub fn settled(mut self) -> Option<Self> {
        self.volts = self.with(&[])?;
        Some(self)
    }

    /// The voltages with `more` loads. `None` if they collapse.
    ///
    /// They are always sought from its own: a load whose law jumps has two states, and another start may end in the other.
    pub fn with(&self, more: &[Load]) -> Option<Vec<Complex>> {
        let mut volts = self.volts.clone();
        self.held.flow.settle([&self.loads, more], &mut volts, TOLERANCE).then_some(volts)
    }

    /// Takes `volts` one iteration nearer to those with `more` loads.
    pub fn approach(&self, more: &[Load], volts: &mut Vec<Complex>) {
        self.held.flow.iterate([&self.loads, more], volts);
    }

    /// At the `volts` that it has with `more` loads.
    pub fn tangent<'a>(&'a self, more: &[Load], volts: &'a [Complex]) -> Tangent<'a> {
        let terms = |load: &Load| {
            let across = load.across(volts);
            let (y, size) = (load.spare_admittance(across), across.norm().max(f64::MIN_POSITIVE));
            let [above, below] = [0.5, -0.5].map(|side| load.spare_admittance((1.0 + side * NUDGE) * across));
            let slope = (above - below) / NUDGE * across / size;
            (load.nodes, [y, slope, across.conj() / size])
        };
        Tangent { held: &self.held, volts, loads: self.loads.iter().chain(more).map(terms).collect() }
    }
}

impl Tangent<'_> {
    /// What one more kW at each outlet adds to a gauge's reading. One adjoint solve serves all outlets.
    pub fn per_kw(&self, gauge: Gauge, outlets: &[Outlet]) -> Vec<f64> {
        let gradient = gauge.gradient(&self.held.circuit, self.volts);
        let solved = |mut weights: Vec<Complex>| {
            weights[GROUND] = Complex::ZERO;
            self.held.flow.lu.solve_transposed(&mut weights);
            weights
        };
        let mut adjoint = solved(gradient.clone());
        for _ in 0..FEEDBACKS {
            let mut weights = gradient.clone();
            for &(nodes, [y, slope, along]) in &self.loads {
                let across = adjoint[nodes[0]] - adjoint[nodes[1]];
                draw(&mut weights, nodes, across * y + (across * slope).re * along);
            }
            adjoint = solved(weights);
        }
        let of_leg = |load: Load| {
            let amps = (load.volt_amps / load.across(self.volts)).conj();
            ((adjoint[load.nodes[1]] - adjoint[load.nodes[0]]) * amps).re
        };
        outlets.iter().map(|outlet| outlet.loads(Complex::ONE).map(of_leg).sum()).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::circuit::Outlets;
    use crate::grid::Script;

    #[test]
    fn sensitivities_are_those_of_the_flow() {
        let files = [("street.dss".to_owned(), include_bytes!("../scenario/data/street.dss").to_vec())];
        let (model, flow) = Script::of_files(&files, None).unwrap().solved().unwrap();
        let (circuit, known) = (&model.circuit, Outlets::of(&model.circuit, &flow));
        let outlets = ["home35.1", "main8.2", "north3.1.3", "south2"].map(|name| known.named(name).unwrap().1);
        let operating = Operator::new(circuit.clone(), flow.clone(), false).operate(circuit.loads.clone()).unwrap();
        let cars = |more: usize, kw: f64| {
            Vec::from_iter((0..4).flat_map(|k| outlets[k].loads((5.0 + if k == more { kw } else { 0.0 }).into())))
        };
        let volts = operating.with(&cars(0, 0.0)).unwrap();
        let tangent = operating.tangent(&cars(0, 0.0), &volts);
        let moved = [0, 1, 2, 3].map(|k| [0.02, -0.02].map(|kw| operating.with(&cars(k, kw)).unwrap()));
        for gauge in Gauge::all(circuit, &flow).into_iter().filter(|gauge| gauge.read(circuit, &volts) > 0.02) {
            let found = moved.each_ref().map(|[up, down]| (gauge.read(circuit, up) - gauge.read(circuit, down)) / 0.04);
            let size = found.iter().fold(0.0, |most, slope| slope.abs().max(most));
            for (ours, found) in tangent.per_kw(gauge, &outlets).into_iter().zip(found) {
                assert!((ours - found).abs() < 0.01 * size, "{gauge:?}: {ours} against {found}");
            }
        }
    }
}
