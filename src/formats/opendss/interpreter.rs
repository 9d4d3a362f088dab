//! Follows a script's commands, from file to file.

use std::collections::{BTreeMap, HashMap};
use std::rc::Rc;

use super::Model;
use super::controls::Regulation;
use super::coordinates::Coordinates;
use super::loads::Load;
use super::objects::{Assembly, Class, Objects, Place};
use super::paths::{Fetch, MAX_BYTES, MAX_FILES, file_name, joined};
use super::properties::{COMMANDS, CURVE, OPTIONS};
use super::settings::Settings;
use super::shapes::LoadShape;
use super::shunts::Capacitor;
use super::source::Source;
use super::syntax::{self, Parameters, ScriptParameter, look_up};
use super::transformers::Transformer;
use super::value::{MAX_CONDUCTORS, Value, not_modelled};
use crate::circuit::{Circuit, Device};
use crate::error::ensure;
use crate::formats::spelling::quoted;
use crate::{Error, Result};

const MAX_DEPTH: usize = 32;
/// Objects gone through by commands that act on many, where a solve counts each a hundred times.
const MAX_WORK: usize = 20_000_000;
/// These would change the circuit.
#[rustfmt::skip]
const REFUSED: &[&str] = &[
    "allocateloads", "distribute", "doscmd", "estimate", "makeposseq", "reconductor", "reduce", "remove", "rephase", "setloadandgenkv",
];

/// What `Clear` starts afresh.
#[derive(Default)]
struct State {
    objects: Objects,
    settings: Settings,
    /// What `~` goes on with.
    active: Option<usize>,
    /// By bus.
    base_volts: HashMap<String, f64>,
    coordinates: Coordinates,
    /// `CalcVoltageBases` and `Solve` are put off until the circuit is about to change.
    owes_bases: bool,
    owes_solve: bool,
    passed_over: BTreeMap<String, usize>,
    warnings: Vec<String>,
}

struct Interpreter<'a> {
    fetch: Fetch<'a>,
    /// Whether it only finds the files.
    is_skimming: bool,
    state: State,
    variables: HashMap<String, String>,
    folder: String,
    /// The files that are being read, the master first.
    open_files: Vec<Rc<str>>,
    /// Against the limits.
    files: usize,
    bytes: usize,
    work: usize,
}

pub(super) fn run(master: &str, fetch: Fetch) -> Result<Model> {
    let mut interpreter = Interpreter::new(fetch, false);
    interpreter.redirect(master)?;
    interpreter.state.finish().map_err(|error| if error.has_place() { error } else { error.at(master) })
}

/// Fetches each file that [`run`] would.
pub(super) fn skim(master: &str, fetch: Fetch) -> Result<()> {
    Interpreter::new(fetch, true).redirect(master).map(drop)
}

impl<'a> Interpreter<'a> {
    fn new(fetch: Fetch<'a>, is_skimming: bool) -> Self {
        let (state, variables, folder, open_files, files, bytes, work) = Default::default();
        Self { fetch, is_skimming, state, variables, folder, open_files, files, bytes, work }
    }

    /// A file's path and its text in lower case. A path from the root of another machine is sought beside the script.
    fn read(&mut self, name: &str) -> Result<(String, String)> {
        let is_absolute = name.starts_with(['/', '\\']) || name.contains(':');
        let path = joined(&self.folder, if is_absolute { file_name(name) } else { name });
        for path in [path.clone(), format!("{path}.dss")] {
            let Some(text) = (self.fetch)(&path)? else { continue };
            (self.files, self.bytes) = (self.files + 1, self.bytes + text.len());
            let is_within = self.files <= MAX_FILES && self.bytes <= MAX_BYTES;
            ensure!(is_within, "the script reads more than the limit of {MAX_FILES} files or {} MB", MAX_BYTES >> 20);
            return Ok((path, text.to_lowercase()));
        }
        Err(Error::new(format!("the file {} is missing", quoted(&path))))
    }

    /// Returns the file's folder. An error names the innermost file alone.
    fn redirect(&mut self, name: &str) -> Result<String> {
        let (path, text) = self.read(name)?;
        ensure!(
            self.open_files.iter().all(|open| **open != path),
            "{} is being read already, so the redirects form a loop",
            quoted(&path)
        );
        ensure!(self.open_files.len() < MAX_DEPTH, "the redirects go deeper than the limit of {MAX_DEPTH}");
        let outer_folder = std::mem::replace(&mut self.folder, joined(&path, ".."));
        let file: Rc<str> = path.into();
        self.open_files.push(Rc::clone(&file));
        let depth = self.open_files.len();
        for (number, line) in syntax::lines(&text) {
            let place = Place(Rc::clone(&file), number);
            self.command(line, &place)
                .map_err(|error| if self.open_files.len() > depth { error } else { place.around(error) })?;
        }
        self.open_files.pop();
        Ok(std::mem::replace(&mut self.folder, outer_folder))
    }

    fn command(&mut self, line: &str, place: &Place) -> Result<()> {
        let mut rest = Parameters(line);
        let Some(first) = rest.next() else { return Ok(()) };
        let command = match (first.name, line.trim_start().strip_prefix('~')) {
            (_, Some(more)) => {
                rest = Parameters(more);
                "more"
            }
            (Some(_), _) => "=",
            _ => COMMANDS[look_up(first.value.text, COMMANDS).ok_or_else(|| first.value.is_not("a command"))?],
        };
        let mut argument = || rest.next().map(|parameter| self.substituted(parameter.value.text)).unwrap_or_default();
        match command {
            "redirect" | "compile" => {
                let name = argument();
                let folder = self.redirect(&name)?;
                self.folder = if command == "compile" { folder } else { std::mem::take(&mut self.folder) };
            }
            "cd" => {
                let folder = argument();
                self.change_folder(&folder);
            }
            "var" => self
                .variables
                .extend(rest.filter_map(|ScriptParameter { name, value }| Some((name?.into(), value.text.into())))),
            "set" | "solve" => {
                rest.try_for_each(|parameter| self.set(parameter))?;
                self.state.owes_solve |=
                    command == "solve" && self.state.settings.has_controls && self.state.settings.is_snapshot;
            }
            "buscoords" | "latlongcoords" => {
                let name = argument();
                match self.read(&name) {
                    Ok((_, text)) => self.state.coordinates.read(&text, command == "latlongcoords"),
                    Err(error) => self.state.warnings.push(format!("{}, so it places no bus", place.around(error))),
                }
            }
            _ if self.is_skimming => rest.for_each(|ScriptParameter { name, value }| {
                drop(self.text_in_file(name.unwrap_or_default(), value));
            }),
            "setbusxy" => self.state.coordinates.set(rest),
            "clear" | "clearall" => self.state = State { settings: self.state.settings.cleared(), ..State::default() },
            "calcvoltagebases" => self.state.owes_bases = true,
            "=" => self.assign(first, rest)?,
            "more" | "m" => self.edit_active(None, rest)?,
            "new" | "edit" | "select" | "batchedit" | "enable" | "disable" | "open" | "close" => {
                let label = argument();
                self.act_on(command, &label, rest, place)?;
            }
            "setkvbase" => self.set_base(rest)?,
            _ if REFUSED.contains(&command) => return Err(not_modelled(&format!("the command {command}"))),
            _ => *self.state.passed_over.entry(command.into()).or_default() += 1,
        }
        Ok(())
    }

    /// With the value of a variable that it starts with in place of that.
    fn substituted(&self, text: &str) -> String {
        let (name, rest) = text.split_at(text.find(['.', '^']).unwrap_or(text.len()));
        self.variables.get(name).map_or_else(|| text.into(), |value| format!("{value}{rest}"))
    }

    fn change_folder(&mut self, folder: &str) {
        if !folder.starts_with(['/', '\\']) && !folder.contains(':') {
            self.folder = joined(&self.folder, folder);
        }
    }

    /// The text that `csvfile=name` stands for, or the list that `(file=name, column=2, header=yes)` does.
    fn text_in_file(&mut self, property: &str, value: Value) -> Result<Option<String>> {
        if property.ends_with("csvfile") {
            return self.read(value.text).map(|(_, text)| Some(text));
        }
        let mut parameters = Parameters(if value.is_bracketed && value.text.contains('=') { value.text } else { "" });
        let Some(ScriptParameter { name: Some("file"), value: file }) = parameters.next() else { return Ok(None) };
        let (mut column, mut skipped) = (0, 0);
        for ScriptParameter { name, value } in parameters {
            match name {
                Some(name) if name.starts_with('h') => skipped = value.yes()?.into(),
                _ => column = value.count(1..=10_000)? - 1,
            }
        }
        let (_, text) = self.read(file.text)?;
        let cells = text.lines().skip(skipped).filter_map(|line| Some(Value::plain(line).items().nth(column)?.text));
        Ok(Some(Vec::from_iter(cells).join(" ")))
    }

    /// Hands `act` the value that this one stands for.
    fn with_value(
        &mut self,
        property: &str,
        value: Value,
        act: impl FnOnce(&mut Self, Value) -> Result<()>,
    ) -> Result<()> {
        let is_variable = value.text.starts_with('@');
        let replaced =
            if is_variable { Some(self.substituted(value.text)) } else { self.text_in_file(property, value)? };
        act(self, replaced.as_deref().map_or(value, |text| Value { text, is_bracketed: true }))
    }

    fn set(&mut self, ScriptParameter { name, value }: ScriptParameter) -> Result<()> {
        let Some(name) = name else { return Ok(()) };
        let option = OPTIONS[look_up(name, OPTIONS).ok_or_else(|| Value::plain(name).is_not("an option"))?];
        let set = |own: &mut Self, value: Value| {
            let mut settings = own.state.settings.clone();
            match option {
                "datapath" => own.change_folder(value.text),
                _ if own.is_skimming => {}
                "allocationfactors" | "cfactors" => {
                    let factor = value.positive()?;
                    own.prepare_change(own.state.objects.all.len())?;
                    let loads = own.state.objects.all.iter_mut().filter_map(|object| object.spec_mut::<Load>());
                    loads.for_each(|load| load.set_factor(option, factor));
                }
                _ if settings.set(option, value)? => {
                    own.prepare_change(0)?;
                    own.state.settings = settings;
                }
                _ => {}
            }
            Ok(())
        };
        self.with_value(option, value, set).map_err(|error| error.at(option))
    }

    fn set_base(&mut self, mut parameters: Parameters) -> Result<()> {
        let (bus, kv) = parameters.next().zip(parameters.next()).ok_or_else(|| Error::new("give a bus and its kV"))?;
        let volts = 1e3 * kv.value.positive()? / if kv.name == Some("kvln") { 1.0 } else { 3_f64.sqrt() };
        self.prepare_change(0)?;
        self.state.base_volts.insert(bus.value.terminal()?.bus, volts);
        Ok(())
    }

    /// Does what was put off, and counts that and so much more `work`.
    fn prepare_change(&mut self, work: usize) -> Result<()> {
        let owes = self.state.owes_bases || self.state.owes_solve;
        self.work += work + if owes { 100 * self.state.objects.all.len() } else { 0 };
        ensure!(self.work <= MAX_WORK, "the script solves or edits the whole circuit more often than can be followed");
        if owes { self.state.catch_up() } else { Ok(()) }
    }

    fn act_on(&mut self, command: &str, label: &str, mut rest: Parameters, place: &Place) -> Result<()> {
        let (class, name) =
            label.split_once('.').ok_or_else(|| Value::plain(label).is_not("an element, such as line.a"))?;
        let (class, name) = match (class, command) {
            ("circuit", "new") => {
                self.state = State { settings: self.state.settings.cleared(), ..State::default() };
                (Class::named("vsource")?, "source")
            }
            ("circuit", _) => return Ok(()),
            _ => (Class::named(class)?, name),
        };
        let is_many = command == "batchedit" || name == "*";
        if class.bears_on_flow() || is_many {
            self.prepare_change(if is_many { self.state.objects.all.len() } else { 0 })?;
        }
        let State { objects, settings, warnings, .. } = &mut self.state;
        let positions = match (command, objects.find(class.name, name)) {
            _ if is_many => matching(objects, class, if command == "batchedit" { name } else { "" })?,
            ("new", None) => vec![objects.add(class, name, place, settings)?],
            ("new", Some(position)) if class.bears_on_flow() => {
                warnings.push(
                    place.around(Error::new(format!("{label} is defined again, which edits the first"))).to_string(),
                );
                vec![position]
            }
            _ => vec![objects.position(class.name, name)?],
        };
        let numbers = if matches!(command, "open" | "close") { [rest.next(), rest.next()] } else { [None; 2] };
        let [terminal, conductor] =
            numbers.map(|number| number.map_or(Ok(0), |number| number.value.count(0..=MAX_CONDUCTORS)));
        let (terminal, conductor) = (terminal?.saturating_sub(1), conductor?.checked_sub(1));
        for position in positions {
            let object = &mut self.state.objects.all[position];
            self.state.active = Some(position);
            match command {
                "enable" | "disable" => object.is_enabled = command == "enable",
                "open" => object.open.push((terminal, conductor)),
                "close" => {
                    let is_whole = conductor.is_some() && object.open.contains(&(terminal, None));
                    ensure!(!is_whole, "{}", not_modelled("closing one conductor of an open terminal"));
                    object.open.retain(|&open| open != (terminal, conductor.or(open.1)));
                }
                "select" => {}
                _ => self.edit_active(None, rest.clone())?,
            }
        }
        Ok(())
    }

    /// `line.a.length=2`, or `length=2` for the active object.
    fn assign(&mut self, ScriptParameter { name, value }: ScriptParameter, rest: Parameters) -> Result<()> {
        let name = name.unwrap_or_default();
        let (label, property) = name.rsplit_once('.').unzip();
        if let Some(label) = label {
            self.state.active = Some(self.state.objects.labelled(label)?);
        }
        self.edit_active(Some(ScriptParameter { name: property.or(Some(name)), value }), rest)
    }

    fn edit_active(&mut self, first: Option<ScriptParameter>, rest: Parameters) -> Result<()> {
        let position = self.state.active.ok_or_else(|| Error::new("there is no element yet to go on with"))?;
        let (names, mut next) = (self.state.objects.all[position].class.properties, 0);
        if self.state.objects.all[position].class.bears_on_flow() {
            self.prepare_change(10)?;
        }
        let mut set = |ScriptParameter { name, value }: ScriptParameter| {
            if names.is_empty() {
                return self.state.objects.set(position, name.unwrap_or_default(), value);
            }
            let found = name.map_or(Some(next).filter(|&next| next < names.len()), |name| look_up(name, names));
            next = 1 + found.ok_or_else(|| name.map_or(value, Value::plain).is_not("a property of its class"))?;
            let set = |own: &mut Self, value: Value| own.state.objects.set(position, names[next - 1], value);
            // A curve's own file is never needed.
            let is_needless = names[next - 1] == "csvfile" && names == CURVE;
            if value.text.is_empty() || is_needless {
                Ok(())
            } else {
                self.with_value(names[next - 1], value, set).map_err(|error| error.at(names[next - 1]))
            }
        };
        let edited = first.into_iter().chain(rest).try_for_each(&mut set);
        let objects = &mut self.state.objects;
        let object = &mut objects.all[position];
        object.spec.settle();
        if let Some(error) = edited.as_ref().err().filter(|_| object.class.name == "loadshape") {
            let fault = object.place.around(error.clone().at(object.label()));
            object.spec_mut::<LoadShape>().into_iter().for_each(|shape| shape.fault = Some(fault.clone()));
            return Ok(());
        }
        edited
            .and_then(|()| Regulation::hand_on_tap(objects, position))
            .map_err(|error| error.at(objects.all[position].label()))
    }
}

/// The objects of a class in whose names a regular expression is found.
fn matching(objects: &Objects, class: &Class, pattern: &str) -> Result<Vec<usize>> {
    let expression = regex_lite::RegexBuilder::new(pattern).size_limit(1 << 14).build();
    let expression = expression.map_err(|_| Value::plain(pattern).is_not("a short regular expression"))?;
    let all = objects.all.iter().enumerate().filter(|(_, object)| object.class.name == class.name);
    Ok(all.filter(|(_, object)| expression.is_match(&object.name)).map(|(position, _)| position).collect())
}

impl State {
    /// The circuit as it stands, with a base for every bus; and for each object, the element that it became.
    fn circuit(&mut self) -> Result<(Circuit, Vec<Option<usize>>, Vec<String>)> {
        let Assembly { mut circuit, elements, warnings, .. } = Assembly::of(&self.objects, &self.settings)?;
        let is_owed = std::mem::take(&mut self.owes_bases);
        if is_owed || circuit.buses.iter().any(|bus| !self.base_volts.contains_key(&bus.name)) {
            let source = self.objects.spec::<Source>("vsource", Value::plain("source"))?;
            for (bus, volts) in circuit.buses.iter().zip(bases(&circuit, &self.settings.base_kv, source.pu())?) {
                let base = self.base_volts.entry(bus.name.clone()).or_insert(volts);
                *base = if is_owed { volts } else { *base };
            }
        }
        circuit.buses.iter_mut().for_each(|bus| bus.base_volts = self.base_volts[&bus.name]);
        Ok((circuit, elements, warnings))
    }

    /// Finds the bases that are owed, and leaves taps and capacitors as a solve that is owed would.
    fn catch_up(&mut self) -> Result<()> {
        let (mut circuit, elements, _) = self.circuit()?;
        let has_controls = !circuit.regulators.is_empty() || !circuit.capacitor_controls.is_empty();
        if !(std::mem::take(&mut self.owes_solve) && has_controls && circuit.regulate().is_ok()) {
            return Ok(());
        }
        for (object, element) in self.objects.all.iter_mut().zip(elements) {
            match element.map(|element| &circuit.elements[element].device) {
                Some(Device::Transformer(solved)) => {
                    object.spec_mut::<Transformer>().into_iter().for_each(|own| own.keep_taps(solved))
                }
                Some(Device::Capacitor { closed, .. }) => {
                    object.spec_mut::<Capacitor>().into_iter().for_each(|own| own.keep_states(closed))
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Model> {
        let (mut circuit, _, more) = self.circuit()?;
        self.coordinates.put_on(&mut circuit);
        let Self { objects, settings, mut passed_over, mut warnings, .. } = self;
        for object in objects.all.iter().filter(|object| object.is_passed_over()) {
            *passed_over.entry(object.class.name.into()).or_default() += 1;
        }
        warnings.extend(more);
        let mut faults = objects.all.iter().filter_map(|object| object.spec::<LoadShape>()?.fault.as_ref());
        warnings.extend(faults.next().map(|first| match faults.count() {
            0 => format!("{first}, so no plan can follow that shape"),
            more => format!("{first}, so no plan can follow that shape, nor {more} more"),
        }));
        let doubts = [
            (
                settings.base_kv.is_empty(),
                "the script sets no VoltageBases, so each bus's base is its voltage at no load",
            ),
            (
                !settings.is_snapshot,
                "the script sets another mode, but this is one flow at rated load, without load shapes",
            ),
        ];
        warnings.extend(doubts.into_iter().filter(|(applies, _)| *applies).map(|(_, doubt)| doubt.into()));
        Ok(Model { circuit, has_controls: settings.has_controls, passed_over, warnings })
    }
}

/// For each bus, the listed base that is nearest to its voltage at no load. With none, that voltage if the source were at 1 pu.
fn bases(circuit: &Circuit, listed_kv: &[f64], source_pu: f64) -> Result<Vec<f64>> {
    let idle = circuit.idle_volts()?;
    let base = |bus: &crate::circuit::Bus| {
        let volts = bus.nodes.iter().fold(0.0, |most, &node| idle[node].norm().max(most));
        let first =
            bus.nodes.first().map(|&node| idle[node].norm()).filter(|first| *first > volts / 2.0).unwrap_or(volts);
        let off = |base: &f64| (1.0 - first / base).abs();
        let nearest = listed_kv.iter().map(|kv| 1e3 * kv / 3_f64.sqrt()).min_by(|a, b| off(a).total_cmp(&off(b)));
        nearest.unwrap_or((first / source_pu).max(1.0))
    };
    Ok(circuit.buses.iter().map(base).collect())
}
