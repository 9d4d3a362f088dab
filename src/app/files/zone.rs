//! The scenario's time zone, and the one that is proposed when a first file with times comes.

use leptos::prelude::*;
use steadycharge::scenario::{Document, Scenario, zone_named};

use crate::browser;
use crate::kit::{Bound, Select};
use crate::route::{Screen, use_route};
use crate::store::{Store, use_store};

/// The zone in which a file is read. The scenario takes it with the file.
#[derive(Clone, Copy)]
pub struct ReadingZone {
    store: Store,
    /// No times of the user's hang on the scenario's zone yet.
    is_free: bool,
    /// The browser's, if the scenario's has never been chosen.
    local: StoredValue<Option<String>>,
    named_by_file: RwSignal<Option<String>>,
    chosen: RwSignal<Option<String>>,
}

impl ReadingZone {
    pub fn new() -> Self {
        let store = use_store();
        let is_free = !untrack(|| store.with_document(Document::has_own_times));
        let was_asked = use_route().screen.get_untracked() == Screen::Start;
        let local =
            Self::local().filter(|_| !was_asked && untrack(|| store.with(|scenario| scenario.time_zone == "UTC")));
        Self {
            store,
            is_free,
            local: StoredValue::new(local),
            named_by_file: RwSignal::default(),
            chosen: RwSignal::default(),
        }
    }

    /// The browser's zone, unless it is UTC or unknown.
    pub fn local() -> Option<String> {
        browser::time_zone().filter(|name| is_a_place(name) && zone_named(name).is_ok())
    }

    /// Follows the zone that the file names, once it has been read.
    pub fn follow(self, named: impl Fn() -> Option<String> + Send + Sync + 'static) {
        let named = Memo::new(move |_| named().filter(|name| is_a_place(name) && zone_named(name).is_ok()));
        Effect::new(move || named.get().into_iter().for_each(|name| self.named_by_file.set(Some(name))));
    }

    /// With why it is proposed.
    fn proposal(self) -> Option<(String, &'static str)> {
        let of_file = self.named_by_file.get().map(|zone| (zone, "Proposed, as the file names it."));
        let of_browser = || self.local.get_value().map(|zone| (zone, "Proposed, as it is this browser’s."));
        of_file.or_else(of_browser).filter(|_| self.is_free && self.chosen.read().is_none())
    }

    pub fn zone(self) -> String {
        let proposed = self.chosen.get().or_else(|| Some(self.proposal()?.0));
        proposed.unwrap_or_else(|| self.store.with(|scenario| scenario.time_zone.clone()))
    }

    pub fn adopt(self) {
        let zone = untrack(|| self.zone());
        self.store.edit(|scenario| {
            if scenario.time_zone != zone {
                scenario.set_time_zone(zone);
            }
        });
    }

    pub fn field(self) -> AnyView {
        let zone = Bound::new(Memo::new(move |_| self.zone()), move |zone| self.chosen.set(Some(zone)));
        view! { <div class="stack tight">{list(zone)}<small>{move || self.proposal().map(|(_, why)| why)}</small></div> }.into_any()
    }
}

#[component]
pub fn ZoneField() -> impl IntoView {
    list(use_store().bind(|scenario| scenario.time_zone.clone(), Scenario::set_time_zone))
}

/// The other names are offsets and old aliases.
fn is_a_place(name: &str) -> bool {
    name.contains('/') && !name.starts_with("Etc/")
}

fn list(zone: Bound<String>) -> AnyView {
    let mut names: Vec<String> = jiff::tz::db().available().map(|name| name.to_string()).collect();
    let present = untrack(|| zone.get());
    names.retain(|name| is_a_place(name) || *name == present || name == "UTC");
    names.sort_by_key(|name| name != "UTC");
    let options: Vec<_> = names.into_iter().map(|name| (name.clone(), name)).collect();
    view! { <Select label="Time zone" value=zone options help="The scenario’s clock, and that of files that name none." /> }.into_any()
}
