//! The cars that a driver can choose from, and what their choice asks of a station.

use serde::{Deserialize, Serialize};

use super::Need;
use crate::Result;
use crate::car::{COMMON_CARS, CarModel, Curve};
use crate::day_ahead::PackedCar;
use crate::day_ahead::links::Ask;

/// What a driver has added to the listed cars. It is kept on their device.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Garage {
    /// From a data set.
    pub cars: Vec<KnownCar>,
    /// Stands for the typical curve of any other car.
    pub own_curve: Option<Curve>,
}

/// A car that can be chosen by name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct KnownCar {
    pub name: String,
    pub battery_kwh: f64,
    pub top_kw: f64,
    /// Unset, the typical one.
    pub curve: Option<Curve>,
    pub source: String,
}

impl From<&CarModel> for KnownCar {
    fn from(model: &CarModel) -> Self {
        let CarModel { name, battery_kwh, top_kw, source, .. } = *model;
        let curve = model.has_own_curve().then(|| model.curve());
        Self { name: name.into(), battery_kwh, top_kw, curve, source: source.into() }
    }
}

impl Garage {
    /// The listed cars and its own, by name.
    pub fn all(&self) -> Vec<KnownCar> {
        let mut cars: Vec<KnownCar> = COMMON_CARS.iter().map(KnownCar::from).chain(self.cars.iter().cloned()).collect();
        cars.sort_by_cached_key(|car| crate::car::bare(&car.name));
        cars
    }

    /// Those whose names hold every word of `text`, without regard to case or accents.
    pub fn search(&self, text: &str) -> Vec<KnownCar> {
        let words: Vec<String> = text.split_whitespace().map(crate::car::bare).collect();
        let is_meant = |car: &KnownCar| words.iter().all(|word| crate::car::bare(&car.name).contains(word));
        self.all().into_iter().filter(is_meant).collect()
    }

    /// The car that the driver chose, or else any car with their battery.
    pub fn car_for(&self, need: &Need) -> KnownCar {
        let added = || self.cars.iter().find(|car| Some(&car.name) == need.model.as_ref()).cloned();
        need.car().map(KnownCar::from).or_else(added).unwrap_or_else(|| {
            let (top_kw, source) = match &self.own_curve {
                Some(curve) => (curve.peak_kw(0.0, 100.0), "Your own curve"),
                None => (Curve::usual_top_kw(need.battery_kwh), "The typical curve for a battery of this size"),
            };
            let curve = self.own_curve.clone();
            KnownCar { name: "Any car".into(), battery_kwh: need.battery_kwh, top_kw, curve, source: source.into() }
        })
    }

    /// The request of this driver at a port. Their car's curve may keep its demand lower still.
    pub fn ask(&self, need: &Need, port_kw: f64) -> Result<Ask> {
        let KnownCar { name, battery_kwh, top_kw, curve, .. } = self.car_for(need);
        let (demand_kw, energy_kwh) = need.request_with((battery_kwh * 10.0).round() / 10.0, top_kw.min(port_kw))?;
        let start = need.now_percent;
        let car = match (COMMON_CARS.iter().position(|listed| listed.name == name), curve) {
            _ if demand_kw < 0.0 => None,
            (Some(position), _) => Some(PackedCar::listed(battery_kwh, start, position)),
            (None, Some(curve)) => Some(PackedCar::own(battery_kwh, start, &curve)?),
            (None, None) => Some(PackedCar::typical(battery_kwh, start, top_kw)),
        };
        car.map_or(Ok(None), |car| car.unpack()?.fill(demand_kw, energy_kwh))?;
        Ok(Ask { demand_kw, energy_kwh, car })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_car_takes_the_typical_curve_or_the_drivers_own() {
        let minutes = |garage: &Garage, port_kw| {
            let Ask { demand_kw, energy_kwh, car } = garage.ask(&Need::default(), port_kw).unwrap();
            car.unwrap().unpack().unwrap().fill(demand_kw, energy_kwh).unwrap().unwrap().minutes(demand_kw)
        };
        let typical = Garage::default();
        assert!((minutes(&typical, 50.0) - 54.0).abs() < 1e-9, "the port is slower than the car all the way");
        assert!((minutes(&typical, 350.0) - 27.0).abs() < 0.1, "for 21 minutes at a constant 128 kW");
        let own = Garage { own_curve: Some("0:90".parse().unwrap()), ..typical };
        assert!((minutes(&own, 350.0) - 30.0).abs() < 1e-9);
    }

    #[test]
    fn every_listed_car_can_ask_for_a_full_battery_from_any_level() {
        for (car, now_percent) in COMMON_CARS.iter().flat_map(|car| [0.0, 33.0, 47.5, 99.0].map(|now| (car, now))) {
            let need = Need { model: Some(car.name.into()), now_percent, wanted_percent: 100.0, ..Need::default() };
            assert!(Garage::default().ask(&need, 150.0).unwrap().car.is_some());
        }
    }

    #[test]
    fn a_search_takes_words_in_any_order_and_without_accents() {
        let found = |text| Garage::default().search(text).into_iter().map(|car| car.name).collect::<Vec<_>>();
        assert_eq!(found("80 skoda"), ["Škoda Enyaq iV 80"]);
        assert_eq!(found("id3"), ["Volkswagen ID.3 Pro", "Volkswagen ID.3 Pro S"]);
        assert_eq!(found("").len(), COMMON_CARS.len());
    }
}
