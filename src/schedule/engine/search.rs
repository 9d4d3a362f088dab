//! The best choice of pieces for a car with a least rate, by branch and bound.
//!
//! It is tried for a lone such car, and for each of a few that nothing ties together.

use super::commit::running;
use super::passes::Passes;
use super::solver::{CarBlock, Powers, Precision, Problem, Row};
use super::{Interval, Limiting, Stay, Step};
use crate::Result;

/// The most cars that are searched one by one.
const MOST_CARS: usize = 40;
/// A search gives up after this divided by the square of its pieces, but never before so many solves.
const BUDGET: (usize, usize) = (600_000, 60);
/// A branch that cannot save this share of the objective is not followed.
const WORTHWHILE: f64 = 2e-8;

struct Search<'a> {
    problem: Problem<'a>,
    /// The car, as a position among the problem's.
    car: usize,
    stay: &'a Stay,
    /// Its least mean power in each piece.
    least_kw: Vec<f64>,
    /// Whether, of two pieces that differ only in price, it always does best to draw more in the cheaper.
    by_price: bool,
    iterations: usize,
}

impl<L: Limiting> Passes<'_, L> {
    /// Replaces a car's rounded `steps` where better ones are found. `free` holds the cars before any commitment.
    pub fn search(&mut self, free: &[CarBlock], steps: &mut [Vec<Step>]) -> Result<()> {
        let (stays, rows): (_, Vec<Row>) = (self.program.stays, self.all_rows());
        let firm = |stay: &Stay| stay.min_kw > 0.0 && stay.from < stay.until && stay.until <= self.effort.firm_until;
        let searched: Vec<usize> = (0..stays.len()).filter(|&car| firm(&stays[car])).collect();
        let others = stays.iter().filter(|stay| stay.min_kw > 0.0 && stay.from < stay.until).count().saturating_sub(1);
        if others >= if rows.is_empty() { MOST_CARS } else { 1 } {
            return Ok(());
        }
        // Least rates may leave no way to keep a limit, and the search must still be able to price that.
        let soft = |row: Row| if row.penalty > 0.0 { Row { allowed: Interval::ALL, ..row } } else { row };
        let rows: Vec<Row> = rows.into_iter().map(soft).collect();
        for &car in &searched {
            let (cars, own) = if rows.is_empty() { (&free[car..=car], 0) } else { (free, car) };
            let (stay, first) = (&stays[car], free[car].first);
            let least_kw = steps[car].iter().enumerate().map(|(k, step)| stay.min_kw * self.share(first + k, step));
            let mut search = Search {
                problem: Problem { cars, ..self.problem(&rows) },
                car: own,
                stay,
                least_kw: least_kw.collect(),
                by_price: rows.is_empty()
                    && stay.v2g_kw == 0.0
                    && stay.taper.is_none()
                    && free[car].smoothing.is_none(),
                iterations: 0,
            };
            let pieces = cars.iter().map(|car| car.terms.len()).max().unwrap_or(1);
            let solves = (BUDGET.0 / (pieces * pieces * searched.len() * cars.len())).max(BUDGET.1);
            let found = search.best(self.committed(car, &free[car], &steps[car]), solves)?;
            let iterations = search.iterations;
            if let Some(powers) = found {
                let mut better = self.followable(car, &powers);
                stay.make_followable(&mut better);
                // A curve may forbid the least rate where the search put it.
                if stay.taper.is_none() || stay.shortfall_kwh(&better) <= stay.shortfall_kwh(&steps[car]) + 1e-6 {
                    steps[car] = better;
                }
            }
            self.iterations += iterations;
        }
        Ok(())
    }
}

impl Search<'_> {
    /// The car's powers in the best plan found within so many solves, if that beats the best for the `committed` car.
    fn best(&mut self, committed: CarBlock, solves: usize) -> Result<Option<Powers>> {
        let (mut bound, mut best) = (self.solve(committed)?.0, None);
        let mut open = vec![self.problem.cars[self.car].clone()];
        for _ in 0..solves {
            let Some(car) = open.pop() else { break };
            let (objective, powers) = self.solve(car.clone())?;
            if objective >= bound - WORTHWHILE * bound.abs() - 1e-9 {
                continue;
            }
            match self.most_undecided(&car, &powers) {
                Some(k) => open.extend(self.branches(&car, k, powers.charge[k] - powers.discharge[k])),
                None => (bound, best) = (objective, Some(powers)),
            }
        }
        Ok(best)
    }

    fn solve(&mut self, car: CarBlock) -> Result<(f64, Powers)> {
        let mut cars = self.problem.cars.to_vec();
        cars[self.car] = car;
        let problem = Problem { cars: &cars, ..self.problem };
        let mut solution = problem.solve(Precision::Full, None)?;
        self.iterations += solution.convergence.iterations;
        Ok((problem.objective(&solution.cars), solution.cars.swap_remove(self.car)))
    }

    /// The piece whose powers are farthest from any that the charger can follow, unless all are near.
    fn most_undecided(&self, car: &CarBlock, Powers { charge, discharge }: &Powers) -> Option<usize> {
        let distance = |k: usize| {
            let kw = (charge[k] - discharge[k]).abs();
            let open = car.terms[k].kw.excess(0.0) <= 0.0;
            if open { charge[k].min(discharge[k]) + kw.min(self.least_kw[k] - kw).max(0.0) } else { 0.0 }
        };
        let farthest = (0..charge.len()).max_by(|&a, &b| distance(a).total_cmp(&distance(b)))?;
        (distance(farthest) > 1e-7 * self.stay.max_kw.max(1.0)).then_some(farthest)
    }

    /// The car with piece `k` off, charging and discharging, as far as it can be. The nearest to `kw` comes last.
    fn branches(&self, car: &CarBlock, k: usize, kw: f64) -> Vec<CarBlock> {
        let (range, least_kw) = (car.terms[k].kw, self.least_kw[k]);
        let mut ways = vec![0.0];
        ways.extend([least_kw, -least_kw].into_iter().filter(|&way| range.excess(way) <= 0.0));
        ways.sort_by(|a, b| (b - kw).abs().total_cmp(&(a - kw).abs()));
        let branch = |way: f64| {
            let mut branch = car.clone();
            for (other, terms) in branch.terms.iter_mut().enumerate() {
                let follows = if way > 0.0 { self.is_better(other, k) } else { self.is_better(k, other) };
                if other == k || (follows && terms.kw.low == 0.0 && terms.kw.high > 0.0) {
                    terms.kw = running(terms.kw, least_kw, way);
                }
            }
            branch
        };
        ways.into_iter().map(branch).filter(|car| self.keeps_levels(car)).collect()
    }

    /// Whether some best plan draws at least as much in piece `one` as in `other`.
    fn is_better(&self, one: usize, other: usize) -> bool {
        let CarBlock { terms, first, .. } = &self.problem.cars[self.car];
        let shape = |k: usize| (terms[k].kw, terms[k].wear, self.problem.hours[first + k]);
        self.by_price && shape(one) == shape(other) && (terms[one].price, one) < (terms[other].price, other)
    }

    /// Whether any powers within the car's terms keep its battery within its levels.
    fn keeps_levels(&self, car: &CarBlock) -> bool {
        let (pack, is_open) = (&car.pack, |levels: &Interval| levels.low <= levels.high + 1e-9);
        let next = |levels: Interval, (terms, hours): (&super::solver::PieceTerms, &f64)| {
            let [low, high] = [terms.kw.low, terms.kw.high].map(|kw| hours * pack.stored_kw(kw));
            Some(Interval { low: levels.low + low, high: levels.high + high }.intersection(pack.levels)).filter(is_open)
        };
        let last =
            car.terms.iter().zip(&self.problem.hours[car.first..]).try_fold(Interval::only(pack.start_kwh), next);
        last.is_some_and(|levels| is_open(&levels.intersection(pack.leaves_with)))
    }
}
