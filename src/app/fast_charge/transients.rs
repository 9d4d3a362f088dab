//! The stations' simulated response as cars plug in and out and the source sags.

use leptos::prelude::*;
use steadycharge::dynamics::StationTransient;
use steadycharge::fast_charge::Sag;
use steadycharge::study::dynamics::{Control, Simulate, Simulation};
use steadycharge::study::fast_charge::Dispatch;

use super::collapses::Collapses;
use super::controls::{ParameterFields, setting};
use super::ports::PortsView;
use crate::kit::format::quantity;
use crate::kit::{
    Axis, Chart, ChartView, Colour, Fold, OptionalNumberField, Outcome, Select, Series, Toggle, use_study,
};

#[component]
pub fn Transients(dispatch: Signal<Dispatch>) -> impl IntoView {
    let job = use_study(move || Some(Simulate::new(dispatch.get())));
    let (chosen, ports) = (RwSignal::new(0), RwSignal::new(false));
    let stations = Memo::new(move |_| {
        let stations = dispatch.get().charging.stations.into_iter();
        stations.map(|station| format!("{}, at bus {}", station.name, station.bus)).enumerate().collect::<Vec<_>>()
    });
    let sag = setting!(sag);
    let has_sag = sag.convert(|sag| sag.is_some(), |on| on.then(Sag::default));
    view! {
        <Select label="Station" value=chosen options=stations />
        <Outcome job let:result>
            <Collapses simulation=result.map(|_, simulation| simulation.clone()) />
            <p>{move || result.with(|_, simulation| dips(simulation, chosen.get()))}</p>
            <ChartView chart=result.map(move |_, simulation| {
                chart(simulation, chosen.get(), "DC-link voltage", "V", |station| &station.dc_link_volts).limit("Set point", 800.0)
            }) help="The link between the rectifier and the cars' ports." />
            <div class="columns">
                <ChartView chart=result.map(move |_, simulation| chart(simulation, chosen.get(), "Grid current", "A", |station| &station.grid_amps))
                    help="The active part, RMS, on the station's 400 V side." />
                <ChartView chart=result.map(move |_, simulation| chart(simulation, chosen.get(), "Ports’ current", "A", |station| &station.battery_amps))
                    help="What all the station's ports take from the DC link. LQR ramps it in." />
            </div>
        </Outcome>
        <Toggle label="Check with port converters" value=ports help="Each port gets a dual active bridge and a battery." />
        <Show when=move || ports.get()><PortsView dispatch ideal=job station=chosen /></Show>
        <Fold title="Events and duration">
            <p class="help">"Each car's plug-in and plug-out times are in the table of requests."</p>
            <div class="fields">
                <OptionalNumberField label="Simulate for" unit="s" value=setting!(simulated_seconds) empty="until settled" min=0.001 />
            </div>
            <Toggle label="The source voltage sags" value=has_sag help="Below 0.7 pu the feeder’s loads yield, as constant impedances." />
            <Show when=move || has_sag.get()>
                <div class="fields"><ParameterFields table=Sag::PARAMETERS value=sag.convert(Option::unwrap_or_default, Some) /></div>
            </Show>
        </Fold>
    }
}

fn dips(simulation: &Simulation, station: usize) -> String {
    let ranges = simulation.runs.iter().filter_map(|run| {
        let station = run.transient.stations.get(station)?;
        Some(format!(
            "{} to {} under {}",
            quantity(station.vdc_min, 1, ""),
            quantity(station.vdc_max, 1, "V"),
            run.control.label()
        ))
    });
    format!("The DC link stays within {}.", ranges.collect::<Vec<_>>().join("; "))
}

fn chart(
    simulation: &Simulation,
    station: usize,
    title: &str,
    unit: &str,
    trace: fn(&StationTransient) -> &Vec<(f64, f64)>,
) -> Chart {
    let series = simulation.runs.iter().filter_map(|run| {
        let colour = match run.control {
            Control::PiAtDemand => Colour::Grey,
            Control::LqrAtDemand => Colour::Orange,
            Control::LqrOptimized => Colour::Blue,
        };
        Some(Series::line(run.control.label(), colour, trace(run.transient.stations.get(station)?).iter().copied()))
    });
    series.fold(Chart::new(title, Axis::new("Time", "s", 3), Axis::new(title, unit, 1)), Chart::with)
}
