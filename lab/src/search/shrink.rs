//! Making a finding smaller and plainer, until nothing more can go.

use super::case::{Case, HOLE, NAMES, arity_of, init_name, instance_name, part_name};
use super::vocabulary::{Role, Vocabulary, fixed_and_repeated};
use super::{Sexp, Stop, sexp};

/// The least case that can be reached through ones that still show the finding. Under a law its
/// variables stay, and it keeps its names.
pub fn shrink(
    vocabulary: &Vocabulary,
    mut case: Case,
    mut shows: impl FnMut(&Case) -> Result<bool, Stop>,
) -> Result<Case, Stop> {
    'smaller: loop {
        let shrinker = Shrinker { vocabulary, case: &case };
        let mut candidates = shrinker.candidates();
        candidates
            .retain(|own| weight(own) < weight(&case) && is_sound(vocabulary, &own.definitions));
        candidates.sort_by_cached_key(weight);
        candidates.dedup();
        for candidate in candidates {
            if shows(&candidate)? {
                case = candidate;
                continue 'smaller;
            }
        }
        let renamed = renamed(vocabulary, &case);
        return Ok(if renamed != case && shows(&renamed)? { renamed } else { case });
    }
}

/// The fewest of a list of probes that still show the finding.
pub fn shrink_probes(
    mut probes: Sexp,
    mut shows: impl FnMut(&Sexp) -> Result<bool, Stop>,
) -> Result<Sexp, Stop> {
    loop {
        let count = probes.items().len();
        for index in (0..count).rev() {
            let fewer = probes.spliced(index, []);
            if shows(&fewer)? {
                probes = fewer;
            }
        }
        if probes.items().len() == count {
            return Ok(probes);
        }
    }
}

/// Every change makes this less, so shrinking ends. Plain constructs weigh least.
fn weight(case: &Case) -> usize {
    let of = |sexp: &Sexp| match sexp.word() {
        "" if sexp.is_list() => 4,
        "part" | "instance" => 12,
        "method" => 20,
        "field" => 26,
        "self" | "combine" => 2,
        "uses" => 20,
        word if word.contains("method") => 30,
        word if word.contains("field") => 36,
        word if word.len() == 1 => 3 + arity_of(word),
        _ => 3,
    };
    let members = case.definitions.iter().flat_map(|own| own.after(2)).filter(|own| own.is_list());
    let declared = members.filter(|own| of(own.at(0)) == 3).count();
    40 * declared
        + case
            .definitions
            .iter()
            .chain([&case.composition])
            .flat_map(Sexp::walk)
            .map(of)
            .sum::<usize>()
}

/// Whether it is a scenario: no part defines a name twice, and `own` finds what it names.
pub fn is_sound(vocabulary: &Vocabulary, definitions: &[Sexp]) -> bool {
    definitions.iter().filter(|own| own.head() == "part").all(|part| {
        let kind = |member: &Sexp| vocabulary.kind(member.head()).filter(|kind| !kind.attaches);
        let defining = |name: &Sexp| {
            part.after(2)
                .iter()
                .filter(|own| own.at(1) == name)
                .filter_map(kind)
                .collect::<Vec<_>>()
        };
        part.after(2)
            .iter()
            .all(|member| kind(member).is_none() || defining(member.at(1)).len() == 1)
            && part.walk().all(|code| match code.head() {
                "own" => defining(code.at(1)).len() == 1,
                "set" if code.at(1).head() == "own" => {
                    defining(code.at(1).at(1)).iter().all(|kind| !kind.is_method)
                }
                _ => true,
            })
    })
}

/// The list with each variant of each element from `first` on in its place.
fn each_varied(
    list: &Sexp,
    first: usize,
    mut variants: impl FnMut(&Sexp) -> Vec<Vec<Sexp>>,
) -> Vec<Sexp> {
    let each = list.items().iter().enumerate().skip(first);
    each.flat_map(|(at, item)| variants(item).into_iter().map(move |new| list.spliced(at, new)))
        .collect()
}

fn singly(variants: Vec<Sexp>) -> Vec<Vec<Sexp>> {
    variants.into_iter().map(|own| vec![own]).collect()
}

struct Shrinker<'a> {
    vocabulary: &'a Vocabulary,
    case: &'a Case,
}

impl Shrinker<'_> {
    fn candidates(&self) -> Vec<Case> {
        let case = self.case;
        let with = |composition| Case { definitions: case.definitions.clone(), composition };
        let mut all: Vec<_> = self.compositions(&case.composition).into_iter().map(with).collect();
        for (index, definition) in case.definitions.iter().enumerate() {
            let variants = match definition.head() {
                "part" => each_varied(definition, 2, |member| self.members(member)),
                _ => each_varied(definition, 2, |own| singly(self.compositions(own))),
            };
            let emptied = (definition.head() == "part").then(|| sexp!["part", definition.at(1)]);
            for variant in variants.into_iter().chain(emptied) {
                let mut case = case.clone();
                case.definitions[index] = variant;
                all.push(case);
            }
            all.extend(self.without_definition(index));
        }
        all.extend(self.without_names());
        let has_hole = case.hole().is_some();
        all.into_iter().filter(|own| own.hole().is_some() == has_hole).map(Case::pruned).collect()
    }

    fn is_variable(&self, name: &Sexp) -> bool {
        self.case.hole().is_some_and(|hole| hole.items().contains(name))
    }

    fn compositions(&self, composition: &Sexp) -> Vec<Sexp> {
        if composition.head() == HOLE {
            return Vec::new();
        }
        if let Some(definition) = self.case.definition(composition) {
            let uses = definition
                .after(2)
                .iter()
                .filter(|own| own.head() == "uses")
                .flat_map(|own| own.after(1));
            return if definition.head() == "part" {
                uses.cloned().collect()
            } else {
                vec![definition.at(2).clone()]
            };
        }
        let mut variants = Vec::new();
        self.vocabulary.operands(composition, &mut |role, operand| {
            if role == Role::Composition {
                variants.push(operand.clone());
                for variant in self.compositions(operand) {
                    variants.push(
                        composition.replace(&mut |own| {
                            std::ptr::eq(own, operand).then(|| variant.clone())
                        }),
                    );
                }
            }
        });
        let kinds = self.vocabulary.step(composition.head()).map_or(&[][..], |step| step.after(1));
        let (fixed, repeated) = fixed_and_repeated(kinds);
        let spare = composition.after(1).len() > fixed.len().max(1);
        let same = |own: &Sexp| Some(own) == repeated;
        let first = 1 + fixed.iter().take_while(|own| !same(own)).count();
        variants.extend(each_varied(composition, first, |_| {
            if spare { vec![Vec::new()] } else { Vec::new() }
        }));
        if composition.head() == "override" && self.vocabulary.step("combine").is_some() {
            variants.push(composition.spliced(0, ["combine".into()]));
        }
        variants
    }

    /// What can stand for a member: nothing, or a plainer one.
    fn members(&self, member: &Sexp) -> Vec<Vec<Sexp>> {
        let dropped =
            |_: &Sexp| if member.after(2).is_empty() { Vec::new() } else { vec![Vec::new()] };
        let mut variants =
            match (member.head(), self.vocabulary.kind(member.head())) {
                ("requires", _) => each_varied(member, 1, dropped),
                ("uses", _) => each_varied(member, 1, |own| {
                    [dropped(own), singly(self.compositions(own))].concat()
                }),
                (_, None) => each_varied(member, 1, |own| singly(expressions(own))),
                (_, Some(kind)) => each_varied(member, 2 + usize::from(kind.is_method), |own| {
                    match kind.annotations.contains(own) {
                        true => vec![Vec::new()],
                        false => singly(expressions(own)),
                    }
                }),
            };
        if let Some(kind) = self.vocabulary.kind(member.head()) {
            let (name, body) = (
                member.at(1),
                if kind.is_method { member.items().last() } else { member.items().get(2) },
            );
            for other in ["method", "field", "private-method", "private-field"]
                .into_iter()
                .filter_map(|own| self.vocabulary.kind(own))
            {
                let parameters = if kind.is_method { member.at(2).clone() } else { Sexp::list([]) };
                if other.is_method || parameters.items().is_empty() {
                    variants.push(sexp![&other.keyword, name; other.is_method.then_some(parameters).into_iter().chain(body.cloned())]);
                }
            }
        }
        [vec![Vec::new()], singly(variants)].concat()
    }

    /// The case with a definition folded into the others.
    fn without_definition(&self, index: usize) -> Vec<Case> {
        let (case, definition) = (self.case, &self.case.definitions[index]);
        let (name, mut all) = (definition.at(1), Vec::new());
        if self.is_variable(name) {
            return all;
        }
        let instead = |replacement: Sexp| {
            let mut case = case.clone();
            case.definitions.remove(index);
            case.substitute(&[(name.clone(), replacement)])
        };
        if definition.head() != "part" {
            return vec![instead(definition.at(2).clone())];
        }
        let (uses, members): (Vec<_>, Vec<_>) =
            definition.after(2).iter().cloned().partition(|own| own.head() == "uses");
        for earlier in case.definitions[..index].iter().filter(|own| own.head() == "part") {
            let mut merged = instead(earlier.at(1).clone());
            all.push(merged.clone());
            let larger = Sexp::list(earlier.items().iter().chain(&members).cloned());
            merged
                .definitions
                .iter_mut()
                .filter(|own| *own == earlier)
                .for_each(|own| *own = larger.clone());
            let once = |step: &Sexp| {
                (step.after(1) == [earlier.at(1).clone(), earlier.at(1).clone()])
                    .then(|| step.at(1).clone())
            };
            merged.composition =
                merged.composition.replace(&mut |own| once(own).filter(|_| own.head() != HOLE));
            all.push(merged);
        }
        if let ([uses], Some(_)) = (&uses[..], self.vocabulary.step("combine")) {
            let mut flat = instead(sexp!["combine"; uses.after(1).iter().chain([name]).cloned()]);
            flat.definitions.insert(index, sexp!["part", name; members]);
            all.push(flat);
        }
        all
    }

    /// The case with a name's parameters gone.
    fn without_names(&self) -> Vec<Case> {
        let everything =
            || self.case.definitions.iter().chain([&self.case.composition]).flat_map(Sexp::walk);
        let is_used = |name: &&&str| everything().any(|own| own.word() == **name);
        let (old, new) = (NAMES[1..].concat(), NAMES[0].iter().filter(|name| !is_used(name)));
        let pairs: Vec<_> = old
            .iter()
            .filter(is_used)
            .zip(new)
            .map(|(&old, &new)| (old.into(), new.into()))
            .collect();
        fn plain(sexp: &Sexp) -> Option<Sexp> {
            let is_parameter = |own: &Sexp| matches!(own.word(), "x" | "y");
            match sexp.head() {
                "self" | "own" | "super" => Some(sexp![sexp.at(0), sexp.at(1)]),
                _ if sexp.is_list() => Some(Sexp::list(
                    sexp.items()
                        .iter()
                        .filter(|own| !is_parameter(own))
                        .map(|own| own.replace(&mut plain)),
                )),
                _ => None,
            }
        }
        let mut case = self.case.substitute(&pairs);
        case.definitions.iter_mut().for_each(|own| *own = own.replace(&mut plain));
        vec![case]
    }
}

fn expressions(code: &Sexp) -> Vec<Sexp> {
    let inside = |first| each_varied(code, first, |own| singly(expressions(own)));
    match code.head() {
        "list" => {
            let is_parameter = |own: &Sexp| own.name().is_some();
            let droppable = |own: &Sexp| {
                if is_parameter(own) || code.after(3).is_empty() {
                    Vec::new()
                } else {
                    vec![Vec::new()]
                }
            };
            let alone =
                code.after(1).iter().take(1).filter(|_| !code.after(2).iter().any(is_parameter));
            [alone.cloned().collect(), each_varied(code, 2, droppable), inside(2)].concat()
        }
        "begin" => [code.after(2).to_vec(), inside(2)].concat(),
        "println" => inside(1),
        "set" => [vec![code.at(1).clone()], inside(2)].concat(),
        "self" | "own" | "super" => {
            let constant =
                |own: &Sexp| if own.is_list() { vec![vec![Sexp::Int(1)]] } else { Vec::new() };
            let late = (code.head() == "own").then(|| code.spliced(0, ["self".into()]));
            [late.into_iter().collect(), each_varied(code, 2, constant), inside(2)].concat()
        }
        _ => Vec::new(),
    }
}

/// The case with its parts and names in alphabetical order, and each tag saying where it is.
fn renamed(vocabulary: &Vocabulary, case: &Case) -> Case {
    let (hole, mut pairs) = (case.hole(), Vec::<(Sexp, Sexp)>::new());
    let (mut parts, mut instances) =
        ((0..).map(|index| part_name(index, hole.is_some())), (0..).map(instance_name));
    for definition in case
        .definitions
        .iter()
        .filter(|own| hole.is_none_or(|hole| !hole.items().contains(own.at(1))))
    {
        let name = if definition.head() == "part" { parts.next() } else { instances.next() };
        pairs.extend(name.map(|name| (definition.at(1).clone(), Sexp::Name(name))));
    }
    let mut free = NAMES.map(|names| names.iter());
    for name in case.definitions.iter().chain([&case.composition]).flat_map(Sexp::walk) {
        let is_generated = NAMES.iter().any(|names| names.contains(&name.word()));
        if is_generated && pairs.iter().all(|pair| pair.0 != *name) {
            pairs.extend(free[arity_of(name.word())].next().map(|&new| (name.clone(), new.into())));
        }
    }
    let mut case = case.substitute(&pairs);
    for part in case.definitions.iter_mut().filter(|own| own.head() == "part") {
        let mut inits = 0..;
        let members = part.after(2).iter().map(|member| {
            let name = match vocabulary.kind(member.head()) {
                Some(_) => member.at(1).word().to_owned(),
                None if member.head() == "init" => init_name(inits.next().unwrap_or(0)),
                None => return member.clone(),
            };
            let tag = sexp!["quote", &*format!("{}.{name}", part.at(1))];
            member.replace(&mut |own| {
                (own.head() == "quote" && own.at(1).word().contains('.')).then(|| tag.clone())
            })
        });
        *part = sexp!["part", part.at(1); members];
    }
    case
}
