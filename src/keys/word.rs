//! Choices that a config names by a word.

/// A choice that a config names by a word.
pub trait Word: Copy + PartialEq + 'static {
    const NAMES: &'static [&'static str];
    /// In the order of the names.
    const VALUES: &'static [Self];

    fn word(self) -> &'static str;
}

macro_rules! words {
    ($type:ident: $($variant:ident = $name:literal),+) => {
        impl $crate::keys::Word for $type {
            const NAMES: &'static [&'static str] = &[$($name),+];
            const VALUES: &'static [Self] = &[$(Self::$variant),+];

            fn word(self) -> &'static str {
                match self {
                    $(Self::$variant => $name),+
                }
            }
        }
    };
}

pub(crate) use words;
