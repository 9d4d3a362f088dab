//! Downloads for other tools: the scenario and linear models.

use leptos::prelude::*;

use steadycharge::study::fast_charge::Dispatch;
use steadycharge::study::files::{ExportModel, ModelFormat};
use steadycharge::{Error, Result};

use crate::kit::{DownloadButton, download, file_name, problem_view, run_study};
use crate::store::use_store;

#[component]
pub fn SaveScenario() -> impl IntoView {
    let store = use_store();
    let file = move |()| {
        untrack(|| store.with_document(|document| (scenario_file_name(&document.scenario().name), document.to_json())))
    };
    view! { <DownloadButton label="Download scenario" file /> }
}

pub fn scenario_file_name(name: &str) -> String {
    file_name(&format!("{name} scenario"), "json")
}

/// Hands over a file, or notes why there is none.
pub fn deliver(name: &str, file: Result<Vec<u8>>, problem: RwSignal<Option<Error>>) {
    problem.try_set(file.map(|bytes| download(name, &bytes)).err());
}

/// The gain alone as CSV, and the whole linear model for NumPy and MATLAB.
#[component]
pub fn ModelDownload(#[prop(into)] dispatch: Signal<Dispatch>) -> impl IntoView {
    let problem = RwSignal::new(None);
    let button = move |(format, label, name): (ModelFormat, &'static str, &'static str)| {
        let save = move |_| {
            let study = ExportModel { dispatch: dispatch.get_untracked(), format };
            run_study(&study, move |file| deliver(name, file.and_then(|bytes| bytes.to_vec()), problem));
        };
        view! { <button class="quiet" on:click=save>"↓ " {label}</button> }
    };
    let files = [
        (ModelFormat::Csv, "K as CSV", "gain.csv"),
        (ModelFormat::Npz, "A, B, K for NumPy", "model.npz"),
        (ModelFormat::Mat, "A, B, K for MATLAB", "model.mat"),
    ];
    view! { <div class="row">{files.map(button).collect_view()}</div> {problem_view(problem)} }
}
