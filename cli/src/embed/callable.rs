//! Typed Rust closures as host functions.

use derivant_ir::host::{HostSignature, HostValue};

use super::object::Types;
use super::value::{Parameter, Returned};

/// A closure or function of up to eight [`Parameter`]s whose result is [`Returned`].
///
/// `Signature` only tells the implementations apart, and is inferred.
pub trait Callable<Signature>: 'static {
    /// Its types, and for each parameter whether it is a `Rest`.
    #[doc(hidden)]
    fn signature(types: &mut Types) -> (HostSignature, Vec<bool>);

    #[doc(hidden)]
    fn call(&self, args: &[HostValue], types: &Types) -> Result<HostValue, String>;
}

macro_rules! callable {
    ($($param:ident)*) => {
        // The first `Fn` lets the parameters' types be inferred. The second lets them borrow for just one call.
        impl<Function, Output: Returned, $($param: Parameter),*> Callable<fn($($param),*) -> Output> for Function
        where
            Function: Fn($($param),*) -> Output + for<'a> Fn($($param::Passed<'a>),*) -> Output + 'static,
        {
            fn signature(types: &mut Types) -> (HostSignature, Vec<bool>) {
                let params = vec![$($param::ty(types)),*];
                (HostSignature { params, result: Output::ty(types) }, vec![$($param::IS_REST),*])
            }

            fn call(&self, args: &[HostValue], types: &Types) -> Result<HostValue, String> {
                // Naming the function's type picks the second `Fn`.
                fn borrowing<Output, $($param),*>(
                    function: &impl Fn($($param),*) -> Output,
                ) -> &dyn Fn($($param),*) -> Output {
                    function
                }
                let args = &mut args.iter();
                let mismatch = || "a host function got arguments that it does not take".to_owned();
                let function = borrowing::<Output, $($param::Passed<'_>),*>(self);
                let output = function($($param::take(args, types).ok_or_else(mismatch)?),*);
                if args.len() == 0 { output.give(types) } else { Err(mismatch()) }
            }
        }
    };
}

callable!();
callable!(A);
callable!(A B);
callable!(A B C);
callable!(A B C D);
callable!(A B C D E);
callable!(A B C D E F);
callable!(A B C D E F G);
callable!(A B C D E F G H);
