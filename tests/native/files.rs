//! `inspect`, `example` and `run`, and other publishers' files.

use serde_json::Value;
use steadycharge::scenario::Scenario;

use crate::support::{assert_near, assert_refused, case, file, json, public, run, text};

#[test]
fn inspect_tells_the_kind_the_figures_and_the_skipped_rows() {
    let sessions =
        file("inspected.csv", "Start;End;Wh\n13.01.2024 08:00;13.01.2024 09:00;5500\n13.01.2024 08:00;;100\n");
    let found = json(&["inspect", &sessions]);
    assert_eq!(
        (&found["kind"], &found["rows"], &found["skipped"][0]["line"]),
        (&"sessions".into(), &2.into(), &3.into())
    );
    assert_near(&found["energy_kwh"], 5.5, 0.0);
    assert!(text(&["inspect", &sessions]).contains("Skipped line 3: End is empty."));
    assert_near(&json(&["inspect", &sessions, "--unit", "energy=kWh"])["energy_kwh"], 5500.0, 0.0);
    assert_near(&json(&["inspect", &case("site-tariff.csv")])["min"], 0.15, 0.0);
}

#[test]
fn a_question_names_the_flag_that_answers_it() {
    let unclear = file("unclear.csv", "start,end,kwh\n01/02/2024 08:00,01/02/2024 09:00,5\n");
    assert_refused(&["inspect", &unclear], &["unclear.csv, line 2", "--date-order"]);
    assert_eq!(json(&["inspect", &unclear, "--date-order", "day-first"])["start"], "2024-02-01T08:00:00Z");
    assert_refused(&["inspect", &unclear, "--column", "enrgy=kwh"], &["enrgy"]);
    assert_refused(&["inspect", &case("nothing.csv")], &["nothing.csv", "cannot be read"]);
}

#[test]
fn an_example_runs_as_its_files_do() {
    let scenario = file("example.json", text(&["example", "stations-3"]));
    let (feeder, stations) = (case("ieee33.csv"), case("stations-3.csv"));
    let direct = json(&["optimize", "--feeder", &feeder, "--stations", &stations]);
    assert_eq!(json(&["run", &scenario])["optimize"]["requests"], direct["requests"]);
    assert_refused(&["example", "nothing"], &["stations-3", "site-day"]);
    assert_refused(&["run", &feeder], &["ieee33.csv", "not a saved scenario"]);
}

/// Whether everything in `old` is in `new` too.
fn is_kept(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Object(old), _) => old.iter().all(|(key, old)| is_kept(old, &new[key])),
        (Value::Array(old), Value::Array(new)) => {
            old.len() == new.len() && old.iter().zip(new).all(|(old, new)| is_kept(old, new))
        }
        _ => old == new || old.as_f64().is_some_and(|old| Some(old) == new.as_f64()),
    }
}

fn fixture(name: &str) -> String {
    format!("{}/tests/native/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// The file stays as it is for ever, since users have files like it.
#[test]
fn a_scenario_of_format_1_opens_whole_and_runs() {
    let path = fixture("scenario-1.json");
    let saved = std::fs::read_to_string(&path).unwrap();
    let parsed = |json: &str| serde_json::from_str::<Value>(json).unwrap();
    assert!(is_kept(&parsed(&saved), &parsed(&Scenario::from_json(&saved).unwrap().to_json())));
    let results = json(&["run", &path]);
    for study in ["flow", "optimize", "slots", "homes", "site", "district"] {
        assert!(results[study].is_object(), "{study}");
    }
}

/// A car that is there from 00:10 to 01:30, and sells in the dear first hour if it may.
fn ocpp_of_a_short_stay(name: &str, v2g_kw: f64, flags: &[&str]) -> (Value, String) {
    let sessions = format!(
        "arrival,departure,max_kw,v2g_kw,start_kwh,target_kwh\n2026-01-01T00:10,2026-01-01T01:30,7.3,{v2g_kw},20,21"
    );
    let sessions = file(&format!("{name}-sessions.csv"), sessions);
    let tariff = file(&format!("{name}-tariff.csv"), "time,price\n2026-01-01T00:00,0.9\n2026-01-01T01:00,0.1");
    let exported = file(&format!("{name}.json"), "");
    let output = run(&[&["site", "--sessions", &sessions, "--tariff", &tariff, "--ocpp", &exported], flags].concat());
    let warnings = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success(), "{warnings}");
    (serde_json::from_slice::<Value>(&std::fs::read(exported).unwrap()).unwrap()[0].clone(), warnings)
}

#[test]
fn a_plan_becomes_limits_for_the_stay_and_discharge_is_pointed_out() {
    let (car, warnings) = ocpp_of_a_short_stay("ocpp-v2g", 7.0, &[]);
    let schedule = &car["payload"]["csChargingProfiles"]["chargingSchedule"];
    assert_eq!((&schedule["startSchedule"], &schedule["duration"]), (&"2026-01-01T00:10:00Z".into(), &4800.into()));
    let periods = &schedule["chargingSchedulePeriod"];
    assert_eq!(
        (&periods[0], &periods[1]["startPeriod"]),
        (&serde_json::json!({ "startPeriod": 0, "limit": 0.0 }), &3000.into())
    );
    assert_near(&periods[1]["limit"], 7299.5, 0.5);
    assert!(warnings.contains("cannot command discharge") && car["warning"].is_string());
}

#[test]
#[ignore = "needs the public files"]
fn requests_are_valid_against_the_alliances_schemas() {
    for (version, schema) in [("1.6", "1.6-SetChargingProfile.json"), ("2.0.1", "2.0.1-SetChargingProfileRequest.json")]
    {
        let schema = std::fs::read_to_string(public(&format!("ocpp/{schema}"))).unwrap();
        for unit in [&[][..], &["--ocpp-phases", "3"]] {
            let (car, _) = ocpp_of_a_short_stay("ocpp-schema", 0.0, &[&["--ocpp-version", version], unit].concat());
            let (mut schemas, mut compiler) = (boon::Schemas::new(), boon::Compiler::new());
            compiler.enable_format_assertions();
            compiler
                .add_resource("schema.json", serde_json::from_str(schema.trim_start_matches('\u{feff}')).unwrap())
                .unwrap();
            let index = compiler.compile("schema.json", &mut schemas).unwrap();
            schemas.validate(&car["payload"], index).unwrap_or_else(|error| panic!("{version} {unit:?}: {error:#}"));
            assert!(schemas.validate(&car, index).is_err(), "the schema accepts anything");
        }
    }
}

#[test]
#[ignore = "needs the public files"]
fn algorithm_2_runs_on_imported_cases() {
    for (name, [one, two, three]) in [("case69.m", [27, 61, 65]), ("case533mt_hi.m", [100, 295, 500])] {
        let rows =
            format!("bus,rating_kw,demand_kw,energy_kwh\n{one},100,100,90\n{two},150,150,90\n{three},100,-100,45");
        let (feeder, stations) = (public(&format!("feeders/{name}")), file(&format!("{name}.csv"), rows));
        let plan = json(&["optimize", "--feeder", &feeder, "--stations", &stations]);
        assert_eq!((&plan["algorithm"], &plan["converged"]), (&"two".into(), &true.into()), "{name}");
        assert!(plan["h2_lqr_optimal"].as_f64() < plan["h2_lqr_demand"].as_f64(), "{name}");
    }
}

#[test]
#[ignore = "needs the public files"]
fn public_feeders_give_their_publishers_results() {
    let expected = std::fs::read_to_string(public("feeders/expected.csv")).unwrap();
    for row in expected.lines().skip(1) {
        let [name, buses, load_kw, loss_kw, v_min_pu, bus] = row.split(',').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let flow = json(&["flow", "--feeder", &public(&format!("feeders/{name}"))]);
        let number = |text: &str| text.parse::<f64>().unwrap();
        let all = flow["buses"].as_array().unwrap();
        assert_eq!(all.len().to_string(), buses, "{name}");
        assert_near(&flow["load_kw"], number(load_kw), 1e-4);
        assert_near(&flow["loss_kw"], number(loss_kw), 1e-4 * number(loss_kw));
        assert_near(&flow["v_min_pu"], number(v_min_pu), 1e-5);
        assert_near(&all.iter().find(|state| state["id"] == bus).unwrap()["v_pu"], number(v_min_pu), 1e-5);
    }
}

fn inspect_public(name: &str, flags: &[&str]) -> Value {
    json(&[&["inspect", &public(name)], flags].concat())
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
        assert_eq!(found["warnings"].to_string().contains("swapped"), name == "dundee.csv", "{name}");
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
        assert!(!found["warnings"].to_string().contains("gaps"), "{name}");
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
