//! MATPOWER case files, with the statements that convert their units.

mod lexer;
mod matrix;
mod script;

use std::collections::{HashMap, HashSet};

use super::spelling::{among, listed, quoted};
use super::{Notes, line};
use crate::error::ensure;
use crate::grid::{Branch, Bus, Feeder, MAX_BUSES, Network, Role};
use crate::{Error, Result};
use matrix::Matrix;
use script::Workspace;

/// Fields that are read, or that have no bearing on a power flow.
const KNOWN_FIELDS: &str = "version baseMVA bus gen branch gencost areas bus_name gentype genfuel";
/// Fields by which extensions add equipment.
const EQUIPMENT_FIELDS: &str = "dcline storage switch load shunt userfcn busdc convdc branchdc dcbus dcconv dcbranch \
    bus3p line3p load3p gen3p xfmr3p buslink";
/// A case in per unit alone is given this voltage, on which no per-unit result depends.
const STAND_IN_KV: f64 = 20.0;

/// Whether the text assigns a bus matrix.
pub(super) fn is_case(text: &str) -> bool {
    text.lines().filter(|text| !text.trim_start().starts_with('%')).filter_map(|text| text.split_once('=')).any(
        |(name, value)| {
            name.trim().rsplit('.').next() == Some("bus") && value.trim_start().starts_with(['[', '.'])
                || name.trim_start().starts_with("function ")
        },
    )
}

pub(super) fn read(text: &str, notes: &mut Notes) -> Result<Feeder> {
    let case = Case::new(script::run(text)?, notes)?;
    let base_mva = case.matrix("baseMVA", 1)?.number()?;
    ensure!(base_mva > 0.0 && base_mva.is_finite(), "baseMVA must be above 0, not {base_mva}");
    let (bus_rows, branch_rows) = (case.matrix("bus", 10)?, case.matrix("branch", 11)?);
    ensure!(bus_rows.rows() <= MAX_BUSES, "the case has {} buses; the limit is {MAX_BUSES}", bus_rows.rows());
    notes.rows = bus_rows.rows() + branch_rows.rows();

    let mut buses = Buses::default();
    each_row(bus_rows, |row, at| buses.add(row, at, notes))?;
    each_row(case.matrix("gen", 8)?, |row, _| buses.add_generator(row))?;
    buses.ensure_source(notes);
    let mut branches = Vec::new();
    each_row(branch_rows, |row, at| {
        match branch(row, &buses, base_mva)? {
            Some(branch) => branches.push(branch),
            None => notes.skip(at, &Error::new(format!("the branch from {} to {} is out of service", row[0], row[1]))),
        }
        Ok(())
    })?;
    let feeder = Feeder { name: case.workspace.name.into(), buses: buses.all, branches };
    let needs_them = |network: Network| network.flow_from(network.unloaded_voltages(), &[]).is_none();
    let is_solution = buses.stored.iter().any(|&[_, degrees]| degrees != 0.0)
        && buses.stored.as_flattened().iter().all(|x| x.is_finite());
    if is_solution && Network::new(&feeder).is_ok_and(needs_them) {
        notes.details.feeder.stored_voltages =
            feeder.buses.iter().map(|bus| bus.id.clone()).zip(buses.stored).collect();
    }
    Ok(feeder)
}

struct Case<'a> {
    workspace: Workspace<'a>,
    /// Such as `mpc.`; the first case format had plain variables.
    prefix: String,
}

impl<'a> Case<'a> {
    fn new(workspace: Workspace<'a>, notes: &mut Notes) -> Result<Self> {
        let has_mpc = workspace.variables.contains_key("mpc.bus").then_some("mpc");
        let prefix = workspace.returns.or(has_mpc).map_or(String::new(), |name| format!("{name}."));
        let mut unused: Vec<&str> = Vec::new();
        for (name, (matrix, at)) in workspace.variables.iter().filter(|_| !prefix.is_empty()) {
            let Some(field) = name.strip_prefix(&prefix).and_then(|field| field.split('.').next()) else { continue };
            if among(EQUIPMENT_FIELDS, field) && !matrix.values.is_empty() {
                return Err(Error::new(format!("{name} is not modelled, and would change the result")).at(line(*at)));
            }
            unused.extend((!among(KNOWN_FIELDS, field)).then_some(*name));
        }
        if !unused.is_empty() {
            notes.warn(format!("as in MATPOWER's own power flow, these are not used: {}", listed(unused)));
        }
        Ok(Self { workspace, prefix })
    }

    fn matrix(&self, field: &str, columns: usize) -> Result<&Matrix> {
        let name = format!("{}{field}", self.prefix);
        let (matrix, at) =
            self.workspace.variables.get(name.as_str()).ok_or_else(|| Error::new(format!("the case has no {name}")))?;
        if matrix.columns < columns && matrix.rows() > 0 {
            return Err(Error::new(format!("{name} has {} columns, and needs {columns}", matrix.columns)).at(line(*at)));
        }
        Ok(matrix)
    }
}

fn each_row(matrix: &Matrix, mut read: impl FnMut(&[f64], usize) -> Result<()>) -> Result<()> {
    let mut rows = matrix.lines.iter().enumerate();
    rows.try_for_each(|(row, &at)| read(matrix.row(row), at).map_err(|error| error.at(line(at))))
}

#[derive(Default)]
struct Buses {
    all: Vec<Bus>,
    /// What each bus would hold if a generator were there.
    held: Vec<Role>,
    /// Each voltage in the file, in pu and degrees.
    stored: Vec<[f64; 2]>,
    positions: HashMap<String, usize>,
    isolated: HashSet<String>,
}

impl Buses {
    fn add(&mut self, row: &[f64], at: usize, notes: &mut Notes) -> Result<()> {
        let [number, kind, pd, qd, gs, bs, _, v_pu, angle_deg, base_kv] = std::array::from_fn(|k| row[k]);
        ensure!(number.fract() == 0.0, "the bus number {number} is not a whole number");
        let id = number.to_string();
        ensure!(!self.positions.contains_key(&id) && !self.isolated.contains(&id), "two buses are numbered {id}");
        let held = match kind {
            1.0 => Role::Load,
            2.0 => Role::Controlled { v_pu },
            3.0 => Role::Source { v_pu, angle_deg },
            4.0 => {
                notes.skip(at, &Error::new(format!("bus {id} is marked as isolated")));
                self.isolated.insert(id);
                return Ok(());
            }
            _ => return Err(Error::new(format!("the type of bus {id} must be 1 to 4, not {kind}"))),
        };
        if base_kv == 0.0 {
            notes.warn(format!(
                "where baseKV is 0, {STAND_IN_KV} kV stands in; voltages in per unit and losses do not depend on it"
            ));
        }
        let bus = Bus {
            load_kw: 1e3 * pd,
            load_kvar: 1e3 * qd,
            shunt_kw: 1e3 * gs,
            shunt_kvar: 0.0 - 1e3 * bs,
            ..Bus::new(&id, if base_kv == 0.0 { STAND_IN_KV } else { base_kv })
        };
        bus.validate()?;
        self.positions.insert(id, self.all.len());
        self.all.push(bus);
        self.held.push(held);
        self.stored.push([v_pu, angle_deg]);
        Ok(())
    }

    /// The position of a bus, unless it is isolated.
    fn find(&self, number: f64) -> Result<Option<usize>> {
        let id = number.to_string();
        ensure!(
            self.positions.contains_key(&id) || self.isolated.contains(&id),
            "unknown bus {id}: the bus matrix has no such row"
        );
        Ok(self.positions.get(&id).copied())
    }

    fn add_generator(&mut self, row: &[f64]) -> Result<()> {
        let [number, pg, qg, _, _, v_pu, _, status] = std::array::from_fn(|k| row[k]);
        ensure!(!status.is_nan(), "the generator's status is not a number");
        let Some(position) = self.find(number)?.filter(|_| status > 0.0) else { return Ok(()) };
        let bus = &mut self.all[position];
        match self.held[position] {
            Role::Source { angle_deg, .. } => bus.role = Role::Source { v_pu, angle_deg },
            Role::Controlled { .. } => {
                (bus.role, bus.generation_kw) = (Role::Controlled { v_pu }, bus.generation_kw + 1e3 * pg)
            }
            Role::Load => {
                (bus.generation_kw, bus.generation_kvar) =
                    (bus.generation_kw + 1e3 * pg, bus.generation_kvar + 1e3 * qg)
            }
        }
        bus.validate()
    }

    /// With no generator at a reference bus, the first controlled bus takes over, as in MATPOWER.
    fn ensure_source(&mut self, notes: &mut Notes) {
        if self.all.iter().any(|bus| matches!(bus.role, Role::Source { .. })) {
            return;
        }
        let stand_in = self.all.iter_mut().find_map(|bus| match bus.role {
            Role::Controlled { v_pu } => Some((bus, v_pu)),
            _ => None,
        });
        if let Some((bus, v_pu)) = stand_in {
            (bus.role, bus.generation_kw) = (Role::Source { v_pu, angle_deg: 0.0 }, 0.0);
            notes.warn(format!("no reference bus has a generator in service, so bus {} is the source", bus.id));
        }
    }
}

/// The branch in ohms at its `to` bus, if it is in service.
fn branch(row: &[f64], buses: &Buses, base_mva: f64) -> Result<Option<Branch>> {
    let [from, to, r, x, b, rate_mva, _, _, tap, shift_deg, status] = std::array::from_fn(|k| row[k]);
    ensure!(status == 0.0 || status == 1.0, "the branch's status must be 0 or 1, not {status}");
    let (Some(from), Some(to), 1.0) = (buses.find(from)?, buses.find(to)?, status) else { return Ok(None) };
    let (from, to) = (&buses.all[from], &buses.all[to]);
    let base_ohm = to.kv * to.kv / base_mva;
    let branch = Branch {
        b_us: 1e6 * b / base_ohm,
        tap: Some(tap).filter(|&tap| tap != 0.0),
        shift_deg,
        rating_kva: Some(1e3 * rate_mva).filter(|&kva| kva != 0.0 && kva != f64::INFINITY),
        ..Branch::new(&from.id, &to.id, r * base_ohm, x * base_ohm)
    };
    branch.validate().map(|()| Some(branch))
}
