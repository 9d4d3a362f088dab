//! The last resort, for an instant that is left outside its limits: turn the cars down.
//! With every car idle the limits hold by definition, so this always succeeds.

use super::moments::Moments;
use super::observe;
use super::{Clock, Limits, Stay, Step, Yields};

/// After so many sweeps, an instant that still breaks a limit is emptied.
const GENTLE_SWEEPS: usize = 10;
const HALVINGS: usize = 20;

/// Which powers a cut applies to, given whether the stay yields first and bears directly on a broken limit.
type Cut = fn(f64, bool) -> bool;
/// From the narrowest to the widest.
const CUTS: [Cut; 5] =
    [|kw, near| near && kw > 0.0, |kw, near| near && kw < 0.0, |kw, _| kw > 0.0, |kw, _| kw < 0.0, |_, _| true];

/// Moves powers toward zero until the `limits` of the first periods hold at every instant, and leaves
/// those observed. `lower` puts a lowered step among a stay's own. Tells whether anything had to change.
pub(crate) fn trim(
    stays: &[Stay],
    clock: &Clock,
    steps: &mut [Vec<Step>],
    limits: &mut [Limits],
    lower: fn(&mut Vec<Step>, &[Step]),
) -> bool {
    let (mut sweeps, mut suspect) = (0, vec![true; limits.len()]);
    while suspect.contains(&true) {
        let before = steps.to_vec();
        for ((span, limits), _) in clock.spans().zip(&*limits).zip(&suspect).filter(|(_, suspect)| **suspect) {
            let moments = Moments::new(span, stays, steps, limits.radial.tree.len());
            if !moments.surely_hold(limits) {
                moments.turn_down(stays, steps, &mut limits.at_instants(), sweeps < GENTLE_SWEEPS, lower);
            }
        }
        suspect.fill(false);
        for ((stay, steps), before) in
            stays.iter().zip(&mut *steps).zip(&before).filter(|((_, now), before)| now != before)
        {
            // Less at one time may mean that a battery can give or take less at another.
            stay.make_followable(steps);
            let is_new = |step: &&Step| Step::during(before, step.from..step.until).any(|old| old.kw != step.kw);
            for period in steps.iter().filter(is_new).flat_map(|step| clock.touched(step.from..step.until)) {
                suspect.get_mut(period).into_iter().for_each(|suspect| *suspect = true);
            }
        }
        sweeps += 1;
    }
    observe(stays, clock, steps, limits, 1.0);
    sweeps > 1
}

impl Moments {
    /// At each moment that breaks the limits, lowers powers `gently` by the narrowest and least cut that will do, or else to zero.
    fn turn_down(
        &self,
        stays: &[Stay],
        steps: &mut [Vec<Step>],
        limits: &mut Limits,
        gently: bool,
        lower: fn(&mut Vec<Step>, &[Step]),
    ) {
        for (span, _) in
            self.clock.spans().zip(&self.drawn).filter(|(_, drawn)| !limits.would_hold(drawn)).collect::<Vec<_>>()
        {
            let step = |&car: &usize| Some((car, Step::during(&steps[car], span.clone()).find(|step| step.kw != 0.0)?));
            let running: Vec<(usize, Step)> = self.present.iter().filter_map(step).collect();
            let nodes = limits.radial.tree.len();
            let drawn = |powers: &[f64]| {
                let mut drawn = vec![0.0; nodes];
                running.iter().zip(powers).for_each(|((car, _), kw)| drawn[stays[*car].node] += kw);
                drawn
            };
            limits.observe(&drawn(&Vec::from_iter(running.iter().map(|(_, step)| step.kw))), 1.0);
            if limits.holds() {
                continue;
            }
            let culprits = limits.culprits();
            let lowered = |cut: Cut, share: f64| -> Vec<f64> {
                let lowered = |(rank, &(car, Step { kw, .. })): (usize, &(usize, Step))| {
                    let (stay, rank) = (&stays[car], rank as f64 / running.len() as f64);
                    let is_cut =
                        stay.yields != Yields::Never && cut(kw, culprits[stay.node] && stay.yields == Yields::First);
                    if is_cut { stay.lowered(kw, share, rank) } else { kw }
                };
                running.iter().enumerate().map(lowered).collect()
            };
            let holds = |cut: Cut, share: f64| gently && limits.would_hold(&drawn(&lowered(cut, share)));
            let cut = CUTS.into_iter().find(|&cut| holds(cut, 0.0)).unwrap_or(|_, _| true);
            let (mut enough, mut too_much) = (0.0, 1.0);
            for _ in 0..HALVINGS {
                let share = f64::midpoint(enough, too_much);
                *if holds(cut, share) { &mut enough } else { &mut too_much } = share;
            }
            for (&(car, step), kw) in running.iter().zip(lowered(cut, enough)).filter(|((_, step), kw)| step.kw != *kw)
            {
                lower(&mut steps[car], &[Step { kw, ..step }]);
            }
        }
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
    use crate::schedule::engine::{Bounds, Interval, Radial};
    use crate::schedule::testing::{SLOTS, one_line, session};
    use crate::schedule::{Session, VoltageBand};

    fn trimmed(stays: &[Stay], limits: Limits) -> Vec<f64> {
        let clock = Clock::new([0, 3600]);
        let mut steps: Vec<_> = stays.iter().map(|stay| stay.at(stay.max_kw, &clock)).collect();
        assert!(trim(stays, &clock, &mut steps, &mut [limits], Step::overwrite));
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
        let kw = trimmed(&stays, Limits::new(&radial, vec![Complex::ZERO; 3], 1.0, bounds).unwrap());
        assert!((474.9..475.0).contains(&kw[0]) && kw[1] == 900.0, "{kw:?}");
    }

    #[test]
    fn chargers_fall_to_their_least_rate_before_one_is_switched_off() {
        let (radial, session) =
            (Radial::connection().unwrap(), Session { min_kw: Some(4.0), ..session(0.0, 1.0, 11.0, 11.0) });
        let behind = |kw| {
            trimmed(
                &[session.stay(&SLOTS, Radial::CONNECTED); 3],
                Limits::connection(&radial, Interval::either_way(kw)),
            )
        };
        assert!(behind(15.0).iter().all(|kw| (kw - 5.0).abs() < 1e-4));
        assert_eq!(behind(11.0), [4.0, 4.0, 0.0]);
    }
}
