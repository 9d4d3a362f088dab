//! The gain that needs no link between the stations.

use serde::{Deserialize, Serialize};

use crate::dynamics::LocalController;
use crate::study::fast_charge::Dispatch;
use crate::study::{Study, Worker};
use crate::{Progress, Result};

/// Each station's own block of the gain at the given rates, checked on the coupled model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LocalGain {
    pub dispatch: Dispatch,
}

impl LocalGain {
    pub fn new(dispatch: Dispatch) -> Self {
        Self { dispatch }
    }
}

impl Study for LocalGain {
    type Output = LocalController;
    const NAME: &'static str = "local-gain";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<LocalController> {
        let (plant, station_kw) = self.dispatch.plant()?;
        let point = plant.settle(&station_kw)?;
        plant.local_controller(&point, &plant.lqr(&point)?, progress.part(0.1, 1.0))
    }
}
