//! PDUs to scans with AVX2, four IEs at a time.
//!
//! Four headers are followed whatever the count, each into a lane of one register, and the count
//! says which lanes have to be valid. Anything unusual goes to the portable scan.

use super::{GaveUp, scan, window};
use crate::schema::tables::HAS_CONTAINERS;
use ranap_abi::record::CRITICALITY_SHIFT;
use std::arch::x86_64::*;

/// Where the first IE begins: after the PDU's header, the preamble and the count.
const FIRST: usize = 7;

#[inline]
pub(crate) fn is_supported() -> bool {
    is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2")
}

/// As [`scan::pdu`].
#[inline]
#[target_feature(enable = "avx2,bmi2")]
pub(crate) fn pdu(
    pdu: &window::Pdu,
    length: usize,
    out: &mut window::Record,
) -> Result<usize, GaveUp> {
    let head = u64::from_le_bytes(pdu.as_chunks().0[0]);
    // The kind in one word, and the code and the criticality in the next.
    let procedure = _pdep_u64(
        _pext_u64(head, 0xc0_ffe0),
        (3 << CRITICALITY_SHIFT | 0xff) << 32 | 7,
    );
    let (kind, code) = (procedure as usize % 4, usize::from(pdu[1]));
    let (end, count) = (4 + usize::from(pdu[3]), usize::from(pdu[6] % 8));
    if head & scan::UNUSUAL != 0 || !HAS_CONTAINERS[kind][code] {
        return scan::unusual(pdu, length, out);
    }
    if end > length || end < FIRST || procedure >> (32 + CRITICALITY_SHIFT) == 3 {
        return scan::unusual(pdu, length, out);
    }
    let mut lanes = Lanes {
        pdu,
        next: FIRST,
        start: _mm_set1_epi32((FIRST as i32) << 24),
        limits: _mm_set1_epi32((end << 24 | 0xbf_ffff) as i32),
        count,
    };
    // SAFETY: this function has the features.
    if unsafe { !lanes.four(0, out) || count > 4 && !lanes.four(4, out) } {
        return scan::unusual(pdu, length, out);
    }
    out[..8].copy_from_slice(&procedure.to_le_bytes());
    Ok(8 + 8 * count)
}

/// A lane is an IE's header: two octets of id, a criticality and a length. Positions take the
/// length's place, where their sums stick at 255, which is past any end.
struct Lanes<'a> {
    pdu: &'a window::Pdu,
    /// Where the next IE begins.
    next: usize,
    /// The same, in every lane.
    start: __m128i,
    /// The greatest criticality and the end of the message, in every lane.
    limits: __m128i,
    count: usize,
}

impl Lanes<'_> {
    /// Writes the entries from number `first` on, and returns whether those that count are valid.
    ///
    /// # Safety
    ///
    /// The processor has AVX2. With that as an attribute, inlining could not be forced.
    #[inline(always)]
    #[allow(unsafe_op_in_unsafe_fn, reason = "intrinsics")]
    unsafe fn four(&mut self, first: usize, out: &mut window::Record) -> bool {
        static COUNTED: [[i32; 8]; 2] = [[-1; 8], [0; 8]];
        let mut header = || {
            let header = &self.pdu[self.next..][..4];
            self.next += 4 + usize::from(header[3]);
            // SAFETY: the slice has four octets.
            unsafe { header.as_ptr().cast::<i32>().read_unaligned() }
        };
        let headers = _mm_setr_epi32(header(), header(), header(), header());
        let lengths = _mm_and_si128(headers, _mm_set1_epi32(0xff << 24));
        let sums = _mm_slli_si128(lengths, 4);
        let sums = _mm_adds_epu8(sums, _mm_slli_si128(sums, 4));
        let sums = _mm_adds_epu8(sums, _mm_slli_si128(sums, 8));
        let after_headers = _mm_setr_epi32(4 << 24, 8 << 24, 12 << 24, 16 << 24);
        let contents = _mm_adds_epu8(sums, _mm_adds_epu8(self.start, after_headers));
        let ends = _mm_adds_epu8(headers, contents);
        self.start = _mm_shuffle_epi8(ends, _mm_set1_epi32(0x0fff_ffff));

        let swap = _mm_setr_epi8(1, 0, -1, -1, 5, 4, -1, -1, 9, 8, -1, -1, 13, 12, -1, -1);
        let payloads = _mm_blend_epi16(
            _mm_shuffle_epi8(headers, swap),
            _mm_srli_epi16(_mm_slli_epi16(headers, 8), 14),
            0xaa,
        );
        let references = _mm_blend_epi16(
            _mm_srli_epi32(contents, 24),
            _mm_srli_epi16(headers, 8),
            0xaa,
        );
        let entries = out[8 + 8 * first..][..32].as_mut_ptr().cast();
        let counted = &COUNTED.as_flattened()[8 + first - self.count..][..4];
        // SAFETY: the slices have the room for two vectors and for one.
        let counted = unsafe {
            _mm_storeu_si128(entries, _mm_unpacklo_epi32(payloads, references));
            _mm_storeu_si128(entries.add(1), _mm_unpackhi_epi32(payloads, references));
            _mm_loadu_si128(counted.as_ptr().cast())
        };
        _mm_testz_si128(_mm_subs_epu8(ends, self.limits), counted) != 0
    }
}
