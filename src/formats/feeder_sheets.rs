//! A feeder as a sheet of buses and a sheet of lines.
//!
//! Each sheet is filled out to the table that has both, and read as that.

use std::collections::{HashMap, HashSet};

use super::feeder_table::{self, Entry};
use super::spelling::{among, folded};
use super::table::{Columns, Field, Row, Table};
use super::vocabulary::feeder::{BUS, BUS_TYPE, FIELDS, FROM, KV, P, Q, R, TO, X};
use super::{Notes, Options, per_unit};
use crate::grid::{Bus, Feeder, Role};
use crate::{Error, Result};

const SOURCES: &str = "slack swing ref reference source substation 3";

pub(super) fn is_of_lines(table: &Table) -> bool {
    per_unit::has(table, &FROM) && per_unit::has(table, &TO) && !per_unit::has(table, &P)
}

pub(super) fn is_of_buses(table: &Table) -> bool {
    per_unit::has(table, &BUS) && per_unit::has(table, &P) && !per_unit::has(table, &FROM)
}

pub(super) fn read(lines: &Table, buses: &Table, options: &Options, notes: &mut Notes) -> Result<Feeder> {
    let at_buses = bus_entries(buses, lines, options, notes).map_err(|error| error.at("the sheet of buses"))?;
    let of_buses = std::mem::take(&mut notes.columns);
    let kv: HashMap<&str, f64> = at_buses.iter().map(|entry| (entry.to.id.as_str(), entry.to.kv)).collect();
    let of_lines = line_entries(lines, &kv, options, notes).map_err(|error| error.at("the sheet of lines"))?;
    for mapping in
        of_buses.into_iter().filter(|mapping| ![FROM, TO, R, X].iter().any(|field| field.name == mapping.field))
    {
        let shown = notes.columns.iter_mut().find(|shown| shown.field == mapping.field && mapping.column.is_some());
        shown.into_iter().for_each(|shown| *shown = mapping.clone());
    }
    notes.rows = lines.rows.len() + buses.rows.len();
    notes.details.feeder = feeder_table::details(&of_lines);
    notes.details.feeder.pv_kw = feeder_table::details(&at_buses).pv_kw;

    let mut buses: Vec<Bus> = at_buses.into_iter().map(|entry| Bus { role: entry.from.role, ..entry.to }).collect();
    if buses.iter().all(|bus| bus.role == Role::Load) {
        let fed: HashSet<&String> = of_lines.iter().map(|entry| &entry.to.id).collect();
        let source = buses.iter().position(|bus| !fed.contains(&bus.id)).unwrap_or(0);
        buses[source].role = Role::Source { v_pu: 1.0, angle_deg: 0.0 };
        notes
            .warn(format!("bus {} was taken for the source; to choose another, give it a source_pu", buses[source].id));
    }
    Ok(Feeder { name: String::new(), buses, branches: feeder_table::branches(of_lines) })
}

/// The user's choices of columns, less those that are in the other sheet.
fn for_sheet(table: &Table, options: &Options) -> Options {
    let mut options = options.clone();
    options.columns.retain(|_, name| name.is_empty() || table.headings.iter().any(|heading| heading.text == *name));
    options
}

/// Each bus as the end of a line with no impedance, whose start has the bus's role.
fn bus_entries(buses: &Table, lines: &Table, options: &Options, notes: &mut Notes) -> Result<Vec<Entry>> {
    const OWN: [Field; 3] = [BUS, BUS_TYPE, KV];
    let (own, of_lines) = (for_sheet(buses, options), for_sheet(lines, options));
    let columns = Columns::find(buses, &OWN, &own)?;
    let (name, kind, width) = (columns.need(&BUS)?, columns.get(&BUS_TYPE), buses.headings.len());
    let mut kv_of_lines = HashMap::new();
    if !columns.has(&KV) {
        let ends = Columns::find(lines, FIELDS, &of_lines)?.need_all([TO, FROM, KV]);
        let [to, from, kv] = ends.or_else(|_| columns.need_all([KV; 3]))?;
        for (end, row) in [to, from].iter().flat_map(|end| lines.rows.iter().map(move |row| (end, row))) {
            kv_of_lines.entry(end.name(row)?).or_insert(kv.number(row)?);
        }
    }
    let is_marked = per_unit::has(buses, &super::vocabulary::feeder::SOURCE);
    let added =
        ["from", "r_ohm", "x_ohm", if is_marked { "" } else { "source_pu" }, if columns.has(&KV) { "" } else { "kv" }];
    let filled = |row: &Row| {
        let is_source = kind.as_ref().is_some_and(|kind| among(SOURCES, &folded(row.cell(kind.index))));
        let source_pu = if is_source && !is_marked { "1" } else { "" };
        let kv = kv_of_lines.get(&name.name(row)?).map_or(String::new(), f64::to_string);
        let cells = ["the grid".into(), "0".into(), "0".into(), source_pu.into(), kv];
        Ok((width..).zip(cells).chain(kind.iter().map(|kind| (kind.index, String::new()))).collect())
    };
    let mut table = buses.rewritten(&added, filled)?;
    table.headings[name.index].gloss("to");
    per_unit::read(&table, &own, notes, feeder_table::entries)
}

/// Each line with no load, at the voltage of its `to` bus.
fn line_entries(lines: &Table, kv: &HashMap<&str, f64>, options: &Options, notes: &mut Notes) -> Result<Vec<Entry>> {
    let options = for_sheet(lines, options);
    let columns = Columns::find(lines, FIELDS, &options)?;
    let ([from, to], width) = (columns.need_all([FROM, TO])?, lines.headings.len());
    let filled = |row: &Row| {
        let kv_of =
            |id: String| kv.get(id.as_str()).ok_or_else(|| Error::new(format!("the sheet of buses has no bus {id}")));
        let kv = kv_of(from.name(row)?).and(kv_of(to.name(row)?))?.to_string();
        let replaced = columns.get_all([KV, Q]).into_iter().flatten().map(|column| (column.index, String::new()));
        Ok((width..).zip(["0".into(), "0".into(), kv]).chain(replaced).collect())
    };
    let mut table = lines.rewritten(&["p_kw", "q_kvar", "kv"], filled)?;
    columns.get_all([KV, Q]).into_iter().flatten().for_each(|column| table.headings[column.index].gloss(""));
    let mut options = options.clone();
    for choices in [&mut options.columns, &mut options.units] {
        choices.retain(|field, _| ![P, Q, KV].iter().any(|own| own.name == field));
    }
    per_unit::read(&table, &options, notes, feeder_table::entries)
}
