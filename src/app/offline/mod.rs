use leptos::prelude::*;

#[component]
pub fn UpdateNotice() -> impl IntoView {}
