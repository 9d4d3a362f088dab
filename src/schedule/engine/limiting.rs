//! What the engine asks of the limits of one period, whatever network they belong to.

use super::{Interval, Row};
use crate::schedule::Cause;

/// Limits know the cars as net powers at so many nodes. They hold each limited quantity, at its *place*, as
/// linear in those, and correct that whenever they *observe* a power flow.
pub(crate) trait Limiting: Clone {
    /// What a kW at one node does to them.
    type Response: Default;
    /// Whether they hold for any powers that lie, node by node, between two sets for which they do.
    const IS_MONOTONE: bool;

    fn nodes(&self) -> usize;

    /// Whether they go by the AC power flow, which is not linear.
    fn is_ac(&self) -> bool;

    /// Runs the power flow with the cars drawing `drawn` at the nodes, moves the bounds by what it
    /// shows, and watches those that are broken. Bounds aim `caution` times the margin inside.
    fn observe(&mut self, drawn: &[f64], caution: f64);

    /// Whether they held when last observed.
    fn holds(&self) -> bool;

    /// Whether a bound that held the cars back turned out to be tighter than it need be.
    fn has_loosened(&self) -> bool;

    /// Whether they hold at an instant when the cars draw `drawn`. Nothing is learned from it.
    fn would_hold(&self, drawn: &[f64]) -> bool;

    /// Watches the bounds that `drawn` would break.
    fn expect(&mut self, drawn: Vec<f64>);

    /// Takes the cars to draw `drawn`, with no power flow.
    fn assume(&mut self, drawn: Vec<f64>);

    /// The watched bounds. `penalty` is what each kW beyond one costs, where idle cars would break it.
    fn rows(&self, piece: usize, penalty: f64) -> impl Iterator<Item = Row>;

    fn response(&self, node: usize) -> Self::Response;

    /// Takes `kw` more to be drawn at the node with this `response`, with no power flow.
    fn add(&mut self, response: &Self::Response, kw: f64);

    /// How much more can be drawn there.
    fn room_kw(&self, response: &Self::Response) -> Interval;

    /// The limit that leaves least room there, if any does.
    fn tightest(&self, response: &Self::Response) -> Option<Cause>;

    /// The bound that is broken most, if any is: what a kW at each node adds to it, which is at most 1,
    /// and by how many such kW it is too high. That is negative if it is too low.
    fn worst(&self) -> Option<(Vec<f64>, f64)>;

    /// By how much the value at each place may change.
    fn rooms_left(&self) -> Vec<Interval>;

    /// The cars' part of the value at a place.
    fn value_at(&self, place: usize) -> f64;

    /// What a kW at each node adds to it, at most 1 either way, and what that 1 stands for in its own unit.
    /// `None` if no car could change it, or other places speak for it.
    fn bearing(&self, place: usize) -> Option<(Vec<f64>, f64)>;

    /// Keeps the means at some places within narrower bounds, to leave room for their peaks.
    fn hold_back(&mut self, means: &[(usize, Interval)]);

    /// Undoes [`Self::hold_back`].
    fn release(&mut self);

    /// A copy without the limits on means.
    fn at_instants(&self) -> Self;

    /// Keeps what `earlier` limits of the same period, under another base load, had learned of the cars.
    fn take_over(&mut self, earlier: &Self);
}
