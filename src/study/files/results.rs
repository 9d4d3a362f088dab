//! Every study that a scenario has inputs for.

use serde::{Deserialize, Serialize};

use crate::scenario::Scenario;
use crate::study::day_ahead::Slots;
use crate::study::district::PlanDistrict;
use crate::study::fast_charge::Optimize;
use crate::study::feeder::PowerFlow;
use crate::study::homes::PlanHomes;
use crate::study::site::PlanSite;
use crate::study::{Study, Worker};
use crate::{Error, Progress, Result};

type Answer<S> = Option<<S as Study>::Output>;

/// Runs a whole scenario. The first study that fails ends the run, and is named.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RunScenario(pub Scenario);

/// The result of each study, under the name of its command.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Results {
    pub flow: Answer<PowerFlow>,
    pub optimize: Answer<Optimize>,
    pub slots: Answer<Slots>,
    pub homes: Answer<PlanHomes>,
    pub site: Answer<PlanSite>,
    pub district: Answer<PlanDistrict>,
}

impl Study for RunScenario {
    type Output = Results;
    const NAME: &'static str = "run";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<Results> {
        fn answer<S: Study>(study: Option<S>, progress: Progress) -> Result<Answer<S>> {
            study.map(|study| study.run(progress).map_err(|error| error.at(S::NAME))).transpose()
        }
        let Self(scenario) = self;
        let part = |k: u8| progress.part(f64::from(k) / 6.0, f64::from(k + 1) / 6.0);
        let feeder = || scenario.feeder.clone();
        let charging = Some(&scenario.fast_charging).filter(|charging| !charging.requests.is_empty());
        let homes = scenario.homes.clone().map(|homes| PlanHomes { feeder: feeder(), homes, compare: false });
        let district = scenario.district.clone();
        let district = district.map(|district| PlanDistrict { feeder: feeder(), district, compare: false });
        Ok(Results {
            flow: answer(Some(PowerFlow::new(feeder())), part(0))?,
            optimize: answer(
                charging.map(|charging| Optimize::in_round(&scenario.feeder, charging, &scenario.negotiation)),
                part(1),
            )?,
            slots: answer(Slots::of(scenario), part(2))?,
            homes: answer(homes, part(3))?,
            site: answer(scenario.site.clone().map(PlanSite::new), part(4))?,
            district: answer(district, part(5))?,
        })
    }
}

/// The same as JSON text, which the page hands on without having to know its types.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ExportResults(pub Scenario);

impl Study for ExportResults {
    type Output = String;
    const NAME: &'static str = "export-results";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<String> {
        serde_json::to_string(&RunScenario(self.0.clone()).run(progress)?)
            .map_err(|error| Error::new(error.to_string()))
    }
}
