//! Request in, result out: the one door to the engine for the page, the command line and other
//! programs.
//!
//! Each request type implements [`Study`]. Workers receive requests as JSON and find the type by
//! its name.

pub mod billing;
mod bytes;
pub mod day_ahead;
mod detailed;
pub mod district;
mod doubts;
pub mod dynamics;
pub mod fast_charge;
pub mod feeder;
pub mod files;
pub mod homes;
pub mod hosting;
pub mod ocpp;
mod on_phases;
pub mod phases;
pub mod planner_examples;
mod serve;
pub mod site;
pub mod uptake;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, Progress, Result};
pub use detailed::{Detailed, TakesDetails};
pub use serve::{serve_grid, serve_planner};

/// A question for the engine, holding every input it needs.
pub trait Study: Serialize + DeserializeOwned {
    /// The answer. It travels as JSON, so it holds no NaN or infinity.
    type Output: Serialize + DeserializeOwned;
    /// Identifies the request on its way to a worker.
    const NAME: &'static str;
    /// The worker that serves it.
    const WORKER: Worker;

    /// Checks the inputs and computes the answer.
    fn run(&self, progress: Progress) -> Result<Self::Output>;
}

/// The engine is downloaded in two halves, so that the first screen needs only the small one.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Worker {
    /// Power flow, fast charging and its offers.
    Grid,
    /// The planners, day-ahead slots, time simulation and file readers.
    Planner,
}

struct Handler {
    name: &'static str,
    answer: fn(&str, Progress) -> Result<String>,
}

impl Handler {
    const fn of<S: Study>() -> Self {
        Self {
            name: S::NAME,
            answer: |request, progress| {
                let unreadable = |error: serde_json::Error| Error::new(error.to_string()).at(S::NAME);
                let output = serde_json::from_str::<S>(request).map_err(unreadable)?.run(progress)?;
                serde_json::to_string(&output).map_err(unreadable)
            },
        }
    }
}
