//! Makes limits that hold on a period's means hold at its every instant, at no cost.
//!
//! A car that is there for part of a period draws more than its mean while it is. Others then draw
//! less, and make up for it in the rest of the period. Every car keeps its mean, so the plan keeps
//! its bill and its energies. Each limit asks for the least change that would mend it, and the cars
//! that bear on it most answer first, so that few of them get more than one step.

use std::ops::Range;

use super::moments::Moments;
use super::{Clock, Interval, Limiting, Stay, Step};

/// Levelling goes on while each power flow, and each sweep over the cars, leaves at most this share of the excess.
const PROGRESS: f64 = 0.8;
/// It also stops once the power flows of one instant, times the nodes, pass this.
const MOST_WORK: usize = 1000;
/// The most movers times moments of one period.
const MOST_STEPS: usize = 3_000_000;
/// A car below this share of its rating is idle, but for the solver's noise.
const IDLE: f64 = 1e-4;
/// Between two power flows, no car is asked for less than this share of the excess.
const FINE: f64 = 1e-3;
/// Instants aim this share of the margin inside the limits, which leaves the means some to spare.
const CAUTION: f64 = 0.5;
/// A mean is held back by this many times what would just do, so that once is nearly always enough.
const HOLD_BACK: f64 = 2.0;
/// A change below this many kW is not worth making.
const SLIGHT_KW: f64 = 1e-6;
/// A car that bears less than this on the limits does only a part of what they ask.
const LEAST_BEARING: f64 = 0.1;

/// A limit that was broken at some instant, in kW at the node that bears most on it.
struct Tight {
    place: usize,
    /// What a kW at each node adds to it, at most 1, and what that 1 stands for in the limit's own unit.
    bearing: Vec<f64>,
    unit: f64,
    /// For each moment: by how much it may change, and by how much it should.
    room: Vec<Interval>,
    asked: Vec<f64>,
}

/// A period whose limits are broken at some instant.
pub(crate) struct Broken {
    pub period: usize,
    pub moments: Clock,
    /// For some of the limits' places, a range for the mean within which every instant would likely hold.
    pub(super) means: Vec<(usize, Interval)>,
}

/// Levels each period that has `limits`, which are as observed under the means of `steps`.
/// Returns those in which that is not enough.
pub(crate) fn level<L: Limiting>(stays: &[Stay], clock: &Clock, steps: &mut [Vec<Step>], limits: &[L]) -> Vec<Broken> {
    let uneven = if limits.is_empty() { Vec::new() } else { Moments::uneven(clock, steps) };
    let broken = |(period, limits): (usize, &L)| {
        let span = clock.span(period);
        if !uneven[period] {
            return (!limits.holds()).then(|| Broken {
                period,
                moments: Clock::new([span.start, span.end]),
                means: Vec::new(),
            });
        }
        let mut moments = Moments::new(span, stays, steps, limits.nodes());
        let tight = if moments.surely_hold(limits) { None } else { moments.level(stays, steps, limits) }?;
        let means = tight.iter().filter_map(|tight| tight.safe_mean(limits)).collect();
        Some(Broken { period, moments: moments.clock, means })
    };
    limits.iter().enumerate().filter_map(broken).collect()
}

/// A stay that could draw more at one moment of a period and less at another.
struct Mover {
    car: usize,
    node: usize,
    /// Its moments, and for each its step and by how much that may change.
    there: Range<usize>,
    steps: Vec<Step>,
    leeway: Vec<Interval>,
    has_moved: bool,
}

impl Moments {
    /// `None` if the limits then hold.
    fn level(&mut self, stays: &[Stay], steps: &mut [Vec<Step>], limits: &impl Limiting) -> Option<Vec<Tight>> {
        let (mut limits, mut tight, mut movers) = (limits.at_instants(), Vec::new(), None);
        let (mut before_kw, mut flows) = (f64::INFINITY, 0);
        let holds = loop {
            if self.observe(&mut limits, &mut tight) {
                break true;
            }
            let mut excess_kw = Tight::excess_kw(&tight);
            if excess_kw >= PROGRESS * std::mem::replace(&mut before_kw, excess_kw) {
                break false;
            }
            let movers = movers.get_or_insert_with(|| self.movers(stays, steps, &tight));
            while excess_kw > SLIGHT_KW {
                self.sweep(movers, &mut tight, (FINE * before_kw).max(SLIGHT_KW));
                if PROGRESS * std::mem::replace(&mut excess_kw, Tight::excess_kw(&tight)) <= excess_kw {
                    break;
                }
            }
            flows += 1;
            if flows * limits.nodes() > MOST_WORK {
                break false;
            }
        };
        for Mover { car, steps: own, .. } in movers.iter_mut().flatten().filter(|mover| mover.has_moved) {
            Step::join(own);
            Step::overwrite(&mut steps[*car], own);
        }
        (!holds).then_some(tight)
    }

    /// Runs the power flow of each moment, and tells whether the limits hold. If not, all that are broken are among the `tight`.
    fn observe(&self, limits: &mut impl Limiting, tight: &mut Vec<Tight>) -> bool {
        let observe = |drawn: &Vec<f64>| {
            limits.observe(drawn, CAUTION);
            (limits.holds(), limits.rooms_left())
        };
        let (holds, rooms): (Vec<bool>, Vec<Vec<Interval>>) = self.drawn.iter().map(observe).unzip();
        for place in 0..rooms[0].len() {
            let is_broken = rooms.iter().any(|rooms| rooms[place].excess(0.0) > 0.0);
            if is_broken && tight.iter().all(|tight| tight.place != place) {
                tight.extend(Tight::new(place, limits));
            }
        }
        for tight in tight {
            tight.room = rooms.iter().map(|rooms| rooms[tight.place].scaled(tight.unit.recip())).collect();
        }
        !holds.contains(&false)
    }

    /// As many as there is memory for, of those that bear most on the `tight` limits.
    fn movers(&self, stays: &[Stay], steps: &[Vec<Step>], tight: &[Tight]) -> Vec<Mover> {
        let bearing = |car: usize| tight.iter().map(|tight| tight.bearing[stays[car].node].abs()).fold(0.0, f64::max);
        let mut cars = self.present.clone();
        cars.sort_by(|&a, &b| bearing(b).total_cmp(&bearing(a)));
        let movers = cars.into_iter().filter_map(|car| self.mover(car, &stays[car], &steps[car]));
        movers.take(MOST_STEPS / self.clock.len()).collect()
    }

    /// Its steps keep their direction, and so its battery keeps its levels and its curve.
    fn mover(&self, car: usize, stay: &Stay, steps: &[Step]) -> Option<Mover> {
        let any = |test: &dyn Fn(f64) -> bool| Step::during(steps, self.span()).any(|step| test(step.kw));
        let range = match (any(&|kw| kw > IDLE * stay.max_kw), any(&|kw| kw < -IDLE * stay.v2g_kw)) {
            (true, false) => Interval { low: stay.min_kw, high: stay.most_kw_throughout(steps, self.span()) },
            (false, true) => Interval { low: -stay.v2g_kw, high: -stay.min_kw },
            _ => return None,
        };
        // A step that only its own levels allow must keep them, and so must all before it.
        if stay.taper.is_some() && any(&|kw| kw > range.high.max(0.0) + SLIGHT_KW) {
            return None;
        }
        let (first, steps) = self.of(steps);
        let leeway = |step: &Step| {
            if range.excess(step.kw) > SLIGHT_KW { Interval::only(0.0) } else { range.shifted(-step.kw).enclosing(0.0) }
        };
        let (there, leeway) = (first..first + steps.len(), steps.iter().map(leeway).collect());
        Some(Mover { car, node: stay.node, there, steps, leeway, has_moved: false })
    }

    /// Asks each mover once for what the `tight` limits need, unless that is below `least_kw`.
    fn sweep(&mut self, movers: &mut [Mover], tight: &mut [Tight], least_kw: f64) {
        let (hours, mut asked) = (self.clock.hours(), Vec::new());
        tight.iter_mut().for_each(|tight| tight.asked = balanced(&vec![0.0; hours.len()], &tight.room, &hours));
        let needs: Vec<f64> = tight.iter().map(|tight| largest(&tight.asked)).collect();
        let claim = |node: usize| tight.iter().zip(&needs).map(|(tight, need)| tight.bearing[node].abs() * need).sum();
        let mut order: Vec<(f64, &mut Mover)> = movers.iter_mut().map(|mover| (claim(mover.node), mover)).collect();
        order.retain(|(claim, _)| *claim > LEAST_BEARING * least_kw);
        order.sort_by(|a, b| b.0.total_cmp(&a.0));

        for (_, mover) in order {
            let weight = tight.iter().map(|tight| tight.bearing[mover.node].powi(2)).sum::<f64>().max(LEAST_BEARING);
            asked.clear();
            asked.resize(mover.there.len(), 0.0);
            for tight in &*tight {
                let share = tight.bearing[mover.node] / weight;
                asked.iter_mut().zip(&tight.asked[mover.there.clone()]).for_each(|(asked, kw)| *asked += share * kw);
            }
            if !mover.can_follow(&asked, least_kw) {
                continue;
            }
            let change = balanced(&asked, &mover.leeway, &hours[mover.there.clone()]);
            for (k, (moment, kw)) in mover.there.clone().zip(change).enumerate() {
                (mover.steps[k].kw, mover.leeway[k]) = (mover.steps[k].kw + kw, mover.leeway[k].shifted(-kw));
                self.drawn[moment][mover.node] += kw;
                for tight in tight.iter_mut() {
                    tight.asked[moment] -= tight.bearing[mover.node] * kw;
                    tight.room[moment] = tight.room[moment].shifted(-tight.bearing[mover.node] * kw);
                }
            }
            mover.has_moved = true;
        }
    }
}

impl Mover {
    /// Whether it can move power to a moment at which more than `least_kw` more is `asked` than at another.
    fn can_follow(&self, asked: &[f64], least_kw: f64) -> bool {
        let own = || asked.iter().zip(&self.leeway);
        let to = own().filter(|(_, leeway)| leeway.high > SLIGHT_KW).fold(f64::MIN, |most, (asked, _)| asked.max(most));
        own().any(|(asked, leeway)| leeway.low < -SLIGHT_KW && asked + least_kw < to)
    }
}

impl Tight {
    /// `None` if no car could change it.
    fn new(place: usize, limits: &impl Limiting) -> Option<Self> {
        limits.bearing(place).map(|(bearing, unit)| Self { place, bearing, unit, room: Vec::new(), asked: Vec::new() })
    }

    /// The sum of what each is broken by at its worst.
    fn excess_kw(tight: &[Self]) -> f64 {
        tight.iter().map(|tight| tight.room.iter().map(|room| room.excess(0.0)).fold(0.0, f64::max)).sum()
    }

    /// Its place, and its mean under `limits` scaled down as its worst instant must be, if one is broken.
    fn safe_mean(&self, limits: &impl Limiting) -> Option<(usize, Interval)> {
        let (mean, left) = (limits.value_at(self.place), limits.at_instants().rooms_left()[self.place]);
        let room = self.room.iter().fold(Interval::ALL, |all, room| all.intersection(*room)).scaled(self.unit);
        let lowered = |mean: f64, left: f64, room: f64| {
            let worst = mean + left - room;
            if room < 0.0 && mean > 0.0 {
                mean * (1.0 + HOLD_BACK * room / worst.max(mean)).max(0.0)
            } else {
                f64::INFINITY
            }
        };
        let safe = Interval { low: -lowered(-mean, -left.low, -room.low), high: lowered(mean, left.high, room.high) };
        (safe != Interval::ALL).then_some((self.place, safe))
    }
}

/// The values within `bounds` that are nearest to `wanted` and add up to no energy, or to as little as they can.
fn balanced(wanted: &[f64], bounds: &[Interval], hours: &[f64]) -> Vec<f64> {
    let lifted = |lift: f64| wanted.iter().zip(bounds).map(move |(wanted, bounds)| bounds.nearest(wanted + lift));
    let energy = |lift: f64| lifted(lift).zip(hours).map(|(kw, hours)| kw * hours).sum::<f64>();
    // The energy rises with the lift, along straight lines between the lifts at which a bound is met.
    let kinks = wanted.iter().zip(bounds).flat_map(|(wanted, bounds)| [bounds.low - wanted, bounds.high - wanted]);
    let mut kinks: Vec<f64> = kinks.filter(|lift| lift.is_finite()).chain([0.0]).collect();
    kinks.sort_by(f64::total_cmp);
    let (low, high) = match kinks.partition_point(|&lift| energy(lift) < 0.0) {
        0 => (kinks[0] - 1.0, kinks[0]),
        after => (kinks[after - 1], kinks.get(after).copied().unwrap_or(kinks[after - 1] + 1.0)),
    };
    let (below, rise) = (energy(low), energy(high) - energy(low));
    lifted(if rise > 0.0 { low - below / rise * (high - low) } else { low }).collect()
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |most, value| value.abs().max(most))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schedule::engine::{Radial, TreeLimits, observe};
    use crate::schedule::testing::{SLOTS, session};

    /// Two cars behind 10 kW, of which the second draws 8 kW in the last quarter of an hour.
    fn levelled(max_kw: f64) -> (Vec<Step>, usize) {
        let (radial, clock) = (Radial::connection().unwrap(), Clock::new([0, 3600]));
        let stays = [session(0.0, 1.0, max_kw, 8.0), session(0.75, 1.0, 8.0, 2.0)]
            .map(|session| session.stay(&SLOTS, Radial::CONNECTED));
        let mut steps = stays.each_ref().map(|stay| stay.at(8.0, &clock));
        let mut limits = [TreeLimits::connection(&radial, Interval::either_way(10.0))];
        observe(&stays, &clock, &steps, &mut limits, 1.0);
        let broken = level(&stays, &clock, &mut steps, &limits);
        (steps[0].clone(), broken.len())
    }

    #[test]
    fn a_car_makes_room_for_one_that_comes_if_its_charger_can_make_up_for_it() {
        let (steps, broken) = levelled(11.0);
        let found: Vec<_> = steps.iter().map(|step| (step.until, (1e6 * step.kw).round() / 1e6)).collect();
        assert_eq!((found, broken), (vec![(2700, 10.0), (3600, 2.0)], 0));
        assert_eq!(levelled(9.0).1, 1);
    }
}
