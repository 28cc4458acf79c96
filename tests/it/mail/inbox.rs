//! Reads mails from a folder: the server's outbox, or that of a mail server.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use mailparse::MailHeaderMap;
use url::Url;

use crate::support::{App, eventually};

pub struct Mail(pub Vec<u8>);

impl Mail {
    pub fn header(&self, name: &str) -> Option<String> {
        mailparse::parse_mail(&self.0).unwrap().headers.get_first_value(name)
    }

    pub fn text(&self) -> String {
        mailparse::parse_mail(&self.0).unwrap().get_body().unwrap()
    }

    #[track_caller]
    pub fn link(&self) -> Url {
        self.text().split_whitespace().find(|word| word.contains("token=")).expect("a link").parse().unwrap()
    }

    #[track_caller]
    pub fn token(&self) -> String {
        self.link().query_pairs().find(|(name, _)| name == "token").unwrap().1.into_owned()
    }
}

pub struct Inbox {
    folder: PathBuf,
    taken: HashSet<PathBuf>,
}

impl Inbox {
    pub fn of(app: &App) -> Self {
        Self::in_folder(&app.store.folder().join("outbox"))
    }

    pub fn in_folder(folder: &Path) -> Self {
        Self { folder: folder.to_owned(), taken: HashSet::new() }
    }

    /// Waits for a mail to this address that was not taken before.
    #[track_caller]
    pub fn take(&mut self, address: &str) -> Mail {
        let (path, mail) = eventually(&format!("a mail to {address}"), || {
            self.unread().into_iter().find(|(_, mail)| mail.header("to").as_deref() == Some(address))
        });
        self.taken.insert(path);
        mail
    }

    pub fn unread(&self) -> Vec<(PathBuf, Mail)> {
        let paths = std::fs::read_dir(&self.folder).into_iter().flatten().map(|entry| entry.unwrap().path());
        let paths = paths.filter(|path| path.extension() == Some("eml".as_ref()) && !self.taken.contains(path));
        paths.map(|path| (path.clone(), Mail(std::fs::read(path).unwrap()))).collect()
    }
}
