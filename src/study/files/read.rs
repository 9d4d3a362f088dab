//! Reads a file of any kind for the page.

use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use crate::formats::{Kind, Notes, Options, Reader};
use crate::scenario::{Content, Details, Document, Scenario};
use crate::study::bytes::Bytes;
use crate::study::{Study, Worker};
use crate::{Error, ErrorKind, Progress, Result, Setting};

const PREVIEW_ROWS: usize = 5;
/// Arrivals within this time, such as an evening and its night, are one day's.
const ONE_DAY: SignedDuration = SignedDuration::from_hours(30);

/// Reads a file for the mapping step. Of sessions or bookings it keeps one day: the one chosen, or the busiest.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ReadFile {
    pub name: String,
    pub bytes: Bytes,
    /// What it may be read as. If it looks like none of them, it is read as the first, or a series as the first
    /// kind of series.
    pub kinds: Vec<Kind>,
    pub options: Options,
}

/// What was found in a file, even if it could not be read to the end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reading {
    pub kind: Kind,
    /// Why it was taken for that, if the file itself says so.
    #[serde(default)]
    pub reason: Option<String>,
    /// Empty unless the file is a table.
    pub headings: Vec<String>,
    pub first_rows: Vec<Vec<String>>,
    pub notes: Notes,
    /// The day that was kept.
    pub day: Option<Date>,
    pub content: Result<Content>,
    /// Those of a saved scenario.
    #[serde(default, skip_serializing_if = "Details::is_empty")]
    pub(super) saved_details: Details,
}

impl Reading {
    /// The whole of a saved scenario, if the file is one.
    pub fn document(&self) -> Option<Document> {
        let Ok(Content::Scenario(scenario)) = &self.content else { return None };
        Some(Document { scenario: Scenario::clone(scenario), details: self.saved_details.clone() })
    }
}

impl Study for ReadFile {
    type Output = Reading;
    const NAME: &'static str = "read-file";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<Reading> {
        progress.report(0.0, "opening the file");
        let in_file = |error: Error| error.at(&self.name);
        let mut reader = Reader::open(&self.bytes.to_vec()?, &self.options).map_err(in_file)?;
        let (kind, reason) = self.kind_of(&mut reader).map_err(in_file)?;
        progress.report(0.5, "reading its rows");
        let mut saved_details = Details::default();
        let content = match kind {
            Kind::Scenario => Document::read(&reader).map(|Document { scenario, details }| {
                saved_details = details;
                Content::Scenario(Box::new(scenario))
            }),
            _ => Content::read(&mut reader, kind, &self.name),
        };
        let mut content = content.map_err(in_file);
        let day = match &mut content {
            _ if self.options.day.is_some() => self.options.day,
            Ok(Content::Sessions(sessions)) => {
                self.keep_busiest_day(sessions, |session| session.arrival, &reader.notes)?
            }
            Ok(Content::Bookings(bookings)) => {
                self.keep_busiest_day(bookings, |booking| booking.arrival, &reader.notes)?
            }
            _ => None,
        };
        let (headings, first_rows) = reader.preview(PREVIEW_ROWS);
        Ok(Reading { kind, reason, headings, first_rows, notes: reader.notes, day, content, saved_details })
    }
}

impl ReadFile {
    fn kind_of(&self, reader: &mut Reader) -> Result<(Kind, Option<String>)> {
        let series = self.kinds.iter().find(|kind| kind.series().is_some()).filter(|_| self.kinds.len() > 1);
        let first = self.kinds.first().ok_or_else(|| Error::new("no kind of file was asked for"));
        match (reader.claim(), series) {
            (Ok(claim), _) if self.kinds.contains(&claim.kind) || claim.kind == Kind::Scenario => {
                Ok((claim.kind, Some(claim.reason)))
            }
            (Err(error), _) if reader.utility_rate().is_some() => Err(error),
            (Err(error), Some(kind)) if error.kind() == ErrorKind::Unsettled(Setting::Kind) => {
                reader.notes.ask(
                    Setting::Kind,
                    format!("nothing in the file says what it holds, so check that it is {}", kind.description()),
                );
                Ok((*kind, None))
            }
            _ => Ok((*first?, None)),
        }
    }

    fn keep_busiest_day<T>(
        &self,
        records: &mut Vec<T>,
        arrival: fn(&T) -> Timestamp,
        notes: &Notes,
    ) -> Result<Option<Date>> {
        let span = records.iter().map(arrival).min().zip(records.iter().map(arrival).max());
        let is_long = span.is_some_and(|(first, last)| last.duration_since(first) > ONE_DAY);
        let day = notes.days.iter().max_by_key(|(_, count)| count).map(|(day, _)| *day).filter(|_| is_long);
        let zone = self.options.zone()?;
        records.retain(|record| day.is_none_or(|day| zone.to_datetime(arrival(record)).date() == day));
        Ok(day)
    }
}
