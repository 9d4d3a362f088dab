//! Which columns and which rows hold the series, where a table has several.

use std::collections::{BTreeMap, BTreeSet};

use super::{SeriesKind, meaning};
use crate::error::ensure;
use crate::formats::Notes;
use crate::formats::spelling::{among, listed, quoted, words};
use crate::formats::table::{Column, Columns, Field, Heading, Holds, Quantity, Row};
use crate::formats::vocabulary::series::{AREA, CLOCK, DAYS, INTERVAL, MINUTE, MONTH, TIME, TOTAL, YEAR};
use crate::{Result, Setting};

/// Headings of numbers that measure nothing.
const LABELS: &str = "id no nr year month day hour minute week weekday period interval customer meter nmi mpan ean";
/// Parts of the headings of other money.
const MONEY: &str = "cost rate fee tax vat charge";
const MAX_AREAS: usize = 200;

fn is_numbers(column: &Column, field: &Field) -> bool {
    column.holds(field.holds) && !column.holds(Holds::Date) && !among(LABELS, &column.heading.key)
}

/// The column of values, and after it any other registers of the same meter. It asks where their names do not tell.
pub(super) fn values<'a>(columns: &mut Columns<'a>, kind: SeriesKind, notes: &mut Notes) -> Result<Vec<Column<'a>>> {
    let field = kind.fields().1;
    let (found, total) = (columns.get(&field), columns.get(&TOTAL));
    if columns.options.columns.contains_key(field.name)
        || found.as_ref().is_some_and(|found| field.is_named(found.heading))
    {
        return Ok(Vec::from_iter(found));
    }
    if let Some(total) = total {
        columns.give(&field, total.index);
        return Ok(Vec::from_iter(columns.get(&field)));
    }
    let stem =
        found.and_then(|found| field.stems.split_ascii_whitespace().find(|stem| found.heading.key.contains(stem)));
    columns.release(&field);
    let numbers: Vec<Column> = columns.free(&field).filter(|column| is_numbers(column, &field)).collect();
    let candidates = candidates(&numbers, stem, kind);
    let names: Vec<&Heading> = candidates.iter().map(|column| column.heading).collect();
    let in_area = columns.options.area.as_ref().map_or(Vec::new(), |area| of_area(&names, area));
    let chosen = match (names.len(), in_area.len()) {
        (0, _) => return Ok(Vec::new()),
        (1, _) => vec![0],
        (_, 0) => kind.choose(&names),
        (_, 1) => in_area.clone(),
        _ => kind.choose(&Vec::from_iter(in_area.iter().map(|&k| names[k]))).into_iter().map(|k| in_area[k]).collect(),
    };
    if names.len() > 1 && (chosen.is_empty() || !in_area.is_empty()) {
        notes.areas = areas_in(&names);
    }
    ensure!(
        !chosen.is_empty(),
        ask Setting::Column,
        "several columns or areas could be the {}: {}. Choose the area or the column",
        field.name,
        listed(names.iter().map(|name| &name.text))
    );
    let chosen: Vec<Column> = chosen.into_iter().map(|k| candidates[k].clone()).collect();
    let is_first = |column: &Column| column.index == chosen[0].index;
    if stem.is_some() || !in_area.is_empty() || kind.is_meant_by(chosen[0].heading) {
        columns.assign(&field, is_first);
    } else {
        columns.guess(&field, is_first, notes);
    }
    if chosen.len() > 1 {
        notes.warn(format!(
            "the registers {} were added up",
            listed(chosen.iter().map(|column| quoted(&column.heading.text)))
        ));
    }
    Ok(chosen)
}

/// The columns that share the part of a heading by which one was found; or, if those are all of the opposite
/// kind, as a selling price is, the ones of the right kind.
fn candidates<'a, 'c>(numbers: &'c [Column<'a>], stem: Option<&str>, kind: SeriesKind) -> Vec<&'c Column<'a>> {
    let Some(stem) = stem else { return numbers.iter().collect() };
    let field = kind.fields().1;
    let mut alike: Vec<_> =
        numbers.iter().filter(|column| column.heading.key.contains(stem) && field.allows(column.heading)).collect();
    if kind != SeriesKind::Prices && alike.iter().any(|column| column.has_unit()) {
        alike.retain(|column| column.has_unit());
    }
    let is_rival = |column: &&Column| kind.is_meant_by(column.heading) && could_matter(column, kind);
    let rivals: Vec<_> = numbers.iter().filter(is_rival).collect();
    if !rivals.is_empty() && alike.iter().all(|column| kind.is_ruled_out_by(column.heading)) { rivals } else { alike }
}

/// Whether a column of numbers is of the same sort as the values.
fn could_matter(column: &Column, kind: SeriesKind) -> bool {
    let (field, heading) = (kind.fields().1, column.heading);
    match kind {
        SeriesKind::Prices => (heading.mentions(field.stems) && field.allows(heading)) || heading.has_word(MONEY),
        _ if meaning::is_sunlight(heading) || !field.allows(heading) => false,
        _ => column.has_unit() || heading.mentions(field.stems) || meaning::is_to_grid(heading),
    }
}

/// The names that are the area's, or else hold it.
fn of_area(names: &[&Heading], area: &str) -> Vec<usize> {
    let area = words(area);
    let those =
        |keep: &dyn Fn(&[String]) -> bool| (0..names.len()).filter(|&k| keep(&names[k].words)).collect::<Vec<_>>();
    let whole = those(&|name| name == area);
    if whole.is_empty() { those(&|name| name.windows(area.len().max(1)).any(|part| part == area)) } else { whole }
}

/// What is left of each name without the words that all share.
fn areas_in(names: &[&Heading]) -> Vec<String> {
    let is_shared = |part: &&str| words(part).iter().all(|word| names.iter().all(|name| name.words.contains(word)));
    let own = |name: &&Heading| {
        let parts: Vec<&str> = name.text.split([' ', '.']).collect();
        let (first, last) =
            (parts.iter().position(|part| !is_shared(part)), parts.iter().rposition(|part| !is_shared(part)));
        first.zip(last).map_or_else(|| name.text.clone(), |(first, last)| parts[first..=last].join(" "))
    };
    names.iter().take(MAX_AREAS).map(own).collect()
}

/// Names what was passed over, though it could change the result.
pub(super) fn warn_of_others(columns: &Columns, values: &[Column], kind: SeriesKind, notes: &mut Notes) {
    let (field, read) = (kind.fields().1, values[0].heading);
    let name = quoted(&read.text);
    match kind {
        SeriesKind::Prices if meaning::is_to_grid(read) => notes
            .ask(Setting::Column, format!("{name} looks like a selling price, and was read as the price of buying")),
        SeriesKind::Solar if meaning::is_to_grid(read) => {
            notes.warn(format!("{name} is what was fed in, which is less than the panels gave if some was used"))
        }
        _ => {}
    }
    let has_areas = columns.has(&AREA) || !notes.areas.is_empty();
    if let Some(area) = columns.options.area.as_ref().filter(|_| kind == SeriesKind::Prices && !has_areas) {
        let first_row = columns.table.rows.iter().take(1).flat_map(Row::filled).map(Heading::new);
        let names: Vec<Heading> = columns.table.headings.iter().cloned().chain(first_row).collect();
        if of_area(&Vec::from_iter(&names), area).is_empty() {
            notes.warn(format!("the file does not name the area {}, and {name} was read", quoted(area)));
        }
    }
    let is_chosen = columns.options.columns.contains_key(field.name) || (has_areas && !columns.has(&AREA));
    let limits_times = |column: &Column| notes.is_daily && column.heading.mentions("season month days saison monat");
    let is_other = |column: &Column| {
        let is_rival = !is_chosen && is_numbers(column, &field) && could_matter(column, kind);
        values.iter().all(|read| read.index != column.index) && (is_rival || limits_times(column))
    };
    let others = listed(columns.free(&field).filter(is_other).map(|column| quoted(&column.heading.text)));
    if !others.is_empty() {
        notes.ask(Setting::Column, format!("{name} was read, and these columns were not used: {others}"));
    }
}

/// Finds the column that tells apart rows of the same time.
pub(super) fn find_area(columns: &mut Columns) {
    const LOOKED_AT: usize = 10_000;
    let (time, rows) = (columns.get_all([TIME, CLOCK, YEAR, MONTH, MINUTE, INTERVAL, DAYS]), &columns.table.rows);
    let when = |row| time.each_ref().map(|column| column.as_ref().and_then(|column| column.cell(row)));
    let at_once: Vec<&Row> = rows.iter().filter(|row| when(row) == when(&rows[0])).take(LOOKED_AT).collect();
    columns.assign(&AREA, |column| {
        let names: BTreeSet<_> = at_once.iter().filter_map(|row| column.cell(row)).collect();
        let is_names = || ![Holds::Amount(Quantity::Metered), Holds::Date].iter().any(|holds| column.holds(*holds));
        at_once.len() > 1 && names.len() == at_once.len() && is_names()
    });
}

/// The rows of the area chosen, or those of each register that adds to the series.
pub(super) fn rows<'a>(columns: &Columns<'a>, kind: SeriesKind, notes: &mut Notes) -> Result<Vec<Vec<&'a Row>>> {
    let Some(column) = columns.get(&AREA) else { return Ok(vec![columns.table.rows.iter().collect()]) };
    let mut groups: BTreeMap<&str, Vec<&Row>> = BTreeMap::new();
    for row in &columns.table.rows {
        column.cell(row).into_iter().for_each(|area| groups.entry(area).or_default().push(row));
    }
    notes.areas = groups.keys().take(MAX_AREAS).map(|area| (*area).to_owned()).collect();
    let names: Vec<Heading> = groups.keys().map(|area| Heading::new(area)).collect();
    let names = Vec::from_iter(&names);
    let named = columns.options.area.as_ref().map(|area| of_area(&names, area)).filter(|found| found.len() == 1);
    // Areas and nodes have names that mean nothing, so only a name that says what it is chooses itself.
    let by_meaning = || {
        let says_so =
            names.len() <= 12 && names.iter().any(|name| kind.is_meant_by(name) || kind.is_ruled_out_by(name));
        if says_so { kind.choose(&names) } else { Vec::new() }
    };
    let chosen = named.clone().unwrap_or_else(by_meaning);
    let heading = quoted(&column.heading.text);
    ensure!(
        !chosen.is_empty(),
        ask Setting::Area,
        "the rows are for several of {heading}: {}. Choose one as the area",
        listed(groups.keys())
    );
    if named.is_none() {
        let of = |read: bool| {
            listed((0..names.len()).filter(|k| chosen.contains(k) == read).map(|k| quoted(&names[k].text)))
        };
        let (how, others) = (if chosen.len() > 1 { "added up" } else { "read" }, of(false));
        let others = if others.is_empty() { others } else { format!(", and not those of {others}") };
        notes.ask(Setting::Area, format!("the rows of {} were {how}{others}; to read another, set the area", of(true)));
    }
    Ok(groups.into_values().enumerate().filter(|(k, _)| chosen.contains(k)).map(|(_, rows)| rows).collect())
}
