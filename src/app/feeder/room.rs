//! The largest station that each bus can still take.

use leptos::prelude::*;
use steadycharge::fast_charge::{BusRoom, Room};
use steadycharge::study::Detailed;
use steadycharge::study::dynamics::RoomLeft;

use crate::kit::format::quantity;
use crate::kit::{Card, Cell, Diagram, Job, Notice, Outcome, Shading, Table, TableView, Tone};

#[component]
pub fn RoomCard(job: Job<Detailed<RoomLeft>>) -> impl IntoView {
    view! {
        <Card title="Room left" help="The largest fully loaded station that one bus at a time can take, with every present car at its demand.">
            <Outcome job let:result>
                {move || result.with(|_, room| already_broken(room)).map(|text| view! { <Notice tone=Tone::Warning>{text}</Notice> })}
                <TableView table=result.map(|_, room| table(room)) />
            </Outcome>
        </Card>
    }
}

fn already_broken(room: &Room) -> Option<String> {
    let broken: Vec<_> = room.broken.iter().map(ToString::to_string).collect();
    (!broken.is_empty()).then(|| format!("The feeder already breaks a limit. {}", broken.join(" ")))
}

fn what_binds(bus: &BusRoom) -> String {
    match (bus.limit, &bus.place) {
        (Some(limit), Some(place)) => format!("{} at {place}", limit.label()),
        (Some(limit), None) => limit.label().to_owned(),
        (None, _) => format!("Nothing up to {}", quantity(bus.room_kw, 0, "kW")),
    }
}

fn table(room: &Room) -> Table {
    let mut buses: Vec<_> = room.buses.iter().collect();
    buses.sort_by(|a, b| a.room_kw.total_cmp(&b.room_kw));
    let rows =
        buses.into_iter().map(|bus| vec![bus.id.as_str().into(), Cell::Number(bus.room_kw, 0), what_binds(bus).into()]);
    Table::new("Room left", ["Bus, tightest first", "Room (kW)", "What binds"], rows)
}

pub fn shade(diagram: Diagram, room: &Room) -> Diagram {
    let shading = Shading::of_room("Room", room.buses.iter().map(|bus| bus.room_kw).collect());
    diagram.shaded(shading).noted(room.buses.iter().map(what_binds).collect())
}
