//! Situations from the field in which slot means, or the papers' assumptions, mislead.

use jiff::Timestamp;
use serde_json::Value;

use crate::chargers::{Allowed, peak_kw};
use crate::support::{assert_near, case, file, json, list, number, text};

const SITE: &str = "site --battery-kwh 0";
const HOMES: &str = "homes --load-shape flat-load.csv";

/// The words of a command, with each file taken from the fixtures.
fn words(command: &str) -> Vec<String> {
    let word = |word: &str| match word {
        "ieee33.csv" => case(word),
        _ if word.ends_with(".csv") || word.ends_with(".json") => {
            format!("{}/tests/native/fixtures/plans/{word}", env!("CARGO_MANIFEST_DIR"))
        }
        _ => word.into(),
    };
    command.split(' ').map(word).collect()
}

fn result(command: &str) -> Value {
    json(&words(command).iter().map(String::as_str).collect::<Vec<_>>())
}

/// The result, and the entries of its export.
fn export(name: &str, command: &str) -> (Value, Vec<Value>) {
    let (path, words) = (file(&format!("plans-{name}.json"), ""), words(command));
    let result = json(&words.iter().map(String::as_str).chain(["--ocpp", &path]).collect::<Vec<_>>());
    (result, serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap())
}

/// The same for an export whose replay must hold, with what its entries allow.
#[track_caller]
fn followed(name: &str, command: &str) -> (Value, Vec<Allowed>) {
    let (result, entries) = export(name, command);
    assert_eq!(result["ocpp"]["holds"], true, "{}", result["ocpp"]);
    (result, entries.iter().map(Allowed::of).collect())
}

fn second(time: &str) -> i64 {
    time.parse::<Timestamp>().unwrap().as_second()
}

fn warns(result: &Value, words: &str) -> bool {
    list(&result["warnings"]).iter().any(|warning| warning.as_str().unwrap().contains(words))
}

#[test]
fn cars_that_share_half_a_slot_share_the_connection() {
    let (plan, allowed) =
        followed("half", &format!("{SITE} --sessions half-hour-cars.csv --tariff tou.csv --connection-kw 11"));
    assert!((10.99..=11.0).contains(&peak_kw(&allowed)));
    assert_near(&plan["shortfall_kwh"], 5.5, 1e-4);
}

#[test]
fn a_short_fast_stay_is_held_to_the_connection_while_it_lasts() {
    let (plan, allowed) =
        followed("fast", &format!("{SITE} --sessions short-fast.csv --tariff flat-price.csv --connection-kw 50"));
    assert!((49.99..=50.0).contains(&peak_kw(&allowed)));
    assert_near(&plan["peak_kw"], 50.0, 1e-4);
    assert_near(&plan["shortfall_kwh"], 85.0 / 3.0, 1e-4);
}

#[test]
fn a_short_fast_stay_is_held_to_the_voltage_band_while_it_lasts() {
    let (plan, allowed) =
        followed("sag", &format!("{HOMES} --feeder one-line.csv --sessions short-fast.csv --tariff flat-price.csv"));
    // V⁴ − (1 − 2·R·P)·V² + (R² + X²)·P² = 0, in per unit of 400 V and 1 kW.
    let (power, r, x) = (peak_kw(&allowed) + 10.0, 0.1 / 160.0, 0.01_f64 / 160.0);
    let half = 0.5 - r * power;
    let v_pu = (half + (half * half - (r * r + x * x) * power * power).sqrt()).sqrt();
    assert!((0.95..0.9501).contains(&v_pu), "{v_pu}");
    assert_near(&plan["v_min_pu"], v_pu, 1e-5);
}

#[test]
fn a_queued_car_gets_its_energy_in_the_time_that_is_left() {
    let (plan, allowed) =
        followed("queue", &format!("{SITE} --sessions queue.csv --tariff flat-price.csv --chargers 1"));
    assert_eq!(plan["cars"][1]["plugged_in"], "2026-07-07T00:30:00Z");
    assert_eq!(allowed[1].steps, [(second("2026-07-07T00:30Z"), 10.0), (second("2026-07-07T01:00Z"), 0.0)]);
    assert_near(&plan["shortfall_kwh"], 0.0, 0.0);
}

#[test]
fn a_priority_is_served_by_its_deadline() {
    let files = "--feeder strong-line.csv --sessions urgent.csv --tariff flat-price.csv --load-shape flat-load.csv";
    let (plan, allowed) = followed("urgent", &format!("district {files}"));
    assert_eq!(plan["cars"][0]["ready_by"], "2026-07-07T00:30:00Z");
    assert!(
        [allowed[0].kwh_by(second("2026-07-07T00:30Z")), allowed[0].kwh()].iter().all(|kwh| (kwh - 20.0).abs() < 1e-3)
    );
}

#[test]
fn limits_in_amperes_are_zero_or_at_least_six() {
    let (plan, allowed) = followed("floor", &format!("{SITE} --sessions one-car.csv --tariff tou.csv --ocpp-phases 3"));
    assert!(allowed[0].steps.iter().all(|&(_, kw)| kw == 0.0 || kw > 4.139), "{:?}", allowed[0].steps);
    assert!((29.0..=30.0).contains(&allowed[0].kwh()));
    assert_near(&plan["cost"], 3.0, 1e-4);
}

#[test]
fn a_least_rate_costs_a_lone_car_no_more_than_it_must() {
    let flags = "--policy foresight --smoothing-weight 0 --peak-weight 0";
    assert_near(
        &result(&format!("{SITE} --sessions least-rate.csv --tariff jagged-price.csv {flags}"))["cost"],
        4.2,
        1e-4,
    );
}

#[test]
fn each_profile_says_when_to_send_it() {
    let (plan, entries) = export("turns", &format!("{SITE} --sessions two-stays.csv --tariff tou.csv --chargers 1"));
    assert_eq!((&entries[0]["charger"], &plan["ocpp"]["holds"]), (&entries[1]["charger"], &Value::Bool(true)));
    assert!(second(entries[0]["send_at"].as_str().unwrap()) <= second("2026-07-07T08:00Z"));
    assert_eq!(entries[1]["send_at"], "2026-07-07T12:00:00Z");
}

#[test]
fn a_fast_charging_rate_ends_with_its_car() {
    let (_, entries) = export("seller", "optimize --feeder ieee33.csv --stations seller.csv");
    let purposes: Vec<&Value> =
        entries.iter().map(|entry| &entry["payload"]["csChargingProfiles"]["chargingProfilePurpose"]).collect();
    assert_eq!(purposes, ["TxProfile"; 2]);
}

#[test]
fn unmarked_generation_is_said_to_run_all_night_and_as_pv_it_sets() {
    let command = format!("{HOMES} --feeder pv-street.csv --sessions street-cars.csv --tariff tou-short.csv");
    assert!(warns(&result(&command), "40 kW of generation is not marked as PV"));
    let as_pv = result(&format!("{command} --generation pv"));
    assert!(warns(&as_pv, "clear day") && !warns(&as_pv, "not marked"));
    assert!((49.9..=50.0).contains(&number(&as_pv["peak_kw"])));
    assert_near(&as_pv["cost"], 46.21, 0.01);
}

#[test]
fn a_rating_in_amperes_binds_sooner_as_the_voltage_sags() {
    for (feeder, loading) in [("ampere-rating.csv", 1.035), ("pp-loading.json", 1.073)] {
        let flow = result(&format!("flow --feeder {feeder}"));
        let busiest =
            list(&flow["branches"]).iter().filter_map(|branch| branch["loading"].as_f64()).fold(0.0, f64::max);
        assert!((busiest - loading).abs() < 5e-4, "{feeder}: {busiest}");
    }
}

#[test]
fn a_stay_that_outlasts_the_plan_is_pointed_out_by_every_planner() {
    let feeder = "--load-shape flat-load.csv --feeder street.csv";
    for planner in [format!("homes {feeder}"), format!("district {feeder}"), SITE.into()] {
        let plan = result(&format!("{planner} --sessions one-car.csv --tariff today-prices.csv"));
        assert!(warns(&plan, "outside the plan's time"), "{planner}");
    }
}

#[test]
fn the_default_battery_is_named() {
    let command = "site --sessions one-car.csv --tariff tou.csv";
    let plan = result(command);
    assert_near(&plan["cost"], -5.99, 0.005);
    assert!(warns(&plan, "battery of 100 kWh") && !warns(&result(&format!("{command} --battery-kwh 0")), "battery"));
    assert!(text(&words(command).iter().map(String::as_str).collect::<Vec<_>>()).contains("100 kWh"));
}

#[test]
fn weights_that_outweigh_the_prices_are_told_and_can_be_dropped() {
    let command = format!("{SITE} --sessions depot.csv --tariff tou.csv");
    let (weighted, bill) = (result(&command), result(&format!("{command} --objective bill")));
    assert_near(&weighted["cost"], 468.27, 0.005);
    assert!(warns(&weighted, "weights cost 168.27") && !warns(&bill, "weights"));
    assert_near(&bill["cost"], 300.0, 1e-3);
    assert_near(&bill["wear"], 0.0, 0.0);
}
