//! Relative locations. A base may be a URL or a relative path, so a URL parser would not serve.

/// Splits off the scheme and authority.
fn split_origin(location: &str) -> (&str, &str) {
    let after_scheme = match location.find([':', '/', '?']) {
        Some(at) if location[at..].starts_with(':') => at + 1,
        _ => 0,
    };
    let Some(authority) = location[after_scheme..].strip_prefix("//") else {
        return location.split_at(after_scheme);
    };
    location.split_at(after_scheme + 2 + authority.find(['/', '?']).unwrap_or(authority.len()))
}

fn split_query(location: &str) -> (&str, &str) {
    location.split_at(location.find('?').unwrap_or(location.len()))
}

/// RFC 3986, section 5.2, for a reference without a fragment. A relative path keeps its leading `..`.
pub(super) fn resolve(base: &str, reference: &str) -> String {
    let (origin, rest) = split_origin(base);
    if reference.is_empty() {
        return base.to_owned();
    } else if reference.starts_with("//") {
        return format!("{}{reference}", origin.split("//").next().unwrap_or_default());
    } else if !split_origin(reference).0.is_empty() {
        return reference.to_owned();
    }
    let (base_path, (path, query)) = (split_query(rest).0, split_query(reference));
    let merged = match base_path.rsplit_once('/') {
        _ if path.is_empty() => base_path.to_owned(),
        _ if path.starts_with('/') => path.to_owned(),
        Some((folder, _)) => format!("{folder}/{path}"),
        None if origin.contains("//") => format!("/{path}"),
        None => path.to_owned(),
    };
    let mut segments = Vec::new();
    for segment in merged.split('/') {
        match (segment, segments.as_slice()) {
            (".", _) | ("..", [""]) => {}
            ("..", [.., last]) if *last != ".." => _ = segments.pop(),
            _ => segments.push(segment),
        }
    }
    format!("{origin}{}{query}", segments.join("/"))
}

#[cfg(test)]
mod tests {
    #[test]
    fn resolves_as_rfc_3986_does() {
        for (reference, expected) in [
            ("g:h", "g:h"),
            ("./g", "http://a/b/c/g"),
            ("/g", "http://a/g"),
            ("//g", "http://g"),
            ("?y", "http://a/b/c/d;p?y"),
            ("g?y/../x", "http://a/b/c/g?y/../x"),
            ("", "http://a/b/c/d;p?q"),
            ("../../../g", "http://a/g"),
        ] {
            assert_eq!(super::resolve("http://a/b/c/d;p?q", reference), expected);
        }
        assert_eq!(super::resolve("http://a?wsdl", "g"), "http://a/g");
        assert_eq!(super::resolve("a/b.wsdl", "../../c"), "../c");
    }
}
