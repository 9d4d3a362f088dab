//! Reads the files that options name.

use std::mem::take;
use std::path::Path;

use jiff::civil::Date;
use jiff::tz::TimeZone;
use steadycharge::day_ahead::{BookableStation, Booking};
use steadycharge::fast_charge::FastCharging;
use steadycharge::formats::opendss::Script;
use steadycharge::formats::{Kind, Notes, Options, Reader, SeriesKind};
use steadycharge::grid::{Feeder, FeederDetails};
use steadycharge::scenario::{self, Document, Horizon};
use steadycharge::schedule::{PlanDetails, Series, Session, Slots};
use steadycharge::{Error, ErrorKind, Result, Setting};

use crate::disk::bytes_of;
use crate::output::complain;
use crate::reading::ReadingFlags;
use crate::script;

/// The flags that say how files are read.
#[derive(clap::Args)]
#[command(next_help_heading = "Reading files")]
pub struct Files {
    /// The zone in which days begin and times without an offset are read
    #[arg(long, value_name = "NAME", default_value = "UTC", visible_alias = "zone", alias = "timezone")]
    time_zone: String,
    /// Keep only the cars that arrive on this day
    #[arg(long, value_name = "YYYY-MM-DD")]
    day: Option<Date>,
    /// Use the prices of this day for the day that is planned
    #[arg(long, value_name = "YYYY-MM-DD")]
    tariff_day: Option<Date>,
    /// The charger rating of sessions that have none
    #[arg(long, value_name = "KW")]
    max_kw: Option<f64>,
    /// The bus of sessions that have none [default: spread over the loads]
    #[arg(long)]
    bus: Option<String>,
    #[command(flatten)]
    reading: ReadingFlags,
}

impl Files {
    pub fn zone(&self) -> Result<TimeZone> {
        scenario::zone_named(&self.time_zone)
    }

    /// Details that say nothing yet but the time zone. Reading a feeder or sessions adds to them.
    pub fn details(&self) -> PlanDetails {
        let mut details = PlanDetails::default();
        details.time_zone = Some(self.time_zone.clone());
        details
    }

    /// A feeder in any format, or that of a saved scenario. One with phases comes as its balanced equivalent.
    pub fn feeder(&self, path: &Path, details: &mut PlanDetails) -> Result<Feeder> {
        let feeder;
        (feeder, details.feeder) = self.read("feeder", path, |reader| feeder_in(reader, path))?;
        Ok(feeder)
    }

    /// The same for a study that needs no equivalent, and so takes a script of any size.
    pub fn any_feeder(&self, path: &Path) -> Result<AnyFeeder> {
        self.read("feeder", path, |reader| {
            if let Some(script) = reader.script() {
                return Ok(AnyFeeder::Script(script.clone()));
            }
            let (feeder, details) = feeder_in(reader, path)?;
            let script = details.phases.as_ref().map(|phases| AnyFeeder::Script(phases.script.clone()));
            Ok(script.unwrap_or(AnyFeeder::Balanced(feeder, details)))
        })
    }

    pub fn stations(&self, path: &Path, details: &mut PlanDetails) -> Result<FastCharging> {
        self.read("stations", path, |reader| {
            let mut charging = reader.stations()?;
            details.charging = take(&mut reader.notes.details.charging);
            charging.stations.iter_mut().try_for_each(|station| on_three_phases(&mut station.bus, details))?;
            Ok(charging)
        })
    }

    pub fn bookable_stations(&self, path: &Path, details: &mut PlanDetails) -> Result<Vec<BookableStation>> {
        self.read("stations", path, |reader| {
            let mut stations = reader.bookable_stations()?;
            details.day_ahead.station_floors = take(&mut reader.notes.details.day_ahead.station_floors);
            for station in stations.iter_mut().filter(|_| details.feeder.phases.is_some()) {
                // Bookings may know it by its bus as that was written.
                station.name.get_or_insert_with(|| station.bus.clone());
                on_three_phases(&mut station.bus, details)?;
            }
            Ok(stations)
        })
    }

    pub fn bookings(&self, path: &Path, details: &mut PlanDetails) -> Result<Vec<Booking>> {
        let cars = &mut details.day_ahead.bookings;
        self.read("bookings", path, |reader| {
            reader.bookings().inspect(|_| *cars = take(&mut reader.notes.details.day_ahead.bookings))
        })
    }

    /// If they are on a feeder and none has a bus, they are spread over its loads.
    pub fn sessions(&self, path: &Path, feeder: Option<&Feeder>, details: &mut PlanDetails) -> Result<Vec<Session>> {
        self.read("sessions", path, |reader| {
            let mut sessions = reader.sessions()?;
            let homes = feeder.map(|feeder| details.feeder.homes(feeder));
            reader.notes.warnings.extend(homes.and_then(|homes| scenario::spread_over_loads(&mut sessions, &homes)));
            details.chargers = take(&mut reader.notes.details.chargers);
            details.cars = take(&mut reader.notes.details.cars);
            Ok(sessions)
        })
    }

    /// The prices for these sessions: the whole file, unless a day is chosen.
    pub fn tariff(&self, path: &Path, sessions: &[Session]) -> Result<Series> {
        let horizon = Horizon::of_sessions(sessions, &self.zone()?);
        self.read("tariff", path, |reader| {
            if reader.is_tariff() {
                let horizon = horizon
                    .ok_or_else(|| Error::new("a tariff has no dates, and there are no sessions to give them"))?;
                return horizon.prices_of(&reader.tariff()?, &mut reader.notes.warnings);
            }
            let tariff = reader.series(SeriesKind::Prices)?;
            let (Some(horizon), Some((first, last))) = (horizon, tariff.span()) else { return Ok(tariff) };
            let is_near = |session: &Session| {
                session.arrival.duration_since(last).max(first.duration_since(session.departure)).as_hours() < 24
            };
            match (self.tariff_day, self.day) {
                _ if reader.notes.is_daily => Ok(horizon.fit(&tariff, None)?.0),
                (Some(day), _) => Ok(horizon.fit(&tariff, Some(day))?.0),
                _ if reader.notes.is_yearly => Ok(horizon.fit(&tariff, None)?.0),
                _ if !sessions.iter().any(is_near) => Err(Error::new(format!(
                    "the prices run from {first} to {last}, but the sessions begin on {}: choose a day of sessions \
                     with --day, or borrow another day's prices with --tariff-day",
                    horizon.day()
                ))),
                (None, Some(_)) => Ok(horizon.cut(&tariff)),
                (None, None) => Ok(tariff),
            }
        })
    }

    /// A load shape or solar power for the plan that the tariff and the sessions call for.
    /// A file of wholly other dates stands for a typical day.
    pub fn series(&self, path: &Path, kind: SeriesKind, tariff: &Series, sessions: &[Session]) -> Result<Series> {
        let slots = Slots::of_plan(None, tariff, sessions)?;
        let horizon = Horizon::new(slots.start, slots.end(), &self.zone()?);
        self.read(if kind == SeriesKind::Solar { "solar" } else { "load-shape" }, path, |reader| {
            let series = reader.series(kind)?;
            if !reader.notes.is_daily && !horizon.cut(&series).periods.is_empty() {
                let uncovered = |gap| {
                    Error::new(format!(
                        "{gap}, which the tariff has prices for: cover the same time, or plan one day with --day"
                    ))
                };
                let covered = series.resample(&slots).map(|_| horizon.cut(&series));
                let by_night = || (kind == SeriesKind::Solar).then(|| horizon.with_dark_nights(&series)).flatten();
                return covered.or_else(|gap| by_night().ok_or_else(|| uncovered(gap)));
            }
            let (fitted, borrowed) =
                horizon.fit(&if kind == SeriesKind::Solar { scenario::with_night(series) } else { series }, None)?;
            let warning = |day| format!("it has no values for {}, so those of {day} were used", horizon.day());
            reader.notes.warnings.extend(borrowed.filter(|_| !reader.notes.is_daily).map(warning));
            Ok(fitted)
        })
    }

    /// Reads the file that is given as `--option`, and lists on standard error what was assumed and skipped.
    pub fn read<T>(&self, option: &str, path: &Path, read: impl FnOnce(&mut Reader) -> Result<T>) -> Result<T> {
        let (value, notes) = self.read_with_notes(Some(option), path, read)?;
        warn_of(path, &notes.warnings);
        for row in &notes.skipped {
            complain("warning", format_args!("{}, line {}: skipped, {}", path.display(), row.line, row.reason));
        }
        Ok(value)
    }

    /// Reads a file. If that fails, the warnings so far go to standard error, as they may tell why.
    pub fn read_with_notes<T>(
        &self,
        option: Option<&str>,
        path: &Path,
        read: impl FnOnce(&mut Reader) -> Result<T>,
    ) -> Result<(T, Notes)> {
        let (file, sheet) = file_and_sheet(path);
        let options = self.options(option, sheet);
        let outcome = open(file, &options).and_then(|mut reader| {
            if !self.reading.has_own_zone(option) {
                reader.keep_own_zone();
            }
            let value = read(&mut reader);
            let with_flag =
                |warning: &String| format!("{warning}{}", reader.notes.setting_for(warning).map_or("", flag_for));
            reader.notes.warnings = reader.notes.warnings.iter().map(with_flag).collect();
            Ok((value.inspect_err(|_| warn_of(path, &reader.notes.warnings))?, reader.notes))
        });
        outcome.map_err(|error| {
            let flag = if let ErrorKind::Unsettled(setting) = error.kind() { flag_for(setting) } else { "" };
            Error::new(format!("{}{flag}", error.at(path.display().to_string())))
        })
    }

    fn options(&self, option: Option<&str>, sheet: Option<&str>) -> Options {
        let written = self.reading.options(option);
        Options {
            time_zone: Some(self.time_zone.clone()),
            sheet: sheet.map(String::from).or(written.sheet.clone()),
            day: self.day,
            max_kw: self.max_kw,
            bus: self.bus.clone(),
            ..written
        }
    }
}

/// A feeder with phases as its script alone, and any other with its details.
pub enum AnyFeeder {
    Script(Script),
    Balanced(Feeder, FeederDetails),
}

/// A folder holds a script. So may a file, whose other files then lie beside it, unless it is a pipe.
fn open<'a>(path: &Path, options: &'a Options) -> Result<Reader<'a>> {
    if path.is_dir() {
        return Ok(Reader::of_script(script::in_folder(path, options.sheet.as_deref())?, options));
    }
    let bytes = bytes_of(path)?;
    if path.is_file() && Script::is_one(&bytes) {
        return Ok(Reader::of_script(script::at(path)?, options));
    }
    Reader::open(&bytes, options)
}

fn feeder_in(reader: &mut Reader, path: &Path) -> Result<(Feeder, FeederDetails)> {
    if reader.kind() == Ok(Kind::Scenario) {
        let document = Document::read(reader)?;
        return Ok((document.scenario().feeder.clone(), document.feeder_details(None).clone()));
    }
    let feeder = reader.feeder(&path.file_stem().unwrap_or_default().to_string_lossy())?;
    Ok((feeder, take(&mut reader.notes.details.feeder)))
}

/// A saved scenario, which needs no flags.
pub fn document(path: &Path) -> Result<Document> {
    let read = |bytes: Vec<u8>| Document::read(&Reader::open(&bytes, &Options::default())?);
    bytes_of(path).and_then(read).map_err(|error| error.at(path.display().to_string()))
}

/// On a feeder with phases, checks a station's bus and writes it as the equivalent does.
fn on_three_phases(bus: &mut String, details: &PlanDetails) -> Result<()> {
    details.feeder.phases.iter().try_for_each(|phases| phases.station_bus(bus).map(|name| *bus = name))
}

/// Splits `study.xlsx#Lines`, unless that is the name of a file.
pub fn file_and_sheet(path: &Path) -> (&Path, Option<&str>) {
    let text = path.to_str().filter(|_| !path.exists()).unwrap_or("");
    let mut splits = text.match_indices('#').map(|(at, _)| (Path::new(&text[..at]), Some(&text[at + 1..])));
    splits.find(|(file, _)| file.exists()).unwrap_or((path, None))
}

pub fn warn_of(path: &Path, warnings: &[String]) {
    warnings.iter().for_each(|warning| complain("warning", format_args!("{}: {warning}", path.display())));
}

/// The flag that gives a setting, as it is put after a message.
pub fn flag_for(setting: Setting) -> &'static str {
    match setting {
        Setting::Area => " (--area NAME)",
        Setting::Base => " (--base-mva MVA)",
        Setting::Column => " (--column FIELD=HEADING)",
        Setting::DateOrder => " (--date-order day-first or month-first)",
        Setting::Decimal => " (--decimal point or comma)",
        Setting::Encoding => " (--encoding NAME)",
        Setting::Kind => " (--kind prices, load or solar)",
        Setting::MaxKw => " (--max-kw KW)",
        Setting::MinKw => " (--min-kw KW)",
        Setting::MostPeriods => " (--ocpp-max-periods COUNT)",
        Setting::Protocol => " (--ocpp-version 2.1)",
        Setting::Sheet => " (FILE#SHEET or --sheet NAME)",
        Setting::TimeZone => " (--time-zone NAME)",
        Setting::Unit => " (--unit FIELD=UNIT)",
        _ => "",
    }
}
