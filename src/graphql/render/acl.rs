//! ACLs in the shape of the types `Acl` and `AccessList`.

use serde_json::{Map, Value as Json, json};

use crate::access::{AccessList, Acl, AclLevel, PermissionName, Side};
use crate::store::{Public, RoleNames};

pub fn acl_json(acl: &Acl, level: AclLevel, names: &RoleNames, public: &Public) -> Json {
    let mut json: Map<_, _> =
        acl.grouped(level).iter().map(|(name, list)| ((*name).to_owned(), list_json(list, names))).collect();
    for (name, permission) in
        [("isPublicReadAllowed", PermissionName::Read), ("isPublicWriteAllowed", PermissionName::Write)]
    {
        json.insert(name.to_owned(), public.may(permission, acl, level).into());
    }
    json.into()
}

pub fn list_json(list: &AccessList, names: &RoleNames) -> Json {
    let sorted = |side| {
        let mut principals: Vec<_> = list.side(side).iter().map(|principal| names.write(principal)).collect();
        principals.sort_unstable();
        principals
    };
    json!({ "allow": sorted(Side::Allow), "deny": sorted(Side::Deny) })
}
