//! Chargeprice's Open EV Data: `ev-data.json`, a list of cars with their batteries and DC curves.

use serde::Deserialize;
use serde_json::Value;

use super::{MAX_FILE_BYTES, Notes, Options, text};
use crate::car::{COMMON_CARS, Curve};
use crate::day_ahead::KnownCar;
use crate::error::ensure;
use crate::{Error, Result};

const MAX_CARS: usize = 3000;
/// Stands for a curve's 0 kW at 100%, which no charge would ever reach.
const LAST_KW: f64 = 2.0;

#[derive(Deserialize)]
struct Record {
    brand: String,
    model: String,
    variant: Option<String>,
    release_year: Option<u16>,
    usable_battery_size: f64,
    dc_charger: Option<DcCharger>,
}

#[derive(Deserialize)]
struct DcCharger {
    max_power: f64,
    charging_curve: Option<Vec<Point>>,
    /// The data set's own stand-in, where nobody has measured the car.
    is_default_charging_curve: Option<bool>,
}

#[derive(Deserialize)]
struct Point {
    percentage: f64,
    power: f64,
}

/// The cars that take DC. The notes list the records that could not be used, by their number.
pub(crate) fn read(bytes: &[u8], notes: &mut Notes) -> Result<Vec<KnownCar>> {
    ensure!(bytes.len() <= MAX_FILE_BYTES, "the file is larger than the limit of {} MB", MAX_FILE_BYTES >> 20);
    let not_it = |why: String| Error::new(format!("this is not Open EV Data's ev-data.json: {why}"));
    let text = text::decode(bytes, &Options::default(), notes)?;
    let mut whole: Value = serde_json::from_str(&text::tidy(&text)).map_err(|error| not_it(error.to_string()))?;
    let Value::Array(records) = whole.get_mut("data").map(Value::take).unwrap_or(whole) else {
        return Err(not_it("it has no list of cars".into()));
    };
    notes.rows = records.len();
    ensure!(notes.rows <= MAX_CARS, "the file lists {} cars; the limit is {MAX_CARS}", notes.rows);
    let mut cars = Vec::<KnownCar>::new();
    for (number, record) in (1..).zip(records) {
        match serde_json::from_value(record).map_err(|error| Error::new(error.to_string())).and_then(car_of) {
            Ok(Some(car)) if cars.iter().all(|known| known.name != car.name) => cars.push(car),
            Ok(_) => {}
            Err(why) => notes.skip(number, &why),
        }
    }
    let why = notes
        .skipped
        .first()
        .map_or("none of its cars takes DC".into(), |first| format!("record {}: {}", first.line, first.reason));
    if cars.is_empty() { Err(not_it(why)) } else { Ok(cars) }
}

fn car_of(
    Record { brand, model, variant, release_year, usable_battery_size, dc_charger }: Record,
) -> Result<Option<KnownCar>> {
    let Some(DcCharger { max_power, charging_curve, is_default_charging_curve }) = dc_charger else { return Ok(None) };
    let words =
        [brand, model, variant.unwrap_or_default(), release_year.map(|year| format!("({year})")).unwrap_or_default()];
    let mut name: String = words.join(" ").split_whitespace().collect::<Vec<_>>().join(" ").chars().take(80).collect();
    if COMMON_CARS.iter().any(|listed| listed.name == name) {
        name.push_str(" (your file)");
    }
    let point =
        |Point { percentage, power }| (percentage, if (percentage, power) == (100.0, 0.0) { LAST_KW } else { power });
    let measured = charging_curve.filter(|points| !points.is_empty() && is_default_charging_curve != Some(true));
    let curve = measured.map(|points| Curve::new(points.into_iter().map(point).collect())).transpose();
    let curve = curve.map_err(|error| error.at(&name))?;
    let top_kw = curve.as_ref().map_or(max_power, |curve| curve.peak_kw(0.0, 100.0));
    let is_sound = (1.0..=2000.0).contains(&usable_battery_size) && (1.0..=5000.0).contains(&top_kw);
    ensure!(is_sound, "{name}: {usable_battery_size} kWh and {top_kw} kW are not a car's");
    let source = format!("Your file of Open EV Data{}", if curve.is_some() { "" } else { ", with the typical curve" });
    Ok(Some(KnownCar { name, battery_kwh: usable_battery_size, top_kw, curve, source }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cars_without_dc_are_left_out_and_a_bad_curve_names_its_car() {
        let record = |model: &str, dc: &str| {
            format!(
                r#"{{"brand":"Acme","model":"{model}","variant":null,"release_year":2024,"usable_battery_size":60,"dc_charger":{dc}}}"#
            )
        };
        let dc = |points: &str, default| {
            let points =
                points.split(' ').map(|point| format!(r#"{{"percentage":{}}}"#, point.replace(':', r#","power":"#)));
            let points = points.collect::<Vec<_>>().join(",");
            format!(r#"{{"max_power":90,"charging_curve":[{points}],"is_default_charging_curve":{default}}}"#)
        };
        let records = [
            record("A", &dc("0:80 50:100 100:0", false)),
            record("B", &dc("0:90 100:10", true)),
            record("C", "null"),
            record("D", &dc("50:90 20:90", false)),
        ];
        let mut notes = Notes::default();
        let cars = read(format!("\u{feff}{{\"data\":[{}]}}", records.join(",")).as_bytes(), &mut notes).unwrap();
        let found: Vec<_> =
            cars.iter().map(|car| (&*car.name, car.top_kw, car.curve.as_ref().map(Curve::to_string))).collect();
        assert_eq!(found, [("Acme A (2024)", 100.0, Some("0:80 50:100 100:2".into())), ("Acme B (2024)", 90.0, None)]);
        assert!(
            notes.skipped[0].line == 4
                && notes.skipped[0].reason.starts_with("Acme D (2024): the curve is out of order")
        );
        for other in ["bus,kw\n1,2", "{\"data\":3}", "[]", "[{\"price\":1}]"] {
            assert!(
                read(other.as_bytes(), &mut Notes::default())
                    .unwrap_err()
                    .cause()
                    .starts_with("this is not Open EV Data")
            );
        }
    }
}
