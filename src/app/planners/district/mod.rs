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
use super::examples::Examples;
use super::figures::Shown;
use super::section::ScenarioSection;
use crate::kit::{Answer, Card, ChartView, Latest, Outcome, Page, Tab, TableView, Tabs, use_study};
use controls::{Controls, EXAMPLES};
use drill::{CarsThere, DrillDown};

#[component]
pub fn DistrictScreen() -> impl IntoView {
    let district = ScenarioSection::new(|scenario| &scenario.district, |scenario| &mut scenario.district);
    let examples = Examples::new(Planner::District, EXAMPLES);
    let job = use_study(move || {
        district.store.detailed(Some(Planner::District), |scenario| {
            let district = scenario.district.clone().filter(|_| !examples.lacks_cars())?;
            Some(PlanDistrict { feeder: scenario.feeder.clone(), district, compare: true })
        })
    });
    let basis = district.store.basis(|document| document.planner_inputs(Planner::District));
    view! {
        <Page controls=move || view! { <Controls district examples job /> } basis>
            {examples.around(move || view! { <Outcome job let:result><Results result /></Outcome> })}
        </Page>
    }
}

#[component]
fn Results(result: Latest<Detailed<PlanDistrict>>) -> impl IntoView {
    let (shown, picked) = (Shown::new(result), RwSignal::new(None));
    let fleet = shown.memo(|of| of.fleet());
    let tabs = vec![
        Tab::new("Losses", move || view! {
            <Card title="With and without coordination" help="By AC power flow; 1 pu is the nominal voltage. V2G is cars giving energy back. A year is taken to be all such days.">
                <TableView table=shown.figure(|of| of.comparison()) />
                <div class="columns">
                    <ChartView chart=shown.figure(|of| of.losses()) help="Heat in all lines and transformers." />
                    <ChartView chart=shown.figure(|of| of.worst_street()) help="Where the voltage sinks lowest when charging is uncoordinated." />
                </div>
            </Card>
        }),
        Tab::new("Streets", move || view! { <DrillDown result picked /> }),
        Tab::new("Each car", move || view! { <CarsThere result picked fleet /> }),
        Tab::new("Rounds", move || view! {
            <Card title="Rounds of coordination" help="Streets and stations send only their totals up. The feeder answers with a restriction, which binds, and a suggestion, which they take if it cuts the loss.">
                <p>{shown.figure(|of| of.settlement())}</p>
                <div class="columns">
                    <ChartView chart=shown.figure(|of| of.rounds_chart()) />
                    <TableView table=shown.figure(|of| of.rounds()) />
                </div>
            </Card>
        }),
        Tab::new("Priorities", move || view! {
            <Card title="Priorities" help="A driver buys an earlier deadline for a fee. Voltage limits still come first.">
                <TableView table=shown.figure(|of| of.priorities()) />
            </Card>
        }),
        Tab::new("Export", move || view! { <PlanDownloads fleet export=result.map(|study, report| ExportOcpp::of_district(study, &report.plan)) /> }).not_printed(),
    ];
    view! {
        <Answer question="district" current=result.current() headline=shown.figure(|of| of.headline()) figures=shown.figure(|of| of.key_figures())
            settings=shown.figure(|of| of.settings()) chart=shown.figure(|of| of.demand()) />
        <div class="card"><ChartView chart=shown.figure(|of| of.demand()) help="What the whole feeder draws, homes and losses included." /></div>
        <PlanNotices fleet />
        <Tabs tabs />
    }
}
