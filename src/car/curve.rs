//! The most power that a car takes at each state of charge.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::ensure;
use crate::{Error, Result};

/// One for each whole percent.
const MAX_POINTS: usize = 101;
const MAX_KW: f64 = 1e5;
const EXAMPLE: &str = "0:150 50:150 80:60 100:15";

/// Shares of the top rate: the median of the 113 model-specific curves in Chargeprice's Open EV Data.
#[rustfmt::skip]
const TYPICAL: [(f64, f64); 9] = [
    (0.0, 1.0), (30.0, 1.0), (40.0, 0.97), (50.0, 0.88), (60.0, 0.73), (70.0, 0.59), (80.0, 0.5), (90.0, 0.31), (100.0, 0.12),
];

/// A charging curve: straight between its points, and level beyond the first and the last.
///
/// It is written and saved as `percent:kW` pairs, such as `0:150 50:150 80:60 100:15`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Curve(Vec<(f64, f64)>);

impl Curve {
    /// From states of charge in percent, in rising order, each with its power in kW.
    pub fn new(points: Vec<(f64, f64)>) -> Result<Self> {
        let count = points.len();
        ensure!(count > 0, "the curve is empty: give percent:kW pairs such as {EXAMPLE}");
        ensure!(count <= MAX_POINTS, "the curve has {count} points; the limit is {MAX_POINTS}");
        for &(percent, kw) in &points {
            ensure!((0.0..=100.0).contains(&percent), "the curve has a point at {percent}%, outside 0 to 100%");
            ensure!(kw >= 0.0, "the curve is negative at {percent}%: {kw} kW");
            ensure!(kw <= MAX_KW, "the curve gives {kw} kW at {percent}%; the limit is {MAX_KW} kW");
        }
        for (&(before, _), &(after, _)) in points.iter().zip(&points[1..]) {
            ensure!(before < after, "the curve is out of order: {after}% comes after {before}%, and must be higher");
        }
        ensure!(points.iter().any(|&(_, kw)| kw > 0.0), "the curve is zero throughout");
        Ok(Self(points))
    }

    /// The shape that most cars have, with this highest point.
    pub fn typical(top_kw: f64) -> Result<Self> {
        Self(TYPICAL.into()).scaled(top_kw)
    }

    /// The top rate of a car of which only the battery is known: 1.7 kW for each kWh, the median of the same cars.
    pub fn usual_top_kw(battery_kwh: f64) -> f64 {
        (1.7 * battery_kwh).round()
    }

    /// The typical shape, scaled to pass through this point or a rounding error above it.
    pub(super) fn typical_through(percent: f64, kw: f64) -> Self {
        let share = Self(TYPICAL.into()).kw_at(percent);
        let top_kw = if share < 1.0 { kw / share * (1.0 + 1e-12) } else { kw };
        Self(TYPICAL.map(|(percent, share)| (percent, (share * top_kw).min(MAX_KW))).into())
    }

    /// Each state of charge in percent, with its power in kW.
    pub fn points(&self) -> &[(f64, f64)] {
        &self.0
    }

    pub fn kw_at(&self, percent: f64) -> f64 {
        let next = self.0.partition_point(|point| point.0 <= percent);
        let ((from, from_kw), (to, to_kw)) = (self.0[next.saturating_sub(1)], self.0[next.min(self.0.len() - 1)]);
        if to > from { from_kw + (to_kw - from_kw) * (percent - from) / (to - from) } else { to_kw }
    }

    /// The corners from one state of charge up to another, both included.
    pub fn between(&self, from: f64, to: f64) -> impl Iterator<Item = (f64, f64)> + Clone {
        let inside = self.0.iter().copied().filter(move |point| from < point.0 && point.0 < to);
        [(from, self.kw_at(from))].into_iter().chain(inside).chain([(to, self.kw_at(to))])
    }

    /// The highest point from one state of charge up to another.
    pub(crate) fn peak_kw(&self, from: f64, to: f64) -> f64 {
        self.between(from, to).fold(0.0, |peak, (_, kw)| kw.max(peak))
    }

    /// With every power multiplied, and rounded to a watt so that it still reads well.
    pub(crate) fn scaled(&self, factor: f64) -> Result<Self> {
        Self::new(self.0.iter().map(|&(percent, kw)| (percent, (kw * factor * 1e3).round() / 1e3)).collect())
    }

    /// In whole percent and tenths of a kW, and without the points that matter least beyond `most`.
    pub(crate) fn simplified(&self, most: usize) -> Result<Self> {
        let mut points: Vec<_> =
            self.0.iter().map(|(percent, kw)| (percent.round(), (kw * 10.0).round() / 10.0)).collect();
        points.dedup_by_key(|point| point.0);
        while points.len() > most {
            let area = |k: usize| {
                let [a, b, c] = [k - 1, k, k + 1].map(|k| points[k]);
                ((b.0 - a.0) * (c.1 - a.1) - (c.0 - a.0) * (b.1 - a.1)).abs()
            };
            let flattest = (1..points.len() - 1).min_by(|&a, &b| area(a).total_cmp(&area(b)));
            points.remove(flattest.unwrap_or(0));
        }
        Self::new(points)
    }
}

impl FromStr for Curve {
    type Err = Error;

    /// Pairs may also be set apart by `;`, `|` or `,`, and may carry their units. A comma within a number is a decimal mark.
    fn from_str(text: &str) -> Result<Self> {
        let bare = text.to_ascii_lowercase().replace("kw", " ").replace('%', " ").replace('−', "-");
        let bare = bare.split(':').map(str::trim).collect::<Vec<_>>().join(":");
        let words = bare.split(|c: char| c.is_whitespace() || ";|".contains(c)).map(|word| word.trim_matches(','));
        let pairs = words.flat_map(|word| {
            let is_list = word.matches(':').count() > 1;
            word.split(move |c| is_list && c == ',')
        });
        let point = |pair: &str| {
            let number = |text: &str| text.replace(',', ".").parse::<f64>().ok().filter(|number| number.is_finite());
            pair.split_once(':').and_then(|(percent, kw)| number(percent).zip(number(kw))).ok_or_else(|| {
                let pair: String = pair.chars().take(30).collect();
                Error::new(format!("the curve has \"{pair}\" where percent:kW was expected, as in {EXAMPLE}"))
            })
        };
        Self::new(pairs.filter(|pair| !matches!(*pair, "" | ":")).map(point).collect::<Result<_>>()?)
    }
}

impl fmt::Display for Curve {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(|(percent, kw)| format!("{percent}:{kw}")).collect::<Vec<_>>().join(" "))
    }
}

impl TryFrom<String> for Curve {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<Curve> for String {
    fn from(curve: Curve) -> Self {
        curve.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curve_reads_however_it_is_typed() {
        let curve: Curve = "0:150 50:150 80:60.5".parse().unwrap();
        for text in ["0:150,50:150,80:60.5", "0:150; 50:150; 80:60,5", " 0% : 150 kW, 50%: 150kW | 80:60.5 "] {
            assert_eq!(text.parse(), Ok(curve.clone()), "{text}");
        }
        assert_eq!(curve.to_string().parse(), Ok(curve.clone()));
        assert_eq!([0.0, 65.0, 80.0, 100.0].map(|percent| curve.kw_at(percent)), [150.0, 105.25, 60.5, 60.5]);
    }

    #[test]
    fn a_bad_curve_is_told_what_is_wrong() {
        for (text, fault) in [
            (" ; ", "empty"),
            ("0:150 50:-3", "negative at 50%"),
            ("0:150 80:60 50:100", "50% comes after 80%"),
            ("0:150 0:100", "out of order"),
            ("0:150 120:5", "outside 0 to 100%"),
            ("0:0 100:0", "zero throughout"),
            ("0:nan", "\"0:nan\" where percent:kW"),
            ("0:150,5,50:60", "where percent:kW"),
            ("150 60", "\"150\" where percent:kW"),
        ] {
            let error = text.parse::<Curve>().unwrap_err();
            assert!(error.cause().contains(fault), "{text}: {error}");
        }
    }

    #[test]
    fn simplifying_keeps_the_corners() {
        let bent = |percent: f64| (percent, 150.0 - 2.0 * (percent - 40.0).max(0.0));
        let dense = Curve::new((0..=100).map(f64::from).map(bent).collect()).unwrap();
        assert_eq!(dense.simplified(3).unwrap().to_string(), "0:150 40:150 100:30");
    }
}
