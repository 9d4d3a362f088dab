//! JSON of any nesting as a table: ACN-Data's sessions, OCPI's records, and the answers of price and meter services.

mod lists;
mod tree;

use std::cmp::Reverse;

use super::kind::Claim;
use super::sessions::claim::Visits;
use super::spelling::listed;
use super::table::Table;
use super::{Kind, Notes, Options, layouts};
use crate::error::ensure;
use crate::{Error, ErrorKind, Result, Setting};

/// Only this many of the longest lists are looked at.
const CONSIDERED: usize = 30;

/// How likely records are to be what the file is about, from the least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    Unknown,
    /// One object with a time in it, which is mostly what the file says of itself.
    Lone,
    Readable,
    /// The lists within a session are its details.
    Sessions,
}

/// The list that the user names as the sheet, or else the likeliest.
pub(super) fn read(text: &str, options: &Options, notes: &mut Notes) -> Result<Table> {
    let mut lists = lists::find(&tree::parse(text, notes)?)?;
    let name = |list: &lists::List| if list.name.is_empty() { "top".to_owned() } else { list.name.clone() };
    let is_chosen = |list: &lists::List| options.sheet.as_ref().is_some_and(|sheet| name(list) == *sheet);
    // The setting may be meant for a workbook among the other files.
    if lists.iter().any(is_chosen) {
        lists.retain(is_chosen);
    }
    lists.sort_by_key(|list| Reverse(list.rows.len()));
    let mut found = Vec::new();
    for list in lists.into_iter().take(CONSIDERED) {
        let (name, is_single, mut own) = (name(&list), list.is_single, Notes::default());
        let mut table = list.into_table()?;
        layouts::explain(&mut table, &mut own);
        found.push((standing(&table, is_single), name, table, own));
    }
    found.sort_by_cached_key(|(standing, name, table, _)| {
        Reverse((*standing, table.rows.len(), layouts::known_headings(table), name.len()))
    });
    ensure!(!found.is_empty(), "this JSON is not a scenario or a pandapower network, and holds no records");
    let (_, name, table, own) = found.remove(0);
    own.warnings.into_iter().for_each(|warning| notes.warn(warning));
    let is_rival = |(standing, _, table, _): &&(Standing, _, Table, _)| {
        *standing >= Standing::Readable && Claim::on(table, &Options::default()).is_ok()
    };
    let others = listed(found.iter().filter(is_rival).map(|(_, name, ..)| name).filter(|other| **other != name));
    if !others.is_empty() {
        notes.ask(
            Setting::Sheet,
            format!(
                "the records of {name} were read, and not those of {others}; to read another list, set it as the sheet"
            ),
        );
    }
    Ok(table)
}

fn standing(table: &Table, is_single: bool) -> Standing {
    let options = Options::default();
    let has_need = || Visits::of(table, &options).is_ok_and(|visits| visits.need().is_some());
    match Claim::on(table, &options).as_ref().map(|claim| claim.kind).map_err(Error::kind) {
        Ok(Kind::Sessions) if has_need() => Standing::Sessions,
        Err(ErrorKind::Other) => Standing::Unknown,
        Ok(_) if is_single && table.rows.len() == 1 => Standing::Lone,
        Err(_) if table.rows.len() == 1 => Standing::Unknown,
        _ => Standing::Readable,
    }
}

/// The name of a tariff from OpenEI's Utility Rate Database, if that is what the text holds.
pub(super) fn utility_rate(text: &str) -> Result<Option<String>> {
    let keys = ["\"energyratestructure\"", "\"flatdemandstructure\"", "\"demandratestructure\""];
    if !keys.iter().any(|key| text.split(key).skip(1).any(|rest| rest.trim_start().starts_with(':'))) {
        return Ok(None);
    }
    let whole: serde_json::Value = serde_json::from_str(text).map_err(tree::damaged)?;
    let record = whole.pointer("/items/0").or(whole.get(0)).unwrap_or(&whole);
    Ok(Some(record["name"].as_str().unwrap_or("").to_owned()))
}
