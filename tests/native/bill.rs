//! The `bill` and `size` commands, and `site` with a building and a wiring.

use serde_json::Value;

use crate::support::{assert_near, assert_refused, case, file, json, list, number, public, text};

/// A value for each hour of 2018, which begins on a Monday.
fn hourly(name: &str, hours: usize, kw: impl Fn(usize) -> f64) -> String {
    let time =
        |hour: usize| jiff::civil::date(2018, 1, 1).at(0, 0, 0, 0) + jiff::SignedDuration::from_hours(hour as i64);
    file(
        name,
        (0..hours).fold("time,load_kw\n".to_owned(), |rows, hour| rows + &format!("{},{}\n", time(hour), kw(hour))),
    )
}

fn totals(bill: &Value) -> Vec<&Value> {
    list(&bill["months"]).iter().map(|month| &month["total"]).collect()
}

/// `fixtures/rates/sam.py` has the records and the load.
#[test]
fn tiers_minimum_charges_and_ratchets_are_billed_as_sam_bills_them() {
    let kw = |hour: usize| {
        ((20 + hour * 7 % 24 + hour / 24 * 11 % 17) * if (160..230).contains(&(hour / 24)) { 3 } else { 1 }) as f64
    };
    let (load, cases) =
        (hourly("sam-load.csv", 8760, kw), serde_json::from_str(include_str!("fixtures/rates/sam.json")).unwrap());
    for (k, case) in list(&cases).iter().enumerate() {
        let tariff = file(&format!("sam-{k}.json"), case["record"].to_string());
        let bill = json(&["bill", "--tariff", &tariff, "--load", &load, "--no-comparison"]);
        println!("{}", case["record"]["name"]);
        assert_eq!(totals(&bill).len(), 12);
        totals(&bill).iter().zip(list(&case["bills"])).for_each(|(ours, sams)| assert_near(ours, number(sams), 1e-3));
    }
}

const TABLE: &str =
    "months,days,from,to,price,demand_price,fixed\n,,,,0.1,,30\nNov-Feb,Mon-Fri,16:00,21:00,0.3,5,\n,,,,,10,\n";
const CAR: &str = "id,charger,arrival,departure,max_kw,energy_kwh\na,one,2018-01-01T16:00,2018-01-02T00:00,7,12\n";

#[test]
fn a_table_of_windows_gives_the_bill_worked_out_by_hand_and_a_car_fills_the_room_under_the_peak() {
    let (tariff, load) =
        (file("table.csv", TABLE), hourly("two-days.csv", 48, |hour| if hour == 10 { 14.0 } else { 10.0 }));
    let (args, sessions) = (["bill", "--tariff", &tariff, "--load", &load], file("bill-car.csv", CAR));
    let alone = &json(&args)["months"][0];
    [("energy", 68.4), ("demand", 190.0), ("fixed", 30.0), ("peak_kw", 14.0)]
        .into_iter()
        .for_each(|(key, value)| assert_near(&alone[key], value, 1e-9));
    assert_near(&json(&[&args[..], &["--peak-so-far-kw", "20"]].concat())["months"][0]["demand"], 250.0, 1e-9);
    // From 21:00, 4 kW for three hours raise no peak.
    let bill = json(&[&args[..], &["--sessions", &sessions]].concat());
    assert_near(&bill["total"], 288.4 + 1.2, 1e-2);
    assert_near(&bill["cars"][0]["kw"][70], 4.0, 1e-2);
    assert_near(&bill["comparison"]["saving"]["control"], 2.4 + 7.0 * 5.0 + 3.0 * 10.0, 1e-2);
    assert_eq!((list(&bill["cars"][0]["kw"]).len(), &bill["cars"][0]["start"]), (96, &"2018-01-01T16:00+00:00".into()));
    assert!(text(&args).contains("2018-01-01 10:00"));
}

#[test]
fn the_text_names_no_equipment_that_the_site_lacks() {
    let (tariff, sessions) = (file("bare-tariff.csv", TABLE), file("bare-car.csv", CAR));
    let shown = text(&["bill", "--tariff", &tariff, "--sessions", &sessions]);
    assert!(
        shown.contains("With no cars the bill would be 30.00") && shown.contains("control of cars saves"),
        "{shown}"
    );
    assert!(!["building", "solar", "battery"].iter().any(|equipment| shown.contains(equipment)), "{shown}");
}

#[test]
fn each_fault_is_named() {
    let (tariff, sessions) = (file("faults-tariff.csv", TABLE), file("faults-car.csv", CAR));
    let args = ["bill", "--tariff", &tariff, "--sessions", &sessions];
    let wirings = [
        ("Main,,63,\ntwo,Main,32,L1", ["session a", "no charger one"]),
        ("Main,Main,63,\none,Main,32,L1", ["circuit Main", "its own parent"]),
        ("Main,Sub,63,\nSub,Main,63,\none,Main,32,L1", ["its own parent", "through Sub"]),
        ("Main,,63,\none,Main,32,3", ["line 3", "phases such as L1"]),
    ];
    for (rows, words) in wirings {
        let wiring = file("faults-wiring.csv", format!("name,parent,max_a,phases\n{rows}"));
        assert_refused(&[&args[..], &["--wiring", &wiring, "--volts", "230"]].concat(), &words);
    }
    let blank = file("blank-rate.json", r#"{"flatdemandstructure": [[{"rate": null}]]}"#);
    assert_refused(
        &["bill", "--tariff", &blank, "--sessions", &sessions],
        &["period 0", "rate is empty", "--time-zone"],
    );
    let evenings = file("evenings.csv", "months,days,from,to,price\nJan,Mon-Fri,16:00,21:00,0.3");
    assert_refused(
        &["bill", "--tariff", &evenings, "--sessions", &sessions],
        &["no price from Monday 2018-01-01 21:00"],
    );
    let load = hourly("faults-load.csv", 48, |_| 10.0);
    let gappy = file("gappy.csv", std::fs::read_to_string(&load).unwrap().replace("2018-01-01T05:00:00,10\n", ""));
    assert_refused(&[&args[..], &["--load", &gappy]].concat(), &["load: there is no value from 2018-01-01T05:00"]);
    let overloaded = json(&[&args[..], &["--load", &load, "--connection-kw", "8"]].concat());
    assert!(
        overloaded["warnings"][0]
            .as_str()
            .unwrap()
            .starts_with("The building alone passes the connection limit of 8 kW")
    );
    assert_eq!(
        (number(&overloaded["delivered_kwh"]), &overloaded["cars"][0]["cause"]),
        (0.0, &"the connection limit".into())
    );
}

#[test]
fn a_day_takes_a_building_a_wiring_and_shorter_slots() {
    let (sessions, load) = (file("day-wired-car.csv", CAR), hourly("day-load.csv", 24, |_| 10.0));
    let wiring = file("day-wiring.csv", "name,parent,max_a,phases\nMain,,5,\none,Main,32,L2");
    let tariff = case("workplace-tariff.csv");
    let args = ["site", "--sessions", &sessions, "--tariff", &tariff, "--battery-kwh", "0", "--slot-minutes", "10"];
    let plan = json(&[&args[..], &["--load", &load, "--wiring", &wiring, "--volts", "200"]].concat());
    assert_eq!((list(&plan["slots"]).len(), &plan["cars"][0]["cause"]), (48, &"the rating of Main".into()));
    [("peak_kw", 11.0), ("shortfall_kwh", 4.0), ("cost", 11.0 * (5.0 * 0.18 + 3.0 * 0.11))]
        .into_iter()
        .for_each(|(key, value)| assert_near(&plan[key], value, 1e-3));
}

#[test]
fn the_search_for_a_size_agrees_with_trying_every_option() {
    let stay = |k: usize| {
        format!(
            "{k},2018-01-0{}T{:02}:{:02},2018-01-0{0}T{}:00,7,{}\n",
            1 + k / 7,
            7 + k * 3 % 5,
            k * 5 % 60,
            12 + k * 5 % 7,
            3 + k * 7 % 9
        )
    };
    let sessions = file(
        "size-cars.csv",
        (0..21).map(stay).fold("id,arrival,departure,max_kw,energy_kwh\n".to_owned(), |all, row| all + &row),
    );
    let (tariff, load) = (
        file("size-tariff.csv", TABLE),
        hourly("size-load.csv", 72, |hour| if (9..17).contains(&(hour % 24)) { 16.0 } else { 6.0 }),
    );
    let files = ["--tariff", &tariff, "--sessions", &sessions, "--load", &load, "--slot-minutes", "15"];
    for (battery_cost, pays) in [("10", true), ("900", false)] {
        let args = [
            &["size", "--battery-kwh", "20", "--battery-cost", battery_cost, "--connection-kw", "14,17,20,23,26,30,40"],
            &files[..],
        ]
        .concat();
        let [found, all] = [&[][..], &["--every-option"]].map(|more| json(&[&args[..], more].concat()));
        assert_eq!((&found["best"], list(&all["options"]).len()), (&all["best"], 2 * 7 * 7));
        assert!(list(&found["options"]).len() < 40 && (number(&found["best"]["battery_kwh"]) > 0.0) == pays);
        let [kw, chargers, kwh, battery_kw] =
            ["connection_kw", "chargers", "battery_kwh", "battery_kw"].map(|key| found["best"][key].to_string());
        let bill = json(
            &[
                &[
                    "bill",
                    "--connection-kw",
                    &kw,
                    "--chargers",
                    &chargers,
                    "--battery-kwh",
                    &kwh,
                    "--battery-kw",
                    &battery_kw,
                ],
                &files[..],
            ]
            .concat(),
        );
        assert_near(
            &found["best"]["delivered_share"],
            number(&bill["delivered_kwh"]) / number(&bill["asked_kwh"]),
            1e-9,
        );
    }
    let [today, doubled] = ["1", "2"].map(|growth| json(&[&["size", "--growth", growth], &files[..]].concat()));
    assert!(
        doubled["sessions"] == 42
            && number(&doubled["best"]["connection_kw"]) > number(&today["best"]["connection_kw"])
    );
}

#[test]
#[ignore = "needs the public files"]
fn the_offices_bills_equal_sams_to_the_cent() {
    let sams = [
        (
            "coned-sc-9",
            [
                12425.01, 11512.97, 12967.28, 14356.67, 13741.98, 25595.5, 28688.22, 27585.6, 27780.51, 13123.18,
                12703.99, 12482.18,
            ],
        ),
        (
            "pge-bev-2",
            [
                12664.6, 11382.57, 12654.71, 12139.84, 12911.25, 13460.92, 14057.74, 15117.27, 14721.01, 12474.53,
                12447.44, 12624.23,
            ],
        ),
        (
            "sce-tou-8",
            [
                11224.3, 10475.74, 11628.59, 12955.17, 12344.58, 17773.78, 19402.03, 18926.27, 18900.08, 11737.42,
                11452.71, 11372.27,
            ],
        ),
    ];
    for (name, sams) in sams {
        let bill = json(&[
            "bill",
            "--tariff",
            &public(&format!("tariffs/{name}.json")),
            "--load",
            &public("loads/doe-medium-office.csv"),
        ]);
        assert_eq!(
            Vec::from_iter(totals(&bill).into_iter().map(|total| (100.0 * number(total)).round() / 100.0)),
            sams,
            "{name}"
        );
    }
}

/// The bill, and the percentage delivered.
fn garage(options: &[&str]) -> (f64, f64) {
    let [tariff, load, sessions] =
        ["tariffs/sce-tou-8.json", "sites/office-2019-03.csv", "sites/caltech-2019-03.csv"].map(public);
    let args = [
        "bill",
        "--tariff",
        &tariff,
        "--load",
        &load,
        "--sessions",
        &sessions,
        "--time-zone",
        "America/Los_Angeles",
        "--no-comparison",
    ];
    let bill = json(&[&args[..], options].concat());
    (number(&bill["total"]), 100.0 * number(&bill["delivered_kwh"]) / number(&bill["asked_kwh"]))
}

/// The figures are those of the same problems in CVXPY.
#[test]
#[ignore = "needs the public files"]
fn the_garages_march_matches_the_reference() {
    let [uncoordinated, foresight, online] =
        ["uncoordinated", "foresight", "online"].map(|policy| garage(&["--policy", policy]));
    assert!(
        (uncoordinated.0 - 14092.22).abs() < 0.01 && (foresight.0 / 12576.21 - 1.0).abs() < 1e-3,
        "{uncoordinated:?} {foresight:?}"
    );
    assert!(online.0 <= 12700.0 && online.1 >= 99.8, "{online:?}");
    let wiring = public("sites/caltech-wiring.csv");
    let [foresight, online] =
        ["foresight", "online"].map(|policy| garage(&["--policy", policy, "--wiring", &wiring, "--volts", "120"]).1);
    assert!((foresight - 94.56).abs() < 0.01 && online >= 93.6, "{foresight} {online}");
}
