//! A site's bill over months, with its building, its wiring and its size.

mod controls;
mod figures;
mod files;
mod heat_map;
mod sizing;
mod tariff;

use std::sync::Arc;

use leptos::prelude::*;
use steadycharge::scenario::SiteMonths;
use steadycharge::study::billing::Bill;
use steadycharge::study::billing::files::LoadWorkplace;

use super::SpanChoice;
use crate::kit::{
    Bound, Card, ChartView, Choice, Fold, Headline, Latest, Outcome, Page, TableView, problem_view, run_study,
    use_study,
};
use crate::planners::feeder_day::KeyFigures;
use crate::planners::figures::Shown;
use crate::planners::section::Loading;
use crate::store::{Store, use_store};
use controls::Controls;
use heat_map::HeatMap;
use sizing::SizeCard;
use tariff::TariffEditor;

/// The scenario's months, or the example until the first change saves it there.
#[derive(Clone, Copy)]
struct Inputs {
    store: Store,
    example: RwSignal<Option<Arc<SiteMonths>>>,
}

impl Inputs {
    fn try_with<T>(self, read: impl FnOnce(&SiteMonths) -> T) -> Option<T> {
        self.store.with_document(|document| match document.site_months() {
            Some(months) => Some(read(months)),
            None => self.example.get().map(|example| read(&example)),
        })
    }

    fn with<T>(self, read: impl Fn(&SiteMonths) -> T) -> T {
        self.try_with(&read).unwrap_or_else(|| read(&SiteMonths::default()))
    }

    fn edit(self, change: impl FnOnce(&mut SiteMonths)) {
        let mut months = untrack(|| self.with(Clone::clone));
        change(&mut months);
        self.store.edit_document(|document| document.set_site_months(Some(months)));
    }

    fn bind<V: PartialEq + Clone + Send + Sync + 'static>(
        self,
        get: fn(&SiteMonths) -> V,
        set: fn(&mut SiteMonths, V),
    ) -> Bound<V> {
        Bound::new(Memo::new(move |_| self.with(get)), move |value| self.edit(|months| set(months, value)))
    }

    fn time_zone(self) -> String {
        self.store.with(|scenario| scenario.time_zone.clone())
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Tab {
    Days,
    Bills,
    Peaks,
    Wiring,
    Drivers,
    Size,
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
    let job = use_study(move || {
        let mut study = inputs.try_with(|months| Bill::new(months.site_in(&inputs.time_zone())))?;
        study.powers = false;
        Some(study)
    });
    let empty = Memo::new(move |_| inputs.try_with(|_| ()).is_none() && failure.read().is_none());
    view! {
        <Page controls=move || view! { <Controls inputs /> }>
            <SpanChoice span />
            <div aria-busy=move || empty.get().to_string() hidden=move || !empty.get()><Loading empty /></div>
            {problem_view(failure)}
            <Outcome job let:result><Results inputs result /></Outcome>
            <div class="card"><Fold title="Edit the tariff"><TariffEditor inputs /></Fold></div>
        </Page>
    }
}

#[component]
fn Results(inputs: Inputs, result: Latest<Bill>) -> impl IntoView {
    let (shown, tab, picked) = (Shown::new(result), RwSignal::new(Tab::Days), RwSignal::new(None));
    let open_day = move |day| {
        picked.set(day);
        tab.set(Tab::Days);
    };
    let tabs = vec![
        (Tab::Days, "Days"),
        (Tab::Bills, "Bills"),
        (Tab::Peaks, "Peaks"),
        (Tab::Wiring, "Circuits"),
        (Tab::Drivers, "Drivers"),
        (Tab::Size, "What to build"),
    ];
    let warnings = shown.memo(|of| of.report.warnings.clone());
    let detail = move || {
        match tab.get() {
        Tab::Days => view! { <HeatMap result picked /> }.into_any(),
        Tab::Bills => view! {
            <TableView table=shown.figure(|of| of.months()) />
            <TableView table=shown.figure(|of| of.policies()) />
            <p class="help">"The other policies have the same solar and limits, and leave the battery idle."</p>
        }
        .into_any(),
        Tab::Peaks => view! {
            <p class="help">"A demand charge is paid on the month’s highest mean import within its hours. Pick a time to open its day."</p>
            <TableView table=shown.figure(|of| of.peaks()) on_pick=move |row| open_day(shown.with(|of| of.day_of_peak(row))) />
        }
        .into_any(),
        Tab::Wiring => view! {
            <p>{move || shown.with(|of| of.wiring_verdict())}</p>
            <Show when=move || shown.with(|of| !of.report.lines.is_empty())><TableView table=shown.figure(|of| of.lines()) /></Show>
        }
        .into_any(),
        Tab::Drivers => view! {
            <p>{move || shown.with(|of| of.drivers_verdict())}</p>
            <Show when=move || shown.with(|of| !of.short().is_empty())><TableView table=shown.figure(|of| of.drivers()) /></Show>
        }
        .into_any(),
        Tab::Size => view! { <SizeCard inputs /> }.into_any(),
    }
    };
    view! {
        <Headline text=shown.figure(|of| of.headline()) />
        <KeyFigures figures=shown.figure(|of| of.key_figures()) />
        <Show when=move || !warnings.read().is_empty()>
            <div class="notice warning" role="status">
                <ul class="remarks">{move || warnings.get().into_iter().map(|warning| view! { <li>{warning}</li> }).collect_view()}</ul>
            </div>
        </Show>
        <div class="card columns">
            <ChartView chart=shown.figure(|of| of.bill_chart()) help="Uncoordinated is full power on arrival, with no solar or battery." />
            <ChartView chart=shown.figure(|of| of.saving_chart()) help="Each is added in turn to those on its left." />
        </div>
        <Card title="A closer look">
            <Choice label="Show" bare=true value=tab options=tabs />
            {detail}
        </Card>
    }
}
