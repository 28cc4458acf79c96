//! The two shorthands for writing an ACL: lists of changes, and `crud` letters.

use serde::Deserialize;

use super::{AccessMode, Acl, AclLevel, Operation, PermissionName, Principal, system_role};
use crate::error::{Error, Result};
use crate::text::quoted;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum Effect {
    Allow,
    Deny,
    Clear,
}

#[derive(Clone, Debug)]
pub struct PermissionChange {
    pub effect: Effect,
    pub permission: PermissionName,
    pub principal: Principal,
}

impl Acl {
    /// Applies the changes in order.
    ///
    /// In CLASS_THEN_OBJECT an empty allow set admits everybody. There, revoking must not empty one, and allowing
    /// ALL to somebody must not shut everybody else out of DESCRIBE and the narrowing operations.
    pub fn changed(&self, level: AclLevel, mode: AccessMode, changes: &[PermissionChange]) -> Self {
        let safeguarded = mode == AccessMode::ClassThenObject;
        let mut acl = self.clone();
        for PermissionChange { effect, permission, principal } in changes {
            for operation in permission.operations(level) {
                let list = acl.list_mut(operation);
                let stays_open = safeguarded
                    && *permission == PermissionName::All
                    && !operation.opens_data()
                    && list.allow.is_empty();
                list.allow.remove(principal);
                list.deny.remove(principal);
                match effect {
                    Effect::Allow if !stays_open => list.allow.insert(principal.clone()),
                    Effect::Deny => list.deny.insert(principal.clone()),
                    Effect::Allow | Effect::Clear => false,
                };
            }
        }
        for operation in Operation::ALL {
            if safeguarded && acl.list(operation).allow.is_empty() && !self.list(operation).allow.is_empty() {
                acl.list_mut(operation).allow.insert(Principal::role(system_role::ADMIN));
            }
        }
        acl
    }
}

/// The class permissions in which each principal has the operations of its letters, and admins have the rest.
pub fn crud_acl(groups: &[(Principal, &str)]) -> Result<Acl> {
    let mut acl = Acl::default();
    for (principal, letters) in groups {
        for letter in letters.chars() {
            let permission = match letter {
                'c' => PermissionName::One(Operation::Insert),
                'r' => PermissionName::Read,
                'u' => PermissionName::One(Operation::Update),
                'd' => PermissionName::One(Operation::Delete),
                _ => {
                    return Err(Error::bad_input(format!(
                        "{} has a letter other than c, r, u and d.",
                        quoted(letters)
                    )));
                }
            };
            acl = acl.allowing(AclLevel::Class, permission, std::slice::from_ref(principal));
        }
    }
    for operation in Operation::ALL.into_iter().filter(|operation| operation.opens_data()) {
        if acl.list(operation).allow.is_empty() {
            acl.list_mut(operation).allow.insert(Principal::role(system_role::ADMIN));
        }
    }
    Ok(acl)
}
