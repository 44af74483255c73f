use crate::{Error, ErrorKind};

/// Every bound on the work that one message can cause. Past one, the message is refused with its name.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Size and shape of the message, also after decryption, and of each fetched assertion.
    pub xml: wss_xml::Limits,
    /// References, transforms, key sizes and canonicalized bytes.
    pub signature: wss_dsig::Limits,
    /// Private-key operations, encrypted items and layers of encryption.
    pub encryption: wss_xenc::Limits,
    /// Size and shape of an MTOM package. Its attachments count against `xml` only where they are put inline.
    pub mtom: wss_mtom::Limits,
    /// Blocks in the SOAP Header. Default 1024.
    pub max_header_blocks: usize,
    /// Children of the Security header (comments too), and token references that are followed from it. Default 128.
    pub max_tokens: usize,
    /// Size of a token reference, certificate token, `KeyInfo`, encrypted key or derived key, and of the
    /// namespace declarations in scope at encrypted data. Assertions do not count. Default 64 KiB.
    pub max_token_bytes: usize,
    /// Signatures in the Security header. Default 16.
    pub max_signatures: usize,
    /// Elements that the references of one signature name. A reference to ciphertext names each outermost element
    /// of its plaintext. Default 10,000.
    pub max_signed_elements: usize,
    /// The prefixes that all references list, or that wrappers lend to signed plaintext. Each counts once for every
    /// part that its reference covers. Default 1 MiB.
    pub max_signed_prefix_bytes: usize,
    /// Assertions selected for processing, remote ones included. Default 16.
    pub max_assertions: usize,
    /// Their size together, which bounds what is copied out of them before they are authentic. Default 4 MiB.
    pub max_assertion_bytes: usize,
    /// Assertions that a message may ask to have fetched. Default 4.
    pub max_remote_assertions: usize,
    /// Subject statements, and subject confirmations, in one assertion. Default 256.
    pub max_subject_statements: usize,
    /// Links from one assertion's confirmation key to another's. Default 4.
    pub max_chain_length: usize,
    /// Offset plus length of a derived key, and the size of its label and of its nonce. Default 1024.
    pub max_derived_key_bytes: usize,
    /// Bytes of memory that a message may take with its plaintext and its forms before decryption. A message
    /// may always take 5.5 times its own size. Default 240,000,000.
    pub max_decryption_memory: usize,
    /// Parsing that all rounds of decryption may do together. A byte counts 1, an element 20, an attribute
    /// 50, and an ID or a namespace declaration 200 more. A message may always take 9 times its own size.
    /// Default 600,000,000.
    pub max_decryption_work: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            xml: wss_xml::Limits::default(),
            signature: wss_dsig::Limits::default(),
            encryption: wss_xenc::Limits::default(),
            mtom: wss_mtom::Limits::default(),
            max_header_blocks: 1024,
            max_tokens: 128,
            max_token_bytes: 64 << 10,
            max_signatures: 16,
            max_signed_elements: 10_000,
            max_signed_prefix_bytes: 1 << 20,
            max_assertions: 16,
            max_assertion_bytes: 4 << 20,
            max_remote_assertions: 4,
            max_subject_statements: 256,
            max_chain_length: 4,
            max_derived_key_bytes: 1024,
            max_decryption_memory: 240_000_000,
            max_decryption_work: 600_000_000,
        }
    }
}

pub(crate) fn check(count: usize, limit: &'static str, max: usize) -> Result<(), Error> {
    if count > max { Err(ErrorKind::LimitExceeded { limit, max }.into()) } else { Ok(()) }
}

/// Checks a count against the named field of a limits value.
macro_rules! within {
    ($count:expr, $limits:expr, $field:ident) => {
        $crate::limits::check($count, stringify!($field), $limits.$field)
    };
}
pub(crate) use within;
