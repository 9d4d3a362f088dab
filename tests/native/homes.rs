//! `homes` on the built-in cases, against the figures of a general solver (CVXPY with Clarabel).

use serde_json::Value;

use crate::support::{assert_near, assert_refused, case, file, json, number, text};

/// Runs `with` on the arguments for a feeder, its sessions and more flags.
fn homes<T>(feeder: &str, sessions: &str, flags: &[&str], with: impl Fn(&[&str]) -> T) -> T {
    let (shape, tariff) = (case("home-load.csv"), case("home-tariff.csv"));
    with(
        &[&["homes", "--feeder", feeder, "--sessions", sessions, "--load-shape", &shape, "--tariff", &tariff], flags]
            .concat(),
    )
}

fn plan(sessions: &str, flags: &[&str]) -> Value {
    homes(&case("ieee13.csv"), &case(sessions), flags, json)
}

#[test]
fn every_method_matches_the_reference() {
    for (sessions, method, cost, v_min_pu, peak_kw, loss_kwh) in [
        ("homes-600.csv", "uncoordinated", 5983.5576, 0.903755, 4200.012, 1238.633),
        ("homes-600.csv", "price", 1161.2380, 0.924813, 3471.075, 1129.570),
        ("homes-600.csv", "network", 1214.7318, 0.943940, 2954.339, 1089.181),
        ("homes-6000.csv", "uncoordinated", 5834.1758, 0.902632, 4214.338, 1243.900),
        ("homes-6000.csv", "price", 1060.6898, 0.924711, 3469.445, 1123.346),
        ("homes-6000.csv", "network", 1118.2299, 0.943896, 2953.856, 1084.673),
    ] {
        let plan = plan(sessions, &["--method", method, "--voltage-model", "linear"]);
        assert_near(&plan["cost"], cost, 1e-6 * cost);
        assert_near(&plan["v_min_pu"], v_min_pu, 1e-5);
        assert_near(&plan["peak_kw"], peak_kw, 1e-4 * peak_kw);
        assert_near(&plan["loss_kwh"], loss_kwh, 1e-4 * loss_kwh);
        assert_eq!(plan["shortfall_kwh"], 0.0);
    }
}

#[test]
fn the_default_plan_holds_in_ac() {
    let plan = plan("homes-600.csv", &[]);
    assert!(number(&plan["v_min_pu"]) >= 0.95 && number(&plan["cost"]) <= 1430.0, "{}", plan["cost"]);
    assert_eq!((&plan["shortfall_kwh"], &plan["solver"]["status"]), (&0.0.into(), &"solved".into()));
    assert_eq!((&plan["slots"][0], &plan["slots"][47]), (&"2026-07-07T12:00".into(), &"2026-07-08T11:30".into()));
    assert_eq!((&plan["cars"][599]["id"], plan["cars"][599]["kw"].as_array().unwrap().len()), (&"ev600".into(), 48));
}

#[test]
fn the_receding_horizon_holds_where_the_day_ahead_plan_does_not() {
    let plan = plan("homes-600.csv", &["--receding"]);
    let [day_ahead, receding] = [1, 2].map(|k| &plan["outcomes"][k]);
    for key in ["slots_outside_band", "cars_short"] {
        assert!(number(&receding[key]) < number(&day_ahead[key]), "{key}: {} and {}", receding[key], day_ahead[key]);
    }
}

#[test]
fn text_and_json_say_why_a_car_is_short_and_slots_carry_their_offset() {
    let rows = "id,bus,arrival,departure,max_kw,energy_kwh\nvan,634,2026-07-08T01:00,2026-07-08T02:00,7,10\n";
    let (feeder, sessions) = (case("ieee13.csv"), file("homes-short.csv", rows));
    let printed = homes(&feeder, &sessions, &[], text);
    assert!(printed.contains("Uncoordinated") && printed.contains("too short a stay"), "{printed}");
    let plan = homes(&feeder, &sessions, &["--time-zone", "Europe/Oslo"], json);
    assert_eq!(
        (&plan["slots"][0], &plan["cars"][0]["cause"]),
        (&"2026-07-07T12:00+02:00".into(), &"too short a stay".into())
    );
}

#[test]
fn two_lines_side_by_side_are_planned_as_one_of_half_their_impedance() {
    let feeder = std::fs::read_to_string(case("ieee13.csv")).unwrap();
    let (header, first) = (feeder.lines().next().unwrap(), feeder.lines().nth(1).unwrap());
    assert!(header.starts_with("from,to,r_ohm,x_ohm,p_kw,q_kvar"), "{header}");
    let mut cells: Vec<String> = first.split(',').map(String::from).collect();
    cells[2..6]
        .iter_mut()
        .zip([2.0, 2.0, 0.5, 0.5])
        .for_each(|(cell, by)| *cell = (by * cell.parse::<f64>().unwrap()).to_string());
    let doubled = feeder.replace(first, &[cells.join(","), cells.join(",")].join("\n"));
    let meshed = homes(&file("homes-doubled.csv", doubled), &case("homes-600.csv"), &[], json);
    let radial = plan("homes-600.csv", &[]);
    for (key, tolerance) in [("v_min_pu", 2e-5), ("shortfall_kwh", 1e-3)] {
        assert_near(&meshed[key], number(&radial[key]), tolerance);
    }
    let uncoordinated_loss = |plan: &Value| plan["outcomes"][0]["loss_kwh"].clone();
    assert_near(&uncoordinated_loss(&meshed), number(&uncoordinated_loss(&radial)), 1e-2);
    // The tree's slopes leave out the losses, so its plan is a little off the optimum.
    assert!((0.0..2e-4).contains(&(number(&radial["cost"]) / number(&meshed["cost"]) - 1.0)));
}

#[test]
fn a_ring_holds_its_limits_and_costs_less_than_its_tree() {
    let ring = std::fs::read_to_string(case("ieee13.csv")).unwrap() + "634,675,0.1,0.1,0,0,4.16\n";
    let flags = ["--v-min", "0.955", "--ocpp", &file("homes-ring.json", ""), "--no-v2g"];
    let meshed = homes(&file("homes-ring.csv", ring), &case("homes-600.csv"), &flags, json);
    assert_eq!(meshed["ocpp"]["breaches"], serde_json::json!([]));
    let radial = plan("homes-600.csv", &flags);
    let worth = |plan: &Value| number(&plan["cost"]) + 100.0 * number(&plan["shortfall_kwh"]);
    assert!(worth(&meshed) < worth(&radial) - 1.0, "{} against {}", worth(&meshed), worth(&radial));
}

#[test]
fn slots_and_a_load_shape_that_do_not_fit_the_plan_are_explained() {
    let (feeder, sessions) = (case("ieee13.csv"), case("homes-600.csv"));
    homes(&feeder, &sessions, &["--slot-minutes", "50"], |args| assert_refused(args, &["--slot-minutes", "1440"]));
    let (shape, tariff) = (file("homes-evening.csv", "time,factor\n2026-07-07T18:00,1"), case("home-tariff.csv"));
    let args = ["homes", "--feeder", &feeder, "--sessions", &sessions, "--load-shape", &shape, "--tariff", &tariff];
    assert_refused(&args, &["homes-evening.csv", "no value from 2026-07-07T12:00", "--day"]);
}
