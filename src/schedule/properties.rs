//! What every plan promises, on seeded fleets that come and go at any minute.

use fastrand::Rng;
use jiff::SignedDuration;

use super::homes::Method;
use super::site::{Policy, Site, Storage};
use super::testing::{hourly, random_fleet, street_feeder};
use super::{District, Homes, PlanDetails, Planned, Session, district, homes, site};
use crate::Progress;
use crate::grid::Feeder;

fn fleet(rng: &mut Rng, feeder: &Feeder) -> Vec<Session> {
    let count = [1, 3, 12, 30][rng.usize(..4)];
    let mut sessions = random_fleet(rng, feeder, count);
    for session in &mut sessions {
        session.arrival += SignedDuration::from_mins(rng.i64(0..15));
        session.departure += SignedDuration::from_secs(rng.i64(900..1800));
    }
    sessions
}

/// Replays the plan's own commands, and those fitted into a few steps.
#[track_caller]
fn assert_holds(planned: Planned, details: &PlanDetails, seed: u64) {
    for most in [None, Some(1 + seed as usize % 5)] {
        let commands = planned.commands(details, most).unwrap();
        assert!(commands.iter().all(|steps| steps.len() <= most.unwrap_or(usize::MAX)), "seed {seed}");
        let replay = planned.replay(details, &commands, 0.0).unwrap();
        assert_eq!(replay.breaches, [""; 0], "seed {seed}, at most {most:?} steps");
        if most.is_none() {
            assert_eq!(replay.gained_kwh, replay.planned_kwh, "seed {seed}");
            assert!(replay.battery_held_kwh < 1e-3, "seed {seed}");
            assert!((replay.peak_kw - planned.plan().peak_kw).abs() < 1e-3, "seed {seed}");
        }
    }
}

#[test]
fn homes_and_districts_hold_their_limits_at_every_instant_also_in_few_steps() {
    for seed in 0..40 {
        let (rng, mut feeder, mut details) = (&mut Rng::with_seed(seed), street_feeder(), PlanDetails::default());
        for branch in &mut feeder.branches {
            branch.r_ohm *= 0.5 + 1.5 * rng.f64();
            branch.rating_kva = (rng.u8(..6) == 0).then(|| 15.0 + 50.0 * rng.f64());
            details.feeder.rated_by_current.extend(rng.bool().then(|| (branch.from.clone(), branch.to.clone())));
        }
        let (sessions, tariff, shape) =
            (fleet(rng, &feeder), hourly(|_| 0.5 * rng.f64() - 0.05), hourly(|_| 0.2 + 0.6 * rng.f64()));
        let homes = Homes { method: Method::Network, ..Homes::new(sessions.clone(), tariff.clone(), shape.clone()) };
        let plan = &homes::plan(&feeder, &homes, &details, false, Progress::SILENT)
            .unwrap_or_else(|e| panic!("seed {seed}: {e}"))
            .plan;
        assert_holds(Planned::Homes { feeder: &feeder, homes: &homes, plan }, &details, seed);
        if seed % 4 == 0 {
            let plan = &homes::compare(&feeder, &homes, &details, Progress::SILENT)
                .unwrap_or_else(|e| panic!("seed {seed}: {e}"))
                .plan;
            assert_holds(Planned::Homes { feeder: &feeder, homes: &homes, plan }, &details, seed);
        }
        let district = District {
            demand_cap_kw: rng.bool().then(|| 30.0 + 30.0 * rng.f64()),
            ..District::new(sessions, tariff, shape)
        };
        let plan = &district::plan(&feeder, &district, &details, false, Progress::SILENT)
            .unwrap_or_else(|e| panic!("seed {seed}: {e}"))
            .plan;
        assert_holds(Planned::District { feeder: &feeder, district: &district, plan }, &details, seed);
    }
}

#[test]
fn sites_hold_their_connection_at_every_instant_also_in_few_steps() {
    for seed in 0..80 {
        let (rng, details) = (&mut Rng::with_seed(seed), PlanDetails::default());
        let site = Site {
            solar_kw: rng.bool().then(|| hourly(|_| 25.0 * rng.f64())),
            battery: Storage { capacity_kwh: 20.0 * f64::from(rng.u8(..2)), power_kw: 10.0, efficiency: 0.9 },
            connection_kw: Some(25.0 * rng.f64()),
            chargers: rng.bool().then(|| rng.usize(1..8)),
            export_price: rng.bool().then_some(0.02),
            ..Site::new(fleet(rng, &street_feeder()), hourly(|_| 0.5 * rng.f64() - 0.05))
        };
        for plan in &site::plan(&site, &details, &Policy::ALL, Progress::SILENT)
            .unwrap_or_else(|e| panic!("seed {seed}: {e}"))
            .plans
        {
            assert!(
                plan.plan.warnings.iter().all(|warning| !warning.contains("below half")),
                "seed {seed} {:?}",
                plan.policy
            );
            assert_holds(Planned::Site { site: &site, plan }, &details, seed);
        }
    }
}
