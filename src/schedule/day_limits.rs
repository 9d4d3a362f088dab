//! The two ways in which a [`Day`] is handed to the engine: along its radial feeder, or conductor by conductor.

use std::rc::Rc;

use super::day::Day;
use super::engine::{Bounds, Conductors, Limiting, NodeLimits, Stay, Tree, TreeLimits};
use crate::Result;

/// What the limits of a day are made from.
pub(super) trait Supply<'a>: Copy {
    type Limits: Limiting;

    fn day(self) -> &'a Day<'a>;

    fn tree(self) -> &'a Tree;

    /// The node of that tree at which a session's car stands.
    fn node(self, car: usize) -> usize;

    /// Those of one slot, if the load at each bus is so many times the true one. `None` if the voltage collapses.
    fn limits_of(self, slot: usize, errors: Option<&[f64]>, bounds: &Bounds) -> Option<Self::Limits>;

    /// Those of every slot.
    fn limits(self, bounds: &Bounds) -> Result<Vec<Self::Limits>> {
        let limits = |slot| self.limits_of(slot, None, bounds).ok_or_else(|| self.day().collapse(slot));
        (0..self.day().slots.count).map(limits).collect()
    }

    /// The day's `stays`, or any that stand for them, at their nodes.
    fn placed(self, stays: impl IntoIterator<Item = Stay>) -> Vec<Stay> {
        stays.into_iter().enumerate().map(|(car, stay)| Stay { node: self.node(car), ..stay }).collect()
    }
}

/// As if the feeder were balanced and radial.
#[derive(Clone, Copy)]
pub(super) struct AsRadial<'a>(pub &'a Day<'a>);

#[derive(Clone, Copy)]
pub(super) struct ByConductor<'a>(pub &'a Day<'a>, pub &'a Conductors);

impl<'a> Supply<'a> for AsRadial<'a> {
    type Limits = TreeLimits<'a>;

    fn day(self) -> &'a Day<'a> {
        self.0
    }

    fn tree(self) -> &'a Tree {
        &self.0.radial.tree
    }

    fn node(self, car: usize) -> usize {
        self.0.stays[car].node
    }

    fn limits_of(self, slot: usize, errors: Option<&[f64]>, bounds: &Bounds) -> Option<TreeLimits<'a>> {
        let mut factors = self.0.load_factor[slot].clone();
        factors.iter_mut().zip(errors.unwrap_or_default()).for_each(|(factor, error)| *factor *= error);
        TreeLimits::new(&self.0.radial, self.0.load(slot, &factors), 1.0, bounds.clone())
    }
}

impl<'a> Supply<'a> for ByConductor<'a> {
    type Limits = NodeLimits<'a>;

    fn day(self) -> &'a Day<'a> {
        self.0
    }

    fn tree(self) -> &'a Tree {
        &self.1.tree
    }

    fn node(self, car: usize) -> usize {
        self.1.places[car].0
    }

    fn limits_of(self, slot: usize, errors: Option<&[f64]>, bounds: &Bounds) -> Option<NodeLimits<'a>> {
        let operating = match errors {
            Some(errors) => Rc::new(self.1.misjudged(slot, errors)?),
            None => Rc::clone(&self.1.slots[slot]),
        };
        Some(NodeLimits::new(self.1, operating, bounds.clone()))
    }
}

/// Evaluates an expression with `$supply` bound to the [`Supply`] that is true to a day.
macro_rules! truly {
    ($day:expr, |$supply:ident| $body:expr) => {{
        use $crate::schedule::day_limits::{AsRadial, ByConductor};

        let day = $day;
        match &day.conductors {
            Some(conductors) => {
                let $supply = ByConductor(day, conductors);
                $body
            }
            None => {
                let $supply = AsRadial(day);
                $body
            }
        }
    }};
}
pub(super) use truly;
