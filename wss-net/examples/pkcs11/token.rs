//! An RSA key in a PKCS#11 token, as an [`AsyncSigner`].

use std::sync::{Arc, Mutex, PoisonError};

use cryptoki::context::{CInitializeArgs, CInitializeFlags, Pkcs11};
use cryptoki::mechanism::Mechanism;
use cryptoki::object::{Attribute, ObjectClass, ObjectHandle};
use cryptoki::session::{Session, UserType};
use cryptoki::types::AuthPin;
use wss_net::{AsyncSigner, BoxError};

pub(crate) struct TokenKey {
    session: Arc<Mutex<Session>>,
    key: ObjectHandle,
}

impl TokenKey {
    /// Logs in to the token `label` of the library `module`, and finds the private key of the same label.
    pub(crate) fn open(module: &str, label: &str, pin: &str) -> Result<Self, BoxError> {
        let library = Pkcs11::new(module)?;
        library.initialize(CInitializeArgs::new(CInitializeFlags::OS_LOCKING_OK))?;
        let mut slots = library.get_slots_with_initialized_token()?.into_iter();
        let slot = slots.find(|slot| library.get_token_info(*slot).is_ok_and(|token| token.label() == label));
        let session = library.open_ro_session(slot.ok_or("no token has that label")?)?;
        session.login(UserType::User, Some(&AuthPin::new(pin.into())))?;
        let keys = session
            .find_objects(&[Attribute::Class(ObjectClass::PRIVATE_KEY), Attribute::Label(label.into())])?;
        Ok(Self {
            key: *keys.first().ok_or("no private key has that label")?,
            session: Arc::new(session.into()),
        })
    }
}

impl AsyncSigner for TokenKey {
    async fn sign(&self, message: Vec<u8>) -> Result<Vec<u8>, BoxError> {
        let (session, key) = (self.session.clone(), self.key);
        // PKCS#11 blocks. The client of a cloud KMS would be awaited here.
        let signing = tokio::task::spawn_blocking(move || {
            session.lock().unwrap_or_else(PoisonError::into_inner).sign(
                &Mechanism::Sha256RsaPkcs,
                key,
                &message,
            )
        });
        Ok(signing.await??)
    }
}
