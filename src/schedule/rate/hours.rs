//! When a charge holds: months, days of the week and times of day.

use std::fmt;

use jiff::civil::{DateTime, Time};
use serde::{Deserialize, Serialize};

const MONTHS: [&str; 12] = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const DAYS: [&str; 7] = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];

/// A window of the clock. One that crosses midnight holds in the morning and the evening of each of its days,
/// and one that ends when it begins holds all day.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Hours {
    pub months: Months,
    pub days: Weekdays,
    pub from: Time,
    pub to: Time,
}

/// Some months, written as `Jun-Sep` or `Jan, Mar`. Saved as a bit for each, from January.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Months(pub(crate) u16);

/// Some days of the week, written as `Mon-Fri`. Saved as a bit for each, from Monday.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Weekdays(pub(crate) u8);

impl Hours {
    pub const ALWAYS: Self = Self::new(Months::ALL, Weekdays::ALL, Time::MIN, Time::MIN);

    pub const fn new(months: Months, days: Weekdays, from: Time, to: Time) -> Self {
        Self { months, days, from, to }
    }

    pub(crate) fn holds(&self, moment: DateTime) -> bool {
        let day = moment.weekday().to_monday_zero_offset();
        self.months.has(moment.month()) && self.days.0 >> day & 1 == 1 && self.holds_at(moment.time())
    }

    fn holds_at(&self, time: Time) -> bool {
        if self.from < self.to { self.from <= time && time < self.to } else { self.from <= time || time < self.to }
    }

    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        self.months.0 & other.months.0 != 0
            && self.days.0 & other.days.0 != 0
            && (self.holds_at(other.from) || other.holds_at(self.from))
    }

    /// The minutes of the day at which it begins and ends.
    pub(super) fn edges(&self) -> [u32; 2] {
        [self.from, self.to].map(|time| 60 * time.hour() as u32 + time.minute() as u32)
    }

    /// Its months times its days times its minutes.
    pub(crate) fn extent(&self) -> u32 {
        let [from, to] = self.edges();
        self.months.0.count_ones() * self.days.0.count_ones() * ((to + 1439 - from) % 1440 + 1)
    }
}

impl Months {
    pub const ALL: Self = Self(0xfff);

    /// For a month from 1 to 12.
    pub(crate) fn has(self, month: i8) -> bool {
        self.0 >> (month - 1) & 1 == 1
    }
}

impl Weekdays {
    pub const ALL: Self = Self(0x7f);
    pub(crate) const WORKING: Self = Self(0x1f);
    pub(crate) const WEEKEND: Self = Self(0x60);
}

/// Runs of the `names` whose bit is set, which may wrap around.
fn write_runs(f: &mut fmt::Formatter, bits: u16, names: &[&str]) -> fmt::Result {
    let (count, has) = (names.len(), |k: usize| bits >> (k % names.len()) & 1 == 1);
    let run = |first: usize| match (first..first + count).take_while(|&k| has(k)).last() {
        Some(last) if last > first => format!("{}-{}", names[first], names[last % count]),
        _ => names[first].to_owned(),
    };
    let is_all = (0..count).all(has);
    let firsts = (0..count).filter(|&k| if is_all { k == 0 } else { has(k) && !has(k + count - 1) });
    f.write_str(&firsts.map(run).collect::<Vec<_>>().join(", "))
}

impl fmt::Display for Months {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write_runs(f, self.0, &MONTHS)
    }
}

impl fmt::Display for Weekdays {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write_runs(f, self.0.into(), &DAYS)
    }
}

/// `Jun-Sep Mon-Fri 16:00-21:00`, without the parts that rule nothing out.
impl fmt::Display for Hours {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [from, to] = self.edges().map(|minute| format!("{:02}:{:02}", minute / 60, minute % 60));
        let parts = [
            (self.months != Months::ALL).then(|| self.months.to_string()),
            (self.days != Weekdays::ALL).then(|| self.days.to_string()),
            Some(if from == to { "all hours".into() } else { format!("{from}-{to}") }),
        ];
        f.write_str(&parts.into_iter().flatten().collect::<Vec<_>>().join(" "))
    }
}
