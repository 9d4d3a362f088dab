//! A battery that takes less as it fills.
//!
//! A step holds one power, so it may ask only for the least that the curve gives at any level that it passes.

use super::Interval;
use crate::car::{Curve, Fill};

/// A step may pass its curve by this many kW, which is the solver's noise.
const NOISE_KW: f64 = 1e-7;
/// A curve that lies within this share of its concave envelope is concave.
const ROUNDING: f64 = 1e-9;

/// A charging curve over a [`Pack`](super::Pack)'s own levels.
#[derive(Debug)]
pub(crate) struct Taper {
    curve: Curve,
    /// The state of charge at the level 0, and its rise for each kWh.
    empty_percent: f64,
    percent_per_kwh: f64,
}

/// A bound on the power at each level: `kw` + `per_kwh`·level.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Affine {
    pub kw: f64,
    pub per_kwh: f64,
}

/// Lines whose least lies on or under a curve.
pub(crate) struct Underside {
    pub lines: Vec<Affine>,
    /// The same lines before they were scaled down, whose least lies on or above it.
    pub envelope: Vec<Affine>,
    /// Whether it is the curve itself, which is then concave.
    pub is_exact: bool,
}

impl Affine {
    pub fn at(self, level_kwh: f64) -> f64 {
        self.kw + self.per_kwh * level_kwh
    }

    pub fn through((from, from_kw): (f64, f64), (to, to_kw): (f64, f64)) -> Self {
        let per_kwh = (to_kw - from_kw) / (to - from);
        Self { kw: from_kw - per_kwh * from, per_kwh }
    }
}

impl Taper {
    /// For a pack whose level is `start_kwh` when this charge starts.
    pub fn new(fill: &Fill, start_kwh: f64) -> Self {
        let percent_per_kwh = 100.0 / fill.battery_kwh();
        Self {
            curve: fill.curve().clone(),
            empty_percent: fill.start_percent() - percent_per_kwh * start_kwh,
            percent_per_kwh,
        }
    }

    /// Each level at which the curve bends within `levels`, and both ends, with the power there.
    fn corners(&self, Interval { low, high }: Interval) -> impl Iterator<Item = (f64, f64)> + Clone {
        let [from, to] = [low, high].map(|kwh| self.empty_percent + self.percent_per_kwh * kwh);
        self.curve.between(from, to).map(|(percent, kw)| ((percent - self.empty_percent) / self.percent_per_kwh, kw))
    }

    pub fn least_kw(&self, levels: Interval) -> f64 {
        self.corners(levels).fold(f64::INFINITY, |least, (_, kw)| kw.min(least))
    }

    pub fn peak_kw(&self, levels: Interval) -> f64 {
        self.corners(levels).fold(0.0, |peak, (_, kw)| kw.max(peak))
    }

    /// Whether it takes `kw` all the way from one level to a higher one.
    pub fn allows(&self, kw: f64, low: f64, high: f64) -> bool {
        kw <= self.least_kw(Interval { low, high: high.max(low) }) + NOISE_KW
    }

    /// The most that a step from `level_kwh` may hold, if each of its kW stores `kwh_per_kw`.
    pub fn most_kw(&self, level_kwh: f64, kwh_per_kw: f64) -> f64 {
        let mut most = self.least_kw(Interval::only(level_kwh));
        let corners = self.corners(Interval { low: level_kwh, high: level_kwh + kwh_per_kw * most });
        for (from, to) in corners.clone().zip(corners.skip(1)).filter(|(from, to)| to.0 > from.0) {
            // A step that would end beyond this corner must stay below it. One that ends before meets the line to it.
            if level_kwh + kwh_per_kw * most > from.0 && to.1 < most {
                let line = Affine::through(from, to);
                most = most.min((line.at(level_kwh) / (1.0 - line.per_kwh * kwh_per_kw)).max(to.1));
            }
        }
        most
    }

    /// Each side of the concave envelope of the curve up to `max_kw`, scaled down until it clears the curve beneath it.
    pub fn underside(&self, levels: Interval, max_kw: f64) -> Underside {
        let corners = self.capped(levels, max_kw);
        let mut hull: Vec<usize> = Vec::new();
        for (k, &(level, kw)) in corners.iter().enumerate() {
            while let &[.., a, b] = &hull[..]
                && Affine::through(corners[a], corners[b]).at(level) <= kw + ROUNDING * max_kw
            {
                hull.pop();
            }
            hull.push(k);
        }
        let mut underside = Underside { lines: Vec::new(), envelope: Vec::new(), is_exact: true };
        for (&a, &b) in hull.iter().zip(&hull[1..]) {
            let side = Affine::through(corners[a], corners[b]);
            let share = corners[a + 1..b].iter().fold(1.0, |share, &(level, kw)| (kw / side.at(level)).min(share));
            underside.is_exact &= share >= 1.0 - ROUNDING;
            if share * corners[a].1.min(corners[b].1) < max_kw {
                underside.lines.push(Affine { kw: share * side.kw, per_kwh: share * side.per_kwh });
                underside.envelope.push(side);
            }
        }
        underside
    }

    /// The corners of the lesser of the curve and `max_kw`, at rising levels.
    fn capped(&self, levels: Interval, max_kw: f64) -> Vec<(f64, f64)> {
        let (corners, mut capped) = (self.corners(levels), Vec::new());
        capped.extend(corners.clone().next().map(|(level, kw)| (level, kw.min(max_kw))));
        for (from, to) in corners.clone().zip(corners.skip(1)) {
            let crossing = from.0 + (to.0 - from.0) * (max_kw - from.1) / (to.1 - from.1);
            capped.extend((from.0 < crossing && crossing < to.0).then_some((crossing, max_kw)));
            capped.push((to.0, to.1.min(max_kw)));
        }
        capped.dedup_by(|later, earlier| later.0 <= earlier.0 + 1e-9);
        capped
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::car::random_curve;

    fn taper(curve: Curve) -> Taper {
        Taper { curve, empty_percent: 0.0, percent_per_kwh: 2.0 }
    }

    #[test]
    fn the_most_for_a_step_is_allowed_and_any_more_is_not() {
        let mut rng = Rng::with_seed(6);
        for _ in 0..2000 {
            let (taper, level, gain) = (taper(random_curve(&mut rng, 50.0)), 50.0 * rng.f64(), rng.f64());
            let holds = |kw: f64| taper.allows(kw, level, level + gain * kw);
            let most = taper.most_kw(level, gain);
            assert!(holds(most) && !holds(most + 1e-5), "{taper:?} from {level} kWh by {gain}: {most}");
        }
    }

    #[test]
    fn the_underside_is_above_zero_never_above_the_curve_and_on_a_concave_one() {
        let (mut rng, levels) = (Rng::with_seed(7), Interval { low: 4.0, high: 48.0 });
        for case in 0..300 {
            let concave = "0:30 20:45 50:45 80:30 100:5".parse().unwrap();
            let (taper, max_kw) =
                (taper(if case < 20 { concave } else { random_curve(&mut rng, 50.0) }), 20.0 + 40.0 * rng.f64());
            let Underside { lines, envelope, is_exact } = taper.underside(levels, max_kw);
            assert!(is_exact || case >= 20);
            for level in (0..=440).map(|k| 4.0 + 0.1 * f64::from(k)) {
                let [under, over] =
                    [&lines, &envelope].map(|lines| lines.iter().fold(max_kw, |least, line| line.at(level).min(least)));
                let curve = taper.least_kw(Interval::only(level)).min(max_kw);
                assert!(
                    0.0 < under && under < curve + 1e-6 && curve < over + 1e-6 && (!is_exact || under > curve - 1e-6),
                    "{taper:?} at {level}"
                );
            }
        }
    }
}
