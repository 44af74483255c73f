/// Defines a getter for each field of a model type, and a consuming setter where one is named.
macro_rules! properties {
    ($($(#[$doc:meta])+ $field:ident: $shape:ident $(<$item:ty>)? $(=> $setter:ident)?;)+) => {
        $(property!($shape [$($item)?] $field [$($setter)?] $(#[$doc])+);)+
    };
}

macro_rules! property {
    (Text [] $field:ident [] $(#[$doc:meta])+) => {
        $(#[$doc])+
        pub fn $field(&self) -> &str {
            &self.$field
        }
    };
    (Copied [$item:ty] $field:ident [] $(#[$doc:meta])+) => {
        $(#[$doc])+
        pub fn $field(&self) -> $item {
            self.$field
        }
    };
    (Required [$item:ty] $field:ident [] $(#[$doc:meta])+) => {
        $(#[$doc])+
        pub fn $field(&self) -> &$item {
            &self.$field
        }
    };
    (OptionalText [] $field:ident [$($setter:ident)?] $(#[$doc:meta])+) => {
        $(#[$doc])+
        pub fn $field(&self) -> Option<&str> {
            self.$field.as_deref()
        }
        $(
            #[doc = concat!("Sets [`", stringify!($field), "`](Self::", stringify!($field), ").")]
            #[must_use]
            pub fn $setter(mut self, value: impl Into<String>) -> Self {
                self.$field = Some(value.into());
                self
            }
        )?
    };
    (OptionalTime [] $field:ident [$setter:ident] $(#[$doc:meta])+) => {
        $(#[$doc])+
        pub fn $field(&self) -> Option<crate::Timestamp> {
            self.$field
        }
        #[doc = concat!("Sets [`", stringify!($field), "`](Self::", stringify!($field), "), to the millisecond.")]
        #[must_use]
        pub fn $setter(mut self, value: crate::Timestamp) -> Self {
            self.$field = Some(crate::time::to_milliseconds(value));
            self
        }
    };
    (Optional [$item:ty] $field:ident [$($setter:ident)?] $(#[$doc:meta])+) => {
        $(#[$doc])+
        pub fn $field(&self) -> Option<&$item> {
            self.$field.as_ref()
        }
        $(
            #[doc = concat!("Sets [`", stringify!($field), "`](Self::", stringify!($field), ").")]
            #[must_use]
            pub fn $setter(mut self, value: impl Into<$item>) -> Self {
                self.$field = Some(value.into());
                self
            }
        )?
    };
    (List [$item:ty] $field:ident [$($setter:ident)?] $(#[$doc:meta])+) => {
        $(#[$doc])+
        pub fn $field(&self) -> &[$item] {
            &self.$field
        }
        $(
            #[doc = concat!("Adds to [`", stringify!($field), "`](Self::", stringify!($field), ").")]
            #[must_use]
            pub fn $setter(mut self, value: impl Into<$item>) -> Self {
                self.$field.push(value.into());
                self
            }
        )?
    };
}
