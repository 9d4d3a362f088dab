//! The Site screen: one connection with solar, a battery and two-way chargers.

mod controls;
mod figures;
mod months;
mod playback;

use leptos::prelude::*;
use steadycharge::scenario::Planner;
use steadycharge::schedule::site::{Policy, Site};
use steadycharge::study::Detailed;
use steadycharge::study::site::PlanSite;

use super::cars::{Cars, PlanDownloads, PlanNotices};
use super::feeder_day::KeyFigures;
use super::figures::Shown;
use super::section::{Loading, Section};
use crate::kit::{Bound, Card, ChartView, Choice, Headline, Latest, Outcome, Page, TableView, use_study};
use crate::route::use_route;
use crate::store::use_store;
use controls::Controls;
use months::Months;

use playback::Playback;

/// `#/site/months` or `#/site/day`. Plain `#/site` is the day only for a scenario that has a day and no months.
#[component]
pub fn SiteScreen() -> impl IntoView {
    let (store, rest) = (use_store(), use_route().rest);
    let is_day = Memo::new(move |_| match rest.get().as_str() {
        "day" => true,
        "months" => false,
        _ => store.with_document(|document| document.scenario().site.is_some() && document.site_months().is_none()),
    });
    let open = |is_day: bool| drop(window().location().set_hash(if is_day { "/site/day" } else { "/site/months" }));
    let span = Bound::new(is_day, open);
    move || if is_day.get() { view! { <OneDay span /> }.into_any() } else { view! { <Months span /> }.into_any() }
}

#[component]
fn SpanChoice(span: Bound<bool>) -> impl IntoView {
    let options = vec![(false, "Bill over months"), (true, "One day in detail")];
    view! { <div class="span-choice"><Choice label="What to plan" bare=true value=span options /></div> }
}

#[component]
fn OneDay(span: Bound<bool>) -> impl IntoView {
    let site = Section::new(|scenario| &scenario.site, |scenario| &mut scenario.site);
    let (empty, policy) = (site.is_empty(), Memo::new(move |_| site.with(|site| site.policy)));
    // Every policy is planned at once, so that choosing another needs no new run.
    let job = use_study(move || {
        site.store.detailed(Some(Planner::Site), |scenario| {
            let site = Site { policy: Policy::default(), ..scenario.site.clone()? };
            Some(PlanSite { site, policies: Policy::ALL.to_vec() })
        })
    });
    view! {
        <Page controls=move || view! { <Controls site empty /> }>
            <SpanChoice span />
            <Loading empty />
            <Outcome job let:result><Results result policy /></Outcome>
        </Page>
    }
}

#[component]
fn Results(result: Latest<Detailed<PlanSite>>, policy: Memo<Policy>) -> impl IntoView {
    let shown = Shown::picking(result, policy.into());
    let fleet = shown.memo(|of| of.fleet());
    view! {
        <Headline text=shown.figure(|of| of.headline()) />
        <KeyFigures figures=shown.figure(|of| of.key_figures()) />
        <PlanNotices fleet />
        <Card title="Four ways to run the site" help="Foresight knows every arrival in advance, so it only shows what is possible. The bill is money; the objective adds the weights on smoothing, the peak and V2G.">
            <TableView table=shown.figure(|of| of.comparison()) />
        </Card>
        <Card title="Through the day">
            <ChartView chart=shown.figure(|of| of.power()) help="Below zero, the site sells to the grid and the battery discharges." />
            <div class="columns">
                <ChartView chart=shown.figure(|of| of.cumulative_cost()) help="Energy bought less energy sold, so far." />
                <ChartView chart=shown.figure(|of| of.sold_back()) help="What cars give back first serves other cars." />
                <ChartView chart=shown.figure(|of| of.chargers()) help="A charger is in use while power flows through it." />
                <ChartView chart=shown.figure(|of| of.rate_changes()) help="Cars whose power differs from the slot before. Fewer is kinder to batteries." />
            </div>
        </Card>
        <Card title="Play the day back"><Playback fleet flows=shown.memo(|of| of.flows()) /></Card>
        <Card title="What drivers get">
            <div class="columns">
                <ChartView chart=shown.figure(|of| of.delivery()) help="Possible is what full power for each whole stay would give. At once is uncoordinated." />
                <ChartView chart=shown.figure(|of| of.bills()) help="Each driver pays the tariff for energy taken, and earns it for energy given back." />
            </div>
        </Card>
        <Cars fleet />
        <PlanDownloads fleet export=shown.figure(|of| of.export()) />
    }
}
