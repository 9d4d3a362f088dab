//! Hash routes: `#/screen`, then whatever that screen makes of the rest.

use leptos::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Screen {
    Feeder,
    FastCharging,
    DayAhead,
    Homes,
    Site,
    District,
    Data,
    Driver,
    Reply,
    Start,
    Unknown,
}

/// A screen's entry in the navigation.
pub struct Entry {
    pub screen: Screen,
    pub path: &'static str,
    pub title: &'static str,
    /// The question it answers.
    pub question: &'static str,
}

const fn entry(screen: Screen, path: &'static str, title: &'static str, question: &'static str) -> Entry {
    Entry { screen, path, title, question }
}

pub const NAVIGATION: [Entry; 8] = [
    entry(Screen::Feeder, "feeder", "Feeder", "Where is my feeder weak, and where is there room?"),
    entry(
        Screen::FastCharging,
        "fast-charging",
        "Fast charging",
        "What should each fast charger be set to, and what does that cost?",
    ),
    entry(Screen::DayAhead, "day-ahead", "Day ahead", "Which of tomorrow’s bookings should move?"),
    entry(Screen::Homes, "homes", "Homes", "When should cars charge overnight to hold the voltage?"),
    entry(Screen::Site, "site", "Site", "What will I pay, will my wiring hold, and what should I build?"),
    entry(Screen::District, "district", "District", "How much loss does coordinating every street save?"),
    entry(Screen::Data, "data", "Data", "How do I load my own files and keep my work?"),
    entry(Screen::Driver, "driver", "Driver", "Is waiting a few minutes worth it for me?"),
];

#[derive(Clone, Copy)]
pub struct Route {
    pub screen: Memo<Screen>,
    /// What follows the screen's name and its slash, as it stands in the address.
    pub rest: Memo<String>,
}

pub fn use_route() -> Route {
    expect_context()
}

impl Route {
    pub fn provide() -> Self {
        let read = || window().location().hash().unwrap_or_default();
        let hash = RwSignal::new(read());
        window_event_listener(leptos::ev::hashchange, move |_| hash.set(read()));
        let route = Self {
            screen: Memo::new(move |_| hash.with(|hash| parse(hash).0)),
            rest: Memo::new(move |_| hash.with(|hash| parse(hash).1.to_owned())),
        };
        provide_context(route);
        route
    }
}

impl Screen {
    pub fn open(self) {
        drop(window().location().set_hash(&format!("/{}", self.entry().map_or("", |entry| entry.path))));
    }

    pub fn entry(self) -> Option<&'static Entry> {
        NAVIGATION.iter().find(|entry| entry.screen == self)
    }
}

fn parse(hash: &str) -> (Screen, &str) {
    let path = hash.trim_start_matches(['#', '/']);
    let (name, rest) = path.split_once('/').unwrap_or((path, ""));
    let screen = match name {
        "" => Screen::FastCharging,
        "reply" => Screen::Reply,
        "start" => Screen::Start,
        _ => NAVIGATION.iter().find(|entry| entry.path == name).map_or(Screen::Unknown, |entry| entry.screen),
    };
    (screen, rest)
}

#[cfg(test)]
mod tests {
    use wasm_bindgen_test::wasm_bindgen_test;

    use super::*;

    #[wasm_bindgen_test]
    fn an_address_splits_into_screen_and_rest() {
        assert_eq!(parse(""), (Screen::FastCharging, ""));
        assert_eq!(parse("#/driver/offer/AbC"), (Screen::Driver, "offer/AbC"));
        assert_eq!(parse("#/nowhere"), (Screen::Unknown, ""));
    }
}
