//! OpenDSS scripts, their unbalanced flow, and hosting capacity.
//!
//! `fixtures/opendss/expected.json` holds what OpenDSS (DSS C-API 0.14.5) finds for the scripts beside it.

use std::io::Write;

use serde_json::Value;
use steadycharge::formats::opendss::Script;
use steadycharge::study::Study;
use steadycharge::study::hosting::{HostingCapacity, HostingLimit};
use steadycharge::study::phases::{UnbalancedFlow, UnbalancedReport};
use steadycharge::{Progress, Result};

use crate::support::{assert_near, assert_refused, case, file, json, list, number, public, text};

pub const SMALL: &str = "New Circuit.a basekv=11 mvasc3=900 mvasc1=900\nSet VoltageBases=[11 0.4]\n\
    New Transformer.t buses=[sourcebus b] conns=[delta wye] kvs=[11 0.4] kvas=[250 250] xhl=4\n\
    New Line.l b c r1=0.3 x1=0.08 r0=1 x0=0.3 length=0.2 normamps=200\n\
    New Load.home bus1=c.1 phases=1 kv=0.23 kw=12\n";

pub fn fixture(name: &str) -> String {
    format!("{}/tests/native/fixtures/opendss/{name}", env!("CARGO_MANIFEST_DIR"))
}

pub fn read(path: String) -> String {
    std::fs::read_to_string(path).unwrap()
}

pub fn script(files: &[(&str, &str)]) -> Result<Script> {
    Script::of_files(&Vec::from_iter(files.iter().map(|&(name, text)| (name.into(), text.into()))), Some(files[0].0))
}

pub fn flow(text: &str) -> Result<UnbalancedReport> {
    UnbalancedFlow::new(script(&[("master.dss", text)])?).run(Progress::SILENT)
}

fn zipped(name: &str, files: &[(&str, &[u8])]) -> String {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, content) in files {
        zip.start_file(*name, zip::write::SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        zip.write_all(content).unwrap();
    }
    file(name, zip.finish().unwrap().into_inner())
}

/// With the controls acting as the script says.
#[track_caller]
fn assert_as_opendss(master: &str, expected: &Value) -> Value {
    let report = json(&["flow", "--feeder", master]);
    assert_eq!(list(&report["nodes"]).len(), expected["v_pu"].as_object().unwrap().len(), "{master}");
    for node in list(&report["nodes"]) {
        let off = number(&node["v_pu"]) - number(&expected["v_pu"][node["id"].as_str().unwrap()]);
        assert!(off.abs() < 2e-6, "{master}: {node} is off by {off}");
    }
    for key in ["source_kw", "loss_kw"] {
        assert_near(&report[key], number(&expected[key]), 1e-5 * (1.0 + number(&expected[key]).abs()));
    }
    for regulator in list(&report["regulators"]) {
        let name = regulator["transformer"].as_str().unwrap().trim_start_matches("transformer.");
        assert_near(&regulator["tap"], number(&expected["taps"][name]["tap"]), 1e-6);
    }
    let [source, generation, load, loss] =
        ["source_kw", "generation_kw", "load_kw", "loss_kw"].map(|key| number(&report[key]));
    assert!((source + generation - load - loss).abs() < 1e-5 * load, "{master}: the powers do not add up");
    report
}

#[test]
fn every_kind_of_element_gives_what_opendss_gives() {
    for expected in list(&serde_json::from_str(&read(fixture("expected.json"))).unwrap()) {
        assert_as_opendss(&fixture(expected["master"].as_str().unwrap()), expected);
    }
}

#[test]
#[ignore = "needs the public files"]
fn the_public_feeders_give_what_opendss_gives_and_their_regulators_are_in_band() {
    let feeders =
        ["13Bus", "34Bus", "123Bus", "4Bus-GrdYD-Bal", "4Bus-OYOD-Bal", "8500-Node", "J1", "LVTestCase", "ckt5"];
    for name in feeders {
        let expected: Value = serde_json::from_str(&read(public(&format!("opendss/expected/{name}.json")))).unwrap();
        let report =
            assert_as_opendss(&public(&format!("opendss/{}", expected["master"].as_str().unwrap())), &expected);
        for regulator in list(&report["regulators"]) {
            let band = number(&regulator["band_volts"][0])..=number(&regulator["band_volts"][1]);
            assert!(
                band.contains(&number(&regulator["volts"])) || regulator["at_last_tap"] == true,
                "{name}: {regulator}"
            );
        }
    }
}

#[test]
fn a_script_reads_alike_from_a_file_a_folder_and_a_zip() {
    let (head, tail) = SMALL.split_at(SMALL.find("New Line").unwrap());
    let master = format!("{head}Redirect (Parts\\THE REST.dss) ! so on\nNew Monitor.m line.l\nShow voltages\n")
        .replace('\n', "\r\n");
    let tail = tail.replace("length=0.2", "length=(file=..\\Length.csv, col=2, header=yes)");
    let files = [
        ("Master.DSS", master.as_bytes()),
        ("parts/The Rest.dss", tail.as_bytes()),
        ("length.csv", b"line,km\nl,0.2\n"),
    ];
    std::fs::create_dir_all(format!("{}/script/parts", env!("CARGO_TARGET_TMPDIR"))).unwrap();
    let [master, ..] = files.map(|(name, content)| file(&format!("script/{name}"), content));
    let (zip, expected) = (zipped("script.zip", &files), flow(SMALL).unwrap());
    let folder = master.trim_end_matches("/Master.DSS");
    for path in [&master, folder, &format!("{folder}#master.dss"), &zip, &format!("{zip}#master.dss")] {
        assert_near(&json(&["flow", "--feeder", path])["v_min_pu"], expected.v_min_pu, 1e-12);
    }
    assert!(text(&["flow", "--feeder", &master]).contains("Passed over: 1 monitor, 1 show."));
    assert_refused(&["flow", "--feeder", &format!("{folder}#other.dss")], &["other.dss", "missing"]);
}

#[test]
fn a_faulty_script_is_refused_with_its_place() {
    for (more, words) in [
        ("Redirect lost.dss", "master.dss, line 6: the file \"lost.dss\" is missing"),
        ("Redirect other.dss", "other.dss, line 2: \"master.dss\" is being read already"),
        ("New Gizmo.g bus1=c", "line 6: \"gizmo\" is not a known class"),
        ("New Storage.s bus1=c", "line 6, storage.s: the class storage is not modelled"),
        ("New Load.x bus1=c kw=much", "line 6, load.x, kw: \"much\" is not a number"),
        ("New Load.x bus1=c watts=1", "line 6, load.x: \"watts\" is not a property"),
        ("New Line.x c d linecode=none", "there is no linecode named \"none\""),
        ("New Line.x c d r1=0 x1=0 r0=0 x0=0", "line 6, line.x: its impedance is zero"),
        ("New Transformer.f buses=[c f] conns=[wye delta] kvs=[0.4 0.4] ppm=0", "transformer.f: bus f floats"),
        ("New Load.x bus1=c kv=0.4 kw=5000 vminpu=0 vlowpu=0", "does not converge"),
        ("DOScmd echo", "line 6: the command doscmd is not modelled"),
        ("Edit Vsource.source frequency=50", "Set DefaultBaseFrequency=50"),
    ] {
        let script = script(&[("master.dss", &format!("{SMALL}{more}")), ("other.dss", "\nRedirect Master.dss")]);
        let message =
            script.and_then(|script| UnbalancedFlow::new(script).run(Progress::SILENT)).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
    assert!(flow(&format!("{SMALL}New Storage.s bus1=c enabled=no")).is_ok());
}

#[test]
fn what_expands_hugely_is_refused() {
    assert_refused(
        &["flow", "--feeder", &zipped("huge.zip", &[("master.dss", &vec![b' '; 70 << 20])])],
        &["master.dss", "expands"],
    );
    let doubling: Vec<_> =
        (0..30).map(|k| (format!("{k}.dss"), format!("Redirect {}.dss\n", k + 1).repeat(2))).collect();
    let files: Vec<_> =
        doubling.iter().map(|(name, text)| (name.as_str(), text.as_str())).chain([("30.dss", "")]).collect();
    assert!(script(&files).unwrap_err().cause().contains("limit of 20000 files"));
}

#[test]
fn a_dead_bus_is_named_and_counts_for_no_lowest_voltage() {
    let report = flow(&format!("{SMALL}Open Line.l 1")).unwrap();
    assert!(report.v_min_pu > 0.99 && report.load_kw == 0.0, "{report:?}");
    assert_eq!(report.warnings, ["no source feeds bus c"]);
}

#[test]
fn garbled_scripts_are_solved_or_refused() {
    let texts =
        ["lines", "loads", "transformers", "controls", "shapes"].map(|name| read(fixture(&format!("{name}.dss"))));
    let scripts = texts.each_ref().map(|text| Vec::from_iter(text.split_inclusive([' ', '=', '\n'])));
    let odd = [
        "0 ",
        "-1 ",
        "1e29 ",
        "1e-29 ",
        "24 ",
        "[] ",
        "( ",
        "a.0.0 ",
        "é",
        "\n~ ",
        "phases=2 ",
        "conn=delta ",
        "\nsolve\n",
    ];
    let mut solved = 0;
    for seed in 0..4000 {
        let (rng, mut words) = (&mut fastrand::Rng::with_seed(seed), scripts[seed as usize % 5].clone());
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..words.len());
            let other = if rng.bool() { words[rng.usize(..words.len())] } else { odd[rng.usize(..odd.len())] };
            words.splice(at..at + rng.usize(..2), rng.bool().then_some(other));
        }
        if let Ok(report) = flow(&words.concat()) {
            // A number that is not finite is written as null, and does not read back.
            assert_eq!(serde_json::from_value(serde_json::json!(report)).ok(), Some(report), "seed {seed}");
            solved += 1;
        }
    }
    assert!((400..3600).contains(&solved), "{solved}");
}

#[test]
fn a_bus_takes_just_under_its_hosting_capacity_and_no_more() {
    let mut limits = Vec::new();
    for (text, least_pu) in [(SMALL.into(), 0.9), (SMALL.into(), 0.94), (read(fixture("controls.dss")), 0.9)] {
        let mut study = HostingCapacity::of_script(script(&[("master.dss", &text)]).unwrap());
        study.v_min_pu = least_pu;
        let bases = flow(&text).unwrap().buses;
        for (bus, base) in study.run(Progress::SILENT).unwrap().buses.iter().zip(bases).skip(1) {
            let holds = |share: f64| {
                let load = format!(
                    "New Load.more bus1={} kv={} kw={} pf=1 status=fixed vminpu=0.6 vmaxpu=2",
                    bus.id,
                    base.kv,
                    share * bus.kw
                );
                let report = flow(&format!("{text}{load}")).unwrap();
                let is_overloaded =
                    report.branches.iter().any(|branch| branch.loading.is_some_and(|loading| loading > 1.0));
                report.v_min_pu >= least_pu && report.v_max_pu <= 1.1 && !is_overloaded
            };
            assert!(holds(0.997) && !holds(1.003), "{bus:?}");
            limits.push(bus.limit);
        }
    }
    assert!(limits.contains(&HostingLimit::Rating) && limits.contains(&HostingLimit::LowVoltage), "{limits:?}");
}

#[test]
fn an_overloaded_line_stops_only_the_buses_beyond_it() {
    let feeder = file("overloaded.dss", SMALL.replace("normamps=200", "normamps=40"));
    let report = json(&["hosting", "--feeder", &feeder, "--only", "B,c"]);
    assert!(number(&report["buses"][0]["kw"]) > 200.0 && report["buses"][1]["kw"] == 0.0, "{report}");
    assert!(
        report["buses"][1]["at"] == "line.l" && report["warnings"].to_string().contains("line.l is overloaded already")
    );
    assert_refused(&["hosting", "--feeder", &feeder, "--only", "x"], &["no bus x"]);
    assert_refused(&["hosting", "--feeder", &feeder, "--v-min", "1.2"], &["voltage limits"]);
}

#[test]
fn a_balanced_feeders_capacity_brings_its_own_flow_to_the_limit() {
    let report = json(&["hosting", "--feeder", &case("ieee33.csv")]);
    assert_eq!((list(&report["buses"]).len(), &report["buses"][0]["limit"]), (33, &"unlimited".into()));
    for bus in list(&report["buses"]).iter().skip(1).step_by(4) {
        let tail = format!("{},tail,0.0001,0.0001,{},0,12.66\n", bus["id"].as_str().unwrap(), bus["kw"]);
        let loaded = json(&["flow", "--feeder", &file("hosting.csv", read(case("ieee33.csv")) + &tail)]);
        assert_near(&loaded["v_min_pu"], 0.9, 5e-5);
    }
}

#[test]
#[ignore = "needs the public files"]
fn a_network_that_rests_on_its_generators_gets_no_capacities_and_a_heavy_feeder_does() {
    for case in ["feeders/case59.m", "feeders/case300.m"] {
        assert_refused(&["hosting", "--feeder", &public(case)], &["with the controls held"]);
    }
    for (name, bus) in [("8500-Node", "m1009763"), ("ckt5", "mdv201"), ("J1", "feederhead")] {
        let report = json(&["hosting", "--feeder", &public(&format!("opendss/{name}")), "--only", bus]);
        assert!(number(&report["buses"][0]["kw"]) > 0.0 && report["buses"][0]["limit"] != "collapse", "{report}");
    }
}
