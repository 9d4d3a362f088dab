//! What else a feeder with phases brings: shapes, places, its balanced equivalent, and pandapower's networks.
//!
//! `fixtures/opendss/pandapower-expected.json` holds what pandapower 3.5 finds by `runpp` and `runpp_3ph`.

use serde_json::Value;
use steadycharge::Progress;
use steadycharge::formats::opendss::Script;
use steadycharge::scenario::Document;
use steadycharge::study::Study;
use steadycharge::study::feeder::PowerFlow;
use steadycharge::study::phases::UnbalancedFlow;

use crate::opendss::{SMALL, fixture, flow, read, script};
use crate::support::{assert_near, assert_refused, case, file, json, list, number, public, text};

const NO_CARS: &str =
    "id,bus,arrival,departure,max_kw,energy_kwh\na,sourcebus,2026-01-01T00:00,2026-01-01T01:00,1,0.000001\n";
const HOURS: &str = "time,price\n2026-01-01T00:00,1\n2026-01-01T01:00,1\n2026-01-01T02:00,1\n2026-01-01T03:00,1\n";

#[test]
fn loads_and_generators_follow_their_own_shapes_unless_a_load_shape_is_given() {
    let (feeder, sessions, tariff) =
        (fixture("shapes.dss"), file("shapes-cars.csv", NO_CARS), file("shapes-prices.csv", HOURS));
    let args = ["homes", "--feeder", &feeder, "--sessions", &sessions, "--tariff", &tariff];
    let supplied = |plan: &Value, expected: [f64; 4]| {
        for (flow, kw) in list(&plan["outcomes"][0]["flows"]).iter().zip(expected) {
            assert_near(&flow["supplied_kw"], kw, 0.01);
        }
    };
    // Hour by hour: the means of the three shapes, of which the sloped one starts from its last value.
    let hours = [(0.5, 6.0, 5.0), (1.0, 5.0, 5.0), (0.75, 7.0, 7.0), (0.5, 6.0, 7.8)];
    supplied(&json(&args), hours.map(|(factor, actual, sloped)| 90.0 * factor + actual + 1000.0 * sloped + 0.25));
    let half = file("shapes-half.csv", HOURS.replace("price", "factor").replace(",1", ",0.5"));
    supplied(&json(&[&args[..], &["--load-shape", &half]].concat()), hours.map(|(factor, ..)| 554.25 - 10.0 * factor));
    assert_refused(
        &[
            "homes",
            "--feeder",
            &case("ieee13.csv"),
            "--sessions",
            &case("homes-600.csv"),
            "--tariff",
            &case("home-tariff.csv"),
        ],
        &["--load-shape"],
    );
}

#[test]
fn a_shape_or_coordinates_that_cannot_be_read_stop_only_what_needs_them() {
    let more = "New Loadshape.s npts=2 mult=(file=lost.csv)\nEdit Load.home daily=s\nBusCoords nowhere.csv\n";
    let warnings = flow(&format!("{SMALL}{more}")).unwrap().warnings.join("\n");
    assert!(
        warnings.contains("line 6, loadshape.s, mult: the file \"lost.csv\" is missing") && warnings.contains("line 8"),
        "{warnings}"
    );
    let (feeder, tariff) = (file("lost-shape.dss", format!("{SMALL}{more}")), file("lost-prices.csv", HOURS));
    assert_refused(
        &["homes", "--feeder", &feeder, "--sessions", &file("lost-cars.csv", NO_CARS), "--tariff", &tariff],
        &["lost.csv"],
    );
}

#[test]
fn nodes_have_their_distance_and_phase_and_buses_their_place() {
    let more = "New Transformer.tap phases=1 windings=3 buses=[c.2 s.1.0 s.0.2] kvs=[0.23 0.12 0.12] kvas=[9 9 9]\n\
                Edit Line.l units=kft\nSet VoltageBases=[11 0.4 0.208]\nCalcVoltageBases\nBusCoords xy.csv";
    let files =
        [("master.dss", &*format!("{SMALL}{more}")), ("xy.csv", "Bus,x,y\nB, 5000, 7000\nc 5030 7040\nsourcebus,0,0")];
    let report = UnbalancedFlow::new(script(&files).unwrap()).run(Progress::SILENT).unwrap();
    assert_eq!(
        Vec::from_iter(report.buses.iter().map(|bus| bus.place)),
        [None, Some([5e3, 7e3]), Some([5030.0, 7040.0]), None]
    );
    for id in ["s.1", "s.2"] {
        let route = report.nodes.iter().find(|node| node.id == id).unwrap().route.unwrap();
        assert_eq!((route.phase, &*report.nodes[route.from.unwrap()].id), (2, "c.2"));
        assert!(report.distances_in_km && (route.distance - 0.06096).abs() < 1e-9);
    }
}

/// Its flow gives each bus a voltage within those of the bus's phases, and draws as much from the source.
#[track_caller]
fn assert_equivalent(script: Script, name: &str) {
    let unbalanced = UnbalancedFlow::new(script.clone()).run(Progress::SILENT).unwrap();
    let (feeder, ..) = script.into_feeder(name).unwrap();
    let balanced = PowerFlow::new(feeder).run(Progress::SILENT).unwrap();
    let sent_kw: f64 = balanced
        .branches
        .iter()
        .filter(|branch| branch.from.starts_with("vsource."))
        .map(|own| own.p_kw - own.loss_kw)
        .sum();
    assert!(
        (sent_kw - unbalanced.source_kw).abs() < 0.01 + 1e-5 * sent_kw.abs(),
        "{name}: {sent_kw} kW, not {}",
        unbalanced.source_kw
    );
    let mut nodes = unbalanced.nodes.iter().filter(|node| node.route.is_some());
    let lone = |bus: &str| {
        Some(Vec::from_iter(nodes.clone().filter(|node| node.id.rsplit_once('.').unwrap().0 == bus)))
            .filter(|own| own.len() == 1)
    };
    for (bus, own) in balanced.buses.iter().take(300).filter_map(|bus| Some((bus, lone(&bus.id)?))) {
        assert!((bus.v_pu - own[0].v_pu).abs() < 1e-5, "{name}: {bus:?} against {own:?}");
    }
    assert!(nodes.next().is_some());
}

#[test]
fn the_equivalent_has_the_flow_of_its_script() {
    for path in ["lines.dss", "loads.dss", "transformers.dss", "controls.dss"]
        .map(fixture)
        .into_iter()
        .chain([case("street.dss")])
    {
        assert_equivalent(script(&[("master.dss", &read(path.clone()))]).unwrap(), &path);
    }
}

#[test]
#[ignore = "needs the public files"]
fn so_has_that_of_each_public_feeder() {
    for name in ["13Bus", "34Bus", "123Bus", "4Bus-GrdYD-Bal", "4Bus-OYOD-Bal", "8500-Node", "J1", "LVTestCase", "ckt5"]
    {
        let expected: Value = serde_json::from_str(&read(public(&format!("opendss/expected/{name}.json")))).unwrap();
        let in_any_case = |folder: std::path::PathBuf, name: &str| {
            let mut paths = folder.read_dir().ok()?.map(|entry| entry.unwrap().path());
            paths.find(|path| path.file_name().unwrap().eq_ignore_ascii_case(name))
        };
        let fetch = |path: &str| {
            Ok(path
                .split('/')
                .try_fold(public("opendss").into(), in_any_case)
                .and_then(|file| std::fs::read(file).ok()))
        };
        assert_equivalent(Script::gather(expected["master"].as_str().unwrap(), fetch).unwrap(), name);
    }
}

#[test]
fn pandapowers_three_windings_and_asymmetric_loads_give_its_voltages() {
    let expected: Value = serde_json::from_str(&read(fixture("pandapower-expected.json"))).unwrap();
    for (name, key, tolerance) in [("three-windings", "buses", 1e-7), ("asymmetric", "nodes", 2e-5)] {
        let report = json(&["flow", "--feeder", &fixture(&format!("{name}.json"))]);
        for (id, v_pu) in expected[name].as_object().unwrap() {
            assert_near(
                &list(&report[key]).iter().find(|own| own["id"] == **id).unwrap()["v_pu"],
                number(v_pu),
                tolerance,
            );
        }
    }
    let other = file("asymmetric-yzn.json", read(fixture("asymmetric.json")).replace("Dyn", "Yzn"));
    let inspected = json(&["inspect", &other]);
    assert!(
        inspected["warnings"]
            .to_string()
            .contains("shared evenly by the phases, as in runpp, since trafo 0: its vector_group is Yzn")
    );
    assert_near(&inspected["load_kw"], 45.0, 1e-9);
}

#[test]
fn a_scenario_of_format_4_keeps_its_script_whole_until_its_feeder_is_edited() {
    let path = format!("{}/tests/native/fixtures/scenario-4.json", env!("CARGO_MANIFEST_DIR"));
    let mut document = Document::from_json(&read(path.clone())).unwrap();
    assert_eq!(document.to_json(), read(path.clone()).trim_end());
    let results = json(&["run", &path]);
    assert_eq!(results["flow"], json(&["flow", "--feeder", &path]));
    assert_eq!(results["flow"]["v_min_node"], "home35.1");
    assert_near(&results["homes"]["v_min_pu"], 0.9, 5e-5);
    assert!(text(&["example", "street"]).starts_with("{\"steadycharge_scenario\":4"));

    document.edit(|scenario| scenario.feeder.name = "Renamed".into());
    assert!(document.feeder_details(None).phases.is_some());
    document.edit(|scenario| scenario.feeder.buses[3].load_kw += 1.0);
    assert!(document.to_json().starts_with("{\"steadycharge_scenario\":1"));
}
