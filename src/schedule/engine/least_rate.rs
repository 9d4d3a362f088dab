//! Puts back the energy that a car loses when its steps below the least rate are switched off.
//!
//! "Zero or at least this much" is not convex, so the solver plans without it. The slow steps of every
//! car are then switched off, and the cars are filled up again one by one.

use super::stay::NEGLIGIBLE;
use super::{Interval, Stay, Step};
use crate::numerics::last_that;

/// A wish below this share of the least rate is the solver's noise.
const FAINT: f64 = 1e-3;

impl Stay {
    pub(super) fn switch_off_slow(&self, steps: &mut [Step]) {
        steps.iter_mut().filter(|step| self.is_too_slow(step.kw)).for_each(|step| step.kw = 0.0);
    }

    /// Turns `steps`, which are the `wished` ones with the slow switched off, into followable ones that
    /// leave the car as full, as far as the grid has `room` for each.
    ///
    /// Of the wished steps it first switches on those for which its wish is greatest beside what
    /// other cars have drawn `ahead_kw` of theirs. What is still missing goes where the `price` is least.
    pub(super) fn round(
        &self,
        steps: &mut [Step],
        wished: &[Step],
        price: &[f64],
        ahead_kw: &[f64],
        room: &[Interval],
    ) {
        self.gather_discharge(steps, wished, room);
        let most: Vec<f64> = room.iter().map(|room| room.high.min(self.max_kw)).collect();
        for (step, most) in steps.iter_mut().zip(&most).filter(|(step, most)| step.kw > **most + 100.0 * NEGLIGIBLE) {
            step.kw = step.kw.min(most.max(0.0));
        }
        self.switch_off_slow(steps);
        let goal_kwh = self.level_kwh(wished).max(self.pack.target_kwh).min(self.pack.leaves_with.high);
        let is_wished = |k: usize| wished[k].kw > FAINT * self.min_kw;
        let mut order: Vec<usize> = (0..steps.len()).collect();
        order.sort_by(|&a, &b| (wished[b].kw - ahead_kw[b]).total_cmp(&(wished[a].kw - ahead_kw[a])));
        let mut refill = Refill { stay: self, steps, most: &most, goal_kwh };
        order.iter().filter(|&&k| is_wished(k)).for_each(|&k| refill.raise(k, self.min_kw));

        self.make_followable(steps);
        order.sort_by(|&a, &b| is_wished(b).cmp(&is_wished(a)).then(price[a].total_cmp(&price[b])));
        self.refill(steps, goal_kwh, &order, &most);
        // A full battery cannot make up in advance for what it gives back last.
        while let Some(last) = steps.iter().rposition(|step| step.kw < 0.0).filter(|_| self.min_kw > 0.0) {
            if self.shortfall_kwh(steps) <= 100.0 * NEGLIGIBLE || most[last] < 0.0 {
                break;
            }
            steps[last].kw = 0.0;
            self.make_followable(steps);
            self.refill(steps, goal_kwh, &order, &most);
        }
    }

    /// Raises followable `steps` in this `order`, each to at most `most`, until the car reaches `goal_kwh`.
    pub(super) fn refill(&self, steps: &mut [Step], goal_kwh: f64, order: &[usize], most: &[f64]) {
        let mut refill = Refill { stay: self, steps, most, goal_kwh };
        for attempt in
            [|refill: &mut Refill, k| refill.raise(k, f64::INFINITY), |refill: &mut Refill, k| refill.borrow(k)]
        {
            for &k in order {
                if refill.missing_kwh() <= NEGLIGIBLE {
                    return;
                }
                attempt(&mut refill, k);
            }
        }
    }

    /// Saves up the slow discharging that was wished, and gives it back whenever there is enough for a step.
    fn gather_discharge(&self, steps: &mut [Step], wished: &[Step], room: &[Interval]) {
        let mut saved_kwh = 0.0;
        for ((step, wished), room) in steps.iter_mut().zip(wished).zip(room) {
            if step.kw == 0.0 && wished.kw < -FAINT * self.min_kw {
                saved_kwh -= wished.kw * step.hours();
                if saved_kwh >= self.min_kw * step.hours() && room.low <= -self.min_kw {
                    (step.kw, saved_kwh) = (-self.min_kw, saved_kwh - self.min_kw * step.hours());
                }
            }
        }
    }
}

struct Refill<'a> {
    stay: &'a Stay,
    steps: &'a mut [Step],
    most: &'a [f64],
    goal_kwh: f64,
}

impl Refill<'_> {
    fn missing_kwh(&self) -> f64 {
        self.goal_kwh - self.stay.level_kwh(self.steps)
    }

    /// Raises a step toward `up_to`, as far as the goal, the battery and the grid allow.
    fn raise(&mut self, k: usize, up_to: f64) {
        let (Stay { pack, min_kw, .. }, step, up_to) = (self.stay, self.steps[k], up_to.min(self.most[k]));
        if up_to <= step.kw {
            return;
        }
        let (mut level, mut highest) = (self.stay.level_kwh(&self.steps[..k]), f64::NEG_INFINITY);
        for step in &self.steps[k..] {
            level += pack.stored_kwh(step);
            highest = highest.max(level);
        }
        let fits_kwh = (self.goal_kwh - level).min(pack.levels.high - highest);
        let allowed =
            match self.within_curve(k, pack.plug_kw(pack.stored_kw(step.kw) + fits_kwh / step.hours()).min(up_to)) {
                kw if !self.stay.is_too_slow(kw) => kw,
                kw if kw >= 0.0 => 0.0,
                _ => -min_kw,
            };
        if allowed > step.kw + NEGLIGIBLE {
            self.steps[k].kw = allowed;
        }
    }

    /// As near to `kw` as step `k` can be raised without it, or a later one, passing the curve.
    fn within_curve(&self, k: usize, kw: f64) -> f64 {
        if self.stay.taper.is_none() {
            return kw;
        }
        let mut trial = self.steps.to_vec();
        last_that(self.steps[k].kw, kw, |kw| {
            trial[k].kw = kw;
            self.stay.keeps_curve(&trial)
        })
    }

    /// Switches an idle step on at the least rate although less is missing, by lowering others.
    fn borrow(&mut self, k: usize) {
        let (stay, min_kw) = (self.stay, self.stay.min_kw);
        if self.steps[k].kw != 0.0 || self.most[k] < min_kw || min_kw == 0.0 {
            return;
        }
        let mut trial = self.steps.to_vec();
        trial[k].kw = min_kw;
        let mut owed_kwh = (min_kw * trial[k].hours() - stay.pack.plug_kw(self.missing_kwh())).max(0.0);
        for step in trial.iter_mut().rev() {
            let lent_kw = (owed_kwh / step.hours()).min((step.kw - min_kw).max(0.0));
            step.kw -= lent_kw;
            owed_kwh -= lent_kw * step.hours();
        }
        stay.make_followable(&mut trial);
        if owed_kwh <= NEGLIGIBLE && stay.level_kwh(&trial) > stay.level_kwh(self.steps) + NEGLIGIBLE {
            self.steps.copy_from_slice(&trial);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::schedule::engine::{Interval, Stay, Step};
    use crate::schedule::testing::{SLOTS, random_session, session};
    use crate::schedule::{CarPlan, Cause, Session, check};

    fn stay(kwh: f64) -> Stay {
        Session { min_kw: Some(2.0), ..session(0.0, 4.0, 6.0, kwh) }.stay(&SLOTS, 0)
    }

    fn powers(steps: &[Step]) -> Vec<f64> {
        steps.iter().map(|step| (1e9 * step.kw).round() / 1e9).collect()
    }

    #[test]
    fn a_small_remainder_borrows_from_the_slot_before() {
        assert_eq!(powers(&stay(6.5).uncoordinated(&SLOTS.clock())), [4.5, 2.0, 0.0, 0.0]);
    }

    #[test]
    fn a_thin_spread_gathers_where_there_is_room_and_others_have_drawn_least() {
        let (stay, room) = (stay(5.0), [9.0, 1.9, 2.5, 9.0].map(Interval::up_to));
        let (mut steps, wished) = (stay.at(0.0, &SLOTS.clock()), stay.at(1.25, &SLOTS.clock()));
        stay.round(&mut steps, &wished, &[0.3, 0.1, 0.2, 0.25], &[0.5, 0.0, 0.0, 0.0], &room);
        assert_eq!(powers(&steps), [0.0, 0.0, 2.5, 2.5]);
    }

    #[test]
    fn any_wish_becomes_a_plan_that_a_charger_can_follow() {
        let mut rng = fastrand::Rng::with_seed(7);
        for _ in 0..2000 {
            let session = random_session(&mut rng);
            let session = Session { min_kw: Some(session.max_kw * rng.f64()), ..session };
            let stay = session.stay(&SLOTS, 0);
            let mut wished = stay.at(0.0, &SLOTS.clock());
            wished.iter_mut().for_each(|step| step.kw = (12.0 * rng.f64() - 4.0).clamp(-stay.v2g_kw, stay.max_kw));
            stay.keep_levels(&mut wished);
            let mut steps = wished.clone();
            stay.switch_off_slow(&mut steps);
            let [price, ahead, most] =
                [1.0, 1.0, 9.0].map(|size| Vec::from_iter(steps.iter().map(|_| size * rng.f64())));
            let room: Vec<Interval> = most.iter().map(|most| Interval::up_to(most - 1.0)).collect();
            stay.round(&mut steps, &wished, &price, &ahead, &room);
            assert!(steps.iter().zip(room).all(|(step, room)| step.kw <= room.high.max(0.0) + 1e-5));
            let car = CarPlan::new((&session, &None), &SLOTS, &steps, &[0.0; SLOTS.count], || Cause::LeastRate);
            check::cars(&[session], &[None], &SLOTS, &[car]).unwrap();
        }
    }
}
