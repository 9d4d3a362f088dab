//! Curves, cars and floors in files, and the command `modes`.

use steadycharge::Progress;
use steadycharge::car::{COMMON_CARS, Car, CarCurve};
use steadycharge::study::Study;
use steadycharge::study::files::{Bytes, ReadCars};

use crate::support::{assert_near, assert_refused, case, file, json, list, number, public, run};

const HEADER: &str = "bus,rating_kw,demand_kw,energy_kwh,battery_kwh,start_percent,floor,curve,car";
const CURVE: &str = "0:150 50:150 80:60 100:15";

fn optimize<T>(name: &str, rows: &str, with: impl Fn(&[&str]) -> T) -> T {
    let stations = file(name, format!("{HEADER}\n{rows}\n"));
    with(&["optimize", "--feeder", &case("ieee33.csv"), "--stations", &stations, "--gamma-incentive", "0"])
}

#[test]
fn each_request_follows_its_own_curve_car_and_floor() {
    let rows = format!(
        "3,200,200,60,100,20,0.5,{CURVE},\n5,150,150,23.4,,20,,,nissan leaf\n9,150,150,45,75,20,,,typical\n19,50,50,45,,,,,"
    );
    let plan = optimize("cars.csv", &rows, json);
    let [own, leaf, typical, plain] = list(&plan["requests"]) else { panic!("{plan}") };
    assert_near(&own["demand_minutes"], 12.0 + 20.0 * 2.5_f64.ln(), 1e-9);
    assert_near(&own["minutes"], 44.0 + 20.0 * 1.25_f64.ln(), 1e-9);
    assert_eq!([&own["asked_kw"], &own["demand_kw"], &own["power_kw"]].map(number), [200.0, 150.0, 75.0]);
    assert_eq!([&leaf["demand_kw"], &leaf["price_per_kwh"], &typical["demand_kw"]].map(number), [50.0, 0.4, 150.0]);
    assert_near(&typical["demand_minutes"], 23.109, 1e-3);
    assert_near(&plain["wait_minutes"], 9.529, 1e-3);
}

#[test]
fn what_is_assumed_of_a_car_is_said() {
    let output = optimize("assumed.csv", "3,150,150,45,,,,,typical\n5,150,150,45,60,20,,0:150 80:60,", run);
    let warnings = String::from_utf8_lossy(&output.stderr);
    for words in [
        "line 2, a typical car has no battery_kwh",
        "line 2, a car has no start_percent",
        "line 3, a charge runs beyond",
    ] {
        assert!(output.status.success() && warnings.contains(words), "{warnings}");
    }
}

#[test]
fn a_bad_curve_or_car_is_refused_with_its_row() {
    for (cells, cause) in [
        ("75,20,,:,", "the curve is empty"),
        ("75,20,,0:150 50:-10,", "negative at 50%"),
        ("75,20,,0:150 80:60 50:100,", "out of order"),
        ("75,20,,0:150 70:0 100:10,", "zero at 70%, so the car never reaches its target of 80%"),
        ("50,20,,0:150,", "45 kWh do not fit"),
        (",20,,0:150,", "give battery_kwh"),
        ("75,20,0,,", "floor must be"),
        ("75,20,,,Model Y", "such as Tesla Model Y Long Range"),
    ] {
        optimize("bad-curve.csv", &format!("3,50,50,45,,,,,\n3,150,150,45,{cells}"), |args| {
            assert_refused(args, &["line 3", cause])
        });
    }
}

#[test]
fn a_booking_takes_its_time_along_its_curve_and_keeps_its_stations_floor() {
    let stations = file("floor-stations.csv", "bus,rating_kw,price,floor\n18,150,0.5,0.7\n");
    let bookings =
        format!("id,bus,arrival,energy_kwh,battery_kwh,start_percent,curve\na,18,2026-07-07T14:00,60,100,20,{CURVE}\n");
    let (feeder, bookings) = (case("ieee33.csv"), file("curve-bookings.csv", bookings));
    let report = json(&[
        "slots",
        "--feeder",
        &feeder,
        "--stations",
        &stations,
        "--bookings",
        &bookings,
        "--gamma-incentive",
        "0",
    ]);
    assert_near(&report["options"][0]["bookings"][0]["minutes"], 12.0 + 20.0 * 2.5_f64.ln(), 1e-9);
    assert_near(&report["options"][1]["bookings"][0]["power_kw"], 105.0, 1e-9);
}

#[test]
fn a_session_follows_its_curve_and_one_with_a_bad_curve_is_listed() {
    let stay = "2026-07-07T00:00,2026-07-07T02:00,50";
    let rows = format!(
        "id,arrival,departure,max_kw,energy_kwh,battery_kwh,start_percent,curve,car\na,{stay},40,50,10,0:10,\nb,{stay},9,,,,AB 123\nc,{stay},9,50,10,50:9 20:9,\n"
    );
    let (sessions, tariff) = (
        file("curve-sessions.csv", rows),
        file("curve-tariff.csv", "time,price\n2026-07-07T00:00,0.1\n2026-07-07T01:00,0.2\n"),
    );
    let found = json(&["inspect", &sessions]);
    assert!(
        found["skipped"][0]["line"] == 4 && found["skipped"][0]["reason"].to_string().contains("out of order"),
        "{found}"
    );
    assert!(found["warnings"].to_string().contains("line 3, a car is neither typical nor a listed one"), "{found}");
    let plan = json(&["site", "--sessions", &sessions, "--tariff", &tariff]);
    assert_eq!(
        (list(&plan["cars"][0]["kw"]), &plan["cars"][0]["cause"]),
        (&[10.0.into(), 10.0.into()][..], &"the car slows as it fills".into())
    );
}

#[test]
fn modes_reports_the_damping_and_the_local_gain() {
    let modes = |flags: &[&str]| {
        json(&[&["modes", "--feeder", &case("ieee33.csv"), "--stations", &case("stations-10.csv")], flags].concat())
    };
    for (flags, pi, lqr) in [(&[][..], 0.1293, 0.4904), (&["--lines"], 0.1291, 0.4918), (&["--ports"], 0.1294, 0.3211)]
    {
        let report = modes(flags);
        assert_near(&report["pi"]["min_damping_ratio"], pi, 5e-5);
        assert_near(&report["lqr"]["min_damping_ratio"], lqr, 5e-5);
        assert_near(&report["h2_lqr_local"], 172.243_791, 1e-6);
        assert_near(&report["longest_stable_period_us"], 145.0, 4.0);
        let station = &report["stations"][3];
        assert_eq!(
            (list(&station["k"]).len(), &station["states"][11], number(&station["x_at_rest"][11])),
            (3, &"vdc".into(), 1.0)
        );
    }
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[(values.len() - 1) / 2].midpoint(values[values.len() / 2])
}

/// The uncontrolled sessions that gain ten points or more, each with its own peak power.
#[test]
#[ignore = "needs the public files"]
fn the_typical_curve_halves_the_error_on_measured_sessions() {
    use calamine::{DataType, Reader};
    let mut workbook = calamine::open_workbook_auto(public("sessions/epfl.xlsx")).unwrap();
    let sheet = workbook.worksheet_range_at(0).unwrap().unwrap();
    let (mut along_curve, mut constant) = (Vec::new(), Vec::new());
    for row in sheet.rows().skip(1) {
        let [minutes, wh, peak_w, controlled, from, to] =
            [4, 5, 6, 8, 11, 12].map(|column| row[column].as_f64().unwrap());
        if controlled == 0.0 && to - from >= 10.0 {
            let (kwh, kw) = (wh / 1e3, peak_w / 1e3);
            let fill = Car::new(CarCurve::Typical, 100.0 * kwh / (to - from), from).fill(kw, kwh).unwrap().unwrap();
            along_curve.push((fill.minutes(kw) / minutes - 1.0).abs());
            constant.push((60.0 * kwh / kw / minutes - 1.0).abs());
        }
    }
    assert_eq!(constant.len(), 444);
    let [along_curve, constant] = [along_curve, constant].map(median);
    println!("median absolute error: {along_curve:.4} along the typical curve, {constant:.4} at constant power");
    assert!(along_curve <= 0.18 && (0.345..0.355).contains(&constant), "{along_curve} and {constant}");
}

#[test]
#[ignore = "needs the public files"]
fn the_data_set_of_cars_reads_and_holds_every_published_figure_of_the_list() {
    let bytes = Bytes::new(&std::fs::read(public("cars/ev-data.json")).unwrap());
    let (cars, notes) = ReadCars::new(bytes).run(Progress::SILENT).unwrap();
    assert!(notes.rows == 293 && notes.skipped.is_empty(), "{notes:?}");
    assert_eq!(cars.iter().filter(|car| car.curve.is_some()).count(), 113);
    let published: Vec<_> = COMMON_CARS.iter().filter(|car| car.source.starts_with("Open EV Data")).collect();
    assert!(published.len() >= 40);
    for listed in published {
        let figures = (listed.battery_kwh, listed.top_kw, listed.has_own_curve().then(|| listed.curve()));
        assert!(cars.iter().any(|car| (car.battery_kwh, car.top_kw, car.curve.clone()) == figures), "{}", listed.name);
    }
}
