//! What every node knows, whichever shards it holds.

use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::{InvalidValue, Path, Timestamp};

/// A product without its price, which lives in one shard only.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Product {
    pub name: String,
    pub sku: Option<String>,
    pub family: Option<Path>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Site {
    pub region: Option<Path>,
    pub lat: Option<f64>,
    pub lon: Option<f64>,
}

/// Names a definition that another part of the service keeps with the stock, and alone can read.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct DocumentName {
    /// What it is, with the version of its format.
    pub kind: String,
    pub name: String,
}

/// An access token, of whose secret only the hash is kept.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Token {
    pub role: Role,
    pub sha256: [u8; 32],
    pub created_at: Timestamp,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Role {
    Reader,
    Viewer,
    Staff,
    Admin,
}

impl Role {
    pub fn name(self) -> &'static str {
        match self {
            Self::Reader => "reader",
            Self::Viewer => "viewer",
            Self::Staff => "staff",
            Self::Admin => "admin",
        }
    }

    /// Whether this role may do what `needed` may. A reader and a viewer share nothing.
    pub fn includes(self, needed: Self) -> bool {
        self == needed || self == Self::Admin || self == Self::Staff && needed != Self::Admin
    }
}

impl FromStr for Role {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        [Self::Reader, Self::Viewer, Self::Staff, Self::Admin]
            .into_iter()
            .find(|role| role.name() == text)
            .ok_or_else(|| InvalidValue::new(text, "is not admin, staff, viewer or reader"))
    }
}
