//! Any planner's study with its plan: what it commands, and how it is made again.

use serde::{Deserialize, Serialize};

use crate::error::ensure;
use crate::formats::ocpp::{Profile, Protocol, Settings};
use crate::schedule::site::SitePlan;
use crate::schedule::{CarPlan, Plan, PlanDetails, Planned, Session, Step};
use crate::study::district::PlanDistrict;
use crate::study::homes::{PlanHomes, RecedingHorizon};
use crate::study::site::PlanSite;
use crate::study::{Detailed, Study};
use crate::{Progress, Result};

/// The schemas from 2.0.1 on take no more.
const MOST_PERIODS: usize = 1024;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Planning {
    Homes(Detailed<PlanHomes>, Plan),
    Receding(Detailed<RecedingHorizon>, Plan),
    Site(Detailed<PlanSite>, SitePlan),
    District(Detailed<PlanDistrict>, Plan),
}

/// A plan's commands within the periods allowed.
pub(super) struct Fitted {
    /// For every car.
    pub commands: Vec<Vec<Step>>,
    /// For those that have any commands.
    pub profiles: Vec<Profile>,
    /// The car of each profile.
    pub cars: Vec<usize>,
}

impl Planning {
    pub fn planned(&self) -> Planned<'_> {
        match self {
            Self::Homes(study, plan) => Planned::Homes { feeder: &study.feeder, homes: &study.homes, plan },
            Self::Receding(study, plan) => Planned::Homes { feeder: &study.feeder, homes: &study.homes, plan },
            Self::Site(study, plan) => Planned::Site { site: &study.site, plan },
            Self::District(study, plan) => Planned::District { feeder: &study.feeder, district: &study.district, plan },
        }
    }

    pub fn details(&self) -> &PlanDetails {
        match self {
            Self::Homes(Detailed { details, .. }, _)
            | Self::Receding(Detailed { details, .. }, _)
            | Self::Site(Detailed { details, .. }, _)
            | Self::District(Detailed { details, .. }, _) => details,
        }
    }

    pub fn profiles(&self) -> Vec<Profile> {
        Profile::of_plan(self.planned().plan(), self.planned().sessions())
    }

    /// Plans again, after a change to the sessions or to whether there is V2G.
    pub fn remade(&self, change: impl FnOnce(&mut Vec<Session>, &mut bool), progress: Progress) -> Result<Self> {
        let mut remade = self.clone();
        match &mut remade {
            Self::Homes(detailed, plan) => {
                let PlanHomes { homes, compare, .. } = &mut detailed.study;
                change(&mut homes.sessions, &mut homes.v2g);
                *compare = false;
                *plan = detailed.run(progress)?.plan;
            }
            Self::Receding(detailed, plan) => {
                let homes = &mut detailed.study.homes;
                change(&mut homes.sessions, &mut homes.v2g);
                *plan = detailed.run(progress)?.plan;
            }
            Self::Site(detailed, plan) => {
                let PlanSite { site, policies } = &mut detailed.study;
                change(&mut site.sessions, &mut site.v2g);
                *policies = vec![plan.policy];
                *plan = detailed.run(progress)?.plans.remove(0);
            }
            Self::District(detailed, plan) => {
                let PlanDistrict { district, compare, .. } = &mut detailed.study;
                change(&mut district.sessions, &mut district.v2g);
                *compare = false;
                *plan = detailed.run(progress)?.plan;
            }
        }
        Ok(remade)
    }

    /// The sessions with each least rate raised to one that a limit can express, if any is not one.
    pub fn with_expressible_least_rates(&self, settings: &Settings) -> Option<Vec<Session>> {
        let raised = |session: &Session| Session {
            min_kw: session.min_kw.map(|kw| settings.expressible_kw(kw).max(kw).min(session.max_kw)),
            ..session.clone()
        };
        let sessions = self.planned().sessions();
        Some(sessions.iter().map(raised).collect()).filter(|raised: &Vec<Session>| raised != sessions)
    }

    pub fn fitted(&self, settings: &Settings) -> Result<Fitted> {
        let in_schema = if settings.protocol == Protocol::V16 { usize::MAX } else { MOST_PERIODS };
        let most = settings.most_periods.map_or(in_schema, |most| most.min(in_schema));
        for most_steps in [None, Some(most)] {
            let fitted = self.in_steps(most_steps)?;
            if fitted.profiles.iter().all(|profile| profile.limits(settings).len() <= most) {
                return Ok(fitted);
            }
        }
        ensure!(most > 1, "a car stays on after its plan ends, and needs a second period for its closing limit");
        self.in_steps(Some(most - 1))
    }

    fn in_steps(&self, most_steps: Option<usize>) -> Result<Fitted> {
        let (plan, sessions) = (self.planned().plan(), self.planned().sessions());
        let is_whole = |car: &CarPlan| car.kw.len() == plan.slots.count;
        ensure!(
            plan.cars.len() == sessions.len() && plan.cars.iter().all(is_whole),
            "the plan is not one of these sessions"
        );
        let commands = self.planned().commands(self.details(), most_steps)?;
        let profile =
            |car: usize| Some((car, Profile::of_car(&plan.cars[car], &sessions[car], &plan.slots, &commands[car])?));
        let (cars, profiles) = (0..sessions.len()).filter_map(profile).unzip();
        Ok(Fitted { commands, profiles, cars })
    }
}
