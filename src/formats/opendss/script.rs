//! A script and the files that it names, from a folder, a zip or a handful of files.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use super::paths::{MAX_BYTES, MAX_FILES, file_name, joined};
use super::{Model, interpreter};
use crate::error::ensure;
use crate::formats::spelling::{listed, quoted};
use crate::formats::{Notes, Options, check_size, text};
use crate::grid::Script;
use crate::{Error, Result};

/// A text that makes an element of one of these classes is a script.
const TELLING: [&str; 6] = ["circuit", "line", "linecode", "load", "transformer", "wiredata"];

impl Script {
    /// Reads the file `master` and those that it names, through `fetch`.
    ///
    /// That gets each path in lower case, with `/` between folders and `..` only at its start. It gives the
    /// file's bytes, or `None` if there is no such file.
    pub fn gather(master: &str, mut fetch: impl FnMut(&str) -> Result<Option<Vec<u8>>>) -> Result<Self> {
        let mut script = Self { master: joined("", &master.to_lowercase()), files: BTreeMap::new() };
        interpreter::skim(&script.master, &mut |path| {
            if !script.files.contains_key(path) {
                let Some(bytes) = fetch(path)? else { return Ok(None) };
                script.files.insert(path.into(), decoded(&bytes).map_err(|error| error.at(path))?);
            }
            Ok(Some(script.files[path].as_str().into()))
        })?;
        Ok(script)
    }

    /// From files by their paths. Without a `master`, it is the one with "master" in its name, or else the one that makes a circuit.
    pub fn of_files(files: &[(String, Vec<u8>)], master: Option<&str>) -> Result<Self> {
        let master = master.map_or_else(|| Self::master_among(files), |master| Ok(master.into()))?;
        let files: BTreeMap<_, _> =
            files.iter().map(|(path, bytes)| (joined("", &path.to_lowercase()), bytes)).collect();
        let master = joined("", &master.to_lowercase());
        let mut in_folders = files.keys().filter(|path| path.ends_with(&format!("/{master}")));
        let master = in_folders
            .next()
            .filter(|_| !files.contains_key(&master) && in_folders.next().is_none())
            .unwrap_or(&master);
        // Files that were picked one by one have lost their folders.
        let is_flat = files.keys().all(|path| !path.contains('/'));
        Self::gather(master, |path| {
            Ok(files.get(if is_flat { file_name(path) } else { path }).map(|bytes| bytes.to_vec()))
        })
    }

    /// The `.dss` files that have "master" in their names, or else those that make a circuit.
    pub(crate) fn masters_among(files: &[(String, Vec<u8>)]) -> Vec<String> {
        type Test = fn(&(String, Vec<u8>)) -> bool;
        let tests: [Test; 2] = [
            |(path, _)| file_name(path).to_lowercase().contains("master"),
            |(_, bytes)| bytes.windows(8).any(|word| word.eq_ignore_ascii_case(b"circuit.")),
        ];
        let passing = |test: Test| {
            Vec::from_iter(files.iter().filter(|file| is_dss(&file.0) && test(file)).map(|(path, _)| path.clone()))
        };
        tests.into_iter().map(passing).find(|paths| !paths.is_empty()).unwrap_or_default()
    }

    /// The one file that is the master.
    #[doc(hidden)]
    pub fn master_among(files: &[(String, Vec<u8>)]) -> Result<String> {
        match &Self::masters_among(files)[..] {
            [master] => Ok(master.clone()),
            [] => Err(Error::new("no .dss file here is called master or has a New Circuit")),
            several => {
                let names = listed(several.iter().map(|path| quoted(path)));
                Err(Error::new(format!("name the master file, which could be any of {names}")))
            }
        }
    }

    /// Whether these bytes are a zip archive with a `.dss` file in it.
    #[doc(hidden)]
    pub fn is_in_zip(bytes: &[u8]) -> bool {
        let Some(Ok(mut archive)) = bytes.starts_with(b"PK").then(|| zip::ZipArchive::new(Cursor::new(bytes))) else {
            return false;
        };
        (0..archive.len())
            .any(|k| archive.by_index_raw(k).is_ok_and(|entry| is_dss(&String::from_utf8_lossy(entry.name_raw()))))
    }

    /// From the files in a zip archive.
    pub fn of_zip(bytes: &[u8], master: Option<&str>) -> Result<Self> {
        Self::of_files(&Self::unzipped(bytes)?, master)
    }

    pub(crate) fn unzipped(bytes: &[u8]) -> Result<Vec<(String, Vec<u8>)>> {
        check_size(bytes)?;
        let damaged = |why: &dyn std::fmt::Display| Error::new(format!("the zip cannot be read: {why}"));
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(&error))?;
        ensure!(archive.len() <= MAX_FILES, "the zip holds {} files; the limit is {MAX_FILES}", archive.len());
        let (mut files, mut room) = (Vec::new(), MAX_BYTES);
        for k in 0..archive.len() {
            let (entry, mut content) = (archive.by_index(k).map_err(|error| damaged(&error))?, Vec::new());
            let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
            if entry.is_dir() || name.starts_with("__MACOSX") {
                continue;
            }
            entry.take(room as u64 + 1).read_to_end(&mut content).map_err(|error| damaged(&error).at(&name))?;
            let too_large =
                || Error::new(format!("the zip expands to more than the limit of {} MB", MAX_BYTES >> 20)).at(&name);
            room = room.checked_sub(content.len()).ok_or_else(too_large)?;
            files.push((name, content));
        }
        Ok(files)
    }

    /// Whether these bytes are a script: some line near their start makes an element or redirects to a file.
    #[doc(hidden)]
    pub fn is_one(bytes: &[u8]) -> bool {
        let is_command = |line: &str| {
            let mut words = line.split_whitespace();
            match [words.next(), words.next()] {
                [Some("new"), Some(object)] => object
                    .trim_start_matches("object=")
                    .trim_start_matches('"')
                    .split_once('.')
                    .is_some_and(|(class, _)| TELLING.contains(&class)),
                [Some("redirect" | "compile"), Some(_)] => line.contains('.'),
                _ => false,
            }
        };
        // Without its zero bytes, UTF-16 reads as well.
        let start: String =
            bytes.iter().take(1 << 16).filter(|byte| (1..128).contains(*byte)).map(|&byte| char::from(byte)).collect();
        start.to_lowercase().split(['\n', '\r']).any(is_command)
    }

    pub(super) fn model(&self) -> Result<Model> {
        interpreter::run(&self.master, &mut |path| Ok(self.files.get(path).map(|text| text.as_str().into())))
    }
}

/// Names are plain, and a comment may be in any code page.
fn decoded(bytes: &[u8]) -> Result<String> {
    check_size(bytes)?;
    let decoded = text::decode(bytes, &Options::default(), &mut Notes::default());
    let text = decoded.unwrap_or_else(|_| encoding_rs::WINDOWS_1252.decode(bytes).0);
    Ok(text.replace("\r\n", "\n").replace('\r', "\n").replace('\u{a0}', " ").replace('\u{feff}', ""))
}

fn is_dss(path: &str) -> bool {
    path.to_lowercase().ends_with(".dss")
}
