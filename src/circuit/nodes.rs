//! Buses, their nodes, and the matrices that join nodes.

use crate::numerics::Complex;

pub type Matrix = nalgebra::DMatrix<Complex>;

/// The first node, whose voltage is zero.
pub const GROUND: usize = 0;
pub const MAX_NODES: usize = 200_000;

#[derive(Clone, Debug)]
pub struct Bus {
    pub name: String,
    pub nodes: Vec<usize>,
    /// From a phase to neutral.
    pub base_volts: f64,
    /// East and north, in any unit.
    pub place: Option<[f64; 2]>,
}

#[derive(Clone, Copy, Debug)]
pub struct Node {
    pub bus: usize,
    pub conductor: u16,
}
