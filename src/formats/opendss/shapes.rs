//! `LoadShape`, and the shapes that a load or a generator names.

use std::cell::OnceCell;
use std::rc::Rc;

use super::objects::{Objects, Spec};
use super::value::Value;
use crate::circuit::{Shape, Times};
use crate::error::ensure;
use crate::{Error, Result};

#[derive(Clone, Default)]
pub(super) struct LoadShape {
    count: Option<usize>,
    /// In hours. Unset, it is one; zero if each value has its own hour.
    interval: Option<f64>,
    hours: Vec<f64>,
    /// Active and reactive: the values, and what `normalize` divides them by if not their peak.
    values: [Vec<f64>; 2],
    bases: [f64; 2],
    is_actual: bool,
    /// Why it could not be read. A flow at rated load does not need it.
    pub fault: Option<Error>,
    built: OnceCell<Result<Rc<Shape>>>,
}

/// The names of a load's or a generator's shapes.
#[derive(Clone, Default)]
pub(super) struct Shapes {
    yearly: Option<String>,
    daily: Option<String>,
}

impl LoadShape {
    /// Rows of an hour if the interval is zero, and then of so many values.
    fn read_rows(&mut self, text: &str, columns: usize) -> Result<()> {
        let first = usize::from(self.interval == Some(0.0));
        (self.hours, self.values) = Default::default();
        for line in text.lines().filter(|line| !line.trim().is_empty()).take(self.count.unwrap_or(usize::MAX)) {
            let cells =
                Value::plain(line).items().take(first + columns).map(Value::number).collect::<Result<Vec<_>>>()?;
            ensure!(cells.len() == first + columns, "a row has fewer than {} numbers", first + columns);
            self.hours.extend(&cells[..first]);
            self.values.iter_mut().zip(&cells[first..]).for_each(|(values, cell)| values.push(*cell));
        }
        Ok(())
    }

    fn shape(&self) -> Result<Rc<Shape>> {
        self.built.get_or_init(|| self.fault.clone().map_or_else(|| self.build().map(Rc::new), Err)).clone()
    }

    fn build(&self) -> Result<Shape> {
        let count = self.count.unwrap_or(usize::MAX).min(self.values[0].len());
        let [active, reactive, hours] =
            [&self.values[0], &self.values[1], &self.hours].map(|values| values[..count.min(values.len())].to_vec());
        ensure!(count > 0, "it has no values");
        ensure!(reactive.is_empty() || reactive.len() == count, "it has fewer reactive values than active ones");
        let times = match self.interval.unwrap_or(1.0) {
            step @ 1e-9.. => Times::Every(step),
            _ => {
                let is_sound = hours.len() == count && hours.is_sorted_by(|a, b| a < b) && hours[count - 1] > 0.0;
                ensure!(is_sound, "with no interval, it needs an hour for each value, in rising order");
                Times::At(hours)
            }
        };
        Ok(Shape { active, reactive, times, is_actual: self.is_actual })
    }
}

impl Spec for LoadShape {
    fn set(&mut self, property: &str, value: Value, _: &Objects) -> Result<()> {
        self.built.take();
        match property {
            "npts" => self.count = Some(value.count(0..=usize::MAX)?).filter(|count| *count > 0),
            "interval" => self.interval = Some(value.number()?),
            "minterval" => self.interval = Some(value.number()? / 60.0),
            "sinterval" => self.interval = Some(value.number()? / 3600.0),
            "mult" | "pmult" | "qmult" if value.text.contains("file") => return Err(in_binary()),
            "mult" | "pmult" => self.values[0] = value.numbers()?,
            "qmult" => self.values[1] = value.numbers()?,
            "hour" => self.hours = value.numbers()?,
            "csvfile" => self.read_rows(value.text, 1)?,
            "pqcsvfile" => self.read_rows(value.text, 2)?,
            "sngfile" | "dblfile" => return Err(in_binary()),
            "useactual" => self.is_actual = value.yes()?,
            "pbase" => self.bases[0] = value.number()?,
            "qbase" => self.bases[1] = value.number()?,
            "action" if value.text.starts_with('n') => {
                for (values, base) in self.values.iter_mut().zip(self.bases) {
                    let peak = if base > 0.0 { base } else { values.iter().fold(0.0, |most, own| own.abs().max(most)) };
                    values.iter_mut().filter(|_| peak > 0.0).for_each(|value| *value /= peak);
                }
                self.is_actual = false;
            }
            _ => {}
        }
        Ok(())
    }
}

fn in_binary() -> Error {
    Error::new("its values are in a binary file, which is not read: save them as text")
}

impl Shapes {
    /// Sets `yearly` or `daily`. If that shape is in kW, gives its peak and the kvar then, which become the rated power.
    pub fn set(&mut self, property: &str, value: Value, objects: &Objects) -> Result<Option<(f64, f64)>> {
        *(if property == "yearly" { &mut self.yearly } else { &mut self.daily }) =
            Some(value.text.to_owned()).filter(|name| name != "none");
        let Some(own) = objects.spec::<LoadShape>("loadshape", value).ok().filter(|own| own.is_actual) else {
            return Ok(None);
        };
        let Shape { active, reactive, .. } = &*own.shape()?;
        let peak = (0..active.len()).rev().max_by(|&a, &b| active[a].abs().total_cmp(&active[b].abs()));
        Ok(peak.map(|peak| (active[peak], reactive.get(peak).copied().unwrap_or(0.0))))
    }

    /// The yearly one, or else the daily one.
    pub fn followed(&self, objects: &Objects) -> Option<Result<Rc<Shape>>> {
        let name = self.yearly.as_ref().or(self.daily.as_ref())?;
        let shape = objects.spec::<LoadShape>("loadshape", Value::plain(name)).and_then(LoadShape::shape);
        Some(shape.map_err(|error| if error.has_place() { error } else { error.at(format!("loadshape.{name}")) }))
    }
}
