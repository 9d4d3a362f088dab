//! Units as headings and cells name them.

use crate::formats::spelling::{among, words};

/// What a column measures. Each has one unit in the engine, the first that [`Quantity::units`] lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::formats) enum Quantity {
    Plain,
    Energy,
    Power,
    /// A power, or the energy of each interval.
    Metered,
    Reactive,
    Apparent,
    Voltage,
    Impedance,
    Admittance,
    Length,
    Price,
    Duration,
    Share,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::formats) struct Unit {
    pub label: &'static str,
    spellings: &'static str,
    /// The engine's units in one of these.
    size: f64,
}

const fn unit(label: &'static str, spellings: &'static str, size: f64) -> Unit {
    Unit { label, spellings, size }
}

static METERED: [Unit; 6] = [
    unit("kW", "kw", 1.0),
    unit("MW", "mw", 1e3),
    unit("W", "w watt watts", 1e-3),
    unit("kWh", "kwh", 1.0),
    unit("MWh", "mwh", 1e3),
    unit("Wh", "wh", 1e-3),
];
const CENTS_PER_KWH: Unit = unit("ct/kWh", "", 0.01);
const CENTS: &str = "c ct cts cent cents snt p pence ore rp gr";
const CURRENCIES: &str = "eur usd gbp aud nzd cad chf nok sek dkk pln czk kr";

impl Quantity {
    const MEASURED: [Self; 9] = [
        Self::Energy,
        Self::Power,
        Self::Reactive,
        Self::Apparent,
        Self::Voltage,
        Self::Impedance,
        Self::Admittance,
        Self::Length,
        Self::Duration,
    ];

    pub fn units(self) -> &'static [Unit] {
        match self {
            Self::Plain => &[],
            Self::Power => &METERED[..3],
            Self::Energy => &METERED[3..],
            Self::Metered => &METERED,
            Self::Reactive => {
                const { &[unit("kvar", "kvar", 1.0), unit("Mvar", "mvar", 1e3), unit("var", "var", 1e-3)] }
            }
            Self::Apparent => const { &[unit("kVA", "kva", 1.0), unit("MVA", "mva", 1e3), unit("VA", "va", 1e-3)] },
            Self::Voltage => const { &[unit("kV", "kv", 1.0), unit("V", "v volt volts", 1e-3)] },
            Self::Impedance => const { &[unit("ohm", "ohm ohms ω", 1.0), unit("mohm", "mohm mω", 1e-3)] },
            Self::Admittance => const { &[unit("µS", "us", 1.0), unit("mS", "ms", 1e3)] },
            Self::Length => const { &[unit("km", "km", 1.0), unit("m", "m metres meters", 1e-3)] },
            Self::Price => {
                const { &[unit("per kWh", "kwh", 1.0), unit("per MWh", "mwh mwhe mwhr", 1e-3), CENTS_PER_KWH] }
            }
            Self::Duration => {
                const {
                    &[
                        unit("hours", "h hr hrs hour hours std stunden uur heures timer timmar horas ore", 1.0),
                        unit("minutes", "min mins minute minutes minuten minutos minuti minutter minuter", 1.0 / 60.0),
                        unit("seconds", "s sec secs second seconds sek sekunden secondes", 1.0 / 3600.0),
                    ]
                }
            }
            Self::Share => const { &[unit("of 1", "of pu", 1.0), unit("percent", "percent pct", 0.01)] },
        }
    }

    /// The unit that these words name: as a word of its own, or else as part of one, as in `maxkw`.
    pub fn unit_in(self, words: &[String]) -> Option<Unit> {
        let alone = words.iter().rev().find_map(|word| self.spelled(word));
        let is_attached = |word: &str, unit: &str| {
            word.ends_with(unit) || (unit.ends_with("wh") && unit.len() > 2 && word.starts_with(unit))
        };
        let attached = || {
            self.units().iter().copied().find(|unit| {
                let mut spellings = unit.spellings.split(' ').filter(|spelling| spelling.len() > 1);
                spellings.any(|spelling| words.iter().any(|word| is_attached(word, spelling)))
            })
        };
        let unit = alone.or_else(attached)?;
        let in_cents = self == Self::Price && unit.size == 1.0 && words.iter().any(|word| among(CENTS, word));
        Some(if in_cents { CENTS_PER_KWH } else { unit })
    }

    /// Whether `key` is one of the `names`, alone or followed by a unit of this quantity.
    pub fn is_named(self, key: &str, names: &str) -> bool {
        let is_unit = |rest: &str| rest.is_empty() || self.spelled(rest).is_some();
        let is_price_unit = |rest: &str| {
            let money = CURRENCIES.split(' ').chain(CENTS.split(' ')).chain([""]);
            money
                .filter_map(|money| rest.strip_prefix(money))
                .any(|rest| is_unit(rest.strip_prefix("per").unwrap_or(rest)))
        };
        after_names(key, names).any(|rest| if self == Self::Price { is_price_unit(rest) } else { is_unit(rest) })
    }

    /// The unit that is all that follows one of the `names` in `key`, as in `PowerW` or `RmOhm`.
    pub fn unit_after(self, key: &str, names: &str) -> Option<Unit> {
        // An s after a name is more often a plural than seconds.
        after_names(key, names).filter(|rest| *rest != "s").find_map(|rest| self.spelled(rest))
    }

    fn spelled(self, word: &str) -> Option<Unit> {
        self.units().iter().find(|unit| among(unit.spellings, word)).copied()
    }

    /// Splits a cell such as `50 kW` or `€0.40` into its number and, if it names one, its unit.
    pub fn split_cell(self, cell: &str) -> Option<(&str, Option<Unit>)> {
        let is_money = |c: char| self == Self::Price && "$€£¥".contains(c);
        let cell = cell.trim_start_matches(is_money);
        let end =
            cell.rfind(|c: char| c.is_numeric()).map(|at| at + cell[at..].chars().next().map_or(0, char::len_utf8))?;
        let (number, rest) = cell.split_at(end);
        if matches!(self, Self::Share | Self::Plain | Self::Metered) && rest.trim() == "%" {
            return Some((number, Self::Share.units().last().copied()));
        }
        let words = words(rest);
        let is_known = |word: &String| {
            self.spelled(word).is_some()
                || (self == Self::Price && (among(CURRENCIES, word) || (among(CENTS, word) && words.len() > 1)))
        };
        let says_something = !words.is_empty() || rest.trim().chars().all(is_money);
        (says_something && words.iter().all(is_known)).then(|| (number, self.unit_in(&words)))
    }
}

/// What is left of `key` after each of the `names` with which it begins.
fn after_names<'a>(key: &'a str, names: &'a str) -> impl Iterator<Item = &'a str> {
    names.split_ascii_whitespace().filter_map(|name| key.strip_prefix(name))
}

impl Unit {
    /// Converts to the engine's unit. Dividing by 1000 keeps decimals exact where multiplying by 0.001 would not.
    pub fn convert(self, value: f64) -> f64 {
        if self.size < 1.0 { value / self.size.recip().round() } else { value * self.size }
    }
}

/// Whether a cell holds only a unit, such as `[kW]` or `EUR/MWh`.
pub(super) fn is_unit(cell: &str) -> bool {
    let is_unit_word = |word: &String| {
        among("pu per utc", word)
            || among(CURRENCIES, word)
            || among(CENTS, word)
            || Quantity::MEASURED.iter().any(|quantity| quantity.spelled(word).is_some())
    };
    words(cell).iter().all(is_unit_word)
}
