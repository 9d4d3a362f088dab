//! One period, divided wherever a car comes, goes or changes its power.

use std::ops::Range;

use super::{Clock, Limiting, Stay, Step};

pub(super) struct Moments {
    pub clock: Clock,
    /// The net power by moment and node.
    pub drawn: Vec<Vec<f64>>,
    /// The stays that are there.
    pub present: Vec<usize>,
}

impl Moments {
    pub fn new(span: Range<i64>, stays: &[Stay], steps: &[Vec<Step>], nodes: usize) -> Self {
        let present: Vec<usize> = (0..stays.len()).filter(|&car| stays[car].is_there(&span)).collect();
        let all =
            || present.iter().flat_map(|&car| Step::during(&steps[car], span.clone()).map(move |step| (car, step)));
        let inner =
            all().flat_map(|(_, step)| [step.from, step.until]).filter(|&edge| span.start < edge && edge < span.end);
        let clock = Clock::new(inner.chain([span.start, span.end]));
        // Each moment first holds its change from the one before.
        let mut drawn = vec![vec![0.0; nodes]; clock.len() + 1];
        for (car, step) in all() {
            drawn[clock.at(step.from)][stays[car].node] += step.kw;
            drawn[clock.at(step.until)][stays[car].node] -= step.kw;
        }
        drawn.pop();
        for moment in 1..drawn.len() {
            let (earlier, later) = drawn.split_at_mut(moment);
            later[0].iter_mut().zip(&earlier[moment - 1]).for_each(|(kw, before)| *kw += before);
        }
        Self { clock, drawn, present }
    }

    /// Whether a stay comes, goes or changes its power within each period of `clock`.
    pub fn uneven(clock: &Clock, steps: &[Vec<Step>]) -> Vec<bool> {
        let mut uneven = vec![false; clock.len() + 1];
        for steps in steps.iter().filter(|steps| !steps.is_empty()) {
            let mut period = clock.at(steps[0].from);
            for edge in [steps[0].from].into_iter().chain(steps.iter().map(|step| step.until)) {
                while clock.edges().get(period + 1).is_some_and(|&next| next <= edge) {
                    period += 1;
                }
                uneven[period] |= edge > clock.edges()[period];
            }
        }
        uneven
    }

    pub fn span(&self) -> Range<i64> {
        self.clock.edges()[0]..self.clock.edges()[self.clock.len()]
    }

    /// The most that each node draws, or the least.
    pub fn extreme(&self, pick: fn(f64, f64) -> f64) -> Vec<f64> {
        let combine = |a: Vec<f64>, b: &Vec<f64>| a.iter().zip(b).map(|(&a, &b)| pick(a, b)).collect();
        self.drawn[1..].iter().fold(self.drawn[0].clone(), combine)
    }

    /// Whether the limits hold even if every node draws its most at once, and then its least. Where that
    /// would prove nothing, whether they hold at each moment.
    pub fn surely_hold<L: Limiting>(&self, limits: &L) -> bool {
        if !L::IS_MONOTONE {
            return self.drawn.iter().all(|drawn| limits.would_hold(drawn));
        }
        limits.would_hold(&self.extreme(f64::max))
            && (self.drawn.len() == 1 || limits.would_hold(&self.extreme(f64::min)))
    }

    /// The first moment in which a stay is there, and one of its steps for each moment from then on.
    pub fn of(&self, steps: &[Step]) -> (usize, Vec<Step>) {
        let within = |step: Step| {
            let part = move |span: Range<i64>| Step { from: span.start, until: span.end, kw: step.kw };
            self.clock.touched(step.from..step.until).map(move |moment| part(self.clock.span(moment)))
        };
        let own: Vec<Step> = Step::during(steps, self.span()).flat_map(within).collect();
        (own.first().map_or(0, |step| self.clock.at(step.from)), own)
    }
}
