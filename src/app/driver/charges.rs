//! The charges that a driver has taken: their progress, their reply codes and what they saved.

use jiff::Timestamp;
use leptos::prelude::*;
use steadycharge::day_ahead::{Charge, Stage, Wallet};
use steadycharge::study::day_ahead::Quote;

use super::device::use_device;
use super::words::{clock, day, duration, price_label};
use crate::kit::format::{count, money, quantity};
use crate::kit::{Fold, Headline, Notice, Tone, download};
use crate::offers::Share;
use crate::store::use_store;

#[component]
pub fn Charges() -> impl IntoView {
    let wallet = use_device().wallet;
    let numbers =
        Memo::new(move |_| wallet.with(|wallet| wallet.charges.iter().map(|charge| charge.number).collect::<Vec<_>>()));
    view! {
        <h1>"My charges"</h1>
        <Headline text=Signal::derive(move || wallet.with(savings)) />
        {move || numbers.get().into_iter().map(|number| view! { <ChargeCard number /> }).collect_view()}
        <p class="help">"They are kept on this device only, and Safari may clear them after seven days without a visit, unless this page is on your Home Screen. Progress goes by the clock, not by the charger."</p>
    }
}

fn savings(wallet: &Wallet) -> String {
    let sums: Vec<String> = wallet.savings().into_iter().map(|(currency, sum)| money(sum, currency)).collect();
    let charges = count(wallet.charges.len(), "charge", "charges");
    match (wallet.charges.len(), sums.len()) {
        (0, _) => "Nothing yet. The charges and bookings you take appear here.".into(),
        (_, 0) => format!("{charges}, with no savings yet."),
        _ => format!("You have saved {} on {charges}.", sums.join(" and ")),
    }
}

/// The charge with this number, for as long as the wallet holds it.
#[component]
pub fn ChargeCard(number: u64) -> impl IntoView {
    let wallet = use_device().wallet;
    let charge = Memo::new(move |_| wallet.with(|wallet| wallet.charge(number).cloned()));
    move || charge.get().map(|charge| untrack(|| card(charge)))
}

fn card(charge: Charge) -> impl IntoView {
    let (store, device, number) = (use_store(), use_device(), charge.number);
    let (title, terms, is_local) = (format!("Station {}", charge.deal.station), terms(&charge), charge.reply.is_none());
    let starts_on_arrival = charge.deal.start.is_none();
    let charge = StoredValue::new(charge);
    let progress = Memo::new(move |_| progress(&charge.read_value(), device.now.get()));
    let unfinished = Memo::new(move |_| charge.read_value().stage(device.now.get()) != Stage::Finished);
    let restart = move |_| device.edit(|wallet, start| wallet.keep(Charge { start, ..charge.get_value() }));
    let to_calendar =
        move |_| download("charge.ics", charge.read_value().calendar(device.now.get_untracked()).as_bytes());
    let remove = move |_| {
        if is_local && unfinished.get_untracked() {
            store.edit(|scenario| scenario.release_local_driver());
        }
        device.edit(|wallet, _| wallet.forget(number));
    };
    let on_record = store.select(move |scenario| match is_local {
        true => scenario.negotiation.answers.iter().any(|answer| answer.walk_in == Some(Quote::LOCAL_DRIVER)),
        false => scenario.deal_taken(number).is_some(),
    });
    let with_operator = move || match (on_record.get(), charge.read_value().reply.clone()) {
        (_, None) if !unfinished.get() => ().into_any(),
        (true, _) => view! { <Notice tone=Tone::Good>"The operator has your answer."</Notice> }.into_any(),
        (false, None) => {
            view! { <Notice tone=Tone::Warning>"The operator no longer has this charge on record."</Notice> }.into_any()
        }
        (false, Some(code)) => view! { <ReplyCode code /> }.into_any(),
    };
    view! {
        <section class="card stack charge">
            <div><h2>{title}</h2><p>{terms}</p></div>
            <div>
                <progress aria-label="Charging progress" max="1" value=move || progress.get().0></progress>
                <p>{move || progress.get().1}</p>
            </div>
            {with_operator}
            <div class="row">
                <button on:click=to_calendar>"Add to calendar"</button>
                {starts_on_arrival.then(|| view! { <button class="quiet" on:click=restart>"I just plugged in"</button> })}
                <button class="quiet" on:click=remove>"Remove"</button>
            </div>
        </section>
    }
}

#[component]
fn ReplyCode(code: String) -> impl IntoView {
    let fragment = format!("#/reply/{code}");
    view! {
        <div class="reply">
            <p>"To confirm, give the operator this code:"</p>
            <code>{code}</code>
            <Fold title="Send it as a link or QR code"><Share fragment=fragment.clone() /></Fold>
        </div>
    }
}

fn terms(Charge { deal, currency, start, .. }: &Charge) -> String {
    let saving = match money(deal.saving, currency) {
        _ if deal.saving <= 0.0 => String::new(),
        bonus if deal.sells() => format!(", with a bonus of {bonus}"),
        saving => format!(" and save {saving}"),
    };
    let (energy, rate) = (quantity(deal.energy_kwh(), 1, "kWh"), quantity(deal.power_kw.abs(), 0, "kW"));
    let up_to = if deal.fill.is_some() { "up to " } else { "" };
    format!(
        "{}: {energy} at {up_to}{rate}. {} {}{saving}.",
        day(deal, *start),
        price_label(deal),
        money(deal.price, currency)
    )
}

/// The share done, and the same in words.
fn progress(charge: &Charge, now: Timestamp) -> (f64, String) {
    let (start, end) = (clock(&charge.deal, charge.start), clock(&charge.deal, charge.end()));
    match charge.stage(now) {
        Stage::Booked => (0.0, format!("Booked from {start}, ready at {end}.")),
        Stage::Finished => (1.0, format!("From {start}, finished at {end}.")),
        Stage::Charging { share_done, minutes_left } => {
            let so_far = match charge.levels.or(charge
                .deal
                .fill
                .as_ref()
                .map(|fill| [fill.start_percent(), fill.target_percent()]))
            {
                Some([from, to]) => {
                    format!("About {} in the battery", quantity(from + share_done * (to - from), 0, "%"))
                }
                None => format!("About {} so far", quantity(share_done * charge.deal.energy_kwh(), 1, "kWh")),
            };
            (share_done, format!("{so_far}. Ready at {end}, in {}.", duration(minutes_left)))
        }
    }
}
