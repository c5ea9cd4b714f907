//! That the long coders do not give up on what they are for, and write what the general ones do.
//! Generated and damaged messages are among the property tests.

use super::Long;
use crate::OwnedPdu;
use crate::aper::fallback::{Fallback, Work};
use crate::aper::fast::GaveUp;
use serde_json::{Value, json};

const NAS_PDU: u16 = 16;
const UNKNOWN: u16 = 60_000;

fn string(id: u16, length: usize) -> Value {
    let octets: Vec<u8> = (0..length).map(|at| (at % 251) as u8).collect();
    json!({"id": id, "criticality": "ignore", "value": hex::encode(octets)})
}

fn area() -> Value {
    let value = json!({"pLMNidentity": "00f110", "lAC": "0001", "sAC": "0002"});
    json!({"id": 58, "criticality": "reject", "value": value})
}

/// Keeps its buffers from one message to the next, with whatever is left in them.
#[derive(Default)]
struct Coders {
    long: Long,
    general: Fallback,
    body: Vec<u8>,
}

impl Coders {
    fn compare(&mut self, work: Work) -> Result<Vec<u8>, GaveUp> {
        let mut expected = Vec::new();
        self.general.run_general(work, &mut expected).unwrap();
        let length = match work {
            Work::Scan(pdu) => self.long.scan(pdu, &mut self.body),
            Work::Decode(pdu) => self.long.decode(pdu, &mut self.body),
            Work::Encode(at) => (self.long).encode(at, &mut self.general.packer, &mut self.body),
        }?;
        assert!(self.body[..length] == expected);
        Ok(expected)
    }

    /// Encodes, scans and decodes a Direct Transfer.
    fn transfer(&mut self, ies: Vec<Value>, extensions: usize) -> Result<(), GaveUp> {
        let mut value = json!({"protocolIEs": ies});
        if extensions > 0 {
            let extension = json!({"id": 202, "criticality": "ignore", "extensionValue": 7});
            value["protocolExtensions"] = vec![extension; extensions].into();
        }
        let message = json!({"procedureCode": 20, "criticality": "ignore", "value": value});
        let message = OwnedPdu::from_json(&json!({"initiatingMessage": message})).unwrap();
        let pdu = self.compare(Work::Encode(message.record.cursor())).unwrap();
        self.compare(Work::Scan(&pdu)).unwrap();
        self.compare(Work::Decode(&pdu)).map(drop)
    }
}

#[test]
fn many_ies_are_coded_in_runs() {
    let ies = (0..3000).map(|n| string(NAS_PDU, n % 300)).collect();
    Coders::default().transfer(ies, 2000).unwrap();
    Coders::default().transfer(Vec::new(), 9000).unwrap();
}

#[test]
fn sizes_are_escaped_from_the_same_word_on() {
    let mut coders = Coders::default();
    for (areas, extensions) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
        for count in 8186..8193 {
            let ies = [vec![string(NAS_PDU, 1); count], vec![area(); areas]];
            coders.transfer(ies.concat(), extensions).unwrap();
        }
    }
}

#[test]
fn a_fragment_may_end_anywhere_in_an_ie() {
    let mut coders = Coders::default();
    for shift in 0..170 {
        let mut ies = vec![string(UNKNOWN, 16_200 + shift)];
        ies.extend([area(), string(NAS_PDU, 130), string(UNKNOWN, 3), area()]);
        coders.transfer(ies, 6).unwrap();
    }
}

#[test]
fn long_strings_are_coded_among_short_ones() {
    let mut coders = Coders::default();
    for boundary in [16_384, 32_768, 65_536, 81_920] {
        for length in boundary - 8..boundary + 2 {
            let ies = [(NAS_PDU, length), (NAS_PDU, 5), (UNKNOWN, length)];
            let mut ies = ies.map(|(id, length)| string(id, length)).to_vec();
            ies.extend([area(), string(NAS_PDU, 40)]);
            coders.transfer(ies, length % 2).unwrap();
        }
    }
}

#[test]
fn a_long_structured_ie_is_scanned_and_encoded_but_not_decoded() {
    let mut long = area();
    let extension = json!({"id": UNKNOWN, "criticality": "ignore", "extensionValue": "00"});
    long["value"]["iE-Extensions"] = vec![extension; 9000].into();
    let ies = vec![area(), long, string(NAS_PDU, 200), area()];
    assert!(Coders::default().transfer(ies, 1).is_err());
}
