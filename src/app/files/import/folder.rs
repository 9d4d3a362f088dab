//! Gathers an OpenDSS script from a folder, a zip or a handful of files.

use steadycharge::formats::MAX_FILE_BYTES;
use steadycharge::study::files::ReadScript;
use steadycharge::{Error, Result};
use wasm_bindgen::JsValue;
use web_sys::File;

use crate::kit::{bytes_of, files_below};

const MOST_FILES: usize = 20_000;
/// A script reads none of these, and they may be large.
const NOT_TEXT: [&str; 14] =
    ["pdf", "doc", "docx", "xls", "xlsx", "xlsm", "ppt", "pptx", "png", "jpg", "dbl", "sng", "mat", "exe"];

pub enum Folder {
    Files(Vec<(String, File)>),
    /// As the browser's entries.
    Dropped(Vec<JsValue>),
}

impl Folder {
    pub async fn request(self) -> Result<ReadScript> {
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
