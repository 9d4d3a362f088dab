//! Controls for what files seldom say: the chargers' least rate, whether generation is PV, and which shapes loads follow.

use leptos::prelude::*;
use steadycharge::scenario::{Document, Planner, give_least_rates, usual_least_kw};
use steadycharge::schedule::Session;

use crate::kit::Toggle;
use crate::store::use_store;

/// Gives or takes the least rate of 6 A. Sessions with another keep theirs.
#[component]
pub fn LeastRateToggle(planner: Planner) -> impl IntoView {
    let store = use_store();
    let has_usual = |session: &Session| session.min_kw.is_some() && session.min_kw == usual_least_kw(session);
    let could_have =
        move |session: &Session| has_usual(session) || session.min_kw.is_none() && usual_least_kw(session).is_some();
    let applies = store.select(move |scenario| scenario.sessions(planner).iter().any(could_have));
    let value = store.bind(
        move |scenario| scenario.sessions(planner).iter().any(has_usual),
        move |scenario, on| {
            let sessions = scenario.shared(planner).sessions;
            if on {
                give_least_rates(sessions, usual_least_kw);
            } else {
                sessions.iter_mut().filter(|session| has_usual(session)).for_each(|session| session.min_kw = None);
            }
        },
    );
    view! {
        <Show when=move || applies.get()>
            <Toggle label="Chargers stop below 6 A" value help="As AC chargers do: 1.38 kW, or 4.14 kW if rated above 7.4 kW." />
        </Show>
    }
}

/// Shown where the planner's feeder has generation that its file does not mark as PV.
#[component]
pub fn GenerationToggle(planner: Planner) -> impl IntoView {
    let store = use_store();
    let applies = Memo::new(move |_| store.with_document(|document| has_unmarked_generation(document, planner)));
    let value = store.bind_document(
        move |document| document.planner_details(planner).generation_is_pv,
        move |document, is_pv| document.planner_details_mut(planner).generation_is_pv = is_pv,
    );
    view! {
        <Show when=move || applies.get()>
            <Toggle label="The feeder’s generation is PV" value help="It then follows the sun. Otherwise it runs day and night." />
        </Show>
    }
}

/// Shown where the planner's feeder is a script with shapes of its own.
#[component]
pub fn ShapesToggle(planner: Planner) -> impl IntoView {
    let store = use_store();
    let value = store.bind_document(
        move |document| document.planner_details(planner).own_shapes,
        move |document, own| document.planner_details_mut(planner).own_shapes = own,
    );
    view! {
        <Show when=move || store.phases(Some(planner)).is_some_and(|phases| phases.has_shapes || value.get())>
            <Toggle label="Loads follow the script’s own shapes" value help="Otherwise all follow this screen’s load shape." />
        </Show>
    }
}

fn has_unmarked_generation(document: &Document, planner: Planner) -> bool {
    let (scenario, pv_kw) = (document.scenario(), &document.feeder_details(Some(planner)).pv_kw);
    let buses = &scenario.own_feeder(planner).unwrap_or(&scenario.feeder).buses;
    buses.iter().any(|bus| bus.generation_kw > pv_kw.get(&bus.id).unwrap_or(&0.0) + 1e-9)
}
