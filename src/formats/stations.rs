//! Tables of fast-charging stations, with requests or to be booked.

use super::cars::{Cars, floor, shares};
use super::spelling::{quoted, words};
use super::table::{Columns, Table, optional, optional_name};
use super::vocabulary::stations::*;
use super::{Notes, Options};
use crate::Result;
use crate::day_ahead::{self, BookableStation, DayAhead};
use crate::error::ensure;
use crate::fast_charge::{ChargingDetails, FastCharging, MAX_REQUESTS, MAX_STATIONS, Request, Station};

/// Each row is a request. Rows that name the same station are its ports; any other row is a
/// station of its own.
pub(super) fn read_requests(table: &Table, options: &Options, notes: &mut Notes) -> Result<FastCharging> {
    let columns = Columns::find(table, FIELDS, options)?;
    columns.report(notes)?;
    let [bus, rating, demand, energy] = columns.need_all([BUS, RATING, DEMAND, ENERGY])?;
    let [price, name, plug_in, plug_out] = columns.get_all([PRICE, NAME, PLUG_IN, PLUG_OUT]);
    check_count(table, MAX_REQUESTS)?;
    let names: Vec<String> = table.rows.iter().filter_map(|row| optional_name(&name, row)).collect();
    let mut spare_names = (1..).map(|number: usize| number.to_string()).filter(|spare| !names.contains(spare));
    let (mut stations, mut requests) = (Vec::<Station>::new(), Vec::<Request>::new());
    let (mut cars, station_floor) = (Cars::new(&columns, notes), shares(&columns, &STATION_FLOOR, notes));
    let (mut details, mut demands_kw) = (ChargingDetails::default(), Vec::new());
    table.read_all(notes, |row| {
        let name = optional_name(&name, row).or_else(|| spare_names.next()).unwrap_or_default();
        let station = Station::new(&name, bus.name(row)?, rating.number(row)?);
        let request = Request {
            // An empty cell among prices is more likely lost than meant.
            price_per_kwh: price
                .as_ref()
                .filter(|price| price.sample().next().is_some())
                .map(|price| price.number(row))
                .transpose()?,
            plug_in_seconds: optional(&plug_in, row)?,
            plug_out_seconds: optional(&plug_out, row)?,
            ..Request::new(&name, demand.number(row)?, energy.number(row)?)
        };
        station.validate().and(request.validate())?;
        let (own, demand_kw) = cars.of(row, request.demand_kw, request.energy_kwh)?;
        details.set(requests.len(), own);
        requests.push(request);
        demands_kw.push(demand_kw);
        station.check_demands(
            requests.iter().zip(&demands_kw).filter(|(port, _)| port.station == name).map(|(_, kw)| *kw),
        )?;
        if let Some(floor) = floor(&station_floor, row)? {
            let earlier = details.station_floors.insert(name.clone(), floor).unwrap_or(floor);
            ensure!(earlier == floor, "station {name} has the floor {floor} here and {earlier} on an earlier line");
        }
        match stations.iter().find(|known| known.name == name) {
            Some(known) => check_same_station(known, &station)?,
            None => stations.push(station),
        }
        ensure!(stations.len() <= MAX_STATIONS, "there are more stations than the limit of {MAX_STATIONS}");
        Ok(())
    })?;
    columns.warn_of_unused(notes);
    warn_of_like_names(&stations, notes);
    cars.report(notes);
    notes.details.charging = details;
    Ok(FastCharging::new(stations, requests))
}

/// `Depot` and `depot` on one bus are more likely ports of one station than two stations.
fn warn_of_like_names(stations: &[Station], notes: &mut Notes) {
    let bare = |station: &Station| words(&station.name).concat();
    for (k, station) in stations.iter().enumerate() {
        if let Some(like) = stations[..k].iter().find(|other| other.bus == station.bus && bare(other) == bare(station))
        {
            notes.warn(format!("{} and {} were read as two stations", quoted(&like.name), quoted(&station.name)));
        }
    }
}

fn check_same_station(known: &Station, Station { name, bus, rating_kw }: &Station) -> Result<()> {
    ensure!(known.bus == *bus, "station {name} is on bus {bus} here and on bus {} on an earlier line", known.bus);
    ensure!(
        known.rating_kw == *rating_kw,
        "station {name} is rated {rating_kw} kW here and {} kW on an earlier line: give the whole station's rating on each",
        known.rating_kw
    );
    Ok(())
}

pub(super) fn read_bookable(table: &Table, options: &Options, notes: &mut Notes) -> Result<Vec<BookableStation>> {
    let columns = Columns::find(table, BOOKABLE_FIELDS, options)?;
    columns.report(notes)?;
    let [bus, rating, price] = columns.need_all([BUS, RATING, PRICE])?;
    let [name, ports] = columns.get_all([BOOKABLE_NAME, PORTS]);
    check_count(table, day_ahead::MAX_STATIONS)?;
    let (floors, mut given) = (shares(&columns, &BOOKABLE_FLOOR, notes), Vec::new());
    let stations = table.read_all(notes, |row| {
        given.push(floor(&floors, row)?);
        let ports = optional(&ports, row)?.unwrap_or(1.0);
        ensure!(
            ports.fract() == 0.0 && (1.0..=1e3).contains(&ports),
            "ports must be a whole number from 1 to 1000, not {ports}"
        );
        let station = BookableStation::new(bus.name(row)?, rating.number(row)?, price.number(row)?);
        ensure!(station.rating_kw > 0.0, "the rating must be above 0 kW, not {}", station.rating_kw);
        Ok(BookableStation { name: optional_name(&name, row), ports: ports as usize, ..station })
    })?;
    columns.warn_of_unused(notes);
    let day = DayAhead::new(stations, Vec::new());
    let named = day.station_names().into_iter().zip(given);
    notes.details.day_ahead.station_floors = named.filter_map(|(name, floor)| Some((name, floor?))).collect();
    Ok(day.stations)
}

fn check_count(table: &Table, limit: usize) -> Result<()> {
    ensure!(!table.rows.is_empty(), "the table has a header but no stations");
    ensure!(table.rows.len() <= limit, "the table has {} rows of stations; the limit is {limit}", table.rows.len());
    Ok(())
}
