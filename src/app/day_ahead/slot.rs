//! One slot of the timetable in view: its cars plugging in, and its controller.

use jiff::Timestamp;
use leptos::prelude::*;
use steadycharge::day_ahead::Placed;
use steadycharge::study::day_ahead::SlotFigures;
use steadycharge::study::dynamics::{Control, Simulate, Simulation};

use super::state::{Board, clock};
use crate::kit::format::sentence;
use crate::kit::{
    Axis, Bound, Chart, ChartView, Colour, Notice, Outcome, Select, Series, Tone, download, problem_view, run_study,
    use_study,
};

#[component]
pub fn SlotDetail(board: Board) -> impl IntoView {
    let picked = RwSignal::new(None);
    let worst = board
        .result
        .map(|_, report| report.options[0].slots.iter().max_by(|a, b| a.h2.total_cmp(&b.h2)).map(|slot| slot.start));
    let start = Memo::new(move |_| {
        picked.get().filter(|start| board.starts().contains(start)).or(worst.get()).unwrap_or_default()
    });
    let slots = Signal::derive(move || {
        board.starts().into_iter().map(|start| (start, clock(start, &board.day.zone.read()))).collect::<Vec<_>>()
    });
    let simulation = move |cars: &[Placed], start: Timestamp| {
        let dispatch = board.result.with(|slots, _| slots.dispatch(cars, start)).ok()?;
        (!dispatch.power_kw.is_empty()).then(|| Simulate { dispatch, controls: vec![Control::LqrAtDemand] })
    };
    let shown = use_study(move || simulation(&board.cars(), start.get()));
    let booked =
        use_study(move || simulation(&board.result.with(|_, report| report.options[0].bookings.clone()), start.get()));
    let is_empty = Memo::new(move |_| board.cars().iter().all(|car| car.terms.start != start.get()));
    let before = move || booked.with(|_, simulation| simulation.clone()).filter(|_| booked.is_current());
    view! {
        <Select label="Slot" value=Bound::new(start, move |start| picked.set(Some(start))) options=slots />
        <p hidden=move || !is_empty.get()>"No car charges in this slot."</p>
        <div hidden=is_empty>
            <Outcome job=shown let:result>
                {move || result.with(|_, simulation| collapse(simulation)).map(|text| view! { <Notice tone=Tone::Bad>{text}</Notice> })}
                <ChartView
                    chart=result.map(move |_, simulation| chart(simulation, before().as_ref()))
                    help="All the slot’s cars plug in at once, under that slot’s gain K. Each line is the station that dips deepest."
                />
            </Outcome>
        </div>
        <GainsButton board />
    }
}

fn chart(shown: &Simulation, booked: Option<&Simulation>) -> Chart {
    let deepest = |name: &str, colour, simulation: &Simulation| {
        let stations = simulation.runs.iter().flat_map(|run| &run.transient.stations);
        let station = stations.min_by(|a, b| a.vdc_min.total_cmp(&b.vdc_min))?;
        Some(Series::line(&format!("{name}, station {}", station.name), colour, station.dc_link_volts.iter().copied()))
    };
    let lines = [
        booked.and_then(|booked| deepest("Option 1", Colour::Grey, booked)),
        deepest("This timetable", Colour::Blue, shown),
    ];
    let chart =
        Chart::new("DC-link voltage as the cars plug in", Axis::new("Time", "s", 3), Axis::new("Voltage", "V", 1));
    lines.into_iter().flatten().fold(chart, Chart::with)
}

fn collapse(simulation: &Simulation) -> Option<String> {
    let collapse = simulation.runs.first()?.transient.collapse.as_ref()?;
    Some(format!("The slot collapses after {:.3} s. {}", collapse.seconds, sentence(&collapse.cause.to_string())))
}

#[component]
fn GainsButton(board: Board) -> impl IntoView {
    let (busy, problem) = (RwSignal::new(false), RwSignal::new(None));
    let save = move |_| {
        let mut study = SlotFigures { slots: board.result.with(|slots, _| slots.study.clone()), cars: board.cars() };
        study.slots.gains = true;
        busy.set(true);
        run_study(&study, move |states| {
            let saved =
                states.map(|states| download("slot-gains.json", &serde_json::to_vec(&states).unwrap_or_default()));
            problem.try_set(saved.err());
            busy.try_set(false);
        });
    };
    view! {
        <div class="row">
            <button class="quiet" disabled=busy on:click=save>"↓ Gain K of every slot"</button>
            <small>"Three rows and twelve columns for each station, in the timetable’s order."</small>
            {problem_view(problem)}
        </div>
    }
}
