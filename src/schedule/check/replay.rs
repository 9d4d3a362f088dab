//! What chargers do with commands that may have been rounded, shortened or lost on their way.

use super::TOLERANCE;
use super::cars::{Tank, hours};
use crate::car::Fill;
use crate::schedule::{CarPlan, Plan, Session, Slots, Step};

/// Where its curve holds a car back, its power is worked out again after so many seconds.
const CURVE_SECONDS: i64 = 30;

/// What chargers that obey some commands do.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Replay {
    /// A sentence for each kind of limit that the plan claims to hold and the commands break.
    pub breaches: Vec<String>,
    /// The stored energy that each car gains.
    pub gained_kwh: Vec<f64>,
    /// What the plan reports it to gain.
    pub planned_kwh: Vec<f64>,
    /// The most drawn from the grid at any instant.
    pub peak_kw: f64,
    /// On a feeder, the lowest voltage at any instant.
    pub v_min_pu: Option<f64>,
    /// At a site, how much less than planned its battery charges and discharges, to hold the connection.
    pub battery_held_kwh: f64,
}

impl Replay {
    /// The part that concerns the cars, and what each then draws.
    pub fn of_cars(
        sessions: &[Session],
        fills: &[Option<Fill>],
        plan: &Plan,
        commands: &[Vec<Step>],
        rounding_kw: f64,
    ) -> (Self, Vec<Vec<Step>>) {
        let (mut replay, mut drawn, mut faults) = (Self::default(), Vec::new(), Vec::new());
        for (((session, fill), car), commands) in sessions.iter().zip(fills).zip(&plan.cars).zip(commands) {
            let (mut planned, mut tank) = (Tank::new(session), Tank::new(session));
            car.commands(&plan.slots).iter().for_each(|step| planned.fill(step));
            let steps = obeyed(session, fill.as_ref(), car, &plan.slots, commands);
            let slack_kwh = rounding_kw * steps.iter().map(hours).sum::<f64>() / session.battery().discharge_efficiency;
            if let Err(fault) = tank.bear(&steps, slack_kwh) {
                faults.push((&session.id, fault));
            }
            replay.planned_kwh.push(planned.gained_kwh());
            replay.gained_kwh.push(tank.gained_kwh());
            drawn.push(steps);
        }
        if let Some((id, fault)) = faults.first() {
            let count = faults.len();
            replay.breaches.push(format!("Batteries that leave their levels: {count}. For {id}, {}.", fault.cause()));
        }
        (replay, drawn)
    }
}

/// What the car draws through its window. A command is held to the charger's rating, and one below
/// its least rate gives nothing. With no command it charges at full power until it has its target.
/// It never takes more than its curve gives.
fn obeyed(session: &Session, fill: Option<&Fill>, car: &CarPlan, slots: &Slots, commands: &[Step]) -> Vec<Step> {
    let Some(window) = car.plugged_in.zip(car.ready_by).map(|(from, until)| slots.window(from, until)) else {
        return Vec::new();
    };
    let (mut steps, mut tank, mut now) = (Vec::new(), Tank::new(session), window.start);
    let closing = Step { from: window.end, until: window.end, kw: 0.0 };
    for command in Step::during(commands, window).chain([closing]) {
        let kw = command.kw.clamp(-session.v2g_kw.unwrap_or(0.0), session.max_kw);
        let kw = if kw.abs() >= session.min_kw.unwrap_or(0.0) - TOLERANCE / 100.0 { kw } else { 0.0 };
        let (unbidden, bidden) = (Step { from: now, until: command.from, kw: session.max_kw }, command.from.max(now));
        for (mut left, stops_at_target) in [(unbidden, true), (Step { from: bidden, kw, ..command }, false)] {
            while left.from < left.until {
                let mut step = taken(&tank, fill, left);
                if stops_at_target {
                    let missing_kwh =
                        (session.wanted_kwh() - tank.gained_kwh()).max(0.0) / tank.battery.charge_efficiency;
                    step.until = step.until.min(step.from.saturating_add((3600.0 * missing_kwh / step.kw) as i64));
                }
                if step.until <= step.from {
                    break;
                }
                tank.fill(&step);
                steps.push(step);
                left.from = step.until;
            }
        }
        now = now.max(command.until);
    }
    steps
}

/// The first part of what a car takes of a step that it is allowed.
fn taken(tank: &Tank, fill: Option<&Fill>, allowed: Step) -> Step {
    let binds = |fill: &&Fill| allowed.kw > tank.tightest(fill, &allowed).1 * (1.0 + TOLERANCE) + TOLERANCE;
    let Some(fill) = fill.filter(binds) else { return allowed };
    let part = Step { until: allowed.until.min(allowed.from + CURVE_SECONDS), ..allowed };
    Step { kw: part.kw.min(tank.tightest(fill, &part).1), ..part }
}
