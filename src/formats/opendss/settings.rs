//! What `Set` and `Solve` can say about the whole circuit.

use super::value::{Value, not_modelled};
use crate::Result;
use crate::circuit::Earth;

#[derive(Clone)]
pub(super) struct Settings {
    /// That at which impedances are given, and that of the solution if it is another.
    pub hertz: f64,
    pub solved_hertz: Option<f64>,
    pub earth: Earth,
    pub load_factor: f64,
    pub generation_factor: f64,
    pub has_controls: bool,
    /// Whether `Solve` finds one flow at rated load.
    pub is_snapshot: bool,
    /// Between phases.
    pub base_kv: Vec<f64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            hertz: 60.0,
            solved_hertz: None,
            earth: Earth::Deri,
            load_factor: 1.0,
            generation_factor: 1.0,
            has_controls: true,
            is_snapshot: true,
            base_kv: Vec::new(),
        }
    }
}

impl Settings {
    /// What outlives `Clear`.
    pub fn cleared(&self) -> Self {
        Self { hertz: self.hertz, earth: self.earth, ..Self::default() }
    }

    /// Tells whether the option has a bearing on the flow.
    pub fn set(&mut self, option: &str, value: Value) -> Result<bool> {
        match option {
            "defaultbasefrequency" | "basefrequency" => self.hertz = value.positive()?,
            "frequency" => self.solved_hertz = Some(value.positive()?),
            "earthmodel" => self.earth = earth_model(value)?,
            "loadmult" => self.load_factor = value.number()?,
            "genmult" => self.generation_factor = value.number()?,
            "controlmode" => self.has_controls = !value.text.starts_with("of"),
            "mode" => self.is_snapshot = value.text.starts_with('s'),
            "voltagebases" => self.base_kv = value.numbers()?.into_iter().filter(|kv| *kv > 0.0).collect(),
            "year" if value.number()? != 0.0 => return Err(not_modelled("growth of the load over years")),
            "loadmodel" if value.text.starts_with('a') => return Err(not_modelled("the admittance load model")),
            "cktmodel" if value.text.starts_with('p') => return Err(not_modelled("a positive-sequence circuit")),
            "longlinecorrection" if value.yes()? => return Err(not_modelled("the long-line correction")),
            "allowduplicates" if value.yes()? => return Err(not_modelled("more than one element of a name")),
            _ => return Ok(false),
        }
        Ok(true)
    }
}

pub(super) fn earth_model(value: Value) -> Result<Earth> {
    value.choice(&[("c", Earth::Carson), ("f", Earth::FullCarson), ("d", Earth::Deri)], "Carson, FullCarson or Deri")
}
