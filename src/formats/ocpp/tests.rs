use std::ops::Range;

use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use super::charger::{Obeyed, obey};
use super::*;

const ORIGIN: Timestamp = Timestamp::constant(1_783_382_400, 0);
const PROTOCOLS: [Protocol; 3] = [Protocol::V16, Protocol::V201, Protocol::V21];
const THREE_PHASES: Rate = Rate::Amperes { phases: 3, volts: 230.0 };
const HOURS: [Range<i64>; 2] = [0..3600, 3600..7200];

fn hour_from(second: i64, kw: f64) -> Profile {
    Profile::constant("car", Some(ORIGIN + SignedDuration::from_secs(second)), 60.0, kw).on_charger("north")
}

fn entries(profiles: &[Profile], settings: Settings) -> Vec<Value> {
    requests::write(profiles, &settings, 1).unwrap().iter().map(|text| serde_json::from_str(text).unwrap()).collect()
}

/// 7 kW for an hour, and then 11 kW for the next car.
fn one_after_another(settings: Settings) -> Vec<Value> {
    entries(&[hour_from(0, 7.0), hour_from(3600, 11.0)], settings)
}

fn obeyed(entries: &[Value], stays: &[Range<i64>]) -> Vec<Obeyed> {
    obey(&entries.iter().map(Value::to_string).collect::<Vec<_>>(), stays, ORIGIN, 230.0).unwrap()
}

fn steps(car: &Obeyed) -> Vec<(i64, i64, f64)> {
    car.steps.iter().map(|step| (step.from, step.until, step.kw)).collect()
}

#[test]
fn limits_are_rounded_down_and_equal_periods_merged() {
    let profile = Profile { steps: vec![(0, 11.0), (900, 11.001), (1800, -3.0), (2700, 0.0)], ..hour_from(0, 0.0) };
    let written = write(std::slice::from_ref(&profile), Version::V16, THREE_PHASES).unwrap();
    let written: Value = serde_json::from_str(&written).unwrap();
    let expected = json!([
        { "startPeriod": 0, "limit": 15.9, "numberPhases": 3 },
        { "startPeriod": 1800, "limit": 0.0, "numberPhases": 3 },
    ]);
    assert_eq!(written[0]["payload"]["csChargingProfiles"]["chargingSchedule"]["chargingSchedulePeriod"], expected);
    assert!(discharge_warning(&[profile]).unwrap().contains("1 of these 1"));
    assert_eq!(discharge_warning(&[Profile::constant("car", None, 30.0, 50.0)]), None);
}

#[test]
fn limits_stay_within_their_rounding_and_pass_a_binary_validator() {
    let mut rng = fastrand::Rng::with_seed(1);
    for (protocol, rate) in
        PROTOCOLS.into_iter().flat_map(|protocol| [(protocol, Rate::Watts), (protocol, THREE_PHASES)])
    {
        let settings = Settings { rate, ..Settings::new(protocol) };
        for kw in std::iter::repeat_with(|| 350.0 * rng.f64()).take(10_000) {
            let limit = settings.limit(kw, 0.0);
            assert!((-1e-6..settings.rounding_kw()).contains(&(kw - rate.kw_of(limit))), "{kw} kW gave {limit}");
            assert!(protocol != Protocol::V16 || (limit / 0.1).fract() == 0.0, "{limit}");
        }
    }
}

#[test]
fn rounding_never_takes_a_limit_below_the_least_rate() {
    let settings = Settings { rate: THREE_PHASES, ..Settings::new(Protocol::V16) };
    assert_eq!([4.139_999_9, 4.14, 4.2, 4.1].map(|kw| settings.limit(kw, 0.0)), [6.0, 6.0, 6.0, 5.9]);
    for least_kw in (10..200).map(|tenths| f64::from(tenths) / 10.0) {
        let kw = THREE_PHASES.kw_of(settings.limit(least_kw, least_kw));
        assert!((least_kw..least_kw + settings.rounding_kw()).contains(&kw), "{least_kw} kW became {kw}");
    }
}

#[test]
fn cars_that_follow_each_other_get_their_own_rate_in_every_second() {
    for protocol in PROTOCOLS {
        for purpose in [Purpose::Default, Purpose::Transaction] {
            let cars = obeyed(&one_after_another(Settings { purpose, ..Settings::new(protocol) }), &HOURS);
            assert_eq!(cars.iter().map(steps).collect::<Vec<_>>(), [[(0, 3600, 7.0)], [(3600, 7200, 11.0)]]);
            assert!(cars.iter().all(|car| !(car.refused || car.uncommanded || car.outlives_car)), "{cars:?}");
        }
    }
}

#[test]
fn in_1_6_a_profile_sent_ahead_erases_the_one_before() {
    let mut entries = one_after_another(Settings::new(Protocol::V16));
    entries[1]["send_at"] = json!(ORIGIN + SignedDuration::from_mins(10));
    let cars = obeyed(&entries, &HOURS);
    assert_eq!((steps(&cars[0]), cars[0].uncommanded, cars[1].uncommanded), (vec![(0, 600, 7.0)], true, false));
}

#[test]
fn in_2_0_1_a_validity_that_touches_another_is_refused() {
    let mut entries = one_after_another(Settings::new(Protocol::V201));
    entries[0]["payload"]["chargingProfile"]["validTo"] = entries[1]["send_at"].clone();
    let cars = obeyed(&entries, &HOURS);
    assert_eq!((cars[0].refused, cars[1].refused, steps(&cars[1])), (false, true, vec![]));
}

#[test]
fn a_transactions_profile_needs_its_transaction_and_prevails_over_the_default() {
    let mut sent = one_after_another(Settings { purpose: Purpose::Transaction, ..Settings::default() });
    sent[1]["send_at"] = json!(ORIGIN);
    assert!(obeyed(&sent, &HOURS)[1].refused);

    let mut default = entries(&[hour_from(1800, 3.0)], Settings::default()).remove(0);
    default["payload"]["csChargingProfiles"]["chargingProfileId"] = json!(9);
    let cars = obeyed(&[sent.remove(0), default], &[0..3600, 0..5400]);
    assert_eq!(steps(&cars[1]), [(0, 3600, 7.0), (3600, 5400, 3.0)]);
}

#[test]
fn a_rate_with_no_start_ends_with_its_car_and_as_a_default_would_not() {
    let mut entries = entries(&[Profile::constant("car", None, 60.0, 50.0)], Settings::default());
    let car = obeyed(&entries, &HOURS[1..]).remove(0);
    assert_eq!((steps(&car), car.outlives_car), (vec![(3600, 7200, 50.0)], false));
    entries[0]["payload"]["csChargingProfiles"]["chargingProfilePurpose"] = json!("TxDefaultProfile");
    assert!(obeyed(&entries, &HOURS[1..])[0].outlives_car);
}

#[test]
fn cars_at_one_charger_at_once_get_a_connector_each() {
    let profiles =
        [hour_from(3600, 1.0), hour_from(0, 1.0), hour_from(1800, 1.0), hour_from(1800, 1.0).on_charger("south")];
    let entries = entries(&profiles, Settings::default());
    assert_eq!(
        entries.iter().map(|entry| entry["payload"]["connectorId"].clone()).collect::<Value>(),
        json!([1, 1, 2, 1])
    );
}

#[test]
fn only_2_1_commands_discharge() {
    for rate in [Rate::Watts, THREE_PHASES] {
        let commanded = PROTOCOLS.map(|protocol| {
            let entries = entries(&[hour_from(0, -6.9)], Settings { rate, ..Settings::new(protocol) });
            (obeyed(&entries, &HOURS[..1])[0].steps[0].kw, entries[0]["warning"].is_string())
        });
        assert_eq!(commanded, [(0.0, true), (0.0, true), (-6.9, false)]);
    }
}

#[test]
fn a_plan_saved_without_windows_is_exported_for_the_whole_stays() {
    let plan = r#"{"slots": {"start": "1970-01-01T00:00:00Z", "minutes": 60, "count": 2},
        "cars": [{"id": "a", "kw": [2.0, 0.0], "shortfall_kwh": 0.0, "bill": 0.0}],
        "cost": 0.0, "shortfall_kwh": 0.0, "peak_kw": 2.0, "v_min_pu": null, "loss_kwh": null, "solver": null, "warnings": []}"#;
    let [arrival, departure] = [1800, 7200].map(|second| jiff::Timestamp::from_second(second).unwrap());
    let session = crate::schedule::Session::new("a", arrival, departure, 7.0, crate::schedule::Need::EnergyKwh(2.0));
    let profiles = Profile::of_plan(&serde_json::from_str(plan).unwrap(), &[session]);
    assert_eq!((profiles[0].start, &profiles[0].steps[..]), (Some(arrival), &[(0, 4.0), (1800, 0.0)][..]));
}
