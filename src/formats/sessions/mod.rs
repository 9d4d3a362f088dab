//! Charging sessions, from the plain layout or from any operator's export.

pub(super) mod claim;
mod stays;

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};

use super::cars::Cars;
use super::spelling::{listed, quoted, words};
use super::table::{Column, Columns, Holds, Quantity, Row, Table, optional, optional_name};
use super::vocabulary::sessions::*;
use super::{Notes, Options, days, sense};
use crate::error::ensure;
use crate::schedule::{Battery, NamedCharger, Need, Priority, Session, SessionCar};
use crate::{Error, Result, Setting};
use stays::Stays;

/// The rating assumed where there is none, unless the session shows that it was higher.
const USUAL_KW: f64 = 11.0;
/// No typical session takes this many kWh or kW, so such numbers are Wh or W.
const BEYOND_KILO: f64 = 1000.0;

/// Reads the usable rows, and lists the others as skipped.
pub(super) fn read(table: &Table, options: &Options, notes: &mut Notes) -> Result<Vec<Session>> {
    let mut columns = Columns::find(table, FIELDS, options)?;
    stays::find_by_content(&mut columns, notes);
    find_energy_by_content(&mut columns, notes);
    columns.report(notes)?;
    let (stays, needs) = (Stays::new(&columns, notes)?, Needs::new(&columns, notes)?);
    let [id, bus, mut max_kw, v2g_kw, min_kw, priority] = columns.get_all([ID, BUS, MAX_KW, V2G_KW, MIN_KW, PRIORITY]);
    if let Some(column) = max_kw.as_mut().filter(|column| !column.has_unit() && column.typical() > BEYOND_KILO) {
        column.guess_unit(&MAX_KW, "W", notes);
    }
    ensure!(options.max_kw.is_none_or(|kw| kw > 0.0), "the charger rating must be above 0 kW");
    let (charger, mut unrated) = (columns.get(&CHARGER), 0);
    let mut cars = Cars::of_sessions(&columns, [&CAPACITY, &START_SHARE], notes);
    let mut twins = Twins::default();
    let sessions = table.read_usable(notes, |row| {
        let (need, (arrival, departure)) = (needs.of(row)?, stays.of(row)?);
        let above_zero = |column| Ok(optional(column, row)?.filter(|&kw| kw != 0.0));
        let rating = optional(&max_kw, row)?.or(options.max_kw);
        let name = optional_name(&id, row).unwrap_or_else(|| format!("car {}", row.number));
        let mut session = Session {
            bus: optional_name(&bus, row).or_else(|| options.bus.clone()),
            v2g_kw: above_zero(&v2g_kw)?,
            min_kw: above_zero(&min_kw)?,
            priority: priority.as_ref().map_or(Ok(None), |column| priority_of(column, row))?,
            ..Session::new(name, arrival, departure, 0.0, need)
        };
        let mean_kw = session.wanted_kwh() / (departure.duration_since(arrival).as_secs_f64() / 3600.0);
        session.max_kw = rating.unwrap_or(mean_kw.ceil().clamp(USUAL_KW, 400.0));
        session.validate()?;
        let car = car_of(&session, &mut cars, row)?;
        unrated += usize::from(rating.is_none());
        let charger =
            charger.as_ref().filter(|column| column.cell(row).is_some()).and_then(|column| column.name(row).ok());
        twins.note(row, &session, id.as_ref().and_then(|id| id.cell(row)));
        Ok((session, charger, car))
    });
    cars.report(notes);
    twins.report(notes);
    if let Some(first) = notes.skipped.first().filter(|_| sessions.is_empty()) {
        return Err(Error::new(format!("{}; no row of the file is usable", first.reason)).at(super::line(first.line)));
    }
    if unrated > 0 {
        notes.ask(Setting::MaxKw, format!(
            "{unrated} sessions have no charger rating, so {USUAL_KW} kW was assumed, or their mean power where that \
             is more; to change this, set the rating"
        ));
    }
    let kept = days::keep_chosen(sessions, |(session, ..)| session.arrival, options, notes)?;
    let named = |(session, charger, _): &(Session, Option<String>, _)| {
        Some(NamedCharger::new(&session.id, session.arrival, charger.as_ref()?))
    };
    notes.details.chargers = kept.iter().filter_map(named).collect();
    notes.details.cars = kept.iter().filter_map(|(.., car)| car.clone()).collect();
    warn_of_like_chargers(notes);
    let sessions: Vec<Session> = kept.into_iter().map(|(session, ..)| session).collect();
    sense::check_sessions(&sessions, notes);
    Ok(sessions)
}

/// Rows that repeat an earlier one: in every cell, or in the session's number and arrival. Like cars are
/// written so too, so they are kept.
#[derive(Default)]
struct Twins {
    first_lines: HashMap<Vec<String>, usize>,
    found: Vec<String>,
}

impl Twins {
    fn note(&mut self, row: &Row, session: &Session, id: Option<&str>) {
        let by_id = |id: &str| vec![id.to_owned(), session.arrival.to_string()];
        let key = id.map_or_else(|| row.filled().map(String::from).collect(), by_id);
        match self.first_lines.entry(key) {
            Entry::Occupied(first) => self.found.push(format!("line {} repeats line {}", row.line, first.get())),
            Entry::Vacant(free) => drop(free.insert(row.line)),
        }
    }

    fn report(self, notes: &mut Notes) {
        if !self.found.is_empty() {
            let found = listed(self.found);
            notes.warn(format!("duplicate rows were kept as cars of their own; remove any that is not one: {found}"));
        }
    }
}

fn car_of(session: &Session, cars: &mut Cars, row: &Row) -> Result<Option<SessionCar>> {
    let mut car = cars.written(row)?;
    match session.need {
        _ if car.curve.is_none() => return Ok(None),
        Need::EnergyKwh(kwh) => cars.complete(&mut car, kwh, row),
        Need::Battery(battery) => {
            (car.start_percent, car.battery_kwh) = (None, car.battery_kwh.filter(|_| battery.capacity_kwh.is_none()))
        }
    }
    cars.check_reach(session.fill(&car)?.as_ref(), row);
    Ok(Some(SessionCar::new(session, car)))
}

/// `North 1` and `north-1` are more likely one charger than two.
fn warn_of_like_chargers(notes: &mut Notes) {
    let mut spellings = BTreeMap::new();
    let like = notes.details.chargers.iter().find_map(|NamedCharger { name, .. }| {
        let first = *spellings.entry(words(name)).or_insert(name);
        (first != name).then(|| format!("{} and {} were read as two chargers", quoted(first), quoted(name)))
    });
    like.into_iter().for_each(|warning| notes.warn(warning));
}

/// The energy is the one column of fractions, if there is just one.
fn find_energy_by_content(columns: &mut Columns, notes: &mut Notes) {
    let is_measured = |column: &Column| {
        ENERGY.allows(column.heading)
            && column.holds(Holds::Amount(Quantity::Energy))
            && column.sample().any(|cell| cell.contains(['.', ',']))
    };
    let has_other_need =
        columns.has(&TARGET) || columns.has(&METER_STOP) || (columns.has(&TARGET_SHARE) && columns.has(&CAPACITY));
    if !has_other_need && columns.free(&ENERGY).filter(is_measured).count() == 1 {
        columns.guess(&ENERGY, is_measured, notes);
    }
}

fn priority_of(column: &Column, row: &Row) -> Result<Option<Priority>> {
    let named =
        |cell| Priority::ALL.into_iter().find(|priority| words(priority.name()).concat() == words(cell).concat());
    let refusal = || column.refuse(row, "ultra-fast, fast, moderate or normal");
    column.cell(row).map(|cell| named(cell).ok_or_else(refusal)).transpose()
}

/// What each car asks for: battery levels where the row has them, and otherwise energy at the plug.
/// States of charge count only in a file that gives neither.
struct Needs<'a> {
    energy: Option<Column<'a>>,
    meter: Option<[Column<'a>; 2]>,
    levels: Option<[Column<'a>; 2]>,
    /// The states of charge on arrival and wanted, and the capacity of which they are shares.
    shares: Option<[Column<'a>; 3]>,
    battery: [Option<Column<'a>>; 5],
}

impl<'a> Needs<'a> {
    fn new(columns: &Columns<'a>, notes: &mut Notes) -> Result<Self> {
        let (mut energy, levels) = (columns.get(&ENERGY), columns.need_all([START, TARGET]).ok());
        let mut meter = columns.need_all([METER_START, METER_STOP]).ok().filter(|_| energy.is_none());
        let mut shares = None;
        if levels.is_none() && meter.is_none() {
            if energy.is_none() && columns.has(&TARGET_SHARE) {
                shares = Some(columns.need_all([START_SHARE, TARGET_SHARE, CAPACITY])?);
            } else {
                columns.need(if columns.has(&TARGET) { &START } else { &ENERGY })?;
            }
        }
        for (share, field) in shares.iter_mut().flatten().zip([START_SHARE, TARGET_SHARE]) {
            if !share.has_unit() && share.typical() > 1.0 {
                share.guess_unit(&field, "percent", notes);
            }
        }
        if let Some(energy) = energy.as_mut().filter(|energy| !energy.has_unit()) {
            energy.guess_unit(&ENERGY, if energy.typical() > BEYOND_KILO { "Wh" } else { "kWh" }, notes);
        }
        for (reading, field) in meter.iter_mut().flatten().zip([METER_START, METER_STOP]) {
            if !reading.has_unit() {
                reading.guess_unit(&field, "Wh", notes);
            }
        }
        Ok(Self {
            energy,
            meter,
            levels,
            shares,
            battery: columns.get_all([CAPACITY, LEAST, MOST, CHARGING, DISCHARGING]),
        })
    }

    fn of(&self, row: &Row) -> Result<Need> {
        if let Some([start, target, capacity]) = &self.shares {
            let level = |column: &Column| {
                let share = column.number(row)?;
                if (0.0..=1.0).contains(&share) {
                    Ok(share * capacity.number(row)?)
                } else {
                    Err(column.refuse(row, "0 to 100%"))
                }
            };
            return self.battery(row, level(start)?, level(target)?).map(Need::Battery);
        }
        let kwh = match (&self.levels, &self.energy, &self.meter) {
            (Some([start, target]), energy, _) if energy.is_none() || target.cell(row).is_some() => {
                return self.battery(row, start.number(row)?, target.number(row)?).map(Need::Battery);
            }
            (_, Some(energy), _) => energy.number(row)?,
            (_, _, Some([start, stop])) => stop.number(row)? - start.number(row)?,
            _ => 0.0,
        };
        ensure!(kwh > 0.0, "the energy is not positive ({kwh} kWh)");
        Ok(Need::EnergyKwh(kwh))
    }

    fn battery(&self, row: &Row, start_kwh: f64, target_kwh: f64) -> Result<Battery> {
        let [capacity, least, most, charging, discharging] =
            self.battery.each_ref().map(|column| optional(column, row));
        let (usual, capacity_kwh) = (Battery::new(start_kwh, target_kwh), capacity?);
        Ok(Battery {
            capacity_kwh,
            min_kwh: least?.unwrap_or(usual.min_kwh),
            max_kwh: most?.or(capacity_kwh).unwrap_or(usual.max_kwh),
            charge_efficiency: charging?.unwrap_or(usual.charge_efficiency),
            discharge_efficiency: discharging?.unwrap_or(usual.discharge_efficiency),
            ..usual
        })
    }
}
