//! A small host for generated programs: a `Counter`, and a `Gauge` that inherits its operators.

use std::rc::Rc;
use std::sync::LazyLock;

use derivant_ir::host::{Host, HostSignature, HostValue};
use derivant_ir::{Name, Ty};
use derivant_syntax::{HostDeclarations, HostFunction, HostRole};

/// The types and functions that a generated program may use without declaring them.
pub fn declarations() -> &'static HostDeclarations {
    static DECLARATIONS: LazyLock<HostDeclarations> = LazyLock::new(|| {
        use HostRole::{Function, Method};
        let (counter, number) = (Ty::named("Counter"), Ty::i64());
        let functions: [(&str, HostRole, &[Ty], Ty); 13] = [
            ("counter", Function, &[number], counter),
            ("gauge", Function, &[number], Ty::named("Gauge")),
            ("value", Method, &[counter], number),
            ("label", Method, &[counter, Ty::char(), Ty::f64()], Ty::string()),
            ("equals", Method, &[counter, counter], Ty::bool()),
            ("compareTo", Method, &[counter, counter], number),
            ("hashCode", Method, &[counter], Ty::u64()),
            ("toString", Method, &[counter], Ty::string()),
            ("plus", Method, &[counter, counter], counter),
            ("minus", Method, &[counter, counter], counter),
            ("unaryMinus", Method, &[counter], counter),
            ("get", Method, &[counter, number], Ty::bool()),
            ("invoke", Method, &[counter, number], counter),
        ];
        let mut declarations = HostDeclarations::default();
        declarations.types.extend([("Counter".into(), None), ("Gauge".into(), Some("Counter".into()))]);
        for (name, role, params, result) in functions {
            let mut function = HostFunction::new(name.into(), role, HostSignature { params: params.to_vec(), result });
            function.is_variadic = name == "invoke";
            declarations.functions.push(function);
        }
        declarations
    });
    &DECLARATIONS
}

/// Answers the calls of [`declarations`]. A value of either type is an `i64`.
pub struct Counters;

impl Host for Counters {
    fn call(&self, function: Name, args: Vec<HostValue>) -> Result<HostValue, String> {
        let number = |value: &HostValue| match value {
            HostValue::Int(number) => Some(*number as i64),
            HostValue::Object(object) => object.downcast_ref::<i64>().copied(),
            _ => None,
        };
        let counter = |value: i64| HostValue::Object(Rc::new(value));
        let numbers: Vec<i64> = args.iter().filter_map(number).collect();
        let declared = HostDeclarations::position(function).and_then(|at| declarations().functions.get(at));
        Ok(match (declared.map_or("", |declared| declared.name.as_str()), &numbers[..]) {
            ("counter" | "gauge", &[value]) => counter(value),
            ("value", &[value]) => HostValue::Int(value.into()),
            ("label", &[value]) => HostValue::String(format!("{value}{:?}", &args[1..])),
            ("equals", &[a, b]) => HostValue::Bool(a == b),
            ("compareTo", &[a, b]) => HostValue::Int(a.cmp(&b) as i128),
            ("hashCode", &[value]) => HostValue::Int((value as u64).into()),
            ("toString", &[value]) => HostValue::String(format!("#{value}")),
            ("plus" | "invoke", _) => counter(numbers.iter().copied().fold(0, i64::wrapping_add)),
            ("minus", &[a, b]) => counter(a.wrapping_sub(b)),
            ("unaryMinus", &[value]) => counter(value.wrapping_neg()),
            ("get", &[value, bit]) => HostValue::Bool(value >> (bit & 63) & 1 == 1),
            _ => return Err(format!("`{function}` cannot take {args:?}")),
        })
    }
}
