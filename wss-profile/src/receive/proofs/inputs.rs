//! What the signer of a `ds:Reference` may have digested.

use wss_dsig::{Certificate, Input, Reference};
use wss_xml::Node;

use crate::Error;
use crate::receive::open::message::Message;
use crate::receive::open::referent::Referent;
use crate::wire::{str_transform, x509};

pub(crate) struct Inputs<'d> {
    /// Likeliest first.
    pub(crate) candidates: Vec<Input<'d>>,
    /// The token behind the reference, if the STR Dereference transform applies.
    pub(super) token: Option<Node<'d>>,
    /// Or the certificate, if the message only points at it.
    pub(super) certificate: Option<Certificate>,
}

/// `follow` follows a token reference, and `known` are the certificates that one may point at.
pub(crate) fn inputs_of<'d, 'k>(
    reference: &Reference<'d>,
    message: Message<'d>,
    follow: impl FnOnce(Node<'d>) -> Result<Referent<'d>, Error>,
    mut known: impl Iterator<Item = &'k Certificate>,
) -> Result<Inputs<'d>, Error> {
    let target = reference.target()?;
    let Some(method) = str_transform::method_of(reference, message.dialects, message.limits)? else {
        let candidates = message.forms_of(target)?.into_iter().map(|form| {
            let input = reference.input_for(form);
            // What is signed is the content as base64.
            match message
                .attachments
                .filter(|_| message.fetched.iter().all(|other| !other.root().contains(form)))
            {
                Some(attachments) => input.map(|input| input.with_replacements(&attachments.expansion)),
                None => input,
            }
        });
        return Ok(Inputs {
            candidates: candidates.collect::<Result<_, _>>()?,
            token: None,
            certificate: None,
        });
    };
    let pointer = target.find(message.document)?;
    if !message.dialects.is_token_reference(pointer) {
        return Err(Error::malformed(
            pointer,
            "the STR Dereference transform needs a SecurityTokenReference",
        ));
    }
    let token = match follow(pointer)? {
        Referent::Missing(wanted) => return Err(Error::unavailable(wanted.id())),
        Referent::X509(info) => {
            let certificate =
                info.certificates().first().or_else(|| known.find(|each| x509::points_at(&info, each)));
            let certificate = certificate.ok_or_else(|| Error::unavailable("X.509 certificate"))?;
            return Ok(Inputs {
                candidates: str_transform::certificate_inputs(pointer, certificate)?,
                token: None,
                certificate: Some(certificate.clone()),
            });
        }
        other => other.element().ok_or_else(|| Error::unavailable("token"))?,
    };
    // WCF digests an assertion as it travelled, encrypted.
    let encrypted = message.decrypted_around(token).filter(|item| message.plaintext_of(item).eq([token]));
    let forms = std::iter::once(token).chain(encrypted.filter_map(|item| message.replaced_by(item)));
    let candidates =
        forms.flat_map(|form| str_transform::token_inputs(form, &method, message.limits)).collect();
    Ok(Inputs { candidates, token: Some(token), certificate: None })
}
