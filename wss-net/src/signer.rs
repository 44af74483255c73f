//! Signing with a key that answers asynchronously, such as one in an HSM or a cloud KMS.

use std::pin::pin;
use std::sync::{Arc, mpsc};
use std::task::{Context, Waker};
use std::time::Duration;

use tokio::runtime::Handle;
use wss_profile::dsig::DigestAlgorithm;
use wss_profile::{PublicKey, SigningKey};

use crate::BoxError;

/// A private key that is held elsewhere.
pub trait AsyncSigner: Send + Sync + 'static {
    /// Hashes `message` and signs it. The result is PKCS#1 v1.5, or ECDSA's `r` and `s` at fixed width.
    fn sign(&self, message: Vec<u8>) -> impl Future<Output = Result<Vec<u8>, BoxError>> + Send;

    /// The key for [`Credentials`](wss_profile::Credentials). `digest` is the hash function of [`sign`](Self::sign),
    /// and each signature is checked against `public_key`.
    ///
    /// The clients and layers of this crate secure on a blocking thread, which waits up to `timeout` while `sign` runs
    /// on the runtime that is current now. To use the key with a `Sender` of your own, do so in `spawn_blocking`: in an
    /// async task, signing fails.
    ///
    /// # Errors
    /// Outside a Tokio runtime.
    fn into_signing_key(
        self,
        public_key: PublicKey,
        digest: DigestAlgorithm,
        timeout: Duration,
    ) -> Result<SigningKey, BoxError>
    where
        Self: Sized,
    {
        let bridge = Bridge { signer: Arc::new(self), runtime: Handle::try_current()?, timeout };
        Ok(SigningKey::external(bridge, public_key, digest))
    }
}

struct Bridge<S> {
    signer: Arc<S>,
    runtime: Handle,
    timeout: Duration,
}

impl<S: AsyncSigner> Bridge<S> {
    fn wait_for(&self, message: Vec<u8>) -> Result<Vec<u8>, BoxError> {
        if is_in_async_task() {
            return Err(
                "an async signer cannot be awaited on the runtime's own thread; secure in `spawn_blocking`"
                    .into(),
            );
        }
        let (signer, (done, outcome)) = (self.signer.clone(), mpsc::channel());
        let task = self.runtime.spawn(async move { _ = done.send(signer.sign(message).await) });
        outcome.recv_timeout(self.timeout).unwrap_or_else(|error| {
            task.abort();
            Err(match error {
                mpsc::RecvTimeoutError::Timeout => {
                    format!("it did not answer within {:?}", self.timeout).into()
                }
                mpsc::RecvTimeoutError::Disconnected => "it panicked, or its runtime has shut down".into(),
            })
        })
    }
}

/// Tokio's own test for this panics. But only async code has a budget that runs out, after 128 units. Where this
/// misses, the wait still ends with the timeout.
fn is_in_async_task() -> bool {
    let context = &mut Context::from_waker(Waker::noop());
    (0..256).any(|_| pin!(tokio::task::coop::consume_budget()).poll(context).is_pending())
}

impl<S: AsyncSigner> signature::Signer<Value> for Bridge<S> {
    fn try_sign(&self, message: &[u8]) -> signature::Result<Value> {
        self.wait_for(message.to_vec()).map(Value).map_err(signature::Error::from_source)
    }
}

#[derive(Clone)]
struct Value(Vec<u8>);

impl signature::SignatureEncoding for Value {
    type Repr = Vec<u8>;
}

impl From<&[u8]> for Value {
    fn from(bytes: &[u8]) -> Self {
        Self(bytes.to_vec())
    }
}

impl From<Value> for Vec<u8> {
    fn from(value: Value) -> Self {
        value.0
    }
}
