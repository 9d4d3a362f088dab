//! `inspect`, `example` and `run`.

use serde_json::Value;
use steadycharge::day_ahead::Link;
use steadycharge::scenario::{Document, Scenario};

use crate::support::{assert_near, assert_refused, case, file, json, list, text};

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
fn inspect_prints_lists_in_words() {
    let shown = text(&["inspect", &case("workplace-tariff.csv")]);
    let row = |name: &str| shown.lines().find_map(|line| line.trim().strip_prefix(name)).map(str::trim);
    assert_eq!((row("name"), row("unmodelled")), (Some("none"), Some("none")), "{shown}");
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
fn each_sheet_of_one_workbook_is_named_after_it() {
    let workbook = fixture("study.xlsx");
    let [lines, stations] = ["Lines", "Stations"].map(|sheet| format!("{workbook}#{sheet}"));
    assert_eq!(json(&["optimize", "--feeder", &lines, "--stations", &stations])["requests"][2]["bus"], "N4");
    assert_refused(
        &["optimize", "--feeder", &workbook, "--stations", &workbook],
        &["sheet Lines was read", "FILE#SHEET"],
    );
    assert_refused(&["flow", "--feeder", &format!("{workbook}#Cables")], &["no sheet \"Cables\"", "Stations"]);
    assert_eq!(json(&["inspect", &file("depot#2.csv", "time,price\n00:00,0.2")])["kind"], "prices");
}

#[test]
fn an_example_runs_as_its_files_do() {
    let scenario = file("example.json", text(&["example", "stations-3"]));
    let (feeder, stations) = (case("ieee33.csv"), case("stations-3.csv"));
    let direct = json(&["optimize", "--feeder", &feeder, "--stations", &stations]);
    assert_eq!(list(&json(&["run", &scenario])["optimize"]["requests"]), list(&direct["requests"]));
    assert_refused(&["example", "nothing"], &["stations-3", "site-day"]);
    assert_refused(&["run", &feeder], &["ieee33.csv", "not a saved scenario"]);
}

/// Whether everything in `old` is in `new` too.
fn is_kept(old: &Value, new: &Value) -> bool {
    match (old, new) {
        (Value::Object(old), Value::Object(_)) => old.iter().all(|(key, old)| is_kept(old, &new[key])),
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
    assert_eq!(Document::from_json(&saved).unwrap().to_json(), Scenario::from_json(&saved).unwrap().to_json());
    let results = json(&["run", &path]);
    for study in ["flow", "optimize", "slots", "homes", "site", "district"] {
        assert!(results[study].is_object(), "{study}");
    }
}

/// This one too.
#[test]
fn a_scenario_of_format_2_opens_whole_and_its_details_count() {
    let (path, exported) = (fixture("scenario-2.json"), file("format-2-ocpp.json", ""));
    let saved = std::fs::read_to_string(&path).unwrap();
    let parsed = |json: &str| serde_json::from_str::<Value>(json).unwrap();
    assert!(is_kept(&parsed(&saved), &parsed(&Document::from_json(&saved).unwrap().to_json())));
    for flow in [&json(&["run", &path, "--ocpp", &exported])["flow"], &json(&["flow", "--feeder", &path])] {
        assert_near(&flow["branches"][1]["loading"], 1.035, 5e-4);
    }
    assert_eq!(parsed(&std::fs::read_to_string(exported).unwrap())[0]["charger"], "North");
}

/// And this, with cars, floors, a weight and a better offer that was passed over.
#[test]
fn a_scenario_of_format_3_opens_whole_and_its_curves_count() {
    let path = fixture("scenario-3.json");
    let saved = std::fs::read_to_string(&path).unwrap();
    let parsed = |json: &str| serde_json::from_str::<Value>(json).unwrap();
    assert!(is_kept(&parsed(&saved), &parsed(&Document::from_json(&saved).unwrap().to_json())));
    let results = json(&["run", &path]);
    assert_near(&results["optimize"]["requests"][0]["demand_minutes"], 12.0 + 20.0 * 2.5_f64.ln(), 1e-9);
    assert_near(&results["site"]["cars"][0]["shortfall_kwh"], 20.0, 1e-4);
}

/// A link and the operator's storage, as a released site wrote them. The link holds a checksum of
/// the stored inputs, so it must not depend on what the built-in examples are today.
#[test]
fn a_released_link_is_answered_in_the_scenario_stored_with_it() {
    let parsed = |json: &str| serde_json::from_str::<Value>(json).unwrap();
    let browser = parsed(&std::fs::read_to_string(fixture("browser-1.json")).unwrap());
    let entry = browser["localStorage"]["steadycharge.scenario.first"].as_str().unwrap();
    let saved = entry.splitn(3, '\n').last().unwrap();
    let mut scenario = Scenario::from_json(saved).unwrap();
    assert!(is_kept(&parsed(saved), &parsed(&scenario.to_json())));
    let Ok(Link::Offer(sheet)) = Link::read(browser["links"][0].as_str().unwrap()) else { panic!("no offer") };
    let receipt = scenario.apply_reply(&sheet.reply(1)).unwrap();
    assert_eq!((receipt.deal.station.as_str(), receipt.repeated), ("4", false));
    assert!((receipt.deal.power_kw + 173.738).abs() < 1e-3, "{}", receipt.deal.power_kw);
}
