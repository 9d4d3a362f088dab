//! Other publishers' files.

use serde_json::Value;

use crate::support::{assert_near, assert_refused, file, json, list, number, public};

#[test]
#[ignore = "needs the public files"]
fn algorithm_2_runs_on_imported_cases() {
    for (name, [one, two, three]) in [("case69.m", [27, 61, 65]), ("case533mt_hi.m", [100, 295, 500])] {
        let rows =
            format!("bus,rating_kw,demand_kw,energy_kwh\n{one},100,100,90\n{two},150,150,90\n{three},100,-100,45");
        let (feeder, stations) = (public(&format!("feeders/{name}")), file(&format!("{name}.csv"), rows));
        let plan = json(&["optimize", "--feeder", &feeder, "--stations", &stations]);
        assert_eq!((&plan["algorithm"], &plan["converged"]), (&"two".into(), &true.into()), "{name}");
        assert!(number(&plan["h2_lqr_optimal"]) < number(&plan["h2_lqr_demand"]), "{name}");
        assert!(number(&plan["objective"]) < number(&plan["history"][0]["objective"]), "{name}");
    }
}

#[test]
#[ignore = "needs the public files"]
fn public_feeders_give_their_publishers_results() {
    let expected = std::fs::read_to_string(public("feeders/expected.csv")).unwrap();
    let rows: Vec<&str> = expected.lines().skip(1).collect();
    assert!(rows.len() >= 13, "only {} feeders are listed", rows.len());
    for row in rows {
        let [name, buses, load_kw, loss_kw, v_min_pu, bus] = row.split(',').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let flow = json(&["flow", "--feeder", &public(&format!("feeders/{name}"))]);
        let published = |text: &str| text.parse::<f64>().unwrap();
        let all = flow["buses"].as_array().unwrap();
        assert_eq!(all.len().to_string(), buses, "{name}");
        // The results are recorded to four decimals in kW and six in pu, so half the last digit is rounding.
        let (within_kw, within_pu) = match name {
            // MATPOWER's tolerance ends its iteration on this case after two steps, short of convergence.
            "case15nbr.m" => (3.2e-3, 1.5e-6),
            _ => (5.1e-5, 5.1e-7),
        };
        assert_near(&flow["load_kw"], published(load_kw), 5.1e-5);
        assert_near(&flow["loss_kw"], published(loss_kw), within_kw);
        assert_near(&flow["v_min_pu"], published(v_min_pu), within_pu);
        assert_near(&all.iter().find(|state| state["id"] == bus).unwrap()["v_pu"], published(v_min_pu), within_pu);
    }
}

fn inspect_public(name: &str, flags: &[&str]) -> Value {
    json(&[&["inspect", &public(name)], flags].concat())
}

fn warns_of(found: &Value, word: &str) -> bool {
    list(&found["warnings"]).iter().any(|warning| warning.to_string().contains(word))
}

#[test]
#[ignore = "needs the public files"]
fn public_sessions_give_their_rows_and_energy() {
    for (name, rows, skipped, kwh) in [
        ("acn.json", 150, 0, 2470.208),
        ("boulder.csv", 300, 18, 2063.795),
        ("dundee.csv", 600, 38, 5279.374),
        ("elaadnl.csv", 300, 0, 4298.485),
        ("norway.csv", 300, 0, 3434.060),
        ("epfl.xlsx", 1878, 0, 60441.936),
    ] {
        let found = inspect_public(&format!("sessions/{name}"), &[]);
        assert_eq!((&found["rows"], found["skipped"].as_array().unwrap().len()), (&rows.into(), skipped), "{name}");
        assert_near(&found["energy_kwh"], kwh, 5e-4);
        assert_eq!(warns_of(&found, "swapped"), name == "dundee.csv", "{name}");
    }
}

#[test]
#[ignore = "needs the public files"]
fn public_prices_give_their_intervals_and_range() {
    for (name, intervals, min, max, start) in [
        ("entsoe-2024.csv", 6647, -135.45, 656.37, "2023-12-31T23:00:00Z"),
        ("entsoe-2025-10.csv", 484, 0.47, 175.42, "2025-10-23T22:00:00Z"),
        ("aemo-2012-07.csv", 1488, -59.28, 291.66, "2012-06-30T14:00:00Z"),
    ] {
        let found = inspect_public(&format!("prices/{name}"), &[]);
        assert_eq!(
            (&found["kind"], &found["intervals"], &found["start"]),
            (&"prices".into(), &intervals.into(), &start.into())
        );
        assert_near(&found["min"], min / 1e3, 1e-12);
        assert_near(&found["max"], max / 1e3, 1e-12);
        assert!(!warns_of(&found, "gaps"), "{name}");
    }
    assert_refused(&["inspect", &public("prices/nordpool-2018.csv")], &["SE3", "Tromsø", "--column"]);
    let oslo = inspect_public("prices/nordpool-2018.csv", &["--area", "Oslo"]);
    assert_eq!((&oslo["start"], &oslo["intervals"]), (&"2017-12-31T23:00:00Z".into(), &(95 * 24 - 1).into()));
}

#[test]
#[ignore = "needs the public files"]
fn public_loads_give_shapes_and_solar_power() {
    assert_eq!(inspect_public("loads/ausgrid-one-home.csv", &[])["kind"], "load");
    let solar = inspect_public("loads/ausgrid-one-home.csv", &["--kind", "solar"]);
    let text = std::fs::read_to_string(public("loads/ausgrid-one-home.csv")).unwrap();
    let most_kwh = text.lines().filter_map(|row| row.rsplit(',').next()?.parse().ok()).fold(0.0, f64::max);
    assert_near(&solar["max"], 2.0 * most_kwh, 1e-12);
    let shops = inspect_public("loads/bdew-standard-profiles.csv", &["--column", "load=g4"]);
    assert_eq!(shops["intervals"], 7 * 96);
}

#[test]
#[ignore = "needs the public files"]
fn public_files_of_a_typical_year_and_of_tariffs_are_known() {
    let office = inspect_public("loads/doe-medium-office.csv", &[]);
    assert_eq!((&office["kind"], &office["intervals"]), (&"load".into(), &8760.into()));
    assert!(!warns_of(&inspect_public("loads/doe-medium-office.csv", &["--zone", "America/Los_Angeles"]), "gaps"));
    assert_eq!(inspect_public("tariffs/sce-tou-8.json", &[])["kind"], "tariff");
}

#[test]
#[ignore = "needs the public files"]
fn public_transmission_cases_solve() {
    let lowest = |name: &str| json(&["flow", "--feeder", &public(name)])["v_min_pu"].clone();
    assert_near(&lowest("feeders/case300.m"), 0.9288, 5e-5);
    assert!(number(&lowest("feeders/case59.m")) > 0.9);
}
