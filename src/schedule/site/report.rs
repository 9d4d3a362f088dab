//! What a policy's powers cost and deliver.

use std::collections::BTreeSet;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::day::{Day, DayDispatch};
use super::{Policy, Storage, Weights};
use crate::schedule::car_plan::{by_slot, from_slots, tidy};
use crate::schedule::plan::outside_warning;
use crate::schedule::site_plan::{SitePlan, SiteSlot};
use crate::schedule::sums::{rounded, total};
use crate::schedule::{CarPlan, Cause, Convergence, Plan, Step, check};

/// A power or a change of power below this share of the charger's rating is not counted as one.
const SLIGHT: f64 = 0.01;

/// One site run under several policies.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SiteReport {
    /// In the order asked for.
    pub plans: Vec<SitePlan>,
    /// Per kWh bought in each slot.
    pub price: Vec<f64>,
    /// Stored energy that cars asked to gain.
    pub wanted_kwh: f64,
    /// How much of it full power for every whole stay would give.
    pub possible_kwh: f64,
    /// When each car got a charger, if it did.
    pub plugged_in: Vec<Option<Timestamp>>,
    /// The site's own battery, which every bill includes.
    #[serde(default)]
    pub battery: Storage,
}

impl SiteReport {
    pub(super) fn new(day: &Day) -> Self {
        let sessions = &day.site.sessions;
        let stays =
            sessions.iter().zip(&day.fills).map(|(session, fill)| session.stay(&day.slots, 0).along(fill.as_ref()));
        Self {
            plans: Vec::new(),
            price: day.tariff.buy.clone(),
            wanted_kwh: total(sessions.iter().map(|session| session.wanted_kwh())),
            possible_kwh: total(
                stays.map(|stay| (stay.reachable_along_curve_kwh(&day.clock) - stay.pack.start_kwh).max(0.0)),
            ),
            battery: day.site.battery,
            plugged_in: day.turns.iter().map(|turn| turn.map(|turn| turn.from)).collect(),
        }
    }
}

impl SitePlan {
    pub(super) fn new(day: &Day, policy: Policy, dispatch: &DayDispatch) -> Self {
        let cars: Vec<CarPlan> = (0..day.stays.len()).map(|car| car_plan(day, car, &dispatch.cars[car])).collect();
        let (battery_kw, battery_steps) = by_slot(&dispatch.battery, &day.slots, |kw| tidy(&day.battery, kw));
        let (solar_kw, solar_steps) = by_slot(&dispatch.solar, &day.slots, |kw| rounded(kw, 9).max(0.0));
        let flows = flows(day, dispatch, &cars, &battery_kw, &solar_kw);
        let hours = day.slots.hours();
        let energy_kwh = |kw: fn(&SiteSlot) -> f64| hours * total(flows.iter().map(kw));
        let demand_charge = day.tariff.demand_per_kw * flows.iter().map(|flow| flow.grid_kw).fold(0.0, f64::max);
        let cost = flows.last().map_or(0.0, |flow| flow.cost_so_far) + demand_charge;

        let wear = penalties(day, &cars, &flows);
        let plan = Plan {
            solver: dispatch.solves.iter().copied().reduce(Convergence::and),
            warnings: warnings(day, policy, &flows),
            wear,
            ..Plan::new(day.slots, cars, cost, 0.0)
        };
        let mut own = Self {
            policy,
            objective: cost + wear,
            demand_charge,
            delivered_kwh: total(day.site.sessions.iter().map(|session| session.wanted_kwh())) - plan.shortfall_kwh,
            exported_kwh: energy_kwh(|flow| (-flow.grid_kw).max(0.0)),
            given_back_kwh: energy_kwh(|flow| flow.given_back_kw),
            curtailed_kwh: hours
                * total(day.solar_kw.iter().zip(&flows).map(|(kw, flow)| (kw - flow.solar_kw).max(0.0))),
            rate_changes: flows.iter().map(|flow| flow.rate_changes).sum(),
            solves: dispatch.solves.len(),
            plan,
            flows,
            battery_steps,
            solar_steps,
        };
        own.plan.peak_kw = check::site_peak_kw(&own);
        own
    }

    /// The battery's power through the whole plan, and the solar that is used.
    pub(crate) fn battery_and_solar(&self) -> [Vec<Step>; 2] {
        let slots = &self.plan.slots;
        let (battery_kw, solar_kw): (Vec<f64>, Vec<f64>) =
            self.flows.iter().map(|flow| (flow.battery_kw, flow.solar_kw)).unzip();
        [(battery_kw, &self.battery_steps), (solar_kw, &self.solar_steps)]
            .map(|(means, uneven)| from_slots(&means, uneven, slots, slots.window(slots.start, slots.end())))
    }
}

fn car_plan(day: &Day, car: usize, steps: &[Step]) -> CarPlan {
    let (session, stay, turn) = (&day.site.sessions[car], &day.stays[car], day.turns[car]);
    let plan = CarPlan::new((session, &day.fills[car]), &day.slots, steps, &day.tariff.buy, || {
        let waited = turn.is_none_or(|turn| turn.from > session.arrival);
        if waited && stay.reachable_along_curve_kwh(&day.clock) + 1e-9 < stay.pack.target_kwh {
            Cause::NoCharger
        } else if day.site.connection_kw.is_some() {
            Cause::Connection
        } else if stay.min_kw > 0.0 {
            Cause::LeastRate
        } else {
            Cause::Price
        }
    });
    CarPlan {
        plugged_in: turn.map(|turn| turn.from),
        ready_by: turn.map(|_| session.departure),
        charger: day.site.chargers.and(turn).map(|turn| (turn.charger + 1).to_string()),
        ..plan
    }
}

fn flows(day: &Day, dispatch: &DayDispatch, cars: &[CarPlan], battery_kw: &[f64], solar_kw: &[f64]) -> Vec<SiteSlot> {
    let (mut battery_kwh, mut cost_so_far) = (day.battery.pack.start_kwh, 0.0);
    let flow = |slot: usize| {
        let mut flow =
            SiteSlot { battery_kw: battery_kw[slot], solar_kw: solar_kw[slot], ..cars_in_slot(day, cars, slot) };
        flow.building_kw = day.building_kw[slot];
        flow.grid_kw = flow.building_kw + flow.cars_kw + flow.battery_kw - flow.solar_kw;
        battery_kwh +=
            total(Step::during(&dispatch.battery, day.clock.span(slot)).map(|step| day.battery.pack.stored_kwh(&step)));
        cost_so_far += day.tariff.cost(slot, day.slots.hours() * flow.grid_kw);
        SiteSlot { battery_kwh, cost_so_far, ..flow }
    };
    (0..day.slots.count).map(flow).collect()
}

fn cars_in_slot(day: &Day, cars: &[CarPlan], slot: usize) -> SiteSlot {
    let (mut flow, mut in_use) = (SiteSlot::default(), BTreeSet::new());
    for car in day.present(slot) {
        let (stay, kw) = (&day.stays[car], &cars[car].kw);
        let rate_kw = |slot: usize| kw[slot] / stay.share(day.clock.span(slot));
        let (slight_kw, was_there) = (SLIGHT * stay.max_kw.max(stay.v2g_kw), stay.from < day.clock.span(slot).start);
        flow.cars_plugged_in += 1;
        flow.cars_kw += kw[slot];
        flow.given_back_kw += (-kw[slot]).max(0.0);
        flow.rate_changes += usize::from(was_there && (rate_kw(slot) - rate_kw(slot - 1)).abs() > slight_kw);
        in_use.extend(day.turns[car].filter(|_| rate_kw(slot).abs() > slight_kw).map(|turn| turn.charger));
    }
    SiteSlot { chargers_in_use: in_use.len(), ..flow }
}

/// What the objective adds to the bill.
fn penalties(day: &Day, cars: &[CarPlan], flows: &[SiteSlot]) -> f64 {
    let (Weights { smoothing_per_kwh, peak_per_kwh2, v2g_per_kwh2 }, hours) = (day.site.weights, day.slots.hours());
    let pairs = cars.iter().zip(&day.stays).flat_map(|(car, stay)| car.kw[day.clock.touched(stay.span())].windows(2));
    let squares = |flow: &SiteSlot| {
        peak_per_kwh2 * (hours * flow.grid_kw.max(0.0)).powi(2) + v2g_per_kwh2 * (hours * flow.given_back_kw).powi(2)
    };
    smoothing_per_kwh * total(pairs.map(|pair| hours * (pair[1] - pair[0]).abs())) + total(flows.iter().map(squares))
}

fn warnings(day: &Day, policy: Policy, flows: &[SiteSlot]) -> Vec<String> {
    let turned_away = day.turns.iter().filter(|turn| turn.is_none()).count();
    let turned_away = (turned_away > 0).then(|| format!("Cars that leave before a charger comes free: {turned_away}."));
    let Storage { capacity_kwh, power_kw, .. } = day.site.battery;
    let trades = matches!(policy, Policy::Online | Policy::Foresight);
    let by_default = (trades && day.site.battery == Storage::default()).then(|| {
        format!("The bill includes a site battery of {capacity_kwh} kWh and {power_kw} kW, which is the default. A capacity of 0 means none.")
    });
    let missing_kwh = flows.last().map_or(0.0, |flow| capacity_kwh / 2.0 - flow.battery_kwh);
    let run_down = (missing_kwh > 1e-4)
        .then(|| format!("The connection leaves the site battery {missing_kwh:.2} kWh below half full at the end."));
    [outside_warning(&day.site.sessions, &day.slots), turned_away, by_default, run_down].into_iter().flatten().collect()
}
