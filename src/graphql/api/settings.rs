//! The app's settings.

use super::Area;
use crate::error::Result;
use crate::graphql::call::{Call, Output};
use crate::settings::Settings;

pub const AREA: Area = area!("settings.graphql", "serverSettings" => settings, "updateServerSettings" => update);

async fn settings(Call { session, .. }: Call<'_>) -> Result<Output> {
    session.require_admin("see the settings")?;
    Settings::of(session.catalog())?.shown().map(Output::Json)
}

async fn update(Call { session, arguments, .. }: Call<'_>) -> Result<Output> {
    Settings::update(session, arguments.get("input")).await?.shown().map(Output::Json)
}
