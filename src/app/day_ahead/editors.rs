//! Edits one booking or one station at a time.

use jiff::Timestamp;
use jiff::civil::DateTime;
use leptos::prelude::*;
use steadycharge::day_ahead::{BookableStation, Booking, DayAhead};

use super::state::{Day, clock};
use crate::browser::now;
use crate::fast_charge::{CarNames, detail_fields, in_percent, put};
use crate::kit::{Bound, NumberField, OptionalNumberField, Select, TextField};

/// The item that is being edited, in one of the day's lists.
struct Picked<T> {
    day: Day,
    position: Bound<usize>,
    list: fn(&DayAhead) -> &Vec<T>,
    list_mut: fn(&mut DayAhead) -> &mut Vec<T>,
}

impl<T: 'static> Picked<T> {
    fn new(day: Day, list: fn(&DayAhead) -> &Vec<T>, list_mut: fn(&mut DayAhead) -> &mut Vec<T>) -> Self {
        let wanted = RwSignal::new(0);
        let position = Memo::new(move |_| wanted.get().min(list(&day.inputs.read()).len().saturating_sub(1)));
        Self { day, position: Bound::new(position, move |position| wanted.set(position)), list, list_mut }
    }

    fn bind<V: Clone + Default + PartialEq + Send + Sync + 'static>(
        &self,
        get: fn(&T) -> V,
        set: fn(&mut T, V),
    ) -> Bound<V> {
        let Self { day, position, list, list_mut } = *self;
        let value = Memo::new(move |_| list(&day.inputs.read()).get(position.get()).map(get).unwrap_or_default());
        Bound::new(value, move |value| {
            let position = position.get();
            day.edit(|day| list_mut(day).get_mut(position).map_or((), |item| set(item, value)));
        })
    }

    /// The list to pick from, and the buttons that add what `fresh` makes and remove what is picked.
    fn chooser(
        &self,
        label: &'static str,
        names: fn(&DayAhead) -> Vec<String>,
        fresh: impl Fn(&DayAhead) -> T + 'static,
    ) -> AnyView {
        let Self { day, position, list, list_mut } = *self;
        let options = Signal::derive(move || names(&day.inputs.read()).into_iter().enumerate().collect::<Vec<_>>());
        let add = move |_| {
            position.set(list(&day.inputs.read()).len());
            let item = fresh(&day.inputs.read());
            day.edit(|day| list_mut(day).push(item));
        };
        let remove = move |_| {
            let position = position.get();
            day.edit(|day| drop(list_mut(day).remove(position)));
        };
        view! {
            <Select label value=position options />
            <div class="row">
                <button on:click=add>"Add"</button>
                <button disabled=move || options.read().is_empty() on:click=remove>"Remove"</button>
            </div>
        }
        .into_any()
    }
}

#[component]
pub fn BookingEditor(day: Day) -> impl IntoView {
    let picked = Picked::new(day, |day| &day.bookings, |day| &mut day.bookings);
    let arrival =
        picked.bind(|booking| Some(booking.arrival), |booking, time| booking.arrival = time.unwrap_or(booking.arrival));
    let stations = Signal::derive(move || {
        day.inputs.read().station_names().into_iter().map(|name| (name.clone(), name)).collect::<Vec<_>>()
    });
    let id = picked.bind(|booking| booking.id.clone(), |booking, id| booking.id = id);
    let station = picked.bind(|booking| booking.station.clone(), |booking, name| booking.station = name);
    let energy = picked.bind(|booking| booking.energy_kwh, |booking, kwh| booking.energy_kwh = kwh);
    let top_rate = picked.bind(|booking| booking.max_kw, |booking, kw| booking.max_kw = kw);
    let details = day.store.bind_document(
        move |document| document.booking_details().bookings.get(&id.get()).cloned().unwrap_or_default(),
        move |document, details| document.booking_details_mut().set(&untrack(|| id.get()), details),
    );
    let [curve, battery, start, floor] = detail_fields(details, Signal::derive(move || energy.get()), None);
    view! {
        {picked.chooser("Booking", |day| day.bookings.iter().map(|booking| booking.id.clone()).collect(), fresh_booking)}
        <div class="fields">
            <TextField label="Id" value=id />
            <Select label="At station" value=station options=stations />
            <NumberField label="Energy" unit="kWh" value=energy min=0.1 max=1e6 />
            <OptionalNumberField label="Top rate" unit="kW" value=top_rate empty="the port’s" min=0.1 max=1e5 />
        </div>
        <TimeField day label="Arrival" value=arrival help="In the scenario’s time zone." />
        {curve}
        <div class="fields">{battery} {start} {floor}</div>
        <CarNames />
    }
}

fn fresh_booking(day: &DayAhead) -> Booking {
    let id = (1..).map(|number| format!("ev{number}")).find(|id| day.bookings.iter().all(|booking| booking.id != *id));
    let tomorrow = Timestamp::from_second(now().as_second() + 86_400).unwrap_or_default();
    let arrival = day.bookings.last().map(|booking| booking.arrival).or(day.settings.first_slot).unwrap_or(tomorrow);
    Booking::new(id.unwrap_or_default(), day.station_names().into_iter().next().unwrap_or_default(), arrival, 30.0)
}

#[component]
pub fn StationEditor(day: Day) -> impl IntoView {
    let picked = Picked::new(day, |day| &day.stations, |day| &mut day.stations);
    let buses =
        day.store.select(|s| s.feeder.buses.iter().map(|bus| (bus.id.clone(), bus.id.clone())).collect::<Vec<_>>());
    let fresh = move |_: &DayAhead| BookableStation::new(buses.read().last().map_or("", |(id, _)| id), 50.0, 0.4);
    // A station that goes by its bus keeps that name when it moves, so that its bookings follow.
    let bus = picked.bind(
        |station| station.bus.clone(),
        |station, bus| {
            let left = std::mem::replace(&mut station.bus, bus);
            station.name.get_or_insert(left);
        },
    );
    let rating = picked.bind(|station| station.rating_kw, |station, kw| station.rating_kw = kw);
    let ports = picked.bind(|station| station.ports as f64, |station, ports| station.ports = ports.round() as usize);
    let price = picked.bind(|station| station.price_per_kwh, |station, price| station.price_per_kwh = price);
    let position = picked.position;
    let name = move || day.inputs.read().station_names().get(position.get()).cloned().unwrap_or_default();
    let floor = day.store.bind_document(
        move |document| document.booking_details().station_floors.get(&name()).copied(),
        move |document, floor| put(&mut document.booking_details_mut().station_floors, &untrack(name), floor),
    );
    view! {
        {picked.chooser("Station", DayAhead::station_names, fresh)}
        <div class="fields">
            <Select label="At bus" value=bus options=buses />
            <NumberField label="Rating" unit="kW" value=rating min=1.0 max=1e5 />
            <NumberField label="Ports" value=ports min=1.0 max=50.0 />
            <NumberField label="Per kWh" unit=day.currency value=price min=0.0 max=1e6 />
            <OptionalNumberField label="Floor" unit="%" value=in_percent(floor) empty="the day’s" min=1.0 max=100.0 />
        </div>
    }
}

/// An instant, written on the scenario's clock.
#[component]
pub fn TimeField(day: Day, label: &'static str, value: Bound<Option<Timestamp>>, help: &'static str) -> impl IntoView {
    let written =
        move |time: Timestamp| day.zone.with(|zone| format!("{}T{}", zone.to_datetime(time).date(), clock(time, zone)));
    let read = move |text: String| day.zone.with(|zone| zone.to_timestamp(text.parse::<DateTime>().ok()?).ok());
    view! { <TextField label kind="datetime-local" help value=value.convert(move |time| time.map(written).unwrap_or_default(), read) /> }
}
