//! Stations by slots, with each car where it charges and a trace where it was booked.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use leptos::prelude::*;
use steadycharge::day_ahead::{Placed, SlotsReport};

use super::state::{Board, clock};
use crate::kit::format::quantity;

/// Something in a cell of the timetable.
struct Entry {
    station: String,
    start: Timestamp,
    class: &'static str,
    id: String,
    note: String,
}

#[component]
pub fn TimetableView(board: Board) -> impl IntoView {
    let grid = move || {
        let (starts, zone) = (board.starts(), board.day.zone.get());
        let (stations, entries) =
            board.result.with(|_, report| (report.stations.clone(), entries(report, &board.cars(), &zone)));
        let row = |station: String| {
            let here: Vec<&Entry> = entries.iter().filter(|entry| entry.station == station).collect();
            let chip = |entry: &&Entry| view! { <span class=entry.class><b>{entry.id.clone()}</b>" "{entry.note.clone()}</span> };
            let cell = |start: &Timestamp| view! { <td>{here.iter().filter(|entry| entry.start == *start).map(chip).collect_view()}</td> };
            let cells = starts.iter().map(cell).collect_view();
            view! { <tr><th scope="row">{station}</th>{cells}</tr> }
        };
        let header = starts.iter().map(|&start| view! { <th scope="col">{clock(start, &zone)}</th> }).collect_view();
        let rows = stations.into_iter().map(row).collect_view();
        view! { <thead><tr><th scope="col">"Station"</th>{header}</tr></thead><tbody>{rows}</tbody> }
    };
    view! {
        <div class="scroll timetable" tabindex="0" role="group" aria-label="Timetable"><table>{grid}</table></div>
        <p class="row timetable help">
            <span class="chip">"where booked"</span><span class="chip moved">"moved here"</span><span class="chip left">"moved away"</span>
        </p>
    }
}

fn entries(report: &SlotsReport, cars: &[Placed], zone: &TimeZone) -> Vec<Entry> {
    let mut entries = Vec::new();
    for (car, booked) in cars.iter().zip(&report.options[0].bookings) {
        let entry = |at: &Placed, class, note| Entry {
            station: at.terms.station.clone(),
            start: at.terms.start,
            class,
            id: car.id.clone(),
            note,
        };
        entries.push(entry(
            car,
            if car.is_moved() { "chip moved" } else { "chip" },
            quantity(car.terms.power_kw, 0, "kW"),
        ));
        if car.terms.station != booked.terms.station {
            entries.push(entry(booked, "chip left", format!("to station {}", car.terms.station)));
        } else if car.terms.start != booked.terms.start {
            entries.push(entry(booked, "chip left", format!("to {}", clock(car.terms.start, zone))));
        }
    }
    entries
}
