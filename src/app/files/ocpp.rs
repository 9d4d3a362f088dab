//! Charging profiles as `SetChargingProfile` requests, beside the verdict of replaying them.

use leptos::prelude::*;
use steadycharge::formats::ocpp::{Protocol, Purpose, Rate, Settings, USUAL_VOLTS};
use steadycharge::study::ocpp::{Export, ExportOcpp, Warning};

use crate::kit::format::sentence;
use crate::kit::{
    Bound, Choice, Notice, NumberField, OptionalNumberField, Outcome, Select, Toggle, Tone, download, use_study,
};

/// What is exported, which decides the settings that apply.
#[derive(Clone, Copy, PartialEq)]
pub enum Exported {
    Plan,
    Bookings,
    /// Fast-charging rates, which are each for one transaction.
    Rates,
}

#[component]
pub fn OcppExport(#[prop(into)] study: Signal<ExportOcpp>, exported: Exported) -> impl IntoView {
    let settings = RwSignal::new(Settings::default());
    let job = use_study(move || Some(study.get().with(settings.get())));
    let discharges = move || job.with(|_, export| export.discharges) == Some(true);
    let is_ready = move || job.is_current() && job.with(|_, export| !export.entries.is_empty()) == Some(true);
    let save = move |_| {
        job.with(|_, export| download("charging-profiles.json", Export::file(&export.entries).as_bytes()));
    };
    let without_v2g =
        setting(settings, |settings| &mut settings.clip_discharge).convert(|clip| !clip, |without| !without);
    view! {
        <Dialect settings exported />
        <Show when=move || exported == Exported::Plan && discharges() && !settings.read().protocol.commands_discharge()>
            <Toggle label="Export the plan made without V2G" value=without_v2g
                help="This version cannot command discharge. With limits of 0 in its place, cars overfill and limits can break." />
        </Show>
        <Outcome job let:result>{move || result.with(|_, export| verdict(export))}</Outcome>
        <div class="row"><button disabled=move || !is_ready() on:click=save>"↓ OCPP requests"</button></div>
    }
}

/// Ties a control to one of the settings.
fn setting<T: Copy + Send + Sync + 'static>(
    settings: RwSignal<Settings>,
    part: fn(&mut Settings) -> &mut T,
) -> Bound<T> {
    Bound::new(Signal::derive(move || *part(&mut settings.get())), move |value| *part(&mut settings.write()) = value)
}

/// What the chargers understand.
#[component]
fn Dialect(settings: RwSignal<Settings>, exported: Exported) -> impl IntoView {
    let rate = setting(settings, |settings| &mut settings.rate);
    let parts = |rate| match rate {
        Rate::Watts => (None, USUAL_VOLTS),
        Rate::Amperes { phases, volts } => (Some(phases), volts),
    };
    let joined = |phases: Option<u8>, volts| phases.map_or(Rate::Watts, |phases| Rate::Amperes { phases, volts });
    let phases = rate.convert(move |rate| parts(rate).0, move |phases| joined(phases, parts(rate.get()).1));
    let volts = rate.convert(move |rate| parts(rate).1, move |volts| joined(phases.get(), volts));
    let periods = setting(settings, |settings| &mut settings.most_periods)
        .convert(|count| count.map(|count| count as f64), |count| count.map(|count| count as usize));
    let versions = vec![(Protocol::V16, "1.6"), (Protocol::V201, "2.0.1"), (Protocol::V21, "2.1")];
    let units =
        vec![(None, "Watts".to_owned()), (Some(1), "Amperes, 1 phase".into()), (Some(3), "Amperes, 3 phases".into())];
    let purposes = vec![(Purpose::Default, "TxDefaultProfile".to_owned()), (Purpose::Transaction, "TxProfile".into())];
    view! {
        <div class="ocpp">
            <Choice label="OCPP version" value=setting(settings, |settings| &mut settings.protocol) options=versions />
            <Select label="Limits in" value=phases options=units />
            <Show when=move || phases.get().is_some()>
                <NumberField label="Phase voltage" unit="V" value=volts min=50.0 max=1500.0 />
            </Show>
            {(exported != Exported::Rates).then(|| view! {
                <Select label="Purpose" value=setting(settings, |settings| &mut settings.purpose) options=purposes />
            })}
            {(exported == Exported::Plan).then(|| view! {
                <OptionalNumberField label="Most periods" value=periods empty="any number" min=1.0 max=1024.0 />
            })}
        </div>
    }
}

fn verdict(Export { entries, verdict, warnings, .. }: &Export) -> AnyView {
    if entries.is_empty() {
        return view! { <p class="help">"There is nothing to send yet."</p> }.into_any();
    }
    let (tone, text) = (if verdict.holds() { Tone::Good } else { Tone::Bad }, verdict.to_string());
    let breaches: Vec<_> = verdict.breaches.iter().map(|breach| view! { <li>{sentence(breach)}</li> }).collect();
    let warning = |warning: &Warning| {
        let text = sentence(&warning.text);
        view! { <Notice tone=Tone::Warning><span>{text}</span></Notice> }
    };
    view! {
        <div class="stack replay">
            <Notice tone><div>{text} {(!breaches.is_empty()).then(|| view! { <ul>{breaches}</ul> })}</div></Notice>
            {warnings.iter().map(warning).collect_view()}
        </div>
    }
    .into_any()
}
