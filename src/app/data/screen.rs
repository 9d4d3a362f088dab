//! The Data screen: files in, the inputs as tables, saved scenarios, and the report.

use leptos::prelude::*;
use steadycharge::scenario::Scenario;
use wasm_bindgen_futures::spawn_local;

use super::exports::{SaveScenario, scenario_file_name};
use super::report::Report;
use super::sheet::Sheets;
use super::{Import, Target, describe};
use crate::kit::format::count;
use crate::kit::{Card, Fold, Headline, Page, Select, TableView, TextField, download};
use crate::store::{Entry, saved_file, use_store};

#[component]
pub fn DataScreen() -> impl IntoView {
    let store = use_store();
    view! {
        <Page controls=|| view! { <Settings /> <SavedScenarios /> }>
            <div class="stack not-printed">
                <Headline text=store.select(headline) />
                <Card title="Bring your files" help="As they were exported. They are read on this device and go nowhere.">
                    <Import target=Target::Any />
                </Card>
                <Card title="What the scenario holds" help="A screen that you have not opened yet will bring its own example.">
                    <TableView table=Memo::new(move |_| store.with_document(describe::contents)) />
                </Card>
                <Card title="Edit" help="Stations, requests and bookings are edited on their own screens."><Sheets /></Card>
            </div>
            <div class="card report-card">
                <Fold title="Report: every result, to print or as JSON"><Report /></Fold>
            </div>
        </Page>
    }
}

fn headline(scenario: &Scenario) -> String {
    let (buses, stations) = (scenario.feeder.buses.len(), scenario.fast_charging.stations.len());
    format!(
        "“{}” has a feeder of {} with {}.",
        scenario.name,
        count(buses, "bus", "buses"),
        count(stations, "station", "stations")
    )
}

#[component]
fn Settings() -> impl IntoView {
    let store = use_store();
    let name = store.bind(
        |scenario| scenario.name.clone(),
        |scenario, name| scenario.name = if name.is_empty() { "Unnamed".into() } else { name },
    );
    let currency = store.bind(|scenario| scenario.currency.clone(), |scenario, currency| scenario.currency = currency);
    view! {
        <Card title="This scenario" help="Every change is saved in this browser. Its file holds every input.">
            <TextField label="Name" value=name />
            <ZoneField />
            <TextField label="Currency" value=currency help="A symbol or a code. Amounts are not converted." />
            <div class="row">
                <button on:click=move |_| store.duplicate()>"Make a copy"</button>
                <SaveScenario />
            </div>
        </Card>
    }
}

#[component]
pub fn ZoneField() -> impl IntoView {
    let zone = use_store().bind(|scenario| scenario.time_zone.clone(), Scenario::set_time_zone);
    let mut names: Vec<String> = jiff::tz::db().available().map(|name| name.to_string()).collect();
    // The rest are old aliases.
    names.retain(|name| {
        (name.contains('/') && !name.starts_with("Etc/")) || *name == untrack(|| zone.get()) || name == "UTC"
    });
    names.sort_by_key(|name| name != "UTC");
    let options: Vec<_> = names.into_iter().map(|name| (name.clone(), name)).collect();
    view! { <Select label="Time zone" value=zone options help="The scenario’s clock, and that of files that name none." /> }
}

#[component]
fn SavedScenarios() -> impl IntoView {
    let store = use_store();
    let others = Memo::new(move |_| {
        let mut entries = store.keeping.entries.get();
        entries.retain(|entry| entry.id != store.keeping.id.get());
        entries
    });
    let item = move |entry: Entry| {
        let (name, entry) = (entry.name.clone(), StoredValue::new(entry));
        let save = move |_| {
            let Entry { id, name, .. } = entry.get_value();
            spawn_local(async move {
                download(&scenario_file_name(&name), saved_file(&id).await.unwrap_or_default().as_bytes())
            });
        };
        view! {
            <li class="row">
                <span>{name.clone()}</span>
                <button class="quiet" aria-label=format!("Open {name}") on:click=move |_| store.open(&entry.get_value().id)>"Open"</button>
                <button class="quiet" on:click=save>"↓ File"</button>
                <button class="quiet" aria-label=format!("Delete {name}") on:click=move |_| store.delete(&entry.get_value())>"Delete"</button>
            </li>
        }
    };
    view! {
        <Card title="Other saved scenarios">
            <Show when=move || !others.read().is_empty() fallback=|| view! { <p class="help">"None yet. Make a copy, or open an example or a file."</p> }>
                <ul class="saved">{move || others.get().into_iter().map(item).collect_view()}</ul>
            </Show>
        </Card>
    }
}
