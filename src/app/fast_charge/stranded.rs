//! A way on for whoever has just changed the feeder under their stations.

use leptos::prelude::*;
use steadycharge::fast_charge::FastCharging;
use steadycharge::grid::Feeder;
use steadycharge::scenario::examples::fast_charge::stations_10;

use crate::kit::format::count;
use crate::kit::{Missing, Notice, Tone};
use crate::store::use_store;

/// The buses of the scenario's feeder at which a station can stand: on one with phases, those that have three.
pub fn station_sites() -> Memo<Feeder> {
    let store = use_store();
    store.select(move |s| {
        let phases = store.phases(None);
        let buses = s
            .feeder
            .buses
            .iter()
            .filter(|bus| phases.as_ref().is_none_or(|phases| phases.three_phase_buses.contains(&bus.id)));
        Feeder { buses: buses.cloned().collect(), ..Feeder::default() }
    })
}

#[component]
pub fn StrandedStations() -> impl IntoView {
    let store = use_store();
    let sites = station_sites();
    let stranded = store.select(move |s| {
        s.fast_charging.stations.iter().filter(|station| sites.read().bus(&station.bus).is_none()).count()
    });
    view! {
        <StrandedNotice stranded on_spread=move || store.edit(|s| spread(&mut s.fast_charging, &sites.read()))>
            <button on:click=move |_| store.edit(|s| remove(&mut s.fast_charging, &sites.read()))>"Remove them"</button>
        </StrandedNotice>
    }
}

#[component]
pub fn NoStations() -> impl IntoView {
    let (store, sites) = (use_store(), station_sites());
    let borrow = move |_| {
        store.edit(|s| {
            let FastCharging { stations, requests, algorithm, incentive_weight, voltage_weight, .. } = stations_10();
            s.fast_charging = FastCharging {
                stations,
                requests,
                algorithm,
                incentive_weight,
                voltage_weight,
                ..s.fast_charging.clone()
            };
            spread(&mut s.fast_charging, &sites.read());
        });
    };
    view! {
        <Missing text=store.select(|s| format!("There are no stations on {} yet.", s.feeder.name)) help="Drop a stations file under “Your own files”, or:">
            <a class="button primary" href="#/feeder">"Place stations on the feeder"</a>
            <button on:click=borrow>"Try the example’s ten stations"</button>
        </Missing>
    }
}

/// The children are further ways on.
#[component]
pub fn StrandedNotice(
    stranded: Memo<usize>,
    #[prop(into)] on_spread: Callback<()>,
    #[prop(optional)] children: Option<ChildrenFn>,
) -> impl IntoView {
    let (store, children) = (use_store(), StoredValue::new(children));
    view! {
        <Show when=move || { stranded.get() > 0 }>
            <Notice tone=Tone::Warning>
                <span>
                    {move || count(stranded.get(), "station stands at a bus", "stations stand at buses")}
                    " that this feeder does not have"
                    {move || store.phases(None).map(|_| ", or not with three phases")}
                    ". Load your own stations file, or:"
                </span>
                <button class="primary" on:click=move |_| on_spread.run(())>"Spread them over the feeder"</button>
                {children.with_value(|children| children.as_ref().map(|children| children()))}
            </Notice>
        </Show>
    }
}

/// Evenly over the buses with a load or, where there are none, over all.
fn spread(charging: &mut FastCharging, feeder: &Feeder) {
    let has_loads = feeder.buses.iter().any(|bus| bus.load_kw > 0.0);
    let places: Vec<_> = feeder.buses.iter().filter(|bus| bus.load_kw > 0.0 || !has_loads).collect();
    let stranded: Vec<_> = charging.stations.iter_mut().filter(|station| feeder.bus(&station.bus).is_none()).collect();
    let count = stranded.len();
    for (k, station) in stranded.into_iter().enumerate() {
        if let Some(bus) = places.get(k * places.len() / count) {
            station.bus.clone_from(&bus.id);
        }
    }
}

fn remove(charging: &mut FastCharging, feeder: &Feeder) {
    let gone: Vec<_> = charging.stations.extract_if(.., |station| feeder.bus(&station.bus).is_none()).collect();
    charging.requests.retain(|request| gone.iter().all(|station| station.name != request.station));
}
