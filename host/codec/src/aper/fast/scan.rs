//! PDUs to scans. Everything that a scan reads is octet-aligned.

use super::{GaveUp, require, window};
use crate::schema::tables::HAS_CONTAINERS;
use ranap_abi::record::*;

/// Scans the `length` octets at the start of `pdu`, and returns the size of the result.
#[inline(always)]
pub(crate) fn pdu(
    pdu: &window::Pdu,
    length: usize,
    out: &mut window::Record,
) -> Result<usize, GaveUp> {
    two_ies(pdu, length, out).or_else(|GaveUp| any_pdu(pdu, length, out))
}

/// As [`pdu`], for at most two IEs, no extensions and one-octet lengths, as most PDUs have. No branch
/// depends on them: two IEs are read whatever the count, and the count says how many are kept.
#[inline(always)]
pub(crate) fn two_ies(
    pdu: &window::Pdu,
    length: usize,
    out: &mut window::Record,
) -> Result<usize, GaveUp> {
    // The kind, the code, a criticality, a length, the message's preamble and the count of IEs.
    let head = load(pdu, 0);
    let (kind, code, count) = (
        (head >> 61) as usize,
        (head >> 48) as u8,
        (head >> 8) as u16,
    );
    let end = 4 + usize::from((head >> 32) as u8);
    let (first, second_at) = short_field(pdu, 7, out, 2);
    let (second, third_at) = short_field(pdu, second_at, out, 4);
    let kept = |index: u16, field: u64| field & u64::from(count > index).wrapping_neg();
    let last = [7, second_at, third_at, usize::MAX][usize::from(count.min(3))];
    // An extension bit, a long length or criticality 3, in the header or an IE that is kept.
    let irregular = |bits: u64| (bits & bits << 1) & 1 << 47 | bits & 1 << 39;
    let flaws = irregular(head)
        | head & (1 << 63 | 1 << 30)
        | irregular(kept(0, first))
        | irregular(kept(1, second));
    let plain = (flaws == 0) & (last <= end) & (end <= length);
    if !(plain & HAS_CONTAINERS[kind % 4][usize::from(code)]) {
        return Err(GaveUp);
    }
    set_word(out, 0, kind as u32);
    set_word(
        out,
        1,
        u32::from(code) | ((head >> 46) as u32 & 3) << CRITICALITY_SHIFT,
    );
    Ok(8 + 8 * usize::from(count))
}

/// The count of IEs, unless the PDU's first octets show that the vector scans cannot take it. They
/// check its criticality themselves.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub(super) fn usual_count(pdu: &window::Pdu, length: usize) -> Result<usize, GaveUp> {
    /// A long length, extensions, and more than seven IEs.
    const UNUSUAL: u64 = u64::from_le_bytes([0, 0, 0, 0x80, 0x40, 0xff, 0xf8, 0]);
    /// By procedure code, and by the three bits that begin the PDU.
    static SCANNABLE: [bool; 256 * 8] = {
        let (mut table, mut at) = ([false; 256 * 8], 0);
        while at < table.len() {
            table[at] = at % 8 < 4 && HAS_CONTAINERS[at % 8][at / 8];
            at += 1;
        }
        table
    };
    let head = u64::from_le_bytes(pdu.as_chunks().0[0]);
    require(head & UNUSUAL == 0)?;
    require(SCANNABLE[usize::from(head as u16 >> 5)])?;
    require(4 + usize::from(pdu[3]) <= length)?;
    Ok(usize::from(pdu[6] % 8))
}

/// Writes the entry for the field at `at` as if it were valid and had a one-octet length. Returns
/// its first octets, and where it ends.
#[inline(always)]
fn short_field(
    pdu: &window::Pdu,
    at: usize,
    out: &mut window::Record,
    word: usize,
) -> (u64, usize) {
    let field = load(pdu, at);
    let length = pdu[at % window::OCTETS + 3];
    set_word(
        out,
        word,
        (field >> 48) as u32 | ((field >> 46) as u32 & 3) << CRITICALITY_SHIFT,
    );
    set_word(
        out,
        word + 1,
        (at as u32 + 4) | u32::from(length) << LENGTH_SHIFT,
    );
    (field, at + 4 + usize::from(length))
}

/// As [`pdu`], with a loop.
#[inline(never)]
pub(crate) fn any_pdu(
    pdu: &window::Pdu,
    length: usize,
    out: &mut window::Record,
) -> Result<usize, GaveUp> {
    let head = load(pdu, 0);
    let (kind, code) = ((head >> 61) as usize, (head >> 48) as u8);
    let (criticality, start, content) = slot(head << 16, 2)?;
    let end = start + content;
    require(kind < 4 && end <= length.min(window::OCTETS))?;
    set_word(out, 0, kind as u32);
    set_word(out, 1, u32::from(code) | criticality);
    if !HAS_CONTAINERS[kind][usize::from(code)] {
        return Ok(8);
    }
    let message = load(pdu, start);
    let (mut at, mut word) = (start + 3, 2);
    let (mut count, mut flag) = ((message >> 40) as u32 & 0xffff, 0);
    loop {
        for _ in 0..count {
            let field = load(pdu, at);
            let (criticality, start, length) = slot(field << 16, at + 2)?;
            at = start + length;
            require(at <= end)?;
            set_word(out, word, (field >> 48) as u32 | criticality | flag);
            set_word(
                out,
                word + 1,
                start as u32 | (length as u32) << LENGTH_SHIFT,
            );
            word += 2;
        }
        if message & 1 << 62 == 0 || flag != 0 {
            require(at <= end)?;
            return Ok(4 * word);
        }
        (count, flag) = ((load(pdu, at) >> 48) as u32 + 1, SCAN_EXTENSION);
        at += 2;
    }
}

/// The criticality, and the start and length of the content, of the slot at octet `at`, whose first
/// octets are on top of `bits`. The criticality is in its place in a payload.
#[inline(always)]
fn slot(bits: u64, at: usize) -> Result<(u32, usize, usize), GaveUp> {
    let criticality = ((bits >> 62) as u32) << CRITICALITY_SHIFT;
    require(bits >> 62 != 3)?;
    if bits & 1 << 55 == 0 {
        return Ok((criticality, at + 2, (bits >> 48) as usize & 0x7f));
    }
    // A branch, so that the next position does not wait for the test.
    std::hint::cold_path();
    require(bits & 1 << 54 == 0)?;
    Ok((criticality, at + 3, (bits >> 40) as usize & 0x3fff))
}

/// An index past the limit wraps: the scan fails a later test, and its result is thrown away.
#[inline(always)]
fn set_word(out: &mut window::Record, index: usize, word: u32) {
    out[4 * (index % window::WORDS)..][..4].copy_from_slice(&word.to_le_bytes());
}

/// The eight octets from `at` on, the first on top. `at` wraps likewise.
#[inline(always)]
fn load(pdu: &window::Pdu, at: usize) -> u64 {
    let mut octets = [0; 8];
    octets.copy_from_slice(&pdu[at % window::OCTETS..][..8]);
    u64::from_be_bytes(octets)
}
