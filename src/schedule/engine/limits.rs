//! A radial feeder's limits in one period, as bounds on the flows and drops that the cars add.

use std::cmp::Ordering;

use super::radial::{Radial, State};
use super::solver::{Quantity, Row};
use super::{Interval, Limiting};
use crate::grid::Complex;
use crate::schedule::{Cause, VoltageBand};

/// The most voltage limits of one period that are handed to the solver at a time.
const WATCHED_AT_ONCE: usize = 96;
/// A limit that the base load breaks counts as no worse within this, in pu or as a share.
const NO_WORSE: f64 = 1e-6;
/// Margins on power, as a share of the limit, are this many times those on voltage in pu.
pub(super) const POWER_MARGIN: f64 = 10.0;
/// A connection counts as held within so many kW, which is the solver's rounding.
const CONNECTION_SLACK_KW: f64 = 2e-5;

/// What a feeder must keep to in one period.
#[derive(Clone)]
pub(crate) struct Bounds {
    /// By bus.
    pub bands: Vec<VoltageBand>,
    pub cap_kw: Option<f64>,
    /// Whether voltages and flows are those of the AC power flow, or of LinDistFlow.
    pub ac: bool,
    /// How far inside the limits plans aim, in pu. They are accepted a quarter as far inside.
    pub margin: f64,
}

#[derive(Clone)]
pub(crate) struct TreeLimits<'a> {
    pub radial: &'a Radial,
    /// Everything but the cars, in kW and kvar at each bus.
    pub load: Vec<Complex>,
    /// A limit on the mean of the cars' total, set from outside.
    pub total_kw: Interval,
    /// Bounds on some means beside their own, each with its place. See [`Limiting::hold_back`].
    held_back: Vec<(usize, Interval)>,
    /// What the sources may supply at any instant.
    connection_kw: Interval,
    bounds: Bounds,
    /// With no cars, and with the cars last observed.
    base: State,
    seen: State,
    /// Indexed by [`Quantity`], then by node: the cars' part as last observed, the same now, its
    /// bounds, and whether the solver is told of them.
    observed: [Vec<f64>; 2],
    values: [Vec<f64>; 2],
    within: [Vec<Interval>; 2],
    watched: [Vec<bool>; 2],
    /// What the last observation found. See [`Limiting::holds`] and [`Limiting::has_loosened`].
    holds: bool,
    loosened: bool,
}

const QUANTITIES: [Quantity; 2] = [Quantity::Flow, Quantity::Drop];
const FLOW: usize = Quantity::Flow as usize;
const DROP: usize = Quantity::Drop as usize;

impl<'a> TreeLimits<'a> {
    /// `supply_pu` multiplies the sources' voltages. `None` if the voltage collapses with no cars.
    pub fn new(radial: &'a Radial, load: Vec<Complex>, supply_pu: f64, bounds: Bounds) -> Option<Self> {
        let guess = radial.unloaded_voltages().iter().map(|v| v * supply_pu).collect();
        let base = if bounds.ac { radial.ac(&load, guess)? } else { radial.linear(&load) };
        Some(Self::around(base, radial, load, bounds, Interval::ALL))
    }

    /// Of a [`Radial::connection`] through which the cars' total must lie within `kw`.
    pub fn connection(radial: &'a Radial, kw: Interval) -> Self {
        let (load, bounds) = (vec![Complex::ZERO], Bounds { bands: Vec::new(), cap_kw: None, ac: false, margin: 0.0 });
        Self::around(radial.linear(&load), radial, load, bounds, kw)
    }

    fn around(base: State, radial: &'a Radial, load: Vec<Complex>, bounds: Bounds, connection_kw: Interval) -> Self {
        let nodes = radial.tree.len();
        let zeros = QUANTITIES.map(|_| vec![0.0; nodes]);
        let mut limits = Self {
            radial,
            load,
            total_kw: Interval::ALL,
            held_back: Vec::new(),
            connection_kw,
            holds: true,
            loosened: false,
            seen: base.clone(),
            base,
            observed: zeros.clone(),
            values: zeros,
            within: QUANTITIES.map(|_| vec![Interval::ALL; nodes]),
            watched: QUANTITIES.map(|_| vec![false; nodes]),
            bounds,
        };
        limits.move_bounds(1.0);
        limits
    }

    /// As last observed, and moved by what was drawn since.
    pub fn v_pu(&self, node: usize) -> f64 {
        let since = self.radial.gain[node] * (self.values[DROP][node] - self.observed[DROP][node]);
        (self.seen.v_squared[node] - since).max(0.25).sqrt()
    }

    /// In kW and kvar, as last observed.
    pub(crate) fn supplied(&self) -> Complex {
        self.seen.power[0]
    }

    pub fn loss_kw(&self) -> f64 {
        self.seen.loss_kw
    }

    /// The net power of all cars.
    pub fn cars_kw(&self) -> f64 {
        self.values[FLOW][0]
    }

    /// The cars' part of the flow into each node.
    pub fn flows(&self) -> &[f64] {
        &self.values[FLOW]
    }

    /// The loss that one more kW at each node would add.
    pub(crate) fn marginal_loss(&self) -> Vec<f64> {
        let current = |node: usize| {
            let kw = self.radial.true_kw(&self.seen, node) + self.values[FLOW][node] - self.observed[FLOW][node];
            kw * self.radial.gain[node] / self.seen.v_squared[node]
        };
        let mut marginal: Vec<f64> = (0..self.radial.tree.len()).map(current).collect();
        self.radial.tree.weigh(&mut marginal);
        self.radial.tree.sum_down(&mut marginal);
        marginal
    }

    /// The voltages of a single source at which the load alone still fits, with a tenth to spare.
    pub(crate) fn supply_band(&self) -> Interval {
        let room = |node| {
            let band = self.voltage_bounds(node, self.bounds.margin, 0.0);
            band.shifted(-self.base.v_squared[node]).scaled(0.9 / self.radial.gain[node])
        };
        let room = (1..self.radial.tree.len()).map(room).fold(Interval::ALL, Interval::intersection);
        let band = room.shifted(self.base.v_squared[1]);
        Interval { low: band.low.max(0.0).sqrt(), high: band.high.sqrt() }
    }

    /// Sets the voltage of a single source, for the next observation.
    pub(crate) fn supply_at(&mut self, v_pu: f64) {
        let ratio = v_pu / self.seen.voltages[self.radial.bus(1)].norm();
        self.seen.voltages.iter_mut().for_each(|voltage| *voltage *= ratio);
    }

    /// The share of the cars' load that must go for every upper bound to hold.
    pub(crate) fn overload(&self) -> f64 {
        let values = self.values.iter().flatten().zip(self.within.iter().flatten());
        let over = values.filter(|(value, within)| **value > within.high.max(0.0));
        over.map(|(value, within)| 1.0 - within.high.max(0.0) / value).fold(0.0, f64::max)
    }

    /// Every flow, then every drop.
    fn places(&self) -> impl Iterator<Item = (Quantity, usize)> + use<> {
        let nodes = self.radial.tree.len();
        QUANTITIES.into_iter().flat_map(move |quantity| (0..nodes).map(move |node| (quantity, node)))
    }

    fn bound(&self, quantity: Quantity, node: usize) -> Interval {
        let within = self.within[quantity as usize][node];
        if (quantity, node) == (Quantity::Flow, 0) { within.intersection(self.total_kw) } else { within }
    }

    fn rooms(&self, response: &[Vec<f64>; 2]) -> impl Iterator<Item = (Interval, Quantity, usize)> {
        self.places().filter_map(|(quantity, node)| {
            let (per_kw, value) = (response[quantity as usize][node], self.values[quantity as usize][node]);
            (per_kw > 0.0).then(|| (self.bound(quantity, node).shifted(-value).scaled(per_kw.recip()), quantity, node))
        })
    }

    fn state(&self, drawn: &[f64], share: f64) -> Option<State> {
        let with_cars = |(bus, load): (usize, &Complex)| load + share * drawn[self.radial.node(bus)];
        let load: Vec<Complex> = self.load.iter().enumerate().map(with_cars).collect();
        if self.bounds.ac { self.radial.ac(&load, self.seen.voltages.clone()) } else { Some(self.radial.linear(&load)) }
    }

    /// The band of V², `margin` inside, widened to `worse` beyond the base load's own voltage.
    fn voltage_bounds(&self, node: usize, margin: f64, worse: f64) -> Interval {
        if !self.radial.floats(node) {
            return Interval::ALL;
        }
        let (band, base) = (self.bounds.bands[self.radial.bus(node)], self.base.v_squared[node]);
        let (low, high) = ((band.min_pu + margin).powi(2), (band.max_pu - margin).powi(2));
        Interval { low: low.min(base - 2.0 * worse), high: high.max(base + 2.0 * worse) }
    }

    /// The same for the active power toward a node, beside `kvar`.
    fn power_bounds(&self, node: usize, kvar: f64, margin: f64, worse: f64) -> Interval {
        let (base, inside) = (self.base.power[node], 1.0 - POWER_MARGIN * margin);
        if node == 0 {
            let cap = |kw: f64| Interval::up_to((kw * inside).max(base.re + worse * base.re.abs()));
            let connection = self.connection_kw.widened(if worse > 0.0 { CONNECTION_SLACK_KW } else { 0.0 });
            return self.bounds.cap_kw.map_or(connection, cap);
        }
        self.radial.rating_kva(node).map_or(Interval::ALL, |kva| {
            let spare = (kva * inside).powi(2).max(base.norm_sqr() * (1.0 + 2.0 * worse)) - kvar * kvar;
            // Where reactive power alone is too much, the interval is empty.
            let high = spare.abs().sqrt().copysign(spare);
            Interval { low: -high, high }
        })
    }

    fn accepts(&self, state: &State) -> bool {
        let margin = self.bounds.margin / 4.0 - NO_WORSE / 10.0;
        let fits = |(node, (power, &v_squared)): (usize, (&Complex, &f64))| {
            self.voltage_bounds(node, margin, NO_WORSE).excess(v_squared) <= 0.0
                && self.power_bounds(node, power.im, margin, NO_WORSE).excess(power.re) <= 0.0
        };
        state.power.iter().zip(&state.v_squared).enumerate().all(fits)
    }

    /// Sets each bound to the value observed plus the room that is left, and tells whether one
    /// that was reached has moved out by much.
    fn move_bounds(&mut self, caution: f64) -> bool {
        let (margin, mut loosened) = (caution * self.bounds.margin, false);
        let supply_rise = self.seen.v_squared[1] - self.base.v_squared[1];
        for (place, (quantity, node)) in self.places().enumerate() {
            let (value, power, gain) =
                (self.observed[quantity as usize][node], self.seen.power[node], self.radial.gain[node]);
            let (room, change, much) = if quantity == Quantity::Flow {
                let room = self.power_bounds(node, power.im, margin, 0.0).shifted(-power.re);
                (room, power.re - self.base.power[node].re, 4.0 * POWER_MARGIN * margin * power.re.abs())
            } else {
                let (band, now) = (self.voltage_bounds(node, margin, 0.0), self.seen.v_squared[node]);
                let room = Interval { low: now - band.high, high: now - band.low }.scaled(gain.recip());
                (room, supply_rise + (self.base.v_squared[node] - now) / gain, 4.0 * margin)
            };
            let moved = room.scaled(steepness(change, value).recip()).shifted(value);
            let moved =
                self.held_back.iter().filter(|held| held.0 == place).fold(moved, |all, held| all.intersection(held.1));
            let before = std::mem::replace(&mut self.within[quantity as usize][node], moved);
            loosened |= self.bounds.ac
                && self.watched[quantity as usize][node]
                && before.excess(value) > -much / 10.0
                && moved.excess(value) < -much;
        }
        loosened
    }

    /// Watches every broken bound on a flow, and those on drops that are near breaking and worse than their neighbours'.
    fn watch(&mut self, values: &[Vec<f64>; 2]) {
        let excess = |quantity: usize, node: usize| self.within[quantity][node].excess(values[quantity][node]);
        let tree = &self.radial.tree;
        // Mending the worst by some amount may well push others that far.
        let most = (0..tree.len()).map(|node| excess(DROP, node)).fold(0.0, f64::max);
        let mut worst: Vec<bool> = (0..tree.len()).map(|node| most > 1e-9 && excess(DROP, node) > -most).collect();
        for (node, &parent) in tree.parent.iter().enumerate().skip(1) {
            self.watched[FLOW][node] |= excess(FLOW, node) > 1e-6;
            worst[if excess(DROP, node) > excess(DROP, parent) { parent } else { node }] = false;
        }
        let mut new: Vec<usize> = (1..tree.len()).filter(|&node| worst[node] && !self.watched[DROP][node]).collect();
        new.sort_by(|&a, &b| excess(DROP, b).total_cmp(&excess(DROP, a)));
        new.into_iter().take(WATCHED_AT_ONCE).for_each(|node| self.watched[DROP][node] = true);
    }
}

impl Limiting for TreeLimits<'_> {
    type Response = [Vec<f64>; 2];
    const IS_MONOTONE: bool = true;

    fn nodes(&self) -> usize {
        self.radial.tree.len()
    }

    fn response(&self, node: usize) -> Self::Response {
        self.radial.tree.response(node)
    }

    fn is_ac(&self) -> bool {
        self.bounds.ac
    }

    fn observe(&mut self, drawn: &[f64], caution: f64) {
        // Beyond collapse, a lighter load still tells where the limits lie.
        let mut shares = [1.0, 0.5, 0.25, 0.1, 0.01, 0.0].into_iter();
        let found = shares.find_map(|share| Some((share, self.state(drawn, share)?)));
        let (share, seen) = found.unwrap_or_else(|| (0.0, self.base.clone()));
        self.values = self.radial.tree.flows_and_drops(drawn.to_vec());
        self.observed = self.values.clone().map(|values| values.into_iter().map(|value| value * share).collect());
        self.seen = seen;
        self.loosened = self.move_bounds(caution);
        self.watch(&self.values.clone());
        self.holds = share == 1.0 && self.total_kw.excess(self.cars_kw()) <= 1e-4 && self.accepts(&self.seen);
    }

    fn holds(&self) -> bool {
        self.holds
    }

    fn has_loosened(&self) -> bool {
        self.loosened
    }

    fn would_hold(&self, drawn: &[f64]) -> bool {
        self.state(drawn, 1.0).is_some_and(|state| self.accepts(&state))
    }

    fn expect(&mut self, drawn: Vec<f64>) {
        self.watch(&self.radial.tree.flows_and_drops(drawn));
    }

    fn assume(&mut self, drawn: Vec<f64>) {
        self.values = self.radial.tree.flows_and_drops(drawn);
    }

    fn rows(&self, piece: usize, penalty: f64) -> impl Iterator<Item = Row> {
        let distances = self.radial.tree.distances();
        let told = |&(quantity, node): &(Quantity, usize)| {
            self.watched[quantity as usize][node] || (node == 0 && self.bound(quantity, 0) != Interval::ALL)
        };
        self.places().filter(told).map(move |(quantity, node)| {
            let per_kw = if quantity == Quantity::Drop { distances[node].max(f64::MIN_POSITIVE) } else { 1.0 };
            Row::limit(quantity, node, piece, self.bound(quantity, node), penalty / per_kw)
        })
    }

    fn add(&mut self, response: &[Vec<f64>; 2], kw: f64) {
        for (values, response) in self.values.iter_mut().zip(response) {
            values.iter_mut().zip(response).for_each(|(value, per_kw)| *value += kw * per_kw);
        }
    }

    fn room_kw(&self, response: &[Vec<f64>; 2]) -> Interval {
        self.rooms(response).fold(Interval::ALL, |all, (room, ..)| all.intersection(room))
    }

    fn tightest(&self, response: &[Vec<f64>; 2]) -> Option<Cause> {
        let limited = self.rooms(response).filter(|(room, ..)| room.high.is_finite());
        // Where several leave no room, the one with the lowest voltage is the one to name.
        let order = |(room, _, node): &(Interval, Quantity, usize)| room.high.max(1e-3) + 1e-6 * self.v_pu(*node);
        let (_, quantity, node) = limited.min_by(|a, b| order(a).total_cmp(&order(b)))?;
        Some(match quantity {
            Quantity::Drop => Cause::Voltage { bus: self.radial.bus_id(node).to_owned() },
            _ => self.radial.branch_label(node).map_or(Cause::DemandCap, |branch| Cause::Rating { branch }),
        })
    }

    fn worst(&self) -> Option<(Vec<f64>, f64)> {
        let distances = self.radial.tree.distances();
        let beyond = |(quantity, node): (Quantity, usize)| {
            let (value, unit) =
                (self.values[quantity as usize][node], if quantity == Quantity::Drop { distances[node] } else { 1.0 });
            let kw = (value - self.bound(quantity, node).nearest(value)) / unit;
            (unit > 0.0 && kw.abs() > 1e-9).then_some((kw, unit, quantity, node))
        };
        // Voltages come first, since mending one takes load off the lines that lead there.
        let order = |&(kw, _, quantity, _): &(f64, f64, Quantity, usize)| (quantity == Quantity::Drop, kw.abs());
        let (kw, unit, quantity, node) = self
            .places()
            .filter_map(beyond)
            .max_by(|a, b| order(a).partial_cmp(&order(b)).unwrap_or(Ordering::Equal))?;
        Some((self.radial.tree.bearing(quantity, node).into_iter().map(|bearing| bearing / unit).collect(), kw))
    }

    fn rooms_left(&self) -> Vec<Interval> {
        self.places()
            .map(|(quantity, node)| self.bound(quantity, node).shifted(-self.values[quantity as usize][node]))
            .collect()
    }

    fn value_at(&self, place: usize) -> f64 {
        self.values[place / self.radial.tree.len()][place % self.radial.tree.len()]
    }

    fn hold_back(&mut self, means: &[(usize, Interval)]) {
        let nodes = self.radial.tree.len();
        for &(place, mean) in means {
            let within = &mut self.within[place / nodes][place % nodes];
            (*within, self.watched[place / nodes][place % nodes]) = (within.intersection(mean), true);
            self.held_back.push((place, mean));
        }
    }

    fn release(&mut self) {
        if !std::mem::take(&mut self.held_back).is_empty() {
            self.move_bounds(1.0);
        }
    }

    fn at_instants(&self) -> Self {
        let mut own = Self { total_kw: Interval::ALL, ..self.clone() };
        own.release();
        own
    }

    fn bearing(&self, place: usize) -> Option<(Vec<f64>, f64)> {
        let node = place % self.nodes();
        let mut bearing = self.radial.tree.bearing(QUANTITIES[place / self.nodes()], node);
        let unit = bearing[node];
        bearing.iter_mut().for_each(|bearing| *bearing /= unit);
        (unit > 0.0).then_some((bearing, unit))
    }

    fn take_over(&mut self, earlier: &Self) {
        let mut drawn = earlier.values[FLOW].clone();
        for (&parent, flow) in self.radial.tree.parent.iter().zip(&earlier.values[FLOW]).skip(1) {
            drawn[parent] -= flow;
        }
        self.watched.clone_from(&earlier.watched);
        self.observe(&drawn, 1.0);
    }
}

/// How many times faster than LinDistFlow says an AC quantity is changing, given that it has
/// changed by `change` where LinDistFlow gives `linear`. It curves, so this is above their ratio.
fn steepness(change: f64, linear: f64) -> f64 {
    if linear.abs() < 1e-9 { 1.0 } else { (1.0 + 1.5 * (change / linear - 1.0)).clamp(1.0, 2.0) }
}
