use serde_json::json;
use stockmesh_intake::{Options, Reads};

use crate::{TAG, read, read_by};

#[test]
fn the_logs_of_reader_tools_give_the_same_read() {
    let options = Options { reader: Some("dock".into()), ..Options::default() };
    let expected = json!({"epc": format!("urn:epc:raw:96.x{TAG}"), "at": "2026-03-02T09:15:00.250Z",
        "reader": "dock", "antenna": "1", "rssi": "-64"});
    for file in [
        // sllurp, Nordic ID and Alien, and the grids of desktop tools.
        "timestamp,reader,antenna,rssi,epc\n1772442900.25,dock,1,-64,b'@'",
        "firstseen;lastseen;epc;rssi;maxrssi;found;ant\n2026-03-02 09:14:00;2026-03-02 09:15:00.25;@;-64;-60;3;1",
        "#Alien RFID Reader Auto Notification Message\r\nTag:@, Disc:2026/03/02 09:14:00, Last:2026/03/02 09:15:00.250, Count:4, Ant:1, rssi:-64\r\n(No Tags)\r\n\0",
        "\"ANT:1\";\"TAG:@\";\"LAST:2026/03/02 09:15:00.250\";\"RSSI:-64\"\n;;;\n",
        "EPC, Timestamp, RSSI, ReadCount, Antenna\n@, 2026-03-02 09:15:00.250 AM, -64, 3, 1",
        "EPC\tTID\tCount\tRSSI\tAnt\tTime\n@\t\t3\t-64,0\t1\t2026/3/2 9:15:00.250",
        // The fields of webhooks: Speedway Connect, an Impinj R700, Zebra, and LLRP's own.
        "antenna_port,epc,first_seen_timestamp,peak_rssi\n1,\"@\",1772442900250000,-64",
        "epcHex,antennaPort,peakRssiCdbm,lastSeenTime\n@,1,-6400,2026-03-02T09:15:00.250000000Z",
        "idHex,antenna,peakRssi,timestamp\n@,1,-64,2026-03-02T03:15:00.250-0600",
        "EPC-96,AntennaID,PeakRSSI,LastSeenTimestampUTC\n@,1,-64,1772442900250000",
        r#"{"epcHex":"x","epc":"@","antennaPort":1,"peakRssi":-64,"firstSeenTimestamp":1772442900250000}"#,
    ] {
        let file = file.replace('@', TAG);
        assert_eq!(
            read_by::<Reads>(&file, &options).rows,
            std::slice::from_ref(&expected),
            "{file}"
        );
    }
}

#[test]
fn what_a_tag_list_or_a_log_has_besides_is_named() {
    let outcome = read::<Reads>(&format!("Tag:{TAG}, Count:4, Proto:2\nTag list full\n"));
    assert!(outcome.field("/location")[1].starts_with("2: the line has no Tag:"));
    assert_eq!(outcome.warnings, "these fields were not used: 'Count', 'Proto'");
    let outcome = read::<Reads>(&format!("CS: .iv\nEP: {TAG}\nBC: 96385074\nER:005\nOK:\n"));
    assert_eq!(
        (outcome.rows.len(), &*outcome.warnings),
        (1, "these fields were not used: 'BC', 'ER'")
    );
}

#[test]
fn unused_fields_beyond_ten_are_counted() {
    let fields = String::from_iter((1..=12).map(|number| format!(r#","f{number}":1"#)));
    let outcome = read::<Reads>(&format!(r#"[{{"epc":"{TAG}"{fields}}}]"#));
    assert!(outcome.warnings.ends_with("'f10' and 2 more"), "{}", outcome.warnings);
}
