use leptos::prelude::*;

#[component]
pub fn DataScreen() -> impl IntoView {}

#[component]
pub fn ScenarioBar() -> impl IntoView {}
