//! Tests the search against every possible timetable, with rates set on the coupled model itself.

use std::collections::HashMap;

use super::tests::small_day;
use super::*;

/// The least cost of a slot with these visits, by pattern search on the rates.
fn least_cost(booked: &Booked, objective: &Objective, slot: usize, mut visits: Vec<Visit>) -> f64 {
    let mut coupled = Coupled::new(booked);
    let mut cost = |visits: &[Visit]| {
        let mut station_kw = vec![0.0; booked.stations.len()];
        visits.iter().for_each(|visit| station_kw[visit.station] += visit.kw);
        let state = coupled.state(slot, &station_kw).unwrap();
        objective.of_slot(state.h2, state.vsi_min, visits.iter().map(|visit| booked.incentive(visit)).sum())
    };
    let mut least = cost(&visits);
    for share in [1.0, 0.5, 0.25, 0.125] {
        for (k, direction) in (0..visits.len()).flat_map(|k| [(k, -share), (k, share)]) {
            let (mut tried, Visit { kw, least_kw, most_kw, .. }) = (visits.clone(), visits[k]);
            tried[k].kw = (kw + direction * (most_kw - least_kw)).clamp(least_kw, most_kw);
            let value = cost(&tried);
            if value < least {
                (least, visits) = (value, tried);
            }
        }
    }
    least
}

fn best_of_all(booked: &Booked, objective: &Objective) -> f64 {
    let (cars, slots) = (&booked.cars, booked.clock.count);
    let mut costs = HashMap::new();
    let mut best = f64::INFINITY;
    for number in 0..slots.pow(cars.len() as u32) {
        let slot_of = |car: usize| number / slots.pow(car as u32) % slots;
        let guests = |station: usize, slot: usize| {
            (0..cars.len())
                .filter(|&k| cars[k].station == station && slot_of(k) == slot && cars[k].slot != slot)
                .count()
        };
        if (0..cars.len()).any(|k| guests(cars[k].station, slot_of(k)) > booked.spare[cars[k].station][slot_of(k)]) {
            continue;
        }
        let cost = |slot: usize| {
            let present: Vec<usize> = (0..cars.len()).filter(|&car| slot_of(car) == slot).collect();
            let visits = present.iter().map(|&car| booked.visit(car, slot)).collect();
            *costs.entry((slot, present)).or_insert_with(|| least_cost(booked, objective, slot, visits))
        };
        best = best.min((0..slots).map(cost).sum());
    }
    best
}

/// By what share the greedy stage and the whole search are above the best timetable.
fn gaps(seed: u64) -> (f64, f64) {
    let slots = small_day(seed, 4 + seed as usize % 3);
    let details = BookingDetails::default();
    let booked = Booked::new(&slots, &details, 0).unwrap();
    let report = slots.plan(&BookingDetails::default(), Progress::SILENT).unwrap();
    let objective = Objective::new(&booked, &report.options[0].slots);
    let estimates = estimate::every_slot(&booked, Progress::SILENT).unwrap();
    let mut search = Search::new(&booked, &estimates, objective);
    search.set_rates();
    search.assign_greedily();
    let cars = booked.placed(&search.visits(), Choice::OtherTime);
    let greedy = Coupled::new(&booked).timetable(cars, &objective, Progress::SILENT).unwrap();
    let best = best_of_all(&booked, &objective);
    (greedy.objective / best - 1.0, report.options[2].objective / best - 1.0)
}

fn assert_near_the_best(seeds: Vec<u64>) {
    let (cases, gaps): (_, Vec<_>) = (seeds.len(), seeds.iter().copied().map(gaps).collect());
    let greedy = gaps.iter().filter(|gap| gap.0 <= 0.01).count();
    let worst = gaps.iter().map(|gap| gap.1).fold(f64::MIN, f64::max);
    println!(
        "greedy alone is within 1% in {greedy} of {cases} cases; the search is at most {:.3}% above",
        100.0 * worst
    );
    let far: Vec<_> = seeds.iter().zip(gaps.iter().map(|gap| gap.1)).filter(|(_, gap)| gap.abs() > 0.01).collect();
    assert!(far.is_empty(), "seeds and gaps: {far:?}");
}

#[test]
fn the_search_is_within_one_percent_of_the_best_timetable() {
    // In the last four, no single move or swap leads from the greedy timetable to the best.
    assert_near_the_best((0..8).chain([20, 37, 44, 95]).collect());
}

#[test]
#[ignore = "slow"]
fn the_search_is_within_one_percent_on_many_more_cases() {
    assert_near_the_best((0..100).collect());
}
