//! A driver's options, side by side.

use leptos::prelude::*;
use steadycharge::car::Car;
use steadycharge::day_ahead::Deal;

use super::device::use_device;
use super::picture::power_against_charge;
use super::words;
use crate::kit::format::money;
use crate::kit::{Chart, ChartView, Headline, Notice};

/// The first deal is what the driver asked for. `on_take` gets the position of the one taken.
#[component]
pub fn Deals(
    #[prop(into)] deals: Signal<Vec<Deal>>,
    #[prop(into)] currency: Signal<String>,
    #[prop(into)] on_take: Callback<usize>,
    /// Sets the level wanted, where the driver can still change it.
    #[prop(into, optional)]
    on_stop_early: Option<Callback<f64>>,
) -> impl IntoView {
    let now = use_device().now;
    let card = move |position: usize, deal: Deal, deals: &[Deal]| {
        let asked = &deals[0];
        let (name, button) = words::name(&deal, asked);
        let button = if deals.len() == 1 { "Go ahead" } else { button };
        let best = deals.iter().all(|other| other.saving <= deal.saving);
        let (label, price) = (words::price_label(&deal), money(deal.price, &currency.read()));
        let fact = |(name, value): (&'static str, String)| view! { <dt>{name}</dt><dd>{value}</dd> };
        let facts = words::facts(&deal, asked, &currency.read(), now.get()).into_iter().map(fact).collect_view();
        view! {
            <section class="deal" class:best=best>
                <h2>{name}</h2>
                <p><small>{label}</small><strong>{price}</strong></p>
                <dl>{facts}</dl>
                <button class:primary=best on:click=move |_| on_take.run(position)>{button}</button>
            </section>
        }
    };
    let cards = move || {
        deals.with(|deals| deals.iter().enumerate().map(|(k, deal)| card(k, deal.clone(), deals)).collect_view())
    };
    let hint = move || {
        let button = on_stop_early
            .map(|stop| view! { <button on:click=move |_| stop.run(Car::USUAL_TARGET_PERCENT)>"Stop at 80%"</button> });
        deals.read().first().and_then(words::hint).map(|hint| view! { <Notice><span>{hint}</span>{button}</Notice> })
    };
    let picture = Memo::new(move |_| power_against_charge(&deals.read()));
    let has_picture = Memo::new(move |_| picture.read().is_some());
    // The chart is read once more before it goes.
    let chart = Memo::new(move |last: Option<&Option<Chart>>| picture.get().or(last.cloned().flatten()));
    view! {
        <div>
            <Headline text=Signal::derive(move || words::verdict(&deals.read(), &currency.read())) />
            <p class="help">{move || deals.with(|deals| deals.first().map(words::summary))}</p>
        </div>
        <div class="deals">{cards}</div>
        {hint}
        <Show when=move || has_picture.get()>
            <div class="card"><ChartView chart=Signal::derive(move || chart.get().expect("it has been shown")) /></div>
        </Show>
    }
}
