//! A feeder as a table: each row is a line, and the load at its `to` bus.

use std::collections::HashMap;

use super::spelling::{listed, names_pv};
use super::table::{Column, Columns, Field, Row, Table, optional};
use super::vocabulary::feeder::*;
use super::{Notes, Options, line};
use crate::error::ensure;
use crate::grid::{Branch, Bus, Feeder, FeederDetails, MAX_BRANCHES, Role};
use crate::{Error, Result};

/// A rating in kVA that is this near to one in amperes is the same rating, rounded.
const SAME_RATING: f64 = 0.01;

/// What one row says.
pub(super) struct Entry {
    pub line: usize,
    pub branch: Branch,
    pub in_service: bool,
    is_rated_by_current: bool,
    /// The part of the row's generation that is PV.
    pv_kw: f64,
    /// The `to` bus, with what this row connects to it.
    pub to: Bus,
    /// The `from` bus, should nothing feed it.
    pub from: Bus,
}

pub(super) fn read(table: &Table, options: &Options, notes: &mut Notes) -> Result<Feeder> {
    let entries = entries(table, options, notes)?;
    let buses = buses(&entries, notes)?;
    notes.details.feeder = details(&entries);
    Ok(Feeder { name: String::new(), buses, branches: branches(entries) })
}

pub(super) fn entries(table: &Table, options: &Options, notes: &mut Notes) -> Result<Vec<Entry>> {
    let columns = find_columns(table, options)?;
    columns.report(notes)?;
    ensure!(table.rows.len() <= MAX_BRANCHES, "the feeder has {} lines; the limit is {MAX_BRANCHES}", table.rows.len());
    let entries = table.read_all(notes, entry_reader(&columns)?)?;
    ensure!(!entries.is_empty(), "the table has a header but no lines");
    columns.warn_of_unused(notes);
    columns.warn_of_assumed_units(notes);
    Ok(entries)
}

pub(super) fn branches(entries: Vec<Entry>) -> Vec<Branch> {
    entries.into_iter().filter(|entry| entry.in_service).map(|entry| entry.branch).collect()
}

pub(super) fn details(entries: &[Entry]) -> FeederDetails {
    let mut details = FeederDetails::default();
    for Entry { branch, in_service, is_rated_by_current, pv_kw, .. } in entries {
        if *in_service && *is_rated_by_current {
            details.rated_by_current.insert((branch.from.clone(), branch.to.clone()));
        }
        if *pv_kw > 0.0 {
            *details.pv_kw.entry(branch.to.clone()).or_default() += pv_kw;
        }
    }
    details
}

fn find_columns<'a>(table: &'a Table, options: &'a Options) -> Result<Columns<'a>> {
    let mut columns = Columns::find(table, FIELDS, options)?;
    // Without its punctuation, `b_us` reads as `bus`.
    if columns.get(&CHARGING).is_some_and(|column| column.heading.words == ["bus"]) {
        columns.release(&CHARGING);
    }
    for (field, stand_in) in [(R, R_PER_KM), (X, X_PER_KM), (Q, POWER_FACTOR)] {
        if columns.has(&field) {
            columns.release(&stand_in);
        }
    }
    if !columns.has(&R_PER_KM) && !columns.has(&X_PER_KM) {
        columns.release(&LENGTH);
    }
    Ok(columns)
}

/// A resistance or reactance, given for the whole line or for each of its kilometres.
struct Ohms<'a> {
    ohms: Column<'a>,
    length_km: Option<Column<'a>>,
}

impl<'a> Ohms<'a> {
    fn new(columns: &Columns<'a>, whole: &Field, per_km: &Field) -> Result<Self> {
        Ok(match columns.get(per_km) {
            Some(ohms) => Self { ohms, length_km: Some(columns.need(&LENGTH)?) },
            None => Self { ohms: columns.need(whole)?, length_km: None },
        })
    }

    fn of(&self, row: &Row) -> Result<f64> {
        Ok(self.ohms.number(row)? * self.length_km.as_ref().map_or(Ok(1.0), |length| length.number(row))?)
    }
}

fn lagging_kvar(kw: f64, power_factor: f64) -> Result<f64> {
    if kw == 0.0 {
        return Ok(0.0);
    }
    ensure!(
        power_factor > 0.0 && power_factor <= 1.0,
        "the power factor must be above 0 and at most 1, not {power_factor}"
    );
    Ok(kw * (1.0 - power_factor * power_factor).sqrt() / power_factor)
}

/// A row's generation, and the part of it that is PV. PV alone is all the generation there is.
fn generation_and_pv(generation_kw: f64, pv_kw: f64, kind: Option<&str>) -> Result<(f64, f64)> {
    ensure!(pv_kw >= 0.0, "the PV must not be negative ({pv_kw} kW)");
    let generation_kw = if generation_kw == 0.0 { pv_kw } else { generation_kw };
    ensure!(
        pv_kw == 0.0 || pv_kw <= generation_kw,
        "the PV ({pv_kw} kW) is a part of the generation ({generation_kw} kW), and cannot be more"
    );
    Ok((generation_kw, if kind.is_some_and(names_pv) { generation_kw } else { pv_kw }))
}

fn entry_reader(columns: &Columns) -> Result<impl Fn(&Row) -> Result<Entry>> {
    let [from, to] = columns.need_all([FROM, TO])?;
    let (r, x) = (Ohms::new(columns, &R, &R_PER_KM)?, Ohms::new(columns, &X, &X_PER_KM)?);
    let by_power_factor = columns.has(&POWER_FACTOR);
    let [p, q, kv] = columns.need_all([P, if by_power_factor { POWER_FACTOR } else { Q }, KV])?;
    let [amperes, pv, generation_kind] = columns.get_all([AMPERES, PV, GENERATION_KIND]);
    let [from_kv, source, rating, tap, shift, charging, in_service] =
        columns.get_all([FROM_KV, SOURCE, RATING, TAP, SHIFT, CHARGING, IN_SERVICE]);
    let [shunt_p, shunt_q, generation_p, generation_q] =
        columns.get_all([SHUNT_P, SHUNT_Q, GENERATION_P, GENERATION_Q]);
    Ok(move |row: &Row| {
        let or_zero = |column| Ok(optional(column, row)?.unwrap_or(0.0));
        // As in MATPOWER, a tap or rating of zero means none.
        let unless_zero = |column| Ok(optional(column, row)?.filter(|&value| value != 0.0));
        let (load_kw, q, kv) = (p.number(row)?, q.number(row)?, kv.number(row)?);
        let rating_kva = unless_zero(&rating)?;
        // Of two ratings the lower holds.
        let current_kva = unless_zero(&amperes)?.map(|amperes| 3_f64.sqrt() * kv * amperes);
        let current_kva = current_kva.filter(|kva| rating_kva.is_none_or(|other| *kva <= other * (1.0 + SAME_RATING)));
        let kind = generation_kind.as_ref().and_then(|column| column.cell(row));
        let (generation_kw, pv_kw) = generation_and_pv(or_zero(&generation_p)?, or_zero(&pv)?, kind)?;
        let branch = Branch {
            b_us: or_zero(&charging)?,
            tap: unless_zero(&tap)?,
            shift_deg: or_zero(&shift)?,
            rating_kva: current_kva.or(rating_kva),
            ..Branch::new(from.name(row)?, to.name(row)?, r.of(row)?, x.of(row)?)
        };
        let to = Bus {
            load_kw,
            load_kvar: if by_power_factor { lagging_kvar(load_kw, q)? } else { q },
            generation_kw,
            generation_kvar: or_zero(&generation_q)?,
            shunt_kw: or_zero(&shunt_p)?,
            shunt_kvar: or_zero(&shunt_q)?,
            ..Bus::new(&branch.to, kv)
        };
        let role = unless_zero(&source)?.map_or(Role::Load, |v_pu| Role::Source { v_pu, angle_deg: 0.0 });
        let from = Bus { role, ..Bus::new(&branch.from, optional(&from_kv, row)?.unwrap_or(to.kv)) };
        ensure!(branch.r_ohm >= 0.0, "the resistance is negative ({} ohm)", branch.r_ohm);
        branch.validate().and(to.validate()).and(from.validate())?;
        let in_service = in_service.as_ref().filter(|column| column.cell(row).is_some());
        Ok(Entry {
            line: row.line,
            in_service: in_service.map_or(Ok(true), |column| column.truth(row))?,
            is_rated_by_current: current_kva.is_some(),
            pv_kw,
            branch,
            to,
            from,
        })
    })
}

/// The buses that nothing feeds, and then the others in the order of their rows.
fn buses(entries: &[Entry], notes: &mut Notes) -> Result<Vec<Bus>> {
    let mut fed: Vec<Bus> = Vec::new();
    let mut places: HashMap<&str, usize> = HashMap::new();
    for entry in entries {
        match *places.entry(&entry.to.id).or_insert(fed.len()) {
            new if new == fed.len() => fed.push(entry.to.clone()),
            known => add_to(&mut fed[known], entry, notes).map_err(|error| error.at(line(entry.line)))?,
        }
    }
    let mut roots: Vec<(usize, Bus)> = Vec::new();
    let mut marked: HashMap<&str, Role> = HashMap::new();
    for Entry { line, from, .. } in entries {
        if !places.contains_key(from.id.as_str()) {
            places.insert(&from.id, 0);
            roots.push((*line, from.clone()));
        }
        if from.role != Role::Load && *marked.entry(&from.id).or_insert(from.role) != from.role {
            return Err(
                Error::new(format!("bus {} has another source_pu on an earlier line", from.id)).at(super::line(*line))
            );
        }
    }
    if marked.is_empty() {
        roots.first_mut().ok_or_else(no_source)?.1.role = Role::Source { v_pu: 1.0, angle_deg: 0.0 };
        check_one_root(&roots)?;
    }
    let with_mark = |bus: Bus| Bus { role: marked.get(bus.id.as_str()).copied().unwrap_or(bus.role), ..bus };
    Ok(roots.into_iter().map(|(_, bus)| bus).chain(fed).map(with_mark).collect())
}

/// A second line to a bus closes a loop, and its load adds to the first's.
fn add_to(bus: &mut Bus, Entry { to, line, .. }: &Entry, notes: &mut Notes) -> Result<()> {
    ensure!(bus.kv == to.kv, "bus {} is at {} kV here and at {} kV on an earlier line", bus.id, to.kv, bus.kv);
    if bus.load_kw != 0.0 && to.load_kw != 0.0 {
        notes.warn(format!("line {line} gives bus {} a second load, which was added to the first", bus.id));
    }
    bus.load_kw += to.load_kw;
    bus.load_kvar += to.load_kvar;
    bus.generation_kw += to.generation_kw;
    bus.generation_kvar += to.generation_kvar;
    bus.shunt_kw += to.shunt_kw;
    bus.shunt_kvar += to.shunt_kvar;
    Ok(())
}

fn no_source() -> Error {
    Error::new("every bus is fed by a line, so none is the source: give the source's voltage in a source_pu column")
}

/// A second bus that nothing feeds is more often a missing line than a second source.
fn check_one_root(roots: &[(usize, Bus)]) -> Result<()> {
    let Some((at, second)) = roots.get(1) else { return Ok(()) };
    let cause = format!(
        "no line feeds bus {}, so it heads an island or is another source (nothing feeds buses {}): add the missing \
         line, swap from and to where a line points at the source, or give each source's voltage in a source_pu column",
        second.id,
        listed(roots.iter().map(|(_, bus)| &bus.id))
    );
    Err(Error::new(cause).at(line(*at)))
}
