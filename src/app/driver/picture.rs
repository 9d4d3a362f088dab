//! Power against charge, with every offer on it.

use steadycharge::day_ahead::Deal;

use super::words;
use crate::kit::{Axis, Chart, Colour, Series};

/// Unset where the power is constant. The first deal is what the driver asked for.
pub fn power_against_charge(deals: &[Deal]) -> Option<Chart> {
    let (asked, fill) = deals.first().and_then(|asked| Some((asked, asked.fill.as_ref()?)))?;
    let (curve, from, to) = (fill.curve(), fill.start_percent(), fill.target_percent().min(100.0));
    let (x, y) =
        (Axis::new("Charge", "%", 0).including(0.0).including(100.0), Axis::new("Power", "kW", 0).including(0.0));
    let car = Series::line(
        "Your car can take",
        Colour::Grey,
        (0..=100).map(f64::from).map(|percent| (percent, curve.kw_at(percent))),
    );
    // Options at one rate would hide each other.
    let distinct =
        deals.iter().enumerate().filter(|(k, deal)| deals[..*k].iter().all(|other| other.power_kw != deal.power_kw));
    let offers =
        distinct.zip([Colour::Blue, Colour::Green, Colour::Orange, Colour::Purple]).map(|((_, deal), colour)| {
            let levels = (0..=100).map(f64::from).filter(|percent| from < *percent && *percent < to);
            let levels = [from].into_iter().chain(levels).chain([to]);
            Series::line(
                words::name(deal, asked).0,
                colour,
                levels.map(|percent| (percent, curve.kw_at(percent).min(deal.power_kw))),
            )
        });
    Some(offers.fold(Chart::new("Power as the battery fills", x, y).low().with(car.dashed()), Chart::with))
}
