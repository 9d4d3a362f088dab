//! The saved inputs of a site's bill and size, and where each came from.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::schedule::rate::UtilityRate;
use crate::schedule::site::billing::{Premises, Sizing};
use crate::schedule::wiring::Wiring;
use crate::schedule::{PlanDetails, Series, Session};

/// Its clock is the scenario's.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SiteMonths {
    pub site: Premises,
    pub sizing: Sizing,
    #[doc(hidden)]
    pub origins: BTreeMap<PieceKind, Origin>,
}

/// What one file can give a site.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Piece {
    Sessions(Vec<Session>, Box<PlanDetails>),
    Tariff(UtilityRate),
    /// With whether it has no dates of its own.
    Building(Series, bool),
    Solar(Series),
    Wiring(Wiring),
}

#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum PieceKind {
    Sessions,
    Tariff,
    Building,
    Solar,
    Wiring,
}

#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Origin {
    Example,
    /// Such as the name of its file.
    Own(String),
}

impl PieceKind {
    pub const ALL: [Self; 5] = [Self::Sessions, Self::Tariff, Self::Building, Self::Solar, Self::Wiring];

    pub fn name(self) -> &'static str {
        match self {
            Self::Sessions => "Sessions",
            Self::Tariff => "Tariff",
            Self::Building => "Building’s load",
            Self::Solar => "Solar power",
            Self::Wiring => "Wiring",
        }
    }
}

#[doc(hidden)]
impl SiteMonths {
    /// Takes in a piece of the user's own. With the first sessions or load, all of the example goes but its tariff.
    /// Returns whether that happened.
    pub fn take(&mut self, piece: Piece, name: String) -> bool {
        let leaving = Vec::from_iter(self.example_equipment());
        let ends_example = !leaving.is_empty() && matches!(piece, Piece::Sessions(..) | Piece::Building(..));
        if ends_example {
            leaving.into_iter().for_each(|kind| self.remove(kind));
            let Premises { battery, connection_kw, chargers, .. } = Premises::default();
            (self.site.battery, self.site.connection_kw, self.site.chargers) = (battery, connection_kw, chargers);
        }
        let kind = self.put(piece, &name);
        self.origins.insert(kind, Origin::Own(name));
        ends_example
    }

    fn example_equipment(&self) -> impl Iterator<Item = PieceKind> {
        let is_example =
            |kind: &PieceKind| *kind != PieceKind::Tariff && self.origins.get(kind) == Some(&Origin::Example);
        PieceKind::ALL.into_iter().filter(is_example)
    }

    /// Whether anything but its tariff is the example's.
    pub fn has_example_equipment(&self) -> bool {
        self.example_equipment().next().is_some()
    }

    pub(super) fn has(&self, kind: PieceKind) -> bool {
        match kind {
            PieceKind::Sessions => !self.site.sessions.is_empty(),
            PieceKind::Tariff => self.site.tariff != UtilityRate::default(),
            PieceKind::Building => self.site.building_kw.is_some(),
            PieceKind::Solar => self.site.solar_kw.is_some(),
            PieceKind::Wiring => self.site.wiring.is_some(),
        }
    }

    fn put(&mut self, piece: Piece, name: &str) -> PieceKind {
        let site = &mut self.site;
        match piece {
            Piece::Sessions(sessions, details) => {
                (site.sessions, site.details.chargers, site.details.cars) = (sessions, details.chargers, details.cars);
                PieceKind::Sessions
            }
            Piece::Tariff(tariff) => {
                site.tariff = UtilityRate {
                    name: if tariff.name.is_empty() { name.into() } else { tariff.name.clone() },
                    ..tariff
                };
                PieceKind::Tariff
            }
            Piece::Building(load, is_typical) => {
                (site.building_kw, site.building_is_typical) = (Some(load), is_typical);
                PieceKind::Building
            }
            Piece::Solar(solar) => {
                site.solar_kw = Some(solar);
                PieceKind::Solar
            }
            Piece::Wiring(wiring) => {
                site.wiring = Some(wiring);
                PieceKind::Wiring
            }
        }
    }

    /// A site always keeps a tariff.
    pub fn remove(&mut self, kind: PieceKind) {
        let site = &mut self.site;
        match kind {
            PieceKind::Tariff => return,
            PieceKind::Sessions => (site.sessions, site.details) = Default::default(),
            PieceKind::Building => (site.building_kw, site.building_is_typical) = (None, false),
            PieceKind::Solar => (site.solar_kw, self.sizing.solar_kw) = (None, Vec::new()),
            PieceKind::Wiring => site.wiring = None,
        }
        self.origins.remove(&kind);
    }
}

impl SiteMonths {
    /// The site on the clock of a zone.
    pub fn site_in(&self, time_zone: &str) -> Premises {
        let mut site = self.site.clone();
        site.details.time_zone = Some(time_zone.into());
        site
    }
}
