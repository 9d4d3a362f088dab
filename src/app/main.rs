//! The site's one program. On the page it shows screens that edit the scenario, and in workers it
//! runs the studies that they ask for.

mod bar;
mod browser;
mod data;
mod day_ahead;
mod driver;
mod fast_charge;
mod feeder;
mod files;
mod kit;
mod offers;
mod offline;
mod planners;
mod route;
mod shell;
mod start;
mod store;
mod worker;

fn main() {
    // A worker has no window, and waits for `worker::load_engine` to be called.
    if web_sys::window().is_none() {
        return;
    }
    wasm_bindgen_futures::spawn_local(async {
        let last = store::Fetched::last().await;
        leptos::mount::mount_to_body(move || shell::Shell(shell::ShellProps { last }));
        if let Some(note) = leptos::prelude::document().get_element_by_id("loading") {
            note.remove();
        }
    });
}
