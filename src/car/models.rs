//! The cars that can be chosen by name.
//!
//! Curves, and the figures of the `published` cars, are from Chargeprice's Open EV Data of September 2021
//! (MIT licence). Where a curve there ends at 0 kW, which no charge would reach, it ends at 2 kW here.

use super::Curve;

/// A car's usable battery and top DC rate: both vary with the model year.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CarModel {
    pub name: &'static str,
    pub battery_kwh: f64,
    pub top_kw: f64,
    /// Where the figures and the curve come from.
    pub source: &'static str,
    /// Empty if none is published.
    shape: &'static str,
}

impl CarModel {
    /// Its published curve or else the typical one, with its top rate as the highest point.
    pub fn curve(&self) -> Curve {
        let shape = if self.has_own_curve() { self.shape.parse() } else { Curve::typical(1.0) };
        let curve = shape.and_then(|shape| shape.scaled(self.top_kw / shape.peak_kw(0.0, 100.0)));
        curve.expect("the tests read every listed curve")
    }

    pub fn has_own_curve(&self) -> bool {
        !self.shape.is_empty()
    }
}

const fn published(name: &'static str, battery_kwh: f64, top_kw: f64, shape: &'static str) -> CarModel {
    let source = if shape.is_empty() { "Open EV Data (2021), with the typical curve" } else { "Open EV Data (2021)" };
    CarModel { name, battery_kwh, top_kw, source, shape }
}

/// A recent model, with the curve of its nearest relative in the data set.
const fn rounded(name: &'static str, battery_kwh: f64, top_kw: f64, shape: &'static str) -> CarModel {
    let source = match shape.is_empty() {
        true => "Our round figures, with the typical curve",
        false => "Our round figures, with the curve’s shape from Open EV Data (2021)",
    };
    CarModel { name, battery_kwh, top_kw, source, shape }
}

/// Cars that many drivers have. `docs/cars.md` tells how far the figures were checked.
///
/// Saved scenarios hold their names and reply codes their positions, so the list only grows at its end.
#[rustfmt::skip]
pub const COMMON_CARS: &[CarModel] = &[
    rounded("BMW i4 eDrive40", 81.0, 205.0, ""),
    rounded("BYD Atto 3", 60.0, 88.0, ""),
    rounded("Chevrolet Bolt", 65.0, 55.0, "0:55 56:38 68:24 85:16 100:2"),
    rounded("Fiat 500e", 37.0, 85.0, ""),
    rounded("Ford Mustang Mach-E Extended", 91.0, 150.0, "0:148 35:147 60:118 80:73 100:27"),
    rounded("Hyundai Ioniq 5 Long Range", 74.0, 235.0, "0:200 10:210 22:232 23:185 37:185 38:175 47:175 48:155 55:155 56:130 70:130 80:100 100:11"),
    rounded("Hyundai Kona Electric", 64.0, 77.0, "0:70 40:77 42:70 53:71 55:57 71:58 72:38 76:38 78:25 88:25 100:8"),
    rounded("Kia EV6 Long Range", 74.0, 235.0, ""),
    rounded("Kia Niro EV", 65.0, 80.0, ""),
    rounded("MG4 Long Range", 62.0, 140.0, ""),
    rounded("Nissan Leaf", 39.0, 50.0, "0:41 62:45 65:36 100:15"),
    rounded("Peugeot e-208", 46.0, 100.0, "0:97 16:97 17:78 46:78 47:52 68:52 69:27 83:27 84:11 100:11"),
    rounded("Renault Zoe", 52.0, 46.0, "0:41 52:46 80:27 100:22"),
    rounded("Tesla Model 3", 58.0, 170.0, "0:130 52:149 60:110 100:12"),
    rounded("Tesla Model Y Long Range", 75.0, 250.0, "0:246 35:238 75:99 100:18"),
    rounded("Volkswagen ID.3 Pro", 58.0, 120.0, "0:100 30:100 70:50 80:50 100:20"),
    rounded("Volkswagen ID.4 Pro", 77.0, 135.0, "0:125 30:125 70:65 80:65 100:22"),
    published("Aiways U5", 63.0, 95.0, "0:95 18:90 40:90 80:50 100:6.6"),
    published("Audi e-tron 50", 65.0, 124.0, "0:110 10:120 20:124 60:124 70:100 80:77 100:25"),
    published("Audi e-tron 55", 86.5, 155.0, "0:137 70:155 72:150 78:120 82:105 100:50"),
    published("Audi Q4 e-tron", 77.0, 125.0, "0:125 35:125 70:65 80:65 90:35 100:25"),
    published("BMW i3 94 Ah", 27.2, 50.0, "0:44 60:46 80:50 100:3"),
    published("BMW i3 120 Ah", 37.9, 50.0, "0:44 85:50 100:3"),
    published("BMW iX3", 74.0, 148.0, "0:148 35:147 60:118 75:86 100:44"),
    published("Citroën ë-C4", 46.0, 99.0, "0:99 40:95 60:77 75:55 100:13"),
    published("Citroën ë-SpaceTourer 75 kWh", 75.0, 99.0, "0:99 40:95 60:77 75:55 100:13"),
    published("Cupra Born 62 kWh", 58.0, 100.0, "0:100 30:100 70:50 80:50 100:25"),
    published("Cupra Born 82 kWh", 77.0, 125.0, "0:125 35:125 70:65 80:65 100:25"),
    published("Dacia Spring", 26.8, 30.0, ""),
    published("Ford Mustang Mach-E Standard", 70.0, 113.0, "0:113 30:99 60:77 85:36 100:13"),
    published("Honda e", 32.0, 60.0, ""),
    published("Hyundai Ioniq 28 kWh", 28.0, 69.0, "0:60 76:69 84:23 92:23 100:10"),
    published("Hyundai Ioniq 38 kWh", 38.3, 46.0, "0:40 51:46 53:36 67:37 69:23 74:23 76:15 90:15 100:8"),
    published("Jaguar I-Pace", 84.0, 105.0, "0:100 30:105 80:55 90:37 100:12"),
    published("Kia e-Niro 64 kWh", 64.0, 77.0, "0:70 40:77 42:70 53:71 55:57 71:58 72:38 76:38 78:25 88:25 100:8"),
    published("Kia e-Soul 64 kWh", 64.0, 77.0, "0:70 40:77 42:70 53:71 55:57 71:58 72:38 76:38 78:25 88:25 100:8"),
    published("Mazda MX-30", 32.0, 38.0, "0:30 55:38 70:30 90:18 100:12"),
    published("Mercedes-Benz EQA 250", 66.6, 99.0, "0:99 35:98 65:70 85:36 100:1"),
    published("Mercedes-Benz EQC", 80.0, 125.0, "0:105 39:125 70:87 84:68 100:25"),
    published("MG ZS EV", 44.5, 80.0, "0:70 10:80 20:70 80:55 83:18 90:18 100:6.6"),
    published("MG5", 48.8, 80.0, "0:70 10:80 20:70 80:55 83:18 90:18 100:6.6"),
    published("Mini Cooper SE", 28.9, 50.0, ""),
    published("Nissan e-NV200 40 kWh", 38.0, 45.0, "0:40 62:45 75:36 100:15"),
    published("Nissan Leaf 24 kWh", 24.0, 46.0, "0:40 22:46 100:10"),
    published("Nissan Leaf 30 kWh", 30.0, 47.0, "0:41 80:47 90:30 100:10"),
    published("Opel Corsa-e", 45.0, 99.0, "0:99 16:99 20:95 21:75 47:75 48:53 67:53 68:41 72:41 73:27 83:27 84:11 100:11"),
    published("Opel Mokka-e", 47.5, 97.0, "0:97 16:97 17:78 46:78 47:52 68:52 69:27 83:27 84:11 100:11"),
    published("Peugeot e-2008", 47.5, 97.0, "0:97 16:97 17:78 46:78 47:52 68:52 69:27 83:27 84:11 100:11"),
    published("Polestar 2", 72.5, 150.0, "0:150 18:150 20:130 40:130 42:100 55:90 57:70 79:70 80:25 100:11"),
    published("Porsche Taycan 4S", 71.0, 225.0, ""),
    published("Škoda Enyaq iV 60", 58.0, 100.0, "0:90 5:100 30:100 50:75 70:50 80:50 90:25 100:10"),
    published("Škoda Enyaq iV 80", 77.0, 125.0, "0:125 35:125 50:100 70:70 80:70 90:37 100:25"),
    published("Tesla Model 3 Long Range", 74.0, 195.0, "0:180 40:195 60:110 100:12"),
    published("Tesla Model S Long Range", 95.0, 197.0, "0:197 30:149 50:133 80:73 100:10"),
    published("Tesla Model X Long Range", 95.0, 148.0, "0:148 35:147 70:98 90:44 100:10"),
    published("Volkswagen e-Golf", 31.5, 40.0, "0:39 60:40 80:37 100:10"),
    published("Volkswagen e-up", 32.3, 34.0, "0:32 27:34 80:14 100:7"),
    published("Volkswagen ID.3 Pro S", 77.0, 125.0, "0:125 30:125 70:65 80:65 100:22"),
    published("Volvo XC40 Recharge", 75.0, 148.0, "0:148 35:147 70:98 85:59 100:10"),
];

#[cfg(test)]
mod tests {
    use super::*;
    use crate::car::{CarCurve, Fill};

    #[test]
    fn every_car_is_found_by_its_name_and_can_be_filled() {
        for car in COMMON_CARS {
            assert_eq!(car.name.parse(), Ok(CarCurve::Listed(car)));
            let fill = Fill::new(car.curve(), car.battery_kwh, 0.0, car.battery_kwh).unwrap();
            assert!(fill.peak_kw() == car.top_kw && (25.0..200.0).contains(&fill.minutes(350.0)), "{}", car.name);
        }
    }

    #[test]
    fn positions_that_reply_codes_hold_stay() {
        let names: Vec<_> = COMMON_CARS[..59].iter().map(|car| car.name).collect();
        assert_eq!(crate::crc32(names.concat().as_bytes()), 1_194_142_785);
    }
}
