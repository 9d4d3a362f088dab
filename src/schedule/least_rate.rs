//! Puts back the energy that a car loses when its slots below the least rate are switched off.
//!
//! "Zero or at least this much" is not convex, so planners solve without it, switch the small
//! slots of every car off with [`Stay::make_followable`], and then refill the cars one by one.

use super::stay::{NEGLIGIBLE, Stay};

impl Stay {
    /// Raises the followable powers `kw` until the car leaves as full as under `wished`, or nothing
    /// more fits. It prefers the slots that `wished` uses, and among them the cheapest.
    ///
    /// `room_kw` is how much more than `kw` the grid allows in each slot. Where it is negative,
    /// the car charges that much less.
    pub(crate) fn refill(&self, kw: &mut [f64], wished: &[f64], price: &[f64], room_kw: &[f64]) {
        let slots = 0..kw.len();
        let most: Vec<f64> = slots.clone().map(|k| (kw[k] + room_kw[k]).min(self.max_kw * self.share[k])).collect();
        for (kw, most) in kw.iter_mut().zip(&most) {
            *kw = kw.min(most.max(0.0));
        }
        self.make_followable(kw);
        let mut order: Vec<usize> = slots.collect();
        order.sort_by(|&a, &b| price[a].total_cmp(&price[b]).then(room_kw[b].total_cmp(&room_kw[a])));
        let goal_kwh = self.level_kwh(wished).min(self.most_at_departure_kwh());
        let mut refill = Refill { stay: self, kw, most, goal_kwh };

        let wished_for = || order.iter().copied().filter(|&k| wished[k] > NEGLIGIBLE);
        wished_for().for_each(|k| refill.raise(k, refill.least(k)));
        wished_for().chain(order.iter().copied()).for_each(|k| refill.raise(k, f64::INFINITY));
        order.iter().for_each(|&k| refill.open_by_borrowing(k));
    }
}

struct Refill<'a> {
    stay: &'a Stay,
    kw: &'a mut [f64],
    most: Vec<f64>,
    goal_kwh: f64,
}

impl Refill<'_> {
    fn least(&self, slot: usize) -> f64 {
        self.stay.min_kw * self.stay.share[slot]
    }

    fn missing_kwh(&self) -> f64 {
        self.goal_kwh - self.stay.level_kwh(self.kw)
    }

    /// Raises a slot toward `up_to`, as far as the goal, the battery and the grid allow.
    fn raise(&mut self, slot: usize, up_to: f64) {
        let (stay, now, least) = (self.stay, self.kw[slot], self.least(slot));
        let mut level = stay.level_kwh(&self.kw[..slot]);
        let mut fits_kwh = self.missing_kwh();
        for &kw in &self.kw[slot..] {
            level += stay.stored_kwh(kw);
            fits_kwh = fits_kwh.min(stay.battery.max_kwh - level);
        }
        let raised = stay.kw_to_store(stay.stored_kwh(now) + fits_kwh).min(up_to).min(self.most[slot]);
        let allowed = match raised {
            kw if kw.abs() >= least - NEGLIGIBLE => kw,
            kw if kw >= 0.0 => 0.0,
            _ => -least,
        };
        if allowed > now + NEGLIGIBLE {
            self.kw[slot] = allowed;
        }
    }

    /// Switches an idle slot on at the least rate although less is missing, by lowering others.
    fn open_by_borrowing(&mut self, slot: usize) {
        let (least, missing_kwh) = (self.least(slot), self.missing_kwh());
        if missing_kwh <= NEGLIGIBLE || self.kw[slot] != 0.0 || self.most[slot] < least {
            return;
        }
        let mut trial = self.kw.to_vec();
        trial[slot] = least;
        let mut owed_kw = (least - missing_kwh / self.stay.gain()).max(0.0);
        for (k, kw) in trial.iter_mut().enumerate().rev() {
            let lent = owed_kw.min((*kw - self.least(k)).max(0.0));
            *kw -= lent;
            owed_kw -= lent;
        }
        self.stay.make_followable(&mut trial);
        if owed_kw <= NEGLIGIBLE && self.stay.level_kwh(&trial) > self.stay.level_kwh(self.kw) + NEGLIGIBLE {
            self.kw.copy_from_slice(&trial);
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::schedule::stay::Stay;
    use crate::schedule::testing::{SLOTS, random_session, session};
    use crate::schedule::{CarPlan, Cause, Session, check};

    fn stay(kwh: f64) -> Stay {
        Stay::new(&Session { min_kw: Some(2.0), ..session(0.0, 4.0, 6.0, kwh) }, &SLOTS)
    }

    #[test]
    fn a_small_remainder_borrows_from_the_slot_before() {
        assert_eq!(stay(6.5).uncoordinated(), [4.5, 2.0, 0.0, 0.0]);
    }

    #[test]
    fn a_thin_spread_gathers_in_the_cheapest_slots_with_room() {
        let mut kw = [0.0; 4];
        stay(5.0).refill(&mut kw, &[1.25; 4], &[0.3, 0.1, 0.2, 0.25], &[9.0, 1.9, 2.5, 9.0]);
        assert_eq!(kw, [0.0, 0.0, 2.5, 2.5]);
    }

    #[test]
    fn any_wish_becomes_a_plan_that_a_charger_can_follow() {
        let mut rng = fastrand::Rng::with_seed(7);
        for _ in 0..2000 {
            let session = random_session(&mut rng);
            let session = Session { min_kw: Some(session.max_kw * rng.f64()), ..session };
            let stay = Stay::new(&session, &SLOTS);
            let mut draw = |from: f64, to: f64| -> Vec<f64> {
                stay.share.iter().map(|_| from + (to - from) * rng.f64()).collect()
            };
            let wished = stay.followable(&draw(0.0, 8.0), &draw(-4.0, 8.0));
            let mut kw = wished.clone();
            stay.make_followable(&mut kw);
            let (before, room) = (kw.clone(), draw(-1.0, 8.0));
            stay.refill(&mut kw, &wished, &draw(0.0, 1.0), &room);
            assert!((0..kw.len()).all(|k| kw[k] <= (before[k] + room[k]).max(0.0) + 1e-9));
            let car = CarPlan::new(&session, &SLOTS, &kw, &[0.0; SLOTS.count], || Cause::LeastRate);
            check::cars(&[session], &SLOTS, &[car]).unwrap();
        }
    }
}
