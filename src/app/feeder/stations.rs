//! Adding, moving and removing stations.

use leptos::prelude::*;
use steadycharge::fast_charge::{FastCharging, Request, Station};

use crate::fast_charge::NEW_CAR_KWH;
use crate::kit::format::{self, quantity};
use crate::kit::{Bound, Card, NumberField, Select, TextField};
use crate::store::{List, use_store};

const STATIONS: List<Station> = List::new(|s| &s.fast_charging.stations, |s| &mut s.fast_charging.stations);

/// What can be done at the bus picked on the diagram.
#[component]
pub fn AtBus(selected: RwSignal<Option<String>>) -> impl IntoView {
    let store = use_store();
    let rating_kw = RwSignal::new(100.0);
    let bus = store.select(move |s| {
        let id = selected.get()?;
        s.feeder.bus(&id).or_else(|| s.feeder.bus(&id.to_lowercase())).cloned()
    });
    let is_lateral = Memo::new(move |_| {
        store.phases(None).zip(bus.get()).is_some_and(|(phases, bus)| phases.station_bus(&bus.id).is_err())
    });
    let typed = Bound::from(selected).convert(Option::unwrap_or_default, |id| Some(id).filter(|id| !id.is_empty()));
    let about = move || match (bus.get(), selected.get()) {
        (Some(_), _) if is_lateral.get() => "A station needs three phases, and this bus has fewer.".to_owned(),
        (Some(bus), _) => format!("{}, with a load of {}.", quantity(bus.kv, 2, "kV"), quantity(bus.load_kw, 0, "kW")),
        (None, Some(id)) => format!("The feeder has no bus named {id}."),
        (None, None) => "Click a bus on the diagram, or type its name.".to_owned(),
    };
    let edit_here = move |change: &dyn Fn(&mut FastCharging, String)| {
        if let Some(bus) = bus.get_untracked() {
            store.edit(|s| change(&mut s.fast_charging, bus.id));
        }
    };
    let movable = store.select(|s| {
        let stations = s.fast_charging.stations.iter().enumerate();
        stations
            .map(|(k, station)| (Some(k), format!("{}, now at bus {}", station.name, station.bus)))
            .collect::<Vec<_>>()
    });
    let move_here = Bound::new(Signal::stored(None), move |station: Option<usize>| {
        edit_here(&|charging, bus| station.map_or((), |k| charging.stations[k].bus = bus));
    });
    view! {
        <div class="placing">
            <TextField label="Bus" value=typed />
            <NumberField label="Rating" unit="kW" value=rating_kw min=1.0 max=1e5 />
            <button class="primary" disabled=move || bus.read().is_none() || is_lateral.get()
                on:click=move |_| edit_here(&|charging, bus| add(charging, bus, rating_kw.get()))>"Add a station here"</button>
            <Show when=move || bus.read().is_some() && !is_lateral.get() && !movable.read().is_empty()>
                <Select label="Or move one here" value=move_here options=movable />
            </Show>
        </div>
        <p class="help">{about}</p>
    }
}

#[component]
pub fn StationTable() -> impl IntoView {
    let stations = use_store().select(|s| s.fast_charging.stations.len());
    view! {
        <Card title="Stations" help="The cars at each station are set on the Fast charging screen.">
            <Show when=move || { stations.get() > 0 } fallback=|| view! { <p>"There are no stations yet. Click a bus to add one."</p> }>
                <div class="scroll long"><table>
                    <thead><tr><th>"Name"</th><th>"Bus"</th><th>"Rating (kW)"</th><td></td></tr></thead>
                    <tbody><For each=move || 0..stations.get() key=|k| *k children=station_row /></tbody>
                </table></div>
            </Show>
        </Card>
    }
}

fn station_row(k: usize) -> impl IntoView {
    let store = use_store();
    let name = store.bind(
        move |s| s.fast_charging.stations.get(k).map(|station| station.name.clone()).unwrap_or_default(),
        move |s, name| rename(&mut s.fast_charging, k, &name),
    );
    let (bus, rating) =
        (STATIONS.cell(k, |station| &mut station.bus), STATIONS.cell(k, |station| &mut station.rating_kw));
    let label = |what| format!("{what} of station {}", k + 1);
    view! {
        <tr>
            <td><TextField label=label("Name") bare=true value=name /></td>
            <td><TextField label=label("Bus") bare=true value=bus /></td>
            <td><NumberField label=label("Rating") bare=true value=rating min=1.0 max=1e5 /></td>
            <td>
                <button class="quiet" aria-label=format!("Remove station {}", k + 1)
                    on:click=move |_| store.edit(|s| remove(&mut s.fast_charging, k))>"Remove"</button>
            </td>
        </tr>
    }
}

fn free_name(charging: &FastCharging, wanted: &str) -> String {
    format::free_name(wanted, &|name| charging.station_index(name).is_ok())
}

/// Adds a station with one car that asks for all of its rating.
fn add(charging: &mut FastCharging, bus: String, rating_kw: f64) {
    let name = free_name(charging, &format!("Bus {bus}"));
    charging.requests.push(Request::new(&name, rating_kw, NEW_CAR_KWH));
    charging.stations.push(Station::new(name, bus, rating_kw));
}

fn remove(charging: &mut FastCharging, k: usize) {
    let station = charging.stations.remove(k);
    charging.requests.retain(|request| request.station != station.name);
}

/// The station keeps its cars, and never takes another's by taking its name.
fn rename(charging: &mut FastCharging, k: usize, wanted: &str) {
    if charging.stations[k].name == wanted {
        return;
    }
    let name = free_name(charging, wanted);
    let old = std::mem::replace(&mut charging.stations[k].name, name.clone());
    charging
        .requests
        .iter_mut()
        .filter(|request| request.station == old)
        .for_each(|request| request.station.clone_from(&name));
}

#[cfg(test)]
mod tests {
    use wasm_bindgen_test::wasm_bindgen_test;

    use super::*;

    #[wasm_bindgen_test]
    fn stations_keep_their_own_cars() {
        let mut charging = FastCharging::default();
        add(&mut charging, "7".into(), 50.0);
        add(&mut charging, "9".into(), 75.0);
        rename(&mut charging, 1, "Bus 7");
        remove(&mut charging, 0);
        assert_eq!(charging.stations, [Station::new("Bus 7 (2)", "9", 75.0)]);
        assert_eq!(charging.requests, [Request::new("Bus 7 (2)", 75.0, NEW_CAR_KWH)]);
    }
}
