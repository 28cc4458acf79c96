//! A caller, over HTTP. It follows no redirect and keeps no cookie.

use std::time::Duration;

use ureq::http::{HeaderMap, Request};

use super::{Json, json};

#[derive(Clone)]
pub struct Client {
    agent: ureq::Agent,
    pub url: String,
    pub token: Option<String>,
    user_id: Option<String>,
    headers: Vec<(String, String)>,
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub headers: HeaderMap,
    pub body: Vec<u8>,
}

impl Reply {
    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into_owned()
    }

    #[track_caller]
    pub fn json(&self) -> Json {
        serde_json::from_slice(&self.body)
            .unwrap_or_else(|_| panic!("{} and no JSON: {:.500}", self.status, self.text()))
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(|value| value.to_str().unwrap())
    }

    #[track_caller]
    pub fn codes(&self) -> Vec<String> {
        let errors = self.json()["errors"].as_array().cloned().unwrap_or_default();
        errors.iter().map(|error| error["extensions"]["code"].as_str().unwrap().to_owned()).collect()
    }
}

impl Client {
    pub fn new(url: &str) -> Self {
        let config = ureq::Agent::config_builder().http_status_as_error(false).max_redirects(0).proxy(None);
        let config = config.timeout_global(Some(Duration::from_secs(120))).max_idle_age(Duration::from_secs(1));
        Self { agent: config.build().into(), url: url.to_owned(), token: None, user_id: None, headers: Vec::new() }
    }

    /// The caller with the session of an `AuthPayload { token user { id } }`.
    #[track_caller]
    pub fn session(&self, payload: &Json) -> Self {
        let text = |value: &Json| Some(value.as_str().expect("a token and a user").to_owned());
        Self { token: text(&payload["token"]), user_id: text(&payload["user"]["id"]), ..self.clone() }
    }

    #[track_caller]
    pub fn login(&self, username: &str, password: &str) -> Self {
        let login = "mutation($u: String!, $p: String!) { login(username: $u, password: $p) { token user { id } } }";
        self.session(&self.ok(login, json!({ "u": username, "p": password })))
    }

    pub fn with_header(&self, name: &str, value: &str) -> Self {
        let mut client = self.clone();
        client.headers.push((name.to_owned(), value.to_owned()));
        client
    }

    pub fn with_key(&self, secret: &str) -> Self {
        self.with_header("x-wardbase-key", secret)
    }

    /// The server's host and port.
    pub fn address(&self) -> &str {
        self.url.trim_start_matches("http://")
    }

    /// The same caller at another node.
    pub fn at(&self, url: &str) -> Self {
        Self { url: url.to_owned(), ..self.clone() }
    }

    #[track_caller]
    pub fn id(&self) -> &str {
        self.user_id.as_deref().expect("a user")
    }

    pub fn principal(&self) -> String {
        format!("user:{}", self.id())
    }

    pub fn try_http(
        &self,
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: &[u8],
    ) -> Result<Reply, ureq::Error> {
        let mut request = Request::builder().method(method).uri(format!("{}{path}", self.url));
        let bearer = self.token.iter().map(|token| ("authorization".to_owned(), format!("Bearer {token}")));
        let given = headers.iter().map(|(name, value)| ((*name).to_owned(), (*value).to_owned()));
        for (name, value) in bearer.chain(self.headers.iter().cloned()).chain(given) {
            request = request.header(name, value);
        }
        let response = if ["POST", "PUT"].contains(&method) {
            self.agent.run(request.body(body)?)
        } else {
            self.agent.run(request.body(())?)
        };
        let (parts, body) = response?.into_parts();
        Ok(Reply {
            status: parts.status.as_u16(),
            headers: parts.headers,
            body: body.into_with_config().read_to_vec()?,
        })
    }

    #[track_caller]
    pub fn http(&self, method: &str, path: &str, headers: &[(&str, &str)], body: &[u8]) -> Reply {
        self.try_http(method, path, headers, body).unwrap()
    }

    /// `variables` is an object, or null.
    pub fn try_send(&self, query: &str, variables: Json) -> Result<Reply, ureq::Error> {
        let body = json!({ "query": query, "variables": variables }).to_string();
        self.try_http("POST", "/graphql", &[("content-type", "application/json")], body.as_bytes())
    }

    #[track_caller]
    pub fn send(&self, query: &str, variables: Json) -> Reply {
        self.try_send(query, variables).unwrap()
    }

    /// The value of the only root field, or all of `data` where there are several. Any error fails the test.
    #[track_caller]
    pub fn ok(&self, query: &str, variables: Json) -> Json {
        let reply = self.send(query, variables.clone());
        assert!(
            reply.status == 200 && reply.codes().is_empty(),
            "{query}\n{:.600}\ngave {:.600}",
            variables.to_string(),
            reply.text()
        );
        let data = reply.json()["data"].take();
        data.as_object()
            .filter(|fields| fields.len() == 1)
            .and_then(|fields| fields.values().next().cloned())
            .unwrap_or(data)
    }

    /// The first error must have this code. Gives its message.
    #[track_caller]
    pub fn fails(&self, code: &str, query: &str, variables: Json) -> String {
        let reply = self.send(query, variables.clone());
        assert_eq!(
            reply.codes().first().map(String::as_str),
            Some(code),
            "{query:.600}\n{:.600}\ngave {:.600}",
            variables.to_string(),
            reply.text()
        );
        reply.json()["errors"][0]["message"].as_str().unwrap().to_owned()
    }

    /// Gives the new object's id, so the caller must be able to load it.
    #[track_caller]
    pub fn create(&self, class: &str, input: Json) -> String {
        let create = format!("mutation($i: Create{class}Input!) {{ create{class}(input: $i) {{ id }} }}");
        self.ok(&create, json!({ "i": input }))["id"].as_str().expect("a visible object").to_owned()
    }

    #[track_caller]
    pub fn create_notes(&self, inputs: impl Into<Json>) {
        self.ok("mutation($i: [CreateNoteInput!]!) { createNotes(inputs: $i) { id } }", json!({ "i": inputs.into() }));
    }

    #[track_caller]
    pub fn update(&self, class: &str, id: &str, input: Json) {
        let update =
            format!("mutation($id: ID!, $i: Update{class}Input!) {{ update{class}(id: $id, input: $i) {{ id }} }}");
        self.ok(&update, json!({ "id": id, "i": input }));
    }

    /// The ids of every visible object of the class that matches, by id.
    #[track_caller]
    pub fn listed(&self, class: &str, filter: Json) -> Vec<String> {
        let list = r#"query($c: String!, $w: JSON) { objects(class: $c, where: $w, orderBy: {id: "ASC"}, first: 1000) { nodes { id } totalCount } }"#;
        let page = self.ok(list, json!({ "c": class, "w": filter }));
        assert_eq!(page["totalCount"], super::ids(&page).len());
        super::ids(&page)
    }
}
