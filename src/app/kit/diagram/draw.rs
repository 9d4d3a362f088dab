//! Draws a diagram as SVG text, which stays quick with thousands of buses.

use std::fmt::Write;

use super::{Diagram, RAMP};

const MARGIN_PX: f64 = 22.0;
const LONGEST_LABEL: usize = 10;

/// The size of the grid's cells, in pixels.
#[derive(Clone, Copy, PartialEq)]
pub struct Spacing {
    column: f64,
    row: f64,
    top: f64,
    pub width: f64,
    pub height: f64,
}

impl Spacing {
    /// Fills the width, but scrolls rather than let buses overlap.
    pub fn new(diagram: &Diagram, width: f64, zoom: f64) -> Self {
        let (columns, rows) =
            diagram.layout.cells.iter().fold((0, 0), |most, cell| (most.0.max(cell.0), most.1.max(cell.1)));
        let (columns, rows) = (f64::from(columns), f64::from(rows));
        let column = zoom * ((width - 2.0 * MARGIN_PX - 1.0) / columns).clamp(6.0, 110.0);
        let row = zoom * (diagram.height / rows).clamp(5.0, 56.0);
        let top = MARGIN_PX + if diagram.markers.iter().any(|marker| marker.label.is_some()) { 16.0 } else { 6.0 };
        Self { column, row, top, width: columns * column + 2.0 * MARGIN_PX, height: top + rows * row + MARGIN_PX + 2.0 }
    }

    pub fn pixel(self, diagram: &Diagram, bus: usize) -> Option<(f64, f64)> {
        diagram.layout.cells.get(bus).map(|&cell| self.place(cell))
    }

    fn place(self, (column, row): (u32, u32)) -> (f64, f64) {
        ((MARGIN_PX + f64::from(column) * self.column).round(), (self.top + f64::from(row) * self.row).round())
    }

    /// The bus under a pointer, within a finger's width.
    pub fn bus_near(self, diagram: &Diagram, pointer: (f64, f64)) -> Option<usize> {
        let distances = diagram
            .layout
            .cells
            .iter()
            .map(|&cell| self.place(cell))
            .map(|(x, y)| (x - pointer.0).hypot(y - pointer.1));
        distances.enumerate().filter(|(_, px)| *px < 30.0).min_by(|a, b| a.1.total_cmp(&b.1)).map(|(bus, _)| bus)
    }
}

pub fn svg(diagram: &Diagram, spacing: Spacing) -> String {
    let mut svg = String::new();
    write_svg(&mut svg, diagram, spacing).expect("writing to a string cannot fail");
    svg
}

fn write_svg(svg: &mut String, diagram: &Diagram, spacing: Spacing) -> std::fmt::Result {
    let layout = &diagram.layout;
    let places: Vec<_> = layout.cells.iter().map(|&cell| spacing.place(cell)).collect();
    let radius = (0.36 * spacing.column.min(spacing.row)).clamp(2.2, 8.0);
    let (width, height) = (spacing.width.ceil(), spacing.height.ceil());
    write!(
        svg,
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}">"#
    )?;

    svg.push_str(r##"<path fill="none" stroke="#868E99" stroke-width="1.5" d=""##);
    for ((x, y), parent) in places.iter().zip(&layout.parents) {
        if let Some((from_x, from_y)) = parent.map(|parent| places[parent]) {
            write!(svg, "M{from_x} {from_y}V{y}H{x}")?;
        }
    }
    svg.push_str(r##""/><path fill="none" stroke="#868E99" stroke-dasharray="4 3" d=""##);
    for ((x0, y0), (x1, y1)) in layout.ties.iter().map(|&(a, b)| (places[a], places[b])) {
        write!(svg, "M{x0} {y0}Q{} {} {x1} {y1}", f64::midpoint(x0, x1), f64::midpoint(y0, y1) + 0.6 * spacing.row)?;
    }
    svg.push_str(r#""/>"#);

    // One path for each colour, rather than an element for each bus.
    let mut shapes = vec![String::new(); RAMP.len()];
    for (bus, (x, y)) in places.iter().enumerate() {
        let shape = &mut shapes[diagram.shading.as_ref().map_or(RAMP.len() / 2, |shading| shading.shade(bus))];
        let (r, d) = (radius, 2.0 * radius);
        match layout.parents[bus] {
            None => write!(shape, "M{x} {y}m-7-9h14v18h-14z")?,
            Some(_) => write!(shape, "M{x} {y}m-{r:.1} 0a{r:.1} {r:.1} 0 1 0 {d:.1} 0a{r:.1} {r:.1} 0 1 0-{d:.1} 0")?,
        }
    }
    for (colour, shape) in RAMP.iter().zip(shapes) {
        write!(svg, r##"<path fill="{colour}" stroke="#4A5563" stroke-width="{:.1}" d="{shape}"/>"##, radius / 9.0)?;
    }
    for (x, y) in diagram.markers.iter().filter_map(|marker| places.get(marker.bus)) {
        write!(svg, r##"<path fill="#D55E00" d="M{x} {:.1}l-6-11h12z"/>"##, y - radius - 1.0)?;
    }
    let mut labelled: Vec<(f64, f64)> = Vec::new();
    for (label, &(x, y)) in
        diagram.markers.iter().filter_map(|marker| marker.label.as_ref().zip(places.get(marker.bus)))
    {
        if labelled.iter().all(|other| (other.0 - x).abs() >= 26.0 || (other.1 - y).abs() >= 12.0) {
            let style =
                r##"fill="#4A5563" font-family="sans-serif" font-size="10.5" font-weight="700" text-anchor="middle""##;
            write!(svg, r#"<text x="{x}" y="{:.0}" {style}>{}</text>"#, y - radius - 15.0, escaped(label))?;
            labelled.push((x, y));
        }
    }

    // Where columns are narrow, only every second or third one is labelled.
    let longest = diagram.ids.iter().map(|id| id.chars().count()).max().unwrap_or(0).min(LONGEST_LABEL);
    let stride = ((6.5 * longest as f64 + 6.0) / spacing.column).ceil() as u32;
    if stride <= 3 && spacing.row >= 26.0 {
        svg.push_str(r##"<g fill="#4A5563" font-family="sans-serif" font-size="10.5">"##);
        for bus in (0..places.len()).filter(|&bus| layout.cells[bus].0.is_multiple_of(stride.max(1))) {
            // Labels sit to the right of centre, clear of a lateral that drops from the bus.
            let (x, y) = (places[bus].0 + 2.0, places[bus].1 + radius + 11.0);
            write!(svg, r#"<text x="{x}" y="{y:.0}">{}</text>"#, escaped(&shortened(&diagram.ids[bus])))?;
        }
        svg.push_str("</g>");
    }
    svg.write_str("</svg>")
}

fn shortened(id: &str) -> String {
    match id.chars().count() {
        ..=LONGEST_LABEL => id.into(),
        _ => id.chars().take(LONGEST_LABEL - 1).chain(['…']).collect(),
    }
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace(char::is_control, " ")
}
