use wss_saml::{Timestamp, time};

#[test]
fn reads_what_xml_schema_allows() {
    for (text, expected) in [
        (" 2030-01-01T12:00:00Z\n", "2030-01-01T12:00:00Z"),
        ("2030-01-01T12:00:00", "2030-01-01T12:00:00Z"),
        ("2030-01-01T12:00:00.1234567+02:00", "2030-01-01T10:00:00.1234567Z"),
        ("2030-01-01T12:00:00.123456789999-14:00", "2030-01-02T02:00:00.123456789Z"),
        ("2028-02-29T24:00:00Z", "2028-03-01T00:00:00Z"),
        ("0001-01-01T00:00:00Z", "0001-01-01T00:00:00Z"),
    ] {
        assert_eq!(time::parse(text), Some(expected.parse().unwrap()), "{text}");
    }
    assert_eq!(time::parse("9999-12-31T23:59:59.9999999Z"), Some(Timestamp::MAX));
}

#[test]
fn refuses_the_rest() {
    for clock in [
        "",
        "T12:00Z",
        "T12:00:60Z",
        "T24:00:01Z",
        " 12:00:00Z",
        "t12:00:00Z",
        "T12:00:00z",
        "T12:00:00.Z",
        "T12:00:00,5Z",
        "T12:00:00+02",
        "T12:00:00+0200",
        "T12:00:00+14:01",
        "T12:00:00+01:60",
        "T12:00:00Z[UTC]",
        "T12:00:+1Z",
        "T12:00:0é",
    ] {
        assert_eq!(time::parse(&format!("2030-01-01{clock}")), None, "{clock}");
    }
    for date in ["2030-02-29", "0000-01-01", "20300101", "+002030-01-01"] {
        assert_eq!(time::parse(&format!("{date}T12:00:00Z")), None, "{date}");
    }
}

#[test]
fn writes_utc_with_at_most_milliseconds() {
    for (text, expected) in [
        ("2030-01-01T12:00:00.0009+01:00", "2030-01-01T11:00:00Z"),
        ("2030-01-01T12:00:00.1209Z", "2030-01-01T12:00:00.120Z"),
        ("1969-12-31T23:59:59.9995Z", "1969-12-31T23:59:59.999Z"),
    ] {
        assert_eq!(time::format(text.parse().unwrap()), expected);
    }
}
