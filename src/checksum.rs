//! The checksum of links, rounds and saved scenarios.

use crc::{CRC_32_ISO_HDLC, Crc};

/// The CRC-32 of zip and PNG. Its one table takes 1 kB of the first download, where faster ways take 16.
#[doc(hidden)]
pub fn crc32(bytes: &[u8]) -> u32 {
    static CRC: Crc<u32> = Crc::<u32>::new(&CRC_32_ISO_HDLC);
    CRC.checksum(bytes)
}
