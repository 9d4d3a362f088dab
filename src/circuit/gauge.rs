//! What a limit applies to, and how that changes with the voltages.

use super::{Circuit, Complex, Flow, Outlet};

/// A phase below this at rated load, in pu, is a stray conductor that nobody is connected to.
const STRAY_PU: f64 = 0.25;

#[derive(Clone, Copy, Debug)]
pub enum Gauge {
    /// In pu.
    Voltage { nodes: [usize; 2], base_volts: f64 },
    /// As a share of the element's rating.
    Loading { element: usize, conductor: usize },
    /// What all sources give, in kW.
    Supply,
}

impl Gauge {
    /// Every live phase, then every rated conductor, and last the supply.
    pub fn all(circuit: &Circuit, flow: &Flow) -> Vec<Self> {
        let voltages = circuit.buses.iter().flat_map(|bus| {
            let Outlet { legs, volts } = Outlet::whole(bus, flow);
            legs.into_iter().map(move |nodes| Self::Voltage { nodes, base_volts: volts })
        });
        let loadings =
            circuit.elements.iter().enumerate().flat_map(|(element, own)| {
                own.ratings().map(move |(conductor, _)| Self::Loading { element, conductor })
            });
        let live = voltages.filter(|voltage| voltage.read(circuit, &flow.volts) > STRAY_PU);
        live.chain(loadings).chain([Self::Supply]).collect()
    }

    pub fn read(self, circuit: &Circuit, volts: &[Complex]) -> f64 {
        match self {
            Self::Voltage { nodes: [from, to], base_volts } => (volts[from] - volts[to]).norm_sqr().sqrt() / base_volts,
            Self::Loading { element, conductor } => {
                let element = &circuit.elements[element];
                element.amps(conductor, volts).norm_sqr().sqrt() / element.most_amps(conductor, volts)
            }
            Self::Supply => {
                let sources = circuit.elements.iter().filter(|element| element.is_source());
                -sources.map(|source| source.drawn_volt_amps(volts).re).sum::<f64>() / 1e3
            }
        }
    }

    /// The c for which its reading changes by Re Σ c·ΔV over the nodes. A rating is taken as the current that it allows now.
    pub(super) fn gradient(self, circuit: &Circuit, volts: &[Complex]) -> Vec<Complex> {
        let mut gradient = vec![Complex::ZERO; volts.len()];
        let along = |phasor: Complex| phasor.conj() / phasor.norm().max(f64::MIN_POSITIVE);
        match self {
            Self::Voltage { nodes: [from, to], base_volts } => {
                let weight = along(volts[from] - volts[to]) / base_volts;
                (gradient[from], gradient[to]) = (weight, -weight);
            }
            Self::Loading { element, conductor } => {
                let element = &circuit.elements[element];
                let weight = along(element.amps(conductor, volts)) / element.most_amps(conductor, volts);
                let row = element.admittance().row(conductor);
                element.nodes.iter().zip(&row).for_each(|(&node, y)| gradient[node] += weight * y);
            }
            Self::Supply => {
                for source in circuit.elements.iter().filter(|element| element.is_source()) {
                    for (conductor, &node) in source.nodes.iter().enumerate() {
                        gradient[node] -= source.amps(conductor, volts).conj() / 1e3;
                        let (weight, row) = (volts[node].conj() / 1e3, source.admittance().row(conductor));
                        source.nodes.iter().zip(&row).for_each(|(&other, y)| gradient[other] -= weight * y);
                    }
                }
            }
        }
        gradient
    }
}
