//! An id for each class of objects.

use laceplus_data::{Texts, visible};
use laceplus_model::{Diagnostic, IdVec, Node};
use laceplus_store::{Database, State};

use crate::history::{History, Previous};
use crate::labels::{entity_of_row, labels, rank};

/// The cluster ids of a state.
pub struct Clusters {
    /// The label of each object, and then the ids that are not their cluster's own name.
    texts: Texts,
    /// For each object, the number of its cluster's id in `texts`.
    ids: IdVec<Node, u32>,
    history: Option<History>,
}

impl Clusters {
    /// A cluster is named after its least member, unless it takes an id from an earlier run.
    pub fn new(db: &Database, state: &State, previous: Option<&Previous>) -> Clusters {
        let mut texts = labels(db);
        let order = |object: Node| (&db.spec.entities[db.identity(object).0], rank(texts.get(object.get())));
        let mut least: IdVec<Node, Node> = Node::below(db.objects()).collect();
        for object in Node::below(db.objects()) {
            let least = &mut least[state.root(object)];
            if *least != object && order(object) < order(*least) {
                *least = object;
            }
        }
        let least: IdVec<Node, Node> = least.ids().map(|object| least[state.root(object)]).collect();
        let mut own: IdVec<Node, u32> = least.ids().map(Node::get).collect();
        let history = previous.map(|previous| {
            let (history, renamed) = History::new(previous, &texts, &least);
            renamed.into_iter().for_each(|(cluster, id)| own[cluster] = texts.push(&id));
            history
        });
        Clusters { texts, ids: least.map(|&least| own[least]), history }
    }

    /// The id of an object's class, and for a missing object the empty text.
    pub fn id(&self, object: Node) -> &str {
        if object.is_none() { "" } else { self.texts.get(self.ids[object]) }
    }

    /// How these clusters follow from those of the earlier run, if there is one.
    pub fn history(&self) -> Option<&History> {
        self.history.as_ref()
    }

    /// An object's name, or the hash that stands for a row's number.
    pub(crate) fn label(&self, object: Node) -> &str {
        self.texts.get(object.get())
    }

    /// A warning if cluster ids were read as records' ids, with no earlier run to recognise them by.
    pub(crate) fn fed_back(&self, db: &Database) -> Option<Diagnostic> {
        let is_cluster_id = |id: &str| {
            let entity = entity_of_row(id).or(id.split_once(':').map(|(entity, _)| entity));
            entity.is_some_and(|entity| db.spec.entities.iter().any(|known| known == entity))
        };
        let mut objects = Node::below(db.objects()).take_while(|_| self.history.is_none());
        let object = objects.find(|&object| is_cluster_id(db.identity(object).1))?;
        let (id, label) = (visible(db.identity(object).1), visible(self.label(object)));
        let message = format!("the id `{id}` looks like a cluster id, and gets a second prefix: `{label}`");
        Some(
            Diagnostic::warning("cluster-id-as-input", message)
                .help("if this is the output of an earlier run, name that run's folder with `--previous`"),
        )
    }
}
