//! Request in, result out: the one door to the engine for the page, the command line and other
//! programs.
//!
//! Each request type implements [`Study`]. Workers receive requests as JSON and find the type by
//! its name.

pub mod billing;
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
pub mod site;
pub mod uptake;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, Progress, Result};
pub use detailed::{Detailed, TakesDetails};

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
    /// Power flow, and fast charging with its transients and offers.
    Grid,
    /// The planners, day-ahead slots, modes and file readers.
    Planner,
}

/// Answers a request for [`Worker::Grid`], from JSON to JSON.
#[doc(hidden)]
pub fn serve_grid(name: &str, request: &str, progress: Progress) -> Result<String> {
    serve(
        &[feeder::HANDLERS, fast_charge::HANDLERS, dynamics::FIRST_HANDLERS, day_ahead::HANDLERS],
        name,
        request,
        progress,
    )
}

/// Answers a request for [`Worker::Planner`], from JSON to JSON.
#[doc(hidden)]
pub fn serve_planner(name: &str, request: &str, progress: Progress) -> Result<String> {
    let handlers = [
        dynamics::HANDLERS,
        day_ahead::LATER_HANDLERS,
        homes::HANDLERS,
        site::HANDLERS,
        billing::HANDLERS,
        district::HANDLERS,
        planner_examples::HANDLERS,
        files::HANDLERS,
        ocpp::HANDLERS,
        phases::HANDLERS,
    ];
    serve(&handlers, name, request, progress)
}

fn serve(handlers: &[&[Handler]], name: &str, request: &str, progress: Progress) -> Result<String> {
    let handler = handlers.iter().copied().flatten().find(|handler| handler.name == name);
    let handler = handler.ok_or_else(|| Error::new(format!("there is no study named {name}")))?;
    (handler.answer)(request, progress)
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
