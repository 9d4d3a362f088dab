//! The second-order cone of three dimensions, v₀ ≥ |(v₁, v₂)|, with the scaling of Nesterov and Todd.

use nalgebra::{Matrix3, Vector3};

pub type Triple = Vector3<f64>;

/// The symmetric W for which W·y = W⁻¹·s = λ.
pub struct Scaling {
    w: Matrix3<f64>,
    inverse: Matrix3<f64>,
    lambda: Triple,
    pub squared: Matrix3<f64>,
}

/// Positive inside the cone.
fn determinant(v: &Triple) -> f64 {
    let radius = (v.y * v.y + v.z * v.z).sqrt();
    (v.x - radius) * (v.x + radius)
}

/// How far from `v` the cone's edge is along `direction`, which may be infinitely far.
pub fn longest_step(v: &Triple, direction: &Triple) -> f64 {
    let (a, c) = (determinant(direction), determinant(v));
    let b = v.x * direction.x - v.y * direction.y - v.z * direction.z;
    let toward = (b * b - a * c).max(0.0).sqrt() - b;
    if toward > 0.0 { c / toward } else { f64::INFINITY }
}

impl Scaling {
    /// For a slack and a multiplier that are both inside the cone.
    pub fn new(s: &Triple, y: &Triple) -> Self {
        let [s_size, y_size] = [s, y].map(|v| determinant(v).sqrt());
        let (unit_s, unit_y) = (s / s_size, y / y_size);
        let mirrored = Triple::new(unit_y.x, -unit_y.y, -unit_y.z);
        let point = (unit_s + mirrored) / (2.0 + 2.0 * unit_s.dot(&unit_y)).sqrt();
        let boost = |a: f64, b: f64| {
            let k = 1.0 / (1.0 + point.x);
            Matrix3::new(point.x, a, b, a, 1.0 + k * a * a, k * a * b, b, k * a * b, 1.0 + k * b * b)
        };
        let size = (s_size / y_size).sqrt();
        let w = boost(point.y, point.z) * size;
        Self { w, inverse: boost(-point.y, -point.z) / size, lambda: w * y, squared: w * w }
    }

    /// The slack at which its product with the multiplier is `mu`, less what the trial step `ds`, `dy` leaves of second order.
    pub fn aim(&self, mu: f64, ds: &Triple, dy: &Triple) -> Triple {
        let (u, v, lambda) = (self.inverse * ds, self.w * dy, &self.lambda);
        let wanted = Triple::new(mu - u.dot(&v), -u.x * v.y - v.x * u.y, -u.x * v.z - v.x * u.z);
        let head = (lambda.x * wanted.x - lambda.y * wanted.y - lambda.z * wanted.z) / determinant(lambda);
        self.w * Triple::new(head, (wanted.y - head * lambda.y) / lambda.x, (wanted.z - head * lambda.z) / lambda.x)
    }
}
