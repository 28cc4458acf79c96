//! Where the bytes of files are kept: the data folder, or an S3 bucket.

use std::io::{Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Duration;

use bytes::Bytes;
use clap::builder::NonEmptyStringValueParser;
use futures_util::stream::{BoxStream, Stream, StreamExt, TryStreamExt};
use object_store::aws::AmazonS3Builder;
use object_store::local::LocalFileSystem;
use object_store::{
    ClientOptions, GetOptions, GetResultPayload, MultipartUpload, ObjectStore, ObjectStoreExt, PutPayloadMut,
    RetryConfig,
};
use tokio::io::AsyncReadExt;
use tokio::sync::OnceCell;
use tokio_util::io::ReaderStream;
use url::Url;

use crate::error::{Error, Result};
use crate::store::files::BlobId;

const FOLDER: &str = "files";
const CHUNK_BYTES: usize = 256 << 10;
/// The least that S3 takes. Some of its kin also want all parts but the last to be of one size.
const S3_PART_BYTES: usize = 5 << 20;
const S3_PATIENCE: Duration = Duration::from_secs(30);

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Files")]
pub struct S3Flags {
    /// An S3 bucket to keep files in, instead of the data folder
    #[arg(long, env = "WARDBASE_S3_BUCKET", value_name = "NAME", value_parser = NonEmptyStringValueParser::new())]
    s3_bucket: Option<String>,
    /// The address of an S3-compatible service [default: that of AWS]
    #[arg(long, env = "WARDBASE_S3_ENDPOINT", value_name = "URL", requires = "s3_bucket", value_parser = endpoint)]
    s3_endpoint: Option<Url>,
    /// The bucket's region [default: us-east-1]
    #[arg(long, env = "WARDBASE_S3_REGION", value_name = "NAME", requires = "s3_bucket")]
    s3_region: Option<String>,
    /// The folder in the bucket. Each store needs its own
    #[arg(long, env = "WARDBASE_S3_PREFIX", default_value = FOLDER, value_name = "PATH")]
    s3_prefix: String,
    /// The access key [default: the credentials that the AWS_ variables or the machine's role give]
    #[arg(long, env = "WARDBASE_S3_KEY_ID", value_name = "ID", requires_all = ["s3_bucket", "s3_secret"])]
    s3_key_id: Option<String>,
    /// The access key's secret
    #[arg(long, env = "WARDBASE_S3_SECRET", hide_env_values = true, value_name = "SECRET", requires = "s3_key_id")]
    s3_secret: Option<String>,
}

fn endpoint(text: &str) -> Result<Url, &'static str> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    url.ok_or("expected an address such as https://s3.example.com")
}

pub struct Blobs {
    data: PathBuf,
    s3: S3Flags,
    /// Made at first use, since an HTTP client costs time and memory.
    storage: OnceCell<Box<dyn ObjectStore>>,
}

impl Blobs {
    pub fn new(data: &Path, s3: &S3Flags) -> Self {
        Self { data: data.to_owned(), s3: s3.clone(), storage: OnceCell::new() }
    }

    /// All of the blob, or a range that lies within it. None if there is no such blob.
    pub async fn read(
        &self,
        blob: BlobId,
        range: Option<Range<u64>>,
    ) -> Result<Option<BoxStream<'static, Result<Bytes>>>> {
        let options = GetOptions { range: range.map(Into::into), ..GetOptions::default() };
        let Some(found) = if_found(self.storage().await?.get_opts(&self.place(blob), options).await)? else {
            return Ok(None);
        };
        Ok(Some(match found.payload {
            GetResultPayload::Stream(stream) => stream.map_err(failed).boxed(),
            // object_store's own stream would go to another thread for every 8 KiB.
            GetResultPayload::File(mut file, _) => {
                file.seek(SeekFrom::Start(found.range.start)).map_err(failed)?;
                let length = found.range.end - found.range.start;
                let chunk = length.clamp(1, CHUNK_BYTES as u64) as usize;
                ReaderStream::with_capacity(tokio::fs::File::from_std(file).take(length), chunk).map_err(failed).boxed()
            }
        }))
    }

    /// None if there is no such blob.
    pub async fn size(&self, blob: BlobId) -> Result<Option<u64>> {
        Ok(if_found(self.storage().await?.head(&self.place(blob)).await)?.map(|found| found.size))
    }

    /// Keeps what `source` gives until it ends, durably, and gives its size. After an error nothing is kept.
    pub async fn write(&self, blob: BlobId, source: impl Stream<Item = Result<Bytes>>) -> Result<u64> {
        let mut parts = None;
        let written = self.write_parts(blob, source, &mut parts).await;
        if let (Err(_), Some(mut parts)) = (&written, parts)
            && let Err(error) = parts.abort().await
        {
            tracing::warn!(%blob, %error, "cannot take back a failed upload");
        }
        written
    }

    /// One that is not there is no error.
    pub async fn delete(&self, blob: BlobId) -> Result<()> {
        if self.s3.s3_bucket.is_none() {
            // What object_store had staged when the process was killed, which it offers no way to delete.
            let _ = tokio::fs::remove_file(self.data.join(format!("{}#1", self.place(blob)))).await;
        }
        if_found(self.storage().await?.delete(&self.place(blob)).await).map(drop)
    }

    async fn write_parts(
        &self,
        blob: BlobId,
        source: impl Stream<Item = Result<Bytes>>,
        parts: &mut Option<Box<dyn MultipartUpload>>,
    ) -> Result<u64> {
        let (storage, place) = (self.storage().await?, self.place(blob));
        let part_bytes = if self.s3.s3_bucket.is_some() { S3_PART_BYTES } else { CHUNK_BYTES };
        let new_part = || PutPayloadMut::new().with_block_size(64 << 10);
        let (mut source, mut part, mut size) = (std::pin::pin!(source), new_part(), 0);
        while let Some(mut chunk) = source.try_next().await? {
            size += chunk.len() as u64;
            while !chunk.is_empty() {
                if part.content_length() == part_bytes {
                    let parts = match parts {
                        Some(parts) => parts,
                        None => parts.insert(storage.put_multipart(&place).await.map_err(failed)?),
                    };
                    parts.put_part(std::mem::replace(&mut part, new_part()).freeze()).await.map_err(failed)?;
                }
                part.extend_from_slice(&chunk.split_to(chunk.len().min(part_bytes - part.content_length())));
            }
        }
        match parts {
            None => storage.put(&place, part.freeze()).await,
            Some(parts) => {
                parts.put_part(part.freeze()).await.map_err(failed)?;
                parts.complete().await
            }
        }
        .map_err(failed)?;
        Ok(size)
    }

    /// The id's last digits are random, so they spread the blobs over 256 folders.
    fn place(&self, blob: BlobId) -> object_store::path::Path {
        let (name, folder) = (blob.to_string(), if self.s3.s3_bucket.is_some() { &self.s3.s3_prefix } else { FOLDER });
        format!("{folder}/{}/{name}", &name[name.len() - 2..]).into()
    }

    async fn storage(&self) -> Result<&dyn ObjectStore> {
        let open = async || match &self.s3.s3_bucket {
            Some(bucket) => self.open_bucket(bucket),
            None => self.open_folder(),
        };
        self.storage.get_or_try_init(open).await.map(Box::as_ref)
    }

    fn open_folder(&self) -> Result<Box<dyn ObjectStore>> {
        super::make_private_folder(&self.data).map_err(failed)?;
        Ok(Box::new(LocalFileSystem::new_with_prefix(&self.data).map_err(failed)?.with_fsync(true)))
    }

    fn open_bucket(&self, bucket: &str) -> Result<Box<dyn ObjectStore>> {
        let mut builder = match self.s3.s3_key_id.as_ref().zip(self.s3.s3_secret.as_ref()) {
            Some((id, secret)) => AmazonS3Builder::new().with_access_key_id(id).with_secret_access_key(secret),
            None => AmazonS3Builder::from_env(),
        };
        // The default bounds a whole request, and a download lasts as long as its reader takes.
        builder =
            builder.with_client_options(ClientOptions::new().with_timeout_disabled().with_read_timeout(S3_PATIENCE));
        if let Some(url) = &self.s3.s3_endpoint {
            builder = builder.with_endpoint(url.as_str().trim_end_matches('/')).with_allow_http(url.scheme() == "http");
        }
        if let Some(region) = &self.s3.s3_region {
            builder = builder.with_region(region);
        }
        let retry = RetryConfig { max_retries: 3, retry_timeout: S3_PATIENCE, ..RetryConfig::default() };
        // Not every service has the bulk call, and we delete one at a time anyway.
        let builder = builder.with_bucket_name(bucket).with_retry(retry).with_disable_bulk_delete(true);
        Ok(Box::new(builder.build().map_err(failed)?))
    }
}

fn if_found<T>(outcome: object_store::Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(object_store::Error::NotFound { .. }) => Ok(None),
        outcome => outcome.map(Some).map_err(failed),
    }
}

fn failed(cause: impl std::fmt::Display) -> Error {
    Error::unavailable("The storage for files is full, or cannot be reached.").caused_by(cause)
}
