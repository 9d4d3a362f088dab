//! Each driver's options and choice, and the bookings that have no place.

use jiff::tz::TimeZone;
use leptos::prelude::*;
use steadycharge::day_ahead::{BookingOptions, DayAhead, Link, Placed, SlotsReport, Unplaced};
use steadycharge::formats::ocpp::Profile;
use steadycharge::study::ocpp::ExportOcpp;

use super::figures::option_name;
use super::state::{Board, clock};
use crate::files::{Exported, OcppExport};
use crate::kit::format::{money, quantity};
use crate::kit::{Card, Cell, Fold, Notice, Table, TableView, Tone};
use crate::offers::{ReplyBox, ShareDialog, SharedLink, random_number};

#[component]
pub fn Choices(board: Board, current: Signal<bool>) -> impl IntoView {
    let Board { day, result, chosen, .. } = board;
    let shared = RwSignal::new(None);
    let table = result.map(move |_, report| table(report, &day.inputs.read(), &day.currency.read(), &day.zone.read()));
    let actions = move |row: usize| {
        let buttons = move || {
            result.with(|_, report| Some(buttons(board, report.offers.get(row)?.clone(), report.basis, shared)))
        };
        view! { <fieldset disabled=move || !current.get()>{buttons}</fieldset> }.into_any()
    };
    let waiting = result.map(move |_, report| {
        report.offers.iter().filter(|offer| day.inputs.read().agreed(&offer.booking).is_none()).count()
    });
    let unsettled = result.map(move |slots, _| day.inputs.read().choices.len() > slots.day.choices.len());
    let standing = move || match (u64::from(day.inputs.read().rounds_closed) + 1, waiting.get()) {
        (_, 0) => "Every driver has chosen.".into(),
        (round, waiting) => format!("Round {round}: {waiting} still to choose. Until they do, they charge as booked."),
    };
    let study = Signal::derive(move || ExportOcpp::of_rates(chosen.read().iter().map(profile).collect()));
    view! {
        <Card title="Drivers’ choices" help="Enter the number that each driver takes, or send them a link. Any mix of choices is a valid timetable.">
            <div class="offers options"><TableView table actions /></div>
            <div class="row">
                <p class="standing" role="status">{standing}</p>
                <Show when=move || unsettled.get() && waiting.get() != 0>
                    <button class="primary" on:click=move |_| day.edit(DayAhead::next_round)>"Offer the rest again"</button>
                </Show>
            </div>
            <ReplyBox />
            <Fold title="Send the timetable as chosen to the chargers (OCPP)"><OcppExport study exported=Exported::Bookings /></Fold>
            <ShareDialog shared />
        </Card>
    }
}

fn buttons(
    Board { day, .. }: Board,
    offer: BookingOptions,
    basis: u32,
    shared: RwSignal<Option<SharedLink>>,
) -> AnyView {
    let offer = StoredValue::new(offer);
    if day.inputs.read().agreed(&offer.read_value().booking).is_some() {
        let release = move |_| day.edit(|day| day.release(&offer.read_value().booking));
        return view! { <button class="quiet" on:click=release>"Release"</button> }.into_any();
    }
    let button = move |option: Placed| {
        let number = option.terms.choice.number();
        let label = format!("Option {number} for {}", option.id);
        // Only a second click before the row is redrawn can be refused.
        let choose = move |_| day.edit(|day| drop(day.agree(&offer.read_value().booking, option.terms.clone(), basis)));
        view! { <button class="quiet digit" aria-label=label on:click=choose>{number}</button> }
    };
    let send = move |_| {
        day.store.edit_document(|document| {
            let link = Link::Offer(document.send_options(&offer.read_value(), basis, random_number()));
            shared.set(Some(SharedLink { title: format!("Options for {}", offer.read_value().booking.id), link }));
        });
    };
    let BookingOptions { booking, options, .. } = offer.get_value();
    view! {
        {options.into_iter().map(button).collect_view()}
        <button class="quiet" aria-label=format!("Link for {}", booking.id) on:click=send>"Link"</button>
    }
    .into_any()
}

fn table(report: &SlotsReport, day: &DayAhead, currency: &str, zone: &TimeZone) -> Table {
    let describe = |Placed { terms, elsewhere, .. }: &Placed| {
        let place = if *elsewhere { format!("station {}", terms.station) } else { clock(terms.start, zone) };
        Cell::from(format!("{place}, {}\n{}", quantity(terms.power_kw, 0, "kW"), money(terms.final_price, currency)))
    };
    let row = |offer: &BookingOptions| {
        let option = |(choice, _)| {
            offer.options.iter().find(|option| option.terms.choice == choice).map_or(Cell::Empty, describe)
        };
        let taken =
            day.agreed(&offer.booking).map_or("open".into(), |terms| format!("option {}", terms.choice.number()));
        let who = [Cell::from(&offer.booking.id), Cell::from(&offer.booking.station)];
        who.into_iter().chain(report.timetables().map(option)).chain([Cell::from(taken)]).collect()
    };
    let options = report.timetables().map(|(choice, _)| option_name(choice));
    let header = ["Booking".to_owned(), "Station".to_owned()].into_iter().chain(options).chain(["Choice".to_owned()]);
    Table::new("Drivers’ options", header, report.offers.iter().map(row))
}

fn profile(Placed { id, terms, .. }: &Placed) -> Profile {
    Profile::constant(id.clone(), Some(terms.start), terms.minutes, terms.power_kw).on_charger(&terms.station)
}

#[component]
pub fn UnplacedList(board: Board, current: Signal<bool>) -> impl IntoView {
    let day = board.day;
    let notice = move |Unplaced { booking, explanation, alternative, .. }: Unplaced| {
        let nearest = alternative.as_ref().map_or("No station has a free slot.".into(), |other| {
            let (energy, time) = (quantity(other.energy_kwh, 1, "kWh"), clock(other.arrival, &day.zone.read()));
            format!("The nearest alternative is {energy} at station {} at {time}.", other.station)
        });
        let text = format!("Booking {} has no place: {explanation}. {nearest}", booking.id);
        let button = alternative.map(|other| {
            let rebook = move |_| day.edit(|day| day.rebook(&booking, other.clone()));
            view! { <button disabled=move || !current.get() on:click=rebook>"Book that instead"</button> }
        });
        view! { <Notice tone=Tone::Warning><span>{text}</span>{button}</Notice> }
    };
    move || {
        let unplaced = board.result.with(|_, report| report.unplaced.clone());
        (!unplaced.is_empty())
            .then(|| view! { <div class="stack unplaced">{unplaced.into_iter().map(notice).collect_view()}</div> })
    }
}
