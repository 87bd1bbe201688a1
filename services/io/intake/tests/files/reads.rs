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

#[test]
fn a_raw_tag_that_looks_like_a_slip_is_kept_with_a_warning() {
    const RAW: &str = "E2801160200074CF085209B7";
    for (code, warning) in [
        (format!("{TAG} {TAG}"), "several"),
        (format!("{TAG}{TAG}"), "several"),
        (format!("{RAW}{RAW}"), "several"),
        (format!("{RAW} {TAG}"), "several"),
        (format!("{TAG}{RAW}"), "several"),
        (TAG[..22].into(), "cut short"),
        (format!("0x{}", &TAG[..22]), ""),
        (RAW.into(), ""),
        ("E280 1160 2000 74CF 0852 09B7 0000 0001".into(), ""),
    ] {
        for file in [code.clone(), format!(r#"[{{"epc":"{code}"}}]"#)] {
            let outcome = read::<Reads>(&file);
            assert!(outcome.field("/epc")[0].starts_with("urn:epc:raw:"), "{file}");
            assert!(outcome.warnings.contains(warning), "{file}: {}", outcome.warnings);
            assert_eq!(outcome.warnings.is_empty(), warning.is_empty(), "{file}");
        }
    }
}

#[test]
fn a_line_above_the_header_that_may_be_no_title_is_named() {
    let file = format!("Stock, March\n{TAG};x\nfound {TAG}\n\"open\nepc\n{TAG}\n");
    let outcome = read::<Reads>(&file);
    assert_eq!(outcome.rows.len(), 1);
    assert!(outcome.warnings.ends_with("were not read: 2, 3, 4"), "{}", outcome.warnings);
}

#[test]
fn what_xml_has_outside_its_fields_is_named() {
    for (file, warning) in [
        ("<reads at='x'><read epc='@'/></reads>", "not used: 'at'"),
        ("<a><reads at='x'><read epc='@'/></reads></a>", "not used: 'at'"),
        ("<reads><read><epc lot='x'>@</epc></read></reads>", "not used: 'lot'"),
        ("<reads>x<read epc='@'>y</read></reads>", "not used: 'x', 'y'"),
        ("<reads><sold epc='@'/></reads>", "read as reads: <sold>"),
        ("<reads xmlns='urn:a' xmlns:b='urn:b'>\n <Read epc='@'>\n </Read>\n</reads>", ""),
    ] {
        let outcome = read::<Reads>(&file.replace('@', TAG));
        assert_eq!(outcome.field("/location"), ["paris"], "{file}");
        assert!(outcome.warnings.ends_with(warning), "{file}: {}", outcome.warnings);
        assert_eq!(outcome.warnings.is_empty(), warning.is_empty(), "{}", outcome.warnings);
    }
}
