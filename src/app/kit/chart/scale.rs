//! Chooses each axis's range and ticks, and with them where the plot lies in the picture.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

use super::{Axis, AxisKind, Chart, Shape};
use crate::kit::format::number;

/// A fair average for the chart's font, which the browser alone can measure.
pub const CHARACTER_PX: f64 = 6.6;
const LONGEST_TICK: usize = 16;
const FEW_NAMES: usize = 10;
/// How much of the usual gap between ticks they may give up, in characters.
const SPARE_GAP: f64 = 1.2;

#[derive(Clone)]
pub struct Scale {
    low: f64,
    high: f64,
    logarithmic: bool,
    pub ticks: Vec<(f64, String)>,
}

impl Scale {
    /// `room` says how many ticks fit, given the length of the longest label.
    fn new(axis: &Axis, values: Vec<f64>, padding: f64, room: &dyn Fn(f64) -> f64) -> Self {
        let logarithmic = axis.kind == AxisKind::SignedLog;
        let mut scale = Self { low: 0.0, high: 1.0, logarithmic, ticks: Vec::new() };
        let warped = values.iter().chain(&axis.includes).filter(|v| v.is_finite()).map(|&v| scale.warp(v));
        let (low, high) = warped
            .fold(None, |span: Option<(f64, f64)>, v| {
                Some(span.map_or((v, v), |(low, high)| (low.min(v), high.max(v))))
            })
            .unwrap_or((0.0, 1.0));
        // A range finer than the digits shown would magnify rounding noise.
        let least_span = (10f64.powi(-(axis.digits as i32))).max(1e-9 * high.abs());
        let margin = ((high - low) * padding).max((least_span - (high - low)) / 2.0);
        scale.low = if low == 0.0 && !logarithmic { 0.0 } else { low - margin };
        scale.high = high + margin;
        scale.ticks = match &axis.kind {
            AxisKind::Linear => scale.round_ticks(room(6.0)),
            AxisKind::SignedLog => scale.decade_ticks(room(6.0)),
            AxisKind::Named(names) => named_ticks(names, room),
        };
        scale
    }

    fn round_ticks(&self, room: f64) -> Vec<(f64, String)> {
        let values = RangedCoordf64::from(self.low..self.high).key_points(room.max(4.0) as usize);
        let step = values.windows(2).next().map_or(self.high - self.low, |pair| pair[1] - pair[0]);
        let digits = (-(step * 1.001).log10().floor()).clamp(0.0, 9.0) as usize;
        values.into_iter().map(|value| (value, number(value, digits))).collect()
    }

    fn decade_ticks(&self, room: f64) -> Vec<(f64, String)> {
        let decades = (0..12).flat_map(|power| [10f64.powi(power), -(10f64.powi(power))]);
        let in_view: Vec<f64> = decades.chain([0.0]).filter(|&value| self.contains(value)).collect();
        let stride = (in_view.len() as f64 / room).ceil().max(1.0);
        let label = |value: f64| match value.abs() {
            1e6.. => format!("{}M", number(value / 1e6, 0)),
            1e3.. => format!("{}k", number(value / 1e3, 0)),
            _ => number(value, 0),
        };
        let kept =
            in_view.into_iter().filter(|&value| value == 0.0 || (value.abs().log10().round() + 1.0) % stride == 0.0);
        kept.map(|value| (value, label(value))).collect()
    }

    fn warp(&self, value: f64) -> f64 {
        if self.logarithmic { (2.0 * value).asinh() } else { value }
    }

    /// The value that lies this far along the axis.
    pub fn at(&self, share: f64) -> f64 {
        let warped = self.low + share * (self.high - self.low);
        if self.logarithmic { warped.sinh() / 2.0 } else { warped }
    }

    /// How far along the axis a value lies, from 0 to 1.
    pub fn share(&self, value: f64) -> f64 {
        (self.warp(value) - self.low) / (self.high - self.low)
    }

    pub fn contains(&self, value: f64) -> bool {
        (0.0..=1.0).contains(&self.share(value))
    }

    fn label_px(&self) -> f64 {
        CHARACTER_PX * self.ticks.iter().map(|(_, label)| label.chars().count()).max().unwrap_or(0) as f64
    }
}

fn named_ticks(names: &[String], room: &dyn Fn(f64) -> f64) -> Vec<(f64, String)> {
    let longest = names.iter().map(|name| name.chars().count()).max().unwrap_or(1).min(LONGEST_TICK) as f64;
    // A few names, as of bars, are all shown if neighbours just clear each other.
    let width = |name: &str| name.chars().take(LONGEST_TICK).map(|c| if c.is_lowercase() { 0.85 } else { 1.15 }).sum();
    let clear =
        |pair: &[String]| names.len() as f64 <= room(f64::midpoint(width(&pair[0]), width(&pair[1])) - SPARE_GAP);
    let all_fit = names.len() <= FEW_NAMES && names.windows(2).all(clear);
    let least = if all_fit { 1 } else { (names.len() as f64 / room(longest).max(1.0)).ceil() as usize };
    // A long stride over times of day is one of whole hours.
    let minutes = |k: usize| names.get(k)?.rsplit_once(':').map(|(_, minutes)| minutes);
    let suits = |&stride: &usize| stride >= least && (stride < 8 || minutes(stride) == minutes(0));
    let stride = [1, 2, 4, 8, 12, 16, 24, 48, 72].into_iter().find(suits).unwrap_or(least);
    names
        .iter()
        .enumerate()
        .step_by(stride)
        .map(|(k, name)| (k as f64, name.chars().take(LONGEST_TICK).collect()))
        .collect()
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start + (f64::from(end - start) * self.share(*value).clamp(0.0, 1.0)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        let wanted = if hint.weight().allow_light_points() { 0 } else { self.ticks.len() };
        self.ticks.iter().take(wanted).map(|(value, _)| *value).collect()
    }

    fn range(&self) -> Range<f64> {
        self.at(0.0)..self.at(1.0)
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks.iter().find(|(tick, _)| tick == value).map(|(_, label)| label.clone()).unwrap_or_default()
    }
}

/// The scales of a chart, and the plot's edges in pixels from the picture's top left corner.
pub struct Frame {
    pub width: f64,
    pub x: Scale,
    pub y: Scale,
    pub right_y: Option<Scale>,
    pub left: f64,
    pub right: f64,
    pub top: f64,
    pub bottom: f64,
}

impl Frame {
    pub fn new(chart: &Chart, width: f64) -> Self {
        let (top, bottom) = (10.0, chart.height - 42.0);
        let (mut xs, mut ys, mut right_ys) = (Vec::new(), Vec::new(), Vec::new());
        for (_, series) in chart.data() {
            let ys = if series.on_right_axis { &mut right_ys } else { &mut ys };
            xs.extend(series.points.iter().map(|point| point.0));
            ys.extend(series.points.iter().map(|point| point.1));
            let end = series.points.len() as f64;
            match &series.shape {
                Shape::Steps => xs.push(end),
                Shape::Band(high) => {
                    xs.push(end);
                    ys.extend(high);
                }
                Shape::Bars => {
                    xs.extend([-0.5, end - 0.5]);
                    ys.push(0.0);
                }
                _ => {}
            }
        }
        ys.extend(chart.limits.iter().map(|(_, value)| value));

        let upright = |axis, values| Scale::new(axis, values, 0.07, &|_| (bottom - top) / 28.0);
        let (y, right_y) = (upright(&chart.y, ys), chart.right.as_ref().map(|axis| upright(axis, right_ys)));
        let left = y.label_px() + 30.0;
        let right = (width - right_y.as_ref().map_or(16.0, |scale| scale.label_px() + 30.0)).max(left + 40.0);
        let padding = if chart.series.iter().any(super::Series::is_scattered) { 0.04 } else { 0.0 };
        let x = Scale::new(&chart.x, xs, padding, &|label| (right - left) / (CHARACTER_PX * label + 12.0));
        Self { width, x, y, right_y, left, right, top, bottom }
    }

    pub fn pixel(&self, (x, y): (f64, f64)) -> (f64, f64) {
        (
            self.left + (self.right - self.left) * self.x.share(x),
            self.bottom - (self.bottom - self.top) * self.y.share(y),
        )
    }
}

#[cfg(test)]
mod tests {
    use wasm_bindgen_test::wasm_bindgen_test;

    use super::super::{Colour, Series};
    use super::*;

    #[wasm_bindgen_test]
    fn on_a_phone_every_bar_is_named_unless_the_names_would_touch() {
        let ticks = |names: Vec<String>| {
            let bars = Series::bars("", Colour::Blue, vec![3000.0; names.len()]);
            Frame::new(&Chart::new("", Axis::named("", names), Axis::new("", "", 0)).with(bars), 314.0).x.ticks.len()
        };
        assert_eq!(ticks(["Online", "Foresight", "Deadline", "At once"].map(String::from).to_vec()), 4);
        assert_eq!(ticks((630..640).map(|bus| bus.to_string()).collect()), 5);
    }
}
