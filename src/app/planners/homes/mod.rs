//! The Homes screen: overnight charging within voltage limits.

mod controls;
mod figures;
mod receding;

use leptos::prelude::*;
use steadycharge::schedule::Homes;
use steadycharge::study::homes::PlanHomes;

use super::cars::{Cars, Fleet, PlanDownloads, PlanNotices};
use super::feeder_day::{KeyFigures, VoltageMap};
use super::locale::use_locale;
use super::section::{Loading, Section};
use crate::kit::{Card, ChartView, Fold, Headline, Latest, Outcome, Page, TableView, use_study};
use controls::Controls;
use figures::Figures;
use receding::Receding;

#[component]
pub fn HomesScreen() -> impl IntoView {
    let homes = Section::new(|scenario| &scenario.homes, |scenario| &mut scenario.homes);
    let empty = homes.is_empty();
    let job = use_study(move || {
        homes.store.with(|scenario| {
            // The errors play no part in this plan, so changing them must not make it run again.
            let homes = Homes { errors: Default::default(), ..scenario.homes.clone()? };
            Some(PlanHomes { feeder: scenario.feeder.clone(), homes, compare: true })
        })
    });
    view! {
        <Page controls=move || view! { <Controls homes empty /> }>
            <Loading empty />
            <Outcome job let:result>
                <Results result homes />
            </Outcome>
        </Page>
    }
}

#[component]
fn Results(result: Latest<PlanHomes>, homes: Section<Homes>) -> impl IntoView {
    let locale = use_locale();
    macro_rules! figure {
        ($name:ident) => {
            result.map(move |request, report| Figures { request, report, locale: &locale.read() }.$name())
        };
    }
    let fleet = Memo::new(move |_| {
        result.with(|request, report| Fleet {
            sessions: request.homes.sessions.clone(),
            plan: report.plan.clone(),
            price: report.price.clone(),
        })
    });
    let day = figure!(voltage_day);
    view! {
        <Headline text=figure!(headline) />
        <KeyFigures figures=figure!(key_figures) />
        <PlanNotices fleet />
        <Card title="Ways of charging the same cars" help="Cost is energy plus battery wear. Voltages and losses come from an AC power flow; 1 pu is the nominal voltage.">
            <TableView table=figure!(comparison) />
        </Card>
        <Card title="Through the day">
            <div class="columns">
                <ChartView chart=figure!(power) help="What the whole feeder draws, homes and losses included." />
                <ChartView chart=figure!(voltages) help="From the lowest bus to the highest in each slot." />
            </div>
        </Card>
        <Card title="Voltage along the feeder"><VoltageMap day=Memo::new(move |_| day.get()) /></Card>
        <Card title="Who pays for holding the voltage">
            <p>{figure!(fairness)}</p>
            <ChartView chart=figure!(cost_by_bus) help="The drivers’ bills at each bus, over the energy they asked for. Selling at the peak can make it negative." />
        </Card>
        <Card title="When the day differs from the forecast" help="A receding horizon plans again in every slot, with the cars then present. A day-ahead plan cannot.">
            <Fold title="Compare the two under forecast errors"><Receding homes /></Fold>
        </Card>
        <Cars fleet />
        <PlanDownloads fleet />
    }
}
