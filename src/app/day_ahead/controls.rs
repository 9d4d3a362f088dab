//! The inputs of the Day ahead screen.

use leptos::prelude::*;
use steadycharge::day_ahead::{MAX_SLOTS, Sector};

use super::editors::{BookingEditor, StationEditor, TimeField};
use super::examples::{EXAMPLES, for_tomorrow};
use super::state::Day;
use crate::files::{Import, Target};
use crate::kit::{Bound, Card, Fold, NumberField, OptionalNumberField, Select, Slider};

#[component]
pub fn Controls(day: Day) -> impl IntoView {
    let bookings = Memo::new(move |_| EXAMPLES.map(|(_, example)| for_tomorrow(example(), &day.zone.read()).bookings));
    let example =
        Memo::new(move |_| bookings.read().iter().position(|bookings| *bookings == day.inputs.read().bookings));
    let example =
        Bound::new(example, move |picked: Option<usize>| picked.into_iter().for_each(|k| day.load(EXAMPLES[k].1())));
    let examples: Vec<_> = EXAMPLES.iter().enumerate().map(|(k, (name, _))| (Some(k), name.to_string())).collect();
    // Raising one weight takes from the other once their sum reaches 1.
    let incentive = day.bind(
        |day| day.settings.incentive_weight,
        |day, weight| {
            (day.settings.incentive_weight, day.settings.voltage_weight) =
                (weight, day.settings.voltage_weight.min(1.0 - weight));
        },
    );
    let voltage = day.bind(
        |day| day.settings.voltage_weight,
        |day, weight| {
            (day.settings.voltage_weight, day.settings.incentive_weight) =
                (weight, day.settings.incentive_weight.min(1.0 - weight));
        },
    );
    let floor = day.bind(|day| 100.0 * day.settings.floor, |day, percent| day.settings.floor = percent / 100.0);
    let moving =
        day.bind(|day| day.settings.move_reward_per_kwh, |day, reward| day.settings.move_reward_per_kwh = reward);
    let driving =
        day.bind(|day| day.settings.other_station_reward, |day, reward| day.settings.other_station_reward = reward);
    view! {
        <Card title="What matters">
            <Slider label="Weight on paying little" value=incentive min=0.0 max=1.0 step=0.01 />
            <Slider label="Weight on voltage" value=voltage min=0.0 max=1.0 step=0.01 help="Damping has what the two weights leave of 1." />
            <Slider label="Slowest offer" value=floor min=50.0 max=100.0 step=1.0 unit="%" help="As a share of the car’s full rate." />
            <NumberField label="Reward for another time" unit=day.currency value=moving min=0.0 max=1e6 help="Per kWh, for each slot moved." />
            <OptionalNumberField label="Reward for another station" unit=day.currency value=driving empty="not offered" min=0.0 max=1e6 help="Option 4, offered only where it is worth this to you." />
        </Card>
        <Card title="Your own files">
            <Import target=Target::BookableStations />
            <Import target=Target::Bookings />
        </Card>
        <Card title="Bookings">
            <Select label="Example day" value=example options=examples />
            <div>
                <Fold title="Edit the bookings"><BookingEditor day /></Fold>
                <Fold title="Edit the stations"><StationEditor day /></Fold>
                <Fold title="Slots of the day"><SlotFields day /></Fold>
                <Fold title="Load shape of each bus"><SectorFields day /></Fold>
            </div>
        </Card>
    }
}

#[component]
fn SlotFields(day: Day) -> impl IntoView {
    let minutes = day.bind(
        |day| f64::from(day.settings.slot_minutes),
        |day, minutes| day.settings.slot_minutes = minutes.round() as u32,
    );
    let first = day.bind(|day| day.settings.first_slot, |day, start| day.settings.first_slot = start);
    let count = day.bind(
        |day| day.settings.slot_count.map(|count| count as f64),
        |day, count| day.settings.slot_count = count.map(|count| count.round() as usize),
    );
    view! {
        <NumberField label="Length of a slot" unit="min" value=minutes min=5.0 max=1440.0 />
        <TimeField day label="First slot" value=first help="Left empty, it is that of the first arrival." />
        <OptionalNumberField label="Number of slots" value=count empty="up to the last arrival" min=1.0 max={MAX_SLOTS as f64} />
    }
}

#[component]
fn SectorFields(day: Day) -> impl IntoView {
    let buses =
        day.store.select(|s| s.feeder.buses.iter().enumerate().map(|(k, bus)| (k, bus.id.clone())).collect::<Vec<_>>());
    let bus = RwSignal::new(0);
    let sector = day
        .store
        .select(move |s| Sector::of_buses(&s.feeder, &day.inputs.read().settings.sectors).get(bus.get()).copied());
    let sector = Bound::new(sector, move |sector: Option<Sector>| {
        let given = buses.read_untracked().get(bus.get_untracked()).map(|(_, id)| id.clone()).zip(sector);
        day.edit(|day| day.settings.sectors.extend(given));
    });
    let sectors = [
        (Sector::Residential, "Residential"),
        (Sector::Commercial, "Commercial"),
        (Sector::Industrial, "Industrial"),
        (Sector::Flat, "Flat"),
    ];
    view! {
        <p class="help">"The feeder’s loads are daily peaks. Small ones follow a residential shape, larger ones a commercial and the largest an industrial one, unless you say otherwise. The shapes are synthetic."</p>
        <div class="fields">
            <Select label="Bus" value=bus options=buses />
            <Select label="Shape" value=sector options=sectors.map(|(sector, name)| (Some(sector), name.to_owned())).to_vec() />
        </div>
    }
}
