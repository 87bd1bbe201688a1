use stockmesh_intake::{Items, Reads};

use crate::{Outcome, TAG, read};

fn expiries(dates: &[&str]) -> Outcome {
    let rows = String::from_iter(dates.iter().map(|date| format!("{TAG};{date}\n")));
    read::<Items>(&format!("epc;expires\n{rows}"))
}

#[test]
fn an_expiry_is_read_as_people_write_it() {
    // A spreadsheet counts days from 30 December 1899.
    for date in [
        "2027-03-31",
        "2027/3/31",
        "20270331",
        "31.03.2027",
        "31. 3. 2027",
        "31.03.27",
        "31/03/27",
        "3/31/2027 12:00:00 AM",
        "2027-03-31 23:59",
        "2027-03-31T00:00:00+02:00",
        "31-Mar-27",
        "31MAR2027",
        "2027-Mar-31",
        "March 31st, 2027",
        "Wed, 31 March 2027",
        "31st of March 2027",
        "2027年3月31日",
        "03/2027",
        "2027-03",
        "Mar 2027",
        "46477",
        "46477.0",
        "270331",
        "270300",
    ] {
        assert_eq!(expiries(&[date]).field("/expires"), ["2027-03-31"], "{date}");
    }
    assert!(expiries(&["270331"]).warnings.contains("YYMMDD"));
    assert!(expiries(&["31/03/27"]).warnings.contains("two digits"));
}

#[test]
fn what_is_no_date_or_could_be_two_is_refused() {
    for date in [
        "2027",
        "365",
        "31/02/2027",
        "03/27",
        "Mar-27",
        "27-03-31",
        "01/02/2027",
        "soon",
        "310327x",
        "2027-03-31T23:00:00Z",
        "2027-03-31 maybe",
        "0000-00-00",
    ] {
        assert!(expiries(&[date]).field("/expires")[0].starts_with("2: expires: "), "{date}");
    }
}

#[test]
fn one_date_anywhere_in_the_file_settles_the_order_of_all() {
    let read = |dates: &[&str]| expiries(dates).field("/expires").join(" ");
    assert_eq!(read(&["14/03/2026", "02/03/2026"]), "2026-03-14 2026-03-02");
    assert_eq!(
        read(&["2026-01-01", "02/03/2026", "04/05/2026", "03/14/2026"]),
        "2026-01-01 2026-02-03 2026-04-05 2026-03-14"
    );
    let mixed = read(&["14/03/2026", "02/03/2026", "03/15/2026"]);
    assert!(mixed.starts_with("2026-03-14 3: expires: '02/03/2026' is ambiguous"), "{mixed}");
    assert!(mixed.ends_with(" 2026-03-15"));
}

#[test]
fn a_time_may_be_a_spreadsheets_day_number() {
    let file = format!("epc;date;time\n{TAG};45730;0,59375\n{TAG};45730;14:15\n{TAG};;45730.59375");
    assert_eq!(read::<Reads>(&file).field("/at"), ["2025-03-14T14:15:00Z"; 3]);
}
