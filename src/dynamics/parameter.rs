//! One description of an editable number, for forms and validation alike.

use crate::Result;
use crate::error::ensure;

/// A number in a `T` that the user may edit.
#[derive(Debug)]
pub struct Parameter<T> {
    pub label: &'static str,
    /// Empty for a pure number.
    pub unit: &'static str,
    pub least: f64,
    pub most: f64,
    pub meaning: &'static str,
    field: fn(&mut T) -> &mut f64,
}

impl<T: Copy + Default> Parameter<T> {
    pub(crate) const fn new(
        label: &'static str,
        unit: &'static str,
        [least, most]: [f64; 2],
        field: fn(&mut T) -> &mut f64,
        meaning: &'static str,
    ) -> Self {
        Self { label, unit, least, most, meaning, field }
    }

    pub fn get(&self, mut of: T) -> f64 {
        *(self.field)(&mut of)
    }

    pub fn set(&self, of: &mut T, value: f64) {
        *(self.field)(of) = value;
    }

    pub fn default_value(&self) -> f64 {
        self.get(T::default())
    }

    /// Refuses a value outside the range.
    pub(crate) fn check(&self, value: f64) -> Result<()> {
        let Self { label, unit, least, most, .. } = self;
        let range = format!("{least} to {most} {unit}");
        ensure!((*least..=*most).contains(&value), "\"{label}\" must be {}, not {value}", range.trim_end());
        Ok(())
    }

    pub(crate) fn check_all(table: &[Self], of: T) -> Result<()> {
        table.iter().try_for_each(|parameter| parameter.check(parameter.get(of)))
    }
}
