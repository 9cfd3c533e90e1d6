//! Lists, sets, maps and chains: growing, shrinking, aliased and under churn.

use derivant_ir::operators::Op;
use derivant_ir::{IntTy, Ty, TyKind};

use crate::generate::code::{Code, braces, tight};
use crate::generate::features::Feature;
use crate::generate::scope::{Access, Part};
use crate::generate::types::Shape;
use crate::generate::{Generator, Way};

fn is_container(ty: Ty) -> bool {
    matches!(ty.kind(), TyKind::List(_) | TyKind::Set(_) | TyKind::Map(..))
}

impl<'a> Generator<'a> {
    pub(super) fn container_statement(&mut self, (): ()) -> Option<()> {
        let container = match self.part_where(|_, part| is_container(part.ty)) {
            Some(container) if !self.choices.chance(10) => container,
            _ => self.new_container(),
        };
        let resizing = |weight| if self.context.can_resize { weight } else { 0 };
        let ways: &[Way<&Part, ()>] = &[
            (resizing(5), Self::insertion),
            (resizing(2), Self::removal),
            (resizing(if self.context.repeats == 1 { 3 } else { 0 }), Self::churn),
            (if self.out.depth() < 3 { 2 } else { 0 }, Self::element_block),
        ];
        self.one_of(&container, ways);
        Some(())
    }

    fn new_container(&mut self) -> Part {
        let is_list = !self.uses(Feature::Tables) || self.sometimes(Feature::Lists, 50);
        let ty = Ty::new(match self.choices.chance(50) {
            _ if is_list => TyKind::List(self.part_type()),
            true => TyKind::Map(self.key_type(), self.part_type()),
            false => TyKind::Set(self.key_type()),
        });
        let (value, position) = (self.literal(ty), self.scope.len());
        self.declare_variable(ty, &value, Access::Fixed);
        self.scope[position].clone()
    }

    fn insertion(&mut self, container: &Part) -> Option<()> {
        let name = &container.text;
        let line = match *container.ty.kind() {
            TyKind::List(element) => format!("{name}.push({:#});", self.acyclic_value(element)),
            TyKind::Set(key) => format!("print({name}.add({:#}));", self.acyclic_value(key)),
            TyKind::Map(key, value) => {
                format!("{name}[{:#}] = {:#};", self.acyclic_value(key), self.acyclic_value(value))
            }
            _ => return None,
        };
        self.out.line(line);
        Some(())
    }

    fn removal(&mut self, container: &Part) -> Option<()> {
        match *container.ty.kind() {
            TyKind::List(element) => self.show(&tight!("{}.pop()", container.text), element.optional()),
            TyKind::Set(key) | TyKind::Map(key, _) => {
                let key = self.value(key);
                self.show(&tight!("{}.remove({key:#})", container.text), Ty::bool());
            }
            _ => return None,
        }
        Some(())
    }

    /// Many insertions and removals of keys that come round again, so that a table grows and reuses its slots.
    fn churn(&mut self, container: &Part) -> Option<()> {
        let (name, round) = (&container.text, self.fresh("i"));
        let times = self.choices.pick(&[10, 20, 40]);
        let first = container.ty.kind().parts().next()?;
        self.scoped(|this| {
            this.open_loop(format!("for {round} in 0..{times}"), times);
            this.context.depth = 0;
            this.context.hides_open = true;
            let (added, removed) = (this.varying(first, &round), this.varying(first, &round));
            let (insertion, removal) = match *container.ty.kind() {
                TyKind::List(_) => (format!("{name}.push({added:#})"), "pop()".to_owned()),
                TyKind::Map(_, value) => {
                    (format!("{name}[{added:#}] = {:#}", this.varying(value, &round)), format!("remove({removed:#})"))
                }
                _ => (format!("{name}.add({added:#})"), format!("remove({removed:#})")),
            };
            this.out.line(format!("{insertion};"));
            this.out.line(format!("if {round} % 3 != {} {{ {name}.{removal}; }}", this.choices.below(3)));
        });
        self.out.close();
        self.cost += 2 * times;
        Some(())
    }

    /// A value whose scalars follow the counter `round`, and repeat after a while.
    fn varying(&mut self, ty: Ty, round: &str) -> Code {
        let number = format!("({round} * {} % {})", self.choices.within(1..=7), self.choices.pick(&[5, 13, 31]));
        self.scoped(|this| {
            let outer = std::mem::take(&mut this.scope);
            // Type parameters have no literals, so their values stay in sight.
            this.scope.extend(outer.iter().filter(|part| part.ty.is_generic()).cloned());
            this.bind_part(format!("\"k${{{number}}}\""), Ty::string(), Access::Fixed, false, 0);
            for scalar in IntTy::ALL.map(Ty::int).into_iter().chain([Ty::f64()]) {
                let text = if scalar == Ty::i64() { number.clone() } else { format!("({number} as {scalar})") };
                this.bind_part(text, scalar, Access::Fixed, false, 0);
            }
            let value = this.expression(ty);
            this.scope = outer;
            value
        })
    }

    /// A block that reads and writes one element in place, if the element is there.
    fn element_block(&mut self, container: &Part) -> Option<()> {
        let name = &container.text;
        let (index, test) = match *container.ty.kind() {
            TyKind::List(_) => {
                let index = self.choices.below(2);
                (index.to_string(), format!("{name}.len() > {index}"))
            }
            TyKind::Map(key, value) if !self.is_open(key) && self.context.can_resize => {
                let (key_value, value) = (self.value(key), self.acyclic_value(value));
                let key = self.declare_variable(key, &key_value, Access::Fixed).text;
                self.out.line(format!("{name}[{key}] = {value:#};"));
                (key.clone(), format!("{key} in {name}"))
            }
            _ => return None,
        };
        self.out.open(format!("if {test}"));
        self.scoped(|this| {
            let from = this.scope.len();
            this.context.can_resize = false;
            this.bind_element(container, &index, Access::Shared);
            let place = this.scope[this.choices.within(from..=this.scope.len() - 1)].clone();
            if place.access != Access::Fixed && this.can_assign(&place) {
                this.assign(&place);
            }
            this.block_from(from);
        });
        self.out.close();
        Some(())
    }

    /// Brings `items[index]` into scope. Until the scope ends, `items` must stay what it is.
    pub(super) fn bind_element(&mut self, items: &Part, index: &str, access: Access) {
        let element = items.ty.kind().parts().last().expect("a collection has elements");
        self.bind_part(format!("{}[{index}]", items.text), element, access, items.is_open, 2);
    }

    /// Makes a value of a recursive type longer, link by link.
    pub(super) fn chain(&mut self, (): ()) -> Option<()> {
        let ty = self.declared_where(|_, declared| declared.is_recursive).filter(|_| !self.context.is_repeated)?;
        let start = self.value(ty);
        let head = self.declare_variable(ty, &start, Access::Variable).text;
        let (round, times) = (self.fresh("i"), self.choices.pick(&[3, 10, 25]));
        let link = self.scoped(|this| {
            this.bind(&round, Ty::i64(), Access::Fixed);
            this.context.hides_open = true;
            this.context.is_repeated = true;
            this.context.nesting = 4;
            this.context.depth = 0;
            this.link(ty, &head)
        });
        self.out.line(format!("for {round} in 0..{times} {{ {head} = {link}; }}"));
        if self.has(ty, Op::Eq) {
            self.out.line(format!("print({head} == {head});"));
        }
        Some(())
    }

    /// A literal of the recursive type `ty` that holds `rest` once.
    fn link(&mut self, ty: Ty, rest: &str) -> String {
        let declared = self.declared[&ty].clone();
        let mut is_linked = false;
        let mut part = |this: &mut Self, part: Ty| {
            let holder = part.as_optional().unwrap_or(part);
            let link = match *holder.kind() {
                TyKind::Box(held) if held == ty => format!("box({rest})"),
                TyKind::List(held) if held == ty => format!("list[{rest}]"),
                _ if holder == ty => rest.to_owned(),
                _ => return this.value(part).text,
            };
            if std::mem::replace(&mut is_linked, true) { this.value(part).text } else { link }
        };
        match &declared.shape {
            Shape::Enum(variants) => {
                let payload: Vec<String> = variants[1].payload.iter().map(|&ty| part(self, ty)).collect();
                format!("{ty}.{}({})", variants[1].name, payload.join(", "))
            }
            _ => {
                let fields = declared.fields().iter().map(|field| format!("{}: {}", field.name, part(self, field.ty)));
                format!("{ty} {}", braces(fields))
            }
        }
    }
}
