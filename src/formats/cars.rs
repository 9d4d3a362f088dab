//! The columns that tell of a car, in tables of requests, bookings and sessions.

use super::Notes;
use super::table::{Column, Columns, Field, Row, optional};
use super::vocabulary::cars::{BATTERY, CAR, CURVE, FLOOR, START};
use crate::Result;
use crate::car::{Car, CarCurve, Fill};
use crate::error::ensure;
use crate::fast_charge::{RequestDetails, checks};

pub(super) struct Cars<'a> {
    curve: Option<Column<'a>>,
    name: Option<Column<'a>>,
    battery: Option<Column<'a>>,
    start: Option<Column<'a>>,
    floor: Option<Column<'a>>,
    /// Whether a car that is not listed is one without a curve, rather than a slip.
    takes_any_name: bool,
    /// What was assumed, and for which lines.
    assumed: Vec<(&'static str, Vec<usize>)>,
}

/// A column of shares, which are in percent where the heading or their size says so.
pub(super) fn shares<'a>(columns: &Columns<'a>, field: &Field, notes: &mut Notes) -> Option<Column<'a>> {
    let mut column = columns.get(field)?;
    if !column.has_unit() && column.typical() > 1.0 {
        column.guess_unit(field, "percent", notes);
    }
    Some(column)
}

pub(super) fn floor(column: &Option<Column>, row: &Row) -> Result<Option<f64>> {
    optional(column, row)?.map(|floor| checks::floor(floor).map(|()| floor)).transpose()
}

impl<'a> Cars<'a> {
    /// Of requests or bookings.
    pub fn new(columns: &Columns<'a>, notes: &mut Notes) -> Self {
        let (start, floor) = (shares(columns, &START, notes), shares(columns, &FLOOR, notes));
        Self { start, floor, ..Self::with(columns, &BATTERY) }
    }

    /// Of sessions, whose exports may have any label under `car`.
    pub fn of_sessions(columns: &Columns<'a>, [battery, start]: [&Field; 2], notes: &mut Notes) -> Self {
        let mut cars = Self { takes_any_name: true, ..Self::with(columns, battery) };
        if cars.curve.is_some() || cars.name.is_some() {
            cars.start = shares(columns, start, notes);
        }
        cars
    }

    fn with(columns: &Columns<'a>, battery: &Field) -> Self {
        let [curve, name] = columns.get_all([CURVE, CAR]);
        Self {
            curve,
            name,
            battery: columns.get(battery),
            start: None,
            floor: None,
            takes_any_name: false,
            assumed: Vec::new(),
        }
    }

    /// The row's car as it is written. A curve of its own comes before that of a named car.
    pub fn written(&mut self, row: &Row) -> Result<Car> {
        let [own, name] = [&self.curve, &self.name].map(|column| column.as_ref().and_then(|column| column.cell(row)));
        let is_name = |text: &str| text.contains(char::is_alphabetic) && !text.contains(':');
        let own = own.map(|text| if is_name(text) { text.parse() } else { text.parse().map(CarCurve::Own) });
        let (curve, listed) = match (own.transpose()?, name.map(str::parse::<CarCurve>).transpose()) {
            (Some(own), named) => (Some(own), named.ok().flatten()),
            (None, Err(_)) if self.takes_any_name && name.is_some_and(|name| !name.contains(':')) => {
                self.assume("a car is neither typical nor a listed one, so it charges at a constant power", row);
                (None, None)
            }
            (None, named) => (named?, None),
        };
        if curve.is_none() {
            return Ok(Car::default());
        }
        let battery_kwh = optional(&self.battery, row)?.or(Car { curve: listed, ..Car::default() }.usable_kwh());
        // A share times 100 is not always the percentage that was written.
        let start_percent = optional(&self.start, row)?.map(|share| (share * 1e8).round() / 1e6);
        Ok(Car { curve, battery_kwh, start_percent })
    }

    /// Gives a car that charges `energy_kwh` the start and, if it is a typical one, the battery that it lacks.
    pub fn complete(&mut self, car: &mut Car, energy_kwh: f64, row: &Row) {
        if car.curve == Some(CarCurve::Typical) && car.battery_kwh.is_none() {
            car.battery_kwh = Some(car.usual_battery_kwh(energy_kwh));
            self.assume("a typical car has no battery_kwh, so its charge was taken to end at 80%", row);
        }
        if let Some(battery_kwh) = car.usable_kwh().filter(|_| car.curve.is_some() && car.start_percent.is_none()) {
            let room_percent = (100.0 * (1.0 - energy_kwh / battery_kwh)).floor();
            car.start_percent = Some(room_percent.clamp(0.0, Car::USUAL_START_PERCENT));
            self.assume(
                "a car has no start_percent, so it was taken to start at 20%, or as much lower as it must",
                row,
            );
        }
    }

    /// Notes a charge that runs beyond its curve's points.
    pub fn check_reach(&mut self, fill: Option<&Fill>, row: &Row) {
        let Some((fill, [first, .., last])) = fill.map(|fill| (fill, fill.curve().points())) else { return };
        if fill.start_percent() < first.0 || fill.target_percent().min(100.0) > last.0 + 1e-6 {
            self.assume("a charge runs beyond the points of its curve, which was taken to stay level there", row);
        }
    }

    /// The details of a request or booking, and the demand of a car that asks for `asked_kw`.
    pub fn of(&mut self, row: &Row, asked_kw: f64, energy_kwh: f64) -> Result<(RequestDetails, f64)> {
        let mut car = self.written(row)?;
        if asked_kw > 0.0 {
            self.complete(&mut car, energy_kwh, row);
        } else if car.curve.is_some() {
            self.assume("a car that sells does so at a constant power, whatever its curve", row);
        }
        let has_levels = [&self.battery, &self.start].into_iter().flatten().any(|column| column.cell(row).is_some());
        if car.curve.is_none() && has_levels {
            self.assume("a car has no curve, so it charges at a constant power, whatever its battery", row);
        }
        let fill = car.fill(asked_kw, energy_kwh)?;
        self.check_reach(fill.as_ref(), row);
        let demand_kw = fill.map_or(asked_kw, |fill| fill.peak_kw().min(asked_kw));
        ensure!(demand_kw.abs() >= 0.01, "the curve allows only {demand_kw} kW on the way");
        Ok((RequestDetails { car, floor: floor(&self.floor, row)? }, demand_kw))
    }

    fn assume(&mut self, what: &'static str, row: &Row) {
        match self.assumed.iter_mut().find(|(known, _)| *known == what) {
            Some((_, lines)) => lines.push(row.line),
            None => self.assumed.push((what, vec![row.line])),
        }
    }

    pub fn report(self, notes: &mut Notes) {
        for (what, lines) in self.assumed {
            let more = if lines.len() > 1 { format!(" and {} more", lines.len() - 1) } else { String::new() };
            notes.warn(format!("on line {}{more}, {what}", lines[0]));
        }
    }
}
