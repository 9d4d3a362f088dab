//! What a driver tells about their car: which it is, how full, and its curve if they know better.

use leptos::prelude::*;
use leptos::task::spawn_local;
use steadycharge::day_ahead::KnownCar;
use steadycharge::study::files::ReadCars;
use web_sys::FileList;

use super::device::{DriverDevice, use_device};
use crate::kit::format::{count, sentence};
use crate::kit::{Bound, FileDrop, Fold, Notice, NumberField, ParsedField, Select, Slider, Tone, bytes_of, run_study};

/// A search shows this many cars.
const FOUND: usize = 6;

#[component]
pub fn CarFields(port_kw: Signal<f64>) -> impl IntoView {
    let device = use_device();
    let car = chosen_car(device);
    // A name that the lists no longer hold stands for any car.
    let model = device.bind(|need| need.model.clone(), |need, name| need.model = name);
    let model = model.convert(move |name| name.filter(|name| *name == car.read().name), |name| name);
    let models = Memo::new(move |_| {
        let listed = device.garage.read().all().into_iter().map(|car| (Some(car.name.clone()), described(&car)));
        [(None, "Any car".to_owned())].into_iter().chain(listed).collect::<Vec<_>>()
    });
    let battery = device.bind(|need| need.battery_kwh, |need, kwh| need.battery_kwh = kwh);
    let now = device.bind(|need| need.now_percent, |need, percent| need.now_percent = percent);
    let wanted = device.bind(|need| need.wanted_percent, |need, percent| need.wanted_percent = percent);
    let top_kw = Memo::new(move |_| car.read().top_kw.min(port_kw.get()).floor().max(1.0));
    let rate = device.bind(|need| need.rate_kw, |need, kw| need.rate_kw = kw).convert(
        move |kw| kw.unwrap_or(f64::MAX).min(top_kw.get()),
        move |kw| (kw < top_kw.get_untracked()).then_some(kw),
    );
    view! {
        <div class="car">
            <Select label="Car" value=model options=models />
            <Show when=move || model.get().is_none()>
                <NumberField label="Battery" unit="kWh" value=battery min=1.0 max=2000.0 />
            </Show>
        </div>
        <Search model />
        <div class="fields">
            <Slider label="I have" value=now min=0.0 max=100.0 step=1.0 unit="%" />
            <Slider label="I want" value=wanted min=0.0 max=100.0 step=1.0 unit="%" />
        </div>
        <Slider label="Speed" value=rate min=1.0 max=top_kw step=1.0 unit="kW" help="To sell energy, set “I want” below what you have." />
    }
}

/// Where its figures come from, and how to give better ones.
#[component]
pub fn AboutCar() -> impl IntoView {
    let car = chosen_car(use_device());
    view! {
        <div>
            <p class="help source">"Source for your car: " {move || car.read().source.clone()} "."</p>
            <Fold title="My own curve, or more cars"><OwnCars /></Fold>
        </div>
    }
}

fn chosen_car(device: DriverDevice) -> Memo<KnownCar> {
    Memo::new(move |_| device.garage.read().car_for(&device.wallet.read().need))
}

fn described(car: &KnownCar) -> String {
    format!("{} ({}\u{a0}kWh,\u{a0}{}\u{a0}kW)", car.name, car.battery_kwh, car.top_kw)
}

#[component]
fn Search(model: Bound<Option<String>>) -> impl IntoView {
    let (garage, text) = (use_device().garage, RwSignal::new(String::new()));
    let found = Memo::new(move |_| (!text.read().trim().is_empty()).then(|| garage.read().search(&text.read())));
    let button = move |car: &KnownCar| {
        let name = car.name.clone();
        let choose = move |_| {
            model.set(Some(name.clone()));
            text.set(String::new());
        };
        view! { <button on:click=choose>{described(car)}</button> }
    };
    let rest = move || match found.read().as_ref().map(Vec::len) {
        Some(0) => "No such car is listed. Pick “Any car” and give its battery.".into(),
        Some(all) if all > FOUND => format!("And {} more: keep typing.", all - FOUND),
        _ => String::new(),
    };
    view! {
        <div class="found">
            <input type="search" aria-label="Search for a car" placeholder="Search by make or model" autocomplete="off"
                prop:value=text on:input=move |event| text.set(event_target_value(&event)) />
            {move || found.read().iter().flatten().take(FOUND).map(button).collect_view()}
            <small role="status">{rest}</small>
        </div>
    }
}

#[component]
fn OwnCars() -> impl IntoView {
    let device = use_device();
    let curve = Bound::new(Signal::derive(move || device.garage.read().own_curve.clone()), move |curve| {
        device.edit_garage(|garage| garage.own_curve = curve);
        device.edit(|wallet, _| wallet.need.model = None);
    });
    let (busy, receipt) = (RwSignal::new(false), RwSignal::new(None));
    let added = move || device.garage.read().cars.len();
    let read = move |files: Option<FileList>| {
        let Some(file) = files.and_then(|files| files.get(0)) else { return };
        busy.set(true);
        let done = move |read| {
            busy.try_set(false);
            receipt.try_set(Some(keep(device, read)));
        };
        spawn_local(async move {
            match bytes_of(&file).await {
                Ok(bytes) => run_study(&ReadCars::new(bytes), done),
                Err(error) => done(Err(error)),
            }
        });
    };
    let forget = move |_| {
        device.edit_garage(|garage| garage.cars.clear());
        receipt.set(None);
    };
    view! {
        <ParsedField label="My own curve" value=curve empty="0:150 50:150 80:60 100:15"
            help="Pairs of percent:kW, from empty to full. It is used for “Any car”." />
        <div aria-busy=move || busy.get().to_string()>
            <FileDrop label="More cars" hint="ev-data.json from Chargeprice’s Open EV Data" busy on_files=read />
        </div>
        {move || receipt.get().map(|(tone, text)| view! { <Notice tone>{text}</Notice> })}
        <Show when=move || added() != 0>
            <button class="quiet" on:click=forget>{move || format!("Forget the {} from my file", count(added(), "car", "cars"))}</button>
        </Show>
    }
}

/// Keeps the cars that were read, and returns what to say.
fn keep(
    device: DriverDevice,
    read: steadycharge::Result<<ReadCars as steadycharge::study::Study>::Output>,
) -> (Tone, String) {
    let (cars, notes) = match read {
        Ok(read) => read,
        Err(error) => return (Tone::Bad, sentence(&error.to_string())),
    };
    let own = cars.iter().filter(|car| car.curve.is_some()).count();
    let added = format!("Added {}, {own} with a curve of their own.", count(cars.len(), "car", "cars"));
    device.edit_garage(|garage| garage.cars = cars);
    match notes.skipped.first() {
        Some(first) => (
            Tone::Warning,
            format!("{added} {} left out. Record {}: {}.", notes.skipped.len(), first.line, first.reason),
        ),
        None => (Tone::Good, added),
    }
}
