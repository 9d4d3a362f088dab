//! The results of a feeder that is given conductor by conductor.

mod atlas;
mod figures;

use leptos::prelude::*;
use steadycharge::study::phases::{SurveyPhases, UnbalancedReport};

use super::hosting::{Hosting, HostingCard};
use super::stations::{AtBus, StationTable};
use crate::kit::format::sentence;
use crate::kit::{
    Answer, Card, ChartView, Choice, Fold, Latest, MapView, Notice, Outcome, Tab, Table, TableView, Tabs, Tone,
    WithResult, use_study,
};
use crate::store::use_store;
use atlas::{Atlas, ColourBy};

type Result = Latest<SurveyPhases>;

#[component]
pub fn ByPhase() -> impl IntoView {
    let (store, colour_by) = (use_store(), RwSignal::new(ColourBy::Voltage));
    let job = use_study(move || {
        let phases = store.phases(None)?;
        let stations = store.with_document(|document| {
            let charging = document.charging_details().at_demand(&document.scenario().fast_charging).ok()?;
            let load = |request: &steadycharge::fast_charge::Request| {
                let station = &charging.stations[charging.station_index(&request.station).ok()?];
                Some((phases.station_bus(&station.bus).ok()?, request.demand_kw))
            };
            Some(charging.requests.iter().filter_map(load).collect())
        });
        Some(SurveyPhases(phases, stations.unwrap_or_default()))
    });
    let hosting = Hosting::new(move || colour_by.get() == ColourBy::Hosting);
    view! {
        <Outcome job let:result>
            <Summary result />
            <MapCard result hosting colour_by />
        </Outcome>
        <Tabs tabs=vec![
            Tab::new("Profiles", move || view! { <WithResult job let:result><Details result /></WithResult> }),
            Tab::new("Capacity", move || view! { <HostingCard hosting /> }),
            Tab::new("Stations", StationTable),
        ] />
    }
}

#[component]
fn Summary(result: Result) -> impl IntoView {
    let v_min_pu = use_store().select(|s| s.fast_charging.limits.v_min_pu);
    let warning = |text: &String| {
        let text = sentence(text);
        view! { <Notice tone=Tone::Warning>{text}</Notice> }
    };
    view! {
        <Answer question="feeder" current=result.current() headline=result.map(move |_, report| figures::headline(report, v_min_pu.get()))
            figures=result.map(|SurveyPhases(_, cars), report| figures::key_figures(report, cars.len()))
            chart=result.map(move |_, report| figures::profile(report, v_min_pu.get())) />
        {move || result.with(|_, report| report.warnings.iter().take(3).map(warning).collect_view())}
    }
}

#[component]
fn MapCard(result: Result, hosting: Hosting, colour_by: RwSignal<ColourBy>) -> impl IntoView {
    let (store, selected, phase) = (use_store(), RwSignal::new(None::<String>), RwSignal::new(None));
    let atlas = Memo::new(move |_| result.with(|_, report| untrack(|| store.with(|s| Atlas::new(report, &s.feeder)))));
    let position =
        move |id: &str| result.with(|_, report| report.buses.iter().position(|bus| bus.id.eq_ignore_ascii_case(id)));
    let capacities =
        Memo::new(move |_| result.with(|_, report| hosting.shading(report.buses.iter().map(|bus| &bus.id))));
    let map = result.map(move |SurveyPhases(_, stations), report| {
        let map = atlas.read().map(report, colour_by.get(), phase.get(), || capacities.get());
        map.with_stations(stations.iter().filter_map(|(bus, _)| position(bus)).collect())
    });
    let readout = move |bus: usize| {
        let kw = capacities.read().as_ref().and_then(|shading| shading.values.get(bus).copied());
        result.with(|_, report| atlas.read().readout(report, bus, kw))
    };
    let pick = move |bus: usize| selected.set(result.with(|_, report| report.buses.get(bus).map(|bus| bus.id.clone())));
    let colours = vec![
        (ColourBy::Voltage, "Voltage"),
        (ColourBy::Phase, "Phase"),
        (ColourBy::Unbalance, "Unbalance"),
        (ColourBy::Loading, "Loading"),
        (ColourBy::Hosting, "Hosting capacity"),
    ];
    view! {
        <Card title="Map" help="Drag to pan, and scroll or pinch to zoom. Thick lines have three phases.">
            <div class="row">
                <Choice label="Colour by" bare=true value=colour_by options=colours />
                <Choice label="Phase shown" bare=true value=phase options=vec![(None, "All phases"), (Some(0), "1"), (Some(1), "2"), (Some(2), "3")] />
            </div>
            <MapView map readout on_pick=pick selected=Signal::derive(move || position(&selected.get()?)) />
            <Show when=move || !atlas.read().has_coordinates><p class="help">"The script has no coordinates, so this is a schematic."</p></Show>
            <Show when=move || colour_by.get() == ColourBy::Hosting>{hosting.progress()}</Show>
            <AtBus selected />
        </Card>
    }
}

#[component]
fn Details(result: Result) -> impl IntoView {
    let v_min_pu = use_store().select(|s| s.fast_charging.limits.v_min_pu);
    let table = move |make: fn(&UnbalancedReport) -> Table| view! { <TableView table=result.map(move |_, report| make(report)) /> };
    let has_controls =
        Memo::new(move |_| result.with(|_, report| report.regulators.len() + report.capacitors.len() > 0));
    view! {
        <Card title="Along the feeder">
            <ChartView chart=result.map(move |_, report| figures::profile(report, v_min_pu.get()))
                help="One line for each path and phase. A node is one conductor at a bus; 1 pu is the nominal voltage." />
            <Show when=move || has_controls.get()><Fold title="Taps and capacitors">{table(figures::controls)}</Fold></Show>
            <Fold title="Loadings">{table(figures::branches)}</Fold>
            <Fold title="Unbalance">
                <p class="help">"The negative-sequence voltage over the positive one. Standards allow 2 to 3%."</p>
                {table(figures::buses)}
            </Fold>
            <Fold title="Every node">{table(figures::nodes)}</Fold>
        </Card>
    }
}
