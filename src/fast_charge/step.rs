//! One step of the search: the minimum of a convex model of the objective.
//!
//! J1 is taken as quadratic, J2 and the budget as they are, and J3 as the worst of every bus's
//! tangent. So the model has J3's kinks, and a step can run along one where a gradient would zigzag.

use super::candidate::{Candidate, Search};
use super::problem::ScaledPort;
use crate::Result;
use crate::dynamics::H2Slopes;
use crate::grid::least;
use crate::numerics::interior::{Constraint, Halt, Program, Unfinished};
use crate::numerics::{Matrix, Vector};

/// An interior-point method never quite reaches a bound; this close, a rate is put on it.
const SNAP: f64 = 1e-4;

/// The model, in variables that run from 0 at a free request's least rate to 1 at its most.
pub(super) struct LocalModel<'a> {
    search: &'a Search<'a>,
    shares: &'a [f64],
    /// The requests that have any choice, with their positions.
    free: Vec<(usize, &'a ScaledPort)>,
    /// The variables at the current rates.
    origin: Vector,
    /// Of the smooth terms, at the origin.
    gradient: Vector,
    hessian: Matrix,
    /// For each bus, its weighted J3 less the weakest bus's. Empty if J3 has no weight.
    heights: Vector,
    /// The slope of each bus's weighted J3 (rows) by each station's kW (columns).
    slopes: Matrix,
}

/// Where a model leads. The shares are within the bounds and the budget.
pub(super) struct ProposedStep {
    pub shares: Vec<f64>,
    /// By how much they promise to lower the objective.
    pub gain: f64,
    /// Why they are not the model's minimum, if they are not. More than `gain` may then be left.
    pub failure: Option<Halt>,
}

impl<'a> LocalModel<'a> {
    pub fn at(search: &'a Search<'a>, current: &'a Candidate) -> Result<Self> {
        let (plant, [w1, w2, w3]) = (&search.problem.plant, search.weights);
        let free: Vec<_> = search.problem.ports.iter().enumerate().filter(|(_, port)| span(port) > 0.0).collect();
        let (stations, count) = (plant.converters.len(), free.len());
        let h2 = if w1 > 0.0 && count > 0 {
            current.regulated.h2_slopes(plant)?
        } else {
            H2Slopes { gradient: vec![0.0; stations], curvature: vec![0.0; stations] }
        };
        let (heights, slopes) = if w3 > 0.0 {
            let (strains, mut slopes) =
                (Vector::from_vec(current.strains.clone()), current.regulated.vsi_slopes(plant)?);
            slopes.row_iter_mut().zip(&search.problem.bus_weights).for_each(|(mut row, weight)| row *= -w3 * weight);
            (strains.add_scalar(-strains.max()) * w3, slopes)
        } else {
            (Vector::zeros(0), Matrix::zeros(0, stations))
        };
        let gradient = Vector::from_fn(count, |k, _| {
            let (request, port) = free[k];
            let by_share = 2.0 * w2 * port.penalty() * (current.shares[request] - 1.0) - search.tie_break(port);
            w1 * h2.gradient[port.station] * span_kw(port) + by_share * span(port)
        });
        let hessian = Matrix::from_fn(count, count, |j, k| {
            let (a, b) = (free[j].1, free[k].1);
            let of_j1 = if a.station == b.station { h2.curvature[a.station] * span_kw(a) * span_kw(b) } else { 0.0 };
            w1 * of_j1 + if j == k { 2.0 * w2 * a.penalty() * span(a).powi(2) } else { 0.0 }
        });
        let origin = Vector::from_fn(count, |k, _| (current.shares[free[k].0] - free[k].1.least) / span(free[k].1));
        Ok(Self { search, shares: &current.shares, free, origin, gradient, hessian, heights, slopes })
    }

    /// The step to the best shares, or as far as the solver came.
    ///
    /// Only the buses that turn out weakest are brought in, one at a time.
    pub fn minimize(&self) -> ProposedStep {
        let (mut buses, mut x) = (Vec::new(), self.origin.clone());
        buses.extend(self.weakest(&x).map(|(bus, _)| bus));
        loop {
            match self.minimize_over(&buses) {
                Ok(best) => x = self.snapped(&best),
                Err(Unfinished { cause, reached }) => {
                    return self.step_to(&reached.map_or(x, |reached| self.snapped(&reached)), Some(cause));
                }
            }
            match self.weakest(&x) {
                Some((bus, _)) if !buses.contains(&bus) => buses.push(bus),
                _ => return self.step_to(&x, None),
            }
        }
    }

    fn step_to(&self, x: &Vector, failure: Option<Halt>) -> ProposedStep {
        let step = x - &self.origin;
        let smooth = (&self.gradient + &self.hessian * &step * 0.5).dot(&step);
        ProposedStep {
            shares: self.shares_at(x),
            gain: -smooth - self.weakest(x).map_or(0.0, |(_, height)| height),
            failure,
        }
    }

    /// The bus whose tangent is highest at `x`, and its height.
    fn weakest(&self, x: &Vector) -> Option<(usize, f64)> {
        let mut change_kw = Vector::zeros(self.slopes.ncols());
        for (k, (_, port)) in self.free.iter().enumerate() {
            change_kw[port.station] += (x[k] - self.origin[k]) * span_kw(port);
        }
        let heights = &self.heights + &self.slopes * change_kw;
        let bus = least(heights.iter().map(|height| -height));
        heights.get(bus).map(|&height| (bus, height))
    }

    /// One more variable, the last, is a ceiling over these buses' tangents, and is minimized.
    fn minimize_over(&self, buses: &[usize]) -> Result<Vector, Unfinished> {
        let count = self.free.len();
        let slope =
            |bus| Vector::from_fn(count, |k, _| self.slopes[(bus, self.free[k].1.station)] * span_kw(self.free[k].1));
        // No tangent moves further than `reach`, and the ceiling runs from −2 to 2 times that.
        let reach = buses.iter().map(|&bus| slope(bus).abs().sum()).fold(1e-3, f64::max);
        let mut program = Program {
            hessian: self.hessian.clone().resize(count + 1, count + 1, 0.0),
            linear: (&self.gradient - &self.hessian * &self.origin).push(4.0 * reach),
            constraints: Vec::new(),
        };
        for &bus in buses {
            let offset = self.heights[bus] - slope(bus).dot(&self.origin) + 2.0 * reach;
            let gradient = slope(bus).push(-4.0 * reach);
            program.constraints.push(Box::new(move |x| Constraint {
                value: offset + gradient.dot(x),
                gradient: gradient.clone(),
                curvature: Vector::zeros(count + 1),
            }));
        }
        let starts = (1..50).map(|halvings| Vector::from_element(count, 1.0 - 0.5_f64.powi(halvings)).push(0.875));
        if let Some(budget) = self.search.problem.budget {
            program.constraints.push(Box::new(move |x| self.overspend(x, budget)));
        }
        let outside = Err(Unfinished { cause: Halt::StartOutside, reached: None });
        starts.map(|start| program.minimize(start)).find(|outcome| *outcome != outside).unwrap_or(outside)
    }

    /// The incentives as a share of the budget, less 1. A sliver is held back for [`Self::snapped`].
    fn overspend(&self, x: &Vector, budget: f64) -> Constraint {
        let shares = self.shares_at(x);
        let smoothed: Vec<[f64; 3]> =
            self.free.iter().map(|&(request, port)| port.demand.smoothed_incentive(shares[request])).collect();
        let derivative = |order: usize| {
            let of = |(&(_, port), smoothed): (&(usize, &ScaledPort), &[f64; 3])| {
                smoothed[order] * span(port).powi(order as i32)
            };
            Vector::from_vec(self.free.iter().zip(&smoothed).map(of).chain([0.0]).collect()) / budget
        };
        let value = self.search.problem.incentive(&shares) / budget + derivative(0).sum() - (1.0 - 1e-8);
        Constraint { value, gradient: derivative(1), curvature: derivative(2) }
    }

    /// The solver's point without its ceiling, and with rates near a bound put on it.
    fn snapped(&self, x: &Vector) -> Vector {
        let up = x.rows(0, self.free.len()).map(|x| if x > 1.0 - SNAP { 1.0 } else { x });
        let both = up.map(|x| if x < SNAP { 0.0 } else { x });
        if self.search.problem.is_affordable(&self.shares_at(&both)) { both } else { up }
    }

    fn shares_at(&self, x: &Vector) -> Vec<f64> {
        let mut shares = self.shares.to_vec();
        for (&(request, port), x) in self.free.iter().zip(x) {
            shares[request] = (1.0 - x) * port.least + x * port.most;
        }
        shares
    }
}

fn span(port: &ScaledPort) -> f64 {
    port.most - port.least
}

fn span_kw(port: &ScaledPort) -> f64 {
    span(port) * port.demand.kw
}
