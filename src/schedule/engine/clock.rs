//! Time as the engine knows it: whole seconds from the start of the plan, in periods of any length.

use std::ops::Range;

use serde::{Deserialize, Serialize};

/// A power at the plug, held from one second to another. Seconds count from the start of the plan.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Step {
    pub from: i64,
    pub until: i64,
    pub kw: f64,
}

/// Consecutive periods: a plan's slots, parts of them, or several taken together.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Clock {
    /// Rising, and one more than the periods.
    edges: Vec<i64>,
}

impl Step {
    pub(crate) fn hours(&self) -> f64 {
        (self.until - self.from) as f64 / 3600.0
    }

    /// The parts of `steps`, which are in order, that lie within `span`.
    pub(crate) fn during(steps: &[Self], span: Range<i64>) -> impl Iterator<Item = Self> {
        let Range { start, end } = span;
        let reaching = steps[steps.partition_point(|step| step.until <= start)..].iter();
        let cut = move |step: &Self| Self { from: step.from.max(start), until: step.until.min(end), kw: step.kw };
        reaching.take_while(move |step| step.from < end).map(cut)
    }

    /// Makes one step of neighbours with the same power.
    pub(crate) fn join(steps: &mut Vec<Self>) {
        steps.dedup_by(|next, step| {
            let same = next.kw == step.kw && next.from == step.until;
            if same {
                step.until = next.until;
            }
            same
        });
    }

    /// Puts `new` in place of what `steps` hold for the same time.
    pub(crate) fn overwrite(steps: &mut Vec<Self>, new: &[Self]) {
        if let (Some(first), Some(last)) = (new.first(), new.last()) {
            let (before, after) =
                (Self::during(steps, i64::MIN..first.from), Self::during(steps, last.until..i64::MAX));
            *steps = before.chain(new.iter().copied()).chain(after).collect();
        }
    }
}

impl Clock {
    /// The periods between these seconds, which may come in any order and more than once.
    pub fn new(edges: impl IntoIterator<Item = i64>) -> Self {
        let mut edges: Vec<i64> = edges.into_iter().collect();
        edges.sort_unstable();
        edges.dedup();
        Self { edges }
    }

    pub fn len(&self) -> usize {
        self.edges.len().saturating_sub(1)
    }

    pub fn edges(&self) -> &[i64] {
        &self.edges
    }

    pub fn span(&self, period: usize) -> Range<i64> {
        self.edges[period]..self.edges[period + 1]
    }

    pub fn spans(&self) -> impl Iterator<Item = Range<i64>> {
        self.edges.windows(2).map(|pair| pair[0]..pair[1])
    }

    /// The length of each period.
    pub fn hours(&self) -> Vec<f64> {
        self.spans().map(|span| (span.end - span.start) as f64 / 3600.0).collect()
    }

    /// The period in which a second lies.
    pub fn at(&self, second: i64) -> usize {
        self.edges.partition_point(|&edge| edge <= second).saturating_sub(1)
    }

    /// The periods that `span` reaches into.
    pub fn touched(&self, span: Range<i64>) -> Range<usize> {
        let end = self.edges.partition_point(|&edge| edge < span.end).min(self.len());
        let first = self.at(span.start).min(end);
        first..if span.is_empty() { first } else { end }
    }

    /// The same time, also divided at these seconds.
    pub fn cut(&self, seconds: impl IntoIterator<Item = i64>) -> Self {
        Self::new(self.edges.iter().copied().chain(seconds))
    }

    /// The periods from this one on.
    pub fn from(&self, period: usize) -> Self {
        Self { edges: self.edges[period..].to_vec() }
    }

    /// Tells `add` each period that `steps` reach into, and what they add to its mean power.
    pub fn add_means(&self, steps: &[Step], mut add: impl FnMut(usize, f64)) {
        let mut period = steps.first().map_or(0, |step| self.at(step.from));
        for step in steps {
            while period < self.len() {
                let Range { start, end } = self.span(period);
                let shared = step.until.min(end) - step.from.max(start);
                if shared == end - start {
                    add(period, step.kw);
                } else if shared > 0 {
                    add(period, step.kw * shared as f64 / (end - start) as f64);
                }
                period += usize::from(step.until >= end);
                if step.until <= end {
                    break;
                }
            }
        }
    }

    /// The mean power of `steps` in every period.
    pub fn means(&self, steps: &[Step]) -> Vec<f64> {
        let mut means = vec![0.0; self.len()];
        self.add_means(steps, |period, kw| means[period] += kw);
        means
    }

    /// A value for each period, as steps.
    pub fn steps(&self, values: impl IntoIterator<Item = f64>) -> Vec<Step> {
        self.spans().zip(values).map(|(span, kw)| Step { from: span.start, until: span.end, kw }).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn means_keep_the_energy_between_any_two_clocks() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let [one, other] = [(); 2].map(|()| Clock::new([0, 60]).cut((0..rng.usize(..9)).map(|_| rng.i64(0..60))));
            let steps = one.steps(std::iter::repeat_with(|| rng.f64()));
            let energy = |steps: &[Step]| steps.iter().map(|step| step.kw * step.hours()).sum::<f64>();
            assert!((energy(&other.steps(other.means(&steps))) - energy(&steps)).abs() < 1e-15);
        }
    }

    #[test]
    fn a_span_touches_the_periods_that_it_shares_a_second_with() {
        let clock = Clock::new([10, 20, 30]);
        let counts = [0..10, 0..11, 10..20, 15..15, 19..21, 20..99, 30..99].map(|span| clock.touched(span).len());
        assert_eq!((counts, clock.touched(20..99)), ([0, 1, 1, 0, 2, 1, 0], 1..2));
    }
}
