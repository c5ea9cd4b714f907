use super::cache::fetch;

const NONE: u32 = u32::MAX;

/// The ends of one list in a [`Links`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct List {
    first: u32,
    last: u32,
}

impl Default for List {
    fn default() -> List {
        List {
            first: NONE,
            last: NONE,
        }
    }
}

impl List {
    #[inline]
    pub fn first(self) -> Option<u32> {
        Some(self.first).filter(|&first| first != NONE)
    }
}

/// The first member's `previous` and the last one's `next` mean nothing.
#[derive(Clone, Copy, Default)]
struct Link {
    previous: u32,
    next: u32,
}

/// Any number of doubly linked lists of small numbers, each of which is in at most one.
///
/// Adding loads no link, and a list of one has none, so neither waits for memory.
#[derive(Default)]
pub(crate) struct Links(Vec<Link>);

impl Links {
    /// Adds `member` at the end of `list`.
    #[inline]
    pub fn push(&mut self, list: &mut List, member: u32) {
        if self.0.len() <= member as usize {
            self.grow(member);
        }
        match std::mem::replace(&mut list.last, member) {
            NONE => list.first = member,
            last => self.join(last, member),
        }
    }

    #[cold]
    fn grow(&mut self, member: u32) {
        let len = (member as usize + 1).next_power_of_two();
        self.0.resize(len, Link::default());
    }

    #[inline]
    fn join(&mut self, previous: u32, next: u32) {
        self.0[previous as usize].next = next;
        self.0[next as usize].previous = previous;
    }

    /// Takes `member` out of `list`, which is the one that it is in.
    #[inline]
    pub fn remove(&mut self, list: &mut List, member: u32) {
        let link = || self.0[member as usize];
        match (list.first == member, list.last == member) {
            (true, true) => *list = List::default(),
            (true, false) => list.first = link().next,
            (false, true) => list.last = link().previous,
            (false, false) => self.join(link().previous, link().next),
        }
    }

    /// The members of `list`, oldest first.
    pub fn iter(&self, list: List) -> impl Iterator<Item = u32> {
        std::iter::successors(list.first(), move |&member| {
            (member != list.last).then(|| self.0[member as usize].next)
        })
    }

    /// Starts to fetch what `remove` reads.
    #[inline]
    pub fn fetch(&self, member: u32) {
        self.0.get(member as usize).into_iter().for_each(fetch);
    }

    /// Starts to fetch what `remove` writes.
    #[inline]
    pub fn fetch_neighbours(&self, member: u32) {
        if let Some(link) = self.0.get(member as usize) {
            self.fetch(link.previous);
            self.fetch(link.next);
        }
    }
}
