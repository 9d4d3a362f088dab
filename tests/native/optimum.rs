//! The best that lossless cars can do behind one limit, from Clarabel and with no code of the product's.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT, SolverStatus};

/// A car's window in seconds, its rates, and what it wants.
#[derive(Clone, Copy)]
pub struct Wish {
    pub from: i64,
    pub until: i64,
    pub max_kw: f64,
    pub v2g_kw: f64,
    pub kwh: f64,
}

/// What a kWh delivered is worth, which is more than any price.
const WORTH: f64 = 100.0;

/// The most energy that can be delivered within `limit_kw` either way at every instant, and its least
/// bill at hourly `prices`. A car's power may change whenever any car comes or goes, and there is no least rate.
pub fn optimum(wishes: &[Wish], prices: &[f64], limit_kw: f64) -> (f64, f64) {
    optimum_under(wishes, &vec![Vec::new(); wishes.len()], prices, limit_kw)
}

/// The same where each car's power also stays under its `lines` at both ends of each piece. A line is
/// its kW when the car has gained nothing, and its rise for each kWh gained.
pub fn optimum_under(wishes: &[Wish], lines: &[Vec<(f64, f64)>], prices: &[f64], limit_kw: f64) -> (f64, f64) {
    let hours = (0..=prices.len() as i64).map(|hour| 3600 * hour);
    let mut edges: Vec<i64> = hours.chain(wishes.iter().flat_map(|wish| [wish.from, wish.until])).collect();
    edges.sort_unstable();
    edges.dedup();
    // Each variable is one car's energy in one piece of time. Each range bounds a sum of variables.
    let (mut price, mut ranges, mut by_piece) = (Vec::new(), Vec::new(), vec![Vec::new(); edges.len() - 1]);
    let length = |piece: usize| (edges[piece + 1] - edges[piece]) as f64 / 3600.0;
    let mut rows: Vec<(Vec<(usize, f64)>, f64)> = Vec::new();
    for (wish, lines) in wishes.iter().zip(lines) {
        let first = price.len();
        for piece in (0..by_piece.len()).filter(|&piece| (wish.from..wish.until).contains(&edges[piece])) {
            let variable = price.len();
            price.push(prices[edges[piece] as usize / 3600]);
            by_piece[piece].push(variable);
            ranges.push((vec![variable], -wish.v2g_kw * length(piece), wish.max_kw * length(piece)));
            ranges.push(((first..=variable).collect(), 0.0, wish.kwh));
            for (&(kw, per_kwh), end) in lines.iter().flat_map(|line| [(line, variable), (line, variable + 1)]) {
                rows.push(((first..end).map(|j| (j, -per_kwh)).chain([(variable, 1.0 / length(piece))]).collect(), kw));
            }
        }
    }
    let limits = by_piece.into_iter().enumerate();
    ranges.extend(limits.map(|(piece, sum)| (sum, -limit_kw * length(piece), limit_kw * length(piece))));

    for (sum, low, high) in ranges {
        rows.extend([(1.0, high), (-1.0, -low)].map(|(sign, most)| (sum.iter().map(|&j| (j, sign)).collect(), most)));
    }
    let entries = rows.iter().enumerate().flat_map(|(i, (sum, _))| sum.iter().map(move |&(j, weight)| (i, j, weight)));
    let ((i, j, weights), count) = (entries.collect(), price.len());
    let (a, b) =
        (CscMatrix::new_from_triplets(rows.len(), count, i, j, weights), Vec::from_iter(rows.iter().map(|row| row.1)));
    let costs: Vec<f64> = price.iter().map(|price| price - WORTH).collect();
    let settings = DefaultSettings { verbose: false, tol_gap_rel: 1e-10, ..DefaultSettings::default() };
    let cones = [NonnegativeConeT(b.len())];
    let mut solver = DefaultSolver::new(&CscMatrix::zeros((count, count)), &costs, &a, &b, &cones, settings).unwrap();
    solver.solve();
    assert!(matches!(solver.solution.status, SolverStatus::Solved | SolverStatus::AlmostSolved));
    let kwh = &solver.solution.x;
    (kwh.iter().sum(), kwh.iter().zip(price).map(|(kwh, price)| kwh * price).sum())
}

/// The same for one car that only charges, at zero or at least `min_kw` in each hour, by trying every choice of hours.
pub fn enumerated(wish: Wish, min_kw: f64, prices: &[f64]) -> (f64, f64) {
    let present = |hour: i64| (wish.until.min(3600 * (hour + 1)) - wish.from.max(3600 * hour)).max(0) as f64 / 3600.0;
    let mut hours: Vec<(f64, f64)> = (0..).zip(prices).map(|(hour, &price)| (price, present(hour))).collect();
    hours.sort_by(|a, b| a.0.total_cmp(&b.0));
    let choice = |on: u32| {
        let chosen = || hours.iter().enumerate().filter(move |(k, _)| on >> k & 1 == 1).map(|(_, hour)| *hour);
        let mut kwh: f64 = chosen().map(|(_, hours)| min_kw * hours).sum();
        let mut bill: f64 = chosen().map(|(price, hours)| price * min_kw * hours).sum();
        let fits = kwh <= wish.kwh;
        for (price, hours) in chosen() {
            let more = ((wish.max_kw - min_kw) * hours).min(wish.kwh - kwh);
            (kwh, bill) = (kwh + more, bill + price * more);
        }
        fits.then_some((kwh, bill))
    };
    let objective = |(kwh, bill): &(f64, f64)| bill - WORTH * kwh;
    (0..1 << prices.len()).filter_map(choice).min_by(|a, b| objective(a).total_cmp(&objective(b))).unwrap()
}
