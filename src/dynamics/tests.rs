use super::assembly::Assembly;
use super::converter::Input;
use super::station::Station;
use super::*;
use crate::Progress;
use crate::grid::testing::random_feeder;
use crate::grid::{Branch, Feeder, Network, Role};

/// A mesh with a tap, a phase shift, a switch, a capacitor, a controlled bus and unloaded buses.
fn awkward_feeder(seed: u64) -> Feeder {
    let mut feeder = random_feeder(seed, 20);
    feeder.branches.push(Branch::new("4", "19", 1.5, 1.0));
    (feeder.branches[0].tap, feeder.branches[0].shift_deg) = (Some(0.98), 180.0);
    feeder.buses[1..].iter_mut().step_by(3).for_each(|bus| (bus.load_kw, bus.load_kvar) = (0.0, 0.0));
    (feeder.branches[7].r_ohm, feeder.branches[7].x_ohm) = (0.0, 0.0);
    feeder.buses[15].shunt_kvar = -200.0;
    (feeder.buses[11].role, feeder.buses[11].generation_kw) = (Role::Controlled { v_pu: 1.0 }, 300.0);
    feeder
}

/// Four stations, of which one sells and two share a bus, and their powers.
fn plant_on(feeder: &Feeder) -> (Plant, [f64; 4]) {
    let last = feeder.buses.len() - 1;
    let stations = [(last, 150.0), (last, 50.0), (11, 175.0), (last / 3, 350.0)];
    let stations = stations.map(|(bus, kw)| Station::new(format!("{kw}"), bus.to_string(), kw));
    (Plant::new(Network::new(feeder).unwrap(), &stations, &Design::default()).unwrap(), [120.0, 50.0, -160.0, 200.0])
}

fn feeders() -> impl Iterator<Item = Feeder> {
    (0..3).flat_map(|seed| [random_feeder(seed, 25), awkward_feeder(seed)])
}

fn plug_in(plant: &Plant, power_kw: &[f64], gain: Option<&crate::numerics::Matrix>) -> Transient {
    // A car each way at every station lets the controller move its current either way.
    let both_ways = |&kw: &f64| [2.0 * kw, -kw].map(|kw| PortLoad { request: 0, rating_kw: 50.0, kw }).to_vec();
    let phase = Phase { end_seconds: 6.0, source_share: 1.0, ports: power_kw.iter().map(both_ways).collect() };
    plant.simulate(&[phase], PortModel::Ideal, gain, Progress::SILENT)
}

fn small_signal(plant: &Plant, point: &OperatingPoint) -> SmallSignal {
    let ports = point.power_kw.iter().map(|&kw| vec![PortLoad { request: 0, rating_kw: kw.abs(), kw }]);
    plant.small_signal(point, &ports.collect::<Vec<_>>(), PortModel::Ideal).unwrap()
}

#[test]
fn nothing_moves_at_the_equilibrium_and_the_feeder_sees_its_current() {
    for frequency in [Frequency::Hz50, Frequency::Hz60] {
        let design = Design { frequency, ..Design::default() };
        let converter = Converter::new(&Station::new("a", "1", 120.0), 1, &design);
        for kw in [-120.0, 0.0, 75.0] {
            let (voltage, draw) = (crate::grid::Complex::from_polar(0.93, -0.4), converter.draw(kw));
            let state = converter.equilibrium(0.93, -0.4, kw);
            let (station, mut rates) = (Assembly::for_design(&converter, kw), [1.0; STATES.len()]);
            station.rates(&state.to_array(), [voltage.re, voltage.im], Input::default(), &mut rates);
            assert!(rates.iter().all(|rate| rate.abs() < 1e-10), "{rates:?}");
            let ([re, im], expected) =
                (converter.current(state), (draw.power / voltage).conj() + draw.admittance * voltage);
            assert!((re - expected.re).hypot(im - expected.im) < 1e-14);
        }
    }
}

#[test]
fn slopes_agree_with_finite_differences_on_random_feeders() {
    for feeder in feeders() {
        let (plant, power_kw) = plant_on(&feeder);
        let point = plant.settle(&power_kw).unwrap();
        let h2 = plant.h2_slopes(&point, &plant.lqr(&point).unwrap()).unwrap();
        let vsi = plant.vsi_slopes(&point).unwrap();
        for k in 0..power_kw.len() {
            let [below, above] = [-0.5, 0.5].map(|step| {
                let mut moved = power_kw;
                moved[k] += step;
                plant.settle(&moved).unwrap()
            });
            let expected = plant.lqr(&above).unwrap().h2 - plant.lqr(&below).unwrap().h2;
            assert!(
                (h2.gradient[k] / expected - 1.0).abs() < 1e-5,
                "{}: {} for {expected}",
                feeder.name,
                h2.gradient[k]
            );
            for (bus, (above, below)) in plant.vsi(&above).iter().zip(plant.vsi(&below)).enumerate() {
                assert!((vsi[(bus, k)] - (above - below)).abs() < 1e-8);
            }
        }
    }
}

#[test]
fn the_simulated_cost_of_a_small_step_is_the_h2_value() {
    for feeder in [random_feeder(0, 25), awkward_feeder(0)] {
        let (plant, power_kw) = plant_on(&feeder);
        let power_kw = power_kw.map(|kw| kw / 50.0);
        let lqr = plant.lqr(&plant.settle(&power_kw).unwrap()).unwrap();
        for gain in [None, Some(&lqr.gain)] {
            let (run, h2) = (plug_in(&plant, &power_kw, gain), lqr.model.h2_under(gain).unwrap());
            assert_eq!(run.collapse, None);
            assert!((run.cost / h2 - 1.0).abs() < 0.01, "{} for {h2}", run.cost);
        }
    }
}

#[test]
fn the_full_model_is_stable_and_close_to_the_reduced_one_on_any_feeder() {
    for feeder in feeders().chain([random_feeder(9, 2000)]) {
        let (plant, power_kw) = plant_on(&feeder);
        let point = plant.settle(&power_kw).unwrap();
        let (lqr, lines) = (plant.lqr(&point).unwrap(), plant.line_dynamics(&point).unwrap());
        let model = small_signal(&plant, &point);
        for gain in [None, Some(&lqr.gain)] {
            let (reduced, full) = (Spectrum::reduced(&model, gain).unwrap(), lines.spectrum(&model, gain).unwrap());
            assert!(full.real_max < 0.0, "{}: {:?}", feeder.name, full.modes[0]);
            assert!((full.real_max / reduced.real_max - 1.0).abs() < 0.01);
            assert!((full.damping_ratio_min / reduced.damping_ratio_min - 1.0).abs() < 0.1, "{:?}", full.modes[0]);
            assert!(full.modes.iter().any(|mode| mode.fast) && !reduced.modes.iter().any(|mode| mode.fast));
        }
    }
}

#[test]
fn merging_the_lines_keeps_the_stations_modes() {
    let (plant, power_kw) = plant_on(&random_feeder(4, 70));
    let point = plant.settle(&power_kw).unwrap();
    let model = small_signal(&plant, &point);
    let [separate, merged] =
        [70, 0].map(|lines| plant.line_dynamics_within(&point, lines).unwrap().spectrum(&model, None).unwrap());
    assert_eq!(separate.state_count, 12 * 4 + 2 * 69);
    assert!(merged.state_count < separate.state_count);
    assert!((merged.damping_ratio_min - separate.damping_ratio_min).abs() < 1e-7);
}

#[test]
fn identical_stations_at_the_source_have_identical_modes() {
    let stations: Vec<Station> = (0..6).map(|k| Station::new(k.to_string(), "0", 50.0)).collect();
    let spectrum = |count: usize| {
        let plant =
            Plant::new(Network::new(&random_feeder(0, 5)).unwrap(), &stations[..count], &Design::default()).unwrap();
        Spectrum::reduced(&small_signal(&plant, &plant.settle(&vec![50.0; count]).unwrap()), None).unwrap()
    };
    let (one, six) = (spectrum(1), spectrum(6));
    assert_eq!(six.modes.len(), 6 * one.modes.len());
    assert!((six.damping_ratio_min - one.damping_ratio_min).abs() < 1e-9);
}
