//! Plans and agreed rates as OCPP `SetChargingProfile` requests, and chargers that obey them.
//!
//! [`ExportOcpp`](crate::study::ocpp::ExportOcpp) writes the requests and replays them. The functions here only write.

pub(crate) mod charger;
mod profile;
pub(crate) mod requests;
mod settings;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use crate::Result;
pub use profile::Profile;
pub use settings::{Protocol, Purpose, Rate, Settings, USUAL_VOLTS};

/// The versions that [`write()`] takes. A [`Protocol`] names any.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Version {
    #[serde(rename = "1.6")]
    V16,
    #[serde(rename = "2.0.1")]
    V201,
}

impl From<Version> for Protocol {
    fn from(version: Version) -> Self {
        match version {
            Version::V16 => Self::V16,
            Version::V201 => Self::V201,
        }
    }
}

/// What the user must be told if some profiles discharge, and are written for 1.6 or 2.0.1.
pub fn discharge_warning(profiles: &[Profile]) -> Option<String> {
    let count = profiles.iter().filter(|profile| profile.discharges()).count();
    (count > 0).then(|| {
        format!(
            "OCPP 1.6 and 2.0.1 cannot command discharge, which {count} of these {} profiles have: their limit is 0 at \
             those times, so those cars will not follow the plan. OCPP 2.1 can command it",
            profiles.len()
        )
    })
}

/// A JSON list with one entry for each profile: the car, when to send it, the action, and the request as its payload.
pub fn write(profiles: &[Profile], version: Version, rate: Rate) -> Result<String> {
    let settings = Settings { rate, ..Settings::new(version.into()) };
    requests::write(profiles, &settings, 1).map(|entries| requests::as_list(&entries))
}
