//! How long a name in a link may be.

/// Longer names are cut short, so that every link fits a QR code.
const LONGEST_NAME: usize = 80;

pub(super) fn shortened(name: &str) -> String {
    name.chars().take(LONGEST_NAME).collect()
}

pub(super) fn is_short(name: &str) -> bool {
    name.chars().count() <= LONGEST_NAME
}
