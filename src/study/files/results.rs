//! Every study that a scenario has inputs for.

use serde::{Deserialize, Serialize};

use crate::scenario::{Document, Planner, Scenario};
use crate::study::billing::Bill;
use crate::study::day_ahead::Slots;
use crate::study::district::PlanDistrict;
use crate::study::fast_charge::Optimize;
use crate::study::feeder::PowerFlow;
use crate::study::homes::PlanHomes;
use crate::study::phases::UnbalancedFlow;
use crate::study::site::PlanSite;
use crate::study::{Detailed, Study, Worker};
use crate::{Error, Progress, Result};

type Answer<S> = Option<<S as Study>::Output>;

/// Runs a whole scenario. The first study that fails ends the run, and is named.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RunScenario(pub Scenario);

/// The result of each study, under the name of its command.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Results {
    /// On a feeder with phases, that of its balanced equivalent.
    pub flow: Answer<PowerFlow>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unbalanced_flow: Answer<UnbalancedFlow>,
    pub optimize: Answer<Optimize>,
    pub slots: Answer<Slots>,
    pub homes: Answer<PlanHomes>,
    pub site: Answer<PlanSite>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub bill: Answer<Bill>,
    pub district: Answer<PlanDistrict>,
}

impl Study for RunScenario {
    type Output = Results;
    const NAME: &'static str = "run";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<Results> {
        RunDocument(self.0.clone().into()).run(progress)
    }
}

/// The same for a scenario with its details.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RunDocument(Document);

impl RunDocument {
    pub fn new(document: Document) -> Self {
        Self(document)
    }

    /// The study that it runs for Homes, if that has inputs.
    pub fn homes(&self) -> Option<Detailed<PlanHomes>> {
        let Scenario { feeder, homes, .. } = self.0.scenario();
        Some(self.detailed(Planner::Homes, PlanHomes { feeder: feeder.clone(), homes: homes.clone()?, compare: false }))
    }

    pub fn site(&self) -> Option<Detailed<PlanSite>> {
        Some(self.detailed(Planner::Site, PlanSite::new(self.0.scenario().site.clone()?)))
    }

    pub fn district(&self) -> Option<Detailed<PlanDistrict>> {
        let Scenario { feeder, district, .. } = self.0.scenario();
        let study = PlanDistrict { feeder: feeder.clone(), district: district.clone()?, compare: false };
        Some(self.detailed(Planner::District, study))
    }

    fn detailed<S>(&self, planner: Planner, study: S) -> Detailed<S> {
        Detailed::new(study, self.0.details(Some(planner)))
    }
}

impl Study for RunDocument {
    type Output = Results;
    const NAME: &'static str = "run-document";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<Results> {
        fn answer<S: Study>(name: &str, study: Option<S>, progress: Progress) -> Result<Answer<S>> {
            study.map(|study| study.run(progress).map_err(|error| error.at(name))).transpose()
        }
        let scenario = self.0.scenario();
        let part = |k: u8| progress.part(f64::from(k) / 7.0, f64::from(k + 1) / 7.0);
        let flow = Detailed::new(PowerFlow::new(scenario.feeder.clone()), self.0.details(None));
        let phases = &self.0.feeder_details(None).phases;
        let mut optimize = (!scenario.fast_charging.requests.is_empty()).then(|| self.0.optimize());
        optimize.iter_mut().for_each(|study| study.details.feeder.phases.clone_from(phases));
        let unbalanced = phases.as_ref().map(|phases| UnbalancedFlow::new(phases.script.clone()));
        let bill = self.0.site_months().map(|months| Bill::new(months.site_in(&scenario.time_zone)));
        Ok(Results {
            unbalanced_flow: answer(UnbalancedFlow::NAME, unbalanced, part(0))?,
            flow: answer(PowerFlow::NAME, Some(flow), part(0))?,
            optimize: answer(Optimize::NAME, optimize, part(1))?,
            slots: answer(Slots::NAME, self.0.slots(), part(2))?,
            homes: answer(PlanHomes::NAME, self.homes(), part(3))?,
            site: answer(PlanSite::NAME, self.site(), part(4))?,
            bill: answer(Bill::NAME, bill, part(5))?,
            district: answer(PlanDistrict::NAME, self.district(), part(6))?,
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
        ExportDocumentResults::new(self.0.clone().into()).run(progress)
    }
}

#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ExportDocumentResults(RunDocument);

impl ExportDocumentResults {
    pub fn new(document: Document) -> Self {
        Self(RunDocument(document))
    }
}

impl Study for ExportDocumentResults {
    type Output = String;
    const NAME: &'static str = "export-document-results";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<String> {
        serde_json::to_string(&self.0.run(progress)?).map_err(|error| Error::new(error.to_string()))
    }
}
