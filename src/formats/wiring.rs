//! A table of a site's circuits and chargers.

use super::spelling::{among, folded};
use super::table::{Column, Columns, Row, Table, optional, optional_name};
use super::vocabulary::wiring::{FIELDS, MAX_A, MIN_A, NAME, PARENT, PHASES, STEP_A};
use super::{Notes, Options};
use crate::Result;
use crate::schedule::wiring::{ChargerPhases, Part, Wiring};

pub(super) fn is_one(table: &Table, options: &Options) -> bool {
    Columns::find(table, FIELDS, options)
        .is_ok_and(|columns| columns.has(&PARENT) && (columns.has(&MAX_A) || columns.has(&PHASES)))
}

pub(super) fn read(table: &Table, volts: f64, options: &Options, notes: &mut Notes) -> Result<Wiring> {
    let columns = Columns::find(table, FIELDS, options)?;
    columns.report(notes)?;
    let [name, parent, max_a, phases] = columns.need_all([NAME, PARENT, MAX_A, PHASES])?;
    let ([min_a, step_a], parent) = (columns.get_all([MIN_A, STEP_A]), Some(parent));
    let mut parts = table.read_all(notes, |row| {
        let parent = optional_name(&parent, row);
        let part = Part {
            phases: phases_in(&phases, row)?,
            min_a: optional(&min_a, row)?,
            step_a: optional(&step_a, row)?,
            ..Part::new(name.name(row)?, parent, max_a.number(row)?)
        };
        part.validate().map(|()| part)
    })?;
    columns.warn_of_unused(notes);
    // A dash or the like is no parent, unless a row has that name.
    let names = Vec::from_iter(parts.iter().map(|part| part.name.clone()));
    for part in &mut parts {
        part.parent.take_if(|parent| among("- – na n/a nan null none", &folded(parent)) && !names.contains(parent));
    }
    let wiring = Wiring::new(volts, parts);
    wiring.validate().map(|()| wiring)
}

/// `L1`, `L1-L2` or `L1-L2-L3`, also as `A`, `AB` or `L1 L2`, and with or without `N`.
fn phases_in(column: &Column, row: &Row) -> Result<Option<ChargerPhases>> {
    let Some(cell) = column.cell(row).map(folded) else { return Ok(None) };
    let line = |letter: char| match letter {
        'a'..='c' if !cell.contains('l') => Some(Some(letter as usize - 'a' as usize)),
        // A bare 1 or 3 may as well be a number of phases.
        '1'..='3' if cell.starts_with('l') => Some(Some(letter as usize - '1' as usize)),
        'l' | 'n' | '-' | '+' | '/' | ',' | '_' | ' ' => Some(None),
        _ => None,
    };
    let lines = cell.chars().map(line).collect::<Option<Vec<_>>>().into_iter().flatten().flatten().collect::<Vec<_>>();
    let is_it = |phases: &ChargerPhases| {
        phases.lines().len() == lines.len() && phases.lines().iter().all(|line| lines.contains(line))
    };
    // Two lines with a neutral are two loads to neutral, which is not a load between the two.
    let phases = ChargerPhases::ALL.into_iter().find(is_it).filter(|_| lines.len() != 2 || !cell.contains('n'));
    phases.map(Some).ok_or_else(|| column.refuse(row, "phases such as L1, L1-L2 or L1-L2-L3"))
}
