//! How far to solve, and what a solve gives back.

use super::problem::Powers;
use super::restart::Restart;
use crate::schedule::Convergence;

pub(in crate::schedule::engine) struct Solution {
    pub cars: Vec<Powers>,
    pub convergence: Convergence,
    /// For the same cars under other rows.
    pub restart: Option<Restart>,
}

/// How far to solve.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::schedule::engine) enum Precision {
    /// Until the gap is about this share of the costs in play. The cars may still break their limits.
    Rough(f64),
    Full,
}
