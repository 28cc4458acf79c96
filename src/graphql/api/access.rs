//! Asking about access, and changing permissions.

use serde_json::Value as Json;

use super::Area;
use crate::access::{Acl, AclLevel};
use crate::error::Result;
use crate::graphql::call::{Call, Output};
use crate::graphql::render::acl_json;
use crate::store::{Session, UserRef};

pub const AREA: Area = area!(
    "access.graphql",
    "can" => can,
    "explain" => explain,
    "globalPermissions" => global,
    "setGlobalPermissions" => set_global,
    "changeGlobalPermissions" => change_global,
    "changeClassPermissions" => change_class,
    "changeObjectPermissions" => change_object,
);

/// Null for None.
pub async fn shown(session: &Session, acl: Option<&Acl>, level: AclLevel) -> Result<Output> {
    let Some(acl) = acl else { return Ok(Output::Json(Json::Null)) };
    let names = session.role_names(acl.principals().collect::<Vec<_>>()).await?;
    Ok(Output::Json(acl_json(acl, level, &names, &session.public().await?)))
}

async fn can(Call { session, arguments, .. }: Call<'_>) -> Result<Output> {
    let class = session.catalog().class(arguments.text("class"))?;
    Output::of(session.can(arguments.parse("operation")?, class, arguments.optional_text("id")).await?)
}

async fn explain(Call { session, arguments, .. }: Call<'_>) -> Result<Output> {
    let user: Option<UserRef> = arguments.parse("user")?;
    Output::of(
        session
            .explain(
                arguments.parse("operation")?,
                arguments.text("class"),
                arguments.optional_text("id"),
                user.as_ref(),
            )
            .await?,
    )
}

async fn global(Call { session, .. }: Call<'_>) -> Result<Output> {
    session.require_admin("see the global permissions")?;
    shown(session, Some(&session.catalog().global), AclLevel::Class).await
}

async fn set_global(Call { session, arguments, .. }: Call<'_>) -> Result<Output> {
    let acl = session.set_global_permissions(arguments.get("permissions")).await?;
    shown(session, Some(&acl), AclLevel::Class).await
}

async fn change_global(Call { session, arguments, .. }: Call<'_>) -> Result<Output> {
    let acl = session.change_global_permissions(arguments.get("changes")).await?;
    shown(session, Some(&acl), AclLevel::Class).await
}

async fn change_class(Call { session, arguments, .. }: Call<'_>) -> Result<Output> {
    let acl = session.change_class_permissions(arguments.text("class"), arguments.get("changes")).await?;
    shown(session, Some(&acl), AclLevel::Class).await
}

async fn change_object(Call { session, arguments, .. }: Call<'_>) -> Result<Output> {
    let acl = session
        .change_object_permissions(arguments.text("class"), arguments.text("id"), arguments.get("changes"))
        .await?;
    shown(session, acl.as_ref(), AclLevel::Object).await
}
