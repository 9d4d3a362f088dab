use leptos::prelude::*;

#[component]
pub fn DriverScreen() -> impl IntoView {}
