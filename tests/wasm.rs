//! The engine gives the reference results as WebAssembly in a browser, and natively too.

use steadycharge::Progress;
use steadycharge::scenario::{Scenario, examples};
use steadycharge::schedule::homes::VoltageModel;
use steadycharge::study::Study;
use steadycharge::study::dynamics::{Modes, Simulate};
use steadycharge::study::fast_charge::{Dispatch, Optimize};
use steadycharge::study::feeder::PowerFlow;
use steadycharge::study::homes::PlanHomes;
#[cfg(target_arch = "wasm32")]
use wasm_bindgen_test::wasm_bindgen_test as test;

#[cfg(target_arch = "wasm32")]
wasm_bindgen_test::wasm_bindgen_test_configure!(run_in_browser);

fn run<S: Study>(study: S) -> S::Output {
    study.run(Progress::SILENT).unwrap()
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!((value - expected).abs() <= tolerance, "{value} is not within {tolerance} of {expected}");
}

fn at_demand(example: &str) -> Dispatch {
    let Scenario { feeder, fast_charging, .. } = examples::named(example).unwrap();
    Dispatch::at_demand(feeder, fast_charging)
}

#[test]
fn power_flow() {
    let flow = run(PowerFlow::new(examples::ieee33()));
    assert_near(flow.loss_kw, 202.677_126_456, 1e-6);
    assert_near(flow.vsi_min, 0.695_112_101_953, 1e-9);
}

#[test]
fn algorithm_2() {
    let Dispatch { feeder, mut charging, .. } = at_demand("stations-10");
    charging.choose_weights(Some(0.33), Some(0.33));
    let plan = run(Optimize::new(feeder, charging));
    assert_near(plan.h2_pi_demand.unwrap() / 788.430_312_023, 1.0, 1e-6);
    assert_near(plan.h2_lqr_demand / 172.235_467_474, 1.0, 1e-6);
    assert_near(plan.objective, 0.282_381_2, 1e-4);
    let expected = [42.5, 85.983, 85.0, -173.738, -148.713, -173.677, 42.5, 91.069, 42.5, 85.0];
    for (kw, expected) in plan.power_kw().into_iter().zip(expected) {
        assert_near(kw, expected, 0.05);
    }
}

#[test]
fn transients() {
    let runs = run(Simulate::new(at_demand("stations-3"))).runs;
    assert_near(runs[0].transient.stations[0].vdc_min, 661.7, 1.0);
    assert_near(runs[1].transient.stations[0].vdc_min, 772.7, 1.0);
}

#[test]
fn modes() {
    let modes = run(Modes { dispatch: at_demand("stations-3"), full_model: false });
    assert_near(modes.open_loop.damping_ratio_min, 0.140_488_39, 1e-6);
    assert_near(modes.closed_loop.damping_ratio_min, 0.517_519_80, 1e-6);
}

#[test]
fn homes() {
    let Scenario { feeder, homes, .. } = examples::named("homes-600").unwrap();
    let mut homes = homes.unwrap();
    homes.voltage_model = VoltageModel::Linear;
    assert_near(run(PlanHomes { feeder, homes, compare: false }).plan.cost / 1214.7318, 1.0, 1e-4);
}
