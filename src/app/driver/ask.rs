//! "Is waiting worth it?" The driver tells about their car, and the optimizer runs on their device.

use leptos::prelude::*;
use steadycharge::day_ahead::{COMMON_CARS, Charge, Deal, Need, Port, StationSheet};
use steadycharge::fast_charge::Offer;
use steadycharge::study::day_ahead::Quote;
use steadycharge::{Error, Result};

use super::deals::Deals;
use super::device::{Device, use_device};
use crate::kit::format::{quantity, sentence};
use crate::kit::{Bound, Fold, Notice, NumberField, Outcome, Select, Slider, TextField, Tone, use_study};
use crate::offers::random_number;
use crate::store::use_store;

/// Hands a driver's answer over, and gives the reply code if the operator needs one.
type Answering = Callback<(Quote, Offer, usize, u64), Result<Option<String>>>;

/// At a station of the scenario that is open in this browser.
#[component]
pub fn AskHere() -> impl IntoView {
    let store = use_store();
    let stations = store.select(|s| s.fast_charging.stations.clone());
    let picked = RwSignal::new(String::new());
    let station = Memo::new(move |_| {
        stations.with(|all| all.iter().find(|one| *picked.read() == one.name).or(all.first()).cloned())
    });
    let names = Signal::derive(move || {
        let name =
            |one: &steadycharge::fast_charge::Station| format!("{} ({})", one.name, quantity(one.rating_kw, 0, "kW"));
        stations.with(|all| all.iter().map(|one| (one.name.clone(), name(one))).collect::<Vec<_>>())
    });
    let chosen =
        Bound::new(Signal::derive(move || station.get().map(|one| one.name).unwrap_or_default()), move |name| {
            picked.set(name)
        });
    let port_kw =
        store.select(move |s| station.get().map_or(1.0, |station| Port::at(&s.fast_charging, &station).top_kw));
    let quote = move |need: Need| {
        let station =
            station.get().ok_or_else(|| Error::new("there are no stations yet: scan the code on a charger"))?;
        store.with(|scenario| Quote::in_scenario(scenario, &station.name, &need))
    };
    let answer = move |(quote, offer, deal, _): (Quote, Offer, usize, u64)| {
        let mut seated = Ok(());
        if let Some(request) = quote.request() {
            store.edit(|scenario| seated = scenario.seat_local_driver(request.clone(), offer, deal == 1));
        }
        seated.map(|()| None)
    };
    let currency = store.bind(|s| s.currency.clone(), |s, currency| s.currency = currency);
    view! {
        <Ask port_kw currency=Signal::derive(move || currency.get()) quote answer>
            <Select label="Station" value=chosen options=names />
        </Ask>
        <Fold title="Settings">
            <TextField label="Currency" value=currency help="A symbol or a code. Prices are not converted." />
        </Fold>
    }
}

/// At the station whose link the driver opened.
#[component]
pub fn AskAtStation(sheet: StationSheet) -> impl IntoView {
    let (port_kw, currency, title) = (sheet.port_kw, sheet.currency.clone(), format!("Station {}", sheet.name));
    let sheet = StoredValue::new(sheet);
    let quote =
        move |need: Need| need.request(port_kw).and_then(|(kw, kwh)| Quote::at_station(&sheet.read_value(), kw, kwh));
    let answer = move |(_, offer, deal, number): (Quote, Offer, usize, u64)| {
        Ok(Some(sheet.read_value().reply(number, offer.demand_kw, offer.energy_kwh, deal).code()))
    };
    view! { <Ask port_kw currency quote answer><h2>{title}</h2></Ask> }
}

#[component]
fn Ask(
    #[prop(into)] port_kw: Signal<f64>,
    #[prop(into)] currency: Signal<String>,
    #[prop(into)] quote: Callback<Need, Result<Quote>>,
    #[prop(into)] answer: Answering,
    /// Names or picks the station.
    children: Children,
) -> impl IntoView {
    let device = use_device();
    let need = Memo::new(move |_| device.wallet.with(|wallet| wallet.need.clone()));
    let quote = Memo::new(move |_| quote.run(need.get()));
    let job = use_study(move || quote.get().ok());
    let refusal = RwSignal::new(None);
    let take = move |position: usize| {
        if let Some((quote, offer)) = job.with(|quote, offer| (quote.clone(), *offer)).filter(|_| job.is_current()) {
            let (deal, number) = (deals(&quote, &offer).swap_remove(position), random_number());
            match answer.run((quote, offer, position, number)) {
                Ok(reply) => start_charge(device, number, deal, currency.get(), reply),
                Err(error) => refusal.set(Some(error)),
            }
        }
    };
    let notice = |error: Error| view! { <Notice tone=Tone::Warning>{sentence(&error.to_string())}</Notice> };
    view! {
        <h1>"Is waiting worth it?"</h1>
        <section class="card stack" aria-label="Your car">{children()} <CarFields port_kw /></section>
        {move || quote.with(|quote| quote.as_ref().err().cloned()).or(refusal.get()).map(notice)}
        <div hidden=move || quote.with(Result::is_err)>
            <Outcome job let:result><Deals deals=result.map(deals) currency on_take=take /></Outcome>
        </div>
    }
}

fn deals(quote: &Quote, offer: &Offer) -> Vec<Deal> {
    Deal::now_or_wait(quote.request().map_or("", |request| &request.station), offer)
}

fn start_charge(device: Device, number: u64, deal: Deal, currency: String, reply: Option<String>) {
    device.edit(|wallet, start| {
        // A car is at one station at a time.
        wallet.charges.retain(|charge| charge.levels.is_none() || charge.end() <= start);
        let levels = Some([wallet.need.now_percent, wallet.need.wanted_percent]);
        wallet.keep(Charge { number, deal, currency, start, reply, levels });
    });
    drop(window().location().set_hash("/driver/charges"));
}

#[component]
fn CarFields(port_kw: Signal<f64>) -> impl IntoView {
    let device = use_device();
    let model = device.bind(|need| need.car().map(|car| car.name), |need, name| need.model = name.map(Into::into));
    let listed = COMMON_CARS
        .iter()
        .map(|car| (Some(car.name), format!("{} ({} kWh, {} kW)", car.name, car.battery_kwh, car.top_kw)));
    let models: Vec<_> = std::iter::once((None, "Any car".to_owned())).chain(listed).collect();
    let battery = device.bind(|need| need.battery_kwh, |need, kwh| need.battery_kwh = kwh);
    let now = device.bind(|need| need.now_percent, |need, percent| need.now_percent = percent);
    let wanted = device.bind(|need| need.wanted_percent, |need, percent| need.wanted_percent = percent);
    let top_kw = Memo::new(move |_| device.wallet.with(|wallet| wallet.need.top_kw(port_kw.get())).floor().max(1.0));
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
        <div class="fields">
            <Slider label="I have" value=now min=0.0 max=100.0 step=1.0 unit="%" />
            <Slider label="I want" value=wanted min=0.0 max=100.0 step=1.0 unit="%" />
        </div>
        <Slider label="Speed" value=rate min=1.0 max=top_kw step=1.0 unit="kW" help="To sell energy, set “I want” below what you have." />
    }
}
