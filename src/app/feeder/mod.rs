//! The Feeder screen: where the feeder is weak, where its stations stand, and what more it can take.

mod balanced;
mod hosting;
mod phases;
mod results;
mod room;
mod stations;

use leptos::prelude::*;
use steadycharge::fast_charge::Limits;
use steadycharge::scenario::Document;

use crate::fast_charge::{ParameterFields, StrandedStations};
use crate::files::{Import, Target};
use crate::kit::{Card, Page};
use crate::store::use_store;

#[component]
pub fn FeederScreen() -> impl IntoView {
    let store = use_store();
    let limits = store.bind(|s| s.fast_charging.limits, |s, limits| s.fast_charging.limits = limits);
    let has_phases = Memo::new(move |_| store.phases(None).is_some());
    let controls = move || {
        view! {
            <Card title="Your own files">
                <Import target=Target::Feeder />
                <Import target=Target::Stations />
            </Card>
            <Card title="Limits"><ParameterFields table=Limits::PARAMETERS value=limits /></Card>
        }
    };
    view! {
        <Page controls basis=store.basis(Document::fast_charging_inputs)>
            <StrandedStations />
            <Show when=move || has_phases.get() fallback=balanced::Balanced><phases::ByPhase /></Show>
        </Page>
    }
}
