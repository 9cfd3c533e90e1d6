//! What the generator knows of the [fuzzer's host](crate::host).

use derivant_ir::Ty;
use derivant_ir::operators::Op;

use super::Passing::{Exact, Operand};
use crate::generate::Generator;
use crate::generate::types::{Declared, Shape};

impl Generator<'_> {
    pub(in crate::generate) fn adopt_host(&mut self) {
        use Op::*;
        let (counter, gauge) = (Ty::named("Counter"), Ty::named("Gauge"));
        let operators = vec![Eq, Ne, Cmp, Lt, Gt, Le, Ge, Hash, Str, Add, Sub, Neg];
        let declared = Declared {
            written: operators.clone(),
            two_state: operators.clone(),
            operators,
            ..Declared::new(Shape::Host { base: None, constructor: "counter" })
        };
        self.declared.insert(counter, declared);
        self.declared.insert(gauge, Declared::new(Shape::Host { base: Some(counter), constructor: "gauge" }));

        let (receiver, number) = ((self.choices.pick(&[counter, gauge]), Operand), (Ty::i64(), Exact));
        self.offer("{}.value()", &[receiver], Ty::i64());
        match self.choices.below(4) {
            0 => self.offer("{}({}, {})", &[receiver, number, number], counter),
            1 => self.offer("{}[{}]", &[receiver, number], Ty::bool()),
            2 => self.offer("{} + {}", &[receiver, (gauge, Operand)], counter),
            _ => self.offer("{}.label({}, {})", &[receiver, (Ty::char(), Exact), (Ty::f64(), Exact)], Ty::string()),
        };
    }
}
