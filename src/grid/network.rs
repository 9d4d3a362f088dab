//! A checked feeder in per unit, with its buses numbered in the feeder's order.

use std::collections::HashMap;
use std::sync::Arc;

use super::sparse::Pattern;
use super::{Branch, Bus, Complex, Feeder, FeederDetails, MAX_BRANCHES, MAX_BUSES, Role};
use crate::error::ensure;
use crate::{Error, Result};

/// The power of 1 pu.
pub(crate) const BASE_KVA: f64 = 1000.0;

/// A closed switch has no impedance, and is given this reactance so that it has an admittance.
const LEAST_IMPEDANCE_PU: f64 = 1e-9;

#[derive(Clone, Debug)]
pub(crate) struct Network {
    pub ids: Vec<String>,
    pub roles: Vec<Role>,
    /// Constant power drawn at each bus.
    pub load: Vec<Complex>,
    /// Constant power injected at each bus.
    pub generation: Vec<Complex>,
    /// Admittance to ground at each bus.
    pub shunt: Vec<Complex>,
    /// In the order of the feeder's branches.
    pub lines: Vec<Line>,
    /// Every bus, each after the one that feeds it; the sources come first.
    pub order: Vec<usize>,
    /// The line by which each bus is first reached from a source.
    pub feeding: Vec<Option<usize>>,
    /// Below this voltage, loads and generators are constant impedances. It is 0 except in a simulation.
    pub(super) yielding_pu: f64,
    /// One for each bus, or none.
    pub(super) stored_voltages: Vec<Complex>,
    index: HashMap<String, usize>,
    pub(super) pattern: Arc<Pattern>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    pub from: usize,
    pub to: usize,
    pub impedance: Complex,
    /// Admittance to ground at each end of the π section.
    pub half_shunt: Complex,
    /// The `from` bus's voltage over the voltage at the start of the π section.
    pub ratio: Complex,
    pub rating: Option<f64>,
    /// Whether the rating is a current rather than a power.
    pub rated_by_current: bool,
}

impl Network {
    pub fn new(feeder: &Feeder) -> Result<Self> {
        let (buses, branches) = (&feeder.buses, &feeder.branches);
        ensure!(!buses.is_empty(), "the feeder has no buses");
        ensure!(buses.len() <= MAX_BUSES, "the feeder has {} buses; the limit is {MAX_BUSES}", buses.len());
        ensure!(
            branches.len() <= MAX_BRANCHES,
            "the feeder has {} branches; the limit is {MAX_BRANCHES}",
            branches.len()
        );
        let mut index = HashMap::new();
        for (k, bus) in buses.iter().enumerate() {
            ensure!(!bus.id.trim().is_empty(), "the bus in row {} has no name", k + 1);
            bus.validate().map_err(|error| error.at(format!("bus {}", bus.id)))?;
            ensure!(index.insert(bus.id.clone(), k).is_none(), "two buses are named {}", bus.id);
        }
        let lines = branches
            .iter()
            .map(|branch| Line::new(branch, buses, &index).map_err(|error| error.at(branch.label())))
            .collect::<Result<Vec<_>>>()?;
        let (order, feeding) = walk_from_sources(buses, &lines)?;
        let per_unit = |of: fn(&Bus) -> Complex| buses.iter().map(|bus| of(bus) / BASE_KVA).collect();
        Ok(Self {
            ids: buses.iter().map(|bus| bus.id.clone()).collect(),
            roles: buses.iter().map(|bus| bus.role).collect(),
            load: per_unit(|bus| Complex::new(bus.load_kw, bus.load_kvar)),
            generation: per_unit(|bus| Complex::new(bus.generation_kw, bus.generation_kvar)),
            shunt: per_unit(|bus| Complex::new(bus.shunt_kw, -bus.shunt_kvar)),
            pattern: Arc::new(Pattern::new(buses.len(), lines.iter().map(|line| (line.from, line.to)))?),
            lines,
            order,
            feeding,
            yielding_pu: 0.0,
            stored_voltages: Vec::new(),
            index,
        })
    }

    /// The same network, with the ratings that are currents marked as such, and with any stored voltages.
    pub fn with_details(mut self, details: &FeederDetails) -> Self {
        for line in self.lines.iter_mut().filter(|_| !details.rated_by_current.is_empty()) {
            let ends = (self.ids[line.from].clone(), self.ids[line.to].clone());
            line.rated_by_current = details.rated_by_current.contains(&ends);
        }
        let stored = |id| {
            details.stored_voltages.get(id).map(|&[v_pu, degrees]| Complex::from_polar(v_pu, degrees.to_radians()))
        };
        self.stored_voltages = self.ids.iter().map(stored).collect::<Option<_>>().unwrap_or_default();
        self
    }

    /// The same network, with loads and generators that are constant impedances below this voltage.
    pub fn yielding_below(self, yielding_pu: f64) -> Self {
        Self { yielding_pu, ..self }
    }

    pub fn bus_count(&self) -> usize {
        self.ids.len()
    }

    /// The number of the bus with this name.
    pub fn bus(&self, id: &str) -> Result<usize> {
        find(&self.index, id)
    }

    /// What messages call a line, as [`Branch::label`] does.
    pub fn branch_label(&self, line: &Line) -> String {
        format!("branch {}–{}", self.ids[line.from], self.ids[line.to])
    }

    /// The bus that feeds this one; a source has none.
    pub fn parent(&self, bus: usize) -> Option<usize> {
        self.feeding[bus].map(|line| self.lines[line].other_end(bus))
    }

    /// Whether there is exactly one path from each bus to a source.
    pub fn is_radial(&self) -> bool {
        self.feeding.iter().flatten().count() == self.lines.len()
    }

    /// The same network with every load multiplied by `factor`.
    pub fn with_load_scaled(&self, factor: f64) -> Self {
        Self { load: self.load.iter().map(|load| load * factor).collect(), ..self.clone() }
    }
}

impl Line {
    fn new(branch: &Branch, buses: &[Bus], index: &HashMap<String, usize>) -> Result<Self> {
        branch.validate()?;
        let (from, to) = (find(index, &branch.from)?, find(index, &branch.to)?);
        let base_ohm = buses[to].kv.powi(2) * 1e3 / BASE_KVA;
        let mut impedance = Complex::new(branch.r_ohm, branch.x_ohm) / base_ohm;
        if impedance.norm() < LEAST_IMPEDANCE_PU {
            impedance.im = LEAST_IMPEDANCE_PU;
        }
        Ok(Self {
            from,
            to,
            impedance,
            half_shunt: Complex::new(branch.g_us, branch.b_us) * 0.5e-6 * base_ohm,
            ratio: Complex::from_polar(branch.tap.unwrap_or(1.0), branch.shift_deg.to_radians()),
            rating: branch.rating_kva.map(|kva| kva / BASE_KVA),
            rated_by_current: false,
        })
    }

    pub fn other_end(&self, bus: usize) -> usize {
        if bus == self.from { self.to } else { self.from }
    }

    /// The voltages at the two ends of the series impedance, and the current through it.
    pub fn series(&self, voltages: &[Complex]) -> (Complex, Complex, Complex) {
        let (start, end) = (voltages[self.from] / self.ratio, voltages[self.to]);
        (start, end, (start - end) / self.impedance)
    }

    /// The currents that leave the `from` and `to` buses into this line.
    pub fn currents(&self, voltages: &[Complex]) -> (Complex, Complex) {
        let (start, end, current) = self.series(voltages);
        ((current + start * self.half_shunt) / self.ratio.conj(), end * self.half_shunt - current)
    }
}

fn find(index: &HashMap<String, usize>, id: &str) -> Result<usize> {
    index.get(id).copied().ok_or_else(|| Error::new(format!("unknown bus {id}: the feeder has no bus of that name")))
}

/// A breadth-first walk: the buses in the order reached, and the line that reaches each.
fn walk_from_sources(buses: &[Bus], lines: &[Line]) -> Result<(Vec<usize>, Vec<Option<usize>>)> {
    let mut reached: Vec<bool> = buses.iter().map(|bus| matches!(bus.role, Role::Source { .. })).collect();
    let mut order: Vec<usize> = (0..buses.len()).filter(|&bus| reached[bus]).collect();
    ensure!(!order.is_empty(), "the feeder has no source bus");
    let mut touching = vec![Vec::new(); buses.len()];
    for (k, line) in lines.iter().enumerate() {
        touching[line.from].push(k);
        touching[line.to].push(k);
    }
    let mut feeding = vec![None; buses.len()];
    let mut visited = 0;
    while let Some(&bus) = order.get(visited) {
        visited += 1;
        for &k in &touching[bus] {
            let next = lines[k].other_end(bus);
            if !std::mem::replace(&mut reached[next], true) {
                feeding[next] = Some(k);
                order.push(next);
            }
        }
    }
    let island: Vec<&str> = (0..buses.len()).filter(|&k| !reached[k]).map(|k| buses[k].id.as_str()).collect();
    ensure!(island.is_empty(), "{} an island: no branch leads there from a source", name_some(&island));
    Ok((order, feeding))
}

fn name_some(buses: &[&str]) -> String {
    const NAMED: usize = 8;
    match buses.len() {
        1 => format!("bus {} is", buses[0]),
        ..=NAMED => format!("buses {} form", buses.join(", ")),
        all => format!("buses {} and {} more form", buses[..NAMED].join(", "), all - NAMED),
    }
}

impl Feeder {
    /// Checks every value, and that each bus is connected to a source.
    pub fn validate(&self) -> Result<()> {
        Network::new(self).map(drop)
    }
}

/// The position of the least value, the first among equals.
pub(crate) fn least(values: impl IntoIterator<Item = f64>) -> usize {
    values.into_iter().enumerate().min_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(k, _)| k)
}
