use epc::Gtin;
use serde_json::{Value as Json, json};
use stock::{InvalidValue, Patch, Path, ProductChange, checked_text};
use tables::{Column, Layout};
use unicode_normalization::UnicodeNormalization;

use crate::{
    Context, InputRecord, Kind,
    context::Parent,
    kind::set_json,
    record::{Field, Origin},
    value,
};

/// Our own names come first, then those of shop systems and ERPs, and then guesses.
#[rustfmt::skip]
pub(crate) const COLUMNS: &[Column] = &[
    Column { name: "gtin", aliases: &[
        "gtin14", "gtin13", "ean", "ean13", "upc", "barcode", "gtin12", "gtin8", "ean8", "upca",
        "upce", "gtinupceanorisbn", "variantbarcode", "productbarcode", "itembarcode", "upcean",
        "eanupc", "productupcean", "ean11", "eancode", "upccode", "gtinean", "eangtin",
        "globaltradeitemnumber", "globaltradenumber", "gpsglobaltradeitemnumber", "isbn", "isbn13",
        "codebarres", "codeean", "códigodebarras", "strichcode",
    ] },
    Column { name: "name", aliases: &[
        "productname", "itemname", "productservicename", "title", "producttitle", "displayname",
        "articlename", "materialdescription", "maktx", "artikelname", "artikelbezeichnung",
        "bezeichnung", "désignation", "nom", "nombre", "itemdescription?", "productdescription?",
        "description?", "item?", "product?",
    ] },
    Column { name: "sku", aliases: &[
        "variantsku", "productsku", "productcodesku", "customsku", "internalreference",
        "defaultcode", "itemcode", "productcode", "itemnumber", "itemno", "articlenumber",
        "artikelnummer", "matnr", "référence?", "reference?", "no?", "material?",
    ] },
    Column { name: "family", aliases: &[
        "category", "productcategory", "categories", "categoryname", "itemgroup",
        "itemcategorycode", "itemcategory", "productgroup", "materialgroup", "matkl",
        "warengruppe", "kategorie", "catégorie", "categoría",
    ] },
    Column { name: "price", aliases: &[
        "unitprice", "priceamount", "variantprice", "regularprice", "salesprice", "sellingprice",
        "retailprice", "salesunitprice", "salespricerate", "standardsellingrate", "baseprice",
        "listprice", "defaultprice", "verkaufspreis", "preis", "prix", "precio",
        "pricetaxexcluded?", "pricetaxincluded?", "pricetier1?", "saleprice?",
    ] },
    Column { name: "currency", aliases: &["pricecurrency", "currencycode", "währung", "devise"] },
    // What tells a shop's variants of one product apart.
    Column { name: "handle", aliases: &["urlhandle"] },
    Column { name: "variation", aliases: &["variationname"] },
    Column { name: "option1", aliases: &["option1value", "optionvalue1", "variantoptiononevalue"] },
    Column { name: "option2", aliases: &["option2value", "optionvalue2", "variantoptiontwovalue"] },
    Column { name: "option3", aliases: &["option3value", "optionvalue3", "variantoptionthreevalue"] },
];
/// How many of the columns are a product's own fields.
pub(crate) const OWN_COLUMNS: usize = 6;
const OPTIONS: [&str; 3] = ["option1", "option2", "option3"];
/// What Shopify and Square call the only variant of a product.
const SOLE_VARIANTS: [&str; 2] = ["default title", "regular"];

pub struct Products;

impl Kind for Products {
    type Row = ProductChange;
    const LIST: &'static str = "products";
    const LAYOUT: Layout = Layout {
        columns: COLUMNS,
        required: 1,
        is_key: |text| {
            let is_gtin = Gtin::from_cell(text).is_ok() || Gtin::from_upc_e(text).is_some();
            is_gtin && text.len() >= 8 && !is_date(text)
        },
    };

    fn row(
        record: &InputRecord<'_>,
        context: &mut Context<'_>,
    ) -> Result<ProductChange, InvalidValue> {
        // First, as a variant with no barcode still names those after it.
        let named = name_and_family(record, context);
        let gtin = record.required("gtin", |field| value::listed_gtin(field, context))?;
        let (name, family) = named?;
        let sku = record.patch("sku", value::text)?;
        let mut change = ProductChange { gtin, name, sku, family, price: price(record, context)? };
        if change.name.is_none() && record.has("name") {
            if !record.is_from_table {
                return Err("name is empty; leave it out to keep it".into());
            }
            // A row that leaves even the name blank means only what it fills in.
            keep_if_blank(&mut change.sku);
            keep_if_blank(&mut change.family);
            keep_if_blank(&mut change.price);
        }
        match change {
            ProductChange {
                name: None,
                sku: Patch::Keep,
                family: Patch::Keep,
                price: Patch::Keep,
                ..
            } => Err("name is missing".into()),
            change => Ok(change),
        }
    }

    fn is_filler(record: &InputRecord<'_>, context: &mut Context<'_>) -> bool {
        let is_picture = record.is_given("handle")
            && COLUMNS
                .iter()
                .all(|column| column.name == "handle" || !record.is_given(column.name));
        if is_picture {
            context.warn(
                "rows with a handle and no product of their own, as for pictures, were passed over",
            );
        }
        is_picture
    }

    fn remember(number: u64, change: &ProductChange, context: &mut Context<'_>) {
        context.repeats.add(number, change);
    }

    fn to_json(change: &ProductChange) -> Json {
        let mut row = json!({"gtin": change.gtin.to_string()});
        if let Some(name) = &change.name {
            row["name"] = name.as_str().into();
        }
        set_json(&mut row, "sku", &change.sku, |sku| sku.as_str().into());
        set_json(&mut row, "family", &change.family, |family| family.as_str().into());
        set_json(
            &mut row,
            "price",
            &change.price,
            |price| json!({"amount": price.amount(), "currency": price.currency()}),
        );
        row
    }
}

/// One in ten dates like `20260314` has a GTIN's check digit.
fn is_date(text: &str) -> bool {
    text.len() == 8 && text.starts_with("20")
}

fn keep_if_blank<T>(patch: &mut Patch<T>) {
    if matches!(patch, Patch::Set(None)) {
        *patch = Patch::Keep;
    }
}

pub(crate) fn price(
    record: &InputRecord<'_>,
    context: &Context<'_>,
) -> Result<Patch<stock::Price>, InvalidValue> {
    let currency = record.optional("currency", value::text)?;
    let price =
        record.patch("price", |field| value::price(field, currency.as_deref(), context.options))?;
    if price == Patch::Keep && currency.is_some() {
        return Err("price is missing, though its currency is given".into());
    }
    Ok(price)
}

fn name_and_family(
    record: &InputRecord<'_>,
    context: &mut Context<'_>,
) -> Result<(Option<String>, Patch<Path>), InvalidValue> {
    let mut name = record.optional("name", value::text)?;
    let mut family = record.patch("family", |field| family(field, context))?;
    match (record.optional("handle", value::text)?.as_deref().map(folded), &name, &context.parent) {
        (Some(handle), Some(name), _) => {
            context.parent = Some(Parent { handle, name: name.clone(), family: family.clone() });
        }
        (Some(handle), None, Some(parent)) if parent.handle == handle => {
            name = Some(parent.name.clone());
            if !record.is_given("family") {
                family = parent.family.clone();
            }
        }
        _ => {}
    }
    let columns: &[&str] = if record.is_given("variation") { &["variation"] } else { &OPTIONS };
    let mut options = Vec::new();
    for column in columns {
        options.extend(record.optional(column, value::text)?);
    }
    if matches!(&options[..], [only] if SOLE_VARIANTS.contains(&&*folded(only))) {
        options.clear();
    }
    let name = match name {
        Some(name) if !options.is_empty() => {
            let whole = checked_text(&format!("{name} ({})", options.join(" / ")));
            Some(whole.map_err(|error| error.in_field("name"))?)
        }
        name => name,
    };
    Ok((name, family))
}

/// Without what a spreadsheet or a keyboard may change in a word.
fn folded(text: &str) -> String {
    text.nfkc().flat_map(char::to_lowercase).collect()
}

/// Shops write a path as `Cycling > Parts`, and under `Categories` a list of paths.
fn family(field: &Field<'_>, context: &mut Context<'_>) -> Result<Path, InvalidValue> {
    let Some(heading) = field.heading.as_ref().filter(|it| it.stem != "family") else {
        return context.path(field);
    };
    let mut text = &*field.text;
    let is_list = heading.stem == "categories";
    let ends_first = |&(at, mark): &(usize, &str)| match mark {
        "," => is_list && !text[..at].ends_with('\\'),
        _ => is_list || text.contains('/'),
    };
    if let Some((end, _)) = text.match_indices([',', ';']).find(ends_first) {
        context.warn("of a product's several categories, the first was taken as its family");
        text = &text[..end];
    }
    let text = text.replace("\\,", ",").replace('>', "/").into();
    context.path(&Field { text, origin: Origin::Table, heading: None })
}
