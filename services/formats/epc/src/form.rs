use serde::{Deserialize, Serialize};

/// What a spelling tells beyond the identity. Later variants tell more.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Form {
    /// An element string or Digital Link, which hides where the company prefix ends.
    Barcode,
    /// A pure identity URI.
    Uri { prefix_len: u8 },
    /// Everything that is needed to rebuild the tag's bits.
    Tag { prefix_len: u8, filter: u8, long: bool },
}

impl Form {
    /// The form of GIDs and raw tags, whose identity is all of their bits.
    pub const WHOLE: Self = Self::Tag { prefix_len: 0, filter: 0, long: false };

    pub fn prefix_len(self) -> Option<u8> {
        match self {
            Self::Barcode => None,
            Self::Uri { prefix_len } | Self::Tag { prefix_len, .. } => Some(prefix_len),
        }
    }

    /// 0 for a barcode, 1 for a URI and 2 for a tag.
    pub fn detail(self) -> u16 {
        self.code() >> 8
    }

    /// A small number for storage: detail, prefix length, filter and length, from high bits down.
    pub fn code(self) -> u16 {
        match self {
            Self::Barcode => 0,
            Self::Uri { prefix_len } => 0x100 | u16::from(prefix_len) << 4,
            Self::Tag { prefix_len, filter, long } => {
                0x200 | u16::from(prefix_len) << 4 | u16::from(filter) << 1 | u16::from(long)
            }
        }
    }

    pub fn from_code(code: u16) -> Option<Self> {
        let [detail, low] = code.to_be_bytes();
        let prefix_len = low >> 4;
        match detail {
            0 => Some(Self::Barcode),
            1 => Some(Self::Uri { prefix_len }),
            2 => Some(Self::Tag { prefix_len, filter: low >> 1 & 7, long: low & 1 == 1 }),
            _ => None,
        }
    }
}
