//! Lines, transformers, impedances and switches as π sections in ohms at their `to` bus.

use std::f64::consts::TAU;

use super::frame::NetElement;
use crate::Result;
use crate::error::ensure;
use crate::grid::{Branch, Bus, Complex};

fn section(from: &Bus, to: &Bus, ohm: Complex, siemens: Complex) -> Branch {
    Branch { g_us: 1e6 * siemens.re, b_us: 1e6 * siemens.im, ..Branch::new(&from.id, &to.id, ohm.re, ohm.im) }
}

pub(super) fn line(line: &NetElement, from: &Bus, to: &Bus, hertz: f64) -> Result<Branch> {
    let [km, r, x, nanofarad] = line.numbers(["length_km", "r_ohm_per_km", "x_ohm_per_km", "c_nf_per_km"])?;
    let parallel = line.number_or("parallel", 1.0)?;
    let siemens = Complex::new(1e-6 * line.number_or("g_us_per_km", 0.0)?, 1e-9 * TAU * hertz * nanofarad);
    let referred = (to.kv / from.kv).powi(2);
    let kva = 3_f64.sqrt() * from.kv * 1e3 * line.number_or("max_i_ka", 0.0)? * line.number_or("df", 1.0)? * parallel;
    let section = section(from, to, Complex::new(r, x) * km / parallel * referred, siemens * km * parallel / referred);
    Ok(Branch { rating_kva: Some(kva).filter(|&kva| kva > 0.0), ..section })
}

/// A transformer of two windings. Pairs are for its high side and its low one.
struct Plate {
    mva: f64,
    /// vkr and the reactive part of vk.
    percent: Complex,
    iron_kw: f64,
    idle_percent: f64,
    kv: [f64; 2],
    tap_factors: [f64; 2],
    shift_deg: f64,
    parallel: f64,
    derating: f64,
}

/// From the columns of a short-circuit voltage and its resistive part.
pub(super) fn short_circuit_percent(trafo: &NetElement, columns: [&str; 2]) -> Result<Complex> {
    let [vk, vkr] = trafo.numbers(columns)?;
    ensure!(vkr.abs() <= vk.abs(), "{} must be at most {}", columns[1], columns[0]);
    Ok(Complex::new(vkr, (vk * vk - vkr * vkr).sqrt().copysign(vk)))
}

fn refuse_tap_tables(trafo: &NetElement) -> Result<()> {
    ["tap_dependency_table", "tap_dependent_impedance"].iter().try_for_each(|column| trafo.refuse_unless(column, 0.0))
}

pub(super) fn transformer(trafo: &NetElement, high: &Bus, low: &Bus, rated_by_current: bool) -> Result<Branch> {
    trafo.refuse_unless("leakage_resistance_ratio_hv", 0.5)?;
    trafo.refuse_unless("leakage_reactance_ratio_hv", 0.5)?;
    refuse_tap_tables(trafo)?;
    let [mva, iron_kw, idle_percent] = trafo.numbers(["sn_mva", "pfe_kw", "i0_percent"])?;
    ensure!(mva > 0.0, "sn_mva must be above 0");
    let mut tap_factors = [1.0; 2];
    for changer in ["tap", "tap2"] {
        tap_factors[usize::from(trafo.text(&format!("{changer}_side")) == Some("lv"))] *= tap_factor(trafo, changer)?;
    }
    let plate = Plate {
        mva,
        percent: short_circuit_percent(trafo, ["vk_percent", "vkr_percent"])?,
        iron_kw,
        idle_percent,
        kv: trafo.numbers(["vn_hv_kv", "vn_lv_kv"])?,
        tap_factors,
        shift_deg: trafo.number_or("shift_degree", 0.0)?,
        parallel: trafo.number_or("parallel", 1.0)?,
        derating: trafo.number_or("df", 1.0)?,
    };
    Ok(plate.branch(high, low, rated_by_current))
}

/// A transformer of three windings as three of two, which meet at the bus `star`. That has the high bus's voltage.
pub(super) fn star(
    trafo: &NetElement,
    buses: [&Bus; 3],
    star: &Bus,
    losses: &str,
    rated_by_current: bool,
) -> Result<[Branch; 3]> {
    const SIDES: [&str; 3] = ["hv", "mv", "lv"];
    refuse_tap_tables(trafo)?;
    let (mva, kv) =
        (trafo.numbers(["sn_hv_mva", "sn_mv_mva", "sn_lv_mva"])?, trafo.numbers(["vn_hv_kv", "vn_mv_kv", "vn_lv_kv"])?);
    ensure!(mva.iter().all(|mva| *mva > 0.0), "each sn_mva must be above 0");
    // For 1 MVA: from each winding to the next, and from the last to the first.
    let between = |k: usize| {
        let columns = ["vk", "vkr"].map(|name| format!("{name}_{}_percent", SIDES[k]));
        short_circuit_percent(trafo, [&columns[0], &columns[1]]).map(|percent| percent / mva[k].min(mva[(k + 1) % 3]))
    };
    let (between, losses) = ([between(0)?, between(1)?, between(2)?], trafo.text("loss_side").unwrap_or(losses));
    ensure!(SIDES.contains(&losses), "losses at the {losses} point are not modelled, and would change the result");
    let ([iron_kw, idle_percent], factor) = (trafo.numbers(["pfe_kw", "i0_percent"])?, tap_factor(trafo, "tap")?);
    let shifts = [0.0, trafo.number_or("shift_mv_degree", 0.0)?, trafo.number_or("shift_lv_degree", 0.0)?];
    Ok(std::array::from_fn(|k| {
        let (has_losses, outer) = (f64::from(losses == SIDES[k]), usize::from(k > 0));
        let mut tap_factors = [1.0; 2];
        if trafo.text("tap_side") == Some(SIDES[k]) {
            let is_inner = trafo.is("tap_at_star_point");
            tap_factors[outer ^ usize::from(is_inner)] = if is_inner { factor.recip() } else { factor };
        }
        let plate = Plate {
            mva: mva[k],
            percent: (between[k] + between[(k + 2) % 3] - between[(k + 1) % 3]) * mva[k] / 2.0,
            iron_kw: has_losses * iron_kw,
            idle_percent: has_losses * idle_percent,
            kv: [kv[0], kv[k]],
            tap_factors,
            shift_deg: shifts[k],
            parallel: 1.0,
            derating: 1.0,
        };
        if k == 0 {
            plate.branch(buses[0], star, rated_by_current)
        } else {
            plate.branch(star, buses[k], rated_by_current)
        }
    }))
}

impl Plate {
    /// pandapower's T model, turned into a π.
    fn branch(&self, high: &Bus, low: &Bus, rated_by_current: bool) -> Branch {
        let &Self { mva, kv, parallel, .. } = self;
        let rated_kv = [0, 1].map(|side| kv[side] * self.tap_factors[side]);
        let series = self.percent / 100.0 * rated_kv[1].powi(2) / mva / parallel;
        let (iron_mw, idle_mva) = (self.iron_kw / 1e3, self.idle_percent / 100.0 * mva);
        let magnetizing = Complex::new(iron_mw, -(idle_mva * idle_mva - iron_mw * iron_mw).max(0.0).sqrt()) * parallel
            / rated_kv[1].powi(2);
        let star_to_delta = 1.0 + series * magnetizing / 4.0;
        let tap = rated_kv[0] / rated_kv[1] * low.kv / high.kv;
        // Each winding is rated for the current of `mva` at its plate's voltage, which need not be its bus's. A branch has
        // one rating, for the end with more current in per unit: the one that it carries when either winding is full.
        let fuller_winding = (kv[0] / high.kv / tap).max(kv[1] / low.kv);
        let share = if rated_by_current { tap.recip().max(1.0) / fuller_winding } else { 1.0 };
        Branch {
            tap: Some(tap),
            shift_deg: self.shift_deg,
            rating_kva: Some(1e3 * mva * share * parallel * self.derating),
            ..section(high, low, series * star_to_delta, magnetizing / star_to_delta)
        }
    }
}

/// By how much a tap changer raises the rated voltage of its side.
fn tap_factor(trafo: &NetElement, changer: &str) -> Result<f64> {
    let column = |name: &str| format!("{changer}_{name}");
    let neutral = trafo.number_or(&column("neutral"), f64::NAN)?;
    let steps = trafo.number_or(&column("pos"), neutral)? - neutral;
    // Since pandapower 3, a changer of no type does nothing.
    let kind = trafo.value(&column("changer_type")).map_or(Some("Ratio"), |kind| kind.as_str());
    let Some(kind) = kind.filter(|_| steps.abs() > 0.0 && trafo.text(&column("side")).is_some()) else {
        return Ok(1.0);
    };
    ensure!(
        ["Ratio", "Symmetrical"].contains(&kind),
        "a tap changer of type {kind} is not modelled, and would change the result"
    );
    trafo.refuse_unless(&column("step_degree"), 0.0)?;
    trafo.refuse_unless(&column("phase_shifter"), 0.0)?;
    Ok(1.0 + steps * trafo.number_or(&column("step_percent"), 0.0)? / 100.0)
}

pub(super) fn impedance(element: &NetElement, from: &Bus, to: &Bus) -> Result<Branch> {
    let [r, x, r_back, x_back, mva] = element.numbers(["rft_pu", "xft_pu", "rtf_pu", "xtf_pu", "sn_mva"])?;
    ensure!((r, x) == (r_back, x_back), "an impedance that differs by direction is not modelled");
    ["gf_pu", "bf_pu", "gt_pu", "bt_pu"].iter().try_for_each(|column| element.refuse_unless(column, 0.0))?;
    Ok(section(from, to, Complex::new(r, x) * to.kv * to.kv / mva, Complex::ZERO))
}

pub(super) fn switch(switch: &NetElement, from: &Bus, to: &Bus, r_over_x: f64) -> Result<Branch> {
    let direction = Complex::new(r_over_x, 1.0);
    Ok(section(from, to, direction / direction.norm() * switch.number_or("z_ohm", 0.0)?, Complex::ZERO))
}

/// The kW and kvar that a branch draws at 1 pu while only one end is connected.
pub(super) fn idle_draw(branch: &Branch, to_kv: f64, fed_at_from: bool) -> Complex {
    let (series, half) = (Complex::new(branch.r_ohm, branch.x_ohm), Complex::new(branch.g_us, branch.b_us) * 0.5e-6);
    let kv = to_kv / branch.tap.filter(|_| fed_at_from).unwrap_or(1.0);
    (half + half / (1.0 + series * half)).conj() * kv * kv * 1e3
}

/// A branch of no length to a bus of its own, whose losses are what an idle transformer draws.
pub(super) fn idle_stub(at: &Bus, name: String, draw: Complex) -> (Bus, Branch) {
    let end = Bus::new(name, at.kv);
    let branch = section(at, &end, Complex::ZERO, draw.conj() / (at.kv * at.kv * 1e3));
    (end, branch)
}
