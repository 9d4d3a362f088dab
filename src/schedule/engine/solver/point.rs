//! The variables' part of the interior-point iterate, four at a time.

use wide::f64x4;

pub(super) const LANES: usize = 4;

/// One variable, or with [`Lanes`], four side by side.
#[derive(Clone, Copy, Default)]
pub(super) struct Point<T = f64> {
    pub x: T,
    /// width − x, kept apart so that it keeps its digits near the upper bound.
    pub room: T,
    /// The multipliers of the two bounds.
    pub z_low: T,
    pub z_high: T,
    /// q·x + g − Eᵀ·y.
    pub gradient: T,
    pub quadratic: T,
    pub weight: T,
}

pub(super) type Lanes = Point<f64x4>;

/// What the corrector aims for.
#[derive(Clone, Copy)]
pub(super) struct Target {
    /// Of each slack and its multiplier, for a weight of 1.
    pub product: f64,
    /// How much of the predictor's second-order term to allow for.
    pub second_order: f64,
}

impl<T: Copy> Point<T> {
    /// The point whose every field is `change` of the way to read that field here.
    #[inline(always)]
    fn by_field<U>(change: impl Fn(fn(&Self) -> T) -> U) -> Point<U> {
        Point {
            x: change(|point| point.x),
            room: change(|point| point.room),
            z_low: change(|point| point.z_low),
            z_high: change(|point| point.z_high),
            gradient: change(|point| point.gradient),
            quadratic: change(|point| point.quadratic),
            weight: change(|point| point.weight),
        }
    }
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
}

impl Lanes {
    /// Up to four points. Spare lanes get a variable that costs nothing and is in no equality.
    pub fn of(points: &[Point], mu: f64) -> Self {
        let spare = || Point::centred(&Variable { width: 1.0, linear: 0.0, quadratic: 0.0, weight: 1.0 }, 0.0, mu);
        let points: [Point; LANES] = std::array::from_fn(|lane| points.get(lane).copied().unwrap_or_else(spare));
        Point::by_field(|field| {
            f64x4::new([field(&points[0]), field(&points[1]), field(&points[2]), field(&points[3])])
        })
    }

    pub fn lane(&self, lane: usize) -> Point {
        Self::by_field(|field| field(self).to_array()[lane])
    }

    #[inline(always)]
    pub fn complementarity(&self) -> f64x4 {
        self.x * self.z_low + self.room * self.z_high
    }

    /// How freely each moves in a step. `damping` keeps that finite.
    #[inline(always)]
    pub fn theta(&self, damping: f64) -> f64x4 {
        let (slacks, square) = (self.x * self.room, (self.x + self.room) * (self.x + self.room));
        let barrier = self.z_low * self.room + self.z_high * self.x;
        slacks * square / ((self.quadratic * slacks + barrier) * square + damping * slacks)
    }

    /// By what share a step `dx` changes the slack of each bound.
    #[inline(always)]
    pub fn relative(&self, dx: f64x4) -> (f64x4, f64x4) {
        let (low, high) = self.inverse_slacks();
        (dx * low, -dx * high)
    }

    #[inline(always)]
    fn inverse_slacks(&self) -> (f64x4, f64x4) {
        let both = 1.0 / (self.x * self.room);
        (both * self.room, both * self.x)
    }

    /// The multipliers that would meet the `target` at the present slacks, after the `predicted` step.
    #[inline(always)]
    pub fn wanted_multipliers(&self, target: Target, predicted: f64x4) -> (f64x4, f64x4) {
        let ((per_low, per_high), (low, high)) = (self.inverse_slacks(), self.relative(predicted));
        let product = target.product * self.weight;
        (
            product * per_low + target.second_order * self.z_low * low * (1.0 + low),
            product * per_high + target.second_order * self.z_high * high * (1.0 + high),
        )
    }

    #[inline(always)]
    pub fn multiplier_steps(&self, target: Target, predicted: f64x4, dx: f64x4) -> (f64x4, f64x4) {
        let ((wanted_low, wanted_high), (low, high)) = (self.wanted_multipliers(target, predicted), self.relative(dx));
        (wanted_low - self.z_low * (1.0 + low), wanted_high - self.z_high * (1.0 + high))
    }
}

/// A value for each variable, with room to spare in the last four.
pub(super) struct Padded {
    fours: Vec<[f64; LANES]>,
    count: usize,
}

impl Padded {
    pub fn zeros(count: usize) -> Self {
        Self { fours: vec![[0.0; LANES]; count.div_ceil(LANES)], count }
    }

    pub fn values(&self) -> &[f64] {
        &self.fours.as_flattened()[..self.count]
    }

    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.fours.as_flattened_mut()[..self.count]
    }

    pub fn lanes(&self) -> impl Iterator<Item = f64x4> {
        self.fours.iter().map(|&four| f64x4::new(four))
    }

    pub fn lanes_mut(&mut self) -> impl Iterator<Item = &mut [f64; LANES]> {
        self.fours.iter_mut()
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Variable {
    pub width: f64,
    pub linear: f64,
    pub quadratic: f64,
    /// Of its bounds in the barrier.
    pub weight: f64,
}
