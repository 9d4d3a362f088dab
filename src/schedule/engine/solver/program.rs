//! A [`Problem`] as bounded variables and equalities E·x = b: first each car's, then one for each
//! row, which ties the sum over the cars to variables of the row's own. The peak's variable lies between.

use std::ops::Range;

use super::chain::Chain;
use super::columns::Columns;
use super::coupling::Coupling;
use super::point::Variable;
use super::{CarBlock, Powers, Problem, Quantity, Row, Tree};
use crate::Result;
use crate::error::ensure;
use crate::schedule::engine::Interval;

/// The most rows times pieces squared: about a second for each step, and 200 MB.
const MAX_WORK: f64 = 1e9;
const MAX_ROW_PIECES: f64 = 1e7;
/// The same for rows that follow no tree.
const MAX_WEIGHTED_ROWS: usize = 4000;
/// Limits give way by this share of what the cars can do, so that no variable has a width of zero.
///
/// It must be no more than rounding. Damped steps cannot resolve so thin a range, and may leave all of
/// it as a residual, which then enters the gap multiplied by the row's multiplier.
const LEEWAY: f64 = 1e-14;
/// Added to each row's pivot, relative to its size. Where rows repeat one another or leave no
/// interior, any large multipliers will do, and this keeps them from growing until they spoil the gap.
const ROW_DAMPING: f64 = 1e-11;
/// The weight of all limits together in the barrier, as a share of the cars'.
const LIMITS_WEIGHT: f64 = 0.12;

pub(super) struct StandardForm {
    /// In the order of their nodes.
    chains: Vec<Chain>,
    /// Each chain's cells in the coupling: its node's, from its first piece on.
    cells: Vec<Range<usize>>,
    chains_at: Vec<Range<usize>>,
    columns: Columns,
    coupling: Coupling,
    /// The peak's variable and its cell.
    peak: Option<(usize, usize)>,
    /// For each row: its b, and the size against which its residual is measured.
    rows: Vec<(f64, f64)>,
    /// For each of the problem's rows: what it sums, how far that can go, and whether it has an equality.
    sums: Vec<(RowKey, Reach, bool)>,
    /// For each of the last variables: its row, and its part in that.
    pub row_variables: Vec<(usize, RowPart)>,
    pub car_equalities: usize,
    /// What the rows cost when every variable is zero.
    pub constant: f64,
    /// About how much the objective varies, leaving out shortfall and penalties; and the same without the rows.
    pub cost_scale: f64,
    cars_cost_scale: f64,
}

/// A row's quantity, node and pieces.
type RowKey = (Quantity, usize, Range<usize>);

/// A row's value is its b + inside + above − below.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum RowPart {
    Inside,
    Above,
    Below,
}

/// A row's value when every variable is zero, and how far the variables can move it.
#[derive(Clone, Copy)]
struct Reach {
    rest: f64,
    moves: Interval,
}

impl RowPart {
    pub fn coefficient(self) -> f64 {
        if self == Self::Below { 1.0 } else { -1.0 }
    }
}

impl StandardForm {
    pub fn new(problem: &Problem) -> Result<(Self, Vec<Variable>)> {
        let is_weighted = problem.is_weighted();
        let (mut observed, mut loaded) = (vec![false; problem.tree.len()], vec![false; problem.tree.len()]);
        problem.rows.iter().for_each(|row| observed[row.node] = true);
        observed.iter_mut().for_each(|observed| *observed |= is_weighted);
        problem.cars.iter().for_each(|car| loaded[car.node] = true);
        let (tree, image) = problem.tree.reduced(&observed, &loaded);

        let mut variables = Vec::with_capacity(problem.cars.iter().map(|car| 3 * car.terms.len() + 1).sum());
        let mut program = Self::of_cars(problem, &tree, &image, &mut variables);
        let mut reaches = program.reaches(problem, tree, &image, &variables);
        program.add_peak(problem, &mut reaches, &mut variables);
        let sum =
            |(row, reach): (&Row, Reach)| ((row.quantity, row.node, row.pieces.clone()), reach, reach.matters(row));
        program.sums = problem.rows.iter().zip(reaches).map(sum).collect();
        let (rows, pieces) = (program.sums.iter().filter(|sum| sum.2).count(), program.columns.pieces.len());
        let row_pieces = rows as f64 * pieces as f64;
        ensure!(
            if is_weighted {
                rows <= MAX_WEIGHTED_ROWS
            } else {
                row_pieces <= MAX_ROW_PIECES && row_pieces * pieces as f64 <= MAX_WORK
            },
            "{rows} limits over {pieces} slots are too many to plan at once: use longer slots, or fewer"
        );
        for (row, _) in problem.rows.iter().zip(&program.sums).filter(|(_, sum)| sum.2) {
            program.coupling.push(row, image[row.node], problem.hours);
        }
        program.add_rows(problem, &mut variables);
        Ok((program, variables))
    }

    /// Takes the bounds and costs of the rows anew from a problem with the same cars, if it has the same sums.
    pub fn move_rows(&mut self, problem: &Problem, variables: &mut Vec<Variable>) -> bool {
        let is_same = |(row, (sum, reach, has_equality)): (&Row, &(RowKey, Reach, bool))| {
            (row.quantity, row.node, row.pieces.clone()) == *sum && (*has_equality || !reach.matters(row))
        };
        let same = problem.rows.len() == self.sums.len() && problem.rows.iter().zip(&self.sums).all(is_same);
        if same {
            variables.truncate(variables.len() - self.row_variables.len());
            self.add_rows(problem, variables);
        }
        same
    }

    fn add_rows(&mut self, problem: &Problem, variables: &mut Vec<Variable>) {
        (self.rows, self.row_variables, self.constant, self.cost_scale) =
            (Vec::new(), Vec::new(), 0.0, self.cars_cost_scale);
        let rows: Vec<(&Row, Reach)> = problem
            .rows
            .iter()
            .zip(&self.sums)
            .filter_map(|(row, &(_, reach, has_equality))| has_equality.then_some((row, reach)))
            .collect();
        // A limit holds back many cars. Weighing it like them keeps the number of steps from growing with the fleet.
        let is_limit = |row: &Row| row.within != Interval::ALL && (row.penalty > 0.0 || row.steepening == 0.0);
        let limits = rows.iter().filter(|(row, _)| is_limit(row)).count();
        let limit_weight = (LIMITS_WEIGHT * variables.len() as f64 / limits.max(1) as f64).max(1.0);
        for (row, reach) in rows {
            self.add_row(row, reach, if is_limit(row) { limit_weight } else { 1.0 }, variables);
        }
    }

    /// With no rows yet. `image` gives the node of `tree` for each of the problem's.
    fn of_cars(problem: &Problem, tree: &Tree, image: &[usize], variables: &mut Vec<Variable>) -> Self {
        let (columns, mut chains, mut car_equalities) = (Columns::new(problem), Vec::new(), 0);
        let mut cars: Vec<(usize, &CarBlock)> = problem.cars.iter().enumerate().collect();
        cars.sort_by_key(|(_, car)| image[car.node]);
        for car in cars {
            if let Some(chain) = Chain::new(car, problem.hours, &columns, variables, car_equalities) {
                car_equalities = chain.equalities.end;
                chains.push(chain);
            }
        }
        let node_of = |chain: &Chain| image[problem.cars[chain.car].node];
        let before = |node| chains.partition_point(|chain| node_of(chain) < node);
        let cells = |chain: &Chain| {
            let Range { start, end } = columns.of_node(node_of(chain));
            start + columns.net(problem.cars[chain.car].first)..end
        };
        let least_scale = problem.cars.iter().map(|car| 1e-6 * car.shortfall_price).fold(1e-9, f64::max);
        Self {
            cells: chains.iter().map(cells).collect(),
            chains_at: (0..tree.len()).map(|node| before(node)..before(node + 1)).collect(),
            coupling: Coupling::new(problem, tree.clone(), columns.clone()),
            columns,
            peak: None,
            rows: Vec::new(),
            sums: Vec::new(),
            row_variables: Vec::new(),
            car_equalities,
            constant: 0.0,
            cost_scale: 0.0,
            cars_cost_scale: chains.iter().map(|chain| chain.cost_scale).sum::<f64>().max(least_scale),
            chains,
        }
    }

    /// Of each of the problem's rows, as far as the cars go.
    fn reaches(&self, problem: &Problem, tree: Tree, image: &[usize], variables: &[Variable]) -> Vec<Reach> {
        let (mut all, columns) = (Coupling::new(problem, tree, self.columns.clone()), &self.columns);
        problem.rows.iter().for_each(|row| all.push(row, image[row.node], problem.hours));
        let (mut rest, mut least, mut most) = (all.cells(), all.cells(), all.cells());
        for car in problem.cars {
            let own = &mut rest[columns.of_node(image[car.node])];
            for (piece, kw) in car.pieces().zip(car.terms.iter().map(|terms| terms.kw.nearest(0.0))) {
                own[columns.net(piece)] += kw;
                columns.given(car, piece).into_iter().for_each(|given| own[given] -= kw.min(0.0));
            }
        }
        let widths: Vec<f64> = variables.iter().map(|variable| variable.width).collect();
        for chain in &self.chains {
            let (car, (charge, discharge)) = (&problem.cars[chain.car], chain.split(&widths));
            let first = columns.of_node(image[car.node]).start;
            car.pieces().zip(charge).for_each(|(piece, kw)| most[first + columns.net(piece)] += kw);
            for (piece, kw) in car.pieces().zip(discharge) {
                least[first + columns.net(piece)] -= kw;
                columns.given(car, piece).into_iter().for_each(|given| most[first + given] += kw);
            }
        }
        all.values(rest).into_iter().zip(all.ranges(least, most)).map(|(rest, moves)| Reach { rest, moves }).collect()
    }

    /// Gives the peak a variable that can pass whatever the cars do, and lets it move its rows.
    fn add_peak(&mut self, problem: &Problem, reaches: &mut [Reach], variables: &mut Vec<Variable>) {
        let Some(cell) = self.columns.peak else { return };
        let mut own: Vec<_> =
            problem.rows.iter().zip(reaches).filter(|(row, _)| row.quantity == Quantity::OverPeak).collect();
        let needed_kw = own.iter().map(|(row, reach)| reach.rest + reach.moves.high - row.within.high);
        let width = 1.5 * (needed_kw.fold(0.0, f64::max) - problem.peak.least_kw).max(0.0) + 1.0;
        for (_, reach) in &mut own {
            reach.rest -= problem.peak.least_kw;
            reach.moves.low -= width;
        }
        self.peak = Some((variables.len(), cell));
        self.cars_cost_scale += width * problem.peak.price;
        variables.push(Variable { width, linear: problem.peak.price, quadratic: 0.0, weight: 1.0 });
    }

    fn add_row(&mut self, row: &Row, Reach { rest, moves }: Reach, weight: f64, variables: &mut Vec<Variable>) {
        let (within, allowed, aim) = (row.within.shifted(-rest), row.allowed.shifted(-rest), row.aim - rest);
        let span = moves.high - moves.low;
        let far = moves.widened(span / 2.0);
        let low = within.low.clamp(far.low, moves.high) - LEEWAY * span;
        let high = within.high.clamp(moves.low, far.high).max(low) + LEEWAY * span;
        let mut push = |part, variable| {
            self.row_variables.push((self.rows.len(), part));
            variables.push(variable);
        };
        let quadratic = 2.0 * row.weight;
        push(RowPart::Inside, Variable { width: high - low, linear: quadratic * (low - aim), quadratic, weight });
        // A row that cannot come `within` starts that far up its slope.
        let above = (RowPart::Above, allowed.high.min(far.high) - high, high - within.high);
        let below = (RowPart::Below, low - allowed.low.max(far.low), within.low - low);
        for (part, width, outside) in [above, below].into_iter().filter(|(_, width, _)| *width > 0.0) {
            let (linear, quadratic) = (row.penalty + 2.0 * row.steepening * outside.max(0.0), 2.0 * row.steepening);
            push(part, Variable { width: width + LEEWAY * span, linear, quadratic, weight: 1.0 });
        }
        self.rows.push((low, span));
        self.constant += row.weight * (low - aim).powi(2);
        self.cost_scale += (row.weight + row.steepening) * span * (span / 4.0 + aim.abs());
    }

    pub fn equalities(&self) -> usize {
        self.car_equalities + self.rows.len()
    }

    pub fn powers(&self, cars: &[CarBlock], x: &[f64]) -> Vec<Powers> {
        let mut powers: Vec<Powers> = cars.iter().map(CarBlock::gentlest).collect();
        self.chains.iter().for_each(|chain| chain.add_to(&mut powers[chain.car], x));
        powers
    }

    /// Writes b − E·x, and returns the largest entry relative to the size of its equality.
    pub fn residuals(&self, x: &[f64], residuals: &mut [f64]) -> f64 {
        let mut drawn = self.coupling.cells();
        let mut largest = 0.0_f64;
        for (chain, cells) in self.chains.iter().zip(&self.cells) {
            let own = &mut residuals[chain.equalities.clone()];
            chain.kind.residuals(&x[chain.variables.clone()], own, &mut drawn[cells.clone()]);
            largest = largest.max(own.iter().map(|residual| residual.abs()).sum::<f64>() / chain.scale);
        }
        let rows = &mut residuals[self.car_equalities..];
        self.row_residuals(x, drawn, rows);
        rows.iter().zip(&self.rows).fold(largest, |largest, (residual, (_, size))| largest.max(residual.abs() / size))
    }

    fn row_residuals(&self, x: &[f64], mut drawn: Vec<f64>, residuals: &mut [f64]) {
        if let Some((variable, cell)) = self.peak {
            drawn[cell] -= x[variable];
        }
        for ((residual, (b, _)), value) in residuals.iter_mut().zip(&self.rows).zip(self.coupling.values(drawn)) {
            *residual = b - value;
        }
        for (&(row, part), x) in self.row_variables.iter().zip(&x[x.len() - self.row_variables.len()..]) {
            residuals[row] -= part.coefficient() * x;
        }
    }

    /// Factors E·Θ·Eᵀ.
    pub fn factor(&mut self, theta: &[f64]) {
        self.chains.iter_mut().for_each(|chain| chain.kind.factor(&theta[chain.variables.clone()]));
        let mut diagonal: Vec<f64> =
            self.rows.iter().map(|(_, span)| ROW_DAMPING * span * span / self.cost_scale).collect();
        for (&(row, _), theta) in self.row_variables.iter().zip(&theta[theta.len() - self.row_variables.len()..]) {
            diagonal[row] += theta;
        }
        let mut scratch = Vec::new();
        self.coupling.factor(&diagonal, |node, matrix| {
            for k in self.chains_at[node].clone() {
                let first = self.cells[k].start - self.columns.of_node(node).start;
                self.chains[k].kind.add_response(matrix, first, &mut scratch);
            }
            if let Some((variable, cell)) = self.peak.filter(|_| node == 0) {
                *matrix.get_mut(cell, cell) += theta[variable];
            }
        });
    }

    /// Writes the y for which x + Θ·Eᵀ·y meets the equalities, and `pull` = Eᵀ·y.
    pub fn project(&self, x: &[f64], y: &mut [f64], pull: &mut [f64]) {
        let (cars_y, rows_y) = y.split_at_mut(self.car_equalities);
        let (mut drawn, mut scratch) = (self.coupling.cells(), Vec::new());
        for (chain, cells) in self.chains.iter().zip(&self.cells) {
            let (own, drawn) = (&mut cars_y[chain.equalities.clone()], &mut drawn[cells.clone()]);
            chain.kind.residuals(&x[chain.variables.clone()], own, drawn);
            if !self.rows.is_empty() {
                chain.kind.settle(own, drawn, &mut scratch);
            }
        }
        self.row_residuals(x, drawn, rows_y);
        self.coupling.solve(rows_y);
        let prices = self.coupling.prices(rows_y);
        for (chain, cells) in self.chains.iter().zip(&self.cells) {
            let (own, price) = (&mut cars_y[chain.equalities.clone()], &prices[cells.clone()]);
            chain.kind.multipliers(own, price, &mut pull[chain.variables.clone()]);
        }
        if let Some((variable, cell)) = self.peak {
            pull[variable] = -prices[cell];
        }
        let first = pull.len() - self.row_variables.len();
        for (pull, &(row, part)) in pull[first..].iter_mut().zip(&self.row_variables) {
            *pull = part.coefficient() * rows_y[row];
        }
    }
}

impl Reach {
    /// Whether the cars can change what the row costs. A limit below the root is kept even if they
    /// cannot reach it, since the next solve may move it, and a restart needs the same rows.
    fn matters(&self, row: &Row) -> bool {
        let near = self.moves.shifted(self.rest).widened((self.moves.high - self.moves.low) / 4.0);
        self.moves.high > self.moves.low && (row.node > 0 || row.weight > 0.0 || near.intersection(row.within) != near)
    }
}
