//! Checks XML that the product wrote against lines of the form `PATH VERB OPERANDS`.

use wss_profile::dsig::{self, Signature, Verifier, test_keys};
use wss_profile::xenc::{self, Decryptor, EncryptedData, EncryptedKey};
use wss_profile::xml::{Document, Node};

use super::template::Scope;
use super::{Problem, expect_equal, forge, keys, lines};

pub(super) fn examine(xml: &str, checks: &str, scope: &Scope<'_>) -> Result<(), Problem> {
    let document = Document::parse(xml.as_bytes())?;
    let examiner = Examiner { document: &document, scope };
    lines(checks).try_for_each(|words| {
        examiner.check(&words).map_err(|problem| format!("`{}`: {problem}", words.join(" ")).into())
    })
}

struct Examiner<'a> {
    document: &'a Document<'a>,
    scope: &'a Scope<'a>,
}

impl<'a> Examiner<'a> {
    fn check(&self, words: &[&str]) -> Result<(), Problem> {
        match *words {
            ["message", "hides", text] => {
                expect_equal("visible", false, self.document.source().contains(text))
            }
            ["message", "holds", variable] => {
                expect_equal("copies", 1, self.document.source().matches(&self.scope.get(variable)?).count())
            }
            [path, "absent"] => expect_equal("found", 0, self.find(path)?.len()),
            [path, "is", value] => expect_equal("value", value, &self.one(path)?.1),
            [path, "names", name] => {
                let ((element, value), (namespace, local)) = (self.one(path)?, self.resolve(name)?);
                expect_equal("QName", Some((&*namespace, local)), element.resolve_qname(&value))
            }
            [path, "points-at", id] => {
                expect_equal("URI", format!("#{}", self.one(id)?.1), self.one(path)?.1)
            }
            [path, "children", ref names @ ..] => {
                let expected = names.iter().map(|name| self.resolve(name)).collect::<Result<Vec<_>, _>>()?;
                let children = self.one(path)?.0.elements();
                let found = children.map(|child| (child.namespace().to_owned(), child.local_name()));
                expect_equal("children", expected, found.collect())
            }
            [path, "digests", target] => self.digests(path, self.one(target)?.0, false),
            [path, "digests-token", variable] => {
                let token = self.scope.get(variable)?;
                self.digests(path, Document::parse(token.as_bytes())?.root_element(), true)
            }
            [path, "signed-by", key] => {
                let policy = dsig::Policy::default();
                let signature = Signature::read(self.one(path)?.0, policy.limits())?;
                let key = keys::signing(key)?.verifying_key().clone();
                Verifier::new(&policy, self.document.source().len()).authenticate(&signature, &[key])?;
                Ok(())
            }
            [path, "decrypts-under", wrapped, key, "to", text] => {
                let (policy, random) = (xenc::Policy::default(), test_keys::random(3));
                let keys = [keys::decrypting(key)?];
                let mut decryptor = Decryptor::new(&policy, &keys, &random);
                let secret = decryptor.unwrap_key(&EncryptedKey::read(self.one(wrapped)?.0)?)?;
                let plaintext = decryptor.decrypt(&EncryptedData::read(self.one(path)?.0)?, &secret)?;
                expect_equal("in the plaintext", true, std::str::from_utf8(&plaintext)?.contains(text))
            }
            _ => Err("there is no such check".into()),
        }
    }

    fn digests(&self, reference: &str, target: Node<'_>, is_token: bool) -> Result<(), Problem> {
        let expected = forge::digest(self.one(reference)?.0, target, is_token)?;
        expect_equal("digest", expected, self.one(&format!("{reference}/ds:DigestValue"))?.1)
    }

    /// A prefix stands for the variable `PREFIX_ns`, whatever the XML binds it to.
    fn resolve<'n>(&self, name: &'n str) -> Result<(String, &'n str), Problem> {
        match name.split_once(':') {
            Some((prefix, local)) => Ok((self.scope.get(&format!("{prefix}_ns"))?, local)),
            None => Ok((String::new(), name)),
        }
    }

    fn one(&self, path: &str) -> Result<(Node<'a>, String), Problem> {
        let mut found = self.find(path)?;
        expect_equal(&format!("matches of {path}"), 1, found.len())?;
        Ok(found.remove(0))
    }

    /// The elements at `path` with their text, or with the value of the attribute that it ends in. Only the
    /// last step may find nothing, so that a wrong path cannot pass as absent.
    fn find(&self, path: &str) -> Result<Vec<(Node<'a>, String)>, Problem> {
        let mut nodes = vec![self.document.root()];
        for step in path.split('/') {
            if nodes.is_empty() {
                return Err(format!("the path ends before {step}").into());
            }
            if let Some(name) = step.strip_prefix('@') {
                let (namespace, local) = self.resolve(name)?;
                let value = |node: Node<'a>| Some((node, node.attribute_ns(&namespace, local)?.to_owned()));
                return Ok(nodes.into_iter().filter_map(value).collect());
            }
            let (name, place) = step.strip_suffix(']').and_then(|step| step.split_once('[')).unzip();
            let (namespace, local) = self.resolve(name.unwrap_or(step))?;
            nodes = nodes.iter().flat_map(|node| node.children_named(&namespace, local)).collect();
            if let Some(place) = place.map(str::parse::<std::num::NonZeroUsize>).transpose()? {
                nodes = nodes.get(place.get() - 1).copied().into_iter().collect();
            }
        }
        Ok(nodes.into_iter().map(|node| (node, node.text().into_owned())).collect())
    }
}
