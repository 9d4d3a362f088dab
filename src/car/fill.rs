//! How long a charge takes when the charger allows a rate r and the car its curve c.
//!
//! ```text
//! minutes(r) = 60 · battery · ∫ ds / min(r, c(s))
//! ```
//!
//! The curve is straight between its points, so each piece has a closed form. The time is convex in r.

use serde::{Deserialize, Serialize};

use super::Curve;
use crate::error::ensure;
use crate::numerics::last_that;
use crate::{Error, Result};

/// Energies are often given in tenths of a kWh, so a full battery may be passed by half of one.
const OVERFILL_KWH: f64 = 0.051;
/// A curve that sinks below this has stopped the charge.
const STOPPED_KW: f64 = 1e-3;
/// A kink is rounded off within this share of its rate.
const FILLET_SHARE: f64 = 1e-3;

/// One charge of one battery along its curve.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Unchecked")]
pub struct Fill {
    curve: Curve,
    battery_kwh: f64,
    start_percent: f64,
    energy_kwh: f64,
}

#[derive(Deserialize)]
struct Unchecked {
    curve: Curve,
    battery_kwh: f64,
    start_percent: f64,
    energy_kwh: f64,
}

/// So much energy, over which the curve runs straight between these two powers.
struct Piece {
    kwh: f64,
    low_kw: f64,
    high_kw: f64,
}

impl Piece {
    /// The energy over which the curve allows the rate.
    fn kwh_at_full(&self, kw: f64) -> f64 {
        if kw <= self.low_kw {
            self.kwh
        } else {
            self.kwh * ((self.high_kw - kw) / (self.high_kw - self.low_kw)).max(0.0)
        }
    }

    fn hours(&self, kw: f64) -> f64 {
        let (full_kwh, rise) = (self.kwh_at_full(kw), self.high_kw.min(kw) / self.low_kw - 1.0);
        let mean_inverse = if rise > 0.0 { rise.ln_1p() / rise } else { 1.0 } / self.low_kw;
        full_kwh / kw + (self.kwh - full_kwh) * mean_inverse
    }
}

impl Fill {
    /// Refuses a charge that does not fit in the battery, or that the curve never ends.
    pub fn new(curve: Curve, battery_kwh: f64, start_percent: f64, energy_kwh: f64) -> Result<Self> {
        ensure!((0.1..=1e6).contains(&battery_kwh), "the battery must hold 0.1 to 1000000 kWh, not {battery_kwh}");
        ensure!((0.0..=100.0).contains(&start_percent), "the start must be 0 to 100%, not {start_percent}");
        ensure!(energy_kwh >= 0.0, "the energy must not be negative, and is {energy_kwh} kWh");
        let room_kwh = battery_kwh * (1.0 - start_percent / 100.0);
        ensure!(
            energy_kwh <= room_kwh + OVERFILL_KWH,
            "{energy_kwh} kWh do not fit: a battery of {battery_kwh} kWh that starts at {start_percent}% has room for {room_kwh:.1}"
        );
        let fill = Self { curve, battery_kwh, start_percent, energy_kwh };
        let target = fill.target_percent();
        let stop = fill.corners().find(|&(_, kw)| kw < STOPPED_KW && energy_kwh > 0.0);
        stop.map_or(Ok(fill.clone()), |(percent, _)| {
            let percent = (percent * 10.0).round() / 10.0;
            Err(Error::new(format!(
                "the curve is zero at {percent}%, so the car never reaches its target of {target:.0}%"
            )))
        })
    }

    pub fn curve(&self) -> &Curve {
        &self.curve
    }

    pub fn battery_kwh(&self) -> f64 {
        self.battery_kwh
    }

    pub fn energy_kwh(&self) -> f64 {
        self.energy_kwh
    }

    pub fn start_percent(&self) -> f64 {
        self.start_percent
    }

    pub fn target_percent(&self) -> f64 {
        self.start_percent + 100.0 * self.energy_kwh / self.battery_kwh
    }

    /// The curve's highest point on the way: the most that the grid must stand.
    pub fn peak_kw(&self) -> f64 {
        self.curve.peak_kw(self.start_percent, self.target_percent())
    }

    /// The duration where the charger allows `kw`, which is above zero.
    pub fn minutes(&self, kw: f64) -> f64 {
        60.0 * self.pieces().map(|piece| piece.hours(kw)).sum::<f64>()
    }

    /// The same charge, ended at this state of charge if that comes first.
    #[must_use]
    pub fn until(&self, percent: f64) -> Self {
        let energy_kwh = ((percent - self.start_percent) / 100.0 * self.battery_kwh).clamp(0.0, self.energy_kwh);
        Self { energy_kwh, ..self.clone() }
    }

    /// With no more digits in its curve than a picture needs, unless that would stop the charge.
    pub(crate) fn rounded(&self) -> Self {
        let points = self
            .curve
            .points()
            .iter()
            .map(|point| ((point.0 * 100.0).round() / 100.0, (point.1 * 100.0).round() / 100.0));
        let along = |curve| Self::new(curve, self.battery_kwh, self.start_percent, self.energy_kwh);
        Curve::new(points.collect()).and_then(along).unwrap_or_else(|_| self.clone())
    }

    /// The state of charge after so many minutes at `kw`, at most the target.
    pub fn percent_after(&self, kw: f64, minutes: f64) -> f64 {
        last_that(self.start_percent, self.target_percent(), |percent| self.until(percent).minutes(kw) <= minutes)
    }

    /// The least rate at which it ends within `minutes`, or else its peak.
    pub(crate) fn least_kw_within(&self, minutes: f64) -> f64 {
        last_that(self.peak_kw(), 0.0, |kw| kw > 0.0 && self.minutes(kw) <= minutes)
    }

    /// The first and second derivatives of the minutes by the rate, as the rate rises to `kw`.
    pub(crate) fn minutes_slopes(&self, kw: f64) -> [f64; 2] {
        let (mut full_kwh, mut lost_per_kw) = (0.0, 0.0);
        for piece in self.pieces() {
            full_kwh += piece.kwh_at_full(kw);
            if piece.low_kw < kw && kw <= piece.high_kw {
                lost_per_kw += piece.kwh / (piece.high_kw - piece.low_kw);
            }
        }
        [-full_kwh, 2.0 * full_kwh / kw + lost_per_kw].map(|slope| 60.0 * slope / (kw * kw))
    }

    /// A level piece below `top_kw` puts a kink in the minutes. Added to them, this rounds each kink off from above.
    /// It comes with its first and second derivatives by the rate, and is zero at `top_kw`.
    pub(crate) fn fillet(&self, kw: f64, top_kw: f64) -> [f64; 3] {
        let [mut value, mut first, mut second] = [0.0; 3];
        for Piece { kwh, low_kw, .. } in self.pieces().filter(|piece| piece.low_kw == piece.high_kw) {
            // The piece takes kwh·(1/low + max(u, 0)) hours, and Huber's parabola stands in for the max.
            let (u, width) = (1.0 / kw - 1.0 / low_kw, (FILLET_SHARE / low_kw).min(1.0 / low_kw - 1.0 / top_kw));
            if u.abs() < width {
                let depth = width - u.abs();
                value += kwh * depth * depth / (4.0 * width);
                first -= kwh * depth.copysign(u) / (2.0 * width);
                second += kwh / (2.0 * width);
            }
        }
        [value, -first / kw.powi(2), second / kw.powi(4) + 2.0 * first / kw.powi(3)].map(|hours| 60.0 * hours)
    }

    fn corners(&self) -> impl Iterator<Item = (f64, f64)> + Clone {
        self.curve.between(self.start_percent, self.target_percent())
    }

    fn pieces(&self) -> impl Iterator<Item = Piece> {
        let spans = self.corners().zip(self.corners().skip(1)).filter(|(from, to)| to.0 > from.0);
        spans.map(|((from, a), (to, b))| Piece {
            kwh: (to - from) / 100.0 * self.battery_kwh,
            low_kw: a.min(b),
            high_kw: a.max(b),
        })
    }
}

impl TryFrom<Unchecked> for Fill {
    type Error = Error;

    fn try_from(Unchecked { curve, battery_kwh, start_percent, energy_kwh }: Unchecked) -> Result<Self> {
        Self::new(curve, battery_kwh, start_percent, energy_kwh)
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use fastrand::Rng;

    use super::*;

    /// Rising, falling and level pieces in any order, around `top_kw`.
    pub fn random_curve(rng: &mut Rng, top_kw: f64) -> Curve {
        let (mut percent, mut kw, mut points) = (10.0 * rng.f64(), top_kw, Vec::new());
        while percent <= 100.0 {
            if rng.u8(..3) > 0 {
                kw = top_kw * (0.1 + rng.f64());
            }
            points.push((percent, kw));
            percent += 1.0 + 35.0 * rng.f64();
        }
        Curve::new(points).unwrap()
    }

    fn random_fills() -> impl Iterator<Item = (Fill, f64)> {
        let mut rng = Rng::with_seed(13);
        (0..300).map(move |_| {
            let (battery_kwh, start) = (20.0 + 100.0 * rng.f64(), 80.0 * rng.f64());
            let energy_kwh = battery_kwh * (1.0 - start / 100.0) * (0.05 + 0.95 * rng.f64());
            (
                Fill::new(random_curve(&mut rng, 150.0), battery_kwh, start, energy_kwh).unwrap(),
                20.0 + 160.0 * rng.f64(),
            )
        })
    }

    #[test]
    fn the_minutes_are_the_integral() {
        const STEPS: u32 = 20_000;
        for (fill, kw) in random_fills() {
            let step = (fill.target_percent() - fill.start_percent) / f64::from(STEPS);
            let power = |k| fill.curve.kw_at(fill.start_percent + (f64::from(k) + 0.5) * step).min(kw);
            let summed: f64 = (0..STEPS).map(|k| 0.6 * fill.battery_kwh * step / power(k)).sum();
            assert!((fill.minutes(kw) - summed).abs() < 1e-4, "{fill:?} at {kw} kW: {summed}");
        }
    }

    #[test]
    fn the_slopes_agree_with_finite_differences() {
        for (fill, kw) in random_fills() {
            let ([slope, curvature], h) = (fill.minutes_slopes(kw), 1e-5);
            assert!((slope - (fill.minutes(kw + h) - fill.minutes(kw - h)) / (2.0 * h)).abs() < 1e-6);
            let [below, above] = [kw - h, kw + h].map(|kw| fill.minutes_slopes(kw)[0]);
            assert!((curvature - (above - below) / (2.0 * h)).abs() < 1e-6);
        }
    }

    #[test]
    fn a_fillet_takes_the_jump_out_of_the_slope() {
        let fill = Fill::new("0:100 40:100 41:90 80:90".parse().unwrap(), 100.0, 0.0, 80.0).unwrap();
        let slope = |kw: f64| fill.minutes_slopes(kw)[0] + fill.fillet(kw, 100.0)[1];
        assert!((fill.minutes_slopes(90.0)[0] - fill.minutes_slopes(90.000_001)[0]).abs() > 0.2);
        assert!((slope(90.0) - slope(90.000_001)).abs() < 1e-5);
        assert!(fill.fillet(90.0, 100.0)[0] > 0.0 && fill.fillet(100.0, 100.0) == [0.0; 3]);
    }

    #[test]
    fn the_inverses_lead_back() {
        for (fill, kw) in random_fills() {
            let (kw, half) = (kw.min(0.99 * fill.peak_kw()), fill.start_percent.midpoint(fill.target_percent()));
            assert!((fill.least_kw_within(fill.minutes(kw)) - kw).abs() < 1e-6);
            assert!((fill.percent_after(kw, fill.until(half).minutes(kw)) - half).abs() < 1e-9);
            assert_eq!(fill.percent_after(kw, 1e9), fill.target_percent());
        }
    }

    #[test]
    fn a_known_charge() {
        let fill = Fill::new("0:150 50:150 80:60 100:15".parse().unwrap(), 100.0, 20.0, 60.0).unwrap();
        assert!((fill.minutes(200.0) - (12.0 + 20.0 * 2.5_f64.ln())).abs() < 1e-12);
        assert_eq!((fill.peak_kw(), fill.minutes(50.0)), (150.0, 72.0));
    }

    #[test]
    fn a_zero_counts_only_on_the_way_and_the_energy_must_fit() {
        let fill = |start, kwh| Fill::new("0:0 10:50 90:50 100:0".parse().unwrap(), 50.0, start, kwh);
        assert!(fill(5.0, 45.0).is_ok());
        assert!(fill(0.0, 10.0).unwrap_err().cause().contains("zero at 0%"));
        assert!(fill(50.0, 25.0).unwrap_err().cause().contains("zero at 100%"));
        assert!(fill(50.0, 26.0).unwrap_err().cause().contains("has room for 25.0"));
        assert!(
            serde_json::from_str::<Fill>(r#"{"curve":"0:9","battery_kwh":0,"start_percent":0,"energy_kwh":1}"#)
                .is_err()
        );
    }
}
