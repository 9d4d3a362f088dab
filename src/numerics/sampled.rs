//! How slowly a gain may be sampled, when each input is held for one period and applied one period late.
//!
//! ```text
//! x⁺ = e^(A·T)·x + ∫₀ᵀ e^(A·t) dt·B·u      u⁺ = −K·x
//! ```

use super::{BlockDiagonal, LinearQuadratic, Matrix, eigenvalues};

/// A scan lengthens the period by this share at a time, and finds any unstable range that is wider.
const SCAN_STEP: f64 = 0.05;

impl LinearQuadratic {
    /// The longest period, in whole `tick`s up to `most`, at which the loop with a block-diagonal gain is stable.
    /// The first to fail among the subsystems on their own is the guess, which the coupled loop then corrects.
    pub fn longest_stable_period(&self, gain: &BlockDiagonal, tick: f64, most: u32) -> u32 {
        let mut guess = most;
        for ((a, b), k) in self.system.diagonal().0.iter().zip(&self.inputs.0).zip(&gain.0) {
            guess = scan(guess, |ticks| is_stable(a, b, k, f64::from(ticks) * tick));
        }
        let (a, b, k) = (self.system.dense(), self.inputs.dense(), gain.dense());
        gallop(guess.max(1), most, |ticks| is_stable(&a, &b, &k, f64::from(ticks) * tick))
    }
}

fn is_stable(a: &Matrix, b: &Matrix, k: &Matrix, period: f64) -> bool {
    let (n, m) = b.shape();
    let mut held = Matrix::zeros(n + m, n + m);
    held.view_mut((0, 0), (n, n)).copy_from(&(a * period));
    held.view_mut((0, n), (n, m)).copy_from(&(b * period));
    let mut step = held.exp();
    step.rows_mut(n, m).fill(0.0);
    step.view_mut((n, 0), (m, n)).copy_from(&-k);
    eigenvalues(step).is_some_and(|values| values.iter().all(|value| value.norm() < 1.0))
}

/// The last number before the first that fails, up to `most`.
fn scan(most: u32, holds: impl Fn(u32) -> bool) -> u32 {
    let mut good = 0;
    while good < most {
        let next = (good + 1 + (f64::from(good) * SCAN_STEP) as u32).min(most);
        if !holds(next) {
            return bisect(good, next, holds);
        }
        good = next;
    }
    most
}

/// The same where it is known to be near `guess`, in steps that double.
fn gallop(guess: u32, most: u32, holds: impl Fn(u32) -> bool) -> u32 {
    let (upward, mut last, mut step) = (holds(guess), guess, 1);
    loop {
        let next = if upward { (last + step).min(most) } else { last.saturating_sub(step) };
        if next == last {
            return last;
        }
        if (next == 0 || holds(next)) != upward {
            return bisect(last.min(next), last.max(next), holds);
        }
        (last, step) = (next, 2 * step);
    }
}

fn bisect(mut good: u32, mut bad: u32, holds: impl Fn(u32) -> bool) -> u32 {
    while bad - good > 1 {
        let middle = good.midpoint(bad);
        *(if holds(middle) { &mut good } else { &mut bad }) = middle;
    }
    good
}

#[cfg(test)]
mod tests {
    use super::*;

    /// With x′ = u, the step is z² − z + k·T = 0, whose roots reach the unit circle at T = 1/k.
    #[test]
    fn an_integrator_is_stable_up_to_the_inverse_of_its_gain() {
        let [a, b, k] = [0.0, 1.0, 400.0].map(|entry| Matrix::from_element(1, 1, entry));
        assert!(is_stable(&a, &b, &k, 0.002_499) && !is_stable(&a, &b, &k, 0.002_501));
    }

    #[test]
    fn both_searches_find_the_edge_from_anywhere() {
        for edge in [0, 1, 7, 149, 999, 1000] {
            assert_eq!(scan(1000, |k| k <= edge), edge);
            for guess in [1, 6, 149, 150, 1000] {
                assert_eq!(gallop(guess, 1000, |k| k <= edge), edge, "from {guess}");
            }
        }
        assert_eq!(scan(1000, |k| !(200..230).contains(&k)), 199);
    }
}
