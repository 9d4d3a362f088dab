//! A deal in a driver's words.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::Offset;
use steadycharge::car::Car;
use steadycharge::day_ahead::Deal;

use crate::kit::format::{self, money, number, quantity};

/// A hint to stop early saves at least this, where each further kWh takes this many times as long.
const MUCH_TIME_MINUTES: f64 = 5.0;
const MUCH_SLOWER: f64 = 1.25;

/// The answer in one sentence. The first deal is what the driver asked for.
pub fn verdict(deals: &[Deal], currency: &str) -> String {
    match deals {
        [] => String::new(),
        [only] if only.start.is_some() => "Your booking stands as it is.".into(),
        [_] => "There is no need to wait: go ahead at full speed.".into(),
        [asked, other] if other.saving_per_minute(asked).is_some() => {
            let (wait, saving) = (duration(other.wait_minutes(asked)), money(other.saving - asked.saving, currency));
            let gain = if other.sells() {
                "earn an extra"
            } else if asked.is_held() {
                "save another"
            } else {
                "save"
            };
            format!("Wait {wait} longer and {gain} {saving}.")
        }
        _ => {
            let most = deals.iter().map(|deal| deal.saving).fold(0.0, f64::max);
            format!("Be flexible and save up to {}.", money(most, currency))
        }
    }
}

/// A deal's name, and the words on the button that takes it.
pub fn name(deal: &Deal, asked: &Deal) -> (&'static str, &'static str) {
    match (deal.start, deal == asked) {
        (None, true) if asked.is_held() => ("Your deal", "Keep my deal"),
        (None, false) if asked.is_held() => ("Better offer", "Take the new offer"),
        (None, true) if deal.sells() => ("Sell now", "Decline, sell now"),
        (None, true) => ("Charge now", "Decline, charge now"),
        (None, false) if deal.sells() => ("Wait and earn", "Accept and wait"),
        (None, false) => ("Wait and save", "Accept and wait"),
        (_, true) => ("As booked", "Keep my booking"),
        _ if deal.station != asked.station => ("Other station", "Switch station"),
        _ if deal.start < asked.start => ("Come earlier", "Take the earlier time"),
        _ if deal.start > asked.start => ("Come later", "Take the later time"),
        _ => ("Wait and save", "Accept and wait"),
    }
}

pub fn price_label(deal: &Deal) -> &'static str {
    if deal.sells() { "You earn" } else { "You pay" }
}

/// The lines of a deal's card. Deals of one offer have the same lines, so that they compare.
pub fn facts(deal: &Deal, asked: &Deal, currency: &str, now: Timestamp) -> Vec<(&'static str, String)> {
    let or_dash = |text: Option<String>| text.unwrap_or_else(|| "–".into());
    let wait = deal.wait_minutes(asked);
    let booked = deal.start.map(|start| [("Station", deal.station.clone()), ("Starts", clock(deal, start))]);
    let rest = [
        ("Ready at", clock(deal, deal.end(now))),
        ("Takes", duration(deal.minutes)),
        ("Extra wait", or_dash((wait > 0.0).then(|| duration(wait)))),
        (
            if deal.sells() { "Bonus" } else { "You save" },
            or_dash((deal.saving > 0.0).then(|| money(deal.saving, currency))),
        ),
        ("Per minute", or_dash(deal.saving_per_minute(asked).map(|saving| money(saving, currency)))),
        (if deal.fill.is_some() { "Top speed" } else { "Speed" }, quantity(deal.power_kw.abs(), 0, "kW")),
    ];
    booked.into_iter().flatten().chain(rest).collect()
}

/// Where the last part of a charge is much slower than the rest, what it costs.
pub fn hint(deal: &Deal) -> Option<String> {
    let (whole, kw) = (deal.fill.as_ref()?, deal.power_kw);
    let first = whole.until(Car::USUAL_TARGET_PERCENT);
    let (saved, last_kwh) = (whole.minutes(kw) - first.minutes(kw), whole.energy_kwh() - first.energy_kwh());
    let is_slow = saved * first.energy_kwh() > MUCH_SLOWER * first.minutes(kw) * last_kwh;
    (saved >= MUCH_TIME_MINUTES && is_slow).then(|| {
        format!(
            "Stopping at 80% saves {}. Your car takes the last {} slowly.",
            duration(saved),
            quantity(last_kwh, 0, "kWh")
        )
    })
}

/// `45 kWh at station North`, with the day of a booking.
pub fn summary(deal: &Deal) -> String {
    let day = deal.start.map(|start| format!(", {}", day(deal, start))).unwrap_or_default();
    format!("{} at station {}{day}", quantity(deal.energy_kwh(), 1, "kWh"), deal.station)
}

/// `20 s`, `54 min`, `1 h 48 min`.
pub fn duration(minutes: f64) -> String {
    let whole = minutes.round();
    if minutes < 0.99 {
        quantity(60.0 * minutes, 0, "s")
    } else if whole < 100.0 {
        quantity(whole, 0, "min")
    } else {
        format!("{}\u{a0}h {}", number((whole / 60.0).floor(), 0), quantity(whole % 60.0, 0, "min"))
    }
}

/// `14:36`.
pub fn clock(deal: &Deal, time: Timestamp) -> String {
    format::clock(local(deal, time).time())
}

/// `Tue 7 Jul 2026`.
pub fn day(deal: &Deal, time: Timestamp) -> String {
    let time = local(deal, time);
    let name = |names: &'static str, number: i8| &names[3 * (number as usize - 1)..][..3];
    let weekday = name("MonTueWedThuFriSatSun", time.weekday().to_monday_one_offset());
    format!("{weekday} {} {} {}", time.day(), name("JanFebMarAprMayJunJulAugSepOctNovDec", time.month()), time.year())
}

/// A booking goes by the station's clock, and a charge that starts now by the device's.
fn local(deal: &Deal, time: Timestamp) -> DateTime {
    let of_device = || -js_sys::Date::new(&(time.as_millisecond() as f64).into()).get_timezone_offset() as i32;
    let minutes = deal.utc_offset_minutes.unwrap_or_else(of_device);
    Offset::from_seconds(minutes.saturating_mul(60)).unwrap_or(Offset::UTC).to_datetime(time)
}

#[cfg(test)]
mod tests {
    use steadycharge::fast_charge::Offer;
    use wasm_bindgen_test::wasm_bindgen_test;

    use super::*;

    #[wasm_bindgen_test]
    fn the_verdict_names_the_wait_and_the_money() {
        let says = |demand_kw, kw| verdict(&Deal::now_or_wait("A", &Offer::new(45.0, 0.4, demand_kw, kw)), "$");
        assert_eq!(says(50.0, 45.0), "Wait 6\u{a0}min longer and save $2.00.");
        assert_eq!(says(-50.0, -45.0), "Wait 6\u{a0}min longer and earn an extra $2.00.");
        assert!(says(50.0, 50.0).contains("no need to wait"));
    }

    #[wasm_bindgen_test]
    fn the_hint_comes_only_where_the_last_part_is_slow_and_long() {
        let says = |curve: &str, start, kwh| {
            let fill = steadycharge::car::Fill::new(curve.parse().unwrap(), 100.0, start, kwh).unwrap();
            hint(&Deal::now_or_wait("A", &Offer::new(kwh, 0.4, 100.0, 100.0)).remove(0).along(Some(&fill)))
        };
        let tapering = "0:100 79:100 80:30";
        assert_eq!(
            says(tapering, 20.0, 80.0).unwrap(),
            "Stopping at 80% saves 40\u{a0}min. Your car takes the last 20\u{a0}kWh slowly."
        );
        assert_eq!(
            [says(tapering, 20.0, 62.0), says(tapering, 85.0, 15.0), says("0:100", 20.0, 80.0)],
            [None, None, None]
        );
    }

    #[wasm_bindgen_test]
    fn durations_round_before_they_split() {
        let written = [0.5, 54.4, 119.7].map(|minutes| duration(minutes).replace('\u{a0}', " "));
        assert_eq!(written, ["30 s", "54 min", "2 h 0 min"]);
    }
}
