//! PDUs to scans with AVX-512, with no branch that depends on the message.
//!
//! For each of the PDU's first 128 octets, a table holds where a field that began there would end.
//! Each 64-bit lane of a register follows that table to one IE, in steps of one, two and four fields.

use super::{GaveUp, require, scan, window};
use ranap_abi::record::CRITICALITY_SHIFT;
use std::arch::x86_64::*;

/// Where the first IE begins: after the PDU's header, the preamble and the count.
const FIRST: i8 = 7;

/// The masks of the lanes whose number has bit 0, 1 and 2 set.
#[derive(Clone, Copy)]
pub(crate) struct Scanner([u64; 3]);

impl Scanner {
    /// VBMI also leaves out the early processors that slow their clock for AVX-512.
    #[inline]
    pub fn is_supported() -> bool {
        is_x86_feature_detected!("avx512vbmi")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("bmi2")
    }

    #[inline]
    pub fn new() -> Self {
        // As constants, the compiler would turn each masked permute into three instructions.
        Scanner(std::hint::black_box([
            0xff00_ff00_ff00_ff00,
            0xffff_0000_ffff_0000,
            !0 << 32,
        ]))
    }

    /// As [`scan::pdu`], but it gives up on anything unusual.
    #[inline]
    #[target_feature(enable = "avx512bw,avx512vl,avx512vbmi,bmi2")]
    pub fn pdu(
        self,
        pdu: &window::Pdu,
        length: usize,
        out: &mut window::Record,
    ) -> Result<usize, GaveUp> {
        let count = scan::usual_count(pdu, length)?;
        let [kind, code, criticality, content] = [0, 1, 2, 3].map(|at| usize::from(pdu[at]));
        let (kind, end) = (kind >> 5, 4 + content);
        require(end < 128 && criticality < 0xc0)?;
        // SAFETY: the window has more than 131 octets.
        let load = |at: usize| unsafe { _mm512_loadu_si512(pdu.as_ptr().add(at).cast()) };
        // Sums stick at 255, which is past any end.
        let one = [
            _mm512_adds_epu8(load(3), const { counting_from(4) }),
            _mm512_adds_epu8(load(67), const { counting_from(68) }),
        ];
        let two = [
            _mm512_permutex2var_epi8(one[0], one[0], one[1]),
            _mm512_permutex2var_epi8(one[0], one[1], one[1]),
        ];
        let Scanner([ones, twos, fours]) = self;
        let mut starts = _mm512_set1_epi8(FIRST);
        for (mask, [low, high]) in [(ones, one), (twos, two), (fours, two), (fours, two)] {
            starts = _mm512_mask2_permutex2var_epi8(low, starts, mask, high);
        }
        // An entry is the id, the criticality, a zero; the content's offset, a zero, its length, a zero.
        let places = _mm512_add_epi8(starts, lanes([1, 0, 2, 0, 4, 0, 3, 0]));
        let octets = _mm512_permutex2var_epi8(load(0), places, load(64));
        // Lanes after an overrun hold nonsense, but the first that overruns is right.
        let overruns = _mm512_cmpgt_epu8_mask(starts, _mm512_set1_epi8(end as i8));
        let bad_criticalities =
            _mm512_cmpgt_epu8_mask(octets, lanes([!0, !0, 0xbf, !0, !0, !0, !0, !0]));
        // The lanes of the IEs, and one octet of the lane that has where the last ends.
        require(_bzhi_u64(overruns | bad_criticalities, 8 * count as u32 + 1) == 0)?;
        let entries = _mm512_or_si512(
            _mm512_and_si512(octets, lanes([!0, !0, !0, 0, 0, 0, !0, 0])),
            _mm512_and_si512(places, lanes([0, 0, 0, 0, !0, 0, 0, 0])),
        );
        let entries = _mm512_srlv_epi16(entries, lanes([0, 0, 6, 0, 0, 0, 0, 0]));
        out[..4].copy_from_slice(&(kind as u32).to_le_bytes());
        out[4..8].copy_from_slice(
            &((code | criticality >> 6 << CRITICALITY_SHIFT) as u32).to_le_bytes(),
        );
        // SAFETY: the window has more than 72 octets.
        unsafe { _mm512_storeu_si512(out.as_mut_ptr().add(8).cast(), entries) };
        Ok(8 + 8 * count)
    }
}

/// Every lane set to these octets.
#[inline]
#[target_feature(enable = "avx512f")]
fn lanes(octets: [u8; 8]) -> __m512i {
    _mm512_set1_epi64(i64::from_le_bytes(octets))
}

const fn counting_from(first: u8) -> __m512i {
    let (mut octets, mut at) = ([0u8; 64], 0);
    while at < 64 {
        octets[at] = first + at as u8;
        at += 1;
    }
    // SAFETY: any 64 octets are a vector.
    unsafe { std::mem::transmute(octets) }
}
