//! A driver's tariff from a file.

use leptos::prelude::*;
use steadycharge::Result;
use steadycharge::formats::Options;
use steadycharge::scenario::{Piece, PieceKind};
use steadycharge::schedule::rate::UtilityRate;
use steadycharge::study::billing::files::{ReadSiteFile, SiteFile};
use wasm_bindgen_futures::spawn_local;
use web_sys::FileList;

use crate::kit::{Bound, FileDrop, bytes_of, problem_view, run_study};
use crate::store::use_store;

#[component]
pub fn TariffFile(tariff: Bound<Option<UtilityRate>>) -> impl IntoView {
    let (store, busy, problem) = (use_store(), RwSignal::new(false), RwSignal::new(None));
    let finish =
        move |name: String, file: Result<SiteFile>| match (busy.try_set(false), file.and_then(|file| file.piece)) {
            (None, Ok(Piece::Tariff(mut read))) => {
                read.name = name;
                tariff.set(Some(read));
            }
            (_, other) => drop(problem.try_set(other.err())),
        };
    let pick = move |files: Option<FileList>| {
        let Some(file) = files.and_then(|files| files.get(0)) else { return };
        let options =
            Options { time_zone: Some(store.with(|scenario| scenario.time_zone.clone())), ..Options::default() };
        problem.set(None);
        busy.set(true);
        spawn_local(async move {
            let (name, kind) = (file.name(), Some(PieceKind::Tariff));
            match bytes_of(&file).await {
                Ok(bytes) => run_study(&ReadSiteFile { name, bytes, kind, options, volts: 0.0 }, move |read| {
                    finish(file.name(), read)
                }),
                Err(error) => finish(name, Err(error)),
            }
        });
    };
    let in_use = move |own: UtilityRate| {
        view! { <p class="help">{format!("Tonight’s prices are those of {}. ", own.name)}<button class="quiet" on:click=move |_| tariff.set(None)>"Remove"</button></p> }
    };
    view! {
        <FileDrop label="My tariff’s file" hint="A table of days, hours and prices, or a tariff from OpenEI" busy on_files=pick />
        {problem_view(problem)}
        {move || tariff.get().map(in_use)}
    }
}
