//! A bill for the user's own cars waits for their own prices, or for their word to go on without.

use leptos::prelude::*;

use crate::kit::Missing;
use crate::store::use_store;

thread_local! {
    /// The scenario for which they gave it, until the page is closed.
    static EXCUSED: ArcRwSignal<Option<String>> = ArcRwSignal::new(None);
}

/// Whether the result is to wait, given whether its prices are not the user's though its cars are.
pub fn awaits_prices(are_lent: impl Fn() -> bool + Send + Sync + 'static) -> Memo<bool> {
    let scenario = use_store().keeping.id;
    Memo::new(move |_| are_lent() && EXCUSED.with(|excused| excused.get()) != Some(scenario.get()))
}

/// `go_on` is the label of the button that does without.
#[component]
pub fn NoPrices(go_on: Option<&'static str>, help: &'static str) -> impl IntoView {
    let scenario = use_store().keeping.id;
    let excuse = move |_| EXCUSED.with(|excused| excused.set(Some(scenario.get_untracked())));
    view! {
        <Missing text="Your file is in. The bill needs your prices too." help>
            {go_on.map(|label| view! { <button on:click=excuse>{label}</button> })}
        </Missing>
    }
}
