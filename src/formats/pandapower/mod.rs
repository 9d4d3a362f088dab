//! Networks saved by pandapower's `to_json`, as its `runpp` sees them by default, or with asymmetric loads its `runpp_3ph`.

mod branches;
mod frame;
mod phases;

use std::collections::{HashMap, HashSet};

use super::Notes;
use super::spelling::{among, listed, names_pv, quoted};
use crate::error::ensure;
use crate::grid::{Branch, Bus, Feeder, MAX_BUSES, Role};
use crate::{Error, Result};
use frame::{Net, NetElement};
use phases::Unbalance;

/// What connects an element to its bus.
type Connect = fn(&NetElement, &mut Bus) -> Result<()>;

/// A source comes last, so that it wins over a generator on its bus.
const AT_A_BUS: [(&str, Connect); 8] = [
    ("load", load),
    ("motor", motor),
    ("sgen", |sgen, bus| inject(sgen, bus, 1.0)),
    ("storage", |storage, bus| inject(storage, bus, -1.0)),
    ("shunt", shunt),
    ("ward", ward),
    ("gen", generator),
    ("ext_grid", source),
];
const OTHER_TABLES_READ: &str = "bus line trafo trafo3w impedance switch asymmetric_load asymmetric_sgen";
/// `runpp` does not run these unless asked to.
const TABLES_NOT_RUN: &str = "controller protection output_writer";
const OPTIONS_NOT_MODELLED: [&str; 4] = ["enforce_q_lims", "distributed_slack", "consider_line_temperature", "tdpf"];
/// Saved options that are followed, or that change only how the same result is found.
const OTHER_OPTIONS: &str = "trafo_model trafo_loading calculate_voltage_angles switch_rx_ratio algorithm init \
    init_vm_pu init_va_degree init_results max_iteration tolerance_mva numba lightsim2grid check_connectivity recycle \
    voltage_depend_loads v_debug only_v_results use_umfpack permc_spec trafo3w_losses run_control delta_q";
/// The r/x that pandapower gives a switch with an impedance, unless it is told another.
const SWITCH_R_OVER_X: f64 = 2.0;

/// Whether a text was written by `to_json`, even if its brackets or quotes have been damaged since.
pub(super) fn is_network(text: &str) -> bool {
    let is_named = text.contains("pandapowerNet") || text.contains("pandapower.auxiliary");
    is_named && (text.trim_start().starts_with('{') || text.contains("_object"))
}

pub(super) fn read(text: &str, notes: &mut Notes) -> Result<Feeder> {
    let net = Net::parse(text)?;
    refuse_what_is_not_modelled(&net, notes)?;
    let mut grid = Grid::default();
    grid.feeder.name = net.entries.get("name").and_then(|name| name.as_str()).unwrap_or("").into();
    net.each("bus", |bus| grid.add_bus(bus))?;
    for (table, connect) in AT_A_BUS {
        net.each(table, |element| match grid.find(element, "bus")? {
            Some(bus) if element.is("in_service") => connect(element, &mut grid.feeder.buses[bus]),
            _ => Ok(()),
        })?;
    }
    net.each("sgen", |sgen| grid.note_pv(sgen, notes))?;
    let r_over_x = net.entries.get("user_pf_options").and_then(|options| options["switch_rx_ratio"].as_f64());
    net.each("switch", |switch| grid.add_switch(switch, r_over_x.unwrap_or(SWITCH_R_OVER_X)))?;
    let hertz = net.setting("f_hz")?;
    grid.add_branches(
        &net,
        "line",
        ["from_bus", "to_bus"],
        |line, from, to| branches::line(line, from, to, hertz),
        true,
        notes,
    )?;
    let by_current = net.entries.get("user_pf_options").is_none_or(|options| options["trafo_loading"] != "power");
    let transformer = |trafo: &NetElement, high: &Bus, low: &Bus| branches::transformer(trafo, high, low, by_current);
    grid.add_branches(&net, "trafo", ["hv_bus", "lv_bus"], transformer, by_current, notes)?;
    let losses = net.entries.get("user_pf_options").and_then(|options| options["trafo3w_losses"].as_str());
    net.each("trafo3w", |trafo| grid.add_star(trafo, losses.unwrap_or("hv"), by_current, notes))?;
    grid.add_branches(&net, "impedance", ["from_bus", "to_bus"], branches::impedance, false, notes)?;
    notes.rows = grid.feeder.buses.len() + grid.feeder.branches.len() + notes.skipped.len();
    for (table, sign) in [("asymmetric_load", 1.0), ("asymmetric_sgen", -1.0)] {
        net.each(table, |element| match grid.find(element, "bus")? {
            Some(bus) if element.is("in_service") => grid.unbalance.add(element, &grid.feeder.buses[bus], sign),
            _ => Ok(()),
        })?;
    }
    let Grid { mut feeder, unbalance, .. } = grid;
    if net.entries.get("user_pf_options").is_some_and(|options| options["calculate_voltage_angles"] == false) {
        drop_angles(&mut feeder);
    }
    let symmetric = feeder.clone();
    unbalance.add_sums_to(&mut feeder);
    drop_spare_buses(&mut feeder, notes);
    feeder.validate()?;
    match unbalance.script(&symmetric, &notes.details.feeder, hertz) {
        Some(Ok(script)) => return notes.take_script(script, &feeder.name),
        Some(Err(why)) => {
            notes.warn(format!("the asymmetric loads are shared evenly by the phases, as in runpp, since {why}"))
        }
        None => {}
    }
    Ok(feeder)
}

fn drop_angles(feeder: &mut Feeder) {
    feeder.branches.iter_mut().for_each(|branch| branch.shift_deg = 0.0);
    for bus in &mut feeder.buses {
        if let Role::Source { angle_deg, .. } = &mut bus.role {
            *angle_deg = 0.0;
        }
    }
}

/// pandapower drops every island. Here only a bare bus goes, since a lost load would flatter the result.
fn drop_spare_buses(feeder: &mut Feeder, notes: &mut Notes) {
    let joined: HashSet<&String> = feeder.branches.iter().flat_map(|branch| [&branch.from, &branch.to]).collect();
    let mut spare = Vec::new();
    feeder.buses.retain(|bus| {
        let is_spare = !joined.contains(&bus.id) && *bus == Bus::new(&bus.id, bus.kv);
        spare.extend(is_spare.then(|| bus.id.clone()));
        !is_spare
    });
    if !spare.is_empty() {
        notes.warn(format!("nothing is connected to these buses, so they were left out: {}", listed(spare)));
    }
}

fn refuse_what_is_not_modelled(net: &Net, notes: &mut Notes) -> Result<()> {
    let is_read = |table: &str| among(OTHER_TABLES_READ, table) || AT_A_BUS.iter().any(|(name, _)| *name == table);
    for table in net.entries.keys().filter(|table| !is_read(table) && !table.starts_with("res_")) {
        net.each(table, |element| {
            if element.is("in_service") {
                ensure!(
                    among(TABLES_NOT_RUN, table),
                    "this kind of element is not modelled, and would change the result"
                );
                notes.warn(format!("as in a plain runpp, the {table} table is not run"));
            }
            Ok(())
        })?;
    }
    let Some(options) = net.entries.get("user_pf_options") else { return Ok(()) };
    let is_unknown = |name: &&String| !among(OTHER_OPTIONS, name) && !OPTIONS_NOT_MODELLED.contains(&name.as_str());
    for name in options.as_object().into_iter().flat_map(|options| options.keys()).filter(is_unknown) {
        notes.warn(format!("the saved option {} is not followed, and may change what runpp gives", quoted(name)));
    }
    let set = OPTIONS_NOT_MODELLED.into_iter().find(|option| options[option] == true);
    match set.or((options["trafo_model"] == "pi").then_some("trafo_model")) {
        Some(option) => Err(Error::new(format!("the option {option} is not modelled, and would change the result"))),
        None => Ok(()),
    }
}

#[derive(Default)]
struct Grid {
    feeder: Feeder,
    /// The position of each bus; none for one out of service.
    positions: HashMap<String, Option<usize>>,
    /// The table, element and bus of each open switch.
    open: HashSet<(&'static str, String, String)>,
    unbalance: Unbalance,
}

impl Grid {
    fn add_bus(&mut self, element: &NetElement) -> Result<()> {
        ensure!(self.positions.len() < MAX_BUSES, "there are more buses than the limit of {MAX_BUSES}");
        let position = element.is("in_service").then_some(self.feeder.buses.len());
        self.positions.insert(element.index.clone(), position);
        if position.is_some() {
            self.feeder.buses.push(Bus::new(&element.index, element.number("vn_kv")?));
        }
        Ok(())
    }

    fn find(&self, element: &NetElement, column: &str) -> Result<Option<usize>> {
        let id = element.reference(column)?;
        self.positions
            .get(&id)
            .copied()
            .ok_or_else(|| Error::new(format!("unknown bus {id}: the bus table has no such row")))
    }

    fn note_pv(&self, sgen: &NetElement, notes: &mut Notes) -> Result<()> {
        let is_pv = sgen.is("in_service") && sgen.text("type").is_some_and(names_pv);
        if let Some(bus) = self.find(sgen, "bus")?.filter(|_| is_pv)
            && let kw = scaled(sgen, "p_mw")?
            && kw > 0.0
        {
            *notes.details.feeder.pv_kw.entry(self.feeder.buses[bus].id.clone()).or_default() += kw;
        }
        Ok(())
    }

    fn add_switch(&mut self, switch: &NetElement, r_over_x: f64) -> Result<()> {
        match (switch.text("et"), switch.is("closed")) {
            (Some("b"), true) => {
                if let (Some(from), Some(to)) = (self.find(switch, "bus")?, self.find(switch, "element")?) {
                    self.unbalance.note_switch(self.feeder.branches.len());
                    self.feeder.branches.push(branches::switch(
                        switch,
                        &self.feeder.buses[from],
                        &self.feeder.buses[to],
                        r_over_x,
                    )?);
                }
            }
            (Some(kind @ ("l" | "t" | "t3")), false) => {
                let table = match kind {
                    "l" => "line",
                    "t" => "trafo",
                    _ => "trafo3w",
                };
                self.open.insert((table, switch.reference("element")?, switch.reference("bus")?));
            }
            (Some("b" | "l" | "t" | "t3"), _) => {}
            _ => return Err(Error::new("this kind of switch is not understood")),
        }
        Ok(())
    }

    /// A winding that is switched off at its bus is left out, which is exact unless it has the losses.
    fn add_star(&mut self, trafo: &NetElement, losses: &str, rated_by_current: bool, notes: &mut Notes) -> Result<()> {
        let found = [self.find(trafo, "hv_bus")?, self.find(trafo, "mv_bus")?, self.find(trafo, "lv_bus")?];
        let (true, [Some(high), Some(middle), Some(low)]) = (trafo.is("in_service"), found) else {
            ensure!(!trafo.is("in_service"), "one of its buses is out of service, which is not modelled");
            return Ok(());
        };
        let buses = [high, middle, low].map(|bus| &self.feeder.buses[bus]);
        let star = Bus::new(format!("trafo3w {}", trafo.index), buses[0].kv);
        for (branch, bus) in branches::star(trafo, buses, &star, losses, rated_by_current)?.into_iter().zip(buses) {
            branch.validate()?;
            if self.open.contains(&("trafo3w", trafo.index.clone(), bus.id.clone())) {
                ensure!(
                    branch.g_us == 0.0 && branch.b_us == 0.0,
                    "the winding that has its losses is switched off, which is not modelled"
                );
                continue;
            }
            notes
                .details
                .feeder
                .rated_by_current
                .extend(rated_by_current.then(|| (branch.from.clone(), branch.to.clone())));
            self.feeder.branches.push(branch);
        }
        self.feeder.buses.push(star);
        Ok(())
    }

    fn add_branches(
        &mut self,
        net: &Net,
        table: &'static str,
        ends: [&str; 2],
        model: impl Fn(&NetElement, &Bus, &Bus) -> Result<Branch>,
        rated_by_current: bool,
        notes: &mut Notes,
    ) -> Result<()> {
        let at = net.line_of(table);
        net.each(table, |element| {
            let mut skip = |why: &str| notes.skip(at, &Error::new(format!("{table} {} is {why}", element.index)));
            let found = [self.find(element, ends[0])?, self.find(element, ends[1])?];
            let (from, to) = match (found, element.is("in_service")) {
                ([Some(from), Some(to)], true) => (from, to),
                // A line to a bus that is out of service is open there, and still charges.
                ([Some(live), None] | [None, Some(live)], true) if table == "line" => (live, live),
                _ => {
                    skip("out of service");
                    return Ok(());
                }
            };
            let buses = &mut self.feeder.buses;
            let branch = model(element, &buses[from], &buses[to])?;
            let branch = Branch { from: element.reference(ends[0])?, to: element.reference(ends[1])?, ..branch };
            branch.validate()?;
            let is_closed = |bus: usize| !self.open.contains(&(table, element.index.clone(), buses[bus].id.clone()));
            match found.map(|bus| bus.is_some_and(is_closed)) {
                [true, true] => {
                    if rated_by_current && branch.rating_kva.is_some() {
                        notes.details.feeder.rated_by_current.insert((branch.from.clone(), branch.to.clone()));
                    }
                    self.unbalance.note_branch(self.feeder.branches.len(), table, element);
                    self.feeder.branches.push(branch);
                }
                [false, false] => skip("switched off"),
                [fed_at_from, _] if table == "trafo" => {
                    let name = format!("trafo {} idle", element.index);
                    skip(&format!("open at one end, and its losses are those of the branch to bus {name}"));
                    let draw = branches::idle_draw(&branch, buses[to].kv, fed_at_from);
                    let (end, stub) = branches::idle_stub(&buses[if fed_at_from { from } else { to }], name, draw);
                    buses.push(end);
                    self.feeder.branches.push(stub);
                }
                [fed_at_from, _] => {
                    skip("open at one end, and counts as a shunt at the other");
                    let draw = branches::idle_draw(&branch, buses[to].kv, fed_at_from);
                    let bus = &mut buses[if fed_at_from { from } else { to }];
                    (bus.shunt_kw, bus.shunt_kvar) = (bus.shunt_kw + draw.re, bus.shunt_kvar + draw.im);
                }
            }
            Ok(())
        })
    }
}

/// A column in MW or Mvar as kW or kvar, times the element's scaling.
fn scaled(element: &NetElement, column: &str) -> Result<f64> {
    Ok(1e3 * element.number(column)? * element.number_or("scaling", 1.0)?)
}

fn load(load: &NetElement, bus: &mut Bus) -> Result<()> {
    for share in ["z", "i", "z_p", "i_p", "z_q", "i_q"] {
        load.refuse_unless(&format!("const_{share}_percent"), 0.0)?;
    }
    bus.load_kw += scaled(load, "p_mw")?;
    bus.load_kvar += scaled(load, "q_mvar")?;
    Ok(())
}

fn motor(motor: &NetElement, bus: &mut Bus) -> Result<()> {
    let [loading, efficiency, cos_phi] = motor.numbers(["loading_percent", "efficiency_percent", "cos_phi"])?;
    let kw = scaled(motor, "pn_mech_mw")? * loading / efficiency;
    bus.load_kw += kw;
    bus.load_kvar += kw * cos_phi.acos().tan();
    Ok(())
}

fn inject(element: &NetElement, bus: &mut Bus, sign: f64) -> Result<()> {
    bus.generation_kw += sign * scaled(element, "p_mw")?;
    bus.generation_kvar += sign * scaled(element, "q_mvar")?;
    Ok(())
}

fn shunt(shunt: &NetElement, bus: &mut Bus) -> Result<()> {
    shunt.refuse_unless("step_dependency_table", 0.0)?;
    let factor = shunt.number_or("step", 1.0)? * (bus.kv / shunt.number_or("vn_kv", bus.kv)?).powi(2);
    bus.shunt_kw += 1e3 * factor * shunt.number("p_mw")?;
    bus.shunt_kvar += 1e3 * factor * shunt.number("q_mvar")?;
    Ok(())
}

fn ward(ward: &NetElement, bus: &mut Bus) -> Result<()> {
    let [p, q, shunt_p, shunt_q] = ward.numbers(["ps_mw", "qs_mvar", "pz_mw", "qz_mvar"])?.map(|mega| 1e3 * mega);
    (bus.load_kw, bus.load_kvar) = (bus.load_kw + p, bus.load_kvar + q);
    (bus.shunt_kw, bus.shunt_kvar) = (bus.shunt_kw + shunt_p, bus.shunt_kvar + shunt_q);
    Ok(())
}

fn generator(generator: &NetElement, bus: &mut Bus) -> Result<()> {
    if generator.is("slack") {
        return source(generator, bus);
    }
    bus.generation_kw += scaled(generator, "p_mw")?;
    if !matches!(bus.role, Role::Source { .. }) {
        bus.role = Role::Controlled { v_pu: generator.number("vm_pu")? };
    }
    Ok(())
}

fn source(source: &NetElement, bus: &mut Bus) -> Result<()> {
    bus.role = Role::Source { v_pu: source.number("vm_pu")?, angle_deg: source.number_or("va_degree", 0.0)? };
    Ok(())
}
