//! Seeded sites through the library. Every run also passes the checker, which replays each instant.

use fastrand::Rng;
use jiff::{SignedDuration, Timestamp};
use steadycharge::Progress;
use steadycharge::car::{Car, CarCurve};
use steadycharge::scenario::examples::workplace;
use steadycharge::scenario::{Document, Piece, Planner, Whose};
use steadycharge::schedule::site::billing::{BillReport, Control, Premises};
use steadycharge::schedule::wiring::Phases;
use steadycharge::schedule::{Battery, Need, Session, SessionCar};
use steadycharge::study::Study;
use steadycharge::study::billing::Bill;

fn bill(site: &Premises, control: Control) -> BillReport {
    let mut study = Bill::new(site.clone());
    (study.site.control, study.compare) = (control, false);
    study.run(Progress::SILENT).unwrap()
}

/// Three days of the example's building, with cars that come at any second, and a random choice of everything else.
fn random_site(seed: u64) -> (Premises, Timestamp) {
    let (mut site, mut rng) = (workplace::month("UTC").unwrap().site, Rng::with_seed(seed));
    site.building_kw.as_mut().unwrap().periods.truncate(72);
    let start = site.slots().unwrap().start;
    site.sessions.clear();
    for k in 0..40 {
        let arrival = start + SignedDuration::from_secs(86_400 * rng.i64(0..3) + rng.i64(6 * 3600..14 * 3600));
        let battery = Battery { min_kwh: 5.0, charge_efficiency: 0.9, ..Battery::new(10.0, 12.0 + 25.0 * rng.f64()) };
        let mut session = Session::new(
            k.to_string(),
            arrival,
            arrival + SignedDuration::from_secs(rng.i64(600..36_000)),
            11.0,
            Need::Battery(battery),
        );
        session.v2g_kw = (seed % 3 == 1 && rng.bool()).then_some(5.0);
        site.details.cars.extend(
            (seed % 4 == 2 && rng.bool()).then(|| SessionCar::new(&session, Car::new(CarCurve::Typical, 40.0, 25.0))),
        );
        site.sessions.push(session);
    }
    for part in &mut site.wiring.as_mut().unwrap().parts {
        match part.phases {
            None => part.max_a *= 0.15 + 0.4 * rng.f64(),
            Some(_) => part.phases = rng.choice([Phases::L1, Phases::L3, Phases::L1L2, Phases::L3L1, Phases::L1L2L3]),
        }
        (part.min_a, part.step_a) = part.phases.filter(|_| seed % 2 == 1).map(|_| (6.0, 1.0)).unzip();
    }
    site.wiring.take_if(|_| seed % 5 == 4);
    (site.connection_kw, site.chargers) = (rng.bool().then(|| 70.0 + 40.0 * rng.f64()), rng.bool().then_some(9));
    site.battery.capacity_kwh *= f64::from(rng.u8(0..2));
    site.solar_kw.as_mut().unwrap().periods.iter_mut().for_each(|period| period.value *= (seed % 7) as f64);
    (site, start)
}

#[test]
fn every_policy_holds_every_limit_and_none_delivers_more_than_foresight() {
    for seed in 0..24 {
        println!("seed {seed}");
        let (site, _) = random_site(seed);
        let [online, foresight, baselines @ ..] = Control::ALL.map(|control| bill(&site, control).totals.delivered_kwh);
        // Steps of current are rounded after planning, and a curve is planned from below.
        let is_convex = seed % 2 == 0 && seed % 4 != 2;
        assert!(
            !is_convex || baselines.iter().chain([&online]).all(|kwh| *kwh <= foresight + 1e-2),
            "{online} {foresight} {baselines:?}"
        );
        assert!(online >= 0.97 * baselines[2], "{online} {baselines:?}");
    }
}

#[test]
fn online_decisions_do_not_change_when_later_arrivals_do() {
    for seed in 0..8 {
        let (site, start) = random_site(seed);
        let (mut other, now) = (site.clone(), start + SignedDuration::from_hours(33));
        other.sessions.retain(|session| session.arrival < now || session.id.ends_with(['0', '3', '6']));
        other
            .sessions
            .iter_mut()
            .filter(|session| session.arrival >= now)
            .for_each(|session| session.need = Need::EnergyKwh(9.0));
        other.details.cars.retain(|car| car.arrival < now);
        let so_far = |site: &Premises, control| {
            let BillReport { cars, flows, .. } = bill(site, control);
            let early = cars.into_iter().filter(|car| car.start < now);
            let powers = early
                .map(|car| car.kw.into_iter().take(now.duration_since(car.start).as_mins() as usize / 5).collect());
            powers.chain([flows.battery_kw[..33 * 12].to_vec()]).collect::<Vec<Vec<f64>>>()
        };
        assert_eq!(so_far(&site, Control::Online), so_far(&other, Control::Online), "seed {seed}");
        assert_ne!(so_far(&site, Control::Foresight), so_far(&other, Control::Foresight), "seed {seed}");
    }
}

#[test]
fn the_example_is_served_and_the_parts_of_its_saving_add_up() {
    let report =
        Bill::new(workplace::month("Europe/Oslo").unwrap().site_in("Europe/Oslo")).run(Progress::SILENT).unwrap();
    let comparison = report.comparison.unwrap();
    let parts = [comparison.saving.solar, comparison.saving.control, comparison.saving.battery];
    assert!(report.totals.peak_kw < comparison.uncoordinated.peak_kw, "a burst of {} kW", report.totals.peak_kw);
    assert!(parts.iter().all(|part| *part > 100.0), "{parts:?}");
    assert!((comparison.uncoordinated.total - parts.iter().sum::<f64>() - report.totals.total).abs() < 1e-6);
    assert!(
        report.totals.delivered_kwh > 0.999 * report.asked_kwh && report.warnings.is_empty(),
        "{:?}",
        report.warnings
    );
}

#[test]
fn own_sessions_end_the_example_but_for_its_tariff() {
    let mut months = workplace::month("UTC").unwrap();
    assert!(months.take(Piece::Sessions(Vec::new(), Box::default()), "mine.csv".into()));
    assert_eq!(months.site, Premises::new(months.site.tariff.clone(), Vec::new()));
}

#[test]
fn a_scenario_of_format_4_keeps_its_sites_months() {
    let saved = include_str!("fixtures/scenario-4-months.json").trim_end();
    let mut document = Document::from_json(saved).unwrap();
    assert_eq!(document.to_json(), saved);
    assert_eq!(document.site_months().unwrap().site.wiring.as_ref().unwrap().parts[1].phases, Some(Phases::L1L2));
    document.set_site_months(None);
    assert!(document.to_json().starts_with(r#"{"steadycharge_scenario":1,"#));
}

#[test]
fn a_scenario_of_format_5_knows_its_drawn_cars_for_synthetic() {
    let saved = include_str!("fixtures/scenario-5.json").trim_end();
    let document = Document::from_json(saved).unwrap();
    assert_eq!(document.to_json(), saved);
    assert_eq!(document.planner_inputs(Planner::Site)[0].whose, Whose::Example);
}
