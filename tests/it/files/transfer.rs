use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

use super::{Files, blobs, noise, with_docs};
use crate::support::{App, Client, Server, eventually, together};

/// Sends the head of an upload and the start of its body.
fn begin_upload(caller: &Client, path: &str, framing: &str, start: &[u8]) -> TcpStream {
    let mut socket = TcpStream::connect(caller.address()).unwrap();
    let token = caller.token.as_ref().unwrap();
    write!(socket, "PUT /files/{path} HTTP/1.1\r\nhost: test\r\nauthorization: Bearer {token}\r\n{framing}\r\n\r\n")
        .unwrap();
    socket.write_all(start).unwrap();
    socket
}

fn status(socket: TcpStream) -> u16 {
    let mut line = String::new();
    BufReader::new(socket).read_line(&mut line).unwrap();
    line.split(' ').nth(1).unwrap().parse().unwrap()
}

#[track_caller]
fn await_blobs(app: &App, count: usize) {
    eventually(&format!("{count} blobs"), || (blobs(&app.store).len() == count).then_some(()));
}

#[test]
fn bytes_come_back_as_they_went_in_at_every_size() {
    let app = App::new();
    for size in [0, 1, (256 << 10) - 1, 256 << 10, (256 << 10) + 1, 512 << 10, 3_000_001] {
        app.admin.upload("data", &noise(1, size));
        assert!(app.admin.download("data") == Ok(noise(1, size)), "{size} bytes");
        let head = app.admin.http("HEAD", "/files/data", &[], b"");
        assert_eq!(head.header("content-length"), Some(size.to_string().as_str()));
        assert_eq!(head.header("content-type"), Some("application/octet-stream"));
    }
    await_blobs(&app, 1);
    assert_eq!(app.admin.remove("data"), 204);
    await_blobs(&app, 0);
}

#[test]
fn ranges_give_their_part_of_the_file() {
    let app = App::new();
    let bytes: Vec<u8> = (0..100).collect();
    let tag = app.admin.put("a", &bytes).header("etag").unwrap().to_owned();
    let get = |headers: &[(&str, &str)]| app.admin.http("GET", "/files/a", headers, b"");
    for (range, first, last) in
        [("0-1", 0, 1), ("0-0", 0, 0), ("-10", 90, 99), ("90-999", 90, 99), ("-999", 0, 99), ("99-", 99, 99)]
    {
        let reply = get(&[("range", &format!("bytes={range}")), ("if-range", &tag)]);
        assert_eq!((reply.status, &reply.body[..]), (206, &bytes[first..=last]), "{range}");
        assert_eq!(reply.header("content-range").unwrap(), format!("bytes {first}-{last}/100"));
    }
    let beyond = get(&[("range", "bytes=100-")]);
    assert_eq!((beyond.status, beyond.header("content-range")), (416, Some("bytes */100")));
    for ignored in ["bytes=0-1,5-6", "bytes=x", "lines=1-2"] {
        assert_eq!(get(&[("range", ignored)]).body, bytes);
    }
    assert_eq!(get(&[("range", "bytes=0-1"), ("if-range", "\"earlier\"")]).body, bytes);
}

#[test]
fn the_etag_follows_the_content_and_guards_writes() {
    let app = App::new();
    let ask = |method, header: (&str, &str), body: &[u8]| app.admin.http(method, "/files/a", &[header], body);
    assert_eq!(ask("PUT", ("if-match", "*"), b"one").status, 412);
    let tag = ask("PUT", ("if-none-match", "*"), b"one").header("etag").unwrap().to_owned();
    assert_eq!(ask("PUT", ("if-none-match", "*"), b"two").codes(), ["CONFLICT"]);
    assert_eq!(ask("GET", ("if-none-match", &format!("\"other\", W/{tag}")), b"").status, 304);
    assert_eq!(app.admin.put("a", b"one").header("etag").unwrap(), tag);

    let racing = together(6, |number| ask("PUT", ("if-match", &tag), &[number as u8]).status);
    assert_eq!(racing.iter().filter(|status| **status == 412).count(), 5, "{racing:?}");
    assert_eq!(ask("DELETE", ("if-match", &tag), b"").status, 412);
    let winner = racing.iter().position(|status| *status == 204).unwrap();
    assert_eq!(ask("GET", ("if-none-match", &tag), b"").body, [winner as u8]);
    await_blobs(&app, 1);
}

#[test]
fn a_name_may_hold_any_ordinary_character_and_cannot_climb() {
    let app = App::new();
    let encoded = "a/Zo%C3%AB's%20100%25%20(1)+%E5%A0%B1%E5%91%8A..pdf";
    app.admin.upload(encoded, b"text");
    assert_eq!(app.admin.download(encoded).unwrap(), b"text");
    let long = "x".repeat(1025);
    for path in
        ["a/../b", "a/%2e%2e/b", "a/..%2Fb", "a/./b", "a%5Cb", "a%00b", "a%0Ab", "a//b", "/a", "a/", "%FF", &long]
    {
        assert_eq!(
            (app.admin.put(path, b"x").codes(), app.admin.download(path)),
            (vec!["BAD_USER_INPUT".into()], Err(400))
        );
    }
    app.admin.upload(&long[1..], b"text");
    assert_eq!(app.admin.paths("/"), ["a/Zoë's 100% (1)+報告..pdf", &long[1..]]);
}

#[test]
fn a_page_is_served_in_a_sandbox_and_an_odd_upload_is_refused() {
    let app = App::new();
    for kind in ["text/html", "image/svg+xml", "application/pdf;a=,text/html"] {
        app.admin.with_header("content-type", kind).upload("page", b"<script></script>");
        let reply = app.admin.http("GET", "/files/page", &[], b"");
        let headers = ["content-type", "content-security-policy", "x-content-type-options", "cache-control"];
        assert_eq!(headers.map(|name| reply.header(name).unwrap()), [kind, "sandbox", "nosniff", "private, no-cache"]);
    }
    for (name, value) in [("content-type", "html"), ("content-encoding", "gzip"), ("content-range", "bytes 0-0/9")] {
        assert_eq!(app.admin.with_header(name, value).put("page", b"x").codes(), ["BAD_USER_INPUT"]);
    }
}

#[test]
fn a_failed_upload_leaves_the_old_file_whole_and_nothing_behind() {
    let (app, ann, _) = with_docs(&[("WARDBASE_MAX_FILE_BYTES", "1000000"), ("WARDBASE_MAX_UPLOADS", "1")]);
    ann.upload("docs/a", b"whole");
    let broken = begin_upload(&ann, "docs/a", "content-length: 900000", &noise(1, 600_000));
    await_blobs(&app, 2);
    assert_eq!(ann.put("docs/b", b"x").codes(), ["UNAVAILABLE"]);
    drop(broken);
    await_blobs(&app, 1);

    assert_eq!(ann.put("docs/a", &noise(1, 1_000_001)).codes(), ["LIMIT_EXCEEDED"]);
    let chunk = [format!("{:x}\r\n", 1_000_001).into_bytes(), noise(1, 1_000_001)].concat();
    let unannounced = || status(begin_upload(&ann, "docs/a", "transfer-encoding: chunked", &chunk));
    assert_eq!(eventually("a free place", || Some(unannounced()).filter(|status| *status != 503)), 413);
    await_blobs(&app, 1);
    assert_eq!(ann.download("docs/a").unwrap(), b"whole");
    ann.upload("docs/a", &noise(1, 1_000_000));
}

#[test]
fn an_upload_is_judged_again_when_it_ends() {
    let (app, ann, _) = with_docs(&[]);
    let mut socket = begin_upload(&ann, "docs/a", "content-length: 600001", &noise(1, 600_000));
    await_blobs(&app, 1);
    app.admin.permit("docs/", &[&format!("DENY INSERT {}", ann.principal())]);
    socket.write_all(b"!").unwrap();
    assert_eq!((status(socket), app.admin.download("docs/a")), (403, Err(404)));
    await_blobs(&app, 0);
}

#[test]
fn an_upload_that_stands_still_is_ended() {
    let app = App::new();
    let impatient = Server::start(&app.store, &[("WARDBASE_MAX_REQUEST_SECONDS", "1")]);
    assert_eq!(status(begin_upload(&app.admin.at(&impatient.url), "a", "content-length: 10", b"12345")), 413);
    assert_eq!(app.admin.download("a"), Err(404));
}

#[test]
fn what_a_killed_server_left_of_an_upload_is_swept_once_it_is_due() {
    let mut app = App::new();
    let _socket = begin_upload(&app.admin, "a", "content-length: 900000", &noise(1, 600_000));
    await_blobs(&app, 1);
    app.server.kill();
    app.store.sql("UPDATE ward_loose_blob SET due_at = 1");

    let app = App::on(app.store, &[]);
    app.admin.upload("b", b"x");
    assert_eq!(app.admin.remove("b"), 204);
    await_blobs(&app, 0);
}

#[test]
fn racing_uploads_all_succeed_and_readers_get_one_of_them_whole() {
    let app = App::new();
    let statuses = together(6, |number| app.admin.put("a", &[number as u8; 50_000]).status);
    assert_eq!([201, 204].map(|wanted| statuses.iter().filter(|status| **status == wanted).count()), [1, 5]);
    together(4, |number| {
        for _ in 0..10 {
            app.admin.upload("a", &[number as u8; 50_000]);
            let bytes = app.admin.download("a").unwrap();
            assert!(bytes == [bytes[0]; 50_000]);
        }
    });
    await_blobs(&app, 1);
}
