//! Solves a [`Problem`] whose cars have ceilings, by putting something convex in the place of each.

use super::{CarBlock, Powers, Precision, Problem, Restart, Solution};
use crate::Result;
use crate::schedule::engine::taper::Affine;
use crate::schedule::{Convergence, Status};

impl CarBlock {
    fn keeps_curve(&self, Powers { charge, discharge }: &Powers, hours: &[f64]) -> bool {
        let Some(ceiling) = &self.ceiling else { return true };
        let mut level = self.pack.start_kwh;
        (0..self.terms.len()).all(|k| {
            let before = level;
            level += hours[self.first + k] * (self.pack.stored_kw(charge[k]) + self.pack.stored_kw(-discharge[k]));
            ceiling.taper.allows(charge[k] / ceiling.shares[k], before, level)
        })
    }

    fn on_stairs(&self, _: &[f64]) -> Self {
        let mut car = self.clone();
        for (terms, &kw) in car.terms.iter_mut().zip(self.ceiling.iter().flat_map(|ceiling| &ceiling.stairs_kw)) {
            terms.kw.high = terms.kw.high.min(kw).max(terms.kw.low);
        }
        car
    }

    /// On its stairs if it has no lines.
    fn beneath_lines(&self, hours: &[f64]) -> Self {
        match &self.ceiling {
            Some(ceiling) if !ceiling.lines.is_empty() => self.beneath(&ceiling.lines, &ceiling.shares, hours),
            _ => self.on_stairs(hours),
        }
    }

    fn beneath_envelope(&self, hours: &[f64]) -> Self {
        self.ceiling
            .as_ref()
            .map_or_else(|| self.clone(), |ceiling| self.beneath(&ceiling.envelope, &ceiling.shares, hours))
    }

    /// With those of the `lines` that it could meet in each piece.
    fn beneath(&self, lines: &[Affine], shares: &[f64], hours: &[f64]) -> Self {
        let pack = &self.pack;
        // Before and after a piece: its level at the least, the gentlest and the most power.
        let mut after = [pack.start_kwh; 3];
        let of_piece = |((terms, share), hours): ((&super::PieceTerms, &f64), &f64)| {
            let (before, powers) = (after, [terms.kw.low, terms.kw.nearest(0.0), terms.kw.high]);
            after = [0, 1, 2].map(|i| pack.levels.nearest(before[i] + hours * pack.stored_kw(powers[i])));
            let within_reach = |line: &Affine| {
                let [least, gentlest, most] =
                    (if line.per_kwh > 0.0 { before } else { after }).map(|kwh| share * line.at(kwh));
                // A car that must run is let, so that there is a solution. Its steps are cut to the curve later.
                let kw = share * line.kw + (terms.kw.low - gentlest).max(0.0);
                (least.min(most) < terms.kw.high).then_some(Affine { kw, per_kwh: share * line.per_kwh })
            };
            lines.iter().filter_map(within_reach).collect()
        };
        let lines = self.terms.iter().zip(shares).zip(&hours[self.first..]).map(of_piece).collect();
        Self { lines, ..self.clone() }
    }
}

impl Problem<'_> {
    pub(super) fn solve_within_curves(&self, precision: Precision, restart: Option<Restart>) -> Result<Solution> {
        let solve = |held: fn(&CarBlock, &[f64]) -> CarBlock, restart| {
            let cars = Vec::from_iter(self.cars.iter().map(|car| held(car, self.hours)));
            Problem { cars: &cars, ..*self }.solve_convex(precision, restart)
        };
        let mut by_lines = solve(CarBlock::beneath_lines, restart)?;
        let is_concave = self.cars.iter().filter_map(|car| car.ceiling.as_ref()).all(|ceiling| ceiling.is_exact);
        if is_concave || precision != Precision::Full {
            return Ok(by_lines);
        }
        let restart = by_lines.restart.take();
        // Where cars have been made to run, the plan is judged against an earlier solve, and needs no bound of its own.
        let is_free = self.cars.iter().flat_map(|car| &car.terms).all(|terms| terms.kw.excess(0.0) <= 0.0);
        let relaxed = is_free.then(|| solve(CarBlock::beneath_envelope, None)).transpose()?;
        let keeps_curves = |solution: &Solution| {
            self.cars.iter().zip(&solution.cars).all(|(car, powers)| car.keeps_curve(powers, self.hours))
        };
        let bound = match relaxed {
            Some(relaxed) if keeps_curves(&relaxed) => return Ok(Solution { restart, ..relaxed }),
            relaxed => relaxed.map(|relaxed| self.objective(&relaxed.cars)),
        };
        // Lines give up power where the curve has a hollow, and stairs where a car charges late.
        let by_stairs = solve(CarBlock::on_stairs, None)?;
        let [lines, stairs] = [&by_lines, &by_stairs].map(|solution| self.objective(&solution.cars));
        let iterations = by_lines.convergence.iterations + by_stairs.convergence.iterations;
        let (Solution { cars, convergence, .. }, objective) =
            if lines < stairs { (by_lines, lines) } else { (by_stairs, stairs) };
        let bound = bound.unwrap_or(objective);
        let lost = (objective - bound).max(0.0) / objective.abs().max(bound.abs()).max(1e-3);
        let (status, gap) = (convergence.status.max(Status::NearlySolved), (convergence.gap + lost).min(1.0));
        Ok(Solution { cars, convergence: Convergence { status, gap, iterations }, restart })
    }
}
