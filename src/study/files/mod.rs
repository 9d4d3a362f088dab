//! Reading and writing files, and the built-in examples: work that the page leaves to a worker.

mod model;
mod read;
mod results;
mod script;

use serde::{Deserialize, Serialize};

pub use super::bytes::Bytes;
use super::{Handler, Study, Worker};
use crate::day_ahead::KnownCar;
use crate::formats::{Notes, read_cars};
use crate::scenario::{Document, Scenario, examples};
use crate::{Progress, Result};
pub use model::{ExportModel, ModelFormat};
pub use read::{ReadFile, Reading};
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
