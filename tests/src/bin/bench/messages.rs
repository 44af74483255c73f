//! The messages that are measured. WSS4J secures them, so that their layout owes nothing to our sender.

use std::fs;
use std::path::{Path, PathBuf};

use wss_profile::SoapVersion;
use wss_profile::dsig::{base64, test_keys};
use wss_profile::xml::{Document, Splice};
use wss_tests::peer::{Peer, Request, Result, certificate_file, target_folder};

const AUDIENCE: &str = "urn:example:orders";
/// In seconds; it outlasts any run.
const TTL: u32 = 7200;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Body {
    Elements,
    NotCanonical,
    Base64,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Shape {
    pub(crate) name: &'static str,
    pub(crate) bytes: usize,
    body: Body,
}

pub(crate) const SMALL: Shape = Shape { name: "8 KB", bytes: 8_000, body: Body::Elements };
pub(crate) const LARGE: Shape = Shape { name: "1 MB", bytes: 1_000_000, body: Body::Elements };
pub(crate) const HUGE: Shape = Shape { name: "10 MB", bytes: 10_000_000, body: Body::Elements };
pub(crate) const MEDIUM: Shape = Shape { name: "100 KB", bytes: 100_000, body: Body::Elements };
pub(crate) const NOT_CANONICAL: Shape =
    Shape { name: "1 MB, not canonical", body: Body::NotCanonical, ..LARGE };
pub(crate) const BASE64: Shape = Shape { name: "1 MB, base64", body: Body::Base64, ..LARGE };
const SHAPES: [Shape; 6] = [SMALL, MEDIUM, LARGE, HUGE, NOT_CANONICAL, BASE64];

pub(crate) struct Message {
    pub(crate) shape: Shape,
    pub(crate) genuine: PathBuf,
    /// One copy with the end of the Body changed, and one with the assertion's subject changed.
    pub(crate) altered: [PathBuf; 2],
}

pub(crate) struct Messages {
    pub(crate) to_verify: Vec<Message>,
    /// Signed, and then the Body's content encrypted. The shape is that before encryption.
    pub(crate) to_decrypt: Vec<Message>,
    /// Without their signatures.
    pub(crate) to_secure: Vec<(Shape, PathBuf)>,
    /// Small messages, each with a token of its own.
    pub(crate) new_tokens: Vec<PathBuf>,
    /// Small messages that have one token, and each another Body, Timestamp and signature.
    pub(crate) one_token: Vec<PathBuf>,
}

impl Messages {
    /// Each series gets `series` messages.
    pub(crate) fn make(series: usize) -> Result<Self> {
        let mut wss4j = Maker(Peer::java("wss4j", &["-XX:TieredStopAtLevel=1"])?);
        let overhead = wss4j.signed("", "timestamp,body")?.len();
        let mut to_verify = Vec::new();
        for shape in SHAPES {
            let text = wss4j.signed(&content(shape, overhead)?, "timestamp,body")?;
            let altered = [
                write(&format!("{} altered body", shape.name), text.replace("</Order>", " </Order>"))?,
                write(&format!("{} altered assertion", shape.name), text.replace(">alice<", ">mallory<"))?,
            ];
            to_verify.push(Message { shape, genuine: write(shape.name, text)?, altered });
        }
        let (mut to_decrypt, mut to_secure) = (Vec::new(), Vec::new());
        for shape in [SMALL, LARGE] {
            let content = content(shape, overhead)?;
            let mut encrypted = |alter: &str| {
                let request = Request::new("secure").with("encrypt", "body").with("alter", alter);
                let secured =
                    wss4j.secure(&content, request.file("recipient-cert", certificate_file("service")))?;
                write(&format!("{} encrypted altering {alter}", shape.name), secured)
            };
            let altered = [encrypted("body")?, encrypted("assertion")?];
            to_decrypt.push(Message { shape, genuine: encrypted("none")?, altered });
            to_secure
                .push((shape, write(&format!("{} unsigned", shape.name), wss4j.signed(&content, "none")?)?));
        }
        let (small, mut new_tokens, mut one_token) = (content(SMALL, overhead)?, Vec::new(), Vec::new());
        let unsigned = wss4j.signed(&small, "none")?;
        for number in 0..series {
            new_tokens.push(write(&format!("new token {number}"), wss4j.signed(&small, "timestamp,body")?)?);
            let path = write(
                &format!("one token {number}"),
                unsigned.replacen("Widget", &format!("{number:06}"), 1),
            )?;
            wss4j.0.demand(&load_secure(&path))?;
            wss4j.0.demand(&Request::new("check").with("op", "secure").file("out", &path))?;
            one_token.push(path);
        }
        Ok(Self { to_verify, to_decrypt, to_secure, new_tokens, one_token })
    }

    pub(crate) fn of(&self, shape: Shape) -> Result<&Message> {
        Ok(self.to_verify.iter().find(|message| message.shape == shape).ok_or("no such message")?)
    }
}

struct Maker(Peer);

impl Maker {
    /// Completes `request`, for a Body with `content` and a new assertion.
    fn secure(&mut self, content: &str, request: Request) -> Result<Vec<u8>> {
        let soap = SoapVersion::V1_1.namespace();
        let plain =
            format!(r#"<s:Envelope xmlns:s="{soap}"><s:Header/><s:Body>{content}</s:Body></s:Envelope>"#);
        let path = write("scratch", plain)?;
        let request = request.file("message", &path).file("out", &path).with("ttl", TTL);
        let request = request.key_pair("", "holder").key_pair("issuer-", "issuer").with("audience", AUDIENCE);
        self.0.demand(&request.with("issuer", "urn:example:sts").with("subject", "alice"))?;
        Ok(fs::read(&path)?)
    }

    fn signed(&mut self, content: &str, parts: &str) -> Result<String> {
        let secured = self.secure(content, Request::new("secure").with("sign", parts))?;
        // WSS4J tidies what it serialises. The Body as it was has the same canonical form.
        let document = Document::parse(&secured)?;
        let body = document.root_element().child(SoapVersion::V1_1.namespace(), "Body").ok_or("no Body")?;
        Ok(Splice::new(&document).replace_content(body, content).finish()?)
    }
}

fn write(name: &str, message: impl AsRef<[u8]>) -> Result<PathBuf> {
    let path = target_folder("bench/messages")?
        .join(name.replace(", ", "-").replace(' ', "-").to_lowercase() + ".xml");
    fs::write(&path, message)?;
    Ok(path)
}

pub(crate) fn load_secure(message: &Path) -> Request {
    Request::new("load").with("op", "secure").file("message", message).key_pair("", "holder").with("ttl", TTL)
}

pub(crate) fn load_decrypt(message: &Path) -> Request {
    load_verify(message).key_pair("decrypt-", "service")
}

pub(crate) fn load_verify(message: &Path) -> Request {
    Request::new("load")
        .with("op", "verify")
        .file("message", message)
        .file("issuer-cert", certificate_file("issuer"))
        .file("holder-cert", certificate_file("holder"))
        .with("audience", AUDIENCE)
        .with("ttl", TTL)
}

/// Body content that brings the whole message to the size of `shape`, to within one item.
fn content(shape: Shape, overhead: usize) -> Result<String> {
    let room = shape.bytes.checked_sub(overhead).ok_or("the header alone is larger than the message")?;
    let mut xml = r#"<Order xmlns="urn:example:orders:v1">"#.to_owned();
    if shape.body == Body::Base64 {
        let mut bytes = vec![0; room / 4 * 3];
        test_keys::random(1).fill(&mut bytes)?;
        xml += &base64::encode(&bytes);
    }
    let mut line = 0;
    while xml.len() < room {
        line += 1;
        let (sku, quantity, price) = (line * 7919 % 100_000, line % 12 + 1, line % 500);
        xml += &if shape.body == Body::Elements {
            format!(
                r#"<Item line="{line}" sku="A-{sku:05}"><Name>Widget, size {quantity}</Name><Quantity>{quantity}</Quantity><Price currency="EUR">{price}.95</Price></Item>"#
            )
        } else {
            format!(
                "\n  <Item sku='A-{sku:05}' line='{line}'>\n    <Name>Widget, size {quantity}</Name>\n    \
                 <Quantity value=\"{quantity}\" unit=\"each\" />\n    <Price currency=\"EUR\">{price}.95</Price>\n    <Gift/>\n  </Item>"
            )
        };
    }
    Ok(xml + "</Order>")
}
