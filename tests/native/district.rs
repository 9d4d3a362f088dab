//! `district` on the 1197-bus case.

use crate::support::{assert_near, case, json};

/// `uncoordinated_kwh` is the loss that a separate AC power flow gives.
fn assert_coordinated(sessions: &str, cap_kw: f64, uncoordinated_kwh: f64) {
    let [feeder, sessions, shape, tariff] =
        ["district.csv", sessions, "home-load.csv", "district-tariff.csv"].map(case);
    let files = ["district", "--feeder", &feeder, "--sessions", &sessions, "--load-shape", &shape, "--tariff", &tariff];
    let plan = json(&[&files[..], &["--demand-cap-kw", &cap_kw.to_string()]].concat());
    let outcomes = &plan["outcomes"];
    assert_near(&outcomes[0]["loss_kwh"], 477.7805, 1e-3);
    assert_near(&outcomes[1]["loss_kwh"], uncoordinated_kwh, 1e-3);
    for (key, lowest, highest) in [("low_voltage_pu", 0.90, 1.10), ("medium_voltage_pu", 0.95, 1.05)] {
        let range = &outcomes[2][key];
        assert!(range[0].as_f64() >= Some(lowest) && range[1].as_f64() <= Some(highest), "{key}: {range}");
    }
    assert!(plan["rounds"][0]["peak_kw"].as_f64() > Some(cap_kw) && plan["peak_kw"].as_f64() <= Some(cap_kw));
    assert_near(&plan["shortfall_kwh"], 0.0, 0.03 * outcomes[2]["wanted_kwh"].as_f64().unwrap());
    assert!(plan["loss_cut"].as_f64() >= Some(0.42), "{}", plan["loss_cut"]);
    assert_eq!((&plan["settled"], plan["controllers"].as_array().unwrap().len()), (&true.into(), 26));
    assert_eq!(plan["warnings"].as_array().unwrap().len(), 0, "{}", plan["warnings"]);
}

#[test]
fn holds_its_limits_and_cuts_losses_with_a_car_at_31_percent_of_homes() {
    assert_coordinated("district-31.csv", 1850.0, 993.0475);
}

#[test]
fn holds_its_limits_and_cuts_losses_with_a_car_at_62_percent_of_homes() {
    assert_coordinated("district-62.csv", 2150.0, 1765.4560);
}
