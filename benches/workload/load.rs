//! A load generator: one thread that keeps some connections busy, and checks every answer.

use std::time::{Duration, Instant};

use futures_util::StreamExt;
use futures_util::stream::FuturesUnordered;
use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;

use crate::support::{Client, Json, json};

const CONNECTIONS: usize = 16;

pub struct Load {
    address: String,
    requests: Vec<Vec<u8>>,
    /// Every answer holds this.
    proof: String,
}

pub struct Rate {
    pub per_second: f64,
    pub slowest: Duration,
}

impl Load {
    /// Sends the query with each set of variables in turn.
    pub fn new(caller: &Client, query: &str, variables: impl IntoIterator<Item = Json>, proof: &str) -> Self {
        let bearer =
            caller.token.as_ref().map(|token| format!("authorization: Bearer {token}\r\n")).unwrap_or_default();
        let requests = variables.into_iter().map(|variables| {
            let body = json!({ "query": query, "variables": variables }).to_string();
            format!("POST /graphql HTTP/1.1\r\nhost: localhost\r\n{bearer}content-type: application/json\r\ncontent-length: {}\r\n\r\n{body}", body.len()).into_bytes()
        });
        Self { address: caller.address().to_owned(), requests: requests.collect(), proof: proof.to_owned() }
    }

    /// After a warm-up.
    pub fn rate(&self) -> Rate {
        self.run(Duration::from_millis(500));
        self.run(Duration::from_secs(2))
    }

    pub fn run(&self, time: Duration) -> Rate {
        let (runtime, began) =
            (tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap(), Instant::now());
        let conversations: FuturesUnordered<_> =
            (0..CONNECTIONS).map(|number| self.converse(number, began + time)).collect();
        let each: Vec<_> = runtime.block_on(conversations.collect());
        Rate {
            per_second: each.iter().map(|(answers, _)| *answers as f64).sum::<f64>() / began.elapsed().as_secs_f64(),
            slowest: each.iter().map(|(_, slowest)| *slowest).max().unwrap(),
        }
    }

    /// Gives the number of answers, and the longest wait for one.
    async fn converse(&self, number: usize, end: Instant) -> (usize, Duration) {
        let mut socket = BufReader::new(TcpStream::connect(&self.address).await.unwrap());
        let (mut answers, mut slowest, mut line, mut body) = (0, Duration::ZERO, String::new(), Vec::new());
        while Instant::now() < end {
            let asked = Instant::now();
            socket.write_all(&self.requests[(number + answers * CONNECTIONS) % self.requests.len()]).await.unwrap();
            while line != "\r\n" {
                line.clear();
                assert!(socket.read_line(&mut line).await.unwrap() > 0, "the server hung up");
                if let Some(length) = line.strip_prefix("content-length: ") {
                    body.resize(length.trim().parse().unwrap(), 0);
                }
            }
            line.clear();
            socket.read_exact(&mut body).await.unwrap();
            let answer = str::from_utf8(&body).unwrap();
            assert!(answer.starts_with("{\"data\"") && answer.contains(&self.proof), "{answer}");
            (answers, slowest) = (answers + 1, slowest.max(asked.elapsed()));
        }
        (answers, slowest)
    }
}
