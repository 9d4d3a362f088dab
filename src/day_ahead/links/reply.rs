//! A driver's answer, as a code short enough to read aloud. It holds no price.
//!
//! ```text
//! kind (1 byte)  number (5)  deal (1)  [ sheet (4)  energy (3)  rate (3)  [ car ] ]  CRC-32's low bytes (3)
//! ```
//!
//! The bytes are written in Crockford's base 32, in groups of four characters.

use serde::{Deserialize, Serialize};

use super::PackedCar;
use super::frame::last_part;
use crate::error::ensure;
use crate::{Error, Result};

const ALPHABET: &[u8; 32] = b"0123456789ABCDEFGHJKMNPQRSTVWXYZ";
const MAX_CHARACTERS: usize = 2048;
const TO_OFFER: u8 = 1;
const TO_STATION: u8 = 2;
/// Added to a rate in tenths of a kW, so that a selling car's is not negative.
const RATE_BIAS: f64 = 8_388_608.0;

/// Which deal a driver takes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reply {
    /// An offer link's ticket, or a number that the driver at a station drew.
    pub number: u64,
    /// The position of the deal taken.
    pub deal: usize,
    /// What the driver asked for, in reply to a station link.
    pub walk_in: Option<WalkIn>,
}

/// A request made through a station link. Both amounts travel in tenths.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WalkIn {
    /// The id of the station's sheet.
    pub sheet: u32,
    pub energy_kwh: f64,
    pub demand_kw: f64,
    /// Unset, it charges at a constant power.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub car: Option<PackedCar>,
}

impl Reply {
    /// Numbers have 40 bits, so they cannot be guessed by trying codes on an operator.
    pub const MAX_NUMBER: u64 = (1 << 40) - 1;

    /// The code, such as `04A8-…`.
    pub fn code(&self) -> String {
        let mut bytes = vec![if self.walk_in.is_some() { TO_STATION } else { TO_OFFER }];
        push(&mut bytes, self.number, 5);
        push(&mut bytes, self.deal as u64, 1);
        if let Some(WalkIn { sheet, energy_kwh, demand_kw, car }) = self.walk_in {
            push(&mut bytes, sheet.into(), 4);
            push(&mut bytes, (energy_kwh * 10.0).round() as u64, 3);
            push(&mut bytes, (demand_kw * 10.0 + RATE_BIAS).round() as u64, 3);
            if let Some((kind, car)) = car.map(PackedCar::to_bytes) {
                bytes[0] = kind;
                bytes.extend(car);
            }
        }
        spell(bytes)
    }

    /// The end of the URL that hands this reply to the operator, from `#` on.
    pub fn fragment(&self) -> String {
        format!("#/reply/{}", self.code())
    }

    /// Reads a code or a reply link, in either letter case and with any spacing.
    pub fn read(text: &str) -> Result<Self> {
        ensure!(text.len() <= MAX_CHARACTERS, "this is too long to be a reply: a code has at most 120 characters");
        ensure!(!text.trim().is_empty(), "there is no reply here: paste the driver's code or link");
        ensure!(
            !text.contains("#/driver/"),
            "this link is for the driver to open: paste the reply that they send back"
        );
        let damaged = || Error::new("this reply is cut short or mistyped: check it against the driver's code");
        let bytes = unspell(last_part(text)).ok_or_else(damaged)?;
        let (body, sum) = bytes.split_last_chunk::<3>().ok_or_else(damaged)?;
        if crate::crc32(body).to_be_bytes()[1..] != *sum {
            return Err(damaged());
        }
        let newer = || Error::new("this reply comes from a newer version of the app: go online and reload");
        let walk_in = |car| WalkIn {
            sheet: number(&body[7..11]) as u32,
            energy_kwh: number(&body[11..14]) as f64 / 10.0,
            demand_kw: (number(&body[14..17]) as f64 - RATE_BIAS) / 10.0,
            car,
        };
        let walk_in = match (body[0], body.len()) {
            (TO_OFFER, 7) => None,
            (TO_STATION, 17) => Some(walk_in(None)),
            (kind, 18..) => Some(walk_in(Some(PackedCar::from_bytes(kind, &body[17..]).ok_or_else(newer)?))),
            _ => return Err(newer()),
        };
        Ok(Self { number: number(&body[1..6]), deal: body[6].into(), walk_in })
    }
}

fn push(bytes: &mut Vec<u8>, value: u64, width: usize) {
    bytes.extend(&value.to_be_bytes()[8 - width..]);
}

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |value, &byte| (value << 8) | u64::from(byte))
}

/// Adds the checksum, and writes each five bytes as two groups of four characters.
fn spell(mut bytes: Vec<u8>) -> String {
    let sum = crate::crc32(&bytes);
    push(&mut bytes, sum.into(), 3);
    let group = |bits: u64| [15, 10, 5, 0].map(|shift| char::from(ALPHABET[(bits >> shift) as usize % 32]));
    let groups = bytes.chunks(5).map(number).flat_map(|bits| [bits >> 20, bits]);
    groups.map(|bits| String::from_iter(group(bits))).collect::<Vec<_>>().join("-")
}

fn unspell(code: &str) -> Option<Vec<u8>> {
    let digit = |character: char| {
        let meant = match character.to_ascii_uppercase() {
            'O' => '0',
            'I' | 'L' => '1',
            other => other,
        };
        ALPHABET.iter().position(|&known| char::from(known) == meant)
    };
    let is_spacing = |character: char| character.is_whitespace() || "-–—".contains(character);
    let digits: Vec<usize> = code.chars().filter(|&c| !is_spacing(c)).map(digit).collect::<Option<_>>()?;
    let mut bytes = Vec::new();
    for block in digits.chunks(8) {
        push(&mut bytes, block.iter().fold(0, |bits, &digit| (bits << 5) | digit as u64), 5);
    }
    digits.len().is_multiple_of(8).then_some(bytes)
}
