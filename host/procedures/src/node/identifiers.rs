//! Iu signalling connection identifiers (9.2.1.38).

use crate::Role;
use std::collections::VecDeque;

/// The top bit of the 24, which is set in those that the CN assigns.
const BY_CN: u32 = 1 << 23;
/// A released identifier waits for this many more to be released before it is used again (8.29.2).
const QUARANTINE: usize = 1 << 16;

/// A connection's identifier.
#[derive(Clone, Copy)]
pub(super) struct Identifier {
    pub value: u32,
    own: bool,
}

pub(super) struct Identifiers {
    /// Our own that have never been used.
    fresh: std::ops::Range<u32>,
    released: VecDeque<u32>,
}

impl Identifiers {
    /// How many a node can have in use.
    pub const MOST: usize = BY_CN as usize - 1;

    pub fn new(role: Role) -> Identifiers {
        let base = if role == Role::Cn { BY_CN } else { 0 };
        Identifiers {
            fresh: base + 1..base + BY_CN,
            released: VecDeque::new(),
        }
    }

    fn next(&mut self) -> u32 {
        let fresh = (self.released.len() <= QUARANTINE).then(|| self.fresh.next());
        let value = fresh.flatten().or_else(|| self.released.pop_front());
        value.expect("there are no more connections than identifiers")
    }

    /// The peer's choice, or else one of our own.
    #[inline]
    pub fn assign(&mut self, theirs: Option<u32>) -> Identifier {
        Identifier {
            value: theirs.unwrap_or_else(|| self.next()),
            own: theirs.is_none(),
        }
    }

    #[inline]
    pub fn release(&mut self, identifier: Identifier) {
        if identifier.own {
            self.released.push_back(identifier.value);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_released_identifier_rests_before_it_is_used_again() {
        let mut identifiers = Identifiers::new(Role::Cn);
        let mut cycle = || {
            let identifier = identifiers.assign(None);
            identifiers.release(identifier);
            identifier.value
        };
        let first = cycle();
        assert_eq!(first, 0x80_0001);
        assert_eq!((0..).position(|_| cycle() == first), Some(QUARANTINE));
    }
}
