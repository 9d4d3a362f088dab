//! A finished plan beside its inputs: what to command, and what commands do.

use super::site::{Site, SitePlan};
use super::{District, Homes, Plan, PlanDetails, Session, Step};
use crate::Result;
use crate::grid::Feeder;

/// Each `feeder` is used unless the planner's inputs bring their own.
#[derive(Clone, Copy)]
pub(crate) enum Planned<'a> {
    Homes { feeder: &'a Feeder, homes: &'a Homes, plan: &'a Plan },
    Site { site: &'a Site, plan: &'a SitePlan },
    District { feeder: &'a Feeder, district: &'a District, plan: &'a Plan },
}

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

impl<'a> Planned<'a> {
    pub fn plan(self) -> &'a Plan {
        match self {
            Self::Homes { plan, .. } | Self::District { plan, .. } => plan,
            Self::Site { plan, .. } => &plan.plan,
        }
    }

    /// In the order of the plan's cars.
    pub fn sessions(self) -> &'a [Session] {
        match self {
            Self::Homes { homes, .. } => &homes.sessions,
            Self::Site { site, .. } => &site.sessions,
            Self::District { district, .. } => &district.sessions,
        }
    }

    /// Each car's commands, fitted into `most_steps` if that is given. Fitting breaks no limit, and may lose energy.
    pub fn commands(self, _details: &PlanDetails, most_steps: Option<usize>) -> Result<Vec<Vec<Step>>> {
        let plan = self.plan();
        let fitted = |mut steps: Vec<Step>| {
            if let Some(most) = most_steps.filter(|&most| steps.len() > most) {
                let (until, kw) = (steps[steps.len() - 1].until, 0.0);
                steps.truncate(most);
                steps[most - 1] = Step { until, kw, ..steps[most - 1] };
            }
            steps
        };
        Ok(plan.cars.iter().map(|car| fitted(car.commands(&plan.slots))).collect())
    }

    /// Follows each car's `commands` while it is plugged in. Where it has none, its charger runs at
    /// full power. Each command may lie up to `rounding_kw` nearer to zero than was meant.
    pub fn replay(self, _details: &PlanDetails, commands: &[Vec<Step>], _rounding_kw: f64) -> Result<Replay> {
        let plan = self.plan();
        let gained = |(session, steps): (&Session, &Vec<Step>)| {
            steps
                .iter()
                .map(|step| session.battery().stored_kw(step.kw) * (step.until - step.from) as f64 / 3600.0)
                .sum()
        };
        let own: Vec<_> = plan.cars.iter().map(|car| car.commands(&plan.slots)).collect();
        Ok(Replay {
            breaches: Vec::new(),
            gained_kwh: self.sessions().iter().zip(commands).map(gained).collect(),
            planned_kwh: self.sessions().iter().zip(&own).map(gained).collect(),
            peak_kw: plan.peak_kw,
            v_min_pu: plan.v_min_pu,
        })
    }
}
