//! Applies a driver's reply, pasted as a code or opened as a link.

use leptos::prelude::*;
use steadycharge::Result;
use steadycharge::day_ahead::Reply;
use steadycharge::study::day_ahead::{Receipt, StationSheets, WalkInQuote};

use crate::kit::format::{money, quantity, sentence};
use crate::kit::{Notice, Tone, run_study};
use crate::route::use_route;
use crate::store::{Store, use_store};

/// What became of the latest reply.
#[derive(Clone, Copy)]
struct Inbox {
    store: Store,
    checking: RwSignal<bool>,
    result: RwSignal<Option<Result<Receipt>>>,
}

impl Inbox {
    fn new() -> Self {
        Self { store: use_store(), checking: RwSignal::new(false), result: RwSignal::new(None) }
    }

    fn receive(self, text: &str) {
        let Self { store, checking, result } = self;
        let reply = match Reply::read(text) {
            Ok(reply) => reply,
            Err(error) => return result.set(Some(Err(error))),
        };
        let Some(walk_in) = reply.walk_in else {
            return store.edit(|scenario| result.set(Some(scenario.apply_reply(&reply))));
        };
        checking.set(true);
        run_study(&WalkInQuote { stations: untrack(|| store.with(StationSheets::of)), walk_in }, move |quote| {
            store.edit(|scenario| result.set(Some(quote.and_then(|quote| scenario.apply_walk_in(&reply, quote)))));
            checking.set(false);
        });
    }

    fn view(self) -> impl IntoView {
        let notice = move |result: Result<Receipt>| {
            let (tone, text) = match result {
                Ok(receipt) => self.store.with(|scenario| describe(&receipt, &scenario.currency)),
                Err(error) => (Tone::Bad, format!("{} Nothing was changed.", sentence(&error.to_string()))),
            };
            view! { <Notice tone>{text}</Notice> }
        };
        view! { <div aria-busy=move || self.checking.get().to_string()>{move || self.result.get().map(notice)}</div> }
    }
}

fn describe(Receipt { booking, deal, repeated, .. }: &Receipt, currency: &str) -> (Tone, String) {
    let driver = booking.as_ref().map_or("The driver".into(), |id| format!("Booking {id}"));
    let terms = format!(
        "{driver} takes {} at station {} for {}, with an incentive of {}.",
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
    let (inbox, text) = (Inbox::new(), RwSignal::new(String::new()));
    let submit = move |event: leptos::ev::SubmitEvent| {
        event.prevent_default();
        inbox.receive(&text.get_untracked());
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
        {inbox.view()}
    }
}

#[component]
pub fn ReplyScreen() -> impl IntoView {
    let (inbox, route) = (Inbox::new(), use_route());
    Effect::new(move || {
        let code = route.rest.get();
        untrack(|| inbox.receive(&code));
    });
    view! {
        <div class="stack narrow">
            <h1>"A driver’s reply"</h1>
            {inbox.view()}
            <div class="row">
                <a class="button" href="#/fast-charging">"See the fast-charging offers"</a>
                <a class="button" href="#/day-ahead">"See the bookings"</a>
            </div>
        </div>
    }
}
