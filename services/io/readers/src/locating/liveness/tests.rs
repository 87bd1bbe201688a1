//! A reader's real messages, one a second on a made-up clock, under a time-out of three seconds.

use std::sync::Arc;

use super::*;
use crate::{Reception, Spot};

const EPC: &str = "3034257BF40C0E4000000007";

struct Shelf {
    definition: Definition,
    reception: Reception,
    liveness: Liveness,
    now: Duration,
    name: Arc<str>,
}

impl Shelf {
    fn new(definition: Definition) -> Self {
        let liveness = Liveness { timeout: Some(Duration::from_secs(3)), ..Liveness::default() };
        let reception = Reception::new(None, String::new());
        Self { definition, reception, liveness, now: Duration::ZERO, name: "shelf".into() }
    }

    fn after(message: &str) -> Self {
        let mut shelf = Self::new(Definition::default());
        shelf.hear(message);
        shelf
    }

    fn hear(&mut self, message: &str) {
        self.now += Duration::from_secs(1);
        let (reads, _) = self.reception.read(&self.name, message.as_bytes()).unwrap_or_default();
        let live = |read| LiveRead {
            at: Timestamp(self.now.as_micros() as i64),
            ..LiveRead::new(read, self.name.clone(), Spot::Exit)
        };
        self.liveness
            .note(self.reception.take_notes(&self.name), Ports::of(&self.definition, &reads));
        self.liveness.look_for_repeat(&Vec::from_iter(reads.iter().map(live)));
        self.liveness.hear(self.now, self.liveness.timeout);
        if let Some(warning) = self.liveness.new_warning() {
            self.reception.note_warning(&self.name, warning);
        }
    }

    /// Whether a tag of the first message has timed out, once this one has come five times.
    fn departs_under(&mut self, message: &str) -> bool {
        (0..5).for_each(|_| self.hear(message));
        self.liveness.has_outlasted(Duration::from_secs(1)).unwrap()
    }

    fn warning(&self) -> String {
        self.reception.statuses(None, "")[&self.name].warning.clone().unwrap_or_default()
    }
}

fn zebra(mode: &str, fields: &str) -> String {
    format!(r#"{{"type": "{mode}", "data": {{"idHex": "{EPC}" {fields}}}}}"#)
}

fn heartbeat(radio: &str) -> String {
    format!(r#"{{"type": "heartbeat", "data": {{"radio_control": {{{radio}}}}}}}"#)
}

fn ports(connected: &[u16]) -> String {
    let state = |port| if connected.contains(&port) { "connected" } else { "disconnected" };
    let states = Vec::from_iter((1..=4).map(|port| format!(r#""{port}": "{}""#, state(port))));
    format!(r#""radioActivity": "active", "antennas": {{{}}}"#, states.join(","))
}

fn impinj(epc: &str) -> String {
    format!(r#"{{"tagInventoryEvent": {{"epcHex": "{epc}", "antennaPort": 1}}}}"#)
}

#[test]
fn a_zebra_that_has_stopped_departs_nothing_until_it_reads_again() {
    for (radio, part) in [
        (r#""radioActivity": "inactive""#, "inventory"),
        (r#""radioConnection": "disconnected""#, "radio"),
        (&ports(&[]), "radio"),
        (&ports(&[2]), "antenna 1"),
    ] {
        let mut shelf = Shelf::after(&zebra("INVENTORY", r#", "antenna": 1"#));
        assert!(!shelf.departs_under(&heartbeat(radio)), "{radio}");
        assert!(shelf.warning().contains(part), "{radio}");
        shelf.hear(&heartbeat(&ports(&[1])));
        assert_eq!(shelf.liveness.has_outlasted(Duration::ZERO), Some(false));
        assert!(shelf.departs_under(&heartbeat(&ports(&[1]))), "{radio}");
    }
}

#[test]
fn unused_ports_do_not_matter() {
    for fields in ["", r#", "antenna": 1"#] {
        let mut shelf = Shelf::after(&zebra("INVENTORY", fields));
        assert!(shelf.departs_under(&heartbeat(&ports(&[1]))));
        assert_eq!(shelf.warning(), "");
    }
    let unplugged = r#"{"antennaDisconnectedEvent": {"antennaPort": 4}}"#;
    assert!(Shelf::after(&impinj(EPC)).departs_under(unplugged));
}

#[test]
fn where_reads_name_no_antenna_any_that_has_worked_matters() {
    let mut shelf = Shelf::after(&zebra("INVENTORY", ""));
    shelf.hear(&heartbeat(&ports(&[1, 2])));
    assert!(!shelf.departs_under(&heartbeat(&ports(&[1]))));
    let counted = ports(&[1]) + r#", "numTagReadsPerAntenna": {"1": 0, "2": 31}"#;
    assert!(!Shelf::after(&zebra("INVENTORY", "")).departs_under(&heartbeat(&counted)));
}

#[test]
fn the_definition_can_name_the_ports_that_matter() {
    let placed = Definition { antennas: [(2, "a".parse().unwrap())].into(), ..Default::default() };
    assert!(!Shelf::new(placed).departs_under(&heartbeat(&ports(&[1]))));
    let mut shelf = Shelf::new(Definition { enabled_antennas: vec![2], ..Default::default() });
    shelf.hear(&impinj(EPC));
    assert!(shelf.departs_under(&heartbeat(&ports(&[2]))));
}

#[test]
fn an_impinj_that_has_stopped_departs_nothing_until_it_reads_again() {
    let status = |state| format!(r#"{{"inventoryStatusEvent": {{"inventoryStatus": "{state}"}}}}"#);
    let terminated = r#"{"inventoryTerminatedEvent": {}}"#.to_owned();
    for stop in [terminated, status("idle"), status("armed")] {
        for start in [status("running"), impinj("BEEF")] {
            let mut shelf = Shelf::after(&impinj(EPC));
            shelf.hear(&stop);
            assert!(!shelf.departs_under("[]") && shelf.warning().contains("inventory"), "{stop}");
            shelf.hear(&start);
            assert!(shelf.departs_under("[]"), "{start}");
        }
    }
}

#[test]
fn a_mode_that_reports_each_tag_once_departs_nothing() {
    let mut shelf = Shelf::after(&zebra("SIMPLE", ""));
    assert!(!shelf.departs_under(&heartbeat(&ports(&[1]))));
    assert!(shelf.warning().contains("only once"));
    assert!(shelf.departs_under(&zebra("INVENTORY", "")));
}

#[test]
fn nor_does_a_reader_that_has_never_repeated_any_of_many_tags() {
    let mut shelf = Shelf::after(&String::from_iter((0..10).map(|it| impinj(&format!("BEE{it}")))));
    assert_eq!(shelf.warning(), "");
    assert!(!shelf.departs_under("[]") && shelf.warning().contains("only once"));
    assert!(shelf.departs_under(&impinj("BEE0")));
}

#[test]
fn messages_that_may_have_hidden_a_tag_are_no_sign_of_health() {
    for message in [r#"{"type": "NEW", "data": {}}"#, "rubbish", r#"{"overflowEvent": {}}"#] {
        assert!(!Shelf::after(&impinj(EPC)).departs_under(message), "{message}");
    }
}
