//! The one-line diagram of a feeder, with its buses shaded by a value.

mod draw;
mod view;

use std::sync::Arc;

use leptos::prelude::*;
use steadycharge::grid::{Feeder, Layout};
pub use view::DiagramView;

use super::format::quantity;

/// From worst to best, after the viridis colour map. The style sheet's `.ramp` shows the same.
pub(super) const RAMP: [&str; 9] =
    ["#440154", "#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725"];

/// A value for each bus, in the feeder's order, and the colour scale for them.
#[derive(Clone, PartialEq)]
pub struct Shading {
    pub label: &'static str,
    pub unit: &'static str,
    pub digits: usize,
    pub values: Vec<f64>,
    /// The values at the two ends of the scale. Either may be the larger.
    pub worst: f64,
    pub best: f64,
}

impl Shading {
    /// A scale that runs from the least value, the worst, to the greatest.
    pub fn higher_is_better(label: &'static str, unit: &'static str, digits: usize, values: Vec<f64>) -> Self {
        let (worst, best) = values.iter().fold((f64::MAX, f64::MIN), |(low, high), &v| (low.min(v), high.max(v)));
        Self { label, unit, digits, values, worst, best }
    }

    /// Buses near the source have room for megawatts, so the scale stops at the upper quartile.
    pub fn of_room(label: &'static str, kw: Vec<f64>) -> Self {
        let mut sorted = Vec::from_iter(kw.iter().copied().filter(|kw| kw.is_finite()));
        sorted.sort_by(f64::total_cmp);
        let best = sorted.get(sorted.len() * 3 / 4).copied().unwrap_or(0.0).max(1.0);
        Self { label, unit: "kW", digits: 0, values: kw, worst: 0.0, best }
    }

    /// A position in [`RAMP`].
    pub(super) fn shade(&self, bus: usize) -> usize {
        let severity = (self.values.get(bus).unwrap_or(&self.best) - self.best) / (self.worst - self.best);
        let severity = if severity.is_finite() { severity.clamp(0.0, 1.0) } else { 0.0 };
        ((1.0 - severity) * (RAMP.len() - 1) as f64).round() as usize
    }

    pub(super) fn legend(&self) -> impl IntoView + use<> {
        view! { <li>{self.label} " " {self.text(self.worst)} <span class="ramp"></span> {self.text(self.best)}</li> }
    }

    fn text(&self, value: f64) -> String {
        quantity(value, self.digits, self.unit)
    }
}

/// Something that stands at a bus, such as a station.
#[derive(Clone, PartialEq)]
pub struct Marker {
    pub bus: usize,
    /// Added to the bus's read-out.
    pub text: String,
    /// A few characters to draw above it, where there is room.
    pub label: Option<String>,
}

#[derive(Clone, PartialEq)]
pub struct Diagram {
    ids: Arc<[String]>,
    layout: Arc<Layout>,
    shading: Option<Shading>,
    markers: Vec<Marker>,
    notes: Vec<String>,
    /// What its rows are fitted to, in pixels.
    height: f64,
}

impl Diagram {
    /// Lays a feeder out; `None` if it is not valid. Keep the result and clone it to shade it anew.
    pub fn new(feeder: &Feeder) -> Option<Self> {
        let layout = Arc::new(Layout::new(feeder).ok()?);
        let ids = feeder.buses.iter().map(|bus| bus.id.clone()).collect();
        Some(Self { ids, layout, shading: None, markers: Vec::new(), notes: Vec::new(), height: 460.0 })
    }

    pub fn shaded(self, shading: Shading) -> Self {
        Self { shading: Some(shading), ..self }
    }

    pub fn marked(self, markers: Vec<Marker>) -> Self {
        Self { markers, ..self }
    }

    pub fn low(self) -> Self {
        Self { height: 190.0, ..self }
    }

    /// A few more words for each bus's read-out.
    pub fn noted(self, notes: Vec<String>) -> Self {
        Self { notes, ..self }
    }

    fn readout(&self, bus: usize) -> Option<String> {
        let mut parts = vec![format!("Bus {}", self.ids.get(bus)?)];
        parts.extend(
            self.shading.iter().filter_map(|by| Some(format!("{} {}", by.label, by.text(*by.values.get(bus)?)))),
        );
        parts.extend(self.notes.get(bus).filter(|note| !note.is_empty()).cloned());
        parts.extend(self.markers.iter().filter(|marker| marker.bus == bus).map(|marker| marker.text.clone()));
        Some(parts.join(" · "))
    }
}
