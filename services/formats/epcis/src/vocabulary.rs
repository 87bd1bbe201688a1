//! The words of the Core Business Vocabulary (CBV) 2.0. JSON has them bare, and XML as URIs.

use crate::effect;

pub(crate) struct Vocabulary {
    /// What may stand before a word. XML is written with the first.
    prefixes: &'static [&'static str],
    words: Words,
}

enum Words {
    /// With a space between them.
    Plain(&'static str),
    Meant(effect::Table),
}

/// Where only GS1 may coin words.
const RESERVED: [&str; 7] = [
    "urn:epcglobal:cbv",
    "http://ns.gs1.org/cbv/",
    "https://ns.gs1.org/cbv/",
    "http://gs1.org/voc/",
    "https://gs1.org/voc/",
    "http://www.gs1.org/voc/",
    "https://www.gs1.org/voc/",
];

impl Vocabulary {
    /// One of its words, in any spelling.
    pub fn word<'a>(&self, text: &'a str) -> Option<&'a str> {
        let bare = self.prefixes.iter().filter_map(|prefix| text.strip_prefix(prefix));
        bare.chain([text]).find(|word| {
            let is_in = |words: &str| words.split(' ').any(|known| known == *word);
            match self.words {
                Words::Plain(words) => is_in(words),
                Words::Meant(table) => table.iter().any(|(_, words)| is_in(words)),
            }
        })
    }

    pub fn uri(&self, text: &str) -> String {
        self.word(text).map_or_else(|| text.into(), |word| format!("{}{word}", self.prefixes[0]))
    }

    pub fn is_reserved(uri: &str) -> bool {
        RESERVED.iter().any(|prefix| uri.starts_with(prefix))
    }
}

pub(crate) const STEPS: Vocabulary = Vocabulary {
    prefixes: &["urn:epcglobal:cbv:bizstep:", "https://ref.gs1.org/cbv/BizStep-", "cbv:BizStep-"],
    words: Words::Meant(effect::STEPS),
};

pub(crate) const DISPOSITIONS: Vocabulary = Vocabulary {
    prefixes: &["urn:epcglobal:cbv:disp:", "https://ref.gs1.org/cbv/Disp-", "cbv:Disp-"],
    words: Words::Meant(effect::DISPOSITIONS),
};

pub(crate) const TRANSACTIONS: Vocabulary = Vocabulary {
    prefixes: &["urn:epcglobal:cbv:btt:", "https://ref.gs1.org/cbv/BTT-", "cbv:BTT-"],
    words: Words::Plain(
        "bol cert desadv inv pedigree po poc prodorder recadv rma testprd testres upevt",
    ),
};

pub(crate) const PARTIES: Vocabulary = Vocabulary {
    prefixes: &["urn:epcglobal:cbv:sdt:", "https://ref.gs1.org/cbv/SDT-", "cbv:SDT-"],
    words: Words::Plain("location owning_party possessing_party"),
};

pub(crate) const ERRORS: Vocabulary = Vocabulary {
    prefixes: &["urn:epcglobal:cbv:er:", "https://ref.gs1.org/cbv/ER-", "cbv:ER-"],
    words: Words::Plain("did_not_occur incorrect_data"),
};

pub(crate) const COMPONENTS: Vocabulary = Vocabulary {
    prefixes: &["https://ref.gs1.org/cbv/Comp-", "cbv:Comp-"],
    words: Words::Plain(
        "altitude axial_distance azimuth easting elevation_angle height latitude longitude \
        northing polar_angle spherical_radius x y z",
    ),
};

const WEB_VOCABULARY: &[&str] = &["gs1:", "https://gs1.org/voc/", "https://www.gs1.org/voc/"];

pub(crate) const ALARMS: Vocabulary =
    Vocabulary { prefixes: WEB_VOCABULARY, words: Words::Plain("ALARM_CONDITION ERROR_CONDITION") };

pub(crate) const MEASUREMENTS: Vocabulary = Vocabulary {
    prefixes: WEB_VOCABULARY,
    words: Words::Plain(
        "AbsoluteHumidity AbsorbedDose AbsorbedDoseRate Acceleration Altitude \
        AmountOfSubstance AmountOfSubstancePerUnitVolume Angle AngularAcceleration \
        AngularMomentum AngularVelocity Area Capacitance Conductance Conductivity Count Density \
        Dimensionless DoseEquivalent DoseEquivalentRate DynamicViscosity ElectricCharge \
        ElectricCurrent ElectricCurrentDensity ElectricFieldStrength Energy Exposure Force \
        Frequency Illuminance Inductance Irradiance KinematicViscosity Length LinearMomentum \
        Luminance LuminousFlux LuminousIntensity MagneticFlux MagneticFluxDensity \
        MagneticVectorPotential Mass MassConcentration MassFlowRate MassPerAreaTime \
        MemoryCapacity MolalityOfSolute MolarEnergy MolarMass MolarVolume Power Pressure \
        RadiantFlux RadiantIntensity Radioactivity RelativeHumidity Resistance Resistivity \
        SolidAngle SpecificVolume Speed SurfaceDensity SurfaceTension Temperature Time Torque \
        Voltage Volume VolumeFlowRate VolumeFraction VolumetricFlux Wavenumber",
    ),
};
