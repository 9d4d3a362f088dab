//! The inputs of the District screen.

use leptos::prelude::*;
use steadycharge::scenario::Planner;
use steadycharge::scenario::examples::planners::Example;
use steadycharge::schedule::District;
use steadycharge::schedule::district::Failure;
use steadycharge::study::Detailed;
use steadycharge::study::district::PlanDistrict;

use crate::files::{Import, Target};
use crate::kit::{Card, Fold, Job, NumberField, OptionalNumberField, Select, Toggle};
use crate::planners::assumptions::{GenerationToggle, LeastRateToggle, ShapesToggle};
use crate::planners::examples::{Examples, Settings};
use crate::planners::feeder_day::BandFields;
use crate::planners::locale::use_locale;
use crate::planners::section::{ScenarioSection, field};

pub const EXAMPLES: &[(Example, &str)] =
    &[(Example::District31, "31% have a car"), (Example::District62, "62% have a car")];

#[component]
pub fn Controls(
    district: ScenarioSection<District>,
    examples: Examples,
    job: Job<Detailed<PlanDistrict>>,
) -> impl IntoView {
    let locale = use_locale();
    let currency = move |per: &'static str| Signal::derive(move || format!("{}{per}", locale.read().currency));
    view! {
        <Settings title="Coordination" examples>
            <Toggle label="Let cars give energy back (V2G)" value=field!(district, v2g) />
            <LeastRateToggle planner=Planner::District />
            <GenerationToggle planner=Planner::District />
            <ShapesToggle planner=Planner::District />
            <OptionalNumberField label="Demand cap" unit="kW" value=field!(district, demand_cap_kw) empty="none" min=0.0 max=1e9
                help="The most the whole feeder may draw, losses included." />
            <FailureControls district job />
            <Fold title="Limits">
                <BandFields label="Streets" band=field!(district, low_voltage) />
                <BandFields label="Feeder" band=field!(district, medium_voltage) />
                <NumberField label="Most at one home" unit="kW" value=field!(district, home_kw) min=0.0 max=1e6 />
            </Fold>
            <Fold title="Prices and fees">
                <div class="fields">
                    <NumberField label="Ultra-fast fee" unit=currency("") value=field!(district, fees.ultra_fast) min=0.0 max=1e6 />
                    <NumberField label="Fast fee" unit=currency("") value=field!(district, fees.fast) min=0.0 max=1e6 />
                    <NumberField label="Moderate fee" unit=currency("") value=field!(district, fees.moderate) min=0.0 max=1e6 />
                </div>
                <NumberField label="Price of losses" unit=currency("/kWh") value=field!(district, loss_price) min=0.0 max=1e6 />
                <NumberField label="Dynamic price" unit=currency("/kWh per kW") value=field!(district, price_slope_per_kw) min=0.0 max=1e3
                    help="How much a station’s price rises above the tariff with each kW it draws." />
            </Fold>
        </Settings>
        <Card title="Your own files"><Import target=Target::Planner(Planner::District) /></Card>
        <Card title="Cars">{examples.buttons()}</Card>
    }
}

#[component]
fn FailureControls(district: ScenarioSection<District>, job: Job<Detailed<PlanDistrict>>) -> impl IntoView {
    let bus = district.bind(
        |district| district.failure.as_ref().map(|failure| failure.bus.clone()),
        |district, bus| {
            let after_round = district.failure.as_ref().map_or(1, |failure| failure.after_round);
            district.failure = bus.map(|bus| Failure { bus, after_round });
        },
    );
    let round = district.bind(
        |district| district.failure.as_ref().map_or(1.0, |failure| failure.after_round as f64),
        |district, round| district.failure.iter_mut().for_each(|failure| failure.after_round = round as usize),
    );
    let controllers = Signal::derive(move || {
        let named = job.with(|request, report| {
            let buses = &request.district.feeder.as_ref().unwrap_or(&request.feeder).buses;
            report
                .controllers
                .iter()
                .map(|of| (of.buses.first().map(|&bus| buses[bus].id.clone()), of.name.clone()))
                .collect::<Vec<_>>()
        });
        [(None, "None".to_owned())].into_iter().chain(named.into_iter().flatten()).collect::<Vec<_>>()
    });
    view! {
        <Select label="A controller that fails" value=bus options=controllers help="It keeps to its last limits, and the others go on." />
        <Show when=move || bus.get().is_some()>
            <NumberField label="Its last round" value=round min=1.0 max=100.0 />
        </Show>
    }
}
