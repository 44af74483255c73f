use std::fs::{self, File};

use super::*;

#[test]
fn every_source_gives_the_same_base64_in_bounded_chunks() {
    let data: Vec<u8> = (0..500_000u32).map(|n| (n % 251) as u8).collect();
    let path = format!("{}/mtom-{}", env!("CARGO_TARGET_TMPDIR"), std::process::id());
    fs::write(&path, &data).unwrap();
    let file = Content::from_file(File::open(&path).unwrap()).unwrap();
    for content in [file.clone(), seekable(&*data), Content::from_reader(&*data, 500_000).unwrap()] {
        let mut chunks = Vec::new();
        let keep = |chunk: &[u8]| {
            chunks.push(chunk.to_vec());
            Ok(())
        };
        content.write_base64(keep).unwrap();
        assert!(chunks.iter().all(|chunk| chunk.len() <= 256 << 10));
        assert!(chunks.concat() == STANDARD.encode(&data).as_bytes() && bytes(&content) == data);
        assert_eq!(content.base64_len(), chunks.concat().len() as u64);
        assert_refused(content.to_bytes(499_999), "max_bytes");
    }
    fs::write(&path, "short").unwrap();
    assert_refused(file.write_base64(|_| Ok(())), "became shorter");
    assert_refused(file.to_bytes(u64::MAX), "became shorter");
    drop(file);
    fs::remove_file(path).unwrap();
    assert_refused(Content::from_reader(std::io::repeat(0), 10), "max_bytes");
}

#[test]
fn content_can_be_shared_and_shows_nothing() {
    fn shared<T: Send + Sync + std::panic::RefUnwindSafe + std::fmt::Debug>(value: T) -> String {
        format!("{value:?}")
    }
    assert_eq!(shared(seekable("secret")), "Content { len: 6, .. }");
    assert!(!shared(read(BODY, TYPE).unwrap()).contains("<r/>"));
}
