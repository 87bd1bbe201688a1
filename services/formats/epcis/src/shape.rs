//! The fields of each type of event, in the order that XML has them.

use crate::vocabulary::{self, Vocabulary};

#[derive(Clone, Copy)]
pub(crate) enum Shape {
    Uri,
    /// One, or in JSON a list.
    Uris,
    Time,
    ZoneOffset,
    Action,
    Number,
    Truth,
    Text,
    Hex,
    Unit,
    /// One of its words, or a URI of the sender's own.
    Word(&'static Vocabulary),
    /// In XML each member is an element of this name within the field's; without a name, the
    /// field's own element is repeated.
    List(Option<&'static str>, &'static Shape),
    /// It takes extensions, which are fields named by URIs.
    Open(&'static [Field]),
    Closed(&'static [Field]),
}

#[derive(Clone, Copy)]
pub(crate) struct Field {
    pub name: &'static str,
    pub shape: Shape,
    pub is_required: bool,
    pub in_xml: InXml,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum InXml {
    Element,
    Attribute,
    /// The text of the object's own element.
    Content,
}

use Shape::*;

const fn may(name: &'static str, shape: Shape) -> Field {
    Field { name, shape, is_required: false, in_xml: InXml::Element }
}

const fn must(name: &'static str, shape: Shape) -> Field {
    Field { is_required: true, ..may(name, shape) }
}

const fn attribute(name: &'static str, shape: Shape) -> Field {
    Field { in_xml: InXml::Attribute, ..may(name, shape) }
}

const fn content(name: &'static str) -> Field {
    Field { in_xml: InXml::Content, ..must(name, Uri) }
}

const fn kind(words: &'static Vocabulary) -> Field {
    Field { is_required: true, ..attribute("type", Word(words)) }
}

const EPCS: Shape = List(Some("epc"), &Uri);
const QUANTITY: Shape = Closed(&[must("epcClass", Uri), may("quantity", Number), may("uom", Unit)]);
const QUANTITIES: Shape = List(Some("quantityElement"), &QUANTITY);
const PLACE: Shape = Open(&[must("id", Uri)]);
const DISPOSITIONS: Shape = List(None, &Word(&vocabulary::DISPOSITIONS));
const ERROR: Shape = Open(&[
    must("declarationTime", Time),
    may("reason", Word(&vocabulary::ERRORS)),
    may("correctiveEventIDs", List(Some("correctiveEventID"), &Uri)),
]);
const TRANSACTION: Shape =
    Closed(&[attribute("type", Word(&vocabulary::TRANSACTIONS)), content("bizTransaction")]);
const SOURCE: Shape = Closed(&[kind(&vocabulary::PARTIES), content("source")]);
const DESTINATION: Shape = Closed(&[kind(&vocabulary::PARTIES), content("destination")]);

const SENSOR_METADATA: Shape = Open(&[
    attribute("time", Time),
    attribute("startTime", Time),
    attribute("endTime", Time),
    attribute("deviceID", Uri),
    attribute("deviceMetadata", Uri),
    attribute("rawData", Uri),
    attribute("dataProcessingMethod", Uri),
    attribute("bizRules", Uri),
]);
const SENSOR_REPORT: Shape = Open(&[
    kind(&vocabulary::MEASUREMENTS),
    attribute("exception", Word(&vocabulary::ALARMS)),
    attribute("time", Time),
    attribute("deviceID", Uri),
    attribute("deviceMetadata", Uri),
    attribute("rawData", Uri),
    attribute("dataProcessingMethod", Uri),
    attribute("bizRules", Uri),
    attribute("microorganism", Uri),
    attribute("chemicalSubstance", Uri),
    attribute("coordinateReferenceSystem", Uri),
    attribute("component", Word(&vocabulary::COMPONENTS)),
    attribute("value", Number),
    attribute("stringValue", Text),
    attribute("booleanValue", Truth),
    attribute("hexBinaryValue", Hex),
    attribute("uriValue", Uri),
    attribute("minValue", Number),
    attribute("maxValue", Number),
    attribute("meanValue", Number),
    attribute("sDev", Number),
    attribute("percRank", Number),
    attribute("percValue", Number),
    attribute("uom", Text),
]);
const SENSOR: Shape = Open(&[
    may("sensorMetadata", SENSOR_METADATA),
    must("sensorReport", List(None, &SENSOR_REPORT)),
]);

const EVERY_EVENT: &[Field] = &[
    must("eventTime", Time),
    may("recordTime", Time),
    must("eventTimeZoneOffset", ZoneOffset),
    may("eventID", Uri),
    may("errorDeclaration", ERROR),
    may("certificationInfo", Uris),
];
const ACTION: Field = must("action", Action);
const WHY_AND_WHERE: &[Field] = &[
    may("bizStep", Word(&vocabulary::STEPS)),
    may("disposition", Word(&vocabulary::DISPOSITIONS)),
    may("readPoint", PLACE),
    may("bizLocation", PLACE),
];
const TRANSACTIONS: Field = may("bizTransactionList", List(Some("bizTransaction"), &TRANSACTION));
const PARTIES_AND_SENSORS: &[Field] = &[
    may("sourceList", List(Some("source"), &SOURCE)),
    may("destinationList", List(Some("destination"), &DESTINATION)),
    may("sensorElementList", List(Some("sensorElement"), &SENSOR)),
];
pub(crate) const LASTING: &[Field] = &[
    may("persistentDisposition", Closed(&[may("unset", DISPOSITIONS), may("set", DISPOSITIONS)])),
    may("ilmd", Open(&[])),
];

/// The fields of a type of event. One of the sender's own has those of every event.
pub(crate) fn fields_of(event_type: &str) -> Vec<Field> {
    let (objects, quantities) = (may("epcList", EPCS), may("quantityList", QUANTITIES));
    let (children, child_quantities) =
        (may("childEPCs", EPCS), may("childQuantityList", QUANTITIES));
    let (before, after): (&[Field], &[Field]) = match event_type {
        "ObjectEvent" => (&[objects, ACTION], &[TRANSACTIONS, quantities]),
        "AggregationEvent" => {
            (&[may("parentID", Uri), children, ACTION], &[TRANSACTIONS, child_quantities])
        }
        "AssociationEvent" => {
            (&[must("parentID", Uri), children, child_quantities, ACTION], &[TRANSACTIONS])
        }
        "TransactionEvent" => {
            (&[TRANSACTIONS, may("parentID", Uri), objects, ACTION], &[quantities])
        }
        "TransformationEvent" => (
            &[
                may("inputEPCList", EPCS),
                may("inputQuantityList", QUANTITIES),
                may("outputEPCList", EPCS),
                may("outputQuantityList", QUANTITIES),
                may("transformationID", Uri),
            ],
            &[TRANSACTIONS],
        ),
        _ => return EVERY_EVENT.into(),
    };
    let has_lasting = matches!(event_type, "ObjectEvent" | "TransformationEvent");
    let lasting = if has_lasting { LASTING } else { &[] };
    [EVERY_EVENT, before, WHY_AND_WHERE, after, PARTIES_AND_SENSORS, lasting].concat()
}

pub(crate) const EVENT_TYPES: [&str; 5] = [
    "ObjectEvent",
    "AggregationEvent",
    "AssociationEvent",
    "TransactionEvent",
    "TransformationEvent",
];
