//! A site's bill over months, with its building, its wiring and its size.

mod controls;
mod figures;
mod files;
mod heat_map;
mod inputs;
mod sizing;
mod tariff;

use leptos::prelude::*;
use steadycharge::scenario::{SiteMonths, Subject, Whose};
use steadycharge::study::billing::Bill;
use steadycharge::study::billing::files::LoadWorkplace;

use super::prices::{NoPrices, awaits_prices};
use super::span::SpanChoice;
use crate::kit::{
    Answer, Bound, ChartView, Fold, Latest, Missing, Outcome, Page, Tab, TableView, Tabs, problem_view, run_study,
    use_study,
};
use crate::planners::examples::Loading;
use crate::planners::figures::Shown;
use crate::store::use_store;
use controls::Controls;
use files::Files;
use heat_map::HeatMap;
use inputs::Inputs;
use sizing::SizeCard;
use tariff::TariffEditor;

/// The drop zone alone, with no example behind it.
#[component]
pub fn SiteFiles() -> impl IntoView {
    let inputs = Inputs { store: use_store(), example: RwSignal::new(None) };
    view! { <Files inputs /> }
}

#[component]
pub fn Months(span: Bound<bool>) -> impl IntoView {
    let (inputs, failure) = (Inputs { store: use_store(), example: RwSignal::new(None) }, RwSignal::new(None));
    let example_zone = Memo::new(move |_| {
        inputs.store.with_document(|document| document.site_months().is_none()).then(|| inputs.time_zone())
    });
    Effect::new(move || {
        if let Some(time_zone) = example_zone.get() {
            run_study(&LoadWorkplace { time_zone }, move |loaded| {
                failure.try_set(loaded.map(|months| inputs.example.try_set(Some(months.into()))).err());
            });
        }
    });
    let basis = inputs.store.basis(move |_| inputs.with(SiteMonths::inputs));
    let loads = Memo::new(move |_| [Subject::Sessions, Subject::Building].map(|of| basis.read().whose(of)));
    let tariff = Memo::new(move |_| basis.read().whose(Subject::Tariff));
    let is_lent = awaits_prices(move || loads.get().contains(&Whose::Yours) && tariff.get() == Whose::Example);
    let lacks_load = Memo::new(move |_| loads.get() == [Whose::Missing; 2]);
    let is_complete = Memo::new(move |_| !lacks_load.get() && !is_lent.get() && tariff.get() != Whose::Missing);
    let job = use_study(move || {
        let mut study =
            inputs.try_with(|months| Bill::new(months.site_in(&inputs.time_zone()))).filter(|_| is_complete.get())?;
        study.powers = false;
        Some(study)
    });
    let has_inputs = Memo::new(move |_| inputs.try_with(|_| ()).is_some());
    let empty = Memo::new(move |_| !has_inputs.get() && failure.read().is_none());
    let lacking = move || {
        match (has_inputs.get(), lacks_load.get()) {
        (false, _) => ().into_any(),
        (true, true) => view! {
            <Missing text="There are no sessions to bill yet." help="Drop an export of your sessions and your tariff under “Your own files”, or:">
                <button on:click=move |_| inputs.store.edit_document(|document| document.set_site_months(None))>"Try the example’s workplace"</button>
            </Missing>
        }
        .into_any(),
        (true, false) => view! {
            <NoPrices go_on=is_lent.get().then_some("Go on with the example’s tariff") help="Drop a tariff or a price file under “Your own files”, or enter the tariff below." />
        }
        .into_any(),
    }
    };
    view! {
        <Page controls=move || view! { <Controls inputs /> } basis>
            <SpanChoice span />
            <div aria-busy=move || empty.get().to_string() hidden=move || !empty.get()><Loading empty /></div>
            {problem_view(failure)}
            <Show when=move || is_complete.get() fallback=lacking><Outcome job let:result><Results inputs result /></Outcome></Show>
            <div class="card"><Fold title="Edit the tariff"><TariffEditor inputs /></Fold></div>
        </Page>
    }
}

#[component]
fn Results(inputs: Inputs, result: Latest<Bill>) -> impl IntoView {
    let (shown, open, picked) = (Shown::new(result), RwSignal::new("Days"), RwSignal::new(None));
    let open_day = move |day| {
        picked.set(day);
        open.set("Days");
    };
    let tabs = vec![
        Tab::new("Days", move || view! { <div class="card stack"><HeatMap result picked /></div> }),
        Tab::new("Bills", move || {
            view! {
                <div class="card stack unwrapped">
                    <TableView table=shown.figure(|of| of.months()) />
                    <TableView table=shown.figure(|of| of.policies()) />
                    <p class="help">"The other policies have the same solar and limits, and leave the battery idle."</p>
                </div>
            }
        }),
        Tab::new("Peaks", move || {
            view! {
                <div class="card stack unwrapped">
                    <p class="help">"A demand charge is paid on the month’s highest mean import within its hours. Pick a time to open its day."</p>
                    <TableView table=shown.figure(|of| of.peaks()) on_pick=move |row| open_day(shown.with(|of| of.day_of_peak(row))) />
                </div>
            }
        }),
        Tab::new("Circuits", move || {
            view! {
                <div class="card stack unwrapped">
                    <p>{move || shown.with(|of| of.wiring_verdict())}</p>
                    <Show when=move || shown.with(|of| !of.report.lines.is_empty())><TableView table=shown.figure(|of| of.lines()) /></Show>
                </div>
            }
        }),
        Tab::new("Drivers", move || {
            view! {
                <div class="card stack unwrapped">
                    <p>{move || shown.with(|of| of.drivers_verdict())}</p>
                    <Show when=move || shown.with(|of| !of.short().is_empty())><TableView table=shown.figure(|of| of.drivers()) /></Show>
                </div>
            }
        }),
        Tab::new("What to build", move || view! { <div class="card stack"><SizeCard inputs /></div> }).not_printed(),
    ];
    let warnings = shown.memo(|of| of.report.warnings.clone());
    view! {
        <Answer question="site-months" current=result.current() headline=shown.figure(|of| of.headline()) figures=shown.figure(|of| of.key_figures())
            settings=shown.figure(|of| of.settings()) chart=shown.figure(|of| of.bill_chart()) />
        <div class="card columns">
            <ChartView chart=shown.figure(|of| of.bill_chart()) help="Uncoordinated is full power on arrival, with no solar or battery." />
            <Show when=move || shown.with(|of| of.savings().len() > 1)>
                <ChartView chart=shown.figure(|of| of.saving_chart()) help="Each is added in turn to those on its left." />
            </Show>
        </div>
        <Show when=move || !warnings.read().is_empty()>
            <div class="notice warning" role="status">
                <ul class="remarks">{move || warnings.get().into_iter().map(|warning| view! { <li>{warning}</li> }).collect_view()}</ul>
            </div>
        </Show>
        <Tabs tabs open />
    }
}
