//! Saving and calling modules.

use serde_json::json;

use super::Area;
use crate::error::Result;
use crate::graphql::call::{Call, Output};
use crate::modules::Module;

pub const AREA: Area = area!(
    "modules.graphql",
    "wardbaseModules" => list,
    "saveModule" => save,
    "deleteModule" => delete,
    "callModule" => call,
);

async fn list(Call { session, .. }: Call<'_>) -> Result<Output> {
    let modules = Module::all(session)?;
    Ok(Output::Json(modules.iter().map(|(name, module)| json!({ "name": name, "source": module.source })).collect()))
}

async fn save(Call { app, session, arguments, .. }: Call<'_>) -> Result<Output> {
    Module::save(app, session, arguments.text("name"), arguments.text("source")).await?;
    Output::of(true)
}

async fn delete(Call { session, arguments, .. }: Call<'_>) -> Result<Output> {
    Module::delete(session, arguments.text("name")).await?;
    Output::of(true)
}

async fn call(Call { app, session, arguments, .. }: Call<'_>) -> Result<Output> {
    app.modules.call(app, session, arguments.text("name"), arguments.get("data")).await.map(Output::Json)
}
