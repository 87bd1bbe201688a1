use stockmesh_intake::{Options, Products, Reads};

use crate::{EAN, Outcome, TAG, options, read, read_by};

fn priced(heading: &str) -> Outcome {
    read::<Products>(&format!("gtin;name;{heading}\n{EAN};Bell;9"))
}

#[test]
fn a_price_with_an_unknown_qualifier_is_read_only_when_mapped_by_hand() {
    for heading in [
        "Price (cents)",
        "Price (cost)",
        "Price [per 100]",
        "Price (USD/100)",
        "Price (USD) per kg",
        "Price (USD) (old)",
        "Price (per cup)",
        "Price (GBp)",
        "Price (k$)",
        "Price (-20%)",
        "Unit price ¢",
    ] {
        let outcome = priced(heading);
        assert_eq!(outcome.field("/price/amount"), ["-"], "{heading}");
        assert!(outcome.warnings.starts_with(&format!("'{heading}' was not read as price")));
    }
    let options = Options { columns: "price=Price (cost)".parse().unwrap(), ..options() };
    let outcome = read_by::<Products>(&format!("gtin,name,Price (cost)\n{EAN},Bell,9"), &options);
    assert_eq!((outcome.field("/price/amount"), &*outcome.warnings), (vec!["9.00"], ""));
}

#[test]
fn a_price_that_is_not_read_gives_way_to_one_that_is() {
    let outcome = read::<Products>(&format!("gtin,Price (cost),Retail price\n{EAN},4,9"));
    assert_eq!(outcome.field("/price/amount"), ["9.00"]);
    assert_eq!(outcome.warnings, "these columns were not used: 'Price (cost)'");
}

#[test]
fn a_selling_price_is_read_and_one_of_several_kinds_is_warned_of() {
    for (qualifier, warns) in [
        ("USD", false),
        ("usd", false),
        ("$", false),
        ("US$", false),
        ("in USD, per unit", false),
        ("retail", false),
        ("net", true),
        ("incl. 20% VAT", true),
        ("2026", true),
    ] {
        let outcome = priced(&format!("Price ({qualifier})"));
        assert_eq!(outcome.field("/price/amount"), ["9.00"], "{qualifier}");
        assert_eq!(outcome.warnings.contains("was read as price"), warns, "{qualifier}");
    }
    assert!(priced("Price (net) (EUR)").field("")[0].contains("is not in USD"));
}

#[test]
fn any_other_unknown_qualifier_is_warned_of() {
    let outcome = read::<Reads>(&format!("epc,Location (old)\n{TAG},lyon"));
    assert_eq!(outcome.field("/location"), ["lyon"]);
    assert!(outcome.warnings.starts_with("'Location (old)' was read as location"));
    for time in ["UTC", "ms", "Europe/Paris", "UTC+01:00", "YYYY-MM-DD hh:mm"] {
        let file = format!("EPC (hex),RSSI (dBm),Time ({time})\n{TAG},-60,1772442900250");
        assert_eq!(read::<Reads>(&file).warnings, "", "{time}");
    }
}
