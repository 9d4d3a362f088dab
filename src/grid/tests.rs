use std::collections::HashSet;

use super::testing::random_feeder;
use super::*;

fn source(id: &str, kv: f64, v_pu: f64) -> Bus {
    Bus { role: Role::Source { v_pu, angle_deg: 0.0 }, ..Bus::new(id, kv) }
}

/// At 1 kV an ohm is 1 pu.
fn two_buses(load_kw: f64, branch: Branch) -> Feeder {
    Feeder {
        name: String::new(),
        buses: vec![source("a", 1.0, 1.0), Bus { load_kw, ..Bus::new("b", 1.0) }],
        branches: vec![branch],
    }
}

fn solve(feeder: &Feeder) -> (Network, Vec<Complex>) {
    let network = Network::new(feeder).unwrap();
    let voltages = network.flow(&[]).unwrap();
    (network, voltages)
}

/// Loops, a second source, a voltage-controlled bus, taps, a phase shift, shunts and line charging.
fn mesh(seed: u64, buses: usize) -> Feeder {
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut feeder = random_feeder(seed, buses);
    for _ in 0..buses / 5 {
        let from = rng.usize(..buses - 1);
        feeder.branches.push(Branch::new(from.to_string(), rng.usize(from + 1..buses).to_string(), 2.0, 3.0));
    }
    feeder.buses[buses - 1].role = Role::Source { v_pu: 1.01, angle_deg: -0.3 };
    feeder.buses[buses / 2].role = Role::Controlled { v_pu: 1.0 };
    feeder.buses[buses / 2].generation_kw = 300.0;
    (feeder.buses[2].shunt_kw, feeder.buses[2].shunt_kvar) = (10.0, -200.0);
    (feeder.branches[1].tap, feeder.branches[1].shift_deg) = (Some(0.99), 0.5);
    (feeder.branches[2].g_us, feeder.branches[2].b_us) = (20.0, 300.0);
    feeder
}

#[test]
fn one_line_has_its_closed_form() {
    // V² − V + R·P = 0, and the index is the discriminant of the equation for V².
    let (network, voltages) = solve(&two_buses(900.0, Branch::new("a", "b", 0.1, 0.0)));
    assert!((voltages[1] - 0.9).norm() < 1e-13);
    assert!((network.loss_kw(&voltages) - 100.0).abs() < 1e-9);
    assert!((network.vsi(&voltages)[1] - 0.64).abs() < 1e-12);
}

#[test]
fn the_high_solution_is_found_up_to_collapse_and_explained_beyond() {
    let line = || Branch::new("a", "b", 0.1, 0.0);
    assert!((solve(&two_buses(2499.0, line())).1[1].re - 0.51).abs() < 1e-9);
    let error = Network::new(&two_buses(4000.0, line())).unwrap().flow(&[]).unwrap_err().to_string();
    assert!(error.contains("collapse") && error.contains("about 62%") && error.contains("bus b"), "{error}");
}

#[test]
fn a_load_far_beyond_collapse_raises_the_question_of_units() {
    for load_kw in [4e5, 4e6] {
        let network = Network::new(&two_buses(load_kw, Branch::new("a", "b", 0.1, 0.0))).unwrap();
        let error = network.flow(&[]).unwrap_err().to_string();
        assert!(error.contains("Check that loads are in kW"), "{error}");
    }
}

#[test]
fn a_voltage_held_behind_a_pure_resistance_is_named() {
    let mut feeder = two_buses(100.0, Branch::new("a", "b", 0.1, 0.0));
    feeder.buses[1].role = Role::Controlled { v_pu: 1.0 };
    let error = Network::new(&feeder).unwrap().flow(&[]).unwrap_err().to_string();
    assert!(error.contains("Bus b holds its voltage") && error.contains("branch a–b has none"), "{error}");
}

#[test]
fn a_transformer_scales_and_turns_the_voltage_whichever_way_it_is_written() {
    let transformer = |from, to| Branch { tap: Some(1.25), shift_deg: 150.0, ..Branch::new(from, to, 0.0, 0.01) };
    let ratio = Complex::from_polar(1.25, 150f64.to_radians());
    assert!((solve(&two_buses(0.0, transformer("a", "b"))).1[1] - ratio.inv()).norm() < 1e-13);
    assert!((solve(&two_buses(0.0, transformer("b", "a"))).1[1] - ratio).norm() < 1e-13);
}

#[test]
fn a_closed_switch_carries_load_with_no_drop() {
    let mut feeder = two_buses(0.0, Branch { rating_kva: Some(2000.0), ..Branch::new("a", "b", 0.1, 0.0) });
    feeder.buses.push(Bus { load_kw: 900.0, ..Bus::new("c", 1.0) });
    feeder.branches.push(Branch::new("b", "c", 0.0, 0.0));
    let (network, voltages) = solve(&feeder);
    assert!((voltages[2] - 0.9).norm() < 1e-8);
    assert!((network.lines[0].loading(&voltages).unwrap() - 0.5).abs() < 1e-8);
}

#[test]
fn power_balances_at_every_bus_of_random_meshes() {
    for seed in 0..30 {
        let feeder = mesh(seed, 8 + 7 * seed as usize);
        let (network, voltages) = solve(&feeder);
        let mut surplus = vec![Complex::ZERO; network.bus_count()];
        for line in &network.lines {
            let (at_from, at_to) = line.powers(&voltages);
            surplus[line.from] -= at_from * BASE_KVA;
            surplus[line.to] -= at_to * BASE_KVA;
        }
        let mut used_kw = network.loss_kw(&voltages);
        for ((bus, v), surplus) in feeder.buses.iter().zip(&voltages).zip(surplus) {
            let shunt = Complex::new(bus.shunt_kw, bus.shunt_kvar) * v.norm_sqr();
            let used = Complex::new(bus.load_kw - bus.generation_kw, bus.load_kvar) + shunt;
            used_kw += used.re;
            let error = match bus.role {
                Role::Load => (surplus - used).norm(),
                Role::Controlled { v_pu } => (surplus - used).re.abs() + 1e3 * (v.norm() - v_pu).abs(),
                Role::Source { v_pu, .. } => 1e3 * (v.norm() - v_pu).abs(),
            };
            assert!(error < 1e-6, "seed {seed}, bus {}: {error}", bus.id);
        }
        assert!((network.supplied_kw(&voltages, &[]) - used_kw).abs() < 1e-5, "seed {seed}");
    }
}

#[test]
fn sensitivities_match_finite_differences() {
    for seed in 0..10 {
        let (network, voltages) = solve(&mesh(seed, 20));
        let sensitivity = network.sensitivity(&voltages, &[]).unwrap();
        for bus in [5, 10, 19] {
            let [up, down] = [1.0, -1.0].map(|kw| network.flow(&[BusDraw::kw(bus, kw)]).unwrap());
            for (k, change) in sensitivity.to_power(bus, Complex::from(2.0 / BASE_KVA)).iter().enumerate() {
                assert!((up[k] - down[k] - change).norm() < 1e-11, "seed {seed}, bus {bus} on {k}");
            }
        }
    }
}

#[test]
fn in_a_mesh_a_line_counts_for_the_bus_its_power_reaches() {
    let mut feeder = two_buses(1800.0, Branch::new("a", "b", 0.1, 0.0));
    feeder.branches.push(Branch::new("b", "a", 0.1, 0.0));
    let (network, voltages) = solve(&feeder);
    let vsi = network.vsi(&voltages);
    assert!(vsi[0] == 1.0 && (vsi[1] - 0.64).abs() < 1e-12, "{vsi:?}");
}

#[test]
fn the_largest_feeder_solves() {
    let (network, voltages) = solve(&random_feeder(1, MAX_BUSES));
    let load_kw = network.load.iter().sum::<Complex>().re * BASE_KVA;
    assert!((network.supplied_kw(&voltages, &[]) - load_kw - network.loss_kw(&voltages)).abs() < 1e-3);
}

#[test]
fn faults_are_named() {
    type Fault = (fn(&mut Feeder), &'static str);
    let faults: [Fault; 9] = [
        (|f| f.buses[1].id.clear(), "the bus in row 2 has no name"),
        (|f| f.buses.push(Bus::new("c", 1.0)), "bus c is an island"),
        (|f| f.branches[0].to = "z".into(), "branch a–z: unknown bus z"),
        (|f| f.branches[0].to = "a".into(), "same bus"),
        (|f| f.branches[0].r_ohm = f64::NAN, "r_ohm is out of range"),
        (|f| f.buses[1].load_kw = f64::NAN, "bus b: load_kw"),
        (|f| f.buses[1].kv = 0.0, "bus b: the nominal voltage"),
        (|f| f.buses[1].id = "a".into(), "two buses are named a"),
        (|f| f.buses[0].role = Role::Load, "no source"),
    ];
    for (spoil, words) in faults {
        let mut feeder = two_buses(1.0, Branch::new("a", "b", 0.1, 0.1));
        spoil(&mut feeder);
        let error = feeder.validate().unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn no_branch_of_a_layout_runs_through_another_bus_or_branch() {
    for seed in 0..50 {
        let layout = Layout::new(&mesh(seed, 60)).unwrap();
        let cells: HashSet<_> = layout.cells.iter().copied().collect();
        assert_eq!(cells.len(), 60, "seed {seed}");
        for (&(column, row), parent) in layout.cells.iter().zip(&layout.parents) {
            let Some((parent_column, parent_row)) = parent.map(|parent| layout.cells[parent]) else { continue };
            assert!(column == parent_column + 1 && row >= parent_row, "seed {seed}");
            assert!((parent_row + 1..=row).all(|row| !cells.contains(&(parent_column, row))), "seed {seed}");
        }
    }
}

/// A line carries the same power with 75° across it as with 105°.
#[test]
fn stored_voltages_lead_to_the_solution_that_they_are_near() {
    let turn = 75_f64.to_radians();
    let bus = |k: u8| Bus { role: Role::Controlled { v_pu: 1.0 }, ..Bus::new(k.to_string(), 1.0) };
    let mut feeder = Feeder { name: String::new(), buses: (0..8).map(bus).collect(), branches: Vec::new() };
    feeder.buses[0].role = Role::Source { v_pu: 1.0, angle_deg: 0.0 };
    feeder.buses[7].load_kw = 1e3 * turn.sin();
    feeder.branches = (0..7).map(|k: u8| Branch::new(k.to_string(), (k + 1).to_string(), 0.0, 1.0)).collect();
    let stored_voltages = (0..8).map(|k| (k.to_string(), [1.0, -105.0 * f64::from(k)])).collect();
    let network = Network::new(&feeder).unwrap().with_details(&FeederDetails { stored_voltages, ..Default::default() });
    let voltages = network.flow_from_stored(&[]).unwrap();
    assert!(((voltages[6] / voltages[7]).arg().to_degrees() - 105.0).abs() < 1e-6);
}
