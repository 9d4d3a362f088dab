//! Better offers for the drivers who accepted one in an earlier round.

use leptos::prelude::*;
use steadycharge::fast_charge::Offer;
use steadycharge::scenario::Document;
use steadycharge::study::day_ahead::BetterOffers;

use super::desk::Desk;
use crate::kit::{Cell, Outcome, Table, TableView, use_study};
use crate::store::use_store;

/// A request whose driver could do better: its position and station, what they hold, and the new offer.
type Row = (usize, String, Offer, Offer);

#[component]
pub fn BetterOffersView(desk: Desk) -> impl IntoView {
    let store = use_store();
    let study = Memo::new(move |_| store.with_document(BetterOffers::of));
    let job = use_study(move || study.get());
    let rows = Memo::new(move |_| {
        let rows = job.with(|_, better| store.with_document(|document| open(document, better)));
        rows.filter(|_| job.is_current()).unwrap_or_default()
    });
    let actions = move |row: usize| {
        let buttons = move || {
            let &(position, .., offer) = rows.read().get(row)?;
            Some(desk.buttons(position, Signal::stored(Some(offer)), ["Takes it", "Keeps the old"]))
        };
        view! { <fieldset>{buttons}</fieldset> }.into_any()
    };
    view! {
        <Show when=move || study.read().is_some()><div class="quietly"><Outcome job let:_better>""</Outcome></div></Show>
        <Show when=move || !rows.read().is_empty()>
            <h3>"Better offers"</h3>
            <p class="help">"These drivers could now earn more for a longer wait. Each keeps the offer they hold unless they take the new one."</p>
            <div class="offers better"><TableView table=Signal::derive(move || store.with(|s| table(&rows.read(), &s.currency))) actions /></div>
        </Show>
    }
}

fn open(document: &Document, better: &[Option<Offer>]) -> Vec<Row> {
    let row = |(position, offer): (usize, &Option<Offer>)| {
        let (offer, held) = ((*offer)?, document.open_to_better(position)?);
        Some((position, document.scenario().fast_charging.requests[position].station.clone(), held, offer))
    };
    better.iter().enumerate().filter_map(row).collect()
}

fn table(rows: &[Row], currency: &str) -> Table {
    let row = |(_, station, held, offer): &Row| {
        let figures = [
            (held.power_kw, 1),
            (offer.power_kw, 1),
            (offer.minutes - held.minutes, 1),
            (offer.incentive - held.incentive, 2),
        ];
        [Cell::from(station)].into_iter().chain(figures.map(|(value, digits)| Cell::Number(value, digits))).collect()
    };
    let header = ["Station", "Holds (kW)", "New rate (kW)", "More wait (min)", &format!("More incentive ({currency})")];
    Table::new("Better offers", header, rows.iter().map(row))
}
