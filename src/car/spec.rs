//! What a file or a table says about a car.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{COMMON_CARS, CarModel, Curve, Fill};
use crate::{Error, Result};

/// A car's curve, by name or by its points. It is written and saved as `typical`, a listed name, or the points.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
#[non_exhaustive]
pub enum CarCurve {
    /// The typical shape, scaled so that the car starts at the rate that it asks for.
    Typical,
    Listed(&'static CarModel),
    Own(Curve),
}

/// What is known of a car beside its rate and its energy. Without a curve it charges at a constant power.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Car {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub curve: Option<CarCurve>,
    /// Usable. Unset, that of the listed car.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub battery_kwh: Option<f64>,
    /// Unset, [`Self::USUAL_START_PERCENT`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start_percent: Option<f64>,
}

impl Car {
    pub const USUAL_START_PERCENT: f64 = 20.0;
    /// Where most fast charges end.
    pub const USUAL_TARGET_PERCENT: f64 = 80.0;

    pub fn new(curve: CarCurve, battery_kwh: f64, start_percent: f64) -> Self {
        Self { curve: Some(curve), battery_kwh: Some(battery_kwh), start_percent: Some(start_percent) }
    }

    /// Whether nothing is known.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The size of its battery, as given or as listed.
    pub fn usable_kwh(&self) -> Option<f64> {
        self.battery_kwh.or(if let Some(CarCurve::Listed(model)) = self.curve { Some(model.battery_kwh) } else { None })
    }

    /// The battery, in whole kWh, that this energy takes from the car's start to the usual target, or else fills.
    pub fn usual_battery_kwh(&self, energy_kwh: f64) -> f64 {
        let start = self.start_percent.unwrap_or(Self::USUAL_START_PERCENT);
        let target = if start < Self::USUAL_TARGET_PERCENT { Self::USUAL_TARGET_PERCENT } else { 100.0 };
        (100.0 * energy_kwh / (target - start) - 1e-9).ceil()
    }

    /// Its charge of this much energy when it asks for `asked_kw`. A car that has no curve or sells has none.
    pub fn fill(&self, asked_kw: f64, energy_kwh: f64) -> Result<Option<Fill>> {
        let Some(curve) = self.curve.as_ref().filter(|_| asked_kw > 0.0) else { return Ok(None) };
        let no_battery = || Error::new("a curve needs the size of the battery: give battery_kwh");
        let battery_kwh = self.usable_kwh().ok_or_else(no_battery)?;
        let start = self.start_percent.unwrap_or(Self::USUAL_START_PERCENT);
        let curve = match curve {
            CarCurve::Typical => Curve::typical_through(start, asked_kw),
            CarCurve::Listed(model) => model.curve(),
            CarCurve::Own(curve) => curve.clone(),
        };
        Fill::new(curve, battery_kwh, start, energy_kwh).map(Some)
    }
}

impl FromStr for CarCurve {
    type Err = Error;

    /// Names are compared without case, accents, spaces or punctuation.
    fn from_str(text: &str) -> Result<Self> {
        if text.contains(':') {
            return text.parse().map(Self::Own);
        }
        let wanted = bare(text);
        if wanted == "typical" {
            return Ok(Self::Typical);
        }
        COMMON_CARS.iter().find(|car| bare(car.name) == wanted).map(Self::Listed).ok_or_else(|| {
            let is_like = |car: &&CarModel| bare(car.name).contains(&wanted) || wanted.contains(&bare(car.name));
            let like: Vec<_> = COMMON_CARS.iter().filter(is_like).map(|car| car.name).take(4).collect();
            let hint = if like.is_empty() { String::new() } else { format!(" (such as {})", like.join(", ")) };
            let text: String = text.chars().take(60).collect();
            Error::new(format!(
                "\"{text}\" is not a listed car: give a listed name{hint}, typical, or percent:kW pairs"
            ))
        })
    }
}

/// A name as it is compared.
pub(crate) fn bare(name: &str) -> String {
    name.to_ascii_lowercase()
        .replace(['ë', 'Ë'], "e")
        .replace(['š', 'Š'], "s")
        .replace(|c: char| !c.is_alphanumeric(), "")
}

impl fmt::Display for CarCurve {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Typical => f.write_str("typical"),
            Self::Listed(model) => f.write_str(model.name),
            Self::Own(curve) => curve.fmt(f),
        }
    }
}

impl TryFrom<String> for CarCurve {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        text.parse()
    }
}

impl From<CarCurve> for String {
    fn from(curve: CarCurve) -> Self {
        curve.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn car(text: &str) -> Car {
        Car { curve: Some(text.parse().unwrap()), ..Car::default() }
    }

    #[test]
    fn a_listed_car_brings_its_battery_and_an_unknown_one_gets_hints() {
        let fill = car("skoda enyaq IV 80").fill(350.0, 46.2).unwrap().unwrap();
        assert_eq!((fill.battery_kwh(), fill.start_percent(), fill.peak_kw()), (77.0, 20.0, 125.0));
        assert!("Enyaq".parse::<CarCurve>().unwrap_err().cause().contains("Škoda Enyaq iV 60, Škoda Enyaq iV 80"));
        assert!(car("0:50").fill(50.0, 10.0).unwrap_err().cause().contains("battery_kwh"));
    }

    #[test]
    fn the_typical_car_starts_at_its_rate_and_a_selling_one_has_no_curve() {
        for start in [0.0, 47.3, 90.0] {
            let fill = Car::new(CarCurve::Typical, 80.0, start).fill(150.0, 8.0).unwrap().unwrap();
            assert!((150.0..150.0 + 1e-6).contains(&fill.peak_kw()), "{fill:?}");
        }
        assert_eq!(car("Nissan Leaf").fill(-50.0, 10.0), Ok(None));
    }
}
