//! The messages that are measured. WSS4J secures them, so that their layout owes nothing to our sender.

use std::fs;
use std::path::PathBuf;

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
pub(crate) const SHAPES: [Shape; 6] = [
    SMALL,
    Shape { name: "100 KB", bytes: 100_000, body: Body::Elements },
    LARGE,
    HUGE,
    Shape { name: "1 MB, not canonical", body: Body::NotCanonical, ..LARGE },
    Shape { name: "1 MB, base64", body: Body::Base64, ..LARGE },
];

pub(crate) struct Message {
    pub(crate) shape: Shape,
    pub(crate) genuine: PathBuf,
    /// One copy with the end of the Body changed, and one with the assertion's subject changed.
    pub(crate) altered: [PathBuf; 2],
}

pub(crate) struct Messages {
    pub(crate) to_verify: Vec<Message>,
    /// The smallest message, without its signature.
    pub(crate) to_secure: PathBuf,
}

impl Messages {
    pub(crate) fn make() -> Result<Self> {
        let (mut wss4j, folder) =
            (Peer::java("wss4j", &["-XX:TieredStopAtLevel=1"])?, target_folder("bench")?);
        let write = |name: &str, text: &str| -> Result<PathBuf> {
            let path = folder.join(name.replace(", ", "-").replace(' ', "-").to_lowercase() + ".xml");
            fs::write(&path, text)?;
            Ok(path)
        };
        let mut secure = |content: &str, sign: &str| -> Result<String> {
            let soap = SoapVersion::V1_1.namespace();
            let plain =
                format!(r#"<s:Envelope xmlns:s="{soap}"><s:Header/><s:Body>{content}</s:Body></s:Envelope>"#);
            let path = write("scratch", &plain)?;
            let request = Request::new("secure").file("message", &path).file("out", &path).with("sign", sign);
            let request = request.key_pair("", "holder").key_pair("issuer-", "issuer").with("ttl", TTL);
            wss4j.demand(
                &request
                    .with("issuer", "urn:example:sts")
                    .with("subject", "alice")
                    .with("audience", AUDIENCE),
            )?;
            // WSS4J tidies what it serialises. The Body as it was has the same canonical form.
            let secured = fs::read(&path)?;
            let document = Document::parse(&secured)?;
            let body = document.root_element().child(soap, "Body").ok_or("no Body")?;
            Ok(Splice::new(&document).replace_content(body, content).finish()?)
        };
        let overhead = secure("", "timestamp,body")?.len();
        let mut to_verify = Vec::new();
        for shape in SHAPES {
            let text = secure(&content(shape, overhead)?, "timestamp,body")?;
            let altered = [
                write(&format!("{} altered body", shape.name), &text.replace("</Order>", " </Order>"))?,
                write(&format!("{} altered assertion", shape.name), &text.replace(">alice<", ">mallory<"))?,
            ];
            to_verify.push(Message { shape, genuine: write(shape.name, &text)?, altered });
        }
        Ok(Self { to_verify, to_secure: write("unsigned", &secure(&content(SMALL, overhead)?, "none")?)? })
    }

    pub(crate) fn of(&self, shape: Shape) -> Result<&Message> {
        Ok(self.to_verify.iter().find(|message| message.shape == shape).ok_or("no such message")?)
    }

    pub(crate) fn load_secure(&self) -> Request {
        let request = Request::new("load").with("op", "secure").file("message", &self.to_secure);
        request.key_pair("", "holder").with("ttl", TTL)
    }
}

pub(crate) fn load_verify(message: &std::path::Path) -> Request {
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
