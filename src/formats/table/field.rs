//! What a reader looks for in a table, and under which headings.

use super::{Heading, Quantity};

/// Something that a reader looks for. Names and stems are folded, and listed with spaces between.
#[derive(Clone, Copy, Debug)]
pub(in crate::formats) struct Field {
    pub name: &'static str,
    pub meaning: &'static str,
    pub holds: Holds,
    /// Whole headings, less any unit, from the best down.
    pub names: &'static str,
    /// Parts of headings, from the best down. They count only where the cells fit too.
    pub stems: &'static str,
    /// Parts that rule a stem out.
    pub unless: &'static str,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::formats) enum Holds {
    Text,
    /// A date, with or without a time of day.
    Date,
    /// A time of day alone.
    Clock,
    Amount(Quantity),
}

impl Field {
    pub fn is_named(&self, heading: &Heading) -> bool {
        self.quantity().is_named(&heading.key, self.names)
    }

    /// Whether no part of the heading rules it out.
    pub fn allows(&self, heading: &Heading) -> bool {
        !heading.mentions(self.unless)
    }

    pub(super) fn quantity(&self) -> Quantity {
        if let Holds::Amount(quantity) = self.holds { quantity } else { Quantity::Plain }
    }
}
