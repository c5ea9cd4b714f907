//! Long records to PDUs.
//!
//! The message's fragments depend on its length, so the encoded runs wait in a buffer, and long
//! strings in the record, until that is known.

use super::{HAS_EXTENSIONS, Long, RUN, field_type, plain_string, require_containers, window};
use crate::aper::fallback::Room;
use crate::aper::fast::{self, GaveUp, require, window::REACH};
use crate::aper::general::encode::Packer;
use crate::aper::open_type::OpenType;
use crate::record::{Cursor, Word};
use ranap_abi::item::MAX_PDU;
use ranap_abi::record::*;
use std::ops::Range;

/// The buffers.
#[derive(Debug, Default)]
pub(super) struct Encoding {
    /// A record's window, for a run with the start of a message before it.
    run: Vec<u8>,
    /// A PDU's window.
    pdu: Vec<u8>,
    /// The message's encoding, but for the open types in `long`.
    message: Vec<u8>,
    long: Vec<LongString>,
}

/// An open type that holds nothing but a long string.
#[derive(Debug)]
struct LongString {
    /// Where in the buffer of the message it belongs.
    place: usize,
    /// In the record's octets.
    octets: Range<usize>,
    /// The length of the open type's content, if the string has determinants of its own.
    content: Option<usize>,
}

struct Message<'a> {
    /// The kind and the procedure code.
    id: (usize, u8),
    /// What the record's strings refer to.
    octets: &'a [u8],
    buffers: &'a mut Encoding,
    general: &'a mut Packer,
    /// The octets of the long strings' open types.
    long: usize,
}

/// Takes a sized header and returns its payload. As in the other encoders, its size is not used.
fn take_header(at: &mut Cursor) -> Result<u32, GaveUp> {
    let header = at.word();
    let words = 1 + usize::from(header >> SIZE_SHIFT == SIZE_ESCAPE);
    at.words = at.words.get(words..).ok_or(GaveUp)?;
    Ok(header & PAYLOAD_MASK)
}

/// How many fields, up to `most`, lie within `words`, and where they end. The sizes only say where
/// to cut: if they are wrong, the run is refused.
#[inline(never)]
fn cut(words: &[Word], most: usize) -> (usize, usize) {
    let (mut count, mut end) = (0, 0);
    while count < most
        && let Some(&header) = words.get(end)
        && let next = end + 1 + (u32::from_le_bytes(header) >> SIZE_SHIFT) as usize
        && next <= words.len()
    {
        (count, end) = (count + 1, next);
    }
    (count, end)
}

impl Long {
    /// Returns the length of the PDU. `general` does the fields that the fast coder gives up on.
    pub fn encode(
        &mut self,
        record: Cursor,
        general: &mut Packer,
        room: &mut dyn Room,
    ) -> Result<usize, GaveUp> {
        require(record.self_contained_size() > RUN)?;
        let (kind, mut at) = (record.word() as usize, record.skip(1));
        let procedure = take_header(&mut at)?;
        let (code, criticality) = (procedure as u8, procedure >> CRITICALITY_SHIFT);
        let extensions = at.word() as usize;
        require(procedure & 0xff00 == 0 && criticality < 3 && extensions <= 1)?;
        require_containers(kind, code)?;
        at = at.skip(1);
        self.encoding.long.clear();
        self.encoding.message.clear();
        (self.encoding.message).push(extensions as u8 * HAS_EXTENSIONS);
        let mut message = Message {
            id: (kind, code),
            octets: record.octets,
            buffers: &mut self.encoding,
            general,
            long: 0,
        };
        for container in 0..=extensions {
            let count = take_header(&mut at)? as usize;
            require((container..=0xffff).contains(&count))?;
            at.words = message.container(container, count, at.words)?;
        }
        message.finish([(kind as u8) << 5, code, (criticality as u8) << 6], room)
    }
}

impl Message<'_> {
    fn length(&self) -> usize {
        self.buffers.message.len() + self.long
    }

    /// Returns the words after the fields.
    fn container<'w>(
        &mut self,
        container: usize,
        mut left: usize,
        mut words: &'w [Word],
    ) -> Result<&'w [Word], GaveUp> {
        (self.buffers.message).extend(((left - container) as u16).to_be_bytes());
        // Runs are halved to close in on a field that the fast coder gives up on, and then grow.
        let mut most = RUN;
        while left > 0 {
            // It will give up on the last strings, so the last runs are short.
            let (count, size) = cut(
                &words[..words.len().min(RUN / 4)],
                most.min(left.div_ceil(2)),
            );
            if count > 0 && self.run(container, count, &words[..size]).is_ok() {
                (words, left, most) = (&words[size..], left - count, RUN.min(2 * most));
            } else if count > 1 {
                most = count / 2;
            } else {
                (words, left) = (self.lone_field(container, words)?, left - 1);
            }
            require(self.length() < MAX_PDU)?;
        }
        Ok(words)
    }

    fn run(&mut self, container: usize, count: usize, words: &[Word]) -> Result<(), GaveUp> {
        // The preamble, and the containers' headers.
        let start = [[0, count as u32, 0], [1, 0, count as u32]][container].map(u32::to_le_bytes);
        let start = start[..2 + container].as_flattened();
        let run: &mut fast::window::Record = window(&mut self.buffers.run)?;
        run[..start.len()].copy_from_slice(start);
        run[start.len()..][..size_of_val(words)].copy_from_slice(words.as_flattened());
        // The last octets stand as the spare ones, which saves a copy of them all.
        let strings = match self.octets.len() {
            ..REACH => &[0; REACH],
            _ => self.octets,
        };
        let (pdu, words) = (
            window(&mut self.buffers.pdu)?,
            start.len() / 4 + words.len(),
        );
        let length = fast::encode::message(self.id, (run, words), strings, pdu)?;
        (self.buffers.message).extend_from_slice(&pdu[3 + 2 * container..length]);
        Ok(())
    }

    /// Returns the words after it.
    fn lone_field<'w>(
        &mut self,
        container: usize,
        words: &'w [Word],
    ) -> Result<&'w [Word], GaveUp> {
        let (ty, set) = field_type(self.id, container)?;
        let field = Cursor {
            words,
            octets: self.octets,
        };
        let mut value = field;
        let payload = take_header(&mut value)?;
        let (id, criticality) = (payload as u16, payload >> CRITICALITY_SHIFT);
        // What a faulty reference leads to is empty, and is left to the general coder.
        let Some((string, octets @ [first, ..])) = plain_string(set, id).zip(Some(value.string()))
        else {
            let taken = self.general.run(field, ty).map_err(|_| GaveUp)?;
            self.buffers.message.extend_from_slice(&self.general.pdu);
            return Ok(&words[taken..]);
        };
        require(criticality < 3 && octets.len() < MAX_PDU)?;
        require(string.size.in_root(octets.len() as u32))?;
        let [high, low] = id.to_be_bytes();
        (self.buffers.message).extend([high, low, (criticality as u8) << 6]);
        let start = self.octets.element_offset(first).ok_or(GaveUp)?;
        let content = string.has_length.then(|| OpenType::size(octets.len()));
        self.long += OpenType::size(content.unwrap_or(octets.len()));
        self.buffers.long.push(LongString {
            place: self.buffers.message.len(),
            octets: start..start + octets.len(),
            content,
        });
        Ok(&words[words.len() - value.skip(1).words.len()..])
    }

    /// Writes the PDU, and returns its length.
    fn finish(self, header: [u8; 3], room: &mut dyn Room) -> Result<usize, GaveUp> {
        let length = header.len() + OpenType::size(self.length());
        require(length <= MAX_PDU)?;
        let (pdu, mut end) = (room.up_to(length), 0);
        let mut to_pdu = |octets: &[u8]| {
            pdu[end..][..octets.len()].copy_from_slice(octets);
            end += octets.len();
        };
        to_pdu(&header);
        let (mut message, mut done) = (OpenType::new(self.length()), 0);
        let mut to_message = |octets: &[u8]| message.write(octets, &mut to_pdu);
        for string in &self.buffers.long {
            to_message(&self.buffers.message[done..string.place]);
            done = string.place;
            let octets = &self.octets[string.octets.clone()];
            let mut field = OpenType::new(string.content.unwrap_or(octets.len()));
            let mut to_field = |octets: &[u8]| field.write(octets, &mut to_message);
            match string.content {
                Some(_) => OpenType::new(octets.len()).write(octets, &mut to_field),
                None => to_field(octets),
            }
        }
        to_message(&self.buffers.message[done..]);
        Ok(length)
    }
}
