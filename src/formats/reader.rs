//! Opens a file of any supported format, and hands it to the reader of what is wanted from it.

use super::opendss::Script;
use super::spelling::quoted;
use super::table::{Table, rows_of_html, rows_of_text, sheets};
use super::{
    Claim, Kind, Notes, Options, SeriesKind, bookings, check_size, feeder_sheets, feeder_table, layouts, matpower,
    pandapower, per_unit, rates, records, series, sessions, stations, text, vocabulary, wiring,
};
use crate::day_ahead::{BookableStation, Booking};
use crate::error::ensure;
use crate::fast_charge::FastCharging;
use crate::grid::Feeder;
use crate::schedule::rate::UtilityRate;
use crate::schedule::wiring::Wiring;
use crate::schedule::{Series, Session};
use crate::{Error, Result};

/// What errors call a script that comes with no other file.
const LONE_SCRIPT: &str = "script";

/// An opened file. Its format is told by its content, never by its name.
///
/// Errors name the line; the caller adds the file.
pub struct Reader<'a> {
    source: Source,
    options: &'a Options,
    /// What reading has found so far.
    pub notes: Notes,
}

enum Source {
    Table(Table),
    /// A feeder's lines, and its buses.
    Sheets(Table, Box<Table>),
    Matpower(String),
    Pandapower(String),
    Script(Script),
    Scenario(String),
    /// Its name, and its JSON.
    UtilityRate(String, String),
}

impl<'a> Reader<'a> {
    pub fn open(bytes: &[u8], options: &'a Options) -> Result<Self> {
        check_size(bytes)?;
        if let Some(field) = options.columns.keys().chain(options.units.keys()).find(|name| !vocabulary::is_field(name))
        {
            return Err(Error::new(format!("{} is not a field; inspecting a file lists its fields", quoted(field))));
        }
        let mut notes = Notes::default();
        Ok(Self { source: Source::of(bytes, options, &mut notes)?, options, notes })
    }

    /// A script whose files have been gathered already.
    pub fn of_script(script: Script, options: &'a Options) -> Self {
        Self { source: Source::Script(script), options, notes: Notes::default() }
    }

    /// The script, if the file is one.
    pub fn script(&self) -> Option<&Script> {
        if let Source::Script(script) = &self.source { Some(script) } else { None }
    }

    /// Lets a zone that the file names hold against [`Options::file_zone`], as is right where that was given for many files.
    pub fn keep_own_zone(&mut self) {
        if let Source::Table(table) = &mut self.source {
            table.keeps_own_zone = true;
        }
    }

    /// What the file appears to hold.
    pub fn kind(&self) -> Result<Kind> {
        self.claim().map(|claim| claim.kind)
    }

    /// The same, with the reason.
    pub fn claim(&self) -> Result<Claim> {
        let (kind, reason) = match &self.source {
            Source::Table(table) => return Claim::on(table, self.options),
            Source::Sheets(..) => (Kind::Feeder, "it has a sheet of lines and a sheet of buses"),
            Source::Matpower(_) => (Kind::Feeder, "it is a MATPOWER case"),
            Source::Pandapower(_) => (Kind::Feeder, "it is a pandapower network"),
            Source::Script(_) => (Kind::Feeder, "it is an OpenDSS script"),
            Source::Scenario(_) => (Kind::Scenario, "it was saved as one"),
            Source::UtilityRate(name, _) => {
                return Err(Error::new(format!(
                    "this is the tariff {} from the Utility Rate Database, which is taken where a tariff is asked for: \
                     by --tariff, or under Months on the Site screen",
                    quoted(name)
                )));
            }
        };
        Ok(Claim { kind, reason: reason.into() })
    }

    /// The name of the tariff, if the file is a record of OpenEI's Utility Rate Database. No [`Kind`] stands for those.
    pub fn utility_rate(&self) -> Option<&str> {
        if let Source::UtilityRate(name, _) = &self.source { Some(name) } else { None }
    }

    /// A table's headings, and its first rows.
    pub(crate) fn preview(&self, rows: usize) -> (Vec<String>, Vec<Vec<String>>) {
        let (Source::Table(table) | Source::Sheets(table, _)) = &self.source else { return Default::default() };
        let cells = |row: &super::table::Row| {
            (0..table.headings.len()).map(|k| row.cell(k).chars().take(60).collect()).collect()
        };
        (
            table.headings.iter().map(|heading| heading.text.clone()).collect(),
            table.rows.iter().take(rows).map(cells).collect(),
        )
    }

    pub(crate) fn scenario_json(&self) -> Result<&str> {
        if let Source::Scenario(json) = &self.source {
            Ok(json)
        } else {
            Err(Error::new("this is not a saved scenario"))
        }
    }

    /// A checked feeder. It gets `name` unless the file names it. Of a script it is the balanced equivalent, and
    /// the notes' details hold the script.
    pub fn feeder(&mut self, name: &str) -> Result<Feeder> {
        let mut feeder = match &self.source {
            Source::Script(script) => return self.notes.take_script(script.clone(), name),
            Source::Matpower(text) => matpower::read(text, &mut self.notes)?,
            Source::Pandapower(text) => pandapower::read(text, &mut self.notes)?,
            Source::Sheets(lines, buses) => feeder_sheets::read(lines, buses, self.options, &mut self.notes)?,
            _ => self.read(|table, options, notes| per_unit::read(table, options, notes, feeder_table::read))?,
        };
        if let Some(branch) = feeder.branches.iter().find(|branch| branch.r_ohm < 0.0) {
            self.notes.warn(format!("{} has a negative resistance, as only an equivalent can", branch.label()));
        }
        if feeder.name.is_empty() {
            feeder.name = name.into();
        }
        feeder.validate().map(|()| feeder)
    }

    /// Stations with their requests.
    pub fn stations(&mut self) -> Result<FastCharging> {
        self.read(stations::read_requests)
    }

    pub fn bookable_stations(&mut self) -> Result<Vec<BookableStation>> {
        self.read(stations::read_bookable)
    }

    pub fn bookings(&mut self) -> Result<Vec<Booking>> {
        self.read(bookings::read)
    }

    /// The usable sessions; the notes list the other rows.
    pub fn sessions(&mut self) -> Result<Vec<Session>> {
        self.read(sessions::read)
    }

    pub fn series(&mut self, kind: SeriesKind) -> Result<Series> {
        self.read(|table, options, notes| series::read(table, kind, options, notes))
    }

    /// Whether the file is a tariff with more than a series of prices can hold: a record of the Utility Rate
    /// Database, or a table with months, tiers, or demand or fixed charges.
    pub fn is_tariff(&self) -> bool {
        match &self.source {
            Source::Table(table) => rates::is_table(table, self.options),
            source => matches!(source, Source::UtilityRate(..)),
        }
    }

    /// Such a tariff, or any file of prices.
    pub fn tariff(&mut self) -> Result<UtilityRate> {
        match &self.source {
            Source::UtilityRate(_, json) => rates::read_record(json, self.options, &mut self.notes),
            _ if self.is_tariff() => self.read(rates::read_table),
            _ => self.read(rates::read_prices),
        }
    }

    /// A building's load in kW. [`Reader::series`] makes a shape of it.
    pub fn load_kw(&mut self) -> Result<Series> {
        self.read(series::read_load_kw)
    }

    /// Whether the file is a table of circuits and chargers. No [`Kind`] stands for those.
    pub fn is_wiring(&self) -> bool {
        matches!(&self.source, Source::Table(table) if wiring::is_one(table, self.options))
    }

    /// A checked wiring at so many volts to neutral.
    pub fn wiring(&mut self, volts: f64) -> Result<Wiring> {
        self.read(|table, options, notes| wiring::read(table, volts, options, notes))
    }

    fn read<T>(&mut self, reader: impl Fn(&Table, &Options, &mut Notes) -> Result<T>) -> Result<T> {
        match &self.source {
            Source::Table(table) | Source::Sheets(table, _) => reader(table, self.options, &mut self.notes),
            _ => Err(Error::new(format!("this file holds {}, and a table was expected", self.kind()?.description()))),
        }
    }
}

impl Notes {
    /// Keeps a script in the details, and gives its balanced equivalent.
    pub(super) fn take_script(&mut self, script: Script, name: &str) -> Result<Feeder> {
        let (feeder, details, warnings) = script.into_feeder(name)?;
        self.warnings.extend(warnings);
        (self.rows, self.details.feeder) = (feeder.buses.len() + feeder.branches.len(), details);
        Ok(feeder)
    }
}

impl Source {
    fn of(bytes: &[u8], options: &Options, notes: &mut Notes) -> Result<Self> {
        if Script::is_in_zip(bytes) {
            return Script::of_zip(bytes, options.sheet.as_deref()).map(Self::Script);
        }
        if Script::is_one(bytes) {
            return Script::gather(LONE_SCRIPT, |path| Ok((path == LONE_SCRIPT).then(|| bytes.to_vec())))
                .map(Self::Script);
        }
        if bytes.starts_with(b"PK\x03\x04") {
            return Ok(match layouts::choose_sheet(sheets(bytes, options.sheet.as_ref())?, options, notes)? {
                (lines, Some(buses)) => Self::Sheets(lines, Box::new(buses)),
                (table, None) => Self::Table(table),
            });
        }
        ensure!(
            !bytes.starts_with(b"\xd0\xcf\x11\xe0"),
            "this is an xls or a locked workbook: save it as plain xlsx or as CSV"
        );
        ensure!(!bytes.starts_with(b"MATLAB "), "this is a MAT file: save the case as an .m file with savecase");
        let mut decoding = Notes::default();
        let text = text::decode(bytes, options, &mut decoding)?;
        let text = text::tidy(&text);
        let start = text.trim_start();
        let is_json = start.starts_with('{')
            || start.strip_prefix('[').is_some_and(|list| list.trim_start().starts_with(['{', '[', ']']));
        let is_markup = start.starts_with('<') && start.contains("</");
        if !is_json && !is_markup && matpower::is_case(&text) {
            // Only its comments can be beyond ASCII, so the code page does not matter.
            return Ok(Self::Matpower(text.into_owned()));
        }
        *notes = decoding;
        Ok(match is_json {
            true if text.contains("\"steadycharge_scenario\"") => Self::Scenario(text.into_owned()),
            _ if pandapower::is_network(&text) => Self::Pandapower(text.into_owned()),
            _ => match records::utility_rate(&text)? {
                Some(name) => Self::UtilityRate(name, text.into_owned()),
                None if is_json => Self::Table(records::read(&text, options, notes)?),
                None if is_markup => Self::Table(layouts::table(rows_of_html(&text)?, options, notes)?),
                None => Self::Table(layouts::table(rows_of_text(&text)?, options, notes)?),
            },
        })
    }
}
