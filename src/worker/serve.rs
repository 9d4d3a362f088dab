//! Runs one request and posts the replies to the page.

use std::cell::Cell;

use steadycharge::{Progress, Result};
use wasm_bindgen::JsValue;
use web_sys::DedicatedWorkerGlobalScope;

use crate::protocol::{Reply, Request};

const MS_BETWEEN_REPORTS: f64 = 80.0;

pub fn answer(message: JsValue, engine: fn(&str, &str, Progress) -> Result<String>) -> Result<(), JsValue> {
    let Request { study, json } = serde_wasm_bindgen::from_value(message)?;
    let last_report = Cell::new(js_sys::Date::now());
    let report = |share, step: &str| {
        let now = js_sys::Date::now();
        if now - last_report.get() >= MS_BETWEEN_REPORTS {
            last_report.set(now);
            // A lost report costs nothing: the result still follows.
            let _ = post(&Reply::Progress { share, step: step.into() });
        }
    };
    post(&match engine(&study, &json, Progress::new(&report)) {
        Ok(json) => Reply::Done { json, memory_bytes: std::arch::wasm32::memory_size::<0>() as f64 * 65536.0 },
        Err(error) => Reply::Failed(error),
    })
}

fn post(reply: &Reply) -> Result<(), JsValue> {
    DedicatedWorkerGlobalScope::from(JsValue::from(js_sys::global()))
        .post_message(&serde_wasm_bindgen::to_value(reply)?)
}
