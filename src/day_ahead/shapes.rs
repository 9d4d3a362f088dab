//! How the feeder's own load runs over a day. The shapes are synthetic.

use std::collections::BTreeMap;

use super::Sector;
use crate::grid::Feeder;

/// Percent of the peak at each full hour from midnight.
#[rustfmt::skip]
const SHAPES: [[u8; 24]; 3] = [
    [45, 40, 37, 36, 37, 42, 55, 68, 66, 60, 57, 57, 59, 58, 58, 62, 72, 86, 97, 100, 95, 85, 70, 55],
    [32, 30, 30, 30, 31, 34, 42, 56, 74, 88, 96, 99, 100, 100, 99, 96, 91, 82, 69, 58, 50, 43, 38, 34],
    [60, 59, 58, 58, 60, 67, 80, 93, 99, 100, 100, 98, 92, 96, 99, 97, 90, 81, 74, 70, 68, 66, 63, 61],
];

impl Sector {
    /// The share of the peak load at an hour of the day, from 0 up to 24.
    pub(crate) fn share(self, hour: f64) -> f64 {
        let Some(shape) = SHAPES.get(self as usize) else { return 1.0 };
        let at = |hour: usize| f64::from(shape[hour % 24]) / 100.0;
        let before = hour as usize % 24;
        at(before) + (at(before + 1) - at(before)) * hour.fract()
    }

    /// The sector of every bus. One that is not `given` is residential up to the mean load of the
    /// loaded buses, commercial up to twice that, and industrial above.
    pub fn of_buses(feeder: &Feeder, given: &BTreeMap<String, Self>) -> Vec<Self> {
        let loads = || feeder.buses.iter().map(|bus| bus.load_kw).filter(|&kw| kw > 0.0);
        let mean_kw = loads().sum::<f64>() / loads().count().max(1) as f64;
        let by_size = |kw: f64| match kw / mean_kw {
            share if share > 2.0 => Self::Industrial,
            share if share > 1.0 + 1e-9 => Self::Commercial,
            _ => Self::Residential,
        };
        feeder.buses.iter().map(|bus| given.get(&bus.id).copied().unwrap_or_else(|| by_size(bus.load_kw))).collect()
    }
}

/// The feeder with each load at its share for this hour of the day.
pub(super) fn feeder_at(feeder: &Feeder, given: &BTreeMap<String, Sector>, hour: f64) -> Feeder {
    let mut scaled = feeder.clone();
    for (bus, sector) in scaled.buses.iter_mut().zip(Sector::of_buses(feeder, given)) {
        bus.load_kw *= sector.share(hour);
        bus.load_kvar *= sector.share(hour);
    }
    scaled
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::Bus;

    #[test]
    fn a_shape_runs_straight_between_hours_and_over_midnight() {
        assert_eq!(Sector::Residential.share(19.0), 1.0);
        assert!((Sector::Residential.share(23.5) - 0.5).abs() < 1e-12);
        assert_eq!(Sector::Flat.share(3.0), 1.0);
    }

    #[test]
    fn sectors_go_by_size_unless_given() {
        let bus = |(id, load_kw)| Bus { load_kw, ..Bus::new(id, 11.0) };
        let buses = [("a", 10.0), ("b", 10.0), ("c", 150.0), ("d", 230.0)].map(bus).to_vec();
        let sectors = Sector::of_buses(&Feeder { buses, ..Feeder::default() }, &[("b".into(), Sector::Flat)].into());
        assert_eq!(sectors, [Sector::Residential, Sector::Flat, Sector::Commercial, Sector::Industrial]);
    }
}
