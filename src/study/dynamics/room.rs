//! The largest station that each bus can still take.

use serde::{Deserialize, Serialize};

use crate::fast_charge::Room;
use crate::schedule::PlanDetails;
use crate::study::fast_charge::Dispatch;
use crate::study::{Study, TakesDetails, Worker};
use crate::{Progress, Result};

/// Adds one fully loaded station at a time to those there are, within the inputs' `limits`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RoomLeft {
    pub dispatch: Dispatch,
    /// The buses to try; unset, all of them.
    pub buses: Option<Vec<String>>,
}

impl Study for RoomLeft {
    type Output = Room;
    const NAME: &'static str = "room-left";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<Room> {
        self.run_with(&PlanDetails::default(), progress)
    }
}

impl TakesDetails for RoomLeft {
    const DETAILED_NAME: &'static str = "detailed-room-left";

    fn run_with(&self, details: &PlanDetails, progress: Progress) -> Result<Room> {
        let (plant, station_kw) = self.dispatch.plant_with(&details.feeder)?;
        let buses = self.buses.as_ref().unwrap_or(&plant.network.ids);
        Room::find(&plant, &station_kw, self.dispatch.charging.limits, buses, progress)
    }
}
