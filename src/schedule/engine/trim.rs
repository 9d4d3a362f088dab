//! The last resort, for an instant that is left outside its limits: turn the cars down.
//! With every car idle the limits hold by definition, so this always succeeds.

use std::ops::Range;

use super::moments::Moments;
use super::{Clock, Limiting, Stay, Step, Yields};

/// After so many power flows of one instant, or sweeps over the plan, an instant that still breaks a limit is emptied.
const GENTLE_TRIES: usize = 10;
/// The most limits that are mended between two power flows.
const MENDED_AT_ONCE: usize = 64;
/// Turning down more than this share of all the power is a long way.
const FAR: f64 = 0.1;
const HALVINGS: usize = 30;

/// Which stays a cut applies to, given how much each bears on the limit, which is at most 1.
type Cut = fn(Yields, f64) -> bool;
/// From the narrowest to the widest.
const CUTS: [Cut; 3] = [
    |yields, bearing| yields == Yields::First && bearing >= 0.5,
    |_, bearing| bearing >= 0.5,
    |_, bearing| bearing > 0.0,
];

/// Puts a lowered step among a stay's own.
pub(super) type Lower = fn(&mut Vec<Step>, &[Step]);

/// Moves powers toward zero until the `limits` hold at every instant, given that they do in all
/// periods but the `suspect` ones. Tells whether anything had to change.
pub(super) fn trim(
    stays: &[Stay],
    clock: &Clock,
    steps: &mut [Vec<Step>],
    limits: &[impl Limiting],
    mut suspect: Vec<bool>,
    lower: Lower,
) -> bool {
    let mut sweeps = 0;
    while suspect.contains(&true) {
        let before = steps.to_vec();
        for ((span, limits), _) in clock.spans().zip(limits).zip(&suspect).filter(|(_, suspect)| **suspect) {
            let moments = Moments::new(span, stays, steps, limits.nodes());
            if !moments.surely_hold(limits) {
                let (mut limits, tries) = (limits.at_instants(), if sweeps < GENTLE_TRIES { GENTLE_TRIES } else { 0 });
                for span in moments.clock.spans() {
                    let mut instant = Running::new(span, stays, &moments.present, steps);
                    instant.turn_down(&mut limits, tries);
                    instant.changes().for_each(|(car, step)| lower(&mut steps[car], &[step]));
                }
            }
        }
        // Less at one time may mean that a battery can give or take less at another, and `lower` may change more than it is given.
        suspect.fill(false);
        let mut changed = false;
        for ((stay, steps), before) in
            stays.iter().zip(&mut *steps).zip(&before).filter(|((_, now), before)| now != before)
        {
            let lowered = steps.clone();
            stay.make_followable(steps);
            mark_changes(if steps.len() == before.len() { before } else { &lowered }, steps, clock, &mut suspect);
            changed = true;
        }
        sweeps += usize::from(changed);
    }
    sweeps > 0
}

/// Marks the periods in which `steps` differ noticeably from those `before`.
pub(super) fn mark_changes(before: &[Step], steps: &[Step], clock: &Clock, marks: &mut [bool]) {
    let is_new = |step: &&Step| Step::during(before, step.from..step.until).any(|old| (old.kw - step.kw).abs() > 1e-9);
    for period in steps.iter().filter(is_new).flat_map(|step| clock.touched(step.from..step.until)) {
        marks.get_mut(period).into_iter().for_each(|mark| *mark = true);
    }
}

/// The stays that run at one moment: each one's position, its step, and its power now.
struct Running<'a> {
    stays: &'a [Stay],
    running: Vec<(usize, Step, f64)>,
}

impl<'a> Running<'a> {
    fn new(span: Range<i64>, stays: &'a [Stay], present: &[usize], steps: &[Vec<Step>]) -> Self {
        let running = |&car: &usize| {
            Step::during(&steps[car], span.clone()).find(|step| step.kw != 0.0).map(|step| (car, step, step.kw))
        };
        Self { stays, running: present.iter().filter_map(running).collect() }
    }

    fn changes(&self) -> impl Iterator<Item = (usize, Step)> {
        self.running.iter().filter(|(_, step, kw)| step.kw != *kw).map(|&(car, step, kw)| (car, Step { kw, ..step }))
    }

    fn drawn(&self, limits: &impl Limiting) -> Vec<f64> {
        let mut drawn = vec![0.0; limits.nodes()];
        self.running.iter().for_each(|&(car, _, kw)| drawn[self.stays[car].node] += kw);
        drawn
    }

    /// Mends the limits one by one after each of so many power flows, and switches everything off if that is not enough.
    fn turn_down(&mut self, limits: &mut impl Limiting, tries: usize) {
        let size_kw: f64 = self.running.iter().map(|(_, _, kw)| kw.abs()).sum();
        for attempt in 0..=tries {
            limits.observe(&self.drawn(limits), 1.0);
            // A long way down may overshoot, so it is gone once more from the top, by what the power flow shows near its end.
            let is_far = self.running.iter().map(|(_, step, kw)| (step.kw - kw).abs()).sum::<f64>() > FAR * size_kw;
            if attempt == 1 && is_far {
                self.running.iter_mut().for_each(|(_, step, kw)| *kw = step.kw);
                limits.assume(self.drawn(limits));
            } else if limits.holds() {
                return;
            }
            for _ in (0..MENDED_AT_ONCE).filter(|_| attempt < tries) {
                let Some((bearing, excess_kw)) = limits.worst() else { break };
                // On a feeder, a little too much on a short way saves another power flow.
                let is_short = limits.is_ac() && excess_kw.abs() < FAR * FAR * size_kw;
                if !self.lower(&bearing, if is_short { (1.0 + FAR) * excess_kw } else { excess_kw }) {
                    break;
                }
                limits.assume(self.drawn(limits));
            }
        }
        self.running.iter_mut().for_each(|(_, _, kw)| *kw = 0.0);
    }

    /// Takes `excess_kw` off a sum with this `bearing`, by the narrowest and least cut that will do. Tells whether any does.
    fn lower(&mut self, bearing: &[f64], excess_kw: f64) -> bool {
        let (stays, running, count) = (self.stays, &self.running, self.running.len() as f64);
        let lowered = |cut: Cut, share: f64| {
            running.iter().enumerate().map(move |(rank, &(car, _, kw))| {
                let stay = &stays[car];
                let is_cut = kw * excess_kw > 0.0 && cut(stay.yields, bearing[stay.node]);
                (bearing[stay.node], kw, if is_cut { stay.lowered(kw, share, rank as f64 / count) } else { kw })
            })
        };
        let relief_kw = |cut: Cut, share: f64| {
            lowered(cut, share).map(|(bearing, kw, lowered)| bearing * (kw - lowered).abs()).sum::<f64>()
        };
        let cut = CUTS.into_iter().find(|&cut| relief_kw(cut, 0.0) >= excess_kw.abs()).unwrap_or(CUTS[2]);
        let (mut enough, mut too_little) = (0.0, 1.0);
        for _ in 0..HALVINGS {
            let share = f64::midpoint(enough, too_little);
            *if relief_kw(cut, share) >= excess_kw.abs() { &mut enough } else { &mut too_little } = share;
        }
        let (helps, powers) = (relief_kw(cut, enough) > 0.0, Vec::from_iter(lowered(cut, enough)));
        self.running.iter_mut().zip(powers).for_each(|((_, _, kw), (_, _, lowered))| *kw = lowered);
        helps
    }
}

impl Stay {
    /// As `share` falls from 1 to a half, powers fall to the least rate. Below that, chargers are
    /// switched off one by one in the order of their `rank`, which is from 0 to 1.
    fn lowered(&self, kw: f64, share: f64, rank: f64) -> f64 {
        let least_kw = self.min_kw.min(kw.abs()).copysign(kw);
        match 2.0 * share {
            twice @ 1.0.. => least_kw + (twice - 1.0) * (kw - least_kw),
            twice if twice > rank => least_kw,
            _ => 0.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::{Branch, Bus, Complex, FeederDetails};
    use crate::schedule::engine::{Bounds, Interval, Radial, TreeLimits};
    use crate::schedule::testing::{SLOTS, one_line, session};
    use crate::schedule::{Session, VoltageBand};

    fn trimmed(stays: &[Stay], limits: TreeLimits) -> Vec<f64> {
        let clock = Clock::new([0, 3600]);
        let mut steps: Vec<_> = stays.iter().map(|stay| stay.at(stay.max_kw, &clock)).collect();
        assert!(trim(stays, &clock, &mut steps, &[limits], vec![true], Step::overwrite));
        steps.iter().flatten().map(|step| step.kw).collect()
    }

    #[test]
    fn only_the_car_behind_the_broken_limit_is_turned_down() {
        let mut feeder = one_line(0.1, 0.0);
        feeder.buses.push(Bus::new("2", 1.0));
        feeder.branches.push(Branch::new("0", "2", 0.01, 0.0));
        let radial = Radial::new(&feeder, &FeederDetails::default()).unwrap();
        let bands = vec![VoltageBand { min_pu: 0.95, max_pu: 1.05 }; 3];
        let bounds = Bounds { bands, cap_kw: None, ac: true, margin: 1e-6 };
        let stays = [1, 2].map(|bus| session(0.0, 1.0, 900.0, 900.0).stay(&SLOTS, radial.node(bus)));
        let kw = trimmed(&stays, TreeLimits::new(&radial, vec![Complex::ZERO; 3], 1.0, bounds).unwrap());
        assert!((474.9..475.0).contains(&kw[0]) && kw[1] == 900.0, "{kw:?}");
    }

    #[test]
    fn chargers_fall_to_their_least_rate_before_one_is_switched_off() {
        let (radial, session) =
            (Radial::connection().unwrap(), Session { min_kw: Some(4.0), ..session(0.0, 1.0, 11.0, 11.0) });
        let behind = |kw| {
            trimmed(
                &vec![session.stay(&SLOTS, Radial::CONNECTED); 3],
                TreeLimits::connection(&radial, Interval::either_way(kw)),
            )
        };
        assert!(behind(15.0).iter().all(|kw| (kw - 5.0).abs() < 1e-4));
        assert_eq!(behind(11.0), [4.0, 4.0, 0.0]);
    }
}
