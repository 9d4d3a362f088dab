//! Reading and writing files, and the built-in examples: work that the page leaves to a worker.

mod model;
mod results;
mod script;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::{Handler, Study, Worker};
use crate::day_ahead::KnownCar;
use crate::formats::{Kind, Notes, Options, Reader, read_cars};
use crate::scenario::{Content, Details, Document, Scenario, examples};
use crate::{Error, ErrorKind, Progress, Result, Setting};
pub use model::{ExportModel, ModelFormat};
pub use results::{ExportDocumentResults, ExportResults, Results, RunDocument, RunScenario};
#[doc(hidden)]
pub use script::ReadScript;

pub(super) const HANDLERS: &[Handler] = &[
    Handler::of::<ReadFile>(),
    Handler::of::<ReadCars>(),
    Handler::of::<ExportModel>(),
    Handler::of::<ExportResults>(),
    Handler::of::<ExportDocumentResults>(),
    Handler::of::<LoadExample>(),
    Handler::of::<LoadDocument>(),
    Handler::of::<ReadScript>(),
];

const PREVIEW_ROWS: usize = 5;
/// Arrivals within this time, such as an evening and its night, are one day's.
const ONE_DAY: SignedDuration = SignedDuration::from_hours(30);

/// The content of a file, which travels as Base64.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bytes(std::sync::Arc<str>);

impl Bytes {
    pub fn new(bytes: &[u8]) -> Self {
        Self(STANDARD.encode(bytes).into())
    }

    pub fn to_vec(&self) -> Result<Vec<u8>> {
        STANDARD.decode(&*self.0).map_err(|error| Error::new(format!("the file was damaged on its way: {error}")))
    }
}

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
    saved_details: Details,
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

/// Reads the cars of Chargeprice's Open EV Data. The notes list the records that could not be used.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ReadCars {
    pub bytes: Bytes,
}

impl ReadCars {
    pub fn new(bytes: Bytes) -> Self {
        Self { bytes }
    }
}

impl Study for ReadCars {
    type Output = (Vec<KnownCar>, Notes);
    const NAME: &'static str = "read-cars";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, _: Progress) -> Result<Self::Output> {
        let mut notes = Notes::default();
        Ok((read_cars(&self.bytes.to_vec()?, &mut notes)?, notes))
    }
}

/// The built-in scenario of this name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LoadExample(pub String);

impl Study for LoadExample {
    type Output = Scenario;
    const NAME: &'static str = "load-example";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, _: Progress) -> Result<Scenario> {
        examples::named(&self.0)
    }
}

/// The same with its details, for any of [`examples::titles`].
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct LoadDocument(pub String);

impl Study for LoadDocument {
    type Output = Document;
    const NAME: &'static str = "load-document";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, _: Progress) -> Result<Document> {
        examples::document(&self.0)
    }
}
