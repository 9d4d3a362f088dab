//! The paths by which a script's files name each other, and how much may be read through them.

use std::rc::Rc;

use crate::Result;
use crate::formats::MAX_FILE_BYTES;

/// In all, counting a file each time that it is read.
pub(super) const MAX_BYTES: usize = MAX_FILE_BYTES;
pub(super) const MAX_FILES: usize = 20_000;

/// Gives the text of a file by such a path, if there is one.
pub(super) type Fetch<'a> = &'a mut dyn FnMut(&str) -> Result<Option<Rc<str>>>;

pub(super) fn file_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// A path as it is seen from `folder`.
pub(super) fn joined(folder: &str, path: &str) -> String {
    let mut parts = Vec::new();
    for part in [folder, path].into_iter().flat_map(|path| path.trim().split(['/', '\\'])) {
        match part {
            "" | "." => {}
            ".." if parts.last().is_some_and(|last| *last != "..") => drop(parts.pop()),
            part => parts.push(part),
        }
    }
    parts.join("/")
}
