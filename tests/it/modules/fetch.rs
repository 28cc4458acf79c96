use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::sync::mpsc::{Receiver, channel};

use super::{call, call_fails};
use crate::support::{App, Json, json};

/// A site on this machine. `/echo` answers with the request, and `/<status>?<address>` redirects.
struct Site {
    url: String,
    targets: Receiver<String>,
}

impl Site {
    fn new() -> Self {
        let (listener, (asked, targets)) = (TcpListener::bind("127.0.0.1:0").unwrap(), channel());
        let url = format!("http://{}", listener.local_addr().unwrap());
        std::thread::spawn(move || {
            for stream in listener.incoming() {
                let (mut stream, mut request) = (BufReader::new(stream.unwrap()), String::new());
                while stream.read_line(&mut request).unwrap() > 2 {}
                let length = request.lines().find_map(|line| line.strip_prefix("content-length: ")?.parse().ok());
                stream.by_ref().take(length.unwrap_or(0)).read_to_string(&mut request).unwrap();
                let target = request.split(' ').nth(1).unwrap();
                let (head, body) = match target[1..].split_once('?') {
                    Some((status, address)) => (format!("{status} Moved\r\nlocation: {address}"), String::new()),
                    None if target == "/large" => ("200 OK".to_owned(), "x".repeat(20_000)),
                    None => ("200 OK\r\nx-site: yes".to_owned(), request.clone()),
                };
                asked.send(target.to_owned()).unwrap();
                let _ = write!(stream.get_mut(), "HTTP/1.1 {head}\r\nconnection: close\r\n\r\n{body}");
            }
        });
        Self { url, targets }
    }
}

fn app_that_fetches(origins: &[&Site]) -> App {
    let app = App::with_env(&[("WARDBASE_MAX_BODY_BYTES", "10000")]);
    app.configure(json!({ "moduleOrigins": origins.iter().map(|site| &site.url).collect::<Vec<_>>() }));
    app.save_module(
        "get",
        "export async function call(db, {url, ...init}) {
        const answer = await fetch(url, init).catch((error) => error);
        return answer.ok ? [answer.headers.get('X-Site'), await answer.text()] : answer.code;
    }",
    );
    app
}

#[test]
fn fetch_reaches_only_listed_origins_even_by_a_redirect() {
    let (listed, other) = (Site::new(), Site::new());
    let app = app_that_fetches(&[&listed]);
    let get = |url: String| call(&app.admin, "get", json!({ "url": url }));
    let answer = get(format!("{}/302?/echo", listed.url));
    assert_eq!(answer[0], "yes");
    assert!(!answer[1].as_str().unwrap().contains("authorization"));

    assert_eq!(get(format!("{}/echo", other.url)), "FORBIDDEN");
    assert_eq!(get(format!("{}/307?{}/echo", listed.url, other.url)), "FORBIDDEN");
    assert_eq!(get(format!("{}@{}/echo", listed.url, &other.url["http://".len()..])), "FORBIDDEN");
    assert_eq!(other.targets.try_recv().ok(), None);
    for url in ["data:,text".to_owned(), "no address".to_owned(), format!("{}{}/echo", listed.url, "/302?".repeat(6))] {
        assert_eq!(get(url), "BAD_USER_INPUT");
    }
    call_fails("LIMIT_EXCEEDED", &app.anon, "get", json!({ "url": format!("{}/large", listed.url) }));
}

#[test]
fn fetch_sends_what_it_is_given_but_no_credentials_to_another_origin() {
    let (first, second) = (Site::new(), Site::new());
    let app = app_that_fetches(&[&first, &second]);
    let post = |path: &str, headers: Json| {
        call(
            &app.anon,
            "get",
            json!({ "url": format!("{}{path}", first.url), "method": "post", "headers": headers, "body": "Zoë" }),
        )
    };
    let arrived = |path: &str| {
        let request = post(path, json!({ "Authorization": "Basic abc" }))[1].as_str().unwrap().to_owned();
        (request.starts_with("POST"), request.ends_with("Zoë"), request.contains("Basic abc"))
    };
    assert_eq!(arrived("/echo"), (true, true, true));
    assert_eq!(arrived("/303?/echo"), (false, false, true));
    assert_eq!(arrived(&format!("/307?{}/echo", second.url)), (true, true, false));
    assert_eq!(post("/echo", json!({ "content-length": "1" })), "BAD_USER_INPUT");
    assert_eq!(post("/echo", json!({ "x-note": "two\r\nlines" })), "BAD_USER_INPUT");
}
