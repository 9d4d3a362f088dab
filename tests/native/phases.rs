//! Plans and rates on feeders with phases. Each is judged by a script of its own, in which the cars are plain loads.

use std::fmt::Write;

use serde_json::Value;

use crate::opendss::{SMALL, fixture, flow, read};
use crate::support::{assert_near, assert_refused, case, file, json, list, number, public};

const HEADER: &str = "id,bus,arrival,departure,max_kw,v2g_kw,capacity_kwh,start_kwh,target_kwh\n";

fn plan(command: &str, feeder: &str, sessions: &str, flags: &[&str]) -> Value {
    let (shape, tariff) = (case("home-load.csv"), case("home-tariff.csv"));
    json(
        &[&[command, "--feeder", feeder, "--sessions", sessions, "--load-shape", &shape, "--tariff", &tariff], flags]
            .concat(),
    )
}

/// A car at each of these outlets, which comes and goes at whole `minutes`.
fn fleet(outlets: &[String], seed: u64, minutes: u32, v2g_kw: f64) -> String {
    let rng = &mut fastrand::Rng::with_seed(seed);
    let row = |(k, outlet): (usize, &String)| {
        let [from, until] = [rng.u32(17 * 60..22 * 60), rng.u32(5 * 60..8 * 60)].map(|time| time / minutes * minutes);
        let [from, until] = [from, until].map(|time| format!("{:02}:{:02}", time / 60, time % 60));
        let v2g_kw = if rng.bool() { v2g_kw } else { 0.0 };
        format!("car{k},{outlet},2026-07-07T{from},2026-07-08T{until},7.4,{v2g_kw},60,{},48\n", rng.u32(24..40))
    };
    HEADER.to_owned() + &outlets.iter().enumerate().map(row).collect::<String>()
}

/// Where the single-phase loads in a script's text are connected.
fn homes_in(script: &str) -> Vec<String> {
    let words =
        script.lines().filter(|line| line.to_lowercase().starts_with("new load.")).flat_map(str::split_whitespace);
    let buses = words.filter_map(|word| Some(word.to_lowercase().strip_prefix("bus1=")?.to_owned()));
    buses.filter(|bus| bus.matches('.').count() == 1).collect()
}

/// Over all slots: the lowest and highest node, and the highest loading.
fn replayed(script: &str, outlets: &[String], plan: &Value) -> [f64; 3] {
    let shape = read(case("home-load.csv"));
    let slot = |(slot, row): (usize, &str)| {
        let mut text = format!("{script}\nSet LoadMult={}\n", row.split(',').nth(1).unwrap());
        for (k, (outlet, car)) in outlets.iter().zip(list(&plan["cars"])).enumerate() {
            let (phases, kw) = (if outlet.contains('.') { 1 } else { 3 }, &car["kw"][slot]);
            let kv = if outlet.matches('.').count() == 1 { 0.23 } else { 0.4 };
            writeln!(
                text,
                "New Load.car{k} bus1={outlet} phases={phases} kv={kv} kw={kw} pf=1 status=fixed vminpu=0.6 vmaxpu=2"
            )
            .unwrap();
        }
        let report = flow(&text).unwrap();
        [
            report.v_min_pu,
            report.v_max_pu,
            report.branches.iter().filter_map(|branch| branch.loading).fold(0.0, f64::max),
        ]
    };
    let slots = shape.lines().skip(1).enumerate().map(slot);
    slots.reduce(|all, own| [all[0].min(own[0]), all[1].max(own[1]), all[2].max(own[2])]).unwrap()
}

#[test]
fn a_plan_holds_on_every_node_where_a_balanced_one_does_not() {
    let (path, flags) = (case("street.dss"), ["--v-min", "0.92", "--v-max", "1.04", "--compare"]);
    let mut outlets = homes_in(&read(path.clone()));
    outlets.extend(["MAIN8", "north5.2.3", "south5.3.1"].map(String::from));
    let planned = plan("homes", &path, &file("street-cars.csv", fleet(&outlets, 1, 30, 7.4)), &flags);
    let [lowest, highest, loading] = replayed(&read(path), &outlets, &planned);
    assert!(
        (0.92..0.9201).contains(&lowest) && (1.0399..1.04).contains(&highest) && loading <= 1.0,
        "{lowest} {highest} {loading}"
    );
    assert_near(&planned["v_min_pu"], lowest, 1e-6);
    assert_near(&planned["shortfall_kwh"], 0.0, 1e-3);
    let balanced = list(&planned["outcomes"]).iter().find(|outcome| outcome["name"] == "As if balanced").unwrap();
    assert!(number(&balanced["v_min_pu"]) < 0.9, "{}", balanced["v_min_pu"]);
}

#[test]
fn a_rating_holds_on_each_conductor_and_is_named_as_the_cause() {
    let script = read(case("street.dss")).replace("normamps=275", "normamps=150");
    let (path, outlets) = (file("street-thin.dss", &script), homes_in(&script));
    let planned = plan(
        "homes",
        &path,
        &file("street-thin.csv", fleet(&outlets, 2, 30, 0.0)),
        &["--v-min", "0.8", "--v-max", "1.2"],
    );
    assert!((0.999..=1.0).contains(&replayed(&script, &outlets, &planned)[2]));
    let causes = Vec::from_iter(list(&planned["cars"]).iter().filter_map(|car| car["cause"].as_str()));
    assert!(!causes.is_empty() && causes.iter().all(|cause| cause.contains("line.main1")), "{causes:?}");
}

#[test]
fn a_district_holds_on_every_node_of_a_street_with_a_loop() {
    let script = read(case("street.dss"))
        .replace("Set VoltageBases", "New Line.tie north5 main8 side 300 units=m\nSet VoltageBases");
    let outlets =
        homes_in(&script).into_iter().flat_map(|home| vec![home.clone(); 1 + usize::from(home.ends_with(".1"))]);
    let (path, outlets) = (file("street-ring.dss", &script), Vec::from_iter(outlets));
    let planned = plan("district", &path, &file("street-ring.csv", fleet(&outlets, 3, 30, 0.0)), &[]);
    let [lowest, _, loading] = replayed(&script, &outlets, &planned);
    assert!(lowest >= 0.9 && loading <= 1.0, "{lowest} {loading}");
    assert!(
        number(&planned["outcomes"][1]["v_min_pu"]) < 0.88
            && planned["warnings"].to_string().contains("moved or added"),
        "{}",
        planned["warnings"]
    );
}

#[test]
fn seeded_fleets_keep_their_limits_at_every_instant_as_exported() {
    let (path, export) = (case("street.dss"), file("street-ocpp.json", ""));
    let ways: [(&str, &[&str]); 5] = [
        ("homes", &[]),
        ("homes", &["--min-kw", "1.38"]),
        ("homes", &["--no-v2g", "--ocpp-max-periods", "8"]),
        ("homes", &["--receding", "--slot-minutes", "120"]),
        ("district", &["--cap-kw", "75"]),
    ];
    for (seed, (command, flags)) in (0..).zip(ways) {
        let outlets = Vec::from_iter(homes_in(&read(path.clone())).into_iter().skip(16));
        let sessions = file("street-seeded.csv", fleet(&outlets, seed, 1, 7.4));
        let band = if command == "homes" { &["--v-min", "0.93"][..] } else { &[] };
        let planned =
            plan(command, &path, &sessions, &[flags, band, &["--ocpp", &export, "--ocpp-version", "2.1"]].concat());
        assert_eq!(planned["ocpp"]["breaches"], serde_json::json!([]), "{flags:?}");
        let (before, gained_kwh) =
            (&planned["outcomes"][usize::from(command == "district")], number(&planned["ocpp"]["gained_kwh"]));
        assert!(
            number(&before["v_min_pu"]) < 0.9 && gained_kwh > 0.9 * number(&before["wanted_kwh"]),
            "{flags:?}: {gained_kwh} kWh"
        );
    }
}

#[test]
fn the_taps_that_a_plan_reports_give_its_voltages() {
    let script = read(fixture("controls.dss")).replace("Set ControlMode=off LoadMult=1.1", "");
    let sessions = file("taps.csv", fleet(&[flow(&script).unwrap().v_min_node], 4, 30, 0.0));
    let planned = plan("homes", &file("taps.dss", &script), &sessions, &["--v-min", "0.9", "--v-max", "1.1"]);
    let (taps, shape) = (planned["taps"].as_object().unwrap(), read(case("home-load.csv")));
    assert!(taps.values().any(|taps| list(taps).iter().any(|tap| *tap != taps[0])), "{taps:?}");
    // The car comes after these slots.
    for (slot, row) in shape.lines().skip(1).enumerate().take(10) {
        let mut text = format!("{script}\nSet ControlMode=off LoadMult={}\n", row.split(',').nth(1).unwrap());
        taps.iter().for_each(|(name, taps)| writeln!(text, "Edit {name} wdg=2 tap={}", taps[slot]).unwrap());
        for (name, steps) in planned["capacitors"].as_object().into_iter().flatten() {
            writeln!(text, "Edit {name} states={}", steps[slot].to_string().replace("true", "1").replace("false", "0"))
                .unwrap();
        }
        assert_near(&planned["outcomes"][1]["flows"][slot]["v_min_pu"], flow(&text).unwrap().v_min_pu, 1e-6);
    }
}

#[test]
fn an_outlet_that_the_feeder_lacks_is_named() {
    let (path, shape, tariff) = (case("street.dss"), case("home-load.csv"), case("home-tariff.csv"));
    for (outlet, words) in [
        ("home1.2", "that bus has home1.1"),
        ("main1.1.1", "different phases"),
        ("main9.1", "unknown bus main9"),
        ("main1.x", "no live node"),
    ] {
        let sessions = file("street-outlet.csv", fleet(&[outlet.into()], 0, 30, 0.0));
        assert_refused(
            &["homes", "--feeder", &path, "--sessions", &sessions, "--load-shape", &shape, "--tariff", &tariff],
            &["session car0", words],
        );
    }
}

#[test]
fn cars_with_no_bus_get_their_homes_phases() {
    let sessions = fleet(&vec![String::new(); 36], 5, 30, 0.0).replace(",,", ",").replace("bus,", "");
    let planned =
        plan("homes", &case("street.dss"), &file("street-nowhere.csv", sessions), &["--method", "uncoordinated"]);
    let lowest = |phase: usize| {
        list(&planned["outcomes"][0]["flows"])
            .iter()
            .map(|flow| number(&flow["v_min_by_phase_pu"][phase]))
            .fold(2.0, f64::min)
    };
    assert!(lowest(0) < lowest(1).min(lowest(2)) - 0.05);
}

#[test]
fn rates_are_found_on_the_equivalent_and_checked_on_each_phase() {
    let (path, rows) = (
        case("street.dss"),
        "bus,rating_kw,demand_kw,energy_kwh,price\nMain3,50,50,30,0.5\nsouth1.1.2.3,30,-20,10,0.6\n",
    );
    let planned = json(&["optimize", "--feeder", &path, "--stations", &file("street-stations.csv", rows)]);
    let load = |request: &Value| {
        format!(
            "New Load.{0} bus1={0} kv=0.4 kw={1} pf=1 vminpu=0.6 vmaxpu=2\n",
            request["bus"].as_str().unwrap(),
            request["power_kw"]
        )
    };
    let expected =
        flow(&(read(path.clone()) + &list(&planned["requests"]).iter().map(load).collect::<String>())).unwrap();
    assert_near(&planned["v_min_pu"], expected.v_min_pu, 1e-6);
    assert_eq!((&planned["algorithm"], &planned["phases"]["v_min_node"]), (&"two".into(), &expected.v_min_node.into()));
    let lateral = file("street-lateral.csv", rows.replace("Main3", "home3"));
    assert_refused(
        &["simulate", "--feeder", &path, "--stations", &lateral],
        &["street-lateral.csv", "three live phases", "home3"],
    );
}

#[test]
fn each_booked_slot_is_checked_under_its_own_load() {
    let stations = file("small-bookable.csv", "bus,rating_kw,price\nC,50,0.5\n");
    let bookings = file("small-bookings.csv", "id,bus,arrival,energy_kwh\na,C,2026-07-07T03:00,20\n");
    let day = json(&["slots", "--feeder", &file("small.dss", SMALL), "--stations", &stations, "--bookings", &bookings]);
    // A home draws 36% of its peak at 03:00 and 37% at 04:00, and the slot lasts an hour.
    let expected =
        flow(&format!("{SMALL}Set LoadMult=0.365\nNew Load.car bus1=c kv=0.4 kw=50 pf=1 status=fixed vminpu=0.6"))
            .unwrap();
    assert_near(&day["options"][0]["slots"][0]["phases"]["v_min_pu"], expected.v_min_pu, 1e-6);
}

#[test]
fn a_street_takes_more_planned_cars_than_uncoordinated_ones_and_more_within_a_wider_band() {
    let (feeder, shape, tariff) = (case("street.dss"), case("home-load.csv"), case("home-tariff.csv"));
    let within = |v_min| {
        json(&[
            "uptake",
            "--feeder",
            &feeder,
            "--load-shape",
            &shape,
            "--tariff",
            &tariff,
            "--draws",
            "3",
            "--v-min",
            v_min,
        ])
    };
    let [tight, wide] = ["0.945", "0.9"].map(within);
    assert_eq!((&tight["homes"], &wide["planned"]["least"]), (&36.into(), &1.0.into()));
    for (tight, wide) in list(&tight["draws"]).iter().zip(list(&wide["draws"])) {
        let [few, more, planned] =
            [&tight["uncoordinated_cars"], &wide["uncoordinated_cars"], &tight["planned_cars"]].map(number);
        assert!(
            few < more && few < planned && planned < 36.0 && wide["breach"].as_str().unwrap().contains("node"),
            "{tight} {wide}"
        );
    }
}

#[test]
#[ignore = "needs the public files"]
fn fleets_on_public_feeders_hold_their_limits_and_get_their_energy() {
    for (name, loads, count) in [("LVTestCase", "Loads.txt", 55), ("ckt5", "Loads_ckt5.dss", 500)] {
        let loads = std::fs::read(public(&format!("opendss/{name}/{loads}"))).unwrap();
        let mut outlets = homes_in(&String::from_utf8_lossy(&loads));
        fastrand::Rng::with_seed(1).shuffle(&mut outlets);
        let (sessions, export) =
            (file(&format!("{name}.csv"), fleet(&outlets[..count], 6, 30, 0.0)), file(&format!("{name}.json"), ""));
        let planned = plan("homes", &public(&format!("opendss/{name}")), &sessions, &["--ocpp", &export]);
        assert_eq!(planned["ocpp"]["breaches"], serde_json::json!([]), "{name}");
        assert!(
            number(&planned["shortfall_kwh"]) < 1e-3 && number(&planned["outcomes"][0]["v_min_pu"]) < 0.94,
            "{name}"
        );
    }
    let rows = "bus,rating_kw,demand_kw,energy_kwh,price\n76,150,150,45,0.5\n300,100,-80,30,0.6\n48,175,175,50,0.5\n";
    let rates =
        json(&["optimize", "--feeder", &public("opendss/123Bus"), "--stations", &file("stations-123.csv", rows)]);
    assert!(rates["converged"] == true && rates["phases"]["v_min_node"] == "65.1", "{}", rates["phases"]);
}
