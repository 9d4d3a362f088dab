//! A curve of bounded size that keeps its shape, by Douglas and Peucker's method.

/// The most points in a finished curve.
const MAX_POINTS: usize = 1500;

/// A function of time, gathered point by point.
pub struct Polyline {
    points: Vec<(f64, f64)>,
    /// Points this close to the line through their neighbours are dropped. It grows if it must.
    tolerance: f64,
}

impl Polyline {
    /// The tolerance must be above zero.
    pub fn new(tolerance: f64) -> Self {
        Self { points: Vec::new(), tolerance }
    }

    /// Times never fall, and a jump is two points at one time.
    pub fn push(&mut self, time: f64, value: f64) {
        self.points.push((time, value));
        if self.points.len() >= 4 * MAX_POINTS {
            self.thin();
        }
    }

    pub fn finish(mut self) -> Vec<(f64, f64)> {
        self.thin();
        self.points
    }

    fn thin(&mut self) {
        self.points = simplify(&self.points, self.tolerance);
        while self.points.len() > MAX_POINTS {
            self.tolerance *= 2.0;
            self.points = simplify(&self.points, self.tolerance);
        }
    }
}

fn simplify(points: &[(f64, f64)], tolerance: f64) -> Vec<(f64, f64)> {
    let mut kept: Vec<_> = points.first().copied().into_iter().collect();
    let mut spans = if points.len() > 1 { vec![(0, points.len() - 1)] } else { Vec::new() };
    while let Some((first, last)) = spans.pop() {
        let ((t0, v0), (t1, v1)) = (points[first], points[last]);
        let slope = if t1 > t0 { (v1 - v0) / (t1 - t0) } else { 0.0 };
        let distances = (first + 1..last).map(|k| (k, (points[k].1 - v0 - slope * (points[k].0 - t0)).abs()));
        match distances.max_by(|a, b| a.1.total_cmp(&b.1)) {
            Some((farthest, distance)) if distance > tolerance => spans.extend([(farthest, last), (first, farthest)]),
            _ => kept.push(points[last]),
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spike_survives_and_a_straight_run_does_not() {
        let mut line = Polyline::new(0.01);
        (0..20_000).for_each(|k| line.push(f64::from(k), if k == 77 { 5.0 } else { 0.0 }));
        assert_eq!(line.finish(), [(0.0, 0.0), (76.0, 0.0), (77.0, 5.0), (78.0, 0.0), (19_999.0, 0.0)]);
    }

    #[test]
    fn noise_is_cut_down_to_size() {
        let (mut line, mut rng) = (Polyline::new(1e-6), fastrand::Rng::with_seed(5));
        (0..20_000).for_each(|k| line.push(f64::from(k), rng.f64()));
        assert!((2..=MAX_POINTS).contains(&line.finish().len()));
    }
}
