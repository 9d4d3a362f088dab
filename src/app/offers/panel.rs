//! The table of fast-charging offers, where each is accepted, rejected or sent.

use leptos::prelude::*;

use steadycharge::day_ahead::{Answer, Link, asks_to_wait};
use steadycharge::fast_charge::Offer;
use steadycharge::formats::ocpp::Profile;
use steadycharge::scenario::Scenario;
use steadycharge::study::day_ahead::StationSheets;
use steadycharge::study::ocpp::ExportOcpp;

use super::better::BetterOffersView;
use super::desk::Desk;
use super::rounds::RoundsView;
use super::{ReplyBox, ShareDialog, SharedLink};
use crate::files::{Exported, OcppExport};

use crate::kit::{Card, Cell, Fold, Outcome, Table, TableView, lazy, problem_view, use_study};
use crate::store::use_store;

/// `offers` has one for each request, and `current` tells whether they are for the present inputs.
#[component]
pub fn Panel(#[prop(into)] offers: Signal<Vec<Offer>>, #[prop(into)] current: Signal<bool>) -> impl IntoView {
    let store = use_store();
    let answers = store
        .select(|s| s.negotiation.answers_to(&s.fast_charging).into_iter().map(Option::<&Answer>::cloned).collect());
    let shared = RwSignal::new(None);
    let desk = Desk { store, offers, answers, shared, problem: RwSignal::new(None) };
    let table = Signal::derive(move || store.with(|scenario| table(scenario, &offers.read(), &answers.read())));
    let profiles = Signal::derive(move || answers.with(|answers| answers.iter().flatten().map(profile).collect()));
    let anyone_accepted = Memo::new(move |_| answers.read().iter().flatten().any(|answer| answer.accepted));
    let actions = move |position| {
        let standing = Memo::new(move |_| desk.standing(position));
        view! { <fieldset disabled=move || !current.get()>{move || desk.actions(position, standing.get())}</fieldset> }
            .into_any()
    };
    view! {
        <Card title="Offers" help="Enter each driver’s answer, or send them a link. An accepted offer binds you, whatever you change later.">
            <div class="offers"><TableView table actions /></div>
            {move || desk.too_short().map(|words| view! { <p class="help">{words}</p> })}
            {problem_view(desk.problem)}
            <RoundsView offers answers current />
            <Show when=move || anyone_accepted.get()>{lazy!(operator, |desk: Desk| view! { <BetterOffersView desk /> })}</Show>
            <ReplyBox />
            <div>
                <Fold title="Links to post at the stations">{lazy!(operator, |shared: RwSignal<Option<SharedLink>>| view! { <StationLinks shared /> })}</Fold>
                <Fold title="Send the agreed rates to the chargers (OCPP)">{lazy!(operator, |profiles: Signal<Vec<Profile>>| export(profiles))}</Fold>
            </div>
            <ShareDialog shared />
        </Card>
    }
}

fn table(scenario: &Scenario, offers: &[Offer], answers: &[Option<Answer>]) -> Table {
    let [incentive, price] = ["Incentive", "Price"].map(|name| format!("{name} ({})", scenario.currency));
    let header = [
        "Station",
        "Bus",
        "Demand (kW)",
        "Rate (kW)",
        "Takes (min)",
        "Wait (min)",
        &incentive,
        &price,
        "Driver",
        "Answer",
    ];
    let rows = scenario.fast_charging.requests.iter().zip(offers).zip(answers).map(|((request, offer), answer)| {
        let status = match answer {
            Some(answer) if answer.accepted => "accepted",
            Some(_) => "rejected",
            None if asks_to_wait(offer) => "open",
            None => "no offer",
        };
        let station = scenario.fast_charging.stations.iter().find(|station| station.name == request.station);
        let terms = answer.as_ref().map_or(if asks_to_wait(offer) { *offer } else { offer.declined() }, Answer::terms);
        vec![
            Cell::from(&request.station),
            station.map_or(Cell::Empty, |station| Cell::from(&station.bus)),
            Cell::Number(terms.demand_kw, 1),
            Cell::Number(terms.power_kw, 1),
            Cell::Number(terms.minutes, 1),
            Cell::Number(terms.wait_minutes, 1),
            Cell::Number(terms.incentive, 2),
            Cell::Number(terms.final_price, 2),
            Cell::from(if terms.sells() { "earns" } else { "pays" }),
            Cell::from(status),
        ]
    });
    Table::new("Offers", header, rows)
}

fn profile(answer: &Answer) -> Profile {
    let terms = answer.terms();
    Profile::constant(
        format!("request {} at {}", answer.position + 1, answer.station),
        None,
        terms.minutes,
        terms.power_kw,
    )
    .on_charger(&answer.station)
}

fn export(profiles: Signal<Vec<Profile>>) -> impl IntoView {
    view! { <OcppExport study=Signal::derive(move || ExportOcpp::of_rates(profiles.get())) exported=Exported::Rates /> }
}

#[component]
fn StationLinks(shared: RwSignal<Option<SharedLink>>) -> impl IntoView {
    let store = use_store();
    let job = use_study(move || store.detailed(None, |scenario| Some(StationSheets::of(scenario))));
    let button = move |sheet: steadycharge::day_ahead::StationSheet| {
        let title = format!("Station {}", sheet.name);
        let link = SharedLink { title: title.clone(), link: Link::Station(Box::new(sheet)) };
        view! { <button on:click=move |_| shared.set(Some(link.clone()))>{title}</button> }
    };
    view! {
        <Outcome job let:sheets>
            <div class="row">{move || sheets.with(|_, sheets| sheets.iter().cloned().map(button).collect_view())}</div>
        </Outcome>
    }
}
