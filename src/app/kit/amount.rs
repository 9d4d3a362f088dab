//! The key figures of a result, in a form that can be compared with another's.

use serde::{Deserialize, Serialize};

use super::format::{money, quantity};

/// Users' browsers store these with a kept result.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Amount {
    Quantity {
        value: f64,
        digits: u8,
        unit: String,
    },
    Money {
        value: f64,
        currency: String,
    },
    /// Where there is no number, as when the voltage collapses.
    Words(String),
}

impl Amount {
    pub fn of(value: f64, digits: u8, unit: &str) -> Self {
        if value.is_finite() { Self::Quantity { value, digits, unit: unit.into() } } else { Self::Words("–".into()) }
    }

    pub fn money(value: f64, currency: &str) -> Self {
        Self::Money { value, currency: currency.into() }
    }

    /// `part` of `whole` in per cent. All of nothing is 100%.
    pub fn share(part: f64, whole: f64) -> Self {
        Self::of(if whole > 0.0 { 100.0 * part / whole } else { 100.0 }, 1, "%")
    }

    pub fn text(&self) -> String {
        match self {
            Self::Quantity { value, digits, unit } => quantity(*value, usize::from(*digits), unit),
            Self::Money { value, currency } => money(*value, currency),
            Self::Words(words) => words.clone(),
        }
    }

    /// The difference between the two as they are shown, if they have one unit.
    pub fn change_from(&self, before: &Self) -> Option<String> {
        let shown = |value: f64, digits: u8| format!("{value:.*}", usize::from(digits)).parse().unwrap_or(value);
        let (step, change): (f64, _) = match (before, self) {
            (Self::Quantity { value: from, unit: was, .. }, Self::Quantity { value, digits, unit }) if unit == was => {
                let step = shown(*value, *digits) - shown(*from, *digits);
                (step, Self::of(step, *digits, if unit == "%" { "points" } else { unit }))
            }
            (Self::Money { value: from, currency: was }, Self::Money { value, currency }) if currency == was => {
                let step = shown(*value, 2) - shown(*from, 2);
                (step, Self::money(step, currency))
            }
            _ => return None,
        };
        Some(match step {
            0.0 => "same".into(),
            0.0.. => format!("+{}", change.text()),
            _ => change.text(),
        })
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Figure {
    pub label: String,
    pub amount: Amount,
    /// What it is compared with, or what it means.
    #[serde(skip)]
    pub note: String,
}

impl Figure {
    pub fn new(label: &str, amount: Amount, note: impl Into<String>) -> Self {
        Self { label: label.into(), amount, note: note.into() }
    }
}

#[cfg(test)]
mod tests {
    use wasm_bindgen_test::wasm_bindgen_test;

    use super::Amount;

    #[wasm_bindgen_test]
    fn a_change_is_that_of_the_digits_shown_and_needs_one_unit() {
        let change = |from: Amount, to: Amount| to.change_from(&from);
        assert_eq!(change(Amount::of(0.14, 1, "kW"), Amount::of(0.16, 1, "kW")).as_deref(), Some("+0.1\u{a0}kW"));
        assert_eq!(change(Amount::money(5.0, "$"), Amount::money(2.5, "$")).as_deref(), Some("−$2.50"));
        assert_eq!(change(Amount::share(1.0, 3.0), Amount::share(100.0, 300.01)).as_deref(), Some("same"));
        assert_eq!(change(Amount::money(5.0, "$"), Amount::money(5.0, "€")), None);
        assert_eq!(change(Amount::Words("collapse".into()), Amount::of(0.95, 3, "pu")), None);
    }
}
