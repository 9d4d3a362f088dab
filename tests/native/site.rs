//! The `site` command.

use serde_json::Value;

use crate::support::{assert_near, assert_refused, case, file, json, number, public, text};

fn site_day(options: &[&str]) -> Value {
    let [sessions, tariff, solar] = ["site-day.csv", "site-tariff.csv", "site-solar.csv"].map(case);
    json(&[&["site", "--sessions", &sessions, "--tariff", &tariff, "--solar", &solar], options].concat())
}

/// The figures are those of the same problem stated in CVXPY.
#[test]
fn foresight_and_uncoordinated_match_the_reference() {
    let foresight = site_day(&["--policy", "foresight"]);
    assert_near(&foresight["objective"], 456.0935, 0.01);
    assert_near(&foresight["shortfall_kwh"], 1356.7825, 1e-3);
    assert_eq!(foresight["slots"].as_array().unwrap().len(), 96);
    assert_eq!(foresight["cars"][451]["kw"].as_array().unwrap().len(), 96);
    let uncoordinated = site_day(&["--policy", "uncoordinated"]);
    assert_near(&uncoordinated["cost"], 552.2186, 1e-3);
    assert_near(&uncoordinated["peak_kw"], 128.5237, 1e-3);
}

#[test]
fn online_delivers_as_much_as_foresight_and_costs_less_than_deadlines() {
    let [online, foresight, edf] = ["online", "foresight", "edf"].map(|policy| site_day(&["--policy", policy]));
    assert!(number(&online["shortfall_kwh"]) <= number(&foresight["shortfall_kwh"]) + 1e-6);
    assert!(number(&online["cost"]) < number(&edf["cost"]));
    assert!(number(&online["objective"]) > number(&foresight["objective"]));
}

#[test]
fn takes_plain_energy_requests_and_every_limit() {
    let sessions = "id,arrival,departure,max_kw,energy_kwh\n\
                    a,2026-07-07T08:07,2026-07-07T16:52,11,30\n\
                    b,2026-07-07T09:01,2026-07-07T09:04,11,0.2\n";
    let (sessions, tariff) = (file("site-plain.csv", sessions), case("site-tariff.csv"));
    let args = ["site", "--sessions", &sessions, "--tariff", &tariff, "--battery-kwh", "0"];
    let limits = ["--connection-kw", "5", "--chargers", "1", "--export-price", "-0.01", "--demand-charge", "0.5"];
    let plan = json(&[&args[..], &limits].concat());
    assert!(number(&plan["peak_kw"]) <= 5.0001);
    assert_near(&plan["cars"][0]["shortfall_kwh"], 0.0, 1e-6);
    assert_eq!(plan["cars"][1]["cause"], "no free charger");
    assert!(text(&args).contains("Earliest deadline first"));
}

#[test]
fn refuses_settings_out_of_range() {
    let (sessions, tariff) = (case("site-day.csv"), case("site-tariff.csv"));
    let refused = [
        (["--battery-kwh", "-1"], "capacity"),
        (["--battery-kw", "NaN"], "power"),
        (["--chargers", "0"], "charger"),
        (["--policy", "best"], "foresight"),
    ];
    for (option, word) in refused {
        assert_refused(&[&["site", "--sessions", &sessions, "--tariff", &tariff], &option[..]].concat(), &[word]);
    }
}

#[test]
#[ignore = "needs the public files"]
fn plans_a_real_day_at_real_negative_prices() {
    let (sessions, tariff) = (public("sessions/elaadnl.csv"), public("prices/entsoe-2024.csv"));
    let args =
        ["site", "--sessions", &sessions, "--tariff", &tariff, "--day", "2019-08-27", "--tariff-day", "2024-05-12"];
    let [online, uncoordinated] =
        ["online", "uncoordinated"].map(|policy| json(&[&args[..], &["--policy", policy]].concat()));
    assert!(number(&online["cost"]) < number(&uncoordinated["cost"]));
    assert_near(&online["shortfall_kwh"], number(&uncoordinated["shortfall_kwh"]), 1e-3);
}
