//! The functions that compiled code calls. In an executable, each is the symbol `derivant_NAME`.
//!
//! All are unsafe for one reason: they trust that a module which passed the IR's checks passes live objects of the
//! right kinds.

use super::abi::Place;
use super::context::{Context, Stop};
use super::machine::{destroying_leaves, preserving};
use super::object::Object;
use super::search;
use super::text::Text;

macro_rules! entries {
    (
        $($entry:ident fn $name:ident($($param:ident: $ty:ty),*) $(-> $result:ty)? $body:block)*
        ; $($shim:ident fn $shim_name:ident = $assembly:ident $arguments:tt;)*
    ) => {
        /// A function that compiled code can call.
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        pub(crate) enum Entry {
            $($entry,)*
            $($shim,)*
        }

        impl Entry {
            pub fn symbol(self) -> &'static str {
                match self {
                    $(Entry::$entry => concat!("derivant_", stringify!($name)),)*
                    $(Entry::$shim => concat!("derivant_", stringify!($shim_name)),)*
                }
            }

            pub fn address(self) -> *const () {
                match self {
                    $(Entry::$entry => $name as *const (),)*
                    $(Entry::$shim => $shim_name as *const (),)*
                }
            }
        }

        $(
            #[cfg_attr(standalone, unsafe(export_name = concat!("derivant_", stringify!($name))))]
            unsafe extern "C" fn $name($($param: $ty),*) $(-> $result)? $body
        )*
        $(
            #[cfg_attr(standalone, unsafe(export_name = concat!("derivant_", stringify!($shim_name))))]
            #[unsafe(naked)]
            unsafe extern "C" fn $shim_name() {
                $assembly!$arguments
            }
        )*
    };
}

entries! {
    Equal fn equal(a: Text, b: Text) -> bool { a.equals(b) }
    Order fn order(a: Text, b: Text) -> i64 { a.order(b) as i64 }
    Contains fn contains(text: Text, part: Text) -> bool { text.as_str().contains(part.as_str()) }
    Matches fn matches(text: Text, glob: Text) -> bool { search::matches(text.as_str(), glob.as_str()) }
    IsInt fn is_int(text: Text) -> bool { text.as_str().parse::<i64>().is_ok() }
    IntOf fn int_of(text: Text) -> i64 { text.as_str().parse().unwrap_or(0) }
    FloatRemainder fn float_remainder(a: f64, b: f64) -> f64 { a % b }
    Copy fn copy(to: *mut u8, from: *const u8, bytes: usize) {
        // SAFETY: see the top of the file.
        unsafe { to.copy_from(from, bytes) }
    }
    Clear fn clear(to: *mut u8, bytes: usize) {
        // SAFETY: see the top of the file.
        unsafe { to.write_bytes(0, bytes) }
    }

    Lower fn lower(context: &mut Context, text: Text, place: Place) -> Text { context.lower(text, place) }
    Quote fn quote(context: &mut Context, text: Text, place: Place) -> Text { context.quote(text, place) }
    Reserve fn reserve(context: &mut Context, bytes: i64, place: Place) -> Text {
        context.new_text(bytes.max(0) as usize, place).finish()
    }
    Append fn append(context: &mut Context, text: Text, tail: Text, place: Place) -> Text {
        context.append(text, tail, place)
    }
    AppendSigned fn append_signed(context: &mut Context, text: Text, number: i64, place: Place) -> Text {
        context.append_integer(text, number < 0, number.unsigned_abs(), place)
    }
    AppendUnsigned fn append_unsigned(context: &mut Context, text: Text, number: u64, place: Place) -> Text {
        context.append_integer(text, false, number, place)
    }
    AppendFloat fn append_float(context: &mut Context, text: Text, number: f64, place: Place) -> Text {
        context.append_float(text, number, place)
    }
    AppendChar fn append_char(context: &mut Context, text: Text, code: u32, place: Place) -> Text {
        context.append_char(text, code, place)
    }

    ArgCount fn arg_count(context: &mut Context) -> usize { context.world.arg_count() }
    ArgAt fn arg_at(context: &mut Context, index: usize, place: Place) -> Text { context.arg(index, place) }
    Print fn print(context: &mut Context, line: Text) { context.print(line) }
    HasLine fn has_line(context: &mut Context) -> bool { context.has_line() }
    NextLine fn next_line(context: &mut Context, place: Place) -> Text { context.next_line(place) }
    CallHost fn call_host(context: &mut Context, function: usize, args: *const u64, place: Place) -> u64 {
        // SAFETY: see the top of the file.
        unsafe { context.call_host(function, args, place) }
    }

    NewObject fn new_object(context: &mut Context, layout: u32, size: usize, place: Place) -> Object {
        context.new_object(layout, size, place)
    }
    NewBuffer fn new_buffer(context: &mut Context, length: usize, layout: u32, place: Place) -> Object {
        context.new_buffer(layout, length, place)
    }
    Resize fn resize(context: &mut Context, old: Object, length: usize, layout: u32, place: Place) -> Object {
        // SAFETY: see the top of the file.
        unsafe { context.resize(old, layout, length, place) }
    }
    RetainAll fn retain_all(context: &mut Context, base: *mut u8, layout: u32) {
        // SAFETY: see the top of the file.
        unsafe { context.retain_all(base, layout) }
    }
    ReleaseAll fn release_all(context: &mut Context, base: *mut u8, layout: u32) {
        // SAFETY: see the top of the file.
        unsafe { context.release_all(base, layout) }
    }
    OutOfFuel fn out_of_fuel(context: &mut Context) { context.stop(Stop::OutOfFuel) }
    ;
    Trap fn trap = preserving(stop_at);
    Destroy fn destroy = destroying_leaves(destroy_any);
    DestroyKeepingVectors fn destroy_keeping_vectors = destroying_leaves(destroy_any_keeping_vectors);
    Refill fn refill = preserving(refill_list);
    RefillKeepingVectors fn refill_keeping_vectors = preserving(refill_list, vectors);
    DecodeChar fn decode_char = preserving(decode_at);
    DecodeCharKeepingVectors fn decode_char_keeping_vectors = preserving(decode_at, vectors);
}

#[unsafe(naked)]
unsafe extern "C" fn destroy_any() {
    preserving!(destroy_object)
}

#[unsafe(naked)]
unsafe extern "C" fn destroy_any_keeping_vectors() {
    preserving!(destroy_object, vectors)
}

extern "C" fn stop_at(place: Place, _: usize, context: &mut Context) {
    context.stop(Stop::Trap(place))
}

unsafe extern "C" fn destroy_object(object: Object, _: usize, context: &mut Context) {
    // SAFETY: compiled code has just taken the object's last count.
    unsafe { context.destroy(object) }
}

extern "C" fn refill_list(bytes: usize, place: Place, context: &mut Context) {
    if context.heap.refill(bytes).is_none() {
        context.stop(Stop::out_of_memory(place));
    }
}

extern "C" fn decode_at(text: Text, index: usize, context: &mut Context) {
    context.scratch = text.as_str().get(index..).and_then(|rest| rest.chars().next()).map_or(0, u64::from);
}
