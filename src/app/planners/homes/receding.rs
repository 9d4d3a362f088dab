//! A receding horizon beside a day-ahead plan, under the same errors.

use leptos::prelude::*;
use steadycharge::scenario::Planner;
use steadycharge::schedule::homes::RecedingReport;
use steadycharge::schedule::{self, Homes};
use steadycharge::study::homes::RecedingHorizon;

use crate::kit::format::count;
use crate::kit::{Cell, Chart, ChartView, Colour, NumberField, Outcome, Series, Table, TableView, use_study};
use crate::planners::cars::share_of;
use crate::planners::feeder_day::{each_slot, lowest_voltage_cell, voltage_chart};
use crate::planners::locale::{Locale, use_locale};
use crate::planners::section::{ScenarioSection, field, in_percent, whole};

#[component]
pub fn Receding(homes: ScenarioSection<Homes>) -> impl IntoView {
    let locale = use_locale();
    let job = use_study(move || {
        homes.store.detailed(Some(Planner::Homes), |scenario| {
            Some(RecedingHorizon { feeder: scenario.feeder.clone(), homes: scenario.homes.clone()? })
        })
    });
    view! {
        <div class="fields">
            <NumberField label="Load error" unit="%" value=in_percent(field!(homes, errors.load)) min=0.0 max=100.0 />
            <NumberField label="Arrival error" unit="%" value=in_percent(field!(homes, errors.arrival)) min=0.0 max=100.0 />
            <NumberField label="Departure error" unit="%" value=in_percent(field!(homes, errors.departure)) min=0.0 max=100.0 />
            <NumberField label="Unannounced" unit="%" value=in_percent(field!(homes, errors.unannounced)) min=0.0 max=100.0 />
            <NumberField label="Seed of the errors" value=whole(field!(homes, errors.seed)) min=0.0 max=1e9 />
        </div>
        <p class="help">"Each error is a standard deviation. Unannounced cars are those the day-ahead plan knows nothing of."</p>
        <Outcome job let:result>
            <p role="status">{result.map(|_, report| summary(report))}</p>
            <TableView table=result.map(move |_, report| table(report, &locale.read())) />
            <ChartView chart=result.map(move |request, report| chart(&request.homes, report, &locale.read())) />
        </Outcome>
    }
}

fn summary(report: &RecedingReport) -> String {
    let cars = report.plan.cars.len();
    let told = |outcome: &schedule::Outcome| {
        let ready = share_of((cars - outcome.cars_short) as f64, cars as f64);
        format!(
            "{ready} of cars reach their target and the voltage leaves its band in {}",
            count(outcome.slots_outside_band, "slot", "slots")
        )
    };
    format!(
        "With a receding horizon, {}. With the day-ahead plan, {}.",
        told(&report.receding),
        told(&report.day_ahead)
    )
}

fn outcomes(report: &RecedingReport) -> [(&schedule::Outcome, Colour); 3] {
    [(&report.uncoordinated, Colour::Grey), (&report.day_ahead, Colour::Red), (&report.receding, Colour::Blue)]
}

fn table(report: &RecedingReport, locale: &Locale) -> Table {
    let header =
        ["Plan", &locale.heading("Bill"), "Lowest voltage (pu)", "Slots outside the band", "Cars short", "Short (kWh)"];
    let row = |(outcome, _): (&schedule::Outcome, _)| {
        vec![
            outcome.name.as_str().into(),
            Cell::Number(outcome.bill, 2),
            lowest_voltage_cell(outcome),
            Cell::Number(outcome.slots_outside_band as f64, 0),
            Cell::Number(outcome.cars_short as f64, 0),
            Cell::Number(outcome.shortfall_kwh, 1),
        ]
    };
    Table::new("Under forecast errors", header, outcomes(report).map(row))
}

fn chart(homes: &Homes, report: &RecedingReport, locale: &Locale) -> Chart {
    let chart =
        voltage_chart("Lowest voltage under forecast errors", &report.plan.slots, homes.voltage_band, 0.0, locale);
    outcomes(report).into_iter().fold(chart, |chart, (outcome, colour)| {
        chart.with(Series::steps(&outcome.name, colour, each_slot(outcome, |flow| flow.v_min_pu)))
    })
}
