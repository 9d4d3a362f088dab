use serde_json::Value;

use crate::support::{assert_near, assert_refused, case, file, json, text};

fn with_bookings<T>(bookings: &str, more: &[&str], run: impl FnOnce(&[&str]) -> T) -> T {
    let (feeder, stations) = (case("ieee33.csv"), case("slots-stations.csv"));
    run(&[&["slots", "--feeder", &feeder, "--stations", &stations, "--bookings", bookings], more].concat())
}

#[test]
fn the_example_improves_from_option_to_option() {
    let report = with_bookings(&case("slots-bookings.csv"), &[], json);
    let options = report["options"].as_array().unwrap();
    let figures = |key: &str| options.iter().map(|option| option[key].as_f64().unwrap()).collect::<Vec<_>>();
    assert_eq!(options.len(), 3);
    assert!(figures("objective").is_sorted_by(|a, b| a > b) && figures("payout").is_sorted_by(|a, b| a < b));
    assert!(figures("h2_worst")[2] <= 0.7 * figures("h2_worst")[0]);
    assert!(figures("vsi_worst")[2] > figures("vsi_worst")[0]);
    let first = &options[0]["bookings"][0];
    assert_eq!([&first["id"], &first["bus"], &first["start"]], ["ev1", "21", "2026-07-07T14:00:00Z"]);
    assert_near(&first["power_kw"], 75.0, 0.0);
}

#[test]
fn each_slot_has_a_gain_of_its_own() {
    let report = with_bookings(&case("slots-bookings.csv"), &["--gains"], json);
    let gain = |slot: usize| &report["options"][2]["slots"][slot]["gain"];
    let size = |list: &Value| list.as_array().unwrap().len();
    for slot in [0, 1] {
        assert_eq!((size(gain(slot)), size(&gain(slot)[0])), (30, 120));
    }
    assert_ne!(gain(0), gain(1));
}

#[test]
fn an_overbooked_station_is_explained() {
    let bookings =
        file("overbooked.csv", "id,bus,arrival,energy_kwh\na,3,2026-07-07T09:00,30\nb,3,2026-07-07T09:20,30\n");
    let printed = with_bookings(&bookings, &[], text);
    assert!(printed.contains("Booking b has no place: every port of station 3 is taken"), "{printed}");
    assert!(printed.contains("30 kWh at station 3, Tue 10:00"), "{printed}");
}

#[test]
fn bad_bookings_and_weights_are_refused() {
    let bookings = file("no-station.csv", "id,bus,arrival,energy_kwh\na,4,2026-07-07T09:00,30\n");
    with_bookings(&bookings, &[], |args| assert_refused(args, &["booking a", "no station"]));
    let weights = ["--gamma-incentive", "0.7", "--gamma-voltage", "0.7"];
    with_bookings(&case("slots-bookings.csv"), &weights, |args| assert_refused(args, &["more than 1"]));
}
