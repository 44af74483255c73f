//! What `-v` shows.

use std::io::Write;

use wss_net::Event;

use crate::terminal::{printable, warn};

pub(super) fn show(event: &Event<'_>, is_verbose: bool) {
    let (mark, traffic) = match event {
        Event::RetryingWithSha256 { url, .. } => {
            return warn(&format!(
                "{url} refused a request signed with SHA-1, so it goes out again with SHA-256; --digest sha256 saves the first attempt"
            ));
        }
        Event::UnboundFault { .. } => {
            return warn(
                "nothing binds the fault to the request, so anyone on the path could have swapped it in after the request ran",
            );
        }
        Event::Sending(traffic) if is_verbose => ('>', traffic),
        Event::Received(traffic) if is_verbose => ('<', traffic),
        _ => return,
    };
    let mut lines = vec![match traffic.status() {
        Some(status) => format!("{status} from {}", traffic.url()),
        None => format!("to {}", traffic.url()),
    }];
    if !traffic.content_type().is_empty() {
        lines.push(format!("Content-Type: {}", traffic.content_type()));
    }
    lines.extend(traffic.soap_action().map(|action| format!("SOAPAction: {action}")));
    match traffic.masked_xml() {
        Some(xml) => lines.extend(xml.lines().map(str::to_owned)),
        None if traffic.content_type().is_empty() => {}
        None => lines.push("(only SOAP messages in well-formed XML are shown)".to_owned()),
    }
    // Each line is marked, so that a peer's text cannot pass for ours.
    let text: String = lines.iter().map(|line| format!("{mark} {}\n", printable(line))).collect();
    crate::progress::clear();
    // There is nowhere left to report that this failed.
    let _ = writeln!(std::io::stderr(), "{text}");
}
