//! The feeder as its owner describes it, in physical units.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::error::ensure;

/// The most buses a feeder may have.
pub const MAX_BUSES: usize = 20_000;
/// The most branches a feeder may have.
pub const MAX_BRANCHES: usize = 40_000;

/// A balanced three-phase network. Powers are totals over the phases.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Feeder {
    pub name: String,
    pub buses: Vec<Bus>,
    pub branches: Vec<Branch>,
}

/// A node of the feeder with what is connected to it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Bus {
    pub id: String,
    /// Nominal line-to-line voltage.
    pub kv: f64,
    /// Constant-power load. Load shapes scale it.
    pub load_kw: f64,
    pub load_kvar: f64,
    /// Fixed generation. Load shapes leave it alone.
    #[serde(default, skip_serializing_if = "is_default")]
    pub generation_kw: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub generation_kvar: f64,
    /// What a constant-impedance shunt draws at 1 pu: a capacitor's kvar are negative.
    #[serde(default, skip_serializing_if = "is_default")]
    pub shunt_kw: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub shunt_kvar: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub role: Role,
}

/// What the power flow holds fixed at a bus.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Role {
    /// Its power.
    #[default]
    Load,
    /// Its active power and the size of its voltage, with no limit on reactive power.
    Controlled { v_pu: f64 },
    /// Its voltage; it supplies whatever the rest needs.
    Source { v_pu: f64, angle_deg: f64 },
}

/// A line or transformer: an ideal tap at the `from` end, then a π section.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Branch {
    pub from: String,
    pub to: String,
    /// Series impedance, referred to the nominal voltage of the `to` bus. That of an equivalent may be negative.
    pub r_ohm: f64,
    pub x_ohm: f64,
    /// Whole shunt admittance in microsiemens, referred likewise; line charging is positive.
    #[serde(default, skip_serializing_if = "is_default")]
    pub g_us: f64,
    #[serde(default, skip_serializing_if = "is_default")]
    pub b_us: f64,
    /// Turns ratio over the ratio of the nominal voltages; above 1 lowers the `to` side.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tap: Option<f64>,
    /// By how much the `to` side lags.
    #[serde(default, skip_serializing_if = "is_default")]
    pub shift_deg: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rating_kva: Option<f64>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Feeder {
    /// The bus of this name.
    pub fn bus(&self, id: &str) -> Option<&Bus> {
        self.buses.iter().find(|bus| bus.id == id)
    }
}

impl Bus {
    /// A bus with nothing connected.
    pub fn new(id: impl Into<String>, kv: f64) -> Self {
        Self {
            id: id.into(),
            kv,
            load_kw: 0.0,
            load_kvar: 0.0,
            generation_kw: 0.0,
            generation_kvar: 0.0,
            shunt_kw: 0.0,
            shunt_kvar: 0.0,
            role: Role::Load,
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        ensure!(!self.id.trim().is_empty(), "a bus has no name");
        let kv = self.kv;
        ensure!((0.01..=2000.0).contains(&kv), "the nominal voltage must be 0.01 to 2000 kV, not {kv}");
        within_reason(&[
            ("load_kw", self.load_kw),
            ("load_kvar", self.load_kvar),
            ("generation_kw", self.generation_kw),
            ("generation_kvar", self.generation_kvar),
            ("shunt_kw", self.shunt_kw),
            ("shunt_kvar", self.shunt_kvar),
        ])?;
        if let Role::Controlled { v_pu } | Role::Source { v_pu, .. } = self.role {
            ensure!((0.5..=1.5).contains(&v_pu), "the voltage held must be 0.5 to 1.5 pu, not {v_pu}");
        }
        if let Role::Source { angle_deg, .. } = self.role {
            within_reason(&[("angle_deg", angle_deg)])?;
        }
        Ok(())
    }
}

impl Branch {
    /// A series impedance and nothing else.
    pub fn new(from: impl Into<String>, to: impl Into<String>, r_ohm: f64, x_ohm: f64) -> Self {
        Self {
            from: from.into(),
            to: to.into(),
            r_ohm,
            x_ohm,
            g_us: 0.0,
            b_us: 0.0,
            tap: None,
            shift_deg: 0.0,
            rating_kva: None,
        }
    }

    /// What messages and tables call this branch.
    pub fn label(&self) -> String {
        format!("branch {}–{}", self.from, self.to)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        ensure!(self.from != self.to, "both ends are on the same bus");
        within_reason(&[
            ("r_ohm", self.r_ohm),
            ("x_ohm", self.x_ohm),
            ("g_us", self.g_us),
            ("b_us", self.b_us),
            ("shift_deg", self.shift_deg),
        ])?;
        if let Some(tap) = self.tap {
            ensure!((0.5..=2.0).contains(&tap), "the tap must be 0.5 to 2, not {tap}");
        }
        if let Some(kva) = self.rating_kva {
            ensure!(kva > 0.0 && kva.is_finite(), "the rating must be above 0 kVA, not {kva}");
        }
        Ok(())
    }
}

fn within_reason(values: &[(&str, f64)]) -> Result<()> {
    for (name, value) in values {
        ensure!(value.abs() <= 1e12, "{name} is out of range ({value:e})");
    }
    Ok(())
}
