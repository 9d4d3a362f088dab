//! Finds an OpenDSS script on disk: by its master file or its folder.

use std::path::{Path, PathBuf};

use steadycharge::formats::opendss::Script;
use steadycharge::{Error, Result};

use crate::disk::bytes_of;

/// The script in a folder. `master` names its first file, where that could be any of several.
pub fn in_folder(folder: &Path, master: Option<&str>) -> Result<Script> {
    let found = || {
        let scripts =
            entries(folder).filter(|path| path.extension().is_some_and(|end| end.eq_ignore_ascii_case("dss")));
        let files = scripts.filter(|path| path.is_file()).map(|path| Ok((name_of(&path), bytes_of(&path)?)));
        Script::master_among(&files.collect::<Result<Vec<_>>>()?)
    };
    gather(folder, &master.map_or_else(found, |master| Ok(master.into()))?)
}

/// The script that begins with this file.
pub fn at(master: &Path) -> Result<Script> {
    gather(master.parent().unwrap_or(master), &name_of(master))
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
