//! Finds everything in JSON that could be a table, and joins the lists of one shape.

use std::collections::{BTreeSet, HashMap};

use super::tree::RecordNode;
use crate::Result;
use crate::error::ensure;
use crate::formats::spelling::words;
use crate::formats::table::{Row, Stamp, Table, is_value};
use crate::formats::{MAX_CELLS, MAX_COLUMNS, MAX_ROWS};

/// Values are looked for within objects this deep in a record.
const RECORD_DEPTH: usize = 4;
/// Longer keys and labels are cut, since every row may repeat them.
const LONGEST_NAME: usize = 100;
const MAX_SHAPES: usize = 10_000;

#[derive(Clone)]
struct Cell<'a> {
    heading: String,
    text: &'a str,
    is_number: bool,
}

/// A line, and the cells of the record that begins on it.
type Record<'a> = (usize, Vec<Cell<'a>>);

/// Records of one shape.
#[derive(Default)]
pub(super) struct List {
    /// The keys that lead to its first records.
    pub name: String,
    /// Whether its records stand alone, and not in a list.
    pub is_single: bool,
    pub rows: Vec<Row>,
    header: Vec<String>,
    title: Vec<String>,
    /// For each of the lists that were joined, its number of rows, its keys and its place in the lists around it.
    parts: Vec<(usize, [String; 2])>,
}

/// Where a value is.
#[derive(Clone, Default)]
struct Place<'a> {
    keys: Vec<&'a str>,
    items: Vec<usize>,
    /// The names and dates in the records around it.
    labels: Vec<Cell<'a>>,
    /// What the objects around it call a unit.
    units: Vec<&'a str>,
    /// Whether it is part of a record in a list of several.
    in_record: bool,
}

#[derive(Default)]
struct Finder {
    lists: Vec<List>,
    /// The position in `lists` of each path of keys, and of each shape.
    known: HashMap<(bool, String), usize>,
    cells: usize,
}

pub(super) fn find(root: &RecordNode) -> Result<Vec<List>> {
    let mut finder = Finder::default();
    finder.walk(root, &Place::default())?;
    Ok(finder.lists)
}

fn short(text: &str) -> &str {
    text.char_indices().nth(LONGEST_NAME).map_or(text, |(end, _)| &text[..end])
}

fn cell<'a>(heading: &str, node: &'a RecordNode) -> Option<Cell<'a>> {
    let text: &str = match node {
        RecordNode::Text(text) | RecordNode::Number(text) => text,
        // It is part of the record's shape.
        RecordNode::Null => "",
        _ => return None,
    };
    Some(Cell { heading: heading.into(), text, is_number: matches!(node, RecordNode::Number(_)) })
}

fn is_time(text: &str) -> bool {
    Stamp::parse(text).is_some()
}

fn is_keyed_by_time(entries: &[(Box<str>, RecordNode)]) -> bool {
    !entries.is_empty() && entries.iter().take(3).all(|(key, _)| is_time(key))
}

/// An object's plain values, and then those of the objects in it, under headings such as `price.value`.
fn flatten<'a>(entries: &'a [(Box<str>, RecordNode)], prefix: &str, depth: usize, cells: &mut Vec<Cell<'a>>) {
    cells.extend(entries.iter().filter_map(|(key, node)| cell(&format!("{prefix}{}", short(key)), node)));
    for (key, node) in entries.iter().filter(|_| depth > 1) {
        if let RecordNode::Object(_, inner) = node
            && inner.len() < MAX_COLUMNS / 5
            && !is_keyed_by_time(inner)
        {
            flatten(inner, &format!("{prefix}{}.", short(key)), depth - 1, cells);
        }
    }
}

fn record_of(node: &RecordNode) -> Option<Record<'_>> {
    let RecordNode::Object(line, entries) = node else { return None };
    let mut cells = Vec::new();
    flatten(entries, "", RECORD_DEPTH, &mut cells);
    Some((*line, cells))
}

impl Finder {
    fn walk<'a>(&mut self, node: &'a RecordNode, place: &Place<'a>) -> Result<()> {
        match node {
            RecordNode::List(_, values) => self.walk_list(values, place),
            RecordNode::Object(line, entries) if is_keyed_by_time(entries) => {
                let name = place.keys.last().unwrap_or(&"value");
                let record = |(time, node): &'a (Box<str>, RecordNode)| {
                    let values = record_of(node).map_or_else(|| Vec::from_iter(cell(name, node)), |(_, cells)| cells);
                    (
                        *line,
                        [Cell { heading: "time".into(), text: time, is_number: false }]
                            .into_iter()
                            .chain(values)
                            .collect(),
                    )
                };
                self.add(entries.iter().map(record), place, false)
            }
            RecordNode::Object(line, entries) => {
                let mut place = place.clone();
                let units = entries.iter().filter(|(key, _)| key.to_lowercase().contains("unit"));
                place
                    .units
                    .extend(units.filter_map(|(key, node)| cell(key, node)).map(|unit| short(unit.text)).take(2));
                if !place.in_record {
                    self.add(
                        record_of(node).into_iter().filter(|(_, cells)| cells.len() < MAX_COLUMNS / 2),
                        &place,
                        true,
                    )?;
                }
                self.add(side_by_side(entries, *line), &place, false)?;
                for (key, node) in
                    entries.iter().filter(|(_, node)| matches!(node, RecordNode::List(..) | RecordNode::Object(..)))
                {
                    place.keys.push(short(key));
                    self.walk(node, &place)?;
                    place.keys.pop();
                }
                Ok(())
            }
            _ => Ok(()),
        }
    }

    fn walk_list<'a>(&mut self, values: &'a [RecordNode], place: &Place<'a>) -> Result<()> {
        let name = place.keys.last().unwrap_or(&"value");
        // Pairs of a time and a value.
        let pair = |node: &'a RecordNode| match node {
            RecordNode::List(line, pair) if pair.len() == 2 => {
                Some((*line, [cell("time", &pair[0])?].into_iter().chain(cell(name, &pair[1])).collect()))
            }
            _ => None,
        };
        self.add(values.iter().filter_map(|node| record_of(node).or_else(|| pair(node))), place, false)?;
        for (item, node) in values.iter().enumerate().filter(|(_, node)| has_list(node)) {
            let mut place = Place { in_record: true, ..place.clone() };
            place.items.push(item + 1);
            if let RecordNode::Object(_, entries) = node {
                let labels = entries.iter().filter_map(|(key, node)| cell(&format!("{name}.{}", short(key)), node));
                let labels = labels.filter(|label| !label.is_number && label.text.len() <= LONGEST_NAME);
                place.labels.extend(labels.take(10_usize.saturating_sub(place.labels.len())));
            }
            self.walk(node, &place)?;
        }
        Ok(())
    }

    /// Adds records to the list that has their path or their shape.
    fn add<'a>(&mut self, records: impl Iterator<Item = Record<'a>>, place: &Place<'a>, is_single: bool) -> Result<()> {
        let mut records = records.filter(|(_, cells)| !cells.is_empty()).peekable();
        let Some((_, first)) = records.peek() else { return Ok(()) };
        let name = place.keys.join(".");
        let shape = Vec::from_iter(first.iter().map(|cell| &*cell.heading).collect::<BTreeSet<_>>()).join("\n");
        let keys = [(is_single, format!("at {name}")), (is_single, format!("of {shape}"))];
        let position = keys.iter().find_map(|key| self.known.get(key).copied()).unwrap_or(self.lists.len());
        if position == self.lists.len() {
            ensure!(position < MAX_SHAPES, "the file has more than the limit of {MAX_SHAPES} kinds of record");
            let title = place.keys.iter().chain(&place.units).flat_map(|text| words(text)).collect();
            self.lists.push(List { name: name.clone(), is_single, title, ..List::default() });
            self.known.extend(keys.map(|key| (key, position)));
        }
        // Dates around a record would compete with its own.
        let has_date = first.iter().any(|cell| {
            Stamp::parse(cell.text).is_some_and(|stamp| stamp.date.is_some()) || cell.heading.contains("stamp")
        });
        let labels: Vec<&Cell> =
            place.labels.iter().filter(|label| !is_value(label.text) || (!has_date && is_time(label.text))).collect();
        let list = &mut self.lists[position];
        let before = list.rows.len();
        for (line, cells) in records {
            list.push(line, cells.iter().chain(labels.iter().copied()))?;
            self.cells += list.header.len();
            ensure!(self.cells <= MAX_CELLS, "the file has more than the limit of {MAX_CELLS} values");
        }
        let item = place.items.iter().map(|item| format!("#{item}")).collect();
        list.parts.push((list.rows.len() - before, [short(&name).to_owned(), item]));
        Ok(())
    }
}

fn has_list(node: &RecordNode) -> bool {
    match node {
        RecordNode::List(_, values) => !values.is_empty(),
        RecordNode::Object(_, entries) => is_keyed_by_time(entries) || entries.iter().any(|(_, node)| has_list(node)),
        _ => false,
    }
}

/// The rows of an object's longest lists of plain values, if it has several of that length.
fn side_by_side(entries: &[(Box<str>, RecordNode)], line: usize) -> impl Iterator<Item = Record<'_>> {
    let plain = |values: &[RecordNode]| {
        values.iter().all(|value| !matches!(value, RecordNode::List(..) | RecordNode::Object(..)))
    };
    let mut columns: Vec<(&str, &[RecordNode])> = Vec::new();
    for (key, node) in entries {
        if let RecordNode::List(_, values) = node {
            columns.extend(plain(values).then_some((short(key), &values[..])));
        }
    }
    let longest = columns.iter().map(|(_, values)| values.len()).max().unwrap_or(0);
    columns.retain(|(_, values)| values.len() == longest);
    let count = if columns.len() > 1 { longest } else { 0 };
    (0..count).map(move |k| (line, columns.iter().filter_map(|(key, values)| cell(key, &values[k])).collect()))
}

impl List {
    fn push<'a>(&mut self, line: usize, record: impl Iterator<Item = &'a Cell<'a>>) -> Result<()> {
        ensure!(self.rows.len() < MAX_ROWS, "the list has more than the limit of {MAX_ROWS} records");
        let (mut cells, mut numbers) = (vec![""; self.header.len()], Vec::new());
        for Cell { heading, text, is_number } in record.filter(|cell| !cell.text.is_empty()) {
            let column = self.header.iter().position(|known| known == heading).unwrap_or(self.header.len());
            if column == self.header.len() {
                ensure!(column < MAX_COLUMNS, "the records have more than the limit of {MAX_COLUMNS} keys");
                self.header.push(heading.clone());
                cells.push("");
            }
            cells[column] = text;
            numbers.extend(is_number.then_some(column as u16));
        }
        self.rows.push(Row::new(line, cells).with_numbers(numbers));
        Ok(())
    }

    /// Where lists were joined, columns say which each row came from, in case they are for the same times.
    pub fn into_table(self) -> Result<Table> {
        let (width, mut table) = (self.header.len(), Table::with_header(&self.header, self.rows));
        let differing: Vec<usize> =
            (0..2).filter(|&k| self.parts.iter().any(|(_, part)| part[k] != self.parts[0].1[k])).collect();
        if !differing.is_empty() {
            let origins: Vec<_> = self.parts.iter().flat_map(|(rows, part)| std::iter::repeat_n(part, *rows)).collect();
            let origin = |row: &Row| {
                Ok(differing
                    .iter()
                    .zip(width..)
                    .map(|(&k, column)| (column, origins[row.number - 1][k].clone()))
                    .collect())
            };
            table = table.rewritten(&Vec::from_iter(differing.iter().map(|&k| ["list", "item"][k])), origin)?;
        }
        table.title = self.title;
        Ok(table)
    }
}
