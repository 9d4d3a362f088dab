//! Overnight charging at homes: a day's plan, the same day with errors, and one driver's night.

use serde::{Deserialize, Serialize};

use super::{Detailed, Handler, Study, TakesDetails, Worker, doubts};
use crate::grid::Feeder;
use crate::schedule::homes::{self, HomesReport, RecedingReport, TonightReport};
use crate::schedule::{Homes, PlanDetails, Series, Session};
use crate::{Progress, Result};

pub(super) const HANDLERS: &[Handler] = &[
    Handler::of::<PlanHomes>(),
    Handler::of::<Detailed<PlanHomes>>(),
    Handler::of::<RecedingHorizon>(),
    Handler::of::<Detailed<RecedingHorizon>>(),
    Handler::of::<Tonight>(),
    Handler::of::<Detailed<Tonight>>(),
];

/// A plan for every car, beside uncoordinated charging.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PlanHomes {
    /// Used unless `homes` brings its own.
    pub feeder: Feeder,
    pub homes: Homes,
    /// Also plan by price only and network aware, each with and without V2G.
    pub compare: bool,
}

/// Planning again at every slot, beside a day-ahead plan under the same errors.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RecedingHorizon {
    /// Used unless `homes` brings its own.
    pub feeder: Feeder,
    pub homes: Homes,
}

/// One car's cheapest night, with no regard to the feeder.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Tonight {
    pub session: Session,
    pub tariff: Series,
}

impl Study for PlanHomes {
    type Output = HomesReport;
    const NAME: &'static str = "homes";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<HomesReport> {
        self.run_with(&PlanDetails::default(), progress)
    }
}

impl TakesDetails for PlanHomes {
    const DETAILED_NAME: &'static str = "detailed-homes";

    fn run_with(&self, details: &PlanDetails, progress: Progress) -> Result<HomesReport> {
        let Homes { feeder, sessions, solar_kw, .. } = &self.homes;
        let doubts = doubts::of_feeder(feeder.as_ref().unwrap_or(&self.feeder), sessions, solar_kw.as_ref());
        doubts::beside(homes::plan(&self.feeder, &self.homes, details, self.compare, progress), doubts, |report| {
            &mut report.plan
        })
    }
}

impl Study for RecedingHorizon {
    type Output = RecedingReport;
    const NAME: &'static str = "receding";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<RecedingReport> {
        self.run_with(&PlanDetails::default(), progress)
    }
}

impl TakesDetails for RecedingHorizon {
    const DETAILED_NAME: &'static str = "detailed-receding";

    fn run_with(&self, details: &PlanDetails, progress: Progress) -> Result<RecedingReport> {
        homes::compare(&self.feeder, &self.homes, details, progress)
    }
}

impl Study for Tonight {
    type Output = TonightReport;
    const NAME: &'static str = "tonight";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<TonightReport> {
        self.run_with(&PlanDetails::default(), progress)
    }
}

impl TakesDetails for Tonight {
    const DETAILED_NAME: &'static str = "detailed-tonight";

    fn run_with(&self, details: &PlanDetails, progress: Progress) -> Result<TonightReport> {
        homes::tonight(&self.session, &self.tariff, details, progress)
    }
}

#[cfg(test)]
mod tests {
    use jiff::tz::TimeZone;

    use super::*;
    use crate::scenario::examples::planners::{homes_600, homes_6000};
    use crate::schedule::homes::VoltageModel;

    #[test]
    fn holding_the_limits_in_ac_takes_few_more_iterations() {
        for example in [homes_600, homes_6000] {
            let [linear, ac] = [VoltageModel::Linear, VoltageModel::Ac].map(|voltage_model| {
                let homes = Homes { voltage_model, ..example(&TimeZone::UTC).unwrap() };
                let study = PlanHomes { feeder: Feeder::default(), homes, compare: false };
                study.run(Progress::SILENT).unwrap().plan.solver.unwrap().iterations
            });
            assert!(2 * ac < 3 * linear, "{ac} iterations against {linear}");
        }
    }
}
