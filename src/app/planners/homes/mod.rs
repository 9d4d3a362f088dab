//! The Homes screen: overnight charging within voltage limits.

mod controls;
mod figures;
mod receding;
mod uptake;

use leptos::prelude::*;
use steadycharge::scenario::Planner;
use steadycharge::schedule::Homes;
use steadycharge::study::Detailed;
use steadycharge::study::homes::PlanHomes;
use steadycharge::study::ocpp::ExportOcpp;

use super::cars::{Cars, PlanDownloads, PlanNotices};
use super::examples::Examples;
use super::feeder_day::VoltageMap;
use super::figures::Shown;
use super::section::ScenarioSection;
use crate::kit::{Answer, Card, ChartView, Fold, Latest, Outcome, Page, Tab, TableView, Tabs, use_study};
use controls::{Controls, EXAMPLES};
use receding::Receding;

#[component]
pub fn HomesScreen() -> impl IntoView {
    let homes = ScenarioSection::new(|scenario| &scenario.homes, |scenario| &mut scenario.homes);
    let examples = Examples::new(Planner::Homes, EXAMPLES);
    let job = use_study(move || {
        homes.store.detailed(Some(Planner::Homes), |scenario| {
            // The errors play no part in this plan, so changing them must not make it run again.
            let homes = Homes { errors: Default::default(), ..scenario.homes.clone()? };
            (!examples.lacks_cars()).then(|| PlanHomes { feeder: scenario.feeder.clone(), homes, compare: true })
        })
    });
    let basis = homes.store.basis(|document| document.planner_inputs(Planner::Homes));
    view! {
        <Page controls=move || view! { <Controls homes examples /> } basis>
            {examples.around(move || view! { <Outcome job let:result><Results result homes /></Outcome> })}
        </Page>
    }
}

#[component]
fn Results(result: Latest<Detailed<PlanHomes>>, homes: ScenarioSection<Homes>) -> impl IntoView {
    let shown = Shown::new(result);
    let fleet = shown.memo(|of| of.fleet());
    let tabs = vec![
        Tab::new("Methods", move || view! {
            <Card title="Ways of charging the same cars" help="The bill is money; wear is what the plan counts for strain on batteries. Voltages and losses come from an AC power flow; 1 pu is the nominal voltage.">
                <TableView table=shown.figure(|of| of.comparison()) />
            </Card>
        }),
        Tab::new("Phases", move || view! {
            <Card title="Phase by phase">
                <p>{shown.figure(|of| of.what_phases_change())}</p>
                <ChartView chart=shown.figure(|of| of.phases()) help="The lowest node of each phase under the plan. A car draws from one phase, and can raise the other two." />
                <Show when=move || shown.with(|of| !of.report.plan.taps.is_empty() || !of.report.plan.capacitors.is_empty())>
                    <Fold title="Taps and capacitors in each slot"><TableView table=shown.figure(|of| of.controls()) /></Fold>
                </Show>
            </Card>
        })
        .only_if(shown.memo(|of| of.request.details.feeder.phases.is_some())),
        Tab::new("Voltage map", move || view! { <Card title="Voltage along the feeder"><VoltageMap day=shown.memo(|of| of.voltage_day()) /></Card> }),
        Tab::new("Who pays", move || view! {
            <Card title="Who pays for holding the voltage">
                <p>{shown.figure(|of| of.fairness())}</p>
                <ChartView chart=shown.figure(|of| of.cost_by_bus()) help="The drivers’ bills at each bus, over the energy they asked for. Selling at the peak can make it negative." />
            </Card>
        }),
        Tab::new("Forecast errors", move || view! {
            <Card title="When the day differs from the forecast" help="A receding horizon plans again in every slot, for the cars then present and those announced. A day-ahead plan cannot.">
                <Receding homes />
            </Card>
        })
        .not_printed(),
        Tab::new("How many cars", || view! {
            <Card title="How many cars can this street take?" help="Homes get a synthetic car one by one, in seven seeded orders, under this screen’s prices, load and limits.">
                <uptake::HowManyCars />
            </Card>
        })
        .not_printed(),
        Tab::new("Each car", move || view! { <Cars fleet /> }),
        Tab::new("Export", move || view! { <PlanDownloads fleet export=result.map(|study, report| ExportOcpp::of_homes(study, &report.plan)) /> }).not_printed(),
    ];
    view! {
        <Answer question="homes" current=result.current() headline=shown.figure(|of| of.headline()) figures=shown.figure(|of| of.key_figures())
            settings=shown.figure(|of| of.settings()) chart=shown.figure(|of| of.power()) />
        <div class="card columns">
            <ChartView chart=shown.figure(|of| of.power()) help="What the whole feeder draws, homes and losses included." />
            <ChartView chart=shown.figure(|of| of.voltages()) help="From the lowest bus to the highest in each slot." />
        </div>
        <PlanNotices fleet />
        <Tabs tabs />
    }
}
