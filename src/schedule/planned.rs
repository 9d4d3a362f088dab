//! A finished plan beside its inputs: what to command, and what commands do.

use super::car_plan::tidy;
use super::check::{self, Replay};
use super::day::Day;
use super::day_limits::{Supply, truly};
use super::engine::{Bounds, Clock, Interval, Limiting, Stay, TreeLimits, fit};
use super::homes::Method;
use super::site::{self, Site, SitePlan};
use super::{District, Homes, Plan, PlanDetails, Session, Step, district, homes};
use crate::Result;
use crate::error::ensure;
use crate::grid::Feeder;

/// Each `feeder` is used unless the planner's inputs bring their own.
#[derive(Clone, Copy)]
pub(crate) enum Planned<'a> {
    Homes { feeder: &'a Feeder, homes: &'a Homes, plan: &'a Plan },
    Site { site: &'a Site, plan: &'a SitePlan },
    District { feeder: &'a Feeder, district: &'a District, plan: &'a Plan },
}

/// What a plan was made for.
enum Venue<'a> {
    /// With the limits that it claims to hold, if any.
    Feeder(&'a Day<'a>, Option<&'a Bounds>),
    Site(&'a site::Day<'a>, &'a SitePlan),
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
    pub fn commands(self, details: &PlanDetails, most_steps: Option<usize>) -> Result<Vec<Vec<Step>>> {
        self.plan().slots.validate()?;
        let mut commands: Vec<Vec<Step>> =
            self.plan().cars.iter().map(|car| car.commands(&self.plan().slots)).collect();
        let Some(most) = most_steps.filter(|&most| commands.iter().any(|steps| steps.len() > most)) else {
            return Ok(commands);
        };
        self.with_setting(details, |setting| match setting {
            Venue::Feeder(day, bounds) => truly!(day, |supply| {
                let limits = bounds.map_or(Ok(Vec::new()), |bounds| supply.limits(bounds))?;
                Ok(self.fitted(supply.placed(day.stays.clone()), &day.clock, &commands, &limits, most))
            }),
            Venue::Site(day, plan) => {
                // The panels give as much as is needed and allowed, so they only widen the limit.
                let [battery, _] = plan.battery_and_solar();
                commands.push(battery);
                let kw = day.connection_kw;
                let limit = |(solar_kw, building_kw): (&f64, &f64)| {
                    let within = Interval { low: -kw, high: kw + solar_kw }.shifted(-building_kw);
                    TreeLimits::connection(&day.radial, within.enclosing(0.0))
                };
                let slots = day.solar_kw.iter().zip(&day.building_kw);
                let limits = Vec::from_iter(slots.filter(|_| kw.is_finite()).map(limit));
                let stays = day.stays.iter().chain([&day.battery]).cloned().collect();
                Ok(self.fitted(stays, &day.clock, &commands, &limits, most))
            }
        })
    }

    fn fitted(
        self,
        mut stays: Vec<Stay>,
        clock: &Clock,
        commands: &[Vec<Step>],
        limits: &[impl Limiting],
        most: usize,
    ) -> Vec<Vec<Step>> {
        stays.iter_mut().for_each(|stay| stay.pack.leaves_with.low = stay.pack.levels.low);
        let mut fitted = fit(&stays, clock, commands, limits, most);
        fitted.truncate(self.sessions().len());
        for (stay, steps) in stays.iter().zip(&mut fitted) {
            steps.iter_mut().for_each(|step| step.kw = tidy(stay, step.kw));
            Step::join(steps);
        }
        fitted
    }

    /// Follows each car's `commands` while it is plugged in. Where it has none, its charger runs at
    /// full power. Each command may lie up to `rounding_kw` nearer to zero than was meant.
    pub fn replay(self, details: &PlanDetails, commands: &[Vec<Step>], rounding_kw: f64) -> Result<Replay> {
        let (sessions, plan) = (self.sessions(), self.plan());
        ensure!(
            commands.len() == sessions.len(),
            "there are commands for {} of {} cars",
            commands.len(),
            sessions.len()
        );
        self.with_setting(details, |setting| {
            let (mut replay, drawn) = Replay::of_cars(sessions, &details.fills(sessions)?, plan, commands, rounding_kw);
            match setting {
                Venue::Feeder(day, bounds) => {
                    let claims = bounds.map(|bounds| check::Claims { bands: &bounds.bands, cap_kw: bounds.cap_kw });
                    day.grid().replay(sessions, &plan.slots, &drawn, claims, rounding_kw, &mut replay)?;
                }
                Venue::Site(day, plan) => {
                    check::replay_site((day.site, &details.site), plan, &drawn, rounding_kw, &mut replay)?
                }
            }
            Ok(replay)
        })
    }

    /// Checks the inputs again, and that the plan is one of theirs.
    fn with_setting<T>(self, details: &PlanDetails, act: impl FnOnce(Venue) -> Result<T>) -> Result<T> {
        let plan = self.plan();
        let act = |slots, setting: Venue| {
            let fits = slots == plan.slots && plan.cars.len() == self.sessions().len();
            ensure!(fits, "the plan was made for other slots or sessions");
            act(setting)
        };
        match self {
            Self::Homes { feeder, homes, .. } => {
                let homes::Planner { day, bounds, .. } = &homes::Planner::new(feeder, homes, details)?;
                act(day.slots, Venue::Feeder(day, (homes.method == Method::Network).then_some(bounds)))
            }
            Self::District { feeder, district, .. } => {
                let sessions: Vec<Session> = district.sessions.iter().map(Session::until_deadline).collect();
                let (planner, _) = district::Planner::new(feeder, district, details, &sessions)?;
                act(planner.day.slots, Venue::Feeder(&planner.day, Some(&planner.bounds)))
            }
            Self::Site { site, plan } => {
                let day = site::Day::new(site, details)?;
                act(day.slots, Venue::Site(&day, plan))
            }
        }
    }
}
