//! A circuit's limits in one period, on every node and conductor.
//!
//! Phases and loops couple every car with every limit, and a car on one phase can raise another. So each limit that is
//! found broken becomes a *cut*: a bound on its tangent in the cars' powers, drawn anew while the cars press against it.

use std::rc::Rc;

use super::conductors::Conductors;
use super::limits::POWER_MARGIN;
use super::{Bounds, Interval, Limiting, Quantity, Row};
use crate::circuit::{Complex, Gauge, Operating, Tangent};
use crate::schedule::Cause;

/// The most limits that one observation looks into, and the same for one that only expects.
const EASINGS: usize = 60;
const EXPECTED_EASINGS: usize = 3;
/// Iterations of the flow after each.
const ITERATIONS: usize = 2;
/// Easing ends when this share of the worst breach is left.
const EASED: f64 = 0.02;
/// A rating with this much to spare before the cars come is cut only by those that bear so much on it.
const AMPLE: f64 = 0.1;
const SLIGHT_BEARING: f64 = 0.02;
/// The cars press against a cut that leaves them less than this, in margins.
const PRESSED: f64 = 100.0;

/// A place is a gauge. A voltage counts with a minus sign, so that load raises most values.
#[derive(Clone)]
pub(crate) struct NodeLimits<'a> {
    conductors: &'a Conductors,
    base: Rc<Base>,
    /// By node: the powers of the last power flow, and the powers now.
    observed: Vec<f64>,
    drawn: Vec<f64>,
    volts: Rc<[Complex]>,
    caution: f64,
    cuts: Vec<LinearLimit>,
    held_back: Vec<(usize, Interval)>,
    holds: bool,
    loosened: bool,
}

/// With no cars.
struct Base {
    operating: Rc<Operating>,
    bounds: Bounds,
    values: Vec<f64>,
}

#[derive(Clone)]
struct LinearLimit {
    place: usize,
    /// See [`Limiting::bearing`].
    bearing: Rc<[f64]>,
    unit: f64,
    /// For the sum of bearing times power, and that sum now.
    within: Interval,
    kw: f64,
}

impl Base {
    fn value(&self, gauge: Gauge, volts: &[Complex]) -> f64 {
        sign(gauge) * gauge.read(self.operating.circuit(), volts)
    }
}

impl<'a> NodeLimits<'a> {
    pub fn new(conductors: &'a Conductors, operating: Rc<Operating>, bounds: Bounds) -> Self {
        let mut base = Base { operating, bounds, values: Vec::new() };
        base.values = conductors.gauges.iter().map(|&gauge| base.value(gauge, &base.operating.volts)).collect();
        let idle = vec![0.0; conductors.outlets.len()];
        Self {
            conductors,
            volts: base.operating.volts[..].into(),
            base: Rc::new(base),
            observed: idle.clone(),
            drawn: idle,
            caution: 1.0,
            cuts: Vec::new(),
            held_back: Vec::new(),
            holds: true,
            loosened: false,
        }
    }

    /// A place's limits, and what stands there for 1 pu of margin.
    fn limit(&self, place: usize) -> (Interval, f64) {
        let Bounds { bands, cap_kw, .. } = &self.base.bounds;
        match self.conductors.gauges[place] {
            Gauge::Voltage { .. } => {
                let band = bands[self.conductors.buses[place]];
                (Interval { low: -band.max_pu, high: -band.min_pu }, 1.0)
            }
            Gauge::Loading { .. } => (Interval::up_to(1.0), POWER_MARGIN),
            Gauge::Supply => {
                (cap_kw.map_or(Interval::ALL, Interval::up_to), POWER_MARGIN * cap_kw.unwrap_or(1.0).max(1.0))
            }
        }
    }

    /// So many margins inside its limits, but at least so many leeways about its value with no cars.
    fn range(&self, place: usize, margins: f64, leeways: f64) -> Interval {
        let ((limit, scale), base) = (self.limit(place), self.base.values[place]);
        let leeway = leeways * self.conductors.leeway_pu * scale;
        limit.widened(-margins * self.base.bounds.margin * scale).enclosing(base - leeway).enclosing(base + leeway)
    }

    fn aim(&self, place: usize) -> Interval {
        self.range(place, self.caution, 0.5 / self.caution.max(1.0))
    }

    fn value(&self, place: usize, volts: &[Complex]) -> f64 {
        self.base.value(self.conductors.gauges[place], volts)
    }

    /// The place that lies farthest outside what is accepted, and how far in pu, if any does.
    fn most_broken(&self, volts: &[Complex]) -> Option<(usize, f64)> {
        let excess =
            |place| (place, self.range(place, 0.25, 1.0).excess(self.value(place, volts)) / self.limit(place).1);
        (0..self.base.values.len()).map(excess).filter(|(_, pu)| *pu > 0.0).max_by(|a, b| a.1.total_cmp(&b.1))
    }

    fn flow(&self, drawn: &[f64]) -> Option<Vec<Complex>> {
        let Base { operating, .. } = &*self.base;
        let cars = self.conductors.cars(drawn.iter().copied());
        if cars.is_empty() { Some(operating.volts.clone()) } else { operating.with(&cars) }
    }

    fn tangent(&self) -> Tangent<'_> {
        self.base.operating.tangent(&self.conductors.cars(self.observed.iter().copied()), &self.volts)
    }

    /// As last observed. `None` if no car could change the value there.
    fn cut(&self, place: usize, tangent: &Tangent) -> Option<LinearLimit> {
        let gauge = self.conductors.gauges[place];
        let per_kw = tangent.per_kw(gauge, &self.conductors.outlets);
        let unit = Some(per_kw.iter().fold(0.0, |most, own| own.abs().max(most))).filter(|unit| unit.is_normal())?;
        let is_local = matches!(gauge, Gauge::Loading { .. }) && self.base.values[place] < 1.0 - AMPLE;
        let bearing = per_kw.iter().map(|own| sign(gauge) * own / unit);
        let bearing: Rc<[f64]> =
            bearing.map(|own| if is_local && own.abs() < SLIGHT_BEARING { 0.0 } else { own }).collect();
        let room = self.aim(place).shifted(-self.value(place, &self.volts)).scaled(unit.recip());
        let within = room.shifted(dot(&bearing, &self.observed));
        Some(LinearLimit { place, unit, within, kw: dot(&bearing, &self.drawn), bearing })
    }

    fn bound(&self, cut: &LinearLimit) -> Interval {
        let held = self.held_back.iter().filter(|(place, _)| *place == cut.place);
        held.fold(cut.within, |within, (_, mean)| within.intersection(mean.scaled(cut.unit.recip())))
    }

    /// Runs the power flow, at a share of the powers if they would make it collapse. Tells whether it took them all.
    fn see(&mut self, drawn: &[f64]) -> bool {
        let lighter = |share: f64| Vec::from_iter(drawn.iter().map(|kw| share * kw));
        let found =
            [1.0, 0.5, 0.25, 0.1, 0.01, 0.0].into_iter().find_map(|share| Some((share, self.flow(&lighter(share))?)));
        let (share, volts) = found.unwrap_or_default();
        (self.observed, self.volts) = (lighter(share), volts.into());
        self.assume(drawn.to_vec());
        share == 1.0
    }

    /// Draws anew the cuts that the cars press against, and adds those of broken limits that they lack.
    fn renew_cuts(&mut self, broken: Option<(usize, f64)>, easings: usize) {
        let margin = |cut: &LinearLimit| self.caution * self.base.bounds.margin * self.limit(cut.place).1;
        let spare = |cut: &LinearLimit| -self.aim(cut.place).excess(self.value(cut.place, &self.volts)) / margin(cut);
        let slack = |cut: &LinearLimit| -cut.within.excess(cut.kw) * cut.unit / margin(cut);
        let is_stale = |cut: &LinearLimit| slack(cut).min(spare(cut)) < PRESSED;
        let loosened = self.cuts.iter().any(|cut| slack(cut) < 1.0 && spare(cut) > 4.0);
        if broken.is_none() && !self.cuts.iter().any(is_stale) {
            return self.loosened = false;
        }
        let tangent = self.tangent();
        let renewed = |cut: &LinearLimit| if is_stale(cut) { self.cut(cut.place, &tangent) } else { Some(cut.clone()) };
        let mut cuts = self.cuts.iter().filter_map(renewed).collect();
        if let Some(broken) = broken {
            self.add_cuts(&mut cuts, &tangent, broken, easings);
        }
        (self.cuts, self.loosened) = (cuts, loosened);
    }

    /// One cause breaks the limits of many nodes. So the cars are eased off the worst in thought, to see which is left.
    fn add_cuts(
        &self,
        cuts: &mut Vec<LinearLimit>,
        tangent: &Tangent,
        (mut place, worst_pu): (usize, f64),
        easings: usize,
    ) {
        let (mut eased, mut volts) = (self.observed.clone(), self.volts.to_vec());
        for _ in 0..easings {
            if cuts.iter().all(|cut| cut.place != place) {
                cuts.extend(self.cut(place, tangent));
            }
            let Some(cut) = cuts.iter().find(|cut| cut.place == place) else { return };
            let value = self.value(place, &volts);
            if !ease(&mut eased, &cut.bearing, (value - self.aim(place).nearest(value)) / cut.unit) {
                return;
            }
            let cars = self.conductors.cars(eased.iter().copied());
            (0..ITERATIONS).for_each(|_| self.base.operating.approach(&cars, &mut volts));
            let Some((next, _)) = self.most_broken(&volts).filter(|(_, pu)| *pu > EASED * worst_pu) else { return };
            place = next;
        }
    }

    fn rooms(&self, node: usize) -> impl Iterator<Item = (Interval, &LinearLimit)> {
        self.cuts.iter().filter(move |cut| cut.bearing[node] != 0.0).map(move |cut| {
            let (Interval { low, high }, bearing) = (self.bound(cut).shifted(-cut.kw), cut.bearing[node]);
            let room = if bearing > 0.0 { Interval { low, high } } else { Interval { low: -high, high: -low } };
            (room.scaled(bearing.abs().recip()), cut)
        })
    }
}

impl Limiting for NodeLimits<'_> {
    type Response = usize;
    const IS_MONOTONE: bool = false;

    fn nodes(&self) -> usize {
        self.drawn.len()
    }

    fn is_ac(&self) -> bool {
        true
    }

    fn observe(&mut self, drawn: &[f64], caution: f64) {
        let is_whole = self.see(drawn);
        let broken = self.most_broken(&self.volts);
        (self.caution, self.holds) = (caution, is_whole && broken.is_none());
        self.renew_cuts(broken, EASINGS);
    }

    fn holds(&self) -> bool {
        self.holds
    }

    fn has_loosened(&self) -> bool {
        self.loosened
    }

    fn would_hold(&self, drawn: &[f64]) -> bool {
        self.flow(drawn).is_some_and(|volts| self.most_broken(&volts).is_none())
    }

    fn expect(&mut self, drawn: Vec<f64>) {
        let mut trial = self.clone();
        trial.see(&drawn);
        trial.renew_cuts(trial.most_broken(&trial.volts), EXPECTED_EASINGS);
        self.cuts = trial.cuts;
        self.assume(self.drawn.clone());
    }

    fn assume(&mut self, drawn: Vec<f64>) {
        self.cuts.iter_mut().for_each(|cut| cut.kw = dot(&cut.bearing, &drawn));
        self.drawn = drawn;
    }

    fn rows(&self, piece: usize, penalty: f64) -> impl Iterator<Item = Row> {
        self.cuts.iter().map(move |cut| Row {
            bearing: Some(Rc::clone(&cut.bearing)),
            ..Row::limit(Quantity::Flow, 0, piece, self.bound(cut), penalty)
        })
    }

    fn response(&self, node: usize) -> usize {
        node
    }

    fn add(&mut self, &node: &usize, kw: f64) {
        self.drawn[node] += kw;
        self.cuts.iter_mut().for_each(|cut| cut.kw += kw * cut.bearing[node]);
    }

    fn room_kw(&self, &node: &usize) -> Interval {
        self.rooms(node).fold(Interval::ALL, |all, (room, _)| all.intersection(room))
    }

    fn tightest(&self, &node: &usize) -> Option<Cause> {
        // Where several leave no room, the one that this node bears most on is the one to name.
        let order = |(room, cut): &(Interval, &LinearLimit)| room.high.max(0.1) - 0.01 * cut.bearing[node].abs();
        let (_, cut) =
            self.rooms(node).filter(|(room, _)| room.high.is_finite()).min_by(|a, b| order(a).total_cmp(&order(b)))?;
        let name = self.conductors.name(cut.place);
        Some(match self.conductors.gauges[cut.place] {
            Gauge::Voltage { .. } => Cause::Voltage { bus: name },
            Gauge::Loading { .. } => Cause::Rating { branch: name },
            Gauge::Supply => Cause::DemandCap,
        })
    }

    fn worst(&self) -> Option<(Vec<f64>, f64)> {
        let beyond = |cut: &LinearLimit| cut.kw - self.bound(cut).nearest(cut.kw);
        let cut = self.cuts.iter().max_by(|a, b| beyond(a).abs().total_cmp(&beyond(b).abs()))?;
        let (kw, side) = (Some(beyond(cut).abs()).filter(|kw| *kw > 1e-9)?, beyond(cut).signum());
        // Those are turned down that do most harm: the cars that charge, or those that give back.
        let harm = |way: f64| {
            let own = cut.bearing.iter().zip(&self.drawn).filter(|(_, drawn)| way * **drawn > 0.0);
            own.map(|(bearing, drawn)| (side * bearing * drawn).max(0.0)).sum::<f64>()
        };
        let way = if harm(1.0) >= harm(-1.0) { 1.0 } else { -1.0 };
        Some((cut.bearing.iter().map(|bearing| (way * side * bearing).max(0.0)).collect(), way * kw))
    }

    fn rooms_left(&self) -> Vec<Interval> {
        (0..self.base.values.len()).map(|place| self.aim(place).shifted(-self.value(place, &self.volts))).collect()
    }

    fn value_at(&self, place: usize) -> f64 {
        let known = self.cuts.iter().find(|cut| cut.place == place).cloned();
        known.or_else(|| self.cut(place, &self.tangent())).map_or(0.0, |cut| cut.kw * cut.unit)
    }

    fn bearing(&self, place: usize) -> Option<(Vec<f64>, f64)> {
        self.cuts.iter().find(|cut| cut.place == place).map(|cut| (cut.bearing.to_vec(), cut.unit))
    }

    fn hold_back(&mut self, means: &[(usize, Interval)]) {
        for &(place, _) in means {
            if self.bearing(place).is_none() {
                self.cuts.extend(self.cut(place, &self.tangent()));
            }
        }
        self.held_back.extend(means);
    }

    fn release(&mut self) {
        self.held_back.clear();
    }

    fn at_instants(&self) -> Self {
        Self { held_back: Vec::new(), ..self.clone() }
    }

    fn take_over(&mut self, earlier: &Self) {
        self.see(&earlier.drawn);
        let tangent = self.tangent();
        self.cuts = earlier.cuts.iter().filter_map(|cut| self.cut(cut.place, &tangent)).collect();
        self.observe(&earlier.drawn, 1.0);
    }
}

fn sign(gauge: Gauge) -> f64 {
    if matches!(gauge, Gauge::Voltage { .. }) { -1.0 } else { 1.0 }
}

fn dot(bearing: &[f64], kw: &[f64]) -> f64 {
    bearing.iter().zip(kw).map(|(bearing, kw)| bearing * kw).sum()
}

/// Takes about `excess_kw` off a sum, by moving toward zero the powers that add to it. Tells whether there are any.
fn ease(drawn: &mut [f64], bearing: &[f64], excess_kw: f64) -> bool {
    let harms = |(kw, bearing): &(&mut f64, &f64)| **kw * **bearing * excess_kw > 0.0;
    let weight: f64 =
        drawn.iter_mut().zip(bearing).filter(harms).map(|(kw, bearing)| kw.abs() * bearing * bearing).sum();
    for (kw, bearing) in drawn.iter_mut().zip(bearing).filter(harms) {
        *kw *= (1.0 - (excess_kw * bearing).abs() / weight).max(0.0);
    }
    weight > 0.0
}
