//! What travels between operator and driver, with no server between them.
//!
//! A [`Link`] goes out in the fragment of a URL, and a [`Reply`] comes back as a short code. Both
//! are printed and kept, so their formats only ever grow: see `docs/booking.md`.

mod car;
mod frame;
mod names;
mod offer;
mod reply;
mod station;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

pub use car::{Ask, PackedCar};
pub use offer::{Deal, OfferSheet};
pub use reply::{Reply, WalkIn};
pub use station::StationSheet;

use crate::{Error, Result};
use frame::last_part;

/// What an operator hands to drivers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Link {
    Offer(OfferSheet),
    Station(Box<StationSheet>),
}

impl Link {
    /// The end of the URL, from `#` on.
    pub fn fragment(&self) -> String {
        let [first, second] = frame::VERSIONS;
        let (kind, version) = match self {
            Self::Offer(sheet) if sheet.needs_version_2() => ("offer", second),
            Self::Offer(_) => ("offer", first),
            Self::Station(_) => ("station", first),
        };
        format!("#/driver/{kind}/{}", frame::pack(version, &serde_json::to_vec(self).unwrap_or_default()))
    }

    /// Reads a whole URL, or just its last part.
    pub fn read(url: &str) -> Result<Self> {
        let unusable = |cause: &str| Error::new(format!("this link cannot be used: {cause}"));
        let link: Self = serde_json::from_slice(&frame::unpack(last_part(url))?)
            .map_err(|_| unusable("it holds neither an offer nor a station"))?;
        let checked = match &link {
            Self::Offer(sheet) => sheet.validate(),
            Self::Station(sheet) => sheet.validate(),
        };
        checked.map_err(|error| unusable(error.cause()))?;
        Ok(link)
    }
}
