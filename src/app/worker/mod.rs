//! The program's other role: in a Web Worker, it runs one study at a time and posts the replies.

pub mod protocol;

use std::cell::Cell;

use leptos::wasm_split::SplitLoaderError;
use steadycharge::study::{serve_grid, serve_planner};
use steadycharge::{Progress, Result};
use wasm_bindgen::prelude::*;
use web_sys::DedicatedWorkerGlobalScope;

use protocol::{FromWorker, GRID_WORKER, ToWorker};

const MS_BETWEEN_REPORTS: f64 = 80.0;

/// Takes a study's name and its JSON, and gives the JSON of its result.
type Engine = fn(&str, &str, Progress) -> Result<String>;

/// Downloads the half of the engine that this worker is named after, and returns the function that
/// `worker.js` hands each message to.
#[wasm_bindgen]
pub async fn load_engine() -> Result<JsValue, JsError> {
    #[cfg_attr(feature = "split", leptos::wasm_split::wasm_split(grid_engine, wasm_split_path = leptos::wasm_split, fallible))]
    fn grid() -> Result<Engine, SplitLoaderError> {
        Ok(serve_grid)
    }
    #[cfg_attr(feature = "split", leptos::wasm_split::wasm_split(planner_engine, wasm_split_path = leptos::wasm_split, fallible))]
    fn planner() -> Result<Engine, SplitLoaderError> {
        Ok(serve_planner)
    }
    #[cfg(not(feature = "split"))]
    let (grid, planner) = (async || grid(), async || planner());

    let engine = if scope().name() == GRID_WORKER { grid().await } else { planner().await };
    let engine = engine.map_err(|_| JsError::new("the engine could not be downloaded"))?;
    Ok(Closure::<dyn Fn(JsValue) -> Result<(), JsValue>>::new(move |message| answer(message, engine)).into_js_value())
}

fn answer(message: JsValue, engine: Engine) -> Result<(), JsValue> {
    let ToWorker { study, json } = serde_wasm_bindgen::from_value(message)?;
    let last_report = Cell::new(js_sys::Date::now());
    let report = |share, step: &str| {
        let now = js_sys::Date::now();
        if now - last_report.get() >= MS_BETWEEN_REPORTS {
            last_report.set(now);
            // A lost report costs nothing: the result still follows.
            let _ = post(&FromWorker::Progress { share, step: step.into() });
        }
    };
    post(&match engine(&study, &json, Progress::new(&report)) {
        Ok(json) => FromWorker::Done { json, memory_bytes: std::arch::wasm32::memory_size::<0>() as f64 * 65536.0 },
        Err(error) => FromWorker::Failed(error),
    })
}

fn scope() -> DedicatedWorkerGlobalScope {
    js_sys::global().unchecked_into()
}

fn post(reply: &FromWorker) -> Result<(), JsValue> {
    scope().post_message(&serde_wasm_bindgen::to_value(reply)?)
}
