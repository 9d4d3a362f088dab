//! The three pictures that follow the sliders: the feeder, a station's transient, and the trade-off.

use leptos::prelude::*;
use steadycharge::fast_charge::{FastCharging, Plan, Station};
use steadycharge::study::dynamics::{Control, Simulate, Simulation, TradeOffCurve, TradeOffSlice};
use steadycharge::study::fast_charge::{Dispatch, Reoptimize};

use super::collapses::Collapses;
use crate::kit::format::{percent, quantity};
use crate::kit::{
    Axis, Chart, ChartView, Colour, Diagram, DiagramView, Latest, Marker, Outcome, Series, Shading, use_study,
};
use crate::store::use_store;

/// With more, a simulation and a dozen searches take too long to follow a slider, and wait until they are asked for.
const MOST_STATIONS_UNASKED: usize = 20;

#[component]
pub fn Instrument(result: Latest<Reoptimize>) -> impl IntoView {
    let (station, is_asked) = (RwSignal::new(None), RwSignal::new(false));
    let is_wanted = Memo::new(move |_| {
        let (stations, requests) = result.with(|study, plan| (study.0.charging.stations.len(), plan.requests.len()));
        (requests > 0).then(|| stations <= MOST_STATIONS_UNASKED || is_asked.get())
    });
    let studies = move || {
        is_wanted.get().map(|is_wanted| match is_wanted {
            true => view! { <Dip result station /> <Slice result /> }.into_any(),
            false => view! { <div><button on:click=move |_| is_asked.set(true)>"Draw the transient and the trade-off"</button></div> }.into_any(),
        })
    };
    view! { <section class="card instrument" aria-label="The plan in pictures"><Stations result station />{studies}</section> }
}

/// `station` is the position of the one picked.
#[component]
fn Stations(result: Latest<Reoptimize>, station: RwSignal<Option<usize>>) -> impl IntoView {
    let feeder = Memo::new(move |_| result.with(|study, _| study.0.feeder.clone()));
    let plain = Memo::new(move |_| Diagram::new(&feeder.read()).map(Diagram::low));
    let buses = Memo::new(move |_| {
        let position = |id: &String| feeder.read().buses.iter().position(|bus| bus.id == *id);
        result.with(|study, _| Vec::from_iter(study.0.charging.stations.iter().map(|station| position(&station.bus))))
    });
    let diagram = result.map(move |study, plan| {
        let buses = buses.read();
        let markers = buses.iter().enumerate().filter_map(|(k, bus)| Some(marker(&study.0.charging, plan, k, (*bus)?)));
        let shading = Shading::higher_is_better("VSI", "", 3, plan.buses.iter().map(|bus| bus.vsi).collect());
        Some(plain.get()?.marked(markers.collect()).shaded(shading))
    });
    let pick =
        move |bus| buses.read_untracked().iter().position(|own| *own == Some(bus)).map_or((), |k| station.set(Some(k)));
    view! {
        <div>
            <div class="caption"><strong>"The feeder"</strong><small>"Rates, as a share of what was asked."</small></div>
            <DiagramView diagram markers_are="Station" on_pick=pick selected=Signal::derive(move || *buses.read().get(station.get()?)?) />
        </div>
    }
}

/// Stations on one bus share a label, which is of them all.
fn marker(charging: &FastCharging, plan: &Plan, station: usize, bus: usize) -> Marker {
    let station = &charging.stations[station];
    let offered_and_asked = |station: &Station| {
        let own = charging.requests.iter().zip(&plan.requests).filter(|(request, _)| request.station == station.name);
        own.fold((0.0, 0.0), |sum, (_, own)| (sum.0 + own.offer.power_kw.abs(), sum.1 + own.offer.demand_kw.abs()))
    };
    let (offered, asked) = offered_and_asked(station);
    let text = format!("Station {}, {} of {}", station.name, quantity(offered, 0, ""), quantity(asked, 0, "kW"));
    let on_bus = charging.stations.iter().filter(|other| other.bus == station.bus).map(offered_and_asked);
    let (offered, asked) = on_bus.fold((0.0, 0.0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
    Marker { bus, text, label: (asked > 0.0).then(|| percent(offered / asked, 0)) }
}

/// The DC link of the station picked, or else of the one that dips deepest without the controller.
#[component]
fn Dip(result: Latest<Reoptimize>, station: RwSignal<Option<usize>>) -> impl IntoView {
    let dispatch = Memo::new(move |_| result.with(|study, plan| study.0.dispatch(plan)));
    // The weights play no part in this run, so moving them must not make it run again.
    let without = use_study(move || {
        let Dispatch { feeder, charging, .. } = dispatch.get();
        let charging = FastCharging { incentive_weight: 0.0, voltage_weight: 0.0, ..charging };
        Some(Simulate { dispatch: Dispatch::at_demand(feeder, charging), controls: vec![Control::PiAtDemand] })
    });
    let with = use_study(move || Some(Simulate { dispatch: dispatch.get(), controls: vec![Control::LqrOptimized] }));
    let both = move |before: Latest<Simulate>, after: Latest<Simulate>| {
        let chart = after.map(move |study, after| {
            before.with(|_, before| dip(&study.dispatch.charging, [before, after], station.get()))
        });
        view! {
            <ChartView chart help="As the cars plug in. Click any station." />
            <Collapses simulation=before.map(|_, simulation| simulation.clone()) />
            <Collapses simulation=after.map(|_, simulation| simulation.clone()) />
        }
    };
    view! { <Outcome job=without let:before><Outcome job=with let:after>{both(before, after)}</Outcome></Outcome> }
}

fn dip(charging: &FastCharging, [before, after]: [&Simulation; 2], picked: Option<usize>) -> Chart {
    let uncontrolled = before.runs.iter().flat_map(|run| run.transient.stations.iter().enumerate());
    let deepest = uncontrolled.min_by(|a, b| a.1.vdc_min.total_cmp(&b.1.vdc_min)).map(|(k, _)| k);
    let shown = picked.filter(|&k| k < charging.stations.len()).or(deepest).unwrap_or(0);
    let line = |simulation: &Simulation, name, colour| {
        let station = simulation.runs.first()?.transient.stations.get(shown)?;
        Some(Series::line(name, colour, station.dc_link_volts.iter().copied()))
    };
    let title = format!("DC link of station {}", charging.stations.get(shown).map_or("", |station| &station.name));
    let lines = [line(before, "PI alone", Colour::Grey), line(after, "With LQR and these rates", Colour::Blue)];
    lines
        .into_iter()
        .flatten()
        .fold(Chart::new(title, Axis::new("Time", "s", 3), Axis::new("Voltage", "V", 1)), Chart::with)
}

/// The plans that the weight on paying little moves between, with the present one among them.
#[component]
fn Slice(result: Latest<Reoptimize>) -> impl IntoView {
    let store = use_store();
    let currency = store.select(|s| s.currency.clone());
    let job = use_study(move || {
        result.with(|study, _| {
            let mut slice = study.0.without_weights();
            slice.study.charging.voltage_weight = study.0.charging.weights()[2];
            Some(TradeOffSlice(slice))
        })
    });
    let pick = move |(series, k): (usize, usize)| {
        let point =
            job.with(|_, curve| curve.points.get(k).filter(|_| series == 0 && job.is_current()).cloned()).flatten();
        point.into_iter().for_each(|point| store.edit(|s| s.fast_charging.incentive_weight = point.incentive_weight));
    };
    view! {
        <Outcome job let:curve>
            <ChartView chart=curve.map(move |_, curve| result.with(|_, plan| slice(curve, plan, &currency.read()))) on_pick=pick
                help="Lower is steadier. Click a plan to apply it." />
        </Outcome>
    }
}

fn slice(curve: &TradeOffCurve, plan: &Plan, currency: &str) -> Chart {
    Chart::new("What damping costs", Axis::new("Incentives", currency, 2), Axis::new("Disturbance (H2)", "", 1))
        .with(
            Series::dots("Other weights", Colour::Blue, curve.points.iter().map(|point| (point.incentive, point.h2)))
                .joined(),
        )
        .with(Series::rings("This plan", Colour::Red, [(plan.incentive, plan.h2_lqr_optimal)]))
}
