/// Each of the standard's APIs has an address and a WSDL file of its own.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Service {
    Reading,
    Readers,
    Memory,
}

impl Service {
    pub const ALL: [Self; 3] = [Self::Reading, Self::Readers, Self::Memory];

    pub fn path(self) -> &'static str {
        ["/services/ALEService", "/services/ALELRService", "/services/ALETMService"][self as usize]
    }

    pub fn namespace(self) -> &'static str {
        ["urn:epcglobal:ale:wsdl:1", "urn:epcglobal:alelr:wsdl:1", "urn:epcglobal:aletm:wsdl:1"]
            [self as usize]
    }

    pub fn description(self) -> &'static str {
        match self {
            Self::Reading => include_str!("../../../../../../../schemas/ale-reading.wsdl"),
            Self::Readers => include_str!("../../../../../../../schemas/ale-readers.wsdl"),
            Self::Memory => include_str!("../../../../../../../schemas/ale-memory.wsdl"),
        }
    }
}
