//! From a district's inputs to its checked plans and their report.

use super::layout::Area;
use super::nearest::nearest;
use super::periods::FEW_CARS;
use super::rounds::{Consensus, coordinate};
use super::setup::Planner;
use super::{ControllerKind, ControllerReport, District, DistrictOutcome, DistrictReport, PriorityReport};
use crate::grid::Feeder;
use crate::schedule::day::Day;
use crate::schedule::day_limits::{AsRadial, ByConductor, Supply};
use crate::schedule::engine::{Broken, Limiting, Stay, TreeLimits, level, limiting_cause, mend, observe};
use crate::schedule::sums::{rounded, total};
use crate::schedule::{CarPlan, Cause, Outcome, PlanDetails, Priority, Session, Step};
use crate::{Progress, Result};

/// For few cars and for many: how often the controllers may start again on slots that are cut, and
/// the share of the energy asked that must be at stake for that.
const ATTEMPTS: [(usize, f64); 2] = [(8, 1e-6), (2, 2e-3)];
const DAYS_A_YEAR: f64 = 365.0;

/// The coordinated plan beside no cars and uncoordinated charging, and if `compare`, with and without V2G.
pub(crate) fn plan(
    feeder: &Feeder,
    district: &District,
    details: &PlanDetails,
    compare: bool,
    progress: Progress,
) -> Result<DistrictReport> {
    let sessions: Vec<Session> = district.sessions.iter().map(Session::until_deadline).collect();
    let (planner, mut warnings) = Planner::new(feeder, district, details, &sessions)?;
    let any_v2g = sessions.iter().any(|session| session.v2g_kw.is_some_and(|kw| kw > 0.0));
    let (v2g, both) = (district.v2g && any_v2g, compare && any_v2g);
    let name = |v2g: bool| if v2g || !any_v2g { "Coordinated" } else { "Coordinated, no V2G" };

    let stays = planner.stays(false);
    let at_once: Vec<Vec<Step>> = stays.iter().map(|stay| stay.uncoordinated(&planner.day.clock)).collect();
    let at_once = planner.cars(&at_once, |_| Cause::HomeLimit);
    let split = if both { 0.5 } else { 1.0 };
    let (cars, agreement) = planner.coordinated(v2g, &mut warnings, progress.part(0.0, split))?;
    let mut outcomes = vec![
        planner.extend(planner.no_cars.clone(), &[], false),
        planner.outcome("Uncoordinated", &at_once, true)?,
        planner.outcome(name(v2g), &cars, true)?,
    ];
    let chosen = if both && v2g { 3 } else { 2 };
    if both {
        let (other, _) = planner.coordinated(!v2g, &mut Vec::new(), progress.part(split, 1.0))?;
        outcomes.insert(if v2g { 2 } else { 3 }, planner.outcome(name(!v2g), &other, false)?);
    }
    let (uncoordinated_kwh, collapses) = (outcomes[1].added_loss_kwh, outcomes[1].outcome.flows.contains(&None));
    for outcome in outcomes.iter_mut().skip(1).filter(|_| uncoordinated_kwh > 1e-6 && !collapses) {
        outcome.loss_cut = Some(1.0 - outcome.added_loss_kwh / uncoordinated_kwh);
    }
    let streets = 0..planner.layout.areas.iter().filter(|area| area.kind == ControllerKind::Street).count();
    let lowest =
        |street: &usize| outcomes[1].controller_v_pu[*street].iter().flatten().copied().fold(f64::MAX, f64::min);
    Ok(DistrictReport {
        worst_street: streets.min_by(|a, b| lowest(a).total_cmp(&lowest(b))),
        controllers: (0..planner.layout.areas.len()).map(|area| planner.controller(area, &cars, &agreement)).collect(),
        priorities: Priority::ALL.map(|priority| planner.priority(priority, &cars)).into(),
        price: planner.day.tariff.buy.clone(),
        plan: planner.day.plan(cars, &outcomes[chosen].outcome, Some(agreement.convergence), warnings),
        rounds: agreement.rounds,
        settled: agreement.settled,
        outcomes,
        chosen,
    })
}

impl<'a> Planner<'a> {
    fn coordinated(
        &self,
        v2g: bool,
        warnings: &mut Vec<String>,
        progress: Progress,
    ) -> Result<(Vec<CarPlan>, Consensus)> {
        let stays = self.stays(v2g);
        if let Some(conductors) = &self.day.conductors {
            let mut agreement = coordinate(self, &stays, self.day.clock.clone(), progress.part(0.0, 0.5))?;
            let supply = ByConductor(&self.day, conductors);
            let (stays, mut limits) = (supply.placed(stays), supply.limits(&self.bounds)?);
            warnings.extend(nearest(supply, &stays, &mut agreement, &mut limits, progress.part(0.5, 1.0))?);
            return Ok((self.explained(&stays, &agreement, &limits), agreement));
        }
        let mut limits = AsRadial(&self.day).limits(&self.bounds)?;
        let (agreement, trimmed) = self.agree_at_every_instant(&stays, &mut limits, progress)?;
        if trimmed {
            warnings
                .push("The controllers alone did not hold every limit, so cars were turned down in some slots.".into());
        }
        Ok((self.explained(&stays, &agreement, &limits), agreement))
    }

    /// The agreed plans, each with the cause of any shortfall.
    fn explained(&self, stays: &[Stay], agreement: &Consensus, limits: &[impl Limiting]) -> Vec<CarPlan> {
        let clock = &self.day.clock;
        let cause = |car: usize| match (&stays[car], &agreement.steps[car]) {
            (stay, steps) if stay.shortfall_kwh(steps) <= stay.shortfall_kwh(&stay.uncoordinated(clock)) + 1e-4 => {
                Cause::HomeLimit
            }
            (stay, _) if self.held_by_old_limits(car, stay, agreement) => Cause::ControllerFailed,
            (stay, steps) => limiting_cause(stay, steps, clock, limits),
        };
        self.cars(&agreement.steps, cause)
    }

    /// Controllers agree on means. Their cars are then levelled within the whole feeder's `limits`, and
    /// where that fails, mended. If that loses energy, they start again with those slots cut.
    ///
    /// Also tells whether any car lost energy in the end.
    fn agree_at_every_instant(
        &self,
        stays: &[Stay],
        limits: &mut [TreeLimits],
        progress: Progress,
    ) -> Result<(Consensus, bool)> {
        let (slots, (mut attempts, at_stake)) = (&self.day.clock, ATTEMPTS[usize::from(stays.len() > FEW_CARS)]);
        let at_stake_kwh = at_stake * total(self.day.sessions.iter().map(Session::wanted_kwh));
        let most_periods = slots.len() + (slots.len() / 2).max(2 * FEW_CARS.pow(2) / stays.len().max(FEW_CARS));
        let price = |_, second| self.day.tariff.buy[slots.at(second)];
        let mut clock = slots.clone();
        loop {
            let mut agreement = coordinate(self, stays, clock, progress)?;
            observe(stays, slots, &agreement.steps, limits, 1.0);
            let broken = level(stays, slots, &mut agreement.steps, limits);
            let lost_kwh =
                if broken.is_empty() { 0.0 } else { mend(stays, slots, &mut agreement.steps, limits, &broken, price) };
            clock = agreement.clock.cut(cuts_within(&broken, most_periods - agreement.clock.len()));
            attempts -= 1;
            if attempts == 0 || clock == agreement.clock || lost_kwh <= at_stake_kwh {
                return Ok((agreement, lost_kwh > 1e-4));
            }
        }
    }

    /// Whether the car's controller has failed, and is at one of its last limits during the stay.
    fn held_by_old_limits(&self, car: usize, stay: &Stay, agreement: &Consensus) -> bool {
        self.failure.is_some_and(|(area, _)| {
            let (agreed_kw, advice) = (&agreement.agreed_kw[area], &agreement.advice[area]);
            let at_limit = |period: usize| agreed_kw[period] > advice[period].restricted_kw.high - 1e-3;
            self.layout.areas[area].cars.contains(&car) && agreement.clock.touched(stay.span()).any(at_limit)
        })
    }

    /// Each bill is at its area's price, with the fee if the deadline is met.
    fn cars(&self, steps: &[Vec<Step>], cause: impl Fn(usize) -> Cause) -> Vec<CarPlan> {
        let Day { sessions, slots, tariff, .. } = &self.day;
        let car = |car: usize| {
            CarPlan::new((&sessions[car], &self.day.fills[car]), slots, &steps[car], &tariff.buy, || cause(car))
        };
        let mut cars: Vec<CarPlan> = (0..steps.len()).map(car).collect();
        for area in &self.layout.areas {
            let own_price = self.price(area, &cars);
            for &k in &area.cars {
                let energy = slots.hours() * total(cars[k].kw.iter().zip(&own_price).map(|(kw, price)| kw * price));
                cars[k].bill = energy + self.fee(k, &cars[k]);
            }
        }
        cars
    }

    fn fee(&self, session: usize, car: &CarPlan) -> f64 {
        let met = car.cause.is_none();
        if met { self.district.fees.of(self.day.sessions[session].priority_in_effect()) } else { 0.0 }
    }

    fn price(&self, area: &Area, cars: &[CarPlan]) -> Vec<f64> {
        let slope = if area.kind == ControllerKind::Station { self.district.price_slope_per_kw } else { 0.0 };
        self.day.tariff.buy.iter().zip(self.area_kw(area, cars)).map(|(price, kw)| price + slope * kw).collect()
    }

    fn area_kw(&self, area: &Area, cars: &[CarPlan]) -> impl Iterator<Item = f64> {
        (0..self.day.slots.count)
            .map(move |slot| total(area.cars.iter().filter_map(|&car| Some(cars.get(car)?.kw[slot]))))
    }

    fn outcome(&self, name: &str, cars: &[CarPlan], drawn: bool) -> Result<DistrictOutcome> {
        Ok(self.extend(self.day.outcome(name, cars, &self.bounds.bands)?, cars, drawn))
    }

    fn extend(&self, mut outcome: Outcome, cars: &[CarPlan], drawn: bool) -> DistrictOutcome {
        let range = |on_street: bool| {
            let buses = outcome.flows.iter().flatten().flat_map(|flow| flow.v_pu.iter().zip(&self.layout.street_of));
            let voltages = buses.filter(|(_, street)| street.is_some() == on_street).map(|(&v_pu, _)| (v_pu, v_pu));
            voltages.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        };
        let lowest = |area: &Area| {
            let buses = area.buses();
            let lowest = |v_pu: &[f64]| rounded(buses.iter().map(|&bus| v_pu[bus]).fold(f64::MAX, f64::min), 4);
            outcome.flows.iter().map(|flow| flow.as_ref().map(|flow| lowest(&flow.v_pu))).collect()
        };
        let (low_voltage_pu, medium_voltage_pu) = (range(true), range(false));
        let controller_v_pu = self.layout.areas.iter().map(lowest).collect();
        outcome.shorten(drawn);
        let days = self.day.slots.hours() * self.day.slots.count as f64 / 24.0;
        DistrictOutcome {
            added_loss_kwh: outcome.loss_kwh - self.no_cars.loss_kwh,
            loss_cut: None,
            yearly_loss_cost: outcome.loss_kwh / days * DAYS_A_YEAR * self.district.loss_price,
            controller_kw: self.layout.areas.iter().map(|area| short(self.area_kw(area, cars))).collect(),
            low_voltage_pu,
            medium_voltage_pu,
            controller_v_pu,
            outcome,
        }
    }

    fn controller(&self, index: usize, cars: &[CarPlan], agreement: &Consensus) -> ControllerReport {
        let (area, advice) = (&self.layout.areas[index], &agreement.advice[index]);
        let most_kw = total(area.cars.iter().map(|&car| self.day.sessions[car].max_kw));
        let by_slot = |kw: Vec<f64>| short(self.day.clock.means(&agreement.clock.steps(kw)).into_iter());
        let restricted = by_slot(advice.iter().map(|advice| advice.restricted_kw.high).collect());
        ControllerReport {
            name: area.name.clone(),
            kind: area.kind,
            supply_bus: self.day.feeder.buses[area.supply].id.clone(),
            buses: area.buses(),
            cars: area.cars.clone(),
            proposed_kw: by_slot(agreement.proposed_kw[index].clone()),
            restricted_kw: restricted.into_iter().map(|kw| (kw < most_kw).then_some(kw)).collect(),
            suggested_kw: by_slot(advice.iter().map(|advice| advice.suggested_kw).collect()),
            price: self.price(area, cars),
            shortfall_kwh: total(area.cars.iter().map(|&car| cars[car].shortfall_kwh)),
            failed: self.failure.is_some_and(|(failed, _)| failed == index),
        }
    }

    fn priority(&self, priority: Priority, cars: &[CarPlan]) -> PriorityReport {
        let own = || cars.iter().enumerate().filter(|&(k, _)| self.day.sessions[k].priority_in_effect() == priority);
        PriorityReport {
            priority,
            cars: own().count(),
            cars_short: own().filter(|(_, car)| car.cause.is_some()).count(),
            shortfall_kwh: total(own().map(|(_, car)| car.shortfall_kwh)),
            fees: total(own().map(|(k, car)| self.fee(k, car))),
        }
    }
}

/// At most `count` of the seconds at which cars come and go within the `broken` slots, evenly spread over them.
fn cuts_within(broken: &[Broken], count: usize) -> Vec<i64> {
    let inner: Vec<i64> =
        broken.iter().flat_map(|slot| &slot.moments.edges()[1..slot.moments.len()]).copied().collect();
    let count = count.min(inner.len());
    (0..count).map(|k| inner[(2 * k + 1) * inner.len() / (2 * count)]).collect()
}

/// Powers that are only drawn, to the watt.
fn short(kw: impl Iterator<Item = f64>) -> Vec<f64> {
    kw.map(|kw| rounded(kw, 3)).collect()
}
