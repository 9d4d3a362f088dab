//! A balanced feeder as a circuit of one phase.

use super::{Circuit, Complex, Device, Element, Flow, GROUND, Load, Matrix, Rating, Response};
use crate::Result;
use crate::grid::{BASE_KVA, Line, Network, Role};

/// Every bus has this base, at which an admittance in per unit is one in siemens.
const VOLTS: f64 = 1000.0;
const VOLT_AMPS: f64 = 1e3 * BASE_KVA;
/// Behind a source, which is ideal.
const STIFF: Complex = Complex::new(0.0, -1e9);

impl Circuit {
    /// With its flow, and its buses in the same order. A generator that holds its bus's voltage keeps the reactive power that it has now.
    pub fn of_balanced(network: &Network) -> Result<(Self, Flow)> {
        let mut circuit = Self::default();
        let node_of = |id: &String| {
            let bus = circuit.add_bus(id, VOLTS);
            circuit.node(bus, 1)
        };
        let nodes: Vec<usize> = network.ids.iter().map(node_of).collect();
        let voltages = network.flow(&[])?;
        let mut outflows = vec![Complex::ZERO; nodes.len()];
        for line in &network.lines {
            let (at_from, at_to) = line.powers(&voltages);
            outflows[line.from] += at_from;
            outflows[line.to] += at_to;
            let rating = |pu| {
                if line.rated_by_current {
                    Rating::Amps(pu * VOLT_AMPS / VOLTS)
                } else {
                    Rating::VoltAmps(pu * VOLT_AMPS)
                }
            };
            let (name, ends) = (network.branch_label(line), vec![nodes[line.from], nodes[line.to]]);
            circuit.elements.push(Element::new(name, two_port(line), ends, line.rating.map(rating)).into());
        }
        for (bus, &node) in nodes.iter().enumerate() {
            let (shunt, mut drawn) = (network.shunt[bus], network.load[bus] - network.generation[bus]);
            let mut devices =
                Vec::from_iter((shunt != Complex::ZERO).then(|| Device::Impedance(Matrix::from_element(1, 1, shunt))));
            match network.roles[bus] {
                Role::Source { .. } => devices
                    .push(Device::Source { y: Matrix::from_element(1, 1, STIFF), volts: vec![VOLTS * voltages[bus]] }),
                Role::Controlled { .. } => drawn = -outflows[bus] - shunt.conj() * voltages[bus].norm_sqr(),
                Role::Load => {}
            }
            let element = |device| Element::new(network.ids[bus].clone(), device, vec![node, GROUND], None).into();
            circuit.elements.extend(devices.into_iter().map(element));
            circuit.loads.push(Load::new([node, GROUND], VOLTS, VOLT_AMPS * drawn, Response::CONSTANT_POWER));
        }
        let volts = [Complex::ZERO].into_iter().chain(voltages.iter().map(|pu| VOLTS * pu));
        Flow::with_volts(&circuit, volts.collect()).map(|flow| (circuit, flow))
    }
}

fn two_port(&Line { impedance, half_shunt, ratio, .. }: &Line) -> Device {
    let (through, own) = (-impedance.inv(), impedance.inv() + half_shunt);
    Device::TwoPort(Matrix::from_row_slice(
        2,
        2,
        &[own / ratio.norm_sqr(), through / ratio.conj(), through / ratio, own],
    ))
}
