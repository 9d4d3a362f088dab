//! What a feeder's file says beyond what a [`Feeder`] holds.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Feeder, Phases};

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
    /// The feeder itself, where the [`Feeder`] is only its balanced equivalent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phases: Option<Arc<Phases>>,
}

impl FeederDetails {
    /// Whether they add nothing to the feeder.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// What cars without a bus are spread over: the feeder, or the [homes](Phases::homes) on its phases.
    pub fn homes<'a>(&self, feeder: &'a Feeder) -> Cow<'a, Feeder> {
        self.phases.as_ref().map_or(Cow::Borrowed(feeder), |phases| Cow::Owned(phases.homes()))
    }
}
