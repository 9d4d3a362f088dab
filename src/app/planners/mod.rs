use leptos::prelude::*;

#[component]
pub fn HomesScreen() -> impl IntoView {}

#[component]
pub fn SiteScreen() -> impl IntoView {}

#[component]
pub fn DistrictScreen() -> impl IntoView {}
