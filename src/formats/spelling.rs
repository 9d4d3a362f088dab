//! Evens out the ways in which one thing is typed, and quotes users' text in messages.

use std::borrow::Cow;

/// The text with full-width forms, odd spaces and typographic minus signs as their ASCII twins.
pub(super) fn plain(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    let twin = |c: char| match c {
        '\u{ff01}'..='\u{ff5e}' => char::from((c as u32 - 0xfee0) as u8),
        '−' | '–' | '—' | '‐' | '‑' => '-',
        '’' => '\'',
        _ if c.is_whitespace() => ' ',
        _ => c,
    };
    text.chars().map(twin).collect()
}

/// The [`plain`] text in lower case and without accents.
pub(super) fn folded(text: &str) -> String {
    let bare = |c: char| match c {
        'à'..='æ' | 'ą' => 'a',
        'ç' | 'ć' | 'č' => 'c',
        'è'..='ë' | 'ę' | 'ě' => 'e',
        'ì'..='ï' => 'i',
        'ł' => 'l',
        'ñ' | 'ń' => 'n',
        'ò'..='ö' | 'ø' => 'o',
        'ś' | 'š' | 'ß' => 's',
        'ù'..='ü' => 'u',
        'ź' | 'ż' | 'ž' => 'z',
        'µ' | 'μ' => 'u',
        _ => c,
    };
    plain(text).chars().flat_map(char::to_lowercase).map(bare).collect()
}

/// The [`folded`] words of a text. A unit that has come apart, as in `k Wh` or `kW·h`, is one word,
/// and so is the sign of a currency.
pub(super) fn words(text: &str) -> Vec<String> {
    let mut words: Vec<String> = Vec::new();
    let text = folded(text).replace('€', " eur ").replace('$', " usd ").replace('£', " gbp ").replace('¢', " ct ");
    for word in text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()) {
        match words.last_mut() {
            Some(last) if among("k m", last) && among("w wh v va var", word) => last.push_str(word),
            Some(last) if among("w kw mw", last) && word == "h" => last.push_str(word),
            _ => words.push(word.into()),
        }
    }
    words
}

/// Whether `word` is one of a list of words with spaces between.
pub(super) fn among(list: &str, word: &str) -> bool {
    list.split_ascii_whitespace().any(|listed| listed == word)
}

/// A user's text in quotes, cut to fit a message.
pub(super) fn quoted(text: &str) -> String {
    const LONGEST: usize = 60;
    let shown: String = text.chars().take(LONGEST).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("\"{shown}{}\"", if text.chars().nth(LONGEST).is_some() { "…" } else { "" })
}

/// The first few of some names, for a message.
pub(super) fn listed<T: ToString>(names: impl IntoIterator<Item = T>) -> String {
    const NAMED: usize = 20;
    let mut names = names.into_iter();
    let named: Vec<String> = names.by_ref().take(NAMED).map(|name| name.to_string()).collect();
    match names.count() {
        0 => named.join(", "),
        more => format!("{} and {more} more", named.join(", ")),
    }
}

/// Whether a kind of generation, such as `PV_MV` or `Rooftop solar`, follows the sun.
pub(super) fn names_pv(kind: &str) -> bool {
    words(kind).iter().any(|word| among("pv solar", word) || word.starts_with("photovolta"))
}
