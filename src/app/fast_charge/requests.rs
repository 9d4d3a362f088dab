//! The cars at the stations, as an editable table.

use leptos::prelude::*;
use steadycharge::fast_charge::{FastCharging, Request};

use super::cars::{CarTable, Places};
use crate::kit::format::{count, sentence};
use crate::kit::{Card, Fold, NumberField, OptionalNumberField, Select, Toggle};
use crate::store::{List, use_store};

/// What a car that the operator adds asks for.
pub const NEW_CAR_KWH: f64 = 45.0;

const REQUESTS: List<Request> = List::new(|s| &s.fast_charging.requests, |s| &mut s.fast_charging.requests);

#[component]
pub fn RequestTable() -> impl IntoView {
    let store = use_store();
    let requests = store.select(|s| s.fast_charging.requests.len());
    let stations = store.select(|s| {
        s.fast_charging
            .stations
            .iter()
            .map(|station| (station.name.clone(), format!("{} (bus {})", station.name, station.bus)))
            .collect::<Vec<_>>()
    });
    let timed = RwSignal::new(untrack(|| {
        store.with(|s| s.fast_charging.requests.iter().any(|request| request.plug_in_seconds.is_some()))
    }));
    // The result's own message is out of sight from down here.
    let problem = Memo::new(move |_| {
        let checked =
            store.with_document(|document| document.charging_details().at_demand(&document.scenario().fast_charging));
        checked.err().map(|error| sentence(&error.to_string()))
    });
    let curves = Memo::new(move |_| {
        store.with_document(|document| {
            document.charging_details().requests.values().filter(|own| own.car.curve.is_some()).count()
        })
    });
    let curves = move || match curves.get() {
        0 => "Every car charges at a constant power. A real one slows as it fills.".into(),
        some => format!("{} a charging curve.", count(some, "car follows", "cars follow")),
    };
    view! {
        <Card title="Requests" help="One row for each car. A negative rate sells to the grid. Cars at one station share its rating.">
            <div class="scroll long"><table>
                <thead><tr>
                    <th>"Station"</th><th>"Rate asked (kW)"</th><th>"Energy (kWh)"</th><th>"Price per kWh"</th>
                    <Show when=move || timed.get()><th>"Plugs in (s)"</th><th>"Plugs out (s)"</th></Show>
                    <td></td>
                </tr></thead>
                <tbody><For each=move || 0..requests.get() key=|k| *k children=move |k| row(k, stations, timed) /></tbody>
            </table></div>
            {move || problem.get().map(|problem| view! { <p class="problem">{problem}</p> })}
            <div class="row">
                <button disabled=move || stations.read().is_empty() on:click=move |_| store.edit(|s| add(&mut s.fast_charging))>"Add a car"</button>
                <a href="#/feeder">"Add or move stations"</a>
            </div>
            <Toggle label="Show when cars plug in and out, for the transients" value=timed />
            <p class="help">{curves}</p>
            <div>
                <Fold title="Cars, charging curves and floors"><CarTable /></Fold>
                <Fold title="Floors of stations, and weights on buses"><Places /></Fold>
            </div>
        </Card>
    }
}

fn row(k: usize, stations: Memo<Vec<(String, String)>>, timed: RwSignal<bool>) -> impl IntoView {
    let store = use_store();
    let label = move |what| format!("{what} of car {}", k + 1);
    view! {
        <tr>
            <td><Select label=label("Station") bare=true value=REQUESTS.cell(k, |request| &mut request.station) options=stations /></td>
            <td><NumberField label=label("Rate") bare=true value=REQUESTS.cell(k, |request| &mut request.demand_kw) /></td>
            <td><NumberField label=label("Energy") bare=true value=REQUESTS.cell(k, |request| &mut request.energy_kwh) min=0.0 /></td>
            <td><OptionalNumberField label=label("Price") bare=true value=REQUESTS.cell(k, |request| &mut request.price_per_kwh) empty="price list" min=0.0 /></td>
            <Show when=move || timed.get()>
                <td><OptionalNumberField label=label("Plug-in time") bare=true value=REQUESTS.cell(k, |request| &mut request.plug_in_seconds) empty="at once" min=0.0 /></td>
                <td><OptionalNumberField label=label("Plug-out time") bare=true value=REQUESTS.cell(k, |request| &mut request.plug_out_seconds) empty="stays" min=0.0 /></td>
            </Show>
            <td>
                <button class="quiet" aria-label=format!("Remove car {}", k + 1)
                    on:click=move |_| store.edit_document(|document| document.remove_request(k))>"Remove"</button>
            </td>
        </tr>
    }
}

/// Adds a car where most of a station's rating is unused. If none is, the result says so.
fn add(charging: &mut FastCharging) {
    let spare = charging.stations.iter().map(|station| {
        let ports = charging.requests.iter().filter(|request| request.station == station.name);
        (station, station.rating_kw - ports.map(|request| request.demand_kw.max(0.0)).sum::<f64>())
    });
    if let Some((station, spare_kw)) = spare.max_by(|a, b| a.1.total_cmp(&b.1)) {
        let demand_kw = if spare_kw >= 1.0 { spare_kw.min(50.0) } else { 50.0 };
        charging.requests.push(Request::new(&station.name, demand_kw, NEW_CAR_KWH));
    }
}
