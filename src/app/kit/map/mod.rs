//! A feeder on its own coordinates. It is drawn once, and the browser pans and zooms the drawing.

mod view;
mod window;

use std::fmt::Write;
use std::sync::Arc;

pub use view::MapView;

use super::diagram::RAMP;
use super::{Colour, Shading};

/// The longer side of every map, in the units of its drawing.
const SIDE: f64 = 100_000.0;
/// With more buses, only lines are drawn.
const MOST_DOTS: usize = 300;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stroke {
    /// Beside the point.
    Faint,
    Plain(Colour),
    /// As its far bus is shaded.
    Shaded,
}

#[derive(Clone, PartialEq)]
pub struct Map {
    /// For each bus, from the top left corner.
    places: Arc<[[f64; 2]]>,
    size: [f64; 2],
    /// For each bus: the bus before it, how the line from there is drawn, and whether that is thick.
    lines: Vec<Option<(usize, Stroke, bool)>>,
    /// Lines that close loops.
    ties: Vec<[usize; 2]>,
    shading: Option<Shading>,
    legend: Vec<(&'static str, Colour)>,
    stations: Vec<usize>,
}

impl Map {
    /// From where each bus lies to the east and north, in any unit.
    pub fn new(places: &[[f64; 2]], ties: Vec<[usize; 2]>) -> Self {
        let range = |axis: usize| {
            places.iter().fold((f64::MAX, f64::MIN), |(low, high), own| (own[axis].min(low), own[axis].max(high)))
        };
        let [(west, east), (south, north)] = [0, 1].map(range);
        let scale = SIDE / (east - west).max(north - south).max(f64::MIN_POSITIVE * SIDE);
        let places = places.iter().map(|[x, y]| [(x - west) * scale, (north - y) * scale].map(f64::round)).collect();
        let (lines, legend, stations) = Default::default();
        Self {
            places,
            size: [(east - west) * scale, (north - south) * scale],
            lines,
            ties,
            shading: None,
            legend,
            stations,
        }
    }

    /// A bus that is its own predecessor is a source.
    pub fn with_lines(self, lines: Vec<Option<(usize, Stroke, bool)>>, legend: Vec<(&'static str, Colour)>) -> Self {
        Self { lines, legend, ..self }
    }

    pub fn shaded(self, shading: Option<Shading>) -> Self {
        Self { shading, ..self }
    }

    pub fn with_stations(self, stations: Vec<usize>) -> Self {
        Self { stations, ..self }
    }

    fn bus_near(&self, [x, y]: [f64; 2], within: f64) -> Option<usize> {
        let drawn = self.places.iter().zip(&self.lines).enumerate().filter(|(_, (_, line))| line.is_some());
        let distances = drawn.map(|(bus, ([east, down], _))| (bus, (east - x).powi(2) + (down - y).powi(2)));
        distances.filter(|(_, square)| *square < within * within).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(bus, _)| bus)
    }

    /// One path for each colour and width. Dots are lines of no length, so that they too keep their size.
    fn drawing(&self) -> String {
        let mut paths = Vec::<(String, f64, String)>::new();
        let mut draw = |colour: &str, px: f64, [from, to]: [usize; 2]| {
            let known = paths.iter().position(|path| path.0 == colour && path.1 == px).unwrap_or_else(|| {
                paths.push((colour.into(), px, String::new()));
                paths.len() - 1
            });
            let [[x0, y0], [x1, y1]] = [from, to].map(|bus| self.places[bus].map(|units| units as i32));
            write!(paths[known].2, "M{x0} {y0}L{x1} {y1}").expect("writing to a string cannot fail");
        };
        let hex = |colour: Colour| format!("#{:02X}{:02X}{:02X}", colour.rgb().0, colour.rgb().1, colour.rgb().2);
        self.ties.iter().for_each(|&tie| draw("#868E99", 1.0, tie));
        for (bus, &(from, stroke, is_thick)) in
            self.lines.iter().enumerate().filter_map(|(bus, line)| Some((bus, line.as_ref()?)))
        {
            let (colour, px) = match (stroke, &self.shading) {
                (Stroke::Shaded, Some(shading)) => (RAMP[shading.shade(bus)].into(), if is_thick { 4.0 } else { 2.0 }),
                (Stroke::Plain(colour), _) => (hex(colour), if is_thick { 4.0 } else { 2.0 }),
                _ => (hex(Colour::Grey), 0.5),
            };
            draw(&colour, px, [from, bus]);
            if from == bus {
                draw("#4A5563", 14.0, [bus; 2]);
            } else if self.places.len() <= MOST_DOTS && px > 1.0 {
                draw(&colour, 8.0, [bus; 2]);
            }
        }
        self.stations.iter().for_each(|&bus| draw(&hex(Colour::Orange), 15.0, [bus; 2]));
        paths.sort_by(|a, b| a.1.total_cmp(&b.1));
        let path = |(colour, px, data): (String, f64, String)| {
            format!(
                r#"<path stroke="{colour}" stroke-width="{px}" stroke-linecap="round" vector-effect="non-scaling-stroke" d="{data}"/>"#
            )
        };
        paths.into_iter().map(path).collect()
    }
}
