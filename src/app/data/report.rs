//! The printable report: the inputs, then the results of every screen that the scenario has inputs for.

use leptos::prelude::*;
use steadycharge::scenario::Planner;
use steadycharge::study::files::ExportDocumentResults;

use crate::day_ahead::DayAheadScreen;
use crate::fast_charge::FastChargingScreen;
use crate::feeder::FeederScreen;
use crate::files::{deliver, describe};
use crate::kit::{TableView, lay_out_for_print, problem_view, run_study};
use crate::planners::{DistrictScreen, HomesScreen, SiteScreen};
use crate::store::use_store;

type Screen = fn() -> AnyView;

/// The screens themselves are shown, with their controls hidden, so the report cannot disagree with them.
#[component]
pub fn Report() -> impl IntoView {
    lay_out_for_print();
    let (store, problem, running) = (use_store(), RwSignal::new(None), RwSignal::new(false));
    let present =
        store.select(|scenario| (scenario.day_ahead.is_some(), Planner::ALL.map(|planner| scenario.has(planner))));
    let has_months = Memo::new(move |_| store.with_document(|document| document.site_months().is_some()));
    let parts = move || {
        let (day_ahead, [homes, site, district]) = present.get();
        let screens: [(&str, bool, Screen); 6] = [
            ("Feeder", true, || FeederScreen().into_any()),
            ("Fast charging", true, || FastChargingScreen().into_any()),
            ("Day ahead", day_ahead, || DayAheadScreen().into_any()),
            ("Homes", homes, || HomesScreen().into_any()),
            ("Site", site || has_months.get(), || SiteScreen().into_any()),
            ("District", district, || DistrictScreen().into_any()),
        ];
        let shown = screens.into_iter().filter(|(_, present, _)| *present);
        shown
            .map(|(title, _, screen)| view! { <div class="part stack"><h2>{title}</h2>{untrack(screen)}</div> })
            .collect_view()
    };
    let save_results = move |_| {
        running.set(true);
        run_study(&store.with_document(|document| ExportDocumentResults::new(document.clone())), move |results| {
            running.try_set(false);
            deliver("results.json", results.map(String::into_bytes), problem);
        });
    };
    view! {
        <div class="row">
            <button class="primary" on:click=|_| drop(window().print())>"Print or save as PDF"</button>
            <button disabled=running aria-busy=move || running.get().to_string() on:click=save_results>"↓ Results as JSON"</button>
        </div>
        {problem_view(problem)}
        <div class="report stack">
            <h2>"Steadycharge report: " {store.select(|scenario| scenario.name.clone())}</h2>
            <p class="help">"Times are in " {store.select(|scenario| scenario.time_zone.clone())} "."</p>
            <TableView table=Memo::new(move |_| store.with_document(describe::contents)) />
            {parts}
        </div>
    }
}
