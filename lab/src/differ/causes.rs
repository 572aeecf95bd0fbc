//! Telling a new difference from a variation of one that is known.

use crate::search::outcome::Symptom;
use crate::search::vocabulary::*;

#[derive(Default)]
pub(super) struct Causes {
    /// For each difference that was reported, its symptom and the features that are enough for it.
    reported: Vec<(Symptom, Features)>,
    /// The same for the cases that were shrunk, as they were before that.
    followed: Vec<(Symptom, Features)>,
}

impl Causes {
    /// Whether a case has the symptom of a known one, and all that that one needs.
    pub(super) fn explain(
        &self,
        vocabulary: &Vocabulary,
        symptom: &Symptom,
        features: Features,
    ) -> bool {
        let features = generalised(vocabulary, features);
        let mut known = self.reported.iter().chain(&self.followed);
        known.any(|(known, needed)| features & needed == *needed && known == symptom)
    }

    /// Notes a case with its features before and after shrinking. Returns whether it is new.
    pub(super) fn note(
        &mut self,
        vocabulary: &Vocabulary,
        symptom: &Symptom,
        as_found: Features,
        features: Features,
    ) -> bool {
        let is_new = !self.explain(vocabulary, symptom, features);
        self.followed.push((symptom.clone(), as_found));
        self.reported
            .extend(is_new.then(|| (symptom.clone(), needs(vocabulary, symptom, features))));
        is_new
    }

    /// For each reported difference, whether no later one has turned out to be a plainer form of it.
    pub(super) fn plainest(&self) -> Vec<bool> {
        let is_plainest = |(at, (symptom, features)): (usize, &(Symptom, Features))| {
            let mut later = self.reported[at + 1..].iter();
            !later.any(|(other, needed)| features & needed == *needed && other == symptom)
        };
        self.reported.iter().enumerate().map(is_plainest).collect()
    }
}

/// A private field is a field too.
fn generalised(vocabulary: &Vocabulary, features: Features) -> Features {
    let has_private = features & vocabulary.feature("private-field") != 0;
    features | if has_private { vocabulary.feature("field") } else { 0 }
}

/// Those of a smallest case's features that its difference is about.
fn needs(vocabulary: &Vocabulary, symptom: &Symptom, features: Features) -> Features {
    match (symptom, [ABSENT, CLASH, UNMET].into_iter().find(|own| features & own != 0)) {
        // A refusal of something amiss is one difference, by whatever steps it came to be amiss.
        (Symptom::Refuses(..), Some(amiss)) => amiss | features & INSTANCE,
        _ => {
            let plain = vocabulary.feature("method") | vocabulary.feature("combine");
            generalised(vocabulary, features) & !plain
        }
    }
}
