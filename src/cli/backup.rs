//! `wardbase backup` and `wardbase restore`.

use std::path::PathBuf;

use super::store_flags::StoreFlags;
use crate::backup;
use crate::error::Result;
use crate::files::{Blobs, S3Flags};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Writes a snapshot of everything, files and signing key included. Servers may go on running
    Backup(Box<Flags>),
    /// Loads a backup into an empty store of either database
    Restore(Box<Flags>),
}

#[derive(clap::Args)]
pub struct Flags {
    /// The backup
    file: PathBuf,
    #[command(flatten)]
    store: StoreFlags,
    #[command(flatten)]
    s3: S3Flags,
}

impl Command {
    pub async fn run(self) -> Result<()> {
        let (Self::Backup(flags) | Self::Restore(flags)) = &self;
        let Flags { file, store, s3 } = &**flags;
        let blobs = Blobs::new(&store.data, s3);
        super::print(match self {
            Self::Backup(_) => {
                format!("Wrote {} to {}.\n", backup::take(store.place(), &blobs, file).await?, file.display())
            }
            Self::Restore(_) => format!("Restored {}.\n", backup::restore(|| store.location(), &blobs, file).await?),
        })
    }
}
