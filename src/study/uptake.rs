//! How many cars a street can take, uncoordinated beside planned.

use serde::{Deserialize, Serialize};

use super::{Study, TakesDetails, Worker};
use crate::grid::Feeder;
use crate::schedule::generate::HomesFleet;
use crate::schedule::homes::{self, UptakeReport};
use crate::schedule::{Homes, PlanDetails};
use crate::{Progress, Result};

/// Gives the homes cars one by one, in seeded orders, until a limit breaks or a planned car goes short.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Uptake {
    /// Used unless `homes` brings its own.
    pub feeder: Feeder,
    /// The prices, the load and the limits. Its sessions only tell which night it is.
    pub homes: Homes,
    /// The cars. Its seed is that of the first draw, and its share of homes is not used.
    pub fleet: HomesFleet,
    pub draws: usize,
}

impl Uptake {
    pub const USUAL_DRAWS: usize = 7;

    pub fn new(feeder: Feeder, homes: Homes) -> Self {
        Self { feeder, homes, fleet: HomesFleet::default(), draws: Self::USUAL_DRAWS }
    }
}

impl Study for Uptake {
    type Output = UptakeReport;
    const NAME: &'static str = "uptake";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<UptakeReport> {
        self.run_with(&PlanDetails::default(), progress)
    }
}

impl TakesDetails for Uptake {
    const DETAILED_NAME: &'static str = "detailed-uptake";

    fn run_with(&self, details: &PlanDetails, progress: Progress) -> Result<UptakeReport> {
        homes::uptake(&self.feeder, &self.homes, details, (self.fleet, self.draws), progress)
    }
}
