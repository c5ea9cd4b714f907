//! Identities that are strings of digits, two to an octet, the first in the low half.

use super::ValueError;
use ranap_codec::{build, view};
use std::fmt::{self, Write};
use std::ops::RangeInclusive;
use std::str::FromStr;

pub(super) const FILLER: u8 = 0xf;

pub(super) fn nibbles(octets: &[u8]) -> impl Iterator<Item = u8> {
    octets.iter().flat_map(|octet| [octet & 0xf, octet >> 4])
}

/// Up to 16 digits, then fillers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Digits([u8; 8]);

impl Digits {
    fn new(digits: impl Iterator<Item = u8>, counts: RangeInclusive<usize>) -> Option<Digits> {
        let mut packed = Digits([0xff; 8]);
        for (at, digit) in digits.enumerate() {
            let octet = packed.0.get_mut(at / 2).filter(|_| digit < 10)?;
            *octet ^= (FILLER ^ digit) << (at % 2 * 4);
        }
        counts.contains(&packed.iter().count()).then_some(packed)
    }

    fn from_octets(octets: &[u8], counts: RangeInclusive<usize>) -> Option<Digits> {
        let filled = usize::from(octets.last()? >> 4 == FILLER);
        let count = Some(2 * octets.len() - filled).filter(|count| counts.contains(count))?;
        let mut packed = Digits([0xff; 8]);
        packed.0.get_mut(..octets.len())?.copy_from_slice(octets);
        // A nibble above 9 has its top bit and one of the next two.
        let all = u64::from_le_bytes(packed.0);
        let above_nine = all & (all << 1 | all << 2) & 0x8888_8888_8888_8888;
        (above_nine.trailing_zeros() as usize / 4 == count).then_some(packed)
    }

    fn from_text(text: &str, counts: RangeInclusive<usize>) -> Option<Digits> {
        Digits::new(text.bytes().map(|c| c.wrapping_sub(b'0')), counts)
    }

    fn iter(&self) -> impl Iterator<Item = u8> {
        nibbles(&self.0).take_while(|&digit| digit != FILLER)
    }

    fn print(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.iter()
            .try_for_each(|digit| f.write_char(char::from(b'0' + digit)))
    }
}

/// A subscriber's permanent identity (9.2.3.1), such as `262420123456789`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Imsi(Digits);

impl Imsi {
    const DIGITS: RangeInclusive<usize> = 6..=15;
    const ERROR: ValueError = ValueError {
        what: "an IMSI",
        expected: "6 to 15 decimal digits",
    };

    /// The octets for a builder.
    pub fn octets(&self) -> &[u8] {
        &self.0.0[..self.0.iter().count().div_ceil(2)]
    }

    /// A number that no other IMSI has.
    pub(crate) fn key(self) -> u64 {
        u64::from_le_bytes(self.0.0)
    }
}

impl TryFrom<&[u8]> for Imsi {
    type Error = ValueError;

    fn try_from(octets: &[u8]) -> Result<Imsi, ValueError> {
        Digits::from_octets(octets, Self::DIGITS)
            .map(Imsi)
            .ok_or(Self::ERROR)
    }
}

impl TryFrom<view::PermanentNasUeId<'_>> for Imsi {
    type Error = ValueError;

    fn try_from(id: view::PermanentNasUeId<'_>) -> Result<Imsi, ValueError> {
        match id {
            view::PermanentNasUeId::Imsi(octets) => octets.try_into(),
            _ => Err(Self::ERROR),
        }
    }
}

impl<'a> From<&'a Imsi> for build::PermanentNasUeId<'a> {
    fn from(imsi: &'a Imsi) -> Self {
        build::PermanentNasUeId::Imsi(imsi.octets())
    }
}

impl FromStr for Imsi {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Imsi, ValueError> {
        Digits::from_text(text, Self::DIGITS)
            .map(Imsi)
            .ok_or(Self::ERROR)
    }
}

impl fmt::Display for Imsi {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.print(f)
    }
}

/// An equipment's identity (9.2.1.9): an IMEI of 15 digits, or an IMEISV of 16.
///
/// The last digit of an IMEI is not verified, because a UE sends 0 in place of the check digit.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Imei(Digits);

impl Imei {
    const DIGITS: RangeInclusive<usize> = 15..=16;
    const ERROR: ValueError = ValueError {
        what: "an IMEI",
        expected: "15 decimal digits, or 16 with a software version",
    };

    /// The octets for a builder.
    pub fn octets(&self) -> &[u8; 8] {
        &self.0.0
    }

    /// The software version number, if this is an IMEISV.
    pub fn software_version(&self) -> Option<u8> {
        let mut last = self.0.iter().skip(14);
        Some(10 * last.next()? + last.next()?)
    }
}

impl TryFrom<&[u8]> for Imei {
    type Error = ValueError;

    fn try_from(octets: &[u8]) -> Result<Imei, ValueError> {
        Digits::from_octets(octets, Self::DIGITS)
            .map(Imei)
            .ok_or(Self::ERROR)
    }
}

impl TryFrom<view::UeId<'_>> for Imei {
    type Error = ValueError;

    fn try_from(id: view::UeId<'_>) -> Result<Imei, ValueError> {
        match id {
            view::UeId::Imei(octets) | view::UeId::Imeisv(octets) => octets.try_into(),
            _ => Err(Self::ERROR),
        }
    }
}

impl<'a> From<&'a Imei> for build::UeId<'a> {
    fn from(imei: &'a Imei) -> Self {
        match imei.software_version() {
            Some(_) => build::UeId::Imeisv(imei.octets()),
            None => build::UeId::Imei(imei.octets()),
        }
    }
}

impl FromStr for Imei {
    type Err = ValueError;

    fn from_str(text: &str) -> Result<Imei, ValueError> {
        Digits::from_text(text, Self::DIGITS)
            .map(Imei)
            .ok_or(Self::ERROR)
    }
}

impl fmt::Display for Imei {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.print(f)
    }
}
