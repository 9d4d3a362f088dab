//! A day that differs from its forecast, under a day-ahead plan and under a receding horizon.
//!
//! The inputs are what really happens; the forecast is those with seeded errors.

use fastrand::Rng;
use jiff::{SignedDuration, Timestamp};

use super::planner::Planner;
use super::{Errors, Homes, Method, RecedingReport};
use crate::error::ensure;
use crate::grid::Feeder;
use crate::schedule::day::Day;
use crate::schedule::day_limits::{Supply, truly};
use crate::schedule::engine::{Effort, Limiting, Stay, limiting_cause};
use crate::schedule::generate::normal;
use crate::schedule::{CarPlan, Cause, Convergence, PlanDetails, Session, Step};
use crate::{Progress, Result};

struct Forecast<S, L> {
    supply: S,
    /// Each session with the times that were expected.
    sessions: Vec<Session>,
    announced: Vec<bool>,
    /// Under the load that was expected; empty unless the method heeds the feeder.
    limits: Vec<L>,
}

pub(crate) fn compare(
    feeder: &Feeder,
    homes: &Homes,
    details: &PlanDetails,
    progress: Progress,
) -> Result<RecedingReport> {
    homes.errors.validate()?;
    let planner = Planner::new(feeder, homes, details)?;
    truly!(&planner.day, |supply| compare_on(&planner, supply, progress))
}

fn compare_on<'a>(planner: &Planner, supply: impl Supply<'a>, progress: Progress) -> Result<RecedingReport> {
    let ((_, warnings), homes) = (planner.day.base(&planner.bounds)?, planner.homes);
    let forecast = Forecast::new(planner, supply)?;
    let outcome = |name: &str, cars: &[CarPlan]| {
        let mut outcome = planner.outcome(name, cars)?;
        outcome.shorten(true);
        Result::<_>::Ok(outcome)
    };
    let uncoordinated = outcome("Uncoordinated", &planner.plan_by(Method::Uncoordinated, false, Progress::SILENT)?.0)?;
    let day_ahead = outcome("Day-ahead plan", &follow_day_ahead(planner, &forecast, progress.part(0.0, 0.1))?)?;
    let (cars, convergence) = recede(planner, forecast, progress.part(0.1, 1.0))?;
    let receding = outcome("Receding horizon", &cars)?;
    let plan =
        planner.day.plan(cars, &receding, (homes.method != Method::Uncoordinated).then_some(convergence), warnings);
    Ok(RecedingReport { plan, uncoordinated, day_ahead, receding, price: planner.day.tariff.buy.clone() })
}

impl Errors {
    fn validate(&self) -> Result<()> {
        let Self { load, arrival, departure, unannounced, .. } = *self;
        for (name, share) in
            [("load", load), ("arrival", arrival), ("departure", departure), ("unannounced", unannounced)]
        {
            ensure!((0.0..=1.0).contains(&share), "the error `{name}` must be 0 to 1, not {share}");
        }
        Ok(())
    }
}

impl<'a, S: Supply<'a>> Forecast<S, S::Limits> {
    fn new(planner: &Planner, supply: S) -> Result<Self> {
        let (day, errors) = (&planner.day, planner.homes.errors);
        let rng = &mut Rng::with_seed(errors.seed);
        let (mut sessions, mut announced) = (Vec::new(), Vec::new());
        for session in day.sessions {
            let arrival = along(day.slots.start, session.arrival, normal(rng, 1.0, errors.arrival));
            let departure = along(session.arrival, session.departure, normal(rng, 1.0, errors.departure));
            sessions.push(Session { arrival: arrival.min(departure), departure, ..session.clone() });
            announced.push(rng.f64() >= errors.unannounced);
        }
        let mut limits = planner.limits(supply, planner.homes.method)?;
        for (slot, limits) in limits.iter_mut().enumerate() {
            let wrong = Vec::from_iter(day.feeder.buses.iter().map(|_| normal(rng, 1.0, errors.load).max(0.0)));
            // No forecaster would issue a load that the feeder cannot carry.
            if let Some(expected) = supply.limits_of(slot, Some(&wrong), &planner.bounds) {
                *limits = expected;
            }
        }
        Ok(Self { supply, sessions, announced, limits })
    }

    /// The stay that is expected of an announced car that has not come by the end of `slot`.
    fn awaited(&self, planner: &Planner, car: usize, slot: usize) -> Stay {
        let expected = &self.sessions[car];
        let arrival = expected.arrival.max(planner.day.slots.start_of(slot + 1));
        self.cautious_stay(planner, car, &Session { arrival, ..expected.clone() })
    }

    /// A car may leave at any time, so it is never filled beyond what it may leave with.
    fn cautious_stay(&self, planner: &Planner, car: usize, session: &Session) -> Stay {
        let Day { slots, fills, .. } = &planner.day;
        let mut stay =
            session.stay(slots, self.supply.node(car)).with_v2g(planner.homes.v2g).along(fills[car].as_ref());
        stay.pack.levels.high = stay.pack.leaves_with.high;
        stay
    }
}

/// The instant at `share` of the way from one to another, but not before the first.
fn along(from: Timestamp, to: Timestamp, share: f64) -> Timestamp {
    let way = SignedDuration::try_from_secs_f64(to.duration_since(from).as_secs_f64() * (share.max(0.0) - 1.0));
    way.ok().and_then(|way| to.checked_add(way).ok()).unwrap_or(to)
}

/// Announced cars follow the plan while they are there and able; the others charge at once.
fn follow_day_ahead<'a, S: Supply<'a>>(
    planner: &Planner,
    forecast: &Forecast<S, S::Limits>,
    progress: Progress,
) -> Result<Vec<CarPlan>> {
    let Day { sessions, slots, clock, tariff, .. } = &planner.day;
    let expected = |(car, session): (usize, &Session)| {
        let departure = if forecast.announced[car] { session.departure } else { session.arrival };
        forecast.cautious_stay(planner, car, &Session { departure, ..session.clone() })
    };
    let expected: Vec<Stay> = forecast.sessions.iter().enumerate().map(expected).collect();
    let (method, mut limits) = (planner.homes.method, forecast.limits.clone());
    let planned =
        planner.schedule(forecast.supply, method, &expected, clock, &mut limits, Effort::full(progress))?.steps;
    let car = |k: usize| {
        let (stay, expected, planned) = (forecast.cautious_stay(planner, k, &sessions[k]), &expected[k], &planned[k]);
        let follows = forecast.announced[k] && method != Method::Uncoordinated;
        let mut steps = if follows { stay.following(planned, clock) } else { stay.uncoordinated(clock) };
        stay.make_followable(&mut steps);
        let surprised = stay.shortfall_kwh(&steps) > expected.shortfall_kwh(planned) + 1e-6;
        let cause = || if surprised { Cause::Unforeseen } else { limiting_cause(expected, planned, clock, &limits) };
        CarPlan::new((&sessions[k], &planner.day.fills[k]), slots, &steps, &tariff.buy, cause)
    };
    Ok((0..sessions.len()).map(car).collect())
}

/// At each slot: measure the load, plan for the cars that are there or awaited, and apply that one slot.
fn recede<'a, S: Supply<'a>>(
    planner: &Planner,
    mut forecast: Forecast<S, S::Limits>,
    progress: Progress,
) -> Result<(Vec<CarPlan>, Convergence)> {
    let (day, mut limits) = (&planner.day, std::mem::take(&mut forecast.limits));
    let stays: Vec<Stay> =
        day.sessions.iter().enumerate().map(|(k, session)| forecast.cautious_stay(planner, k, session)).collect();
    let mut applied = vec![Vec::new(); stays.len()];
    let mut convergence = Convergence::TRIVIAL;
    for (slot, now) in day.clock.spans().enumerate() {
        progress.report(slot as f64 / day.slots.count as f64, "Planning again at each slot");
        if let Some(limits) = limits.get_mut(slot) {
            let measured = forecast.supply.limits_of(slot, None, &planner.bounds).ok_or_else(|| day.collapse(slot))?;
            let expected = std::mem::replace(limits, measured);
            limits.take_over(&expected);
        }
        let present: Vec<usize> = (0..stays.len()).filter(|&k| stays[k].is_there(&now)).collect();
        let rest = |&k: &usize| {
            let (session, expected) = (&day.sessions[k], forecast.sessions[k].departure);
            let notice = along(session.arrival, session.departure.min(expected), 0.5);
            let departure = if notice <= day.slots.start_of(slot + 1) { session.departure } else { expected };
            forecast.cautious_stay(planner, k, &Session { departure, ..session.clone() }).rest(&applied[k], now.start)
        };
        // Later cars matter only where they share limits with present ones.
        let shared = !limits.is_empty() && !present.is_empty();
        let awaited = (0..stays.len()).filter(|&k| shared && forecast.announced[k] && stays[k].from >= now.end);
        let rest: Vec<Stay> =
            present.iter().map(rest).chain(awaited.map(|k| forecast.awaited(planner, k, slot))).collect();
        let effort = Effort { firm_until: now.end, ..Effort::full(Progress::SILENT) };
        let ahead = limits.get_mut(slot..).unwrap_or_default();
        let schedule =
            planner.schedule(forecast.supply, planner.homes.method, &rest, &day.clock.from(slot), ahead, effort)?;
        present.iter().zip(&schedule.steps).for_each(|(&k, steps)| applied[k].extend(Step::during(steps, now.clone())));
        ahead.iter_mut().for_each(Limiting::release);
        convergence = convergence.and(schedule.convergence);
    }
    let car = |(k, steps): (usize, &Vec<Step>)| {
        let (stay, left_early) = (&stays[k], day.sessions[k].departure < forecast.sessions[k].departure);
        let flat_out_once_told = steps[steps.len() / 2..].iter().all(|step| !stay.has_power_to_spare(step));
        let surprised = left_early && flat_out_once_told;
        let cause = || if surprised { Cause::Unforeseen } else { limiting_cause(stay, steps, &day.clock, &limits) };
        CarPlan::new((&day.sessions[k], &day.fills[k]), &day.slots, steps, &day.tariff.buy, cause)
    };
    Ok((applied.iter().enumerate().map(car).collect(), convergence))
}
