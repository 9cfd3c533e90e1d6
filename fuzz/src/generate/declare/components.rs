//! Components, and the application that wires them together.

use derivant_ir::Ty;
use derivant_ir::tree::Field;

use super::types::named_fields;
use crate::generate::Generator;
use crate::generate::code::braces;
use crate::generate::scope::Access;

/// A declared component. Only its application builds it, so it is no type for the rest of the generator.
struct Component {
    name: String,
    /// What can be read through it, as a path from it and a type.
    reaches: Vec<(String, Ty)>,
}

impl Generator<'_> {
    /// Declares components and an application, and gives the head of a `main` whose parameters are in scope.
    pub(in crate::generate) fn declare_application(&mut self) -> String {
        let (mut components, mut listed) = (Vec::new(), Vec::new());
        for _ in 0..self.choices.within(1..=3) {
            let (component, literal) = self.component(&components);
            components.push(component);
            listed.push(literal);
        }
        self.choices.shuffle(&mut listed);
        self.out.line(format!("application App {}", braces(listed)));
        self.out.gap();
        let mut params = Vec::new();
        for component in &components[self.choices.below(components.len())..] {
            let name = component.name.to_lowercase();
            for (path, ty) in &component.reaches {
                self.bind_part(format!("{name}.{path}"), *ty, Access::Shared, true, 1);
            }
            params.push(format!("{name}: {}", component.name));
        }
        format!("fn main({}) with App", params.join(", "))
    }

    /// Declares a component that may need `earlier` ones, and gives it with the literal that builds it.
    fn component(&mut self, earlier: &[Component]) -> (Component, String) {
        let name = self.fresh("Service");
        let fields: Vec<Field> = named_fields(0, [Ty::i64(), self.part_type()]);
        let mut declarations: Vec<String> =
            fields.iter().map(|field| format!("{}: {}", field.name, field.ty)).collect();
        let mut reaches: Vec<(String, Ty)> = fields.iter().map(|field| (field.name.to_string(), field.ty)).collect();
        for needed in earlier {
            if !self.choices.chance(60) {
                continue;
            }
            let field = needed.name.to_lowercase();
            let is_dynamic = self.choices.chance(30);
            let injected = if is_dynamic { format!("dyn {}Role", needed.name) } else { needed.name.clone() };
            declarations.insert(self.choices.below(declarations.len()), format!("inject {field}: {injected}"));
            if !is_dynamic {
                reaches.push((format!("{field}.a"), Ty::i64()));
            }
        }
        self.out.line(format!("component {name} {}", braces(declarations)));
        self.out.line(format!("trait {name}Role {{ fn level(self) -> i64; }}"));
        self.out.line(format!("impl {name}Role for {name} {{ fn level(self) -> i64 {{ self.a }} }}"));
        for method in ["start", "stop"] {
            if self.choices.chance(70) {
                let (seen, _) = reaches.last().filter(|(_, ty)| *ty == Ty::i64()).unwrap_or(&reaches[0]);
                let body = format!("self.a += 1; print(\"{method} {name} ${{self.{seen}}} ${{self.level()}}\");");
                self.out.line(format!("impl {name} {{ fn {method}(self) {{ {body} }} }}"));
            }
        }
        let values =
            fields.iter().map(|field| format!("{}: {:#}", field.name, self.shallow(0, |it| it.value(field.ty))));
        let literal = format!("{name} {}", braces(values));
        (Component { name, reaches }, literal)
    }
}
