//! The short cuts are taken, and give what the general coders give.

use super::{GaveUp, decode, encode, scan, window};
use crate::raw::{Items, Operation, RawBatch, Status};
use crate::schema::{self, MessageType};
use crate::{Batch, Decoder, Encode, OwnedPdu, tools};

/// Each message with what is mandatory, and with each other IE in turn.
fn messages() -> Vec<OwnedPdu> {
    let variants = |message: &MessageType| {
        let (least, full) = (
            tools::template(message, false),
            tools::template(message, true),
        );
        let with = |ie| {
            let mut variant = least.clone();
            variant.copy(ie).map(|()| variant).ok()
        };
        let mut variants: Vec<_> = full.pdu().ies().filter_map(with).collect();
        variants.push(least);
        variants
    };
    let mut all: Vec<_> = schema::messages().iter().flat_map(variants).collect();
    let mut decoder = Decoder::new();
    all.extend(
        mix()
            .iter()
            .map(|pdu| OwnedPdu::new(&decoder.decode(pdu).unwrap())),
    );
    all
}

fn mix() -> Vec<Vec<u8>> {
    tools::mix(100, 1)
}

/// The PDUs and the self-contained records of `messages`, each once.
fn pdus_and_records(messages: &[OwnedPdu]) -> [Vec<Vec<u8>>; 2] {
    let mut batch = Batch::<Encode>::new();
    messages.iter().for_each(|message| batch.push(message));
    batch.raw_mut().run_general();
    [&batch.raw().output, &batch.raw().input].map(|buffer| {
        let mut bodies: Vec<_> = Items(buffer.octets())
            .map(|item| item.body.to_vec())
            .collect();
        bodies.sort();
        bodies.dedup();
        bodies
    })
}

/// The input, each bit of it flipped, and each beginning of it.
fn neighbours(input: &[u8]) -> impl Iterator<Item = Vec<u8>> {
    let flipped = (0..8 * input.len()).map(|bit| {
        let mut input = input.to_vec();
        input[bit / 8] ^= 1 << (bit % 8);
        input
    });
    flipped.chain((0..=input.len()).map(|length| input[..length].to_vec()))
}

/// Compares `fast` with the general coder around each input that it takes, and returns how many
/// inputs that was.
fn compare<const I: usize, const O: usize>(
    operation: Operation,
    inputs: &[Vec<u8>],
    fast: impl Fn(&[u8; I], usize, &mut [u8; O]) -> Result<usize, GaveUp>,
) -> usize {
    let (mut window, mut out) = (Box::new([0; I]), Box::new([0; O]));
    // What an earlier, longer input left in the window stays, and must not matter.
    let mut run = |input: &[u8]| {
        window[..input.len()].copy_from_slice(input);
        let size = fast(&window, input.len(), &mut out).ok()?;
        Some(out[..size].to_vec())
    };
    let taken: Vec<_> = inputs.iter().filter(|input| run(input).is_some()).collect();
    let mut general = RawBatch::new(operation);
    for input in taken.iter().flat_map(|input| neighbours(input)) {
        let Some(result) = run(&input) else { continue };
        general.clear();
        general.push(&input);
        general.run_general();
        let expected = Items(general.output.octets()).next().unwrap();
        let expected = (expected.status, expected.body);
        assert_eq!((Some(Status::Done), &result[..]), expected, "{input:02x?}");
    }
    taken.len()
}

fn decode_plain(
    pdu: &window::Pdu,
    length: usize,
    out: &mut window::Record,
) -> Result<usize, GaveUp> {
    decode::plain::pdu(decode::plain::select(pdu), pdu, length, out)
}

fn encode_plain(
    body: &window::Record,
    length: usize,
    out: &mut window::Pdu,
) -> Result<usize, GaveUp> {
    encode::plain::pdu(encode::plain::select(body), body, length, out)
}

#[test]
fn plain_messages_and_their_neighbours_are_coded_as_the_general_coders_would() {
    let [pdus, records] = pdus_and_records(&messages());
    let decoded = compare(Operation::Decode, &pdus, decode_plain);
    let encoded = compare(Operation::Encode, &records, encode_plain);
    assert!(decoded > 150 && encoded >= decoded, "{decoded}, {encoded}");
}

#[test]
fn nine_tenths_of_the_mix_are_plain() {
    assert!(compare(Operation::Decode, &mix(), decode_plain) >= 90);
}

#[test]
fn a_plain_message_ends_where_its_length_needs_two_octets() {
    let nas = [0x5a; 130];
    let message = |length| OwnedPdu::new(&crate::build::DirectTransfer::new(&nas[..length]));
    let [pdus, records] = pdus_and_records(&(110..130).map(message).collect::<Vec<_>>());
    // The message takes eight octets more than its NAS-PDU.
    let short = (110..0x80 - 8).len();
    assert_eq!(compare(Operation::Decode, &pdus, decode_plain), short);
    assert_eq!(compare(Operation::Encode, &records, encode_plain), short);
}

#[test]
fn every_scan_that_this_processor_has_equals_the_general_one() {
    let (mut message, mut messages) = (
        OwnedPdu::new(&crate::build::IuReleaseComplete::new()),
        vec![],
    );
    for id in 1000..1010 {
        messages.push(message.clone());
        let (criticality, content) = (crate::types::Criticality::Notify, [7; 16]);
        let content = &content[..usize::from(id * 5 % 16 + 1)];
        message
            .set_unknown(id, criticality, false, content)
            .unwrap();
    }
    let [mut pdus, _] = pdus_and_records(&messages);
    pdus.extend(mix());
    assert_eq!(compare(Operation::Scan, &pdus, scan::pdu), pdus.len());
    #[cfg(target_arch = "x86_64")]
    {
        use super::{scan_avx2, scan_avx512::Scanner};
        if scan_avx2::is_supported() {
            // SAFETY: the processor has the features.
            let scan = |pdu: &_, length, out: &mut _| unsafe { scan_avx2::pdu(pdu, length, out) };
            assert!(compare(Operation::Scan, &pdus, scan) >= 100);
        }
        if Scanner::is_supported() {
            // SAFETY: likewise.
            let scan =
                |pdu: &_, length, out: &mut _| unsafe { Scanner::new().pdu(pdu, length, out) };
            assert!(compare(Operation::Scan, &pdus, scan) >= 100);
        }
    }
}
