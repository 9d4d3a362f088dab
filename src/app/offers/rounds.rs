//! Where the negotiation stands, and what each round has bought.

use leptos::prelude::*;
use steadycharge::day_ahead::Answer;
use steadycharge::fast_charge::Offer;
use steadycharge::scenario::Scenario;
use steadycharge::study::day_ahead::{RoundEffect, Rounds};

use crate::kit::format::{count, money};
use crate::kit::{Cell, Outcome, Table, TableView, lazy, use_study};
use crate::store::use_store;

#[component]
pub fn RoundsView(
    offers: Signal<Vec<Offer>>,
    answers: Memo<Vec<Option<Answer>>>,
    current: Signal<bool>,
) -> impl IntoView {
    let store = use_store();
    let begun = Memo::new(move |_| answers.with(|answers| answers.iter().any(Option::is_some)));
    let unsettled = Memo::new(move |_| {
        store.with_document(|document| {
            let answers = document.scenario().negotiation.answers.len();
            answers > 0 && document.round().settled < answers
        })
    });
    let unanswered = move || answers.with(|answers| answers.iter().any(Option::is_none));
    let again = move || if unanswered() { "Optimize the rest again" } else { "Look for better offers" };
    view! {
        <div class="row">
            <p class="standing" role="status">{move || store.with(|scenario| standing(scenario, &offers.read()))}</p>
            <Show when=move || unsettled.get()>
                <button class="primary" on:click=move |_| store.edit(|s| s.negotiation.next_round())>{again}</button>
            </Show>
            <Show when=move || begun.get()>
                <button on:click=move |_| store.edit(|s| s.negotiation.start_over())>"Start over"</button>
            </Show>
        </div>
        <Show when=move || begun.get()>
            {lazy!(operator, |offers: Signal<Vec<Offer>>, answers: Memo<Vec<Option<Answer>>>, current: Signal<bool>| effects(offers, answers, current))}
        </Show>
    }
}

fn effects(offers: Signal<Vec<Offer>>, answers: Memo<Vec<Option<Answer>>>, current: Signal<bool>) -> impl IntoView {
    let store = use_store();
    let job = use_study(move || {
        let (feeder, charging) = store.with(|s| (s.feeder.clone(), s.fast_charging.clone()));
        current.get().then(|| Rounds { feeder, charging, answers: answers.get(), offers: offers.get() })
    });
    view! {
        <Outcome job let:effects>
            <TableView table=effects.map(move |_, effects| store.with(|s| table(effects, &s.currency))) />
        </Outcome>
    }
}

fn standing(Scenario { negotiation, fast_charging, currency, .. }: &Scenario, offers: &[Offer]) -> String {
    let promised = money(negotiation.payout(fast_charging), currency);
    match negotiation.open_offers(fast_charging, offers) {
        0 => format!("The negotiation is over: nobody has an open offer. {promised} is promised."),
        open => {
            let round = u64::from(negotiation.rounds_closed) + 1;
            format!("Round {round}: {} open, {promised} promised.", count(open, "offer", "offers"))
        }
    }
}

fn table(effects: &[RoundEffect], currency: &str) -> Table {
    let row = |effect: &RoundEffect| {
        vec![
            Cell::from(&effect.stage),
            Cell::Number(effect.accepted as f64, 0),
            Cell::Number(effect.rejected as f64, 0),
            Cell::Number(effect.h2, 2),
            Cell::Number(effect.vsi_min, 4),
            Cell::Number(effect.payout, 2),
        ]
    };
    let payout = format!("Payout ({currency})");
    Table::new("Rounds", ["Stage", "Accepted", "Rejected", "H2", "Lowest VSI", &payout], effects.iter().map(row))
}
