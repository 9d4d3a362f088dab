//! Algorithms 1 and 2 with charging curves, floors of their own and weights on buses.

use fastrand::Rng;

use super::*;
use crate::car::{Car, CarCurve, random_curve};
use crate::fast_charge::RequestDetails;
use crate::scenario::examples::fast_charge::{stations_3, stations_10, stations_10_charging};
use crate::scenario::examples::ieee33;

fn study(charging: FastCharging, change: impl FnOnce(&mut ChargingDetails)) -> Detailed<Optimize> {
    let mut study = Detailed::from(Optimize::new(ieee33(), charging));
    change(&mut study.details.charging);
    study
}

fn run(study: &Detailed<Optimize>) -> Plan {
    study.run(Progress::SILENT).unwrap()
}

fn own(curve: &str, battery_kwh: f64, start_percent: f64) -> RequestDetails {
    Car::new(curve.parse().unwrap(), battery_kwh, start_percent).into()
}

#[test]
fn a_curve_that_never_binds_gives_the_numbers_of_no_curve() {
    let plain = run(&study(stations_10(), |_| {}));
    let level = run(&study(stations_10(), |details| (0..10).for_each(|k| details.set(k, own("0:999", 200.0, 10.0)))));
    for (plain, level) in plain.offers().iter().zip(level.offers()) {
        assert!((plain.power_kw - level.power_kw).abs() < 1e-9 && (plain.minutes - level.minutes).abs() < 1e-9);
        assert!((plain.incentive - level.incentive).abs() < 1e-9);
    }
}

#[test]
fn the_demand_is_the_curves_peak_on_the_way_and_the_floor_a_share_of_that() {
    let mut charging = stations_3();
    charging.choose_weights(Some(0.0), None);
    // From 40% on, this car takes 40 kW at most.
    let study = study(charging, |details| details.set(0, own("0:60 40:40 100:10", 100.0, 40.0)));
    let (plan, kwh) = (run(&study), study.charging.requests[0].energy_kwh);
    let offer = plan.offers()[0];
    assert_eq!((offer.asked_kw, offer.demand_kw, offer.power_kw), (Some(50.0), 40.0, 34.0));
    let last_kw = 40.0 - 0.5 * kwh;
    let [asked, slower] = [120.0 * (40.0 / last_kw).ln(), 60.0 * 12.0 / 34.0 + 120.0 * (34.0 / last_kw).ln()];
    assert!((offer.demand_minutes - asked).abs() < 1e-9 && (offer.minutes - slower).abs() < 1e-9);
    assert!((offer.incentive - offer.list_price * (slower / asked - 1.0)).abs() < 1e-9);
    assert_eq!(study.at_demand().unwrap().power_kw[0], 40.0);
}

#[test]
fn on_any_curves_the_budget_is_spent_and_never_passed() {
    let mut rng = Rng::with_seed(4);
    for case in 0..40 {
        let mut charging = stations_3();
        charging.floor = 0.4;
        charging.choose_weights(Some(0.0), Some(0.5 * f64::from(case % 2)));
        let mut study = study(charging, |details| {
            let mut car = || Car::new(CarCurve::Own(random_curve(&mut rng, 50.0)), 120.0, 10.0 * f64::from(case % 3));
            (0..3).for_each(|k| details.set(k, car().into()));
        });
        let budget = run(&study).incentive * (0.01 + 0.9 * rng.f64());
        study.study.charging.budget = Some(budget);
        let plan = run(&study);
        let paid: f64 = plan.offers().iter().map(|offer| offer.incentive).sum();
        assert!(plan.converged && paid <= budget && paid > 0.995 * budget, "case {case}: {paid} of {budget}");
    }
}

#[test]
fn a_requests_floor_comes_before_its_stations_and_that_before_the_common_one() {
    let mut charging = stations_3();
    charging.choose_weights(Some(0.0), None);
    let names: Vec<_> = charging.stations.iter().map(|station| station.name.clone()).collect();
    let mut study = study(charging, |details| {
        details.station_floors.extend([(names[0].clone(), 0.5), (names[1].clone(), 0.6)]);
        details.set(0, RequestDetails { floor: Some(1.0), ..RequestDetails::default() });
    });
    let shares: Vec<f64> = run(&study).offers().iter().map(|offer| offer.power_kw / offer.demand_kw).collect();
    assert!(shares.iter().zip([1.0, 0.6, 0.85]).all(|(share, floor)| (share - floor).abs() < 1e-12), "{shares:?}");

    study.details.charging.station_floors.insert(names[2].clone(), 1.5);
    let error = study.run(Progress::SILENT).unwrap_err().to_string();
    assert_eq!(error, format!("station {}: the floor must be 0.01 to 1, not 1.5", names[2]));
}

#[test]
fn a_weight_on_a_bus_shifts_the_effort_to_that_bus() {
    let mut charging = stations_10_charging();
    charging.choose_weights(Some(0.5), Some(0.5));
    let vsi = |plan: &Plan, id: &str| plan.buses.iter().find(|bus| bus.id == id).unwrap().vsi;
    let [even, weighted] = [1.0, 50.0]
        .map(|weight| run(&study(charging.clone(), |details| details.bus_weights.extend([("22".into(), weight)]))));
    assert_eq!(even, run(&study(charging.clone(), |_| {})));
    assert!(
        weighted.converged && vsi(&weighted, "22") > vsi(&even, "22") + 1e-4 && vsi(&weighted, "18") < vsi(&even, "18")
    );
    let unknown = study(charging, |details| details.bus_weights.extend([("nowhere".into(), 2.0)]));
    assert!(unknown.run(Progress::SILENT).unwrap_err().cause().starts_with("unknown bus nowhere"));
}

#[test]
fn a_kept_problem_gives_what_a_new_one_does_whatever_changes() {
    let mut study = study(stations_10(), |_| {});
    let changes: [fn(&mut Detailed<Optimize>); 5] = [
        |_| {},
        |study| study.study.charging.incentive_weight = 0.1,
        |study| study.study.charging.voltage_weight = 0.7,
        |study| study.details.charging.set(0, own("0:30", 100.0, 0.0)),
        |study| study.study.feeder.buses[17].load_kw = 200.0,
    ];
    for change in changes {
        change(&mut study);
        let (kept, new) = (Reoptimize(study.clone()).run(Progress::SILENT).unwrap(), run(&study));
        assert!((kept.objective - new.objective).abs() < 1e-7 && kept.h2_pi_demand == new.h2_pi_demand);
        study.study.start_kw = kept.power_kw();
    }
    study.study.charging.voltage_weight = 1.0;
    assert!(Reoptimize(study).run(Progress::SILENT).unwrap_err().cause().contains("sum to more than 1"));
}
