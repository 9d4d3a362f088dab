use leptos::prelude::*;

#[component]
pub fn ReplyScreen() -> impl IntoView {}
