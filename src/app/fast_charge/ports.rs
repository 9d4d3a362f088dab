//! The simulation again with a converter at each port, beside the one that the gain is designed on.

use leptos::prelude::*;
use steadycharge::dynamics::{PortTransient, StationTransient};
use steadycharge::study::dynamics::{Control, Simulate, Simulation, WithPorts};
use steadycharge::study::fast_charge::Dispatch;

use super::collapses::Collapses;
use crate::kit::format::quantity;
use crate::kit::{Axis, Chart, ChartView, Choice, Colour, Job, Outcome, Series, use_study};

const COLOURS: [Colour; 6] = [Colour::Blue, Colour::Orange, Colour::Green, Colour::Purple, Colour::Sky, Colour::Red];

/// `ideal` is the simulation without them, and `station` the position of the one in view.
#[component]
pub fn PortsView(dispatch: Signal<Dispatch>, ideal: Job<Simulate>, station: RwSignal<usize>) -> impl IntoView {
    let control = RwSignal::new(Control::LqrOptimized);
    let job = use_study(move || {
        Some(WithPorts::new(Simulate { dispatch: dispatch.get(), controls: vec![control.get()] }, true))
    });
    let options =
        vec![(Control::PiAtDemand, "PI"), (Control::LqrAtDemand, "LQR"), (Control::LqrOptimized, "LQR, slower")];
    // The station in view with its ports' converters, and without.
    let pair = move |real: &Simulation| {
        let run = real.runs.first()?;
        let without = ideal.with(|_, ideal| {
            ideal.runs.iter().find(|other| other.control == run.control)?.transient.stations.get(station.get()).cloned()
        });
        run.transient.stations.get(station.get()).cloned().zip(without.flatten())
    };
    let batteries = move |real: &Simulation, title, unit, trace: fn(&PortTransient) -> &Vec<(f64, f64)>| {
        let ports = real
            .runs
            .iter()
            .filter_map(|run| run.transient.stations.get(station.get()))
            .flat_map(|station| &station.ports);
        let series = ports.zip(COLOURS.into_iter().cycle());
        let series = series.map(|(port, colour)| {
            Series::line(&format!("Car {}", port.request + 1), colour, trace(port).iter().copied())
        });
        series.fold(over_time(title, unit), Chart::with)
    };
    view! {
        <Choice label="Control with port converters" value=control options />
        <Outcome job let:result>
            <Collapses simulation=result.map(|_, real| real.clone()) />
            <p>{move || result.with(|_, real| pair(real).as_ref().map(verdict))}</p>
            <ChartView chart=result.map(move |_, real| dc_link(pair(real))) help="The gain is designed on the 12-state model, whose ports follow their setpoints at once." />
            <div class="columns">
                <ChartView chart=result.map(move |_, real| batteries(real, "Battery voltage", "V", |port| &port.battery_volts))
                    help="Each battery is 360 V behind its resistance." />
                <ChartView chart=result.map(move |_, real| batteries(real, "Battery current", "A", |port| &port.battery_amps))
                    help="At each battery’s terminals." />
            </div>
        </Outcome>
    }
}

fn over_time(title: &str, unit: &str) -> Chart {
    Chart::new(title, Axis::new("Time", "s", 3), Axis::new(title, unit, 1))
}

fn verdict((real, ideal): &(StationTransient, StationTransient)) -> String {
    let range = |station: &StationTransient| {
        format!("{} to {}", quantity(station.vdc_min, 1, ""), quantity(station.vdc_max, 1, "V"))
    };
    format!(
        "With its ports’ converters the DC link stays within {}, and in the 12-state model within {}.",
        range(real),
        range(ideal)
    )
}

fn dc_link(pair: Option<(StationTransient, StationTransient)>) -> Chart {
    let series = pair.into_iter().flat_map(|(real, ideal)| {
        [
            Series::line("With port converters", Colour::Blue, real.dc_link_volts),
            Series::line("12-state model", Colour::Orange, ideal.dc_link_volts).dashed(),
        ]
    });
    series.fold(
        Chart::new(
            "DC-link voltage, with and without port converters",
            Axis::new("Time", "s", 3),
            Axis::new("DC-link voltage", "V", 1),
        ),
        Chart::with,
    )
}
