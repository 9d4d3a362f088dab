//! Expressions, evaluated as they are parsed, from the loosest binding to the tightest.

use super::{Mark, Matrix, Name, Number, Script, Text, unknown};
use crate::Result;
use crate::error::ensure;
use crate::formats::line;

const MAX_NESTING: usize = 50;

impl Script<'_> {
    /// The rows and columns after `name(`. Up to `new_rows` may lie below the matrix.
    pub(super) fn indexes(&mut self, name: &str, new_rows: usize) -> Result<[Vec<usize>; 2]> {
        let (matrix, _) = self.workspace.variables.get(name).ok_or_else(|| unknown(Name(name)))?;
        let (rows, columns) = (matrix.rows(), matrix.columns);
        let row_indexes = self.index(rows, new_rows)?;
        ensure!(self.accept(&[","])?.is_some(), "{name} must be indexed by row and column");
        let indexes = [row_indexes, self.index(columns, 0)?];
        self.expect(")").map(|()| indexes)
    }

    fn index(&mut self, size: usize, beyond: usize) -> Result<Vec<usize>> {
        if self.accept(&[":"])?.is_some() {
            return self.spend(size).map(|()| (0..size).collect());
        }
        let outer = self.last.replace(size);
        let index = self.nested(false, Self::expression)?;
        self.last = outer;
        let position = |&value: &f64| {
            ensure!(
                value.fract() == 0.0 && (1.0..=(size + beyond) as f64).contains(&value),
                "the index {value} is outside 1 to {size}"
            );
            Ok(value as usize - 1)
        };
        index.values.iter().map(position).collect()
    }

    pub(super) fn expression(&mut self) -> Result<Matrix> {
        let from = self.sum()?;
        if self.accept(&[":"])?.is_none() {
            return Ok(from);
        }
        let second = self.sum()?.number()?;
        let (step, to) = if self.accept(&[":"])?.is_some() { (second, self.sum()?.number()?) } else { (1.0, second) };
        let range = Matrix::range(from.number()?, step, to, self.ahead.line)?;
        self.spend(range.values.len()).map(|()| range)
    }

    fn sum(&mut self) -> Result<Matrix> {
        let mut sum = self.product()?;
        while matches!(self.ahead.token, Mark("+" | "-")) && !self.begins_element()? {
            let is_plus = self.advance()? == Mark("+");
            sum = sum.zip(self.product()?, if is_plus { |a, b| a + b } else { |a, b| a - b })?;
            self.spend(sum.values.len())?;
        }
        Ok(sum)
    }

    /// Whether the sign ahead belongs to the next element, as in `[1 -2]`.
    fn begins_element(&self) -> Result<bool> {
        Ok(self.in_brackets && self.ahead.after_space && !self.lexer.clone().next()?.after_space)
    }

    fn product(&mut self) -> Result<Matrix> {
        let mut product = self.signed(Self::power)?;
        while let Some(mark) = self.accept(&["*", "/", ".*", "./"])? {
            let right = self.signed(Self::power)?;
            let by_element = mark.len() == 2 || right.values.len() == 1 || (mark == "*" && product.values.len() == 1);
            ensure!(by_element, "{mark} between two matrices is not understood");
            product = product.zip(right, if mark.ends_with('*') { |a, b| a * b } else { |a, b| a / b })?;
            self.spend(product.values.len())?;
        }
        Ok(product)
    }

    fn signed(&mut self, operand: fn(&mut Self) -> Result<Matrix>) -> Result<Matrix> {
        let mut sign = 1.0;
        while let Some(mark) = self.accept(&["+", "-"])? {
            sign = if mark == "-" { -sign } else { sign };
        }
        Ok(operand(self)?.map(|value| sign * value))
    }

    fn power(&mut self) -> Result<Matrix> {
        let mut base = self.atom()?;
        while let Some(mark) = self.accept(&["^", ".^", "'"])? {
            ensure!(mark != "^" || base.values.len() == 1, "the power of a matrix is not understood");
            base = if mark == "'" {
                base.transposed(self.ahead.line)
            } else {
                base.zip(self.signed(Self::atom)?, f64::powf)?
            };
            self.spend(base.values.len())?;
        }
        Ok(base)
    }

    fn atom(&mut self) -> Result<Matrix> {
        let at = self.ahead.line;
        let value = match self.advance()? {
            Number(value) => Matrix::scalar(value, at),
            Text if !self.in_brackets => Matrix::default(),
            Mark("(") => self.in_parentheses()?,
            Mark("[") => self.nested(true, Self::matrix)?,
            Mark("{") => self.cell_array()?,
            Name(name) => self.named(name, at)?,
            other => return Err(unknown(other).at(line(at))),
        };
        self.spend(value.values.len()).map(|()| value)
    }

    fn in_parentheses(&mut self) -> Result<Matrix> {
        let value = self.nested(false, Self::expression)?;
        self.expect(")").map(|()| value)
    }

    fn named(&mut self, name: &str, at: usize) -> Result<Matrix> {
        let is_called = !(self.in_brackets && self.ahead.after_space) && self.accept(&["("])?.is_some();
        if self.workspace.variables.contains_key(name) {
            let place = is_called.then(|| self.indexes(name, 0)).transpose()?;
            let (matrix, _) = &self.workspace.variables[name];
            return place.map_or_else(|| Ok(matrix.clone()), |place| matrix.part(&place));
        }
        let value = match (name, self.last) {
            _ if is_called => return function(name).and_then(|function| Ok(self.in_parentheses()?.map(function))),
            ("pi", _) => std::f64::consts::PI,
            ("Inf" | "inf", _) => f64::INFINITY,
            ("NaN" | "nan", _) => f64::NAN,
            ("end", Some(last)) => last as f64,
            _ => return Err(unknown(Name(name)).at(line(at))),
        };
        Ok(Matrix::scalar(value, at))
    }

    fn matrix(&mut self) -> Result<Matrix> {
        let (mut matrix, mut row) = (Matrix::default(), Vec::new());
        loop {
            let at = self.ahead.line;
            match self.accept(&[",", ";", "\n", "]"])? {
                Some(",") => {}
                Some(mark) => {
                    let parts = std::mem::take(&mut row);
                    Matrix::side_by_side(parts)
                        .and_then(|row| matrix.append(row))
                        .map_err(|error| error.at(line(at)))?;
                    if mark == "]" {
                        return Ok(matrix);
                    }
                }
                None => {
                    ensure!(row.len() < 100_000, "the row is too long");
                    row.push(self.expression()?);
                }
            }
        }
    }

    /// Cell arrays hold names, which are not used.
    fn cell_array(&mut self) -> Result<Matrix> {
        loop {
            match self.advance()? {
                Mark("}") => return Ok(Matrix::default()),
                Text | Number(_) | Mark("," | ";" | "\n" | "-") => {}
                other => return Err(unknown(other)),
            }
        }
    }

    fn nested(&mut self, in_brackets: bool, parse: fn(&mut Self) -> Result<Matrix>) -> Result<Matrix> {
        ensure!(self.depth < MAX_NESTING, "brackets are nested deeper than the limit of {MAX_NESTING}");
        let outer = std::mem::replace(&mut self.in_brackets, in_brackets);
        self.depth += 1;
        let value = parse(self);
        (self.depth, self.in_brackets) = (self.depth - 1, outer);
        value
    }
}

fn function(name: &str) -> Result<fn(f64) -> f64> {
    Ok(match name {
        "sqrt" => f64::sqrt,
        "abs" => f64::abs,
        "exp" => f64::exp,
        "log" => f64::ln,
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "asin" => f64::asin,
        "acos" => f64::acos,
        "atan" => f64::atan,
        _ => return Err(unknown(Name(name))),
    })
}
