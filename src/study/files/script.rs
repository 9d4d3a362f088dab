//! Reads an OpenDSS script from the files of a folder.

use serde::{Deserialize, Serialize};

use super::{Bytes, Reading};
use crate::formats::{Kind, Options, Reader};
use crate::grid::Script;
use crate::scenario::{Content, Details};
use crate::study::{Study, Worker};
use crate::{Progress, Result};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ReadScript {
    /// What the feeder is to be called.
    pub name: String,
    /// By their paths, or one zip.
    pub files: Vec<(String, Bytes)>,
    pub master: Option<String>,
}

impl Study for ReadScript {
    /// Or, where several files could be the master, their paths.
    type Output = Result<Box<Reading>, Vec<String>>;
    const NAME: &'static str = "read-script";
    const WORKER: Worker = Worker::Planner;

    fn run(&self, _: Progress) -> Result<Self::Output> {
        let unpacked = |(path, bytes): &(String, Bytes)| Ok((path.clone(), bytes.to_vec()?));
        let mut files = self.files.iter().map(unpacked).collect::<Result<Vec<_>>>()?;
        if let [(name, zip)] = &files[..]
            && Script::is_in_zip(zip)
        {
            files = Script::unzipped(zip).map_err(|error| error.at(name))?;
        }
        let masters = Script::masters_among(&files);
        if self.master.is_none() && masters.len() > 1 {
            return Ok(Err(masters));
        }
        let options = Options::default();
        let mut reader = Reader::of_script(Script::of_files(&files, self.master.as_deref())?, &options);
        let content = Ok(Content::Feeder(reader.feeder(&self.name)?));
        let (headings, first_rows, saved_details) = (Vec::new(), Vec::new(), Details::default());
        let (kind, notes) = (Kind::Feeder, reader.notes);
        Ok(Ok(Box::new(Reading { kind, reason: None, headings, first_rows, notes, day: None, content, saved_details })))
    }
}
