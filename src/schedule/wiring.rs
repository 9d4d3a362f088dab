//! A site's circuits, and the chargers that hang on their phases.

use std::collections::HashMap;
use std::f64::consts::FRAC_PI_6;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::error::ensure;
use crate::numerics::Complex;
use crate::{Error, Result};

/// The most circuits and chargers in one wiring.
pub const MAX_WIRING_ROWS: usize = 2000;
/// The most circuits between a charger and the connection.
const MAX_DEPTH: usize = 12;

/// Three phases, 120° apart. Chargers draw at unity power factor, and the building is not on it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Wiring {
    /// From a line to neutral.
    pub volts: f64,
    pub parts: Vec<Part>,
}

/// A charger if it has phases, and otherwise a circuit.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Part {
    pub name: String,
    /// The circuit that feeds it. Unset: the site's connection.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub parent: Option<String>,
    /// The most on each of its lines.
    pub max_a: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phases: Option<ChargerPhases>,
    /// The least current at which a charger runs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub min_a: Option<f64>,
    /// A charger's current is a multiple of this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub step_a: Option<f64>,
}

/// How a charger is connected: from one line to neutral, between two lines, or to all three.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum ChargerPhases {
    L1,
    L2,
    L3,
    L1L2,
    L2L3,
    L3L1,
    L1L2L3,
}

/// The highest current on one line of a circuit.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LineLoad {
    pub circuit: String,
    /// 1, 2 or 3.
    pub line: usize,
    pub max_a: f64,
    pub peak_a: f64,
    pub at: jiff::Timestamp,
    /// For how long it is within 5% of its limit.
    pub hours_full: f64,
}

/// The wiring as limits on sums of phasors.
#[derive(Default)]
pub(crate) struct Lines {
    pub limits: Vec<RatedLine>,
    /// For each part; none for a circuit.
    pub taps: Vec<Vec<Tap>>,
}

pub(crate) struct RatedLine {
    /// The position of its circuit or charger.
    pub part: usize,
    pub max_a: f64,
    pub is_circuit: bool,
}

/// The current that a kW at a charger puts on a line, against the angle of that line's voltage.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Tap {
    pub line: usize,
    pub amperes: Complex,
}

#[doc(hidden)]
pub use ChargerPhases as Phases;

impl ChargerPhases {
    pub(crate) const ALL: [Self; 7] = [Self::L1, Self::L2, Self::L3, Self::L1L2, Self::L2L3, Self::L3L1, Self::L1L2L3];

    /// Counted from 0. Of two, the second lags the first.
    pub(crate) fn lines(self) -> &'static [usize] {
        match self {
            Self::L1 => &[0],
            Self::L2 => &[1],
            Self::L3 => &[2],
            Self::L1L2 => &[0, 1],
            Self::L2L3 => &[1, 2],
            Self::L3L1 => &[2, 0],
            Self::L1L2L3 => &[0, 1, 2],
        }
    }

    pub(crate) fn kw_per_ampere(self, volts: f64) -> f64 {
        volts / 1e3 * [1.0, 3f64.sqrt(), 3.0][self.lines().len() - 1]
    }

    /// By how much its current on a line leads that line's voltage, if it is on it.
    fn angle_on(self, line: usize) -> Option<f64> {
        let place = self.lines().iter().position(|&own| own == line)?;
        Some(if self.lines().len() == 2 { [FRAC_PI_6, -FRAC_PI_6][place] } else { 0.0 })
    }
}

impl fmt::Display for ChargerPhases {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.lines().iter().map(|line| format!("L{}", line + 1)).collect::<Vec<_>>().join("-"))
    }
}

impl Wiring {
    pub fn new(volts: f64, parts: Vec<Part>) -> Self {
        Self { volts, parts }
    }

    /// Its chargers, each with its position among the parts.
    pub fn chargers(&self) -> impl Iterator<Item = (usize, &Part)> {
        self.parts.iter().enumerate().filter(|(_, part)| part.phases.is_some())
    }

    /// Checks every value, and that the circuits form a tree.
    pub fn validate(&self) -> Result<()> {
        self.paths().map(drop)
    }

    /// For each part: itself, and the circuits from there to the connection.
    pub(crate) fn paths(&self) -> Result<Vec<Vec<usize>>> {
        let (count, volts) = (self.parts.len(), self.volts);
        ensure!(count <= MAX_WIRING_ROWS, "it has {count} circuits and chargers, and the limit is {MAX_WIRING_ROWS}");
        ensure!((50.0..=50_000.0).contains(&volts), "the voltage to neutral must be 50 to 50000 V, not {volts}");
        let mut by_name = HashMap::new();
        for (k, part) in self.parts.iter().enumerate() {
            ensure!(by_name.insert(part.name.as_str(), k).is_none(), "two rows are named {}", part.name);
            part.validate().map_err(|error| error.at(part.label()))?;
        }
        let path = |first: usize| self.path(first, &by_name).map_err(|error| error.at(self.parts[first].label()));
        let paths = (0..count).map(path).collect::<Result<_>>()?;
        ensure!(self.chargers().next().is_some(), "it has no charger: a charger is a row with phases, such as L1");
        Ok(paths)
    }

    fn path(&self, first: usize, by_name: &HashMap<&str, usize>) -> Result<Vec<usize>> {
        let mut path = vec![first];
        while let Some(name) = &self.parts[path[path.len() - 1]].parent {
            let unknown = || Error::new(format!("it is fed from {name}, and no row has that name"));
            let &parent = by_name.get(name.as_str()).ok_or_else(unknown)?;
            if let Some(start) = path.iter().position(|&part| part == parent) {
                let others = Vec::from_iter(path[start + 1..].iter().map(|&part| self.parts[part].name.as_str()));
                let through =
                    if others.is_empty() { String::new() } else { format!(", through {}", others.join(", ")) };
                return Err(Error::new(format!("{name} is its own parent{through}")));
            }
            ensure!(self.parts[parent].phases.is_none(), "it is fed from {name}, which has phases and so is a charger");
            ensure!(path.len() <= MAX_DEPTH, "it is behind more than the limit of {MAX_DEPTH} circuits");
            path.push(parent);
        }
        Ok(path)
    }

    pub(crate) fn lines(&self) -> Result<Lines> {
        let mut below = vec![Vec::new(); self.parts.len()];
        for (charger, path) in self.paths()?.into_iter().enumerate() {
            let phases = self.parts[charger].phases;
            path.into_iter().for_each(|part| below[part].extend(phases.map(|phases| (charger, phases))));
        }
        let mut lines = Lines { limits: Vec::new(), taps: vec![Vec::new(); self.parts.len()] };
        for (part, chargers) in below.iter().enumerate() {
            // Chargers that are all connected alike put the same current on each of their lines.
            let is_alike = chargers.windows(2).all(|pair| pair[0].1 == pair[1].1);
            let used = (0..3).filter(|&line| chargers.iter().any(|(_, phases)| phases.angle_on(line).is_some()));
            for line in used.take(if is_alike { 1 } else { 3 }) {
                for &(charger, phases) in chargers {
                    let amperes = |angle| Complex::from_polar(phases.kw_per_ampere(self.volts).recip(), angle);
                    let tap =
                        phases.angle_on(line).map(|angle| Tap { line: lines.limits.len(), amperes: amperes(angle) });
                    lines.taps[charger].extend(tap);
                }
                let Part { max_a, phases, .. } = self.parts[part];
                lines.limits.push(RatedLine { part, max_a, is_circuit: phases.is_none() });
            }
        }
        Ok(lines)
    }
}

impl Part {
    /// A circuit. Give it `phases` to make it a charger.
    pub fn new(name: impl Into<String>, parent: Option<String>, max_a: f64) -> Self {
        Self { name: name.into(), parent, max_a, ..Self::default() }
    }

    fn label(&self) -> String {
        format!("{} {}", if self.phases.is_some() { "charger" } else { "circuit" }, self.name)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let max_a = self.max_a;
        ensure!((0.1..=1e6).contains(&max_a), "max_a must be 0.1 to 1000000, not {max_a}");
        for (name, amperes) in [("min_a", self.min_a), ("step_a", self.step_a)] {
            let amperes = amperes.unwrap_or(0.0);
            ensure!((0.0..=max_a).contains(&amperes), "{name} must be 0 to max_a ({max_a}), not {amperes}");
            ensure!(amperes == 0.0 || self.phases.is_some(), "{name} is for chargers, and this row has no phases");
        }
        Ok(())
    }
}
