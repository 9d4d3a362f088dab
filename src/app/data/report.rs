//! The printable report: the inputs, then the results of every screen that the scenario has inputs for.

use leptos::prelude::*;
use steadycharge::scenario::Planner;

use super::describe;
use crate::day_ahead::DayAheadScreen;
use crate::fast_charge::FastChargingScreen;
use crate::feeder::FeederScreen;
use crate::kit::TableView;
use crate::planners::{DistrictScreen, HomesScreen, SiteScreen};
use crate::store::use_store;

type Screen = fn() -> AnyView;

/// The screens themselves are shown, with their controls hidden, so the report cannot disagree with them.
#[component]
pub fn Report() -> impl IntoView {
    let store = use_store();
    let present =
        store.select(|scenario| (scenario.day_ahead.is_some(), Planner::ALL.map(|planner| scenario.has(planner))));
    let parts = move || {
        let (day_ahead, [homes, site, district]) = present.get();
        let screens: [(&str, bool, Screen); 6] = [
            ("Feeder", true, || FeederScreen().into_any()),
            ("Fast charging", true, || FastChargingScreen().into_any()),
            ("Day ahead", day_ahead, || DayAheadScreen().into_any()),
            ("Homes", homes, || HomesScreen().into_any()),
            ("Site", site, || SiteScreen().into_any()),
            ("District", district, || DistrictScreen().into_any()),
        ];
        let shown = screens.into_iter().filter(|(_, present, _)| *present);
        shown
            .map(|(title, _, screen)| view! { <div class="part stack"><h2>{title}</h2>{untrack(screen)}</div> })
            .collect_view()
    };
    view! {
        <div class="row">
            <button class="primary" on:click=|_| drop(window().print())>"Print or save as PDF"</button>
        </div>
        <div class="report stack">
            <h2>"Steadycharge report: " {store.select(|scenario| scenario.name.clone())}</h2>
            <p class="help">"Times are in " {store.select(|scenario| scenario.time_zone.clone())} "."</p>
            <TableView table=store.select(describe::contents) />
            {parts}
        </div>
    }
}
