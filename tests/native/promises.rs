//! A plan is what its exported commands do: seeded days through every planner and version of OCPP.

use fastrand::Rng;
use jiff::{SignedDuration, Timestamp};
use steadycharge::Progress;
use steadycharge::formats::ocpp::{Protocol, Purpose, Rate, Settings};
use steadycharge::grid::{Branch, Bus, Feeder, Role};
use steadycharge::schedule::district::Fees;
use steadycharge::schedule::site::{Policy, Site, Storage, Weights};
use steadycharge::schedule::{District, Homes, Need, Period, Plan, Series, Session, Status};
use steadycharge::study::district::PlanDistrict;
use steadycharge::study::homes::{PlanHomes, Tonight};
use steadycharge::study::ocpp::ExportOcpp;
use steadycharge::study::site::PlanSite;
use steadycharge::study::{Detailed, Study};

use crate::chargers::{Allowed, peak_kw};
use crate::optimum::{Wish, enumerated, optimum};

pub const HOURS: usize = 8;
const SIX_AMPERES_KW: f64 = 4.14;

/// Lossless cars behind one limit.
pub struct Day {
    pub seed: u64,
    pub sessions: Vec<Session>,
    pub prices: Vec<f64>,
    pub limit_kw: f64,
    pub chargers: Option<usize>,
    pub settings: Settings,
}

impl Day {
    pub fn new(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let mut settings = Settings::new([Protocol::V16, Protocol::V201, Protocol::V21][seed as usize % 3]);
        let least_rates = rng.bool();
        if least_rates && rng.bool() {
            settings.rate = Rate::Amperes { phases: 3, volts: 230.0 };
        }
        settings.purpose = if rng.bool() { Purpose::Default } else { Purpose::Transaction };
        let count = rng.usize(2..10);
        let session = |k: usize| {
            let arrival = rng.i64(0..420);
            let (departure, need) = (rng.i64(arrival + 5..=480), Need::EnergyKwh(3.0 + 25.0 * rng.f64()));
            Session {
                bus: Some("1".into()),
                v2g_kw: (settings.protocol.commands_discharge() && rng.bool()).then_some(7.0),
                min_kw: least_rates.then_some(SIX_AMPERES_KW),
                ..Session::new(k.to_string(), at(arrival), at(departure), [11.0, 22.0][rng.usize(..2)], need)
            }
        };
        Self {
            sessions: (0..count).map(session).collect(),
            prices: (0..HOURS).map(|_| f64::from(rng.u8(1..6)) / 10.0).collect(),
            limit_kw: 9.0 + 25.0 * rng.f64(),
            chargers: rng.bool().then(|| rng.usize(2..5)),
            seed,
            settings,
        }
    }

    /// A line so strong that only its rating counts.
    fn feeder(&self) -> Feeder {
        let source = Bus { role: Role::Source { v_pu: 1.0, angle_deg: 0.0 }, ..Bus::new("0", 11.0) };
        let line = Branch { rating_kva: Some(self.limit_kw), ..Branch::new("0", "1", 1e-3, 1e-3) };
        Feeder { name: String::new(), buses: vec![source, Bus::new("1", 11.0)], branches: vec![line] }
    }

    pub fn site(&self) -> Site {
        Site {
            battery: Storage { capacity_kwh: 0.0, ..Storage::default() },
            weights: Weights { smoothing_per_kwh: 0.0, peak_per_kwh2: 0.0, v2g_per_kwh2: 0.0 },
            connection_kw: Some(self.limit_kw),
            chargers: self.chargers,
            ..Site::new(self.sessions.clone(), hourly(&self.prices))
        }
    }

    pub fn homes(&self) -> PlanHomes {
        let homes = Homes::new(self.sessions.clone(), hourly(&self.prices), hourly(&[1.0; HOURS]));
        PlanHomes { feeder: self.feeder(), homes: Homes { wear_per_kw2: 0.0, ..homes }, compare: false }
    }

    pub fn district(&self) -> PlanDistrict {
        let district = District::new(self.sessions.clone(), hourly(&self.prices), hourly(&[1.0; HOURS]));
        let fees = Fees { ultra_fast: 0.0, fast: 0.0, moderate: 0.0 };
        PlanDistrict { feeder: self.feeder(), district: District { fees, ..district }, compare: false }
    }

    /// Replays the export, and returns the plan's energy and bill beside the best there are in the same windows.
    #[track_caller]
    fn judge(&self, plan: &Plan, export: ExportOcpp) -> [(f64, f64); 2] {
        let (seed, export) = (self.seed, export.with(self.settings).run(Progress::SILENT).unwrap());
        assert!(export.verdict.holds() && export.replanned_cost.is_none(), "seed {seed}: {:?}", export.verdict);
        let allowed: Vec<Allowed> = export.entries.iter().map(|entry| Allowed::of(&entry.parse().unwrap())).collect();
        let all_rounding_kw =
            self.settings.rounding_kw() * self.sessions.iter().filter(|s| s.v2g_kw.is_some()).count() as f64;
        assert!(peak_kw(&allowed) <= self.limit_kw + all_rounding_kw + 1e-4, "seed {seed}");

        let (mut wishes, mut delivered_kwh) = (Vec::new(), 0.0);
        for (session, car) in self.sessions.iter().zip(&plan.cars) {
            let own = allowed.iter().find(|allowed| allowed.car == session.id);
            let is_too_low = |&(_, kw): &(i64, f64)| kw != 0.0 && kw.abs() < session.min_kw.unwrap_or(0.0) - 1e-9;
            assert!(!own.is_some_and(|own| own.steps.iter().any(is_too_low)), "seed {seed}");
            let (reported_kwh, replayed_kwh) =
                (session.wanted_kwh() - car.shortfall_kwh, own.map_or(0.0, Allowed::kwh));
            let hours = session.departure.duration_since(session.arrival).as_secs_f64() / 3600.0;
            assert!((reported_kwh - replayed_kwh).abs() <= self.settings.rounding_kw() * hours + 1e-4, "seed {seed}");
            delivered_kwh += reported_kwh;
            wishes.extend(car.plugged_in.map(|from| wish(&Session { arrival: from, ..session.clone() })));
        }
        let best = optimum(&wishes, &self.prices, self.limit_kw);
        assert!(delivered_kwh <= best.0 + 1e-3, "seed {seed}");
        [(delivered_kwh, plan.bill), best]
    }

    /// With no least rate the plan is the optimum, but for a `margin` of kWh. With one it is near, or says that it is not.
    #[track_caller]
    fn assert_optimal(&self, plan: &Plan, [ours, best]: [(f64, f64); 2], margin_kwh: f64) {
        let (seed, is_convex) = (self.seed, self.sessions[0].min_kw.is_none());
        let is_best = ours.0 >= best.0 - margin_kwh && ours.1 <= best.1 + margin_kwh;
        assert!(
            is_best || (!is_convex && plan.solver.unwrap().status != Status::Solved),
            "seed {seed}: {ours:?}, not {best:?}"
        );
        assert!(ours.0 >= 0.85 * best.0, "seed {seed}: {ours:?} is far from {best:?}");
    }
}

pub fn at(minutes: i64) -> Timestamp {
    Timestamp::UNIX_EPOCH + SignedDuration::from_mins(minutes)
}

pub fn hourly(values: &[f64]) -> Series {
    let period = |(hour, &value): (i64, &f64)| Period { start: at(60 * hour), end: at(60 * (hour + 1)), value };
    Series { periods: (0..).zip(values).map(period).collect() }
}

pub fn wish(session: &Session) -> Wish {
    let (from, until) = (session.arrival.as_second(), session.departure.as_second());
    Wish { from, until, max_kw: session.max_kw, v2g_kw: session.v2g_kw.unwrap_or(0.0), kwh: session.wanted_kwh() }
}

/// Asserts that over many days, plans deliver this share of the most there is, and pay at most `dearer` times as much for a kWh.
#[track_caller]
fn assert_in_all(days: &[[(f64, f64); 2]], share: f64, dearer: f64) {
    let [ours, best] = [0, 1].map(|k| days.iter().fold((0.0, 0.0), |sum, day| (sum.0 + day[k].0, sum.1 + day[k].1)));
    assert!(ours.0 >= share * best.0 && ours.1 / ours.0 <= dearer * best.1 / best.0, "{ours:?} against {best:?}");
}

#[test]
fn a_site_keeps_its_promises_under_every_policy() {
    let mut by_policy = Policy::ALL.map(|_| Vec::new());
    for day in (0..60).map(Day::new) {
        let study = Detailed::from(PlanSite { site: day.site(), policies: Policy::ALL.into() });
        for (plan, days) in study.run(Progress::SILENT).unwrap().plans.iter().zip(&mut by_policy) {
            let judged = day.judge(&plan.plan, ExportOcpp::of_site(&study, plan));
            if plan.policy == Policy::Foresight {
                day.assert_optimal(&plan.plan, judged, 1e-3);
            }
            days.push(judged);
        }
    }
    for (days, (share, dearer)) in by_policy.iter().zip([(0.95, 1.15), (0.995, 1.02), (0.95, 1.25), (0.85, 1.25)]) {
        assert_in_all(days, share, dearer);
    }
}

#[test]
fn homes_keep_their_promises() {
    let judge = |day: Day| {
        let study = Detailed::from(day.homes());
        let plan = study.run(Progress::SILENT).unwrap().plan;
        let judged = day.judge(&plan, ExportOcpp::of_homes(&study, &plan));
        // It aims a ten-thousandth inside the rating.
        day.assert_optimal(&plan, judged, 1e-3 + 1e-4 * day.limit_kw * HOURS as f64);
        judged
    };
    assert_in_all(&Vec::from_iter((100..160).map(Day::new).map(judge)), 0.995, 1.02);
}

/// A station flattens its load, so its bill is not the least.
#[test]
fn a_district_keeps_its_promises() {
    let judge = |day: Day| {
        let study = Detailed::from(day.district());
        let plan = study.run(Progress::SILENT).unwrap().plan;
        day.judge(&plan, ExportOcpp::of_district(&study, &plan))
    };
    assert_in_all(&Vec::from_iter((200..245).map(Day::new).map(judge)), 0.98, 1.25);
}

#[test]
fn a_lone_car_with_a_least_rate_gets_the_best_of_all_choices_of_hours() {
    for seed in 0..150 {
        let (mut day, rng) = (Day { limit_kw: 100.0, ..Day::new(seed) }, &mut Rng::with_seed(seed));
        let min_kw = day.sessions[0].max_kw * (0.2 + 0.8 * rng.f64());
        let session =
            Session { arrival: at(rng.i64(0..120)), departure: at(rng.i64(240..=480)), ..day.sessions[0].clone() };
        day.sessions = vec![Session { v2g_kw: None, min_kw: Some(min_kw), ..session }];
        let (session, best) = (&day.sessions[0], enumerated(wish(&day.sessions[0]), min_kw, &day.prices));
        let site = PlanSite { site: day.site(), policies: vec![Policy::Online, Policy::Foresight] };
        let site = site.run(Progress::SILENT).unwrap().plans.into_iter().map(|plan| plan.plan);
        for car in site.chain([day.homes().run(Progress::SILENT).unwrap().plan]).flat_map(|plan| plan.cars) {
            let kwh = session.wanted_kwh() - car.shortfall_kwh;
            assert!(
                (kwh - best.0).abs() < 1e-4 && (car.bill - best.1).abs() < 1e-4,
                "seed {seed}: {car:?}, not {best:?}"
            );
        }
        // The driver's screen also weighs wear, so only its energy is the same.
        let tonight = Tonight { session: session.clone(), tariff: hourly(&day.prices) }.run(Progress::SILENT).unwrap();
        assert!((session.wanted_kwh() - tonight.planned.shortfall_kwh - best.0).abs() < 1e-4, "seed {seed}");
    }
}
