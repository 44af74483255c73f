//! `proptest` strategies for the HTTP side of a SOAP message. Those for messages are in `wss-profile`.

use proptest::prelude::*;
use proptest::sample::select;

/// A `Content-Type` that stands for SOAP in UTF-8, spelled in the ways that RFC 9110 allows.
pub fn soap_content_type() -> impl Strategy<Value = String> {
    let media_type = select(&["text/xml", "Text/XML", "application/soap+xml", "APPLICATION/SOAP+XML"][..]);
    let charset =
        select(&["charset=utf-8", "charset=UTF-8", "Charset=\"utf-8\""][..]).prop_map(str::to_owned);
    let action = "[a-z:/#;=]{0,24}".prop_map(|uri| format!("action=\"{uri}\""));
    let parameters = (proptest::option::of(charset), proptest::option::of(action))
        .prop_map(|(charset, action)| charset.into_iter().chain(action).collect::<Vec<_>>())
        .prop_shuffle();
    (media_type, parameters, select(&[";", "; ", " ; ", ";\t"][..])).prop_map(
        |(media_type, parameters, separator)| {
            parameters.iter().fold(media_type.to_owned(), |text, parameter| text + separator + parameter)
        },
    )
}

/// Any value for a `Content-Type` header: good, foreign or malformed.
pub fn content_type() -> impl Strategy<Value = String> {
    prop_oneof![
        soap_content_type(),
        (soap_content_type(), "[ -~]{0,12}").prop_map(|(good, tail)| good + &tail),
        "(text|multipart|application)/(xml|related|json|soap\\+xml)(; ?(charset|action|type)=\"?[ -~]{0,9}\"?){0,3}",
        "[ -~]{0,40}",
    ]
}
