//! The value of a property: a number or a calculation, a list, a matrix, a unit or a bus.

use std::ops::RangeInclusive;

use nalgebra::DMatrix;

use crate::circuit::{Connection, PhaseChoice};
use crate::error::ensure;
use crate::formats::spelling::quoted;
use crate::{Error, Result};

pub(super) const MAX_CONDUCTORS: usize = 24;
/// No quantity in a feeder is larger, and no product of a few such overflows.
const LARGEST: f64 = 1e30;

/// In lower case, without its brackets or quotes.
#[derive(Clone, Copy)]
pub(super) struct Value<'a> {
    pub text: &'a str,
    pub is_bracketed: bool,
}

/// A bus, and those of its conductors that are named: `671.1.3`.
#[derive(Clone, Debug, Default)]
pub(super) struct Terminal {
    pub bus: String,
    pub conductors: Vec<u16>,
}

impl<'a> Value<'a> {
    pub fn plain(text: &'a str) -> Self {
        Self { text, is_bracketed: false }
    }

    pub fn is_not(self, what: &str) -> Error {
        Error::new(format!("{} is not {what}", quoted(self.text)))
    }

    pub fn items(self) -> impl Iterator<Item = Value<'a>> {
        let items = self.text.split(|c: char| c <= ' ' || matches!(c, ',' | '|' | '"' | '\''));
        items.filter(|item| !item.is_empty()).map(Self::plain)
    }

    /// In brackets it may be a calculation in reverse Polish notation.
    pub fn number(self) -> Result<f64> {
        let number = if self.is_bracketed { self.calculated() } else { self.text.parse().ok() };
        number.filter(|number: &f64| number.abs() <= LARGEST).ok_or_else(|| self.is_not("a number"))
    }

    fn calculated(self) -> Option<f64> {
        let mut stack = Vec::<f64>::new();
        for Self { text, .. } in self.items() {
            let result = match text {
                "pi" => std::f64::consts::PI,
                "+" | "-" | "*" | "/" | "^" | "atan2" | "swap" => match (stack.pop()?, stack.pop()?, text) {
                    (b, a, "+") => a + b,
                    (b, a, "-") => a - b,
                    (b, a, "*") => a * b,
                    (b, a, "/") => a / b,
                    (b, a, "^") => a.powf(b),
                    (b, a, "atan2") => a.atan2(b).to_degrees(),
                    (b, a, _) => {
                        stack.push(b);
                        a
                    }
                },
                "sqr" => stack.pop()?.powi(2),
                "sqrt" => stack.pop()?.sqrt(),
                "inv" => stack.pop()?.recip(),
                "ln" => stack.pop()?.ln(),
                "exp" => stack.pop()?.exp(),
                "log10" => stack.pop()?.log10(),
                "sin" => stack.pop()?.to_radians().sin(),
                "cos" => stack.pop()?.to_radians().cos(),
                "tan" => stack.pop()?.to_radians().tan(),
                "asin" => stack.pop()?.asin().to_degrees(),
                "acos" => stack.pop()?.acos().to_degrees(),
                "atan" => stack.pop()?.atan().to_degrees(),
                number => number.parse().ok()?,
            };
            stack.push(result);
        }
        stack.pop()
    }

    pub fn positive(self) -> Result<f64> {
        Some(self.number()?).filter(|number| *number >= LARGEST.recip()).ok_or_else(|| self.is_not("above zero"))
    }

    /// A rating, of which zero means none.
    pub fn rating(self) -> Result<Option<f64>> {
        Ok(Some(self.number()?).filter(|rating| *rating >= LARGEST.recip()))
    }

    pub fn count(self, range: RangeInclusive<usize>) -> Result<usize> {
        let count =
            Some(self.number()?).filter(|number| number.fract() == 0.0 && *number >= 0.0).map(|number| number as usize);
        let wanted = || self.is_not(&format!("a whole number from {} to {}", range.start(), range.end()));
        count.filter(|count| range.contains(count)).ok_or_else(wanted)
    }

    pub fn conductors(self) -> Result<usize> {
        self.count(1..=MAX_CONDUCTORS)
    }

    pub fn numbers(self) -> Result<Vec<f64>> {
        self.items().map(Self::number).collect()
    }

    pub fn exactly<const N: usize>(self) -> Result<[f64; N]> {
        self.numbers()?.try_into().map_err(|_| self.is_not(&format!("a list of {N} numbers")))
    }

    /// A symmetric one, from its lower triangle or its whole rows.
    pub fn matrix(self, size: usize) -> Result<DMatrix<f64>> {
        let mut rows = self.text.split('|').map(|row| Self::plain(row).numbers()).collect::<Result<Vec<_>>>()?;
        if let [all] = &rows[..] {
            let start = |row: usize| if all.len() == size * size { row * size } else { row * (row + 1) / 2 };
            rows = (0..size).map(|row| all.iter().copied().skip(start(row)).take(row + 1).collect()).collect();
        }
        let is_whole = rows.len() >= size && rows.iter().take(size).enumerate().all(|(k, row)| row.len() > k);
        ensure!(is_whole, "{} is too small a matrix for {size} phases", quoted(self.text));
        Ok(DMatrix::from_fn(size, size, |i, j| rows[i.max(j)][i.min(j)]))
    }

    /// What goes with the first of the words that it begins with.
    pub fn choice<T: Copy>(self, choices: &[(&str, T)], what: &str) -> Result<T> {
        let chosen = choices.iter().find(|(start, _)| self.text.starts_with(start));
        chosen.map(|&(_, choice)| choice).ok_or_else(|| self.is_not(what))
    }

    pub fn yes(self) -> Result<bool> {
        self.choice(&[("y", true), ("t", true), ("n", false), ("f", false)], "yes or no")
    }

    pub fn connection(self) -> Result<Connection> {
        use Connection::{Delta, Wye};
        self.choice(&[("w", Wye), ("y", Wye), ("ln", Wye), ("d", Delta), ("ll", Delta)], "wye or delta")
    }

    /// The metres in a unit of length, unless it is `none`.
    pub fn metres(self) -> Result<Option<f64>> {
        #[rustfmt::skip]
        const UNITS: [(&str, f64); 9] = [
            ("no", 0.0), ("mi", 1609.344), ("kf", 304.8), ("km", 1e3), ("mm", 1e-3), ("m", 1.0), ("f", 0.3048), ("in", 0.0254), ("cm", 1e-2),
        ];
        Ok(Some(self.choice(&UNITS, "a unit of length")?).filter(|metres| *metres > 0.0))
    }

    pub fn phase(self) -> Result<PhaseChoice> {
        let named =
            self.choice(&[("av", PhaseChoice::Mean), ("ma", PhaseChoice::Highest), ("mi", PhaseChoice::Lowest)], "");
        named.or_else(|_| Ok(PhaseChoice::One(self.conductors()? - 1)))
    }

    pub fn terminal(self) -> Result<Terminal> {
        let mut parts = self.text.trim().split('.');
        let bus = parts.next().filter(|bus| !bus.is_empty());
        let conductors: Option<Vec<u16>> =
            parts.filter(|part| !part.is_empty()).map(|part| part.parse().ok()).collect();
        let terminal = bus.zip(conductors).map(|(bus, conductors)| Terminal { bus: bus.into(), conductors });
        terminal.ok_or_else(|| self.is_not("a bus, such as 671 or 671.1.3"))
    }
}

/// For a property that would change the result.
pub(super) fn not_modelled(what: &str) -> Error {
    Error::new(format!("{what} is not modelled here, and leaving it out would change the result"))
}
