use super::Area;

pub const AREA: Area = area!("oauth.graphql",);
