//! The time ahead in periods: exact where the plan will be followed, and longer where it will be made again first.

use std::ops::Range;

use super::layout::{Layout, hours};
use crate::schedule::engine::Clock;

/// A far period is at most this share of its distance, or an hour.
const GROWTH: f64 = 0.34;

pub(super) struct ControlHorizon {
    pub clock: Clock,
    pub periods: Vec<HorizonPeriod>,
}

/// Its powers and prices are means.
pub(super) struct HorizonPeriod {
    pub span: Range<i64>,
    pub hours: f64,
    pub base_kw: f64,
    pub solar_kw: f64,
    pub buy: f64,
    pub sell: f64,
    /// The demand interval in which it begins. It lies within that one, or is made of whole ones with the same charges.
    pub interval: usize,
}

impl ControlHorizon {
    /// Up to `exact_until`, periods end wherever the load or a price changes, and wherever one of the `units` comes or goes.
    pub fn new(layout: &Layout, Range { start: now, end }: Range<i64>, exact_until: i64, units: &[usize]) -> Self {
        let Layout { meter, prices, .. } = layout;
        let around = |second: i64| match second < layout.end() {
            true => meter.interval_at(layout.slot(second)).slots.clone(),
            false => layout.slots.count..layout.slots.count,
        };
        let (last, first_far) = (around(end - 1).end, around(exact_until.min(end) - 1).end);
        let price_changes =
            |slot: usize| (prices.buy[slot], prices.sell[slot]) != (prices.buy[slot - 1], prices.sell[slot - 1]);
        let charges_change = |slot: usize| {
            let [before, after] = [slot - 1, slot].map(|slot| meter.interval_at(slot));
            (before.month, before.charges) != (after.month, after.charges)
        };
        let load_changes = |slot: usize| [&layout.base_kw, &layout.solar_kw].iter().any(|kw| kw[slot] != kw[slot - 1]);

        let near = (layout.slot(now) + 1..first_far)
            .filter(|&slot| price_changes(slot) || charges_change(slot) || load_changes(slot));
        let stays = units.iter().flat_map(|&unit| [layout.units[unit].stay.from, layout.units[unit].stay.until]);
        let mut edges = Vec::from_iter(near.map(|slot| layout.second(slot)).chain(stays).chain([now]));
        edges.retain(|&edge| now <= edge && edge < layout.second(first_far));
        for k in (0..edges.len()).filter(|_| !meter.rate.demand.is_empty()) {
            let [start, end] = [around(edges[k]).start, around(edges[k]).end].map(|slot| layout.second(slot));
            edges.extend([start, end].into_iter().filter(|&edge| start < edges[k] && now <= edge).collect::<Vec<_>>());
        }

        // Far periods end on the edges of demand intervals. Prices that change more often than hourly are averaged.
        let (an_hour, mut start) = (layout.slot(3600).max(1), first_far);
        // A car that leaves within a period would seem to have all of that period's room.
        let leaving = Vec::from_iter(units.iter().map(|&unit| around(layout.units[unit].stay.until).start));
        for slot in (first_far + 1..last).filter(|&slot| meter.interval_at(slot).slots.start == slot) {
            let longest = an_hour.max((GROWTH * (start - layout.slot(now)) as f64) as usize);
            let is_new_price = (prices.buy[slot], prices.sell[slot]) != (prices.buy[start], prices.sell[start]);
            let price_lasts = || !(slot + 1..last.min(slot + an_hour)).any(price_changes);
            if slot - start >= longest
                || leaving.contains(&slot)
                || charges_change(slot)
                || (is_new_price && (slot - start >= an_hour || price_lasts()))
            {
                edges.push(layout.second(slot));
                start = slot;
            }
        }
        let clock = Clock::new(edges.into_iter().chain([first_far, last].map(|slot| layout.second(slot))));
        Self { periods: clock.spans().map(|span| HorizonPeriod::new(layout, span)).collect(), clock }
    }
}

impl HorizonPeriod {
    fn new(layout: &Layout, span: Range<i64>) -> Self {
        let slots = layout.slot(span.start)..layout.slot(span.end - 1) + 1;
        let mean = |values: &[f64]| values[slots.clone()].iter().sum::<f64>() / slots.len() as f64;
        Self {
            hours: hours(span.end - span.start),
            base_kw: mean(&layout.base_kw),
            solar_kw: mean(&layout.solar_kw),
            buy: mean(&layout.prices.buy),
            sell: mean(&layout.prices.sell),
            interval: layout.meter.interval_of[slots.start],
            span,
        }
    }
}
