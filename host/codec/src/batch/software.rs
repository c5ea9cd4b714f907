//! A batch in software: the fast coders, and the general ones for what they give up on.

use super::buffer::{Buffer, Item, Items, SLACK};
use super::draft::Draft;
use super::loops;
use crate::aper::fallback::{Fallback, Room, Work, Written};
use crate::aper::general::Fault;
use crate::error::Detail;
use crate::record::Cursor;
use crate::{Error, ErrorKind};
use ranap_abi::item::{self, Operation, Status};

#[derive(Debug, Default)]
pub(super) struct Software {
    fallback: Fallback,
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
                self.run_fallback(operation, item, output);
                from += item::padded_size(item.body.len());
            }
        }
    }

    /// Appends the result for an item that the fast coder has given up on.
    #[cold]
    fn run_fallback(&mut self, operation: Operation, input: Item, output: &mut Buffer) {
        push_result(operation, input, output, |work, room| {
            self.fallback.run(work, room)
        });
    }

    #[cold]
    pub fn run_general(&mut self, operation: Operation, input: Item, output: &mut Buffer) {
        push_result(operation, input, output, |work, room| {
            self.fallback.run_general(work, room)
        });
    }
}

fn work(operation: Operation, input: Item) -> Result<Work, Fault> {
    match (operation, input.status == Some(Status::Done)) {
        (Operation::Encode, false) => Err(Fault::new(Status::TooLarge, 0, Detail::RECORD_LIMIT)),
        (_, false) => Err(Fault::new(Status::TooLarge, 0, Detail::PDU_LIMIT)),
        (Operation::Scan, _) => Ok(Work::Scan(input.body)),
        (Operation::Decode, _) => Ok(Work::Decode(input.body)),
        (Operation::Encode, _) => Cursor::self_contained(input.body)
            .map(Work::Encode)
            .ok_or(Fault::new(Status::BadRecord, 0, Detail::None)),
    }
}

fn push_result(
    operation: Operation,
    input: Item,
    output: &mut Buffer,
    run: impl FnOnce(Work, &mut dyn Room) -> Result<Written, Fault>,
) {
    let mut draft = Draft::new(output);
    let written = work(operation, input).and_then(|work| run(work, &mut draft));
    let (status, length) = written.unwrap_or_else(|fault| {
        let position = (fault.position as u32).to_le_bytes();
        draft.up_to(position.len()).copy_from_slice(&position);
        (fault.status, position.len())
    });
    draft.finish(status, length);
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
    let mut fallback = Fallback::default();
    let outcome = match work(operation, input) {
        Ok(work) => (fallback.run_general(work, &mut Vec::new()))
            .map_err(|fault| (fault, fallback.path(work))),
        Err(fault) => Err((fault, &[][..])),
    };
    let error = match outcome {
        Err((fault, path)) if (fault.status, fault.position) == (status, position) => {
            fault.error(path)
        }
        _ => Error::new(
            crate::error::kind_of(status),
            &[],
            "the card says so, and software does not",
        ),
    };
    error.at((operation != Operation::Encode).then_some(position))
}
