//! Charging curves in a [`Problem`](super::Problem).
//!
//! A concave curve becomes lines that bound each piece's power by the levels at its two ends, which
//! is exact. Any other curve is stood in for by something convex beneath it.

use std::rc::Rc;

use crate::schedule::engine::taper::{Affine, Taper, Underside};
use crate::schedule::engine::{Interval, Stay};

/// What a car's curve allows in each of its pieces.
#[derive(Debug)]
pub(crate) struct Ceiling {
    pub(super) taper: Rc<Taper>,
    /// The part of each piece for which the car is there.
    pub(super) shares: Vec<f64>,
    /// Its mean powers when it charges flat out from the start. A car that stays below them is never fuller.
    pub(super) stairs_kw: Vec<f64>,
    /// Empty where the stairs serve better: for a car that would not reach its target beneath the lines.
    pub(super) lines: Vec<Affine>,
    /// Lines on or above the curve.
    pub(super) envelope: Vec<Affine>,
    pub(super) is_exact: bool,
}

impl Ceiling {
    /// For a stay with a curve, over pieces of which it has these `shares`, and so these `hours`.
    pub fn new(stay: &Stay, shares: Vec<f64>, hours: &[f64]) -> Option<Self> {
        let (taper, pack) = (Rc::clone(stay.taper.as_ref()?), &stay.pack);
        let levels = pack.reach(stay.v2g_kw > 0.0);
        let Underside { mut lines, envelope, is_exact } = taper.underside(levels, stay.max_kw);
        let (mut level, mut beneath_lines, mut stairs_kw) = (pack.start_kwh, pack.start_kwh, Vec::new());
        for (&hours, share) in hours.iter().zip(&shares) {
            let gain = hours * pack.stored_kw(1.0);
            // No step goes beyond the highest level, so the curve there is always enough.
            let last_kw = taper.least_kw(Interval { low: level, high: levels.high.max(level) }).min(stay.max_kw);
            let kw = stay.most_kw(level, hours).max(last_kw);
            stairs_kw.push(share * kw);
            level = (level + gain * kw).min(levels.high);
            let most = |line: &Affine| line.at(beneath_lines) / (1.0 - line.per_kwh.min(0.0) * gain);
            beneath_lines += gain * lines.iter().map(most).fold(stay.max_kw, f64::min).max(0.0);
        }
        if !is_exact && beneath_lines < pack.target_kwh.min(level) {
            lines.clear();
        }
        Some(Self { taper, shares, stairs_kw, lines, envelope, is_exact })
    }
}
