//! Brings a site's load, prices and solar power to the same dates. What has dates of its own within the bill is never moved or filled in.

use jiff::civil::Date;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use crate::Result;
use crate::error::ensure;
use crate::scenario::{Horizon, with_night, zone_named};
use crate::schedule::site::billing::Premises;
use crate::schedule::{Series, Slots};

/// A load with no year and no sessions is billed in a year that begins on a Monday, as SAM does: one of 365 days.
const COMMON_YEAR: i16 = 2018;

/// The site with series that cover its bill, and a sentence for each that stands in from other dates.
pub(super) fn agreed(given: &Premises) -> Result<(Premises, Vec<String>)> {
    let (mut site, mut assumed) = (given.clone(), Vec::new());
    let zone = site.details.time_zone.as_deref().map_or(Ok(TimeZone::UTC), zone_named)?;
    let day = |time: Timestamp| zone.to_datetime(time).date();
    match (given.building_kw.as_ref().and_then(|load| Some((load, load.span()?))), given.time_of_sessions()) {
        (Some((load, _)), Some(_)) if given.building_is_typical => {
            site.building_kw = None;
            site.building_kw =
                Some(horizon(&site.slots()?, &zone).fit(load, None).map_err(|error| error.at("load"))?.0);
            assumed.push("The load has no dates of its own, and stands for those of the sessions.".into());
        }
        (Some((load, (start, end))), None) if given.building_is_typical => {
            ensure!(
                end.duration_since(start).as_hours() > 8 * 24,
                "the load has no dates and there are no sessions, so nothing says which days to bill"
            );
            if !day(start).in_leap_year() {
                let moved = |time: Timestamp| {
                    let (clock, years) = (zone.to_datetime(time), day(time).year() - day(start).year());
                    clock.with().year(COMMON_YEAR + years).build().and_then(|moved| zone.to_timestamp(moved))
                };
                let [start, end] = [start, end].map(|time| moved(time).unwrap_or(time));
                site.building_kw =
                    Some(Horizon::new(start, end, &zone).fit(load, None).map_err(|error| error.at("load"))?.0);
            }
            let year = day(site.slots()?.start).year();
            assumed.push(format!("The load has no year, and was billed in {year}, which begins on a Monday."));
        }
        (Some((_, (start, end))), Some((first, last))) => {
            ensure!(
                first < end && last > start,
                "the load runs from {} to {}, and the sessions from {} to {}: give both for the same time",
                day(start),
                day(end),
                day(first),
                day(last)
            );
        }
        _ => {}
    }

    let horizon = horizon(&site.slots()?, &zone);
    if let Some(prices) = site.tariff.prices.as_ref().filter(|prices| horizon.cut(prices).periods.is_empty()) {
        let (fitted, from) = horizon.fit(prices, None).map_err(|error| error.at("tariff"))?;
        assumed.extend(from.map(|day| format!("The prices are of other dates, and those from {day} on stand in.")));
        site.tariff.prices = Some(fitted);
    }
    if let Some(solar) = &site.solar_kw {
        let (fitted, from) = solar_over(solar, &horizon, &site.slots()?).map_err(|error| error.at("solar"))?;
        assumed.extend(from.map(|day| format!("The solar power is of other dates, and that from {day} on stands in.")));
        site.solar_kw = Some(fitted);
    }
    Ok((site, assumed))
}

fn horizon(slots: &Slots, zone: &TimeZone) -> Horizon {
    Horizon::new(slots.start, slots.end(), zone)
}

/// Solar power may lack its nights, and a single day of it stands for every day.
fn solar_over(solar: &Series, horizon: &Horizon, slots: &Slots) -> Result<(Series, Option<Date>)> {
    let is_one_day =
        solar.span().is_some_and(|(start, end)| end.duration_since(start) <= SignedDuration::from_hours(24));
    match solar.resample(slots) {
        Ok(_) => Ok((solar.clone(), None)),
        Err(_) if is_one_day || horizon.cut(solar).periods.is_empty() => horizon.fit(&with_night(solar.clone()), None),
        Err(gap) => horizon.with_dark_nights(solar).map(|fitted| (fitted, None)).ok_or(gap),
    }
}
