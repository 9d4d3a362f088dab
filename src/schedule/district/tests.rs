use fastrand::Rng;

use super::*;
use crate::Progress;
use crate::schedule::testing::{assert_short, awkward_requests, hourly, random_fleet, session, street_feeder};
use crate::schedule::{Battery, Cause, Need, Outcome};

fn car(bus: &str, session: Session) -> Session {
    Session { bus: Some(bus.into()), ..session }
}

/// With the homes' peak in the first four hours.
fn district(sessions: Vec<Session>) -> District {
    District::new(sessions, hourly(|_| 0.25), hourly(|hour| if hour < 4 { 1.0 } else { 0.4 }))
}

fn report(district: &District) -> DistrictReport {
    plan(&street_feeder(), district, &Default::default(), false, Progress::SILENT).unwrap()
}

fn planned(report: &DistrictReport) -> &Outcome {
    &report.outcomes[report.chosen].outcome
}

#[test]
fn streets_begin_at_the_low_voltage_transformers_and_other_cars_form_stations() {
    let report = report(&district(["6", "m2", "m2"].map(|bus| car(bus, session(0.0, 9.0, 5.0, 5.0))).into()));
    let found: Vec<_> =
        report.controllers.iter().map(|c| (&*c.name, &*c.supply_bus, c.buses.len(), c.cars.len())).collect();
    assert_eq!(
        found,
        [("Street 1", "m0", 4, 0), ("Street 5", "m1", 4, 1), ("Street 9", "m2", 4, 0), ("Station m2", "m2", 1, 2)]
    );
}

#[test]
fn awkward_requests_get_a_plan_and_a_cause_on_a_street_and_at_a_station() {
    let requests = awkward_requests();
    for bus in ["1", "m0"] {
        let sessions = requests.iter().map(|request| car(bus, request.0.clone())).collect();
        let report = report(&District { tariff: hourly(|_| -0.1), ..district(sessions) });
        report.plan.cars.iter().zip(&requests).for_each(|(car, (_, kwh, cause))| assert_short(car, *kwh, cause));
    }
}

#[test]
fn no_cars_settle_at_once_and_faults_are_named() {
    let report = report(&district(Vec::new()));
    assert!(report.settled && report.plan.loss_kwh == Some(report.outcomes[0].outcome.loss_kwh));
    let failure = Some(Failure { bus: "m1".into(), after_round: 1 });
    for (district, words) in [
        (district(vec![session(2.0, 1.0, 5.0, 1.0)]), "session car: the departure"),
        (District { failure, ..district(Vec::new()) }, "no controller can fail at bus m1"),
        (District { demand_cap_kw: Some(-1.0), ..district(Vec::new()) }, "the demand cap"),
    ] {
        let message =
            plan(&street_feeder(), &district, &Default::default(), false, Progress::SILENT).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_priority_is_a_deadline_with_a_fee_and_a_home_draws_at_most_5_kw() {
    let urgent = |bus, kwh| Session { priority: Some(Priority::Fast), ..car(bus, session(5.0, 12.0, 11.0, kwh)) };
    let cars = report(&district(vec![urgent("1", 4.0), urgent("5", 8.0), urgent("m0", 8.0)])).plan.cars;
    assert!((cars[0].kw[5] - 4.0).abs() < 1e-4 && (cars[0].bill - (4.0 * 0.25 + 2.0)).abs() < 1e-4, "{cars:?}");
    assert_short(&cars[1], 3.0, &Some(Cause::HomeLimit));
    assert!((cars[2].bill - (8.0 * (0.25 + 2e-4 * 8.0) + 2.0)).abs() < 1e-4, "{cars:?}");
}

#[test]
fn a_selling_car_sells_at_the_peak() {
    let seller =
        Session { need: Need::Battery(Battery::new(30.0, 26.0)), v2g_kw: Some(5.0), ..session(0.0, 12.0, 0.0, 0.0) };
    let report = report(&district(vec![car("4", seller)]));
    assert!((report.plan.cars[0].kw[..4].iter().sum::<f64>() + 4.0).abs() < 1e-3, "{:?}", report.plan);
    assert!(report.outcomes[2].added_loss_kwh < 0.0 && report.plan.cost < 0.0);
}

#[test]
fn a_station_proposes_the_flattest_and_cheapest_load() {
    // In each hour 2·(1/11 + ψ)·P + price is the same.
    let tariff = hourly(|hour| if hour < 6 { 0.45 } else { 0.25 });
    let report = report(&District { tariff, ..district(vec![car("m0", session(0.0, 12.0, 50.0, 120.0))]) });
    let (proposed, shift) = (&report.controllers[3].proposed_kw, 0.1 / (2.0 * (1.0 / 11.0 + 2e-4)));
    assert!(
        (proposed[0] - (10.0 - shift)).abs() < 5e-3 && (proposed[11] - (10.0 + shift)).abs() < 5e-3,
        "{proposed:?}"
    );
}

/// Two stations, of which only the first can wait.
fn capped(demand_cap_kw: f64) -> District {
    let sessions = vec![car("m0", session(0.0, 12.0, 99.0, 480.0)), car("m1", session(1.0, 3.0, 40.0, 80.0))];
    District { demand_cap_kw: Some(demand_cap_kw), ..district(sessions) }
}

#[test]
fn the_cap_moves_those_who_can_wait_before_it_cuts_anyone() {
    let report = report(&capped(85.0));
    assert!(report.rounds[0].peak_kw > 110.0 && report.plan.peak_kw <= 85.0, "{:?}", report.rounds);
    assert!(report.settled && report.plan.shortfall_kwh == 0.0 && report.plan.warnings.is_empty(), "{:?}", report.plan);
}

#[test]
fn a_cap_that_leaves_too_little_is_used_up_and_named() {
    let report = report(&capped(50.0));
    assert!(
        planned(&report).flows.iter().flatten().all(|flow| (49.0..=50.0).contains(&flow.supplied_kw)),
        "{:?}",
        report.rounds
    );
    assert!(report.plan.cars.iter().all(|car| car.cause == Some(Cause::DemandCap)), "{:?}", report.plan);
}

#[test]
fn a_cap_that_the_homes_break_is_told_and_not_made_worse() {
    let report = report(&capped(30.0));
    assert!(report.plan.warnings[0].contains("the demand cap"), "{:?}", report.plan.warnings);
    assert!(report.plan.peak_kw < report.outcomes[0].outcome.peak_kw + 1e-3);
}

#[test]
fn a_failed_controller_keeps_its_plan_and_the_others_make_room() {
    let failure = Some(Failure { bus: "m0".into(), after_round: 1 });
    let report = report(&District { failure, ..capped(85.0) });
    let failed = &report.controllers[3];
    assert!(failed.failed && report.plan.peak_kw <= 85.0);
    assert!(failed.proposed_kw.iter().zip(&report.plan.cars[0].kw).all(|(first, last)| (first - last).abs() < 1e-3));
    assert_eq!(report.plan.cars[1].cause, Some(Cause::DemandCap));
}

#[test]
fn limits_hold_on_seeded_districts() {
    for seed in 0..30 {
        let rng = &mut Rng::with_seed(seed);
        let mut feeder = street_feeder();
        for branch in &mut feeder.branches {
            branch.r_ohm *= 0.5 + 2.5 * rng.f64();
            branch.rating_kva = (rng.u8(..8) == 0).then(|| 20.0 + 60.0 * rng.f64());
        }
        let district = District {
            demand_cap_kw: rng.bool().then(|| 35.0 + 60.0 * rng.f64()),
            failure: (rng.u8(..4) == 0).then(|| Failure { bus: "5".into(), after_round: rng.usize(1..4) }),
            ..district(random_fleet(rng, &feeder, 40))
        };
        let report = plan(&feeder, &district, &Default::default(), false, Progress::SILENT).unwrap();
        let (base, planned) = (&report.outcomes[0], &report.outcomes[report.chosen]);
        let lowest = |of: &DistrictOutcome| [of.low_voltage_pu, of.medium_voltage_pu].map(|range| range.unwrap().0);
        assert!(lowest(planned)[0] > lowest(base)[0].min(0.90) - 2e-6, "seed {seed}");
        assert!(lowest(planned)[1] > lowest(base)[1].min(0.95) - 2e-6, "seed {seed}");
        for (flow, base) in planned.outcome.flows.iter().flatten().zip(base.outcome.flows.iter().flatten()) {
            assert!(
                flow.supplied_kw < district.demand_cap_kw.unwrap_or(f64::MAX).max(base.supplied_kw + 1e-3),
                "seed {seed}"
            );
            assert!(flow.loading.unwrap_or(0.0) < base.loading.unwrap_or(0.0).max(1.0) + 1e-5, "seed {seed}");
        }
    }
}
