//! The worker for the planners, day-ahead slots, time simulation and file readers.

mod protocol;
mod serve;

use wasm_bindgen::prelude::*;

/// Called by `worker.js` with each message.
#[wasm_bindgen]
pub fn answer(message: JsValue) -> Result<(), JsValue> {
    serve::answer(message, steadycharge::study::serve_planner)
}

fn main() {}
