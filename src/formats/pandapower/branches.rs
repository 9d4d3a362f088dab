//! Lines, transformers, impedances and switches as π sections in ohms at their `to` bus.

use std::f64::consts::TAU;

use super::frame::Element;
use crate::Result;
use crate::error::ensure;
use crate::grid::{Branch, Bus, Complex};

fn section(from: &Bus, to: &Bus, ohm: Complex, siemens: Complex) -> Branch {
    Branch { g_us: 1e6 * siemens.re, b_us: 1e6 * siemens.im, ..Branch::new(&from.id, &to.id, ohm.re, ohm.im) }
}

pub(super) fn line(line: &Element, from: &Bus, to: &Bus, hertz: f64) -> Result<Branch> {
    let [km, r, x, nanofarad] = line.numbers(["length_km", "r_ohm_per_km", "x_ohm_per_km", "c_nf_per_km"])?;
    let parallel = line.number_or("parallel", 1.0)?;
    let siemens = Complex::new(1e-6 * line.number_or("g_us_per_km", 0.0)?, 1e-9 * TAU * hertz * nanofarad);
    let referred = (to.kv / from.kv).powi(2);
    let kva = 3_f64.sqrt() * from.kv * 1e3 * line.number_or("max_i_ka", 0.0)? * line.number_or("df", 1.0)? * parallel;
    let section = section(from, to, Complex::new(r, x) * km / parallel * referred, siemens * km * parallel / referred);
    Ok(Branch { rating_kva: Some(kva).filter(|&kva| kva > 0.0), ..section })
}

/// pandapower's T model, turned into a π.
pub(super) fn transformer(trafo: &Element, high: &Bus, low: &Bus, rated_by_current: bool) -> Result<Branch> {
    trafo.refuse_unless("leakage_resistance_ratio_hv", 0.5)?;
    trafo.refuse_unless("leakage_reactance_ratio_hv", 0.5)?;
    trafo.refuse_unless("tap_dependency_table", 0.0)?;
    trafo.refuse_unless("tap_dependent_impedance", 0.0)?;
    let [mva, vk, vkr, iron_kw, i0] = trafo.numbers(["sn_mva", "vk_percent", "vkr_percent", "pfe_kw", "i0_percent"])?;
    ensure!(mva > 0.0 && vkr.abs() <= vk.abs(), "sn_mva must be above 0, and vkr_percent at most vk_percent");
    let plate_kv = trafo.numbers(["vn_hv_kv", "vn_lv_kv"])?;
    let mut rated_kv = plate_kv;
    for changer in ["tap", "tap2"] {
        let side = usize::from(trafo.text(&format!("{changer}_side")) == Some("lv"));
        rated_kv[side] *= tap_factor(trafo, changer)?;
    }
    let (parallel, kv_squared) = (trafo.number_or("parallel", 1.0)?, rated_kv[1].powi(2));
    let series = Complex::new(vkr, (vk * vk - vkr * vkr).sqrt().copysign(vk)) / 100.0 * kv_squared / mva / parallel;
    let (iron_mw, idle_mva) = (iron_kw / 1e3, i0 / 100.0 * mva);
    let magnetizing =
        Complex::new(iron_mw, -(idle_mva * idle_mva - iron_mw * iron_mw).max(0.0).sqrt()) * parallel / kv_squared;
    let star_to_delta = 1.0 + series * magnetizing / 4.0;
    let tap = rated_kv[0] / rated_kv[1] * low.kv / high.kv;
    // Each winding is rated for the current of `mva` at its plate's voltage, which need not be its bus's. A branch has
    // one rating, for the end with more current in per unit: the one that it carries when either winding is full.
    let fuller_winding = (plate_kv[0] / high.kv / tap).max(plate_kv[1] / low.kv);
    let share = if rated_by_current { tap.recip().max(1.0) / fuller_winding } else { 1.0 };
    Ok(Branch {
        tap: Some(tap),
        shift_deg: trafo.number_or("shift_degree", 0.0)?,
        rating_kva: Some(1e3 * mva * share * parallel * trafo.number_or("df", 1.0)?),
        ..section(high, low, series * star_to_delta, magnetizing / star_to_delta)
    })
}

/// By how much a tap changer raises the rated voltage of its side.
fn tap_factor(trafo: &Element, changer: &str) -> Result<f64> {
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

pub(super) fn impedance(element: &Element, from: &Bus, to: &Bus) -> Result<Branch> {
    let [r, x, r_back, x_back, mva] = element.numbers(["rft_pu", "xft_pu", "rtf_pu", "xtf_pu", "sn_mva"])?;
    ensure!((r, x) == (r_back, x_back), "an impedance that differs by direction is not modelled");
    ["gf_pu", "bf_pu", "gt_pu", "bt_pu"].iter().try_for_each(|column| element.refuse_unless(column, 0.0))?;
    Ok(section(from, to, Complex::new(r, x) * to.kv * to.kv / mva, Complex::ZERO))
}

pub(super) fn switch(switch: &Element, from: &Bus, to: &Bus, r_over_x: f64) -> Result<Branch> {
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
