//! The worker for power flow, fast charging and offers.

mod protocol;
mod serve;

use wasm_bindgen::prelude::*;

/// Called by `worker.js` with each message.
#[wasm_bindgen]
pub fn answer(message: JsValue) -> Result<(), JsValue> {
    serve::answer(message, steadycharge::study::serve_grid)
}

fn main() {}
