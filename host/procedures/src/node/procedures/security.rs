//! Security Mode Control (8.18), and the algorithms of a relocation (8.7).

use crate::node::event::require;
use crate::node::{ConnectionId, Disposition, Error, Node, causes};
use crate::values::Cause;
use ranap_codec::types::KeyStatus;
use ranap_codec::view::{self, Message};
use ranap_codec::{Pdu, build};

const NO_ENCRYPTION: u8 = 0;

/// A choice of algorithms (9.2.1.13, 9.2.1.14). It converts into a Security Mode Complete.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Algorithms {
    /// 0 is UIA1, and 1 is UIA2.
    pub integrity: u8,
    /// 0 is no encryption, 1 is UEA1, and 2 is UEA2. None if the CN gave no Encryption Information.
    pub encryption: Option<u8>,
}

impl Algorithms {
    fn of(response: Pdu<'_>) -> Option<Algorithms> {
        let (integrity, encryption) = match response.message() {
            Message::SecurityModeComplete(complete) => (
                complete.chosen_integrity_protection_algorithm()?,
                complete.chosen_encryption_algorithm(),
            ),
            Message::RelocationRequestAcknowledge(acknowledge) => (
                acknowledge.chosen_integrity_protection_algorithm()?,
                acknowledge.chosen_encryption_algorithm(),
            ),
            _ => return None,
        };
        Some(Algorithms {
            integrity,
            encryption,
        })
    }

    fn cipher(self) -> u8 {
        self.encryption.unwrap_or(NO_ENCRYPTION)
    }

    fn is_same(self, other: Algorithms) -> bool {
        (self.integrity, self.cipher()) == (other.integrity, other.cipher())
    }
}

impl From<Algorithms> for build::SecurityModeComplete<'_> {
    fn from(chosen: Algorithms) -> Self {
        let complete = build::SecurityModeComplete::new(chosen.integrity);
        chosen.encryption.map_or(complete, |cipher| {
            complete.chosen_encryption_algorithm(cipher)
        })
    }
}

fn bit(algorithm: u8) -> u16 {
    1u16.checked_shl(algorithm.into()).unwrap_or(0)
}

fn set(algorithms: impl IntoIterator<Item = u8>) -> u16 {
    algorithms
        .into_iter()
        .fold(0, |set, algorithm| set | bit(algorithm))
}

/// The algorithms that a request permits, in its order of preference.
fn permitted(
    request: Pdu<'_>,
) -> Option<(impl Iterator<Item = u8>, Option<impl Iterator<Item = u8>>)> {
    let (integrity, encryption) = match request.message() {
        Message::SecurityModeCommand(command) => (
            command.integrity_protection_information()?,
            command.encryption_information(),
        ),
        Message::RelocationRequest(request) => (
            request.integrity_protection_information()?,
            request.encryption_information(),
        ),
        _ => return None,
    };
    let encryption = encryption.map(|given| given.permitted_algorithms());
    Some((integrity.permitted_algorithms(), encryption))
}

/// Sets of algorithms.
#[derive(Clone, Copy)]
struct Offer {
    integrity: u16,
    encryption: Option<u16>,
}

impl Offer {
    fn of(request: Pdu<'_>) -> Option<Offer> {
        let (integrity, encryption) = permitted(request)?;
        Some(Offer {
            integrity: set(integrity),
            encryption: encryption.map(set),
        })
    }

    fn only(chosen: Algorithms) -> Offer {
        Offer {
            integrity: bit(chosen.integrity),
            encryption: Some(bit(chosen.cipher())),
        }
    }

    fn ciphers(self) -> u16 {
        self.encryption.unwrap_or(bit(NO_ENCRYPTION))
    }

    fn and(self, other: Offer) -> Offer {
        Offer {
            integrity: self.integrity & other.integrity,
            encryption: Some(self.ciphers() & other.ciphers()),
        }
    }

    fn permits(self, chosen: Algorithms) -> bool {
        self.integrity & bit(chosen.integrity) != 0 && self.ciphers() & bit(chosen.cipher()) != 0
    }

    /// The first of the request's choices that are in these sets.
    fn choose(self, request: Pdu<'_>) -> Option<Algorithms> {
        let (mut integrity, encryption) = permitted(request)?;
        let integrity = integrity.find(|&algorithm| self.integrity & bit(algorithm) != 0)?;
        let encryption = match encryption {
            Some(mut given) => Some(given.find(|&a| self.ciphers() & bit(a) != 0)?),
            None => None,
        };
        Some(Algorithms {
            integrity,
            encryption,
        })
        .filter(|&chosen| self.permits(chosen))
    }
}

#[derive(Default)]
pub(in crate::node) struct Security {
    /// What the request in progress permits.
    offer: Option<Offer>,
    /// What an RNC would answer to it.
    proposal: Option<Algorithms>,
    active: Option<Algorithms>,
}

impl Security {
    pub fn proposal(&self) -> Option<Algorithms> {
        self.proposal
    }

    pub fn note_offer(&mut self, request: Pdu<'_>) {
        self.offer = Offer::of(request);
    }

    pub fn activate(&mut self, response: Pdu<'_>) {
        self.choose(Algorithms::of(response));
    }

    fn choose(&mut self, active: Option<Algorithms>) {
        *self = Security {
            active,
            ..Security::default()
        };
    }

    /// Takes over the algorithms of an enhanced relocation.
    pub fn inherit(&mut self, integrity: u8, encryption: Option<u8>) {
        self.active = Some(Algorithms {
            integrity,
            encryption,
        });
    }

    pub fn abandon(&mut self) {
        (self.offer, self.proposal) = (None, None);
    }
}

impl Node {
    /// The algorithms that are in use on a connection.
    pub fn algorithms(&self, connection: ConnectionId) -> Option<Algorithms> {
        self.live(connection)?.security.active
    }

    /// The algorithms that the UE has in use with either domain.
    fn algorithms_in_use(&self, id: ConnectionId) -> Option<Algorithms> {
        self.algorithms(id)
            .or_else(|| self.algorithms(self.partner(id)?))
    }

    /// Chooses among a request's algorithms, in step with the UE's other domain.
    pub(super) fn propose_algorithms(
        &mut self,
        id: ConnectionId,
        request: Pdu<'_>,
        relocating: bool,
    ) -> Result<(), Cause> {
        let supported = Offer {
            integrity: set(self.config.integrity_algorithms.iter().copied()),
            encryption: Some(set(self.config.encryption_algorithms.iter().copied())),
        };
        let mut proposal = supported
            .choose(request)
            .ok_or(causes::ALGORITHMS_NOT_SUPPORTED)?;
        let partner = self.partner(id);
        let other = partner.map(|partner| &self.connections[partner].security);
        // Over the radio, the other domain's choice may be in use at any moment. In a relocation
        // both are still open.
        let bound = match (self.algorithms_in_use(id), other) {
            (Some(active), _) => Some(Offer::only(active)),
            (None, Some(other)) if relocating => other.offer,
            (None, other) => other.and_then(|other| other.proposal).map(Offer::only),
        };
        if let Some(bound) = bound {
            proposal = supported
                .and(bound)
                .choose(request)
                .ok_or(causes::SECURITY_CONFLICT)?;
        }
        if let Some(other) = partner.and_then(|p| self.connections[p].security.proposal.as_mut()) {
            other.integrity = proposal.integrity;
            other.encryption = other.encryption.map(|_| proposal.cipher());
        }
        let security = &mut self.connections[id].security;
        (security.offer, security.proposal) = (Offer::of(request), Some(proposal));
        Ok(())
    }

    pub(super) fn security_command_received(
        &mut self,
        id: ConnectionId,
        pdu: Pdu<'_>,
        command: view::SecurityModeCommand<'_>,
    ) -> Disposition {
        // 8.18.4
        let stale = self.algorithms(id).is_some() && command.key_status() == Some(KeyStatus::Old);
        let result = if stale {
            Err(causes::SECURITY_CONFLICT)
        } else {
            self.propose_algorithms(id, pdu, false)
        };
        let Err(cause) = result else {
            return Disposition::Deliver;
        };
        self.emit(id, &build::SecurityModeReject::new(cause.into()));
        Disposition::Handled
    }

    pub(super) fn check_security_complete(
        &self,
        id: ConnectionId,
        complete: Pdu<'_>,
    ) -> Result<(), Error> {
        let both = self.connections[id]
            .security
            .offer
            .zip(Algorithms::of(complete));
        let (offer, chosen) = both.ok_or(Error::NotAllowed("no integrity algorithm is chosen"))?;
        require(
            offer.permits(chosen),
            "an algorithm that the CN does not permit (8.18.2)",
        )?;
        require(
            offer.encryption.is_some() == chosen.encryption.is_some(),
            "an encryption algorithm is chosen if and only if some were offered (8.18.2)",
        )?;
        require(
            self.algorithms_in_use(id)
                .is_none_or(|active| active.is_same(chosen)),
            "algorithms other than those that the UE has in use (8.18.2)",
        )
    }

    /// An RNC must not get away with an algorithm that was not offered, such as no encryption.
    pub(super) fn security_complete_received(
        &mut self,
        id: ConnectionId,
        complete: Pdu<'_>,
    ) -> Result<(), Cause> {
        let security = &mut self.connections[id].security;
        match security.offer.zip(Algorithms::of(complete)) {
            Some((offer, chosen)) if offer.permits(chosen) => security.choose(Some(chosen)),
            _ => return Err(causes::SEMANTIC_ERROR),
        }
        Ok(())
    }
}
