//! A chart's numbers: at the cursor, and as a table.

use super::scale::Frame;
use super::{Axis, Chart, Series, Shape};
use crate::kit::format::{number, quantity};
use crate::kit::{Cell, Table};

/// A point that the cursor can rest on: the position of its series, and its position there.
pub type Stop = (usize, usize);

impl Chart {
    /// Whether points are read one by one, rather than every series at one x.
    pub(super) fn is_scatter(&self) -> bool {
        self.series.iter().any(Series::is_scattered)
    }

    /// In the order that the arrow keys visit them.
    pub(super) fn stops(&self) -> Vec<Stop> {
        let of = |(k, series): (usize, &Series)| (0..series.points.len()).map(move |point| (k, point));
        if self.is_scatter() {
            self.data()
                .filter(|(_, series)| matches!(series.shape, Shape::Dots | Shape::Tree(_)))
                .flat_map(of)
                .collect()
        } else {
            self.data()
                .min_by_key(|(_, series)| std::cmp::Reverse(series.points.len()))
                .into_iter()
                .flat_map(of)
                .collect()
        }
    }

    fn point(&self, (series, point): Stop) -> Option<(&Series, (f64, f64))> {
        let series = self.series.get(series)?;
        Some((series, *series.points.get(point)?))
    }

    pub(super) fn pixel_of(&self, frame: &Frame, stop: Stop) -> Option<(f64, f64)> {
        let (series, (x, y)) = self.point(stop)?;
        let spans_a_slot = matches!(series.shape, Shape::Steps | Shape::Band(_));
        Some(frame.pixel((if spans_a_slot { x + 0.5 } else { x }, y)))
    }

    pub(super) fn stop_near(&self, frame: &Frame, pointer: (f64, f64)) -> Option<Stop> {
        let is_scatter = self.is_scatter();
        let distance = |stop| {
            let (x, y) = self.pixel_of(frame, stop)?;
            Some(((x - pointer.0).hypot(if is_scatter { y - pointer.1 } else { 0.0 }), stop))
        };
        self.stops().into_iter().filter_map(distance).min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, stop)| stop)
    }

    pub(super) fn readout(&self, stop: Stop) -> Option<String> {
        let (series, (x, y)) = self.point(stop)?;
        let place = format!("{} {}", self.x.label, self.x.text(x));
        if self.is_scatter() {
            return Some(format!("{} · {place} · {} {}", series.name_at(stop.1), self.y.label, self.y.text(y)));
        }
        let values = self.data().filter_map(|(_, series)| {
            let distance = |k: &usize| (series.points[*k].0 - x).abs();
            let k = (0..series.points.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
            let (axis, value) = (self.axis_of(series), series.points[k].1);
            Some(match &series.shape {
                Shape::Band(high) => {
                    format!("{} {} to {}", series.name, number(value, axis.digits), axis.text(high[k]))
                }
                _ => format!("{} {}", series.name, axis.text(value)),
            })
        });
        Some([place].into_iter().chain(values).collect::<Vec<_>>().join(" · "))
    }

    /// A column for each series where all share their x; otherwise a row for each point.
    pub(super) fn table(&self) -> Table {
        let data: Vec<&Series> = self.data().map(|(_, series)| series).collect();
        let xs = |series: &Series| series.points.iter().map(|point| point.0).collect::<Vec<_>>();
        let shared = data.first().map(|series| xs(series)).unwrap_or_default();
        if self.is_scatter() || data.iter().any(|series| xs(series) != shared) {
            let rows =
                data.iter().flat_map(|series| {
                    series.points.iter().enumerate().map(|(k, &(x, y))| {
                        vec![series.name_at(k).into(), self.x.cell(x), self.axis_of(series).cell(y)]
                    })
                });
            return Table::new(&self.title, ["Series".into(), self.x.title(), self.y.title()], rows);
        }
        let mut header = vec![self.x.title()];
        let mut rows: Vec<_> = shared.iter().map(|&x| vec![self.x.cell(x)]).collect();
        for series in data {
            let axis = self.axis_of(series);
            let mut add = |suffix: &str, values: Vec<f64>| {
                header.push(Axis::new(&format!("{}{suffix}", series.name), &axis.unit, 0).title());
                rows.iter_mut().zip(values).for_each(|(row, value)| row.push(axis.cell(value)));
            };
            let values = series.points.iter().map(|point| point.1).collect();
            if let Shape::Band(high) = &series.shape {
                add(", least", values);
                add(", most", high.clone());
            } else {
                add("", values);
            }
        }
        Table::new(&self.title, header, rows)
    }
}

impl Series {
    fn name_at(&self, point: usize) -> String {
        if let Shape::Tree(links) = &self.shape {
            format!("{} · {}", self.name, links[point].0)
        } else {
            self.name.clone()
        }
    }
}

impl Axis {
    fn text(&self, value: f64) -> String {
        self.name_at(value).map_or_else(|| quantity(value, self.digits, &self.unit), str::to_owned)
    }

    fn cell(&self, value: f64) -> Cell {
        match self.name_at(value) {
            Some(name) => name.into(),
            None if value.is_finite() => Cell::Number(value, self.digits),
            None => Cell::Empty,
        }
    }
}
