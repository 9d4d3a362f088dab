//! A day of a whole district under its street, station and feeder controllers.

use serde::{Deserialize, Serialize};

use super::{Detailed, Handler, Study, TakesDetails, Worker, doubts};
use crate::grid::Feeder;
use crate::schedule::district::{self, DistrictReport};
use crate::schedule::{District, PlanDetails};
use crate::{Progress, Result};

pub(super) const HANDLERS: &[Handler] = &[Handler::of::<PlanDistrict>(), Handler::of::<Detailed<PlanDistrict>>()];

/// The coordinated plan, beside no cars and uncoordinated charging.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct PlanDistrict {
    /// Used unless `district` brings its own.
    pub feeder: Feeder,
    pub district: District,
    /// Coordinate both with and without V2G.
    pub compare: bool,
}

impl Study for PlanDistrict {
    type Output = DistrictReport;
    const NAME: &'static str = "district";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<DistrictReport> {
        self.run_with(&PlanDetails::default(), progress)
    }
}

impl TakesDetails for PlanDistrict {
    const DETAILED_NAME: &'static str = "detailed-district";

    fn run_with(&self, details: &PlanDetails, progress: Progress) -> Result<DistrictReport> {
        let doubts =
            doubts::of_feeder(self.district.feeder.as_ref().unwrap_or(&self.feeder), &self.district.sessions, None);
        let report = district::plan(&self.feeder, &self.district, details, self.compare, progress);
        doubts::beside(report, doubts, |report| &mut report.plan)
    }
}
