//! A network with asymmetric loads, written out as an OpenDSS script.

use std::collections::HashMap;
use std::f64::consts::TAU;

use super::branches::short_circuit_percent;
use super::frame::NetElement;
use crate::error::ensure;
use crate::grid::{Branch, Bus, Complex, Feeder, FeederDetails, Role, Script};
use crate::{Error, Result};

const MASTER: &str = "network";
/// Constant power at any voltage that a feeder lives to see.
const ANY_VOLTAGE: &str = "vminpu=0.3 vmaxpu=2";
/// The least impedance of a branch or a source, as a share of its kV squared: 1e-8 pu on 1 MVA.
const LEAST_OHMS: f64 = 1e-8;

/// What a balanced feeder has no place for.
#[derive(Default)]
pub(super) struct Unbalance {
    loads: Vec<Asymmetric>,
    /// By the position of the branch.
    zero_sequences: HashMap<usize, Result<ZeroSequence>>,
}

/// A generator draws less than nothing.
struct Asymmetric {
    bus: String,
    kva: [Complex; 3],
    is_delta: bool,
}

#[derive(Clone, Copy)]
enum ZeroSequence {
    /// In ohms and nanofarads.
    Line(Complex, f64),
    Switch,
    /// Seen from its earthed low side, as a multiple of its positive sequence.
    DeltaWye(Complex),
}

impl Unbalance {
    pub fn add(&mut self, element: &NetElement, bus: &Bus, sign: f64) -> Result<()> {
        let scale = 1e3 * sign * element.number_or("scaling", 1.0)?;
        let [a, b, c] =
            ["a", "b", "c"].map(|phase| element.numbers([&format!("p_{phase}_mw"), &format!("q_{phase}_mvar")]));
        let kva = [a?, b?, c?].map(|[p, q]| scale * Complex::new(p, q));
        self.loads.push(Asymmetric { bus: bus.id.clone(), kva, is_delta: element.text("type") == Some("delta") });
        Ok(())
    }

    pub fn note_switch(&mut self, position: usize) {
        self.zero_sequences.insert(position, Ok(ZeroSequence::Switch));
    }

    pub fn note_branch(&mut self, position: usize, table: &str, element: &NetElement) {
        let found = match table {
            "line" => ZeroSequence::of_line(element),
            "trafo" => ZeroSequence::of_transformer(element),
            _ => return,
        };
        self.zero_sequences.insert(position, found.map_err(|error| error.at(format!("{table} {}", element.index))));
    }

    /// As `runpp` takes them.
    pub fn add_sums_to(&self, feeder: &mut Feeder) {
        let mut buses: HashMap<_, _> = feeder.buses.iter_mut().map(|bus| (bus.id.clone(), bus)).collect();
        for Asymmetric { bus, kva, .. } in &self.loads {
            let (Some(bus), kva) = (buses.get_mut(bus), kva.iter().sum::<Complex>()) else { continue };
            if kva.re < 0.0 {
                (bus.generation_kw, bus.generation_kvar) = (bus.generation_kw - kva.re, bus.generation_kvar - kva.im);
            } else {
                (bus.load_kw, bus.load_kvar) = (bus.load_kw + kva.re, bus.load_kvar + kva.im);
            }
        }
    }

    /// With the valid `feeder` of everything else. `None` if there is no asymmetric load, and an error if phases cannot be told apart.
    pub fn script(&self, feeder: &Feeder, details: &FeederDetails, hertz: f64) -> Option<Result<Script>> {
        let text = (!self.loads.is_empty()).then(|| self.lines(feeder, details, hertz))?;
        Some(text.map(|lines| Script { master: MASTER.into(), files: [(MASTER.into(), lines.join("\n"))].into() }))
    }

    fn lines(&self, feeder: &Feeder, details: &FeederDetails, hertz: f64) -> Result<Vec<String>> {
        let kv: HashMap<&String, f64> = feeder.buses.iter().map(|bus| (&bus.id, bus.kv)).collect();
        let mut lines = vec![format!("Set DefaultBaseFrequency={hertz}")];
        for bus in &feeder.buses {
            ensure!(!matches!(bus.role, Role::Controlled { .. }), "a generator holds the voltage of bus {}", bus.id);
            if let Role::Source { v_pu, angle_deg } = bus.role {
                let (class, Bus { id, kv, .. }) = (if lines.len() == 1 { "Circuit" } else { "Vsource" }, bus);
                let ohms = LEAST_OHMS * kv * kv;
                lines.push(format!(
                    "New {class}.grid{id} bus1={id} basekv={kv} pu={v_pu} angle={angle_deg} z1=[0 {ohms}]"
                ));
            }
        }
        let mut shifts = feeder.branches.iter().filter(|branch| branch.tap.is_some()).map(|branch| branch.shift_deg);
        let (first, has_loops) = (shifts.next(), feeder.branches.len() + lines.len() > feeder.buses.len() + 1);
        ensure!(
            !has_loops || shifts.all(|shift| Some(shift) == first),
            "it has loops, and transformers that differ in their shift"
        );
        for (k, branch) in feeder.branches.iter().enumerate() {
            let unknown = || Err(Error::new(format!("{} has no zero sequence", branch.label())));
            let zero = self.zero_sequences.get(&k).cloned().unwrap_or_else(unknown)?;
            lines.push(zero.element(k, branch, [kv[&branch.from], kv[&branch.to]], hertz));
        }
        for Bus { id, kv, load_kw, load_kvar, generation_kw, generation_kvar, shunt_kw, shunt_kvar, .. } in
            &feeder.buses
        {
            let (at, pv_kw) = (format!("bus1={id} kv={kv}"), details.pv_kw.get(id).copied().unwrap_or(0.0));
            let parts = [
                (format!("Load.{id} {at} vlowpu=0.2"), *load_kw, *load_kvar),
                (format!("Load.shunt{id} {at} model=2 status=fixed"), *shunt_kw, *shunt_kvar),
                (format!("Generator.{id} {at}"), generation_kw - pv_kw, *generation_kvar),
            ];
            let present = parts.into_iter().filter(|&(_, kw, kvar)| (kw, kvar) != (0.0, 0.0));
            lines.extend(present.map(|(start, kw, kvar)| format!("New {start} kw={kw} kvar={kvar} {ANY_VOLTAGE}")));
            lines.extend(
                (pv_kw > 0.0).then(|| format!("New PVSystem.{id} {at} pmpp={pv_kw} kva={pv_kw} {ANY_VOLTAGE}")),
            );
        }
        for (k, Asymmetric { bus, kva, is_delta }) in self.loads.iter().enumerate() {
            for (phase, kva) in (1..).zip(kva).filter(|(_, kva)| **kva != Complex::ZERO) {
                let (other, kv) = if *is_delta { (phase % 3 + 1, kv[bus]) } else { (0, kv[bus] / 3_f64.sqrt()) };
                let (class, kva, low) =
                    if kva.re < 0.0 { ("Generator", -kva, "") } else { ("Load", *kva, "vlowpu=0.2") };
                let at = format!("bus1={bus}.{phase}.{other} phases=1 kv={kv}");
                lines.push(format!(
                    "New {class}.asymmetric{k}_{phase} {at} kw={} kvar={} {ANY_VOLTAGE} {low}",
                    kva.re, kva.im
                ));
            }
        }
        let mut bases = Vec::from_iter(feeder.buses.iter().map(|bus| bus.kv.to_string()));
        bases.sort();
        bases.dedup();
        lines.extend([format!("Set VoltageBases=[{}]", bases.join(" ")), "CalcVoltageBases".into()]);
        lines.extend(feeder.buses.iter().map(|bus| format!("SetkVBase {} {}", bus.id, bus.kv)));
        Ok(lines)
    }
}

impl ZeroSequence {
    fn of_line(line: &NetElement) -> Result<Self> {
        let [km, r, x, nanofarads] = line.numbers(["length_km", "r0_ohm_per_km", "x0_ohm_per_km", "c0_nf_per_km"])?;
        let parallel = line.number_or("parallel", 1.0)?;
        Ok(Self::Line(Complex::new(r, x) * km / parallel, nanofarads * km * parallel))
    }

    /// The delta shorts the high side of pandapower's T, whose part then lies beside the core's.
    fn of_transformer(trafo: &NetElement) -> Result<Self> {
        let group = trafo.text("vector_group").unwrap_or("missing");
        ensure!(group.eq_ignore_ascii_case("dyn"), "its vector_group is {group}, and only Dyn is modelled");
        ["rn_ohm", "xn_ohm"].iter().try_for_each(|column| trafo.refuse_unless(column, 0.0))?;
        let positive = short_circuit_percent(trafo, ["vk_percent", "vkr_percent"])?;
        let [size, resistive, core_percent, core_r_over_x, high_share] =
            trafo.numbers(["vk0_percent", "vkr0_percent", "mag0_percent", "mag0_rx", "si0_hv_partial"])?;
        // A zero stands for the positive sequence's value.
        let size = if size > 0.0 { size } else { positive.norm() };
        let resistive = if resistive > 0.0 { resistive } else { positive.re };
        let leakage = Complex::new(resistive, (size * size - resistive * resistive).max(0.0).sqrt());
        let core = Complex::new(core_r_over_x, 1.0) * size * core_percent / 100.0 / core_r_over_x.hypot(1.0);
        let high = high_share * leakage;
        Ok(Self::DeltaWye((leakage - high + high * core / (high + core)) / positive))
    }

    fn element(self, k: usize, branch: &Branch, [high_kv, kv]: [f64; 2], hertz: f64) -> String {
        let Branch { from, to, g_us, b_us, rating_kva, .. } = branch;
        let (ohms, least) = (Complex::new(branch.r_ohm, branch.x_ohm), Complex::new(0.0, LEAST_OHMS * kv * kv));
        let sound = |ohms: Complex| if ohms.norm() < least.im { least } else { ohms };
        let line = |zero: Complex, nanofarads: f64| {
            let ([one, zero], amps) = ([ohms, zero].map(sound), rating_kva.unwrap_or(0.0) / 3_f64.sqrt() / kv);
            let impedances = format!("r1={} x1={} r0={} x0={}", one.re, one.im, zero.re, zero.im);
            format!(
                "New Line.{k} {from} {to} {impedances} c1={} c0={nanofarads} normamps={amps}",
                1e3 * b_us / TAU / hertz
            )
        };
        let times = match self {
            Self::Line(zero, nanofarads) => return line(zero, nanofarads),
            Self::Switch => return line(ohms, 0.0),
            Self::DeltaWye(times) => times,
        };
        let (kva, high_kv) = (rating_kva.unwrap_or(1e3), high_kv * branch.tap.unwrap_or(1.0));
        let (percent, core) = (ohms * kva / kv / kv / 10.0, kv * kv / kva / 10.0);
        // A reactor in series holds half of its reactance, and what its zero sequence has beyond the other half.
        let rest = sound(ohms * times - Complex::new(ohms.re, ohms.im / 2.0));
        format!(
            "New Transformer.{k} buses=[{from} star{k}] conns=[delta wye] kvs=[{high_kv} {kv}] kvas=[{kva} {kva}] \
             normhkva={kva} %loadloss={} xhl={} %noloadloss={} %imag={}\n\
             New Reactor.star{k} star{k} {to} z1=[{} {}] z0=[{} {}]",
            percent.re,
            percent.im / 2.0,
            g_us * core,
            -b_us * core,
            0.0,
            ohms.im / 2.0,
            rest.re,
            rest.im
        )
    }
}
