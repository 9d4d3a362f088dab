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
use crate::schedule::generate::normal;
use crate::schedule::network::{Effort, Limits, limiting_cause};
use crate::schedule::stay::Stay;
use crate::schedule::{Battery, CarPlan, Cause, Convergence, Need, Session};
use crate::{Progress, Result};

struct Forecast<'a> {
    /// Each session with the times that were expected.
    sessions: Vec<Session>,
    announced: Vec<bool>,
    /// Under the load that was expected; empty unless the method heeds the feeder.
    limits: Vec<Limits<'a>>,
}

pub(crate) fn compare(
    feeder: &Feeder,
    homes: &Homes,
    _: &crate::schedule::PlanDetails,
    progress: Progress,
) -> Result<RecedingReport> {
    homes.errors.validate()?;
    let planner = Planner::new(feeder, homes)?;
    let (_, warnings) = planner.day.base(&planner.bounds)?;
    let forecast = Forecast::new(&planner)?;
    let outcome = |name: &str, cars: &[CarPlan]| {
        let mut outcome = planner.outcome(name, cars)?;
        outcome.shorten(true);
        Result::<_>::Ok(outcome)
    };
    let uncoordinated = outcome("Uncoordinated", &planner.plan_by(Method::Uncoordinated, false, Progress::SILENT)?.0)?;
    let day_ahead = outcome("Day-ahead plan", &follow_day_ahead(&planner, &forecast, progress.part(0.0, 0.1))?)?;
    let (cars, convergence) = recede(&planner, forecast, progress.part(0.1, 1.0))?;
    let receding = outcome("Receding horizon", &cars)?;
    let plan =
        planner.day.plan(cars, &receding, (homes.method != Method::Uncoordinated).then_some(convergence), warnings);
    Ok(RecedingReport { plan, uncoordinated, day_ahead, receding, price: planner.day.price.clone() })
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

impl<'a> Forecast<'a> {
    fn new(planner: &'a Planner) -> Result<Self> {
        let (day, errors) = (&planner.day, planner.homes.errors);
        let rng = &mut Rng::with_seed(errors.seed);
        let (mut sessions, mut announced) = (Vec::new(), Vec::new());
        for session in day.sessions {
            let arrival = along(day.slots.start, session.arrival, normal(rng, 1.0, errors.arrival));
            let departure = along(session.arrival, session.departure, normal(rng, 1.0, errors.departure));
            sessions.push(Session { arrival: arrival.min(departure), departure, ..session.clone() });
            announced.push(rng.f64() >= errors.unannounced);
        }
        let mut limits =
            if planner.homes.method == Method::Network { day.limits(&planner.bounds)? } else { Vec::new() };
        for (slot, limits) in limits.iter_mut().enumerate() {
            let mut wrong = |factor: &f64| factor * normal(rng, 1.0, errors.load).max(0.0);
            let load = day.load(slot, &day.load_factor[slot].iter().map(&mut wrong).collect::<Vec<_>>());
            // No forecaster would issue a load that the feeder cannot carry.
            if let Some(expected) = Limits::new(&day.radial, slot, load, 1.0, planner.bounds.clone()) {
                *limits = expected;
            }
        }
        Ok(Self { sessions, announced, limits })
    }

    /// The stay that is expected of an announced car that has not come by the end of `slot`.
    fn awaited(&self, planner: &Planner, car: usize, slot: usize) -> Stay {
        let expected = &self.sessions[car];
        let arrival = expected.arrival.max(planner.day.slots.start_of(slot + 1));
        cautious_stay(planner, &Session { arrival, ..expected.clone() })
    }
}

/// The instant at `share` of the way from one to another, but not before the first.
fn along(from: Timestamp, to: Timestamp, share: f64) -> Timestamp {
    let way = SignedDuration::try_from_secs_f64(to.duration_since(from).as_secs_f64() * (share.max(0.0) - 1.0));
    way.ok().and_then(|way| to.checked_add(way).ok()).unwrap_or(to)
}

/// A car may leave at any time, so it is never filled beyond what it may leave with.
fn cautious_stay(planner: &Planner, session: &Session) -> Stay {
    let mut stay = Stay::new(session, &planner.day.slots).with_v2g(planner.homes.v2g);
    stay.battery.max_kwh = stay.most_at_departure_kwh();
    stay
}

/// Announced cars follow the plan while they are there and able; the others charge at once.
fn follow_day_ahead(planner: &Planner, forecast: &Forecast, progress: Progress) -> Result<Vec<CarPlan>> {
    let Day { sessions, nodes, slots, price, .. } = &planner.day;
    let expected = |(session, &announced): (&Session, &bool)| {
        let departure = if announced { session.departure } else { session.arrival };
        cautious_stay(planner, &Session { departure, ..session.clone() })
    };
    let expected: Vec<Stay> = forecast.sessions.iter().zip(&forecast.announced).map(expected).collect();
    let (method, mut limits) = (planner.homes.method, forecast.limits.clone());
    let planned = planner.schedule(method, &expected, nodes, &mut limits, Effort::full(progress))?.kw;
    let car = |k: usize| {
        let (stay, expected, planned) = (cautious_stay(planner, &sessions[k]), &expected[k], &planned[k]);
        let applied = |(slot, share): (usize, &f64)| {
            let at = slot.wrapping_sub(expected.first);
            planned.get(at).map_or(0.0, |kw| kw * (share / expected.share[at]).min(1.0))
        };
        let follows = forecast.announced[k] && method != Method::Uncoordinated;
        let mut kw = if follows { stay.slots().zip(&stay.share).map(applied).collect() } else { stay.uncoordinated() };
        stay.make_followable(&mut kw);
        let surprised = stay.shortfall_kwh(&kw) > expected.shortfall_kwh(planned) + 1e-6;
        let cause = || if surprised { Cause::Unforeseen } else { limiting_cause(expected, nodes[k], planned, &limits) };
        CarPlan::new(&sessions[k], slots, &kw, price, cause)
    };
    Ok((0..sessions.len()).map(car).collect())
}

/// At each slot: measure the load, plan for the cars that are there or awaited, and apply that one slot.
fn recede(planner: &Planner, mut forecast: Forecast, progress: Progress) -> Result<(Vec<CarPlan>, Convergence)> {
    let (day, mut limits) = (&planner.day, std::mem::take(&mut forecast.limits));
    let stays: Vec<Stay> = day.sessions.iter().map(|session| cautious_stay(planner, session)).collect();
    let mut applied = vec![Vec::new(); stays.len()];
    let mut convergence = Convergence::TRIVIAL;
    for slot in 0..day.slots.count {
        progress.report(slot as f64 / day.slots.count as f64, "Planning again at each slot");
        if let Some(limits) = limits.get_mut(slot) {
            limits.change_load(day.load(slot, &day.load_factor[slot])).ok_or_else(|| day.collapse(slot))?;
        }
        let present: Vec<usize> = (0..stays.len()).filter(|&k| stays[k].slots().contains(&slot)).collect();
        let rest = |&k: &usize| {
            let (session, expected) = (&day.sessions[k], forecast.sessions[k].departure);
            let notice = along(session.arrival, session.departure.min(expected), 0.5);
            let departure = if notice <= day.slots.start_of(slot + 1) { session.departure } else { expected };
            let battery = Battery { start_kwh: stays[k].level_kwh(&applied[k]), ..stays[k].battery };
            let arrival = session.arrival.max(day.slots.start_of(slot));
            cautious_stay(planner, &Session { arrival, departure, need: Need::Battery(battery), ..session.clone() })
        };
        // Later cars matter only where they share limits with present ones.
        let shared = !limits.is_empty() && !present.is_empty();
        let awaited: Vec<usize> =
            (0..stays.len()).filter(|&k| shared && forecast.announced[k] && stays[k].first > slot).collect();
        let later = awaited.iter().map(|&k| forecast.awaited(planner, k, slot));
        let rest: Vec<Stay> = present.iter().map(rest).chain(later).collect();
        let nodes: Vec<usize> = present.iter().chain(&awaited).map(|&k| day.nodes[k]).collect();
        let effort = Effort { firm_slots: 1, ..Effort::full(Progress::SILENT) };
        let ahead = limits.get_mut(slot..).unwrap_or_default();
        let schedule = planner.schedule(planner.homes.method, &rest, &nodes, ahead, effort)?;
        present.iter().zip(&schedule.kw).for_each(|(&k, kw)| applied[k].push(kw.first().copied().unwrap_or(0.0)));
        convergence = convergence.and(schedule.convergence);
    }
    let car = |(k, kw): (usize, &Vec<f64>)| {
        let (stay, left_early) = (&stays[k], day.sessions[k].departure < forecast.sessions[k].departure);
        let flat_out_once_told = (kw.len() / 2..kw.len()).all(|at| !stay.has_power_to_spare(kw, at));
        let surprised = left_early && flat_out_once_told;
        let cause = || if surprised { Cause::Unforeseen } else { limiting_cause(stay, day.nodes[k], kw, &limits) };
        CarPlan::new(&day.sessions[k], &day.slots, kw, &day.price, cause)
    };
    Ok((applied.iter().enumerate().map(car).collect(), convergence))
}
