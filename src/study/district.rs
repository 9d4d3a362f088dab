//! A day of a whole district under its street, station and feeder controllers.

use serde::{Deserialize, Serialize};

use super::{Handler, Study, Worker};
use crate::grid::Feeder;
use crate::schedule::District;
use crate::schedule::PlanDetails;
use crate::schedule::district::{self, DistrictReport};
use crate::{Progress, Result};

pub(super) const HANDLERS: &[Handler] = &[Handler::of::<PlanDistrict>()];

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
        district::plan(&self.feeder, &self.district, &PlanDetails::default(), self.compare, progress)
    }
}
