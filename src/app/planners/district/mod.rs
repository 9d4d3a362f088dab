//! The District screen: streets and stations under one feeder controller.

mod controls;
mod drill;
mod figures;

use leptos::prelude::*;
use steadycharge::scenario::Planner;
use steadycharge::study::Detailed;
use steadycharge::study::district::PlanDistrict;
use steadycharge::study::ocpp::ExportOcpp;

use super::cars::{PlanDownloads, PlanNotices};
use super::feeder_day::KeyFigures;
use super::figures::Shown;
use super::section::{Loading, Section};
use crate::kit::{Card, ChartView, Headline, Latest, Outcome, Page, TableView, use_study};
use controls::Controls;
use drill::DrillDown;

#[component]
pub fn DistrictScreen() -> impl IntoView {
    let district = Section::new(|scenario| &scenario.district, |scenario| &mut scenario.district);
    let empty = district.is_empty();
    let job = use_study(move || {
        let request = |scenario: &steadycharge::scenario::Scenario| {
            Some(PlanDistrict { feeder: scenario.feeder.clone(), district: scenario.district.clone()?, compare: true })
        };
        district.store.detailed(Some(Planner::District), request)
    });
    view! {
        <Page controls=move || view! { <Controls district empty job /> }>
            <Loading empty />
            <Outcome job let:result><Results result /></Outcome>
        </Page>
    }
}

#[component]
fn Results(result: Latest<Detailed<PlanDistrict>>) -> impl IntoView {
    let shown = Shown::new(result);
    let fleet = shown.memo(|of| of.fleet());
    view! {
        <Headline text=shown.figure(|of| of.headline()) />
        <KeyFigures figures=shown.figure(|of| of.key_figures()) />
        <PlanNotices fleet />
        <Card title="With and without coordination" help="By AC power flow; 1 pu is the nominal voltage. V2G is cars giving energy back. A year is taken to be all such days.">
            <TableView table=shown.figure(|of| of.comparison()) />
        </Card>
        <Card title="Through the day">
            <ChartView chart=shown.figure(|of| of.demand()) help="What the whole feeder draws, homes and losses included." />
            <div class="columns">
                <ChartView chart=shown.figure(|of| of.losses()) help="Heat in all lines and transformers." />
                <ChartView chart=shown.figure(|of| of.worst_street()) help="The street that sinks lowest when charging is uncoordinated." />
            </div>
        </Card>
        <Card title="Rounds of coordination" help="Streets and stations send only their totals up. The feeder answers with a restriction, which binds, and a suggestion, which they take if it cuts the loss.">
            <p>{shown.figure(|of| of.settlement())}</p>
            <div class="columns">
                <ChartView chart=shown.figure(|of| of.rounds_chart()) />
                <TableView table=shown.figure(|of| of.rounds()) />
            </div>
        </Card>
        <DrillDown result fleet />
        <Card title="Priorities" help="A driver buys an earlier deadline for a fee. Voltage limits still come first.">
            <TableView table=shown.figure(|of| of.priorities()) />
        </Card>
        <PlanDownloads fleet export=result.map(|study, report| ExportOcpp::of_district(study, &report.plan)) />
    }
}
