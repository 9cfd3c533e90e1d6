//! The Rust types that cross to and from a program.
//!
//! The traits' methods take a type that cannot be named outside this crate, so nothing else can implement them.

use std::cmp::Ordering;
use std::fmt::Display;
use std::slice;

use derivant_ir::host::HostValue;
use derivant_ir::{IntTy, Ty};

use super::object::{HostType, Shared, Types};

/// What a host function can take: `()`, `bool`, `char`, `i8` to `u64`, `f64`, `String` or `&str`, a `&T` or
/// [`Shared<T>`] of a [`HostType`], and last of all a [`Rest`].
pub trait Parameter {
    #[doc(hidden)]
    type Passed<'a>;

    #[doc(hidden)]
    const IS_REST: bool = false;

    #[doc(hidden)]
    fn ty(types: &mut Types) -> Ty;

    #[doc(hidden)]
    fn take<'a>(args: &mut slice::Iter<'a, HostValue>, types: &Types) -> Option<Self::Passed<'a>>;
}

/// A [`Parameter`] that borrows nothing, and so can be the value of an expression.
pub trait Owned: for<'a> Parameter<Passed<'a> = Self> {}

impl<T: for<'a> Parameter<Passed<'a> = T>> Owned for T {}

/// What a host function can give: `()`, `bool`, `char`, `i8` to `u64`, `f64`, `String` or `&'static str`, an
/// [`Ordering`] (as -1, 0 or 1), a [`HostType`] or a [`Shared`] one, or a `Result` of these. An `Err` stops the program.
pub trait Returned {
    #[doc(hidden)]
    fn ty(types: &mut Types) -> Ty;

    #[doc(hidden)]
    fn give(self, types: &Types) -> Result<HostValue, String>;
}

/// All the remaining arguments of a call, however many there are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Rest<T>(pub Vec<T>);

/// Each row is a Rust type, the type that programs see, and the way from and to a [`HostValue`].
macro_rules! plain_values {
    ($($rust:ty = $ty:expr, $held:pat => $taken:expr, $value:pat => $given:expr;)*) => {$(
        impl Parameter for $rust {
            type Passed<'a> = $rust;

            fn ty(_: &mut Types) -> Ty {
                $ty
            }

            fn take(args: &mut slice::Iter<HostValue>, _: &Types) -> Option<$rust> {
                if let $held = args.next()? { Some($taken) } else { None }
            }
        }

        impl Returned for $rust {
            fn ty(_: &mut Types) -> Ty {
                $ty
            }

            fn give(self, _: &Types) -> Result<HostValue, String> {
                let $value = self;
                Ok($given)
            }
        }
    )*};
}

macro_rules! integers {
    ($($rust:ty = $int:ident),*) => {
        plain_values! {$(
            $rust = Ty::int(IntTy::$int), &HostValue::Int(it) => it.try_into().ok()?, it => HostValue::Int(it.into());
        )*}
    };
}

plain_values! {
    () = Ty::unit(), HostValue::Unit => (), () => HostValue::Unit;
    bool = Ty::bool(), &HostValue::Bool(it) => it, it => HostValue::Bool(it);
    char = Ty::char(), &HostValue::Char(it) => it, it => HostValue::Char(it);
    f64 = Ty::f64(), &HostValue::Float(it) => it, it => HostValue::Float(it);
    String = Ty::string(), HostValue::String(it) => it.clone(), it => HostValue::String(it);
}

integers!(i8 = I8, i16 = I16, i32 = I32, i64 = I64, u8 = U8, u16 = U16, u32 = U32, u64 = U64);

impl Parameter for &str {
    type Passed<'a> = &'a str;

    fn ty(_: &mut Types) -> Ty {
        Ty::string()
    }

    fn take<'a>(args: &mut slice::Iter<'a, HostValue>, _: &Types) -> Option<&'a str> {
        if let HostValue::String(text) = args.next()? { Some(text) } else { None }
    }
}

impl<T: HostType> Parameter for &T {
    type Passed<'a> = &'a T;

    fn ty(types: &mut Types) -> Ty {
        types.mention::<T>()
    }

    fn take<'a>(args: &mut slice::Iter<'a, HostValue>, types: &Types) -> Option<&'a T> {
        if let HostValue::Object(object) = args.next()? { types.borrow(object) } else { None }
    }
}

impl<T: HostType> Parameter for Shared<T> {
    type Passed<'a> = Shared<T>;

    fn ty(types: &mut Types) -> Ty {
        types.mention::<T>()
    }

    fn take(args: &mut slice::Iter<HostValue>, types: &Types) -> Option<Shared<T>> {
        if let HostValue::Object(object) = args.next()? { types.share(object) } else { None }
    }
}

impl<T: Owned> Parameter for Rest<T> {
    type Passed<'a> = Rest<T>;

    const IS_REST: bool = true;

    fn ty(types: &mut Types) -> Ty {
        T::ty(types)
    }

    fn take(args: &mut slice::Iter<HostValue>, types: &Types) -> Option<Rest<T>> {
        (0..args.len()).map(|_| T::take(args, types)).collect::<Option<_>>().map(Rest)
    }
}

/// Each row is a Rust type that is given as another, which the last part makes from it.
macro_rules! returned_as {
    ($([$($generics:tt)*] $rust:ty => $other:ty, $convert:expr;)*) => {$(
        impl<$($generics)*> Returned for $rust {
            fn ty(types: &mut Types) -> Ty {
                <$other as Returned>::ty(types)
            }

            fn give(self, types: &Types) -> Result<HostValue, String> {
                <$other as Returned>::give($convert(self), types)
            }
        }
    )*};
}

returned_as! {
    [] &'static str => String, str::to_owned;
    [] Ordering => i64, |order| order as i64;
    [T: HostType] T => Shared<T>, Shared::new;
}

impl<T: HostType> Returned for Shared<T> {
    fn ty(types: &mut Types) -> Ty {
        types.mention::<T>()
    }

    fn give(self, _: &Types) -> Result<HostValue, String> {
        Ok(HostValue::Object(self.into_object()))
    }
}

impl<T: Returned, E: Display> Returned for Result<T, E> {
    fn ty(types: &mut Types) -> Ty {
        T::ty(types)
    }

    fn give(self, types: &Types) -> Result<HostValue, String> {
        self.map_err(|error| error.to_string())?.give(types)
    }
}
