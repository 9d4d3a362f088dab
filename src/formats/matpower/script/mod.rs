//! Runs the part of MATLAB in which case files are written: assignments of matrix arithmetic.
//!
//! Anything else is refused, so no statement that could change a case is ever passed over.

mod expression;

use std::collections::BTreeMap;

use super::lexer::Token::{End, Mark, Name, Number, Text};
use super::lexer::{Lexeme, Lexer, Token};
use super::matrix::Matrix;
use super::quoted;
use crate::error::ensure;
use crate::formats::line;
use crate::formats::spelling::among;
use crate::grid::MAX_BRANCHES;
use crate::{Error, Result};

/// The most numbers that a file may compute in all. A short file could otherwise run for hours.
const MAX_WORK: usize = 30_000_000;

/// Whole numbers, as the first and last of each run.
type Runs = &'static [(u8, u8)];

/// MATPOWER's functions that name columns: the constants that each defines, and what it returns.
const INDEXES: [(&str, &str, Runs); 4] = [
    ("idx_bus", "PQ PV REF NONE BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN", &[(1, 4), (1, 17)]),
    (
        "idx_brch",
        "F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS PF QF PT QT MU_SF MU_ST ANGMIN ANGMAX",
        &[(1, 11), (14, 19), (12, 13), (20, 21)],
    ),
    ("idx_gen", "GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN", &[(1, 10), (22, 25), (11, 21)]),
    ("idx_cost", "PW_LINEAR POLYNOMIAL MODEL STARTUP SHUTDOWN NCOST COST", &[(1, 2), (1, 5)]),
];

/// What a file leaves behind.
#[derive(Default)]
pub(super) struct Workspace<'a> {
    /// The function's name, and the variable it returns if that is one struct.
    pub name: &'a str,
    pub returns: Option<&'a str>,
    /// Each variable, and the line that last set it. Strings and cell arrays are empty matrices.
    pub variables: BTreeMap<&'a str, (Matrix, usize)>,
}

pub(super) fn run(text: &str) -> Result<Workspace<'_>> {
    let mut lexer = Lexer::new(text);
    let mut script = Script {
        ahead: lexer.next()?,
        lexer,
        workspace: Workspace::default(),
        depth: 0,
        work: 0,
        in_brackets: false,
        last: None,
    };
    loop {
        while script.accept(&[";", ",", "\n"])?.is_some() {}
        if matches!(script.ahead.token, End | Name("return")) {
            return Ok(script.workspace);
        }
        let first_line = script.ahead.line;
        script.statement().map_err(|error| {
            let statement = text.lines().nth(first_line - 1).unwrap_or("").trim();
            let error = if error.has_place() { error } else { error.at(line(script.ahead.line)) };
            error.at(format!("statement {}", quoted(statement)))
        })?;
    }
}

struct Script<'a> {
    lexer: Lexer<'a>,
    ahead: Lexeme<'a>,
    workspace: Workspace<'a>,
    depth: usize,
    work: usize,
    /// Whether a space ends an expression.
    in_brackets: bool,
    /// What `end` stands for within an index.
    last: Option<usize>,
}

impl<'a> Script<'a> {
    fn statement(&mut self) -> Result<()> {
        match self.advance()? {
            Name("function") => self.signature()?,
            Name("end" | "endfunction" | "clc") => {}
            Name("define_constants") => {
                INDEXES.iter().for_each(|(_, names, runs)| self.define(names.split(' '), runs));
            }
            Mark("[") => {
                let names = self.names_in_brackets()?;
                self.expect("=")?;
                let called = self.advance()?;
                let (.., runs) =
                    INDEXES.iter().find(|(name, ..)| Name(name) == called).ok_or_else(|| unknown(called))?;
                self.define(names.into_iter(), runs);
                if self.accept(&["("])?.is_some() {
                    self.expect(")")?;
                }
            }
            Name(name) if matches!(self.ahead.token, Mark("=" | "(")) && !among("if while for switch", name) => {
                self.assignment(name)?
            }
            other => return Err(unknown(other)),
        }
        if matches!(self.ahead.token, End | Mark(";" | "," | "\n")) { Ok(()) } else { Err(unknown(self.ahead.token)) }
    }

    fn signature(&mut self) -> Result<()> {
        ensure!(self.workspace.name.is_empty(), "a second function is not understood");
        let returns = match self.advance()? {
            Name(name) => vec![name],
            _ => self.names_in_brackets()?,
        };
        self.expect("=")?;
        let Name(name) = self.advance()? else { return Err(Error::new("the function has no name")) };
        (self.workspace.name, self.workspace.returns) = (name, if let [one] = returns[..] { Some(one) } else { None });
        self.accept(&["("])?.map_or(Ok(()), |_| self.expect(")"))
    }

    fn names_in_brackets(&mut self) -> Result<Vec<&'a str>> {
        let mut names = Vec::new();
        loop {
            match self.advance()? {
                Name(name) | Mark(name @ "~") => names.push(name),
                Mark(",") => {}
                Mark("]") => return Ok(names),
                other => return Err(unknown(other)),
            }
        }
    }

    fn define(&mut self, names: impl Iterator<Item = &'a str>, runs: Runs) {
        let at = self.ahead.line;
        let values = runs.iter().flat_map(|&(first, last)| first..=last);
        self.workspace.variables.extend(names.zip(values.map(|value| (Matrix::scalar(value.into(), at), at))));
    }

    fn assignment(&mut self, name: &'a str) -> Result<()> {
        let at = self.ahead.line;
        let place = self.accept(&["("])?.map(|_| self.indexes(name, MAX_BRANCHES)).transpose()?;
        self.expect("=")?;
        let value = self.expression()?;
        let owns_fields = self
            .workspace
            .variables
            .range(name..)
            .take(2)
            .any(|(other, _)| other.strip_prefix(name).is_some_and(|rest| rest.starts_with('.')));
        ensure!(!owns_fields, "replacing all of {name} is not understood");
        match (place, self.workspace.variables.get_mut(name)) {
            (Some(place), Some((matrix, _))) => {
                let size = matrix.values.len();
                matrix.grow(&place[0], &value, at)?;
                matrix.assign(&place, &value)?;
                self.spend(if value.values.is_empty() { size } else { place[0].len() * place[1].len() })
            }
            _ => {
                self.workspace.variables.insert(name, (value, at));
                Ok(())
            }
        }
    }

    fn spend(&mut self, numbers: usize) -> Result<()> {
        self.work += numbers.max(1);
        ensure!(self.work <= MAX_WORK, "the file computes more than the limit of {MAX_WORK} numbers");
        Ok(())
    }

    fn advance(&mut self) -> Result<Token<'a>> {
        Ok(std::mem::replace(&mut self.ahead, self.lexer.next()?).token)
    }

    fn accept(&mut self, marks: &[&str]) -> Result<Option<&'a str>> {
        match self.ahead.token {
            Mark(mark) if marks.contains(&mark) => self.advance().map(|_| Some(mark)),
            _ => Ok(None),
        }
    }

    fn expect(&mut self, mark: &str) -> Result<()> {
        self.accept(&[mark])?.map(drop).ok_or_else(|| unknown(self.ahead.token))
    }
}

fn unknown(token: Token) -> Error {
    Error::new(match token {
        End => "the file ends too soon".into(),
        Mark("\n") => "the line ends too soon".into(),
        Text => "a string is not understood here".into(),
        Number(value) => format!("the number {value} is not understood here"),
        Name(text) | Mark(text) => format!("{} is not understood, and could change the result", quoted(text)),
    })
}
