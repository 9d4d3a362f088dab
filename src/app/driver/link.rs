//! A link from the operator: an offer to answer, or a station to ask at.

use leptos::prelude::*;
use steadycharge::day_ahead::{Charge, Link, OfferSheet};

use super::ask::AskAtStation;
use super::charges::ChargeCard;
use super::deals::Deals;
use super::device::use_device;
use super::words;

use crate::kit::{Notice, error_notice, problem_view};
use crate::store::use_store;

#[component]
pub fn LinkPage(address: String) -> impl IntoView {
    match Link::read(&address) {
        Ok(Link::Offer(sheet)) => view! { <OfferPage sheet /> }.into_any(),
        Ok(Link::Station(sheet)) => view! { <AskAtStation sheet=*sheet /> }.into_any(),
        Err(error) => view! { <h1>"This link does not work"</h1> {error_notice(&error)} }.into_any(),
    }
}

#[component]
fn OfferPage(sheet: OfferSheet) -> impl IntoView {
    let (store, device, number) = (use_store(), use_device(), sheet.ticket);
    let sheet = StoredValue::new(sheet);
    let answered = Memo::new(move |_| device.wallet.with(|wallet| wallet.charge(number).is_some()));
    let refusal = RwSignal::new(None);
    let take = move |position: usize| {
        let sheet = sheet.read_value();
        let reply = sheet.reply(position);
        // An operator in this very browser needs no code.
        if store.with(|scenario| scenario.sent(number)) {
            store.edit_document(|document| refusal.set(document.apply_reply(&reply).err()));
        }
        if refusal.with(Option::is_none) {
            let (deal, currency, reply) = (sheet.deals[position].clone(), sheet.currency.clone(), Some(reply.code()));
            let start = deal.start;
            device.edit(|wallet, now| {
                // The answer to a better offer takes the place of the charge that it is about.
                let held =
                    wallet.charges.iter().position(|charge| sheet.deals[0].is_held() && charge.deal == sheet.deals[0]);
                let held = held.map(|position| wallet.charges.remove(position));
                let (start, levels) = held.map_or((start.unwrap_or(now), None), |held| (held.start, held.levels));
                wallet.keep(Charge { number, deal, currency, start, reply, levels })
            });
        }
    };
    let on_record = move || {
        let (taken, sheet) = (store.with(|scenario| scenario.deal_taken(number))?, sheet.read_value());
        let text =
            format!("The operator has you down for “{}”.", words::name(sheet.deals.get(taken)?, &sheet.deals[0]).0);
        Some(view! { <Notice>{text}</Notice> })
    };
    let options = move || {
        let OfferSheet { deals, currency, .. } = sheet.get_value();
        view! {
            {on_record}
            {problem_view(refusal)}
            <Deals deals currency on_take=take />
        }
    };
    view! {
        <h1>"Your offer"</h1>
        <Show when=move || answered.get() fallback=options><ChargeCard number /></Show>
    }
}
