/// Defines a getter and a consuming setter for each optional field. `.view` turns the field into the getter's type.
macro_rules! accessors {
    ($($(#[$doc:meta])+ $name:ident, $setter:ident($input:ty): $($field:ident).+ => $view:ident -> $output:ty;)+) => {$(
        $(#[$doc])+
        pub fn $name(&self) -> Option<$output> {
            self.$($field).+.$view()
        }

        #[doc = concat!("Sets [`", stringify!($name), "`](Self::", stringify!($name), ").")]
        #[must_use]
        pub fn $setter(mut self, value: $input) -> Self {
            self.$($field).+ = Some(value.into());
            self
        }
    )+};
}

/// The accessors of the `Parameters` that requests and responses share.
macro_rules! shared_accessors {
    () => {
        /// The edition of WS-Trust.
        pub fn version(&self) -> TrustVersion {
            self.shared.version
        }

        /// Sets the edition of WS-Trust; the default is 1.3.
        #[must_use]
        pub fn with_version(mut self, version: TrustVersion) -> Self {
            self.shared.version = version;
            self
        }

        accessors! {
            /// `Context`: a URI that the response repeats.
            context, with_context(impl Into<String>): shared.context => as_deref -> &str;
            /// `TokenType`, such as [`SAML_2_0_TOKEN`](crate::SAML_2_0_TOKEN).
            token_type, with_token_type(impl Into<String>): shared.token_type => as_deref -> &str;
            /// The address in `AppliesTo`: the service that the token is for.
            applies_to, with_applies_to(impl Into<String>): shared.applies_to => as_deref -> &str;
            /// `KeyType`.
            key_type, with_key_type(KeyType): shared.key_type => as_ref -> &KeyType;
            /// `KeySize`, in bits.
            key_size, with_key_size(u32): shared.key_size => to_owned -> u32;
            /// `Lifetime`.
            lifetime, with_lifetime(Lifetime): shared.lifetime => to_owned -> Lifetime;
            /// `Renewing`.
            renewing, with_renewing(Renewing): shared.renewing => to_owned -> Renewing;
            /// `Entropy`: this side's share of a computed key. A `SecretKey` converts into it.
            entropy, with_entropy(impl Into<KeyMaterial>): shared.entropy => as_ref -> &KeyMaterial;
        }

        /// The children that have no accessor of their own, such as `SignatureAlgorithm` or a vendor's.
        pub fn elements(&self) -> &[Element] {
            &self.shared.elements
        }

        /// Adds a child of the caller's own.
        #[must_use]
        pub fn with_element(mut self, element: Element) -> Self {
            self.shared.elements.push(element);
            self
        }
    };
}
