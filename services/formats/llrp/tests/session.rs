//! A reader's messages are spelt out here from the standard's tables.
#![cfg(test)]

use std::time::Duration;

use proptest::{prelude::*, test_runner::RngSeed};
use stockmesh_llrp::{Device, Event, Failure, Session, Settings, TagReport};

const EPC: &str = "3034257BF40C0E4000000007";
const START: Duration = Duration::ZERO;

fn tlv(kind: u16, content: &str) -> String {
    format!("{kind:04X}{:04X}{content}", 4 + content.len() / 2)
}

fn message(kind: u16, id: u32, body: &str) -> Vec<u8> {
    hex::decode(format!("{:04X}{:08X}{id:08X}{body}", 0x400 | kind, 10 + body.len() / 2)).unwrap()
}

fn notification(event: &str) -> Vec<u8> {
    message(63, 0, &tlv(246, &(tlv(129, "0000000000000001") + event)))
}

fn feed(session: &mut Session, bytes: &[u8]) -> Result<Vec<Event>, Failure> {
    let mut events = Vec::new();
    session.receive(bytes, START, &mut events).map(|()| events)
}

/// Answers each request with what `answer` gives for its type, and returns all that was asked.
fn set_up(
    settings: Settings,
    answer: impl Fn(u16) -> Option<String>,
) -> Result<(Session, Vec<String>), Failure> {
    let (mut session, mut asked) = (Session::new(settings, START), Vec::new());
    let mut events = feed(&mut session, &notification(&tlv(256, "0000")))?;
    while !events.contains(&Event::Running) {
        let request = session.take_output();
        let (kind, id) = (u16::from(request[1]), u32::from(request[9]));
        asked.push(format!("{kind} {}", hex::encode_upper(&request[10..])));
        let body = answer(kind).unwrap_or(tlv(287, "00000000"));
        events = feed(&mut session, &message(kind + 10, id, &body))?;
    }
    assert_eq!(session.take_output()[..2], [4, 64]);
    Ok((session, asked))
}

fn running() -> Session {
    set_up(Settings::default(), |_| None).unwrap().0
}

#[test]
fn it_waits_to_be_accepted() {
    let mut session = Session::new(Settings::default(), START);
    assert!(session.take_output().is_empty());
    assert!(session.check(Duration::from_secs(5)).is_err());
    let refusal = feed(&mut session, &notification(&tlv(256, "0002"))).unwrap_err();
    assert!(refusal.to_string().contains("already has a client"));
    assert_eq!(feed(&mut running(), &notification(&tlv(256, "0004"))), Ok(vec![]));
}

#[test]
fn a_greeting_of_version_2_is_answered_in_version_1() {
    let mut session = Session::new(Settings::default(), START);
    let mut greeting = notification(&tlv(256, "0000"));
    greeting[0] = 0x08;
    assert_eq!(feed(&mut session, &greeting), Ok(vec![]));
    assert_eq!(session.take_output()[..2], [0x04, 41]);
}

#[test]
fn it_asks_which_antennas_are_connected() {
    let mut session = Session::new(Settings::default(), START);
    let mut events = feed(&mut session, &notification(&tlv(256, "0000"))).unwrap();
    while events.is_empty() {
        let request = session.take_output();
        let mut body = tlv(287, "00000000");
        if request[1] == 2 && request[10..] == [0, 0, 2, 0, 0, 0, 0] {
            body += &(tlv(221, "8000010000") + &tlv(221, "0000020000"));
        }
        let answer = message(u16::from(request[1]) + 10, request[9].into(), &body);
        events = feed(&mut session, &answer).unwrap();
    }
    let antenna = |port, is_connected| Event::Antenna { port, is_connected };
    assert_eq!(events, [antenna(1, true), antenna(2, false)]);
}

#[test]
fn old_specs_are_deleted_and_unset_options_are_left_out() {
    let (_, asked) =
        set_up(Settings::default(), |kind| (kind == 21).then(|| tlv(287, "00640000"))).unwrap();
    assert_eq!(asked[..2], ["41 00000000", "21 00000000"]);
    let boundary = tlv(178, &(tlv(179, "00") + &tlv(182, "0000000000")));
    let inventory = tlv(183, &format!("00010000{}{}", tlv(184, "0000000000"), tlv(186, "000101")));
    let reports = tlv(237, &format!("020001{}", tlv(238, "1500")));
    assert!(asked.contains(&format!(
        "20 {}",
        tlv(177, &format!("000000010000{boundary}{inventory}{reports}"))
    )));
}

#[test]
fn power_is_chosen_from_the_readers_table() {
    let levels = tlv(145, "000103E8") + &tlv(145, "000207D0") + &tlv(145, "00030BB8");
    let band = tlv(144, &(levels + &tlv(146, &format!("80{}", tlv(147, "07000000")))));
    let capabilities = tlv(287, "00000000") + &tlv(143, &format!("03480001{band}"));
    let settings = Settings { transmit_power: Some(25.0), ..Settings::default() };
    let (_, asked) = set_up(settings, |kind| (kind == 1).then(|| capabilities.clone())).unwrap();
    assert!(asked.concat().contains(&tlv(224, "000700010002")));
}

#[test]
fn a_refused_rospec_shows_the_readers_own_words() {
    let status = tlv(287, &format!("00640007{}", hex::encode("bad hop")));
    let failure =
        set_up(Settings::default(), |kind| (kind == 20).then(|| status.clone())).unwrap_err();
    assert_eq!(failure.to_string(), "it refused the ROSpec: bad hop (status 100)");
}

#[test]
fn keepalives_are_answered_and_two_missed_end_the_session() {
    let mut session = running();
    session.receive(&message(62, 77, ""), Duration::from_secs(3), &mut vec![]).unwrap();
    assert_eq!(session.take_output(), message(72, 77, ""));
    assert!(session.check(Duration::from_secs(9)).is_ok());
    assert!(session.check(Duration::from_secs(10)).is_err());
}

#[test]
fn a_reader_that_refuses_keepalives_is_asked_whether_it_lives() {
    let refuse_config = |kind| (kind == 3).then(|| tlv(287, "00640000"));
    let (mut session, _) = set_up(Settings::default(), refuse_config).unwrap();
    for seconds in [3, 7, 11] {
        assert_eq!(session.check(Duration::from_secs(seconds)), Ok(()));
        let request = session.take_output();
        assert_eq!(request[..2], [4, 1]);
        let answer = message(11, request[9].into(), &tlv(287, "00000000"));
        session.receive(&answer, Duration::from_secs(seconds + 1), &mut vec![]).unwrap();
    }
    assert_eq!(session.check(Duration::from_secs(15)), Ok(()));
    assert!(session.check(Duration::from_secs(19)).is_err());
}

#[test]
fn only_an_accepted_connection_is_closed_by_a_message() {
    assert_eq!(running().farewell()[..6], [4, 14, 0, 0, 0, 10]);
    assert!(Session::new(Settings::default(), START).farewell().is_empty());
}

fn varied_report() -> Vec<u8> {
    let other = tlv(1023, "000000A100000037FFFF");
    let impinj = tlv(1023, "0000651A000000370002E2801160") + &tlv(1023, "0000651A00000039E7C6");
    let full =
        format!("8D{EPC}{other}{impinj}81000286C2830000000000000009{}", tlv(349, "0000020001BEEF"));
    let tags = tlv(240, &full)
        + &other
        + &tlv(240, &tlv(241, &format!("0060{EPC}")))
        + &tlv(240, &tlv(241, "0000"));
    [message(61, 1, ""), message(61, 2, &tags), notification(&tlv(248, "000280"))].concat()
}

#[test]
fn reports_are_read_wherever_the_stream_is_split() {
    let epc = EPC.parse().unwrap();
    let bare = TagReport { epc, antenna: None, rssi: None, seen_at: None, tid: None, user: None };
    let (tid, user) = (Some("E2801160".into()), Some("BEEF".into()));
    let full = TagReport { antenna: Some(2), rssi: Some(-62.02), tid, user, ..bare.clone() };
    let expected = [Event::Tag(full), Event::Tag(bare), Event::Gpi { port: 2, is_high: true }];
    for size in [1, 3, 11, 1000] {
        let mut session = running();
        let events = varied_report()
            .chunks(size)
            .flat_map(|it| feed(&mut session, it).unwrap())
            .collect::<Vec<_>>();
        assert_eq!(events, expected);
    }
}

#[test]
fn a_malformed_or_oversized_message_is_a_failure() {
    for (bytes, cause) in [
        (hex::decode("043D7FFFFFFF00000000").unwrap(), "length"),
        (hex::decode("043D0000000900000000").unwrap(), "length"),
        (b"HTTP/1.1 400".to_vec(), "not that of LLRP"),
        (message(61, 1, "00F00000"), "does not fit"),
        (message(61, 1, &tlv(240, "FF")), "type 127"),
    ] {
        assert!(feed(&mut running(), &bytes).unwrap_err().to_string().contains(cause), "{cause}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn damage_never_makes_up_a_tag(changes in prop::collection::vec((0..140_usize, any::<u8>()), 1..4)) {
        let mut bytes = varied_report();
        changes.into_iter().for_each(|(at, byte)| bytes[at] = byte);
        Device::new(false, 0).receive(&bytes).ok();
        let events = feed(&mut running(), &bytes).unwrap_or_default();
        prop_assert!(events.iter().filter(|event| matches!(event, Event::Tag(_))).count() <= 3);
    }
}
