//! A balanced feeder's results: its one-line diagram, its profiles, and the room left.

use leptos::prelude::*;
use steadycharge::study::Detailed;
use steadycharge::study::dynamics::RoomLeft;
use steadycharge::study::fast_charge::Dispatch;
use steadycharge::study::feeder::Survey;

use super::hosting::{Hosting, HostingCard};
use super::{results, room, stations};
use crate::kit::format::{percent, quantity, sentence};
use crate::kit::{
    Answer, Card, ChartView, Choice, Diagram, DiagramView, Fold, Job, Latest, Marker, Notice, Outcome, Shading, Tab,
    TableView, Tabs, Tone, WithResult, use_study,
};
use crate::store::use_store;

/// On larger feeders the room left takes a while, and is found only when asked for.
const MOST_BUSES_UNASKED: usize = 150;

#[derive(Clone, Copy, PartialEq)]
enum ColourBy {
    Voltage,
    Vsi,
    Hosting,
    Room,
}

#[component]
pub fn Balanced() -> impl IntoView {
    let store = use_store();
    let selected = RwSignal::new(None::<String>);
    let colour_by = RwSignal::new(ColourBy::Voltage);
    let survey =
        use_study(move || store.detailed(None, |s| Some(Survey::new(s.feeder.clone(), s.fast_charging.clone()))));
    let wants_room =
        store.select(move |s| colour_by.get() == ColourBy::Room || s.feeder.buses.len() <= MOST_BUSES_UNASKED);
    let room = use_study(move || {
        // Inputs that are not sound go as they are, and the study names their fault.
        let capped =
            store.with_document(|document| document.charging_details().at_demand(&document.scenario().fast_charging));
        store.detailed(None, |s| {
            let dispatch = Dispatch::at_demand(s.feeder.clone(), capped.unwrap_or_else(|_| s.fast_charging.clone()));
            wants_room.get().then_some(RoomLeft { dispatch, buses: None })
        })
    });
    let hosting = Hosting::new(move || colour_by.get() == ColourBy::Hosting);
    view! {
        <Outcome job=survey let:result>
            <Summary result />
            <Card title="One-line diagram" help="Click a bus to add a station there. Drag a station to move it.">
                <Choice label="Colour by" bare=true value=colour_by
                    options=vec![(ColourBy::Voltage, "Voltage"), (ColourBy::Vsi, "Stability index"), (ColourBy::Hosting, "Hosting capacity"), (ColourBy::Room, "Room left")] />
                <Map result room hosting colour_by selected />
                <Show when=move || colour_by.get() == ColourBy::Room><Outcome job=room let:_room>""</Outcome></Show>
                <Show when=move || colour_by.get() == ColourBy::Hosting>{hosting.progress()}</Show>
                <stations::AtBus selected />
            </Card>
        </Outcome>
        <Tabs tabs=vec![
            Tab::new("Profiles", move || view! { <WithResult job=survey let:result><Profiles result /></WithResult> }),
            Tab::new("Capacity", move || view! {
                <HostingCard hosting />
                <Show when=move || wants_room.get()><room::RoomCard job=room /></Show>
            }),
            Tab::new("Stations", stations::StationTable),
        ] />
    }
}

#[component]
fn Profiles(result: Latest<Detailed<Survey>>) -> impl IntoView {
    view! {
        <Card title="Along the feeder">
            <div class="columns">
                <ChartView chart=result.map(results::voltage_chart) help="In per unit: 1 is the nominal voltage." />
                <ChartView chart=result.map(results::vsi_chart) help="VSI is 1 with no load, and 0 at voltage collapse." />
            </div>
            <Fold title="Every bus"><TableView table=result.map(|_, report| results::bus_table(report.loaded())) /></Fold>
            <Fold title="Every branch"><TableView table=result.map(|_, report| results::branch_table(report.loaded())) /></Fold>
        </Card>
    }
}

#[component]
fn Summary(result: Latest<Detailed<Survey>>) -> impl IntoView {
    let left_out = move || {
        let error = result.with(|_, report| report.with_stations.clone()?.err())?;
        let text = format!("{} The figures here are for the feeder alone.", sentence(&error.to_string()));
        Some(view! { <Notice tone=Tone::Bad>{text}</Notice> })
    };
    let headline = result.map(|survey, report| {
        let flow = report.loaded();
        let share = if flow.load_kw > 0.0 {
            format!(" ({} of the load)", percent(flow.loss_kw / flow.load_kw, 1))
        } else {
            String::new()
        };
        format!(
            "Bus {} is the weakest, at {}. The lines lose {}{share}, and {}.",
            flow.v_min_bus,
            quantity(flow.v_min_pu, 3, "pu"),
            quantity(flow.loss_kw, 1, "kW"),
            results::limits_broken(flow, survey.charging.limits),
        )
    });
    view! {
        {left_out}
        <Answer question="feeder" current=result.current() headline figures=result.map(results::key_figures) chart=result.map(results::voltage_chart) />
    }
}

#[component]
fn Map(
    result: Latest<Detailed<Survey>>,
    room: Job<Detailed<RoomLeft>>,
    hosting: Hosting,
    colour_by: RwSignal<ColourBy>,
    selected: RwSignal<Option<String>>,
) -> impl IntoView {
    let store = use_store();
    let feeder = Memo::new(move |_| result.with(|survey, _| survey.feeder.clone()));
    let plain = Memo::new(move |_| Diagram::new(&feeder.read()));
    let position = move |id: &str| feeder.read().buses.iter().position(|bus| bus.id == id);
    let id = move |bus: usize| feeder.read_untracked().buses[bus].id.clone();
    let diagram = Signal::derive(move || {
        let markers = store.with(|s| {
            let marked = s.fast_charging.stations.iter().filter_map(|station| {
                let text = format!("Station {}, {}", station.name, quantity(station.rating_kw, 0, "kW"));
                Some(Marker { bus: position(&station.bus)?, text, label: None })
            });
            marked.collect()
        });
        let diagram = plain.get()?.marked(markers);
        let buses = result.with(|_, report| report.loaded().buses.clone());
        Some(match colour_by.get() {
            ColourBy::Voltage => diagram.shaded(Shading::higher_is_better(
                "Voltage",
                "pu",
                3,
                buses.iter().map(|bus| bus.v_pu).collect(),
            )),
            ColourBy::Vsi => {
                diagram.shaded(Shading::higher_is_better("VSI", "", 3, buses.iter().map(|bus| bus.vsi).collect()))
            }
            ColourBy::Hosting => {
                hosting.shading(buses.iter().map(|bus| &bus.id)).into_iter().fold(diagram, Diagram::shaded)
            }
            ColourBy::Room => {
                let shaded = room.with(|study, found| {
                    (study.dispatch.feeder == *feeder.read()).then(|| room::shade(diagram.clone(), found))
                });
                shaded.flatten().unwrap_or(diagram)
            }
        })
    });
    let drag = move |(from, to)| {
        let (from, to) = (id(from), id(to));
        if let Some(k) = store.with(|s| s.fast_charging.stations.iter().position(|station| station.bus == from)) {
            store.edit(|s| s.fast_charging.stations[k].bus.clone_from(&to));
            selected.set(Some(to));
        }
    };
    view! {
        <DiagramView diagram selected=Signal::derive(move || position(&selected.get()?)) markers_are="Station"
            on_pick=move |bus| selected.set(Some(id(bus))) on_drag=drag />
    }
}
