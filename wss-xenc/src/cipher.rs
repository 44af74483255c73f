//! The block ciphers (XML Encryption 1.1, section 5.2).

use aes::cipher::consts::U12;
use aes::cipher::{Array, BlockModeDecrypt, BlockModeEncrypt, KeyInit, KeyIvInit};
use aes_gcm::{AeadInOut, AesGcm};
use subtle::{Choice, ConditionallySelectable, ConstantTimeLess};
use wss_dsig::{Random, SecretKey};
use zeroize::Zeroizing;

use crate::Error;

const BLOCK_LEN: usize = 16;
const NONCE_LEN: usize = 12;
const TAG_LEN: usize = 16;

/// Evaluates `$body` with `$aes` naming the AES whose keys have `$key_len` bytes.
macro_rules! with_aes {
    ($key_len:expr, $aes:ident => $body:expr) => {
        match $key_len {
            16 => with_aes!(@as aes::Aes128, $aes => $body),
            24 => with_aes!(@as aes::Aes192, $aes => $body),
            _ => with_aes!(@as aes::Aes256, $aes => $body),
        }
    };
    (@as $type:ty, $aes:ident => $body:expr) => {{
        type $aes = $type;
        $body
    }};
}
pub(crate) use with_aes;

/// A cipher for `EncryptedData`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DataAlgorithm {
    /// AES-128 in Galois/Counter Mode.
    Aes128Gcm,
    /// AES-192 in Galois/Counter Mode.
    Aes192Gcm,
    /// AES-256 in Galois/Counter Mode.
    #[default]
    Aes256Gcm,
    /// AES-128 in CBC mode, which only the legacy policy accepts.
    Aes128Cbc,
    /// AES-192 in CBC mode, which only the legacy policy accepts.
    Aes192Cbc,
    /// AES-256 in CBC mode, which only the legacy policy accepts.
    Aes256Cbc,
}

/// The outcome of a decryption. After bad padding there is still plaintext, so that the checks that
/// follow take about as long as after good padding.
pub(crate) struct Opened {
    pub(crate) plaintext: Zeroizing<Vec<u8>>,
    pub(crate) valid: Choice,
}

impl DataAlgorithm {
    pub(crate) const ALL: [Self; 6] = [
        Self::Aes256Gcm,
        Self::Aes128Gcm,
        Self::Aes192Gcm,
        Self::Aes256Cbc,
        Self::Aes128Cbc,
        Self::Aes192Cbc,
    ];

    /// The algorithm that an `EncryptionMethod` names.
    pub fn from_uri(uri: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|algorithm| algorithm.uri() == uri)
    }

    /// Its identifier.
    pub fn uri(self) -> &'static str {
        match self {
            Self::Aes128Gcm => "http://www.w3.org/2009/xmlenc11#aes128-gcm",
            Self::Aes192Gcm => "http://www.w3.org/2009/xmlenc11#aes192-gcm",
            Self::Aes256Gcm => "http://www.w3.org/2009/xmlenc11#aes256-gcm",
            Self::Aes128Cbc => "http://www.w3.org/2001/04/xmlenc#aes128-cbc",
            Self::Aes192Cbc => "http://www.w3.org/2001/04/xmlenc#aes192-cbc",
            Self::Aes256Cbc => "http://www.w3.org/2001/04/xmlenc#aes256-cbc",
        }
    }

    /// The length of its keys in bytes.
    pub fn key_len(self) -> usize {
        match self {
            Self::Aes128Gcm | Self::Aes128Cbc => 16,
            Self::Aes192Gcm | Self::Aes192Cbc => 24,
            Self::Aes256Gcm | Self::Aes256Cbc => 32,
        }
    }

    /// Whether it detects changes to the ciphertext.
    pub fn is_authenticated(self) -> bool {
        matches!(self, Self::Aes128Gcm | Self::Aes192Gcm | Self::Aes256Gcm)
    }

    pub(crate) fn seal(self, key: &SecretKey, plaintext: &[u8], random: &Random) -> Result<Vec<u8>, Error> {
        let iv_len = if self.is_authenticated() { NONCE_LEN } else { BLOCK_LEN };
        let mut iv = [0; BLOCK_LEN];
        random.fill(&mut iv[..iv_len])?;
        let key = Some(key.expose()).filter(|key| key.len() == self.key_len());
        let sealed = key.and_then(|key| {
            // With room for the tag or padding, no copy of the plaintext is left behind by growth.
            let mut buffer = Vec::with_capacity(iv_len + plaintext.len() + BLOCK_LEN);
            buffer.extend_from_slice(&iv[..iv_len]);
            buffer.extend_from_slice(plaintext);
            if self.is_authenticated() { seal_gcm(key, buffer) } else { seal_cbc(key, buffer) }
        });
        sealed.ok_or_else(|| Error::no_key(format!("a secret key of {} bytes", self.key_len())))
    }

    /// A key of the wrong length is cut or padded and used all the same, so that it costs as much.
    pub(crate) fn open(self, key: &SecretKey, ciphertext: Vec<u8>) -> Opened {
        let mut fitted = Zeroizing::new(vec![0; self.key_len()]);
        fitted.iter_mut().zip(key.expose()).for_each(|(to, from)| *to = *from);
        let mut buffer = Zeroizing::new(ciphertext);
        let open = if self.is_authenticated() { open_gcm } else { open_cbc };
        let valid = open(&fitted, &mut buffer).unwrap_or_else(|| {
            buffer.clear();
            Choice::from(0)
        });
        let fits = Choice::from(u8::from(key.expose().len() == self.key_len()));
        Opened { plaintext: buffer, valid: valid & fits }
    }
}

fn seal_gcm(key: &[u8], mut buffer: Vec<u8>) -> Option<Vec<u8>> {
    let (nonce, body) = buffer.split_first_chunk_mut::<NONCE_LEN>()?;
    let tag = with_aes!(key.len(), Aes => {
        AesGcm::<Aes, U12>::new_from_slice(key).ok()?.encrypt_inout_detached(&(*nonce).into(), &[], body.into())
    });
    buffer.extend_from_slice(&tag.ok()?);
    Some(buffer)
}

fn open_gcm(key: &[u8], buffer: &mut Vec<u8>) -> Option<Choice> {
    let (nonce, rest) = buffer.split_first_chunk_mut::<NONCE_LEN>()?;
    let (body, tag) = rest.split_last_chunk_mut::<TAG_LEN>()?;
    with_aes!(key.len(), Aes => {
        let cipher = AesGcm::<Aes, U12>::new_from_slice(key).ok()?;
        cipher.decrypt_inout_detached(&(*nonce).into(), &[], body.into(), &(*tag).into()).ok()?;
    });
    buffer.truncate(buffer.len() - TAG_LEN);
    buffer.drain(..NONCE_LEN);
    Some(Choice::from(1))
}

/// Pads as PKCS#7 does, which is one of the paddings that XML Encryption allows.
fn seal_cbc(key: &[u8], mut buffer: Vec<u8>) -> Option<Vec<u8>> {
    let padding = BLOCK_LEN - buffer.len() % BLOCK_LEN;
    buffer.resize(buffer.len() + padding, padding as u8);
    let (iv, body) = buffer.split_at_mut_checked(BLOCK_LEN)?;
    let (blocks, _) = Array::slice_as_chunks_mut(body);
    with_aes!(key.len(), Aes => cbc::Encryptor::<Aes>::new_from_slices(key, iv).ok()?.encrypt_blocks(blocks));
    Some(buffer)
}

/// Only the last byte of the padding has a meaning (section 5.2.1).
fn open_cbc(key: &[u8], buffer: &mut Vec<u8>) -> Option<Choice> {
    let (iv, body) = buffer.split_at_mut_checked(BLOCK_LEN)?;
    let (blocks, []) = Array::slice_as_chunks_mut(body) else { return None };
    with_aes!(key.len(), Aes => cbc::Decryptor::<Aes>::new_from_slices(key, iv).ok()?.decrypt_blocks(blocks));
    let last = *body.last()?;
    let valid = last.wrapping_sub(1).ct_lt(&(BLOCK_LEN as u8));
    buffer.truncate(buffer.len() - usize::from(u8::conditional_select(&1, &last, valid)));
    buffer.drain(..BLOCK_LEN);
    Some(valid)
}
