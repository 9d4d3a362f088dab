//! A line's impedance and capacitance for each metre, from its conductors and where they hang or lie.
//!
//! Lengths are in metres. The method is that of Kersting's *Distribution System Modeling and Analysis*, chapters 4 and 5.

use std::f64::consts::{PI, SQRT_2, TAU};

use super::{Complex, Matrix};
use crate::error::ensure;
use crate::{Error, Result};

const MU: f64 = 12.566_37e-7;
const EPSILON: f64 = 8.854e-12;

#[derive(Clone, Copy, Debug)]
pub struct Wire {
    pub ac_ohms: f64,
    pub dc_ohms: f64,
    /// The geometric mean radius.
    pub gmr: f64,
    pub radius: f64,
    pub screen: Option<Screen>,
}

/// A cable's concentric neutral or tape shield, which is grounded along its length.
#[derive(Clone, Copy, Debug)]
pub struct Screen {
    pub ohms: f64,
    pub gmr: f64,
    pub radius: f64,
    /// Unset for a tape.
    pub strands: Option<f64>,
    /// The insulation's outer radius over its inner one, and its relative permittivity.
    pub insulation: f64,
    pub permittivity: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Conductor {
    pub wire: Wire,
    pub x: f64,
    pub height: f64,
}

/// How the return through the earth is reckoned.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Earth {
    /// The first term of Carson's series.
    Carson,
    FullCarson,
    /// A perfect conductor at a complex depth.
    Deri,
}

/// Ohms and farads for each metre between the first `kept` conductors. The others are grounded along the line.
pub fn line_constants(
    conductors: &[Conductor],
    kept: usize,
    earth: Earth,
    ohm_metres: f64,
    hertz: f64,
) -> Result<[Matrix; 2]> {
    let has_cables = conductors.iter().any(|conductor| conductor.wire.screen.is_some());
    for (k, own) in conductors.iter().enumerate() {
        ensure!(has_cables || own.height > own.wire.radius, "conductor {} must be above the ground", k + 1);
        let other = conductors[..k].iter().position(|other| own.distance(other) <= own.wire.radius + other.wire.radius);
        ensure!(other.is_none(), "conductors {} and {} are in the same place", other.unwrap_or(0) + 1, k + 1);
    }
    // Every core, and then every screen.
    let screens = conductors.iter().enumerate().filter_map(|(k, own)| Some((k, Some(own.wire.screen?))));
    let parts: Vec<(usize, Option<Screen>)> = (0..conductors.len()).map(|k| (k, None)).chain(screens).collect();
    let z = Matrix::from_fn(parts.len(), parts.len(), |i, j| {
        let ((a, own_screen), (b, other_screen)) = (parts[i.max(j)], parts[i.min(j)]);
        let (own, other) = (&conductors[a], &conductors[b]);
        let (ohms, metres) = match (own_screen, other_screen) {
            (Some(screen), _) if i == j => (screen.ohms, screen.gmr),
            (None, _) if i == j => (own.wire.ohms(earth, hertz), own.wire.gmr),
            (Some(screen), None) if a == b => (0.0, screen.radius),
            (Some(Screen { radius, strands: Some(k), .. }), None) => {
                (0.0, own.distance(other) * (1.0 - (radius / own.distance(other)).powf(k)).powf(k.recip()))
            }
            _ => (0.0, own.distance(other)),
        };
        Complex::new(ohms, -hertz * MU * metres.ln()) + earth.impedance(own, other, ohm_metres, hertz)
    });
    let farads = if has_cables { of_cables(conductors) } else { in_air(conductors)? };
    Ok([(kept..parts.len()).rev().fold(z, |z, last| kron(&z, last)), farads.view((0, 0), (kept, kept)).into_owned()])
}

/// Eliminates a conductor whose voltage is zero.
pub fn kron(z: &Matrix, grounded: usize) -> Matrix {
    let old = |k: usize| k + usize::from(k >= grounded);
    Matrix::from_fn(z.nrows() - 1, z.ncols() - 1, |i, j| {
        z[(old(i), old(j))] - z[(old(i), grounded)] * z[(grounded, old(j))] / z[(grounded, grounded)]
    })
}

fn of_cables(conductors: &[Conductor]) -> Matrix {
    let farads = |screen: Screen| TAU * EPSILON * screen.permittivity / screen.insulation.ln();
    let own = conductors.iter().map(|conductor| Complex::from(conductor.wire.screen.map_or(0.0, farads)));
    Matrix::from_diagonal(&Vec::from_iter(own).into())
}

/// The inverse of Maxwell's potential coefficients.
fn in_air(conductors: &[Conductor]) -> Result<Matrix> {
    let potentials = Matrix::from_fn(conductors.len(), conductors.len(), |i, j| {
        let (own, other) = (&conductors[i], &conductors[j]);
        Complex::from((own.distance_to_image(other) / if i == j { own.wire.radius } else { own.distance(other) }).ln())
    });
    let inverse = potentials.try_inverse().ok_or_else(|| Error::new("the conductors are too close together"))?;
    Ok(inverse.map(|entry| TAU * EPSILON * entry))
}

impl Conductor {
    fn distance(&self, other: &Self) -> f64 {
        (self.x - other.x).hypot(self.height - other.height)
    }

    fn distance_to_image(&self, other: &Self) -> f64 {
        (self.x - other.x).hypot(self.height.abs() + other.height.abs())
    }
}

impl Wire {
    /// Deri's model works the skin effect out from the resistance to direct current.
    fn ohms(&self, earth: Earth, hertz: f64) -> f64 {
        if earth != Earth::Deri {
            return self.ac_ohms;
        }
        let argument = Complex::new(1.0, 1.0) * (hertz * MU / self.dc_ohms).sqrt();
        let ratio = if argument.norm() > 35.0 { Complex::ONE } else { bessel_ratio(argument) };
        (Complex::new(0.5, 0.5) * ratio).re * (self.dc_ohms * hertz * MU).sqrt()
    }
}

/// I₀(z)/I₁(z), by its continued fraction.
fn bessel_ratio(z: Complex) -> Complex {
    (1..=80).rev().fold(Complex::from(1e30), |rest, order| 2.0 * f64::from(order) / z + rest.inv())
}

impl Earth {
    fn impedance(self, own: &Conductor, other: &Conductor, ohm_metres: f64, hertz: f64) -> Complex {
        let (heights, apart) = (own.height.abs() + other.height.abs(), own.x - other.x);
        hertz
            * MU
            * match self {
                Self::Carson => Complex::new(PI / 4.0, (658.5 * (ohm_metres / hertz).sqrt()).ln()),
                Self::Deri => {
                    let depth = Complex::new(0.0, TAU * hertz * MU / ohm_metres).sqrt().inv();
                    Complex::I * ((heights + 2.0 * depth).powi(2) + apart * apart).sqrt().ln()
                }
                Self::FullCarson => {
                    let distance = own.distance_to_image(other);
                    let (m, angle) = (2.8099e-3 * distance * (hertz / ohm_metres).sqrt(), apart.abs().atan2(heights));
                    let plain = |n: i32| m.powi(n) * (f64::from(n) * angle).cos();
                    let logarithmic =
                        |n: i32, c: f64| plain(n) * (c - m.ln()) + m.powi(n) * angle * (f64::from(n) * angle).sin();
                    let (b1, b2, c2) = ((3.0 * SQRT_2).recip(), 1.0 / 16.0, 1.365_931_5);
                    let (b3, b4, c4) = (b1 / 15.0, b2 / 24.0, c2 + 5.0 / 12.0);
                    let p =
                        PI / 8.0 - b1 * plain(1) + b2 * logarithmic(2, c2) + b3 * plain(3) - PI / 4.0 * b4 * plain(4);
                    let q = b1 * plain(1) - PI / 4.0 * b2 * plain(2) + b3 * plain(3) - b4 * logarithmic(4, c4);
                    Complex::new(2.0 * p, 2.0 * q + (1.851_38 * distance / m).ln())
                }
            }
    }
}
