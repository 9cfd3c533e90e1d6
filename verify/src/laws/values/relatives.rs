//! Changes a value a little, in the ways that a written operator tends to overlook, or to overlook only in part.

use derivant_ir::Ty;
use fastrand::Rng;

use super::{Domain, Generator};
use crate::laws::datum::{Datum, HostObject};

impl Generator<'_> {
    /// `datum` after one or two changes. Equal `seed`s make the same changes.
    pub(crate) fn relative(&mut self, ty: Ty, datum: &Datum, seed: u64) -> Datum {
        let outer = std::mem::replace(&mut self.rng, Rng::with_seed(seed));
        let mut relative = self.change(ty, datum);
        if self.rng.u8(..4) == 0 {
            relative = self.change(ty, &relative);
        }
        self.rng = outer;
        relative
    }

    fn change(&mut self, ty: Ty, datum: &Datum) -> Datum {
        let domain = self.domains.of(ty);
        match datum {
            Datum::Node(case, parts) => {
                self.change_node(ty, *case, parts).unwrap_or_else(|| self.change_part(ty, datum))
            }
            _ if self.rng.u8(..5) == 0 => self.fresh(ty),
            Datum::Int(value) => domain.wrap(self.nudge_int(domain, *value)),
            Datum::Float(bits) => Datum::float(self.nudge_float(f64::from_bits(*bits))),
            Datum::Char(value) if self.rng.bool() => Datum::Char(other_case(*value)),
            Datum::Char(value) => {
                Datum::Char(char::from_u32(*value as u32 + self.pick(&[1, 256, 65536])).unwrap_or('a'))
            }
            Datum::Text(text) => Datum::Text(self.edit_text(text.chars().collect()).into()),
            Datum::Host(HostObject(object)) => {
                let shrunk = self.domains.samples.zip(ty.name()).map(|(samples, name)| samples.shrink(name, object));
                let smaller = self.rng.choice(shrunk.unwrap_or_default());
                smaller.map_or_else(|| self.fresh(ty), |object| Datum::Host(HostObject(object)))
            }
        }
    }

    fn change_part(&mut self, ty: Ty, datum: &Datum) -> Datum {
        let Some((index, (part_ty, part))) =
            self.rng.choice(self.domains.parts(ty, datum).enumerate().collect::<Vec<_>>())
        else {
            return self.fresh(ty);
        };
        datum.with(&[index], self.change(part_ty, part))
    }

    /// Now and then, a change to several parts at once.
    fn change_node(&mut self, ty: Ty, case: u32, parts: &[Datum]) -> Option<Datum> {
        let mut typed: Vec<(Ty, Datum)> =
            (0..parts.len()).map(|index| self.domains.part_type(ty, case, index)).zip(parts.to_vec()).collect();
        match self.domains.of(ty) {
            Domain::Cases(cases) if cases.len() > 1 && self.rng.u8(..3) == 0 => {
                return Some(self.recast(ty, cases, &typed));
            }
            &Domain::Items(item) if self.domains.is_testable(item) && self.rng.u8(..3) > 0 => {
                self.rearrange(item, &mut typed)
            }
            _ if parts.len() > 1 && self.rng.u8(..5) < 2 => self.rebalance(&mut typed),
            _ => return None,
        }
        Some(Datum::node(case, typed.into_iter().map(|(_, part)| part)))
    }

    /// Another variant or subclass, with the parts that fit it kept.
    fn recast(&mut self, ty: Ty, cases: &[Vec<Ty>], old: &[(Ty, Datum)]) -> Datum {
        let Datum::Node(case, fresh) = self.fresh(ty) else { unreachable!("cases are nodes") };
        let keep = |(index, (&ty, fresh)): (usize, (&Ty, &Datum))| match (old.get(index), self.domains.of(ty)) {
            (Some((old_ty, part)), _) if *old_ty == ty => part.clone(),
            (Some((_, Datum::Int(value))), domain @ Domain::Int { .. }) => domain.wrap(*value),
            (Some((_, Datum::Int(value))), Domain::Float) => Datum::float(*value as f64),
            (Some((_, Datum::Int(value))), Domain::Text) => Datum::Text(value.to_string().into()),
            (Some((_, Datum::Float(bits))), domain @ Domain::Int { .. }) => domain.wrap(f64::from_bits(*bits) as i128),
            _ => fresh.clone(),
        };
        Datum::node(case, cases[case as usize].iter().zip(fresh.iter()).enumerate().map(keep))
    }

    fn rearrange(&mut self, item: Ty, items: &mut Vec<(Ty, Datum)>) {
        let index = self.rng.usize(..items.len().max(1));
        match self.rng.u8(..6) {
            0 => self.rng.shuffle(items),
            1 => items.reverse(),
            2 if !items.is_empty() => items.push(items[index].clone()),
            3 if !items.is_empty() => drop(items.remove(index)),
            4 => items.extend(self.domains.simplest(item).map(|simplest| (item, simplest))),
            _ => items.push((item, self.fresh(item))),
        }
    }

    /// Scales or shifts every number, or moves something from one part to another.
    fn rebalance(&mut self, parts: &mut [(Ty, Datum)]) {
        let from = self.rng.usize(..parts.len());
        let to = (from + self.rng.usize(1..parts.len())) % parts.len();
        let (kind, factor, unit) = (self.rng.u8(..6), self.pick(&[2, 3, -1, 10]), self.int_constant());
        match (kind, &parts[from].1, &parts[to].1) {
            (0 | 1, ..) if parts[from].0 == parts[to].0 && self.rng.bool() => parts.swap(from, to),
            (_, Datum::Text(giver), Datum::Text(taker)) if !giver.is_empty() => {
                let cut = giver.floor_char_boundary(giver.len() - 1);
                (parts[from].1, parts[to].1) =
                    (Datum::Text(giver[..cut].into()), Datum::Text(format!("{}{taker}", &giver[cut..]).into()));
            }
            (0 | 1, ..) => parts.iter_mut().for_each(|part| self.map_number(part, factor, 0)),
            (2, ..) => parts.iter_mut().for_each(|part| self.map_number(part, 1, factor)),
            // A carry: one hour more and sixty minutes less, or one more decimal place and ten times the digits.
            _ => {
                self.map_number(&mut parts[from], 1, 1);
                let (factor, step) = self.pick(&[(1, -unit), (1, -unit), (1, -1), (unit, 0), (unit, 0), (10, 0)]);
                self.map_number(&mut parts[to], factor, step);
            }
        }
    }

    fn map_number(&self, (ty, part): &mut (Ty, Datum), factor: i128, step: i128) {
        match part {
            Datum::Int(value) => *part = self.domains.of(*ty).wrap(value.wrapping_mul(factor).wrapping_add(step)),
            Datum::Float(bits) => *part = Datum::float(f64::from_bits(*bits) * factor as f64 + step as f64),
            _ => {}
        }
    }

    fn nudge_int(&mut self, domain: &Domain, value: i128) -> i128 {
        let bits = if let Domain::Int { min, max } = domain { (max - min + 1).ilog2().max(1) } else { 1 };
        let (sign, constant) = (self.pick(&[1, 1, -1]), self.int_constant());
        match self.rng.u8(..10) {
            0 | 1 => value + sign * self.pick(&[1, 1, 2]),
            2 | 3 => value + sign * constant,
            4 => value + sign * self.pick(&[constant * 2 / 3, constant - 1, constant + 1]),
            5 => value.wrapping_mul(self.pick(&[2, constant])),
            6 => -value,
            7 => value ^ 1 << self.rng.u32(..bits),
            // Steps that a narrowing cast loses, and that take a difference past the end of the range.
            8 => value + (1 << self.pick(&[8, 16, 32, bits - 1])),
            _ => value + (1 << bits) / 3,
        }
    }

    fn nudge_float(&mut self, value: f64) -> f64 {
        let (sign, constant) = (self.pick(&[1.0, 1.0, -1.0]), self.float_constant());
        match self.rng.u8(..8) {
            0 => -value,
            1 => value.next_up(),
            2 => value + sign * self.pick(&[1.0, 0.5, 0.6, 0.1]),
            3 => value * (1.0 + 0.6 * constant),
            4 => value + sign * 0.6 * 10f64.powi(self.rng.i32(-15..0)),
            _ => value + sign * constant * self.pick(&[0.6, 0.6, 1.0]),
        }
    }

    fn edit_text(&mut self, mut text: Vec<char>) -> String {
        let index = self.rng.usize(..text.len().max(1));
        let filler = if self.rng.bool() { self.char() } else { self.pick(&[' ', '0', '/', '.', '\0']) };
        match self.rng.u8(..9) {
            0 => text.iter_mut().for_each(|letter| *letter = other_case(*letter)),
            1 if !text.is_empty() => text[index] = other_case(text[index]),
            2 if !text.is_empty() => text[index] = self.char(),
            3 if !text.is_empty() => drop(text.remove(index)),
            4 => text.reverse(),
            5 => text.insert(self.pick(&[0, 0, index]), filler),
            6 if !self.constants.texts.is_empty() => {
                let (at, affix) = (self.pick(&[0, text.len()]), self.rng.choice(&self.constants.texts));
                text.splice(at..at, affix.into_iter().flat_map(|affix| affix.chars()));
            }
            _ => text.push(filler),
        }
        text.into_iter().collect()
    }
}

fn other_case(letter: char) -> char {
    let other = if letter.is_lowercase() { letter.to_uppercase().next() } else { letter.to_lowercase().next() };
    other.unwrap_or(letter)
}
