//! Prints the exclusive canonical form of a document, or of one element in it, and its SHA-256 digest.
//!
//! `cargo run -p wss-c14n --example canonicalize -- [FILE [LOCALNAME]]`

use sha2::{Digest, Sha256};
use wss_c14n::{Canonicalizer, DigestSink};
use wss_xml::Document;

const SAMPLE: &str = "<o:order xmlns:unused='urn:x' xmlns:o='urn:orders' z='1' a='2'><o:item/></o:order>";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut arguments = std::env::args().skip(1);
    let input = arguments.next().map_or(Ok(SAMPLE.into()), std::fs::read)?;
    let document = Document::parse(&input)?;
    let node = match arguments.next() {
        Some(name) => document.root().descendants().find(|node| node.local_name() == name),
        None => Some(document.root()),
    };
    let node = node.ok_or("no element has that name")?;

    let method = Canonicalizer::exclusive();
    print!("{}", method.to_string(node)?);
    let mut hash = Sha256::new();
    let length = method.write(node, &mut DigestSink::new(&mut hash))?;
    let hex: String = hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
    eprintln!("\n{length} bytes, SHA-256 {hex}");
    Ok(())
}
