//! Charging curves in a [`Problem`].
//!
//! The structured method knows none, so it goes first: most curves never bind. Where one does, a concave
//! curve becomes lines that bound each piece's power by the levels at its two ends, which is exact, and
//! Clarabel solves that. Any other curve is stood in for by something convex beneath it.

use std::rc::Rc;

use super::general::{self, Curves};
use super::{Car, Powers, Precision, Problem, Solution};
use crate::Result;
use crate::schedule::Status;
use crate::schedule::engine::taper::{Line, Taper, Underside};
use crate::schedule::engine::{Interval, Stay};

/// Clarabel takes about a second for every ten thousand pieces of cars. Beyond this many, every car gets stairs.
const MOST_PIECES: usize = 60_000;

/// What a car's curve allows in each of its pieces.
#[derive(Debug)]
pub(crate) struct Ceiling {
    taper: Rc<Taper>,
    /// The part of each piece for which the car is there.
    pub(super) shares: Vec<f64>,
    /// Its mean powers when it charges flat out from the start. A car that stays below them is never fuller.
    stairs_kw: Vec<f64>,
    /// Empty where the stairs serve better: for a car that would not reach its target beneath the lines.
    pub(super) lines: Vec<Line>,
    is_exact: bool,
}

impl Ceiling {
    /// For a stay with a curve, over pieces of which it has these `shares`, and so these `hours`.
    pub fn new(stay: &Stay, shares: Vec<f64>, hours: &[f64]) -> Option<Self> {
        let (taper, pack) = (Rc::clone(stay.taper.as_ref()?), &stay.pack);
        let levels = pack.reach(stay.v2g_kw > 0.0);
        let Underside { mut lines, is_exact } = taper.underside(levels, stay.max_kw);
        let (mut level, mut beneath_lines, mut stairs_kw) = (pack.start_kwh, pack.start_kwh, Vec::new());
        for (&hours, share) in hours.iter().zip(&shares) {
            let gain = hours * pack.stored_kw(1.0);
            // No step goes beyond the highest level, so the curve there is always enough.
            let last_kw = taper.least_kw(Interval { low: level, high: levels.high.max(level) }).min(stay.max_kw);
            let kw = stay.most_kw(level, hours).max(last_kw);
            stairs_kw.push(share * kw);
            level = (level + gain * kw).min(levels.high);
            let most = |line: &Line| line.at(beneath_lines) / (1.0 - line.per_kwh.min(0.0) * gain);
            beneath_lines += gain * lines.iter().map(most).fold(stay.max_kw, f64::min).max(0.0);
        }
        if !is_exact && beneath_lines < pack.target_kwh.min(level) {
            lines.clear();
        }
        Some(Self { taper, shares, stairs_kw, lines, is_exact })
    }
}

impl Car {
    fn keeps_curve(&self, Powers { charge, discharge }: &Powers, hours: &[f64]) -> bool {
        let Some(ceiling) = &self.ceiling else { return true };
        let mut level = self.pack.start_kwh;
        (0..self.terms.len()).all(|k| {
            let before = level;
            level += hours[self.first + k] * (self.pack.stored_kw(charge[k]) + self.pack.stored_kw(-discharge[k]));
            ceiling.taper.allows(charge[k] / ceiling.shares[k], before, level)
        })
    }

    /// The same car held to its stairs, unless it has lines and may keep them.
    fn on_stairs(&self, keeps_lines: bool) -> Self {
        let mut car = self.clone();
        if let Some(ceiling) = car.ceiling.take_if(|ceiling| !keeps_lines || ceiling.lines.is_empty()) {
            for (terms, &kw) in car.terms.iter_mut().zip(&ceiling.stairs_kw) {
                terms.kw.high = terms.kw.high.min(kw).max(terms.kw.low);
            }
        }
        car
    }
}

impl Problem<'_> {
    /// The optimum within the cars' curves, given the `free` one that knows of none.
    pub(super) fn within_curves(&self, free: Solution) -> Result<Solution> {
        if self.cars.iter().zip(&free.cars).all(|(car, powers)| car.keeps_curve(powers, self.hours)) {
            return Ok(free);
        }
        let held = |keeps_lines| self.cars.iter().map(|car| car.on_stairs(keeps_lines)).collect::<Vec<_>>();
        let is_small = self.cars.iter().map(|car| car.terms.len()).sum::<usize>() <= MOST_PIECES;
        let cars = held(is_small);
        let by_lines = cars
            .iter()
            .any(|car| car.ceiling.is_some())
            .then(|| general::solve(&Problem { cars: &cars, ..*self }, Curves::Heeded));
        let is_concave = self.cars.iter().filter_map(|car| car.ceiling.as_ref()).all(|ceiling| ceiling.is_exact);
        let (mut solution, is_exact) = match by_lines.flatten() {
            Some(solution) if is_concave => (solution, true),
            // Lines give up power where the curve has a hollow, and stairs where a car charges late.
            by_lines => {
                let by_stairs = Problem { cars: &held(false), ..*self }.solve_without_curves(Precision::Full, None)?;
                let is_better = |solution: &Solution| self.objective(&solution.cars) < self.objective(&by_stairs.cars);
                (by_lines.filter(is_better).unwrap_or(by_stairs), false)
            }
        };
        solution.convergence.iterations += free.convergence.iterations;
        if !is_exact {
            let (bound, objective) = (self.objective(&free.cars), self.objective(&solution.cars));
            let lost = (objective - bound).max(0.0) / objective.abs().max(bound.abs()).max(1e-3);
            solution.convergence.gap = (solution.convergence.gap + lost).min(1.0);
            solution.convergence.status = solution.convergence.status.max(Status::NearlySolved);
        }
        Ok(Solution { restart: free.restart, ..solution })
    }
}
