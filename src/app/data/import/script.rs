//! Takes an OpenDSS script as a folder, a zip or a handful of files.

use leptos::prelude::*;
use steadycharge::formats::MAX_FILE_BYTES;
use steadycharge::scenario::Placement;
use steadycharge::study::files::ReadScript;
use steadycharge::{Error, Result};
use wasm_bindgen::JsValue;
use wasm_bindgen_futures::spawn_local;
use web_sys::File;

use super::{Intake, Receipt};
use crate::kit::{Notice, bytes_of, files_below, run_study};

const MOST_FILES: usize = 20_000;
/// A script reads none of these, and they may be large.
const NOT_TEXT: [&str; 14] =
    ["pdf", "doc", "docx", "xls", "xlsx", "xlsm", "ppt", "pptx", "png", "jpg", "dbl", "sng", "mat", "exe"];

pub(super) enum Folder {
    Files(Vec<(String, File)>),
    /// As the browser's entries.
    Dropped(Vec<JsValue>),
}

impl Folder {
    async fn request(self) -> Result<ReadScript> {
        let mut files = match self {
            Self::Files(files) => files,
            Self::Dropped(entries) => files_below(entries, MOST_FILES).await,
        };
        let is_alone = files.len() == 1;
        files.retain(|(path, _)| {
            let ending = path.rsplit('.').next().unwrap_or_default().to_lowercase();
            !NOT_TEXT.contains(&ending.as_str()) && (is_alone || ending != "zip")
        });
        if files.len() > MOST_FILES || files.iter().map(|(_, file)| file.size()).sum::<f64>() > MAX_FILE_BYTES as f64 {
            let limits = format!("{MOST_FILES} files or {} MB", MAX_FILE_BYTES >> 20);
            return Err(Error::new(format!("the folder holds more than {limits}: take its results out of it")));
        }
        let first = files
            .iter()
            .map(|(path, _)| path.trim_start_matches('/'))
            .min_by_key(|path| !path.to_lowercase().contains("master"));
        let top = first.and_then(|path| path.split('/').next()).unwrap_or("the folder");
        let name = top.rsplit_once('.').filter(|_| first == Some(top)).map_or(top, |(stem, _)| stem).to_owned();
        let mut request = ReadScript { name, files: Vec::new(), master: None };
        for (path, file) in files {
            request
                .files
                .push((path.trim_start_matches('/').into(), bytes_of(&file).await.map_err(|error| error.at(&path))?));
        }
        Ok(request)
    }
}

impl Intake {
    pub(super) fn gather(self, folder: Folder) {
        spawn_local(async move {
            match folder.request().await {
                Ok(request) if self.target.takes_feeder() => self.read_script(request),
                Ok(_) => {
                    self.settle(Err(Error::new("a folder can only hold a feeder: drop the files themselves")), None)
                }
                Err(error) => self.settle(Err(error), None),
            }
        });
    }

    fn read_script(self, request: ReadScript) {
        run_study(&request.clone(), move |read| {
            self.being_read.try_update(|count| *count -= 1);
            let placement =
                Placement { file_name: request.name.clone(), planner: self.target.planner(), series_day: None };
            let receipt = match read {
                Ok(Ok(reading)) => {
                    self.take(&reading, &placement, false).err().map(|error| Receipt::Refused(error, None))
                }
                Ok(Err(masters)) => Some(Receipt::Undecided(Box::new(request), masters)),
                Err(error) => Some(Receipt::Refused(error, None)),
            };
            self.receipts.try_update(|receipts| receipts.extend(receipt));
        });
    }
}

pub(super) fn masters_view(request: ReadScript, masters: Vec<String>, intake: Intake) -> AnyView {
    let request = StoredValue::new(request);
    let button = move |master: String| {
        let label = master.clone();
        let read = move |_| {
            let request = ReadScript { master: Some(master.clone()), ..request.get_value() };
            intake.receipts.set(Vec::new());
            *intake.being_read.write() += 1;
            intake.read_script(request);
        };
        view! { <button class="path" on:click=read>{label}</button> }
    };
    view! { <Notice><span>"Which file is the master?"</span>{masters.into_iter().map(button).collect_view()}</Notice> }
        .into_any()
}
