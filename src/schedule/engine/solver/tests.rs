//! The structured method beside Clarabel, which is given each problem written out in full.

use fastrand::Rng;

use super::*;
use crate::schedule::SHORTFALL_PRICE;
use crate::schedule::engine::{Clock, Interval, Stay};
use crate::schedule::testing::{SLOTS, random_session, session};

fn car(stay: &Stay, clock: &Clock, price: &[f64], wear: f64) -> CarBlock {
    let (pieces, hours) = (clock.touched(stay.span()), clock.hours());
    let kw = Interval {
        low: if stay.pack.levels.high > stay.pack.levels.low { -stay.v2g_kw } else { 0.0 },
        high: stay.max_kw,
    };
    let terms = |k: usize| PieceTerms { kw: kw.scaled(stay.share(clock.span(k))), price: price[k] * hours[k], wear };
    let (first, terms) = (pieces.start, pieces.map(terms).collect());
    CarBlock {
        node: stay.node,
        first,
        terms,
        pack: stay.pack,
        shortfall_price: SHORTFALL_PRICE,
        smoothing: None,
        ceiling: None,
        lines: Vec::new(),
    }
}

/// The objective of a solution, after asserting that it is feasible.
fn objective(problem: &Problem, solution: &Solution) -> f64 {
    for (CarBlock { terms, pack, first, .. }, Powers { charge, discharge }) in problem.cars.iter().zip(&solution.cars) {
        let mut level = pack.start_kwh;
        for (k, (&c, &d)) in charge.iter().zip(discharge).enumerate() {
            assert!(c.min(d) > -1e-6 && terms[k].kw.excess(c - d) < 1e-6);
            level += problem.hours[first + k] * (pack.stored_kw(c) + pack.stored_kw(-d));
            assert!(pack.levels.excess(level) < 1e-5);
        }
        assert!(pack.leaves_with.excess(level) < 1e-5);
    }
    let is_limit = |row: &&Row| row.quantity != Quantity::OverPeak;
    let strict = |row: &Row| Row { within: row.allowed, penalty: 1.0, steepening: 0.0, weight: 0.0, ..row.clone() };
    let with = |rows: &[Row]| Problem { rows, ..*problem }.objective(&solution.cars);
    let beyond = with(&Vec::from_iter(problem.rows.iter().filter(is_limit).map(strict))) - with(&[]);
    assert!(beyond < 2e-5, "the rows are broken by {beyond}");
    with(problem.rows)
}

/// A fifth of the lines have no resistance.
fn random_tree(rng: &mut Rng) -> Tree {
    let mut tree = Tree::root_only();
    for last in 0..rng.usize(1..12) {
        let parent = (0..rng.usize(..3)).fold(last, |node, _| tree.parent[node]);
        tree.push(parent, if rng.u8(..5) == 0 { 0.0 } else { rng.f64() });
    }
    tree
}

/// Limits that are slack, tight, zero, repeated or beyond reach, and costs.
fn random_rows(rng: &mut Rng, tree: &Tree, pieces: usize) -> Vec<Row> {
    let mut rows = Vec::new();
    for _ in 0..rng.usize(..60) {
        let (node, piece) = (rng.usize(..tree.len()), rng.usize(..pieces));
        let quantity = if rng.bool() { Quantity::Flow } else { Quantity::Drop };
        let mut bound = || [0.0, 3.0, 7.0, 20.0 * rng.f64(), f64::INFINITY][rng.usize(..5)];
        let within = Interval { low: -bound(), high: bound() };
        let row = match rng.u8(..8) {
            0 | 1 => Row::cost(node, piece, 0.05 * rng.f64(), 10.0 * rng.f64() - 5.0),
            2 => Row::limit(quantity, node, piece, within.shifted(4.0 * rng.f64() - 2.0), 500.0 * rng.f64()),
            _ => Row::limit(quantity, node, piece, within, 0.0),
        };
        rows.extend(std::iter::repeat_n(row, 1 + usize::from(rng.u8(..10) == 0)));
    }
    rows
}

/// What a site adds: prices on imports, on the peak and on what is given back, each over several pieces.
fn site_rows(rng: &mut Rng, pieces: usize) -> Vec<Row> {
    let row = |_| {
        let (first, kw) = (rng.usize(..pieces), 20.0 * rng.f64() - 10.0);
        let row = match rng.u8(..3) {
            0 => Row { steepening: 0.01 * rng.f64(), ..Row::above(first, kw, 0.2 * rng.f64()) },
            1 => Row { quantity: Quantity::Given, ..Row::cost(0, first, 0.02 * rng.f64(), 0.0) },
            _ => Row::under_peak(first, kw),
        };
        Row { pieces: first..pieces.min(first + rng.usize(1..4)), ..row }
    };
    (0..20).map(row).collect()
}

/// Up to three in each piece, rising or falling, and above zero at every level.
/// Some on all nodes and some on few, with factors of either sign.
fn weighted_rows(rng: &mut Rng, tree: &Tree, pieces: usize) -> Vec<Row> {
    let row = |_| {
        let (piece, share) = (rng.usize(..pieces), rng.f64());
        let within = Interval { low: -1.0 - 20.0 * rng.f64(), high: 1.0 + 10.0 * rng.f64() };
        let bearing = (0..tree.len()).map(|_| if rng.f64() < share { 1.4 * rng.f64() - 0.4 } else { 0.0 }).collect();
        Row { bearing: Some(bearing), ..Row::limit(Quantity::Flow, 0, piece, within, 1e4) }
    };
    (0..3 * pieces).map(row).collect()
}

fn add_lines(rng: &mut Rng, car: &mut CarBlock) {
    let Interval { low, high } = car.pack.levels;
    let of_piece = |terms: &PieceTerms| {
        let count = if high > low { rng.usize(..4) } else { 0 };
        let line = |_| {
            let [first, last] = [(); 2].map(|()| terms.kw.high * (0.05 + rng.f64()));
            Affine::through((low, first), (high, last))
        };
        (0..count).map(line).collect()
    };
    car.lines = car.terms.iter().map(of_piece).collect();
}

#[test]
fn agrees_with_clarabel_on_seeded_problems() {
    let mut wrong = Vec::new();
    for seed in 0..1050 {
        let (rng, is_site) = (&mut Rng::with_seed(seed), seed % 3 == 0 && seed < 900);
        let clock = SLOTS.clock().cut((0..rng.usize(..5)).map(|_| 60 * rng.i64(0..720)));
        let (tree, hours) = (random_tree(rng), clock.hours());
        let mut rows = if seed < 900 { random_rows } else { weighted_rows }(rng, &tree, clock.len());
        let (lowest, spread) = [(0.1, 0.4), (-0.3, 0.6), (0.2, 0.0), (0.0, 0.0)][rng.usize(..4)];
        let price: Vec<f64> = hours.iter().map(|_| lowest + spread * f64::from(rng.u8(..4)) / 3.0).collect();
        let wear = [5e-4, 5e-4, 0.05, 0.0][rng.usize(..4)];
        let stays =
            Vec::from_iter((0..rng.usize(1..14)).map(|_| random_session(rng).stay(&SLOTS, rng.usize(..tree.len()))));
        let mut cars: Vec<CarBlock> = stays.iter().map(|stay| car(stay, &clock, &price, wear)).collect();
        if is_site {
            rows.extend(site_rows(rng, clock.len()));
            for car in &mut cars {
                let smoothing =
                    Smoothing { price: 0.05 * f64::from(rng.u8(..3)), before_kw: rng.bool().then_some(3.0) };
                car.smoothing = (rng.u8(..4) > 0).then_some(smoothing);
            }
        }
        cars.iter_mut().filter(|_| (600..950).contains(&seed)).for_each(|car| add_lines(rng, car));
        let peak = Peak { price: 0.1 + rng.f64(), least_kw: 10.0 * rng.f64() };
        let problem = Problem { tree: &tree, hours: &hours, cars: &cars, rows: &rows, peak };

        let halve =
            |row: &Row| Row { within: row.within.scaled(0.5), allowed: Interval::ALL, penalty: 1.0, ..row.clone() };
        let tighter: Vec<Row> = rows.iter().map(halve).collect();
        let restart =
            Problem { rows: &tighter, ..problem }.solve_by_structure(Precision::Rough(1e-3), None).unwrap().restart;
        let theirs = objective(&problem, &general::solve(&problem).unwrap());
        for restart in [None, restart.filter(|_| !is_site)] {
            let solution = problem.solve_by_structure(Precision::Full, restart).unwrap();
            let ours = objective(&problem, &solution);
            if solution.convergence.status != Status::Solved || (ours - theirs).abs() > 1e-6 * (100.0 + theirs.abs()) {
                wrong.push((seed, ours, theirs, solution.convergence));
            }
        }
    }
    assert!(wrong.is_empty(), "{wrong:?}");
}

#[test]
fn two_cars_share_a_line_in_the_cheap_hour_unless_one_must_run_in_the_dear() {
    let mut tree = Tree::root_only();
    let (node, clock) = (tree.push(0, 1.0), SLOTS.clock());
    let rows = [Row::limit(Quantity::Drop, node, 0, Interval::up_to(8.0), 0.0)];
    let mut cars = vec![car(&session(0.0, 2.0, 7.0, 6.0).stay(&SLOTS, node), &clock, &[0.1, 0.5], 5e-4); 2];
    for (least_kw, expected) in [(0.0, [4.0, 2.0, 4.0, 2.0]), (3.0, [3.0, 3.0, 5.0, 1.0])] {
        cars[0].terms[1].kw.low = least_kw;
        let problem = Problem { tree: &tree, hours: &clock.hours(), cars: &cars, rows: &rows, peak: Peak::default() };
        let solution = problem.solve(Precision::Full, None).unwrap();
        let found: Vec<f64> = solution.cars.iter().flat_map(|powers| powers.charge.clone()).collect();
        assert_eq!(solution.convergence.status, Status::Solved);
        assert!(found.iter().zip(expected).all(|(found, kw)| (found - kw).abs() < 1e-4), "{found:?}");
    }
}
