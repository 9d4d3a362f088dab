//! The driver's pages, made for a phone: one question, a plain answer, and the money saved.

mod ask;
mod car;
mod charges;
mod deals;
mod device;
mod link;
mod picture;
mod words;

use ask::AskHere;
use charges::Charges;
use device::DriverDevice;
use leptos::prelude::*;
use link::LinkPage;

use crate::kit::{Notice, Tone, lazy};
use crate::planners::TonightAtHome;
use crate::route::use_route;

const TABS: [(&str, &str); 3] = [("", "Charge"), ("charges", "My charges"), ("home", "At home")];

#[component]
pub fn DriverScreen() -> impl IntoView {
    let (rest, device) = (use_route().rest, DriverDevice::provide());
    Effect::new(move || rest.with(|_| window().scroll_to_with_x_and_y(0.0, 0.0)));
    let tab = move |(path, title): (&'static str, &'static str)| {
        let current = move || (rest.get() == path).then_some("page");
        view! { <a href=format!("#/driver/{path}") aria-current=current>{title}</a> }
    };
    let page = move |rest: String| match rest.as_str() {
        "" => AskHere().into_any(),
        "charges" => Charges().into_any(),
        "home" => lazy!(operator, || view! { <h1>"Tonight at home"</h1> <TonightAtHome /> }),
        _ => view! { <LinkPage address=rest /> }.into_any(),
    };
    view! {
        <div class="driver narrow stack">
            <nav aria-label="Driver">{TABS.map(tab)}</nav>
            {move || device.trouble.get().map(|trouble| view! { <Notice tone=Tone::Warning>{trouble}</Notice> })}
            {move || page(rest.get())}
        </div>
    }
}
