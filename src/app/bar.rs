//! The bar above every operator's screen: which scenario is open, undo, and whether it is saved.

use jiff::tz::TimeZone;
use leptos::prelude::*;
use steadycharge::scenario::{Scenario, examples};
use steadycharge::study::files::LoadDocument;

use crate::day_ahead::for_tomorrow;
use crate::files::SaveScenario;
use crate::kit::format::sentence;
use crate::kit::{Notice, Tone, run_study};
use crate::route::{Screen, use_route};
use crate::store::{SaveState, use_store};

#[component]
pub fn ScenarioBar() -> impl IntoView {
    let store = use_store();
    let keeping = store.keeping;
    let keys = window_event_listener(leptos::ev::keydown, move |event| {
        // A field has an undo of its own.
        let is_typing = event_target::<web_sys::Element>(&event).matches("textarea, input:not([type=range])");
        if (event.ctrl_key() || event.meta_key()) && event.key().eq_ignore_ascii_case("z") && is_typing != Ok(true) {
            event.prevent_default();
            if event.shift_key() { store.redo() } else { store.undo() }
        }
    });
    on_cleanup(move || keys.remove());
    let state = move || match keeping.saving.get() {
        SaveState::Untouched => "",
        SaveState::Pending => "Saving…",
        SaveState::Saved => "Saved",
        SaveState::Failed(_) => "Not saved",
    };
    let failure = move || {
        let SaveState::Failed(error) = keeping.saving.get() else { return None };
        let advice = " Your changes are only in this tab: download them, or delete a scenario on the Data screen.";
        Some(view! { <Notice tone=Tone::Bad><span>{sentence(error.cause())} {advice}</span><SaveScenario /></Notice> })
    };
    let news = move || {
        let news = keeping.news.get()?;
        Some(view! {
            <Notice tone=Tone::Warning><span>{news}</span><button on:click=move |_| keeping.news.set(None)>"OK"</button></Notice>
        })
    };
    view! {
        <div class="row scenario-bar">
            <Picker />
            <button class="quiet" disabled=move || !store.can_undo() on:click=move |_| store.undo()>"↶ Undo"</button>
            <button class="quiet" disabled=move || !store.can_redo() on:click=move |_| store.redo()>"↷ Redo"</button>
            <small class="saving">{state}</small>
        </div>
        {failure}
        {news}
    }
}

#[component]
fn Picker() -> impl IntoView {
    let (store, screen) = (use_store(), use_route().screen);
    let (keeping, name, loading) =
        (store.keeping, store.select(|scenario| scenario.name.clone()), RwSignal::new(false));
    let pick = move |event| {
        let picked = event_target_value(&event);
        // The first option always stands for whichever scenario is open.
        event_target::<web_sys::HtmlSelectElement>(&event).set_selected_index(0);
        let Some(example) = picked.strip_prefix("example:") else { return store.open(&picked) };
        loading.set(true);
        run_study(&LoadDocument(example.into()), move |loaded| {
            loading.try_set(false);
            match loaded {
                Ok(mut example) => {
                    let wanted = screen_for(example.scenario(), screen.get_untracked());
                    // Examples are in UTC. Looking the zone up would put all zones in the first download.
                    example.edit(|scenario| {
                        scenario.day_ahead = scenario.day_ahead.take().map(|day| for_tomorrow(day, &TimeZone::UTC))
                    });
                    store.add(example);
                    wanted.into_iter().for_each(Screen::open);
                }
                Err(error) => keeping.news.set(Some(sentence(&error.to_string()))),
            }
        });
    };
    let saved = move || {
        let others = keeping.entries.get().into_iter().filter(|entry| entry.id != keeping.id.get());
        let options: Vec<_> = others.map(|entry| view! { <option value=entry.id>{entry.name}</option> }).collect();
        (!options.is_empty()).then(|| view! { <optgroup label="Saved in this browser">{options}</optgroup> })
    };
    let example =
        |(name, title): (&str, &'static str)| view! { <option value=format!("example:{name}")>{title}</option> };
    view! {
        <label class="row">
            <small>"Scenario"</small>
            <select aria-busy=move || (loading.get() || keeping.switches.get() > 0).to_string() on:change=pick>
                <option value="">{name}</option>
                {saved}
                <optgroup label="Open an example">{examples::titles().map(example).collect_view()}</optgroup>
            </select>
        </label>
    }
}

/// The screen that shows an example, unless the present one does too or the user has gone on to the driver's.
fn screen_for(example: &Scenario, present: Screen) -> Option<Screen> {
    let wanted = match example {
        Scenario { day_ahead: Some(_), .. } => Screen::DayAhead,
        Scenario { homes: Some(_), .. } => Screen::Homes,
        Scenario { site: Some(_), .. } => Screen::Site,
        Scenario { district: Some(_), .. } => Screen::District,
        _ if present == Screen::Feeder => Screen::Feeder,
        _ => Screen::FastCharging,
    };
    (present != wanted && !matches!(present, Screen::Data | Screen::Driver)).then_some(wanted)
}
