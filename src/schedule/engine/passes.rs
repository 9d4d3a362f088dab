//! A program on its pieces of time: solve, make followable, observe; and again until the limits hold.

use super::moments::Moments;
use super::observe::{drawn, observe};
use super::solver::{CarBlock, Ceiling, Mark, PieceTerms, Powers, Precision, Problem, Restart, Row};
use super::stay::NEGLIGIBLE;
use super::{Broken, Clock, Costs, Effort, Interval, Limiting, Program, Stay, Step, level, mend};
use crate::Result;
use crate::schedule::{Convergence, Status};

/// From this pass on, a plan that holds is taken even if it could use a little more of the
/// feeder, and one that does not doubles the margin.
const PATIENT_PASSES: usize = 5;
/// Where limits are tangents, a cost that is almost flat swings the plan from one to the next. So after some passes
/// a car pays for leaving its last powers: for a move by its rating, these multiples of what that power costs.
const FREE_PASSES: usize = 3;
const DAMPING: [f64; 4] = [0.05, 0.2, 0.8, 3.2];
/// The gaps at which rough solutions are observed. The first moves the limits most, so it comes while
/// the solver is far from its bounds and will not jam. The last is late enough to save a second pass.
const REHEARSALS: [f64; 4] = [0.6, 0.1, 3e-3, 1e-4];
/// What a kW beyond a limit costs, in kW of shortfall, where even idle cars would break it.
const PENALTY: f64 = 100.0;
/// How often means may be held back, and the loss for each stay below which that is not worth another solve.
const HOLDS: usize = 3;
const LEAST_LOSS_KWH: f64 = 5e-5;
/// A plan that is within this share of the relaxation's optimum is as good as that.
const SAME: f64 = 1e-7;

/// A program laid out on pieces of time for the solver.
pub(super) struct Passes<'a, L> {
    pub program: &'a Program<'a>,
    pub pieces: &'a Clock,
    /// For each piece, or none.
    pub limits: &'a mut [L],
    pub effort: Effort<'a>,
    pub hours: Vec<f64>,
    /// For each stay.
    pub cars: Vec<CarBlock>,
    /// The same before any was committed, once one has been.
    pub free: Option<Vec<CarBlock>>,
    /// The program's own.
    rows: Vec<Row>,
    /// For the cars as they are now.
    pub restart: Option<Restart>,
    /// From early in the rehearsals, if means may have to be held back.
    mark: Option<Mark>,
    pub iterations: usize,
}

/// An answer of the solver.
pub(super) struct Draft {
    pub powers: Vec<Powers>,
    /// For each stay, one step a piece that stores what its powers do. It keeps to the levels, but not yet to the least rate.
    pub steps: Vec<Vec<Step>>,
    convergence: Convergence,
}

impl<'a, L: Limiting> Passes<'a, L> {
    pub fn new(program: &'a Program, pieces: &'a Clock, limits: &'a mut [L], effort: Effort<'a>) -> Self {
        let periods: Vec<usize> = pieces.spans().map(|span| program.clock.at(span.start)).collect();
        let car = |(stay, costs)| program.car(stay, costs, pieces, &periods, limits.is_empty());
        let spanning = |row: &Row| Row { pieces: pieces.touched(program.clock.span(row.pieces.start)), ..row.clone() };
        Self {
            cars: program.stays.iter().zip(&program.costs).map(car).collect(),
            rows: program.rows.iter().map(spanning).collect(),
            hours: pieces.hours(),
            free: None,
            restart: None,
            mark: None,
            iterations: 0,
            program,
            pieces,
            limits,
            effort,
        }
    }

    /// The optimum with no least rate, and with cars free to charge and discharge at once.
    pub fn relax(&mut self) -> Result<Draft> {
        if self.effort.anticipate && !self.limits.is_empty() {
            self.anticipate();
            self.rehearse()?;
        }
        self.settle()
    }

    /// Steps near a `draft` that chargers can follow, levelled within the firm limits; and where that is not enough.
    pub fn follow(&mut self, draft: &Draft) -> Result<(Vec<Vec<Step>>, Vec<Broken>)> {
        let mut steps = self.commit(draft)?.unwrap_or_else(|| draft.steps.clone());
        let broken = level(self.program.stays, self.pieces, &mut steps, self.firm_limits());
        Ok((steps, broken))
    }

    /// Steps that hold in the `broken` pieces too. Holding their means back goes first, since the
    /// solver prices that. Mending does not, and is taken if it loses nothing or nothing else is left.
    pub fn repair(&mut self, mut steps: Vec<Vec<Step>>, mut broken: Vec<Broken>) -> Result<Vec<Vec<Step>>> {
        for hold in 0..HOLDS {
            if broken.iter().all(|broken| broken.means.is_empty()) {
                break;
            }
            if hold > 0 && self.mend(&mut steps, &broken) {
                return Ok(steps);
            }
            let draft = self.hold_back(&broken)?;
            (steps, broken) = self.follow(&draft)?;
        }
        self.mend(&mut steps, &broken);
        Ok(steps)
    }

    /// Mends what is `broken`, unless that is left to the caller. Tells whether it did so with no loss.
    fn mend(&mut self, steps: &mut [Vec<Step>], broken: &[Broken]) -> bool {
        let (Program { stays, costs, clock, .. }, pieces) = (self.program, self.pieces);
        let price = |car: usize, second| costs[car].price[clock.at(second)];
        let bearable_kwh = LEAST_LOSS_KWH * stays.len() as f64;
        broken.is_empty()
            || (self.effort.mend && mend(stays, pieces, steps, self.firm_limits(), broken, price) <= bearable_kwh)
    }

    /// The relaxed optimum with the means of the `broken` pieces held back.
    fn hold_back(&mut self, broken: &[Broken]) -> Result<Draft> {
        broken.iter().for_each(|broken| self.limits[broken.period].hold_back(&broken.means));
        // The last restart lies too near the old bounds for so long a move.
        self.restart = self.restart.take().zip(self.mark.take()).and_then(|(restart, mark)| restart.rewound(mark));
        if let Some(free) = self.free.take() {
            (self.cars, self.restart) = (free, None);
        }
        self.rehearse()?;
        self.settle()
    }

    /// Those of the pieces in which the plan will be followed.
    fn firm_limits(&mut self) -> &mut [L] {
        let count = self.pieces.touched(i64::MIN..self.effort.firm_until).end.min(self.limits.len());
        &mut self.limits[..count]
    }

    /// Solves and observes until the limits hold, nothing changes, or the passes run out.
    pub fn settle(&mut self) -> Result<Draft> {
        let (mut pass, mut before, mut bound) = (0_usize, Vec::<Vec<Step>>::new(), Vec::new());
        loop {
            pass += 1;
            self.effort.progress.report(1.0 - 0.6_f64.powi(pass as i32), "Planning");
            let draft = if L::IS_MONOTONE || pass <= FREE_PASSES {
                self.solve(Precision::Full).inspect(|draft| bound.clone_from(&draft.powers))?
            } else {
                let draft = self.solve_near(&before, DAMPING[(pass - FREE_PASSES).min(DAMPING.len()) - 1])?;
                Draft { convergence: self.beside(&bound, &draft.powers, draft.convergence), ..draft }
            };
            let caution = 2_f64.powi(pass.saturating_sub(PATIENT_PASSES) as i32);
            observe(self.program.stays, self.pieces, &draft.steps, self.limits, caution);
            let mut firm = self.firm_limits().iter();
            let settled = firm.all(|limits| limits.holds() && (!limits.has_loosened() || pass >= PATIENT_PASSES));
            let mut pairs = draft.steps.iter().flatten().zip(before.iter().flatten());
            let stuck = pass > 1 && pairs.all(|(now, before)| (now.kw - before.kw).abs() < 1e-6);
            if settled || stuck || pass == self.effort.passes {
                return Ok(draft);
            }
            before = draft.steps;
        }
    }

    /// The program's rows and the limits that are watched.
    pub fn all_rows(&self) -> Vec<Row> {
        let penalty = PENALTY * self.program.shortfall_price;
        let limits = self.limits.iter().zip(&self.hours).enumerate();
        let limits = limits.flat_map(|(piece, (limits, hours))| limits.rows(piece, penalty * hours));
        // Where some cars must run, idle cars no longer vouch for a solution.
        let must_run = self.cars.iter().any(|car| {
            car.pack.start_kwh > car.pack.leaves_with.high || car.terms.iter().any(|terms| terms.kw.excess(0.0) > 0.0)
        });
        let limits = limits.map(|row| Row { allowed: if must_run { Interval::ALL } else { row.allowed }, ..row });
        self.rows.iter().cloned().chain(limits).collect()
    }

    pub fn problem<'b>(&'b self, rows: &'b [Row]) -> Problem<'b> {
        Problem { tree: self.program.tree, hours: &self.hours, cars: &self.cars, rows, peak: self.program.peak }
    }

    /// The mean powers of each stay's steps.
    pub fn powers(&self, steps: &[Vec<Step>]) -> Vec<Powers> {
        let of_car = |(car, steps): (&CarBlock, &Vec<Step>)| {
            let mut means = vec![0.0; car.terms.len()];
            self.pieces.add_means(steps, |piece, kw| means[piece - car.first] += kw);
            Powers::one_way(means.into_iter())
        };
        self.cars.iter().zip(steps).map(of_car).collect()
    }

    /// How near `steps` come to the `relaxed` optimum.
    pub fn judge(&self, relaxed: &Draft, steps: &[Vec<Step>]) -> Convergence {
        let own = Convergence { iterations: self.iterations, ..relaxed.convergence };
        if steps == relaxed.steps && (0..steps.len()).all(|car| self.wasteful(car, relaxed).next().is_none()) {
            return own;
        }
        self.beside(&relaxed.powers, &self.powers(steps), own)
    }

    /// The solver's `own` verdict, with what `powers` lose against the `best` ones.
    fn beside(&self, best: &[Powers], powers: &[Powers], own: Convergence) -> Convergence {
        let problem = self.problem(&self.rows);
        let (bound, objective) = (problem.objective(best), problem.objective(powers));
        // An objective near zero is measured against what the energy in play is worth.
        let worth = |(car, powers): (&CarBlock, &Powers)| -> f64 {
            car.terms.iter().zip(&powers.charge).map(|(terms, kw)| (terms.price * kw).abs()).sum()
        };
        let size = self.cars.iter().zip(best).map(worth).sum::<f64>().max(objective.abs()).max(bound.abs());
        let lost = (objective - bound).max(0.0) / size.max(1e-3);
        let status = own.status.max(if lost > SAME { Status::NearlySolved } else { Status::Solved });
        Convergence { status, gap: (own.gap + lost).min(1.0), ..own }
    }

    /// Has the limits watch what all cars at full power either way would break.
    fn anticipate(&mut self) {
        let stays = self.program.stays;
        for kw in [|stay: &Stay| stay.max_kw, |stay: &Stay| -stay.v2g_kw] {
            let steps = stays.iter().map(|stay| [Step { from: stay.from, until: stay.until, kw: kw(stay) }]);
            let drawn = drawn(stays, self.pieces, steps, self.program.tree.len());
            self.limits.iter_mut().zip(drawn).for_each(|(limits, drawn)| limits.expect(drawn));
        }
    }

    /// Most of the AC error shows long before the optimum, and the solver then carries on from there.
    fn rehearse(&mut self) -> Result<()> {
        let needs_correcting = |limits: &L| limits.is_ac() && limits.rows(0, 0.0).next().is_some();
        let pays = self.effort.anticipate && self.limits.iter().any(needs_correcting);
        for gap in REHEARSALS.into_iter().filter(|_| pays) {
            let draft = self.solve(Precision::Rough(gap))?;
            observe(self.program.stays, self.pieces, &draft.steps, self.limits, 1.0);
            if gap == REHEARSALS[1] && Moments::uneven(self.pieces, &draft.steps).contains(&true) {
                self.mark = self.restart.as_ref().map(Restart::mark);
            }
        }
        Ok(())
    }

    fn solve(&mut self, precision: Precision) -> Result<Draft> {
        let (rows, restart) = (self.all_rows(), self.restart.take());
        let solution = self.problem(&rows).solve(precision, restart)?;
        (self.iterations, self.restart) = (self.iterations + solution.convergence.iterations, solution.restart);
        let steps = solution.cars.iter().enumerate().map(|(car, powers)| self.followable(car, powers)).collect();
        Ok(Draft { powers: solution.cars, steps, convergence: solution.convergence })
    }

    /// The optimum when moving away from `steps` costs too. See [`DAMPING`].
    fn solve_near(&mut self, steps: &[Vec<Step>], damping: f64) -> Result<Draft> {
        let (undamped, near) = (self.cars.clone(), self.powers(steps));
        for ((car, near), stay) in self.cars.iter_mut().zip(near).zip(self.program.stays) {
            let dearest = car.terms.iter().fold(0.0, |most, terms| terms.price.abs().max(most));
            let weight = damping * dearest / stay.max_kw.max(NEGLIGIBLE);
            for (k, terms) in car.terms.iter_mut().enumerate() {
                terms.wear += weight;
                terms.price -= 2.0 * weight * (near.charge[k] - near.discharge[k]);
            }
        }
        self.restart = None;
        let draft = self.solve(Precision::Full);
        (self.cars, self.restart) = (undamped, None);
        draft
    }

    /// One power for each piece that stores what charging and discharging together would. It never draws more than they do.
    pub fn followable(&self, car: usize, Powers { charge, discharge }: &Powers) -> Vec<Step> {
        let stay = &self.program.stays[car];
        let mut steps = stay.at(0.0, self.pieces);
        for (k, step) in steps.iter_mut().enumerate() {
            let stored_kw = stay.pack.stored_kw(charge[k].max(0.0)) + stay.pack.stored_kw(-discharge[k].max(0.0));
            let kw = stay.pack.plug_kw(stored_kw) / self.share(self.cars[car].first + k, step);
            step.kw = kw.clamp(-stay.v2g_kw, stay.max_kw);
        }
        stay.keep_levels(&mut steps);
        steps
    }

    /// The part of a piece that a step within it takes up.
    pub fn share(&self, piece: usize, step: &Step) -> f64 {
        step.hours() / self.hours[piece]
    }
}

impl Program<'_> {
    /// A stay as the solver sees it. `periods` holds the period in which each piece lies.
    fn car(&self, stay: &Stay, costs: &Costs, pieces: &Clock, periods: &[usize], unlimited: bool) -> CarBlock {
        let (touched, mut pack) = (pieces.touched(stay.span()), stay.pack);
        let v2g_kw = if pack.levels.high > pack.levels.low { stay.v2g_kw } else { 0.0 };
        // With nothing to hold it back, a car that needs full power throughout has no choice.
        let flat_out_kwh = pack.start_kwh + stay.hours() * pack.stored_kw(stay.max_kw);
        let hurried = unlimited && stay.taper.is_none() && flat_out_kwh <= pack.target_kwh + NEGLIGIBLE;
        let kw = if hurried { Interval::only(stay.max_kw) } else { Interval { low: -v2g_kw, high: stay.max_kw } };
        let terms = |piece: usize| {
            let (span, period) = (pieces.span(piece), periods[piece]);
            let (hours, share) = ((span.end - span.start) as f64 / 3600.0, stay.share(span));
            // A steady power wears as much whether or not its period is cut.
            let wear = costs.wear * hours * stay.share(self.clock.span(period)) / share;
            PieceTerms { kw: kw.scaled(share), price: costs.price[period] * hours, wear }
        };
        pack.target_kwh = pack.target_kwh.min(stay.reachable_kwh());
        let ceiling = stay.taper.as_ref().and_then(|_| {
            let shares = touched.clone().map(|piece| stay.share(pieces.span(piece)));
            Ceiling::new(stay, shares.collect(), &Vec::from_iter(stay.at(0.0, pieces).iter().map(Step::hours)))
        });
        CarBlock {
            ceiling: ceiling.map(Into::into),
            lines: Vec::new(),
            node: stay.node,
            first: touched.start,
            terms: touched.map(terms).collect(),
            pack,
            shortfall_price: self.shortfall_price * costs.worth,
            smoothing: costs.smoothing,
        }
    }
}
