//! One field of a class.

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use crate::access::AccessList;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Kind {
    #[default]
    String,
    Int,
    BigInt,
    Float,
    Boolean,
    DateTime,
    Json,
    Reference,
    Relation,
}

impl Kind {
    pub fn is_link(self) -> bool {
        matches!(self, Self::Reference | Self::Relation)
    }

    /// The GraphQL type in which one value is sent.
    pub fn scalar(self) -> &'static str {
        match self {
            Self::String => "String",
            Self::Int => "Int",
            Self::BigInt => "BigInt",
            Self::Float => "Float",
            Self::Boolean => "Boolean",
            Self::DateTime => "DateTime",
            Self::Json => "JSON",
            Self::Reference | Self::Relation => "ID",
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Origin {
    /// Every object has it: the id, the version, the times, the owner.
    Common,
    /// A column that no caller can name.
    Internal,
    /// `User` or `Role` comes with it.
    BuiltIn,
    #[default]
    Declared,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Field {
    pub name: String,
    /// Its column, or for a relation its table. It stays when the field is renamed, and is never used twice.
    pub column: String,
    pub kind: Kind,
    pub description: Option<String>,
    pub list: bool,
    pub required: bool,
    pub unique: bool,
    pub indexed: bool,
    pub default: Option<Json>,
    pub target: Option<String>,
    pub inverse: Option<String>,
    pub read: Option<AccessList>,
    pub write: Option<AccessList>,
    #[serde(skip)]
    pub origin: Origin,
}

impl Field {
    pub fn has_column(&self) -> bool {
        self.kind != Kind::Relation
    }

    /// Whether it holds one value that has an order.
    pub fn is_comparable(&self) -> bool {
        self.origin != Origin::Internal && !self.list && !self.kind.is_link() && self.kind != Kind::Json
    }

    /// Whether it has the indexes that serve a list in its order.
    pub fn has_order_indexes(&self) -> bool {
        self.indexed && self.is_comparable()
    }
}
