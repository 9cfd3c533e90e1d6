//! Values of Rust types for the law verifier.
//!
//! Most laws say something only of values that are equal, and two random ones almost never are. So small values are
//! first searched for twins, such as `"a"` and `"A"` where case is ignored, and those are mixed in among the random ones.

use std::any::Any;
use std::cell::{Cell, OnceCell};
use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use derivant_ir::host::HostValue;
use derivant_ir::{Map, Name, Ty};
use derivant_verify::laws::HostSamples;
use quickcheck::{Arbitrary, Gen};

use super::object::Types;
use super::registry::Registry;
use super::{HostType, Shared};

/// A shrinker may offer values without end.
const MOST_SHRINKS: usize = 256;

/// The search for twins draws this many values at each of these sizes, and compares the shortest with one another.
const DRAWN: usize = 1_000;
const SIZES: [usize; 3] = [2, 3, 5];
const COMPARED: usize = 300;

type Value = Rc<dyn Any>;

/// How to make, shrink and show the values of one type.
pub(super) struct Sampler {
    arbitrary: fn(&mut Gen) -> Value,
    shrink: fn(&Value, &Types) -> Vec<Value>,
    show: fn(&Value, &Types) -> Option<String>,
}

impl Sampler {
    pub fn of<T: HostType + Arbitrary + Debug>() -> Sampler {
        Sampler {
            arbitrary: |random| Shared::new(T::arbitrary(random)).into_object(),
            shrink: |value, types| {
                let smaller = types.borrow::<T>(value).into_iter().flat_map(T::shrink);
                smaller.take(MOST_SHRINKS).map(|value| Shared::new(value).into_object()).collect()
            },
            show: |value, types| types.borrow::<T>(value).map(|value| format!("{value:?}")),
        }
    }
}

/// The values for one verification.
pub(super) struct Samples<'e> {
    supplies: Map<Name, Supply<'e>>,
    registry: &'e Registry,
    seed: u64,
}

struct Supply<'e> {
    sampler: &'e Sampler,
    twins: OnceCell<Vec<[Value; 2]>>,
    drawn: Cell<usize>,
}

impl<'e> Samples<'e> {
    pub fn new(samplers: &'e Map<Name, Sampler>, registry: &'e Registry, seed: u64) -> Samples<'e> {
        let supply = |sampler| Supply { sampler, twins: OnceCell::new(), drawn: Cell::new(0) };
        Samples { supplies: samplers.iter().map(|(&ty, sampler)| (ty, supply(sampler))).collect(), registry, seed }
    }

    /// Pairs that look different and that the type takes for the same.
    fn twins(&self, ty: Name, sampler: &Sampler) -> Vec<[Value; 2]> {
        let mut by_text: Map<String, Value> = Map::default();
        for size in SIZES {
            let mut random = Gen::from_size_and_seed(size, self.seed);
            let values = (0..DRAWN).map(|_| (sampler.arbitrary)(&mut random));
            by_text.extend(values.map(|value| (self.show(ty, &value), value)));
        }
        by_text.sort_by_cached_key(|text, _| text.len());
        let small: Vec<Value> = by_text.into_values().take(COMPARED).collect();
        let is_tie = self.registry.tie_test(Ty::named(ty));
        let twin_of = |(index, value): (usize, &Value)| {
            let mut pairs = small[..index].iter().map(|earlier| [earlier.clone(), value.clone()]);
            pairs.find(|pair| is_tie(&pair.clone().map(HostValue::Object)))
        };
        // A comparison that panics is for the verifier to find and report.
        catch_unwind(AssertUnwindSafe(|| small.iter().enumerate().filter_map(twin_of).collect())).unwrap_or_default()
    }
}

impl HostSamples for Samples<'_> {
    /// Of every four values, the first two are twins.
    fn arbitrary(&self, ty: Name, random: &mut Gen) -> Option<Value> {
        let Supply { sampler, twins, drawn } = self.supplies.get(&ty)?;
        let (twins, count) = (twins.get_or_init(|| self.twins(ty, sampler)), drawn.replace(drawn.get() + 1));
        let twin = (count / 4).checked_rem(twins.len()).and_then(|pair| twins[pair].get(count % 4));
        Some(twin.cloned().unwrap_or_else(|| (sampler.arbitrary)(random)))
    }

    fn shrink(&self, ty: Name, value: &Value) -> Vec<Value> {
        self.supplies.get(&ty).map_or_else(Vec::new, |supply| (supply.sampler.shrink)(value, &self.registry.types))
    }

    fn show(&self, ty: Name, value: &Value) -> String {
        let shown = self.supplies.get(&ty).and_then(|supply| (supply.sampler.show)(value, &self.registry.types));
        shown.unwrap_or_else(|| ty.to_string())
    }
}
