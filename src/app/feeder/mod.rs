use leptos::prelude::*;

#[component]
pub fn FeederScreen() -> impl IntoView {}
