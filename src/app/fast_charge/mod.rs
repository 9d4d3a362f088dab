use leptos::prelude::*;

#[component]
pub fn FastChargingScreen() -> impl IntoView {}
