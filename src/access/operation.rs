//! The eleven operations, and their groups.

use serde::Deserialize;

use super::AclLevel;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum Operation {
    Load,
    Query,
    Insert,
    Update,
    Delete,
    Describe,
    Upsert,
    Permission,
    LoadRelations,
    AddRelation,
    DeleteRelation,
}

use Operation::*;

impl Operation {
    pub const ALL: [Self; 11] =
        [Load, Query, Insert, Update, Delete, Describe, Upsert, Permission, LoadRelations, AddRelation, DeleteRelation];

    /// The name of its list in an `Acl`.
    pub fn list_name(self) -> &'static str {
        self.names().1
    }

    pub fn name(self) -> &'static str {
        self.names().0
    }

    fn names(self) -> (&'static str, &'static str) {
        match self {
            Load => ("LOAD", "load"),
            Query => ("QUERY", "query"),
            Insert => ("INSERT", "insert"),
            Update => ("UPDATE", "update"),
            Delete => ("DELETE", "delete"),
            Describe => ("DESCRIBE", "describe"),
            Upsert => ("UPSERT", "upsert"),
            Permission => ("PERMISSION", "permission"),
            LoadRelations => ("LOAD_RELATIONS", "loadRelations"),
            AddRelation => ("ADD_RELATION", "addRelation"),
            DeleteRelation => ("DELETE_RELATION", "deleteRelation"),
        }
    }

    /// Whether an object's own ACL and its owner have a say.
    pub fn concerns_an_object(self) -> bool {
        !matches!(self, Insert | Describe)
    }

    /// Whether it opens data. The others are DESCRIBE and those that only narrow.
    pub fn opens_data(self) -> bool {
        matches!(self, Load | Query | Insert | Update | Delete)
    }

    /// Everything that the action of this name needs.
    pub fn needs(self) -> &'static [Self] {
        match self {
            Load => &[Load],
            Query => &[Query],
            Insert => &[Insert],
            Update => &[Update],
            Delete => &[Delete],
            Describe => &[Describe],
            Upsert => &[Insert, Update, Upsert],
            Permission => &[Update, Permission],
            LoadRelations => &[Load, LoadRelations],
            AddRelation => &[Update, AddRelation],
            DeleteRelation => &[Update, DeleteRelation],
        }
    }
}

/// An operation, or a group of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum PermissionName {
    All,
    Read,
    Write,
    #[serde(untagged)]
    One(Operation),
}

impl PermissionName {
    /// The lists of an `Acl`, groups first.
    pub fn lists() -> impl Iterator<Item = (&'static str, Self)> {
        let operations = Operation::ALL.map(|operation| (operation.list_name(), Self::One(operation)));
        [("read", Self::Read), ("write", Self::Write)].into_iter().chain(operations)
    }

    /// The operations that it stands for in an ACL of this level.
    pub fn operations(self, level: AclLevel) -> impl Iterator<Item = Operation> {
        Operation::ALL.into_iter().filter(move |operation| {
            let named = match self {
                Self::All => true,
                Self::Read => matches!(operation, Load | Query),
                Self::Write => matches!(operation, Insert | Update | Delete),
                Self::One(one) => one == *operation,
            };
            named && (level == AclLevel::Class || operation.concerns_an_object())
        })
    }
}
