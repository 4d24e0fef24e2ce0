//! Builds a random program from the rules, from the type of its result down.

use std::collections::BTreeMap;
use std::iter;

use fastrand::Rng;

use crate::rules::{Hole, Piece, RULES, Rule, TOPICS, has_holes};
use crate::tree::{Node, Part};
use crate::types::{Bindings, Type, weighted};

/// Roughly how many rules make a program.
const SIZES: std::ops::Range<u32> = 8..70;

/// What a rule's weight is multiplied by, unless it is to be rare.
const WEIGHT_SCALE: u32 = 8;

/// After this many holes, variables are out of sight. Their types let one leaf need several like it, without end.
const MAX_SCOPED_HOLES: u32 = 1500;

/// Which rules may be used.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Language {
    Whole,
    /// Without what the reference implementation lacks, or is known to get wrong.
    Portable,
}

pub fn program(seed: u64, language: Language) -> Node {
    let mut rng = Rng::with_seed(seed);
    // Programs that each dwell on one topic find more than programs that all have the average mix.
    let (favourite_topic, has_faults, size) = (rng.usize(..TOPICS.len()), rng.bool(), rng.u32(SIZES));
    let mut generator = Generator {
        rng,
        language,
        favourite_topic,
        has_faults,
        scope: Vec::new(),
        names_made: 0,
        holes_filled: 0,
    };
    generator.node(Type::parse("program"), size)
}

/// A few small expressions of a type, which use no variables.
pub fn small_examples(type_: &Type) -> impl Iterator<Item = Node> {
    (0..8).map(|seed| {
        let mut generator = Generator {
            rng: Rng::with_seed(seed),
            language: Language::Portable,
            favourite_topic: 0,
            has_faults: false,
            scope: Vec::new(),
            names_made: 0,
            holes_filled: 0,
        };
        generator.node(type_.clone(), 0)
    })
}

struct Generator {
    rng: Rng,
    language: Language,
    favourite_topic: usize,
    has_faults: bool,
    /// The variables that may be used, innermost last.
    scope: Vec<(String, Type)>,
    names_made: u32,
    holes_filled: u32,
}

impl Generator {
    fn node(&mut self, goal: Type, size: u32) -> Node {
        let variable_percent = if size <= 2 { 65 } else { 100 / size };
        if self.rng.u32(..100) < variable_percent
            && let Some((name, _)) = self.variable(&goal, &Bindings::new())
        {
            return Node { type_: goal, parts: vec![Part::Outer(name)] };
        }
        // Rules for any type are drawn first, so that their share is the same for every type.
        let none = WEIGHT_SCALE * if size > 1 { 300 } else { 40 };
        let generic = self.options(&goal, size, true).map(|(weight, option)| (weight, Some(option)));
        let (rule, bindings) = weighted(generic.chain([(none, None)]).collect(), &mut self.rng)
            .flatten()
            .or_else(|| weighted(self.options(&goal, size, false).collect(), &mut self.rng))
            .unwrap_or_else(|| panic!("no leaf rule gives {goal:?}"));
        Node { parts: self.expand(rule, bindings, size), type_: goal }
    }

    /// The rules that give `goal`, with their weights: those for any type, or the others.
    fn options(
        &self,
        goal: &Type,
        size: u32,
        generic: bool,
    ) -> impl Iterator<Item = (u32, (&'static Rule, Bindings))> {
        RULES.iter().filter(move |rule| rule.result.is_variable() == generic).filter_map(move |rule| {
            let mut bindings = Bindings::new();
            let fits = rule.result.matches(goal, &mut bindings) && self.has_variables_for(rule, &bindings);
            fits.then(|| (self.weight(rule, size), (rule, bindings)))
        })
    }

    fn weight(&self, rule: &Rule, size: u32) -> u32 {
        let is_allowed = (self.has_faults || !rule.is_fault)
            && (rule.is_portable || self.language == Language::Whole)
            && (rule.is_leaf || size > 1);
        let wastes_size = size > 4 && !has_holes(&rule.template);
        // Most expressions are leaves, so a fault that can be one must be rare.
        let scale = if wastes_size || (rule.is_fault && rule.is_leaf) { 1 } else { WEIGHT_SCALE };
        let interest = if rule.topic == self.favourite_topic { 3 } else { 1 };
        rule.weight * u32::from(is_allowed) * scale * interest
    }

    fn has_variables_for(&self, rule: &Rule, bindings: &Bindings) -> bool {
        rule.template.iter().all(|piece| match piece {
            Piece::Variable(pattern) => {
                self.scope.iter().any(|(_, type_)| pattern.matches(type_, &mut bindings.clone()))
            }
            _ => true,
        })
    }

    /// A variable that fits `pattern`, and the bindings that it leads to. Inner ones are more likely.
    fn variable(&mut self, pattern: &Type, bindings: &Bindings) -> Option<(String, Bindings)> {
        let fitting = self.scope.iter().filter_map(|(name, type_)| {
            let mut bindings = bindings.clone();
            pattern.matches(type_, &mut bindings).then(|| (name.clone(), bindings))
        });
        weighted((1..).map(|rank| rank * rank).zip(fitting).collect(), &mut self.rng)
    }

    fn expand(&mut self, rule: &'static Rule, mut bindings: Bindings, size: u32) -> Vec<Part> {
        // The variable comes first, because it decides type variables that would otherwise be random.
        let variable = rule.template.iter().find_map(|piece| match piece {
            Piece::Variable(pattern) => self.variable(pattern, &bindings),
            _ => None,
        });
        let variable = variable.map(|(name, decided)| {
            bindings = decided;
            name
        });
        let names = self.fresh_names(rule);
        let mut sizes = self.share(rule, size).into_iter();
        let part = |piece: &'static Piece| match piece {
            Piece::Text(text) => Part::Text(text),
            Piece::Fresh(name) => Part::Own(names[name].clone()),
            Piece::Variable(_) => Part::Outer(variable.clone().expect("the rule was chosen to have one")),
            Piece::Hole(hole) => {
                let size = sizes.next().expect("each hole has a size");
                Part::Child(self.fill(hole, &names, &mut bindings, size))
            }
        };
        rule.template.iter().map(part).collect()
    }

    fn fresh_names(&mut self, rule: &Rule) -> BTreeMap<&'static str, String> {
        let names = rule.template.iter().filter_map(|piece| match piece {
            Piece::Fresh(name) => Some((*name, format!("{name}{}", self.names_made))),
            _ => None,
        });
        let names: BTreeMap<_, _> = names.collect();
        self.names_made += u32::from(!names.is_empty());
        names
    }

    /// Divides a size among a rule's holes. A rule that is nothing but a hole costs nothing.
    fn share(&mut self, rule: &Rule, size: u32) -> Vec<u32> {
        let is_alias = matches!(rule.template[..], [Piece::Text(""), _, Piece::Text("")]);
        let size = size.saturating_sub(u32::from(!is_alias));
        let shares = rule.template.iter().filter_map(|piece| match piece {
            Piece::Hole(hole) => Some(self.rng.u32(1..5) + if hole.is_spine { 7 } else { 0 }),
            _ => None,
        });
        let shares: Vec<u32> = shares.collect();
        let total: u32 = shares.iter().sum();
        shares.iter().map(|share| (size * share).div_ceil(total)).collect()
    }

    fn fill(
        &mut self,
        hole: &Hole,
        names: &BTreeMap<&str, String>,
        bindings: &mut Bindings,
        size: u32,
    ) -> Node {
        let outer = self.scope.len();
        for (name, type_) in &hole.locals {
            let type_ = self.instantiate(type_, bindings);
            self.scope.push((names[name].clone(), type_));
        }
        let goal = self.instantiate(&hole.goal, bindings);
        self.holes_filled += 1;
        let hidden =
            if self.holes_filled > MAX_SCOPED_HOLES { std::mem::take(&mut self.scope) } else { Vec::new() };
        let node = self.node(goal, size);
        self.scope.splice(..0, hidden);
        self.scope.truncate(outer);
        node
    }

    fn instantiate(&mut self, pattern: &Type, bindings: &mut Bindings) -> Type {
        let in_scope = self.scope.iter().flat_map(|(_, type_)| iter::once(type_).chain(&type_.arguments));
        pattern.instantiate(bindings, &in_scope.collect::<Vec<_>>(), &mut self.rng)
    }
}
