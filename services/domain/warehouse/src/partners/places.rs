//! Which of our places a business location's URI means, and the other way round.

use std::collections::HashMap;

use bytes::Bytes;
use epc::{Epc, Scheme};
use epcis::{Event, canonical};
use journal::MAX_ENTRY_BYTES;
use overlay::Settings;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use replica::{Command, Definitions, EveryNode, Machine};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use stock::{Key, PARTNERS_SITE, Path, Routed, Write};
use store::StoreResult;

use crate::{
    Warehouse, WorkError, WorkResult,
    error::whole,
    json::{decode, encode},
};

const MAPPINGS: &str = "epcis-location/1/";
const MAX_MAPPINGS: usize = 50_000;
const MAX_FORMER_PLACES: usize = 8;
const MAX_URI_BYTES: usize = 1000;
/// For a place of ours that no URI is mapped to.
const OWN_PREFIX: &str = "urn:stockmesh:location:";
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'_').remove(b'.');
const MAX_LABEL_CHARS: usize = 60;
const MAX_COMMAND_BYTES: usize = MAX_ENTRY_BYTES / 2;

#[derive(Serialize, Deserialize)]
struct Mapping {
    uri: String,
    location: Path,
    /// What it was mapped to before, the latest first. An error declaration may be about those.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    formerly: Vec<Path>,
}

/// Stores those of some mappings that no one has made meanwhile.
#[derive(Serialize, Deserialize)]
pub(crate) struct MapUnmapped(Vec<(Key, Bytes)>);

impl<M: Machine> Command<M> for MapUnmapped {
    const KIND: &str = "map-unmapped/1";
    type Scope = EveryNode;
    type Verdict = ();

    fn scope(&self, _: Settings) -> EveryNode {
        EveryNode
    }

    async fn decide(self, definitions: &mut M::Definitions) -> StoreResult<()> {
        for (key, mapping) in self.0 {
            if definitions.shared(&key).is_none() {
                definitions.share(key, Some(mapping));
            }
        }
        Ok(())
    }
}

fn key(uri: &str) -> Key {
    Key::of(MAPPINGS).and(Sha256::digest(canonical(uri)))
}

/// A GLN with its extension beneath it, or else the URI's end. A hash keeps apart what would
/// otherwise be one path.
pub(super) fn place_of_its_own(uri: &str) -> Option<Path> {
    let gln = uri.parse::<Epc>().ok().filter(|epc| epc.identity.scheme() == Scheme::Sgln);
    let gln = gln.and_then(|epc| epc.identity.element_string()).unwrap_or_default();
    let gln = gln.trim_start_matches("(414)").replacen("(254)", "/", 1);
    let is_plain = |part: &str| !part.is_empty() && part.bytes().all(|it| it.is_ascii_digit());
    if gln.split('/').all(is_plain) && gln.matches('/').count() < 2 {
        return format!("{PARTNERS_SITE}/{gln}").parse().ok();
    }
    let name = canonical(uri);
    let end = name.trim_end_matches('/').rsplit(['/', ':']).next().unwrap_or_default();
    let hash = hex::encode(&Sha256::digest(&name)[..4]);
    format!("{PARTNERS_SITE}/{end:.MAX_LABEL_CHARS$}-{hash}").parse().ok()
}

impl Warehouse {
    /// By URI.
    pub async fn business_locations(&self) -> Routed<Vec<(String, Path)>> {
        self.stock().catalogue(|_| ()).await.map(|()| {
            let all = self.shared_under(&Key::of(MAPPINGS)).into_iter();
            let mut all =
                Vec::from_iter(all.map(|(Mapping { uri, location, .. }, _)| (uri, location)));
            all.sort();
            all
        })
    }

    /// It holds for later events. With `None`, the URI is unmapped again.
    pub async fn map_business_location(&self, uri: &str, location: Option<Path>) -> WorkResult<()> {
        if !epcis::is_uri(uri) || uri.len() > MAX_URI_BYTES || uri.starts_with(OWN_PREFIX) {
            let cause = "is not a partner's URI of a place, like urn:epc:id:sgln:0614141.00777.0";
            return Err(WorkError::Invalid(format!("{} {cause}", epc::excerpt(uri))));
        }
        let is_mapped = whole(self.stock().catalogue(|all| all.shared(&key(uri)).is_some()).await)?;
        let write = match location {
            Some(_) if !is_mapped && self.room_for_mappings() == 0 => {
                return Err(WorkError::Conflict(format!(
                    "the limit of {MAX_MAPPINGS} locations are mapped"
                )));
            }
            Some(location) => {
                let mut formerly = self.places_ever_of(uri);
                formerly.retain(|place| *place != location);
                formerly.truncate(MAX_FORMER_PLACES);
                Write::Share(
                    key(uri),
                    Some(encode(&Mapping { uri: uri.into(), location, formerly })),
                )
            }
            None if is_mapped => Write::Share(key(uri), None),
            None => {
                return Err(WorkError::NotFound(format!("{} is not mapped", epc::excerpt(uri))));
            }
        };
        Ok(self.stock().write(&[write]).await?)
    }

    pub fn place_of(&self, uri: &str) -> Option<Path> {
        if let Some(own) = uri.strip_prefix(OWN_PREFIX) {
            return percent_decode_str(own).decode_utf8().ok()?.parse().ok();
        }
        self.mapping(uri).map(|it| it.location)
    }

    /// Its place, and those that it had before.
    pub(super) fn places_ever_of(&self, uri: &str) -> Vec<Path> {
        self.mapping(uri).map(|it| [vec![it.location], it.formerly].concat()).unwrap_or_default()
    }

    fn mapping(&self, uri: &str) -> Option<Mapping> {
        decode(&self.stock().current_catalogue(|all| all.shared(&key(uri)).cloned())?).ok()
    }

    /// The place of each URI. One that is not mapped is mapped to a place of its own.
    pub(super) async fn places_for<'a>(
        &self,
        uris: Vec<&'a str>,
    ) -> WorkResult<HashMap<&'a str, Path>> {
        whole(self.stock().catalogue(|_| ()).await)?;
        let (mut places, mut new) = (HashMap::new(), Vec::new());
        for uri in uris {
            if places.contains_key(uri) {
                continue;
            }
            let mapped = self.place_of(uri);
            let Some(place) = mapped.clone().or_else(|| place_of_its_own(uri)) else { continue };
            if mapped.is_none() && uri.len() <= MAX_URI_BYTES {
                let (location, formerly) = (place.clone(), Vec::new());
                new.push((key(uri), encode(&Mapping { uri: uri.into(), location, formerly })));
            }
            places.insert(uri, place);
        }
        new.truncate(self.room_for_mappings());
        let largest = new.iter().map(|(key, mapping)| key.0.len() + mapping.len()).max();
        for some in new.chunks((MAX_COMMAND_BYTES / largest.unwrap_or(1)).max(1)) {
            self.stock().decide(MapUnmapped(some.into())).await?;
        }
        Ok(places)
    }

    /// Tells the URI of each of our places.
    pub(super) fn uris(&self) -> impl Fn(&Path) -> String + use<> {
        let mut uris: HashMap<Path, String> = HashMap::new();
        for (Mapping { uri, location, .. }, _) in self.shared_under(&Key::of(MAPPINGS)) {
            uris.entry(location).or_insert(uri);
        }
        move |place| match uris.get(place) {
            Some(uri) => uri.clone(),
            None => format!("{OWN_PREFIX}{}", utf8_percent_encode(place.as_str(), ESCAPED)),
        }
    }

    fn room_for_mappings(&self) -> usize {
        MAX_MAPPINGS
            .saturating_sub(self.stock().current_catalogue(|all| all.shared_count(MAPPINGS)))
    }
}

/// An association's parent may be a place too.
pub(super) fn business_location(event: &Event) -> Option<&str> {
    let is_place =
        |uri: &&str| uri.parse::<Epc>().is_ok_and(|it| it.identity.scheme() == Scheme::Sgln);
    let parent =
        event.text("parentID").filter(is_place).filter(|_| event.text("action") != Some("DELETE"));
    event.text("bizLocation").or(parent)
}
