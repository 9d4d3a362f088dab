//! Makes the engine's [`Conductors`] of a script or a mesh, with a plan's sessions and slots.

use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

use jiff::tz::TimeZone;

use super::engine::{Conductors, Tree};
use super::{Session, Slots};
use crate::circuit::{
    Circuit, Complex, Customer, CustomerKind, Flow, Gauge, Load, Operator, Outlet, Outlets, Routes, Shape,
};
use crate::error::ensure;
use crate::grid::{Feeder, Network};
use crate::{Error, Result};

/// The most nodes times slots.
const MAX_NODE_SLOTS: usize = 2_000_000;
/// How much worse the cars may make a voltage that is at its limit or beyond without them. Between
/// phases this cannot be nothing, since any car raises some phase a little.
const PHASES_LEEWAY_PU: f64 = 2e-5;
const MESH_LEEWAY_PU: f64 = 5e-7;

/// What a script's loads and generators follow. Each table is by slot and by the feeder's bus.
pub(super) struct Profiles<'a> {
    pub slots: &'a Slots,
    pub zone: &'a TimeZone,
    /// The factors on loads. Unset, loads follow their own shapes.
    pub load_factor: Option<&'a [Vec<f64>]>,
    /// From PV that follows no shape of its own. It may be empty.
    pub solar_kw: &'a [Vec<f64>],
    pub follows_sun: &'a dyn Fn(&Customer) -> bool,
}

impl Conductors {
    /// Of a solved script, whose balanced equivalent is `feeder`. `collapse` is the error for a slot with no flow.
    pub(super) fn of_script(
        (circuit, flow, has_controls): (Circuit, Flow, bool),
        feeder: &Feeder,
        sessions: &[Session],
        profiles: Profiles,
        collapse: impl Fn(usize) -> Error,
    ) -> Result<Self> {
        let mut conductors = Self::new(&circuit, &flow, feeder, sessions, profiles.slots)?;
        let loads = (0..profiles.slots.count).map(|slot| profiles.loads(slot, &circuit, &conductors.positions));
        let mut operator = Operator::new(circuit.clone(), flow, has_controls);
        let slot =
            |(slot, loads): (usize, Result<_>)| operator.operate(loads?).map(Rc::new).ok_or_else(|| collapse(slot));
        conductors.slots = loads.enumerate().map(slot).collect::<Result<_>>()?;
        Ok(conductors)
    }

    /// Of a balanced network with loops, under the `load` at each bus in each slot.
    pub(super) fn of_mesh(
        (feeder, network): (&Feeder, &Network),
        sessions: &[Session],
        slots: &Slots,
        load: impl Fn(usize) -> Vec<Complex>,
        collapse: impl Fn(usize) -> Error,
    ) -> Result<Self> {
        if let Some(bus) = feeder.buses.iter().find(|bus| matches!(bus.role, crate::grid::Role::Controlled { .. })) {
            return Err(Error::new(format!(
                "the feeder is meshed and a generator holds the voltage of bus {}, which cannot be planned together: \
                 open the loops, or give that generator a fixed reactive power",
                bus.id
            )));
        }
        let (circuit, flow) = Circuit::of_balanced(&network.with_load_scaled(0.0))?;
        let mut conductors = Self::new(&circuit, &flow, feeder, sessions, slots)?;
        let (own, outlets) =
            (circuit.loads.clone(), Vec::from_iter(circuit.buses.iter().map(|bus| Outlet::whole(bus, &flow))));
        let mut operator = Operator::new(circuit, flow, false);
        for slot in 0..slots.count {
            let more = outlets.iter().zip(load(slot)).flat_map(|(outlet, kva)| outlet.loads(kva));
            let loads = own.iter().cloned().chain(more).filter(|load| load.volt_amps != Complex::ZERO).collect();
            conductors.slots.push(Rc::new(operator.operate(loads).ok_or_else(|| collapse(slot))?));
        }
        Ok(Self { leeway_pu: MESH_LEEWAY_PU, is_unbalanced: false, ..conductors })
    }

    /// With no slots yet.
    fn new(circuit: &Circuit, flow: &Flow, feeder: &Feeder, sessions: &[Session], slots: &Slots) -> Result<Self> {
        let (nodes, most) = (circuit.nodes.len() - 1, MAX_NODE_SLOTS / slots.count);
        ensure!(nodes <= most, "{nodes} nodes are too many for a plan of {} slots; the limit is {most}", slots.count);
        let by_name: HashMap<&str, usize> = feeder.buses.iter().enumerate().map(|(k, bus)| (&*bus.id, k)).collect();
        let positions = Vec::from_iter(circuit.buses.iter().map(|bus| by_name.get(&*bus.name).copied()));
        let (mut gauges, Routes(routes)) = (Gauge::all(circuit, flow), Routes::of(circuit, flow));
        let (mut buses, mut phases) = (Vec::new(), Vec::new());
        gauges.retain(|gauge| {
            let &Gauge::Voltage { nodes: [node, _], .. } = gauge else { return true };
            let bus = positions[circuit.nodes[node].bus];
            buses.extend(bus);
            phases.extend(bus.map(|_| routes[node].map_or(0, |route| route.phase)));
            bus.is_some()
        });

        let (known, mut by_legs) = (Outlets::of(circuit, flow), HashMap::new());
        let (mut outlets, mut tree) = (vec![Outlet { legs: Vec::new(), volts: 1.0 }], Tree::root_only());
        let mut place = |session: &Session| {
            let name = session.bus.as_deref().ok_or_else(|| Error::new("it has no bus"))?;
            let (bus, outlet) = known.named(name)?;
            let bus = positions[bus].ok_or_else(|| Error::new(format!("bus {name} has no live phase")))?;
            let node = *by_legs.entry(outlet.legs.clone()).or_insert_with(|| {
                outlets.push(outlet);
                tree.push(0, 0.0)
            });
            Ok((node, bus))
        };
        let places = sessions.iter().map(|session| place(session).map_err(|error: Error| error.at(session.label())));
        let places = places.collect::<Result<_>>()?;
        let (slots, leeway_pu) = (Vec::new(), PHASES_LEEWAY_PU);
        Ok(Self { gauges, buses, phases, outlets, tree, places, slots, leeway_pu, is_unbalanced: true, positions })
    }
}

impl Profiles<'_> {
    /// The circuit's loads in a slot, and then any solar power that they share.
    fn loads(&self, slot: usize, circuit: &Circuit, positions: &[Option<usize>]) -> Result<Vec<Load>> {
        let (mut loads, mut means) = (circuit.loads.clone(), HashMap::<*const Shape, _>::new());
        let placed =
            || circuit.customers.iter().filter_map(|customer| Some((customer, positions[customer.bus(circuit)]?)));
        // By bus: the rated kW of the PV that follows the sun, and of the loads.
        let mut sizes = HashMap::<usize, [f64; 2]>::new();
        for (customer, bus) in
            placed().filter(|(customer, _)| customer.kind == CustomerKind::Load || (self.follows_sun)(customer))
        {
            sizes.entry(bus).or_default()[usize::from(customer.kind == CustomerKind::Load)] += customer.kva.re.abs();
        }
        for (customer, bus) in placed() {
            let solar_kw = self.solar_kw.get(slot).map_or(0.0, |kw| kw[bus]);
            let [pv_kw, load_kw] = sizes.get(&bus).copied().unwrap_or_default();
            let shares = match (customer.kind, self.load_factor, &customer.shape) {
                _ if (self.follows_sun)(customer) => [if pv_kw > 0.0 { solar_kw / pv_kw } else { 0.0 }; 2],
                (CustomerKind::Load, Some(factors), _) if !customer.is_fixed => [factors[slot][bus]; 2],
                (.., Some(shape)) => {
                    let shape = shape.as_ref().map_err(Error::clone)?;
                    customer
                        .shares(shape, *means.entry(Rc::as_ptr(shape)).or_insert_with(|| shape.means(self.hours(slot))))
                }
                _ => [1.0; 2],
            };
            loads[customer.legs.clone()].iter_mut().for_each(|leg| leg.shares = shares);
            if customer.kind == CustomerKind::Load && pv_kw == 0.0 && solar_kw * load_kw != 0.0 {
                let legs = circuit.loads[customer.legs.clone()].iter();
                let roof =
                    Outlet { legs: legs.map(|leg| leg.nodes).collect(), volts: loads[customer.legs.start].volts };
                loads.extend(roof.loads((-solar_kw * customer.kva.re.abs() / load_kw).into()));
            }
        }
        Ok(loads)
    }

    /// From the start of the year, by the local clock.
    fn hours(&self, slot: usize) -> Range<f64> {
        let start = self.zone.to_datetime(self.slots.start_of(slot));
        let seconds = start.duration_since(start.first_of_year().start_of_day()).as_secs_f64();
        seconds / 3600.0..seconds / 3600.0 + self.slots.hours()
    }
}
