//! The options that were tried, and the best of them in words.

use serde::{Deserialize, Serialize};

use super::inputs::EquipmentCosts;

/// One option that was tried.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Build {
    pub connection_kw: f64,
    pub chargers: usize,
    pub battery_kwh: f64,
    pub battery_kw: f64,
    pub solar_kw: f64,
    /// Of the energy asked for.
    pub delivered_share: f64,
    /// The bill and the equipment.
    pub yearly_cost: f64,
    pub yearly_bill: f64,
    /// False if the building takes the connection above its limit.
    pub holds: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SizeReport {
    /// From the least battery, solar, chargers and connection up.
    pub options: Vec<Build>,
    /// The cheapest that holds and delivers `target_share`, or if there is none, the one that delivers most.
    pub best: Build,
    /// As asked, or where the stays do not allow that much, that share of what they allow.
    pub target_share: f64,
    pub sessions: usize,
    pub asked_kwh: f64,
    /// The highest import of uncoordinated charging, with no limit and no equipment.
    pub uncoordinated_kw: f64,
    pub costs: EquipmentCosts,
    pub warnings: Vec<String>,
}

impl SizeReport {
    /// Whether an option is good enough.
    pub fn serves(&self, build: &Build) -> bool {
        build.serves(self.target_share)
    }

    /// The best option in words, with amounts as `money` writes them.
    pub fn recommendation(&self, money: impl Fn(f64) -> String) -> String {
        let Build { connection_kw, chargers, battery_kwh, solar_kw, delivered_share, yearly_cost, .. } = self.best;
        let mut parts = vec![
            format!("a connection of {connection_kw} kW"),
            format!("{chargers} charger{}", if chargers == 1 { "" } else { "s" }),
        ];
        parts.extend((battery_kwh > 0.0).then(|| format!("a battery of {battery_kwh} kWh")));
        parts.extend((solar_kw > 0.0).then(|| format!("{solar_kw:.0} kW of solar")));
        let (last, verb) = (
            parts.pop().unwrap_or_default(),
            if self.serves(&self.best) { "Build" } else { "No option is enough. The nearest is" },
        );
        let is_refused = |size: fn(&Build) -> f64| {
            self.serves(&self.best) && size(&self.best) == 0.0 && self.options.iter().any(|build| size(build) > 0.0)
        };
        let refused = match (is_refused(|build| build.battery_kwh), is_refused(|build| build.solar_kw)) {
            (true, true) => " Neither a battery nor solar pays.",
            (true, false) => " A battery does not pay.",
            (false, true) => " Solar does not pay.",
            (false, false) => "",
        };
        let (parts, percent, cost) = (parts.join(", "), 100.0 * delivered_share, money(yearly_cost));
        format!(
            "{verb} {parts} and {last}: that delivers {percent:.1}% of the energy, for {cost} a year with the bill.{refused}"
        )
    }
}

impl Build {
    pub(super) fn serves(&self, target_share: f64) -> bool {
        self.holds && self.delivered_share >= target_share - 1e-6
    }
}
