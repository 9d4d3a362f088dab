//! What the method needs of one car's equalities, whatever their kind.

use super::front::Packed;

/// A car's rows E of the program's equalities. K is its part of E·Θ·Eᵀ, and G the part that joins
/// its columns to those rows.
///
/// Variables and equalities are the car's own. `drawn` and `price` are its node's columns, from that of its first piece on.
pub(super) trait Equalities {
    fn count(&self) -> usize;

    /// Writes b − E·x, and adds its powers to `drawn`.
    fn residuals(&self, x: &[f64], residuals: &mut [f64], drawn: &mut [f64]);

    /// Factors K.
    fn factor(&mut self, theta: &[f64]);

    /// Adds Gᵀ·K⁻¹·r to `drawn`: how its power moves when it settles the residuals r alone.
    fn settle(&self, r: &[f64], drawn: &mut [f64], scratch: &mut Vec<f64>);

    /// Replaces the residuals r by its multipliers y = K⁻¹·(r − G·price), where `price` is what the
    /// rows add to a kW in each column, and writes its part of Eᵀ·y.
    fn multipliers(&self, r: &mut [f64], price: &[f64], pull: &mut [f64]);

    /// Adds how its power answers a price, diag(Θ) − Gᵀ·K⁻¹·G, to `matrix` from row and column `first` on.
    fn add_response(&self, matrix: &mut Packed, first: usize, scratch: &mut Vec<f64>);
}

/// What moves a battery's level in one piece.
#[derive(Clone, Copy)]
pub(super) struct Storing {
    /// The kWh gained by a kW more of charging, and lost by a kW more of discharging.
    pub gain: f64,
    pub drain: f64,
    /// The kWh gained at the gentlest power. The first piece also brings the start, and the last takes the target away.
    pub inflow: f64,
}

/// A little more than Θ keeps a response positive definite in spite of rounding.
pub(super) const SAFELY: f64 = 1.0 + 1e-14;

/// A weighted sum of variables.
pub(super) type Sum = Vec<(usize, f64)>;

/// One of Gentleman's rotations, past its pivot. The row of R becomes a blend of what is `kept` of itself and `taken` of
/// the rest of a column, and that loses what the row explains of its `entry` at the pivot.
#[inline(always)]
pub(super) fn rotate(row: &mut [f64], column: &mut [f64], entry: f64, kept: f64, taken: f64) {
    for (beside, later) in row.iter_mut().zip(column) {
        (*beside, *later) = (kept * *beside + taken * *later, *later - entry * *beside);
    }
}
