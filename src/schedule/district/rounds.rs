//! The rounds in which the controllers come to agree.

use super::Round;
use super::feeder::{FeederController, Member};
use super::layout::DistrictLayout;
use super::local::{Local, LocalAnswer};
use super::message::Advice;
use super::periods::Periods;
use super::setup::Planner;
use crate::grid::Complex;
use crate::schedule::day::Day;
use crate::schedule::engine::{Bounds, Clock, Interval, Stay, TreeLimits};
use crate::schedule::sums::total;
use crate::schedule::{Convergence, Step, VoltageBand};
use crate::{Progress, Result};

const MAX_ROUNDS: usize = 24;
/// Later rounds only restore limits.
const SUGGESTING_ROUNDS: usize = 12;
/// How far inside their limits controllers aim, in pu, since others may change after them.
const MARGIN: f64 = 2e-4;
/// A suggestion is worth taking if it saves this share of one controller's part of the total loss.
const WORTHWHILE: f64 = 1e-3;

pub(super) struct Consensus {
    /// For each session.
    pub steps: Vec<Vec<Step>>,
    pub clock: Clock,
    /// For each area and period: what its cars drew after the first round and the last, and the last advice it heard.
    pub proposed_kw: Vec<Vec<f64>>,
    pub agreed_kw: Vec<Vec<f64>>,
    pub advice: Vec<Vec<Advice>>,
    pub rounds: Vec<Round>,
    pub settled: bool,
    pub convergence: Convergence,
}

/// In the first round each controller proposes for itself. In each later one they answer the
/// feeder in turn, so that each hears what those before it have done.
pub(super) fn coordinate(planner: &Planner, stays: &[Stay], clock: Clock, progress: Progress) -> Result<Consensus> {
    let periods = &Periods::new(&planner.day, clock);
    let (mut locals, mut feeder) = controllers(planner, stays, periods)?;
    let unrestricted = |advice| Advice { restricted_kw: Interval::ALL, ..advice };
    let first = |k| feeder.advise(k).into_iter().map(unrestricted).collect();
    let mut advice: Vec<Vec<Advice>> = (0..locals.len()).map(first).collect();
    for (k, local) in locals.iter_mut().enumerate() {
        local.propose(&advice[k])?;
        feeder.hear(k, local.totals());
    }
    feeder.observe();
    let proposed_kw = cars_kw(&locals);
    let mut rounds = vec![record(&planner.day, periods, &feeder, &locals, &[])];
    let worthwhile_kwh = WORTHWHILE * rounds[0].loss_kwh / locals.len().max(1) as f64 + 1e-6;

    let mut settled = false;
    while !settled && rounds.len() < MAX_ROUNDS {
        progress.report(1.0 - 0.6_f64.powi(rounds.len() as i32), &format!("Round {}", rounds.len() + 1));
        let mut answers = Vec::new();
        for (k, local) in locals.iter_mut().enumerate() {
            let failed = planner.failure.is_some_and(|(area, after)| area == k && rounds.len() >= after);
            if failed {
                // It can still measure its own supply voltage.
                let measured = advice[k].iter_mut().zip(feeder.supply_pu(k));
                measured.for_each(|(last, supply_pu)| *last = Advice { supply_pu, asked_kw: None, ..*last });
            } else {
                advice[k] = feeder.advise(k);
            }
            let suggesting = !failed && rounds.len() < SUGGESTING_ROUNDS;
            answers.push(local.answer(&advice[k], suggesting.then_some(worthwhile_kwh))?);
            feeder.hear(k, local.totals());
        }
        feeder.observe();
        settled = answers.iter().all(|&answer| answer == LocalAnswer::Kept) && feeder.has_insisted();
        rounds.push(record(&planner.day, periods, &feeder, &locals, &answers));
    }

    let agreed_kw = cars_kw(&locals);
    let (mut steps, mut convergence) = (vec![Vec::new(); stays.len()], Convergence::TRIVIAL);
    for local in locals {
        convergence = convergence.and(local.schedule.convergence);
        local.area.cars.iter().zip(local.schedule.steps).for_each(|(&car, own)| steps[car] = own);
    }
    Ok(Consensus { steps, clock: periods.clock.clone(), proposed_kw, agreed_kw, advice, rounds, settled, convergence })
}

/// Every controller, with no car drawing yet.
fn controllers<'a>(
    planner: &'a Planner,
    stays: &[Stay],
    periods: &'a Periods,
) -> Result<(Vec<Local<'a>>, FeederController<'a>)> {
    let (day, layout @ DistrictLayout { medium, .. }) = (&planner.day, &planner.layout);
    let loads: Vec<Vec<Complex>> = periods.slots.iter().map(|&slot| day.load(slot, &day.load_factor[slot])).collect();
    let bounds = |bands, cap_kw| Bounds { bands, cap_kw, ac: true, margin: MARGIN };
    let (bands, any_band) = (&planner.bounds.bands, planner.district.medium_voltage);
    let mut medium_loads: Vec<_> = loads.iter().map(|load| medium.select(load, Complex::ZERO)).collect();
    let mut medium_bands = vec![medium.select(bands, any_band); loads.len()];

    let (mut locals, mut members) = (Vec::new(), Vec::new());
    for area in &layout.areas {
        let (bus, mut limits) = (layout.supply_place(area), Vec::new());
        for (period, (load, &slot)) in loads.iter().zip(&periods.slots).enumerate() {
            let (load, bands) = (area.part.select(load, Complex::ZERO), area.part.select(bands, any_band));
            let supply_pu = planner.base_v_pu(slot, area.supply);
            let own = TreeLimits::new(&area.part.radial, load, supply_pu, bounds(bands, None));
            let own = own.ok_or_else(|| day.collapse(slot))?;
            // The feeder learns what the area takes with no cars, and the supply voltage that this needs.
            medium_loads[period][bus] += own.supplied();
            medium_bands[period][bus] = narrowed(medium_bands[period][bus], own.supply_band());
            limits.push(own);
        }
        let local = Local::new(area, stays, limits, periods, planner.district.price_slope_per_kw);
        members.push(Member { bus, idle: local.totals(), totals: local.totals() });
        locals.push(local);
    }
    let limits = medium_loads.into_iter().zip(medium_bands).zip(&periods.slots).map(|((load, bands), &slot)| {
        TreeLimits::new(&medium.radial, load, 1.0, bounds(bands, planner.bounds.cap_kw))
            .ok_or_else(|| day.collapse(slot))
    });
    Ok((locals, FeederController::new(limits.collect::<Result<_>>()?, &periods.hours, members)))
}

fn cars_kw(locals: &[Local]) -> Vec<Vec<f64>> {
    locals.iter().map(|local| local.totals().iter().map(|total| total.cars_kw).collect()).collect()
}

fn narrowed(band: VoltageBand, to: Interval) -> VoltageBand {
    VoltageBand { min_pu: band.min_pu.max(to.low), max_pu: band.max_pu.min(to.high) }
}

fn record(day: &Day, periods: &Periods, feeder: &FeederController, locals: &[Local], answers: &[LocalAnswer]) -> Round {
    let supplied_kw: Vec<f64> = feeder.limits.iter().map(|limits| limits.supplied().re).collect();
    let voltages = feeder.limits.iter().flat_map(|limits| (1..limits.radial.tree.len()).map(|node| limits.v_pu(node)));
    let count = |kind| answers.iter().filter(|&&answer| answer == kind).count();
    let medium_loss_kwh = periods.kwh(feeder.limits.iter().map(TreeLimits::loss_kw));
    Round {
        loss_kwh: medium_loss_kwh + total(locals.iter().map(Local::loss_kwh)),
        peak_kw: supplied_kw.iter().copied().fold(f64::MIN, f64::max),
        v_min_pu: voltages.fold(f64::MAX, f64::min),
        shortfall_kwh: total(locals.iter().flat_map(Local::shortfalls_kwh)),
        restricted: count(LocalAnswer::Restricted),
        accepted: count(LocalAnswer::Accepted),
        supplied_kw: day.clock.means(&periods.clock.steps(supplied_kw)),
    }
}
