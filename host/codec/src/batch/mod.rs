//! Many PDUs at a time, laid out so that a card can take them as they are.

mod buffer;
mod draft;
mod loops;
mod memory;
mod place;
pub mod raw;
mod results;
mod software;

use crate::record::{Cursor, Word};
use crate::typed::Sealed;
use crate::{Encodable, Outline, Pdu};
use buffer::{Buffer, Item, Items};
use ranap_abi::item::{self, MAX_BODY, Status};
use raw::RawBatch;
pub use results::Results;
use std::fmt;
use std::marker::PhantomData;

/// What a [`Batch`] does: [`Scan`], [`Decode`] or [`Encode`].
pub trait Operation: Sealed + Send + 'static {
    /// The result for one PDU.
    type Output<'a>;

    #[doc(hidden)]
    const RAW: item::Operation;
    #[doc(hidden)]
    fn output<'a>(input: &'a [u8], result: Item<'a>) -> Option<Self::Output<'a>>;
}

/// PDUs in, an [`Outline`] of each out.
#[derive(Clone, Copy, Debug)]
pub enum Scan {}

/// PDUs in, a [`Pdu`] for each out.
#[derive(Clone, Copy, Debug)]
pub enum Decode {}

/// Messages in, the octets of each out.
#[derive(Clone, Copy, Debug)]
pub enum Encode {}

impl Sealed for Scan {}
impl Sealed for Decode {}
impl Sealed for Encode {}

#[inline]
fn record<'a>(pdu: &'a [u8], result: Item<'a>) -> Option<Cursor<'a>> {
    match result.status? {
        Status::Done => Some(Cursor::new(result.body, pdu)),
        Status::SelfContained => Cursor::self_contained(result.body),
        _ => None,
    }
}

impl Operation for Scan {
    type Output<'a> = Outline<'a>;
    const RAW: item::Operation = item::Operation::Scan;

    #[inline]
    fn output<'a>(pdu: &'a [u8], result: Item<'a>) -> Option<Outline<'a>> {
        let self_contained = result.status == Some(Status::SelfContained);
        record(pdu, result).map(|at| Outline::new(at, self_contained))
    }
}

impl Operation for Decode {
    type Output<'a> = Pdu<'a>;
    const RAW: item::Operation = item::Operation::Decode;

    #[inline]
    fn output<'a>(pdu: &'a [u8], result: Item<'a>) -> Option<Pdu<'a>> {
        record(pdu, result).map(|at| Pdu { at })
    }
}

impl Operation for Encode {
    type Output<'a> = &'a [u8];
    const RAW: item::Operation = item::Operation::Encode;

    #[inline]
    fn output<'a>(_: &'a [u8], result: Item<'a>) -> Option<&'a [u8]> {
        (result.status == Some(Status::Done)).then_some(result.body)
    }
}

/// PDUs or messages, and a result for each. One that fails does not affect the others.
///
/// ```
/// use ranap_codec::{Batch, Decode};
///
/// let mut batch = Batch::<Decode>::new();
/// batch.push(&[0x20, 0x01, 0x40, 0x03, 0x00, 0x00, 0x00]);
/// batch.push(&[0x20, 0x01]);
/// batch.run();
/// let names: Vec<_> = batch.results().map(|result| result.ok()?.name()).collect();
/// assert_eq!(names, [Some("Iu-ReleaseComplete"), None]);
/// batch.clear();
/// ```
pub struct Batch<O: Operation> {
    raw: RawBatch,
    operation: PhantomData<O>,
}

impl<O: Operation> Batch<O> {
    /// An empty batch in ordinary memory.
    pub fn new() -> Self {
        Batch {
            raw: RawBatch::new(O::RAW),
            operation: PhantomData,
        }
    }

    /// How many have been pushed.
    pub fn len(&self) -> usize {
        self.raw.count
    }

    /// Whether none has.
    pub fn is_empty(&self) -> bool {
        self.raw.count == 0
    }

    /// Empties the batch, and keeps its memory for the next.
    pub fn clear(&mut self) {
        self.raw.clear();
    }

    /// Does the batch in software, on this thread.
    pub fn run(&mut self) {
        self.raw.run();
    }

    /// One result for each push, in order.
    #[inline]
    pub fn results(&self) -> Results<'_, O> {
        Results::new(&self.raw)
    }

    #[doc(hidden)]
    pub fn raw(&self) -> &RawBatch {
        &self.raw
    }

    #[doc(hidden)]
    pub fn raw_mut(&mut self) -> &mut RawBatch {
        &mut self.raw
    }

    #[doc(hidden)]
    pub fn into_raw(self) -> RawBatch {
        self.raw
    }

    /// Gives `raw` back if it is for another operation.
    #[doc(hidden)]
    pub fn from_raw(raw: RawBatch) -> Result<Self, Box<RawBatch>> {
        match raw.operation == O::RAW {
            true => Ok(Batch {
                raw,
                operation: PhantomData,
            }),
            false => Err(Box::new(raw)),
        }
    }
}

macro_rules! takes_pdus {
    ($operation:ty) => {
        impl Batch<$operation> {
            /// Copies a PDU in.
            #[inline]
            pub fn push(&mut self, pdu: &[u8]) {
                self.raw.push(pdu);
            }

            /// The PDUs that were pushed. One longer than [`MAX_PDU`](crate::MAX_PDU) is empty here.
            pub fn pdus(&self) -> impl Iterator<Item = &[u8]> {
                Items(self.raw.input.octets()).map(|item| item.body)
            }
        }
    };
}
takes_pdus!(Scan);
takes_pdus!(Decode);

impl Batch<Encode> {
    /// Writes a message's record in.
    #[inline]
    pub fn push(&mut self, message: &impl Encodable) {
        let record = message.record(&mut self.raw.scratch);
        self.raw.count += 1;
        if !self.raw.input.push_short_record(record) {
            push_any_record(&mut self.raw.input, record.words, record.octets);
        }
    }
}

/// The record comes in parts, which stay in registers.
#[cold]
fn push_any_record(input: &mut Buffer, words: &[Word], octets: &[u8]) {
    let record = Cursor { words, octets };
    match record.self_contained_size() {
        ..=MAX_BODY => input.push_record(record),
        _ => input.push_too_large(),
    }
}

impl<O: Operation> Default for Batch<O> {
    fn default() -> Self {
        Self::new()
    }
}

impl<O: Operation> fmt::Debug for Batch<O> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Batch<{:?}> of {}", O::RAW, self.len())
    }
}
