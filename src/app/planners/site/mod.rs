//! The Site screen: one connection with solar, a battery and two-way chargers.

mod controls;
mod figures;
mod playback;

use leptos::prelude::*;
use steadycharge::schedule::site::{Policy, Site};
use steadycharge::study::site::PlanSite;

use super::cars::{Cars, PlanDownloads, PlanNotices};
use super::feeder_day::KeyFigures;
use super::locale::use_locale;
use super::section::{Loading, Section};
use crate::kit::{Card, ChartView, Headline, Latest, Outcome, Page, TableView, use_study};
use controls::Controls;
use figures::Figures;
use playback::Playback;

#[component]
pub fn SiteScreen() -> impl IntoView {
    let site = Section::new(|scenario| &scenario.site, |scenario| &mut scenario.site);
    let (empty, policy) = (site.is_empty(), Memo::new(move |_| site.with(|site| site.policy)));
    // Every policy is planned at once, so that choosing another needs no new run.
    let job = use_study(move || {
        let site = Site { policy: Policy::default(), ..site.store.with(|scenario| scenario.site.clone())? };
        Some(PlanSite { site, policies: Policy::ALL.to_vec() })
    });
    view! {
        <Page controls=move || view! { <Controls site empty /> }>
            <Loading empty />
            <Outcome job let:result><Results result policy /></Outcome>
        </Page>
    }
}

#[component]
fn Results(result: Latest<PlanSite>, policy: Memo<Policy>) -> impl IntoView {
    let locale = use_locale();
    macro_rules! figure {
        ($name:ident) => {
            result.map(move |request, report| {
                Figures { site: &request.site, report, policy: policy.get(), locale: &locale.read() }.$name()
            })
        };
    }
    let (fleet, flows) = (figure!(fleet), figure!(flows));
    let fleet = Memo::new(move |_| fleet.get());
    view! {
        <Headline text=figure!(headline) />
        <KeyFigures figures=figure!(key_figures) />
        <PlanNotices fleet />
        <Card title="Four ways to run the site" help="Foresight knows every arrival in advance, so it only shows what is possible. The objective is the cost plus the smoothing, peak and V2G terms.">
            <TableView table=figure!(comparison) />
        </Card>
        <Card title="Through the day">
            <ChartView chart=figure!(power) help="Below zero, the site sells to the grid and the battery discharges." />
            <div class="columns">
                <ChartView chart=figure!(cumulative_cost) help="Energy bought less energy sold, so far." />
                <ChartView chart=figure!(sold_back) help="What cars give back first serves other cars." />
                <ChartView chart=figure!(chargers) help="A charger is in use while power flows through it." />
                <ChartView chart=figure!(rate_changes) help="Cars whose power differs from the slot before. Fewer is kinder to batteries." />
            </div>
        </Card>
        <Card title="Play the day back"><Playback fleet flows=Memo::new(move |_| flows.get()) /></Card>
        <Card title="What drivers get">
            <div class="columns">
                <ChartView chart=figure!(delivery) help="Possible is what full power for each whole stay would give. At once is uncoordinated." />
                <ChartView chart=figure!(bills) help="Each driver pays the tariff for energy taken, and earns it for energy given back." />
            </div>
        </Card>
        <Cars fleet />
        <PlanDownloads fleet />
    }
}
