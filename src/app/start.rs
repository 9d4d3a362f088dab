//! "Start with my own data": `#/start` asks for the question, and `#/start/SCREEN` for the files that it needs.

use leptos::prelude::*;
use steadycharge::scenario::{Document, Input, Planner, SiteMonths, Subject};

use crate::files::{Import, ReadingZone, Target, ZoneField};
use crate::kit::{Card, Headline, TextField};
use crate::planners::SiteFiles;
use crate::route::{Entry, Screen, use_route};
use crate::store::use_store;

/// An input, and what to bring for it.
type Ask = (Subject, &'static str);

struct Question {
    screen: Screen,
    needs: &'static [Ask],
    optional: &'static [Ask],
    inputs: fn(&Document) -> Vec<Input>,
    drop_zones: fn() -> AnyView,
}

const FEEDER: Ask = (Subject::Feeder, "Its lines and loads: a table, MATPOWER, pandapower or OpenDSS.");
const AT_HOME: &[Ask] = &[
    (Subject::Sessions, "Each car’s arrival, departure and energy. Without them you can draw synthetic cars."),
    (Subject::Prices, "By the hour or by time of use. Without them, prices are made up."),
    (Subject::LoadShape, "The other load through the day. Without it, each load is at its peak all day."),
];

static QUESTIONS: [Question; 6] = [
    Question {
        screen: Screen::Feeder,
        needs: &[FEEDER],
        optional: &[],
        inputs: Document::fast_charging_inputs,
        drop_zones: || drop_zones(&[Target::Feeder]),
    },
    Question {
        screen: Screen::FastCharging,
        needs: &[
            FEEDER,
            (
                Subject::Stations,
                "A row for each car: its bus, the station’s rating, and the rate and energy it asks for.",
            ),
        ],
        optional: &[],
        inputs: Document::fast_charging_inputs,
        drop_zones: || drop_zones(&[Target::Feeder, Target::Stations]),
    },
    Question {
        screen: Screen::DayAhead,
        needs: &[
            FEEDER,
            (Subject::Stations, "A row for each: its bus, its rating and its price."),
            (Subject::Bookings, "A row for each car: its station, its arrival and its energy."),
        ],
        optional: &[],
        inputs: Document::day_ahead_inputs,
        drop_zones: || drop_zones(&[Target::Feeder, Target::BookableStations, Target::Bookings]),
    },
    Question {
        screen: Screen::Homes,
        needs: &[FEEDER],
        optional: AT_HOME,
        inputs: |document| document.planner_inputs(Planner::Homes),
        drop_zones: || drop_zones(&[Target::Planner(Planner::Homes)]),
    },
    Question {
        screen: Screen::Site,
        needs: &[
            (Subject::Sessions, "An export from your chargers, as it is."),
            (Subject::Tariff, "Prices by date, a table of hours and prices, or a URDB record."),
        ],
        optional: &[
            (Subject::Building, "The load that shares the meter."),
            (Subject::Solar, "What the panels give."),
            (Subject::Wiring, "A table of circuits and their limits."),
        ],
        inputs: |document| document.site_months().map(SiteMonths::inputs).unwrap_or_default(),
        drop_zones: || SiteFiles().into_any(),
    },
    Question {
        screen: Screen::District,
        needs: &[FEEDER],
        optional: AT_HOME,
        inputs: |document| document.planner_inputs(Planner::District),
        drop_zones: || drop_zones(&[Target::Planner(Planner::District)]),
    },
];

fn drop_zones(targets: &[Target]) -> AnyView {
    targets.iter().map(|&target| view! { <Import target bare=true /> }).collect_view().into_any()
}

fn questions() -> impl Iterator<Item = (&'static Question, &'static Entry)> {
    QUESTIONS.iter().filter_map(|question| Some((question, question.screen.entry()?)))
}

#[component]
pub fn StartScreen() -> impl IntoView {
    let rest = use_route().rest;
    let step = move || match questions().find(|(_, entry)| entry.path == rest.get()) {
        Some((question, entry)) => view! { <Files question entry /> }.into_any(),
        None => WhichQuestion().into_any(),
    };
    view! { <div class="start-path stack"><h1>"Start with my own data"</h1>{step}</div> }
}

#[component]
fn WhichQuestion() -> impl IntoView {
    let store = use_store();
    let item = move |(question, entry): (&Question, &'static Entry)| {
        let start = move |_| store.add(Document::blank(ReadingZone::local().unwrap_or_else(|| "UTC".into())));
        let needs = Vec::from_iter(question.needs.iter().map(|(subject, _)| subject.name().to_lowercase())).join(", ");
        view! {
            <li><a href=format!("#/start/{}", entry.path) on:click=start>
                <strong>{entry.title}</strong>{entry.question}<small>"Bring: "{needs}</small>
            </a></li>
        }
    };
    view! {
        <Headline text="What do you want to know?" />
        <ul class="questions">{questions().map(item).collect_view()}</ul>
        <p class="help">"This opens a new scenario with no stations, cars or equipment. Any that you have worked on stays saved. Your files are read on this device and go nowhere."</p>
    }
}

#[component]
fn Files(question: &'static Question, entry: &'static Entry) -> impl IntoView {
    let store = use_store();
    let inputs = Memo::new(move |_| store.with_document(question.inputs));
    let given = move |subject| {
        inputs.read().iter().find(|input| input.subject == subject && input.is_yours()).map(|input| input.what.clone())
    };
    let lacking = Memo::new(move |_| {
        let lacking = question.needs.iter().filter(|(subject, _)| given(*subject).is_none());
        Vec::from_iter(lacking.map(|(subject, _)| subject.name().to_lowercase())).join(", ")
    });
    let item = move |&(subject, hint): &Ask, note: &'static str| {
        view! {
            <li class:given=move || given(subject).is_some()>
                <strong>{subject.name()}</strong>{note}": "{move || given(subject).map_or_else(|| hint.to_owned(), |what| format!("{what}, read."))}
            </li>
        }
    };
    let (needs, optional) =
        (question.needs.iter().map(|ask| item(ask, "")), question.optional.iter().map(|ask| item(ask, " (optional)")));
    let asks = needs.chain(optional).collect_view();
    let currency = store.bind(|scenario| scenario.currency.clone(), |scenario, currency| scenario.currency = currency);
    let has_times = !matches!(question.screen, Screen::Feeder | Screen::FastCharging);
    view! {
        <Headline text=entry.question />
        {(question.screen != Screen::Feeder).then(|| view! {
            <div class="card fields wide">
                {has_times.then(ZoneField)}
                <TextField label="Currency" value=currency help="A symbol or a code. Amounts are not converted." />
            </div>
        })}
        <Card title="What to bring"><ul class="asks">{asks}</ul>{(question.drop_zones)()}</Card>
        <div class="row">
            <button class="primary" disabled=move || !lacking.read().is_empty() on:click=move |_| question.screen.open()>"Show the answer"</button>
            <small role="status">{move || (!lacking.read().is_empty()).then(|| format!("Still needed: {}.", lacking.read()))}</small>
            <a class="aside-link" href="#/start">"Another question"</a>
        </div>
    }
}
