//! Finds an OpenDSS script on disk: as its master file, a folder or a zip.

use std::path::{Path, PathBuf};

use steadycharge::formats::opendss::Script;
use steadycharge::{Error, Result};

use crate::input::{bytes_of, file_and_sheet};

/// `None` if the path holds something else.
pub fn read(path: &Path) -> Result<Option<Script>> {
    let (file, master) = file_and_sheet(path);
    let script = if file.is_dir() {
        let scripts = entries(file).filter(|path| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("dss")));
        let files: Result<Vec<_>> =
            scripts.filter(|path| path.is_file()).map(|path| Ok((name_of(&path), bytes_of(&path)?))).collect();
        files.and_then(|files| Script::master_among(&files)).and_then(|master| gather(file, &master))
    } else {
        // A pipe can be read only once, and has no files beside it.
        let Some(bytes) = file.is_file().then(|| bytes_of(file).ok()).flatten() else { return Ok(None) };
        if Script::is_in_zip(&bytes) {
            Script::of_zip(&bytes, master)
        } else if Script::is_one(&bytes) {
            return gather(file.parent().unwrap_or(file), &name_of(file)).map(Some);
        } else {
            return Ok(None);
        }
    };
    script.map(Some).map_err(|error| error.at(path.display().to_string()))
}

fn gather(folder: &Path, master: &str) -> Result<Script> {
    Script::gather(master, |path| {
        let file = path.split('/').try_fold(Path::new(".").join(folder), |folder, name| in_any_case(&folder, name));
        file.filter(|file| file.is_file())
            .map(|file| bytes_of(&file).map_err(|error: Error| error.at(path)))
            .transpose()
    })
}

fn in_any_case(folder: &Path, name: &str) -> Option<PathBuf> {
    Some(folder.join(name))
        .filter(|path| path.exists())
        .or_else(|| entries(folder).find(|path| name_of(path).to_lowercase() == name))
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    folder.read_dir().into_iter().flatten().flatten().map(|entry| entry.path())
}

fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
