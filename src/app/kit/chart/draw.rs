//! Draws a chart as SVG. The colours are those of the light theme; the style sheet swaps them.

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::backend::Svg;
use super::scale::{CHARACTER_PX, Frame};
use super::{Chart, Colour, Series, Shape};

/// Plotters rounds to whole units, so the picture is drawn this many times larger and scaled down.
const FINENESS: f64 = 4.0;
const INK: RGBColor = RGBColor(0x4A, 0x55, 0x63);
const GRID: RGBColor = RGBColor(0xE4, 0xE8, 0xED);

type Area<'a> = DrawingArea<Svg<'a>, Shift>;
type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

impl Colour {
    pub(in crate::kit) fn rgb(self) -> RGBColor {
        match self {
            Self::Blue => RGBColor(0x00, 0x72, 0xB2),
            Self::Red => RGBColor(0xD5, 0x5E, 0x00),
            Self::Green => RGBColor(0x00, 0x9E, 0x73),
            Self::Orange => RGBColor(0xE6, 0x9F, 0x00),
            Self::Purple => RGBColor(0xCC, 0x79, 0xA7),
            Self::Sky => RGBColor(0x56, 0xB4, 0xE9),
            Self::Grey => RGBColor(0x86, 0x8E, 0x99),
        }
    }
}

/// The plot alone, for the page, which sets the title and the legend as text around it.
pub fn on_page(chart: &Chart, frame: &Frame) -> String {
    picture(frame.width, chart.height, &|area| plot(area, chart, frame))
}

/// A picture that stands alone, with its title and legend.
pub fn as_file(chart: &Chart) -> String {
    let chart = &Chart { height: 420.0, ..chart.clone() };
    let frame = Frame::new(chart, 900.0);
    let header = 58.0;
    picture(frame.width, chart.height + header, &|area| {
        area.fill(&WHITE)?;
        area.draw_text(&chart.title, &font(16.0, HPos::Left, VPos::Top), fine((frame.left, 12.0)))?;
        let mut x = frame.left;
        for (_, series) in chart.data() {
            let corners = [fine((x, 42.0)), fine((x + 14.0, 48.0))];
            area.draw(&Rectangle::new(corners, series.colour.rgb().filled()))?;
            area.draw_text(&series.name, &font(12.0, HPos::Left, VPos::Center), fine((x + 19.0, 45.0)))?;
            x += 34.0 + CHARACTER_PX * series.name.chars().count() as f64;
        }
        plot(&area.margin(units(header), 0, 0, 0), chart, &frame)
    })
}

fn picture(width: f64, height: f64, draw: &dyn Fn(&Area) -> Drawn) -> String {
    let size = (units(width), units(height));
    let mut svg = String::new();
    let area = Svg(SVGBackend::with_string(&mut svg, size)).into_drawing_area();
    draw(&area).and_then(|()| area.present()).expect("writing to a string cannot fail");
    drop(area);
    svg.replacen(
        &format!(r#"width="{}" height="{}""#, size.0, size.1),
        &format!(r#"width="{width}" height="{height}""#),
        1,
    )
}

fn plot(area: &Area, chart: &Chart, frame: &Frame) -> Drawn {
    let text = font(12.0, HPos::Left, VPos::Top);
    ChartBuilder::on(area)
        .margin_top(units(frame.top))
        .margin_right(units(frame.width - frame.right))
        .x_label_area_size(units(chart.height - frame.bottom))
        .y_label_area_size(units(frame.left))
        .build_cartesian_2d(frame.x.clone(), frame.y.clone())?
        .configure_mesh()
        .bold_line_style(GRID.stroke_width(units(1.0)))
        .axis_style(GRID.stroke_width(units(1.0)))
        .set_all_tick_mark_size(units(3.0))
        .label_style(text.clone())
        .axis_desc_style(text)
        .x_desc(chart.x.title())
        .y_desc(chart.y.title())
        .draw()?;
    right_axis(area, chart, frame)?;
    for k in 0..chart.series.len() {
        marks(area, chart, k, frame)?;
    }
    for (label, value) in &chart.limits {
        let y = frame.pixel((0.0, *value)).1;
        path(area, vec![fine((frame.left, y)), fine((frame.right, y))], Colour::Red.rgb(), 1.25, true)?;
        area.draw_text(label, &font(11.0, HPos::Right, VPos::Bottom), fine((frame.right - 3.0, y - 1.0)))?;
    }
    Ok(())
}

fn right_axis(area: &Area, chart: &Chart, frame: &Frame) -> Drawn {
    let (Some(axis), Some(scale)) = (&chart.right, &frame.right_y) else { return Ok(()) };
    for (value, label) in &scale.ticks {
        let y = frame.pixel((0.0, frame.y.at(scale.share(*value)))).1;
        area.draw_text(label, &font(12.0, HPos::Left, VPos::Center), fine((frame.right + 6.0, y)))?;
    }
    let upright = font(12.0, HPos::Center, VPos::Top).transform(FontTransform::Rotate90);
    area.draw_text(&axis.title(), &upright, fine((frame.width - 1.0, f64::midpoint(frame.top, frame.bottom))))
}

/// Where the bars of the k-th series begin and end, relative to their x.
fn bar_edges(chart: &Chart, k: usize) -> (f64, f64) {
    let bars = |series: &[Series]| series.iter().filter(|series| series.shape == Shape::Bars).count() as f64;
    let width = 0.8 / bars(&chart.series).max(1.0);
    let start = bars(&chart.series[..k]) * width - 0.4;
    (start, start + 0.92 * width)
}

/// Draws the k-th series.
fn marks(area: &Area, chart: &Chart, k: usize, frame: &Frame) -> Drawn {
    let (series, (bar_start, bar_end)) = (&chart.series[k], bar_edges(chart, k));
    let colour = series.colour.rgb();
    let own_scale = frame.right_y.as_ref().filter(|_| series.on_right_axis);
    let at = |(x, y): (f64, f64)| fine(frame.pixel((x, own_scale.map_or(y, |scale| frame.y.at(scale.share(y))))));
    let step = |&(x, y): &(f64, f64)| [at((x, y)), at((x + 1.0, y))];
    if series.joined {
        path(area, series.points.iter().copied().map(at).collect(), colour, 1.0, false)?;
    }
    let mut runs = series.points.split(|point| !point.1.is_finite()).filter(|run| !run.is_empty());
    match &series.shape {
        Shape::Line => runs.try_for_each(|run| match run {
            [alone] => area.draw(&Circle::new(at(*alone), units(3.0), colour.filled())),
            _ => path(area, run.iter().copied().map(at).collect(), colour, 2.0, series.dashed),
        }),
        Shape::Steps => {
            runs.try_for_each(|run| path(area, run.iter().flat_map(step).collect(), colour, 2.0, series.dashed))
        }
        Shape::Bars => runs.flatten().try_for_each(|&(x, y)| {
            let corners = [at((x + bar_start, y.max(0.0))), at((x + bar_end, y.min(0.0)))];
            area.draw(&Rectangle::new(corners, colour.filled()))
        }),
        Shape::Dots => runs
            .flatten()
            .try_for_each(|&point| area.draw(&Circle::new(at(point), units(3.5), colour.mix(0.85).filled()))),
        Shape::Rings => runs
            .flatten()
            .try_for_each(|&point| area.draw(&Circle::new(at(point), units(6.0), colour.stroke_width(units(1.5))))),
        Shape::Band(high) => runs.try_for_each(|run| {
            let low: Vec<_> = run.iter().flat_map(step).collect();
            let high: Vec<_> = run.iter().flat_map(|&(x, _)| step(&(x, high[x as usize]))).collect();
            let outline: Vec<_> = low.iter().chain(high.iter().rev()).copied().collect();
            area.draw(&Polygon::new(outline, colour.mix(0.22)))?;
            path(area, low, colour, 1.5, series.dashed)
        }),
        Shape::Tree(links) => tours(links).into_iter().try_for_each(|tour| {
            let mut points: Vec<_> = tour.into_iter().map(|k| at(series.points[k])).collect();
            points.dedup();
            path(area, points, colour, 1.5, false)
        }),
        Shape::Guide => {
            let in_view = series.points.iter().filter(|(x, y)| frame.x.contains(*x) && frame.y.contains(*y));
            let points: Vec<_> = in_view.copied().map(at).collect();
            // Each guide is named a little earlier on its way than the one before, so that names do not meet.
            let earlier = chart.series[..k].iter().filter(|other| other.shape == Shape::Guide).count();
            if let Some(&place) = points.get(points.len() * (16 - 2 * earlier.min(8)) / 25) {
                area.draw_text(&series.name, &font(11.0, HPos::Left, VPos::Bottom), place)?;
            }
            path(area, points, colour, 0.75, true)
        }
    }
}

/// For each root, a walk out along every branch and back, which draws a whole tree as one line.
fn tours(links: &[(String, Option<usize>)]) -> Vec<Vec<usize>> {
    let mut below = vec![Vec::new(); links.len()];
    links.iter().enumerate().filter_map(|(k, (_, from))| Some((k, (*from)?))).for_each(|(k, from)| below[from].push(k));
    let tour = |root: usize| {
        let (mut tour, mut next) = (Vec::new(), Some(root));
        while let Some(here) = next {
            tour.push(here);
            next = below[here].pop().or(links[here].1);
        }
        tour
    };
    (0..links.len()).filter(|&k| links[k].1.is_none()).map(tour).collect()
}

fn path(area: &Area, points: Vec<(i32, i32)>, colour: RGBColor, width: f64, dashed: bool) -> Drawn {
    let style = colour.stroke_width(units(width));
    if dashed {
        area.draw(&DashedPathElement::new(points, units(6.0), units(4.0), style))
    } else {
        area.draw(&PathElement::new(points, style))
    }
}

fn font(px: f64, across: HPos, down: VPos) -> TextStyle<'static> {
    // The SVG backend divides font sizes by 1.24.
    ("sans-serif", 1.24 * px * FINENESS).into_font().color(&INK).pos(Pos::new(across, down))
}

fn units(px: f64) -> u32 {
    (px * FINENESS).round() as u32
}

fn fine((x, y): (f64, f64)) -> (i32, i32) {
    ((x * FINENESS).round() as i32, (y * FINENESS).round() as i32)
}

#[cfg(test)]
mod tests {
    use wasm_bindgen_test::wasm_bindgen_test;

    use super::super::Axis;
    use super::*;

    #[wasm_bindgen_test]
    fn markup_in_names_stays_text() {
        let name = "<script>\u{1}&";
        let chart = Chart::new(name, Axis::named("Bus", [name]), Axis::new("Power", "kW", 1));
        let svg = as_file(&chart.with(Series::bars(name, Colour::Blue, [1.0])));
        assert_eq!(svg.matches("&lt;script&gt; &amp;").count(), 3, "title, legend and tick");
        assert!(!svg.contains("<script"));
    }

    #[wasm_bindgen_test]
    fn no_lateral_is_joined_to_the_next() {
        let links = [None, Some(0), Some(1), Some(1), None].map(|from| (String::new(), from));
        assert_eq!(tours(&links), [vec![0, 1, 3, 1, 2, 1, 0], vec![4]]);
    }

    #[wasm_bindgen_test]
    fn empty_flat_and_broken_series_are_drawn() {
        for values in [vec![], vec![0.0], vec![1e15; 3], vec![1.0, f64::NAN, 2.0]] {
            let chart = Chart::new("", Axis::new("x", "", 0), Axis::new("y", "", 2));
            let svg = as_file(&chart.with(Series::steps("", Colour::Blue, values)));
            assert!(svg.trim_end().ends_with("</svg>") && !svg.contains("NaN"));
        }
    }
}
