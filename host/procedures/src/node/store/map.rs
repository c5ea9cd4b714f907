use super::cache::fetch;
use foldhash::quality::RandomState;
use std::hash::BuildHasher;

/// A hash table with linear probing, whose entries can be fetched ahead from their keys alone.
///
/// Every key has a value, and the default is the one that takes no room.
pub(crate) struct Map<V> {
    /// A power of two of them, at most three quarters in use.
    slots: Vec<(u64, V)>,
    len: usize,
    /// Seeded at random, since peers choose the keys.
    hasher: RandomState,
}

impl<V: Copy + Default> Default for Map<V> {
    fn default() -> Self {
        Map {
            slots: vec![Default::default(); 8],
            len: 0,
            hasher: RandomState::default(),
        }
    }
}

impl<V: Copy + Default + PartialEq> Map<V> {
    /// How many values are not the default.
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn get(&self, key: u64) -> V {
        self.slots[self.find(key)].1
    }

    /// Starts to fetch the slots that a change most likely reads.
    #[inline]
    pub fn fetch(&self, key: u64) {
        let home = self.home(key);
        fetch(&self.slots[home]);
        fetch(&self.slots[self.wrap(home + 3)]);
    }

    #[inline]
    pub fn update(&mut self, key: u64, change: impl FnOnce(&mut V)) {
        let at = self.find(key);
        let was_vacant = self.is_vacant(at);
        self.slots[at].0 = key;
        change(&mut self.slots[at].1);
        match (was_vacant, self.is_vacant(at)) {
            (true, false) => {
                self.len += 1;
                if 4 * self.len > 3 * self.slots.len() {
                    self.grow();
                }
            }
            (false, true) => {
                self.len -= 1;
                self.close_gap(at);
            }
            _ => {}
        }
    }

    fn wrap(&self, at: usize) -> usize {
        at & (self.slots.len() - 1)
    }

    fn home(&self, key: u64) -> usize {
        self.wrap(self.hasher.hash_one(key) as usize)
    }

    fn is_vacant(&self, at: usize) -> bool {
        self.slots[at].1 == V::default()
    }

    /// The key's slot, or else the vacant one that it would take.
    #[inline]
    fn find(&self, key: u64) -> usize {
        let mut at = self.home(key);
        while !self.is_vacant(at) && self.slots[at].0 != key {
            at = self.wrap(at + 1);
        }
        at
    }

    /// Moves back the entries that a search would no longer reach.
    fn close_gap(&mut self, mut gap: usize) {
        let mut at = self.wrap(gap + 1);
        while !self.is_vacant(at) {
            let distance = |from| self.wrap(at.wrapping_sub(from));
            if distance(self.home(self.slots[at].0)) >= distance(gap) {
                self.slots.swap(gap, at);
                gap = at;
            }
            at = self.wrap(at + 1);
        }
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![Default::default(); 2 * self.slots.len()];
        let old = std::mem::replace(&mut self.slots, larger);
        for entry in old.into_iter().filter(|entry| entry.1 != V::default()) {
            let at = self.find(entry.0);
            self.slots[at] = entry;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_an_array_as_it_fills_and_empties() {
        let mut random = fastrand::Rng::with_seed(1);
        for keys in (1..100).step_by(5) {
            let (mut map, mut model) = (Map::default(), vec![0; keys]);
            for step in 0..400 {
                let (key, fills) = (random.usize(..keys), random.usize(..400) > step);
                let value = if fills { random.u8(1..) } else { 0 };
                map.update(key as u64, |old| *old = value);
                model[key] = value;
                let values: Vec<_> = (0..keys as u64).map(|key| map.get(key)).collect();
                assert_eq!(values, model);
                assert_eq!(map.len(), model.iter().filter(|&&value| value != 0).count());
            }
        }
    }
}
