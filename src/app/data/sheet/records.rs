//! The lists of a scenario that can be edited as tables, and their columns.

use jiff::{SignedDuration, Timestamp};
use steadycharge::formats::SeriesKind;
use steadycharge::grid::{Branch, Bus, Feeder, Role};
use steadycharge::scenario::{Planner, Scenario};
use steadycharge::schedule::{Battery, Need, Period, Session};

/// The place in a record that one cell edits.
pub enum Slot<'a> {
    Text(&'a mut String),
    OptionalText(&'a mut Option<String>),
    Number(&'a mut f64),
    Optional(&'a mut Option<f64>),
    Time(&'a mut Timestamp),
    /// The voltage of a source; empty for any other bus.
    Source(&'a mut Role),
    /// The column does not apply to this record.
    Absent,
}

type Column<T> = (&'static str, fn(&mut T) -> Slot<'_>);

/// A row of a table. Its headings are those that the readers know.
pub trait Record: Clone + 'static {
    const COLUMNS: &'static [Column<Self>];

    /// A row to put after this one.
    fn successor(&self, number: usize) -> Self;
}

impl Record for Bus {
    const COLUMNS: &'static [Column<Self>] = &[
        ("bus", |bus| Slot::Text(&mut bus.id)),
        ("kv", |bus| Slot::Number(&mut bus.kv)),
        ("p_kw", |bus| Slot::Number(&mut bus.load_kw)),
        ("q_kvar", |bus| Slot::Number(&mut bus.load_kvar)),
        ("generation_kw", |bus| Slot::Number(&mut bus.generation_kw)),
        ("shunt_kvar", |bus| Slot::Number(&mut bus.shunt_kvar)),
        ("source_pu", |bus| Slot::Source(&mut bus.role)),
    ];

    fn successor(&self, number: usize) -> Self {
        Self::new(number.to_string(), self.kv)
    }
}

impl Record for Branch {
    const COLUMNS: &'static [Column<Self>] = &[
        ("from", |branch| Slot::Text(&mut branch.from)),
        ("to", |branch| Slot::Text(&mut branch.to)),
        ("r_ohm", |branch| Slot::Number(&mut branch.r_ohm)),
        ("x_ohm", |branch| Slot::Number(&mut branch.x_ohm)),
        ("b_us", |branch| Slot::Number(&mut branch.b_us)),
        ("tap", |branch| Slot::Optional(&mut branch.tap)),
        ("rating_kva", |branch| Slot::Optional(&mut branch.rating_kva)),
    ];

    fn successor(&self, number: usize) -> Self {
        Self::new(&self.to, (number + 1).to_string(), self.r_ohm, self.x_ohm)
    }
}

fn level(session: &mut Session, part: fn(&mut Battery) -> &mut f64) -> Slot<'_> {
    if let Need::Battery(battery) = &mut session.need { Slot::Number(part(battery)) } else { Slot::Absent }
}

impl Record for Session {
    const COLUMNS: &'static [Column<Self>] = &[
        ("id", |session| Slot::Text(&mut session.id)),
        ("bus", |session| Slot::OptionalText(&mut session.bus)),
        ("arrival", |session| Slot::Time(&mut session.arrival)),
        ("departure", |session| Slot::Time(&mut session.departure)),
        ("max_kw", |session| Slot::Number(&mut session.max_kw)),
        ("v2g_kw", |session| Slot::Optional(&mut session.v2g_kw)),
        ("min_kw", |session| Slot::Optional(&mut session.min_kw)),
        (
            "energy_kwh",
            |session| if let Need::EnergyKwh(kwh) = &mut session.need { Slot::Number(kwh) } else { Slot::Absent },
        ),
        ("start_kwh", |session| level(session, |battery| &mut battery.start_kwh)),
        ("target_kwh", |session| level(session, |battery| &mut battery.target_kwh)),
        ("min_kwh", |session| level(session, |battery| &mut battery.min_kwh)),
        ("max_kwh", |session| level(session, |battery| &mut battery.max_kwh)),
        ("charge_efficiency", |session| level(session, |battery| &mut battery.charge_efficiency)),
        ("discharge_efficiency", |session| level(session, |battery| &mut battery.discharge_efficiency)),
    ];

    fn successor(&self, number: usize) -> Self {
        Self { id: format!("car {number}"), ..self.clone() }
    }
}

impl Record for Period {
    const COLUMNS: &'static [Column<Self>] = &[
        ("start", |period| Slot::Time(&mut period.start)),
        ("end", |period| Slot::Time(&mut period.end)),
        ("value", |period| Slot::Number(&mut period.value)),
    ];

    fn successor(&self, _: usize) -> Self {
        let length = self.end.duration_since(self.start).max(SignedDuration::from_mins(1));
        Self { start: self.end, end: self.end.checked_add(length).unwrap_or(self.end), ..*self }
    }
}

/// A list of records, whatever their type.
pub trait Rows {
    fn headings(&self) -> Vec<&'static str>;
    fn width(&self) -> usize;
    fn count(&self) -> usize;
    /// Shows a cell to `read`, which cannot change it.
    fn read(&self, row: usize, column: usize, read: &mut dyn FnMut(Slot));
}

pub trait RowsMut {
    fn slot(&mut self, row: usize, column: usize) -> Slot<'_>;
    fn add(&mut self);
    fn delete(&mut self, row: usize);
}

impl<T: Record> Rows for &[T] {
    fn headings(&self) -> Vec<&'static str> {
        T::COLUMNS.iter().map(|(heading, _)| *heading).collect()
    }

    fn width(&self) -> usize {
        T::COLUMNS.len()
    }

    fn count(&self) -> usize {
        self.len()
    }

    fn read(&self, row: usize, column: usize, read: &mut dyn FnMut(Slot)) {
        read(self.get(row).cloned().as_mut().map_or(Slot::Absent, T::COLUMNS[column].1));
    }
}

impl<T: Record> RowsMut for Vec<T> {
    fn slot(&mut self, row: usize, column: usize) -> Slot<'_> {
        self.get_mut(row).map_or(Slot::Absent, T::COLUMNS[column].1)
    }

    fn add(&mut self) {
        self.extend(self.last().map(|last| last.successor(self.len() + 1)));
    }

    fn delete(&mut self, row: usize) {
        if row < self.len() {
            self.remove(row);
        }
    }
}

/// Which list. A feeder is a planner's own, or else the scenario's.
#[derive(Clone, Copy, PartialEq)]
pub enum Sheet {
    Buses(Option<Planner>),
    Branches(Option<Planner>),
    Sessions(Planner),
    Series(Planner, SeriesKind),
}

impl Sheet {
    /// The lists that a scenario has, with their titles.
    pub fn all(scenario: &Scenario) -> Vec<(Self, String)> {
        let mut sheets = vec![Self::Buses(None), Self::Branches(None)];
        for planner in Planner::ALL.into_iter().filter(|&planner| scenario.has(planner)) {
            let series = planner.series().iter().filter(|&&kind| scenario.series(planner, kind).is_some());
            sheets.push(Self::Sessions(planner));
            sheets.extend(series.map(|&kind| Self::Series(planner, kind)));
            sheets.extend(
                scenario
                    .own_feeder(planner)
                    .into_iter()
                    .flat_map(|_| [Self::Buses(Some(planner)), Self::Branches(Some(planner))]),
            );
        }
        sheets.into_iter().map(|sheet| (sheet, sheet.title())).collect()
    }

    pub fn title(self) -> String {
        let (planner, part) = match self {
            Self::Buses(planner) => (planner, "buses"),
            Self::Branches(planner) => (planner, "branches"),
            Self::Sessions(planner) => (Some(planner), "sessions"),
            Self::Series(planner, kind) => (Some(planner), kind.name()),
        };
        format!("{}: {part}", planner.map_or("Feeder", Planner::name))
    }

    pub fn headings(self, scenario: &Scenario) -> Vec<&'static str> {
        let named = |heading| match (heading, self) {
            ("value", Self::Series(_, SeriesKind::Prices)) => "price",
            ("value", Self::Series(_, SeriesKind::Load)) => "factor",
            ("value", _) => "solar_kw",
            _ => heading,
        };
        self.rows(scenario).headings().into_iter().map(named).chain(self.detail_headings().iter().copied()).collect()
    }

    pub fn rows(self, scenario: &Scenario) -> Box<dyn Rows + '_> {
        match self {
            Self::Buses(planner) => Box::new(&feeder(scenario, planner).buses[..]),
            Self::Branches(planner) => Box::new(&feeder(scenario, planner).branches[..]),
            Self::Sessions(planner) => Box::new(scenario.sessions(planner)),
            Self::Series(planner, kind) => {
                Box::new(scenario.series(planner, kind).map_or(&[][..], |series| &series.periods))
            }
        }
    }

    pub fn rows_mut(self, scenario: &mut Scenario) -> Option<&mut dyn RowsMut> {
        Some(match self {
            Self::Buses(planner) => &mut feeder_mut(scenario, planner)?.buses,
            Self::Branches(planner) => &mut feeder_mut(scenario, planner)?.branches,
            Self::Sessions(planner) => scenario.shared(planner).sessions,
            Self::Series(planner, kind) => &mut scenario.shared(planner).series(kind)?.periods,
        })
    }
}

pub fn feeder(scenario: &Scenario, planner: Option<Planner>) -> &Feeder {
    planner.and_then(|planner| scenario.own_feeder(planner)).unwrap_or(&scenario.feeder)
}

pub fn feeder_mut(scenario: &mut Scenario, planner: Option<Planner>) -> Option<&mut Feeder> {
    match planner {
        Some(planner) => scenario.shared(planner).feeder?.as_mut(),
        None => Some(&mut scenario.feeder),
    }
}
