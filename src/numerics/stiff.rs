//! Integrates a stiff x′ = f(x) with error control.
//!
//! The method is ROS34PW2 of Rang and Angermann (2005): a linearly implicit, L-stable method of
//! order 3 with an embedded one of order 2. It keeps its order with an inexact Jacobian.

use super::{Interconnection, Vector};

const GAMMA: f64 = 0.435_866_521_508_459;
/// For each stage, the weights of the earlier stages in its state.
const ALPHAS: [&[f64]; 4] =
    [&[], &[0.871_733_043_016_918], &[0.844_570_600_153_694_2, -0.112_990_642_364_841_85], &[0.0, 0.0, 1.0]];
/// For each stage, their weights in its Jacobian term.
const GAMMAS: [&[f64]; 4] = [
    &[],
    &[-0.871_733_043_016_918],
    &[-0.903_380_570_130_440_8, 0.054_180_672_388_095_326],
    &[0.242_123_807_060_953_46, -1.223_250_583_904_514_7, 0.545_260_255_335_102_1],
];
const WEIGHTS: [f64; 4] = [0.242_123_807_060_953_46, -1.223_250_583_904_514_7, 1.545_260_255_335_102, GAMMA];
const EMBEDDED: [f64; 4] = [0.378_109_031_453_693_7, -0.096_042_292_212_423_18, 0.5, 0.217_933_260_754_229_5];

/// The error allowed in each step, for states scaled to about 1.
const TOLERANCE: f64 = 1e-6;
const FIRST_STEP: f64 = 1e-6;
const SHORTEST_STEP: f64 = 1e-11;

/// The equations to integrate.
pub trait System {
    /// f(x) and a number to integrate alongside it; `None` where f is not defined.
    fn rates(&mut self, x: &Vector) -> Option<(Vector, f64)>;
    /// Close to the derivative of f at the `x` that `rates` was last given.
    fn jacobian(&self, x: &Vector) -> Interconnection;
}

pub struct Integrator {
    pub time: f64,
    pub state: Vector,
    /// Of the number that the system gives beside its rates.
    pub integral: f64,
    step: f64,
}

/// One step tried.
struct Trial {
    change: Vector,
    integral: f64,
    /// As a share of what is allowed.
    error: f64,
}

impl Integrator {
    pub fn new(state: Vector) -> Self {
        Self { time: 0.0, state, integral: 0.0, step: FIRST_STEP }
    }

    /// Starts with a short step again, as is needed after a jump in the equations.
    pub fn restart(&mut self) {
        self.step = FIRST_STEP;
    }

    /// Takes one step, ending no later than `until`. `None` if no step is short enough to succeed.
    pub fn advance(&mut self, system: &mut impl System, until: f64) -> Option<()> {
        let first = system.rates(&self.state)?;
        let jacobian = system.jacobian(&self.state);
        while self.step >= SHORTEST_STEP {
            let left = until - self.time;
            let step = self.step.min(left);
            let trial = self.try_step(system, &jacobian, &first, step).filter(|trial| trial.error.is_finite());
            self.step = step * trial.as_ref().map_or(0.2, |trial| (0.9 / trial.error.cbrt()).clamp(0.2, 5.0));
            if let Some(trial) = trial.filter(|trial| trial.error <= 1.0) {
                self.time = if step < left { self.time + step } else { until };
                self.state += trial.change;
                self.integral += trial.integral;
                return Some(());
            }
        }
        None
    }

    /// Each stage solves (I − γhJ)·k = h·f(x + Σ α·k) + hJ·Σ γ·k, over the stages before it.
    fn try_step(
        &self,
        system: &mut impl System,
        jacobian: &Interconnection,
        first: &(Vector, f64),
        h: f64,
    ) -> Option<Trial> {
        let solve = jacobian.resolvent(GAMMA * h)?;
        let mix = |stages: &[Vector], weights: &[f64]| {
            stages.iter().zip(weights).fold(Vector::zeros(self.state.len()), |sum, (k, &weight)| sum + k * weight)
        };
        let (mut stages, mut integral) = (Vec::new(), 0.0);
        for ((alphas, gammas), weight) in ALPHAS.iter().zip(GAMMAS).zip(WEIGHTS) {
            let (rates, integrand) =
                if stages.is_empty() { first.clone() } else { system.rates(&(mix(&stages, alphas) + &self.state))? };
            let carried = mix(&stages, gammas) / GAMMA;
            stages.push(solve(&(rates * h + &carried)) - carried);
            integral += h * weight * integrand;
        }
        let change = mix(&stages, &WEIGHTS);
        let errors = (&change - mix(&stages, &EMBEDDED)).zip_map(&self.state, |error, x| error / (1.0 + x.abs()));
        change.sum().is_finite().then(|| Trial { error: errors.amax() / TOLERANCE, change, integral })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::{BlockDiagonal, Matrix};

    /// x′ = −x², and y follows x a million times faster. From (1, 0), x = 1/(1 + t).
    struct Follower;

    impl System for Follower {
        fn rates(&mut self, state: &Vector) -> Option<(Vector, f64)> {
            let (x, y) = (state[0], state[1]);
            Some((Vector::from_vec(vec![-x * x, 1e6 * (x - y)]), x))
        }

        fn jacobian(&self, state: &Vector) -> Interconnection {
            let scalars = |entries: [f64; 2]| entries.into_iter().map(|e| Matrix::from_element(1, 1, e)).collect();
            let own: BlockDiagonal = scalars([-2.0 * state[0], -1e6]);
            let link = Matrix::from_row_slice(2, 2, &[0.0, 0.0, 1e6, 0.0]);
            Interconnection { own, into: scalars([1.0; 2]), link, out: scalars([1.0; 2]) }
        }
    }

    #[test]
    fn a_stiff_problem_is_solved_accurately_in_few_steps() {
        let (mut integrator, mut steps) = (Integrator::new(Vector::from_vec(vec![1.0, 0.0])), 0);
        while integrator.time < 9.0 {
            integrator.advance(&mut Follower, 9.0).unwrap();
            steps += 1;
        }
        assert!(integrator.state.iter().all(|x| (x - 0.1).abs() < 1e-5), "{}", integrator.state);
        assert!((integrator.integral - 10_f64.ln()).abs() < 1e-4);
        assert!(steps < 400, "{steps} steps");
    }

    #[test]
    fn a_solution_that_runs_off_to_infinity_ends_the_integration_there() {
        let mut integrator = Integrator::new(Vector::from_vec(vec![-1.0, -1.0]));
        while integrator.time < 2.0 && integrator.advance(&mut Follower, 2.0).is_some() {}
        assert!((integrator.time - 1.0).abs() < 1e-3);
    }
}
