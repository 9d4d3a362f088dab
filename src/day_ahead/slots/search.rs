//! The search over timetables: greedy assignment, then moves and swaps until none improves.
//!
//! The result is then shaken and improved again, for gains that need several cars to move at once.
//! Every candidate is judged with the rates of its slots optimized afresh.

use super::Booked;
use super::booked::Visit;
use super::estimate::Estimate;
use super::objective::Objective;
use crate::Progress;

/// Nobody is asked to change plans for less than this share of one slot's cost as booked.
const LEAST_GAIN: f64 = 1e-4;
/// Nor to drive elsewhere for less than this rise in the least VSI.
const LEAST_VSI_GAIN: f64 = 1e-4;
/// Cars further apart than this many slots do not swap, which bounds the work on a long day.
const SWAP_REACH: usize = 4;
/// In a slot with more cars, single moves are fine enough and swaps cost too much to try.
const SWAP_CROWD: usize = 30;
const MAX_PASSES: usize = 12;
const MAX_SHAKES: usize = 300;
/// The moves and swaps of one pass after each shake add up to about this many. A large day needs
/// no shaking, since single cars are fine steps in it.
const SHAKE_WORK: usize = 25_000;

#[derive(Clone)]
pub(super) struct Search<'a> {
    booked: &'a Booked<'a>,
    estimates: &'a [Estimate],
    objective: Objective,
    slots: Vec<Slot>,
    /// The slot that each car is in.
    slot_of: Vec<usize>,
    /// The ports that nobody holds or has been offered, by station and slot.
    spare: Vec<Vec<usize>>,
    /// The cars that may move, the fastest first.
    movable: Vec<usize>,
    changes: usize,
}

#[derive(Clone)]
struct Slot {
    index: usize,
    visits: Vec<Visit>,
    cost: f64,
    /// How many changes the search had made when this slot took its shape.
    changed_at: usize,
}

impl<'a> Search<'a> {
    /// Starts from the timetable as booked.
    pub fn new(booked: &'a Booked<'a>, estimates: &'a [Estimate], objective: Objective) -> Self {
        let cars = &booked.cars;
        let mut movable: Vec<usize> = (0..cars.len()).filter(|&car| cars[car].agreed.is_none()).collect();
        movable.sort_by(|&a, &b| cars[b].full_kw.total_cmp(&cars[a].full_kw));
        let (slot_of, spare) = (cars.iter().map(|car| car.slot).collect(), booked.spare.clone());
        let mut search = Self { booked, estimates, objective, slots: Vec::new(), slot_of, spare, movable, changes: 0 };
        search.slots = search.by_slot(&booked.as_booked());
        search
    }

    /// Every car's visit, in the order of the cars.
    pub fn visits(&self) -> Vec<Visit> {
        in_order(&self.slots)
    }

    /// Optimizes the rates, and moves nobody.
    pub fn set_rates(&mut self) {
        for index in 0..self.slots.len() {
            let slower = self.optimized(index, self.slots[index].visits.clone());
            if slower.cost < self.slots[index].cost - self.least_gain() {
                self.slots[index] = slower;
            }
        }
    }

    /// Gives each car in turn its best slot.
    pub fn assign_greedily(&mut self) {
        for car in self.movable.clone() {
            self.move_to_best_slot(car);
        }
    }

    pub fn improve(&mut self, progress: Progress) {
        self.descend(progress);
        let cars = self.movable.len();
        let shakes = SHAKE_WORK.checked_div(cars * (cars + self.slots.len())).unwrap_or(0).min(MAX_SHAKES);
        let mut rng = fastrand::Rng::with_seed(0);
        for _ in 0..shakes {
            let mut trial = self.clone();
            trial.shake(&mut rng);
            trial.descend(Progress::SILENT);
            if trial.cost() < self.cost() - self.least_gain() {
                *self = trial;
            }
        }
    }

    /// Moves a few cars at random, whatever that costs.
    fn shake(&mut self, rng: &mut fastrand::Rng) {
        for _ in 0..rng.u32(2..8) {
            // Drawn as `u32`, so that browsers and 64-bit builds agree.
            let car = self.movable[rng.u32(..self.movable.len() as u32) as usize];
            let (from, to) = (self.slot_of[car], rng.u32(..self.slots.len() as u32) as usize);
            if to != from && self.may_enter(car, to, None) {
                let entered = self.changed(&self.slots[to], None, Some(self.booked.visit(car, to)));
                self.keep([self.changed(&self.slots[from], Some(car), None), entered]);
            }
        }
    }

    /// Moves and swaps until none improves.
    fn descend(&mut self, progress: Progress) {
        let movable = self.movable.clone();
        let mut tried_until = 0;
        for pass in 0..MAX_PASSES {
            let before = self.changes;
            for (k, &car) in movable.iter().enumerate() {
                progress.report(1.0 - 0.5_f64.powf(pass as f64 + k as f64 / movable.len() as f64), "Moving cars");
                self.move_to_best_slot(car);
                for &other in &movable[k + 1..] {
                    let changed = |car: usize| self.slots[self.slot_of[car]].changed_at >= tried_until;
                    if changed(car) || changed(other) {
                        self.swap(car, other);
                    }
                }
            }
            if self.changes == before {
                break;
            }
            tried_until = before + 1;
        }
    }

    /// `visits`, with cars sent to another free station at the same time and rate, wherever that
    /// lifts the weakest bus and is worth its reward.
    pub fn other_stations(&mut self, visits: &[Visit]) -> Vec<Visit> {
        if self.booked.inputs.day.settings.other_station_reward.is_none() {
            return visits.to_vec();
        }
        let mut slots = self.by_slot(visits);
        for visit in self.movable.iter().map(|&car| visits[car]) {
            let now = &slots[visit.slot];
            let is_free = |&station: &usize| station != visit.station && self.spare[station][visit.slot] > 0;
            let is_fast_enough = |&station: &usize| self.booked.inputs.day.stations[station].port_kw() >= visit.kw;
            let sent_to = |station| {
                let others = now.visits.iter().copied().filter(|other| other.car != visit.car);
                (station, self.priced(visit.slot, others.chain([Visit { station, ..visit }]).collect()))
            };
            let vsi = |slot: &Slot| self.estimates[visit.slot].vsi_min(&slot.visits);
            let helps = |slot: &Slot| slot.cost < now.cost - self.least_gain() && vsi(slot) > vsi(now) + LEAST_VSI_GAIN;
            let candidates = (0..self.spare.len()).filter(is_free).filter(is_fast_enough).map(sent_to);
            let best = candidates.filter(|(_, slot)| helps(slot)).min_by(|a, b| a.1.cost.total_cmp(&b.1.cost));
            if let Some((station, slot)) = best {
                self.spare[station][visit.slot] -= 1;
                slots[visit.slot] = slot;
            }
        }
        in_order(&slots)
    }

    fn move_to_best_slot(&mut self, car: usize) {
        let from = self.slot_of[car];
        let open = (0..self.slots.len()).filter(|&to| to != from && self.may_enter(car, to, None));
        let entered = open.map(|to| self.changed(&self.slots[to], None, Some(self.booked.visit(car, to))));
        if let Some(entered) = entered.min_by(|a, b| self.rise(a).total_cmp(&self.rise(b))) {
            self.keep_if_better([self.changed(&self.slots[from], Some(car), None), entered]);
        }
    }

    fn swap(&mut self, a: usize, b: usize) {
        let (at_a, at_b) = (self.slot_of[a], self.slot_of[b]);
        let near = (1..=SWAP_REACH).contains(&at_a.abs_diff(at_b));
        let crowded = [at_a, at_b].iter().any(|&slot| self.slots[slot].visits.len() > SWAP_CROWD);
        if near && !crowded && self.may_enter(a, at_b, Some(b)) && self.may_enter(b, at_a, Some(a)) {
            self.keep_if_better([
                self.changed(&self.slots[at_a], Some(a), Some(self.booked.visit(b, at_a))),
                self.changed(&self.slots[at_b], Some(b), Some(self.booked.visit(a, at_b))),
            ]);
        }
    }

    /// A car may always go back to its own slot, which stays held for it. Anywhere else it needs a
    /// spare port, or one that was only offered to the car that is `leaving`.
    fn may_enter(&self, car: usize, slot: usize, leaving: Option<usize>) -> bool {
        let (cars, station) = (&self.booked.cars, self.booked.cars[car].station);
        let frees_a_port = |other: usize| cars[other].station == station && cars[other].slot != slot;
        cars[car].slot == slot || self.spare[station][slot] > 0 || leaving.is_some_and(frees_a_port)
    }

    fn keep_if_better(&mut self, slots: [Slot; 2]) {
        if slots.iter().map(|slot| self.rise(slot)).sum::<f64>() < -self.least_gain() {
            self.keep(slots);
        }
    }

    fn keep(&mut self, slots: [Slot; 2]) {
        self.changes += 1;
        for slot in slots {
            let is_guest = |visit: &&Visit| self.booked.cars[visit.car].slot != slot.index;
            for guest in self.slots[slot.index].visits.iter().filter(is_guest) {
                self.spare[guest.station][slot.index] += 1;
            }
            for guest in slot.visits.iter().filter(is_guest) {
                self.spare[guest.station][slot.index] -= 1;
            }
            slot.visits.iter().for_each(|visit| self.slot_of[visit.car] = slot.index);
            let index = slot.index;
            self.slots[index] = Slot { changed_at: self.changes, ..slot };
        }
    }

    fn changed(&self, slot: &Slot, leaving: Option<usize>, arriving: Option<Visit>) -> Slot {
        let staying = slot.visits.iter().copied().filter(|visit| Some(visit.car) != leaving);
        self.optimized(slot.index, staying.chain(arriving).collect())
    }

    fn optimized(&self, index: usize, mut visits: Vec<Visit>) -> Slot {
        self.estimates[index].set_rates(self.booked, &self.objective, &mut visits);
        self.priced(index, visits)
    }

    fn priced(&self, index: usize, visits: Vec<Visit>) -> Slot {
        Slot { index, cost: self.estimates[index].cost(self.booked, &self.objective, &visits), visits, changed_at: 0 }
    }

    fn by_slot(&self, visits: &[Visit]) -> Vec<Slot> {
        let slot = |index| self.priced(index, visits.iter().copied().filter(|visit| visit.slot == index).collect());
        (0..self.estimates.len()).map(slot).collect()
    }

    /// By how much the objective rises if a slot takes this shape.
    fn rise(&self, slot: &Slot) -> f64 {
        slot.cost - self.slots[slot.index].cost
    }

    fn cost(&self) -> f64 {
        self.slots.iter().map(|slot| slot.cost).sum()
    }

    fn least_gain(&self) -> f64 {
        LEAST_GAIN / self.slots.len() as f64
    }
}

fn in_order(slots: &[Slot]) -> Vec<Visit> {
    let mut visits: Vec<Visit> = slots.iter().flat_map(|slot| slot.visits.iter().copied()).collect();
    visits.sort_by_key(|visit| visit.car);
    visits
}
