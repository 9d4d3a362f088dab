//! Divides a feeder into streets, stations and the medium-voltage network that supplies them.

use super::ControllerKind;
use crate::Result;
use crate::grid::{Bus, Feeder, Role};
use crate::schedule::day::Day;
use crate::schedule::engine::Radial;

/// Low voltage is at most this.
const LOW_KV: f64 = 1.0;

/// What one local controller sees.
pub(super) struct Area {
    pub kind: ControllerKind,
    pub name: String,
    /// The position in the whole feeder of the bus that supplies it.
    pub supply: usize,
    pub part: Section,
    /// Positions in the sessions, and the node of each in the part.
    pub cars: Vec<usize>,
    pub nodes: Vec<usize>,
}

/// A piece of the feeder, as a feeder of its own.
pub(super) struct Section {
    pub radial: Radial,
    /// The position of each of its buses in the whole feeder; `None` for one that stands in as its source.
    pub buses: Vec<Option<usize>>,
}

pub(super) struct DistrictLayout {
    /// Streets, then stations.
    pub areas: Vec<Area>,
    /// Everything but the streets.
    pub medium: Section,
    /// For each bus, the area of the street it is on.
    pub street_of: Vec<Option<usize>>,
    /// Each bus's position in its street's part, or in the medium-voltage one.
    place: Vec<usize>,
}

impl DistrictLayout {
    pub fn new(day: &Day) -> Result<Self> {
        let (feeder, radial) = (&*day.feeder, &day.radial);
        let heads = street_heads(feeder, radial);
        let (mut street_of, mut place) = (vec![None; feeder.buses.len()], vec![0; feeder.buses.len()]);
        let (mut streets, mut medium) = (Vec::<Vec<usize>>::new(), Vec::new());
        for (node, &is_head) in heads.iter().enumerate().skip(1) {
            let bus = radial.bus(node);
            street_of[bus] = supply_of(radial, node).and_then(|above| street_of[above]);
            if is_head && street_of[bus].is_none() {
                street_of[bus] = Some(streets.len());
                streets.push(Vec::new());
            }
            let members = street_of[bus].map_or(&mut medium, |street| &mut streets[street]);
            // A street's part begins with the bus that supplies it.
            place[bus] = members.len() + usize::from(street_of[bus].is_some());
            members.push(bus);
        }
        let street = |buses: &Vec<usize>| {
            let supply = supply_of(radial, radial.node(buses[0])).unwrap_or(buses[0]);
            Area::new(ControllerKind::Street, day, supply, buses)
        };
        let mut areas = streets.iter().map(street).collect::<Result<Vec<_>>>()?;
        let mut area_of = street_of.clone();
        let mut stations: Vec<usize> =
            day.stays.iter().map(|stay| stay.node).filter(|&node| street_of[radial.bus(node)].is_none()).collect();
        stations.sort_unstable_by_key(|&node| radial.bus(node));
        stations.dedup();
        for bus in stations.into_iter().map(|node| radial.bus(node)) {
            area_of[bus] = Some(areas.len());
            areas.push(Area::new(ControllerKind::Station, day, bus, &[])?);
        }
        for (car, bus) in day.stays.iter().map(|stay| radial.bus(stay.node)).enumerate() {
            if let Some(area) = area_of[bus].map(|area| &mut areas[area]) {
                area.cars.push(car);
                area.nodes.push(area.part.radial.node(if street_of[bus].is_some() { place[bus] } else { 0 }));
            }
        }
        Ok(Self { areas, medium: Section::new(day, None, &medium)?, street_of, place })
    }

    /// The position in the medium-voltage part of the bus that supplies an area.
    pub(crate) fn supply_place(&self, area: &Area) -> usize {
        self.place[area.supply]
    }
}

impl Area {
    fn new(kind: ControllerKind, day: &Day, supply: usize, buses: &[usize]) -> Result<Self> {
        let id = &day.feeder.buses[*buses.first().unwrap_or(&supply)].id;
        let name = format!("{} {id}", if kind == ControllerKind::Street { "Street" } else { "Station" });
        Ok(Self {
            kind,
            name,
            supply,
            part: Section::new(day, Some(supply), buses)?,
            cars: Vec::new(),
            nodes: Vec::new(),
        })
    }

    /// Its buses, as positions in the whole feeder.
    pub fn buses(&self) -> Vec<usize> {
        match self.kind {
            ControllerKind::Street => self.part.buses.iter().copied().flatten().collect(),
            ControllerKind::Station => vec![self.supply],
        }
    }
}

impl Section {
    /// The `buses` with the branches that feed them, and a bare source in place of the bus `supply`.
    fn new(day: &Day, supply: Option<usize>, buses: &[usize]) -> Result<Self> {
        let (feeder, radial) = (&*day.feeder, &day.radial);
        let role = Role::Source { v_pu: 1.0, angle_deg: 0.0 };
        let source = supply.map(|bus| Bus { role, ..Bus::new(&feeder.buses[bus].id, feeder.buses[bus].kv) });
        let branches = buses.iter().filter_map(|&bus| radial.branch(radial.node(bus)));
        let part = Feeder {
            name: String::new(),
            buses: source.into_iter().chain(buses.iter().map(|&bus| feeder.buses[bus].clone())).collect(),
            branches: branches.map(|branch| feeder.branches[branch].clone()).collect(),
        };
        let buses = supply.map(|_| None).into_iter().chain(buses.iter().copied().map(Some)).collect();
        Ok(Self { radial: Radial::new(&part, &day.details.feeder)?, buses })
    }

    /// Its buses' share of values for the whole feeder.
    pub fn select<T: Copy>(&self, whole: &[T], for_source: T) -> Vec<T> {
        self.buses.iter().map(|bus| bus.map_or(for_source, |bus| whole[bus])).collect()
    }
}

/// The bus that feeds a node's, unless that is a source.
fn supply_of(radial: &Radial, node: usize) -> Option<usize> {
    radial.branch(node).map(|_| radial.bus(radial.tree.parent[node]))
}

/// The nodes on the low side of transformers down to low voltage, or if there are none, of the
/// last transformers on each path.
fn street_heads(feeder: &Feeder, radial: &Radial) -> Vec<bool> {
    let kv = |bus: usize| feeder.buses[bus].kv;
    let steps_down = |node| supply_of(radial, node).is_some_and(|above| kv(radial.bus(node)) < 0.8 * kv(above));
    let nodes = 0..radial.tree.len();
    let to_low: Vec<bool> = nodes.clone().map(|node| steps_down(node) && kv(radial.bus(node)) <= LOW_KV).collect();
    if to_low.contains(&true) {
        return to_low;
    }
    let mut transformers: Vec<f64> = nodes.clone().map(|node| f64::from(steps_down(node))).collect();
    radial.tree.sum_up(&mut transformers);
    nodes.map(|node| steps_down(node) && transformers[node] == 1.0).collect()
}
