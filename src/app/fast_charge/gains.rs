//! What the controller and the new rates each gain, and how the search got there.

use leptos::prelude::*;
use steadycharge::fast_charge::{Plan, PlannedBus};
use steadycharge::study::fast_charge::Reoptimize;

use super::summary::rates;
use crate::files::ModelDownload;
use crate::kit::{Axis, Chart, ChartView, Colour, Latest, Series};

#[component]
pub fn Gains(result: Latest<Reoptimize>) -> impl IntoView {
    let chart = move |make: fn(&Plan) -> Chart| result.map(move |_, plan| make(plan));
    view! {
        <div class="columns">
            <ChartView chart=chart(h2) help="The H2 value sums the swings in current and voltage when every car plugs in. Lower is steadier." />
            <ChartView chart=chart(vsi) help="VSI is 1 with no load, and 0 at voltage collapse." />
            <ChartView chart=chart(rates) help="A car that sells to the grid has a negative rate." />
            <ChartView chart=chart(convergence) help="The weighted objective at each step. A search starts from the rates found last." />
        </div>
        <div class="row">
            <span class="help">"The gain K, with the model A and B that it is designed for:"</span>
            <ModelDownload dispatch=result.map(|study, plan| study.0.dispatch(plan)) />
        </div>
    }
}

fn h2(plan: &Plan) -> Chart {
    let values = [plan.h2_pi_demand.unwrap_or(f64::NAN), plan.h2_lqr_demand, plan.h2_lqr_optimal];
    let first = if plan.h2_pi_demand.is_some() { "PI" } else { "PI: unstable" };
    Chart::new(
        "Disturbance from plugging in",
        Axis::named("Control", [first, "LQR", "LQR, slower"]),
        Axis::new("H2", "", 1),
    )
    .with(Series::bars("H2 value", Colour::Blue, values))
}

fn vsi(plan: &Plan) -> Chart {
    let along =
        |name, colour, value: fn(&PlannedBus) -> f64| Series::values(name, colour, plan.buses.iter().map(value));
    Chart::new(
        "Voltage stability index",
        Axis::named("Bus", plan.buses.iter().map(|bus| &bus.id)),
        Axis::new("VSI", "", 4),
    )
    .with(along("No cars", Colour::Green, |bus| bus.vsi_idle).dashed())
    .with(along("Rates asked for", Colour::Grey, |bus| bus.vsi_demand))
    .with(along("Rates offered", Colour::Blue, |bus| bus.vsi))
}

fn convergence(plan: &Plan) -> Chart {
    let steps = Axis::named("Step", (0..plan.history.len()).map(|step| step.to_string()));
    Chart::new("Convergence", steps, Axis::new("Objective", "", 5)).with(Series::values(
        "Objective",
        Colour::Blue,
        plan.history.iter().map(|step| step.objective),
    ))
}
