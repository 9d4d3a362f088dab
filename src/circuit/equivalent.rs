//! The balanced feeder that stands for a circuit in studies that know no phases.
//!
//! Each bus keeps the pattern u of its conductors' voltages at rated load, and only their common size is free. A branch
//! then has the admittance uᴴ·Y·u. That is the positive sequence on three phases; on a lateral it keeps drop and loss.
//! Taps and shunts take up what unbalance adds, so that the equivalent's flow at rated load is the circuit's.

use std::collections::BTreeMap;

use super::{Circuit, Complex, CustomerKind, Device, Element, Flow, GROUND, Outlet, Rating};
use crate::grid::{self, Branch, Bus, Feeder};

/// A bus below this, in pu, has only a neutral.
const LEAST_PU: f64 = 0.25;
/// A bus outside this has the wrong base, and its voltage is taken for its nominal one.
const USUAL_PU: std::ops::Range<f64> = 0.7..1.3;

/// All the elements between two buses. Powers are in kW and kvar.
#[derive(Default)]
struct Link {
    /// The power that 1 pu would drive through it.
    admittance: Complex,
    delivered: Complex,
    rating_kva: f64,
}

struct Reduction<'a> {
    circuit: &'a Circuit,
    flow: &'a Flow,
    /// The circuit's buses, and then one behind the impedance of each source. Those that are not live have no voltage.
    buses: Vec<Bus>,
    v_pu: Vec<Option<f64>>,
    /// For each element, the live buses that it joins.
    joins: Vec<Vec<usize>>,
}

impl Circuit {
    /// Buses keep their names and order, and each source adds one of its own name. Also gives the PV at each bus.
    pub fn equivalent(&self, flow: &Flow) -> (Feeder, BTreeMap<String, f64>) {
        let mut reduction = Reduction::new(self, flow);
        let mut pv_kw = BTreeMap::new();
        for customer in self.customers.iter().filter(|customer| flow.feeds(&self.loads[customer.legs.start])) {
            let (bus, kva) = (&mut reduction.buses[customer.bus(self)], customer.kva);
            if customer.kind == CustomerKind::Load {
                (bus.load_kw, bus.load_kvar) = (short(bus.load_kw + kva.re), short(bus.load_kvar + kva.im));
            } else {
                bus.generation_kw = short(bus.generation_kw - kva.re);
                bus.generation_kvar = short(bus.generation_kvar - kva.im);
            }
            if customer.kind == CustomerKind::Pv && kva.re < 0.0 {
                *pv_kw.entry(bus.id.clone()).or_default() -= kva.re;
            }
        }
        (reduction.feeder(), pv_kw)
    }
}

impl<'a> Reduction<'a> {
    fn new(circuit: &'a Circuit, flow: &'a Flow) -> Self {
        let (mut buses, mut v_pu) = (Vec::new(), Vec::new());
        for bus in &circuit.buses {
            let Outlet { legs, volts } = Outlet::whole(bus, flow);
            let sum: f64 = legs.iter().map(|&[from, to]| (flow.volts[from] - flow.volts[to]).norm()).sum();
            let mean = Some(sum / volts / legs.len() as f64).filter(|pu| *pu > LEAST_PU);
            let scale = mean.filter(|pu| !USUAL_PU.contains(pu)).unwrap_or(1.0);
            buses.push(Bus::new(&bus.name, short(3_f64.sqrt() * bus.base_volts * scale / 1e3)));
            v_pu.push(mean.map(|pu| pu / scale));
        }
        let mut joins = Vec::new();
        for element in &circuit.elements {
            let nodes = (0..element.phases()).flat_map(|phase| element.paths(phase)).flatten();
            let mut joined = Vec::from_iter(nodes.filter(|&node| node != GROUND).map(|node| circuit.nodes[node].bus));
            joined.retain(|&bus| v_pu[bus].is_some());
            joined.sort_unstable();
            joined.dedup();
            if let (Device::Source { volts, .. }, &[bus]) = (&element.device, &joined[..]) {
                let (kv, node) = (buses[bus].kv, element.nodes[0]);
                let behind = v_pu[bus].map(|pu| short(pu * volts[0].norm() / flow.volts[node].norm()).clamp(0.5, 1.5));
                let role = grid::Role::Source { v_pu: behind.unwrap_or(1.0), angle_deg: 0.0 };
                joined.push(buses.len());
                buses.push(Bus { role, ..Bus::new(&element.name, kv) });
                v_pu.push(behind);
            }
            joins.push(joined);
        }
        Self { circuit, flow, buses, v_pu, joins }
    }

    /// For each bus that a source reaches, its place in a walk outward from the sources.
    fn ranks(&self) -> Vec<Option<usize>> {
        let mut neighbours = vec![Vec::<usize>::new(); self.buses.len()];
        self.joins.iter().for_each(|joined| joined.iter().for_each(|&bus| neighbours[bus].extend(joined)));
        let (mut order, mut ranks) =
            (Vec::from_iter(self.circuit.buses.len()..self.buses.len()), vec![None; self.buses.len()]);
        order.iter().enumerate().for_each(|(rank, &bus)| ranks[bus] = Some(rank));
        let mut visited = 0;
        while let Some(&bus) = order.get(visited) {
            visited += 1;
            for &next in &neighbours[bus] {
                if ranks[next].is_none() {
                    ranks[next] = Some(order.len());
                    order.push(next);
                }
            }
        }
        ranks
    }

    /// By the ranks of their far and near buses, each with those buses.
    fn links(&self, ranks: &[Option<usize>]) -> BTreeMap<[Option<usize>; 2], ([usize; 2], Link)> {
        let mut links = BTreeMap::<_, (_, Link)>::new();
        for (element, joined) in self.circuit.elements.iter().zip(&self.joins).filter(|(_, joined)| joined.len() > 1) {
            let Some(&near) = joined.iter().min_by_key(|&&bus| ranks[bus]) else { continue };
            for &far in joined.iter().filter(|&&bus| bus != near && ranks[bus].is_some()) {
                let (_, link) = links.entry([ranks[far], ranks[near]]).or_insert(([far, near], Link::default()));
                self.add_to(link, element, far);
            }
        }
        links
    }

    fn add_to(&self, link: &mut Link, element: &Element, far: usize) {
        let (circuit, volts, y) = (self.circuit, &self.flow.volts, element.series_admittance());
        let at_far = |&(_, &node): &(usize, &usize)| node != GROUND && circuit.nodes[node].bus == far;
        let ends = || element.nodes.iter().enumerate().filter(at_far).map(|(k, &node)| (k, volts[node]));
        let size = self.v_pu[far].unwrap_or(1.0);
        for (i, own) in ends() {
            link.delivered -= own * element.amps(i, volts).conj() / 1e3;
            link.admittance +=
                own.conj() * ends().map(|(j, other)| y[(i, j)] * other).sum::<Complex>() / (1e3 * size * size);
        }
        let phase_volts = match &element.device {
            Device::Transformer(transformer) if transformer.phases == 1 => transformer.windings[0].volts,
            _ => circuit.bus_of(element.nodes[0]).base_volts,
        };
        link.rating_kva += match element.rating {
            Some(Rating::Amps(amps)) => amps * phase_volts * element.phases() as f64 / 1e3,
            _ => f64::INFINITY,
        };
    }

    fn feeder(mut self) -> Feeder {
        let ranks = self.ranks();
        let size = |bus: usize| self.v_pu[bus].unwrap_or(1.0);
        let source = |(bus, own): (usize, &Bus)| (own.role != grid::Role::Load).then(|| Complex::from(size(bus)));
        let mut voltages = Vec::from_iter(self.buses.iter().enumerate().map(source));
        let (mut branches, mut received) = (Vec::new(), vec![Complex::ZERO; ranks.len()]);
        for ([far, near], Link { admittance, delivered, rating_kva }) in self.links(&ranks).into_values() {
            let (start, impedance) = (voltages[near].unwrap_or(Complex::ONE), admittance.inv());
            // The voltage behind the impedance, as a multiple of that at its end.
            let rise = 1.0 + impedance * delivered.conj() / size(far).powi(2);
            // A bus takes the angle that leaves its first branch without a shift.
            let end = *voltages[far].get_or_insert(Complex::from_polar(size(far), (start / rise).arg()));
            let (ratio, ohms) = (start / (end * rise), 1e3 * self.buses[far].kv.powi(2) * impedance);
            received[far] += delivered;
            received[near] -= delivered + impedance * delivered.norm_sqr() / size(far).powi(2);
            branches.push(Branch {
                tap: Some(rounded(ratio.norm(), 1e9).clamp(0.5, 2.0)).filter(|tap| *tap != 1.0),
                shift_deg: rounded(ratio.arg().to_degrees(), 1e7),
                rating_kva: Some(rating_kva).filter(|kva| kva.is_finite()).map(short),
                ..Branch::new(&self.buses[near].id, &self.buses[far].id, short(ohms.re.max(0.0)), short(ohms.im))
            });
        }
        for (k, bus) in self.buses.iter_mut().enumerate().filter(|(_, bus)| bus.role == grid::Role::Load) {
            let own = Complex::new(bus.load_kw - bus.generation_kw, bus.load_kvar - bus.generation_kvar);
            let shunt = (received[k] - own) / size(k).powi(2);
            (bus.shunt_kw, bus.shunt_kvar) = (rounded(shunt.re, 1e4), rounded(shunt.im, 1e4));
        }
        let reached = self.buses.into_iter().zip(ranks).filter_map(|(bus, rank)| rank.and(Some(bus)));
        Feeder { name: String::new(), buses: reached.collect(), branches }
    }
}

/// To one part in `parts` of a unit, which keeps a saved scenario short.
fn rounded(value: f64, parts: f64) -> f64 {
    (value * parts).round() / parts + 0.0
}

/// To eight digits.
fn short(value: f64) -> f64 {
    format!("{value:.7e}").parse().unwrap_or(value)
}
