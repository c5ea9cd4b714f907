//! The scan of any PDU.

use super::{Fault, decode::GeneralDecoder, walk};
use crate::Pdu;
use ranap_abi::record::{PAYLOAD_MASK, SCAN_EXTENSION};

impl GeneralDecoder {
    /// Scans `pdu`, and leaves the scan as the record.
    pub fn scan(&mut self, pdu: &[u8]) -> Result<(), Fault> {
        self.run(pdu, walk::outline)?;
        // The record has an opaque value for each IE, which becomes an entry of the scan.
        let mut scan = std::mem::take(&mut self.entries);
        let record = Pdu {
            at: self.record.cursor(),
        };
        scan.clear();
        scan.push(record.at.word());
        if let Some((kind, code)) = record.kind().zip(record.procedure_code()) {
            scan.push(record.at.skip(1).word() & PAYLOAD_MASK);
            let mut offsets = self.offsets.iter();
            let containers = record
                .containers()
                .filter(|_| walk::has_containers(kind, code));
            for (fields, flag) in containers.into_iter().flatten().zip([0, SCAN_EXTENSION]) {
                for field in fields {
                    let node = field.at.sized();
                    scan.extend([node.payload | flag, node.body.word()]);
                    scan.extend(offsets.next().filter(|_| self.self_contained));
                }
            }
        }
        self.record.words.clear();
        self.record
            .words
            .extend(scan.iter().map(|word| word.to_le_bytes()));
        self.entries = scan;
        Ok(())
    }
}
