//! The processor's prefetch instruction.

/// Starts to bring `value` into the cache, and does not wait for it.
#[inline(always)]
pub(super) fn fetch<T>(value: &T) {
    const LINE: usize = 64;
    let start = std::ptr::from_ref(value).cast::<u8>();
    // The last place at which a field can start, which may be in one more line.
    let last = size_of::<T>().saturating_sub(align_of::<T>());
    for line in 0..=last.div_ceil(LINE) {
        fetch_line(start.wrapping_add(last.min(line * LINE)));
    }
}

#[inline(always)]
#[allow(unsafe_code, reason = "a measured hot spot")]
fn fetch_line(address: *const u8) {
    cfg_select! {
        target_arch = "x86_64" => {
            use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
            // SAFETY: every x86-64 has the instruction, which changes nothing and cannot fault.
            unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
        }
        target_arch = "aarch64" => {
            // SAFETY: the instruction changes nothing and cannot fault.
            unsafe {
                std::arch::asm!(
                    "prfm pldl1keep, [{}]",
                    in(reg) address,
                    options(nostack, readonly, preserves_flags),
                )
            }
        }
        _ => { _ = address; }
    }
}
