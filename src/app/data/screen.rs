//! The Data screen: files in, the inputs as tables, saved scenarios, and the report.

use leptos::prelude::*;
use steadycharge::scenario::Scenario;
use wasm_bindgen_futures::spawn_local;

use super::report::Report;
use super::sheet::Sheets;
use crate::browser::is_storage_kept;
use crate::files::{Import, SaveScenario, Target, ZoneField, describe, scenario_file_name};
use crate::kit::format::count;
use crate::kit::{Card, Fold, Headline, Page, TableView, TextField, download};
use crate::store::{Entry, saved_file, use_store};

#[component]
pub fn DataScreen() -> impl IntoView {
    let store = use_store();
    view! {
        <Page controls=|| view! { <Settings /> <SavedScenarios /> <Safekeeping /> }>
            <div class="stack not-printed">
                <Headline text=store.select(headline) />
                <Card title="Bring your files" help="As they were exported. They are read on this device and go nowhere.">
                    <Import target=Target::Any />
                </Card>
                <Card title="What the scenario holds" help="Each screen says which of its inputs are yours.">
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
fn Safekeeping() -> impl IntoView {
    let (is_kept, saving) = (RwSignal::new(false), use_store().keeping.saving);
    Effect::new(move || {
        saving.track();
        spawn_local(async move { _ = is_kept.try_set(is_storage_kept().await) });
    });
    let promise = move || match is_kept.get() {
        true => "This browser has agreed to keep your scenarios when its disk runs short.",
        false => {
            "This browser is asked to keep what you save. It has not agreed so far, and may clear it when its disk runs short."
        }
    };
    view! {
        <Card title="How long it is kept">
            <p class="help">{promise}" Safari may clear it after seven days without a visit. Download any scenario that you need."</p>
        </Card>
    }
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
