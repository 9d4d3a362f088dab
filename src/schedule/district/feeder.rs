//! The controller of the medium-voltage feeder. It knows only what each street and station draws in all.

use super::message::{Advice, Total};
use crate::schedule::engine::{Interval, Limiting, TreeLimits};

/// An overloaded slot's cuts are asked for in so many rounds, and for as long after as that helps. Then they bind.
const ASKING_ROUNDS: usize = 2;
/// A kW more for cars takes up to this much more from the feeder, with the street's own losses.
const INTAKE_PER_KW: f64 = 1.25;

pub(super) struct FeederController<'a> {
    /// For each slot. The base load includes the streets with no cars.
    pub limits: Vec<TreeLimits<'a>>,
    hours: &'a [f64],
    members: Vec<Member>,
    /// For each slot: the feeder's insistence, which grows with each round of overload, and the share to be cut.
    overloads: Vec<(usize, f64)>,
}

/// A street or station as the feeder sees it.
pub(super) struct Member {
    /// Its supply bus, as a position in the medium-voltage feeder.
    pub bus: usize,
    pub idle: Vec<Total>,
    pub totals: Vec<Total>,
}

impl<'a> FeederController<'a> {
    pub fn new(limits: Vec<TreeLimits<'a>>, hours: &'a [f64], members: Vec<Member>) -> Self {
        Self { overloads: vec![(0, 0.0); limits.len()], limits, hours, members }
    }

    /// Takes note of a member's new totals, to first order.
    pub fn hear(&mut self, member: usize, totals: Vec<Total>) {
        let (response, member) = (self.response(member), &mut self.members[member]);
        for ((limits, now), before) in self.limits.iter_mut().zip(&totals).zip(&member.totals) {
            let change = now.intake - before.intake;
            limits.add(&response, change.re);
            limits.load[member.bus].im += change.im;
        }
        member.totals = totals;
    }

    /// Runs the medium-voltage power flow of each slot.
    pub fn observe(&mut self) {
        for (slot, (limits, overload)) in self.limits.iter_mut().zip(&mut self.overloads).enumerate() {
            let mut drawn = vec![0.0; limits.radial.tree.len()];
            for Member { bus, idle, totals } in &self.members {
                drawn[limits.radial.node(*bus)] += (totals[slot].intake - idle[slot].intake).re;
            }
            limits.observe(&drawn, 1.0);
            let (holds, share) = (limits.holds(), limits.overload());
            let asking_helps = overload.0 == ASKING_ROUNDS && share < overload.1 / 2.0;
            *overload = if holds { (0, 0.0) } else { (overload.0 + usize::from(!asking_helps), share) };
        }
    }

    /// Whether asking is over, and has been followed by binding cuts, in every overloaded slot.
    pub fn has_insisted(&self) -> bool {
        self.overloads.iter().all(|&(rounds, _)| rounds == 0 || rounds > ASKING_ROUNDS + 2)
    }

    pub fn supply_pu(&self, member: usize) -> impl Iterator<Item = f64> {
        self.limits.iter().map(move |limits| limits.v_pu(limits.radial.node(self.members[member].bus)))
    }

    /// What one member may and should draw, if all others keep to their present totals.
    pub fn advise(&self, member: usize) -> Vec<Advice> {
        let (response, Member { bus, totals, .. }) = (self.response(member), &self.members[member]);
        let node = self.limits[0].radial.node(*bus);
        let resistance = self.limits[0].radial.tree.distances()[node] / 2.0;
        let slot_advice = |((limits, total), &overload): ((&TreeLimits, &Total), _)| {
            let (restricted_kw, asked_kw) = restrict(total.cars_kw, limits.room_kw(&response), overload);
            let (supply_pu, slope) = (limits.v_pu(node), limits.marginal_loss()[node]);
            Advice { supply_pu, restricted_kw, asked_kw, suggested_kw: total.cars_kw, slope, resistance }
        };
        let mut advice: Vec<Advice> = self.limits.iter().zip(totals).zip(&self.overloads).map(slot_advice).collect();
        suggest(&mut advice, self.hours);
        advice
    }

    fn response(&self, member: usize) -> [Vec<f64>; 2] {
        let radial = self.limits[0].radial;
        radial.tree.response(radial.node(self.members[member].bus))
    }
}

/// The binding limits on a member that draws `kw` and has `room`, and what is asked of it.
///
/// In an overloaded slot each member is first asked for twice its share of the cut, then for all
/// it can give. Only when asking stops helping is it made to cut its share, whatever that does to its cars.
fn restrict(kw: f64, room: Interval, (insistence, share): (usize, f64)) -> (Interval, Option<f64>) {
    let mut change = Interval { low: room.low.min(0.0), high: room.high.max(0.0) }.scaled(INTAKE_PER_KW.recip());
    let (mut asked_kw, own_share) = (None, share * kw.max(0.0));
    if insistence > 0 && room.low > 0.0 {
        change.low = room.low.min((-kw).max(0.0)).min(change.high);
    } else if insistence > 0 && room.high < 0.0 {
        // Asking for a little more than the linear model needs saves a round.
        let all = 1.2 * room.high;
        asked_kw = Some(kw + if insistence == 1 { all.max(-2.0 * own_share) } else { all });
        change.high = room.high.max(-own_share * insistence.saturating_sub(ASKING_ROUNDS) as f64).max(-kw.max(0.0));
        change.low = change.low.min(change.high);
    }
    (change.shifted(kw), asked_kw)
}

/// Moves the suggestions, which start as the present powers, to where the same energy loses least:
/// among the slots in which the member charges, until the marginal loss is level.
fn suggest(advice: &mut [Advice], hours: &[f64]) {
    let at_level = |advice: &Advice, level: f64| {
        let (kw, most) = (advice.suggested_kw, advice.asked_kw.unwrap_or(advice.restricted_kw.high));
        let levelled = kw + (level - advice.slope) / (2.0 * advice.resistance);
        if kw > 1e-3 && advice.resistance > 0.0 { levelled.min(most).max(0.0) } else { kw }
    };
    let energy: f64 = advice.iter().zip(hours).map(|(advice, hours)| advice.suggested_kw * hours).sum();
    let (mut low, mut high) = (-10.0, 10.0);
    for _ in 0..60 {
        let level = f64::midpoint(low, high);
        let levelled: f64 = advice.iter().zip(hours).map(|(advice, hours)| at_level(advice, level) * hours).sum();
        *if levelled < energy { &mut low } else { &mut high } = level;
    }
    for advice in advice {
        let suggested_kw = at_level(advice, high);
        advice.slope += 2.0 * advice.resistance * (suggested_kw - advice.suggested_kw);
        advice.suggested_kw = suggested_kw;
    }
}
