//! Makes limits that hold on a period's means hold at its every instant, at no cost.
//!
//! A car that is there for part of a period draws more than its mean while it is. Others then draw
//! less, and make up for it in the rest of the period. Every car keeps its mean, so the plan keeps
//! its bill and its energies. Each limit asks for the least change that would mend it, and the cars
//! that bear on it most answer first, so that few of them get more than one step.

use super::moments::Moments;
use super::solver::Quantity;
use super::{Clock, Interval, Limits, Stay, Step, Yields};

/// Levelling goes on while each power flow, and each sweep over the cars, leaves at most this share of the excess.
const PROGRESS: f64 = 0.8;
/// Between two power flows, no car is asked for less than this share of the excess.
const FINE: f64 = 1e-3;
/// Instants aim this share of the margin inside the limits, which leaves the means some to spare.
const CAUTION: f64 = 0.5;
/// A mean is held back by this many times what would just do, so that once is nearly always enough.
const HOLD_BACK: f64 = 1.25;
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
pub(crate) fn level(stays: &[Stay], clock: &Clock, steps: &mut [Vec<Step>], limits: &[Limits]) -> Vec<Broken> {
    let uneven = if limits.is_empty() { Vec::new() } else { Moments::uneven(clock, steps) };
    let broken = |(period, limits): (usize, &Limits)| {
        let span = clock.span(period);
        if !uneven[period] {
            return (!limits.holds()).then(|| Broken {
                period,
                moments: Clock::new([span.start, span.end]),
                means: Vec::new(),
            });
        }
        let mut moments = Moments::new(span, stays, steps, limits.radial.tree.len());
        let tight = if moments.surely_hold(limits) { None } else { moments.level(stays, steps, limits) }?;
        let means = tight.iter().filter_map(|tight| tight.safe_mean(limits)).collect();
        Some(Broken { period, moments: moments.clock, means })
    };
    limits.iter().enumerate().filter_map(broken).collect()
}

impl Moments {
    /// `None` if the limits then hold.
    fn level(&mut self, stays: &[Stay], steps: &mut [Vec<Step>], limits: &Limits) -> Option<Vec<Tight>> {
        let (mut limits, mut tight, hours) = (limits.at_instants(), Vec::<Tight>::new(), self.clock.hours());
        let mut before_kw = f64::INFINITY;
        loop {
            let observe = |drawn: &Vec<f64>| {
                limits.observe(drawn, CAUTION);
                (limits.holds(), limits.rooms_left())
            };
            let (holds, rooms): (Vec<bool>, Vec<Vec<Interval>>) = self.drawn.iter().map(observe).unzip();
            if !holds.contains(&false) {
                return None;
            }
            for (place, (quantity, node)) in limits.places().enumerate() {
                let is_broken = rooms.iter().any(|rooms| rooms[place].excess(0.0) > 0.0);
                if is_broken && tight.iter().all(|tight| tight.place != place) {
                    tight.extend(Tight::new(place, quantity, node, &limits));
                }
            }
            for tight in &mut tight {
                tight.room = rooms.iter().map(|rooms| rooms[tight.place].scaled(tight.unit.recip())).collect();
            }
            let mut excess_kw = Tight::excess_kw(&tight);
            if excess_kw >= PROGRESS * std::mem::replace(&mut before_kw, excess_kw) {
                return Some(tight);
            }
            while excess_kw > SLIGHT_KW {
                self.sweep(stays, steps, &mut tight, &hours, (FINE * before_kw).max(SLIGHT_KW));
                if PROGRESS * std::mem::replace(&mut excess_kw, Tight::excess_kw(&tight)) <= excess_kw {
                    break;
                }
            }
        }
    }

    /// Asks each car once for what the `tight` limits need, unless that is below `least_kw`.
    fn sweep(&mut self, stays: &[Stay], steps: &mut [Vec<Step>], tight: &mut [Tight], hours: &[f64], least_kw: f64) {
        tight.iter_mut().for_each(|tight| tight.asked = balanced(&vec![0.0; hours.len()], &tight.room, hours));
        let needs: Vec<f64> = tight.iter().map(|tight| largest(&tight.asked)).collect();
        let claim =
            |car: usize| tight.iter().zip(&needs).map(|(tight, need)| tight.bearing[stays[car].node] * need).sum();
        let mut order: Vec<(f64, usize)> = self.present.iter().map(|&car| (claim(car), car)).collect();
        order.retain(|&(claim, car)| claim > LEAST_BEARING * least_kw && stays[car].yields != Yields::Never);
        order.sort_by(|a, b| b.0.total_cmp(&a.0));

        for (_, car) in order {
            let stay = &stays[car];
            let bearings = || tight.iter().map(|tight| (tight.bearing[stay.node], &tight.asked));
            let weight = bearings().map(|(bearing, _)| bearing * bearing).sum::<f64>().max(LEAST_BEARING);
            let asked =
                |moment: usize| bearings().map(|(bearing, asked)| bearing * asked[moment]).sum::<f64>() / weight;
            let asked: Vec<f64> = (0..hours.len()).map(asked).collect();
            if largest(&asked) <= least_kw {
                continue;
            }
            let (first, mut own) = self.of(&steps[car]);
            let there = first..first + own.len();
            let change = balanced(&asked[there.clone()], &stay.leeway(&own), &hours[there.clone()]);
            if largest(&change) <= SLIGHT_KW.max(FINE * least_kw) {
                continue;
            }
            for ((moment, step), kw) in there.zip(&mut own).zip(change) {
                step.kw += kw;
                self.drawn[moment][stay.node] += kw;
                for tight in tight.iter_mut() {
                    tight.asked[moment] -= tight.bearing[stay.node] * kw;
                    tight.room[moment] = tight.room[moment].shifted(-tight.bearing[stay.node] * kw);
                }
            }
            Step::join(&mut own);
            Step::overwrite(&mut steps[car], &own);
        }
    }
}

impl Tight {
    /// `None` if no car could change it.
    fn new(place: usize, quantity: Quantity, node: usize, limits: &Limits) -> Option<Self> {
        let mut bearing = limits.radial.tree.bearing(quantity, node);
        let unit = bearing[node];
        bearing.iter_mut().for_each(|bearing| *bearing /= unit);
        (unit > 0.0).then_some(Self { place, bearing, unit, room: Vec::new(), asked: Vec::new() })
    }

    /// The sum of what each is broken by at its worst.
    fn excess_kw(tight: &[Self]) -> f64 {
        tight.iter().map(|tight| tight.room.iter().map(|room| room.excess(0.0)).fold(0.0, f64::max)).sum()
    }

    /// Its place, and its mean under `limits` scaled down as its worst instant must be, if one is broken.
    fn safe_mean(&self, limits: &Limits) -> Option<(usize, Interval)> {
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

impl Stay {
    /// By how much each of a period's steps may change. They keep their direction, and so the battery keeps its levels.
    fn leeway(&self, steps: &[Step]) -> Vec<Interval> {
        let [charges, discharges] = [1.0, -1.0].map(|sign| steps.iter().any(|step| sign * step.kw > SLIGHT_KW));
        let range = |step: &Step| match (charges, discharges) {
            _ if step.kw == 0.0 && self.min_kw > 0.0 => Interval::only(0.0),
            (true, false) => Interval { low: self.min_kw, high: self.max_kw },
            (false, true) => Interval { low: -self.v2g_kw, high: -self.min_kw },
            _ => Interval::only(step.kw),
        };
        steps.iter().map(|step| range(step).shifted(-step.kw).enclosing(0.0)).collect()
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
    use crate::schedule::engine::{Radial, observe};
    use crate::schedule::testing::{SLOTS, session};

    /// Two cars behind 10 kW, of which the second draws 8 kW in the last quarter of an hour.
    fn levelled(max_kw: f64) -> (Vec<Step>, usize) {
        let (radial, clock) = (Radial::connection().unwrap(), Clock::new([0, 3600]));
        let stays = [session(0.0, 1.0, max_kw, 8.0), session(0.75, 1.0, 8.0, 2.0)]
            .map(|session| session.stay(&SLOTS, Radial::CONNECTED));
        let mut steps = stays.map(|stay| stay.at(8.0, &clock));
        let mut limits = [Limits::connection(&radial, Interval::either_way(10.0))];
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
