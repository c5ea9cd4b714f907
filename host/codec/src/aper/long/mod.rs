//! Messages that are too long for the fast coders' windows.
//!
//! The containers are cut into runs of IEs. Each run is given the header of a message of its own
//! and goes through a fast coder, and the results are joined into exactly what the general coders
//! would write. An IE that is a list of containers is cut into runs in the same way. One that is a
//! long string is copied once, from input to result, whatever fragments it lies in.
//!
//! Like the fast coders, these give up on anything invalid or rare: here that is a message with
//! additions, or in decoding any other IE that is itself too long.

mod decode;
mod encode;
mod pieces;
mod scan;
mod shape;
mod strings;
mod words;

use super::fallback::Room;
use super::fast::{GaveUp, require};
use crate::schema::tables::HAS_CONTAINERS;
use pieces::{Piece, Reader};
use ranap_abi::item::MAX_PDU;

/// The most octets of a PDU or of a record in a run.
const RUN: usize = 4096;

/// In a message's first octet.
const HAS_EXTENSIONS: u8 = 0x40;

/// The buffers, which are made when first needed.
#[derive(Debug, Default)]
pub(crate) struct Long {
    /// Where the message is in the PDU, and where the content of the IE in hand.
    message: Vec<Piece>,
    content: Vec<Piece>,
    decoding: decode::Decoding,
    encoding: encode::Encoding,
}

/// What a PDU has before its first container.
#[derive(Clone, Copy)]
struct Header {
    kind: usize,
    code: u8,
    payload: u32,
    /// 1 if the message has that container.
    extensions: usize,
}

impl Header {
    /// Gives up unless the message has fragments. Returns a reader of the rest of it too.
    fn read<'a>(pdu: &'a [u8], pieces: &'a mut Vec<Piece>) -> Result<(Self, Reader<'a>), GaveUp> {
        let [first, code, criticality, 0xc1..=0xc4, ..] = *pdu else {
            return Err(GaveUp);
        };
        let kind = usize::from(first >> 5);
        require_containers(kind, code)?;
        require(pdu.len() <= MAX_PDU)?;
        Reader::new(pdu, std::slice::from_ref(&(3..pdu.len()))).open_type(pieces)?;
        let mut message = Reader::new(pdu, pieces);
        let preamble = message.octet()?;
        require(preamble < 0x80)?;
        let header = Header {
            kind,
            code,
            payload: pieces::payload(code.into(), criticality)?,
            extensions: usize::from(preamble & HAS_EXTENSIONS != 0),
        };
        Ok((header, message))
    }
}

/// Makes `buffer` a window.
fn window<const N: usize>(buffer: &mut Vec<u8>) -> Result<&mut [u8; N], GaveUp> {
    buffer.up_to(N).first_chunk_mut().ok_or(GaveUp)
}

fn require_containers(kind: usize, code: u8) -> Result<(), GaveUp> {
    require(
        HAS_CONTAINERS
            .get(kind)
            .is_some_and(|codes| codes[usize::from(code)]),
    )
}

#[cfg(test)]
mod tests;
