//! The Fast charging screen: Algorithms 1 and 2, their offers, and the dynamics behind them.

mod cars;
mod collapses;
mod controls;
mod gains;
mod instrument;
mod local;
mod modes;
mod phases;
mod ports;
mod requests;
mod robustness;
mod stranded;
mod summary;
mod trade_off;
mod transients;

pub use cars::{CAR_NAMES, CarNames, detail_fields, in_percent, put, with_curve};
pub use controls::ParameterFields;
use leptos::prelude::*;
pub use phases::in_a_sentence;
pub use requests::NEW_CAR_KWH;
use steadycharge::scenario::Document;
use steadycharge::study::fast_charge::{Dispatch, Reoptimize};
pub use stranded::{StrandedNotice, StrandedStations, station_sites};

use crate::kit::{Job, Latest, Outcome, Page, Tab, Tabs, WithResult, lazy, use_study};
use crate::offers;
use crate::store::use_store;

type Solved = Latest<Reoptimize>;

#[component]
pub fn FastChargingScreen() -> impl IntoView {
    let (store, last_rates) = (use_store(), StoredValue::new(Vec::new()));
    let has_stations = store.select(|s| !s.fast_charging.stations.is_empty());
    let problem = Memo::new(move |_| store.with_document(|document| document.optimize()));
    let job = use_study(move || {
        let mut study = problem.get();
        study.study.start_kw = last_rates.get_value();
        has_stations.get().then_some(Reoptimize(study))
    });
    Effect::new(move || last_rates.set_value(job.with(|_, plan| plan.power_kw()).unwrap_or_default()));

    view! {
        <Page controls=controls::Controls basis=store.basis(Document::fast_charging_inputs)>
            <Show when=move || has_stations.get() fallback=stranded::NoStations>
                <controls::OnlyChargingHint />
                <StrandedStations />
                <Outcome job let:result>
                    <summary::Summary result />
                    <instrument::Instrument result />
                    <summary::Terms result />
                </Outcome>
                <Tabs tabs=tabs(job) />
            </Show>
        </Page>
    }
}

fn tabs(job: Job<Reoptimize>) -> Vec<Tab> {
    let of_result =
        move |name, view: fn(Solved) -> AnyView| Tab::new(name, move || view! { <WithResult job children=view /> });
    let in_card = move |name, view: fn(Solved, Signal<Dispatch>) -> AnyView| {
        let view = move |result: Solved| view(result, result.map(|study, plan| study.0.dispatch(plan)));
        Tab::new(name, move || view! { <div class="card"><WithResult job children=view /></div> })
    };
    vec![
        of_result("Offers", |result| {
            view! { <offers::Panel offers=result.map(|_, plan| plan.offers()) current=result.current() /> }.into_any()
        }),
        Tab::new("Requests", || lazy!(operator, || requests::RequestTable())),
        in_card("Gains", |result, _| lazy!(operator, |result: Solved| view! { <gains::Gains result /> })),
        in_card("Transients", |_, dispatch| {
            lazy!(operator, |dispatch: Signal<Dispatch>| view! { <transients::Transients dispatch /> })
        })
        .not_printed(),
        in_card("Eigenvalues", |_, dispatch| {
            lazy!(operator, |dispatch: Signal<Dispatch>| view! { <modes::ModeMap dispatch /> })
        })
        .not_printed(),
        in_card("Local gain", |_, dispatch| {
            lazy!(operator, |dispatch: Signal<Dispatch>| view! { <local::LocalGainView dispatch /> })
        })
        .not_printed(),
        in_card("Trade-off", |result, _| {
            lazy!(operator, |result: Solved| view! { <trade_off::TradeOffView result /> })
        })
        .not_printed(),
        in_card("Robustness", |_, dispatch| {
            lazy!(operator, |dispatch: Signal<Dispatch>| view! { <robustness::RobustnessView dispatch /> })
        })
        .not_printed(),
    ]
}
