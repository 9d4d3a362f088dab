use fastrand::Rng;
use jiff::civil::date;

use super::*;
use crate::grid::testing::random_feeder;
use crate::grid::{Branch, Bus, Role};
use crate::schedule::PlanDetails;
use crate::schedule::testing::{assert_short, at, awkward_requests, hourly, one_line, random_fleet, session};
use crate::schedule::{Battery, Cause, Convergence, Need, Outcome, Period, Status};
use crate::{Progress, Result};

const METHODS: [Method; 3] = [Method::Uncoordinated, Method::Price, Method::Network];
const NO_ERRORS: Errors = Errors { seed: 0, load: 0.0, arrival: 0.0, departure: 0.0, unannounced: 0.0 };

/// With a flat load, and a price that rises every hour.
fn homes(sessions: Vec<Session>) -> Homes {
    Homes::new(sessions, hourly(|hour| 0.1 + 0.1 * hour as f64), hourly(|_| 1.0))
}

fn report(feeder: &Feeder, homes: &Homes) -> Result<HomesReport> {
    plan(feeder, homes, &Default::default(), false, Progress::SILENT)
}

#[test]
fn awkward_requests_get_a_plan_and_a_cause_by_every_method() {
    let requests = awkward_requests();
    let sessions: Vec<Session> = requests.iter().map(|request| request.0.clone()).collect();
    for method in METHODS {
        let homes = Homes { method, tariff: hourly(|_| -0.1), errors: NO_ERRORS, ..homes(sessions.clone()) };
        let feeder = one_line(0.01, 10.0);
        for plan in [
            report(&feeder, &homes).unwrap().plan,
            compare(&feeder, &homes, &Default::default(), Progress::SILENT).unwrap().plan,
        ] {
            plan.cars.iter().zip(&requests).for_each(|(car, (_, kwh, cause))| assert_short(car, *kwh, cause));
        }
    }
}

#[test]
fn no_cars_leave_the_base_load() {
    let plan = report(&one_line(0.1, 475.0), &homes(Vec::new())).unwrap().plan;
    assert!(plan.cars.is_empty() && plan.cost == 0.0 && (plan.peak_kw - 500.0).abs() < 1e-6, "{plan:?}");
}

#[test]
fn faults_in_the_inputs_are_named() {
    let (feeder, good) = (one_line(0.1, 10.0), session(1.0, 2.0, 5.0, 1.0));
    let mut meshed = feeder.clone();
    meshed.branches.push(Branch::new("1", "0", 1.0, 1.0));
    meshed.buses[1].role = crate::grid::Role::Controlled { v_pu: 1.0 };
    let with_gap = Series { periods: [&hourly(|_| 1.0).periods[..3], &hourly(|_| 1.0).periods[4..]].concat() };
    for (feeder, homes, words) in [
        (&feeder, homes(vec![session(2.0, 1.0, 5.0, 1.0)]), "session car: the departure"),
        (&feeder, homes(vec![Session { bus: Some("9".into()), ..good.clone() }]), "session car: unknown bus 9"),
        (&feeder, homes(vec![Session { max_kw: f64::NAN, ..good }]), "session car: max_kw"),
        (
            &feeder,
            Homes { load_shape: with_gap, ..homes(vec![]) },
            "load shape: there is no value from 1970-01-01T03:00",
        ),
        (&meshed, homes(vec![]), "meshed and a generator holds the voltage of bus 1"),
        (&one_line(0.1, 3000.0), homes(vec![]), "voltage collapse"),
    ] {
        let message = report(feeder, &homes).unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn each_voltage_model_fills_the_line_to_its_own_limit() {
    // 0.95 pu is reached at 475 kW in AC, and at (1 − 0.95²) / 0.2 = 487.5 kW by LinDistFlow.
    for (voltage_model, room_kw) in [(VoltageModel::Ac, 75.0), (VoltageModel::Linear, 87.5)] {
        let homes = Homes { voltage_model, ..homes(vec![session(0.0, 2.0, 500.0, 400.0)]) };
        let car = &report(&one_line(0.1, 400.0), &homes).unwrap().plan.cars[0];
        assert!(car.kw[..2].iter().all(|kw| (room_kw - 0.3..room_kw + 1e-4).contains(kw)), "{car:?}");
        assert_eq!(car.cause, Some(Cause::Voltage { bus: "1".into() }));
    }
}

#[test]
fn a_rating_holds_and_solar_makes_room() {
    let mut feeder = one_line(0.0, 60.0);
    feeder.buses[1].load_kvar = 60.0;
    feeder.branches[0].rating_kva = Some(100.0);
    let solar_kw = Some(hourly(|hour| 30.0 * hour as f64));
    let car = &report(&feeder, &Homes { solar_kw, ..homes(vec![session(0.0, 2.0, 99.0, 99.0)]) }).unwrap().plan.cars[0];
    assert!((car.kw[0] - 20.0).abs() < 0.05 && (car.kw[1] - 50.0).abs() < 0.05, "{car:?}");
    assert_eq!(car.cause, Some(Cause::Rating { branch: "branch 0–1".into() }));
}

#[test]
fn a_limit_that_the_base_load_breaks_is_told_and_not_made_worse() {
    let load_shape = hourly(|hour| if hour == 0 { 9.0 } else { 1.0 });
    let homes = Homes { load_shape, ..homes(vec![session(0.0, 2.0, 5.0, 8.0)]) };
    let plan = report(&one_line(0.1, 100.0), &homes).unwrap().plan;
    assert!(plan.cars[0].kw[0] < 1e-3 && (plan.shortfall_kwh - 3.0).abs() < 1e-3, "{plan:?}");
    assert!(plan.warnings[0].contains("bus 1 (0.9000 pu), in 1 of 12 slots"), "{:?}", plan.warnings);
}

#[test]
fn a_full_battery_at_negative_prices_takes_turns() {
    let battery = Battery { charge_efficiency: 0.9, discharge_efficiency: 0.9, ..Battery::new(40.0, 40.0) };
    let car = Session { need: Need::Battery(battery), v2g_kw: Some(5.0), ..session(0.0, 2.0, 5.0, 0.0) };
    let plan = report(&one_line(0.01, 1.0), &Homes { tariff: hourly(|_| -1.0), ..homes(vec![car]) }).unwrap().plan;
    assert!((plan.cars[0].kw[0] + 4.05).abs() < 1e-4 && (plan.cars[0].kw[1] - 5.0).abs() < 1e-4, "{plan:?}");
}

#[test]
fn uncoordinated_collapse_is_shown_beside_a_plan_that_holds() {
    let report = report(&one_line(0.1, 10.0), &homes(vec![session(0.0, 12.0, 4000.0, 4000.0)])).unwrap();
    assert_eq!(report.outcomes[0].flows[0], None);
    assert!(report.plan.v_min_pu >= Some(0.95) && report.plan.shortfall_kwh == 0.0, "{:?}", report.plan);
}

#[test]
fn days_on_which_the_clocks_change_have_23_and_25_slots() {
    for (day, hours) in [(date(2026, 3, 29), 23), (date(2026, 10, 25), 25)] {
        let [start, end] = [day, day.tomorrow().unwrap()].map(|day| day.in_tz("Europe/Oslo").unwrap().timestamp());
        let flat = Series { periods: vec![Period { start, end, value: 1.0 }] };
        let car = Session { arrival: start, departure: end, ..session(0.0, 0.0, 1.0, 30.0) };
        let plan = report(&one_line(0.01, 1.0), &Homes::new(vec![car], flat.clone(), flat)).unwrap().plan;
        assert_eq!(plan.slots.count, hours);
        assert_short(&plan.cars[0], 30.0 - hours as f64, &Some(Cause::ShortStay));
    }
}

/// Light enough for cars to matter, with taps either way round, switches, ratings, shunts, held
/// voltages and a second source.
fn varied_feeder(rng: &mut Rng) -> Feeder {
    let mut feeder = random_feeder(rng.u64(..), rng.usize(3..25));
    for (bus, branch) in feeder.buses[1..].iter_mut().zip(&mut feeder.branches) {
        (bus.load_kw, bus.load_kvar) = (bus.load_kw / 90.0, bus.load_kvar / 90.0);
        (branch.r_ohm, branch.x_ohm) = (branch.r_ohm * 100.0, branch.x_ohm * 100.0);
        match rng.u8(..24) {
            0 => branch.tap = Some(0.98),
            1 => *branch = Branch { tap: Some(1.02), ..Branch::new(&branch.to, &branch.from, branch.r_ohm, 1.0) },
            2 => (branch.r_ohm, branch.x_ohm) = (0.0, 0.0),
            3 => branch.r_ohm = 0.0,
            4..=6 => branch.rating_kva = Some(10.0 + 40.0 * rng.f64()),
            7 => bus.shunt_kvar = -4.0,
            8 if rng.u8(..4) == 0 => bus.role = Role::Controlled { v_pu: 0.99 },
            _ => {}
        }
    }
    if rng.bool() {
        feeder.buses.push(Bus { role: Role::Source { v_pu: 1.02, angle_deg: 0.0 }, ..Bus::new("other", 12.66) });
        feeder.buses.push(Bus { load_kw: 20.0, ..Bus::new("beyond", 12.66) });
        feeder.branches.push(Branch::new("other", "beyond", 200.0, 100.0));
    }
    feeder
}

#[track_caller]
fn assert_no_worse(outcome: &Outcome, base: &Outcome, seed: u64) {
    for (flow, base) in outcome.flows.iter().zip(&base.flows) {
        let (flow, base) = (flow.as_ref().unwrap(), base.as_ref().unwrap());
        // Reports round each bus's voltage.
        let within = |(&v, &base): (&f64, &f64)| (base.min(0.95) - 1.1e-4..base.max(1.05) + 1.1e-4).contains(&v);
        assert!(flow.v_pu.iter().zip(&base.v_pu).all(within), "seed {seed}");
        assert!(flow.v_min_pu > base.v_min_pu.min(0.95) - 2e-6, "seed {seed}");
        assert!(flow.loading.unwrap_or(0.0) < base.loading.unwrap_or(0.0).max(1.0) + 1e-5, "seed {seed}");
    }
}

#[test]
fn limits_hold_in_ac_on_seeded_feeders() {
    let mut limited = 0;
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        let feeder = varied_feeder(rng);
        let homes = Homes {
            solar_kw: rng.bool().then(|| hourly(|_| 50.0 * rng.f64())),
            ..Homes::new(random_fleet(rng, &feeder, 40), hourly(|_| 0.6 * rng.f64() - 0.1), hourly(|_| 0.2 + rng.f64()))
        };
        let base = &report(&feeder, &Homes { sessions: Vec::new(), ..homes.clone() }).unwrap().outcomes[0];
        let report = report(&feeder, &homes).unwrap();
        assert_no_worse(&report.outcomes[report.chosen], base, seed);
        // Negative prices and least rates leave a gap to the relaxation, and then the plan must not be called solved.
        let Convergence { status, gap, .. } = report.plan.solver.unwrap();
        assert_eq!(status, if gap <= 1.1e-7 { Status::Solved } else { Status::NearlySolved }, "seed {seed}");
        assert!(report.plan.cars.iter().all(|car| car.cause != Some(Cause::Price)), "seed {seed}");
        limited += usize::from(report.plan.shortfall_kwh > report.outcomes[0].shortfall_kwh + 0.1);
        if seed % 6 == 0 {
            assert_no_worse(
                &compare(&feeder, &homes, &Default::default(), Progress::SILENT).unwrap().receding,
                base,
                seed,
            );
        }
    }
    assert!(limited > 10, "only {limited} feeders were tight");
}

#[test]
fn the_receding_horizon_leaves_room_for_announced_cars() {
    // The line has room for 75 kW. The first car must charge in the dear hours for the second to be served.
    let tariff = hourly(|hour| if hour < 2 { 0.5 } else { 0.1 });
    let homes = Homes { tariff, ..homes(vec![session(0.0, 4.0, 70.0, 140.0), session(2.0, 4.0, 70.0, 140.0)]) };
    let shortfall_kwh = |unannounced| {
        let homes = Homes { errors: Errors { unannounced, ..NO_ERRORS }, ..homes.clone() };
        compare(&one_line(0.1, 400.0), &homes, &Default::default(), Progress::SILENT).unwrap().plan.shortfall_kwh
    };
    assert_eq!(shortfall_kwh(0.0), 0.0);
    assert!((shortfall_kwh(1.0) - 130.0).abs() < 0.5);
}

#[test]
fn the_receding_horizon_knows_nothing_of_unannounced_cars() {
    let first_car_kw = |later_kwh| {
        let homes = homes(vec![session(0.0, 12.0, 50.0, 400.0), session(4.0, 9.0, 70.0, later_kwh)]);
        let errors = Errors { unannounced: 1.0, ..NO_ERRORS };
        let report =
            compare(&one_line(0.1, 400.0), &Homes { errors, ..homes }, &Default::default(), Progress::SILENT).unwrap();
        report.plan.cars[0].kw.clone()
    };
    let (alone, crowded) = (first_car_kw(0.0), first_car_kw(300.0));
    assert_eq!(alone[..4], crowded[..4]);
    assert!(crowded[4] < alone[4] - 1.0, "{alone:?} {crowded:?}");
}

#[test]
fn tonight_waits_for_the_cheap_hours() {
    let tariff = hourly(|hour| if (4..6).contains(&hour) { 0.1 } else { 0.3 });
    let report = tonight(&session(1.0, 9.0, 7.0, 10.0), &tariff, &PlanDetails::default(), Progress::SILENT).unwrap();
    assert!((report.planned.bill - 1.0).abs() < 1e-4 && (report.at_once.bill - 3.0).abs() < 1e-9, "{report:?}");
    assert_eq!((report.ready, report.ready_at_once), (Some(at(6.0)), Some(at(3.0))));
}

#[test]
fn tonight_finds_a_cheap_window_that_opens_at_any_minute() {
    for (minute, departure) in [(1.0, 31.5), (7.0, 42.0), (5.0, 31.5), (7.0, 29.0)] {
        let edges = [0.0, 22.0 + minute / 60.0, 26.5, 48.0].map(|hours| at(hours).round(jiff::Unit::Minute).unwrap());
        let period = |k: usize| Period { start: edges[k], end: edges[k + 1], value: [0.25, 0.15, 0.25][k] };
        let tariff = Series { periods: (0..3).map(period).collect() };
        let report =
            tonight(&session(18.0, departure, 7.0, 28.0), &tariff, &PlanDetails::default(), Progress::SILENT).unwrap();
        assert!((report.planned.bill - 28.0 * 0.15).abs() < 1e-4, "{minute}: {}", report.planned.bill);
    }
}

#[test]
fn tonight_says_when_the_prices_end_before_the_stay() {
    let warnings = |departure| {
        tonight(&session(1.0, departure, 7.0, 10.0), &hourly(|_| 0.1), &PlanDetails::default(), Progress::SILENT)
            .unwrap()
            .warnings
    };
    assert_eq!((warnings(12.0).len(), warnings(12.5).len()), (0, 1));
}

#[test]
fn a_rating_that_is_a_current_leaves_less_room_where_the_voltage_sags() {
    // 400 kVA at nominal voltage are 0.4 pu of current, which leave 0.955 pu and so carry 382 kW to the car.
    let (mut feeder, mut details) = (one_line(0.1, 0.0), crate::schedule::PlanDetails::default());
    feeder.buses[0].role = Role::Source { v_pu: 0.995, angle_deg: 0.0 };
    feeder.branches[0].rating_kva = Some(400.0);
    details.feeder.rated_by_current.insert(("0".into(), "1".into()));
    let plan =
        plan(&feeder, &homes(vec![session(0.0, 1.0, 500.0, 500.0)]), &details, false, Progress::SILENT).unwrap().plan;
    assert!((381.8..382.0).contains(&plan.cars[0].kw[0]), "{plan:?}");
}

/// So many cars that cutting the slots would be slow. The line is full in the cheap hours, except
/// in the first minutes, when too few have come to fill it.
#[test]
fn a_large_fleet_that_comes_and_goes_within_slots_is_served_within_the_band() {
    let rng = &mut Rng::with_seed(1);
    let car = |_| session(f64::from(rng.u32(0..120)) / 60.0, f64::from(rng.u32(600..720)) / 60.0, 3.0, 5.0);
    let homes =
        Homes { tariff: hourly(|hour| if hour < 10 { 0.1 } else { 0.3 }), ..homes((0..1000).map(car).collect()) };
    let plan = report(&one_line(0.1, 0.0), &homes).unwrap().plan;
    assert!(plan.v_min_pu.is_some_and(|v_pu| (0.95..0.9501).contains(&v_pu)) && plan.shortfall_kwh == 0.0);

    let there =
        |minute: u32| homes.sessions.iter().filter(|car| car.arrival <= at((f64::from(minute) + 0.5) / 60.0)).count();
    let cheap_kwh: f64 = (0..600).map(|minute| (3.0 * there(minute) as f64).min(475.0) / 60.0).sum();
    let (least, solver) = (0.1 * cheap_kwh + 0.3 * (5000.0 - cheap_kwh), plan.solver.unwrap());
    assert!((least..1.05 * least).contains(&plan.bill), "{} against {least}", plan.bill);
    assert!(solver.status == Status::NearlySolved && solver.gap >= 1.0 - least / plan.bill, "{solver:?}");
}
