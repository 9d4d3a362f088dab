//! What a heading, or the name of a register, says of which way the energy goes.

use super::SeriesKind;
use crate::formats::table::Heading;
use crate::formats::vocabulary::series::SOLAR;

const TO_GRID: &str = "export feedin einspeis inject teruglever sell sale verkauf vergut prodprice productionprice \
    returned togrid vente venta";
const FROM_GRID: &str =
    "import offtake bezug afname buy purchase consum verbrauch verbruik loadcost fromgrid achat compra";
/// The words by which the registers of one meter differ.
const REGISTERS: &str = "t1 t2 t3 t4 e1 e2 e3 b1 b2 l1 l2 l3 ht nt hp hc tariff tarif tarief register rate phase day night \
    peak offpeak shoulder high low normal normaal dal dag nacht tag gc cl";

/// `1.8.x` and `2.8.x` are the OBIS codes of import and export.
pub(super) fn is_to_grid(name: &Heading) -> bool {
    name.mentions(TO_GRID) || name.text.contains("2.8.")
}

pub(super) fn is_from_grid(name: &Heading) -> bool {
    !is_to_grid(name) && (name.mentions(FROM_GRID) || name.has_word("gc cl") || name.text.contains("1.8."))
}

pub(super) fn is_sunlight(name: &Heading) -> bool {
    name.has_word("m2 m² irradiance")
}

fn is_generated(name: &Heading) -> bool {
    name.mentions(SOLAR.stems) && !name.mentions("electricity") || name.has_word("gg")
}

fn is_register(name: &Heading) -> bool {
    name.has_word(REGISTERS) || (1..=4).any(|tariff| name.text.contains(&format!(".8.{tariff}")))
}

impl SeriesKind {
    /// Whether a name says that it is of this kind.
    pub(super) fn is_meant_by(self, name: &Heading) -> bool {
        !self.is_ruled_out_by(name) && if self == Self::Solar { is_generated(name) } else { is_from_grid(name) }
    }

    pub(super) fn is_ruled_out_by(self, name: &Heading) -> bool {
        let is_reactive = name.mentions("reactive blind kvar");
        match self {
            Self::Prices => is_to_grid(name),
            Self::Load => is_to_grid(name) || is_generated(name) || is_reactive,
            Self::Solar => is_from_grid(name) || is_sunlight(name) || name.has_word("dc") || is_reactive,
        }
    }

    /// Which of several names is of this kind, or which are registers that add up to it. None, if they do not tell.
    pub(super) fn choose(self, names: &[&Heading]) -> Vec<usize> {
        let those = |keep: &dyn Fn(&Heading) -> bool| (0..names.len()).filter(|&k| keep(names[k])).collect::<Vec<_>>();
        let meant = those(&|name| self.is_meant_by(name));
        let likely = if meant.is_empty() { those(&|name| !self.is_ruled_out_by(name)) } else { meant };
        let wholes: Vec<usize> = likely.iter().copied().filter(|&k| !is_register(names[k])).collect();
        match (likely.len(), wholes.len()) {
            (1, _) => likely,
            _ if self == Self::Prices => Vec::new(),
            (_, 0) => likely,
            (_, 1) => wholes,
            _ => Vec::new(),
        }
    }
}
