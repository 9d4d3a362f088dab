//! What a driver tells about the night, and the request that it makes.

use jiff::civil::{Time, date};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use serde::{Deserialize, Serialize};
use steadycharge::car::{Car, CarCurve, Curve};
use steadycharge::scenario::{Days, Horizon, TimeOfUse, Window};
use steadycharge::schedule::rate::UtilityRate;
use steadycharge::schedule::{Battery, Need, PlanDetails, Series, Session, SessionCar};
use steadycharge::study::Detailed;
use steadycharge::study::homes::Tonight;

use crate::browser::{ask_to_keep_storage, storage, stored};

const STORAGE_KEY: &str = "steadycharge.night";

/// A car that sells keeps this share of its battery.
const RESERVE: f64 = 0.2;
const EFFICIENCY: f64 = 0.9;

/// Times are as typed, such as `18:00`.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Night {
    pub plug_in: String,
    pub leave: String,
    pub now_percent: f64,
    pub wanted_percent: f64,
    pub battery_kwh: f64,
    pub charger_kw: f64,
    pub sells: bool,
    pub operators_prices: bool,
    pub night_price: f64,
    pub night_from: String,
    pub night_to: String,
    pub peak_price: f64,
    pub peak_from: String,
    pub peak_to: String,
    pub other_price: f64,
    /// From a file, in place of the prices above.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tariff: Option<UtilityRate>,
}

impl Default for Night {
    fn default() -> Self {
        Self {
            plug_in: "18:00".into(),
            leave: "07:30".into(),
            now_percent: 40.0,
            wanted_percent: 80.0,
            battery_kwh: 60.0,
            charger_kw: 7.0,
            sells: false,
            operators_prices: false,
            night_price: 0.15,
            night_from: "22:00".into(),
            night_to: "07:00".into(),
            peak_price: 0.55,
            peak_from: "14:00".into(),
            peak_to: "20:00".into(),
            other_price: 0.25,
            tariff: None,
        }
    }
}

impl Night {
    /// What was last told on this device, or else the defaults.
    pub fn remembered() -> Self {
        stored(STORAGE_KEY).and_then(|json| serde_json::from_str(&json).ok()).unwrap_or_default()
    }

    /// Where storage is full or switched off, the driver only has to tell it again next time.
    pub fn remember(&self) {
        if let (Some(storage), Ok(json)) = (storage(), serde_json::to_string(self)) {
            ask_to_keep_storage();
            storage.set_item(STORAGE_KEY, &json).ok();
        }
    }

    /// The request, or what to tell the driver is wrong.
    pub fn request(&self, operators: Option<&Series>, zone: &TimeZone) -> Result<Detailed<Tonight>, &'static str> {
        const NO_TIMES: &str = "Fill in every time of day.";
        let tariff = match (operators.filter(|_| self.operators_prices), &self.tariff) {
            (Some(prices), _) => prices.clone(),
            (None, Some(tariff)) => {
                from_today(tariff, zone).ok_or("Your tariff lacks a price for some hours of today or tomorrow.")?
            }
            (None, None) => self.own_prices(zone).ok_or(NO_TIMES)?,
        };
        let (start, _) = tariff.span().ok_or("The Homes screen has no prices: use your own.")?;
        let arrival = next(&self.plug_in, start, zone).ok_or(NO_TIMES)?;
        let departure = next(&self.leave, arrival + SignedDuration::from_mins(1), zone).ok_or(NO_TIMES)?;
        if self.wanted_percent <= self.now_percent && !self.sells {
            return Err("Your car already has the charge you want.");
        }
        let battery = Battery {
            capacity_kwh: Some(self.battery_kwh),
            min_kwh: RESERVE * self.battery_kwh,
            max_kwh: self.battery_kwh,
            charge_efficiency: EFFICIENCY,
            discharge_efficiency: EFFICIENCY,
            ..Battery::new(self.now_percent / 100.0 * self.battery_kwh, self.wanted_percent / 100.0 * self.battery_kwh)
        };
        let session = Session::new("my car", arrival, departure, self.charger_kw, Need::Battery(battery));
        let mut details = PlanDetails::default();
        let curve =
            Curve::typical(Curve::usual_top_kw(self.battery_kwh)).map_err(|_| "Give the size of your battery.")?;
        details.cars =
            vec![SessionCar::new(&session, Car::new(CarCurve::Own(curve), self.battery_kwh, self.now_percent))];
        let session = Session { v2g_kw: self.sells.then_some(self.charger_kw), ..session };
        Ok(Detailed::new(Tonight { session, tariff }, details))
    }

    /// Two days of them. Only clock times are shown, so any date without a change of clocks serves.
    fn own_prices(&self, zone: &TimeZone) -> Option<Series> {
        let window = |from: &str, to: &str, price| {
            Some(Window { from: from.parse().ok()?, to: to.parse().ok()?, days: Days::All, price })
        };
        let windows = vec![
            window(&self.night_from, &self.night_to, self.night_price)?,
            window(&self.peak_from, &self.peak_to, self.peak_price)?,
        ];
        let start = zone.to_timestamp(date(2026, 7, 7).at(0, 0, 0, 0)).ok()?;
        let horizon = Horizon::new(start, start + SignedDuration::from_hours(48), zone);
        Some(TimeOfUse { other_price: self.other_price, windows }.over(&horizon))
    }
}

/// A tariff's prices for today and tomorrow, whose season and days of the week count.
fn from_today(tariff: &UtilityRate, zone: &TimeZone) -> Option<Series> {
    let today = zone.to_datetime(Timestamp::from_millisecond(js_sys::Date::now() as i64).ok()?).date();
    let start = zone.to_timestamp(today.into()).ok()?;
    tariff.energy_prices(start, start + SignedDuration::from_hours(48), zone).ok()
}

/// The first instant from `earliest` on at which the clock shows `time`.
fn next(time: &str, earliest: Timestamp, zone: &TimeZone) -> Option<Timestamp> {
    let (time, today) = (time.parse::<Time>().ok()?, zone.to_datetime(earliest).date());
    let on_each_day = [today, today.tomorrow().ok()?].map(|day| zone.to_timestamp(day.to_datetime(time)).ok());
    on_each_day.into_iter().flatten().find(|&instant| instant >= earliest)
}

#[cfg(test)]
mod tests {
    use steadycharge::schedule::Slots;
    use wasm_bindgen_test::wasm_bindgen_test;

    use super::*;

    #[wasm_bindgen_test]
    fn the_stay_and_the_night_price_cross_midnight() {
        let Tonight { session, tariff } = Night::default().request(None, &TimeZone::UTC).unwrap().study;
        assert_eq!(session.departure.duration_since(session.arrival).as_mins(), 13 * 60 + 30);
        let hourly = tariff.resample(&Slots { start: tariff.periods[0].start, minutes: 60, count: 48 }).unwrap();
        let at_hours = [13, 14, 20, 22, 30, 31].map(|hour| (100.0 * hourly[hour]).round());
        assert_eq!(at_hours, [25.0, 55.0, 25.0, 15.0, 15.0, 25.0]);
        assert!(Night { leave: String::new(), ..Night::default() }.request(None, &TimeZone::UTC).is_err());
    }
}
