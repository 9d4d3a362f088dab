//! Bytes to text.

use std::borrow::Cow;
use std::collections::HashSet;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::spelling::quoted;
use super::{Notes, Options};
use crate::error::ensure;
use crate::{Error, Result, Setting};

/// Decodes by the byte-order mark, or else the user's choice, or else what the bytes allow.
pub(super) fn decode<'a>(bytes: &'a [u8], options: &Options, notes: &mut Notes) -> Result<Cow<'a, str>> {
    let chosen = options.encoding.as_deref().map(|label| {
        Encoding::for_label_no_replacement(label.as_bytes())
            .ok_or_else(|| Error::new(format!("{} is not a known encoding; try windows-1252", quoted(label))))
    });
    let marked = Encoding::for_bom(bytes).map(|(encoding, _)| encoding);
    let known = marked.or(chosen.transpose()?).or_else(|| unmarked_unicode(bytes));
    let (text, encoding, damaged) = known.unwrap_or_else(|| likeliest_code_page(bytes)).decode(bytes);
    if let Some(at) = text.find('\u{fffd}').filter(|_| damaged) {
        let line = text[..at].matches('\n').count() + 1;
        return Err(Error::new(format!("the text is not valid {}", encoding.name())).at(super::line(line)));
    }
    ensure!(!text.contains('\0'), "this is neither text in UTF-8, UTF-16 or a code page, nor an xlsx workbook");
    if known.is_none() {
        notes.ask(
            Setting::Encoding,
            format!(
                "the text is not Unicode and was read as {}; if names look wrong, set the encoding",
                encoding.name().replace("windows", "Windows")
            ),
        );
    }
    Ok(text)
}

/// The code page in which the words beyond ASCII look most like a language.
fn likeliest_code_page(bytes: &[u8]) -> &'static Encoding {
    const ENOUGH_WORDS: usize = 2000;
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    // A word counts once, or the space in each of a year's times would outweigh every name.
    let mut seen = HashSet::new();
    let words = bytes.split(|byte| b"\n\r\t,;".contains(byte)).filter(|word| !word.is_ascii() && seen.insert(*word));
    let has_letters = |word: &&[u8]| word.iter().any(|byte| *byte > 0x80 && *byte != 0xa0);
    for word in words.filter(has_letters).take(ENOUGH_WORDS) {
        detector.feed(&word[..word.len().min(1000)], false);
        detector.feed(b" ", false);
    }
    detector.feed(b"", true);
    let guess = detector.guess(None, Utf8Detection::Deny);
    // A few accented letters fit many code pages, and this one is by far the commonest.
    let beyond_ascii: HashSet<u8> = bytes.iter().copied().filter(|byte| *byte > 0x80 && *byte != 0xa0).collect();
    let is_western =
        beyond_ascii.len() <= 3 && beyond_ascii.iter().all(|byte| *byte >= 0xc0 || b"\x96\xb0\xb2\xb5".contains(byte));
    let fits = guess.decode_without_bom_handling_and_without_replacement(bytes).is_some();
    if fits && !is_western { guess } else { WINDOWS_1252 }
}

/// ASCII in UTF-16 has a zero in every other byte.
fn unmarked_unicode(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(400)];
    let zeros_from = |first: usize| start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
    match (zeros_from(0), zeros_from(1)) {
        (0, odd) if odd > start.len() / 4 => Some(UTF_16LE),
        (even, 0) if even > start.len() / 4 => Some(UTF_16BE),
        _ => std::str::from_utf8(bytes).is_ok().then_some(UTF_8),
    }
}

/// The text with every line ending in a line feed, and without the marks that editors add at its ends.
pub(super) fn tidy(text: &str) -> Cow<'_, str> {
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        text.into()
    }
}
