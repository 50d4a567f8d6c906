//! The gzip container of RFC 1952, round flate2's inflation.
//!
//! flate2 reads the container too, but its checksum brings 16 kB of tables into the wasm that do not compress.

use flate2::bufread::DeflateDecoder;
use std::io::Read;

/// With the method, which is always deflation.
pub const MAGIC: [u8; 3] = [0x1f, 0x8b, 8];
const HAS_HEADER_CHECKSUM: u8 = 2;
const HAS_EXTRA: u8 = 4;
const HAS_NAME: u8 = 8;
const HAS_COMMENT: u8 = 16;
const POLYNOMIAL: u32 = 0xedb8_8320;

/// The content of all the members, or its first `most` bytes, unchecked. `None` for a damaged file.
pub fn inflate(mut packed: &[u8], most: usize) -> Option<Vec<u8>> {
    let (mut plain, mut piece) = (Vec::new(), vec![0; 1 << 16]);
    // Tapes and some archivers pad a file with zeros.
    while packed.iter().any(|&byte| byte != 0) {
        let (first, mut decoder) = (plain.len(), DeflateDecoder::new(after_header(packed)?));
        while let count @ 1.. = decoder.read(&mut piece).ok()? {
            plain.extend_from_slice(&piece[..count.min(most - plain.len())]);
            if plain.len() == most {
                return Some(plain);
            }
        }
        let member = &plain[first..];
        let rest = decoder.into_inner().strip_prefix(&checksum(member).to_le_bytes())?;
        packed = rest.strip_prefix(&(member.len() as u32).to_le_bytes())?;
    }
    Some(plain)
}

fn after_header(member: &[u8]) -> Option<&[u8]> {
    let (&[flags, ..], mut rest) = member.strip_prefix(&MAGIC)?.split_first_chunk::<7>()?;
    if flags & HAS_EXTRA != 0 {
        let (&length, extra) = rest.split_first_chunk()?;
        rest = extra.get(usize::from(u16::from_le_bytes(length))..)?;
    }
    for _ in 0..(flags & (HAS_NAME | HAS_COMMENT)).count_ones() {
        rest = &rest[rest.iter().position(|&byte| byte == 0)? + 1..];
    }
    rest.get(if flags & HAS_HEADER_CHECKSUM != 0 { 2 } else { 0 }..)
}

fn checksum(bytes: &[u8]) -> u32 {
    let shift = |remainder: u32, _| (remainder >> 1) ^ (POLYNOMIAL * (remainder & 1));
    let table: [u32; 256] = std::array::from_fn(|byte| (0..8).fold(byte as u32, shift));
    !bytes.iter().fold(u32::MAX, |remainder, &byte| (remainder >> 8) ^ table[usize::from(remainder as u8 ^ byte)])
}

#[cfg(test)]
mod tests {
    use super::inflate;
    use flate2::{Compression, GzBuilder};
    use std::io::Write;

    fn member(header: GzBuilder, text: &str) -> Vec<u8> {
        let mut encoder = header.write(Vec::new(), Compression::default());
        encoder.write_all(text.as_bytes()).unwrap();
        encoder.finish().unwrap()
    }

    #[test]
    fn reads_members_with_every_part_of_a_header() {
        let long = "x y\n".repeat(50_000);
        let full = GzBuilder::new().extra([0, 1, 2]).filename("m.mps").comment("a model");
        let file = [member(full, &long), member(GzBuilder::new(), "end"), vec![0; 9]].concat();
        assert_eq!(inflate(&file, usize::MAX).unwrap(), (long + "end").as_bytes());
        assert_eq!(inflate(&file, 3).unwrap(), b"x y");
    }

    #[test]
    fn a_file_that_is_cut_or_changed_never_gives_other_content() {
        let text = "minimize cost: 3*x + 4*y;";
        let file = member(GzBuilder::new(), text);
        for at in 1..file.len() {
            assert_eq!(inflate(&file[..at], 1000), None, "cut at {at}");
            let mut changed = file.clone();
            changed[at] ^= 0x10;
            assert!(inflate(&changed, 1000).is_none_or(|plain| plain == text.as_bytes()), "changed at {at}");
        }
    }
}
