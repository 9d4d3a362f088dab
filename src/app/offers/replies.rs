//! Applies a driver's reply, pasted as a code or opened as a link.

use leptos::prelude::*;
use steadycharge::Result;
use steadycharge::day_ahead::Reply;
use steadycharge::study::Detailed;
use steadycharge::study::day_ahead::{Receipt, StationSheets, WalkInQuote};

use crate::kit::format::{money, quantity, sentence};
use crate::kit::{Notice, Tone, lazy, run_study};
use crate::route::use_route;
use crate::store::{Store, use_store};

/// Applies a reply once, and tells what became of it.
#[component]
fn Received(text: String) -> impl IntoView {
    let (store, result) = (use_store(), RwSignal::new(None));
    Effect::new(move || untrack(|| receive(store, &text, result)));
    let notice = move |result: Result<Receipt>| {
        let (tone, text) = match result {
            Ok(receipt) => store.with(|scenario| describe(&receipt, &scenario.currency)),
            Err(error) => (Tone::Bad, format!("{} Nothing was changed.", sentence(&error.to_string()))),
        };
        view! { <Notice tone>{text}</Notice> }
    };
    view! { <div aria-busy=move || result.read().is_none().to_string()>{move || result.get().map(notice)}</div> }
}

fn receive(store: Store, text: &str, result: RwSignal<Option<Result<Receipt>>>) {
    let reply = match Reply::read(text) {
        Ok(reply) => reply,
        Err(error) => return result.set(Some(Err(error))),
    };
    let Some(walk_in) = reply.walk_in else {
        return store.edit_document(|document| result.set(Some(document.apply_reply(&reply))));
    };
    let study = store.with_document(|document| {
        Detailed::new(WalkInQuote { stations: StationSheets::of(document.scenario()), walk_in }, document.details(None))
    });
    run_study(&study, move |quote| {
        store.edit_document(|document| {
            drop(result.try_set(Some(quote.and_then(|quote| document.apply_walk_in(&reply, quote)))))
        });
    });
}

fn describe(Receipt { booking, deal, repeated, .. }: &Receipt, currency: &str) -> (Tone, String) {
    let driver = booking.as_ref().map_or("The driver".into(), |id| format!("Booking {id}"));
    let terms = format!(
        "{driver} takes {}{} at station {} for {}, with an incentive of {}.",
        if deal.fill.is_some() { "up to " } else { "" },
        quantity(deal.power_kw, 1, "kW"),
        deal.station,
        money(deal.price, currency),
        money(deal.saving, currency),
    );
    if *repeated {
        (Tone::Warning, format!("This reply was already applied, so nothing changed. {terms}"))
    } else {
        (Tone::Good, format!("Reply applied. {terms}"))
    }
}

#[component]
pub fn ReplyBox() -> impl IntoView {
    let (text, submitted) = (RwSignal::new(String::new()), RwSignal::new(None));
    let submit = move |event: leptos::ev::SubmitEvent| {
        event.prevent_default();
        submitted.set(Some(text.get_untracked()));
    };
    view! {
        <form class="reply-box" on:submit=submit>
            <div class="field">
                <label>
                    <span class="label">"Driver’s reply"</span>
                    <input placeholder="Paste a code or link" autocomplete="off" spellcheck="false" on:input=move |event| text.set(event_target_value(&event)) />
                </label>
            </div>
            <button>"Apply reply"</button>
        </form>
        {move || submitted.get().map(|text| lazy!(operator, |text: String| view! { <Received text /> }))}
    }
}

#[component]
pub fn ReplyScreen() -> impl IntoView {
    let route = use_route();
    view! {
        <div class="stack narrow">
            <h1>"A driver’s reply"</h1>
            {move || view! { <Received text=route.rest.get() /> }}
            <div class="row">
                <a class="button" href="#/fast-charging">"See the fast-charging offers"</a>
                <a class="button" href="#/day-ahead">"See the bookings"</a>
            </div>
        </div>
    }
}
