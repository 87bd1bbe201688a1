//! A reader is an ALE base reader. What ALE has no words for is kept in its properties.

use std::{collections::BTreeMap, fmt::Display, str::FromStr, time::Duration};

use ale::ReaderSpec;
use stock::{Path, check_name};

use crate::Spot;

const PREFIX: &str = "stockmesh.";
const ANTENNA: &str = "stockmesh.antenna.";
/// Fosstrak's property for the antennas of a logical reader, which may share its address with others.
const FOSSTRAK_ANTENNAS: &str = "antennaID";
const MAX_TOPIC_BYTES: usize = 1000;

/// A reader's settings break a rule. New ones are refused, and a stored reader moves no stock.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct InvalidDefinition(String);

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Definition {
    /// Where its antennas are, unless `antennas` says otherwise.
    pub location: Option<Path>,
    pub antennas: BTreeMap<u16, Path>,
    pub exit: bool,
    /// A tag that it placed departs when it has not been read for this long.
    pub timeout_seconds: Option<u32>,
    /// `HOST:PORT`
    pub llrp: Option<String>,
    pub topic: Option<String>,
    /// The edge that connects to it, in place of a node.
    pub edge: Option<String>,
    pub enabled_antennas: Vec<u16>,
    pub transmit_power: Option<f32>,
    pub session: Option<u8>,
}

impl Definition {
    pub fn of(spec: &ReaderSpec) -> Result<Self, InvalidDefinition> {
        let mut antennas = BTreeMap::new();
        for (name, value) in &spec.properties {
            if let Some(number) = name.strip_prefix(ANTENNA) {
                antennas.insert(parse(name, number)?, parse(name, value)?);
            }
        }
        let definition = Self {
            location: property(spec, "location")?,
            antennas,
            exit: property(spec, "exit")?.unwrap_or(false),
            timeout_seconds: property(spec, "timeout_seconds")?,
            llrp: spec.llrp_address().map_err(|it| InvalidDefinition(it.to_string()))?,
            topic: property(spec, "topic")?,
            edge: property(spec, "edge")?,
            enabled_antennas: enabled_antennas(spec)?,
            transmit_power: property(spec, "transmit_power")?,
            session: property(spec, "session")?,
        };
        let edge = definition.edge.as_deref().map(check_name).transpose();
        edge.map_err(|rule| InvalidDefinition(format!("edge {rule}")))?;
        definition.check().map(|()| definition)
    }

    /// `spec` with this definition in place of its own. Its other properties are kept.
    pub fn apply_to(&self, mut spec: ReaderSpec) -> Result<ReaderSpec, InvalidDefinition> {
        fn text(value: Option<impl ToString>) -> String {
            value.map(|value| value.to_string()).unwrap_or_default()
        }
        let enabled = Vec::from_iter(self.enabled_antennas.iter().map(u16::to_string)).join(",");
        let ours = [
            ("location", text(self.location.as_ref())),
            ("exit", text(self.exit.then_some(true))),
            ("timeout_seconds", text(self.timeout_seconds)),
            ("topic", text(self.topic.as_ref())),
            ("edge", text(self.edge.as_ref())),
            ("enabled_antennas", enabled),
            ("transmit_power", text(self.transmit_power)),
            ("session", text(self.session)),
        ];
        let (host, port) = self.llrp.as_deref().map(split_address).transpose()?.unzip();
        let properties = (ours.into_iter().map(|(name, value)| (format!("{PREFIX}{name}"), value)))
            .chain(
                self.antennas
                    .iter()
                    .map(|(number, at)| (format!("{ANTENNA}{number}"), at.to_string())),
            )
            .chain([("ip".into(), text(host)), ("port".into(), text(port))]);
        spec.properties.retain(|(name, _)| !name.starts_with(PREFIX));
        spec.set_properties(properties.collect());
        Self::of(&spec).map(|_| spec)
    }

    /// Where a read by an antenna puts a tag, if anywhere.
    pub fn spot(&self, antenna: Option<u16>) -> Option<Spot> {
        let place =
            antenna.and_then(|number| self.antennas.get(&number)).or(self.location.as_ref());
        if self.exit { Some(Spot::Exit) } else { place.cloned().map(Spot::At) }
    }

    /// Whether what comes by an antenna of its address is its own.
    pub(crate) fn uses(&self, antenna: Option<u16>) -> bool {
        let enabled = &self.enabled_antennas;
        enabled.is_empty() || antenna.is_some_and(|port| enabled.contains(&port))
    }

    /// Whether its reads must be fetched, as it does not post them.
    pub fn needs_link(&self) -> bool {
        self.llrp.is_some() || self.topic.is_some()
    }

    /// That of its location, or else of its first antenna.
    pub(crate) fn site(&self) -> Option<&str> {
        self.location.iter().chain(self.antennas.values()).next().map(Path::site)
    }

    pub(crate) fn timeout(&self) -> Option<Duration> {
        self.timeout_seconds
            .filter(|_| !self.exit)
            .map(|seconds| Duration::from_secs(seconds.into()))
    }

    fn check(&self) -> Result<(), InvalidDefinition> {
        let is_topic = |topic: &String| {
            topic.len() <= MAX_TOPIC_BYTES
                && !topic.contains(char::is_control)
                && !topic.starts_with('$')
                && rumqttc::valid_filter(topic)
        };
        let rules = [
            (self.timeout_seconds != Some(0), "timeout_seconds must be above 0"),
            (self.session.is_none_or(|session| session <= 3), "session must be from 0 to 3"),
            (
                self.transmit_power.is_none_or(|dbm| (0.0..=40.0).contains(&dbm)),
                "transmit_power must be from 0 to 40 dBm",
            ),
            (self.enabled_antennas.len() <= 256, "enabled_antennas may list 256 antennas"),
            (
                self.topic.as_ref().is_none_or(is_topic),
                "topic is not an MQTT topic filter, or starts with $",
            ),
            (self.llrp.is_none() || self.topic.is_none(), "a reader has llrp or a topic, not both"),
        ];
        rules
            .into_iter()
            .find(|(holds, _)| !holds)
            .map_or(Ok(()), |(_, broken)| Err(InvalidDefinition(broken.into())))
    }
}

/// The host and port of `HOST:PORT`, `[IPV6]:PORT` or a host alone.
pub(crate) fn split_address(address: &str) -> Result<(String, u16), InvalidDefinition> {
    let url =
        url::Url::parse(&format!("llrp://{address}")).ok().filter(|url| url.authority() == address);
    let parts = url.filter(|url| url.username().is_empty()).and_then(|url| {
        Some((
            url.host_str()?.trim_matches(['[', ']']).into(),
            url.port().unwrap_or(ale::LLRP_PORT),
        ))
    });
    parts.ok_or_else(|| {
        InvalidDefinition(format!("llrp: {} is not HOST:PORT", epc::excerpt(address)))
    })
}

/// None means all, as does LLRP's antenna 0.
fn enabled_antennas(spec: &ReaderSpec) -> Result<Vec<u16>, InvalidDefinition> {
    let own = spec.property(&format!("{PREFIX}enabled_antennas"));
    let fosstraks = spec.property(FOSSTRAK_ANTENNAS).filter(|_| spec.property("ip").is_some());
    let name = if own.is_some() { "enabled_antennas" } else { FOSSTRAK_ANTENNAS };
    let ports = own.or(fosstraks).unwrap_or_default().split(',').filter(|it| !it.trim().is_empty());
    let ports: Vec<u16> = ports.map(|port| parse(name, port)).collect::<Result<_, _>>()?;
    Ok(if ports.contains(&0) { Vec::new() } else { ports })
}

fn property<T: FromStr<Err: Display>>(
    spec: &ReaderSpec,
    name: &str,
) -> Result<Option<T>, InvalidDefinition> {
    spec.property(&format!("{PREFIX}{name}")).map(|value| parse(name, value)).transpose()
}

fn parse<T: FromStr<Err: Display>>(name: &str, text: &str) -> Result<T, InvalidDefinition> {
    text.trim().parse().map_err(|error| InvalidDefinition(format!("{name}: {error}")))
}
