//! "Is waiting worth it?" The driver tells about their car, and the optimizer runs on their device.

use leptos::prelude::*;
use steadycharge::day_ahead::{Ask, Charge, Deal, Port, StationSheet};
use steadycharge::fast_charge::Offer;
use steadycharge::study::day_ahead::Quote;
use steadycharge::{Error, Result};

use super::car::{AboutCar, CarFields};
use super::deals::Deals;
use super::device::{DriverDevice, use_device};
use crate::kit::format::{quantity, sentence};
use crate::kit::{Bound, Fold, Notice, Outcome, Select, TextField, Tone, use_study};
use crate::offers::random_number;
use crate::store::use_store;

/// A driver's answer.
struct Taken {
    ask: Ask,
    quote: Quote,
    offer: Offer,
    /// The position of the deal.
    deal: usize,
    number: u64,
}

/// Hands it over, and gives the reply code if the operator needs one.
type Answering = Callback<Taken, Result<Option<String>>>;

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
    let quote = move |ask: Ask| {
        let station =
            station.get().ok_or_else(|| Error::new("there are no stations yet: scan the code on a charger"))?;
        store.with_document(|document| Quote::in_document(document, &station.name, &ask))
    };
    let answer = move |Taken { quote, offer, deal, .. }| {
        let mut seated = Ok(());
        store.edit_document(|document| seated = document.seat_local_driver(&quote, offer, deal == 1));
        seated.map(|()| None)
    };
    let currency = store.bind(|s| s.currency.clone(), |s, currency| s.currency = currency);
    view! {
        <Question port_kw currency=Signal::derive(move || currency.get()) quote answer>
            <Select label="Station" value=chosen options=names />
        </Question>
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
    let quote = move |ask: Ask| Quote::from_link(&sheet.read_value(), &ask);
    let answer =
        move |Taken { ask, deal, number, .. }| Ok(Some(sheet.read_value().reply_for(number, &ask, deal).code()));
    view! { <Question port_kw currency quote answer><h2>{title}</h2></Question> }
}

#[component]
fn Question(
    #[prop(into)] port_kw: Signal<f64>,
    #[prop(into)] currency: Signal<String>,
    #[prop(into)] quote: Callback<Ask, Result<Quote>>,
    #[prop(into)] answer: Answering,
    /// Names or picks the station.
    children: Children,
) -> impl IntoView {
    let device = use_device();
    let ask = Memo::new(move |_| device.garage.read().ask(&device.wallet.read().need, port_kw.get()));
    let quote = Memo::new(move |_| ask.get().and_then(|ask| quote.run(ask)));
    let job = use_study(move || quote.get().ok());
    let refusal = RwSignal::new(None);
    let take = move |position: usize| {
        let quoted = job.with(|quote, offer| (quote.clone(), *offer)).filter(|_| job.is_current());
        if let Some(((quote, offer), ask)) = quoted.zip(ask.get().ok()) {
            let (deal, number) = (quote.deals(&offer).swap_remove(position), random_number());
            match answer.run(Taken { ask, quote, offer, deal: position, number }) {
                Ok(reply) => start_charge(device, number, deal, currency.get(), reply),
                Err(error) => refusal.set(Some(error)),
            }
        }
    };
    let stop_early = move |percent| device.edit(|wallet, _| wallet.need.wanted_percent = percent);
    let notice = |error: Error| view! { <Notice tone=Tone::Warning>{sentence(&error.to_string())}</Notice> };
    view! {
        <h1>"Is waiting worth it?"</h1>
        <section class="card stack" aria-label="Your car">{children()} <CarFields port_kw /></section>
        {move || quote.with(|quote| quote.as_ref().err().cloned()).or(refusal.get()).map(notice)}
        <div hidden=move || quote.with(Result::is_err)>
            <Outcome job let:result><Deals deals=result.map(Quote::deals) currency on_take=take on_stop_early=stop_early /></Outcome>
        </div>
        <AboutCar />
    }
}

fn start_charge(device: DriverDevice, number: u64, deal: Deal, currency: String, reply: Option<String>) {
    device.edit(|wallet, start| {
        // A car is at one station at a time.
        wallet.charges.retain(|charge| charge.levels.is_none() || charge.end() <= start);
        let levels = Some([wallet.need.now_percent, wallet.need.wanted_percent]);
        wallet.keep(Charge { number, deal, currency, start, reply, levels });
    });
    drop(window().location().set_hash("/driver/charges"));
}
