use leptos::prelude::*;

#[component]
pub fn DayAheadScreen() -> impl IntoView {}
