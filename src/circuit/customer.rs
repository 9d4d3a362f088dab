//! A load or a generator with all its phases, and how its power runs over time.

use std::ops::Range;
use std::rc::Rc;

use super::Complex;
use crate::Result;

/// The most points of a shape that are averaged for one span of time.
const MOST_SAMPLES: f64 = 1440.0;

#[derive(Clone, Debug)]
pub struct Customer {
    pub kind: CustomerKind,
    /// Among the circuit's loads. It is never empty.
    pub legs: Range<usize>,
    /// What it draws at its rated voltage.
    pub kva: Complex,
    /// One that cannot be read is a fault only when it is used.
    pub shape: Option<Result<Rc<Shape>>>,
    /// Whether no shape or multiplier changes it.
    pub is_fixed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CustomerKind {
    Load,
    Generator,
    Pv,
}

/// Values that repeat from the start of each year.
#[derive(Clone, Debug)]
pub struct Shape {
    /// There is at least one. The reactive ones are as many, or none.
    pub active: Vec<f64>,
    pub reactive: Vec<f64>,
    pub times: Times,
    /// Whether they are kW and kvar, rather than factors.
    pub is_actual: bool,
}

#[derive(Clone, Debug)]
pub enum Times {
    /// Each value holds for so many hours.
    Every(f64),
    /// The hour of each value, rising to above zero. Straight lines join them.
    At(Vec<f64>),
}

impl Shape {
    /// Over a span of hours from the start of the year.
    fn mean(&self, values: &[f64], hours: Range<f64>) -> f64 {
        let (length, finest) = (hours.end - hours.start, if let Times::Every(step) = self.times { step } else { 0.0 });
        // Whole minutes meet the edges of nearly every shape.
        let samples = (length / finest.clamp(1.0 / 3600.0, 1.0 / 60.0)).round().clamp(1.0, MOST_SAMPLES);
        let sample = |k: u32| self.at(values, hours.start + length * (f64::from(k) + 0.5) / samples);
        (0..samples as u32).map(sample).sum::<f64>() / samples
    }

    fn at(&self, values: &[f64], hour: f64) -> f64 {
        match &self.times {
            Times::Every(step) => values[(hour / step % values.len() as f64) as usize],
            Times::At(hours) => {
                let (last, hour) = (hours.len() - 1, hour % hours[hours.len() - 1]);
                let next = hours.partition_point(|own| *own <= hour).min(last);
                let (from, value) = next.checked_sub(1).map_or((0.0, values[last]), |k| (hours[k], values[k]));
                value + (values[next] - value) * (hour - from) / (hours[next] - from)
            }
        }
    }

    /// The active and the reactive mean.
    pub fn means(&self, hours: Range<f64>) -> (f64, Option<f64>) {
        let reactive = (!self.reactive.is_empty()).then(|| self.mean(&self.reactive, hours.clone()));
        (self.mean(&self.active, hours), reactive)
    }
}

impl Customer {
    /// The shares of its rated active and reactive power under these [means](Shape::means) of a shape.
    pub fn shares(&self, shape: &Shape, (active, reactive): (f64, Option<f64>)) -> [f64; 2] {
        let rated = if self.kind == CustomerKind::Load { self.kva } else { -self.kva };
        let share = |value: f64, rated: f64| match shape.is_actual {
            true if rated == 0.0 => 0.0,
            true => value / rated,
            false => value,
        };
        let active = share(active, rated.re);
        [active, reactive.map_or(active, |reactive| share(reactive, rated.im))]
    }
}
