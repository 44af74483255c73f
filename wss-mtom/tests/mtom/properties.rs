use proptest::{collection::vec, prelude::*, sample::Index, test_runner::RngSeed};
use wss_mtom::strategies;

use super::*;

fn contents(parts: &Parts) -> Vec<(&str, &str, Vec<u8>)> {
    parts.iter().map(|part| (part.id(), part.content_type(), bytes(part.content()))).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(14), ..ProptestConfig::default() })]

    #[test]
    fn every_spelling_reads_the_same(sample in strategies::package()) {
        for content in [seekable(&*sample.body), sample.body.clone().into()] {
            let package = Package::read(content, Some(&sample.content_type), &Limits::default()).unwrap();
            prop_assert_eq!(package.root(), &sample.root);
            prop_assert_eq!(package.media_type(), Some("text/xml"));
            prop_assert_eq!(contents(package.parts()), contents(&sample.parts));
            let document = parse(&sample.root);
            let includes = package.parts().includes(&document, &Limits::default()).unwrap();
            prop_assert!(includes.iter().map(|each| each.part().id()).eq(sample.parts.iter().map(Part::id)));
        }
    }

    #[test]
    fn what_is_written_reads_back(parts in strategies::parts(), random: [u8; 16], bare: bool) {
        let written = Outgoing::new("<é/>", "application/soap+xml", Some("urn:a"), &parts, random).unwrap();
        let mut body = Vec::new();
        prop_assert_eq!(std::io::copy(&mut written.reader(), &mut body).unwrap(), written.len());
        let content_type = (!bare).then_some(written.content_type());
        let package = Package::read(body.into(), content_type, &Limits::default()).unwrap();
        prop_assert_eq!(package.root(), "<é/>");
        prop_assert_eq!((package.charset(), package.action()), (Some("UTF-8"), Some("urn:a")));
        prop_assert_eq!(contents(package.parts()), contents(&parts));
    }

    #[test]
    fn optimizing_keeps_the_infoset(blobs in vec(strategies::bytes(), 0..4), min in 0..60usize) {
        let texts: Vec<_> = blobs.iter().map(|blob| STANDARD.encode(blob)).collect();
        let xml = format!("<r xmlns:xop=\"urn:other\"><xop:d>{}</xop:d></r>", texts.join("</xop:d><xop:d>"));
        let (mut parts, limits) = (Parts::new(), Limits::default());
        let optimized = optimize(&parse(&xml), min, [1; 16], &mut parts, |_| true).unwrap();
        prop_assert_eq!(parts.len(), texts.iter().filter(|text| text.len() >= min.max(1)).count());

        let (document, mut expanded, mut canonical) = (parse(&optimized), Vec::new(), Vec::new());
        let mut includes = parts.includes(&document, &limits).unwrap();
        includes.reverse();
        expand(&document, &includes, &mut expanded).unwrap();
        let expansion = Expansion::new(parts.clone(), &limits);
        Canonicalizer::inclusive().write_with(document.root(), &mut canonical, &expansion).unwrap();
        let inlined = inline(&document, &includes, u64::MAX).unwrap().0.into_bytes();
        for found in [expanded, canonical, inlined] {
            prop_assert_eq!(&found, xml.as_bytes());
        }
    }

    #[test]
    fn a_damaged_package_reads_alike_from_any_source(
        sample in strategies::package(),
        edits in vec((any::<Index>(), any::<u8>()), 1..4),
    ) {
        let mut body = sample.body;
        for (place, byte) in edits {
            *place.get_mut(&mut body) = byte;
        }
        let outcome = |content| {
            let package = Package::read(content, Some(&sample.content_type), &Limits::default());
            format!("{:?}", package.as_ref().map(|package| (package.root(), contents(package.parts()))))
        };
        prop_assert_eq!(outcome(seekable(&*body)), outcome(body.into()));
    }
}
