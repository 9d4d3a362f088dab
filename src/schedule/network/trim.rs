//! The last resort, for a slot that the passes leave outside its limits: turn the cars down.
//! With every car idle the limits hold by definition, so this always succeeds.

use super::{Limits, drawn_in};
use crate::schedule::stay::Stay;

/// After so many sweeps, a slot that still breaks a limit is emptied.
const GENTLE_SWEEPS: usize = 10;
const HALVINGS: usize = 16;

/// Which powers a cut applies to, given whether the car bears directly on a broken limit.
type Cut = fn(f64, bool) -> bool;
/// From the narrowest to the widest.
const CUTS: [Cut; 5] =
    [|kw, near| near && kw > 0.0, |kw, near| near && kw < 0.0, |kw, _| kw > 0.0, |kw, _| kw < 0.0, |_, _| true];

/// Moves powers toward zero until all `limits` hold, and leaves those observed. Tells whether it had to.
pub(crate) fn trim(stays: &[Stay], nodes: &[usize], kw: &mut [Vec<f64>], limits: &mut [Limits]) -> bool {
    let mut sweeps = 0;
    loop {
        let mut changed = false;
        for limits in limits.iter_mut() {
            if !limits.observe(&drawn_in(limits, stays.iter().zip(nodes), kw), 1.0).holds {
                let cars = stays.iter().zip(nodes).zip(kw.iter_mut());
                let present = cars
                    .filter_map(|((stay, &node), kw)| Some((node, kw.get_mut(limits.slot.wrapping_sub(stay.first))?)));
                changed |= turn_down(limits, present.collect(), sweeps < GENTLE_SWEEPS);
            }
        }
        if !changed {
            return sweeps > 0;
        }
        sweeps += 1;
        // Less in one slot may mean that a battery can give or take less in another.
        stays.iter().zip(kw.iter_mut()).for_each(|(stay, kw)| stay.make_followable(kw));
    }
}

/// Scales the powers at their nodes, `gently` by the narrowest and least cut that will do, or else
/// to zero. Tells whether any changed.
fn turn_down(limits: &Limits, powers: Vec<(usize, &mut f64)>, gently: bool) -> bool {
    let culprits = limits.culprits();
    let scaled = |cut: Cut, share: f64, node: usize, kw: f64| if cut(kw, culprits[node]) { share * kw } else { kw };
    let holds = |cut: Cut, share: f64| {
        let mut drawn = vec![0.0; culprits.len()];
        powers.iter().for_each(|(node, kw)| drawn[*node] += scaled(cut, share, *node, **kw));
        gently && limits.would_hold(&drawn)
    };
    let cut = CUTS.into_iter().find(|&cut| holds(cut, 0.0)).unwrap_or(|_, _| true);
    let (mut enough, mut too_much) = (0.0, 1.0);
    for _ in 0..HALVINGS {
        let share = f64::midpoint(enough, too_much);
        *if holds(cut, share) { &mut enough } else { &mut too_much } = share;
    }
    let mut changed = false;
    for (node, kw) in powers {
        let lowered = scaled(cut, enough, node, *kw);
        changed |= lowered != std::mem::replace(kw, lowered);
    }
    changed
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::grid::{Branch, Bus, Complex};
    use crate::schedule::VoltageBand;
    use crate::schedule::network::{Bounds, Radial};
    use crate::schedule::testing::{SLOTS, one_line, session};

    #[test]
    fn only_the_car_behind_the_broken_limit_is_turned_down() {
        let mut feeder = one_line(0.1, 0.0);
        feeder.buses.push(Bus::new("2", 1.0));
        feeder.branches.push(Branch::new("0", "2", 0.01, 0.0));
        let radial = Radial::new(&feeder).unwrap();
        let bands = vec![VoltageBand { min_pu: 0.95, max_pu: 1.05 }; 3];
        let bounds = Bounds { bands, cap_kw: None, ac: true, margin: 1e-6 };
        let mut limits = [Limits::new(&radial, 0, vec![Complex::ZERO; 3], 1.0, bounds).unwrap()];
        let stays = vec![Stay::new(&session(0.0, 1.0, 900.0, 900.0), &SLOTS); 2];
        let mut kw = vec![vec![900.0]; 2];
        assert!(trim(&stays, &[radial.node(1), radial.node(2)], &mut kw, &mut limits));
        assert!((474.9..475.0).contains(&kw[0][0]) && kw[1][0] == 900.0, "{kw:?}");
    }
}
