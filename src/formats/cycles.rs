//! Days of the week and months as people list them: names, and ranges that may wrap around.

use super::spelling::{among, words};
use crate::schedule::rate::{Months, Weekdays};

/// The words for one cycle. Each text is a list with spaces between, and each set has a bit for each member.
struct Cycle {
    members: &'static [&'static str],
    sets: &'static [(&'static str, u16)],
    /// What may stand beside the members and means nothing.
    fillers: &'static str,
    /// Whether a range with no end, as in `Mon-`, is its first member.
    allows_open_range: bool,
}

const WEEK: Cycle = Cycle {
    members: &[
        "monday mondays mon mo montag ma maandag lun lundi lunes",
        "tuesday tuesdays tue tues tu di dienstag dinsdag mardi martes",
        "wednesday wednesdays wed we mi mittwoch wo woensdag mer mercredi miercoles",
        "thursday thursdays thu thur thurs th do donnerstag donderdag jeu jeudi jueves",
        "friday fridays fri fr freitag vr vrijdag ven vendredi viernes",
        "saturday saturdays sat sa samstag za zaterdag sam samedi sabado",
        "sunday sundays sun su so sonntag zo zondag dim dimanche domingo",
    ],
    sets: &[
        ("all daily every everyday any alle taglich", 0x7f),
        ("weekday weekdays workday workdays working business werkdagen", 0x1f),
        ("weekend weekends wochenende", 0x60),
    ],
    fillers: "day days",
    allows_open_range: true,
};

const YEAR: Cycle = Cycle {
    members: &[
        "1 01 january jan januar januari janvier enero",
        "2 02 february feb februar februari fevrier febrero",
        "3 03 march mar marz maart mrt mars marzo",
        "4 04 april apr avril abril",
        "5 05 may mai mei mayo maj",
        "6 06 june jun juni juin junio",
        "7 07 july jul juli juillet julio",
        "8 08 august aug augustus aout agosto",
        "9 09 september sep sept septembre septiembre",
        "10 october oct oktober okt octobre octubre",
        "11 november nov novembre noviembre",
        "12 december dec dezember dez decembre diciembre",
    ],
    sets: &[("all any every alle", Months::ALL.0)],
    fillers: "month months year",
    allows_open_range: false,
};

impl Cycle {
    /// `None` if the cell names no member, or holds any other word.
    fn read(&self, cell: &str) -> Option<u16> {
        let (count, mut set, mut last, mut is_range) = (self.members.len(), 0, None, false);
        for word in words(&cell.replace(['-', '–'], " to ")) {
            if let Some(member) = self.members.iter().position(|names| among(names, &word)) {
                let first = last.filter(|_| is_range).unwrap_or(member);
                set |= (0..=(member + count - first) % count).map(|k| 1 << ((first + k) % count)).sum::<u16>();
                (last, is_range) = (Some(member), false);
            } else if among("to through thru bis", &word) {
                is_range = true;
            } else if !among("and und en et y", &word) && !among(self.fillers, &word) {
                set |= self.sets.iter().find(|(names, _)| among(names, &word))?.1;
            }
        }
        (set != 0 && (self.allows_open_range || !is_range)).then_some(set)
    }
}

/// The days in `Mon-Fri`, `Sat, Sun` or `weekdays`.
pub(super) fn days_in(cell: &str) -> Option<Weekdays> {
    WEEK.read(cell).map(|days| Weekdays(days as u8))
}

/// The months in `Jun-Sep`, `11-2`, `Jan, Mar` or `all`.
pub(super) fn months_in(cell: &str) -> Option<Months> {
    YEAR.read(cell).map(Months)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_wrap_around_and_other_words_are_refused() {
        let days = ["Sat-Mon", "Mon and weekend days", "Tue-", "days", "Mon, noon"].map(|cell| Some(days_in(cell)?.0));
        assert_eq!(days, [Some(0b110_0001), Some(0b110_0001), Some(0b10), None, None]);
        let months = ["11-2", "Jan, Mar", "all year", "Jun-", "summer"].map(|cell| Some(months_in(cell)?.0));
        assert_eq!(months, [Some(0b1100_0000_0011), Some(0b101), Some(0xfff), None, None]);
    }
}
