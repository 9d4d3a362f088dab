//! The site as its operator describes it.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::error::ensure;
use crate::schedule::{Series, Session, Slots};

/// The inputs of the site planner.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Site {
    /// Their buses are ignored.
    pub sessions: Vec<Session>,
    /// Per kWh bought.
    pub tariff: Series,
    /// What the panels can give. A plan may use less.
    pub solar_kw: Option<Series>,
    /// Unset: the tariff's.
    pub slots: Option<Slots>,
    pub policy: Policy,
    pub battery: Storage,
    /// Whether cars that can give energy back may do so.
    pub v2g: bool,
    /// Per kWh sold, but never more than the tariff. Unset: the tariff.
    pub export_price: Option<f64>,
    /// The most that may flow through the connection at any instant, either way.
    pub connection_kw: Option<f64>,
    /// Paid once, on the highest mean import of any slot.
    pub demand_charge_per_kw: Option<f64>,
    /// Cars take them in the order of arrival and keep them until they leave. Unset: enough for all.
    pub chargers: Option<usize>,
    pub weights: Weights,
}

/// How the site is run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Policy {
    /// Optimizes again at each arrival, and knows nothing of later ones.
    #[default]
    Online,
    /// Optimizes once, knowing every arrival: the bound on any other policy.
    Foresight,
    /// Full power, first to the cars that leave first.
    #[serde(rename = "edf")]
    EarliestDeadline,
    /// Full power, first to the cars that came first.
    Uncoordinated,
}

/// The site's own battery. It starts half full and ends at least half full; 0 kWh means none.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Storage {
    pub capacity_kwh: f64,
    pub power_kw: f64,
    /// Each way.
    pub efficiency: f64,
}

/// What the objective adds to the bill.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Weights {
    /// On each change in a car's energy from one slot to the next.
    pub smoothing_per_kwh: f64,
    /// On the square of the energy imported in each slot.
    pub peak_per_kwh2: f64,
    /// On the square of the energy that all cars give back in each slot.
    pub v2g_per_kwh2: f64,
}

impl Site {
    /// A site run online, with a battery of 100 kWh and 50 kW, no solar and no limits.
    pub fn new(sessions: Vec<Session>, tariff: Series) -> Self {
        Self { sessions, tariff, ..Self::default() }
    }

    /// Checks the sessions and the settings.
    pub fn validate(&self) -> Result<()> {
        Session::validate_all(&self.sessions)?;
        let amounts = [
            ("the battery's capacity", self.battery.capacity_kwh),
            ("the battery's power", self.battery.power_kw),
            ("the connection limit", self.connection_kw.unwrap_or(0.0)),
            ("the demand charge", self.demand_charge_per_kw.unwrap_or(0.0)),
            ("the smoothing weight", self.weights.smoothing_per_kwh),
            ("the peak weight", self.weights.peak_per_kwh2),
            ("the V2G weight", self.weights.v2g_per_kwh2),
        ];
        for (name, value) in amounts {
            ensure!((0.0..=1e6).contains(&value), "{name} must be 0 to 1000000, not {value}");
        }
        let efficiency = self.battery.efficiency;
        ensure!((0.1..=1.0).contains(&efficiency), "the battery's efficiency must be 0.1 to 1, not {efficiency}");
        let export_price = self.export_price.unwrap_or(0.0);
        ensure!(export_price.abs() <= 1e6, "the export price is out of range ({export_price:e})");
        ensure!(self.chargers != Some(0), "the site needs at least one charger");
        Ok(())
    }
}

impl Default for Site {
    fn default() -> Self {
        Self {
            sessions: Vec::new(),
            tariff: Series::default(),
            solar_kw: None,
            slots: None,
            policy: Policy::default(),
            battery: Storage::default(),
            v2g: true,
            export_price: None,
            connection_kw: None,
            demand_charge_per_kw: None,
            chargers: None,
            weights: Weights::default(),
        }
    }
}

impl Policy {
    /// The optimizing policies, then the baselines.
    pub const ALL: [Self; 4] = [Self::Online, Self::Foresight, Self::EarliestDeadline, Self::Uncoordinated];

    /// What tables call it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Online => "Online",
            Self::Foresight => "Foresight",
            Self::EarliestDeadline => "Earliest deadline first",
            Self::Uncoordinated => "Uncoordinated",
        }
    }
}

impl Default for Storage {
    fn default() -> Self {
        Self { capacity_kwh: 100.0, power_kw: 50.0, efficiency: 0.95 }
    }
}

impl Weights {
    /// The bill alone is minimized.
    pub const NONE: Self = Self { smoothing_per_kwh: 0.0, peak_per_kwh2: 0.0, v2g_per_kwh2: 0.0 };
}

impl Default for Weights {
    fn default() -> Self {
        Self { smoothing_per_kwh: 0.01, peak_per_kwh2: 1e-3, v2g_per_kwh2: 1e-4 }
    }
}
