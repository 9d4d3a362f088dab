//! What a street and a station each minimize, as the solver's prices and rows.

use super::message::Advice;
use super::periods::Periods;
use crate::schedule::engine::{Row, Stay, Tree, TreeLimits};

/// In units in which nothing but shortfall costs more than about 1 for a kWh.
pub(super) struct Goal {
    /// By node and period, per kWh.
    pub price: Vec<Vec<f64>>,
    /// By node and per hour, on the square of each car's own power there.
    pub wear: Vec<f64>,
    pub rows: Vec<Row>,
}

/// The kWh lost in the street, and on the feeder if there is `advice`.
///
/// A line loses its resistance times the square of its flow. That gives the curvature, and the
/// slope is that of the AC power flow last observed.
pub(super) fn least_loss(limits: &[TreeLimits], stays: &[Stay], periods: &Periods, advice: Option<&[Advice]>) -> Goal {
    let (tree, cars) = lumped(&limits[0].radial.tree, stays.iter());
    let Periods { clock, hours, .. } = periods;
    let mut goal = Goal { price: vec![Vec::new(); tree.len()], wear: vec![0.0; tree.len()], rows: Vec::new() };
    for (slot, limits) in limits.iter().enumerate() {
        // The squares supply this much of the slope themselves.
        let mut curved = limits.flows().to_vec();
        tree.weigh(&mut curved);
        tree.sum_down(&mut curved);
        let advice = advice.map(|advice| advice[slot]);
        for ((price, marginal), curved) in goal.price.iter_mut().zip(limits.marginal_loss()).zip(curved) {
            price.push(marginal - curved + advice.map_or(0.0, |advice| advice.slope));
        }
        goal.rows.extend(advice.map(|advice| Row::cost(0, slot, hours[slot] * advice.resistance, advice.suggested_kw)));
    }
    // A line with one car is that car's own cost. The others are rows, and in each period as few as will do.
    let mut shared = tree;
    for (node, resistance) in shared.resistance.iter_mut().enumerate().filter(|&(node, _)| cars[node] == 1.0) {
        goal.wear[node] = std::mem::take(resistance) / 2.0;
    }
    for (period, span) in clock.spans().enumerate() {
        let (now, _) = lumped(&shared, stays.iter().filter(|stay| stay.is_there(&span)));
        let lines = now.resistance.iter().enumerate().filter(|(_, resistance)| **resistance > 0.0);
        goal.rows
            .extend(lines.map(|(node, resistance)| Row::cost(node, period, hours[period] * resistance / 2.0, 0.0)));
    }
    goal
}

/// The street with resistance on as few lines as will do, and the number of cars that each carries.
/// A line hands its resistance on to one below that carries all its cars.
fn lumped<'a>(street: &Tree, stays: impl Iterator<Item = &'a Stay>) -> (Tree, Vec<f64>) {
    let mut cars = vec![0.0; street.len()];
    stays.for_each(|stay| cars[stay.node] += 1.0);
    street.sum_up(&mut cars);
    let mut tree = street.clone();
    for (node, &parent) in street.parent.iter().enumerate().skip(1) {
        if cars[node] == 0.0 {
            tree.resistance[node] = 0.0;
        } else if cars[node] == cars[parent] {
            tree.resistance[node] += std::mem::take(&mut tree.resistance[parent]);
        }
    }
    (tree, cars)
}

/// The variance of the station's load P, plus Σ `slope`·P² + price·P. With `advice`, the feeder's
/// loss is added, weighted so that the station goes halfway to the suggestion.
///
/// The variance is taken about the mean of the energy that its cars can take.
pub(super) fn flat_and_cheap(stays: &[Stay], periods: &Periods, slope: f64, advice: Option<&[Advice]>) -> Goal {
    let Periods { price, hours, slots, .. } = periods;
    let to_take = |stay: &Stay| stay.pack.plug_kw(stay.reachable_kwh().min(stay.pack.target_kwh) - stay.pack.start_kwh);
    let taken_kwh: f64 = stays.iter().filter(|stay| stay.v2g_kw > 0.0 || to_take(stay) > 0.0).map(to_take).sum();
    let mean_kw = taken_kwh / hours.iter().sum::<f64>();
    let variance = (slots.last().copied().unwrap_or(0) as f64).max(1.0).recip();
    let own = variance + slope;
    // Each slot costs weight·P² + linear·P.
    let terms = |(slot, price): (usize, &f64)| {
        let linear = price - 2.0 * variance * mean_kw;
        match advice.map(|advice| advice[slot]).filter(|advice| advice.resistance > 0.0) {
            Some(advice) => (2.0 * own, linear + own * (advice.slope / advice.resistance - 2.0 * advice.suggested_kw)),
            None => (own, linear),
        }
    };
    let terms: Vec<(f64, f64)> = price.iter().enumerate().map(terms).collect();
    let most_kw: f64 = stays.iter().map(|stay| stay.max_kw.max(stay.v2g_kw)).sum();
    let steepest = terms.iter().map(|(weight, linear)| 2.0 * weight * most_kw + linear.abs()).fold(1e-9, f64::max);
    let scale = steepest.recip();
    let row = |(period, (weight, _)): (usize, &(f64, f64))| Row::cost(0, period, hours[period] * scale * weight, 0.0);
    Goal {
        price: vec![terms.iter().map(|(_, linear)| scale * linear).collect(); 2],
        // Among the many ways to share out one total, this picks the most even.
        wear: vec![1e-4 * scale * own; 2],
        rows: terms.iter().enumerate().map(row).collect(),
    }
}
