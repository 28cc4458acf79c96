//! The app's settings.

use super::Area;
use crate::error::Result;
use crate::graphql::call::{Call, Output};
use crate::settings::Settings;

pub const AREA: Area = area!("settings.graphql", "serverSettings" => settings, "updateServerSettings" => update);

async fn settings(Call { session, .. }: Call<'_>) -> Result<Output> {
    session.require_admin("see the settings")?;
    Output::of(Settings::of(session.catalog())?)
}

async fn update(Call { session, arguments, .. }: Call<'_>) -> Result<Output> {
    Output::of(Settings::update(session, arguments.get("input")).await?)
}
