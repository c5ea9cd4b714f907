//! Batches without their types, for `ranap-offload` and for tests. Not a stable interface.

pub use super::buffer::{Buffer, Item, Items, SLACK};
pub use super::memory::Storage;
use super::software::Software;
use crate::record::Writer;
use ranap_abi::item::{self, MAX_BODY, MAX_PDU};
pub use ranap_abi::item::{Operation, Status};

/// The inputs and results of one operation, in the format that the card reads and writes.
pub struct RawBatch {
    pub(super) operation: Operation,
    pub(super) count: usize,
    /// The inputs. Change its storage freely, but not its items.
    pub input: Buffer,
    /// The results. After a card has written them, set its length.
    pub output: Buffer,
    pub(super) scratch: Writer,
    software: Box<Software>,
    /// A card's results, while software fills their gaps.
    partial: Vec<u8>,
}

impl RawBatch {
    /// An empty batch.
    pub fn new(operation: Operation) -> Self {
        RawBatch {
            operation,
            count: 0,
            input: Buffer::default(),
            output: Buffer::default(),
            scratch: Writer::default(),
            software: Box::default(),
            partial: Vec::new(),
        }
    }

    /// What is done to each item.
    pub fn operation(&self) -> Operation {
        self.operation
    }

    /// The number of inputs.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Forgets the inputs and results, and keeps the memory.
    pub fn clear(&mut self) {
        (self.count, self.input.len, self.output.len) = (0, 0, 0);
    }

    /// Adds an input with any body.
    #[inline(always)]
    pub fn push(&mut self, body: &[u8]) {
        self.count += 1;
        if !self.input.push_short(body) {
            self.push_any(body);
        }
    }

    #[cold]
    fn push_any(&mut self, body: &[u8]) {
        if body.len() <= MAX_PDU || (self.operation == Operation::Encode && body.len() <= MAX_BODY)
        {
            self.input.push(Status::Done, body);
        } else {
            self.input.push_too_large();
        }
    }

    /// Does the whole batch in software.
    pub fn run(&mut self) {
        self.output.len = 0;
        let end = self.input.len;
        let input = self.input.reserve(SLACK);
        self.software
            .run(self.operation, input, 0..end, &mut self.output);
    }

    /// As [`Self::run`], with the general coders alone.
    pub fn run_general(&mut self) {
        self.output.len = 0;
        for input in Items(self.input.octets()) {
            self.software
                .run_general(self.operation, input, &mut self.output);
        }
    }

    /// Does in software each item whose result is deferred, undefined or missing, keeping the
    /// order. Returns how many that was.
    pub fn finish_deferred(&mut self) -> usize {
        self.partial.clear();
        self.partial.extend_from_slice(self.output.octets());
        self.output.len = 0;
        let end = self.input.len;
        let input = self.input.reserve(SLACK);
        let (mut results, mut from, mut finished) = (Items(&self.partial), 0, 0);
        for item in Items(&input[..end]) {
            let next = from + item::padded_size(item.body.len());
            match results.next() {
                Some(Item {
                    status: Some(status),
                    body,
                }) if status != Status::Deferred => {
                    self.output.push(status, body);
                }
                _ => {
                    self.software
                        .run(self.operation, input, from..next, &mut self.output);
                    finished += 1;
                }
            }
            from = next;
        }
        finished
    }
}
