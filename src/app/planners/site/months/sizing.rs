//! What to build: the search's settings, its recommendation, and how delivery and cost depend on each size.

use leptos::prelude::*;
use steadycharge::schedule::site::billing::Build;
use steadycharge::study::billing::Size;

use super::inputs::Inputs;
use crate::kit::{
    Axis, Bound, Cell, Chart, ChartView, Colour, Fold, Latest, NumberField, OptionalNumberField, Outcome, Series,
    Table, TableView, use_study,
};
use crate::planners::figures::{Figures, Shown};
use crate::planners::section::{field, in_percent};

#[component]
pub(super) fn SizeCard(inputs: Inputs) -> impl IntoView {
    // A search runs the whole time dozens of times, so it waits to be asked.
    let is_asked = RwSignal::new(false);
    let job = use_study(move || {
        is_asked
            .get()
            .then(|| inputs.try_with(|months| Size::new(months.site_in(&inputs.time_zone()), months.sizing.clone())))?
    });
    let beside_none = |sizes: Bound<Vec<f64>>| {
        sizes.convert(|sizes| sizes.last().copied(), |size| size.map_or(Vec::new(), |size| vec![0.0, size]))
    };
    let battery = beside_none(
        inputs.bind(|months| months.sizing.battery_kwh.clone(), |months, sizes| months.sizing.battery_kwh = sizes),
    );
    let solar = beside_none(
        inputs.bind(|months| months.sizing.solar_kw.clone(), |months, sizes| months.sizing.solar_kw = sizes),
    );
    view! {
        <p class="help">"Every option is run under online control. The costs are by the year, and are round guesses until you put in your own."</p>
        <div class="fields">
            <NumberField label="Energy to deliver" unit="%" value=in_percent(field!(inputs, sizing.target_share)) min=1.0 max=100.0 />
            <NumberField label="Growth factor" value=field!(inputs, sizing.growth) min=0.1 max=10.0 />
            <OptionalNumberField label="Battery to try" unit="kWh" value=battery empty="the site’s" min=0.0 max=1e6 />
            <OptionalNumberField label="Solar to try" unit="kW" value=solar empty="the site’s" min=0.0 max=1e6 />
            <NumberField label="Cost of a kW of connection" value=field!(inputs, sizing.costs.connection_per_kw) min=0.0 max=1e6 />
            <NumberField label="Cost of a charger" value=field!(inputs, sizing.costs.per_charger) min=0.0 max=1e6 />
            <NumberField label="Cost of a kWh of battery" value=field!(inputs, sizing.costs.battery_per_kwh) min=0.0 max=1e6 />
            <NumberField label="Cost of a kW of solar" value=field!(inputs, sizing.costs.solar_per_kw) min=0.0 max=1e6 />
        </div>
        <div hidden=is_asked><button class="primary" on:click=move |_| is_asked.set(true)>"Find the size"</button></div>
        <Outcome job let:result><Answer result /></Outcome>
    }
}

#[component]
fn Answer(result: Latest<Size>) -> impl IntoView {
    let shown = Shown::new(result);
    view! {
        <p class="car-story recommendation" role="status">{move || shown.with(|of| of.report.recommendation(|amount| of.locale.money(amount.round()).replace(".00", "")))}</p>
        <p class="help">{move || shown.with(|of| of.report.warnings.join(" "))}</p>
        <div class="columns">
            <ChartView chart=shown.figure(|of| of.against("Connection", "kW", |build| [build.connection_kw, build.chargers as f64])) />
            <Show when=move || shown.with(|of| of.report.options.iter().any(|build| build.chargers != of.report.best.chargers))>
                <ChartView chart=shown.figure(|of| of.against("Chargers", "", |build| [build.chargers as f64, build.connection_kw])) />
            </Show>
        </div>
        <Fold title="Every option tried"><TableView table=shown.figure(|of| of.options()) /></Fold>
    }
}

impl Figures<'_, Size> {
    /// The options that differ from the best in the first of two `sizes` alone.
    fn against(&self, name: &str, unit: &str, sizes: fn(&Build) -> [f64; 2]) -> Chart {
        let (best, rest) = (&self.report.best, |build: &Build| (sizes(build)[1], build.battery_kwh, build.solar_kw));
        let alike = || self.report.options.iter().filter(|build| build.holds && rest(build) == rest(best));
        let delivered = |build: &Build| (sizes(build)[0], 100.0 * build.delivered_share);
        let costs =
            Series::line("Yearly cost", Colour::Orange, alike().map(|build| (sizes(build)[0], build.yearly_cost)));
        Chart::new(
            format!("Delivery and cost by {}", name.to_lowercase()),
            Axis::new(name, unit, 0),
            Axis::new("Delivered", "%", 1),
        )
        .with(Series::dots("Delivered", Colour::Blue, alike().map(delivered)).joined())
        .with(Series::rings("Recommended", Colour::Green, [delivered(best)]))
        .with_right(Axis::new("Yearly cost", &self.locale.currency, 0), costs.dashed())
        .limit("Aim", 100.0 * self.report.target_share)
    }

    fn options(&self) -> Table {
        let row = |of: &Build| {
            let sizes =
                [of.connection_kw, of.chargers as f64, of.battery_kwh, of.solar_kw].map(|size| Cell::Number(size, 0));
            let verdict = if self.report.serves(of) {
                "yes"
            } else if of.holds {
                "too little energy"
            } else {
                "the building overloads it"
            };
            sizes
                .into_iter()
                .chain([Cell::Number(100.0 * of.delivered_share, 2), Cell::Number(of.yearly_cost, 0), verdict.into()])
                .collect()
        };
        let header = [
            "Connection (kW)",
            "Chargers",
            "Battery (kWh)",
            "Solar (kW)",
            "Delivered (%)",
            &self.locale.heading("Yearly cost"),
            "Enough",
        ];
        Table::new("Options tried", header, self.report.options.iter().map(row))
    }
}
