//! `Vsource`: voltages behind an impedance, which is given as it is or by its short circuits.

use std::f64::consts::PI;

use super::impedance::{admittance, transposed};
use super::objects::{Assembly, Object, Objects, Spec};
use super::value::{Terminal, Value, not_modelled};
use crate::Result;
use crate::circuit::{Complex, Device, GROUND};
use crate::error::ensure;

/// Which of its figures were given last. The others follow from them.
#[derive(Clone, Copy, PartialEq)]
enum Given {
    Mva,
    Amps,
    Ohms,
}

/// Pairs are for three phases and one, or for the positive sequence and the zero one.
#[derive(Clone)]
pub(super) struct Source {
    terminals: [Option<Terminal>; 2],
    kv: f64,
    pu: f64,
    degrees: f64,
    phases: usize,
    /// 1, 0 or −1, for the positive, zero or negative sequence.
    turn: f64,
    hertz: Option<f64>,
    given: Given,
    mva: [f64; 2],
    amps: [f64; 2],
    x_over_r: [f64; 2],
    ohms: [Complex; 2],
    has_zero_sequence: bool,
    pu_ohms: [Option<Complex>; 2],
    base_mva: f64,
}

impl Default for Source {
    fn default() -> Self {
        let mut source = Self {
            terminals: [Some(Terminal { bus: "sourcebus".into(), conductors: Vec::new() }), None],
            kv: 115.0,
            pu: 1.0,
            degrees: 0.0,
            phases: 3,
            turn: 1.0,
            hertz: None,
            given: Given::Mva,
            mva: [2000.0, 2100.0],
            amps: [0.0; 2],
            x_over_r: [4.0, 3.0],
            ohms: [Complex::ZERO; 2],
            has_zero_sequence: false,
            pu_ohms: [None; 2],
            base_mva: 100.0,
        };
        source.settle();
        source
    }
}

impl Source {
    pub fn pu(&self) -> f64 {
        self.pu
    }
}

impl Spec for Source {
    fn set(&mut self, property: &str, value: Value, _: &Objects) -> Result<()> {
        let complex = || value.exactly().map(|[r, x]| Complex::new(r, x));
        let second = usize::from(property.ends_with('0') || property.ends_with("c1"));
        match property {
            "bus1" => self.terminals[0] = Some(value.terminal()?),
            "bus2" => self.terminals[1] = Some(value.terminal()?),
            "basekv" => self.kv = value.positive()?,
            "pu" => self.pu = value.positive()?,
            "angle" => self.degrees = value.number()?,
            "frequency" | "basefreq" => self.hertz = Some(value.positive()?),
            "phases" => self.phases = value.conductors()?,
            "sequence" => self.turn = value.choice(&[("p", 1.0), ("z", 0.0), ("n", -1.0)], "a sequence")?,
            "mvasc3" | "mvasc1" => (self.given, self.mva[second]) = (Given::Mva, value.positive()?),
            "isc3" | "isc1" => (self.given, self.amps[second]) = (Given::Amps, value.positive()?),
            "x1r1" | "x0r0" => self.x_over_r[second] = value.positive()?,
            "r1" | "r0" => (self.given, self.ohms[second].re) = (Given::Ohms, value.number()?),
            "x1" | "x0" => (self.given, self.ohms[second].im) = (Given::Ohms, value.number()?),
            "z1" if !self.has_zero_sequence => (self.given, self.ohms) = (Given::Ohms, [complex()?; 2]),
            "z1" | "z0" => (self.given, self.ohms[second], self.has_zero_sequence) = (Given::Ohms, complex()?, true),
            "puz1" | "puz0" => (self.given, self.pu_ohms[second]) = (Given::Ohms, Some(complex()?)),
            "basemva" => self.base_mva = value.positive()?,
            "z2" | "puz2" => {
                let positive = if property == "z2" { Some(self.ohms[0]) } else { self.pu_ohms[0] };
                ensure!(
                    Some(complex()?) == positive,
                    "{}",
                    not_modelled("a negative sequence unlike the positive one")
                );
            }
            "model" if value.text.starts_with('i') => return Err(not_modelled("the ideal source model")),
            _ => {}
        }
        Ok(())
    }

    fn settle(&mut self) {
        let phase_volts = 1e3 * self.kv / if self.phases > 1 { 3_f64.sqrt() } else { 1.0 };
        let amps_per_mva = [1e3 / 3_f64.sqrt() / self.kv, phase_volts / (self.kv * self.kv)];
        if let [Some(positive), zero] = self.pu_ohms {
            self.ohms = [positive, zero.unwrap_or(positive)].map(|pu| pu * self.kv * self.kv / self.base_mva);
        }
        let [positive, zero] = self.ohms;
        match self.given {
            Given::Mva => self.amps = [0, 1].map(|k| self.mva[k] * amps_per_mva[k]),
            Given::Ohms => {
                self.amps =
                    [1e3 * self.kv / 3_f64.sqrt() / positive.norm(), 3.0 * phase_volts / (2.0 * positive + zero).norm()]
            }
            Given::Amps => {}
        }
        self.mva = [0, 1].map(|k| self.amps[k] / amps_per_mva[k]);
        if self.given != Given::Ohms {
            // A fault to the ground sees 2·Z1 + Z0.
            let [along_positive, along_zero] = self.x_over_r.map(|ratio| Complex::from_polar(1.0, ratio.atan()));
            let positive = along_positive * self.kv * self.kv / self.mva[0];
            let twice = 2.0 * positive / along_zero;
            self.ohms = [
                positive,
                along_zero * (((3.0 * phase_volts / self.amps[1]).powi(2) - twice.im * twice.im).sqrt() - twice.re),
            ];
        }
    }

    fn assemble(&self, object: &Object, assembly: &mut Assembly) -> Result<()> {
        assembly.check_hertz(self.hertz)?;
        let (phases, [positive, zero]) = (self.phases, self.ohms);
        ensure!(zero.is_finite(), "no impedance gives both its three-phase and its single-phase short circuit");
        let zero = if phases == 1 && self.given == Given::Ohms { positive } else { zero };
        let size = 1e3 * self.kv * self.pu / if phases > 1 { 2.0 * (PI / phases as f64).sin() } else { 1.0 };
        let degrees = |phase: usize| self.degrees - self.turn * 360.0 * phase as f64 / phases as f64;
        let volts = (0..phases).map(|phase| Complex::from_polar(size, degrees(phase).to_radians())).collect();
        let mut nodes = Vec::new();
        for terminal in &self.terminals {
            nodes.extend(
                terminal
                    .as_ref()
                    .map_or(Ok(vec![GROUND; phases]), |terminal| assembly.nodes(terminal, phases, phases))?,
            );
        }
        assembly.add(object, Device::Source { y: admittance(transposed(phases, positive, zero))?, volts }, nodes, None)
    }
}
