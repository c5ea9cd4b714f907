//! A batch in software: the fast coders, and the general ones for what they give up on.

use super::buffer::{Buffer, Item, Items, SLACK};
use super::loops;
use crate::aper::fast::GaveUp;
use crate::aper::general::{Fault, decode::GeneralDecoder, encode::Packer, walk};
use crate::aper::long::Long;
use crate::error::Detail;
use crate::record::Cursor;
use crate::{Error, ErrorKind, Pdu, schema};
use ranap_abi::item::{self, Operation, Status};
use ranap_abi::record::{PAYLOAD_MASK, SCAN_EXTENSION};

#[derive(Debug, Default)]
pub(super) struct Software {
    decoder: GeneralDecoder,
    packer: Packer,
    long: Long,
}

impl Software {
    /// Appends to `output` the results for the items in `range` of `input`, which has [`SLACK`].
    pub fn run(
        &mut self,
        operation: Operation,
        input: &[u8],
        range: std::ops::Range<usize>,
        output: &mut Buffer,
    ) {
        let fast = match operation {
            Operation::Scan => loops::scan,
            Operation::Decode => loops::decode,
            Operation::Encode => loops::encode,
        };
        let mut from = range.start;
        while from < range.end {
            let (to, end) = (output.len, range.end + SLACK);
            let room = &mut output.reserve(SLACK)[to..];
            let before = room.len();
            let (unread, unused) = fast(&input[from..end], room);
            (from, output.len) = (end - unread, to + before - unused);
            if from < range.end && unused >= SLACK {
                let Some(item) = Items(&input[from..range.end]).next() else {
                    return;
                };
                if self.run_long(operation, item, output).is_err() {
                    self.run_general(operation, item, output);
                }
                from += item::padded_size(item.body.len());
            }
        }
    }

    #[cold]
    fn run_long(
        &mut self,
        operation: Operation,
        input: Item,
        output: &mut Buffer,
    ) -> Result<(), GaveUp> {
        let (record, pdu) = (&mut self.decoder.record, &mut self.packer.pdu);
        match operation {
            Operation::Scan => self.long.scan(input.body, record)?,
            Operation::Decode => self.long.decode(input.body, record)?,
            Operation::Encode => {
                self.long
                    .encode(Cursor::self_contained(input.body).ok_or(GaveUp)?, pdu)?;
                output.push(Status::Done, pdu);
                return Ok(());
            }
        }
        output.push_record(Status::SelfContained, record.cursor());
        Ok(())
    }

    #[cold]
    pub fn run_general(&mut self, operation: Operation, input: Item, output: &mut Buffer) {
        let outcome = self.general(operation, input);
        let record = self.decoder.record.cursor();
        let (status, body) = match &outcome {
            Err(fault) => (fault.status, &(fault.position as u32).to_le_bytes()[..]),
            Ok(()) if operation == Operation::Encode => (Status::Done, &self.packer.pdu[..]),
            Ok(()) if !self.decoder.self_contained => (Status::Done, record.words.as_flattened()),
            Ok(()) => return output.push_record(Status::SelfContained, record),
        };
        output.push(status, body);
    }

    fn general(&mut self, operation: Operation, input: Item) -> Result<(), Fault> {
        self.decoder.path.clear();
        self.packer.path.clear();
        match (operation, input.status == Some(Status::Done)) {
            (Operation::Encode, false) => {
                Err(Fault::new(Status::TooLarge, 0, Detail::RECORD_LIMIT))
            }
            (_, false) => Err(Fault::new(Status::TooLarge, 0, Detail::PDU_LIMIT)),
            (Operation::Scan, _) => scan_in_general(&mut self.decoder, input.body),
            (Operation::Decode, _) => self
                .decoder
                .run(input.body, |c| walk::value(c, schema::pdu())),
            (Operation::Encode, _) => match Cursor::self_contained(input.body) {
                Some(record) => self.packer.run(record, schema::pdu()),
                None => Err(Fault::new(Status::BadRecord, 0, Detail::None)),
            },
        }
    }
}

/// Scans `pdu`, and leaves the scan as the decoder's record.
pub(crate) fn scan_in_general(decoder: &mut GeneralDecoder, pdu: &[u8]) -> Result<(), Fault> {
    decoder.run(pdu, walk::outline)?;
    // The record has an opaque value for each IE, which becomes an entry of the scan.
    let mut scan = std::mem::take(&mut decoder.scan);
    let record = Pdu {
        at: decoder.record.cursor(),
    };
    scan.clear();
    scan.push(record.at.word());
    if let Some((kind, code)) = record.kind().zip(record.procedure_code()) {
        scan.push(record.at.skip(1).word() & PAYLOAD_MASK);
        let mut offsets = decoder.offsets.iter();
        let containers = record
            .containers()
            .filter(|_| walk::has_containers(kind, code));
        for (fields, flag) in containers.into_iter().flatten().zip([0, SCAN_EXTENSION]) {
            for field in fields {
                let node = field.at.sized();
                scan.extend([node.payload | flag, node.body.word()]);
                scan.extend(offsets.next().filter(|_| decoder.self_contained));
            }
        }
    }
    decoder.record.words.clear();
    decoder
        .record
        .words
        .extend(scan.iter().map(|word| word.to_le_bytes()));
    decoder.scan = scan;
    Ok(())
}

/// The error that a result stands for. A result has no path, so the input is walked again.
#[cold]
pub(super) fn explain(operation: Operation, input: Item, result: Option<Item>) -> Error {
    let stated = result.and_then(|result| {
        let position = u32::from_le_bytes(*result.body.first_chunk()?) as usize;
        Some((result.status?, position))
            .filter(|&(status, _)| status as u8 >= Status::Truncated as u8)
    });
    let Some((status, position)) = stated else {
        return Error::new(ErrorKind::NoResult, &[], "");
    };
    let mut software = Software::default();
    let error = match software.general(operation, input) {
        Err(fault) if (fault.status, fault.position) == (status, position) => match operation {
            Operation::Encode => fault.error(&software.packer.path),
            _ => fault.error(&software.decoder.path),
        },
        _ => Error::new(
            crate::error::kind_of(status),
            &[],
            "the card says so, and software does not",
        ),
    };
    error.at((operation != Operation::Encode).then_some(position))
}
