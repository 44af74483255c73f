//! Adds a header block to a SOAP envelope and leaves every other byte as it was.
//!
//! `cargo run -p wss-xml --example add_header -- [FILE]`

use std::io::Write;

use wss_xml::{Document, Splice, Writer};

const SAMPLE: &str = "<s:Envelope xmlns:s='http://www.w3.org/2003/05/soap-envelope'>
  <s:Header/>
  <s:Body><ping   spacing = 'kept'/></s:Body>
</s:Envelope>
";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let input = std::env::args().nth(1).map_or(Ok(SAMPLE.into()), std::fs::read)?;
    let document = Document::parse(&input)?;
    let envelope = document.root_element();
    let header = envelope.child(envelope.namespace(), "Header").ok_or("the envelope has no Header")?;
    eprintln!("the Header is at {}", header.position());

    let block =
        Writer::new().start("t:Trace").namespace("t", "urn:example:trace").text("a < b").end().finish()?;
    let edited = Splice::new(&document).prepend_child(header, block).finish_in_source_encoding()?;
    Ok(std::io::stdout().write_all(&edited)?)
}
