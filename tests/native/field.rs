//! Small copies of the layouts that people really have, on the command line and as the page's mapping step reads them.

use serde_json::Value;
use steadycharge::formats::{Kind, Options};
use steadycharge::scenario::{Content, Placement, Planner, Scenario};
use steadycharge::study::Study;
use steadycharge::study::files::{Bytes, ReadFile, Reading};
use steadycharge::{ErrorKind, Progress, Setting};

use crate::support::{assert_near, assert_refused, file, json, list, number, run};

fn field(name: &str) -> String {
    format!("{}/tests/native/fixtures/field/{name}", env!("CARGO_MANIFEST_DIR"))
}

fn mapped(name: &str, options: Options) -> Reading {
    let bytes = Bytes::new(&std::fs::read(field(name)).unwrap());
    ReadFile { name: name.into(), bytes, kinds: Kind::ALL.into(), options }.run(Progress::SILENT).unwrap()
}

/// What `inspect` finds, once the mapping step has been seen to find the same.
fn inspected(name: &str, flags: &[&str]) -> Value {
    let found = json(&[&["inspect", &field(name)], flags].concat());
    let mut options = Options::default();
    for flag in flags.chunks(2) {
        match *flag {
            ["--zone", zone] => options.time_zone = Some(zone.into()),
            ["--area", area] => options.area = Some(area.into()),
            ["--column", "price=3"] => drop(options.columns.insert("price".into(), "3".into())),
            ["--base-mva", mva] => drop(options.units.insert("base_mva".into(), mva.into())),
            _ => panic!("{flag:?}"),
        }
    }
    let reading = mapped(name, options);
    assert_eq!(
        (&found["kind"], found["reason"].as_str()),
        (&serde_json::json!(reading.kind), reading.reason.as_deref())
    );
    match reading.content.unwrap() {
        Content::Series(_, series) => {
            let values = || series.periods.iter().map(|period| period.value);
            assert_eq!(found["intervals"], series.periods.len(), "{name}");
            assert_eq!(
                (found["min"].as_f64(), found["max"].as_f64()),
                (values().reduce(f64::min), values().reduce(f64::max))
            );
        }
        Content::Sessions(sessions) => {
            assert_near(&found["energy_kwh"], sessions.iter().map(|car| car.wanted_kwh()).sum(), 1e-6)
        }
        Content::Feeder(feeder) => {
            assert_near(&found["load_kw"], feeder.buses.iter().map(|bus| bus.load_kw).sum(), 1e-6)
        }
        other => panic!("{other:?}"),
    }
    found
}

fn site<'a>(sessions: &'a str, tariff: &'a str, flags: &[&'a str]) -> Vec<&'a str> {
    [&["site", "--battery-kwh", "0", "--sessions", sessions, "--tariff", tariff], flags].concat()
}

fn warnings(args: &[&str]) -> String {
    String::from_utf8(run(args).stderr).unwrap()
}

#[test]
fn series_give_their_kind_intervals_and_range() {
    let berlin = ["--column", "price=3", "--zone", "Europe/Berlin"];
    for (name, flags, kind, intervals, min, max) in [
        ("pv-counter.csv", &[][..], "solar", 11, 0.0, 4.0),
        ("meter-counter.csv", &[], "load", 13, 0.1, 1.0),
        ("tibber-home.json", &[], "prices", 13, 0.1, 0.4),
        ("tibber-homes.json", &[], "prices", 13, 0.1, 0.4),
        ("nested-prices.json", &[], "prices", 4, 0.1, 0.13),
        ("nordpool-portal.json", &[], "prices", 4, 0.0985, 0.1015),
        ("buy-and-sell.csv", &[], "prices", 13, 0.12, 0.3),
        ("weekday-tariff.csv", &[], "prices", 11, 0.08, 0.3),
        ("xpercent-load.xlsx", &[], "load", 24, 0.5, 47.0 / 48.0),
        ("np-portal-eur-cheap.csv", &[], "prices", 96, 0.0015, 0.00388),
        ("np-portal-areas.csv", &["--area", "SE3"], "prices", 96, 0.042, 0.137),
        ("caiso.csv", &[], "prices", 4, 0.028, 0.042),
        ("smard-spring.csv", &berlin, "prices", 5, 0.04, 0.07),
        ("aemo-nemweb.csv", &["--area", "NSW1"], "prices", 12, 0.05, 0.061),
        ("ercot-rt.csv", &[], "prices", 16, 0.02125, 0.025),
        ("pvgis.csv", &[], "solar", 24, 0.0, 6.0),
        ("pvwatts.csv", &[], "solar", 19, 0.0, 6.0),
        ("split-end.csv", &[], "load", 5, 0.2 / 0.24, 1.0),
        ("autumn-sorted.csv", &["--zone", "Europe/Lisbon"], "load", 12, 0.3 / 0.41, 1.0),
        ("pv-nan-at-night.csv", &[], "solar", 14, 0.0, 3.0),
    ] {
        let found = inspected(name, flags);
        assert_eq!((&found["kind"], &found["intervals"]), (&kind.into(), &intervals.into()), "{name}");
        assert_near(&found["min"], min, 1e-12);
        assert_near(&found["max"], max, 1e-12);
        assert!(list(&found["skipped"]).is_empty() && !found["warnings"].to_string().contains("gaps"), "{name}");
    }
}

#[test]
fn solar_and_sessions_give_their_energy() {
    for (name, kwh) in [
        ("pv-counter.csv", 20.0),
        ("pv-nan-at-night.csv", 21.0),
        ("pvgis.csv", 30.0),
        ("pvwatts.csv", 36.0 + 31.5),
        ("xpercent.csv", 108.0),
        ("xpercent.xlsx", 108.0),
        ("ocpi-one-cdr.json", 21.5),
    ] {
        assert_near(&inspected(name, &[])["energy_kwh"], kwh, 1e-9);
    }
    assert!(inspected("xpercent.csv", &[])["warnings"].to_string().contains("line 3 repeats line 2"));
}

#[test]
fn the_areas_in_headings_are_offered() {
    let reading = mapped("np-portal-areas.csv", Options::default());
    assert!(reading.content.is_err());
    assert_eq!(reading.notes.areas, ["SE1", "SE2", "SE3"]);
}

#[test]
fn plans_pay_the_price_that_is_meant() {
    let new_york = ["--file-zone", "America/New_York"];
    for (sessions, tariff, flags, cost) in [
        ("one-car.csv", "buy-and-sell.csv", &[][..], 3.6),
        ("friday-car.csv", "weekday-tariff.csv", &[], 2.4),
        ("one-car.csv", "utc-prices.csv", &new_york, 0.9),
        ("one-car.csv", "utc-prices.csv", &["--file-zone", "sessions:America/New_York"], 0.9),
        ("one-car.csv", "tou.csv", &["--unit", "tariff:price=ct/kWh", "--objective", "bill"], 0.03),
    ] {
        assert_near(&json(&site(&field(sessions), &field(tariff), flags))["cost"], cost, 1e-6);
    }
    assert!(warnings(&site(&field("one-car.csv"), &field("buy-and-sell.csv"), &[])).contains("unit_prod_price"));
    assert_refused(
        &site(&field("saturday-car.csv"), &field("weekday-tariff-2.csv"), &[]),
        &["Saturday 16:00 to Saturday 21:00"],
    );
}

#[test]
fn a_zone_for_one_file_overrides_its_heading() {
    let start = |zone| json(&["inspect", &field("utc-prices.csv"), "--file-zone", zone])["start"].clone();
    assert_eq!(["+01:00", "tariff:+01:00"].map(start), ["2025-03-04T18:00:00Z", "2025-03-04T17:00:00Z"]);
}

#[test]
fn a_weekly_tariff_keeps_to_its_days_in_a_scenario() {
    let import = |scenario: &mut Scenario, name: &str| {
        let placement = Placement { file_name: name.into(), planner: Some(Planner::Site), series_day: None };
        scenario.import(mapped(name, Options::default()).content.unwrap(), &placement)
    };
    let mut scenario = Scenario::default();
    for name in ["weekday-tariff.csv", "friday-car.csv"] {
        import(&mut scenario, name).unwrap();
    }
    let prices: Vec<f64> = scenario.site.as_ref().unwrap().tariff.periods.iter().map(|period| period.value).collect();
    assert_eq!(prices, [[0.3; 6].as_slice(), &[0.08; 9]].concat());
    import(&mut scenario, "saturday-car.csv").unwrap();
    assert!(import(&mut scenario, "weekday-tariff-2.csv").unwrap_err().cause().contains("Saturday 16:00"));
}

#[test]
fn sessions_in_another_zone_than_the_tariff_are_pointed_out() {
    let (sessions, tariff) = (field("chargepoint.csv"), field("tou.csv"));
    assert!(warnings(&site(&sessions, &tariff, &[])).contains("the time of MST"));
    assert!(!warnings(&site(&sessions, &tariff, &["--zone", "America/Denver"])).contains("MST"));
    assert!(mapped("chargepoint.csv", Options::default()).notes.warnings[0].contains("MST"));
}

#[test]
fn a_days_solar_power_is_dark_through_the_night_after_it() {
    let plan = json(&site(&field("one-car.csv"), &field("tou.csv"), &["--solar", &field("pv-nan-at-night.csv")]));
    assert_near(&plan["cost"], 3.0, 1e-6);
}

#[test]
fn solar_power_far_above_the_connection_is_doubted() {
    let (sessions, tariff) = (field("day-car.csv"), field("tou.csv"));
    let doubts = |unit| {
        let flags = ["--solar", &field("pv-nan-at-night.csv"), "--connection-kw", "22", "--unit", unit];
        json(&site(&sessions, &tariff, &flags))["warnings"].to_string().contains("3000 kW, far above the connection")
    };
    assert_eq!(["solar=kW", "solar=W"].map(doubts), [true, false]);
}

#[test]
fn what_no_reader_claims_is_not_called_a_load() {
    let unnamed = file("unnamed.csv", "time,value\n2025-03-04 18:00,0.4\n2025-03-04 19:00,0.3");
    assert_refused(&["inspect", &unnamed], &["prices, a load or solar", "--kind"]);
    assert_eq!(json(&["inspect", &unnamed, "--kind", "prices"])["max"], 0.4);
    let rate = r#"{"items": [{"name": "TOU", "startdate": 1727762400, "energyratestructure": [], "energyweekdayschedule": []}]}"#;
    for damaged in [rate.replace("[]}", "[],}"), rate.replace("1727762400", "NaN"), format!("// TOU\n{rate}")] {
        assert_refused(&["inspect", &file("damaged-rate.json", &damaged)], &["line 1", "the JSON is damaged"]);
    }
    let rate = file("rate.json", rate);
    assert_eq!(json(&["inspect", &rate])["kind"], "tariff");
    assert_refused(&site(&field("one-car.csv"), &rate, &[]), &["Utility Rate Database"]);
}

#[test]
fn feeders_come_in_two_sheets_or_in_per_unit() {
    let sheets = inspected("two-sheets.xlsx", &[]);
    assert_eq!((&sheets["buses"], &sheets["load_kw"]), (&3.into(), &700.0.into()));
    let asked = mapped("pu-feeder.csv", Options::default()).content.unwrap_err();
    assert_eq!(asked.kind(), ErrorKind::Unsettled(Setting::Base));
    assert_refused(&["inspect", &field("pu-feeder.csv")], &["per unit", "--base-mva"]);
    assert_eq!(inspected("pu-feeder.csv", &["--base-mva", "10"])["load_kw"], 2000.0);

    let ohms = 12.66 * 12.66 / 10.0;
    for (name, flags, [r, x, r2, x2], loads) in [
        ("two-sheets.xlsx", &[][..], [1.0, 0.5, 2.0, 1.0], ["300,100", "400,200"]),
        ("pu-feeder.csv", &["--base-mva", "10"], [0.05, 0.03, 0.3, 0.15].map(|pu| pu * ohms), ["1000,500"; 2]),
    ] {
        let rows = format!(
            "from,to,r_ohm,x_ohm,p_kw,q_kvar,kv\n1,2,{r},{x},{},12.66\n2,3,{r2},{x2},{},12.66",
            loads[0], loads[1]
        );
        let plain = json(&["flow", "--feeder", &file(&format!("{name}.csv"), rows)]);
        assert_near(
            &json(&[&["flow", "--feeder", &field(name)], flags].concat())["loss_kw"],
            number(&plain["loss_kw"]),
            1e-9,
        );
    }
}

/// The figures are those of pandapower 3.5's `runpp`, with the MATPOWER cases built in it.
#[test]
fn odd_networks_solve_as_in_their_own_tools() {
    for (name, loss_kw, v_min_pu) in [
        ("pp-standby-trafo.json", 7.099423, 0.971435),
        ("pp-switch-rx.json", 7.811172, 0.960520),
        ("pp-negative-vk.json", 5.754544, 0.980861),
        ("m_append.m", 46.260325, 0.982417),
        ("m_negr.m", 18.054589, 0.988738),
    ] {
        assert_eq!(inspected(name, &[])["kind"], "feeder");
        let flow = json(&["flow", "--feeder", &field(name)]);
        assert_near(&flow["loss_kw"], loss_kw, 1e-6);
        assert_near(&flow["v_min_pu"], v_min_pu, 1e-6);
    }
    assert_near(&json(&["flow", "--feeder", &field("series-capacitor.csv")])["buses"][2]["v_pu"], 1.0, 1e-9);
}

#[test]
fn a_feeder_far_too_small_for_its_cars_or_solar_power_is_doubted() {
    let shape = file("doubted-load.csv", "time,factor\n2025-03-04 00:00,1\n2025-03-04 12:00,1\n");
    let sessions =
        file("doubted-car.csv", "bus,arrival,departure,max_kw,energy_kwh\n2,2025-03-04 10:00,2025-03-04 14:00,11,9\n");
    let said = |command, load_kw: f64, more: &[&str]| {
        let feeder =
            file("doubted-feeder.csv", format!("from,to,r_ohm,x_ohm,p_kw,q_kvar,kv\n1,2,0.1,0.1,{load_kw},0,11\n"));
        let inputs = [
            command,
            "--feeder",
            &feeder,
            "--sessions",
            &sessions,
            "--load-shape",
            &shape,
            "--tariff",
            &field("tou.csv"),
        ];
        json(&[&inputs, more].concat())["warnings"].to_string()
    };
    for command in ["homes", "district"] {
        assert_eq!([0.05, 50.0].map(|load_kw| said(command, load_kw, &[]).contains("the loads in MW")), [true, false]);
    }
    let solar = |unit| {
        said("homes", 50.0, &["--solar", &field("pv-nan-at-night.csv"), "--unit", unit])
            .contains("far above the feeder")
    };
    assert_eq!(["solar=kW", "solar=W"].map(solar), [true, false]);
}
