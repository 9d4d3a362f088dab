//! Charts: a plain description, drawn by plotters as SVG, with a read-out and a table.

mod backend;
mod draw;
mod readout;
mod scale;
mod view;

pub use view::ChartView;

/// The Okabe–Ito palette, which stays distinct under colour blindness. By convention the
/// uncoordinated or "before" case is `Grey`, the recommended one `Blue`, and prices `Orange`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Colour {
    Blue,
    Red,
    Green,
    Orange,
    Purple,
    Sky,
    Grey,
}

#[derive(Clone, PartialEq)]
pub struct Axis {
    label: String,
    unit: String,
    /// Digits in the read-out and the table.
    digits: usize,
    kind: AxisKind,
    /// Values that must be in view, whatever the data.
    includes: Vec<f64>,
}

#[derive(Clone, PartialEq)]
enum AxisKind {
    Linear,
    /// Linear near zero and logarithmic beyond ±1, on both sides.
    SignedLog,
    /// The value k stands for the k-th name.
    Named(Vec<String>),
}

impl Axis {
    pub fn new(label: &str, unit: &str, digits: usize) -> Self {
        Self { label: label.into(), unit: unit.into(), digits, kind: AxisKind::Linear, includes: Vec::new() }
    }

    /// An axis of buses, clock times or other names, at 0, 1, 2 and so on.
    pub fn named(label: &str, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { kind: AxisKind::Named(names.into_iter().map(Into::into).collect()), ..Self::new(label, "", 0) }
    }

    pub fn signed_log(self) -> Self {
        Self { kind: AxisKind::SignedLog, ..self }
    }

    pub fn including(mut self, value: f64) -> Self {
        self.includes.push(value);
        self
    }

    fn title(&self) -> String {
        if self.unit.is_empty() { self.label.clone() } else { format!("{} ({})", self.label, self.unit) }
    }

    fn name_at(&self, value: f64) -> Option<&str> {
        let AxisKind::Named(names) = &self.kind else { return None };
        Some(names.get(value.round() as usize).map_or("", String::as_str))
    }
}

#[derive(Clone, PartialEq)]
pub struct Series {
    name: String,
    colour: Colour,
    shape: Shape,
    points: Vec<(f64, f64)>,
    dashed: bool,
    joined: bool,
    on_right_axis: bool,
}

#[derive(Clone, PartialEq)]
enum Shape {
    Line,
    Steps,
    Bars,
    Dots,
    Rings,
    /// From the points up to these values.
    Band(Vec<f64>),
    /// For each point, its name and the point that it hangs from.
    Tree(Vec<(String, Option<usize>)>),
    /// A labelled line that neither widens the axes nor enters the legend or the read-out.
    Guide,
}

impl Series {
    fn new(name: &str, colour: Colour, shape: Shape, points: Vec<(f64, f64)>) -> Self {
        Self { name: name.into(), colour, shape, points, dashed: false, joined: false, on_right_axis: false }
    }

    /// Joins points given in order of x. A value that is not finite leaves a gap.
    pub fn line(name: &str, colour: Colour, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(name, colour, Shape::Line, points.into_iter().collect())
    }

    /// Joins values at x = 0, 1, 2 and so on.
    pub fn values(name: &str, colour: Colour, values: impl IntoIterator<Item = f64>) -> Self {
        Self::new(name, colour, Shape::Line, numbered(values))
    }

    /// The k-th value holds from k to k + 1, as power does over a slot.
    pub fn steps(name: &str, colour: Colour, values: impl IntoIterator<Item = f64>) -> Self {
        Self::new(name, colour, Shape::Steps, numbered(values))
    }

    /// A bar at each of 0, 1, 2 and so on. Several series of bars stand side by side.
    pub fn bars(name: &str, colour: Colour, values: impl IntoIterator<Item = f64>) -> Self {
        Self::new(name, colour, Shape::Bars, numbered(values))
    }

    /// The least and the greatest value of each slot.
    pub fn band(name: &str, colour: Colour, ranges: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let (low, high): (Vec<_>, _) = ranges.into_iter().unzip();
        Self::new(name, colour, Shape::Band(high), numbered(low))
    }

    pub fn dots(name: &str, colour: Colour, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(name, colour, Shape::Dots, points.into_iter().collect())
    }

    /// One line for each path of a tree. Each point comes with its name and the position of the point before it.
    pub fn tree(
        name: &str,
        colour: Colour,
        nodes: impl IntoIterator<Item = ((f64, f64), (String, Option<usize>))>,
    ) -> Self {
        let (points, links) = nodes.into_iter().unzip();
        Self::new(name, colour, Shape::Tree(links), points)
    }

    /// Rings that single out some of the dots.
    pub fn rings(name: &str, colour: Colour, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(name, colour, Shape::Rings, points.into_iter().collect())
    }

    /// A faint line to judge the data against, named along its way.
    pub fn guide(name: &str, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(name, Colour::Grey, Shape::Guide, points.into_iter().collect())
    }

    pub fn dashed(self) -> Self {
        Self { dashed: true, ..self }
    }

    /// Draws a thin line from each dot to the next.
    pub fn joined(self) -> Self {
        Self { joined: true, ..self }
    }

    fn is_scattered(&self) -> bool {
        matches!(self.shape, Shape::Dots | Shape::Rings | Shape::Tree(_))
    }
}

impl Colour {
    /// Of phases 1, 2 and 3.
    pub const PHASES: [Self; 3] = [Self::Red, Self::Blue, Self::Green];
}

fn numbered(values: impl IntoIterator<Item = f64>) -> Vec<(f64, f64)> {
    values.into_iter().enumerate().map(|(k, value)| (k as f64, value)).collect()
}

#[derive(Clone, PartialEq)]
pub struct Chart {
    title: String,
    x: Axis,
    y: Axis,
    right: Option<Axis>,
    series: Vec<Series>,
    limits: Vec<(String, f64)>,
    height: f64,
}

impl Chart {
    pub fn new(title: impl Into<String>, x: Axis, y: Axis) -> Self {
        Self { title: title.into(), x, y, right: None, series: Vec::new(), limits: Vec::new(), height: 250.0 }
    }

    pub fn with(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// Adds a series with an axis of its own on the right, such as the price.
    pub fn with_right(self, axis: Axis, series: Series) -> Self {
        Self { right: Some(axis), ..self }.with(Series { on_right_axis: true, ..series })
    }

    /// Adds a labelled limit line across the chart.
    pub fn limit(mut self, label: impl Into<String>, value: f64) -> Self {
        self.limits.push((label.into(), value));
        self
    }

    pub fn low(self) -> Self {
        Self { height: 170.0, ..self }
    }

    pub fn tall(self) -> Self {
        Self { height: 380.0, ..self }
    }

    /// Widens the left axis of each to take in the other's values.
    pub fn on_one_scale(charts: [Self; 2]) -> [Self; 2] {
        let series =
            charts.iter().flat_map(Self::data).map(|(_, series)| series).filter(|series| !series.on_right_axis);
        let values = series.flat_map(|series| {
            let tops = if let Shape::Band(tops) = &series.shape { &tops[..] } else { &[] };
            series.points.iter().map(|point| point.1).chain(tops.iter().copied())
        });
        let ends = values
            .filter(|value| value.is_finite())
            .map(|value| [value, value])
            .reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        charts.map(|chart| Self { y: ends.into_iter().flatten().fold(chart.y.clone(), Axis::including), ..chart })
    }

    /// The series that hold data, each with its position among all.
    fn data(&self) -> impl Iterator<Item = (usize, &Series)> {
        self.series.iter().enumerate().filter(|(_, series)| series.shape != Shape::Guide)
    }

    fn axis_of(&self, series: &Series) -> &Axis {
        self.right.as_ref().filter(|_| series.on_right_axis).unwrap_or(&self.y)
    }
}
