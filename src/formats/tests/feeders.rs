use serde_json::{Value, json};

use super::*;
use crate::grid::{Feeder, FeederDetails, Network, Role};

const HEADER: &str = "from,to,r_ohm,x_ohm,p_kw,q_kvar,kv";

pub(super) const CASE: &str = "function mpc = tiny
%{
mpc.bus(2, 3) = 1e6;
%}
mpc.baseMVA = 20/2;
mpc.bus = [ % kW here
    1 3 0    0   0 0   1 1 0 sqrt(100) 1 1.1 0.9
    5 1 100 -50  0 0.2 1 1 0 10        1 1.1 0.9;
    9 2 3 - 1, 2^2 0 0 1 1 0 10 ...
        1 1.1 0.9;
];
mpc.gen = [1 0 0 9 -9 1.02 10 1; 9 0.3 0 Inf -Inf 1.01 10 1];
mpc.branch = [
    1 5 0.5 1 0 4 0 0 1.05 0 1
    5 9 1   2 0 0 0 0 0    0 1
    1 9 1   2 0 0 0 0 0    0 0
];
mpc.bus_name = {'a ] b'; 'it''s'; 'c'};
define_constants
ohms = mpc.bus(end, BASE_KV)^2 / mpc.baseMVA;
mpc.branch(:, [BR_R BR_X]) = mpc.branch(:, BR_R:BR_X) ./ ohms;
mpc.bus(:, [PD, QD]) = mpc.bus(:, [PD, QD]) * 1e-3;
";

fn feeder(text: &str) -> Result<Feeder> {
    read_with(text, &Options::default(), |reader| reader.feeder("test")).map(|(feeder, _)| feeder)
}

#[test]
fn rows_come_in_any_order_and_may_close_loops() {
    let read = feeder(&format!("{HEADER},rating_kva,status\nb,c,1,1,30,10,11,,1\ns,b,1,1,20,5,11,900,1\ns,c,2,2,0,0,11,,yes\nc,b,1,1,0,0,11,,open")).unwrap();
    let buses: Vec<_> = read.buses.iter().map(|bus| (bus.id.as_str(), bus.load_kw, bus.role != Role::Load)).collect();
    assert_eq!(buses, [("s", 0.0, true), ("c", 30.0, false), ("b", 20.0, false)]);
    assert_eq!(read.branches.iter().map(|branch| branch.rating_kva).collect::<Vec<_>>(), [None, Some(900.0), None]);
}

#[test]
fn headings_give_the_units() {
    let read = feeder("From bus;To bus;R (mOhm);X [Ω];P (MW);Q (Mvar);Voltage (V)\n1;2;250;0,5;0,1;0,05;400").unwrap();
    assert_eq!(
        (read.branches[0].r_ohm, read.buses[1].load_kw, read.buses[1].load_kvar, read.buses[1].kv),
        (0.25, 100.0, 50.0, 0.4)
    );
    assert_refused(feeder("from,to,r_pu,x_pu,p_kw,q_kvar,kv\n1,2,1,1,1,1,11"), &["r_ohm", "\"r_pu\""]);
}

#[test]
fn a_unit_may_be_run_into_its_name_and_a_missing_one_is_pointed_out() {
    let text = "from,to,RmOhm,x,LoadW,q_kvar,VoltageV\n1,2,250,1,3000,1,400";
    let (read, notes) = read_with(text, &Options::default(), |reader| reader.feeder("test")).unwrap();
    assert_eq!((read.branches[0].r_ohm, read.buses[1].load_kw, read.buses[1].kv), (0.25, 3.0, 0.4));
    assert_warned(&notes, "as follows: \"x\" in ohm;");
}

#[test]
fn a_cable_schedule_gives_lengths_power_factors_and_amperes() {
    let header = "Sending end,Receiving end,Length (m),R1 (Ω/km),X1 (Ω/km),kW,PF,Vnom (kV),Ampacity (A),Status";
    let read = feeder(&format!("{header}\ns,a,2500,0.2,0.1,400,0.8,10,100,In service\na,b,1,1,1,0,0,10,,NC")).unwrap();
    assert_eq!((read.branches[0].r_ohm, read.branches[0].x_ohm), (0.5, 0.25));
    assert!((read.buses[1].load_kvar - 300.0).abs() < 1e-9 && read.buses[2].load_kvar == 0.0);
    assert_eq!([read.branches[0].rating_kva.map(f64::round), read.branches[1].rating_kva], [Some(1732.0), None]);
    assert_refused(feeder(&format!("{header}\ns,a,1,1,1,400,80,10,,1")), &["line 2", "power factor"]);
    assert_refused(feeder(&format!("{}\ns,a,1,1,1,4,1,10,,1", header.replace("(m)", "(ft)"))), &["length_km"]);
}

#[test]
fn a_column_of_buses_is_not_line_charging() {
    let charging = |heading| feeder(&format!("{HEADER},{heading}\n1,2,1,1,5,1,11,2")).unwrap().branches[0].b_us;
    assert_eq!(["Bus", "b_us", "B (µS)"].map(charging), [0.0, 2.0, 2.0]);
}

#[test]
fn a_second_root_is_an_island_unless_it_is_marked() {
    assert_refused(
        feeder(&format!("{HEADER}\n1,2,1,1,5,1,11\n3,4,1,1,5,1,11")),
        &["line 3", "bus 3", "island", "source_pu"],
    );
    let marked = feeder(&format!("{HEADER},source_pu\n1,2,1,1,5,1,11,1\n3,4,1,1,5,1,11,1.02")).unwrap();
    assert_eq!(marked.bus("3").unwrap().role, Role::Source { v_pu: 1.02, angle_deg: 0.0 });
    assert_refused(feeder(&format!("{HEADER},source_pu\n1,2,1,1,5,1,11,1\n3,4,1,1,5,1,11,")), &["3, 4", "island"]);
}

#[test]
fn a_bad_cell_is_named_with_its_line() {
    for (row, cause) in [
        ("2,3,,1,5,1,11", "r_ohm is empty"),
        ("2,3,1,abc,5,1,11", "x_ohm is \"abc\", not a number"),
        ("2,3,1,1,NaN,1,11", "p_kw"),
        ("2,3,-1,1,5,1,11", "negative"),
        ("2,3,0,5,1,5,1,11", "8 cells"),
        ("2,3,1,1,\"1,500\",1,11", "decimals or thousands"),
        ("2,\"3,1,1,5,1,11\n3,4,1,1,5,1,11", "never closed"),
        ("1,2,1,1,0,0,0.4", "earlier line"),
    ] {
        assert_refused(
            feeder(&format!("My feeder\r\n{HEADER}\r\n1,2,1,1,5,1,11\r\n\r\n{row}\r\n")),
            &["line 5", cause],
        );
    }
}

#[test]
fn a_case_is_read_with_its_statements() {
    let read = feeder(CASE).unwrap();
    let near = |value: f64, expected: f64| assert!((value - expected).abs() < 1e-9, "{value} is not {expected}");
    near(read.buses[1].load_kvar, -50.0);
    near(read.buses[1].shunt_kvar, -200.0);
    near(read.buses[2].load_kw, 2.0);
    near(read.buses[2].load_kvar, 4.0);
    near(read.branches[0].r_ohm, 0.5);
    assert_eq!((read.buses[2].role, read.buses[2].generation_kw), (Role::Controlled { v_pu: 1.01 }, 300.0));
    assert_eq!((read.branches.len(), read.branches[0].tap, read.branches[0].rating_kva), (2, Some(1.05), Some(4000.0)));
    let rerouted = feeder(&format!("{CASE}mpc.branch(3, BR_STATUS) = 1; mpc.branch(2, :) = [];")).unwrap();
    assert_eq!(rerouted.branches[1].label(), "branch 1–9");
}

#[test]
fn a_block_comment_opens_only_on_a_line_of_its_own() {
    assert_eq!(feeder(&CASE.replace("define_constants", "define_constants %{")), Ok(feeder(CASE).unwrap()));
}

#[test]
fn what_a_case_does_beyond_arithmetic_is_refused_by_name_and_line() {
    let line = format!("line {}", CASE.lines().count() + 1);
    for (statement, name) in [
        ("mpc = scale_load(2, mpc);", "scale_load"),
        ("for k = 1:3", "for"),
        ("if (1)", "if"),
        ("mpc.bus(mpc.bus(:, PD) > 0, PD) = 0;", ">"),
        ("mpc.bus(7, PD) = 1;", "index 7"),
        ("mpc.bus(:, PD) = mpc.bus(:, PD) * unknown;", "unknown"),
        ("mpc = 3;", "all of mpc"),
        ("mpc.dcline = [1 5 1 10 10];", "mpc.dcline"),
        ("x = 1:1e12;", "limit"),
        (&format!("x = {}1;", "(".repeat(10_000)), "limit"),
    ] {
        assert_refused(feeder(&format!("{CASE}{statement}\n")), &[&line, name]);
    }
    assert_refused(feeder(&CASE.replace("5 9 1   2 0", "5 9 1   2")), &["line 15", "10 numbers"]);
    assert_refused(feeder(&CASE.replace("5 9 1   2", "5 8 1   2")), &["line 15", "unknown bus 8"]);
}

/// Two 20 kV buses with a line between them, and the tables given.
pub(super) fn network(more: &[(&str, Value)]) -> String {
    let line = json!({ "from_bus": 0, "to_bus": 1, "length_km": 2.0, "r_ohm_per_km": 0.3, "x_ohm_per_km": 0.1,
        "c_nf_per_km": 200.0, "parallel": 2 });
    let tables = [
        ("bus", json!([{ "vn_kv": 20.0 }, { "vn_kv": 20.0 }])),
        ("ext_grid", json!([{ "bus": 0, "vm_pu": 1.0 }])),
        ("line", json!([line, line])),
    ];
    let mut net = json!({ "f_hz": 50.0 });
    for (name, rows) in tables.iter().chain(more) {
        let rows: Vec<_> = rows.as_array().unwrap().iter().map(|row| row.as_object().unwrap()).collect();
        let columns: Vec<&str> = rows[0].keys().map(String::as_str).chain(["in_service"]).collect();
        let data: Vec<Vec<&Value>> =
            rows.iter().map(|row| row.values().chain([&Value::Bool(true)]).collect()).collect();
        let frame = json!({ "columns": columns, "index": (0..rows.len()).collect::<Vec<_>>(), "data": data });
        net[name] = json!({ "_class": "DataFrame", "_object": frame.to_string() });
    }
    format!("{:#}", json!({ "_class": "pandapowerNet", "_object": net }))
}

#[test]
fn a_damaged_network_is_refused_for_its_json() {
    let whole = network(&[]);
    for damaged in [
        whole[1..].to_owned(),
        whole[..whole.len() / 2].to_owned(),
        format!("Exported network\n{whole}"),
        format!("\"{}\"", whole.replace('"', "\"\"")),
        whole.replace('"', "'"),
    ] {
        assert_refused(feeder(&damaged), &["the JSON is damaged", "line"]);
    }
}

#[test]
fn a_line_open_at_one_end_still_charges() {
    let switch = json!([{ "bus": 1, "element": 1, "et": "l", "closed": false }]);
    let load = json!([{ "bus": 1, "p_mw": 0.2, "q_mvar": 0.1, "scaling": 0.5 }]);
    let read = feeder(&network(&[("switch", switch), ("load", load)])).unwrap();
    assert_eq!((read.branches.len(), read.branches[0].r_ohm, read.buses[1].load_kw), (1, 0.3, 100.0));
    let kvar = std::f64::consts::TAU * 50.0 * 800e-9 * 20.0 * 20.0 * 1e3;
    assert!((read.buses[0].shunt_kvar + kvar).abs() < 1e-2, "{}", read.buses[0].shunt_kvar);
}

/// Of two columns of one name the first counts, so these rows override the `in_service` that is added.
fn three_buses(third_in_service: bool) -> (&'static str, Value) {
    ("bus", [true, true, third_in_service].map(|on| json!({ "vn_kv": 20.0, "in_service": on })).into())
}

#[test]
fn a_line_to_a_bus_out_of_service_still_charges() {
    let line = |to: u8| json!({ "from_bus": 0, "to_bus": to, "length_km": 1.0, "r_ohm_per_km": 0.1, "x_ohm_per_km": 0.1, "c_nf_per_km": 800.0 });
    let read = feeder(&network(&[three_buses(false), ("line", json!([line(1), line(2)]))])).unwrap();
    let kvar = std::f64::consts::TAU * 50.0 * 800e-9 * 20.0 * 20.0 * 1e3;
    assert!(read.branches.len() == 1 && (read.buses[0].shunt_kvar + kvar).abs() < 1e-2, "{read:?}");
}

#[test]
fn a_spare_bus_is_left_out_but_one_with_a_load_is_an_island() {
    let (read, notes) =
        read_with(network(&[three_buses(true)]), &Options::default(), |reader| reader.feeder("")).unwrap();
    assert_eq!(read.buses.len(), 2);
    assert_warned(&notes, "left out: 2");
    let load = ("load", json!([{ "bus": 2, "p_mw": 0.2, "q_mvar": 0.1 }]));
    assert_refused(feeder(&network(&[three_buses(true), load])), &["bus 2", "island"]);
}

#[test]
fn angles_are_dropped_where_the_network_asks_for_that() {
    let text = network(&[("ext_grid", json!([{ "bus": 0, "vm_pu": 1.0, "va_degree": 30.0 }]))]);
    let without = text.replace("\"f_hz\"", r#""user_pf_options": {"calculate_voltage_angles": false}, "f_hz""#);
    let roles = [text, without].map(|text| feeder(&text).unwrap().buses[0].role);
    assert_eq!(roles, [30.0, 0.0].map(|angle_deg| Role::Source { v_pu: 1.0, angle_deg }));
}

#[test]
fn an_element_that_is_not_modelled_is_refused_by_name() {
    assert_refused(feeder(&network(&[("xward", json!([{ "bus": 0 }]))])), &["line ", "xward 0", "not modelled"]);
    let load = json!([{ "bus": 1, "p_mw": 0.2, "q_mvar": 0.1, "const_z_percent": 30.0 }]);
    assert_refused(feeder(&network(&[("load", load)])), &["load 0", "const_z_percent"]);
}

#[test]
fn rows_that_name_a_station_are_its_ports() {
    let stations = |rows: &str| {
        let text = format!("bus,rating_kw,demand_kw,energy_kwh,price,station\n{rows}");
        read_with(text, &Options::default(), |reader| reader.stations()).map(|(charging, _)| charging)
    };
    let read = stations("3,100,50,45,0.4,1\n3,100,40,45,0.4,\n3,100,50,45,€0.50,1").unwrap();
    assert_eq!(read.requests.iter().map(|request| request.station.as_str()).collect::<Vec<_>>(), ["1", "2", "1"]);
    assert_eq!((read.stations.len(), read.requests[2].price_per_kwh), (2, Some(0.5)));
    assert_refused(stations("3,100,60,45,0.4,a\n3,100,60,45,0.4,a"), &["line 3", "above the station's rating"]);
    assert_refused(stations("3,100,10,45,0.4,a\n4,100,10,45,0.4,a"), &["line 3", "bus 4"]);
}

#[test]
fn prices_in_cents_are_converted_and_like_names_are_pointed_out() {
    for unit in ["¢/kWh", "p/kWh", "cents per kWh"] {
        let text = format!("station,bus,rating,demand,energy,Price ({unit})\nDepot,3,99,9,9,45\ndepot.,3,99,9,9,45");
        let (read, notes) = read_with(text, &Options::default(), |reader| reader.stations()).unwrap();
        assert_eq!(read.requests[0].price_per_kwh, Some(0.45), "{unit}");
        assert_warned(&notes, "\"Depot\" and \"depot.\" were read as two stations");
    }
}

fn details(text: &str) -> Result<(Feeder, FeederDetails)> {
    read_with(text, &Options::default(), |reader| reader.feeder(""))
        .map(|(feeder, notes)| (feeder, notes.details.feeder))
}

fn loadings(text: &str) -> Vec<f64> {
    let (feeder, details) = details(text).unwrap();
    let network = Network::new(&feeder).unwrap().with_details(&details);
    let voltages = network.flow(&[]).unwrap();
    network.lines.iter().map(|line| line.loading(&voltages).unwrap()).collect()
}

#[test]
fn of_a_rating_in_kva_and_one_in_amperes_the_lower_holds() {
    let rows = "1,2,1,1,0,0,0.4,50,\n2,3,1,1,0,0,0.4,,100\n3,4,1,1,0,0,0.4,69,100\n4,5,1,1,0,0,0.4,50,100";
    let (feeder, details) = details(&format!("{HEADER},rating_kva,rating_a\n{rows}")).unwrap();
    assert_eq!(
        feeder.branches.iter().map(|branch| branch.rating_kva.unwrap() as u8).collect::<Vec<_>>(),
        [50, 69, 69, 50]
    );
    assert_eq!(details.rated_by_current.iter().map(|(_, to)| to).collect::<Vec<_>>(), ["3", "4"]);
}

#[test]
fn generation_is_pv_where_a_column_or_a_kind_says_so() {
    let read = |rows: &str| details(&format!("{HEADER},generation_kw,PV (kW),Generation type\n{rows}"));
    let (feeder, details) =
        read("1,2,1,1,0,0,11,,7,\n2,3,1,1,0,0,11,40,10,\n3,4,1,1,0,0,11,20,,Solar\n4,5,1,1,0,0,11,30,,CHP").unwrap();
    assert_eq!(feeder.buses.iter().map(|bus| bus.generation_kw).collect::<Vec<_>>(), [0.0, 7.0, 40.0, 20.0, 30.0]);
    assert_eq!(json!(details.pv_kw), json!({ "2": 7.0, "3": 10.0, "4": 20.0 }));
    assert_refused(read("1,2,1,1,0,0,11,5,7,"), &["line 2", "cannot be more"]);
    assert_refused(read("1,2,1,1,0,0,11,,-7,"), &["line 2", "negative"]);
}

#[test]
fn a_static_generator_of_type_pv_is_pv() {
    let sgen = |kind: &str, mw: f64| json!({ "bus": 1, "p_mw": mw, "q_mvar": 0.0, "scaling": 0.5, "type": kind });
    let (feeder, details) =
        details(&network(&[("sgen", json!([sgen("PV", 0.2), sgen("WP", 1.0), sgen("PV_MV", 0.1)]))])).unwrap();
    assert_eq!((feeder.buses[1].generation_kw, json!(details.pv_kw)), (650.0, json!({ "1": 150.0 })));
}

#[test]
fn pandapowers_lines_are_loaded_by_their_current() {
    let line = |to: u8, km: f64, r: f64, x: f64, ka: f64| json!({ "from_bus": to - 1, "to_bus": to, "length_km": km, "r_ohm_per_km": r, "x_ohm_per_km": x, "c_nf_per_km": 0.0, "max_i_ka": ka });
    let text = network(&[
        ("bus", json!([{ "vn_kv": 0.4 }, { "vn_kv": 0.4 }, { "vn_kv": 0.4 }])),
        ("line", json!([line(1, 0.8, 0.208, 0.08, 0.27), line(2, 0.02, 0.642, 0.083, 0.142)])),
        ("load", json!([{ "bus": 2, "p_mw": 0.093, "q_mvar": 0.0 }])),
    ]);
    assert!((loadings(&text)[1] - 1.073).abs() < 5e-4, "{:?}", loadings(&text));
}

/// With no impedance to speak of, each winding carries the load at the voltage that the ratio gives it.
#[test]
fn a_transformer_is_loaded_as_its_fuller_winding() {
    for (lv_kv, tap_steps, loading) in [(0.4, 0, 0.8), (0.42, 0, 0.8), (0.38, 0, 0.8), (0.42, 2, 0.84), (0.4, -2, 0.8)]
    {
        let trafo = json!({ "hv_bus": 0, "lv_bus": 1, "sn_mva": 0.25, "vn_hv_kv": 20.0, "vn_lv_kv": lv_kv, "vk_percent": 0.001,
            "vkr_percent": 0.0, "pfe_kw": 0.0, "i0_percent": 0.0, "tap_side": "hv", "tap_neutral": 0, "tap_pos": tap_steps,
            "tap_step_percent": 2.5 });
        let text = network(&[
            ("bus", json!([{ "vn_kv": 20.0 }, { "vn_kv": 0.4 }])),
            ("line", json!([{ "from_bus": 0, "to_bus": 1, "in_service": false }])),
            ("trafo", json!([trafo])),
            ("load", json!([{ "bus": 1, "p_mw": 0.2, "q_mvar": 0.0 }])),
        ]);
        assert!((loadings(&text)[0] - loading).abs() < 1e-6, "{lv_kv} kV, tap {tap_steps}: {:?}", loadings(&text));
    }
}
