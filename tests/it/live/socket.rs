//! A client of `graphql-transport-ws`.

use std::net::TcpStream;
use std::time::Duration;

use tungstenite::client::IntoClientRequest;
use tungstenite::{Message, WebSocket};

use crate::support::{Client, Json, json};

pub struct Socket(WebSocket<TcpStream>);

impl Socket {
    /// Before `connection_init`.
    pub fn open(caller: &Client, headers: &[(&'static str, &str)]) -> Self {
        let mut request = format!("{}/graphql", caller.url.replace("http", "ws")).into_client_request().unwrap();
        for (name, value) in [("sec-websocket-protocol", "graphql-transport-ws")].iter().chain(headers) {
            request.headers_mut().insert(*name, value.parse().unwrap());
        }
        let stream = TcpStream::connect(caller.address()).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        stream.set_nodelay(true).unwrap();
        Self(tungstenite::client(request, stream).unwrap().0)
    }

    #[track_caller]
    pub fn of(caller: &Client) -> Self {
        Self::open(caller, &[])
            .init(json!({ "authorization": caller.token.as_ref().map(|token| format!("Bearer {token}")) }))
    }

    /// With a running subscription to the notes that match.
    #[track_caller]
    pub fn on_notes(caller: &Client, filter: Json) -> Self {
        let mut socket = Self::of(caller);
        socket.watch("notes", "title", filter);
        socket
    }

    #[track_caller]
    pub fn init(mut self, payload: Json) -> Self {
        self.send(json!({ "type": "connection_init", "payload": payload }));
        assert_eq!(self.receive()["type"], "connection_ack");
        self
    }

    pub fn send(&mut self, message: Json) {
        self.0.send(message.to_string().into()).unwrap();
    }

    pub fn start(&mut self, id: &str, query: &str, variables: Json) {
        self.send(json!({ "type": "subscribe", "id": id, "payload": { "query": query, "variables": variables } }));
    }

    /// Returns once the subscription has begun.
    #[track_caller]
    pub fn watch(&mut self, id: &str, fields: &str, filter: Json) {
        let query =
            format!("subscription($w: NoteWhere) {{ noteChanged(where: $w) {{ kind id node {{ {fields} }} }} }}");
        self.start(id, &query, json!({ "w": filter }));
        self.settle();
    }

    /// Returns once the server has taken every earlier message, and has said nothing to them.
    #[track_caller]
    pub fn settle(&mut self) {
        self.send(json!({ "type": "ping" }));
        assert_eq!(self.receive(), json!({ "type": "pong" }));
    }

    /// A message, or the code and the reason of the close.
    #[track_caller]
    pub fn try_receive(&mut self) -> Result<Json, (u16, String)> {
        loop {
            match self.0.read().unwrap() {
                Message::Text(text) => return Ok(serde_json::from_str(&text).unwrap()),
                Message::Close(frame) => {
                    return Err(frame.map(|frame| (frame.code.into(), frame.reason.to_string())).unwrap());
                }
                _ => {}
            }
        }
    }

    #[track_caller]
    pub fn receive(&mut self) -> Json {
        self.try_receive().unwrap()
    }

    /// The next message, which is an event without errors.
    #[track_caller]
    pub fn event(&mut self) -> Json {
        let mut message = self.receive();
        assert!(message["type"] == "next" && message["payload"]["errors"].is_null(), "{message}");
        message["payload"]["data"]["noteChanged"].take()
    }

    /// Each is a kind and an id.
    #[track_caller]
    pub fn hears(&mut self, expected: &[&str]) {
        for expected in expected {
            let event = self.event();
            assert_eq!(format!("{} {}", event["kind"].as_str().unwrap(), event["id"].as_str().unwrap()), *expected);
        }
    }

    /// The code of the next message, which ends an operation.
    #[track_caller]
    pub fn error(&mut self) -> String {
        let message = self.receive();
        assert_eq!(message["type"], "error", "{message}");
        message["payload"][0]["extensions"]["code"].as_str().unwrap().to_owned()
    }

    /// The code of the close, which comes before any other message.
    #[track_caller]
    pub fn close_code(&mut self) -> u16 {
        let (code, reason) = self.try_receive().unwrap_err();
        assert_ne!(reason, "");
        code
    }
}
