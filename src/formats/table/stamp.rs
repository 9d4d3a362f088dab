//! Dates, times of day and durations as they are written.
//!
//! Nothing is decided here that one cell cannot tell: whether 01/02 is in January, and in which
//! zone a clock hangs, are for the `Calendar`.

use jiff::tz::Offset;

use super::number::Written;
use crate::formats::Decimal;
use crate::formats::spelling::{among, folded};

/// A date, a time of day, or both.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::formats) struct Stamp {
    pub date: Option<WrittenDate>,
    /// Since midnight, up to a whole day for `24:00`.
    pub seconds: i64,
    pub offset: Option<Offset>,
}

/// A year, and the other two numbers of a date in the order written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::formats) struct WrittenDate {
    /// Unset where the date has none.
    pub year: Option<i16>,
    pub first: i8,
    pub second: i8,
    pub spelling: Spelling,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::formats) enum Spelling {
    /// The year leads or the month is named, so `first` is the month.
    Certain,
    /// 01.02.2024, which is written only where the day comes first.
    Dotted,
    /// 01/02/2024 or 01-02-2024.
    Open,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Token<'a> {
    /// A value and its number of digits.
    Number(i64, usize),
    Word(&'a str),
    Mark(char),
}
use Token::{Mark, Number, Word};
use jiff::SignedDuration;
use jiff::civil::Date;

const MONTHS: [&str; 12] = [
    "jan ene gen",
    "feb fev",
    "mar mrz mrt maa",
    "apr avr abr",
    "may mai mei maj mag",
    "jun juin giu",
    "jul juil lug",
    "aug aou ago",
    "sep set",
    "oct okt ott out",
    "nov",
    "dec dez dic des",
];
const FILLERS: &str = "mon monday tue tuesday wed wednesday thu thursday fri friday sat saturday sun sunday \
    mo di mi do fr sa so t at um kl de of st nd rd th uhr 年 月 日";
const ZONES: [(&str, i8); 12] = [
    ("z utc gmt wet", 0),
    ("cet mez bst west", 1),
    ("cest mesz eet", 2),
    ("eest", 3),
    ("jst", 9),
    ("aest", 10),
    ("aedt", 11),
    ("edt", -4),
    ("est cdt", -5),
    ("cst mdt", -6),
    ("mst pdt", -7),
    ("pst", -8),
];

impl Stamp {
    pub fn parse(cell: &str) -> Option<Self> {
        if cell.len() > 80 || !cell.contains(char::is_numeric) {
            return None;
        }
        // The offset in `+02:00[Europe/Oslo]` says all that is needed.
        let text = folded(cell.split_once('[').filter(|(time, _)| time.len() > 19).map_or(cell, |(time, _)| time));
        let tokens = tokens(&text)?;
        let (date, rest) = match tokens[..] {
            [Number(_, ..=2), Mark(':') | Word("h" | "am" | "pm"), ..] => (None, &tokens[..]),
            _ => date(&tokens).map(|(date, rest)| (Some(date), rest))?,
        };
        let (seconds, rest) = clock(rest)?;
        let offset = if rest.is_empty() { None } else { Some(offset(rest)?) };
        Some(Self { date, seconds, offset })
    }
}

/// An offset such as `+10:00`, `UTC-5` or `CEST`.
pub(super) fn parse_offset(text: &str) -> Option<Offset> {
    offset(&tokens(&folded(text))?)
}

fn tokens(text: &str) -> Option<Vec<Token<'_>>> {
    let (mut tokens, mut rest) = (Vec::new(), text);
    while let Some(c) = rest.chars().next() {
        let run = |within: fn(char) -> bool| &rest[..rest.find(|c| !within(c)).unwrap_or(rest.len())];
        let (digits, letters) = (run(|c| c.is_ascii_digit()), run(char::is_alphabetic));
        match digits.len() {
            // A date and a time run together.
            12 | 14 => tokens
                .extend([Number(digits[..8].parse().ok()?, 8), Number(digits[8..].parse().ok()?, digits.len() - 8)]),
            1.. => tokens.push(Number(digits.parse().ok()?, digits.len())),
            0 if !letters.is_empty() => tokens.extend((!among(FILLERS, letters)).then_some(Word(letters))),
            0 => tokens.extend((!" ,()_".contains(c)).then_some(Mark(c))),
        }
        rest = &rest[c.len_utf8().max(digits.len()).max(letters.len())..];
    }
    Some(tokens)
}

fn date<'t, 'a>(tokens: &'t [Token<'a>]) -> Option<(WrittenDate, &'t [Token<'a>])> {
    let written = |year, first, second, spelling| WrittenDate::new(Some(year), first, second, spelling);
    let after_colon = |rest: &'t [Token<'a>]| rest.strip_prefix(&[Mark(':')]).unwrap_or(rest);
    if let Some(found) = date_without_year(tokens) {
        return Some(found);
    }
    if let [Number(digits @ 19_700_000.., 8), rest @ ..] = tokens {
        return Some((
            written(digits / 10_000, digits / 100 % 100, digits % 100, Spelling::Certain)?,
            after_colon(rest),
        ));
    }
    let mut parts = tokens.iter().enumerate().filter(|(_, token)| !matches!(token, Mark('-' | '/' | '.')));
    let ((0, a), (_, b), (last, c)) = (parts.next()?, parts.next()?, parts.next()?) else { return None };
    let date = match (*a, *b, *c) {
        (Number(year, 4), Number(month, ..=2), Number(day, ..=2)) => written(year, month, day, Spelling::Certain),
        (Number(first, ..=2), Number(second, ..=2), Number(year, 2 | 4)) if last == 4 => {
            written(year, first, second, if tokens[1] == Mark('.') { Spelling::Dotted } else { Spelling::Open })
        }
        (Number(year, 4), Word(name), Number(day, ..=2))
        | (Number(day, ..=2), Word(name), Number(year, 2 | 4))
        | (Word(name), Number(day, ..=2), Number(year, 2 | 4)) => {
            written(year, month_named(name)?, day, Spelling::Certain)
        }
        _ => None,
    };
    Some((date?, after_colon(&tokens[last + 1..])))
}

/// A day and a month, directly before a time of day.
fn date_without_year<'t, 'a>(tokens: &'t [Token<'a>]) -> Option<(WrittenDate, &'t [Token<'a>])> {
    let clock = tokens.iter().position(|token| *token == Mark(':'))?.checked_sub(1)?;
    let (first, second, spelling) = match tokens[..clock] {
        [Number(first, ..=2), Mark('/' | '-'), Number(second, ..=2)] => (first, second, Spelling::Open),
        [Number(day, ..=2), Mark('.'), Number(month, ..=2)]
        | [Number(day, ..=2), Mark('.'), Number(month, ..=2), Mark('.')] => (day, month, Spelling::Dotted),
        [Word(name), Number(day, ..=2)]
        | [Number(day, ..=2), Word(name)]
        | [Number(day, ..=2), Mark('-' | '.'), Word(name)] => (month_named(name)?, day, Spelling::Certain),
        _ => return None,
    };
    Some((WrittenDate::new(None, first, second, spelling)?, &tokens[clock..]))
}

/// The number of a month, from its folded name.
pub(super) fn month_named(name: &str) -> Option<i64> {
    MONTHS.iter().position(|starts| starts.split(' ').any(|start| name.starts_with(start))).map(|k| k as i64 + 1)
}

impl WrittenDate {
    pub(super) fn new(year: Option<i64>, first: i64, second: i64, spelling: Spelling) -> Option<Self> {
        let year = year.map(|year| if year < 100 { year + 2000 } else { year });
        let fits = year.is_none_or(|year| (1970..2200).contains(&year))
            && [first, second].iter().all(|part| (1..=31).contains(part));
        fits.then(|| Self { year: year.map(|year| year as i16), first: first as i8, second: second as i8, spelling })
    }
}

/// Seconds since midnight, to the nearest; with no time of day, none.
fn clock<'t, 'a>(tokens: &'t [Token<'a>]) -> Option<(i64, &'t [Token<'a>])> {
    let (hour, minute, second, rest) = match *tokens {
        [Number(hour, ..=2), Mark(':' | '.'), Number(minute, 2), Mark(':' | '.'), Number(second, 2), ..] => {
            (hour, minute, second, &tokens[5..])
        }
        [Number(hour, ..=2), Mark(':' | '.') | Word("h"), Number(minute, 2), ..] => (hour, minute, 0, &tokens[3..]),
        [Number(hour, ..=2), ..] => (hour, 0, 0, &tokens[1..]),
        [Number(digits, 4), ..] => (digits / 100, digits % 100, 0, &tokens[1..]),
        [Number(digits, 6), ..] => (digits / 10_000, digits / 100 % 100, digits % 100, &tokens[1..]),
        _ => (0, 0, 0, tokens),
    };
    let (rounding, rest) = match rest {
        [Mark('.'), Number(fraction, digits @ ..=11), rest @ ..] => (2 * fraction / 10_i64.pow(*digits as u32), rest),
        _ => (0, rest),
    };
    let (hour, rest) = match rest {
        [Word("am"), rest @ ..] if hour <= 12 => (hour % 12, rest),
        [Word("pm"), rest @ ..] if hour <= 12 => (hour % 12 + 12, rest),
        _ => (hour, rest),
    };
    let seconds = 3600 * hour + 60 * minute + second + rounding;
    (minute < 60 && second <= 60 && seconds <= 86_400).then_some((seconds, rest))
}

fn offset(tokens: &[Token]) -> Option<Offset> {
    let (sign, minutes) = match *tokens {
        [Word(name)] => return Offset::from_hours(ZONES.iter().find(|(names, _)| among(names, name))?.1).ok(),
        [Word("utc" | "gmt"), ..] => return offset(&tokens[1..]),
        [Mark(sign), Number(hours, ..=2)] => (sign, 60 * hours),
        [Mark(sign), Number(digits, 4), ..] if tokens.len() <= 3 => (sign, digits / 100 * 60 + digits % 100),
        [Mark(sign), Number(hours, ..=2), Mark(':'), Number(minutes, 2)] => (sign, 60 * hours + minutes),
        _ => return None,
    };
    let sign = ['-', ' ', '+'].iter().position(|&known| known == sign)? as i64 - 1;
    Offset::from_seconds((sign * 60 * minutes) as i32).ok().filter(|_| minutes <= 14 * 60)
}

/// The start of an interval such as `00:00 - 01:00`, and its end if it has one.
pub(in crate::formats) fn split_range(cell: &str) -> (&str, Option<&str>) {
    let spaced = [" - ", "\u{a0}-\u{a0}", " – ", " to ", " bis "].iter().find_map(|between| cell.split_once(between));
    let clocks = || {
        cell.split_once(['-', '–'])
            .filter(|(start, end)| start.len() <= 5 && end.len() <= 5 && !start.is_empty() && !end.contains('-'))
    };
    let iso = || cell.split_once('/').filter(|(start, end)| start.contains('T') && end.contains('T'));
    spaced.or_else(clocks).or_else(iso).map_or((cell, None), |(start, end)| (start.trim(), Some(end.trim())))
}

/// The hours in `1:28:23`, `26:30`, `1 days 02:30:00`, `2h 15min` or `PT2H15M`.
pub(super) fn parse_duration(cell: &str) -> Option<f64> {
    let text = folded(cell);
    let tokens = tokens(&text)?;
    let mut rest = tokens.strip_prefix(&[Word("pt")]).unwrap_or(&tokens);
    let mut hours = None;
    while !rest.is_empty() {
        let (more, used) = match *rest {
            [Number(h, _), Mark(':'), Number(m, 2), Mark(':'), Number(s, 2), ref fraction @ ..]
                if matches!(fraction, [] | [Mark('.'), Number(..)]) =>
            {
                (h as f64 + (m * 60 + s) as f64 / 3600.0, rest.len())
            }
            [Number(h, _), Mark(':'), Number(m, 2)] => (h as f64 + m as f64 / 60.0, 3),
            [Number(count, _), Word(unit), ..] => {
                let sizes = [
                    ("d day days", 24.0),
                    ("h hr hrs hour hours", 1.0),
                    ("m min mins minute minutes", 1.0 / 60.0),
                    ("s sec secs second seconds", 1.0 / 3600.0),
                ];
                (count as f64 * sizes.iter().find(|(names, _)| among(names, unit))?.1, 2)
            }
            _ => return None,
        };
        (hours, rest) = (Some(hours.unwrap_or(0.0) + more), &rest[used..]);
    }
    hours
}

pub(super) fn written(day: Date) -> WrittenDate {
    WrittenDate { year: Some(day.year()), first: day.month(), second: day.day(), spelling: Spelling::Certain }
}

/// A spreadsheet's count of days, or Unix seconds or milliseconds. Their ranges since 1990 do not overlap.
pub(super) fn counted(text: &str) -> Option<Stamp> {
    let count = Written::parse(text)?.value(|| Some(Decimal::Point))?;
    let (epoch, seconds, offset) = match count {
        32_874.0..80_000.0 => (jiff::civil::date(1899, 12, 30), count * 86_400.0, None),
        6.3e8..5e9 => (jiff::civil::date(1970, 1, 1), count, Some(Offset::UTC)),
        6.3e11..5e12 => (jiff::civil::date(1970, 1, 1), count / 1e3, Some(Offset::UTC)),
        _ => return None,
    };
    let seconds = seconds.round() as i64;
    let day = epoch.saturating_add(SignedDuration::from_hours(24 * (seconds / 86_400)));
    Some(Stamp { date: Some(written(day)), seconds: seconds % 86_400, offset })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parts(cell: &str) -> (i16, i8, i8, i64, Option<i32>) {
        let stamp = Stamp::parse(cell).unwrap_or_else(|| panic!("{cell} was refused"));
        let date = stamp.date.unwrap();
        (
            date.year.unwrap(),
            date.first,
            date.second,
            stamp.seconds / 60,
            stamp.offset.map(|offset| offset.seconds() / 60),
        )
    }

    #[test]
    fn spellings_of_one_time() {
        for cell in [
            "2019-03-25T16:24",
            "2019/03/25 16:24:00.000",
            "2019-03-25 16:23:59.9996",
            "3/25/19 4:24 PM",
            "25-Mar-2019 16.24",
            "Monday, March 25th, 2019 at 4:24pm",
            "25. März 2019, 16:24 Uhr",
            "20190325T1624",
            "201903251624",
            "20190325:1624",
            "2019年3月25日 16:24",
        ] {
            assert_eq!(parts(cell), (2019, 3, 25, 984, None), "{cell}");
        }
    }

    #[test]
    fn offsets() {
        for (end, minutes) in [
            ("Z", 0),
            ("+00", 0),
            (" GMT", 0),
            ("+0530", 330),
            ("-05:00", -300),
            (" (CEST)", 120),
            ("+01:00[Europe/Oslo]", 60),
        ] {
            assert_eq!(parts(&format!("2019-03-25T16:24:00{end}")).4, Some(minutes), "{end}");
        }
    }

    #[test]
    fn what_is_not_a_time() {
        for cell in
            ["", "12", "3.5", "2019-03", "2019-03-25 25:00", "2019-03-25 16:61", "2019-03-25 16:24 XYZ", "1,2,34"]
        {
            assert_eq!(Stamp::parse(cell), None, "{cell}");
        }
    }

    #[test]
    fn durations() {
        for cell in
            ["26:30", "26:30:00", "1 days 02:30:00", "26:30:00.000", "26h 30min", "26 hours 30 minutes", "PT26H30M"]
        {
            assert_eq!(parse_duration(cell), Some(26.5), "{cell}");
        }
        assert_eq!(parse_duration("26"), None);
    }
}
