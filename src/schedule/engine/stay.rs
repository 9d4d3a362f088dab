//! The one battery model: when a battery is plugged in, and what its charger and its levels allow.
//!
//! A car is a stay, and so is a site's own battery. What a stay does is a list of [`Step`]s that
//! covers it without a gap.

use std::ops::Range;
use std::rc::Rc;

use super::taper::Taper;
use super::{Clock, Interval, Step};
use crate::car::Fill;

/// Powers in kW and energies in kWh below this are rounding.
pub(crate) const NEGLIGIBLE: f64 = 1e-7;

#[derive(Clone, Debug)]
pub(crate) struct Stay {
    /// Where it is connected.
    pub node: usize,
    pub from: i64,
    pub until: i64,
    pub max_kw: f64,
    pub v2g_kw: f64,
    /// The least power other than zero, either way.
    pub min_kw: f64,
    pub pack: Pack,
    /// Unset, it takes `max_kw` at any level.
    pub taper: Option<Rc<Taper>>,
    pub yields: Yields,
}

/// A battery. Both ranges enclose its start, so it may stand idle, except for the [`Stay::rest`] of one that has been overfilled.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pack {
    pub start_kwh: f64,
    pub target_kwh: f64,
    /// Its levels at all times, and at the end.
    pub levels: Interval,
    pub leaves_with: Interval,
    pub charge_efficiency: f64,
    pub discharge_efficiency: f64,
}

/// When a stay is turned down to mend a broken limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Yields {
    First,
    Last,
}

impl Pack {
    /// The rate at which stored energy grows when `kw` is drawn at the plug.
    pub fn stored_kw(&self, kw: f64) -> f64 {
        if kw >= 0.0 { kw * self.charge_efficiency } else { kw / self.discharge_efficiency }
    }

    /// The power at the plug that stores at this rate.
    pub fn plug_kw(&self, stored_kw: f64) -> f64 {
        if stored_kw >= 0.0 { stored_kw / self.charge_efficiency } else { stored_kw * self.discharge_efficiency }
    }

    /// The stored energy gained in a step.
    pub fn stored_kwh(&self, step: &Step) -> f64 {
        step.hours() * self.stored_kw(step.kw)
    }
}

impl Stay {
    pub fn span(&self) -> Range<i64> {
        self.from..self.until
    }

    /// Whether it shares a second with `span`.
    pub fn is_there(&self, span: &Range<i64>) -> bool {
        self.from.max(span.start) < self.until.min(span.end)
    }

    /// The part of a `span` that it reaches into for which it is there.
    pub fn share(&self, span: Range<i64>) -> f64 {
        (span.end.min(self.until) - span.start.max(self.from)) as f64 / (span.end - span.start) as f64
    }

    pub fn hours(&self) -> f64 {
        (self.until - self.from) as f64 / 3600.0
    }

    /// The same stay, giving nothing back unless `v2g`.
    pub fn with_v2g(&self, v2g: bool) -> Self {
        Self { v2g_kw: if v2g { self.v2g_kw } else { 0.0 }, ..self.clone() }
    }

    /// The same stay behind a limit of `kw` either way.
    pub fn at_most(&self, kw: f64) -> Self {
        let limited = |own: f64| if kw < self.min_kw { 0.0 } else { own.min(kw) };
        Self { max_kw: limited(self.max_kw), v2g_kw: limited(self.v2g_kw), ..self.clone() }
    }

    /// What is left of it at the second `now`, if it has followed `steps` until then.
    pub fn rest(&self, steps: &[Step], now: i64) -> Self {
        let gained_kwh: f64 = Step::during(steps, self.from..now).map(|step| self.pack.stored_kwh(&step)).sum();
        let start_kwh = self.pack.levels.nearest(self.pack.start_kwh + gained_kwh);
        let from = self.from.max(now).min(self.until);
        // One that has taken more than it may leave with must give it back, as far as there is time.
        let sheddable_kwh = -self.pack.stored_kw(-self.v2g_kw) * (self.until - from) as f64 / 3600.0;
        let Interval { low, high } = self.pack.leaves_with;
        let leaves_with = Interval { low: low.min(start_kwh), high: high.max(start_kwh - sheddable_kwh) };
        Self { from, pack: Pack { start_kwh, leaves_with, ..self.pack }, ..self.clone() }
    }

    /// The nearest to its target that it could get if nothing but its charger held it back.
    pub fn reachable_kwh(&self) -> f64 {
        let at_full_power = self.pack.start_kwh + self.hours() * self.pack.stored_kw(self.max_kw);
        at_full_power.min(self.pack.target_kwh.max(self.pack.start_kwh))
    }

    /// The same in steps of a `clock`, where its curve holds it back too.
    pub fn reachable_along_curve_kwh(&self, clock: &Clock) -> f64 {
        let unstepped = || self.level_kwh(&Self { min_kw: 0.0, ..self.clone() }.uncoordinated(clock));
        if self.taper.is_some() { unstepped() } else { self.reachable_kwh() }
    }

    /// The level after `steps`.
    pub fn level_kwh(&self, steps: &[Step]) -> f64 {
        self.pack.start_kwh + steps.iter().map(|step| self.pack.stored_kwh(step)).sum::<f64>()
    }

    pub fn shortfall_kwh(&self, steps: &[Step]) -> f64 {
        (self.pack.target_kwh - self.level_kwh(steps)).max(0.0)
    }

    pub fn has_power_to_spare(&self, step: &Step) -> bool {
        step.kw < 0.999 * self.max_kw
    }

    /// One step at `kw` for each period that it reaches into.
    pub fn at(&self, kw: f64, clock: &Clock) -> Vec<Step> {
        let step = |span: Range<i64>| Step { from: span.start.max(self.from), until: span.end.min(self.until), kw };
        clock.touched(self.span()).map(|period| step(clock.span(period))).collect()
    }

    /// The `planned` steps while it is there, and nothing at other times.
    pub fn following(&self, planned: &[Step], clock: &Clock) -> Vec<Step> {
        let mut steps = self.at(0.0, clock);
        Step::overwrite(
            &mut steps,
            &Vec::from_iter(Step::during(planned, self.span()).filter(|step| step.from < step.until)),
        );
        steps
    }

    /// Full power from arrival until the target is reached.
    pub fn uncoordinated(&self, clock: &Clock) -> Vec<Step> {
        let mut steps = self.at(self.max_kw, clock);
        let (goal_kwh, count) = (self.reachable_kwh(), steps.len());
        if self.taper.is_some() {
            Self { pack: Pack { levels: Interval::ALL, leaves_with: Interval::ALL, ..self.pack }, ..self.clone() }
                .keep_levels(&mut steps);
        }
        self.shed(&mut steps, Interval::up_to(goal_kwh));
        if self.min_kw > 0.0 {
            self.make_followable(&mut steps);
            self.refill(&mut steps, goal_kwh, &Vec::from_iter(0..count), &vec![self.max_kw; count]);
        }
        steps
    }

    /// Moves powers toward zero until the battery's levels hold and none is below the least rate.
    pub fn make_followable(&self, steps: &mut [Step]) {
        loop {
            self.keep_levels(steps);
            let mut dropped = false;
            for step in steps.iter_mut().filter(|step| self.is_too_slow(step.kw)) {
                (step.kw, dropped) = (0.0, true);
            }
            if !dropped {
                return;
            }
        }
    }

    /// Whether a power lies between zero and the least rate.
    pub fn is_too_slow(&self, kw: f64) -> bool {
        kw != 0.0 && kw.abs() < self.min_kw - 10.0 * NEGLIGIBLE
    }

    /// Moves powers toward zero until the battery's levels and its curve hold.
    pub fn keep_levels(&self, steps: &mut [Step]) {
        loop {
            let mut level = self.pack.start_kwh;
            for step in steps.iter_mut() {
                if let Some(taper) = self.taper.as_ref().filter(|_| step.kw > 0.0)
                    && !taper.allows(step.kw, level, level + self.pack.stored_kwh(step))
                {
                    step.kw = self.most_kw(level, step.hours());
                }
                let unchecked = level + self.pack.stored_kwh(step);
                let next = self.pack.levels.nearest(unchecked);
                if next != unchecked {
                    step.kw = self.pack.plug_kw((next - level) / step.hours());
                }
                level = next;
            }
            if self.pack.leaves_with.excess(level) <= 0.0 || self.shed(steps, self.pack.leaves_with) <= NEGLIGIBLE {
                return;
            }
        }
    }

    /// Takes off the latest charging or discharging until it ends within `levels`. Returns how many kWh that was.
    fn shed(&self, steps: &mut [Step], levels: Interval) -> f64 {
        let level = self.level_kwh(steps);
        let all_kwh = level - levels.nearest(level);
        let mut left_kwh = all_kwh;
        for step in steps.iter_mut().rev().filter(|step| step.kw * all_kwh > 0.0) {
            let stored_kwh = self.pack.stored_kwh(step);
            if stored_kwh.abs() > left_kwh.abs() {
                step.kw *= 1.0 - left_kwh / stored_kwh;
                return all_kwh.abs();
            }
            (step.kw, left_kwh) = (0.0, left_kwh - stored_kwh);
        }
        (all_kwh - left_kwh).abs()
    }
}

impl Pack {
    /// The levels that it can pass through.
    pub(super) fn reach(&self, discharges: bool) -> Interval {
        if discharges {
            self.levels
        } else {
            Interval { low: self.start_kwh, high: self.leaves_with.high.max(self.start_kwh) }
        }
    }
}

impl Stay {
    /// The same stay along a car's curve, if that ever holds it back. Its rating is then at most the curve's peak.
    pub fn along(self, fill: Option<&Fill>) -> Self {
        let Some(taper) = fill.map(|fill| Taper::new(fill, self.pack.start_kwh)) else { return self };
        let levels = self.pack.reach(self.v2g_kw > 0.0);
        let max_kw = self.max_kw.min(taper.peak_kw(levels).max(self.min_kw));
        Self { max_kw, taper: (taper.least_kw(levels) < max_kw).then(|| taper.into()), ..self }
    }

    /// The most that a step of so many hours from this level may charge with.
    pub fn most_kw(&self, level_kwh: f64, hours: f64) -> f64 {
        let along = |taper: &Rc<Taper>| taper.most_kw(level_kwh, hours * self.pack.stored_kw(1.0));
        self.taper.as_ref().map_or(self.max_kw, along).min(self.max_kw)
    }

    /// What it takes at every level that these `steps` bring it through while they charge it during a `span`.
    pub(super) fn most_kw_throughout(&self, steps: &[Step], span: Range<i64>) -> f64 {
        let Some(taper) = &self.taper else { return self.max_kw };
        let [low, high] = [span.start, span.end].map(|second| self.rest(steps, second).pack.start_kwh);
        taper.least_kw(Interval { low, high: high.max(low) }).min(self.max_kw)
    }

    /// Whether its curve allows every one of these `steps`.
    pub fn keeps_curve(&self, steps: &[Step]) -> bool {
        let Some(taper) = &self.taper else { return true };
        let mut level = self.pack.start_kwh;
        steps.iter().all(|step| {
            let before = level;
            level += self.pack.stored_kwh(step);
            taper.allows(step.kw, before, level)
        })
    }
}
