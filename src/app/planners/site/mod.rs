//! The Site screen: one connection with solar, a battery and two-way chargers.

mod controls;
mod day;
mod figures;
mod months;
mod playback;
mod prices;
mod span;

use day::OneDay;
use leptos::prelude::*;
use months::Months;
pub use months::SiteFiles;

use crate::kit::Bound;
use crate::route::use_route;
use crate::store::use_store;

/// `#/site/months` or `#/site/day`. Plain `#/site` is the day only for a scenario that has a day and no months.
#[component]
pub fn SiteScreen() -> impl IntoView {
    let (store, rest) = (use_store(), use_route().rest);
    let is_day = Memo::new(move |_| match rest.get().as_str() {
        "day" => true,
        "months" => false,
        _ => store.with_document(|document| {
            let has_months = document.site_months().is_some_and(|months| !months.origins.is_empty());
            document.scenario().site.is_some() && !has_months
        }),
    });
    let open = |is_day: bool| drop(window().location().set_hash(if is_day { "/site/day" } else { "/site/months" }));
    let span = Bound::new(is_day, open);
    move || if is_day.get() { view! { <OneDay span /> }.into_any() } else { view! { <Months span /> }.into_any() }
}
