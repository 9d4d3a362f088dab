//! The current on every line of a site's wiring, at every instant.

use std::collections::HashMap;
use std::f64::consts::TAU;

use super::TOLERANCE;
use super::instants::{Instant, each_instant};
use crate::error::ensure;
use crate::numerics::Complex;
use crate::schedule::wiring::{LineLoad, Part, Wiring};
use crate::schedule::{Slots, Step};
use crate::{Error, Result};

/// A line counts as full from this share of its limit.
const FULL: f64 = 0.95;

/// The load on each line of each circuit, from the most loaded down. Fails on a current above a limit, or one at
/// which a charger does not run. Each car comes with the name of its charger.
pub(crate) fn wiring<'a>(
    wiring: &Wiring,
    slots: &Slots,
    cars: impl Iterator<Item = (&'a String, &'a Vec<Step>)> + Clone,
) -> Result<Vec<LineLoad>> {
    let mut loads = line_loads(wiring, slots, cars.clone())?;
    if let Some(breach) = overload(&loads) {
        return Err(Error::new(breach));
    }
    let chargers: HashMap<&String, &Part> = wiring.chargers().map(|(_, part)| (&part.name, part)).collect();
    for (name, steps) in cars {
        let per_kw = phasors(chargers[name], wiring.volts).iter().map(|current| current.norm()).fold(0.0, f64::max);
        let (least, step) = (chargers[name].min_a.unwrap_or(0.0), chargers[name].step_a.filter(|step| *step > 0.0));
        for amperes in steps.iter().map(|step| per_kw * step.kw.abs()).filter(|amperes| *amperes > 0.0) {
            let is_whole = step.is_none_or(|step| (amperes - step * (amperes / step).round()).abs() <= TOLERANCE);
            ensure!(amperes >= least - TOLERANCE && is_whole, "charger {name} cannot run at {amperes} A");
        }
    }
    loads.retain(|load| !chargers.contains_key(&load.circuit));
    Ok(loads)
}

/// What is wrong, if the most loaded line is above its limit.
pub(crate) fn overload(loads: &[LineLoad]) -> Option<String> {
    let LineLoad { circuit, line, max_a, peak_a, at, .. } = loads.first()?;
    (*peak_a > max_a + TOLERANCE)
        .then(|| format!("line L{line} of {circuit} carries {peak_a:.2} A at {at}, above its {max_a} A"))
}

/// Of every circuit and charger, from the most loaded down.
pub(crate) fn line_loads<'a>(
    wiring: &Wiring,
    slots: &Slots,
    cars: impl Iterator<Item = (&'a String, &'a Vec<Step>)>,
) -> Result<Vec<LineLoad>> {
    let (parts, paths) = (&wiring.parts, wiring.paths()?);
    let places: HashMap<&String, usize> = wiring.chargers().map(|(k, part)| (&part.name, k)).collect();
    let place = |(name, steps)| {
        Ok((*places.get(name).ok_or_else(|| Error::new(format!("there is no charger {name}")))?, steps))
    };
    let placed = cars.map(place).collect::<Result<Vec<_>>>()?;
    let per_kw = Vec::from_iter(parts.iter().map(|part| phasors(part, wiring.volts)));
    let idle = |part: &Part, line| LineLoad {
        circuit: part.name.clone(),
        line,
        max_a: part.max_a,
        peak_a: 0.0,
        at: slots.start,
        hours_full: 0.0,
    };
    let mut loads = Vec::from_iter(parts.iter().map(|part| [1, 2, 3].map(|line| idle(part, line))));
    let (mut currents, mut live) = (vec![None; parts.len()], Vec::new());
    each_instant(slots, parts.len(), placed.into_iter(), |Instant { start, share, drawn, .. }| {
        for (charger, drawn) in drawn.iter().enumerate().filter(|(_, drawn)| drawn.kw.abs() > 1e-9) {
            for &part in &paths[charger] {
                live.extend(currents[part].is_none().then_some(part));
                let sums: &mut [Complex; 3] = currents[part].get_or_insert_default();
                sums.iter_mut().zip(per_kw[charger]).for_each(|(sum, current)| *sum += current * drawn.kw);
            }
        }
        for part in live.drain(..) {
            for (load, current) in loads[part].iter_mut().zip(currents[part].take().into_iter().flatten()) {
                let amperes = current.norm_sqr().sqrt();
                load.at = if amperes > load.peak_a + TOLERANCE { start } else { load.at };
                load.peak_a = load.peak_a.max(amperes);
                load.hours_full += if amperes >= FULL * load.max_a { share * slots.hours() } else { 0.0 };
            }
        }
    });
    let mut loads = Vec::from_iter(loads.into_iter().flatten().filter(|load| load.peak_a > 0.0));
    // Lines that are at their limit differ only by rounding, and the longest full come first.
    let share =
        |load: &LineLoad| if (load.peak_a - load.max_a).abs() <= TOLERANCE { 1.0 } else { load.peak_a / load.max_a };
    loads.sort_by(|a, b| share(b).total_cmp(&share(a)).then(b.hours_full.total_cmp(&a.hours_full)));
    Ok(loads)
}

/// The amperes that a kW at a charger puts on each line: I = conj(S / V), with V across what it is connected to.
fn phasors(charger: &Part, volts: f64) -> [Complex; 3] {
    let voltage = |line: usize| Complex::from_polar(volts, -TAU / 3.0 * line as f64);
    let (lines, mut currents) = (charger.phases.map_or(&[][..], |phases| phases.lines()), [Complex::default(); 3]);
    for &line in lines {
        let across = match *lines {
            [one, other] => voltage(line) - voltage(one + other - line),
            _ => voltage(line) * lines.len() as f64,
        };
        currents[line] = across.inv().conj() * 1e3;
    }
    currents
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::schedule::testing::SLOTS;
    use crate::schedule::wiring::ChargerPhases;

    #[test]
    fn two_chargers_between_lines_put_root_three_times_their_current_on_the_line_that_they_share() {
        let charger = |name: &str, phases| Part {
            phases: Some(phases),
            min_a: Some(6.0),
            ..Part::new(name, Some("main".into()), 32.0)
        };
        let own = Wiring::new(
            120.0,
            vec![Part::new("main", None, 35.0), charger("a", ChargerPhases::L1L2), charger("b", ChargerPhases::L3L1)],
        );
        let check = |amperes: f64| {
            let steps = vec![Step { from: 10, until: 11, kw: amperes * 0.12 * 3f64.sqrt() }];
            wiring(&own, &SLOTS, own.chargers().map(|(_, part)| (&part.name, &steps)).collect::<Vec<_>>().into_iter())
        };
        let loads = check(20.0).unwrap();
        assert!(
            loads[0].line == 1
                && (loads[0].peak_a - 20.0 * 3f64.sqrt()).abs() < 1e-9
                && (loads[1].peak_a - 20.0).abs() < 1e-9
        );
        assert!(check(20.3).unwrap_err().cause().contains("line L1 of main carries 35.16 A"));
        assert!(check(5.9).unwrap_err().cause().contains("cannot run at 5.9"));
    }
}
