//! What chargers do with commands that may have been rounded, shortened or lost on their way.

use super::TOLERANCE;
use super::cars::{Tank, hours};
use crate::schedule::{CarPlan, Plan, Session, Slots, Step};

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
}

impl Replay {
    /// The part that concerns the cars, and what each then draws.
    pub fn of_cars(
        sessions: &[Session],
        plan: &Plan,
        commands: &[Vec<Step>],
        rounding_kw: f64,
    ) -> (Self, Vec<Vec<Step>>) {
        let (mut replay, mut drawn, mut faults) = (Self::default(), Vec::new(), Vec::new());
        for ((session, car), commands) in sessions.iter().zip(&plan.cars).zip(commands) {
            let (mut planned, mut tank) = (Tank::new(session), Tank::new(session));
            car.commands(&plan.slots).iter().for_each(|step| planned.fill(step));
            let steps = obeyed(session, car, &plan.slots, commands);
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
fn obeyed(session: &Session, car: &CarPlan, slots: &Slots, commands: &[Step]) -> Vec<Step> {
    let Some(window) = car.plugged_in.zip(car.ready_by).map(|(from, until)| slots.window(from, until)) else {
        return Vec::new();
    };
    let (mut steps, mut tank, mut now) = (Vec::new(), Tank::new(session), window.start);
    let closing = Step { from: window.end, until: window.end, kw: 0.0 };
    for command in Step::during(commands, window).chain([closing]) {
        let missing_kwh = (session.wanted_kwh() - tank.gained_kwh()).max(0.0) / session.battery().charge_efficiency;
        let until = command.from.min(now.saturating_add((3600.0 * missing_kwh / session.max_kw) as i64));
        let kw = command.kw.clamp(-session.v2g_kw.unwrap_or(0.0), session.max_kw);
        let kw = if kw.abs() >= session.min_kw.unwrap_or(0.0) - TOLERANCE / 100.0 { kw } else { 0.0 };
        for step in [Step { from: now, until, kw: session.max_kw }, Step { from: command.from.max(now), kw, ..command }]
        {
            if step.from < step.until {
                tank.fill(&step);
                steps.push(step);
            }
        }
        now = now.max(command.until);
    }
    steps
}
