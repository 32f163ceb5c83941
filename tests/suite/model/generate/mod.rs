//! Random programs, grown from a grammar. Each expression has a type, so that most run to their end.

mod computed;
mod grammar;

use crate::support::random::Random;
use grammar::RULES;

/// In the text, `{simple|expression}` marks an expression, and a simple one of the same type.
#[derive(Clone)]
pub struct Program {
    pub forms: Vec<String>,
    /// The forms of `lib.scm`, which the program may load to redefine things while it runs.
    pub library: Vec<String>,
}

/// The types that a variable may have, the usual ones more than once. `grammar/core.txt` says what
/// the letters mean.
const VARIABLE_TYPES: [&str; 16] =
    ["N", "N", "N", "L", "L", "Y", "Q", "V", "B", "S", "R", "P0", "P1", "P1", "P2", "P3"];
const NAMES: [&str; 6] = ["a", "b", "c", "d", "e", "h"];
const OPERATORS: [&str; 3] = ["*", "bit-xor", "min"];
const MAX_PARAMETERS: usize = 14;
/// Past this many bytes, a top-level form grows only leaves.
const FORM_BYTES: usize = 2500;

#[derive(Clone)]
struct Variable {
    name: String,
    kind: String,
}

struct Generator<'a> {
    random: &'a mut Random,
    topics: Vec<&'static str>,
    may_slip: bool,
    /// The globals, and then the locals from the outermost inward.
    scope: Vec<Variable>,
    /// The globals that the library defines anew; `None` until it has been made.
    redefined: Option<Vec<Variable>>,
    depth: usize,
    fresh_names: usize,
    text: String,
}

/// What one use of a rule has chosen for the words that stand for something.
struct Instance<'a> {
    wanted: &'a str,
    other: &'a str,
    wide: usize,
    first_name: usize,
    operator: &'a str,
    serial: usize,
}

impl Instance<'_> {
    fn resolve(&self, word: &str) -> String {
        let pooled = |offset: usize| NAMES[(self.first_name + offset) % NAMES.len()].to_string();
        match word {
            "X" => self.wanted.into(),
            "Z" => self.other.into(),
            "WIDE" => format!("P{}", self.wide),
            "WIDE_LAMBDA" => format!("LAMBDA{}", self.wide),
            "?x" => pooled(0),
            "?y" => pooled(1),
            "?z" => pooled(2),
            "?operator" => self.operator.into(),
            _ => {
                word.strip_prefix('%').map_or(word.into(), |name| format!("{name}-{}", self.serial))
            }
        }
    }
}

/// A simple expression of this type, or `None` if the symbol is no type.
fn simplest(symbol: &str) -> Option<&'static str> {
    Some(match symbol {
        "N" | "T" | "E" | "Q" => "1",
        "L" => "'()",
        "Y" => "'red",
        "V" => "(vector 1 2 3)",
        "B" => "(bytevector 1 2 3)",
        "S" => "\"abc\"",
        "R" => "(make-point 1 2)",
        "P0" | "P1" | "P2" | "P3" => "+",
        _ => return None,
    })
}

/// The forms as Scheme.
pub fn without_marks(forms: &[String]) -> Vec<String> {
    let plain = |form: &String| {
        let pieces = form.split_inclusive('|');
        pieces.map(|piece| piece.split('{').next().unwrap()).collect::<String>().replace('}', "")
    };
    forms.iter().map(plain).collect()
}

pub fn program(random: &mut Random) -> Program {
    let topics = grammar::choose_topics(random);
    let catches_errors = topics.contains(&"conditions") && random.one_in(2);
    let mut generator = Generator {
        may_slip: catches_errors || random.one_in(3),
        random,
        topics,
        scope: vec![],
        redefined: None,
        depth: 0,
        fresh_names: 0,
        text: String::new(),
    };
    let preamble = RULES["PREAMBLE"].branches(&generator.topics);
    let mut forms: Vec<_> = preamble.into_iter().map(String::from).collect();
    forms.extend((0..5).map(|index| generator.global(format!("g{index}"))));
    let library = generator.library();
    forms.extend((5..8).map(|index| generator.global(format!("g{index}"))));
    for _ in 0..8 {
        let is_guarded = catches_errors && !generator.random.one_in(4);
        let guarded = "(guard (why (#t (describe why))) (show N) (show CALL))";
        let form = generator.form(if is_guarded { guarded } else { "TOP" });
        // Only a form with a loop is translated, and has small procedures inlined.
        let has_loop = generator.random.one_in(2);
        forms.push(if has_loop { format!("(begin (do () (#t 0)) {form})") } else { form });
    }
    Program { forms, library }
}

impl Generator<'_> {
    fn form(&mut self, template: &str) -> String {
        self.depth = 1 + self.random.below(5);
        self.fill(template, "N");
        std::mem::take(&mut self.text)
    }

    fn global(&mut self, name: String) -> String {
        let kind = match self.random.below(6) {
            0 => format!("P{}", self.random.below(MAX_PARAMETERS + 1)),
            1..4 => format!("P{}", self.random.below(4)),
            _ => self.random.pick(&VARIABLE_TYPES).into(),
        };
        let global = Variable { name, kind };
        let template = self.definition(&global);
        // A slip while the globals are made would end the program before it has done much.
        let may_slip = self.may_slip;
        self.may_slip &= template.starts_with("(define (");
        let form = self.form(&template);
        self.may_slip = may_slip;
        self.scope.push(global);
        form
    }

    fn library(&mut self) -> Vec<String> {
        let count =
            if self.topics.contains(&"redefinition") { 1 + self.random.below(5) } else { 0 };
        let forms: Vec<_> = (0..count).map(|_| self.form("REDEFINITION")).collect();
        let is_defined = |global: &&Variable| {
            let defined =
                |form: &String| form.replace('(', "").split(' ').nth(1) == Some(&global.name);
            forms.iter().any(defined)
        };
        self.redefined = Some(self.scope.iter().filter(is_defined).cloned().collect());
        forms
    }

    /// Writes out `template`, in which `X` is `wanted`.
    fn fill(&mut self, template: &str, wanted: &str) {
        self.fresh_names += 1;
        let instance = Instance {
            wanted,
            other: self.random.pick(&VARIABLE_TYPES),
            wide: self.random.below(MAX_PARAMETERS + 1),
            first_name: self.random.below(NAMES.len()),
            operator: self.random.pick(&OPERATORS),
            serial: self.fresh_names,
        };
        let is_mark = |char| matches!(char, ' ' | '(' | ')' | '{' | '}' | ',' | '@');
        let mut outer_scopes = vec![];
        for piece in template.split_inclusive(is_mark) {
            let (word, mark) = piece.split_at(piece.trim_end_matches(is_mark).len());
            if let Some((name, kind)) = word.split_once(':') {
                let [name, kind] = [name, kind].map(|word| instance.resolve(word));
                self.scope.push(Variable { name, kind });
                continue;
            } else if word.starts_with(|char: char| char.is_ascii_uppercase()) {
                self.expand(&instance.resolve(word), wanted);
            } else if word.starts_with(['?', '%']) {
                self.text += &instance.resolve(word);
            } else {
                self.text += word;
            }
            match mark {
                "{" => outer_scopes.push(self.scope.len()),
                "}" => self.scope.truncate(outer_scopes.pop().unwrap()),
                _ => self.text += mark,
            }
        }
    }

    /// Writes one of the things that `symbol` stands for, within a rule for the type `wanted`.
    fn expand(&mut self, symbol: &str, wanted: &str) {
        let Some(rule) = RULES.get(symbol) else { return self.compute(symbol, wanted) };
        let simple = simplest(symbol);
        self.text.extend(simple.iter().flat_map(|simple| ["{", simple, "|"]));
        let depth = if self.text.len() < FORM_BYTES { self.depth } else { 0 };
        let outer_depth = std::mem::replace(&mut self.depth, depth);
        if !rule.leaves.is_empty() && depth > 0 {
            self.depth = self.random.below(depth).max(depth / 2);
        }

        let is_leaf = !rule.leaves.is_empty() && (depth == 0 || self.random.one_in(5));
        let is_generic = simple.is_some() && self.random.below(5) < 2;
        let source = if is_generic { &RULES["X"] } else { rule };
        let branches = if is_leaf { vec![] } else { source.branches(&self.topics) };
        if self.may_slip && !rule.slips.is_empty() && self.random.one_in(8) {
            self.fill_one_of(&rule.slips, symbol);
        } else if !branches.is_empty() {
            self.fill_one_of(&branches, symbol);
        } else if let Some(variable) = self.variable(|kind| kind == symbol)
            && !self.random.one_in(4)
        {
            self.text += &variable.name;
        } else {
            self.fill_one_of(&rule.leaves, symbol);
        }
        self.depth = outer_depth;
        self.text.extend(simple.and(Some('}')));
    }

    fn fill_one_of(&mut self, choices: &[impl AsRef<str>], wanted: &str) {
        let choice = &choices[self.random.below(choices.len())];
        self.fill(choice.as_ref(), wanted);
    }

    /// A visible variable whose type `fits`. Inner ones are likelier.
    fn variable(&mut self, fits: impl Fn(&str) -> bool) -> Option<Variable> {
        let fitting = self.scope.iter().enumerate().filter(|&(index, variable)| {
            fits(&variable.kind)
                && self.scope[index + 1..].iter().all(|later| later.name != variable.name)
        });
        let fitting: Vec<_> = fitting.map(|(_, variable)| variable).collect();
        let count = Some(fitting.len()).filter(|&count| count > 0)?;
        Some(fitting[self.random.below(count).max(self.random.below(count))].clone())
    }
}
