//! One variable's part of the interior-point iterate.

use super::interior::Variable;

#[derive(Clone, Copy)]
pub(super) struct Point {
    pub x: f64,
    /// width − x, kept apart so that it keeps its digits near the upper bound.
    pub room: f64,
    /// The multipliers of the two bounds.
    pub z_low: f64,
    pub z_high: f64,
    /// q·x + g − Eᵀ·y.
    pub gradient: f64,
    pub quadratic: f64,
    pub weight: f64,
}

/// What the corrector aims for.
#[derive(Clone, Copy)]
pub(super) struct Target {
    /// Of each slack and its multiplier, for a weight of 1.
    pub product: f64,
    /// How much of the predictor's second-order term to allow for.
    pub second_order: f64,
}

impl Point {
    /// About where the variable would lie on the central path at `mu`, if its part of Eᵀ·y were `pull`.
    pub fn centred(&Variable { width, linear, quadratic, weight }: &Variable, pull: f64, mu: f64) -> Self {
        let (mu, slope) = (mu * weight, linear - pull + quadratic * width / 2.0);
        let cost = slope.abs() * width;
        let near = 2.0 * mu * width / (cost + 2.0 * mu + (cost * cost + 4.0 * mu * mu).sqrt());
        let (x, room) = if slope > 0.0 { (near, width - near) } else { (width - near, near) };
        Self { x, room, z_low: mu / x, z_high: mu / room, gradient: linear - pull + quadratic * x, quadratic, weight }
    }

    /// As far from its nearer bound as it was, and as central, after the variable has changed.
    pub fn refitted(&self, old: &Variable, new: &Variable) -> Self {
        let near = self.x.min(self.room).min(new.width / 2.0);
        let (x, room) = if self.x < self.room { (near, new.width - near) } else { (new.width - near, near) };
        let gradient = self.gradient + (new.linear + new.quadratic * x) - (old.linear + old.quadratic * self.x);
        let (z_low, z_high) = (self.z_low * self.x / x, self.z_high * self.room / room);
        Self { x, room, z_low, z_high, gradient, quadratic: new.quadratic, weight: new.weight }
    }

    pub fn complementarity(&self) -> f64 {
        self.x * self.z_low + self.room * self.z_high
    }

    /// How freely it moves in a step. `damping` keeps that finite.
    pub fn theta(&self, damping: f64) -> f64 {
        let (slacks, square) = (self.x * self.room, (self.x + self.room) * (self.x + self.room));
        let barrier = self.z_low * self.room + self.z_high * self.x;
        slacks * square / ((self.quadratic * slacks + barrier) * square + damping * slacks)
    }

    /// By what share a step `dx` changes the slack of each bound.
    pub fn relative(&self, dx: f64) -> (f64, f64) {
        let (low, high) = self.inverse_slacks();
        (dx * low, -dx * high)
    }

    fn inverse_slacks(&self) -> (f64, f64) {
        let both = (self.x * self.room).recip();
        (both * self.room, both * self.x)
    }

    /// The multipliers that would meet the `target` at the present slacks, after the `predicted` step.
    pub fn wanted_multipliers(&self, target: Target, predicted: f64) -> (f64, f64) {
        let ((per_low, per_high), (low, high)) = (self.inverse_slacks(), self.relative(predicted));
        let wanted = |per_slack: f64, z: f64, change: f64| {
            target.product * self.weight * per_slack + target.second_order * z * change * (1.0 + change)
        };
        (wanted(per_low, self.z_low, low), wanted(per_high, self.z_high, high))
    }

    pub fn multiplier_steps(&self, target: Target, predicted: f64, dx: f64) -> (f64, f64) {
        let ((wanted_low, wanted_high), (low, high)) = (self.wanted_multipliers(target, predicted), self.relative(dx));
        (wanted_low - self.z_low * (1.0 + low), wanted_high - self.z_high * (1.0 + high))
    }
}
