//! The part of the standard's SimpleEventQuery that we offer.

use std::{ops::Range, sync::Arc};

use epc::{Clause, Epc, Filter, Identity, Pattern};
use values::{InvalidValue, Timestamp};

use crate::{
    Event,
    event::ANY_OBJECT,
    vocabulary::{DISPOSITIONS, STEPS},
};

const MAX_VALUES: usize = 1000;

/// `Place` is what the caller knows a location by, once it has looked up its URI.
#[derive(Debug, Clone)]
pub struct Query<Place> {
    pub during: Range<Timestamp>,
    recorded: Range<Timestamp>,
    /// Each field with the values that it may have.
    equal: Vec<(&'static str, Vec<String>)>,
    places: Vec<PlaceCondition<Place>>,
    objects: Vec<ObjectCondition>,
    pub by_time: Option<Order>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Order {
    OldestFirst,
    NewestFirst,
}

/// What every [observation](crate::Observation) that matches a query is among, whatever its step.
pub struct Observed<Place> {
    pub items: Option<Vec<Identity>>,
    pub filter: Filter,
    pub during: Range<Timestamp>,
    /// Each with all beneath it.
    pub business_locations: Option<Vec<Place>>,
}

#[derive(Debug, Clone)]
struct PlaceCondition<Place> {
    field: &'static str,
    takes_beneath: bool,
    /// Each in its canonical spelling, and with the place of ours that it means.
    wanted: Vec<(String, Option<Place>)>,
}

#[derive(Debug, Clone)]
struct ObjectCondition {
    fields: &'static [&'static str],
    /// In their canonical spellings.
    names: Vec<String>,
    patterns: Vec<Pattern>,
}

/// One spelling for all URIs that name the same thing.
pub fn canonical(uri: &str) -> String {
    uri.parse::<Epc>()
        .map_or_else(|_| uri.into(), |epc| epc.identity.digital_link().unwrap_or(epc.to_string()))
}

impl<Place: Clone + PartialEq> Query<Place> {
    /// `parameter` gives the values of the REST binding, where `|` parts those of a list.
    pub fn parse(
        parameter: impl Fn(&str) -> Option<String>,
        place_of: impl Fn(&str) -> Option<Place>,
    ) -> Result<Self, InvalidValue> {
        let time = |name, default| {
            parameter(name)
                .map_or(Ok(default), |it| it.parse().map_err(|error| format!("{name}: {error}")))
        };
        let span = |from, until| {
            Ok::<_, String>(time(from, Timestamp::NEVER)?..time(until, Timestamp(i64::MAX))?)
        };
        let list = |name| {
            parameter(name).map(|it| Vec::from_iter(it.split('|').map(|it| it.trim().to_owned())))
        };
        let (during, recorded) =
            (span("GE_eventTime", "LT_eventTime")?, span("GE_recordTime", "LT_recordTime")?);
        let by_time =
            match (parameter("orderBy").as_deref(), parameter("orderDirection").as_deref()) {
                (None, None) => None,
                (Some("eventTime"), Some("ASC")) => Some(Order::OldestFirst),
                (Some("eventTime"), Some("DESC") | None) => Some(Order::NewestFirst),
                _ => return Err("orderBy must be eventTime, and orderDirection ASC or DESC".into()),
            };
        let (equal, places, objects) = Default::default();
        let mut query = Self { during, recorded, equal, places, objects, by_time };

        for (name, field, words) in [
            ("eventType", "type", None),
            ("EQ_action", "action", None),
            ("EQ_eventID", "eventID", None),
            ("EQ_bizStep", "bizStep", Some(&STEPS)),
            ("EQ_disposition", "disposition", Some(&DISPOSITIONS)),
        ] {
            let bare =
                |it: &String| words.and_then(|words| words.word(it)).unwrap_or(it).to_owned();
            query.equal.extend(list(name).map(|all| (field, all.iter().map(bare).collect())));
        }
        for name in ["EQ_bizLocation", "WD_bizLocation", "EQ_readPoint", "WD_readPoint"] {
            query.places.extend(list(name).map(|all| PlaceCondition {
                field: &name[3..],
                takes_beneath: name.starts_with("WD"),
                wanted: all.iter().map(|it| (canonical(it), place_of(it))).collect(),
            }));
        }
        for (name, fields) in [
            ("MATCH_epc", &ANY_OBJECT[1..3]),
            ("MATCH_parentID", &ANY_OBJECT[..1]),
            ("MATCH_inputEPC", &ANY_OBJECT[3..4]),
            ("MATCH_outputEPC", &ANY_OBJECT[4..]),
            ("MATCH_anyEPC", ANY_OBJECT),
        ] {
            let condition = list(name).map(|all| ObjectCondition::new(fields, all)).transpose();
            query.objects.extend(condition.map_err(|cause| cause.in_field(name))?);
        }
        Ok(query)
    }

    pub fn matches(
        &self,
        event: &Event,
        place_of: impl Fn(&str) -> Option<Place>,
        is_within: fn(&Place, &Place) -> bool,
    ) -> bool {
        let recorded = event.text("recordTime").and_then(|time| time.parse().ok());
        let has = |(field, all): &(&str, Vec<String>)| {
            event.text(field).is_some_and(|it| all.iter().any(|one| one == it))
        };
        self.during.contains(&event.time())
            && self.recorded.contains(&recorded.unwrap_or(event.time()))
            && self.equal.iter().all(has)
            && self.places.iter().all(|it| {
                event.text(it.field).is_some_and(|uri| it.takes(uri, place_of(uri), is_within))
            })
            && self.objects.iter().all(|it| it.takes(event))
    }

    /// Names of which every event that matches has one, as its id or among its objects.
    pub fn names(&self) -> Option<Vec<String>> {
        let objects =
            self.objects.iter().find(|it| it.patterns.is_empty()).map(|it| it.names.clone());
        objects.or(self.values("eventID").map(|ids| ids.iter().map(|id| canonical(id)).collect()))
    }

    /// Whether an event may match whose `field`, such as `bizStep`, has that value.
    pub fn allows(&self, field: &str, value: &str) -> bool {
        self.values(field).is_none_or(|all| all.iter().any(|it| it == value))
    }

    /// It is `None` if no observation can match.
    pub fn observed(&self) -> Option<Observed<Place>> {
        let is_possible = self.allows("type", "ObjectEvent")
            && self.allows("action", "OBSERVE")
            && self.values("disposition").is_none()
            && self.objects.iter().all(|it| it.fields.contains(&"epcList"));
        let named = self.objects.iter().find(|it| it.patterns.is_empty());
        let clause = |it: &ObjectCondition| Clause {
            include: true,
            patterns: Arc::new(it.patterns.clone().into()),
        };
        let places = self.places.iter().find(|it| it.field == "bizLocation");
        is_possible.then(|| Observed {
            items: named.map(|it| {
                it.names.iter().flat_map(|name| name.parse().map(|it: Epc| it.identity)).collect()
            }),
            filter: Filter {
                clauses: self.objects.iter().filter(|it| it.names.is_empty()).map(clause).collect(),
            },
            during: self.during.start.max(self.recorded.start)
                ..self.during.end.min(self.recorded.end),
            business_locations: places
                .map(|it| it.wanted.iter().filter_map(|(_, place)| place.clone()).collect()),
        })
    }

    fn values(&self, field: &str) -> Option<&[String]> {
        self.equal.iter().find(|(name, _)| *name == field).map(|(_, values)| &values[..])
    }
}

impl<Place: PartialEq> PlaceCondition<Place> {
    fn takes(
        &self,
        uri: &str,
        place: Option<Place>,
        is_within: fn(&Place, &Place) -> bool,
    ) -> bool {
        let name = canonical(uri);
        self.wanted.iter().any(|(wanted, ours)| match place.as_ref().zip(ours.as_ref()) {
            Some((place, top)) => place == top || self.takes_beneath && is_within(place, top),
            None => *wanted == name,
        })
    }
}

impl ObjectCondition {
    fn new(fields: &'static [&'static str], values: Vec<String>) -> Result<Self, InvalidValue> {
        if values.len() > MAX_VALUES {
            return Err(format!("it has more than the limit of {MAX_VALUES} values").into());
        }
        let (patterns, names): (Vec<_>, Vec<_>) =
            values.iter().partition(|it| it.starts_with("urn:epc:idpat:"));
        let pattern =
            |text: &String| text.parse().map_err(|_| InvalidValue::new(text, "is not a pattern"));
        let patterns = patterns.into_iter().map(pattern).collect::<Result<_, _>>()?;
        Ok(Self { fields, names: names.into_iter().map(|it| canonical(it)).collect(), patterns })
    }

    fn takes(&self, event: &Event) -> bool {
        let fits = |epc: Epc| self.patterns.iter().any(|pattern| pattern.matches(&epc));
        let mut uris = self.fields.iter().flat_map(|field| event.uris(field));
        uris.any(|uri| self.names.contains(&canonical(uri)) || uri.parse().is_ok_and(fits))
    }
}
