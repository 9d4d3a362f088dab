//! `Capacitor` and `Reactor`, which are shunts unless they have a second bus.

use std::f64::consts::TAU;

use nalgebra::DMatrix;

use super::impedance::{admittance, transposed};
use super::objects::{Assembly, Object, Objects, Spec};
use super::transformers::leg_volts;
use super::value::{Terminal, Value, not_modelled};
use crate::Result;
use crate::circuit::{Complex, Connection, Device, GROUND, Matrix};
use crate::error::ensure;

const MAX_STEPS: usize = 100;

/// Where and how something is connected.
#[derive(Clone)]
pub(super) struct Hookup {
    first: Terminal,
    second: Option<Terminal>,
    pub phases: usize,
    pub connection: Connection,
    kv: f64,
    hertz: Option<f64>,
}

#[derive(Clone, Copy)]
struct Step {
    kvar: f64,
    /// For each phase, in place of the kvar.
    microfarads: Option<f64>,
    ohms: Complex,
    is_closed: bool,
}

#[derive(Clone)]
pub(super) struct Capacitor {
    pub hookup: Hookup,
    steps: Vec<Step>,
}

#[derive(Clone)]
enum Reactance {
    Kvar(f64),
    Ohms,
    Millihenries(f64),
    Matrices([DMatrix<f64>; 2]),
    Sequences(Complex, Option<Complex>),
}

#[derive(Clone)]
pub(super) struct Reactor {
    hookup: Hookup,
    reactance: Reactance,
    ohms: Complex,
    parallel_ohms: Option<f64>,
    amps: Option<f64>,
}

impl Default for Hookup {
    fn default() -> Self {
        Self {
            first: Terminal::default(),
            second: None,
            phases: 3,
            connection: Connection::Wye,
            kv: 12.47,
            hertz: None,
        }
    }
}

impl Hookup {
    pub fn set(&mut self, property: &str, value: Value) -> Result<()> {
        match property {
            "bus1" => self.first = value.terminal()?,
            "bus2" => self.second = Some(value.terminal()?),
            "phases" => self.phases = value.conductors()?,
            "conn" => self.connection = value.connection()?,
            "kv" => self.kv = value.positive()?,
            "basefreq" => self.hertz = Some(value.positive()?),
            _ => {}
        }
        Ok(())
    }

    pub fn volts(&self) -> f64 {
        leg_volts(self.kv, self.connection, self.phases)
    }

    /// The two nodes of each phase of a load. A wye's neutral is its last conductor.
    pub fn legs(&self, assembly: &mut Assembly) -> Result<Vec<[usize; 2]>> {
        let (phases, is_wye) = (self.phases, self.connection == Connection::Wye);
        let nodes = assembly.nodes(&self.first, phases, phases + usize::from(is_wye || phases < 3))?;
        Ok((0..phases).map(|k| [nodes[k], nodes[if is_wye { phases } else { (k + 1) % nodes.len() }]]).collect())
    }

    /// Those of a two-terminal element.
    fn nodes(&self, assembly: &mut Assembly) -> Result<Vec<usize>> {
        assembly.check_hertz(self.hertz)?;
        let phases = self.phases;
        let (first, second) = match (&self.second, self.connection) {
            (_, Connection::Delta) => self.legs(assembly)?.into_iter().map(|[from, to]| (from, to)).unzip(),
            (Some(second), _) => {
                (assembly.nodes(&self.first, phases, phases)?, assembly.nodes(second, phases, phases)?)
            }
            (None, _) => (assembly.nodes(&self.first, phases, phases)?, vec![GROUND; phases]),
        };
        Ok([first, second].concat())
    }

    /// The susceptance of each phase, if all together have this power.
    fn siemens(&self, kvar: f64) -> f64 {
        1e3 * kvar / self.phases as f64 / self.volts().powi(2)
    }

    fn diagonal(&self, y: Complex) -> Matrix {
        Matrix::from_diagonal_element(self.phases, self.phases, y)
    }
}

impl Default for Capacitor {
    fn default() -> Self {
        Self {
            hookup: Hookup::default(),
            steps: vec![Step { kvar: 1200.0, microfarads: None, ohms: Complex::ZERO, is_closed: true }],
        }
    }
}

impl Capacitor {
    pub fn keep_states(&mut self, closed: &[bool]) {
        self.steps.iter_mut().zip(closed).for_each(|(step, &closed)| step.is_closed = closed);
    }

    /// A bank of one step is shared out among them.
    fn divide(&mut self, count: usize) {
        if let [only] = &mut self.steps[..] {
            (only.kvar, only.ohms) = (only.kvar / count as f64, only.ohms * count as f64);
        }
        self.steps.resize(count, self.steps[0]);
    }
}

impl Spec for Capacitor {
    fn set(&mut self, property: &str, value: Value, _: &Objects) -> Result<()> {
        let change: fn(&mut Step, f64) = match property {
            "kvar" => |step, kvar| (step.kvar, step.microfarads) = (kvar, None),
            "cuf" => |step, microfarads| step.microfarads = Some(microfarads),
            "r" => |step, ohms| step.ohms.re = ohms,
            "xl" => |step, ohms| step.ohms.im = ohms,
            "states" => |step, state| step.is_closed = state != 0.0,
            "numsteps" => return value.count(1..=MAX_STEPS).map(|count| self.divide(count)),
            "cmatrix" => return Err(not_modelled("a capacitor's matrix")),
            "harm" if value.numbers()?.iter().any(|harmonic| *harmonic != 0.0) => {
                return Err(not_modelled("a tuned filter"));
            }
            _ => return self.hookup.set(property, value),
        };
        let numbers = value.numbers().or_else(|_| value.number().map(|number| vec![number]))?;
        ensure!(numbers.len() <= self.steps.len(), "there are more values than steps: give numsteps first");
        self.steps.iter_mut().zip(numbers).for_each(|(step, number)| change(step, number));
        Ok(())
    }

    fn assemble(&self, object: &Object, assembly: &mut Assembly) -> Result<()> {
        let (nodes, hertz) = (self.hookup.nodes(assembly)?, assembly.settings.hertz);
        let admittance = |step: &Step| {
            let y = Complex::I
                * step
                    .microfarads
                    .map_or(self.hookup.siemens(step.kvar), |microfarads| 1e-6 * microfarads * TAU * hertz);
            self.hookup.diagonal(y / (1.0 + y * step.ohms))
        };
        let (steps, closed) = self.steps.iter().map(|step| (admittance(step), step.is_closed)).unzip();
        assembly.add(object, Device::Capacitor { steps, closed }, nodes, None)
    }
}

impl Default for Reactor {
    fn default() -> Self {
        Self {
            hookup: Hookup::default(),
            reactance: Reactance::Kvar(100.0),
            ohms: Complex::ZERO,
            parallel_ohms: None,
            amps: None,
        }
    }
}

impl Spec for Reactor {
    fn set(&mut self, property: &str, value: Value, _: &Objects) -> Result<()> {
        let (complex, phases) = (|| value.exactly().map(|[r, x]| Complex::new(r, x)), self.hookup.phases);
        match (property, &mut self.reactance) {
            ("kvar", reactance) => *reactance = Reactance::Kvar(value.positive()?),
            ("lmh", reactance) => *reactance = Reactance::Millihenries(value.number()?),
            ("x", reactance) => (*reactance, self.ohms.im) = (Reactance::Ohms, value.number()?),
            ("z", reactance) => (*reactance, self.ohms) = (Reactance::Ohms, complex()?),
            ("r", _) => self.ohms.re = value.number()?,
            ("rp", _) => self.parallel_ohms = value.rating()?,
            ("rmatrix" | "xmatrix", reactance) => {
                let none = || [(); 2].map(|()| DMatrix::zeros(phases, phases));
                let mut matrices =
                    if let Reactance::Matrices(matrices) = reactance { matrices.clone() } else { none() };
                matrices[usize::from(property == "xmatrix")] = value.matrix(phases)?;
                *reactance = Reactance::Matrices(matrices);
            }
            ("z1", Reactance::Sequences(positive, _)) => *positive = complex()?,
            ("z1", reactance) => *reactance = Reactance::Sequences(complex()?, None),
            ("z0", Reactance::Sequences(_, zero)) => *zero = Some(complex()?),
            ("z0", reactance) => *reactance = Reactance::Sequences(Complex::ZERO, Some(complex()?)),
            ("z2", Reactance::Sequences(positive, _)) if *positive == complex()? => {}
            ("z2", _) => return Err(not_modelled("a negative sequence unlike the positive one")),
            ("parallel", _) if value.yes()? => return Err(not_modelled("a pair of matrices in parallel")),
            ("normamps", _) => self.amps = value.rating()?,
            _ => self.hookup.set(property, value)?,
        }
        Ok(())
    }

    fn assemble(&self, object: &Object, assembly: &mut Assembly) -> Result<()> {
        let (nodes, phases) = (self.hookup.nodes(assembly)?, self.hookup.phases);
        let plain =
            |x| self.hookup.diagonal(Complex::new(self.ohms.re, x).inv() + self.parallel_ohms.map_or(0.0, f64::recip));
        let y = match &self.reactance {
            Reactance::Kvar(kvar) => plain(self.hookup.siemens(*kvar).recip()),
            Reactance::Ohms => plain(self.ohms.im),
            Reactance::Millihenries(millihenries) => plain(1e-3 * millihenries * TAU * assembly.settings.hertz),
            Reactance::Matrices([r, x]) => {
                ensure!(r.nrows() == phases && x.nrows() == phases, "its matrices are not for {phases} phases");
                admittance(r.zip_map(x, Complex::new))?
            }
            &Reactance::Sequences(positive, zero) => {
                admittance(transposed(phases, positive, zero.filter(|_| phases > 1).unwrap_or(positive)))?
            }
        };
        assembly.add(object, Device::Impedance(y), nodes, self.amps)
    }
}
