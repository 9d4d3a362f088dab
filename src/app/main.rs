//! The page: screens that edit the scenario and show what the workers make of it.

mod data;
mod day_ahead;
mod driver;
mod fast_charge;
mod feeder;
mod kit;
mod offers;
mod offline;
mod planners;
#[path = "../worker/protocol.rs"]
mod protocol;
mod route;
mod shell;
mod store;

fn main() {
    leptos::mount::mount_to_body(shell::Shell);
    if let Some(note) = leptos::prelude::document().get_element_by_id("loading") {
        note.remove();
    }
}
