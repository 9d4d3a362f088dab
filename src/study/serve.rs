//! Finds the study that a worker's request names.

use super::{
    Handler, billing, day_ahead, district, dynamics, fast_charge, feeder, files, homes, ocpp, phases, planner_examples,
    site,
};
use crate::{Error, Progress, Result};

/// Answers a request for the [`Grid`](super::Worker::Grid) worker, from JSON to JSON.
#[doc(hidden)]
pub fn serve_grid(name: &str, request: &str, progress: Progress) -> Result<String> {
    serve(
        &[feeder::HANDLERS, fast_charge::HANDLERS, dynamics::FIRST_HANDLERS, day_ahead::HANDLERS],
        name,
        request,
        progress,
    )
}

/// Answers a request for the [`Planner`](super::Worker::Planner) worker, from JSON to JSON.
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
