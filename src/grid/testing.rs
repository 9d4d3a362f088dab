//! Seeded feeders for tests.

use super::{Branch, Bus, Feeder, Role};

/// A radial 12.66 kV feeder with buses named `0` (the source) to `buses - 1`, carrying about 2 MW.
pub(crate) fn random_feeder(seed: u64, buses: usize) -> Feeder {
    let mut rng = fastrand::Rng::with_seed(seed);
    let source = Bus { role: Role::Source { v_pu: 1.0, angle_deg: 0.0 }, ..Bus::new("0", 12.66) };
    let mut feeder = Feeder { name: format!("random {seed}"), buses: vec![source], branches: Vec::new() };
    let scale = 1.0 / buses as f64;
    for k in 1..buses {
        let load_kw = 4000.0 * scale * rng.f64();
        feeder.buses.push(Bus { load_kw, load_kvar: load_kw * 0.6 * rng.f64(), ..Bus::new(k.to_string(), 12.66) });
        let parent = rng.usize(k.saturating_sub(4)..k);
        let (r_ohm, x_ohm) = (scale * (2.0 + 15.0 * rng.f64()), scale * (2.0 + 10.0 * rng.f64()));
        feeder.branches.push(Branch::new(parent.to_string(), k.to_string(), r_ohm, x_ohm));
    }
    feeder
}
