//! What a feeder's file says beyond what a [`Feeder`](super::Feeder) holds.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

/// Buses and branches go by name, and a name that the feeder lacks is passed over.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct FeederDetails {
    /// The `from` and `to` of each branch whose rating is a current. Its `rating_kva` is what that
    /// current carries at nominal voltage.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub rated_by_current: BTreeSet<(String, String)>,
    /// For each bus that has any, how much of its `generation_kw` is PV.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub pv_kw: BTreeMap<String, f64>,
    /// A solution that came with the feeder, in pu and degrees. The power flow starts there if its usual first guess fails.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub stored_voltages: BTreeMap<String, [f64; 2]>,
}

impl FeederDetails {
    /// Whether they add nothing to the feeder.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}
