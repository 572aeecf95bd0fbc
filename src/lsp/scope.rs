//! What the names in a document mean: its own definitions, those of the files that it loads, and
//! the builtins.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::rc::Rc;

use super::builtins::Builtin;
use super::document::Document;
use super::survey::{Definition, How, Kind, Mention, Role};
use super::workspace::Workspace;

/// How many files are followed from one document.
const MOST_FILES: usize = 500;

/// A definition, and the file that it is in.
pub type Found<'a> = (&'a Document, &'a Definition);

pub enum Meaning<'a> {
    Defined(Found<'a>),
    /// Which of the members of this name is meant depends on the run.
    Members(&'a [Found<'a>]),
    Builtin(&'a Builtin),
    Unknown,
}

/// The files that a document reaches, itself first, with the links between them.
pub struct Reach(Vec<(Rc<Document>, Vec<Edge>)>);

/// A link, and the index of the file that it leads to.
type Edge = (How, usize);

impl Reach {
    pub fn of(document: &Rc<Document>, workspace: &Workspace) -> Self {
        let mut files = vec![(Rc::clone(document), Vec::new())];
        for index in 0..MOST_FILES {
            let Some(from) = files.get(index).map(|(own, _)| Rc::clone(own)) else { break };
            for link in from.survey().links.iter().take(MOST_FILES) {
                let Some(file) = workspace.follow(&from, link) else { continue };
                let known = files.iter().position(|(own, _)| Rc::ptr_eq(own, &file));
                let target = known.unwrap_or(files.len());
                files.extend(known.is_none().then(|| (file, Vec::new())));
                files[index].1.push((link.how.clone(), target));
            }
        }
        Self(files)
    }

    /// The globals that a file has from others.
    fn imported<'a>(&'a self, index: usize, seen: &mut Seen<'a>) -> BTreeMap<String, Found<'a>> {
        let (mut names, (file, links)) = (BTreeMap::new(), &self.0[index]);
        let same_notation = |(_, target): &&Edge| self.0[*target].0.notation == file.notation;
        for (how, target) in links.iter().filter(same_notation) {
            let all = self.globals(*target, seen);
            match how {
                How::Load => names.extend(all.iter().map(|(name, own)| (name.clone(), *own))),
                How::Require(prefix) => {
                    let provided = self.0[*target].0.survey().provided.iter();
                    names.extend(
                        provided.filter_map(|own| Some((format!("{prefix}{own}"), *all.get(own)?))),
                    );
                }
                How::Beside | How::Above => {}
            }
        }
        names
    }

    /// Those, and its own. A file that loads itself adds nothing the second time.
    fn globals<'a>(&'a self, index: usize, seen: &mut Seen<'a>) -> Rc<BTreeMap<String, Found<'a>>> {
        if let Some(known) = seen.get(&index) {
            return Rc::clone(known);
        }
        seen.insert(index, Rc::default());
        let (mut names, file) = (self.imported(index, seen), &*self.0[index].0);
        let own = file.survey().definitions.iter().filter(|own| own.is_global());
        names.extend(own.map(|own| (own.name.clone(), (file, own))));
        Rc::clone(seen.entry(index).insert_entry(names.into()).get())
    }
}

type Seen<'a> = HashMap<usize, Rc<BTreeMap<String, Found<'a>>>>;

pub struct Scope<'a> {
    pub document: &'a Document,
    builtins: &'a BTreeMap<String, Builtin>,
    clauses: &'a BTreeMap<String, Builtin>,
    imported: BTreeMap<String, Found<'a>>,
    members: BTreeMap<&'a str, Vec<Found<'a>>>,
}

impl<'a> Scope<'a> {
    pub fn new(reach: &'a Reach, workspace: &'a Workspace) -> Self {
        let (document, mut members) = (&*reach.0[0].0, BTreeMap::<_, Vec<_>>::new());
        for (file, _) in &reach.0 {
            // A file of another notation is reached through its value.
            let is_foreign = file.notation != document.notation;
            for own in &file.survey().definitions {
                if own.is_member || is_foreign && own.is_global() {
                    members.entry(own.name.as_str()).or_default().push((&**file, own));
                }
            }
        }
        let imported = reach.imported(0, &mut HashMap::from([(0, Rc::default())]));
        let (builtins, clauses) =
            (workspace.builtins.of(document.notation), &workspace.builtins.clauses);
        Self { document, builtins, clauses, imported, members }
    }

    pub fn meaning(&self, mention: &Mention) -> Meaning<'_> {
        let (survey, name) = (self.document.survey(), mention.name.as_str());
        let here = |own| Meaning::Defined((self.document, own));
        let member = || self.members.get(name).map(|all| Meaning::Members(all));
        let variable = || {
            let own = survey.binding(name, mention.at.start).map(here);
            own.or_else(|| self.imported.get(name).copied().map(Meaning::Defined))
        };
        let builtin = |name: &str| self.builtins.get(name).map(Meaning::Builtin);
        let meaning = survey.defined_by(mention).map(here).or_else(|| match mention.role {
            Role::Variable | Role::Quoted => variable().or_else(|| builtin(name)).or_else(member),
            Role::Member => {
                builtin(&format!("{}.{name}", self.subject(mention.at.start))).or_else(member)
            }
            Role::Clause => self.clauses.get(name).map(Meaning::Builtin).or_else(member),
        });
        meaning.unwrap_or(Meaning::Unknown)
    }

    /// The name before the dot that ends at an offset, as in `List.map`; or else nothing.
    pub fn subject(&self, offset: usize) -> &'a str {
        let dotted = self.document.text.as_str()[..offset].ends_with('.');
        let before = dotted.then(|| self.document.survey().mention_at(offset - 1)).flatten();
        before.map_or("", |own| &own.name)
    }

    /// Each variable that could be written at an offset, with what it would mean there.
    pub fn variables(&self, offset: usize) -> Vec<(&str, Meaning<'_>)> {
        let survey = self.document.survey();
        let visible = survey.definitions.iter().filter(|own| own.is_visible_at(offset));
        // The name that is being typed is no offer for itself.
        let visible = visible.filter(|own| {
            own.kind == Kind::Accessor || !(own.at.start..=own.at.end).contains(&offset)
        });
        let own = visible.filter_map(|own| survey.binding(&own.name, offset));
        let own = own.map(|own| (own.name.as_str(), Meaning::Defined((self.document, own))));
        let imported = self.imported.iter().map(|(name, own)| (&**name, Meaning::Defined(*own)));
        let builtins = self.builtins.iter().map(|(name, own)| (&**name, Meaning::Builtin(own)));
        let mut seen = HashSet::new();
        own.chain(imported).chain(builtins).filter(|(name, _)| seen.insert(*name)).collect()
    }

    /// The words that the clauses and steps of a scenario start with.
    pub fn clauses(&self) -> impl Iterator<Item = (&str, Meaning<'_>)> {
        self.clauses.iter().map(|(name, own)| (&**name, Meaning::Builtin(own)))
    }

    /// Each name that could be selected from `subject`.
    pub fn members(&self, subject: &str) -> Vec<(&str, Meaning<'_>)> {
        let qualified = self.builtins.iter().filter_map(|(name, own)| {
            let (owner, name) = name.split_once('.')?;
            (owner == subject).then_some((name, Meaning::Builtin(own)))
        });
        let mut names: Vec<_> = qualified.collect();
        if names.is_empty() {
            names.extend(self.members.iter().map(|(name, all)| (*name, Meaning::Members(all))));
        }
        names
    }
}
