//! From a car and two charge levels to a request.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::car::{COMMON_CARS, CarModel};
use crate::error::ensure;

/// What a driver tells about their car. It is kept on their device.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Need {
    /// The name of one of [`COMMON_CARS`], or of a car in the [`Garage`](super::Garage); unset for any other car.
    pub model: Option<String>,
    /// Counts only for a car that is not in the list.
    pub battery_kwh: f64,
    pub now_percent: f64,
    /// Below `now_percent`, the car sells.
    pub wanted_percent: f64,
    /// Unset, as fast as car and station allow.
    pub rate_kw: Option<f64>,
}

impl Default for Need {
    fn default() -> Self {
        Self { model: None, battery_kwh: 75.0, now_percent: 20.0, wanted_percent: 80.0, rate_kw: None }
    }
}

impl Need {
    pub fn car(&self) -> Option<&'static CarModel> {
        COMMON_CARS.iter().find(|car| Some(car.name) == self.model.as_deref())
    }

    /// The fastest that this car charges at a port.
    pub fn top_kw(&self, port_kw: f64) -> f64 {
        self.car().map_or(port_kw, |car| car.top_kw.min(port_kw))
    }

    /// The rate in kW, negative to sell, and the energy in kWh: in the tenths that a reply carries.
    pub fn request(&self, port_kw: f64) -> Result<(f64, f64)> {
        self.request_with(self.car().map_or(self.battery_kwh, |car| car.battery_kwh), self.top_kw(port_kw))
    }

    pub(super) fn request_with(&self, battery_kwh: f64, top_kw: f64) -> Result<(f64, f64)> {
        ensure!((1.0..=2000.0).contains(&battery_kwh), "the battery size must be 1 to 2000 kWh");
        let levels = [self.now_percent, self.wanted_percent];
        ensure!(levels.iter().all(|level| (0.0..=100.0).contains(level)), "a charge level must be 0 to 100%");
        let change_kwh = (battery_kwh * (self.wanted_percent - self.now_percent) / 10.0).round() / 10.0;
        ensure!(change_kwh != 0.0, "your battery is already at the level you want");
        let rate_kw = self.rate_kw.unwrap_or(f64::INFINITY);
        ensure!(rate_kw >= 0.1, "the charging speed must be at least 0.1 kW");
        let rate_kw = (rate_kw.min(top_kw) * 10.0).floor() / 10.0;
        Ok((rate_kw.copysign(change_kwh), change_kwh.abs()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_car_the_port_and_the_driver_each_cap_the_rate() {
        let leaf = Need { model: Some("Nissan Leaf".into()), ..Need::default() };
        assert_eq!(leaf.request(150.0), Ok((50.0, 23.4)));
        assert_eq!(leaf.request(100.0 / 3.0), Ok((33.3, 23.4)));
        assert_eq!(Need { rate_kw: Some(20.0), ..leaf }.request(150.0), Ok((20.0, 23.4)));
    }

    #[test]
    fn a_lower_level_sells_and_the_same_level_asks_for_nothing() {
        let at = |wanted_percent| Need { now_percent: 80.0, wanted_percent, ..Need::default() }.request(50.0);
        assert_eq!(at(40.0), Ok((-50.0, 30.0)));
        assert!(at(80.0).unwrap_err().cause().contains("already"));
        assert!(at(f64::NAN).is_err());
    }
}
