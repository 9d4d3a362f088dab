//! Makes the relaxed optimum one that chargers can follow.
//!
//! A convex program lets a battery burn energy by charging and discharging at once, and knows no
//! least rate. Where its answer does either, pieces are committed to one direction or switched off,
//! and it is solved again within those ranges.

use super::observe::{drawn, observe};
use super::passes::{Draft, Passes};
use super::solver::CarBlock;
use super::{Interval, Limiting, Stay, Step};
use crate::Result;

/// A power below this share of the charger's rating is the solver's noise.
const NOISE: f64 = 1e-5;

impl<L: Limiting> Passes<'_, L> {
    /// Each stay's steps, with the limits observed under them. `None` if the `relaxed` ones will do.
    pub fn commit(&mut self, relaxed: &Draft) -> Result<Option<Vec<Vec<Step>>>> {
        let stays = self.program.stays;
        let free: Vec<CarBlock> =
            if stays.iter().any(|stay| stay.min_kw > 0.0) { self.cars.clone() } else { Vec::new() };
        let directed = self.direct(relaxed)?;
        if free.is_empty() {
            return Ok(directed.map(|draft| draft.steps));
        }
        let wished = &directed.as_ref().unwrap_or(relaxed).steps;
        let is_too_slow = |stay: &Stay, step: &Step| stay.is_too_slow(step.kw) && step.kw.abs() > NOISE * stay.max_kw;
        let polish = stays.iter().zip(wished).any(|(stay, steps)| steps.iter().any(|step| is_too_slow(stay, step)));
        let mut steps = self.round(wished);
        if polish || directed.is_some() {
            self.search(&free, &mut steps)?;
            steps = self.polish(&free, steps)?;
        }
        observe(stays, self.pieces, &steps, self.limits, 1.0);
        Ok(Some(steps))
    }

    /// Solves again until no car wastes energy. `None` if none does in `draft`.
    fn direct(&mut self, draft: &Draft) -> Result<Option<Draft>> {
        let mut directed = None;
        for attempt in 1..=self.effort.passes {
            let draft = directed.as_ref().unwrap_or(draft);
            if (0..self.cars.len()).filter(|&car| self.choose_directions(car, draft, attempt >= 3)).count() == 0 {
                break;
            }
            directed = Some(self.settle()?);
        }
        Ok(directed)
    }

    /// The steps of a car in which it wastes energy by charging and discharging at once.
    pub fn wasteful(&self, car: usize, draft: &Draft) -> impl Iterator<Item = usize> {
        let (powers, steps, first) = (&draft.powers[car], &draft.steps[car], self.cars[car].first);
        let noticeable = (10.0 * NOISE * self.program.stays[car].max_kw).max(1e-6);
        (0..steps.len()).filter(move |&k| {
            powers.charge[k] - powers.discharge[k] - steps[k].kw * self.share(first + k, &steps[k]) > noticeable
        })
    }

    /// Where the car wastes energy, allows it only the direction of its step from now on, which keeps
    /// its steps possible. With `everywhere`, one such piece fixes them all. Tells whether there was one.
    fn choose_directions(&mut self, car: usize, draft: &Draft, everywhere: bool) -> bool {
        let (wasteful, steps): (Vec<usize>, _) = (self.wasteful(car, draft).collect(), &draft.steps[car]);
        let (noticeable, mut discharged) = (10.0 * NOISE * self.program.stays[car].max_kw, false);
        for k in (0..steps.len()).filter(|k| !wasteful.is_empty() && (everywhere || wasteful.contains(k))) {
            // A full battery that is paid to draw earns most by taking turns.
            discharged = if steps[k].kw.abs() < noticeable { !discharged } else { steps[k].kw < 0.0 };
            let kw = &mut self.commit_to(car).terms[k].kw;
            if kw.low < 0.0 && kw.high > 0.0 {
                *if discharged { &mut kw.high } else { &mut kw.low } = 0.0;
            }
        }
        !wasteful.is_empty()
    }

    /// Steps near the `wished` ones that keep to the least rates, and to the limits as last observed.
    ///
    /// Each car prefers the pieces in which those before it have drawn less than they wished.
    fn round(&mut self, wished: &[Vec<Step>]) -> Vec<Vec<Step>> {
        let (stays, mut steps) = (self.program.stays, wished.to_vec());
        stays.iter().zip(&mut steps).for_each(|(stay, steps)| stay.switch_off_slow(steps));
        let drawn = drawn(stays, self.pieces, steps.iter(), self.program.tree.len());
        self.limits.iter_mut().zip(drawn).for_each(|(limits, drawn)| limits.assume(drawn));
        // Cars with the least time to spare choose first, and those with no least rate make way last.
        let mut order: Vec<usize> = (0..stays.len()).collect();
        order.sort_by_key(|&car| (stays[car].min_kw == 0.0, stays[car].until - stays[car].from));
        let mut ahead_kw = vec![0.0; self.pieces.len()];
        for car in order {
            let (stay, own, pieces) = (&stays[car], &mut steps[car], self.cars[car].pieces());
            let shares: Vec<f64> = pieces.clone().zip(&*own).map(|(piece, step)| self.share(piece, step)).collect();
            let (before, limits) = (own.clone(), self.limits.get_mut(pieces.clone()).unwrap_or_default());
            let response = limits.first().map(|limits| limits.response(stay.node)).unwrap_or_default();
            let room = |(k, step): (usize, &Step)| {
                let room = limits.get(k).map_or(Interval::ALL, |limits| limits.room_kw(&response));
                room.scaled(shares[k].recip()).shifted(step.kw)
            };
            let room: Vec<Interval> = before.iter().enumerate().map(room).collect();
            let price =
                self.cars[car].terms.iter().zip(&self.hours[pieces.clone()]).map(|(terms, hours)| terms.price / hours);
            stay.round(own, &wished[car], &price.collect::<Vec<_>>(), &ahead_kw[pieces.clone()], &room);
            for (k, piece) in pieces.enumerate() {
                ahead_kw[piece] += shares[k] * (own[k].kw - wished[car][k].kw);
                if let Some(limits) = limits.get_mut(k).filter(|_| own[k].kw != before[k].kw) {
                    limits.add(&response, shares[k] * (own[k].kw - before[k].kw));
                }
            }
        }
        steps
    }

    /// The better of the `rounded` steps and the optimum that is on and off where they are.
    fn polish(&mut self, free: &[CarBlock], rounded: Vec<Vec<Step>>) -> Result<Vec<Vec<Step>>> {
        let has_least_rate = |&car: &usize| self.program.stays[car].min_kw > 0.0;
        for car in (0..free.len()).filter(has_least_rate) {
            *self.commit_to(car) = self.committed(car, &free[car], &rounded[car]);
        }
        let draft = self.settle()?;
        let polished = self.direct(&draft)?.unwrap_or(draft).steps;
        // It may have left room in which another piece can be switched on.
        let polished = self.round(&polished);
        let rows = self.all_rows();
        let objective = |steps| self.problem(&rows).objective(&self.powers(steps));
        Ok(if objective(&polished) <= objective(&rounded) { polished } else { rounded })
    }

    /// A car whose terms are about to be narrowed.
    fn commit_to(&mut self, car: usize) -> &mut CarBlock {
        self.free.get_or_insert_with(|| self.cars.clone());
        self.restart = None;
        &mut self.cars[car]
    }

    /// A car that is on, at its least rate or more, just where `steps` are.
    pub fn committed(&self, car: usize, free: &CarBlock, steps: &[Step]) -> CarBlock {
        let mut committed = free.clone();
        for (k, (terms, step)) in committed.terms.iter_mut().zip(steps).enumerate() {
            let least_kw = self.program.stays[car].min_kw * self.share(free.first + k, step);
            terms.kw = running(terms.kw, least_kw, step.kw);
        }
        committed
    }
}

/// The part of `range` that has the sign of `kw` and lies at least `least_kw` from zero; zero if `kw` is.
pub(super) fn running(range: Interval, least_kw: f64, kw: f64) -> Interval {
    match kw {
        0.0 => Interval::only(0.0),
        ..0.0 => Interval { high: (-least_kw).max(range.low), ..range },
        _ => Interval { low: least_kw.min(range.high).max(range.low), ..range },
    }
}
