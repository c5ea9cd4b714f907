use super::*;
use ranap_codec::{Bits, OwnedPdu, build, ie};
use std::fmt::Display;
use std::str::FromStr;

fn parse<T: FromStr<Err = ValueError> + Display>(text: &str) -> T {
    let value: T = text.parse().unwrap();
    assert_eq!(value.to_string(), text);
    value
}

fn refuses<T: FromStr>(texts: &[&str]) {
    for text in texts {
        assert!(text.parse::<T>().is_err(), "{text}");
    }
}

#[test]
fn an_mnc_keeps_its_number_of_digits() {
    assert_eq!(parse::<Plmn>("001-01").octets(), [0x00, 0xf1, 0x10]);
    assert_eq!(parse::<Plmn>("001-001").octets(), [0x00, 0x01, 0x10]);
    let plmn = parse::<Plmn>("123-456");
    assert_eq!((plmn.mcc(), plmn.mnc(), plmn.mnc_digits()), (123, 456, 3));
    assert_eq!(plmn.octets(), [0x21, 0x43, 0x65]);
    assert_eq!(plmn.nas_octets(), [0x21, 0x63, 0x54]);
    assert_eq!(Plmn::from_nas_octets([0x21, 0x63, 0x54]), Ok(plmn));
    assert_eq!(
        Plmn::from_nas_octets([0x62, 0xf2, 0x24]),
        Ok(parse("262-42"))
    );
    refuses::<Plmn>(&[
        "", "26242", "262-4", "26-242", "262-4242", "26a-42", "262-?42", "2é-42",
    ]);
    assert!(Plmn::try_from([0x6f, 0xf2, 0x24]).is_err());
}

#[test]
fn an_odd_number_of_digits_ends_in_a_filler() {
    let octets = [0x62, 0x42, 0x02, 0x21, 0x43, 0x65, 0x87, 0xf9];
    assert_eq!(parse::<Imsi>("262420123456789").octets(), octets);
    assert_eq!(parse::<Imsi>("26242012").octets(), &octets[..4]);
    assert_eq!(Imsi::try_from(&octets[..]), Ok(parse("262420123456789")));
    refuses::<Imsi>(&[
        "",
        "26242",
        "2624201234567890",
        "26242012345678901",
        "26242?",
        "26242x1",
    ]);
    for bad in [
        &[][..],
        &[0x62, 0xf2, 0x02, 0x21],
        &[0x62, 0x42, 0x02, 0xff],
        &[0x11; 9],
    ] {
        assert!(Imsi::try_from(bad).is_err(), "{bad:?}");
    }
}

#[test]
fn only_the_last_nibble_may_be_a_filler_and_all_others_are_digits() {
    for (at, nibble) in (0..14).flat_map(|at| (0..16).map(move |nibble| (at, nibble))) {
        let mut octets = [0x77; 7];
        octets[at / 2] ^= (7 ^ nibble) << (at % 2 * 4);
        let is_good = nibble < 10 || (at, nibble) == (13, 0xf);
        assert_eq!(Imsi::try_from(&octets[..]).is_ok(), is_good, "{octets:x?}");
    }
}

#[test]
fn sixteen_digits_make_an_imeisv() {
    let (imei, imeisv): (Imei, Imei) = (parse("490154203237518"), parse("4901542032375107"));
    assert_eq!(
        (imei.software_version(), imeisv.software_version()),
        (None, Some(7))
    );
    assert!(matches!(
        (&imei).into(),
        build::UeId::Imei([0x94, .., 0xf8])
    ));
    assert!(matches!(
        (&imeisv).into(),
        build::UeId::Imeisv([0x94, .., 0x70])
    ));
    refuses::<Imei>(&["49015420323751", "49015420323751077"]);
}

#[test]
fn areas_pass_through_a_message_and_are_described() {
    let (lai, sai): (Lai, Sai) = (parse("310-260-65534"), parse("001-01-1-258"));
    let message = OwnedPdu::new(
        &build::DirectTransfer::new(&[0])
            .lai(lai.into())
            .sai(sai.into()),
    );
    let pdu = message.pdu();
    assert_eq!(pdu.get(ie::Sai).unwrap().sac(), [1, 2]);
    assert_eq!(pdu.get(ie::Lai).unwrap().try_into(), Ok(lai));
    assert_eq!(pdu.get(ie::Sai).unwrap().try_into(), Ok(sai));
    let described: Vec<_> = pdu.ies().filter_map(|ie| describe(ie.value())).collect();
    assert_eq!(described, ["310-260-65534", "001-01-1-258"]);

    assert_eq!(
        "262-42-0x4d2-0xff".parse(),
        Ok(parse::<Rai>("262-42-1234-255"))
    );
    refuses::<Rai>(&[
        "262-42-1234",
        "262-42-1234-256",
        "262-42-65536-1",
        "262-42-1-+1",
        "262-42-1-",
    ]);
    assert_eq!(
        parse::<GlobalRncId>("262-42-4096").extended_id(),
        Some(4096)
    );
}

#[test]
fn every_cause_keeps_its_number_through_text_and_a_message() {
    for number in 1..=512 {
        let cause = Cause::try_from(number).unwrap();
        assert_eq!(cause.to_string().to_uppercase().parse(), Ok(cause));
        let message = OwnedPdu::new(&build::IuReleaseCommand::new(cause.into()));
        ranap_codec::Encoder::new().encode(&message).unwrap();
        assert_eq!(message.pdu().get(ie::Cause).unwrap().try_into(), Ok(cause));
    }
    assert_eq!(parse::<Cause>("user-inactivity").number(), 16);
    assert_eq!(parse::<Cause>("200").group(), "non-Standard");
    refuses::<Cause>(&["", "0", "513", "normal"]);
}

#[test]
fn each_form_of_address_gives_its_ip() {
    for (text, bits, ip) in [
        ("192.0.2.1", 32, Some("192.0.2.1")),
        ("2001:db8::1", 128, Some("2001:db8::1")),
        ("nsap:192.0.2.1", 160, Some("192.0.2.1")),
        ("nsap56:192.0.2.1", 56, Some("192.0.2.1")),
        ("nsap:2001:db8::1", 160, Some("2001:db8::1")),
        ("192.0.2.1+2001:db8::1", 160, Some("192.0.2.1")),
        (
            "nsap:350001c000020100000000000000000000000001",
            160,
            Some("192.0.2.1"),
        ),
        ("nsap:45000001234567890f0000000000000000000000", 160, None),
        ("a0/4", 4, None),
    ] {
        let address: TransportAddress = parse(text);
        assert_eq!(address.bits().len(), bits, "{text}");
        assert_eq!(address.ip(), ip.map(|ip| ip.parse().unwrap()), "{text}");
    }
    let short = Bits::from(&[0x35, 0, 1, 10, 9, 1, 11]);
    assert_eq!(
        short.try_into(),
        Ok(parse::<TransportAddress>("nsap56:10.9.1.11"))
    );
    refuses::<TransportAddress>(&[
        "",
        "192.0.2",
        "nsap:35",
        "nsap56:::1",
        "a0/9",
        "/0",
        "a/4",
        "é0/8",
    ]);
}

#[test]
fn any_address_parses_from_its_text() {
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..5000 {
        let mut octets = [0; 20];
        random.fill(&mut octets[..]);
        if random.bool() {
            octets[..3].copy_from_slice(&[0x35, 0, random.u8(..2)]);
        }
        let length = [32, 56, 128, 152, 160, random.usize(1..=160)][random.usize(..6)];
        let address = TransportAddress::try_from(Bits::new(&octets, length).unwrap()).unwrap();
        assert_eq!(address.to_string().parse(), Ok(address));
    }
}
