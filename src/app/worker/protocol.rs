//! The messages between the page and a worker. They cross as JavaScript objects.

use serde::{Deserialize, Serialize};

/// The names of the two kinds of worker.
pub const GRID_WORKER: &str = "grid-worker";
pub const PLANNER_WORKER: &str = "planner-worker";

/// One study to run. A worker answers one at a time.
#[derive(Serialize, Deserialize)]
pub struct ToWorker {
    pub study: String,
    /// The study as JSON text, which crosses between threads far faster than a deep object.
    pub json: String,
}

/// Any number of `Progress`, then one of the others.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum FromWorker {
    Progress { share: f64, step: String },
    Done { json: String, memory_bytes: f64 },
    Failed(steadycharge::Error),
}
