//! A driver's car in the few bytes that a reply has for it.
//!
//! ```text
//! battery (2)  start (1)  then by the reply's kind:  top rate (2)  |  position in the list (2)  |  count (2), points (3 each)
//! ```

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::car::{COMMON_CARS, Car, CarCurve, Curve};
use crate::error::ensure;

/// A curve with more loses those that matter least.
const MAX_POINTS: usize = 16;
const TYPICAL: u8 = 3;
const LISTED: u8 = 4;
const OWN: u8 = 5;

/// In whole percent and in tenths of a kW or kWh, so that driver and operator work on the very same car.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct PackedCar {
    battery: u16,
    start_percent: u8,
    curve: PackedCurve,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum PackedCurve {
    Typical { top: u16 },
    Listed { position: u16 },
    Own { count: u16, points: [(u8, u16); MAX_POINTS] },
}

fn tenths(value: f64) -> u16 {
    (10.0 * value).round() as u16
}

fn whole(tenths: u16) -> f64 {
    f64::from(tenths) / 10.0
}

impl PackedCar {
    /// With the typical curve, whose highest point is `top_kw`.
    pub(crate) fn typical(battery_kwh: f64, start_percent: f64, top_kw: f64) -> Self {
        Self::new(battery_kwh, start_percent, PackedCurve::Typical { top: tenths(top_kw) })
    }

    /// With the curve of the car at this position in [`COMMON_CARS`].
    pub(crate) fn listed(battery_kwh: f64, start_percent: f64, position: usize) -> Self {
        Self::new(battery_kwh, start_percent, PackedCurve::Listed { position: position as u16 })
    }

    pub(crate) fn own(battery_kwh: f64, start_percent: f64, curve: &Curve) -> Result<Self> {
        let (curve, mut points) = (curve.simplified(MAX_POINTS)?, [(0, 0); MAX_POINTS]);
        for (packed, &(percent, kw)) in points.iter_mut().zip(curve.points()) {
            ensure!(kw <= whole(u16::MAX), "the curve gives {kw} kW at {percent}%, and no car takes that much");
            *packed = (percent as u8, tenths(kw));
        }
        Ok(Self::new(battery_kwh, start_percent, PackedCurve::Own { count: curve.points().len() as u16, points }))
    }

    fn new(battery_kwh: f64, start_percent: f64, curve: PackedCurve) -> Self {
        Self { battery: tenths(battery_kwh), start_percent: start_percent.floor() as u8, curve }
    }

    pub fn unpack(&self) -> Result<Car> {
        let curve = match self.curve {
            PackedCurve::Typical { top } => CarCurve::Own(Curve::typical(whole(top))?),
            PackedCurve::Listed { position } => {
                let known = usize::from(position) < COMMON_CARS.len();
                ensure!(known, "this car is listed only in a newer version of the app: go online and reload");
                CarCurve::Listed(&COMMON_CARS[usize::from(position)])
            }
            PackedCurve::Own { count, points } => {
                let points = points.iter().take(count.into()).map(|&(percent, kw)| (percent.into(), whole(kw)));
                CarCurve::Own(Curve::new(points.collect())?)
            }
        };
        Ok(Car::new(curve, whole(self.battery), self.start_percent.into()))
    }

    /// The kind of a reply that holds it, and its bytes there. They come in fives, as a code does.
    pub(super) fn to_bytes(self) -> (u8, Vec<u8>) {
        let (kind, number, points) = match &self.curve {
            PackedCurve::Typical { top } => (TYPICAL, *top, &[][..]),
            PackedCurve::Listed { position } => (LISTED, *position, &[][..]),
            PackedCurve::Own { count, points } => (OWN, *count, &points[..MAX_POINTS.min(usize::from(*count))]),
        };
        let mut bytes = [&self.battery.to_be_bytes()[..], &[self.start_percent], &number.to_be_bytes()].concat();
        bytes.extend(points.iter().flat_map(|&(percent, kw)| [percent].into_iter().chain(kw.to_be_bytes())));
        bytes.resize(bytes.len().next_multiple_of(5), 0);
        (kind, bytes)
    }

    pub(super) fn from_bytes(kind: u8, bytes: &[u8]) -> Option<Self> {
        let (&[b0, b1, start_percent, n0, n1], rest) = bytes.split_first_chunk()?;
        let (number, mut points) = (u16::from_be_bytes([n0, n1]), [(0, 0); MAX_POINTS]);
        for (point, &[percent, k0, k1]) in points.iter_mut().zip(rest.as_chunks().0).take(number.into()) {
            *point = (percent, u16::from_be_bytes([k0, k1]));
        }
        let curve = match kind {
            TYPICAL => PackedCurve::Typical { top: number },
            LISTED => PackedCurve::Listed { position: number },
            OWN if usize::from(number) <= MAX_POINTS => PackedCurve::Own { count: number, points },
            _ => return None,
        };
        Some(Self { battery: u16::from_be_bytes([b0, b1]), start_percent, curve })
            .filter(|car| car.to_bytes().1 == bytes)
    }
}

/// What a driver asks of a station, in the digits that a reply carries.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Ask {
    /// Negative to sell.
    pub demand_kw: f64,
    pub energy_kwh: f64,
    /// Unset, the power is constant, as it is for a car that sells.
    pub car: Option<PackedCar>,
}
