//! Seeds, dictionaries and tree mutations, all drawn from the crates' own strategies.

use std::collections::BTreeSet;

use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::{Config, RngSeed, TestRunner};
use wss_profile::xml::Document;

/// Syntax and values that the generators seldom or never write.
const WORDS: &str = r#"<![CDATA[ ]]> <!----> <?p?> <?xml <!DOCTYPE &amp; &lt; &#13; &#x9; &#xD800; &#x10FFFF;
    xmlns="" xmlns:xml= xml:id="a" xml:lang="en" xml:base="a/" encoding="UTF-16" windows-1252 US-ASCII
    #default #xpointer(/) #xpointer(id('a')) URI="" <HMACOutputLength> RetrievalMethod CipherReference
    xsi:type= xsi:nil="true" 0001-01-01T00:00:00Z 9999-12-31T23:59:59.999Z T24:00:00 +14:00
    18446744073709551615 mustUnderstand="1" actor= role= Usage= Generation Label OID. \2c"#;

fn runner(seed: u64) -> TestRunner {
    TestRunner::new(Config { rng_seed: RngSeed::Fixed(seed), failure_persistence: None, ..Config::default() })
}

/// The first `count` values of `strategy`.
pub(super) fn sample<S: Strategy>(strategy: S, count: usize) -> Vec<S::Value> {
    let mut runner = runner(7);
    (0..count).map(|_| strategy.new_tree(&mut runner).expect("the strategy has values").current()).collect()
}

pub(super) fn input(selector: usize, bytes: impl AsRef<[u8]>) -> Vec<u8> {
    [&[selector as u8], bytes.as_ref()].concat()
}

/// Moves, copies, wraps, renames or deletes something in `input`, if it is XML.
pub fn mutate_tree(input: &[u8], seed: u32) -> Option<Vec<u8>> {
    let (selector, bytes) = input.split_first()?;
    let xml = std::str::from_utf8(bytes).ok()?;
    let tampering = wss_profile::strategies::tampering().new_tree(&mut runner(seed.into())).ok()?.current();
    let changed = tampering.apply(xml);
    (changed != xml).then(|| self::input((*selector).into(), changed))
}

/// The names, URIs and short texts of `seeds`, in libFuzzer's format.
pub(super) fn dictionary(seeds: &[Vec<u8>]) -> String {
    let mut words: BTreeSet<String> = WORDS.split_whitespace().map(String::from).collect();
    for document in seeds.iter().filter_map(|seed| Document::parse(seed.get(1..)?).ok()) {
        for element in super::common::elements(&document).filter(|element| element.local_name().len() > 3) {
            words.insert(format!("<{}/>", element.qualified_name()));
            words.insert(element.text().into());
            for attribute in element.attributes() {
                words.insert(format!(" {}=\"\"", attribute.qualified_name()));
                // libFuzzer takes 64 bytes at most, and URIs differ at their ends.
                words.extend(attribute.value().rsplit('/').next().map(String::from));
            }
        }
    }
    let line = |word: &String| {
        format!("\"{}\"\n", word.bytes().map(|byte| format!("\\x{byte:02x}")).collect::<String>())
    };
    words.iter().filter(|word| (2..=64).contains(&word.len())).map(line).collect()
}
