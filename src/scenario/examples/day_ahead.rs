//! Examples of day-ahead booking, all for the IEEE 33-bus feeder and on the clock of UTC.

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use crate::day_ahead::{BookableStation, Booking, DayAhead, SlotSettings};
use crate::formats::plain;
use crate::grid::Feeder;

/// Midnight before 7 July 2026, the day of the bookings.
const MIDNIGHT: Timestamp = Timestamp::constant(1_783_382_400, 0);

/// Twenty bookings at ten stations, spread from 09:00 to 17:00.
pub fn bookings_20() -> DayAhead {
    let stations = plain::bookable_stations(include_str!("../data/slots-stations.csv"));
    let bookings = plain::bookings(include_str!("../data/slots-bookings.csv"), &TimeZone::UTC);
    let mut day = DayAhead::new(stations.expect("the stations are built in"), bookings.expect("so are the bookings"));
    day.settings.other_station_reward = Some(2.0);
    day
}

/// The same cars, all arriving from 08:00 to 11:00.
pub fn morning_rush() -> DayAhead {
    rush(7, 8)
}

/// The same cars, all arriving from 12:00 to 15:00.
pub fn midday_rush() -> DayAhead {
    rush(9, 12)
}

/// The same cars, all arriving from 17:00 to 20:00, when homes draw most.
pub fn evening_rush() -> DayAhead {
    rush(14, 17)
}

/// Two hundred seeded bookings at twenty stations, round the clock but mostly by day.
pub fn busy_day() -> DayAhead {
    let mut rng = fastrand::Rng::with_seed(200);
    let mut day = DayAhead { settings: open_from(0, 24), ..DayAhead::default() };
    for k in 0..20 {
        let (bus, rating_kw) = ((3 + 3 * k / 2).to_string(), [50.0, 75.0, 100.0, 150.0, 175.0][rng.u8(..5) as usize]);
        day.stations.push(BookableStation::new(&bus, rating_kw, if rating_kw > 50.0 { 0.5 } else { 0.4 }));
        let mut hours = Vec::new();
        while hours.len() < 10 {
            let hour = (rng.i64(0..13) + rng.i64(0..13) + 1) % 24;
            if !hours.contains(&hour) {
                hours.push(hour);
                let energy_kwh = (rating_kw * (0.4 + 0.4 * rng.f64())).round();
                day.bookings.push(Booking::new(format!("ev{}", day.bookings.len() + 1), &bus, at(hour), energy_kwh));
            }
        }
    }
    day
}

/// An example on another feeder: stations whose bus it lacks are spread over its loads.
pub fn on_feeder(mut day: DayAhead, feeder: &Feeder) -> DayAhead {
    let loaded: Vec<_> = feeder.buses.iter().filter(|bus| bus.load_kw > 0.0).collect();
    let count = day.stations.len();
    for (k, station) in day.stations.iter_mut().enumerate() {
        if let (None, Some(bus)) = (feeder.bus(&station.bus), loaded.get(k * loaded.len() / count)) {
            station.name = Some(std::mem::replace(&mut station.bus, bus.id.clone()));
        }
    }
    day
}

/// A day of eight slots, with each station's cars in a row within three of them.
fn rush(opening_hour: i64, rush_hour: i64) -> DayAhead {
    let mut day = bookings_20();
    for (k, station) in (0..).zip(&day.stations) {
        let cars = day.bookings.iter_mut().filter(|booking| booking.station == station.bus);
        (k..).zip(cars).for_each(|(turn, booking)| booking.arrival = at(rush_hour + turn % 3));
    }
    day.settings =
        SlotSettings { other_station_reward: day.settings.other_station_reward, ..open_from(opening_hour, 8) };
    day
}

fn open_from(hour: i64, slots: usize) -> SlotSettings {
    SlotSettings { first_slot: Some(at(hour)), slot_count: Some(slots), ..SlotSettings::default() }
}

fn at(hour: i64) -> Timestamp {
    MIDNIGHT + SignedDuration::from_hours(hour)
}
