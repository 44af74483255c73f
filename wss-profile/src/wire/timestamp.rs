//! `wsu:Timestamp` (SOAP Message Security, section 10).

use std::time::Duration;

use wss_saml::Timestamp;
use wss_xml::{Node, Writer};

use crate::error::excerpt;
use crate::time::after;
use crate::{Dialect, Error, ErrorKind};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Lifetime {
    pub(crate) created: Option<Timestamp>,
    pub(crate) expires: Option<Timestamp>,
}

impl Lifetime {
    pub(crate) fn read(element: Node<'_>) -> Result<Self, Error> {
        let mut children =
            element.elements().filter(|child| child.namespace() == element.namespace()).peekable();
        let mut time = |name| children.next_if(|child| child.local_name() == name).map(read_time).transpose();
        let (created, expires) = (time("Created")?, time("Expires")?);
        if let Some(extra) = children.next() {
            return Err(Error::malformed(extra, "a Timestamp holds one Created, then one Expires"));
        }
        if created.zip(expires).is_some_and(|(created, expires)| expires < created) {
            return Err(Error::malformed(element, "it expires before it was created"));
        }
        Ok(Self { created, expires })
    }

    /// Checks the window at `now`, and returns the last moment at which the message passes.
    pub(crate) fn check(
        &self,
        element: Node<'_>,
        now: Timestamp,
        skew: Duration,
        max_age: Duration,
    ) -> Result<Timestamp, Error> {
        let refuse = |kind| Err(Error::at(element, kind));
        let stale = self.created.map(|created| after(after(created, max_age), skew));
        let expired = self.expires.map(|expires| after(expires, skew));
        match (self.created, self.expires) {
            (_, Some(expires)) if Some(now) >= expired => refuse(ErrorKind::Expired { expires, now }),
            (Some(created), _) if Some(now) > stale => refuse(ErrorKind::TooOld { created, now }),
            (Some(created), _) if created > after(now, skew) => {
                refuse(ErrorKind::FromTheFuture { created, now })
            }
            (None, Some(expires)) if expires > after(after(now, max_age), skew) => Err(Error::malformed(
                element,
                "it has no Created, and its Expires is too far off to bound its age",
            )),
            _ => (stale.into_iter().chain(expired).min())
                .ok_or_else(|| Error::malformed(element, "it has neither Created nor Expires")),
        }
    }
}

pub(super) fn read_time(element: Node<'_>) -> Result<Timestamp, Error> {
    let text = element.text();
    wss_saml::time::parse(&text)
        .ok_or_else(|| Error::malformed(element, format!("{:?} is not an xs:dateTime", excerpt(&text))))
}

pub(crate) fn write(xml: &mut Writer, dialect: Dialect, id: &str, now: Timestamp, lifetime: Duration) {
    dialect.write_id(xml.start("wsu:Timestamp"), id);
    xml.element("wsu:Created", &wss_saml::time::format(now));
    xml.element("wsu:Expires", &wss_saml::time::format(after(now, lifetime))).end();
}
