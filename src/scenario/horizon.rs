//! Fits prices, loads and solar power of any dates to the time that is planned.

use jiff::civil::{Date, DateTime};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Span, Timestamp};

use crate::formats::ANY_WEEK;
use crate::schedule::rate::UtilityRate;
use crate::schedule::{Period, Series, Session, Slots};
use crate::{Error, Result};

const HOUR: SignedDuration = SignedDuration::from_hours(1);
const DAY: SignedDuration = SignedDuration::from_hours(24);
/// A plan runs on for at most this long after the last arrival.
const LONGEST_TAIL: SignedDuration = DAY;
/// A missing value is looked for this many days before and after.
const NEARBY_DAYS: i32 = 7;

/// The time that a plan covers.
#[derive(Clone, Debug)]
pub struct Horizon {
    start: Timestamp,
    end: Timestamp,
    zone: TimeZone,
}

impl Horizon {
    pub fn new(start: Timestamp, end: Timestamp, zone: &TimeZone) -> Self {
        Self { start, end, zone: zone.clone() }
    }

    /// The whole hours from the first arrival to the last departure, if there are sessions.
    pub fn of_sessions(sessions: &[Session], zone: &TimeZone) -> Option<Self> {
        let arrivals = sessions.iter().map(|session| session.arrival);
        let (first, last) = (arrivals.clone().min()?, arrivals.max()?);
        let leaves = sessions.iter().map(|session| session.departure).max()?.min(last.checked_add(LONGEST_TAIL).ok()?);
        let clock = zone.to_datetime(first);
        let start = first
            .checked_sub(SignedDuration::new(
                60 * i64::from(clock.minute()) + i64::from(clock.second()),
                clock.subsec_nanosecond(),
            ))
            .ok()?;
        let hours = leaves.duration_since(start).as_secs().max(1).unsigned_abs().div_ceil(3600);
        Some(Self::new(start, start.checked_add(SignedDuration::from_hours(hours as i64)).ok()?, zone))
    }

    /// The day on which it begins.
    pub fn day(&self) -> Date {
        self.day_of(self.start)
    }

    pub(super) fn hours(&self) -> usize {
        usize::try_from(self.end.duration_since(self.start).as_hours()).unwrap_or(0)
    }

    pub(super) fn slots(&self, minutes: u32) -> Result<Slots> {
        Slots::spanning(self.start, self.end, minutes)
    }

    /// The series of a value that depends on the clock, and changes only on whole minutes.
    pub(super) fn by_the_clock(&self, value_at: impl Fn(DateTime) -> f64) -> Series {
        let minutes = Slots { start: self.start, minutes: 1, count: 60 * self.hours() };
        let mut periods: Vec<Period> = Vec::new();
        for (minute, start) in minutes.starts().enumerate() {
            let (end, value) = (minutes.start_of(minute + 1), value_at(self.zone.to_datetime(start)));
            match periods.last_mut() {
                Some(last) if last.value == value && minute % 60 != 0 => last.end = end,
                _ => periods.push(Period { start, end, value }),
            }
        }
        Series { periods }
    }

    /// What energy costs under a tariff. A warning is added if it has more than a plan of one day takes.
    pub fn prices_of(&self, tariff: &UtilityRate, warnings: &mut Vec<String>) -> Result<Series> {
        let has_more = !tariff.demand.is_empty() || tariff.energy.iter().any(|charge| charge.tiers.len() > 1);
        let warning = "only the first tier of its energy prices is used here; its demand charges and tiers count in a site's monthly bill";
        warnings.extend(has_more.then(|| warning.into()));
        tariff.energy_prices(self.start, self.end, &self.zone)
    }

    /// The part of a series that lies within.
    pub fn cut(&self, series: &Series) -> Series {
        let within = series.periods.iter().filter(|period| period.end > self.start && period.start < self.end);
        let clipped =
            |period: &Period| Period { start: period.start.max(self.start), end: period.end.min(self.end), ..*period };
        Series { periods: within.map(clipped).collect() }
    }

    /// A series that covers the horizon, and the first day from which it borrows if it does.
    ///
    /// It has the values of `from_day` and after, at the same times on the clock. With no day given,
    /// they are the horizon's own; failing that, those of the same date in another year; failing
    /// that, the first there are. What is still missing comes from the nearest day that has it, and
    /// a series of a single day repeats for as long as is needed. A week with no dates repeats on the
    /// same days of the week, and nothing stands in for what it lacks.
    pub fn fit(&self, series: &Series, from_day: Option<Date>) -> Result<(Series, Option<Date>)> {
        let (first, last) = series.span().ok_or_else(|| Error::new("it has no values"))?;
        let days = self.day_of(first)..=self.day_of(last.checked_sub(SignedDuration::from_secs(1)).unwrap_or(last));
        if [days.start(), days.end()]
            .iter()
            .all(|day| (-1..=7).contains(&(day.duration_since(ANY_WEEK).as_hours() / 24)))
        {
            return Ok((self.by_weekday(series)?, None));
        }
        let same_date = (days.start().year()..=days.end().year())
            .rev()
            .filter_map(|year| self.day().with().year(year).build().ok());
        let own = (first < self.end && last > self.start).then(|| self.day());
        let is_typical_day = from_day.is_none() && last.duration_since(first) <= DAY;
        let from_day =
            from_day.or(own).or_else(|| same_date.into_iter().find(|day| days.contains(day))).unwrap_or(*days.start());
        let days_between = |from: Date, to: Date| (to.duration_since(from).as_hours() / 24) as i32;
        let shift = days_between(self.day(), from_day);
        let (mut periods, mut borrowed, mut now) = (Vec::new(), None, self.start);
        while now < self.end {
            let typical = [days.start(), days.end()].map(|&day| days_between(self.day_of(now), day));
            let mut nearby = (0..=NEARBY_DAYS)
                .flat_map(|days| [shift - days, shift + days])
                .chain(typical.into_iter().filter(|_| is_typical_day));
            let (then, period) = nearby.find_map(|days| self.period_at(series, now, days)).ok_or_else(|| {
                Error::new(format!(
                    "it has no value at {} on {from_day} or the days near it; it runs from {} to {}",
                    self.zone.to_datetime(now).time(),
                    days.start(),
                    days.end()
                ))
            })?;
            borrowed = borrowed.or((then != now).then(|| self.day_of(then)));
            let end = self.until(now, period.end.duration_since(then));
            periods.push(Period { start: now, end, value: period.value });
            now = end;
        }
        Ok((Series { periods }, borrowed.map(|day| if shift == 0 { day } else { from_day })))
    }

    /// The part of solar power that lies within, if all that it lacks there is dark on its other days.
    pub fn with_dark_nights(&self, solar_kw: &Series) -> Option<Series> {
        let (fitted, _) = self.fit(&with_night(solar_kw.clone()), None).ok()?;
        let is_own = |lit: &Period| self.period_at(solar_kw, lit.start, 0).is_some();
        fitted.periods.iter().filter(|period| period.value > 0.0).all(is_own).then_some(fitted)
    }

    fn by_weekday(&self, week: &Series) -> Result<Series> {
        let (mut periods, mut now) = (Vec::new(), self.start);
        while now < self.end {
            let back = (ANY_WEEK.duration_since(self.day_of(now)).as_hours() / 24) as i32;
            let same_day = back + (-back).rem_euclid(7);
            let found = [0, -7, 7].into_iter().find_map(|days| self.period_at(week, now, same_day + days));
            let (then, period) = found.ok_or_else(|| self.lack_in_week(week, now, same_day))?;
            let end = self.until(now, period.end.duration_since(then));
            periods.push(Period { start: now, end, value: period.value });
            now = end;
        }
        Ok(Series { periods })
    }

    fn lack_in_week(&self, week: &Series, now: Timestamp, same_day: i32) -> Error {
        let from = self.zone.to_datetime(now).saturating_add(Span::new().try_days(same_day).unwrap_or_default());
        let mut starts = week.periods.iter().map(|period| self.zone.to_datetime(period.start));
        let to = starts.clone().find(|start| *start > from).or(starts.next()).unwrap_or(from);
        let [from, to] = [from, to].map(|time| time.strftime("%A %H:%M"));
        Error::new(format!("it has no value from {from} to {to}: add a row for those hours"))
    }

    /// The end of a value that holds for so long. Clocks change on the hour, so each hour is looked up afresh.
    fn until(&self, now: Timestamp, holds_for: SignedDuration) -> Timestamp {
        let elapsed = now.duration_since(self.start);
        let to_next_hour = SignedDuration::from_hours(elapsed.as_hours()) + HOUR - elapsed;
        now + holds_for.min(to_next_hour).min(self.end.duration_since(now))
    }

    /// The instant at the same time on the clock so many days later, and the period that holds it.
    fn period_at<'a>(&self, series: &'a Series, now: Timestamp, days: i32) -> Option<(Timestamp, &'a Period)> {
        let then =
            now.to_zoned_datetime(self.zone.clone()).checked_add(Span::new().try_days(days).ok()?).ok()?.timestamp();
        let period = series.periods.get(series.periods.partition_point(|period| period.end <= then))?;
        (period.start <= then).then_some((then, period))
    }

    fn day_of(&self, instant: Timestamp) -> Date {
        self.zone.to_datetime(instant).date()
    }
}

/// Solar power that runs from dark to dark within one day, with the night that makes that day whole.
pub fn with_night(mut solar_kw: Series) -> Series {
    if let [first, .., last] = solar_kw.periods[..]
        && (first.value, last.value) == (0.0, 0.0)
        && let Some(end) = first.start.checked_add(DAY).ok().filter(|end| *end > last.end)
    {
        solar_kw.periods.push(Period { start: last.end, end, value: 0.0 });
    }
    solar_kw
}

#[cfg(test)]
mod tests {
    use jiff::civil::date;

    use super::*;

    fn at(text: &str) -> Timestamp {
        text.parse().unwrap()
    }

    fn values(series: &Series) -> Vec<f64> {
        series.periods.iter().map(|period| period.value).collect()
    }

    #[test]
    fn its_own_days_are_only_cut() {
        let series = Series::regular(at("2024-01-01T00:00Z"), 30, (0..96).map(f64::from));
        let horizon = Horizon::new(at("2024-01-01T23:00Z"), at("2024-01-02T01:00Z"), &TimeZone::UTC);
        assert_eq!(horizon.fit(&series, None).unwrap(), (horizon.cut(&series), None));
        assert_eq!(values(&horizon.cut(&series)), [46.0, 47.0, 48.0, 49.0]);
    }

    #[test]
    fn a_single_day_repeats_for_weeks() {
        let series = Series::regular(at("2000-01-01T07:00Z"), 60, (0..24).map(f64::from));
        let horizon = Horizon::new(at("2024-01-01T07:00Z"), at("2024-01-21T07:00Z"), &TimeZone::UTC);
        assert_eq!(values(&horizon.fit(&series, None).unwrap().0), values(&series).repeat(20));
    }

    #[test]
    fn a_borrowed_day_keeps_to_the_clock_through_a_day_of_25_hours() {
        let oslo = TimeZone::get("Europe/Oslo").unwrap();
        let series = Series::regular(at("2024-01-01T00:00+01:00"), 60, (0..24).map(f64::from));
        let horizon = Horizon::new(at("2026-10-24T23:00+02:00"), at("2026-10-25T04:00+01:00"), &oslo);
        let (fitted, borrowed) = horizon.fit(&series, None).unwrap();
        assert_eq!((values(&fitted), borrowed), (vec![23.0, 0.0, 1.0, 2.0, 2.0, 3.0], Some(date(2024, 1, 1))));
        assert!(horizon.fit(&series, Some(date(2023, 1, 1))).unwrap_err().cause().contains("2024-01-01"));
    }
}
