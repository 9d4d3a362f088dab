//! Reading and writing files, and the built-in examples: work that the page leaves to a worker.

mod results;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use jiff::civil::Date;
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::fast_charge::{Dispatch, Linearize};
use super::{Handler, Study, Worker};
use crate::formats::{Kind, Notes, Options, Reader, matrices};
use crate::scenario::{Content, Details, Document, Scenario, examples};
use crate::{Error, Progress, Result};
pub use results::{ExportDocumentResults, ExportResults, Results, RunDocument, RunScenario};

pub(super) const HANDLERS: &[Handler] = &[
    Handler::of::<ReadFile>(),
    Handler::of::<ExportModel>(),
    Handler::of::<ExportResults>(),
    Handler::of::<ExportDocumentResults>(),
    Handler::of::<LoadExample>(),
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
    /// What it may be read as. If it looks like none of them, it is read as the first.
    pub kinds: Vec<Kind>,
    pub options: Options,
}

/// What was found in a file, even if it could not be read to the end.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reading {
    pub kind: Kind,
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
        let found = reader.kind().ok().filter(|kind| self.kinds.contains(kind) || *kind == Kind::Scenario);
        let kind = found.or(self.kinds.first().copied()).ok_or_else(|| Error::new("no kind of file was asked for"))?;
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
        Ok(Reading { kind, headings, first_rows, notes: reader.notes, day, content, saved_details })
    }
}

impl ReadFile {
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

/// The linear model as a file: A, B, K, Q, R, x0, and what 1 pu of each state and input is.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ExportModel {
    pub dispatch: Dispatch,
    pub format: ModelFormat,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ModelFormat {
    /// For NumPy.
    Npz,
    /// For MATLAB, Octave and SciPy.
    Mat,
    /// K alone, with the names of its inputs and states.
    Csv,
}

impl Study for ExportModel {
    type Output = Bytes;
    const NAME: &'static str = "export-model";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, progress: Progress) -> Result<Bytes> {
        let model = Linearize(self.dispatch.clone()).run(progress)?;
        let column = |values: &[f64]| values.iter().map(|&value| vec![value]).collect::<Vec<_>>();
        let diagonal = |values: &[f64]| {
            let row = |k: usize| (0..values.len()).map(|j| if j == k { values[k] } else { 0.0 }).collect();
            (0..values.len()).map(row).collect::<Vec<Vec<f64>>>()
        };
        let named: [matrices::Named; 8] = [
            ("A", &model.a),
            ("B", &model.b),
            ("K", &model.k),
            ("Q", &diagonal(&model.q)),
            ("R", &diagonal(&model.r)),
            ("x0", &column(&model.x0)),
            ("state_bases", &column(&model.state_bases)),
            ("input_bases", &column(&model.input_bases)),
        ];
        Ok(Bytes::new(&match self.format {
            ModelFormat::Npz => matrices::npz(&named),
            ModelFormat::Mat => matrices::mat(&named),
            ModelFormat::Csv => {
                let header: Vec<&str> = ["input"].into_iter().chain(model.states.iter().map(String::as_str)).collect();
                let rows = model.inputs.iter().zip(&model.k);
                let rows =
                    rows.map(|(input, gains)| [input.clone()].into_iter().chain(gains.iter().map(f64::to_string)));
                crate::formats::write_csv(&header, rows).into_bytes()
            }
        }))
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
