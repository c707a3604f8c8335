//! The lists of moves and of observables.

/// Declares a module for each line, and gives `kinds()`, which has a `Kind::of` for each of its types.
///
/// `cargo fmt` does not find modules through a macro, so CONTRIBUTING.md names the files to it.
macro_rules! register {
    ($kind:ident; $($(#[$condition:meta])* $module:ident: $($type:ident),+;)+) => {
        $($(#[$condition])* mod $module;)+

        /// In the order of their registration.
        pub fn kinds() -> impl Iterator<Item = &'static $kind> {
            static KINDS: &[&[$kind]] = &[$($(#[$condition])* &[$($kind::of::<$module::$type>()),+]),+];
            KINDS.iter().copied().flatten()
        }
    };
}
pub(crate) use register;
