//! A range of powers, levels or drops.

/// Either end may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ALL: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub fn up_to(high: f64) -> Self {
        Self { high, ..Self::ALL }
    }

    pub fn only(value: f64) -> Self {
        Self { low: value, high: value }
    }

    /// From −`size` to `size`.
    pub fn either_way(size: f64) -> Self {
        Self { low: -size, high: size }
    }

    /// How far `value` lies outside; negative inside.
    pub fn excess(self, value: f64) -> f64 {
        (value - self.high).max(self.low - value)
    }

    /// The value within it that is nearest to `value`; its upper end if it is empty.
    pub fn nearest(self, value: f64) -> f64 {
        value.max(self.low).min(self.high)
    }

    pub fn intersection(self, other: Self) -> Self {
        Self { low: self.low.max(other.low), high: self.high.min(other.high) }
    }

    /// Stretched as far as it takes to hold `value`.
    pub fn enclosing(self, value: f64) -> Self {
        Self { low: self.low.min(value), high: self.high.max(value) }
    }

    pub fn widened(self, by: f64) -> Self {
        Self { low: self.low - by, high: self.high + by }
    }

    pub fn shifted(self, by: f64) -> Self {
        Self { low: self.low + by, high: self.high + by }
    }

    /// By a positive factor.
    pub fn scaled(self, by: f64) -> Self {
        Self { low: self.low * by, high: self.high * by }
    }
}
