//! What the user may say about a file, and what a reader says back.

use std::collections::BTreeMap;

use jiff::civil::Date;
use jiff::tz::TimeZone;
use serde::{Deserialize, Serialize};

use super::spelling::quoted;
use crate::schedule::PlanDetails;
use crate::{Error, Result, Setting};

/// Nobody reads more.
const MAX_WARNINGS: usize = 100;

/// Answers to what a file leaves open. With the defaults, a reader recognises what it can and asks
/// about the rest.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Options {
    /// The scenario's zone, in which days begin and clock times are read; unset, UTC.
    pub time_zone: Option<String>,
    /// The zone of the file's clock times, where it is not the scenario's.
    pub file_zone: Option<String>,
    pub date_order: Option<DateOrder>,
    pub decimal: Option<Decimal>,
    /// The code page of text that is not Unicode, such as `windows-1250`.
    pub encoding: Option<String>,
    /// The name of a workbook's sheet, or of a list in JSON.
    pub sheet: Option<String>,
    /// For a field, the heading or number of its column; an empty text for none.
    pub columns: BTreeMap<String, String>,
    /// For a field, its unit, such as `Wh` or `ct/kWh`. For `base_mva`, the base of a feeder in per unit.
    pub units: BTreeMap<String, String>,
    /// Which end of its interval a series' time marks.
    pub stamps: Option<Stamps>,
    /// The price area to keep, where rows of several are mixed.
    pub area: Option<String>,
    /// Keeps only the sessions or bookings that arrive on this day.
    pub day: Option<Date>,
    /// The charger rating of sessions that have none.
    pub max_kw: Option<f64>,
    /// The bus of sessions that have none.
    pub bus: Option<String>,
}

impl Options {
    pub(crate) fn zone(&self) -> Result<TimeZone> {
        self.time_zone.as_deref().map_or(Ok(TimeZone::UTC), zone_named)
    }
}

/// The zone of an IANA name, from the rules built into the program and never from the computer's.
pub fn zone_named(name: &str) -> Result<TimeZone> {
    let zone = TimeZone::get(name).ok().filter(|zone| !zone.is_unknown());
    zone.ok_or_else(|| {
        Error::new(format!("{} is not a time zone; use a name such as Europe/Oslo or UTC", quoted(name)))
    })
}

/// How to read a date such as 01/02/2024.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// The mark between the whole and the fraction of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Decimal {
    Point,
    Comma,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Stamps {
    Start,
    End,
}

/// How a file was read. A reader that fails leaves here what it had found so far.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Notes {
    /// The rows of data in the file, skipped ones included.
    pub rows: usize,
    pub skipped: Vec<Skipped>,
    /// Every assumption that the user should check.
    pub warnings: Vec<String>,
    /// Each field that the reader looked for.
    pub columns: Vec<Mapping>,
    /// The price areas whose rows are mixed in the file.
    pub areas: Vec<String>,
    /// The days on which cars arrive, and how many.
    pub days: Vec<(Date, usize)>,
    /// Whether a series has times of day and no dates.
    pub is_daily: bool,
    /// Whether a series has dates with no year.
    #[serde(default)]
    pub is_yearly: bool,
    /// The time zone that the file names.
    pub time_zone: Option<String>,
    /// What the file says beyond what a feeder or a session holds.
    #[serde(default, skip_serializing_if = "PlanDetails::is_empty")]
    pub details: PlanDetails,
    /// The warnings that a setting answers.
    #[serde(skip)]
    settings: BTreeMap<String, Setting>,
}

/// A row that was left out.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Skipped {
    pub line: usize,
    pub reason: String,
}

/// The column from which a field was read.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Mapping {
    /// The key in [`Options::columns`] and [`Options::units`].
    pub field: String,
    pub meaning: String,
    pub column: Option<String>,
    /// The unit in which the column was read.
    pub unit: Option<String>,
    /// The units that it could be in.
    pub units: Vec<String>,
}

impl Notes {
    /// The setting that would change what one of the `warnings` tells of.
    pub fn setting_for(&self, warning: &str) -> Option<Setting> {
        self.settings.get(warning).copied()
    }

    /// Whether the user has been warned of anything that `setting` answers.
    pub(super) fn has_asked(&self, setting: Setting) -> bool {
        self.settings.values().any(|asked| *asked == setting)
    }

    /// Warns of an assumption that `setting` overrides.
    pub(crate) fn ask(&mut self, setting: Setting, warning: impl Into<String>) {
        let warning = warning.into();
        self.settings.insert(warning.clone(), setting);
        self.warn(warning);
    }

    pub(crate) fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if self.warnings.len() < MAX_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    /// Shows a field as read from this column, in this unit.
    pub(crate) fn remap(&mut self, field: &str, column: &str, unit: Option<&str>) {
        if let Some(mapping) = self.columns.iter_mut().find(|mapping| mapping.field == field) {
            (mapping.column, mapping.unit) = (Some(column.into()), unit.map(String::from));
            mapping.units.clear();
        }
    }

    pub(crate) fn skip(&mut self, line: usize, why: &Error) {
        self.skipped.push(Skipped { line, reason: why.to_string() });
    }
}
