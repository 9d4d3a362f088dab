//! Hands the planners' examples to the page, which is spared their size.

use serde::{Deserialize, Serialize};

use super::{Handler, Study, Worker};
use crate::scenario::examples::planners::{Example, Inputs};
use crate::scenario::zone_named;
use crate::{Progress, Result};

pub(super) const HANDLERS: &[Handler] = &[Handler::of::<LoadExample>()];

/// A built-in example's inputs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LoadExample {
    pub example: Example,
    /// The IANA name of the zone in which its clock times are read.
    pub time_zone: String,
}

impl Study for LoadExample {
    type Output = Inputs;
    const NAME: &'static str = "planner-example";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, _: Progress) -> Result<Inputs> {
        self.example.load(&zone_named(&self.time_zone)?)
    }
}
