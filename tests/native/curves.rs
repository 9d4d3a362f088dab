//! Charging curves in every planner, on the seeded days of `promises`.

use fastrand::Rng;
use steadycharge::Progress;
use steadycharge::car::{Car, CarCurve, Curve};
use steadycharge::schedule::site::Policy;
use steadycharge::schedule::{Cause, Need, Plan, PlanDetails, Session, SessionCar, Status};
use steadycharge::study::homes::{RecedingHorizon, Tonight};
use steadycharge::study::ocpp::ExportOcpp;
use steadycharge::study::site::PlanSite;
use steadycharge::study::{Detailed, Study};

use crate::optimum::optimum_under;
use crate::promises::{Day, HOURS, at, hourly, wish};

const BATTERY_KWH: f64 = 35.0;
const START_PERCENT: f64 = 15.0;

/// A day, and each car's curve.
struct Tapered(Day, Vec<Curve>);

impl Tapered {
    fn new(day: Day, curve: fn(&mut Rng, f64) -> Vec<(f64, f64)>) -> Self {
        let rng = &mut Rng::with_seed(day.seed);
        let curves = day.sessions.iter().map(|session| Curve::new(curve(rng, session.max_kw)).unwrap()).collect();
        Self(day, curves)
    }

    fn detailed<S>(&self, study: S) -> Detailed<S> {
        let car = |(session, curve): (&Session, &Curve)| {
            SessionCar::new(session, Car::new(CarCurve::Own(curve.clone()), BATTERY_KWH, START_PERCENT))
        };
        let mut details = PlanDetails::default();
        details.cars = self.0.sessions.iter().zip(&self.1).map(car).collect();
        Detailed::new(study, details)
    }

    /// Follows each car's commands minute by minute against its curve, and returns the energy and the bill.
    #[track_caller]
    fn replay(&self, plan: &Plan) -> (f64, f64) {
        let mut all_kwh = 0.0;
        for ((car, session), curve) in plan.cars.iter().zip(&self.0.sessions).zip(&self.1) {
            let mut kwh = 0.0;
            for step in car.commands(&plan.slots) {
                for second in (step.from..step.until).step_by(60) {
                    let before = kwh;
                    kwh += step.kw * (step.until - second).min(60) as f64 / 3600.0;
                    let most = [before, kwh].map(|kwh| curve.kw_at(START_PERCENT + 100.0 * kwh / BATTERY_KWH));
                    assert!(
                        step.kw <= most[0].min(most[1]) + 1e-4,
                        "seed {}: {step:?} on {curve} at {kwh} kWh",
                        self.0.seed
                    );
                }
            }
            assert!((session.wanted_kwh() - car.shortfall_kwh - kwh).abs() < 1e-4, "seed {}", self.0.seed);
            all_kwh += kwh;
        }
        (all_kwh, plan.bill)
    }

    #[track_caller]
    fn assert_exports(&self, export: ExportOcpp) {
        let verdict = export.with(self.0.settings).run(Progress::SILENT).unwrap().verdict;
        assert!(verdict.holds(), "seed {}: {verdict:?}", self.0.seed);
    }
}

/// It rises, bends over and falls ever faster.
fn concave(rng: &mut Rng, top_kw: f64) -> Vec<(f64, f64)> {
    let (first, knee, last) = (0.5 + 0.5 * rng.f64(), 30.0 + 30.0 * rng.f64(), 0.1 + 0.3 * rng.f64());
    let bend = last + (1.0 - last) * (0.5 + 0.5 * rng.f64());
    [(0.0, first), (25.0, 1.1), (knee, 1.0), (knee.midpoint(100.0), bend), (100.0, last)]
        .into_iter()
        .scan((0.0, first, f64::INFINITY), |(from, share, slope), (percent, wanted)| {
            if percent > 0.0 {
                *slope = slope.min((wanted - *share) / (percent - *from));
                (*from, *share) = (percent, *share + *slope * (percent - *from));
            }
            Some((percent, *share * top_kw))
        })
        .take_while(|&(_, kw)| kw > 0.0)
        .collect()
}

fn jagged(rng: &mut Rng, top_kw: f64) -> Vec<(f64, f64)> {
    (0..=5).map(|k| (20.0 * f64::from(k), top_kw * (0.25 + rng.f64()))).collect()
}

/// As most cars' are: it falls in steps.
fn stepped(_: &mut Rng, top_kw: f64) -> Vec<(f64, f64)> {
    [(0.0, 1.0), (45.0, 1.0), (47.0, 0.7), (68.0, 0.7), (70.0, 0.4), (85.0, 0.4), (100.0, 0.15)]
        .map(|(percent, share)| (percent, share * top_kw))
        .into()
}

/// With stays of whole hours and no least rate, so that the optimum is that of a linear program.
fn on_the_hour(seed: u64) -> Day {
    let mut day = Day { chargers: None, ..Day::new(seed) };
    for session in &mut day.sessions {
        let [from, until] = [session.arrival, session.departure].map(|time| time.as_second() / 3600);
        (session.arrival, session.departure) = (at(60 * from), at(60 * (until + 1).min(HOURS as i64)));
        session.min_kw = None;
    }
    day
}

#[test]
fn on_concave_curves_the_plan_is_clarabels_optimum() {
    let mut held_back = 0;
    for seed in 0..40 {
        let tapered = Tapered::new(on_the_hour(seed), |rng, top_kw| {
            std::iter::repeat_with(|| concave(rng, top_kw)).find(|points| points.len() == 5).unwrap()
        });
        let Tapered(day, curves) = &tapered;
        let line = |pair: &[(f64, f64)]| {
            let per_percent = (pair[1].1 - pair[0].1) / (pair[1].0 - pair[0].0);
            (pair[0].1 + per_percent * (START_PERCENT - pair[0].0), per_percent * 100.0 / BATTERY_KWH)
        };
        let lines: Vec<_> = curves.iter().map(|curve| curve.points().windows(2).map(line).collect()).collect();
        let wishes: Vec<_> = day.sessions.iter().map(wish).collect();
        let best = optimum_under(&wishes, &lines, &day.prices, day.limit_kw);
        let free = optimum_under(&wishes, &vec![Vec::new(); wishes.len()], &day.prices, day.limit_kw);
        held_back += usize::from((free.0 - best.0).abs() + (free.1 - best.1).abs() > 0.05);

        let site = tapered.detailed(PlanSite { site: day.site(), policies: vec![Policy::Foresight] });
        let site = site.run(Progress::SILENT).unwrap().plans.remove(0).plan;
        let homes = tapered.detailed(day.homes()).run(Progress::SILENT).unwrap().plan;
        // Homes aims a ten-thousandth inside the rating.
        for (plan, margin) in [(site, 1e-3), (homes, 1e-3 + 1e-4 * day.limit_kw * HOURS as f64)] {
            let ours = tapered.replay(&plan);
            assert!(
                (ours.0 - best.0).abs() < margin && (ours.1 - best.1).abs() < margin,
                "seed {seed}: {ours:?}, not {best:?}"
            );
            assert_eq!(plan.solver.unwrap().status, Status::Solved, "seed {seed}");
        }
    }
    assert!(held_back > 25, "the curves bind on only {held_back} days");
}

#[test]
fn no_planner_asks_more_of_a_car_than_any_curve_gives() {
    for seed in 0..36 {
        let tapered = Tapered::new(Day::new(seed), [jagged, stepped][seed as usize % 2]);
        let day = &tapered.0;
        let study = tapered.detailed(PlanSite { site: day.site(), policies: Policy::ALL.into() });
        let plans = study.run(Progress::SILENT).unwrap().plans;
        let delivered: Vec<f64> = plans.iter().map(|plan| tapered.replay(&plan.plan).0).collect();
        assert!(delivered[1] > 0.85 * delivered[2], "seed {seed}: with foresight and by deadline, {delivered:?}");
        plans.iter().for_each(|plan| tapered.assert_exports(ExportOcpp::of_site(&study, plan)));

        let study = tapered.detailed(day.homes());
        let plan = study.run(Progress::SILENT).unwrap().plan;
        tapered.replay(&plan);
        tapered.assert_exports(ExportOcpp::of_homes(&study, &plan));
        let receding = RecedingHorizon { feeder: study.feeder.clone(), homes: study.homes.clone() };
        tapered.replay(&tapered.detailed(receding).run(Progress::SILENT).unwrap().plan);

        let study = tapered.detailed(day.district());
        let plan = study.run(Progress::SILENT).unwrap().plan;
        tapered.replay(&plan);
        tapered.assert_exports(ExportOcpp::of_district(&study, &plan));
    }
}

#[test]
fn a_lone_car_gets_all_that_it_would_at_once_and_is_told_why_no_more() {
    for (seed, hours) in (0..24).zip([2, 3, 4, 8].into_iter().cycle()) {
        let session = Session::new("car", at(0), at(60 * hours), 11.0, Need::EnergyKwh(21.0));
        let tapered = Tapered::new(Day { sessions: vec![session.clone()], ..Day::new(seed) }, stepped);
        let study = tapered.detailed(Tonight { session, tariff: hourly(&tapered.0.prices) });
        let report = study.run(Progress::SILENT).unwrap();
        assert!((report.planned.shortfall_kwh - report.at_once.shortfall_kwh).abs() < 1e-4, "seed {seed}: {report:?}");
        assert_eq!(report.planned.cause, (hours == 2).then_some(Cause::Curve), "seed {seed}");
        assert!(report.planned.bill <= report.at_once.bill + 0.1, "seed {seed}: {report:?}");
    }
}
