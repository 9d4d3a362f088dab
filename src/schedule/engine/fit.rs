//! Fits each car's steps into the number that its charger takes.

use super::trim::trim;
use super::{Clock, Limiting, Stay, Step, Yields};

/// Losing a kWh is as bad as this much of the sum of hours times squared changes of power.
const LOSS_WEIGHT: f64 = 1e6;

/// How two steps become one.
#[derive(Clone, Copy, PartialEq)]
enum Merge {
    /// At the power that stores the same. It loses nothing unless a limit then takes it away.
    Mean,
    /// At the lesser power, which asks nothing new of the limits.
    Least,
}

/// At most `most` steps for each stay that yields first, within the `limits` of each period of `clock`, if there are any.
pub(crate) fn fit(
    stays: &[Stay],
    clock: &Clock,
    steps: &[Vec<Step>],
    limits: &[impl Limiting],
    most: usize,
) -> Vec<Vec<Step>> {
    let fitted = |merge: Merge| {
        let mut steps = steps.to_vec();
        for (stay, steps) in stays.iter().zip(&mut steps).filter(|(stay, _)| stay.yields == Yields::First) {
            while steps.len() > most.max(1) {
                stay.merge_two(steps, merge);
            }
            stay.make_followable(steps);
        }
        let trimmed = trim(stays, clock, &mut steps, limits, vec![true; limits.len()], lower_whole_step);
        let missing_kwh: f64 = stays.iter().zip(&steps).map(|(stay, steps)| stay.shortfall_kwh(steps)).sum();
        (steps, trimmed, missing_kwh)
    };
    let (by_means, trimmed, missing_kwh) = fitted(Merge::Mean);
    let by_least = trimmed.then(|| fitted(Merge::Least)).filter(|other| other.2 < missing_kwh);
    by_least.map_or(by_means, |other| other.0)
}

fn lower_whole_step(steps: &mut Vec<Step>, lowered: &[Step]) {
    for part in lowered {
        let whole = steps[steps.partition_point(|step| step.until <= part.from)];
        Step::overwrite(steps, &[Step { kw: part.kw, ..whole }]);
    }
}

impl Stay {
    /// Makes the steps one fewer, by the change that disturbs them least.
    fn merge_two(&self, steps: &mut Vec<Step>, merge: Merge) {
        let pairs =
            steps.windows(2).enumerate().map(|(k, pair)| (k..k + 2, vec![self.merged(pair[0], pair[1], merge)]));
        // A least rate may forbid the mean of a step and a pause, so a pause between two steps may also move to their end.
        let is_pause = |(_, three): &(usize, &[Step])| three[1].kw == 0.0 && three[0].kw * three[2].kw > 0.0;
        let pauses =
            steps.windows(3).enumerate().filter(|three| merge == Merge::Mean && is_pause(three)).map(|(k, three)| {
                let [first, pause, last] = [three[0], three[1], three[2]];
                let earlier = Step { from: first.until, until: last.until - (pause.until - pause.from), kw: last.kw };
                (
                    k..k + 3,
                    vec![self.merged(first, earlier, merge), Step { from: earlier.until, until: last.until, kw: 0.0 }],
                )
            });
        let harm = |(old, new): &(std::ops::Range<usize>, Vec<Step>)| {
            let old = &steps[old.clone()];
            let change = |new: &Step| -> f64 {
                Step::during(old, new.from..new.until).map(|old| old.hours() * (old.kw - new.kw).powi(2)).sum()
            };
            let lost_kwh = (self.level_kwh(old) - self.level_kwh(new)).abs();
            new.iter().map(change).sum::<f64>() + LOSS_WEIGHT * lost_kwh
        };
        let best = pairs.chain(pauses).map(|option| (harm(&option), option)).min_by(|a, b| a.0.total_cmp(&b.0));
        if let Some((_, (old, new))) = best {
            steps.splice(old, new);
        }
    }

    fn merged(&self, first: Step, second: Step, merge: Merge) -> Step {
        let whole = Step { until: second.until, ..first };
        let kw = match merge {
            Merge::Mean => {
                self.pack.plug_kw((self.pack.stored_kwh(&first) + self.pack.stored_kwh(&second)) / whole.hours())
            }
            Merge::Least => 0.0_f64.clamp(first.kw.min(second.kw), first.kw.max(second.kw)),
        };
        Step { kw: if self.is_too_slow(kw) { 0.0 } else { kw }, ..whole }
    }
}
