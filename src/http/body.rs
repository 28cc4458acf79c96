//! Reads a request's body, up to a limit.

use axum::body::{Body, Bytes, HttpBody};
use http_body_util::{BodyExt, LengthLimitError, Limited};

use crate::error::{Error, Result};

pub async fn read(body: Body, most: usize) -> Result<Bytes> {
    let too_large = || Error::limit(format!("The body of a request may have {most} bytes."));
    if body.size_hint().lower() > most as u64 {
        return Err(too_large());
    }
    match Limited::new(body, most).collect().await {
        Ok(whole) => Ok(whole.to_bytes()),
        Err(error) if error.is::<LengthLimitError>() => Err(too_large()),
        Err(_) => Err(Error::bad_input("The body of the request broke off.")),
    }
}
