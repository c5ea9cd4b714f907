//! Finding connections by their peer, and by their Iu signalling connection identifier.
//!
//! Every connection comes and goes here, but only resets and enhanced relocation ask.

use super::store::{BACKLOG, Links, List, Map};
use super::{ConnectionId, Node, PeerId};

/// Peers and connections go by their indices, since changes are made in their order.
#[derive(Clone, Copy)]
struct Change {
    peer: u32,
    connection: u32,
    identifier: Option<u32>,
    kind: Kind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Add,
    Name,
    Remove,
}

fn key(peer: u32, identifier: u32) -> u64 {
    u64::from(peer) << 32 | u64::from(identifier)
}

#[derive(Default)]
pub(super) struct Directory {
    /// Each peer's connections, and how many they are.
    by_peer: Vec<(List, usize)>,
    same_peer: Links,
    /// A gateway passes on what its cells chose, so one value can name several connections.
    by_identifier: Map<List>,
    same_identifier: Links,
    /// The members of all those lists.
    entries: usize,
    backlog: Vec<Change>,
}

impl Directory {
    pub fn len(&self) -> usize {
        self.backlog
            .iter()
            .fold(self.entries, |len, change| match change.kind {
                Kind::Add | Kind::Name => len + 1,
                Kind::Remove => len - 1 - usize::from(change.identifier.is_some()),
            })
    }

    #[inline]
    pub fn add(&mut self, peer: PeerId, id: ConnectionId) {
        self.change(Kind::Add, peer, id, None);
    }

    /// Gives a connection that has been added its one identifier.
    #[inline]
    pub fn name(&mut self, peer: PeerId, id: ConnectionId, identifier: u32) {
        self.change(Kind::Name, peer, id, Some(identifier));
    }

    #[inline]
    pub fn remove(&mut self, peer: PeerId, id: ConnectionId, identifier: Option<u32>) {
        self.change(Kind::Remove, peer, id, identifier);
    }

    #[inline]
    fn change(&mut self, kind: Kind, peer: PeerId, id: ConnectionId, identifier: Option<u32>) {
        self.backlog.push(Change {
            peer: peer.0.index,
            connection: id.0.index,
            identifier,
            kind,
        });
        if self.backlog.len() == 2 * BACKLOG {
            self.settle();
        }
    }

    fn settle(&mut self) {
        let mut backlog = std::mem::take(&mut self.backlog);
        self.fetch(&backlog);
        backlog.drain(..).for_each(|change| self.apply(change));
        self.backlog = backlog;
    }

    fn fetch(&self, changes: &[Change]) {
        for change in changes {
            self.same_peer.fetch(change.connection);
            if let Some(identifier) = change.identifier {
                self.by_identifier.fetch(key(change.peer, identifier));
            }
        }
        for change in changes.iter().filter(|change| change.kind == Kind::Remove) {
            self.same_peer.fetch_neighbours(change.connection);
        }
    }

    fn apply(&mut self, change: Change) {
        let (peer, connection) = (change.peer as usize, change.connection);
        if self.by_peer.len() <= peer {
            self.by_peer.resize(peer + 1, Default::default());
        }
        let ((all, count), links) = (&mut self.by_peer[peer], &mut self.same_identifier);
        let key = change.identifier.map(|value| key(change.peer, value));
        match (change.kind, key) {
            (Kind::Remove, key) => {
                self.same_peer.remove(all, connection);
                (*count, self.entries) = (*count - 1, self.entries - 1);
                if let Some(key) = key {
                    (self.by_identifier).update(key, |named| links.remove(named, connection));
                    self.entries -= 1;
                }
            }
            (_, Some(key)) => {
                (self.by_identifier).update(key, |named| links.push(named, connection));
                self.entries += 1;
            }
            (_, None) => {
                self.same_peer.push(all, connection);
                (*count, self.entries) = (*count + 1, self.entries + 1);
            }
        }
    }

    fn of_peer(&mut self, peer: PeerId) -> (List, usize) {
        self.settle();
        self.by_peer.get(peer.index()).copied().unwrap_or_default()
    }
}

impl Node {
    pub(super) fn count_connections(&mut self, peer: PeerId) -> usize {
        self.directory.of_peer(peer).1
    }

    /// A peer's connections, oldest first.
    pub(super) fn connections_with(&mut self, peer: PeerId) -> Vec<ConnectionId> {
        let (list, _) = self.directory.of_peer(peer);
        let indices = self.directory.same_peer.iter(list);
        (indices.map(|index| ConnectionId(self.connections.key(index)))).collect()
    }

    /// A peer's connections that have this identifier, in the order in which they got it.
    pub(super) fn connections_named(
        &mut self,
        peer: PeerId,
        identifier: u32,
    ) -> impl Iterator<Item = ConnectionId> {
        self.directory.settle();
        let (directory, connections) = (&self.directory, &self.connections);
        let list = directory.by_identifier.get(key(peer.0.index, identifier));
        let indices = (directory.same_identifier).iter(list);
        indices.map(|index| ConnectionId(connections.key(index)))
    }
}

#[cfg(test)]
mod tests {
    use crate::{Cn, Config, GlobalCnId, Pooling, values::GlobalRncId};
    use ranap_codec::types::CnDomainIndicator::CsDomain;

    #[test]
    fn answers_do_not_depend_on_what_is_in_the_backlog() {
        let (now, rnc) = (std::time::Instant::now(), "001-01-1".parse());
        let rnc: GlobalRncId = rnc.unwrap();
        let (plmn, id) = (rnc.plmn, 1);
        let mut cn = Cn::new(now, GlobalCnId { plmn, id }, CsDomain, Config::default());
        let peers = [(); 3].map(|()| cn.add_rnc(rnc, Pooling::Alone));
        let (mut random, mut model) = (fastrand::Rng::with_seed(1), Vec::new());
        for _ in 0..20_000 {
            let (peer, value) = (peers[random.usize(..3)], random.u32(..8));
            if model.is_empty() || random.bool() {
                let (id, value) = (cn.create(peer).unwrap(), random.bool().then_some(value));
                if value.is_some() {
                    cn.identify(id, value);
                }
                model.push((peer, id, value));
            } else {
                cn.disconnected(now, model.remove(random.usize(..model.len())).1);
            }
            let named = model.iter().filter(|entry| entry.2.is_some()).count();
            assert_eq!(cn.directory.len(), model.len() + named);
            if random.u8(..100) == 0 {
                let own = || model.iter().filter(|entry| entry.0 == peer);
                let named = own().filter(|entry| entry.2 == Some(value));
                assert!((cn.connections_named(peer, value)).eq(named.map(|entry| entry.1)));
                assert!((cn.connections_with(peer).iter()).eq(own().map(|entry| &entry.1)));
                assert_eq!(cn.count_connections(peer), own().count());
            }
        }
        peers.into_iter().for_each(|peer| cn.remove_peer(now, peer));
        cn.directory.settle();
        assert_eq!(cn.directory.by_identifier.len(), 0);
    }
}
