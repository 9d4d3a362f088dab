//! The last resort, for a slot that the passes leave outside its limits: turn the cars down.
//! With every car idle the limits hold by definition, so this always succeeds.

use super::{Limits, drawn_in};
use crate::schedule::stay::Stay;

/// After so many sweeps, a slot that still breaks a limit is emptied.
const GENTLE_SWEEPS: usize = 10;
const HALVINGS: usize = 16;

/// Moves powers toward zero until all `limits` hold, and leaves those observed. Tells whether it had to.
pub(crate) fn trim(stays: &[Stay], nodes: &[usize], kw: &mut [Vec<f64>], limits: &mut [Limits]) -> bool {
    for sweep in 0.. {
        let mut changed = false;
        for limits in limits.iter_mut() {
            let drawn = drawn_in(limits, stays.iter().zip(nodes), kw);
            if !limits.observe(&drawn, 1.0).holds {
                if crate::schedule::solver::knob("PASS", 0.0) > 0.0 {
                    eprintln!("trim sweep {sweep} slot {}", limits.slot);
                }
                let shares =
                    if sweep < GENTLE_SWEEPS { shares_that_hold(limits, stays, nodes, kw) } else { (0.0, 0.0) };
                changed |= scale(limits.slot, stays, kw, shares);
            }
        }
        if !changed {
            return sweep > 0;
        }
        // Less in one slot may mean that a battery can give or take less in another.
        stays.iter().zip(kw.iter_mut()).for_each(|(stay, kw)| stay.make_followable(kw));
    }
    true
}

/// How much of the charging and of the discharging can stay, cutting only one if that will do.
fn shares_that_hold(limits: &Limits, stays: &[Stay], nodes: &[usize], kw: &[Vec<f64>]) -> (f64, f64) {
    let part = |side: fn(f64, f64) -> f64| {
        let kw: Vec<Vec<f64>> = kw.iter().map(|kw| kw.iter().map(|&kw| side(kw, 0.0)).collect()).collect();
        drawn_in(limits, stays.iter().zip(nodes), &kw)
    };
    let (charging, discharging) = (part(f64::max), part(f64::min));
    let holds = |(of_charging, of_discharging): (f64, f64)| {
        let drawn = charging.iter().zip(&discharging).map(|(c, d)| of_charging * c + of_discharging * d);
        limits.would_hold(&drawn.collect::<Vec<_>>())
    };
    let cuts: [fn(f64) -> (f64, f64); 3] = [|share| (share, 1.0), |share| (1.0, share), |share| (share, share)];
    let cut = cuts.into_iter().find(|cut| holds(cut(0.0))).unwrap_or(cuts[2]);
    let (mut enough, mut too_much) = (0.0, 1.0);
    for _ in 0..HALVINGS {
        let share = f64::midpoint(enough, too_much);
        *if holds(cut(share)) { &mut enough } else { &mut too_much } = share;
    }
    cut(enough)
}

/// Tells whether any power changed.
fn scale(slot: usize, stays: &[Stay], kw: &mut [Vec<f64>], (of_charging, of_discharging): (f64, f64)) -> bool {
    let mut changed = false;
    for kw in stays.iter().zip(kw).filter_map(|(stay, kw)| kw.get_mut(slot.wrapping_sub(stay.first))) {
        let scaled = *kw * if *kw > 0.0 { of_charging } else { of_discharging };
        changed |= scaled != std::mem::replace(kw, scaled);
    }
    changed
}
