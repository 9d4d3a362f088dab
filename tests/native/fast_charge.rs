//! The `optimize` and `simulate` commands.

use serde_json::Value;

use crate::support::{assert_near, assert_refused, case, file, json, list, text};

const HEADER: &str = "bus,rating_kw,demand_kw,energy_kwh,price";

/// Calls `with` on the arguments of a command for the 33-bus feeder.
fn on_ieee33<T>(command: &str, stations: &str, flags: &[&str], with: impl Fn(&[&str]) -> T) -> T {
    with(&[&[command, "--feeder", &case("ieee33.csv"), "--stations", stations], flags].concat())
}

fn optimize(stations: &str, flags: &[&str]) -> Value {
    on_ieee33("optimize", stations, flags, json)
}

fn simulate(flags: &[&str]) -> Value {
    on_ieee33("simulate", &case("stations-3.csv"), flags, json)
}

#[test]
fn optimize_prints_each_offer_in_input_order() {
    let plan = optimize(&case("stations-10.csv"), &["--gamma-incentive", "0", "--gamma-voltage", "0"]);
    let (first, seller) = (&plan["requests"][0], &plan["requests"][3]);
    assert_eq!((&first["bus"], &seller["bus"]), (&"3".into(), &"11".into()));
    for (key, expected) in [("power_kw", 42.5), ("wait_minutes", 19.06), ("incentive", 6.35), ("final_price", 29.65)] {
        assert_near(&first[key], expected, 0.005);
    }
    assert_near(&seller["final_price"], 45.0 / 0.85, 1e-9);
    let totals = [("h2_pi_demand", 788.43031), ("h2_lqr_demand", 172.23547), ("h2_lqr_optimal", 124.56377)];
    for (key, expected) in totals.into_iter().chain([("objective", 0.0), ("vsi_min", 0.70661)]) {
        assert_near(&plan[key], expected, 1e-5);
    }
}

#[test]
fn the_algorithm_and_missing_weights_follow_from_the_stations_and_the_flags() {
    let (three, ten) = (case("stations-3.csv"), case("stations-10.csv"));
    assert_near(&optimize(&three, &[])["objective"], 0.341_614, 1e-6);
    assert_near(&optimize(&ten, &[])["objective"], 0.282_381, 1e-6);
    assert_near(&optimize(&ten, &["--gamma-voltage", "0.6"])["objective"], 0.200_766, 1e-6);
    assert_eq!(optimize(&three, &["--gamma-voltage", "1"])["algorithm"], "two");
    assert!(on_ieee33("optimize", &ten, &["--budget", "20"], text).contains("add up to 20.00, the whole budget"));
}

#[test]
fn rows_of_one_station_are_its_ports() {
    let ports =
        file("ports.csv", format!("{HEADER},station\n5,100,50,45,0.4,A\n3,50,50,45,0.4,B\n5,100,50,45,0.4,A\n"));
    assert_eq!(optimize(&ports, &[])["requests"][2]["bus"], "5");
    assert_eq!(on_ieee33("simulate", &ports, &[], json)["stations"].as_array().unwrap().len(), 2);
}

#[test]
fn the_model_and_the_rates_are_written_to_files() {
    let (model, ocpp) = (file("model.npz", ""), file("rates.json", ""));
    optimize(&case("stations-3.csv"), &["--gamma-incentive", "0", "--model", &model, "--ocpp", &ocpp]);
    assert!(std::fs::read(model).unwrap().windows(5).any(|name| name == b"K.npy"));
    assert!(std::fs::read_to_string(ocpp).unwrap().contains("42500"));
}

#[test]
fn simulate_reports_the_dip_under_each_controller() {
    assert_near(&simulate(&["--controller", "pi"])["stations"][0]["vdc_min"], 661.7, 0.1);
    assert_near(&simulate(&["--controller", "lqr"])["stations"][0]["vdc_min"], 772.7, 0.1);
    assert!(simulate(&["--controller", "optimized"])["stations"][0]["vdc_min"].as_f64().unwrap() > 774.0);
    assert!(simulate(&["--sag", "70", "--sag-at", "1"])["collapse"].is_null(), "the loads yield");
    assert_near(&simulate(&["--sag", "95", "--sag-at", "1", "--controller", "pi"])["collapse"]["seconds"], 1.1, 0.1);
    let port = &simulate(&["--ports", "--controller", "pi"])["stations"][0]["ports"][0];
    assert_near(&list(&port["battery_amps"]).last().unwrap()[1], 133.3, 0.1);
}

#[test]
fn bad_stations_and_flags_are_refused() {
    let cases: [(&str, &[&str], &[&str]); 9] = [
        ("99,50,50,45,0.4", &[], &["unknown bus 99"]),
        ("3,50,60,45,0.4", &[], &["line 2", "above the station's rating"]),
        ("3,50,0,45,0.4", &[], &["line 2", "demand is zero"]),
        ("3,50,,45,0.4", &[], &["line 2", "demand_kw"]),
        ("3,fifty,50,45,0.4", &[], &["line 2", "rating_kw"]),
        ("18,9000,9000,45,0.4", &[], &["voltage collapse"]),
        ("3,50,50,45,0.4", &["--gamma-incentive", "0.7", "--gamma-voltage", "0.4"], &["weights sum to more than 1"]),
        ("3,50,50,45,0.4", &["--gamma-voltage", "-0.1"], &["voltage weight must be 0 to 1"]),
        ("3,50,50,45,0.4", &["--floor", "NaN"], &["floor must be"]),
    ];
    for (row, flags, words) in cases {
        let stations = file("bad-stations.csv", format!("{HEADER}\n{row}\n"));
        for command in ["optimize", "simulate"] {
            on_ieee33(command, &stations, flags, |args| assert_refused(args, words));
        }
    }
}
