//! Nothing is allocated once the buffers are warm.

use ranap_codec::*;
use ranap_testkit::{Generator, encode};
use serde_json::json;

fn assert_warm_run_allocates_nothing(mut work: impl FnMut()) {
    assert!(allocation_counter::measure(&mut work).count_total > 0);
    // Buffers that swap roles each need their turn.
    work();
    assert_eq!(allocation_counter::measure(work).count_total, 0);
}

fn pdus() -> Vec<Vec<u8>> {
    let mut generator = Generator::new(8);
    generator.unknown = true;
    let mut pdus: Vec<_> = generator.all(3).iter().map(encode).collect();
    let fragmented = build::DirectTransfer::new(&[7; 70_000]);
    pdus.push(Encoder::new().encode(&fragmented).unwrap().to_vec());
    let rab = json!([{"id": 60_000, "criticality": "ignore", "value": "5a".repeat(100)}]);
    let ies = json!([{"id": 41, "criticality": "ignore", "value": vec![rab; 256]}]);
    let message =
        json!({"procedureCode": 0, "criticality": "reject", "value": {"protocolIEs": ies}});
    pdus.push(encode(&json!({"initiatingMessage": message})));
    pdus
}

#[test]
fn batches_allocate_nothing() {
    let pdus = pdus();
    let (mut scan, mut decode, mut encode) = (
        Batch::<Scan>::new(),
        Batch::<Decode>::new(),
        Batch::<Encode>::new(),
    );
    assert_warm_run_allocates_nothing(|| {
        scan.clear();
        decode.clear();
        encode.clear();
        pdus.iter().for_each(|pdu| scan.push(pdu));
        pdus.iter().for_each(|pdu| decode.push(pdu));
        scan.run();
        decode.run();
        decode.results().for_each(|pdu| encode.push(&pdu.unwrap()));
        encode.push(&build::DirectTransfer::new(&[1, 2, 3]));
        encode.run();
        assert_eq!(
            scan.results().flatten().count() + 1,
            encode.results().flatten().count()
        );
    });
}

#[test]
fn single_calls_and_changes_allocate_nothing() {
    let pdus = pdus();
    let (mut decoder, mut encoder, mut owned) =
        (Decoder::new(), Encoder::new(), OwnedPdu::default());
    assert_warm_run_allocates_nothing(|| {
        for pdu in &pdus {
            decoder.scan(pdu).unwrap();
            owned.load(&decoder.decode(pdu).unwrap());
            owned.remove(ie::Cause);
            encoder.encode(&owned).unwrap();
        }
    });
}
