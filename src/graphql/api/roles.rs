//! Giving roles to users, path rules, and API keys.

use serde_json::json;

use super::Area;
use crate::error::Result;
use crate::graphql::call::{Call, Output};
use crate::store::Assignment;

pub const AREA: Area = area!(
    "roles.graphql",
    "myRoles" => my_roles,
    "assignRoles" => assign,
    "unassignRoles" => unassign,
    "setRoles" => set,
    "pathRules" => path_rules,
    "setPathRules" => set_path_rules,
    "wardbaseApiKeys" => api_keys,
    "createApiKey" => create_api_key,
    "deleteApiKey" => delete_api_key,
);

async fn my_roles(call: Call<'_>) -> Result<Output> {
    Output::of(call.session.caller().role_names())
}

async fn assign(call: Call<'_>) -> Result<Output> {
    change_roles(call, Assignment::Add).await
}

async fn unassign(call: Call<'_>) -> Result<Output> {
    change_roles(call, Assignment::Remove).await
}

async fn set(call: Call<'_>) -> Result<Output> {
    change_roles(call, Assignment::Set).await
}

async fn change_roles(Call { session, arguments, .. }: Call<'_>, how: Assignment) -> Result<Output> {
    let roles: Vec<&str> = arguments.parse("roles")?;
    Output::of(session.assign_roles(&arguments.parse("user")?, &roles, how, arguments.flag("createMissing")).await?)
}

async fn path_rules(Call { session, arguments, .. }: Call<'_>) -> Result<Output> {
    Output::of(session.path_rules(arguments.text("role")).await?)
}

async fn set_path_rules(Call { session, arguments, .. }: Call<'_>) -> Result<Output> {
    Output::of(session.set_path_rules(arguments.text("role"), &arguments.parse::<Vec<&str>>("rules")?).await?)
}

async fn api_keys(call: Call<'_>) -> Result<Output> {
    Output::of(call.session.api_keys()?)
}

async fn create_api_key(Call { session, arguments, .. }: Call<'_>) -> Result<Output> {
    let (key, secret) = session.create_api_key(arguments.text("name"), arguments.flag("server")).await?;
    Ok(Output::Json(json!({ "name": key.name, "server": key.server, "secret": secret })))
}

async fn delete_api_key(Call { session, arguments, .. }: Call<'_>) -> Result<Output> {
    session.delete_api_key(arguments.text("name")).await?;
    Output::of(true)
}
