//! How many of the homes can have a car, uncoordinated beside planned.

use leptos::prelude::*;
use steadycharge::scenario::Planner;
use steadycharge::schedule::Homes;
use steadycharge::schedule::generate::HomesFleet;
use steadycharge::schedule::homes::{Draw, Spread, UptakeReport};
use steadycharge::study::uptake::Uptake;

use crate::kit::format::{count, percent};
use crate::kit::{Axis, Chart, ChartView, Colour, NumberField, Outcome, Series, use_study};
use crate::store::use_store;

#[component]
pub fn HowManyCars() -> impl IntoView {
    let usual = HomesFleet { v2g_share: 0.0, ..HomesFleet::default() };
    let (store, charger_kw, home_kw) = (use_store(), RwSignal::new(usual.charger_kw), RwSignal::new(usual.home_kw));
    let job = use_study(move || {
        store.detailed(Some(Planner::Homes), |scenario| {
            let homes = Homes { errors: Default::default(), ..scenario.homes.clone()? };
            let mut study = Uptake::new(scenario.feeder.clone(), homes);
            study.fleet = HomesFleet { charger_kw: charger_kw.get(), home_kw: home_kw.get(), ..usual };
            Some(study)
        })
    });
    view! {
        <div class="fields wide">
            <NumberField label="Each car’s charger" unit="kW" value=charger_kw min=0.1 max=1e4 />
            <NumberField label="Load that counts as a home" unit="kW" value=home_kw min=0.1 max=1e4 />
        </div>
        <Outcome job let:result>
            <p class="uptake">{result.map(|_, report| verdict(report))}</p>
            <ChartView chart=result.map(|_, report| chart(report)) />
        </Outcome>
    }
}

fn verdict(UptakeReport { homes, uncoordinated, planned, .. }: &UptakeReport) -> String {
    let [uncoordinated, planned] = [uncoordinated, planned].map(|&Spread { least, median, most, .. }| match least {
        1.0 => "all".to_owned(),
        _ => format!("{} ({} to {})", percent(median, 0), percent(least, 0), percent(most, 0)),
    });
    format!(
        "Of {}, {uncoordinated} can have a car within the limits if cars charge on arrival. With a plan, {planned} can, and no car goes short.",
        count(*homes, "home", "homes")
    )
}

fn chart(report: &UptakeReport) -> Chart {
    let shares =
        |cars: fn(&Draw) -> usize| report.draws.iter().map(move |draw| 100.0 * cars(draw) as f64 / report.homes as f64);
    let x = Axis::named("Order of the homes", (1..=report.draws.len()).map(|draw| draw.to_string()));
    Chart::new("Homes that can have a car", x, Axis::new("Homes", "%", 0).including(0.0).including(100.0))
        .with(Series::bars("Uncoordinated", Colour::Grey, shares(|draw| draw.uncoordinated_cars)))
        .with(Series::bars("Planned", Colour::Blue, shares(|draw| draw.planned_cars)))
}
