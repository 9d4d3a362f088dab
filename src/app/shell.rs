//! What surrounds every screen: the name, the navigation and the guide for a first visit.

use leptos::prelude::*;

use crate::bar::ScenarioBar;
use crate::data::DataScreen;
use crate::day_ahead::DayAheadScreen;
use crate::driver::DriverScreen;
use crate::fast_charge::FastChargingScreen;
use crate::feeder::FeederScreen;
use crate::kit::lazy;
use crate::offers::ReplyScreen;
use crate::offline::UpdateNotice;
use crate::planners::{DistrictScreen, HomesScreen, SiteScreen};
use crate::route::{Entry, NAVIGATION, Route, Screen};
use crate::start::StartScreen;
use crate::store::{Fetched, Store};

#[component]
pub fn Shell(last: Option<Fetched>) -> impl IntoView {
    Store::provide(last);
    let screen = Route::provide().screen;
    let for_operator = Memo::new(move |_| screen.get() != Screen::Driver);
    Effect::new(move || {
        let title = screen.get().entry().map(|entry| format!("{} · Steadycharge", entry.title));
        document().set_title(title.as_deref().unwrap_or("Steadycharge"));
        window().scroll_to_with_x_and_y(0.0, 0.0);
    });
    let link = move |entry: &'static Entry| {
        let current = move || (screen.get() == entry.screen).then_some("page");
        view! { <a href=format!("#/{}", entry.path) title=entry.question aria-current=current>{entry.title}</a> }
    };
    view! {
        <header class="top">
            <a class="brand" href="#/"><img src="icon.svg" alt="" width="26" height="26" />"Steadycharge"</a>
            <Show when=move || for_operator.get() fallback=|| view! { <a class="aside-link" href="#/">"For operators"</a> }>
                <nav aria-label="Screens">{NAVIGATION.iter().map(link).collect_view()}</nav>
                <a class="button primary start" href="#/start">"Start with my own data"</a>
            </Show>
        </header>
        <main>
            <UpdateNotice />
            <Show when=move || for_operator.get()>
                <div class="toolbar"><Guide /><ScenarioBar /></div>
            </Show>
            {move || match screen.get() {
                Screen::Feeder => lazy!(operator, || FeederScreen()),
                Screen::FastCharging => FastChargingScreen().into_any(),
                Screen::DayAhead => lazy!(operator, || DayAheadScreen()),
                Screen::Homes => lazy!(operator, || HomesScreen()),
                Screen::Site => lazy!(operator, || SiteScreen()),
                Screen::District => lazy!(operator, || DistrictScreen()),
                Screen::Data => lazy!(operator, || DataScreen()),
                Screen::Driver => lazy!(driver, || DriverScreen()),
                Screen::Reply => lazy!(operator, || ReplyScreen()),
                Screen::Start => lazy!(operator, || StartScreen()),
                Screen::Unknown => view! { <h1>"There is no screen at this address"</h1><Questions /> }.into_any(),
            }}
        </main>
        <footer>
            "Everything is computed on this device; nothing you enter leaves it. "
            "Your work is saved in this browser, and Safari may clear it after seven days without a visit. "
            "The examples’ fleets, tariffs, solar and load shapes are synthetic. "
            <a href="credits.txt">"Credits"</a>
        </footer>
    }
}

#[component]
fn Guide() -> impl IntoView {
    view! {
        <details class="guide">
            <summary>"Run EV chargers without harming the grid. " <span>"Which screen answers my question?"</span></summary>
            <Questions />
        </details>
    }
}

#[component]
fn Questions() -> impl IntoView {
    let item = |entry: &'static Entry| {
        view! { <li><a href=format!("#/{}", entry.path)><strong>{entry.title}</strong>{entry.question}</a></li> }
    };
    view! { <ul class="questions">{NAVIGATION.iter().map(item).collect_view()}</ul> }
}
