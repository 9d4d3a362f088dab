//! A feeder that is given conductor by conductor, as it is kept beside its balanced equivalent.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

use super::{Bus, Feeder};
use crate::Result;
use crate::error::ensure;

/// An OpenDSS feeder as its text: the master file, and every file that was read for it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Script {
    pub(crate) master: String,
    /// By their paths in lower case, with `/` between folders.
    pub(crate) files: BTreeMap<String, String>,
}

/// A script, with the little that must be known of it without reading it again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Phases {
    pub script: Script,
    /// The buses that have three live phases, at which a fast-charging station can stand.
    pub three_phase_buses: BTreeSet<String>,
    /// Whether any of its loads has a daily or yearly shape.
    pub has_shapes: bool,
    /// Where each load is connected, as a session's bus would say it, and its kW.
    pub(crate) loads: Vec<(String, f64)>,
}

/// The worst figures of an unbalanced flow.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Extremes {
    pub v_min_pu: f64,
    pub v_min_node: String,
    pub v_max_pu: f64,
    /// The negative sequence over the positive one, at the bus where that is greatest.
    pub unbalance: f64,
    /// The highest share of a rating, and its element.
    pub loading: Option<(f64, String)>,
}

impl Phases {
    /// The bus at which a station stands, as the equivalent names it. It must have three phases.
    pub fn station_bus(&self, name: &str) -> Result<String> {
        let bus = name.to_lowercase().trim_end_matches(".1.2.3").to_owned();
        ensure!(
            self.three_phase_buses.contains(&bus),
            "a station needs a bus with three live phases, and the feeder has none named {name}"
        );
        Ok(bus)
    }

    /// A feeder of no branches with a bus for each load, such as `34.1`. Cars that are spread over it get their homes' phases.
    pub fn homes(&self) -> Feeder {
        let bus = |(id, load_kw): &(String, f64)| Bus { load_kw: *load_kw, ..Bus::new(id, 1.0) };
        Feeder { buses: self.loads.iter().map(bus).collect(), ..Feeder::default() }
    }
}
