//! What the operator may tell beside the requests: each car's curve, the floors, and the weights on buses.

use std::collections::BTreeMap;

use leptos::prelude::*;
use steadycharge::car::{COMMON_CARS, Car, CarCurve};
use steadycharge::fast_charge::{ChargingDetails, RequestDetails};
use steadycharge::scenario::Document;

use crate::kit::{Bound, OptionalNumberField, ParsedField, Select};
use crate::store::use_store;

pub const CAR_NAMES: &str = "car-names";

/// What a field of [`detail_fields`] suggests. A screen needs it once.
#[component]
pub fn CarNames() -> impl IntoView {
    let names = ["typical"].into_iter().chain(COMMON_CARS.iter().map(|car| car.name));
    view! { <datalist id=CAR_NAMES>{names.map(|name| view! { <option value=name></option> }).collect_view()}</datalist> }
}

/// The fields for a car's curve, battery and start, and its floor. In a table, `row` is their number there.
pub fn detail_fields(details: Bound<RequestDetails>, energy_kwh: Signal<f64>, row: Option<usize>) -> [AnyView; 4] {
    let (label, bare) = (|what: &str| row.map_or(what.into(), |row| format!("{what} of car {row}")), row.is_some());
    let change = move |change: &dyn Fn(&mut RequestDetails)| {
        let mut changed = untrack(|| details.get());
        change(&mut changed);
        changed
    };
    let curve = details.convert(
        |own| own.car.curve,
        move |curve| change(&|own| own.car = with_curve(&own.car, curve.clone(), energy_kwh.get_untracked())),
    );
    let battery = details.convert(|own| own.car.usable_kwh(), move |kwh| change(&|own| own.car.battery_kwh = kwh));
    let start =
        details.convert(|own| own.car.start_percent, move |percent| change(&|own| own.car.start_percent = percent));
    let floor = in_percent(details.convert(|own| own.floor, move |floor| change(&|own| own.floor = floor)));
    [
        view! { <ParsedField label=label("Car or curve") bare value=curve empty="constant power" list=CAR_NAMES /> }.into_any(),
        view! { <OptionalNumberField label=label("Battery") unit="kWh" bare value=battery empty="–" min=0.1 max=1e6 /> }.into_any(),
        view! { <OptionalNumberField label=label("Start") unit="%" bare value=start empty="20" min=0.0 max=100.0 /> }.into_any(),
        view! { <OptionalNumberField label=label("Floor") unit="%" bare value=floor empty="as station" min=1.0 max=100.0 /> }.into_any(),
    ]
}

/// A listed car brings its own battery, and any other keeps the one it had or gets one that the energy fits in.
pub fn with_curve(car: &Car, curve: Option<CarCurve>, energy_kwh: f64) -> Car {
    let mut changed = if curve.is_some() { car.clone() } else { Car::default() };
    let needs_battery = curve.as_ref().is_some_and(|curve| !matches!(curve, CarCurve::Listed(_)));
    changed.battery_kwh = needs_battery.then(|| car.usable_kwh().unwrap_or(car.usual_battery_kwh(energy_kwh)));
    changed.curve = curve;
    changed
}

pub fn in_percent(share: Bound<Option<f64>>) -> Bound<Option<f64>> {
    share.convert(|share| share.map(|share| 100.0 * share), |percent| percent.map(|percent| percent / 100.0))
}

fn bind<T: Clone + PartialEq + Send + Sync + 'static>(
    get: impl Fn(&ChargingDetails) -> T + Send + Sync + 'static,
    set: impl Fn(&mut ChargingDetails, T) + Send + Sync + 'static,
) -> Bound<T> {
    use_store().bind_document(
        move |document| get(document.charging_details()),
        move |document, value| document.edit_charging_details(|details| set(details, value)),
    )
}

#[component]
pub fn CarTable() -> impl IntoView {
    let store = use_store();
    let requests = store.select(|s| s.fast_charging.requests.clone());
    let row = move |k: usize| {
        let details =
            bind(move |all| all.requests.get(&k).cloned().unwrap_or_default(), move |all, own| all.set(k, own));
        let energy_kwh = Signal::derive(move || requests.read().get(k).map_or(0.0, |request| request.energy_kwh));
        view! {
            <tr>
                <th scope="row">{move || requests.read().get(k).map(|request| request.station.clone())}</th>
                {detail_fields(details, energy_kwh, Some(k + 1)).map(|field| view! { <td>{field}</td> })}
            </tr>
        }
    };
    view! {
        <p class="help">
            "Type a listed car’s name, “typical”, or a curve of percent:kW pairs such as 0:150 50:150 80:60 100:15. "
            "A car’s demand is then the lesser of the rate asked and its curve’s highest point on the way. A car that sells keeps a constant power."
        </p>
        <div class="scroll cars"><table>
            <thead><tr><th>"Station"</th><th>"Car or curve"</th><th>"Battery (kWh)"</th><th>"Start (%)"</th><th>"Floor (%)"</th></tr></thead>
            <tbody><For each=move || 0..requests.read().len() key=|k| *k children=row /></tbody>
        </table></div>
        <div class="row"><button on:click=move |_| store.edit_document(make_typical)>"Give the other cars the typical curve"</button></div>
        <CarNames />
    }
}

fn make_typical(document: &mut Document) {
    let requests = document.scenario().fast_charging.requests.clone();
    document.edit_charging_details(|details| {
        for (k, request) in requests.iter().enumerate().filter(|(_, request)| request.demand_kw > 0.0) {
            let car = &mut details.requests.entry(k).or_default().car;
            if car.curve.is_none() {
                *car = with_curve(car, Some(CarCurve::Typical), request.energy_kwh);
            }
        }
    });
}

#[component]
pub fn Places() -> impl IntoView {
    let store = use_store();
    let stations =
        store.select(|s| s.fast_charging.stations.iter().map(|station| station.name.clone()).collect::<Vec<_>>());
    let floor = |name: String| {
        let (label, key) = (format!("Floor at station {name}"), name.clone());
        let floor = bind(
            move |all| all.station_floors.get(&key).copied(),
            move |all, floor| put(&mut all.station_floors, &name, floor),
        );
        view! { <OptionalNumberField label unit="%" value=in_percent(floor) empty="common" min=1.0 max=100.0 /> }
    };
    let weight = |bus: String| {
        let (label, key) = (format!("Weight of bus {bus}"), bus.clone());
        let weight = bind(
            move |all| all.bus_weights.get(&key).copied(),
            move |all, weight| put(&mut all.bus_weights, &bus, weight),
        );
        view! { <OptionalNumberField label value=weight empty="1" min=0.0 max=1000.0 /> }
    };
    let weighted = bind(|all| all.bus_weights.keys().cloned().collect::<Vec<_>>(), |_, _| {});
    let added = bind(|_| String::new(), |all, bus| all.bus_weights.extend([(bus, 2.0)]));
    let others = store.select(move |s| {
        let weighted = weighted.get();
        let others = s.feeder.buses.iter().filter(|bus| !weighted.contains(&bus.id));
        others.map(|bus| (bus.id.clone(), bus.id.clone())).collect::<Vec<_>>()
    });
    view! {
        <p class="help">"A station’s floor holds for its cars that have none of their own."</p>
        <div class="fields"><For each=move || stations.get() key=String::clone children=floor /></div>
        <p class="help">"Algorithm 2 lifts the bus whose weight × (1 − VSI) is largest. Every bus weighs 1 until you give it another weight."</p>
        <div class="fields">
            <For each=move || weighted.get() key=String::clone children=weight />
            <Select label="Give a weight to bus" value=added options=others />
        </div>
    }
}

/// Sets or removes a value.
pub fn put(values: &mut BTreeMap<String, f64>, name: &str, value: Option<f64>) {
    values.remove(name);
    values.extend(value.map(|value| (name.into(), value)));
}
