//! Numbers with either decimal mark, and with or without marks between the thousands.

use crate::formats::Decimal;
use crate::formats::spelling::plain;

/// What a cell is worth under each decimal mark. `1.234` has two values, and `1,5` only one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Written {
    with_point: Option<f64>,
    with_comma: Option<f64>,
}

impl Written {
    pub fn parse(cell: &str) -> Option<Self> {
        let cell = plain(cell);
        let cell = cell.trim();
        let accounted = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')')).or(cell.strip_suffix('-'));
        let (sign, digits) = match accounted.or(cell.strip_prefix('-')) {
            Some(digits) => (-1.0, digits),
            None => (1.0, cell.strip_prefix('+').unwrap_or(cell)),
        };
        if !digits.starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == ',') {
            return None;
        }
        // Adding zero turns a negative zero positive.
        let with = |mark, thousands| unsigned(digits, mark, thousands).map(|value| sign * value + 0.0);
        let written = Self { with_point: with('.', ','), with_comma: with(',', '.') };
        written.with_point.or(written.with_comma).map(|_| written)
    }

    /// The value; `mark` is asked only if it matters.
    pub fn value(self, mark: impl FnOnce() -> Option<Decimal>) -> Option<f64> {
        match (self.with_point, self.with_comma) {
            (Some(point), Some(comma)) if point != comma => mark().map(|mark| match mark {
                Decimal::Point => point,
                Decimal::Comma => comma,
            }),
            (point, comma) => point.or(comma),
        }
    }
}

fn unsigned(digits: &str, mark: char, thousands: char) -> Option<f64> {
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
    let is_gap = |c: char| c == thousands || c == ' ' || c == '\'';
    let value: f64 = if whole.contains(is_gap) {
        let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
        let mut groups = whole.split(is_gap);
        let leads = groups.next().is_some_and(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'));
        (leads && groups.all(|group| group.len() == 3 && is_digits(group))).then_some(())?;
        format!("{}.{fraction}", whole.replace(is_gap, "")).parse().ok()?
    } else if mark == '.' {
        digits.parse().ok()?
    } else {
        digits.replacen(mark, ".", 1).parse().ok().filter(|_| !digits.contains(thousands))?
    };
    value.is_finite().then_some(value)
}

/// The decimal mark of these cells, if some can be read only one way and those agree.
pub(super) fn shown_decimal<'a>(cells: impl Iterator<Item = &'a str>) -> Option<Decimal> {
    let mut marks = cells.filter(|cell| cell.contains(['.', ','])).filter_map(Written::parse).filter_map(|written| {
        match (written.with_point, written.with_comma) {
            (Some(_), None) => Some(Decimal::Point),
            (None, Some(_)) => Some(Decimal::Comma),
            _ => None,
        }
    });
    marks.next().filter(|first| marks.all(|mark| mark == *first))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(cell: &str) -> Option<f64> {
        Written::parse(cell)?.value(|| None)
    }

    #[test]
    fn spellings_with_one_meaning() {
        for cell in ["-1234.5", "-1234,5", "-1,234.5", "-1.234,5", "−1\u{a0}234,5", "(1'234.5)", "1234.5-", "-1,2345E3"]
        {
            assert_eq!(value(cell), Some(-1234.5), "{cell}");
        }
        assert_eq!(value("0,125"), Some(0.125));
        assert_eq!(value("１２"), Some(12.0));
        assert_eq!(value("1.234.567"), Some(1_234_567.0));
    }

    #[test]
    fn what_is_not_a_number() {
        for cell in ["", "-", ".", "NaN", "inf", "1e999", "1,2,3", "12 34", "21.12.2018", "--1", "ca. 5", "1.2,3"] {
            assert_eq!(Written::parse(cell), None, "{cell}");
        }
    }

    #[test]
    fn three_digits_after_a_mark_need_other_evidence() {
        assert_eq!(value("1.234"), None);
        assert_eq!(Written::parse("1.234").unwrap().value(|| shown_decimal(["7", "0,5"].into_iter())), Some(1234.0));
        assert_eq!(shown_decimal(["0.5", "0,5"].into_iter()), None);
    }
}
