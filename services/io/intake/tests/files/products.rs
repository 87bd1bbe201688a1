use std::io::Cursor;

use serde_json::json;
use stockmesh_intake::{Options, Products};

use crate::{EAN, GTIN, options, read, read_by};

/// Each system's headings, less many that are of no use to us, with one product. `#` is its barcode.
const EXPORTS: [(&str, &str, &str); 16] = [
    (
        "Shopify",
        "Title,URL handle,Description,Vendor,Product category,Type,SKU,Barcode,Option1 name,Option1 value,Price,Compare-at price,Cost per item,SEO title",
        "Bell,bell,Loud,Acme,Cycling > Parts,Extra,BE-1,#,Title,Default Title,9.00,12.00,4.00,Buy",
    ),
    (
        "Square",
        "Reference Handle,Token,Item Name,Variation Name,SKU,Description,Categories,Reporting Category,GTIN,Price,Online Sale Price,Option Name 1,Option Value 1",
        "bell,T1,Bell,Regular,BE-1,Loud,Cycling > Parts,Other,#,9.00,8.00,,",
    ),
    (
        "WooCommerce",
        "ID,Type,SKU,\"GTIN, UPC, EAN, or ISBN\",Name,Short description,Description,Sale price,Regular price,Categories,Tags",
        "7,simple,BE-1,#,Bell,Loud,Very loud,8.00,9.00,\"Cycling > Parts, Sale\",a",
    ),
    (
        "Lightspeed",
        "System ID,UPC,EAN,Custom SKU,Manufact. SKU,Item,Qty.,Price,MSRP,Default Cost,Category",
        "210000000001,#,,BE-1,M9,Bell,3,$9.00,12.00,4.00,Cycling/Parts",
    ),
    (
        "Loyverse",
        "Handle,SKU,Name,Category,Sold by weight,Price,Cost,Barcode,In stock",
        "bell,BE-1,Bell,Cycling/Parts,N,9.00,4.00,#,3",
    ),
    (
        "Magento, with an attribute for the barcode",
        "sku,store_view_code,attribute_set_code,product_type,categories,name,description,price,special_price,ean",
        "BE-1,,Default,simple,\"Cycling/Parts,Cycling\",Bell,Loud,9.000000,8.000000,#",
    ),
    (
        "PrestaShop",
        "Product ID;Active (0/1);Name *;Categories (x,y,z...);Price tax excluded;Wholesale price;Reference #;Supplier reference #;EAN13;UPC;Description",
        "1;1;Bell;Cycling/Parts,Home;9;4;BE-1;S1;#;;Loud",
    ),
    (
        "BigCommerce",
        "Item Type,Product ID,Product Name,Product Code/SKU,Product Description,Price,Cost Price,Retail Price,Sale Price,Category,Product UPC/EAN,GPS Global Trade Item Number",
        "Product,7,Bell,BE-1,Loud,9.00,4.00,12.00,0.00,Cycling/Parts;Shop All,,#",
    ),
    (
        "Odoo",
        "External ID,Name,Product Type,Product Category,Internal Reference,Barcode,Sales Price,Cost,Sales Description",
        "p7,Bell,Goods,Cycling / Parts,BE-1,#,9.0,4.0,Loud",
    ),
    (
        "ERPNext",
        "ID,Item Code,Item Name,Item Group,Description,Valuation Rate,Standard Selling Rate,Barcode (Barcodes),UOM (Barcodes)",
        "BE-1,BE-1,Bell,Cycling/Parts,Loud,4,9,#,Nos",
    ),
    (
        "Business Central",
        "No.,Description,Type,Inventory,Unit Cost,Unit Price,Vendor No.,Item Category Code,GTIN",
        "BE-1,Bell,Inventory,3,4.00,9.00,V1,Cycling/Parts,#",
    ),
    (
        "Zoho",
        "Item ID,Item Name,Sales Description,Selling Price,Purchase Price,Category Name,SKU,UPC,EAN,ISBN",
        "46,Bell,Loud,USD 9.00,USD 4.00,Cycling/Parts,BE-1,#,,",
    ),
    (
        "Cin7",
        "ProductCode,Name,Category,Brand,Barcode,Description,PriceTier1,PriceTier2",
        "BE-1,Bell,Cycling/Parts,Acme,#,Loud,9.0000,8.0000",
    ),
    (
        "SAP, with a price added",
        "Material\tMaterial Description\tMaterial Group\tEAN/UPC\tPrice",
        "BE-1\tBell\tCycling/Parts\t#\t9,00",
    ),
    ("SAP's own names", "MATNR|MAKTX|MATKL|EAN11|Price", "BE-1|Bell|Cycling/Parts|#|9,00"),
    (
        "a German list",
        "Artikelnummer;Bezeichnung;Warengruppe;EAN;Preis",
        "BE-1;Bell;Cycling/Parts;#;9,00",
    ),
];

#[test]
fn the_exports_of_shop_systems_and_erps_give_the_same_product() {
    let expected = json!({"gtin": GTIN, "name": "Bell", "sku": "BE-1", "family": "cycling/parts",
        "price": {"amount": "9.00", "currency": "USD"}});
    for (system, header, row) in EXPORTS {
        let outcome = read::<Products>(&format!("{header}\n{}\n", row.replace('#', EAN)));
        assert_eq!(outcome.rows, std::slice::from_ref(&expected), "{system}");
    }
}

#[test]
fn exports_with_no_barcode_column_or_a_code_for_a_name_are_mapped_by_hand() {
    for (columns, file) in [
        // QuickBooks, Xero and NetSuite.
        (
            "gtin=SKU",
            "Product/Service Name,Type,SKU,Sales Description,Sales Price / Rate,Purchase Cost\nBell,Inventory,#,Loud,9,4",
        ),
        (
            "gtin=ItemCode",
            "*ItemCode,ItemName,PurchasesUnitPrice,SalesDescription,SalesUnitPrice\n#,Bell,4,Loud,9",
        ),
        (
            "name=Display Name,sku=Name",
            "Internal ID,Name,Display Name,UPC Code,Base Price\n7,BE-1,Bell,#,9",
        ),
        (
            "gtin=code,name=label,price=net",
            r##"[{"code": "#", "label": "Bell", "name": "no", "net": 9}]"##,
        ),
    ] {
        let options = Options { columns: columns.parse().unwrap(), ..options() };
        let outcome = read_by::<Products>(&file.replace('#', EAN), &options);
        let found = ["/gtin", "/name", "/price/amount"].map(|field| outcome.field(field).concat());
        assert_eq!(found, [GTIN, "Bell", "9.00"], "{columns}");
    }
}

#[test]
fn a_description_is_a_name_only_for_want_of_one_and_with_a_warning() {
    let outcome = read::<Products>(&format!("GTIN,Description,Item Name\n{EAN},Loud,Bell"));
    assert_eq!(outcome.field("/name"), ["Bell"]);
    let outcome = read::<Products>(&format!("GTIN,Description\n{EAN},Bell"));
    assert!(outcome.warnings.contains("'Description' was read as name"));
}

#[test]
fn variants_take_their_name_from_the_first_even_if_that_has_no_barcode() {
    let outcome = read::<Products>(&format!(
        "Handle,Title,Product Category,Option1 Value,Option2 Value,Variant Barcode,Image Src\n\
         cap,Cap,\"Hats, Caps > Caps\",red,S,,a.png\ncap,,,,,,b.png\nCap,,,red,Regular,{EAN},\n\
         hat,,,red,,{EAN},"
    ));
    assert_eq!(
        outcome.field("/name"),
        ["2: gtin is missing", "Cap (red / Regular)", "5: name is missing"]
    );
    assert_eq!(outcome.field("/family")[1], "hats, caps/caps");
    assert!(outcome.warnings.contains("pictures"));
}

#[test]
fn a_row_with_no_name_changes_only_what_it_fills_in() {
    let price_only = [json!({"gtin": GTIN, "price": {"amount": "9.00", "currency": "USD"}})];
    for file in
        ["gtin,price\n#,9", "gtin,name,sku,family,price\n#,,,,9", r##"[{"gtin":"#","price":9}]"##]
    {
        assert_eq!(read::<Products>(&file.replace('#', EAN)).rows, price_only);
    }
    let cleared = read::<Products>(&format!(r#"[{{"gtin":"{EAN}","name":null,"price":9}}]"#));
    assert!(cleared.field("")[0].contains("name is empty"));
}

#[test]
fn eight_digits_are_a_upc_e_under_that_heading_and_else_warned_of() {
    let outcome = read::<Products>("UPC,Name\n01234107,Gum\n1234000,Mints\n96385074,Tea");
    assert_eq!(outcome.field("/gtin"), ["00012000003417", "00012000003400", "00000096385074"]);
    assert_eq!(outcome.warnings, "");
    let outcome = read::<Products>("Barcode,Name\n01234107,Gum\n01234000,Mints");
    assert_eq!(outcome.field("/gtin"), ["00000001234107", "00012000003400"]);
    assert!(outcome.warnings.contains("'01234107' was read as a GTIN-8, but is also a UPC-E"));
    assert!(outcome.warnings.contains("'01234000' is no GTIN-8"));
}

#[test]
fn a_short_number_is_no_gtin_though_its_check_digit_holds() {
    let outcome = read::<Products>("gtin,name\n123,bad\n12345000010,short\n0 614141 123452,spaced");
    let refusal = "2: gtin: '123' is not a GTIN: it has 3 digits, not 8, 12, 13 or 14";
    assert_eq!(outcome.field("/gtin"), [refusal, "00012345000010", GTIN]);
}

#[test]
fn a_price_in_xml_may_be_text_attributes_or_elements() {
    let prices = [
        "<price currency='EUR'>9</price>",
        "<price amount='9' currency='EUR'/>",
        "<price> <amount>9</amount> <currency>EUR</currency> </price>",
        "<price>9</price><currency>EUR</currency>",
    ];
    let rows = String::from_iter(prices.map(|it| format!("<product gtin='{EAN}'>{it}</product>")));
    let expected = json!({"gtin": GTIN, "price": {"amount": "9.00", "currency": "EUR"}});
    for file in
        ["<products>#</products>", "<list><route><a/></route><items>#</items><next/></list>"]
    {
        let outcome = read::<Products>(&file.replace('#', &rows));
        assert_eq!((outcome.rows, &*outcome.warnings), (vec![expected.clone(); 4], ""));
    }
}

#[test]
fn a_price_in_scientific_notation_is_read_if_it_is_exact() {
    let prices = ["9.9E-01", "9,90e-1", "5E-02", "1.99E+01", "9.99E-01", "1E-999", "-9.9E-01"];
    let rows = String::from_iter(prices.map(|price| format!("\n{EAN};{price}")));
    let outcome = read::<Products>(&format!("gtin;price{rows}"));
    assert_eq!(outcome.field("/price/amount")[..4], ["0.99", "0.99", "0.05", "19.90"]);
    assert!(outcome.rows[4..].iter().all(|row| row.is_string()), "{:?}", outcome.rows);
}

#[test]
fn a_mapping_to_a_field_that_no_row_has_hands_on_no_row() {
    let options = Options { columns: "price=VK".parse().unwrap(), ..options() };
    let file = format!(r#"[{{"gtin":"{EAN}","name":"Bell"}}]"#);
    let outcome = stockmesh_intake::read::<Products>(Cursor::new(file), None, &options, |_, _| {
        panic!("`import` would store this row")
    });
    assert!(outcome.is_err());
}
