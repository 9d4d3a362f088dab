//! The Fast charging screen: Algorithms 1 and 2, their offers, and the dynamics behind them.

mod cars;
mod controls;
mod gains;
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
use steadycharge::study::fast_charge::{Dispatch, Reoptimize};
pub use stranded::{StrandedNotice, StrandedStations, station_sites};

use crate::kit::{Card, Choice, Latest, Outcome, Page, lazy, use_study};
use crate::offers;
use crate::store::use_store;

#[derive(Clone, Copy, PartialEq)]
enum Look {
    Gains,
    Transients,
    Modes,
    Local,
    TradeOff,
    Robustness,
}

#[component]
pub fn FastChargingScreen() -> impl IntoView {
    let (store, last_rates) = (use_store(), StoredValue::new(Vec::new()));
    let problem = Memo::new(move |_| store.with_document(|document| document.optimize()));
    let job = use_study(move || {
        let mut study = problem.get();
        study.study.start_kw = last_rates.get_value();
        Some(Reoptimize(study))
    });
    Effect::new(move || last_rates.set_value(job.with(|_, plan| plan.power_kw()).unwrap_or_default()));

    view! {
        <Page controls=controls::Controls>
            <controls::OnlyChargingHint />
            <StrandedStations />
            <Outcome job let:result>
                <summary::Summary result />
                <offers::Panel
                    offers=result.map(|_, plan| plan.offers())
                    current=Signal::derive(move || job.is_current())
                />
                <CloserLook result />
            </Outcome>
            <requests::RequestTable />
        </Page>
    }
}

fn dispatch(result: Latest<Reoptimize>) -> Signal<Dispatch> {
    result.map(|study, plan| study.0.dispatch(plan))
}

/// Only the view in sight is computed.
#[component]
fn CloserLook(result: Latest<Reoptimize>) -> impl IntoView {
    let look = RwSignal::new(Look::Gains);
    let options = vec![
        (Look::Gains, "Gains"),
        (Look::Transients, "Transients"),
        (Look::Modes, "Eigenvalues"),
        (Look::Local, "Local gain"),
        (Look::TradeOff, "Trade-off"),
        (Look::Robustness, "Robustness"),
    ];
    let dispatch = dispatch(result);
    view! {
        <Card title="A closer look">
            <Choice label="View" bare=true value=look options />
            {move || match look.get() {
                Look::Gains => view! { <gains::Gains result /> }.into_any(),
                Look::Transients => lazy!(operator, |dispatch: Signal<Dispatch>| view! { <transients::Transients dispatch /> }),
                Look::Modes => lazy!(operator, |dispatch: Signal<Dispatch>| view! { <modes::ModeMap dispatch /> }),
                Look::Local => lazy!(operator, |dispatch: Signal<Dispatch>| view! { <local::LocalGainView dispatch /> }),
                Look::TradeOff => lazy!(operator, |result: Latest<Reoptimize>| view! { <trade_off::TradeOffView result /> }),
                Look::Robustness => lazy!(operator, |dispatch: Signal<Dispatch>| view! { <robustness::RobustnessView dispatch /> }),
            }}
        </Card>
    }
}
