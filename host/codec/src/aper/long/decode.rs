//! Long PDUs to self-contained records.
//!
//! The words are written in their place. Where the octets begin is known only after the last word,
//! so short strings wait in a buffer, and long ones in the PDU.

use super::pieces::{self, Field, Piece, Reader, payload, whole_content};
use super::strings::{SHORT, Strings};
use super::{HAS_EXTENSIONS, Header, Long, RUN, field_type, plain_string, window};
use crate::aper::fallback::Room;
use crate::aper::fast::decode::mark_index;
use crate::aper::fast::{self, GaveUp, require};
use crate::aper::{FRAGMENT, open_type::Determinant};
use crate::record::Word;
use ranap_abi::item::MAX_BODY;
use ranap_abi::record::*;
use std::cell::Cell;

/// The buffers.
#[derive(Debug, Default)]
pub(super) struct Decoding {
    /// A PDU's window, for a run with the start of a message before it.
    run: Vec<u8>,
    marks: Vec<u8>,
    short: Vec<u8>,
    /// The pieces of the long strings, each with the place in `short` at which it belongs.
    long: Vec<(usize, Piece)>,
    string: Vec<Piece>,
}

struct Record<'a> {
    pdu: &'a [u8],
    header: Header,
    buffers: &'a mut Decoding,
    room: &'a mut dyn Room,
    /// Where the words end in `room`.
    end: usize,
    /// The octets of the short and the long strings.
    short: usize,
    long: usize,
}

/// A sized header whose body is being written.
struct Open {
    at: usize,
    escaped: bool,
}

impl Long {
    /// Returns the length of the result.
    pub fn decode(&mut self, pdu: &[u8], room: &mut dyn Room) -> Result<usize, GaveUp> {
        let (header, mut message) = Header::read(pdu, &mut self.message)?;
        self.decoding.long.clear();
        let mut record = Record {
            pdu,
            header,
            buffers: &mut self.decoding,
            room,
            end: size_of::<Word>(),
            short: 0,
            long: 0,
        };
        record.push(header.kind as u32);
        let mut procedure = record.open();
        record.push(header.extensions as u32);
        for container in 0..=header.extensions {
            let count = message.count(container)?;
            let (mut list, mut left) = (record.open(), count);
            while left > 0 {
                left -= record.some_fields(&mut message, container, left, &mut self.content)?;
                record.escape(&mut list);
                list.at += record.escape(&mut procedure);
                require(record.end + record.short + record.long <= MAX_BODY)?;
            }
            record.close(list, count as u32);
        }
        record.close(procedure, header.payload);
        Ok(record.finish())
    }
}

/// What makes a message of `count` fields of this container. They follow it in `run`.
fn start_run(run: &mut [u8], container: usize, count: usize) -> usize {
    let [high, low] = ((count - container) as u16).to_be_bytes();
    let start: &[u8] = match container {
        0 => &[0, high, low],
        _ => &[HAS_EXTENSIONS, 0, 0, high, low],
    };
    run[..start.len()].copy_from_slice(start);
    start.len()
}

/// How many IEs, up to `most`, lie within `octets`, and where they end.
#[inline(never)]
fn cut(octets: &[u8], most: usize) -> (usize, usize) {
    let (mut count, mut end) = (0, 0);
    while count < most
        && let Some(content) = whole_content(octets, end)
    {
        (count, end) = (count + 1, content.end);
    }
    (count, end)
}

impl Record<'_> {
    fn set(&mut self, at: usize, word: u32) {
        self.room.up_to(at + 4)[at..].copy_from_slice(&word.to_le_bytes());
    }

    fn push(&mut self, word: u32) {
        self.set(self.end, word);
        self.end += 4;
    }

    fn open(&mut self) -> Open {
        let (at, escaped) = (self.end, false);
        self.push(0);
        Open { at, escaped }
    }

    fn size(&self, open: &Open) -> u32 {
        ((self.end - open.at) / 4) as u32 - 1 - u32::from(open.escaped)
    }

    /// Makes room for an escaped size as soon as it is needed, while there is little to move.
    /// Returns how far the body has moved.
    fn escape(&mut self, open: &mut Open) -> usize {
        if open.escaped || self.size(open) < SIZE_ESCAPE {
            return 0;
        }
        (self.room.up_to(self.end + 4)).copy_within(open.at + 4..self.end, open.at + 8);
        (self.end, open.escaped) = (self.end + 4, true);
        4
    }

    fn close(&mut self, open: Open, payload: u32) {
        let size = self.size(&open);
        self.set(open.at, payload | size.min(SIZE_ESCAPE) << SIZE_SHIFT);
        if open.escaped {
            self.set(open.at + 4, size);
        }
    }

    /// Decodes a run of up to `most` fields, or else one alone, and returns how many.
    fn some_fields(
        &mut self,
        message: &mut Reader,
        container: usize,
        most: usize,
        content: &mut Vec<Piece>,
    ) -> Result<usize, GaveUp> {
        let fragment = &self.pdu[message.piece.clone()];
        let (count, length) = cut(&fragment[..fragment.len().min(RUN)], most);
        if count == 0 {
            let field = message.field(content)?;
            return self.lone_field(container, field, content).map(|()| 1);
        }
        message.piece.start += length;
        let run: &mut fast::window::Pdu = window(&mut self.buffers.run)?;
        let start = start_run(run, container, count);
        run[start..][..length].copy_from_slice(&fragment[..length]);
        self.run(container, start + length).map(|()| count)
    }

    /// One that is longer than a run, or at the end of a fragment.
    fn lone_field(&mut self, container: usize, ie: Field, content: &[Piece]) -> Result<(), GaveUp> {
        let (_, set) = field_type((self.header.kind, self.header.code), container)?;
        let Some(string) = plain_string(set, ie.id) else {
            require(ie.length < FRAGMENT as usize)?;
            let run: &mut fast::window::Pdu = window(&mut self.buffers.run)?;
            let mut at = start_run(run, container, 1);
            let length = Determinant::new(ie.length as u32);
            for part in [&ie.id.to_be_bytes()[..], &[ie.criticality], length.octets()] {
                run[at..][..part.len()].copy_from_slice(part);
                at += part.len();
            }
            let end = pieces::join(self.pdu, content, run, at);
            return self.run(container, end);
        };
        let (length, content) = match string.has_length {
            false => (ie.length, content),
            true => {
                let length = Reader::new(self.pdu, content).open_type(&mut self.buffers.string)?;
                (length, &self.buffers.string[..])
            }
        };
        require(string.size.in_root(length as u32))?;
        let mut strings = Strings {
            target: self.buffers.short.up_to(self.short + 4),
            end: self.short,
            elsewhere: self.long,
        };
        let reference = strings.reference(length);
        (self.short, self.long) = (strings.end, self.long + length);
        let pieces = content.iter().map(|piece| (self.short, piece.clone()));
        self.buffers.long.extend(pieces);
        self.push(payload(ie.id, ie.criticality)? | 1 << SIZE_SHIFT);
        self.push(reference);
        Ok(())
    }

    /// Decodes the message of `length` octets in the buffer, and keeps the words of its fields.
    fn run(&mut self, container: usize, length: usize) -> Result<(), GaveUp> {
        let run: &fast::window::Pdu = window(&mut self.buffers.run)?;
        let marks: &mut [u8; size_of::<fast::decode::Marks>()] = window(&mut self.buffers.marks)?;
        // Its preamble and containers' headers fall on earlier words, which are put back.
        let extra = 4 * (2 + container);
        let start = self.end - extra;
        let record = &mut self.room.up_to(start + size_of::<fast::window::Record>())[start..];
        let record: &mut fast::window::Record = record.first_chunk_mut().ok_or(GaveUp)?;
        let earlier: [u8; 12] = *record.first_chunk().ok_or(GaveUp)?;
        let message = (self.header.kind, self.header.code);
        let cells = Cell::from_mut(marks).as_array_of_cells();
        let size = fast::decode::message(message, (run, length), record, cells)
            .inspect_err(|_| marks.fill(0))?;
        record[..extra].copy_from_slice(&earlier[..extra]);
        let strings = Strings {
            target: (self.buffers.short).up_to(self.short + length + size + SHORT),
            end: self.short,
            elsewhere: self.long,
        };
        self.short = copy_strings(record[..size].as_chunks_mut().0, marks, run, strings);
        self.end = start + size;
        Ok(())
    }

    /// Puts the strings after the words, and returns where they end.
    fn finish(mut self) -> usize {
        self.set(0, self.end as u32 / 4 - 1);
        let length = self.end + self.short + self.long;
        let (mut target, mut done) = (&mut self.room.up_to(length)[self.end..], 0);
        for (place, piece) in self.buffers.long.iter().chain([&(self.short, 0..0)]) {
            for part in [&self.buffers.short[done..*place], &self.pdu[piece.clone()]] {
                let start;
                (start, target) = target.split_at_mut(part.len());
                start.copy_from_slice(part);
            }
            done = *place;
        }
        length
    }
}

/// Copies the string of each marked word out of `run`, makes the word refer to the copy, and clears
/// the mark. Returns where the strings end.
#[inline(never)]
fn copy_strings(
    words: &mut [Word],
    marks: &mut [u8; size_of::<fast::decode::Marks>()],
    run: &fast::window::Pdu,
    mut strings: Strings,
) -> usize {
    let (first, count) = (mark_index(words.as_ptr().addr()), marks.len());
    let groups = marks.as_chunks_mut::<8>().0;
    for group in first / 8..(first + words.len()).div_ceil(8) {
        // A mark is 1 or 8, so each is one bit here.
        let mut set = u64::from_le_bytes(std::mem::take(&mut groups[group % (count / 8)]));
        while set != 0 {
            let bit = set.trailing_zeros() as usize;
            set &= set - 1;
            let word = &mut words[(8 * group + bit / 8).wrapping_sub(first) % count];
            let near = u32::from_le_bytes(*word) as usize;
            let (start, length) = (near & MAX_NEAR_OFFSET, near >> LENGTH_SHIFT);
            *word = strings.reference(length).to_le_bytes();
            strings.append(run, start, (length << (bit % 8)).div_ceil(8));
        }
    }
    strings.end
}
