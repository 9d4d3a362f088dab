//! What a file was found to hold, and what was assumed or skipped.

use jiff::tz::TimeZone;
use leptos::prelude::*;
use steadycharge::formats::Notes;
use steadycharge::scenario::Content;

use crate::files::describe;
use crate::kit::format::{count, sentence};
use crate::kit::{Cell, Fold, Table, TableView};

pub fn summary(content: &Content, zone: &TimeZone) -> String {
    match content {
        Content::Feeder(feeder) => describe::feeder(feeder),
        Content::Stations(charging) => describe::stations(charging),
        Content::BookableStations(stations) => count(stations.len(), "station to book", "stations to book"),
        Content::Bookings(bookings) => count(bookings.len(), "booking", "bookings"),
        Content::Sessions(sessions) => describe::sessions(sessions, zone),
        Content::Series(kind, series) => format!("{}, {}", kind.name(), describe::series(series, *kind, zone)),
        Content::Scenario(scenario) => format!("the scenario “{}”", scenario.name),
    }
}

#[component]
pub fn Remarks(notes: Notes) -> impl IntoView {
    let warnings: Vec<_> = notes.warnings.iter().map(|warning| view! { <li>{sentence(warning)}</li> }).collect();
    let skipped = (!notes.skipped.is_empty()).then(|| {
        let rows = notes.skipped.iter().map(|row| vec![Cell::from(row.line.to_string()), row.reason.as_str().into()]);
        let table = Signal::stored(Table::new("Skipped rows", ["Line", "Reason"], rows));
        view! {
            <small>{format!("{} of {} skipped.", notes.skipped.len(), count(notes.rows, "row", "rows"))}</small>
            <Fold title="Skipped rows, and why"><TableView table /></Fold>
        }
    });
    view! {
        {(!warnings.is_empty()).then(|| view! { <ul class="remarks">{warnings}</ul> })}
        {skipped.map(|skipped| view! { <div>{skipped}</div> })}
    }
}
