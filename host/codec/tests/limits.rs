//! Long PDUs, limits, and the errors of JER.

use ranap_codec::*;

fn transfer(length: usize) -> Result<Vec<u8>, Error> {
    let nas: Vec<u8> = (0..length).map(|at| (at % 251) as u8).collect();
    let message = build::DirectTransfer::new(&nas).sapi(types::Sapi::Sapi3);
    Encoder::new().encode(&message).map(<[u8]>::to_vec)
}

#[test]
fn lengths_around_every_boundary_survive() {
    let (mut decoder, mut scanner) = (Decoder::new(), Decoder::new());
    for boundary in [128, 16384, 32768, 65536, 81920, 1_000_000] {
        for length in boundary - 24..boundary + 2 {
            let octets = transfer(length).unwrap();
            let pdu = decoder.decode(&octets).unwrap();
            let nas = pdu.get(ie::NasPdu).unwrap();
            assert_eq!(
                (nas.len(), nas[length - 1]),
                (length, ((length - 1) % 251) as u8)
            );
            assert!(Encoder::new().encode(&pdu).unwrap() == octets);
            let outline = scanner.scan(&octets).unwrap();
            assert_eq!(octets[outline.ies().last().unwrap().offset], 0x40);
            assert_eq!(
                outline
                    .get(ie::NasPdu, &mut decoder)
                    .unwrap()
                    .unwrap()
                    .len(),
                length
            );
        }
    }
}

#[test]
fn an_error_after_fragments_has_its_offset_in_the_pdu() {
    let mut octets = transfer(100_000).unwrap();
    let criticality = octets.len() - 3;
    octets[criticality] = 0xc0;
    let error = Decoder::new().decode(&octets).unwrap_err();
    assert_eq!(error.bit_offset(), Some(8 * criticality));
    assert!(
        error.path().ends_with("protocolIEs[1](SAPI).criticality"),
        "{error}"
    );
    assert_eq!(Decoder::new().scan(&octets).unwrap_err(), error);
}

#[test]
fn what_is_too_large_fails_alone() {
    assert_eq!(
        transfer(MAX_PDU).unwrap_err().to_string(),
        "too large: a PDU may have up to 1 MiB"
    );
    let good = transfer(5).unwrap();
    let mut padded = good.clone();
    let mut batch = Batch::<Decode>::new();
    for length in [MAX_PDU, MAX_PDU + 1, good.len()] {
        padded.resize(length, 0);
        batch.push(&padded);
    }
    batch.run();
    batch.push(&good);
    let kinds: Vec<_> = batch
        .results()
        .map(|result| result.err().map(|e| e.kind()))
        .collect();
    assert_eq!(
        kinds,
        [
            None,
            Some(ErrorKind::TooLarge),
            None,
            Some(ErrorKind::NoResult)
        ]
    );
}

#[test]
fn results_keep_to_their_inputs_in_a_batch_of_forty_megabytes() {
    let pdus = [3000, 4000, 5000].map(|length| transfer(length).unwrap());
    let is_cut = |index: usize| index % 5000 == 4999;
    let mut batch = Batch::<Scan>::new();
    for (index, pdu) in pdus.iter().cycle().take(10_001).enumerate() {
        batch.push(&pdu[..pdu.len() - usize::from(is_cut(index))]);
    }
    batch.run();
    assert_eq!(batch.results().count(), 10_001);
    for (index, (result, pdu)) in batch.results().zip(pdus.iter().cycle()).enumerate() {
        let content = result.map(|outline| outline.ies().next().unwrap().content);
        let before_sapi = &pdu[13..pdu.len() - 5];
        assert_eq!(content.ok(), (!is_cut(index)).then_some(before_sapi));
    }
}

#[test]
fn json_errors_name_the_place_and_the_fix() {
    let error = |ie: &str| {
        let text = format!(
            r#"{{"initiatingMessage":{{"procedureCode":20,"criticality":"ignore",
                "value":{{"protocolIEs":[{{"criticality":"ignore",{ie}}}]}}}}}}"#
        );
        let error = text.parse::<OwnedPdu>().unwrap_err().to_string();
        error.replace(
            "initiatingMessage(DirectTransfer).value.protocolIEs[0]",
            "*",
        )
    };
    for (ie, message) in [
        (
            r#""id":55,"value":"0102""#,
            "size out of range in *(RAC).value: 2 is not 1",
        ),
        (
            r#""id":16,"value":"0g""#,
            r#"invalid JER in *(NAS-PDU).value: expected pairs of hex digits, found "0g""#,
        ),
        (
            r#""id":70000,"value":"""#,
            "INTEGER out of range in *.id: 70000 is outside 0..65535",
        ),
        (
            r#""id":16"#,
            r#"invalid JER in *(NAS-PDU): "value" is missing"#,
        ),
        (
            r#""id":15,"value":{"plmnIdentity":"00f110","lAC":"0001"}"#,
            r#"invalid JER in *(LAI).value: "plmnIdentity" is unknown here; did you mean "pLMNidentity"?"#,
        ),
        (
            r#""id":59,"value":"\u001b[2J""#,
            r#"no such ENUMERATED value in *(SAPI).value: "\u{1b}[2J" is unknown here; the names are sapi-0, sapi-3"#,
        ),
    ] {
        assert_eq!(error(ie), message);
    }
}
