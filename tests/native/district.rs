//! `district` on the 1197-bus case.

use steadycharge::scenario::examples;

use crate::support::{assert_near, case, json, list, number};

/// `uncoordinated_kwh` is the loss that a separate AC power flow gives.
fn assert_coordinated(sessions: &str, cap_kw: f64, uncoordinated_kwh: f64, most_short_kwh: f64, least_cut: f64) {
    let [feeder, sessions, shape, tariff] =
        ["district.csv", sessions, "home-load.csv", "district-tariff.csv"].map(case);
    let files = ["district", "--feeder", &feeder, "--sessions", &sessions, "--load-shape", &shape, "--tariff", &tariff];
    let plan = json(&[&files[..], &["--demand-cap-kw", &cap_kw.to_string()]].concat());
    let outcomes = &plan["outcomes"];
    assert_near(&outcomes[0]["loss_kwh"], 477.7805, 1e-3);
    assert_near(&outcomes[1]["loss_kwh"], uncoordinated_kwh, 1e-3);
    for (key, lowest, highest) in [("low_voltage_pu", 0.90, 1.10), ("medium_voltage_pu", 0.95, 1.05)] {
        let range = &outcomes[2][key];
        assert!(number(&range[0]) >= lowest && number(&range[1]) <= highest, "{key}: {range}");
    }
    assert!(number(&plan["rounds"][0]["peak_kw"]) > cap_kw && number(&plan["peak_kw"]) <= cap_kw);
    let loading = |outcome: usize| {
        list(&outcomes[outcome]["flows"]).iter().map(|flow| number(&flow["loading"])).fold(0.0, f64::max)
    };
    assert!(0.0 < loading(2) && loading(2) < loading(1) && loading(1) < 1.0, "{} and {}", loading(2), loading(1));
    assert!((0.0..=most_short_kwh).contains(&number(&plan["shortfall_kwh"])), "{}", plan["shortfall_kwh"]);
    assert!(number(&plan["loss_cut"]) >= least_cut, "{}", plan["loss_cut"]);
    assert_eq!((&plan["settled"], plan["controllers"].as_array().unwrap().len()), (&true.into(), 26));
    assert_eq!(plan["warnings"].as_array().unwrap().len(), 0, "{}", plan["warnings"]);
}

#[test]
fn holds_its_limits_and_cuts_losses_with_a_car_at_31_percent_of_homes() {
    assert_coordinated("district-31.csv", 1850.0, 993.0475, 13.0, 0.46);
}

#[test]
fn holds_its_limits_and_cuts_losses_with_a_car_at_62_percent_of_homes() {
    assert_coordinated("district-62.csv", 2150.0, 1765.4560, 6.0, 0.48);
}

#[test]
fn each_street_transformer_and_nothing_else_is_rated_300_kva() {
    let feeder = examples::named("district-31").unwrap().district.unwrap().feeder.unwrap();
    let kv = |id: &str| feeder.buses.iter().find(|bus| bus.id == id).unwrap().kv;
    let rated =
        feeder.branches.iter().filter_map(|branch| Some((branch.rating_kva?, kv(&branch.from), kv(&branch.to))));
    assert_eq!(rated.collect::<Vec<_>>(), [(300.0, 23.0, 0.415); 22]);
}
