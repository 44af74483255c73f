//! Use `wss-c14n` alone.

use std::error::Error;
use wss_c14n::Canonicalizer;
use wss_xml::Document;

fn canonical(xml: &[u8], id: &str) -> Result<String, Box<dyn Error>> {
    let document = Document::parse(xml)?;
    let element = document.element_by_id(id)?.ok_or("no element has that ID")?;
    Ok(Canonicalizer::exclusive().with_max_output(1 << 20).to_string(element)?)
}

#[test]
fn the_element_takes_along_only_the_declarations_that_it_uses() {
    let xml = b"<r xmlns:p='urn:p' xmlns:q='urn:q'><p:a z='1' Id='x'/></r>";
    assert_eq!(canonical(xml, "x").unwrap(), r#"<p:a xmlns:p="urn:p" Id="x" z="1"></p:a>"#);
    assert_eq!(canonical(xml, "y").unwrap_err().to_string(), "no element has that ID");
}
