use super::*;
use crate::Progress;
use crate::dynamics::{STATES, Transient};
use crate::fast_charge::{FastCharging, Limit, Request, Room, Sag, Station};
use crate::grid::Feeder;
use crate::grid::testing::random_feeder;
use crate::scenario::examples::fast_charge::{multi_port, stations_3, stations_10, stations_10_charging};
use crate::scenario::examples::ieee33;
use crate::study::Study;
use crate::study::fast_charge::{Dispatch, Optimize};

fn run<S: Study>(study: S) -> S::Output {
    // By way of JSON, as in the browser: a NaN or an infinity would not come back.
    serde_json::from_str(&serde_json::to_string(&study.run(Progress::SILENT).unwrap()).unwrap()).unwrap()
}

fn at_demand(charging: FastCharging) -> Dispatch {
    Dispatch::at_demand(ieee33(), charging)
}

fn optimized(charging: FastCharging) -> Dispatch {
    let power_kw = run(Optimize::new(ieee33(), charging.clone())).power_kw();
    Dispatch::new(ieee33(), charging, power_kw)
}

fn simulate(charging: FastCharging, control: Control) -> Transient {
    run(Simulate { dispatch: at_demand(charging), controls: vec![control] }).runs.remove(0).transient
}

/// The last point of a curve at or before a time.
fn value_at(curve: &[(f64, f64)], seconds: f64) -> f64 {
    curve.iter().rfind(|point| point.0 <= seconds).unwrap().1
}

#[test]
fn the_dc_link_dips_less_under_lqr_and_less_again_at_the_optimized_rates() {
    let runs = run(Simulate::new(optimized(stations_3()))).runs;
    let [pi, lqr, optimized] = [0, 1, 2].map(|k| &runs[k].transient.stations[0]);
    assert!((pi.vdc_min - 661.7).abs() < 0.1 && (lqr.vdc_min - 772.7).abs() < 0.1, "{} {}", pi.vdc_min, lqr.vdc_min);
    assert!(optimized.vdc_min > lqr.vdc_min);
    for station in [pi, lqr] {
        assert!(station.dc_link_volts.iter().any(|point| (point.1 - station.vdc_min).abs() < 0.1));
        assert!((value_at(&station.dc_link_volts, 4.0) - 800.0).abs() < 0.5);
        assert!((value_at(&station.battery_amps, 4.0) - 62.5).abs() < 0.5);
        assert!((value_at(&station.grid_amps, 4.0) - 50e3 / (3_f64.sqrt() * 400.0 * 0.982)).abs() < 0.6);
    }
}

#[test]
fn ports_add_up_and_the_current_keeps_its_limits() {
    let pi = simulate(multi_port(), Control::PiAtDemand);
    let amps = [0.5, 2.0, 5.0, 8.0, 11.0, 15.0, 18.0, 21.0, 25.0].map(|t| value_at(&pi.stations[0].battery_amps, t));
    assert_eq!(amps, [0.0, 1.0, 2.0, 3.0, 4.0, 3.0, 2.0, 1.0, 0.0].map(|cars| 62.5 * cars));

    let lqr = simulate(multi_port(), Control::LqrAtDemand);
    assert!(lqr.collapse.is_none() && lqr.cost < pi.cost);
    assert!(lqr.stations[0].battery_amps.iter().all(|point| (0.0..=250.0).contains(&point.1)));
    let selling = &simulate(stations_10(), Control::LqrAtDemand).stations[3];
    assert!(selling.vdc_max > 810.0 && selling.battery_amps.iter().all(|point| (-218.75..=0.0).contains(&point.1)));
}

fn under_sag(charging: FastCharging, depth_percent: f64, duration_seconds: f64) -> Transient {
    let sag = Some(Sag { depth_percent, duration_seconds, ..Sag::default() });
    simulate(FastCharging { sag, ..charging }, Control::PiAtDemand)
}

#[test]
fn a_sag_is_ridden_through_until_a_dc_link_gives_way() {
    let mild = under_sag(stations_3(), 10.0, 0.2);
    let amps = |seconds| value_at(&mild.stations[0].grid_amps, seconds);
    assert!(mild.collapse.is_none() && amps(2.199) > 1.08 * amps(1.99) && (amps(9.0) / amps(1.99) - 1.0).abs() < 0.01);
    assert_eq!(under_sag(stations_3(), 50.0, 0.2).collapse, None);
    let collapse = under_sag(stations_3(), 90.0, 0.2).collapse.unwrap();
    assert!(collapse.seconds > 2.0 && collapse.cause.contains("DC link"), "{collapse:?}");
}

#[test]
fn loads_yield_so_that_no_sag_collapses_a_feeder_without_stations() {
    for depth_percent in [25.0, 30.0, 48.0, 70.0, 95.0] {
        assert_eq!(under_sag(FastCharging::default(), depth_percent, 0.2).collapse, None, "{depth_percent}%");
    }
}

#[test]
fn ports_and_the_local_gain_match_the_reference() {
    for (charging, [central, local], [damping, open, closed], [open_real, closed_real]) in [
        (
            stations_3(),
            [30.539_509_930_5, 30.539_510_005_7],
            [0.517_521, 0.140_349, 0.321_058],
            [-9.228_612, -1.326_763],
        ),
        (
            stations_10(),
            [172.235_467_474, 172.243_791_017],
            [0.490_544, 0.129_436, 0.321_058],
            [-9.179_620, -1.266_326],
        ),
    ] {
        let (count, dispatch) = (charging.stations.len(), at_demand(charging));
        let built = run(LocalGain::new(dispatch.clone()));
        assert!(
            (built.h2_lqr / central - 1.0).abs() < 1e-8 && (built.h2_lqr_local.unwrap() / local - 1.0).abs() < 1e-8
        );
        assert!((built.min_damping_ratio_local - damping).abs() < 1e-5 && built.warning().is_none());
        // The reference tries every 5 µs.
        assert!((145.0..150.0).contains(&built.longest_stable_period_us.unwrap()), "{built:?}");

        let ModesReport { open_loop, closed_loop } = run(WithPorts::new(Modes { dispatch, full_model: false }, true));
        assert_eq!(open_loop.state_count, 17 * count);
        assert!(
            (open_loop.damping_ratio_min - open).abs() < 1e-5 && (closed_loop.damping_ratio_min - closed).abs() < 1e-5
        );
        assert!((open_loop.real_max - open_real).abs() < 1e-5 && (closed_loop.real_max - closed_real).abs() < 1e-5);
        assert!(!open_loop.modes[0].is_of_ports() && closed_loop.modes[0].is_of_ports());
        assert_eq!(closed_loop.modes[0].leading_state, "ilf");
    }
}

#[test]
fn ports_and_lines_can_be_modelled_together_at_stations_of_any_number_of_ports() {
    let mut charging = multi_port();
    charging.stations.push(Station::new("Idle", "9", 50.0));
    let [alone, with_lines] = [false, true]
        .map(|full_model| run(WithPorts::new(Modes { dispatch: at_demand(charging.clone()), full_model }, true)));
    assert_eq!([&alone, &with_lines].map(|modes| modes.closed_loop.state_count), [3 * 12 + 5 * 5, 3 * 12 + 5 * 5 + 64]);
    assert!(with_lines.closed_loop.real_max < 0.0);
    assert!((with_lines.open_loop.damping_ratio_min - alone.open_loop.damping_ratio_min).abs() < 1e-3);
}

#[test]
fn with_their_converters_the_ports_settle_on_their_batteries_and_the_link_dips_as_without() {
    let study =
        Simulate { dispatch: at_demand(multi_port()), controls: vec![Control::PiAtDemand, Control::LqrAtDemand] };
    let [ideal, real] = [false, true].map(|ports| run(WithPorts::new(study.clone(), ports)).runs);
    for (ideal, real) in ideal.iter().zip(&real) {
        let (ideal, hub) = (&ideal.transient.stations[0], &real.transient.stations[0]);
        assert!(real.transient.collapse.is_none() && ideal.ports.is_empty());
        assert!((hub.vdc_min - ideal.vdc_min).abs() < 3.0, "{} for {}", hub.vdc_min, ideal.vdc_min);
        // The second car is there from 4 to 14 s. Its 50 kW, less the filters' loss, reach a battery of 360 V and 0.1 Ω.
        let port = &hub.ports[1];
        let at = |seconds| [&port.battery_volts, &port.battery_amps].map(|curve| value_at(curve, seconds));
        let [volts, amps] = at(13.99);
        assert!((amps - 133.3).abs() < 1.0 && (volts - 360.0 - 0.1 * amps).abs() < 0.1, "{volts} V, {amps} A");
        assert!(at(27.0)[1].abs() < 0.1 && at(0.9)[1].abs() < 0.1);
    }
}

#[test]
fn too_many_ports_are_refused() {
    let mut charging =
        FastCharging::new(vec![Station::new("Depot", "2", 410.0)], vec![Request::new("Depot", 10.0, 5.0); 41]);
    charging.simulated_seconds = Some(0.01);
    let error = WithPorts::new(Simulate::new(at_demand(charging)), true).run(Progress::SILENT).unwrap_err();
    assert!(error.cause().starts_with("station Depot has 41 ports; the limit"), "{error}");
}

#[test]
fn on_a_weak_feeder_the_local_gain_is_said_to_be_worse() {
    let mut feeder = random_feeder(0, 2);
    let base_ohm = feeder.buses[1].kv.powi(2);
    (feeder.branches[0].r_ohm, feeder.branches[0].x_ohm) = (0.3 * base_ohm, 1.3 * base_ohm);
    (feeder.buses[1].load_kw, feeder.buses[1].load_kvar) = (0.0, 0.0);
    let stations = ["a", "b", "c"].map(|name| Station::new(name, "1", 350.0));
    let charging =
        FastCharging::new(stations.into(), ["a", "b", "c"].map(|name| Request::new(name, 100.0, 50.0)).into());
    let built = run(LocalGain::new(Dispatch::at_demand(feeder, charging)));
    assert!(
        built.warning().is_some_and(|warning| warning.contains("the local gain raises H2 by")),
        "{:?}",
        built.loss()
    );
}

#[test]
fn a_dc_link_too_small_for_a_selling_car_runs_away() {
    let mut charging = stations_10();
    (charging.design.dc_capacitance_uf, charging.design.voltage_kp) = (500.0, 0.01);
    let run = simulate(charging, Control::PiAtDemand);
    assert!(run.collapse.as_ref().is_some_and(|collapse| collapse.cause.contains("DC link")), "{:?}", run.collapse);
}

#[test]
fn damping_ratios_match_the_reference() {
    for (charging, full_model, states, open, closed) in [
        (stations_3(), false, 36, 0.140_488, 0.517_520),
        (stations_10(), false, 120, 0.129_318, 0.490_4),
        (stations_10(), true, 184, 0.129_113, 0.491_808),
    ] {
        let modes = run(Modes { dispatch: at_demand(charging), full_model });
        assert_eq!(modes.open_loop.state_count, states);
        assert!((modes.open_loop.damping_ratio_min - open).abs() < 1e-6);
        assert!((modes.closed_loop.damping_ratio_min - closed).abs() < 5e-5);
    }
    let modes = run(Modes { dispatch: optimized(stations_10()), full_model: false });
    assert!((modes.open_loop.modes[0].frequency_hz - 740.0).abs() < 30.0, "the filter's resonance");
    assert!((modes.closed_loop.real_max + 1.269_955).abs() < 1e-5);
    assert!((modes.closed_loop.damping_ratio_min - 0.491_288).abs() < 1e-5);
}

#[test]
fn the_slowest_mode_belongs_to_one_stations_voltage_loop() {
    let spectrum = run(Modes { dispatch: at_demand(stations_3()), full_model: false }).open_loop;
    assert!((spectrum.real_max + 9.187_448).abs() < 1e-6);
    let slowest = spectrum.modes.iter().find(|mode| mode.real == spectrum.real_max).unwrap();
    assert_eq!(STATES[slowest.states[0].index].symbol, "psi");
    assert!(slowest.stations[0].share > 0.9);
}

#[test]
fn each_point_of_the_trade_off_is_what_its_weights_give() {
    let points = run(TradeOff(Optimize::new(ieee33(), stations_3()))).points;
    assert_eq!(points.len(), 21);
    assert!(points.windows(2).all(|pair| pair[1].incentive <= pair[0].incentive && pair[1].h2 >= pair[0].h2));

    let point = run(TradeOff(Optimize::new(ieee33(), stations_10()))).points.swap_remove(15);
    let mut charging = stations_10();
    charging.choose_weights(Some(point.incentive_weight), Some(point.voltage_weight));
    let plan = run(Optimize::new(ieee33(), charging));
    assert!((plan.incentive - point.incentive).abs() < 0.005 && (plan.vsi_min - point.vsi_min).abs() < 1e-6);
}

#[test]
fn a_plan_lies_on_its_slice_of_the_trade_off() {
    let mut charging = stations_10();
    charging.choose_weights(Some(0.3), Some(0.4));
    let study = Optimize::new(ieee33(), charging);
    let points = run(TradeOffSlice(Detailed::new(study.clone(), Default::default()))).points;
    assert_eq!((points.len(), points[12].incentive_weight, points[6].incentive_weight), (13, 0.6, 0.3));
    let plan = run(study);
    assert!((plan.incentive - points[6].incentive).abs() < 0.005 && (plan.vsi_min - points[6].vsi_min).abs() < 1e-6);
}

#[test]
fn more_load_weakens_the_voltage_and_far_more_collapses_it() {
    let risen = |load_rise_percent| run(Robustness(at_demand(FastCharging { load_rise_percent, ..stations_10() })));
    let same = risen(0.0);
    assert!((same.planned.h2.unwrap() / 172.235_467 - 1.0).abs() < 1e-7);
    assert_eq!(same.raised, Ok(same.planned.clone()));
    let raised = risen(30.0).raised.unwrap();
    assert!(raised.vsi_min < same.planned.vsi_min - 0.05 && raised.h2 > same.planned.h2);
    assert!(risen(500.0).raised.unwrap_err().cause().contains("voltage collapse"));
}

fn room(feeder: &Feeder, charging: &FastCharging, buses: &[&str]) -> Room {
    let buses = Some(buses.iter().map(|&bus| bus.into()).collect());
    run(RoomLeft { dispatch: Dispatch::at_demand(feeder.clone(), charging.clone()), buses })
}

#[test]
fn a_station_of_the_size_found_just_reaches_the_limit_named() {
    type Tighten = fn(&mut Feeder, &mut FastCharging);
    let cases: [(Limit, Tighten); 4] = [
        (Limit::Voltage, |_, _| {}),
        (Limit::Vsi, |_, charging| charging.limits.vsi_min = 0.68),
        (Limit::Rating, |feeder, _| feeder.branches[18].rating_kva = Some(900.0)),
        (Limit::Damping, |_, charging| (charging.design.pll_kp, charging.limits.damping_ratio_min) = (0.3, 0.10278)),
    ];
    for (limit, tighten) in cases {
        let (mut feeder, mut charging) = (ieee33(), stations_3());
        tighten(&mut feeder, &mut charging);
        let found = room(&feeder, &charging, &["22"]).buses.remove(0);
        assert_eq!(found.limit, Some(limit));
        for (factor, expected) in [(0.999, vec![]), (1.002, vec![limit])] {
            let mut with = charging.clone();
            with.stations.push(Station::new("new", "22", found.room_kw * factor));
            with.requests.push(Request::new("new", found.room_kw * factor, 50.0));
            assert_eq!(
                room(&feeder, &with, &[]).broken.iter().map(|breach| breach.limit).collect::<Vec<_>>(),
                expected
            );
        }
    }
}

#[test]
fn a_feeder_already_beyond_a_limit_says_so_and_has_room_only_at_its_source() {
    let room = run(RoomLeft { dispatch: at_demand(stations_10_charging()), buses: None });
    let sentence = room.broken[0].to_string();
    assert!(sentence.starts_with("The voltage at bus 18 is 0.8") && sentence.ends_with("limit of 0.9."), "{sentence}");
    assert!(
        room.buses[0].limit.is_none() && room.buses[1..].iter().all(|bus| bus.room_kw == 0.0 && bus.limit.is_some())
    );
}

#[test]
fn a_feeder_too_large_to_search_whole_is_refused_and_its_buses_can_still_be_tried() {
    let (feeder, charging) = (random_feeder(0, 4400), stations_10());
    let whole = RoomLeft { dispatch: Dispatch::at_demand(feeder.clone(), charging.clone()), buses: None };
    let message = whole.run(Progress::SILENT).unwrap_err().to_string();
    assert!(message.contains("with 4400 buses and 10 stations on the feeder, the limit is 4362"), "{message}");
    assert!(room(&feeder, &charging, &["4399"]).buses[0].room_kw > 0.0);
}

#[test]
fn every_study_answers_with_no_stations() {
    let dispatch = at_demand(FastCharging::default());
    assert!(run(Simulate::new(dispatch.clone())).runs.iter().all(|run| run.transient.collapse.is_none()));
    assert!(run(Modes { dispatch: dispatch.clone(), full_model: false }).open_loop.modes.is_empty());
    assert_eq!(run(Modes { dispatch: dispatch.clone(), full_model: true }).open_loop.state_count, 64);
    assert_eq!(run(LocalGain::new(dispatch.clone())).longest_stable_period_us, None);
    assert_eq!(run(Robustness(dispatch.clone())).planned.h2, Some(0.0));
    assert!(run(RoomLeft { dispatch, buses: None }).buses[17].room_kw > 100.0);
}
