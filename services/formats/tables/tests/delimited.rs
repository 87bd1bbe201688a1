#![cfg(test)]

use std::{io::Cursor, ops::ControlFlow};

use stockmesh_tables::{Column, Layout, Mapping, Qualifier, Row, TableError};

const COLUMNS: &[Column] = &[
    Column { name: "code", aliases: &["ean"] },
    Column { name: "name", aliases: &["itemname", "description?"] },
];
const LAYOUT: Layout =
    Layout { columns: COLUMNS, required: 1, is_key: |text| text.starts_with("K-") };

/// Each row as `line:cell|cell` or `line!reason`, and then the warnings.
fn read(bytes: impl AsRef<[u8]>) -> Result<Vec<String>, TableError> {
    read_by(bytes, &Mapping::default())
}

fn read_by(bytes: impl AsRef<[u8]>, mapping: &Mapping) -> Result<Vec<String>, TableError> {
    let mut found = Vec::new();
    let mut sink = |Row { line, cells }| {
        found.push(match cells {
            Ok(cells) => {
                let texts: Vec<_> = cells.into_iter().flatten().map(|cell| cell.text).collect();
                format!("{line}:{}", texts.join("|"))
            }
            Err(reason) => format!("{line}!{reason}"),
        });
        ControlFlow::Continue(())
    };
    let judge = |_: &Column, _: &str| Qualifier::Harmless;
    let summary =
        stockmesh_tables::read(Cursor::new(bytes), &LAYOUT, judge, mapping, None, &mut sink)?;
    Ok([found, summary.warnings].concat())
}

#[test]
fn saved_forms_give_the_clean_files_rows() {
    let clean = "code,name\nK-1,Café crème\nK-2,\"a, \"\"b\"\"\"\n";
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    for saved in [
        clean.as_bytes().to_vec(),
        format!("\u{feff}{}", clean.replace('\n', "\r\n")).into(),
        clean.replace('\n', "\r").into(),
        utf16(clean),
        utf16(&format!("\u{feff}{clean}")),
        "NAME ; EAN;\nCafé crème ; K-1;\na, \"b\";K-2;".into(),
        "\"Code\"\t\"Name\"\n=\"K-1\"\tCafé crème\nK-2\ta, \"b\"\n\t\n\n".into(),
    ] {
        assert_eq!(read(saved).unwrap(), ["2:K-1|Café crème", "3:K-2|a, \"b\""]);
    }
}

#[test]
fn a_guessed_code_page_is_named() {
    let rows = read(b"code;name\nK-1;Caf\xE9 cr\xE8me \x80\n").unwrap();
    assert_eq!(rows[0], "2:K-1|Café crème €");
    assert!(rows[1].contains("windows-1252"));
}

#[test]
fn rows_keep_the_lines_that_an_editor_shows() {
    let text =
        "sep=;\nStock, March\n\ncode;name;note\nK-1;\"two\nlines\"\n\ncode;name;note\nK-2;b\n";
    assert_eq!(
        read(text).unwrap(),
        ["5:K-1|two\nlines", "9:K-2|b", "these columns were not used: 'note'"]
    );
}

#[test]
fn a_bad_row_costs_only_itself() {
    let rows = read(b"code,name\nK-1,\"open\nK-2,\xC3\xA9\xC3\xA9\nK-3,a,b\nK-4,\"d\"\nK-5,\xFF\n")
        .unwrap();
    let starts =
        ["2!a quote opens", "3:K-2|éé", "4!the row has 3 cells", "5:K-4|d", "6!the line has"];
    assert_eq!(rows.len(), starts.len());
    assert!(rows.iter().zip(starts).all(|(row, start)| row.starts_with(start)), "{rows:?}");
}

#[test]
fn a_stray_quote_is_not_closed_by_a_later_rows() {
    let rows = read("code,name\nK-1,\"Deluxe\nK-2,Lamp\nK-3,Monitor 24\"\n").unwrap();
    assert!(rows[0].starts_with("2!a quote opens"));
    assert_eq!(rows[1..], ["3:K-2|Lamp", "4:K-3|Monitor 24\""]);
}

#[test]
fn a_second_header_may_have_another_order_and_a_short_row_lacks_its_end() {
    assert_eq!(read("code,name\nK-1\nname,code\nb,K-2\n").unwrap(), ["2:K-1", "4:K-2|b"]);
    assert!(read("code,name,\nK-1,19,90\n").unwrap()[0].starts_with("2!the row has 3 cells"));
}

#[test]
fn keys_alone_need_no_header_but_a_table_does() {
    assert_eq!(read("K-1\n\n\"K-2\"\nK-3,4").unwrap(), ["1:K-1", "3:K-2", "4:K-3,4"]);
    assert!(matches!(read("id,label\n1,a\n"), Err(TableError::NoHeader { .. })));
    assert!(matches!(read("code,name,Name\n"), Err(TableError::DuplicateColumn { .. })));
}

#[test]
fn the_most_specific_heading_wins_and_a_guess_is_named() {
    let rows = read("code,Description,Item Name (French),Item Name\nK-1,long,fr,en\n").unwrap();
    assert_eq!(
        rows,
        ["2:K-1|en", "these columns were not used: 'Description', 'Item Name (French)'"]
    );
    let rows = read("code,Description\nK-1,long\n").unwrap();
    assert_eq!(
        rows,
        ["2:K-1|long", "'Description' was read as name; if that is wrong, give `columns`"]
    );
}

#[test]
fn a_row_may_have_its_key_under_either_heading() {
    assert_eq!(read("EAN,name,Code\nK-1,a,\n,b,K-2\n").unwrap(), ["2:K-1|a", "3:K-2|b"]);
    assert!(
        read("EAN,name,Code\nK-1,a,K-2\n").unwrap()[1].contains("'EAN' (in rows that have two")
    );
}

#[test]
fn any_heading_can_be_mapped_by_hand() {
    let file = "name,\"Nr, intern\",Text (de),Text (fr),#\nno,K-1,de,fr,7\n";
    let first =
        |mapping: &str| read_by(file, &mapping.parse().unwrap()).map(|rows| rows[0].clone());
    for (mapping, row) in [
        ("code=Nr, intern,name=Text (fr)", "2:K-1|fr"),
        ("Code:nr intern, name:#", "2:K-1|7"),
        ("code=Nr intern,name=Nr intern", "2:K-1|K-1"),
        ("code=Nr intern,name=", "2:K-1"),
    ] {
        assert_eq!(first(mapping).unwrap(), row);
    }
    for (mapping, cause) in [
        ("code=Nr intern,name=Text", "two columns for name"),
        ("code=Nr intern,name=Titel", "no column 'Titel'"),
        ("code=Nummer", "the heading 'Nummer'"),
        ("Nr intern=code", "the columns are code, name"),
    ] {
        assert!(first(mapping).unwrap_err().to_string().contains(cause), "{mapping}");
    }
    assert!("name".parse::<Mapping>().is_err() && "name=a,name=b".parse::<Mapping>().is_err());
}

#[test]
fn every_unused_column_is_named_or_counted() {
    let headings = String::from_iter((1..=13).map(|number| format!(",c{number}")));
    let warning = read(format!("code{headings}\nK-1\n")).unwrap().pop().unwrap();
    assert!(warning.ends_with("'c9', 'c10' and 3 more"), "{warning}");
    assert!(read("code,,name\nK-1,x,a\n").unwrap()[1].ends_with("column 2 (it has no heading)"));
}

#[test]
fn a_cell_may_have_hundreds_of_lines_and_a_row_not_thousands_of_cells() {
    let html = "<p class=\"\"a\"\">, b</p>\n".repeat(500);
    let wide = ",x".repeat(5000);
    let rows = read(format!("note,code\n\"{html}\",K-1\n{wide}\n,K-2{}\n", ",".repeat(16_000)));
    assert_eq!(rows.unwrap()[..3], ["2:K-1", "503!the row has more than 4096 cells", "504:K-2"]);
}
