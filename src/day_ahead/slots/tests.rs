use super::*;
use crate::day_ahead::{BookableStation, Booking, DayAhead, SlotSettings};
use crate::grid::testing::random_feeder;
use crate::scenario::examples;

pub(super) fn at(hour: i64) -> Timestamp {
    Timestamp::from_second(1_783_382_400 + 3600 * hour).unwrap()
}

/// Up to `cars` bookings at three stations over four slots, with the default weights.
pub(super) fn small_day(seed: u64, cars: usize) -> Slots {
    let mut rng = fastrand::Rng::with_seed(seed);
    let station = |k: u32| {
        let rating_kw = [50.0, 75.0, 100.0, 150.0, 175.0][rng.u32(..5) as usize];
        BookableStation::new((1 + 3 * k + rng.u32(..3)).to_string(), rating_kw, 0.4 + 0.2 * rng.f64())
    };
    let stations: Vec<_> = (0..3).map(station).collect();
    let first = rng.i64(6..18);
    let booking = |k: usize| {
        let station = &stations[rng.u32(..3) as usize];
        let energy_kwh = station.rating_kw * (0.3 + 0.65 * rng.f64());
        Booking::new(format!("ev{k}"), &station.bus, at(first + rng.i64(0..4)), energy_kwh)
    };
    let bookings = (0..cars).map(booking).collect();
    let settings = SlotSettings { first_slot: Some(at(first)), slot_count: Some(4), ..SlotSettings::default() };
    Slots::new(random_feeder(seed, 10), DayAhead { settings, ..DayAhead::new(stations, bookings) })
}

fn plan(slots: &Slots) -> SlotsReport {
    slots.plan(&BookingDetails::default(), Progress::SILENT).unwrap()
}

fn example(day: DayAhead) -> Slots {
    Slots::new(examples::ieee33(), day)
}

fn one_station(bookings: Vec<Booking>) -> Slots {
    Slots::new(random_feeder(1, 10), DayAhead::new(vec![BookableStation::new("5", 50.0, 0.4)], bookings))
}

#[track_caller]
fn assert_valid(slots: &Slots, cars: &[Placed]) {
    let day = &slots.day;
    for car in cars {
        let terms = &car.terms;
        let station = &day.stations[day.station_names().iter().position(|name| *name == terms.station).unwrap()];
        let beside =
            cars.iter().filter(|other| (&other.terms.station, other.terms.start) == (&terms.station, terms.start));
        assert!(beside.count() <= station.ports, "a port is double-booked: {car:?}");
        assert!(terms.final_price >= 0.0 && terms.incentive >= 0.0, "{car:?}");
        assert!(terms.minutes <= f64::from(day.settings.slot_minutes) + 1e-6, "{car:?}");
        assert!((terms.power_kw * terms.minutes / 60.0 - car.energy_kwh).abs() < 1e-9, "{car:?}");
        assert!(terms.power_kw <= station.port_kw(), "{car:?}");
    }
}

#[test]
fn each_option_improves_on_the_last_in_every_example() {
    use examples::day_ahead::*;
    for day in [bookings_20(), morning_rush(), midday_rush(), evening_rush()] {
        let report = plan(&example(day));
        let [booked, slower, moved] = &report.options;
        assert!(report.unplaced.is_empty() && booked.payout == 0.0 && slower.moved == 0);
        assert!(booked.objective > slower.objective && slower.objective > moved.objective);
        assert!((1..20).contains(&moved.moved), "{} cars move", moved.moved);
        assert!(moved.h2_worst <= 0.7 * booked.h2_worst, "{} against {}", moved.h2_worst, booked.h2_worst);
    }
}

#[test]
fn a_moved_car_is_paid_for_the_wait_and_for_each_slot() {
    let report = plan(&example(examples::day_ahead::bookings_20()));
    for (booked, moved) in report.options[0].bookings.iter().zip(&report.options[2].bookings) {
        let hours = moved.terms.start.duration_since(booked.terms.start).as_hours();
        let waiting = booked.terms.final_price * (moved.terms.minutes / booked.terms.minutes - 1.0);
        assert_eq!(moved.slots_later, hours);
        assert!((moved.terms.incentive - waiting - 0.02 * moved.energy_kwh * hours.abs() as f64).abs() < 1e-9);
    }
}

#[test]
fn another_station_is_offered_only_for_a_reward_that_is_worth_paying() {
    let with_reward = |reward| {
        let mut day = examples::day_ahead::bookings_20();
        day.settings.other_station_reward = reward;
        plan(&example(day))
    };
    let report = with_reward(Some(2.0));
    let (slower, fourth) = (&report.options[1], report.other_station.as_ref().unwrap());
    assert!(fourth.objective < slower.objective && fourth.vsi_worst > slower.vsi_worst);
    assert!(fourth.slots.iter().zip(&slower.slots).all(|(moved, stayed)| moved.vsi_min >= stayed.vsi_min));
    assert_eq!(report.offers.iter().filter(|offer| offer.options.len() == 4).count(), fourth.moved);
    assert!(with_reward(None).other_station.is_none() && with_reward(Some(500.0)).other_station.is_none());
}

#[test]
fn whatever_drivers_choose_round_after_round_the_timetable_is_valid_and_agreements_hold() {
    for seed in 0..25 {
        let (mut slots, mut rng) = (small_day(seed, 11), fastrand::Rng::with_seed(seed));
        slots.day.stations[0].ports = 2;
        slots.day.stations[0].rating_kw *= 2.0;
        let settings = &mut slots.day.settings;
        (settings.floor, settings.incentive_weight) = (0.2 + 0.8 * rng.f64(), 0.2 * rng.f64().powi(3));
        (settings.move_reward_per_kwh, settings.other_station_reward) = (rng.f64().powi(4), Some(0.1));
        for _ in 0..4 {
            let report = plan(&slots);
            assert!(report.options.is_sorted_by(|a, b| a.objective >= b.objective));
            assert!(report.unplaced.iter().all(|unplaced| unplaced.reason == Reason::Overbooked));
            let any = |offer: &BookingOptions, rng: &mut fastrand::Rng| rng.choice(&offer.options).unwrap().clone();
            for _ in 0..30 {
                assert_valid(&slots, &report.offers.iter().map(|offer| any(offer, &mut rng)).collect::<Vec<_>>());
            }
            for offer in &report.offers {
                match slots.day.agreed(&offer.booking) {
                    Some(terms) => assert!(offer.options.iter().all(|option| option.terms == *terms)),
                    None if rng.bool() => {
                        slots.day.agree(&offer.booking, any(offer, &mut rng).terms, report.basis).unwrap()
                    }
                    None => {}
                }
            }
            assert_eq!(slots.round().basis, report.basis);
            assert_valid(&slots, &report.chosen_cars(&slots.day));
            if rng.bool() { slots.day.next_round() } else { slots.day.settings.voltage_weight = 0.5 * rng.f64() }
        }
    }
}

#[test]
fn a_slot_is_offered_away_only_after_its_driver_has_left_it() {
    let mut slots = example(examples::day_ahead::bookings_20());
    let report = plan(&slots);
    let offer = report.offers.iter().find(|offer| offer.options[2].slots_later != 0).unwrap();
    let details = BookingDetails::default();
    let (station, slot) = Booked::new(&slots, &details, 0).unwrap().place_of(&offer.options[0].terms).unwrap();
    let spare = |slots: &Slots| Booked::new(slots, &details, slots.round().settled).unwrap().spare[station][slot];
    slots.day.agree(&offer.booking, offer.options[2].terms.clone(), report.basis).unwrap();
    let after = plan(&slots);
    assert_eq!((spare(&slots), &after.offers), (0, &report.offers));
    assert_eq!(after.chosen.map(|chosen| (chosen.moved, chosen.payout)), Some((1, offer.options[2].terms.incentive)));
    slots.day.next_round();
    assert_eq!(spare(&slots), 1);
}

#[test]
fn bookings_without_a_place_get_a_reason_and_an_alternative_that_has_one() {
    let booking = |(id, hour, kwh)| Booking::new(id, "5", at(hour), kwh);
    let mut slots = one_station([("a", 9, 30.0), ("b", 9, 30.0), ("c", 9, 80.0)].map(booking).to_vec());
    let unplaced = plan(&slots).unplaced;
    assert_eq!([unplaced[0].reason, unplaced[1].reason], [Reason::Overbooked, Reason::TooLong]);
    assert_eq!(unplaced[1].explanation, "80 kWh at 50.0 kW take 96 minutes, and a slot has 60");
    let alternatives: Vec<_> = unplaced.into_iter().filter_map(|unplaced| unplaced.alternative).collect();
    assert_eq!(alternatives, [("b", 10, 30.0), ("c", 11, 50.0)].map(booking));
    slots.day.bookings.splice(1.., alternatives);
    assert!(plan(&slots).unplaced.is_empty());
}

#[test]
fn a_long_charge_is_sent_to_a_faster_station_and_a_late_one_into_the_day() {
    let mut slots = one_station(vec![Booking::new("long", "5", at(9), 80.0), Booking::new("late", "5", at(20), 10.0)]);
    slots.day.stations.push(BookableStation::new("2", 100.0, 0.5));
    slots.day.settings.slot_count = Some(3);
    let unplaced = plan(&slots).unplaced;
    assert_eq!(unplaced[0].alternative, Some(Booking::new("long", "2", at(9), 80.0)));
    assert_eq!(
        (unplaced[1].reason, &unplaced[1].alternative),
        (Reason::OutsideDay, &Some(Booking::new("late", "5", at(11), 10.0)))
    );
}

#[test]
fn an_agreement_that_an_edit_breaks_is_reported() {
    let mut slots = one_station(vec![Booking::new("a", "5", at(9), 30.0)]);
    let report = plan(&slots);
    slots.day.agree(&report.offers[0].booking, report.options[0].bookings[0].terms.clone(), report.basis).unwrap();
    slots.day.stations[0].rating_kw = 40.0;
    assert_eq!(plan(&slots).unplaced[0].reason, Reason::AgreedPlaceGone);
}

#[test]
fn stations_on_one_bus_share_its_bookings() {
    let mut slots = one_station(["a", "b"].map(|id| Booking::new(id, "5", at(9), 30.0)).to_vec());
    slots.day.stations.push(BookableStation::new("5", 50.0, 0.4));
    let stations: Vec<_> = plan(&slots).options[0].bookings.iter().map(|car| car.terms.station.clone()).collect();
    assert_eq!(stations, ["5", "5 (2)"]);
}

#[test]
fn slots_and_loads_follow_the_local_clock() {
    let in_zone = |zone: &str| {
        let slots = Slots { time_zone: zone.into(), ..one_station(vec![Booking::new("a", "5", at(13), 30.0)]) };
        plan(&slots).options[0].slots[0].clone()
    };
    assert_eq!(in_zone("Asia/Kolkata").start, at(13) - jiff::SignedDuration::from_mins(30));
    assert!(in_zone("Pacific/Honolulu").vsi_idle > in_zone("UTC").vsi_idle);
}

#[test]
fn extreme_settings_give_finite_figures() {
    for (incentive_weight, voltage_weight, floor) in
        [(1.0, 0.0, 0.85), (0.0, 1.0, 0.01), (0.0, 0.0, 0.85), (0.2, 0.2, 1.0)]
    {
        for price_per_kwh in [0.0, 0.5] {
            let mut slots = small_day(3, 6);
            slots.day.settings = SlotSettings { incentive_weight, voltage_weight, floor, ..slots.day.settings };
            slots.day.stations.iter_mut().for_each(|station| station.price_per_kwh = price_per_kwh);
            let report = plan(&slots);
            assert_valid(&slots, &report.options[2].bookings);
            assert_eq!(serde_json::from_str::<SlotsReport>(&serde_json::to_string(&report).unwrap()).unwrap(), report);
        }
    }
}

#[test]
fn bad_inputs_are_named() {
    let refusal = |spoil: fn(&mut DayAhead)| {
        let mut slots = one_station(["a", "b"].map(|id| Booking::new(id, "5", at(9), 30.0)).to_vec());
        spoil(&mut slots.day);
        slots.plan(&BookingDetails::default(), Progress::SILENT).unwrap_err().to_string()
    };
    assert!(refusal(|day| day.bookings[1].station = "9".into()).starts_with("booking b: no station is named 9"));
    assert!(refusal(|day| day.bookings[1].energy_kwh = f64::NAN).starts_with("booking b: the energy"));
    assert!(refusal(|day| day.bookings[1].id = "a".into()).contains("two bookings have the id a"));
    assert!(refusal(|day| day.bookings[1].arrival = at(9000)).contains("one day at a time"));
    assert!(refusal(|day| day.bookings.clear()).contains("no bookings"));
    assert!(refusal(|day| day.settings.voltage_weight = 0.9).contains("more than 1"));
    assert!(refusal(|day| day.stations.push(BookableStation::new("77", 50.0, 0.4))).contains("unknown bus 77"));
    assert!(refusal(|day| day.stations[0].rating_kw = 9e4).contains("the slot at 09:00"));
}

#[test]
fn a_design_out_of_range_is_refused() {
    let mut slots = one_station(vec![Booking::new("a", "5", at(9), 30.0)]);
    slots.design.q_pll = -1.0;
    let message = slots.plan(&BookingDetails::default(), Progress::SILENT).unwrap_err().to_string();
    assert!(message.starts_with("\"Q: phase-locked loop\" must be"), "{message}");
}
