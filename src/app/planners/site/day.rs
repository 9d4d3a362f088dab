//! One day of a site in detail.

use leptos::prelude::*;
use steadycharge::scenario::{Planner, Subject, Whose};
use steadycharge::schedule::site::{Policy, Site};
use steadycharge::study::Detailed;
use steadycharge::study::site::PlanSite;

use super::controls::{Controls, EXAMPLES};
use super::playback::Playback;
use super::prices::{NoPrices, awaits_prices};
use super::span::SpanChoice;
use crate::kit::{Answer, Bound, Card, ChartView, Latest, Outcome, Page, Tab, TableView, Tabs, use_study};
use crate::planners::cars::{Cars, PlanDownloads, PlanNotices};
use crate::planners::examples::Examples;
use crate::planners::figures::Shown;
use crate::planners::section::ScenarioSection;

#[component]
pub fn OneDay(span: Bound<bool>) -> impl IntoView {
    let site = ScenarioSection::new(|scenario| &scenario.site, |scenario| &mut scenario.site);
    let (examples, policy) =
        (Examples::new(Planner::Site, EXAMPLES), Memo::new(move |_| site.with(|site| site.policy)));
    let basis = site.store.basis(|document| document.planner_inputs(Planner::Site));
    let waits = awaits_prices(move || {
        [Subject::Sessions, Subject::Prices].map(|of| basis.read().whose(of)) == [Whose::Yours, Whose::Assumed]
    });
    // Every policy is planned at once, so that choosing another needs no new run.
    let job = use_study(move || {
        site.store.detailed(Some(Planner::Site), |scenario| {
            let site = Site { policy: Policy::default(), ..scenario.site.clone()? };
            (!waits.get() && !examples.lacks_cars()).then(|| PlanSite { site, policies: Policy::ALL.to_vec() })
        })
    });
    let no_prices = || view! { <NoPrices go_on=Some("Go on with made-up prices") help="Drop a price file under “Your own files”, or enter time-of-use prices there." /> };
    view! {
        <Page controls=move || view! { <Controls site examples /> } basis>
            <SpanChoice span />
            {examples.around(move || view! {
                <Show when=move || !waits.get() fallback=no_prices><Outcome job let:result><Results result policy /></Outcome></Show>
            })}
        </Page>
    }
}

#[component]
fn Results(result: Latest<Detailed<PlanSite>>, policy: Memo<Policy>) -> impl IntoView {
    let shown = Shown::picking(result, policy.into());
    let fleet = shown.memo(|of| of.fleet());
    let tabs = vec![
        Tab::new("Policies", move || view! {
            <Card title="Four ways to run the site" help="Foresight knows every arrival in advance, so it only shows what is possible. The bill is money; the objective adds the weights on smoothing, the peak and V2G.">
                <TableView table=shown.figure(|of| of.comparison()) />
            </Card>
        }),
        Tab::new("Through the day", move || view! {
            <div class="card columns">
                <ChartView chart=shown.figure(|of| of.cumulative_cost()) help="Energy bought less energy sold, so far." />
                <ChartView chart=shown.figure(|of| of.sold_back()) help="What cars give back first serves other cars." />
                <ChartView chart=shown.figure(|of| of.chargers()) help="A charger is in use while power flows through it." />
                <ChartView chart=shown.figure(|of| of.rate_changes()) help="Cars whose power differs from the slot before. Fewer is kinder to batteries." />
            </div>
        }),
        Tab::new("Playback", move || view! { <Card title="Play the day back"><Playback fleet flows=shown.memo(|of| of.flows()) /></Card> }).not_printed(),
        Tab::new("Drivers", move || view! {
            <div class="card columns">
                <ChartView chart=shown.figure(|of| of.delivery()) help="Possible is what full power for each whole stay would give. At once is uncoordinated." />
                <ChartView chart=shown.figure(|of| of.bills()) help="Each driver pays the tariff for energy taken, and earns it for energy given back." />
            </div>
        }),
        Tab::new("Each car", move || view! { <Cars fleet /> }),
        Tab::new("Export", move || view! { <PlanDownloads fleet export=shown.figure(|of| of.export()) /> }).not_printed(),
    ];
    view! {
        <Answer question="site-day" current=result.current() headline=shown.figure(|of| of.headline()) figures=shown.figure(|of| of.key_figures())
            settings=shown.figure(|of| of.settings()) chart=shown.figure(|of| of.power()) />
        <div class="card"><ChartView chart=shown.figure(|of| of.power()) help="Below zero, the site sells to the grid and the battery discharges." /></div>
        <PlanNotices fleet />
        <Tabs tabs />
    }
}
