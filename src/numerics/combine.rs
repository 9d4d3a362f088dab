//! sum += w₀·a + w₁·b + w₂·c + w₃·d: the innermost loop of the controller design and of the planners.
//!
//! It names its vectors itself, so that its speed does not depend on the level of optimization.

use wide::f64x4;

/// Four columns at a time spare most loads and stores of the sum. None may be shorter than it.
#[inline(always)]
pub fn add_weighted(sum: &mut [f64], weights: [f64; 4], [a, b, c, d]: [&[f64]; 4]) {
    let (a, b, c, d) = (&a[..sum.len()], &b[..sum.len()], &c[..sum.len()], &d[..sum.len()]);
    let [wa, wb, wc, wd] = weights;
    // At a low level, even the loop within `f64x4::splat` would stay one.
    let splat = |weight: f64| f64x4::new([weight, weight, weight, weight]);
    let (va, vb, vc, vd) = (splat(wa), splat(wb), splat(wc), splat(wd));
    let (fours, rest) = sum.as_chunks_mut::<4>();
    for (k, sum) in fours.iter_mut().enumerate() {
        let lanes = |column: &[f64]| f64x4::new(column.as_chunks().0[k]);
        *sum = (f64x4::new(*sum) + ((va * lanes(a) + vb * lanes(b)) + (vc * lanes(c) + vd * lanes(d)))).to_array();
    }
    for (k, sum) in (4 * fours.len()..).zip(rest) {
        *sum += (wa * a[k] + wb * b[k]) + (wc * c[k] + wd * d[k]);
    }
}

#[cfg(test)]
mod tests {
    use super::add_weighted;

    #[test]
    fn every_length_gets_every_term() {
        let column: Vec<f64> = (0..16).map(f64::from).collect();
        for length in 0..=13 {
            let mut sum = vec![0.5; length];
            add_weighted(&mut sum, [1.0, 10.0, 100.0, 1000.0], [0, 1, 2, 3].map(|shift| &column[shift..]));
            assert_eq!(sum, column[..length].iter().map(|k| 1111.0 * k + 3210.5).collect::<Vec<_>>());
        }
    }
}
