//! A driver's night at home: when the car charges, when it is ready, and what that saves.

mod answer;
mod night;
mod tariff_file;

use leptos::prelude::*;
use steadycharge::study::Detailed;
use steadycharge::study::homes::Tonight;

use super::figures::Shown;
use super::locale::use_locale;
use crate::kit::{
    Bound, Card, ChartView, Fold, Headline, Latest, Notice, NumberField, Outcome, Slider, Stat, TextField, Toggle,
    Tone, use_study,
};
use crate::store::use_store;

use night::Night;
use tariff_file::TariffFile;

#[component]
pub fn TonightAtHome() -> impl IntoView {
    let (night, locale) = (RwSignal::new(Night::remembered()), use_locale());
    Effect::new(move || night.read().remember());
    let tariff = use_store().select(|scenario| scenario.homes.as_ref().map(|homes| homes.tariff.clone()));
    let request = Memo::new(move |_| night.read().request(tariff.read().as_ref(), &locale.read().zone));
    let job = use_study(move || request.get().ok());
    macro_rules! of_night {
        ($field:ident) => {
            Bound::new(Memo::new(move |_| night.read().$field.clone()), move |value| night.write().$field = value)
        };
    }
    let is_own = move || tariff.read().is_none() || !night.read().operators_prices;
    let per_kwh = Signal::derive(move || format!("{}/kWh", locale.read().currency));
    view! {
        <div class="tonight stack">
            {move || request.get().err().map(|problem| view! { <Notice tone=Tone::Warning>{problem}</Notice> })}
            <Outcome job let:result><Summary result /></Outcome>
            <Card title="My car">
                <div class="fields">
                    <TextField label="I plug in at" kind="time" value=of_night!(plug_in) />
                    <TextField label="I leave at" kind="time" value=of_night!(leave) />
                </div>
                <Slider label="Charge now" unit="%" value=of_night!(now_percent) min=0.0 max=100.0 step=1.0 />
                <Slider label="Charge wanted" unit="%" value=of_night!(wanted_percent) min=0.0 max=100.0 step=1.0 />
                <div class="fields">
                    <NumberField label="Battery size" unit="kWh" value=of_night!(battery_kwh) min=1.0 max=1000.0 />
                    <NumberField label="Home charger" unit="kW" value=of_night!(charger_kw) min=0.5 max=100.0 />
                </div>
                <p class="help">"Close to full, a typical car takes less than a fast home charger gives. The plan allows for that."</p>
                <Toggle label="My car can sell power back" value=of_night!(sells) help="It sells when power is dear, and never goes below 20%." />
                <Fold title="My electricity prices">
                    <Show when=move || tariff.read().is_some()>
                        <Toggle label="Use the prices from the Homes screen" value=of_night!(operators_prices) />
                    </Show>
                    <Show when=is_own><TariffFile tariff=of_night!(tariff) /></Show>
                    <Show when=move || is_own() && night.read().tariff.is_none()>
                        <p class="help">"These are made up: put in the ones on your bill."</p>
                        <div class="fields">
                            <NumberField label="Night price" unit=per_kwh value=of_night!(night_price) min=-1e4 max=1e4 />
                            <NumberField label="Peak price" unit=per_kwh value=of_night!(peak_price) min=-1e4 max=1e4 />
                            <TextField label="Night starts" kind="time" value=of_night!(night_from) />
                            <TextField label="Peak starts" kind="time" value=of_night!(peak_from) />
                            <TextField label="Night ends" kind="time" value=of_night!(night_to) />
                            <TextField label="Peak ends" kind="time" value=of_night!(peak_to) />
                        </div>
                        <NumberField label="Price at other times" unit=per_kwh value=of_night!(other_price) min=-1e4 max=1e4 />
                    </Show>
                </Fold>
            </Card>
        </div>
    }
}

#[component]
fn Summary(result: Latest<Detailed<Tonight>>) -> impl IntoView {
    let shown = Shown::new(result);
    let periods = shown.figure(|of| of.periods());
    view! {
        <Headline text=shown.figure(|of| of.headline()) />
        <div class="stats">
            <Stat label="Ready at" value=shown.figure(|of| of.ready()) note=shown.figure(|of| of.ready_at_once()) />
            <Stat label="You save" value=shown.figure(|of| of.saving()) note=shown.figure(|of| of.bills()) />
        </div>
        <Card title="When my car charges">
            <ul class="periods">{move || periods.get().into_iter().map(|period| view! { <li>{period}</li> }).collect_view()}</ul>
            <ChartView chart=shown.figure(|of| of.chart()) />
        </Card>
    }
}
